"""Real dates and durations that are replaced by what is neither."""

import pandas as pd
import pytest

import pandas_stb as stb  # noqa: F401

MONTHS = ["2020-01-01", "2020-06-01"]  # 720 and 725
DAYS = ["2020-01-15", "2020-03-02"]  # 21929 and 21976
TIMES = ["2020-01-15 09:30", "2020-03-02 18:00"]


def dates(texts, display="", zone=None):
    frame = pd.DataFrame({"x": pd.to_datetime(texts).tz_localize(zone)})
    return frame.stb.format("x", display)


def durations():
    return pd.DataFrame({"x": pd.to_timedelta([36, 12], unit="h")})


@pytest.mark.parametrize(
    ("texts", "display", "value", "expected", "left"),
    [
        (MONTHS, "%tm", "floor(x / 3)", [240, 241], "%tm"),
        (MONTHS, "%tm", "floor(x / 12) + 1960", [2020, 2020], "%tm"),
        (MONTHS, "%tm", "x + 0.5", [720.5, 725.5], "%tm"),
        (MONTHS, "%tm", "x - x[_N]", [-5, 0], None),
        (DAYS, "%td", "month(x)", [1, 3], None),
        (DAYS, "%td", "year(x) * 100 + month(x)", [202001, 202003], "%td"),
        (DAYS, "", "year(x) * 100 + month(x)", [202001, 202003], None),
        (DAYS, "%td", "cond(x > td(1feb2020), 1, 0)", [0, 1], "%td"),
        (TIMES, "%tc", "hh(x)", [9, 18], None),
    ],
)
def test_what_is_no_date_is_stored_as_numbers(texts, display, value, expected, left):
    frame = dates(texts, display).stb.replace("x", value)
    assert frame["x"].to_list() == expected
    assert frame.attrs.get("formats", {}).get("x") == left


def test_whole_numbers_are_stored_as_integers():
    assert dates(DAYS, "%td").stb.replace("x", "month(x)")["x"].dtype == "int64"


def test_numbers_from_zoned_times_go_by_the_clock():
    frame = dates(TIMES, "%tc", "Asia/Tokyo").stb.replace("x", "hh(x) * 60 + mm(x)")
    assert frame["x"].to_list() == [570, 1080]


def test_rows_can_be_rescaled_in_several_steps():
    frame = dates(MONTHS, "%tm").stb("replace x = floor(x / 3) in 1")
    frame = frame.stb("replace x = floor(x / 3) in 2").stb.format("x", "%tq")
    assert frame["x"].to_list() == [240, 241]


def test_a_gap_among_durations_is_filled_with_a_duration():
    frame = dates(TIMES, "%tc").assign(stay=pd.to_timedelta([1, None], unit="D"))
    frame = frame.stb("replace stay = dofc(x) - dofc(x[1]) if missing(stay)")
    assert frame["stay"].to_list() == pd.to_timedelta([1, 47], unit="D").to_list()


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("x + 7", ["2020-01-22", "2020-03-09"]),
        ("floor(x / 7) * 7", ["2020-01-10", "2020-02-28"]),
        ("0", ["1960-01-01", "1960-01-01"]),
        ("x[_N]", ["2020-03-02", "2020-03-02"]),
    ],
)
def test_dates_stay_dates(value, expected):
    frame = dates(DAYS, "%td").stb.replace("x", value)
    assert frame["x"].to_list() == pd.to_datetime(expected).to_list()


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("x / 86400000", [1.5, 0.5]),
        ("x / 3600000", [36, 12]),
        ("x / 1000 / 60", [2160, 720]),
        ("hours(x)", [36, 12]),
        ("x / x[_N]", [3, 1]),
    ],
)
def test_durations_in_a_longer_unit_are_numbers(value, expected):
    assert durations().stb.replace("x", value)["x"].to_list() == expected


@pytest.mark.parametrize(("value", "hours"), [("x * 2", [72, 24]), ("x / 2", [18, 6])])
def test_durations_stay_durations(value, hours):
    frame = durations().stb.replace("x", value)
    assert frame["x"].to_list() == pd.to_timedelta(hours, unit="h").to_list()
