"""The numbers by which Stata, SPSS and SAS store dates, moments and durations."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, plural, quote
from pandas_stb._meaning.dates import (
    counts_leap_seconds,
    dated,
    from_numbers,
    unit_in,
    without_leap_seconds,
)

MOMENT, DURATION, DAY = "moment", "duration", "day"
SPSS_EPOCH = np.datetime64("1582-10-14")
_STATA_EPOCH = np.datetime64("1960-01-01")  # and that of SAS
_FIRST_DAY, _END = np.datetime64("0001-01-01"), np.datetime64("10000-01-01")
_SECONDS_A_DAY = 86_400
_YEAR = 366 * _SECONDS_A_DAY  # in seconds
_LONGEST_DURATION = 30  # years, beyond which a time more likely is a moment

# A format of Stata's that shows the clock alone, and the one that we give durations.
CLOCK = re.compile(r"%-?t[cC][HhMmSs:._]*(HH|hH|MM:SS)[HhMmSs:._]*")
ELAPSED = "%tcHH:MM:SS"
# SPSS's formats of dates, with those of Stata that show the same.
STATA_FOR_SPSS = {
    "ADATE8": "%tdNN/DD/YY",
    "ADATE10": "%tdNN/DD/CCYY",
    "EDATE8": "%tdDD.NN.YY",
    "EDATE10": "%tdDD.NN.CCYY",
    "SDATE8": "%tdYY/NN/DD",
    "SDATE10": "%tdCCYY/NN/DD",
}
SPSS_FOR_STATA = {stata: spss for spss, stata in STATA_FOR_SPSS.items()}
_SPSS_FORMATS = {
    DAY: "[AEJS]?DATE|MOYR|QYR|WKYR",
    MOMENT: "DATETIME|YMDHMS",
    DURATION: "[DM]?TIME",
}
_SAS_FORMATS = {
    DAY: (
        "DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|MINGUO|"
        "NENGO|WEEK(DAY|DAT[EX]|[UVW])|WORDDAT[EX]|NLDATE[A-Z]*|EURDF(DD|DE|MY)|"
        "(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|([BE]|IS)8601DA"
    ),
    MOMENT: (
        "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM[A-Z]*|"
        "EURDFDT|([BE]|IS)8601D[NTXZ]"
    ),
    DURATION: "TIME|HHMM|MMSS|HOUR|TOD|TIMEAMPM|NLTIME|([BE]|IS)8601T[MZ]",
}


def in_calendar(moments: np.ndarray) -> bool:
    """Tell whether all dates are within the years 1 to 9999, as files require."""
    days = moments.astype("M8[D]")
    return not ((days < _FIRST_DAY) | (days >= _END)).any()


def _kind_of_times(seconds: np.ndarray, name: Hashable, elapsed: bool) -> str:
    """Return whether `seconds` with a clock-only format are a DURATION or a MOMENT.

    Up to a year they are durations, and beyond it moments (dates with times). But with
    a format meant for `elapsed` time they stay durations up to 30 years, or at any
    length if all are whole days. Close calls give a warning about the column `name`.
    """
    lengths = abs(seconds[~np.isnan(seconds)])
    years = lengths.max(initial=0) / _YEAR
    if years <= 1:
        return DURATION
    if not elapsed:
        return MOMENT
    if not (lengths % _SECONDS_A_DAY).any():
        return DURATION
    if years <= _LONGEST_DURATION:
        caution(
            f"The times in {quote(name)} were read as durations, of up to "
            f"{plural(round(years), 'year')}. If they are moments, add "
            "pd.Timestamp('1960-01-01') to them."
        )
        return DURATION
    if lengths.min() <= _LONGEST_DURATION * _YEAR:
        caution(
            f"The times in {quote(name)} were read as moments. If they are durations, "
            "subtract pd.Timestamp('1960-01-01') from them."
        )
    return MOMENT


def _left_as_numbers(values: pd.Series, name: Hashable, display: str) -> pd.Series:
    """Warn that a column's numbers cannot be dates, and return them as they are."""
    caution(
        f"{quote(name)} has the format {display}, but values outside the years 1 to "
        "9999. It was read as numbers."
    )
    return values


