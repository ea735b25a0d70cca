"""Dates from several columns in one type, one time zone and one unit."""

from collections.abc import Hashable
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, plural, quote
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.dates import (
    UNITS,
    FormatOfDates,
    counts_leap_seconds,
    dated,
    finest,
    unit_in,
)
from pandas_stb._meaning.plain import end_to_end
from pandas_stb._meaning.zones import from_several_zones

_Resolution: TypeAlias = Literal["s", "ms", "us", "ns"]
_RESOLUTIONS: tuple[_Resolution, ...] = ("s", "ms", "us", "ns")


def stacked_dates(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return dates end to end; as numbers, if the first are and that loses nothing.

    Numbers without a format count in the unit of the first dates.
    """
    first_dates = next(column for column in columns if column.unit)
    unit = first_dates.unit
    display = "%tC" if counts_leap_seconds(first_dates.display) else f"%t{unit}"
    columns = [
        column if column.unit else Meaning(column.source, display) for column in columns
    ]
    if columns[0].is_numeric and all(_counts_in(unit, column) for column in columns):
        return pd.Series(np.concatenate([column.numbers for column in columns]))
    return in_one_resolution(_in_one_zone(columns, name), name)


def _in_one_zone(columns: list[Meaning], name: Hashable) -> list[pd.Series]:
    """Return dates in the first column's zone, or in none if any column has none."""
    zoned = [times for times in map(_with_zone, columns) if times is not None]
    if len(zoned) == len(columns):
        zone = zoned[0].dt.tz
        return [times.dt.tz_convert(zone) for times in zoned]
    if zoned:
        caution(
            f"{quote(name)} has a time zone in one place and none in another. It was "
            "dropped, and the times on the clock were kept."
        )
    return [_on_the_clock(column, name) for column in columns]


def _counts_in(unit: str, column: Meaning) -> bool:
    """Tell whether a column of dates can be stored as numbers in `unit` without loss.

    It must have that unit and no time zone or leap seconds, and real dates must survive
    the round trip, as 15 March does not in months.
    """
    if column.unit != unit or _with_zone(column) is not None:
        return False
    if counts_leap_seconds(column.display):
        return False
    if column.is_numeric:
        return True
    assert column.moments is not None
    return np.array_equal(dated(column.numbers, unit), column.moments, equal_nan=True)


def _with_zone(column: Meaning) -> pd.Series | None:
    """Return a column's times if they have a time zone, and otherwise None.

    Objects in several zones are converted to UTC.
    """
    if column.zone is not None:
        return column.values
    return from_several_zones(column.values) if column.kind is Kind.DATE else None


def _on_the_clock(column: Meaning, name: Hashable) -> pd.Series:
    """Return a column as naive local dates; warn of numbers too large to be dates."""
    moments = pd.Series(column.moments)
    if not column.is_numeric:
        return moments
    if lost := moments.isna().sum() - column.values.isna().sum():
        caution(
            f"In {quote(name)}, {plural(lost, 'number')} stood for no date in "
            f"{UNITS[column.unit]}, and became missing."
        )
    return moments


def in_one_resolution(parts: list[pd.Series], name: Hashable) -> pd.Series:
    """Return dates or durations in the finest resolution that has room for all."""
    try:
        needed = max(_RESOLUTIONS.index(part.dt.unit) for part in parts)
    except AttributeError:  # objects, which no dtype holds
        raise StbError(f"{quote(name)} holds durations that are too long.") from None
    for resolution in _RESOLUTIONS[needed:0:-1]:  # ever coarser, short of seconds
        if (converted := _in_resolution(parts, resolution)) is not None:
            break
    else:
        converted = [part.dt.as_unit("s") for part in parts]
    pairs = zip(converted, parts, strict=True)
    if any(((new != old) & old.notna()).any() for new, old in pairs):
        caution(
            f"To hold all times of {quote(name)}, their smallest fractions of a second "
            "were dropped."
        )
    return end_to_end(converted)


def _in_resolution(
    parts: list[pd.Series], resolution: _Resolution
) -> list[pd.Series] | None:
    """Return times in a resolution, or None if it has no room for some of them."""
    try:
        return [part.dt.as_unit(resolution) for part in parts]
    except (pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        return None


def with_common_unit(
    values: pd.Series, columns: list[Meaning], name: Hashable
) -> Meaning:
    """Return stacked values with their format: for dates, that of the finest unit."""
    dates = [
        column for column in columns if column.unit and column.kind is not Kind.DURATION
    ]
    if dates:
        return _dates_in_unit(values, dates, _common_unit(dates, name))
    formats = (column.display for column in columns if column.display)
    return Meaning(values, next(formats, ""))


def _dates_in_unit(values: pd.Series, dates: list[Meaning], unit: str) -> Meaning:
    """Return stacked `values` with a format or record to make them count in `unit`.

    `dates` are the columns that were stacked. The first of their formats that has this
    unit is used. If none has, the unit is recorded where one of them had a record, or
    where it is not days and the values alone would give another.
    """
    for column in dates:
        if unit_in(column.display) == unit:
            if Meaning(values).kind is Kind.DATE:
                return Meaning(values, FormatOfDates(column.display))
            return Meaning(values, str(column.display))
    display = next(column.display for column in dates if column.unit == unit)
    undeclared = Meaning(values, display)
    would_change = unit != "d" and undeclared.unit != unit
    if would_change or any(column.recorded_unit for column in dates):
        return Meaning(values, display, unit)
    return undeclared


def _common_unit(dates: list[Meaning], name: Hashable) -> str:
    """Return the shortest unit among columns of dates that are being stacked.

    Warn if that overrides the unit that a column's format or dtype gives, as when
    months join days. A column in days that follows one in milliseconds draws no
    warning, since its days simply become midnights.
    """
    unit = finest(column.unit for column in dates)
    for column in dates:
        changes = column.unit != unit and not column.unit_is_guessed
        if changes and (column is dates[0] or column.unit != "d"):
            caution(
                f"The dates of {quote(name)} count in {UNITS[column.unit]} in one "
                f"place and in {UNITS[unit]} in another. Together they count in "
                f"{UNITS[unit]}."
            )
            break
    return unit
