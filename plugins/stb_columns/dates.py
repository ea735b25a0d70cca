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


def in_undeclared_milliseconds(column: Meaning) -> bool:
    """Tell whether only a time of day says that dates do not count in days."""
    return column.unit_is_guessed and column.unit == "c"


def must_stay_dates(column: Meaning) -> bool:
    """Tell whether numbers would be a surprise, show other periods, or lose a zone."""
    dtype = column.values.dtype
    if isinstance(dtype, pd.PeriodDtype) and dtype.name not in _STATAS_PERIODS:
        return True
    return column.unit == "c" and (column.unit_is_guessed or column.zone is not None)


def must_stay_durations(column: Meaning) -> bool:
    """Tell whether a column has durations of which no format says how they count."""
    if column.kind is not Kind.DURATION:
        return False
    return not Meaning(pd.Series([0]), column.display).unit


def has_fractional_periods(column: Meaning) -> bool:
    """Tell whether numbers of weeks or longer units have fractions, as no date has."""
    if not column.is_numeric or column.unit in ("", "c", "d"):
        return False
    return bool((column.numbers % 1 > 0).any())


def as_counted(frame: pd.DataFrame, column: Meaning) -> Meaning:
    """Return dates as numbers with their format, if any, and record a guessed unit."""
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
    """Return `as_counted`, for a result in which the numbers are no dates any more."""
    if in_undeclared_milliseconds(column):
        warn_of_milliseconds(column.source.name)
    return as_counted(frame, column)


def counted_like(dates: Meaning, model: Meaning) -> Floats:
    """Return dates in the unit of a column, and by its clock."""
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
    """Return the numbers that show a column in a display format, and that format."""
    unit = Meaning(pd.Series([0]), display).unit
    if not (unit and column.unit) or column.kind is Kind.DURATION:
        return as_bare_numbers(frame, column), display
    if column.is_numeric and column.display[:3] == display[:3]:
        return column, display
    numbers = Meaning(pd.Series(column.moments), f"%t{unit}").numbers
    numbers = np.where(column.letters > 0, column.numbers, numbers)
    # The moments are those of the clock, which counts no leap seconds.
    return Meaning(pd.Series(numbers)), display.replace("tC", "tc", 1)


def keep_unit(frame: pd.DataFrame, name: Hashable, dates: Meaning) -> None:
    """Let a new column of dates, or of their numbers, count as they did."""
    if dates.unit_is_guessed:
        if meaning_of(frame, name).unit != dates.unit:
            Labels(frame).record_unit(name, dates.unit)
    elif dates.unit and dates.kind is not Kind.DURATION:
        Labels(frame).set_format(name, dates.display)
