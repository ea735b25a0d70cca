"""Dates and durations as Stata numbers them: in some unit, from 1 January 1960."""

import re
from collections.abc import Iterable
from datetime import date, timedelta, tzinfo
from typing import Any

import numpy as np
import pandas as pd

UNITS = {  # by the letter of Stata's format, as in %td; from short to long
    "c": "milliseconds",
    "d": "days",
    "w": "weeks",
    "m": "months",
    "q": "quarters",
    "h": "half-years",
    "y": "years",
}
DAY = 86_400_000  # in milliseconds
ISO = re.compile(
    r"[12][0-9]{3}-[01][0-9]-[0-3][0-9]"
    r"([ T][0-2][0-9]:[0-5][0-9](:[0-5][0-9][.0-9]*)?)?"
)
_FORMAT = re.compile(r"%-?(?:t([cCdwmqhy])|(d))")
_ZONE = re.compile(r"[+-][0-9]{2}:[0-9:.]+$")
_EPOCH = np.datetime64("1960-01-01")
_MONTHS_IN = {"m": 1, "q": 3, "h": 6, "y": 12}
_UNIT_OF_FREQUENCY = {"W": "w", "M": "m", "Q": "q", "Y": "y", "A": "y"}
# Stata counts from 1960, and NumPy from 1970.
_YEARS_TO_1970 = 10
_MONTHS_TO_1970 = 12 * _YEARS_TO_1970
# Greater numbers of milliseconds, or of any longer unit, lie beyond the year 9999.
_MOST_MILLISECONDS = 2.6e14
_MOST_PERIODS = 3e6
_ISO_LENGTH = len("2000-01-01T00:00:00.000000")  # to the microsecond
_PLAUSIBLE_YEARS = np.array(["1500", "2200"], "M8[Y]")
_LEAST_PLAUSIBLE = {"c": 100_000, "d": 1_100}  # beyond any count of days, and of months
# The months that began right after a leap second.
_LEAPS = np.array(
    [
        *("1972-07", "1973-01", "1974-01", "1975-01", "1976-01", "1977-01", "1978-01"),
        *("1979-01", "1980-01", "1981-07", "1982-07", "1983-07", "1985-07", "1988-01"),
        *("1990-01", "1991-01", "1992-07", "1993-07", "1994-07", "1996-01", "1997-07"),
        *("1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01"),
    ],
    "M8[M]",
)


class FormatOfDates(str):
    """The display format of a column that held real dates when it was given.

    If a pandas step puts numbers in their place, such as years, it says nothing of
    those. Any other date format makes dates of numbers.
    """

    __slots__ = ()

    def __deepcopy__(self, memo: object) -> "FormatOfDates":
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return str, (str(self),)


def finest(units: Iterable[str]) -> str:
    """Return the shortest of some `UNITS`."""
    return min(units, key=list(UNITS).index)


def unit_in(display: str) -> str:
    """Return the key in `UNITS` of a display format, or "" if it is not a date's."""
    if match := _FORMAT.match(display):
        return (match[1] or match[2]).lower()
    return "c" if display.startswith(("DATETIME", "YMDHMS")) else ""


def shows_only_the_clock(display: str) -> bool:
    """Tell whether a format such as %tcHH:MM shows no day, and so suits a duration."""
    return bool(re.fullmatch(r"%-?t[cC](?:[HhMmSs:._ ]|[aApP]\.?[mM])+", display))


def counts_leap_seconds(display: str) -> bool:
    """Tell whether a display format is %tC, whose numbers include the leap seconds."""
    return display.startswith(("%tC", "%-tC"))


def with_leap_seconds(milliseconds: np.ndarray) -> np.ndarray:
    """Return Stata's %tc numbers as those of %tC, which count leap seconds."""
    passed = np.searchsorted(numbered(_LEAPS, "c"), milliseconds, side="right")
    return milliseconds + 1000 * passed


def without_leap_seconds(milliseconds: np.ndarray) -> np.ndarray:
    """Undo `with_leap_seconds`. A leap second becomes the one before it."""
    starts = numbered(_LEAPS, "c") + 1000 * np.arange(len(_LEAPS))
    return milliseconds - 1000 * np.searchsorted(starts, milliseconds, side="right")


def _zone_of(values: pd.Series) -> tzinfo | None:
    """Return the time zone of a column of pandas' or Arrow's moments, or None."""
    return getattr(getattr(values.dtype, "pyarrow_dtype", values.dtype), "tz", None)