def from_stata(
    values: pd.Series, name: Hashable, display: str, stated: str
) -> pd.Series:
    """Return a column of numbers as the dates or durations that its format shows.

    `display` is Stata's format, such as %td. Under %ty, or one that is not for dates,
    the numbers stay. `stated` is MOMENT or DURATION if the file says which a clock-only
    format such as %tcHH:MM means, or else "".
    """
    unit = unit_in(display)
    if unit in ("", "y"):  # a year is a number
        return values
    numbers = values.to_numpy(float)
    has_fractions = unit != "c" and (numbers > np.floor(numbers)).any()
    if has_fractions and unit != "d":
        return values  # since no date stands for part of a week or a month
    if CLOCK.fullmatch(display) and not stated:
        stated = _kind_of_times(numbers / 1000, name, display == ELAPSED)
    dates = shown_dates(numbers, display, stated)
    if dates is None:
        return _left_as_numbers(values, name, display)
    if has_fractions:
        return pd.Series(from_numbers(numbers, unit))  # to the microsecond
    return dates


def shown_dates(numbers: np.ndarray, display: str, kind: str = "") -> pd.Series | None:
    """Return numbers as the dates that Stata's format `display` makes of them.

    Return None if any is outside the years 1 to 9999. A clock-only format such as
    %tcHH:MM gives durations if `kind` is DURATION, or is "" and none exceeds a year.
    """
    if CLOCK.fullmatch(display):
        are_short = not (abs(numbers) > 1000 * _YEAR).any()
        if kind == DURATION or (are_short and not kind):
            with np.errstate(over="ignore"):  # which pandas 2.2 meets at a gap
                return pd.Series(pd.to_timedelta(numbers, unit="ms"))
    if counts_leap_seconds(display):
        numbers = without_leap_seconds(numbers)
    moments = dated(numbers, unit_in(display))
    overflowed = (np.isnat(moments) & ~np.isnan(numbers)).any()
    if overflowed or not in_calendar(moments):
        return None
    return pd.Series(moments)


def kind_in(display: str, spss: bool) -> str:
    """Return DAY, MOMENT or DURATION for a format of SPSS or SAS, or else ""."""
    formats = _SPSS_FORMATS if spss else _SAS_FORMATS
    for kind, names in formats.items():
        if re.fullmatch(f"({names})[0-9.]*", display.upper()):
            return kind
    return ""


def from_spss_or_sas(
    values: pd.Series, name: Hashable, display: str, spss: bool
) -> pd.Series:
    """Return a column of numbers as the dates or durations that its format shows."""
    kind = kind_in(display, spss)
    seconds = values.to_numpy(float)
    if kind == DAY and not spss:  # SAS counts days
        seconds = seconds * _SECONDS_A_DAY
    if kind == DURATION:
        kind = _kind_of_clock(seconds, name, display, spss)
    if (abs(seconds) > 10_000 * _YEAR).any():
        return _left_as_numbers(values, name, display)
    # The seconds since 1582 leave a float no room for the last digit of microseconds.
    step = 10 if spss and kind != DURATION else 1
    spans = np.round(seconds * (1e6 / step)).astype("m8[us]") * step
    if kind == DURATION:
        return pd.Series(spans)
    moments = (SPSS_EPOCH if spss else _STATA_EPOCH) + spans
    if not in_calendar(moments):
        return _left_as_numbers(values, name, display)
    if kind == MOMENT or (seconds % _SECONDS_A_DAY > 0).any():
        return pd.Series(moments)
    days = moments.astype("M8[D]").astype(object)
    return pd.Series(days, dtype=object).mask(np.isnat(moments))


def _kind_of_clock(
    seconds: np.ndarray, name: Hashable, display: str, spss: bool
) -> str:
    """Return MOMENT or DURATION for times that SPSS or SAS shows without a date."""
    if spss:  # which counts from 1582, so that a moment since 1900 is over 300 years
        return MOMENT if (seconds > 300 * _YEAR).any() else DURATION
    elapsed = display.upper().startswith(("TIME", "HH", "MM", "HOUR"))
    return _kind_of_times(seconds, name, elapsed)
