"""Functions of dates, which are numbers from 1 January 1960."""

from functools import partial
from math import nan

import numpy as np

from pandas_stb._meaning.dates import DAY, dated, numbered
from pandas_stb.expressions._types import FunctionTable, Numbers

PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
FIRST_YEAR, LAST_YEAR = 100, 9999
_UNITS = "cwmqhy"  # all but days, to and from which they are converted
_SECOND, _MINUTE, _HOUR = 1000, 60_000, 3_600_000  # in milliseconds
_FRIDAY = 5  # the weekday of day 0, where Sunday is 0


def _convert_dates(source: str, target: str, numbers: Numbers) -> Numbers:
    """Return dates that count in the unit `source` as whole ones of `target`."""
    whole = np.round(numbers) if source == "c" else np.floor(numbers)
    moments = dated(np.atleast_1d(whole), source)
    return np.floor(numbered(moments, target)).reshape(np.shape(numbers))[()]


def _place_in_year(unit: str, days: Numbers) -> Numbers:
    """Return the week, month, quarter or half of its year that a day is in."""
    return _convert_dates("d", unit, days) % PER_YEAR[unit] + 1


def _day_within(unit: str, days: Numbers) -> Numbers:
    """Return which day of its month or its year a day is, from 1."""
    return (
        np.floor(days) - _convert_dates(unit, "d", _convert_dates("d", unit, days)) + 1
    )


def period_number(unit: str, year: Numbers, part: Numbers) -> Numbers:
    """Return Stata's number for the `part`-th week, month, quarter or half of `year`.

    The first of 1960 is 0: with the `unit` "m", February 1961 is 13. A year or a part
    out of range gives missing.
    """
    is_valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    is_valid = is_valid & (part >= 1) & (part < PER_YEAR[unit] + 1)
    number = (np.floor(year) - 1960) * PER_YEAR[unit] + np.floor(part) - 1
    return np.where(is_valid, number, nan)[()]


def _mdy(month: Numbers, day: Numbers, year: Numbers) -> Numbers:
    """Return the number of a day, or missing if its month has no such day."""
    months = period_number("m", year, month)
    days = _convert_dates("m", "d", months) + np.floor(day) - 1
    return np.where(_convert_dates("d", "m", days) == months, days, nan)[()]


def _month_end(days: Numbers) -> Numbers:
    """Return the last day of the month that a day is in."""
    return _convert_dates("m", "d", _convert_dates("d", "m", days) + 1) - 1


def _month_start(days: Numbers) -> Numbers:
    return np.floor(days) - _day_within("m", days) + 1


def _days_in_month(days: Numbers) -> Numbers:
    return _day_within("m", _month_end(days))


def _is_leap(year: Numbers) -> Numbers:
    """Return 1 for a leap year, 0 for another, and missing for no year."""
    days_in_february = _days_in_month(_mdy(2, 1, year))
    return days_in_february - 28


def _age(birth: Numbers, today: Numbers) -> Numbers:
    """Return completed years. Who was born on 29 February ages on 1 March."""
    slots = 32  # for each month, so that every year has as many

    def slot_of(days: Numbers) -> Numbers:
        return _convert_dates("d", "m", days) * slots + _day_within("m", days)

    years = (slot_of(today) - slot_of(birth)) // (12 * slots)
    return np.where(today >= birth, years, nan)[()]


def _hms(hour: Numbers, minute: Numbers, second: Numbers) -> Numbers:
    """Return a time of day in milliseconds, or missing if no clock shows it."""
    is_valid = (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60)
    is_valid &= (second >= 0) & (second < 60)
    milliseconds = np.round(((hour * 60 + minute) * 60 + second) * _SECOND)
    return np.where(is_valid, milliseconds, nan)[()]


# The functions that read a date from text, and the unit in which each gives it.
TEXT_TO_DATE = {
    "date": "d",
    "daily": "d",
    "clock": "c",
    "weekly": "w",
    "monthly": "m",
    "quarterly": "q",
    "halfyearly": "h",
    "yearly": "y",
}
_PARTS_OF_YEAR = {"week": "w", "month": "m", "quarter": "q", "halfyear": "h"}
CALENDAR: FunctionTable = {
    **{
        name: ("n", partial(_place_in_year, unit))
        for name, unit in _PARTS_OF_YEAR.items()
    },
    **{f"{unit}ofd": ("n", partial(_convert_dates, "d", unit)) for unit in _UNITS},
    **{f"dof{unit}": ("n", partial(_convert_dates, unit, "d")) for unit in _UNITS},
    **{f"y{unit}": ("nn", partial(period_number, unit)) for unit in PER_YEAR},
    "year": ("n", partial(_convert_dates, "d", "y")),
    "day": ("n", partial(_day_within, "m")),
    "doy": ("n", partial(_day_within, "y")),
    "dow": ("n", lambda days: (np.floor(days) + _FRIDAY) % 7),
    "age": ("nn", _age),
    "isleapyear": ("n", _is_leap),
    "daysinmonth": ("n", _days_in_month),
    "firstdayofmonth": ("n", _month_start),
    "lastdayofmonth": ("n", _month_end),
    "msofhours": ("n", lambda hours: hours * _HOUR),
    "msofminutes": ("n", lambda minutes: minutes * _MINUTE),
    "msofseconds": ("n", lambda seconds: seconds * _SECOND),
    "mdy": ("nnn", _mdy),
    "hms": ("nnn", _hms),
    "dhms": ("nnnn", lambda days, *time: np.floor(days) * DAY + _hms(*time)),
    "mdyhms": ("nnnnnn", lambda m, d, y, *time: _mdy(m, d, y) * DAY + _hms(*time)),
    "hh": ("n", lambda ms: ms // _HOUR % 24),
    "mm": ("n", lambda ms: ms // _MINUTE % 60),
    "ss": ("n", lambda ms: ms % _MINUTE / _SECOND),
    "hours": ("n", lambda ms: ms / _HOUR),
    "minutes": ("n", lambda ms: ms / _MINUTE),
    "seconds": ("n", lambda ms: ms / _SECOND),
}
_TAKE_DAYS = (
    *(*_PARTS_OF_YEAR, *(f"{unit}ofd" for unit in _UNITS), "year", "day", "doy", "dow"),
    *("daysinmonth", "firstdayofmonth", "lastdayofmonth", "dhms"),
)
# The units of the dates that each function takes, which are its first arguments.
ARGUMENT_UNITS: dict[str, str] = {
    **dict.fromkeys(_TAKE_DAYS, "d"),
    **dict.fromkeys(("hh", "mm", "ss", "hours", "minutes", "seconds"), "c"),
    **{f"dof{unit}": unit for unit in _UNITS},
    "age": "dd",
}
# The unit of the dates that each function gives.
RESULT_UNITS: dict[str, str] = {
    **TEXT_TO_DATE,
    **{f"{unit}ofd": unit for unit in _UNITS},
    **{f"dof{unit}": "d" for unit in _UNITS},
    **{f"y{unit}": unit for unit in PER_YEAR},
    **dict.fromkeys(("mdy", "firstdayofmonth", "lastdayofmonth"), "d"),
    **dict.fromkeys(("dhms", "mdyhms"), "c"),
    "year": "y",
}
GIVE_DURATIONS = ("hms", "msofhours", "msofminutes", "msofseconds")  # in milliseconds
CONVERSIONS = {name for unit in _UNITS for name in (f"{unit}ofd", f"dof{unit}")}
