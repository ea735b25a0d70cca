"""Dates and times under the display formats of Stata, SPSS and SAS."""

from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb

MOMENT = pd.Timestamp("2011-06-29 10:27:00.125")
SINCE_1960 = MOMENT - pd.Timestamp("1960-01-01")
SECONDS = SINCE_1960.total_seconds()
SPSS_SECONDS = SECONDS + (date(1960, 1, 1) - date(1582, 10, 14)).total_seconds()
WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


@pytest.fixture
def read(tmp_path):
    def read(kind, display, *numbers):
        path, frame = tmp_path / f"a.{kind}", pd.DataFrame({"t": [*numbers, np.nan]})
        WRITERS[kind](frame, path, variable_format={"t": display})
        return stb.read(path)

    return read


@pytest.mark.parametrize(
    ("kind", "display", "number", "expected"),
    [
        *(
            ("dta", display, SECONDS * 1000, MOMENT)
            for display in ("%tcHH:MM", "%tcHH:MM:SS", "%-tc", "%tchh:MM_am", "%tcCCYY")
        ),
        *(
            ("dta", display, SINCE_1960.days, MOMENT.normalize())
            for display in ("%tdNN/DD/YY", "%-td", "%dD_m_Y", "%-d")
        ),
        ("dta", "%td", 1.5, pd.Timestamp("1960-01-02 12:00")),
        ("dta", "%tcHH:MM", 365 * 864e5, pd.Timedelta(days=365)),
        ("dta", "%tcHH:MM", 367 * 864e5, pd.Timestamp("1961-01-02")),
        ("dta", "%tcHH:MM", -367 * 864e5, pd.Timestamp("1958-12-30")),
        ("dta", "%tCHH:MM", SECONDS * 1000 + 24_000, MOMENT),  # 24 leap seconds by 2011
        ("sav", "DATETIME20", SPSS_SECONDS, MOMENT),
        ("sav", "DATE11", SPSS_SECONDS, MOMENT),
        ("sav", "TIME8", SPSS_SECONDS, MOMENT),
        ("sav", "TIME8", SECONDS, SINCE_1960),
        ("sav", "MOYR8", 18 * 86_400, date(1582, 11, 1)),
        ("xpt", "TOD8.", SECONDS, MOMENT),
        ("xpt", "TOD8.", 3600, pd.Timedelta(hours=1)),
        ("xpt", "TIME8.", SECONDS, MOMENT),
        ("xpt", "DTDATE9.", SECONDS, MOMENT),
        ("xpt", "DATEAMPM22.", SECONDS, MOMENT),
        ("xpt", "MONYY7.", SINCE_1960.days, MOMENT.date()),
        ("xpt", "YYMMDDN8.", SINCE_1960.days, MOMENT.date()),
        ("xpt", "BEST12.", 5, 5),
    ],
)
def test_a_format_never_hides_a_part_of_the_value(
    read, kind, display, number, expected
):
    values = read(kind, display, number)["t"]
    assert values[0] == expected
    assert pd.isna(values[1])


@pytest.mark.parametrize(
    ("moment", "leaps"),
    [
        ("1972-06-30 23:59:59", 0),
        ("1972-07-01", 1),
        ("2016-12-31 23:59:59", 26),
        ("2017", 27),
    ],
)
def test_leap_seconds_are_counted_both_ways(read, tmp_path, moment, leaps):
    seconds = (pd.Timestamp(moment) - pd.Timestamp("1960")).total_seconds() + leaps
    frame = read("dta", "%tC", seconds * 1000)
    assert frame["t"][0] == pd.Timestamp(moment)
    frame.stb.save(tmp_path / "b.dta")
    saved, about = pyreadstat.read_dta(
        tmp_path / "b.dta", disable_datetime_conversion=True
    )
    assert (saved["t"][0], about.original_variable_types["t"]) == (
        seconds * 1000,
        "%tC",
    )


@pytest.mark.parametrize(
    ("kind", "display", "day"),
    [("dta", "%tcHH:MM:SS", 864e5), ("xpt", "TIME8.", 86_400)],
)
def test_years_of_elapsed_time_are_told(read, kind, display, day):
    with pytest.warns(stb.StbWarning, match="durations, of up to 3 years"):
        assert read(kind, display, 1100.5 * day)["t"][0] == pd.Timedelta(days=1100.5)


def test_ages_that_an_earlier_release_saved_are_durations(read):
    """It wrote durations under this format, with no mark of their kind."""
    ages = read("dta", "%tcHH:MM:SS", 15_000 * 864e5, 29_000 * 864e5)["t"]
    assert ages[:2].dt.days.to_list() == [15_000, 29_000]


def test_times_on_both_sides_of_thirty_years_are_told(read):
    with pytest.warns(stb.StbWarning, match="read as moments"):
        assert read("dta", "%tcHH:MM:SS", SECONDS * 1000, 1e9)["t"][0] == MOMENT


@pytest.mark.parametrize(
    ("kind", "display", "number"),
    [
        ("dta", "%td", 1e12),
        ("dta", "%td", -1e6),
        ("sav", "DATE11", 3e11),
        ("xpt", "DATE9.", 1e12),
    ],
)
def test_what_is_no_date_stays_a_number(read, kind, display, number):
    with pytest.warns(stb.StbWarning, match="read as numbers"):
        assert read(kind, display, number)["t"][0] == number


@pytest.mark.parametrize(
    ("value", "display"),
    [
        (pd.Timedelta(days=20_000), "%tcHH:MM"),
        (pd.Timedelta(hours=1), "%tc"),
        (pd.Timestamp("1960-01-02 03:04"), "%tcHH:MM"),
    ],
)
def test_a_saved_time_keeps_its_kind(tmp_path, value, display):
    frame = pd.DataFrame({"t": [value]})
    frame.attrs = {"formats": {"t": display}}
    frame.stb.save(tmp_path / "a.dta")
    assert stb.read(tmp_path / "a.dta")["t"][0] == value


def test_one_part_of_a_day_makes_elapsed_times_doubtful(read):
    with pytest.warns(stb.StbWarning, match="durations, of up to 3 years"):
        read("dta", "%tcHH:MM:SS", 1100 * 864e5, 3600e3)


@pytest.mark.parametrize(
    ("kind", "display", "number", "expected"),
    [
        ("sav", "TIME8", 1.234567, pd.Timedelta(microseconds=1_234_567)),
        ("xpt", "DATETIME20.", 1.234567, pd.Timestamp("1960-01-01 00:00:01.234567")),
        ("sav", "DATETIME20", SPSS_SECONDS + 0.2, MOMENT + pd.Timedelta("200ms")),
        ("sav", "DATETIME20", SPSS_SECONDS + 0.002, MOMENT + pd.Timedelta("2ms")),
    ],
)
def test_fractions_of_a_second_are_as_exact_as_the_number_allows(
    read, kind, display, number, expected
):
    assert read(kind, display, number)["t"][0] == expected


def test_a_fraction_of_a_month_is_not_read_as_a_part_of_a_day(read):
    assert read("dta", "%tm", 14.5)["t"][0] == 14.5