def as_moments(values: pd.Series, display: str = "") -> np.ndarray | None:
    """Return a column of dates or durations as NumPy's, and any other as None.

    Text counts if it has a date's display format and is all in ISO order.
    """
    dtype = values.dtype
    if dtype.kind in "biufc" or isinstance(dtype, pd.CategoricalDtype):
        return None
    if isinstance(dtype, pd.PeriodDtype):
        return np.asarray(values.dt.to_timestamp())
    if dtype.kind == "M" and _zone_of(values) is not None:
        values = values.dt.tz_localize(None)  # the time on the clock
    if dtype.kind in "mM" and isinstance(values.dtype, np.dtype):
        return np.asarray(values)
    if dtype.kind in "mM" or unit_in(display) or _begins_with_a_moment(values):
        return _moments_from_objects(values)
    return None


def _begins_with_a_moment(values: pd.Series) -> bool:
    """Tell whether the first cell that is not missing is a date or a duration."""
    first = next((cell for cell in values if pd.isna(cell) is not True), None)
    return isinstance(first, date | timedelta)


def _moments_from_objects(values: pd.Series) -> np.ndarray | None:
    """Return Python's dates or durations, or ISO text, as NumPy's; else None."""
    try:
        codes, uniques = pd.factorize(values)
    except TypeError:  # such as lists, which are no dates
        return None
    distinct: list[Any] = list(uniques)
    if all(isinstance(cell, timedelta) for cell in distinct):
        return np.array([*distinct, None], "m8[us]").take(codes)
    if all(isinstance(cell, date) for cell in distinct):
        distinct = [_ZONE.sub("", cell.isoformat())[:_ISO_LENGTH] for cell in distinct]
    elif not all(isinstance(cell, str) and ISO.fullmatch(cell) for cell in distinct):
        return None
    try:
        return np.array([*distinct, None], "M8[us]").take(codes)
    except ValueError:  # such as 31 February
        return None


def unit_of(values: pd.Series, moments: np.ndarray, display: str = "") -> str:
    """Return the key in `UNITS` by which a column's dates or durations are counted.

    `moments` are the `values` as NumPy's. Durations count in milliseconds ("c"). For
    dates the format `display` decides, or else the frequency of periods. Failing both,
    the unit is days ("d"), or milliseconds if any has a time of day.
    """
    if moments.dtype.kind == "m":
        return "c"
    if unit := unit_in(display):
        return unit
    if isinstance(values.dtype, pd.PeriodDtype):
        initial = values.dtype.name.removeprefix("period[")[0]
        if initial in _UNIT_OF_FREQUENCY:
            return _UNIT_OF_FREQUENCY[initial]
        length = values.dtype.freq
        nanoseconds_in_day = DAY * 10**6
        if isinstance(length, pd.offsets.Tick) and length.nanos % nanoseconds_in_day:
            return "c"
    has_time_of_day = (moments.astype("M8[D]") != moments) & ~np.isnat(moments)
    return "c" if has_time_of_day.any() else "d"


def numbered(moments: np.ndarray, unit: str) -> np.ndarray:
    """Return dates as Stata's numbers in a `unit` of `UNITS`, with NaN for missing.

    They count from the start of 1960, except that a year is its own number. Durations
    become milliseconds, whatever the unit.

    >>> numbered(np.array(["1960-02-01", "NaT"], "M8[D]"), "d")
    array([31., nan])
    """
    numbers: np.ndarray
    if moments.dtype.kind == "m":
        numbers = moments / np.timedelta64(1, "ms")
    elif unit in "cd":
        since = moments.astype("M8[us]") - _EPOCH
        numbers = since / np.timedelta64(1, "ms" if unit == "c" else "D")
    else:
        months = moments.astype("M8[M]").astype(np.int64) + _MONTHS_TO_1970
        if unit == "w":  # a year has 52, the last of them longer
            days = moments.astype("M8[D]") - moments.astype("M8[Y]")
            numbers = months // 12 * 52 + np.minimum(days.astype(np.int64) // 7, 51)
        else:
            numbers = months // _MONTHS_IN[unit] + (1960 if unit == "y" else 0)
        numbers = np.where(np.isnat(moments), np.nan, numbers)
    return numbers


