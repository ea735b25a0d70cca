"""Dates know their unit, whatever their dtype."""

from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels
from pandas_stb.expressions import Expression
from references.date_functions import days
from references.frames import listed

DAY, HOUR = 86_400_000, 3_600_000
MARCH = days(2024, 3, 1)


def times(*texts):
    return pd.Series(pd.to_datetime(list(texts), format="ISO8601"))


def stays():
    return pd.DataFrame(
        {
            "admit": times("2024-03-01", "2024-03-05"),
            "out": times("2024-03-04 12:00", "2024-03-05"),
        }
    )


def values(text, frame):
    return listed(Expression(text).evaluate(frame))


def formatted(column, display):
    frame = pd.DataFrame({"d": column})
    return frame.stb.format("d", display) if display else frame


FIRST_OF_MARCH = {
    "moments": (times("2024-03-01"), ""),
    "declared times": (times("2024-03-01"), "%tc"),
    "zone": (times("2024-03-01").dt.tz_localize("Asia/Tokyo"), "%tc"),
    "objects": ([date(2024, 3, 1)], ""),
    "arrow": (pd.array([date(2024, 3, 1)], "date32[pyarrow]"), ""),
    "categories": (times("2024-03-01").astype("category"), ""),
    "periods": (pd.period_range("2024-03", periods=1, freq="M"), ""),
    "days": ([MARCH], "%td"),
    "months": ([64 * 12 + 2], "%tm"),
    "milliseconds": ([MARCH * DAY], "%tc"),
    "leap seconds": ([MARCH * DAY + 27_000], "%tC"),
    "text": (["2024-03-01"], "%td"),
}


@pytest.mark.parametrize("dress", FIRST_OF_MARCH)
def test_a_date_is_the_same_in_every_dress(dress):
    frame = formatted(*FIRST_OF_MARCH[dress])
    expected = {
        "d == td(1mar2024)": 1,
        "d == tc(1mar2024 00:00)": 1,
        "inrange(d, tm(2024m3), tc(1mar2024 00:01))": 1,
        "inlist(d, tq(2024q1), tm(2024m3))": 1,
        "year(d)": 2024,
        "dofc(d)": MARCH,
        "mofd(d)": 64 * 12 + 2,
        "ss(d)": 0,
        "age(td(2mar2000), d)": 23,
        'string(d, "%td")': "01mar2024",
    }
    assert {text: values(text, frame)[0] for text in expected} == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "out > admit": [1, 0],
        "out >= td(5mar2024)": [0, 1],
        "admit < out[_n-1]": [1, 0],
        "hours(out - admit)": [84, 0],
        "hours(admit - admit[1])": [0, 96],
        "(out - admit) / 86400000": [3.5, 0],
        "(out - admit) / 1000 / 60 / 60 / 24": [3.5, 0],
        "(out - admit) / msofhours(1)": [84, 0],
        "out - admit > 0": [1, 0],
        "out - admit > msofhours(83)": [1, 0],
        "out - admit > 4 * 86400000": [0, 0],
        "dofc(out) - admit": [3, 0],
        "floor(out / 86400000) == admit": [0, 1],
        "admit * 86400000 == out": [0, 1],
        "day(max(admit, out))": [4, 5],
        "day(min(admit, out))": [1, 5],
        "hh(cond(_n == 1, out, admit))": [12, 0],
        "hh(cond(_n == 1, out, .))": [12, None],
        "hh(admit + hms(7, 0, 0))": [7, 7],
        "hh((admit + out) / 2)": [18, 0],
        "day(clip(out, td(1mar2024), td(2mar2024)))": [2, 2],
        "mod(out, 86400000)": [12 * HOUR, 0],
        "missing(out)": [0, 0],
        "admit + 1": [MARCH + 1, MARCH + 5],
    }.items(),
)
def test_days_meet_milliseconds_without_a_warning(text, expected):
    assert values(text, stays()) == expected


@pytest.mark.parametrize(
    "text",
    [
        *("out", "out - admit", "out - admit > 3", "out > 21915", "day(out + 1)"),
        *("(out - admit) / 7", "ln(out - admit)", "max(admit, out)"),
    ],
)
def test_undeclared_milliseconds_warn_as_a_bare_number(text):
    with pytest.warns(stb.StbWarning, match="'out' as a number of milliseconds"):
        stays().stb.generate("x", text)


