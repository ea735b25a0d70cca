"""Dates where a command needs numbers."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pandas_stb.data import (
    Kind,
    Labels,
    Meaning,
    meaning_of,
    warn_of_milliseconds,
)
from pandas_stb.sample import Floats, has_column

_STATAS_PERIODS = {f"period[{name}]" for name in ("D", "M", "Q-DEC", "Y-DEC")}


def unit_of_format(display: str) -> str:
    """Return the unit of the dates that a format shows, or "" if it shows none."""
    return Meaning(pd.Series([0]), display).unit


def in_undeclared_milliseconds(column: Meaning) -> bool:
    """Tell whether dates count in milliseconds by a guess, with no format to say so.

    The unit is guessed to be milliseconds (Stata's %tc) if some have a time of day.
    """
    return column.unit_is_guessed and column.unit == "c"


def must_stay_dates(column: Meaning) -> bool:
    """Tell whether dates cannot be turned into numbers with a format.

    That is so for periods that Stata lacks, for times with a zone, and for times whose
    unit nobody declared.
    """
    dtype = column.values.dtype
    if isinstance(dtype, pd.PeriodDtype) and dtype.name not in _STATAS_PERIODS:
        return True
    return column.unit == "c" and (column.unit_is_guessed or column.zone is not None)


def must_stay_durations(column: Meaning) -> bool:
    """Tell whether a column holds timedeltas without a format that gives their unit."""
    if column.kind is not Kind.DURATION:
        return False
    return not unit_of_format(column.display)


def has_fractional_periods(column: Meaning) -> bool:
    """Tell whether numbers of weeks or longer units have fractions, as no date has."""
    if not column.is_numeric or column.unit in ("", "c", "d"):
        return False
    return bool((column.numbers % 1 > 0).any())


def as_counted(frame: pd.DataFrame, column: Meaning) -> Meaning:
    """Return dates or durations as Stata's numbers, and any other column as it is.

    Under %td, 2 January 1960 becomes 1. The numbers keep a date format only if the
    dates had a unit by format or dtype. If milliseconds were merely guessed, that unit
    is recorded in `frame`, so that it does not change later.
    """
    if column.is_numeric or not column.unit:
        return column
    name = column.source.name
    if in_undeclared_milliseconds(column) and has_column(frame, name):
        Labels(frame).record_unit(name, column.unit)
    is_bare = column.kind is Kind.DURATION or column.unit_is_guessed
    display = "" if is_bare else f"%t{column.unit}"
    if display and column.display.startswith(display):
        display = str(column.display)  # with its details, and now that of numbers
    return Meaning(pd.Series(column.numbers, name=name), display)


def as_bare_numbers(frame: pd.DataFrame, column: Meaning) -> Meaning:
    """Return dates as Stata's numbers, and any column of numbers or text as it is.

    Unlike `as_counted`, warn if they count milliseconds with no format to say so.
    """
    if in_undeclared_milliseconds(column):
        warn_of_milliseconds(column.source.name)
    return as_counted(frame, column)


def counted_like(dates: Meaning, model: Meaning) -> Floats:
    """Return dates as numbers in the unit and the time zone of `model`."""
    if not dates.unit or not model.unit or dates.kind is Kind.DURATION:
        return dates.numbers
    if dates.zone is not None and model.zone is not None:
        moments = dates.values.dt.tz_convert(model.zone)
    elif dates.unit == model.unit:
        return dates.numbers
    else:
        moments = pd.Series(dates.moments)
    return Meaning(moments, f"%t{model.unit}").numbers


def in_format(
    frame: pd.DataFrame, column: Meaning, display: str
) -> tuple[Meaning, str]:
    """Return the numbers to print for a column under `display`, and the format to use.

    Dates are counted in that format's unit, so days under %tm become months. The format
    comes back as given, except that %tC becomes %tc if dates were converted.
    """
    unit = unit_of_format(display)
    if not (unit and column.unit) or column.kind is Kind.DURATION:
        return as_bare_numbers(frame, column), display
    if column.is_numeric and column.display[:3] == display[:3]:
        return column, display
    numbers = Meaning(pd.Series(column.moments), f"%t{unit}").numbers
    numbers = np.where(column.letters > 0, column.numbers, numbers)
    # The moments are those of the clock, which counts no leap seconds.
    return Meaning(pd.Series(numbers)), display.replace("tC", "tc", 1)


def keep_unit(frame: pd.DataFrame, name: Hashable, dates: Meaning) -> None:
    """Give a new column the unit or the format of the dates that it came from."""
    if dates.unit_is_guessed:
        if meaning_of(frame, name).unit != dates.unit:
            Labels(frame).record_unit(name, dates.unit)
    elif dates.unit and dates.kind is not Kind.DURATION:
        Labels(frame).set_format(name, dates.display)