def dated(numbers: np.ndarray, unit: str) -> np.ndarray:
    """Return the dates that Stata's numbers in a `unit` stand for; NaT past 9999.

    A period gives its start: 1 in months ("m") is 1 February 1960. A fraction of a day
    is the time of day, to the millisecond.
    """
    with np.errstate(invalid="ignore"):
        if unit == "d" and (numbers > np.floor(numbers)).any():
            return dated(np.asarray(numbers, float) * DAY, "c")
        known = abs(numbers) < (_MOST_MILLISECONDS if unit == "c" else _MOST_PERIODS)
    whole = np.where(known, numbers, 0)
    whole = (np.round(whole) if unit == "c" else np.floor(whole)).astype(np.int64)
    if unit in "cd":
        starts = _EPOCH + whole.astype("m8[ms]" if unit == "c" else "m8[D]")
    elif unit == "w":
        years = (whole // 52 - _YEARS_TO_1970).astype("M8[Y]")
        starts = years + (whole % 52 * 7).astype("m8[D]")
    else:
        first = 1960 if unit == "y" else 0
        starts = ((whole - first) * _MONTHS_IN[unit] - _MONTHS_TO_1970).astype("M8[M]")
    moments: np.ndarray = starts.astype("M8[ms]" if unit == "c" else "M8[s]")
    moments[~known | (moments >= np.datetime64("10000-01-01"))] = np.datetime64("NaT")
    return moments


def from_numbers(numbers: np.ndarray, unit: str, is_span: bool = False) -> np.ndarray:
    """Return numbers as dates, or as durations if `is_span`.

    Unlike `dated`, it keeps fractions of a millisecond, to the microsecond.
    """
    if unit not in "cd":
        return dated(numbers, unit)
    milliseconds = converted(np.asarray(numbers, float), unit, "c")
    whole = np.floor(milliseconds)
    if is_span:
        known = abs(whole) < 2.0**63 / 1000  # so that int64 holds their microseconds
        moments = np.where(known, whole, 0).astype(np.int64).astype("m8[ms]")
        moments[~known] = np.timedelta64("NaT")
    elif unit == "d" and not (numbers > np.floor(numbers)).any():
        return dated(numbers, unit)
    else:
        moments = dated(whole, "c")
    microseconds = np.round(np.where(np.isnat(moments), 0, milliseconds - whole) * 1000)
    if microseconds.any():
        moments = moments + microseconds.astype(np.int64).astype("m8[us]")
    return moments


def nanoseconds_of(moments: np.ndarray) -> list[int | float] | None:
    """Return dates as nanoseconds since 1960, or durations as nanoseconds.

    They are Python's integers, with NaN for missing. Return None if no value is finer
    than a microsecond.
    """
    if np.datetime_data(moments.dtype)[0] != "ns":
        return None
    counts = moments.view(np.int64)
    gaps = np.isnat(moments)
    if not (counts[~gaps] % 1000).any():
        return None
    start = 0 if moments.dtype.kind == "m" else pd.Timestamp(_EPOCH).value
    nanoseconds: list[int | float] = np.where(
        gaps, np.nan, counts.astype(object) - start
    ).tolist()
    return nanoseconds


def converted(numbers: np.ndarray, source: str, target: str) -> np.ndarray:
    """Return numbered dates in another of `UNITS`, or "C" for %tC.

    Days keep the time of day as a fraction. A longer unit gives the period that holds
    the date. Gaps stay as they are.

    >>> converted(np.array([31.5]), "d", "m"), converted(np.array([0.5]), "d", "c")
    (array([1.]), array([43200000.]))
    """
    if source == target:
        return numbers
    if source == "C":
        return converted(without_leap_seconds(numbers), "c", target)
    if target == "C":
        return with_leap_seconds(converted(numbers, source, "c"))
    if (source, target) == ("c", "d"):
        return numbers / DAY
    if (source, target) == ("d", "c"):
        return _milliseconds_of(numbers)
    counted = numbered(dated(np.floor(numbers), source), target)
    return np.where(np.isnan(numbers), numbers, counted)


def _milliseconds_of(days: np.ndarray) -> np.ndarray:
    """Return days as milliseconds, without the noise of their binary fractions."""
    whole = np.floor(days)
    time_of_day = (days - whole) * DAY
    nearest = np.round(time_of_day)
    is_noise = abs(time_of_day - nearest) <= abs(np.spacing(days)) * DAY
    milliseconds = whole * DAY + np.where(is_noise, nearest, np.round(time_of_day, 3))
    return np.where(np.isfinite(days), milliseconds, days)


def note_on_milliseconds(taker: str, names: str, to_days: str) -> str:
    """Return the text of a warning that times are read as counts of milliseconds.

    `taker` is what reads them, such as "This command"; `names` are the columns; and
    `to_days` is the advice for getting days, such as "give the format %td".
    """
    return (
        f"{taker} takes {names} as a number of milliseconds, not of days. For days, "
        f"{to_days}. If milliseconds are meant, give the format %tc first."
    )


def are_plausible(numbers: np.ndarray, unit: str) -> bool:
    """Tell whether numbers look like dates in a unit, rather than in another.

    They must lie between the years 1500 and 2200, and not all so near to the start of
    1960 as the numbers of a longer unit would put them.
    """
    known = numbers[np.isfinite(numbers)]
    first, last = numbered(_PLAUSIBLE_YEARS, unit.lower())
    if not len(known) or known.min() < first or known.max() > last:
        return False
    return bool(abs(known).max() >= _LEAST_PLAUSIBLE.get(unit.lower(), 0))