def test_declared_milliseconds_do_not_warn():
    stay = stays().stb.format("out", "%tc").stb.generate("x", "out - admit")["x"]
    assert stay.to_list() == [84 * HOUR, 0]


def test_a_duration_is_in_milliseconds():
    frame = stays().assign(stay=pd.to_timedelta([36, 0], unit="h"))
    assert values("hh(admit + stay)", frame) == [12, 0]
    with pytest.warns(stb.StbWarning, match="divide by 86400000"):
        assert values("stay > 3", frame) == [1, 0]


def test_guessed_days_that_are_taken_for_milliseconds_warn():
    with pytest.warns(stb.StbWarning, match="'admit' counts in days"):
        values("(admit - admit[1]) / 86400000", stays())


def test_a_unit_that_was_relied_on_outlasts_the_rows_that_gave_it():
    frame = stays().stb.generate("days", "out / 86400000")[1:]
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        assert values("out + 0 * _n", frame) == [(MARCH + 4) * DAY]


def autumn():
    instants = pd.to_datetime(["2024-11-03 05:30", "2024-11-03 06:10"], utc=True)
    t, u = instants.tz_convert("America/New_York"), instants.tz_convert("Asia/Tokyo")
    return pd.DataFrame({"t": t, "u": u})


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "minutes(t - t[_n-1])": [None, 40],
        "t > t[1]": [0, 1],
        "t == u": [1, 1],
        "hh(t)": [1, 1],
        "hh(u)": [14, 15],
        "t > tc(3nov2024 01:20)": [1, 0],
    }.items(),
)
def test_times_with_a_zone_are_instants_that_show_on_their_clock(text, expected):
    assert values(text, autumn()) == expected


def test_objects_in_several_zones_are_instants():
    zones = [timezone(timedelta(hours=ahead)) for ahead in (1, 3)]
    frame = pd.DataFrame({"t": [datetime(2024, 3, 1, 9, tzinfo=z) for z in zones]})
    assert values("hours(t - t[1])", frame) == [0, -2]
    assert values("hh(t)", frame) == [9, 9]


def test_replace_moves_an_instant_across_a_change_of_the_clocks():
    moved = autumn().stb.replace("t", "t + msofhours(1)")["t"]
    assert moved.to_list() == (autumn()["t"] + pd.Timedelta("1h")).to_list()


def test_a_time_that_the_clock_shows_twice_warns():
    with pytest.warns(stb.StbWarning, match="twice or never"):
        changed = autumn().stb.replace("t", "tc(3nov2024 01:30)")
    assert changed["t"].to_list() == [autumn()["t"][0]] * 2


@pytest.mark.parametrize(("name", "source"), [("admit", "out"), ("out", "admit")])
@pytest.mark.parametrize("as_values", [False, True])
def test_replace_converts_between_units(name, source, as_values):
    value = stays()[source] if as_values else source
    changed = stays().stb.replace(name, value)[name]
    pd.testing.assert_series_equal(changed, stays()[source], check_names=False)


@pytest.mark.parametrize("dress", FIRST_OF_MARCH)
@pytest.mark.parametrize(
    "value", ["td(1may2024)", date(2024, 5, 1), pd.Timestamp("2024-05-01")]
)
def test_a_date_replaces_one_in_any_dress(dress, value):
    frame = formatted(*FIRST_OF_MARCH[dress])
    changed = frame.stb.replace("d", value)
    assert values("d == tc(1may2024 00:00)", changed) == [1]
    if dress in ("moments", "zone", "arrow", "periods", "days", "text"):
        assert changed["d"].dtype == frame["d"].dtype


def test_units_are_converted_row_by_row():
    frame = stays().assign(out=times("2024-03-04 12:00", None))
    changed = frame.stb("replace out = max(out[_n-1], admit - 3) if missing(out)")
    assert changed["out"].to_list() == [frame["out"][0]] * 2


@pytest.mark.parametrize(
    ("text", "later"), {"t[1]": 0, "max(t[_n-1], t)": 0, "t[1] + 60000": 60}.items()
)
@pytest.mark.parametrize("fraction", ["123456789", "123456"])
def test_replace_keeps_fractions_of_a_second(text, later, fraction):
    frame = pd.DataFrame({"t": times(f"2024-03-01 10:00:00.{fraction}", None)})
    first = frame["t"][0]
    changed = frame.stb(f"replace t = {text} in 2")
    assert changed["t"].to_list() == [first, first + pd.Timedelta(seconds=later)]


