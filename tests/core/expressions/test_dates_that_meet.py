"""Sums of several dates, and dates beside other units or beside plain numbers."""

import pandas as pd
import pytest

import pandas_stb as stb

DATES = pd.DataFrame(
    {
        "a": pd.to_datetime(["2020-01-01", "2020-03-05"]),
        "b": pd.to_datetime(["2020-01-11", "2020-03-06"]),
        "c": pd.to_datetime(["2021-01-01", "2021-03-05"]),
    }
)
A, B, C = DATES["a"], DATES["b"], DATES["c"]


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "c + b - a": C + (B - A),
        "-a + c + b": C + (B - A),
        "c + b + 1 - a": C + (B - A) + pd.Timedelta(days=1),
        "c - (a - b)": C + (B - A),
        "b + b - a": B + (B - A),
        "2 * b - a": B + (B - A),
        "c - a + td(1jan2000)": C - A + pd.Timestamp("2000-01-01"),
        "(b + b + b) / 3": B,
    }.items(),
)
def test_a_date_and_an_interval_are_a_date_in_any_order(text, expected):
    assert DATES.stb.replace("c", text)["c"].to_list() == expected.to_list()


@pytest.mark.parametrize("text", ["-a + b", "b + c - a - c"])
def test_dates_that_cancel_are_a_number(text):
    assert DATES.stb.replace("c", text)["c"].to_list() == [10, 1]


@pytest.mark.parametrize("display", ["%tw", "%tm", "%ty"])
@pytest.mark.parametrize(
    ("text", "expected"),
    {"b - a": [10, 1], "b - a[2]": [-54, 1], "day(a)": [1, 5]}.items(),
)
def test_real_dates_keep_their_day_under_a_longer_unit(display, text, expected):
    frame = DATES.stb.format("a", display)
    assert frame.stb.generate("z", text)["z"].to_list() == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    {
        "generate k = z - b": [-10, -1],
        "generate k = hours(cofd(b) - z)": [240, 24],
        "generate k = z < b": [1, 1],
        "generate k = day(min(z, b))": [1, 5],
        "replace b = z\ngenerate k = day(b)": [1, 5],
    }.items(),
)
def test_implausible_months_count_as_the_days_that_they_meet(line, expected):
    frame = DATES.stb.generate("z", "a").stb.format("z", "%tm")
    with pytest.warns(stb.StbWarning, match="look like days"):
        assert frame.stb(line)["k"].to_list() == expected


def noon(zone=None):
    return pd.DataFrame(
        {
            "t": pd.to_datetime(["2020-01-01 12:00"]).tz_localize(zone),
            "du": pd.to_timedelta(["6h"]),
            "w": [3],
        }
    ).stb.generate("u", 'clock("2020-01-01 10:00", "YMDhm")')


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "hours(t - u)": 2,
        "t > u": 1,
        "(t - u) / 3600000": 2,
        "hours(du / w)": 2,
        "w * du / 3600000": 18,
    }.items(),
)
def test_what_is_plainly_in_milliseconds_draws_no_warning(zone, text, expected):
    assert noon(zone).stb.generate("z", text)["z"].to_list() == [expected]


def test_a_time_is_cut_to_its_day():
    cut = noon().stb.replace("t", "t - mod(t, 86400000)")["t"]
    assert cut.to_list() == [pd.Timestamp("2020-01-01")]


def test_a_duration_over_a_count_is_a_duration():
    assert noon().stb.replace("du", "du / w")["du"].to_list() == [pd.Timedelta("2h")]


@pytest.mark.parametrize("text", ["du / w", "du / w > 3", "t > w"])
def test_milliseconds_beside_small_numbers_warn(text):
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        noon().stb.generate("z", text)


@pytest.mark.parametrize(("value", "expected"), [("day(t)", 2), ("hh(t)", 12)])
@pytest.mark.parametrize("display", ["%tc", "%td"])
def test_times_with_nanoseconds_change_their_unit(display, value, expected):
    frame = pd.DataFrame({"t": pd.to_datetime(["2020-01-02 12:00:00.000000001"])})
    frame = frame.stb(f"format t {display}")
    assert frame.stb.generate("y", value)["y"].to_list() == [expected]


def test_nanoseconds_count_though_only_some_rows_have_them():
    start = pd.Timestamp("2020-01-02 12:00")
    frame = pd.DataFrame({"t": [start, start + pd.Timedelta(1, "ns")]})
    assert frame.stb.generate("later", "t > t[1]")["later"].to_list() == [0, 1]


@pytest.mark.parametrize(("target", "source"), [("zoned", "plain"), ("plain", "zoned")])
def test_days_with_and_without_a_zone_replace_each_other_by_the_clock(target, source):
    frame = pd.DataFrame({"zoned": A.dt.tz_localize("Asia/Tokyo"), "plain": B})
    replaced = frame.stb.replace(target, source)[target]
    expected = frame[source].dt.tz_localize(None).dt.tz_localize(frame[target].dt.tz)
    assert replaced.to_list() == expected.to_list()
