"""Dates as Stata numbers them, against the calendar of the standard library."""

from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from pandas_stb._meaning.dates import as_moments, dated, numbered, unit_in, unit_of
from pandas_stb.data import Labels, meaning_of
from references.frames import assert_listed

EPOCH = datetime(1960, 1, 1)
MOMENTS = [
    datetime(1959, 12, 31, 23, 59, 58),
    EPOCH,
    datetime(1923, 7, 1),
    datetime(2020, 2, 29, 6, 30),
    datetime(2020, 12, 23),
    datetime(2021, 12, 24),
    datetime(2021, 6, 30),
]


def week_of(moment):
    return min((moment.timetuple().tm_yday - 1) // 7, 51)


def first_month(moment, months):
    return datetime(moment.year, (moment.month - 1) // months * months + 1, 1)


# For each unit: a moment's number, and the moment at which that period begins.
UNITS = {
    "c": (lambda t: (t - EPOCH) / timedelta(milliseconds=1), lambda t: t),
    "d": (
        lambda t: (t - EPOCH) / timedelta(days=1),
        lambda t: datetime(t.year, t.month, t.day),
    ),
    "w": (
        lambda t: (t.year - 1960) * 52 + week_of(t),
        lambda t: datetime(t.year, 1, 1) + timedelta(weeks=week_of(t)),
    ),
    "m": (lambda t: (t.year - 1960) * 12 + t.month - 1, lambda t: first_month(t, 1)),
    "q": (
        lambda t: (t.year - 1960) * 4 + (t.month - 1) // 3,
        lambda t: first_month(t, 3),
    ),
    "h": (lambda t: (t.year - 1960) * 2 + (t.month > 6), lambda t: first_month(t, 6)),
    "y": (lambda t: t.year, lambda t: first_month(t, 12)),
}


@pytest.mark.parametrize("unit", UNITS)
def test_moments_are_numbered_from_1960(unit):
    number, _ = UNITS[unit]
    assert_listed(
        numbered(np.array([*MOMENTS, None], "M8[s]"), unit),
        [*map(number, MOMENTS), None],
    )


@pytest.mark.parametrize("unit", UNITS)
def test_a_number_stands_for_the_start_of_its_period(unit):
    number, start = UNITS[unit]
    if unit == "d":  # whose fractions are the time of day
        start = UNITS["c"][1]
    moments = dated(np.array([*map(number, MOMENTS), np.nan, 1e18, -1e18]), unit)
    assert moments.tolist() == [*map(start, MOMENTS), None, None, None]


def test_milliseconds_are_rounded():
    assert dated(np.array([1.6]), "c").tolist() == [EPOCH + timedelta(milliseconds=2)]


def test_the_calendar_ends_with_the_year_9999():
    assert dated(np.array([9999.0, 10_000]), "y").tolist() == [
        datetime(9999, 1, 1),
        None,
    ]


def test_durations_are_numbered_in_milliseconds():
    assert_listed(numbered(np.array([90, None], "m8[s]"), "c"), [90_000, None])


@pytest.mark.parametrize(
    ("display", "unit"),
    {
        "%td": "d",
        "%-tmCCYY": "m",
        "%tC": "c",
        "%dN/D": "d",
        "DATETIME20": "c",
        "YMDHMS": "c",
        "%9.0g": "",
        "": "",
    }.items(),
)
def test_the_unit_of_a_display_format(display, unit):
    assert unit_in(display) == unit


@pytest.mark.parametrize(
    ("values", "display", "first", "unit"),
    [
        (pd.to_datetime(["2020-03-04", None]), "", datetime(2020, 3, 4), "d"),
        (pd.to_datetime(["2020-03-04"]), "%tq", datetime(2020, 3, 4), "q"),
        (
            pd.to_datetime(["2020-03-04 05:00"]).tz_localize("Asia/Tokyo"),
            "",
            datetime(2020, 3, 4, 5),
            "c",
        ),
        (
            pd.Series(
                [pd.Timestamp("2020-03-04 05:00", tz="Asia/Tokyo")], dtype=object
            ),
            "",
            datetime(2020, 3, 4, 5),
            "c",
        ),
        ([date(2020, 3, 4), None], "", datetime(2020, 3, 4), "d"),
        (
            pd.Series([date(2020, 3, 4)], dtype="date32[pyarrow]"),
            "",
            datetime(2020, 3, 4),
            "d",
        ),
        (["2020-03-04", None], "%td", datetime(2020, 3, 4), "d"),
        (pd.PeriodIndex(["2020-03"], freq="M"), "", datetime(2020, 3, 1), "m"),
        (pd.PeriodIndex(["2020Q2"], freq="Q"), "", datetime(2020, 4, 1), "q"),
        (pd.PeriodIndex(["2020"], freq="Y"), "", datetime(2020, 1, 1), "y"),
        (pd.PeriodIndex(["2020-03-04"], freq="D"), "", datetime(2020, 3, 4), "d"),
        (pd.to_timedelta(["2 days"]), "", timedelta(2), "c"),
        (pd.Series([timedelta(2), None], dtype=object), "", timedelta(2), "c"),
    ],
)
def test_columns_that_hold_dates_or_durations(values, display, first, unit):
    column = pd.Series(values)
    moments = as_moments(column, display)
    assert moments[0] == np.array(first, f"{moments.dtype.kind}8[us]")
    assert np.isnat(moments).tolist() == column.isna().to_list()
    assert unit_of(column, moments, display) == unit


@pytest.mark.parametrize(
    ("values", "display"),
    [
        ([21_000], "%td"),
        (["2020-03-04"], ""),
        (["2020-03-04", "March"], "%td"),
        (["2020-03-04", "2020-03"], "%td"),
        (["2020-02-31"], "%td"),
        ([date(2020, 3, 4), 5], ""),
        ([timedelta(2), date(2020, 3, 4)], ""),
        ([date(2020, 3, 4), [5]], ""),
        (pd.Categorical(["2020-03-04"]), "%td"),
    ],
)
def test_columns_that_hold_no_dates(values, display):
    assert as_moments(pd.Series(values), display) is None


def test_a_column_with_times_of_day_and_a_gap_counts_milliseconds():
    column = pd.Series(pd.to_datetime(["2020-03-04 05:00", None]))
    assert unit_of(column, as_moments(column)) == "c"


def test_a_fraction_of_a_month_falls_in_that_month():
    frame = pd.DataFrame({"m": [720.75, -0.25]})
    Labels(frame).set_format("m", "%tm")
    starts = pd.Series(meaning_of(frame, "m").moments)
    assert starts.to_list() == [datetime(2020, 1, 1), datetime(1959, 12, 1)]