def test_nanoseconds_are_compared():
    frame = pd.DataFrame(
        {"t": pd.to_datetime([1_700_000_000 * 10**9 + n for n in (1, 2)])}
    )
    assert values("t > t[1]", frame) == [0, 1]


def test_a_fraction_of_a_day_is_the_time_of_day():
    later = stays().stb.replace("admit", "admit + 0.25")["admit"]
    assert later.dt.hour.to_list() == [6, 6]


@pytest.mark.parametrize("dress", ["declared times", "milliseconds", "zone"])
@pytest.mark.parametrize(
    "value", ["dofc(d)", "d / 86400000", "floor(d / 1000 / 86400)"]
)
def test_times_are_made_days_as_in_stata(dress, value):
    frame = formatted(*FIRST_OF_MARCH[dress])
    script = f"replace d = {value}\ngenerate early = d\nformat d %td\ngenerate late = d"
    assert frame.stb(script)[["early", "late"]].iloc[0].to_list() == [MARCH, MARCH]


@pytest.mark.parametrize("dress", ["moments", "days"])
def test_days_are_made_months_as_in_stata(dress):
    script = "replace d = mofd(d) if !missing(d)\nformat d %tm"
    assert values("d", formatted(*FIRST_OF_MARCH[dress]).stb(script)) == [64 * 12 + 2]


def test_only_some_rows_cannot_change_their_unit():
    frame = formatted([MARCH + 9, MARCH + 9], "%td")
    with pytest.warns(stb.StbWarning, match="still counts in days"):
        changed = frame.stb("replace d = mofd(d) in 1")
    assert changed["d"].to_list() == [MARCH, MARCH + 9]
    assert Labels(changed).format("d") == "%td"


@pytest.mark.parametrize(
    ("dress", "value", "message"),
    [
        ("months", "td(9may2024)", "counts in months"),
        ("periods", pd.Timestamp("2024-05-09"), "counts in months"),
        ("moments", "1e9", "no dates of the years"),
        ("moments", ".a", ".a to .z"),
    ],
)
def test_what_a_column_of_dates_cannot_hold_warns(dress, value, message):
    with pytest.warns(stb.StbWarning, match=message):
        formatted(*FIRST_OF_MARCH[dress]).stb.replace("d", value)


def test_weekly_periods_are_copied_as_they_are():
    weeks = pd.period_range("2024-03-04", periods=2, freq="W")
    copied = pd.DataFrame({"w": weeks}).stb("replace w = w[1] in 2")["w"]
    assert copied.to_list() == [weeks[0]] * 2


def test_plain_numbers_are_never_converted():
    frame = pd.DataFrame({"d": [float(MARCH)]})
    assert values("dofc(d)", frame) == [0]
    assert values("d < tc(1jan1961 00:00)", frame) == [1]


def test_all_partitions_count_in_one_unit():
    dask = pytest.importorskip("dask.dataframe")
    frame = dask.from_pandas(stays().assign(x=np.ones(2)), 2)
    assert frame.stb.count(where=Expression("out > 1e12")).stored["N"] == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "(out - admit) / 1000": [84 * 3600, 0],
        "(out - admit) / 1000 > 5": [1, 0],
        "(out - admit) / (_n * 86400000)": [3.5, 0],
        "(admit + out) / 2 > td(3mar2024)": [0, 1],
        "admit + tc(12:00) > td(5mar2024)": [0, 1],
        "86400000 * admit < td(2mar2024)": [1, 0],
        f"hours({MARCH + 5} - admit)": [120, 24],
        "admit - 1 > tc(2mar2024 00:00)": [0, 1],
        "admit * _n": [MARCH, 2 * (MARCH + 4)],
    }.items(),
)
def test_arithmetic_carries_the_unit(text, expected):
    assert values(text, stays()) == expected


def test_a_gap_among_instants_leaves_them_instants():
    text = "minutes(cond(_n > 0, t, .) - t[1])"
    assert values(text, autumn()) == [0, 40]


def test_days_in_two_zones_differ_as_instants():
    day = times("2024-03-01")
    tokyo, london = day.dt.tz_localize("Asia/Tokyo"), day.dt.tz_localize("UTC")
    assert values("hours(b - a)", pd.DataFrame({"a": tokyo, "b": london})) == [9]
