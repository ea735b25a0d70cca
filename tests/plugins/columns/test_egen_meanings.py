"""egen and xtile on dates, long ids, ordered categories, letters and odd names."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import listed

BIG = 2**53 + 1
LEVELS = ["low", "mid", "high"]
VISITS = pd.DataFrame(
    {
        "g": [1, 1, 2],
        "d": pd.to_datetime(["2020-01-01", "2020-01-04", "2020-01-02"]),
        "t": pd.to_datetime(
            ["2020-01-02 00:00", "2020-01-03 00:00", "2020-01-01 09:00"]
        ),
    }
)
IDS = pd.DataFrame(
    {"a": pd.array([BIG + 2, BIG, None, BIG], "Int64"), "b": [1, BIG + 2, 2, 3]}
)


def made(frame, function, of, **options):
    return listed(frame.stb.egen("y", function, of, **options)["y"])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("function", ["min", "max", "mean", "median"])
def test_a_statistic_of_times_is_a_time(function, zone):
    frame = VISITS.assign(t=VISITS["t"].dt.tz_localize(zone))
    expected = frame.groupby("g")["t"].transform(function).to_list()
    assert made(frame, function, "t", by="g") == expected


@pytest.mark.parametrize("line", ["egen y = mean(d), by(g)", "egen y = rowmin(d d)"])
def test_a_statistic_of_days_is_their_number_with_their_format(line):
    frame = VISITS.stb.format("d", "%td").stb(line)
    assert (frame["y"][2], frame.attrs["formats"]["y"]) == (21916, "%td")
    assert "date_units" not in frame.attrs


def test_the_unit_is_that_of_all_rows():
    frame = VISITS.stb("egen y = max(t) if g == 1")
    assert listed(frame["y"]) == [VISITS["t"][1]] * 2 + [None]
    assert frame.attrs["date_units"]["y"] == "c"


@pytest.mark.parametrize("function", ["min", "max", "mean"])
def test_a_row_of_days_and_times(function):
    expected = getattr(VISITS[["d", "t"]], function)(axis=1).to_list()
    assert made(VISITS, f"row{function}", "d t") == expected


@pytest.mark.parametrize("function", ["sd", "total", "rowsd", "concat"])
def test_bare_milliseconds_are_warned_of(function):
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        VISITS.stb.egen("y", function, "t")


@pytest.mark.parametrize(
    ("function", "of", "expected"),
    [
        ("min", "a", [BIG] * 4),
        ("max", "a", [BIG + 2] * 4),
        ("median", "a", [BIG] * 4),
        ("mode", "a", [BIG] * 4),
        ("total", "a", [3 * BIG + 2] * 4),
        ("iqr", "a", [2] * 4),
        ("rank", "a", [3, 1.5, None, 1.5]),
        ("group", "a", [2, 1, None, 1]),
        ("rowmax", "a b", [BIG + 2, BIG + 2, 2, BIG]),
        ("rowfirst", "a b", [BIG + 2, BIG, 2, BIG]),
        ("rowlast", "b a", [BIG + 2, BIG, 2, BIG]),
        ("rowtotal", "a b", [BIG + 3, 2 * BIG + 2, 2, BIG + 3]),
        ("concat", "a", [str(BIG + 2), str(BIG), ".", str(BIG)]),
    ],
)
def test_long_ids_are_exact(function, of, expected):
    assert made(IDS, function, of) == expected


def test_long_ids_are_compared_exactly():
    assert made(IDS, "anymatch", "a", values=[BIG - 1, BIG + 2]) == [1, 0, 0, 0]
    assert made(IDS, "cut", "a", at=[0, BIG + 1, 2**60]) == [BIG + 1, 0, None, 0]


def test_a_total_of_shorter_numbers_is_exact():
    assert made(pd.DataFrame({"x": [2**52, 2**52, 1]}), "total", "x") == [BIG] * 3


def test_a_float32_meets_limits_at_its_precision():
    frame = pd.DataFrame({"x": np.float32([5.7, 6.4])})
    assert made(frame, "cut", "x", at=[5.7, 6.4, 7]) == [5.7, 6.4]
    assert made(frame, "anycount", "x", values=5.7) == [1, 0]
    assert frame.stb.xtile("y", "x", cutpoints=[6.4])["y"].to_list() == [1, 1]


@pytest.mark.parametrize(
    ("function", "options", "expected"),
    [
        ("min", {}, ["low"] * 3),
        ("max", {}, ["high"] * 3),
        ("mode", {"minmode": True}, ["low"] * 3),
        ("rank", {}, [3, 1, 2]),
        ("rowmax", {}, ["high", "low", "mid"]),
    ],
)
def test_ordered_categories(function, options, expected):
    values = pd.Categorical(["high", "low", "mid"], LEVELS, ordered=True)
    assert made(pd.DataFrame({"x": values}), function, "x", **options) == expected


def test_letters_are_groups_with_labels():
    frame = pd.DataFrame({"x": [".b", "12345678", ".a"]}).stb.destring("x")
    frame = frame.stb.label("x", values={".a": "Refused"})
    grouped = frame.stb.egen("y", "group", "x", missing=True, label=True)
    assert grouped.stb.decode("y")["y"].to_list() == [".b", "12345678", "Refused"]
    assert made(frame, "concat", "x") == [".b", "12345678", ".a"]


@pytest.mark.parametrize("function", ["rowmax", "rowfirst", "std"])
def test_what_is_computed_from_a_letter_is_a_plain_gap(function):
    frame = pd.DataFrame({"x": [".b", "1", "2"]}).stb.destring("x")
    assert frame.stb.egen("y", function, "x").stb.tostring("y")["y"][0] == "."


@pytest.mark.parametrize("name", [2020, ("a", 1), "a`b"])
def test_a_name_is_opaque(name):
    frame = pd.DataFrame([[1.0], [3]], columns=pd.Index([name], tupleize_cols=False))
    assert made(frame, "mean", name) == [2, 2]
    assert made(frame, "rowmax", [name]) == [1, 3]
    assert made(frame, "concat", [name]) == ["1", "3"]
    assert frame.stb.xtile("y", name)["y"].to_list() == [1, 2]


def test_cutpoints_that_are_dates_take_the_unit_of_what_they_cut():
    assert VISITS.stb.xtile("y", "t", cutpoints="d")["y"].to_list() == [2, 3, 2]


def test_a_line_finds_one_long_id():
    matched = IDS.stb(f"egen y = anymatch(a), values({BIG + 1}/{BIG + 2})")
    assert matched["y"].to_list() == [1, 0, 0, 0]


def test_a_long_id_beside_a_fraction_is_exact():
    frame = pd.DataFrame({"a": [BIG, 0], "b": [1, 0.25]})
    assert made(frame, "rowmax", "a b") == [BIG, 0.25]
    assert made(frame, "rowtotal", "a b") == [BIG + 1, 0.25]


@pytest.mark.parametrize(("function", "of"), [("max", "t"), ("rowmax", "t u")])
def test_the_latest_time_is_found_in_the_hour_that_a_clock_repeats(function, of):
    times = pd.to_datetime(["2024-11-03 05:30", "2024-11-03 06:10"], utc=True)
    times = times.tz_convert("America/New_York")
    frame = pd.DataFrame({"t": times, "u": times[::-1]}).stb.format("t u", "%tc")
    assert made(frame, function, of) == [times[1]] * 2


STAYS = pd.DataFrame(
    {
        "a": pd.to_timedelta([1, 3, 5], unit="D"),
        "b": pd.to_timedelta([3, None, 1], unit="D"),
    }
)


@pytest.mark.parametrize(
    ("call", "days"),
    {
        "total(a)": 9,
        "total(a), missing": 9,
        "mean(a)": 3,
        "max(a)": 5,
        "sd(a)": 2,
        "iqr(a)": 4,
        "mode(a), minmode": 1,
        "rowtotal(a b)": 4,
        "rowmean(a b)": 2,
        "rowlast(a b)": 3,
    }.items(),
)
def test_a_statistic_of_durations_is_a_duration(call, days):
    assert STAYS.stb(f"egen y = {call}")["y"][0] == pd.Timedelta(days=days)


def test_durations_with_a_format_give_milliseconds():
    assert made(STAYS.stb.format("a", "%tc"), "total", "a") == [9 * 86_400_000] * 3


@pytest.mark.parametrize("call", ["cut(a), at(0 2 9)", "rowtotal(a n)", "concat(a)"])
def test_durations_as_bare_numbers_are_warned_of(call):
    with pytest.warns(stb.StbWarning, match="divide by 86400000"):
        STAYS.assign(n=1).stb(f"egen double y = {call}")


@pytest.mark.parametrize(
    ("call", "display"),
    [("mean(m)", None), ("median(m)", None), ("rowmean(m n)", None), ("max(m)", "%tm")],
)
def test_a_fraction_of_a_month_has_no_date_format(call, display):
    frame = pd.DataFrame({"m": [724, 725], "n": 725}).stb.format("m n", "%tm")
    assert frame.stb(f"egen y = {call}").attrs["formats"].get("y") == display


@pytest.mark.parametrize(
    "call", ["min(d)", "rowmax(d d)", "mode(d), minmode", "cut(d), at(21915 22000)"]
)
def test_days_without_a_format_give_plain_numbers(call):
    frame = VISITS.stb(f"egen y = {call}")
    assert frame["y"][0] == 21915
    assert "y" not in frame.attrs.get("formats", {})


def test_cut_on_a_line_compares_in_double_precision_as_stata_does():
    frame = pd.DataFrame({"x": np.float32([5.7, 6.4])})
    with pytest.warns(stb.StbWarning, match="holds 5.7 as slightly less"):
        cut = frame.stb("egen y = cut(x), at(5 5.7 6.4 7) icodes")
    assert cut["y"].to_list() == [0, 2]


def test_cut_on_a_line_is_silent_if_precision_decides_no_row():
    frame = pd.DataFrame({"x": np.float32([5.8, 6.4])})
    assert frame.stb("egen y = cut(x), at(5.7 6.4 7) icodes")["y"].to_list() == [0, 1]


@pytest.mark.parametrize(("display", "kept"), [("%tm", "%tm"), ("%9.2f", None)])
def test_cut_keeps_only_a_format_of_dates(display, kept):
    frame = pd.DataFrame({"x": [721, 735]}).stb(f"format x {display}")
    cut = frame.stb.egen("y", "cut", "x", at=[720, 732, 744])
    assert cut["y"].to_list() == [720, 732]
    assert cut.attrs["formats"].get("y") == kept


def test_groups_of_whole_numbers_far_to_either_side_of_zero():
    frame = pd.DataFrame({"x": [2**61, -(2**61), 0, 2**61]})
    assert made(frame, "group", "x") == [3, 1, 2, 3]


@pytest.mark.parametrize("function", ["rowmax", "rmax"])
def test_rounding_a_picked_id_warns_under_either_name(function):
    frame = pd.DataFrame({"a": [2**24 + 1, 5], "b": [1, 2]})
    with pytest.warns(stb.StbWarning, match="1 whole number changed"):
        frame.stb(f"egen y = {function}(a b)")
