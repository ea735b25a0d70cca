"""The one rule for putting columns together: the type that loses nothing.

No digit is lost, no date and no order of categories. Where there is no such type the
user is told, or the columns are refused.
"""

from collections.abc import Hashable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution, listing, quote
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.dates import UNITS, finest
from pandas_stb._meaning.numbers import EXACT, has_long_ids
from pandas_stb._meaning.plain import placed, plain
from pandas_stb._telling import in_a_script

_RESOLUTIONS = ("s", "ms", "us", "ns")


def stacked(
    parts: Sequence[Meaning | int], name: Hashable, *, force: bool = False
) -> Meaning:
    """Return columns end to end. A number stands for so many missing values.

    Where text meets numbers or dates, `force` makes missing what differs from the
    first. `name` is the column's, for messages.
    """
    columns = [part for part in parts if isinstance(part, Meaning)]
    if not _alike(columns):
        columns = _of_one_family(columns, name, force)
    joined = _joined(columns, name)
    if len(columns) == len(parts):
        return joined
    sizes = [part if isinstance(part, int) else len(part.source) for part in parts]
    kept = [any(part is column for column in columns) for part in parts]
    values = joined.source
    values = placed(values, np.repeat(kept, sizes), exact=has_long_ids(values))
    return Meaning(values, joined.display, joined.recorded_unit)


def _alike(columns: list[Meaning]) -> bool:
    """Tell whether columns can be put end to end as they are."""
    first = columns[0]
    if len({type(column.source.dtype) for column in columns}) > 1:
        return False
    if any(column.source.dtype != first.source.dtype for column in columns):
        return False
    if first.source.dtype == object and len({c.kind for c in columns}) > 1:
        return False
    if first.categories is not None and not all(
        first.categories.equals(column.categories) for column in columns
    ):
        return False
    return not first.is_numeric or len({c.unit for c in columns} - {""}) <= 1


def _family(column: Meaning, beside_dates: Meaning | None) -> str:
    """Return what a column holds, in the word that a message would use."""
    if beside_dates is not None and column.kind is not Kind.DURATION:
        # To Stata a date is a number, so a script need not give both a format.
        declared = in_a_script() and not beside_dates.unit_is_guessed
        if column.unit or (column.is_numeric and declared):
            return "dates"
    if column.is_numeric:
        return "numbers"
    return "text" if column.kind is Kind.OTHER else column.kind.value


def _of_one_family(
    columns: list[Meaning], name: Hashable, force: bool
) -> list[Meaning]:
    """Leave out the columns without a value, and refuse or leave out misfits."""
    filled = [column for column in columns if column.values.notna().any()]
    if not filled:
        return [c for c in columns if c.letters.any()] or columns[:1]
    dates = next((column for column in filled if column.kind is Kind.DATE), None)
    first, *others = dict.fromkeys(_family(column, dates) for column in filled)
    if others:
        problem = f"{quote(name)} holds {first} in one place and {others[0]} in another"
        if not force:
            raise StbError(f"{problem}. Convert one, as with destring.", code=106)
        caution(f"{problem}, where it became missing.")
    kept = []
    for column in columns:
        if any(column is other for other in filled):
            fits = _family(column, dates) == first
        elif column.letters.any():
            fits = first == "numbers"
            if not fits:
                _letters_lost(name, first)
        else:
            fits = False
        if fits:
            kept.append(column)
    return kept


def _letters_lost(name: Hashable, family: str) -> None:
    caution(
        f"{quote(name)} holds {family}, which cannot keep the missing values .a to .z "
        "apart. They became one."
    )


def _joined(columns: list[Meaning], name: Hashable) -> Meaning:
    first = columns[0]
    display = next((column.display for column in columns if column.unit), first.display)
    units = {column.unit for column in columns} - {""}
    dates = any(column.kind is Kind.DATE for column in columns)
    if _alike(columns):
        values = _end_to_end([column.source for column in columns])
    elif dates or (len(units) > 1 and first.is_numeric):
        values = _dates(columns, name)
    elif first.is_numeric:
        values = _numbers([column.values for column in columns], name)
    elif first.kind is Kind.DURATION:
        values = _in_one_resolution([column.values for column in columns], name)
    else:
        values = _texts([column.values for column in columns])
    if not _alike(columns) and any(c.categories is not None for c in columns):
        values = _categorical(values, columns, name)
    if len(units) > 1:
        return _in_finest_unit(values, columns, name)
    recorded = next((c.recorded_unit for c in columns if c.recorded_unit), "")
    return Meaning(values, display, recorded)


def _end_to_end(parts: list[pd.Series]) -> pd.Series:
    return pd.concat(parts, ignore_index=True)


def _texts(parts: list[pd.Series]) -> pd.Series:
    if all(isinstance(part.dtype, pd.StringDtype) for part in parts):
        return _end_to_end([part.astype(parts[0].dtype) for part in parts])
    return _end_to_end([part.astype(object) for part in parts])


def _numbers(parts: list[pd.Series], name: Hashable) -> pd.Series:
    if any(part.dtype == object or has_long_ids(part) for part in parts):
        return _exact_numbers(parts, name)
    if all(part.dtype.kind == "b" for part in parts):
        return _end_to_end(parts)
    if all(part.dtype.kind in "iu" for part in parts):
        nullable = any(part.hasnans for part in parts)
        return _end_to_end([p.astype("Int64" if nullable else "int64") for p in parts])
    dtypes: list[Any] = [
        getattr(part.dtype, "numpy_dtype", part.dtype) for part in parts
    ]
    wide = np.result_type(*(float if d.kind == "b" else d for d in dtypes))
    return pd.Series(np.concatenate([p.to_numpy(wide, na_value=np.nan) for p in parts]))


def _exact_numbers(parts: list[pd.Series], name: Hashable) -> pd.Series:
    """Return numbers of which some have more digits than a float holds."""
    floats = [part for part in parts if part.dtype.kind == "f"]
    if any((part.abs() >= EXACT).any() for part in floats):
        caution(
            f"{quote(name)} has ids of over 15 digits, which in one place are floats "
            "and so may have been rounded. Read them as integers or as text."
        )
    values = plain(_end_to_end([part.astype(object) for part in parts]))
    if values.dtype.kind in "iu" and any(Meaning(p).letters.any() for p in floats):
        _letters_lost(name, "ids of over 15 digits")
    return values


def _dates(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return dates; as numbers, if the first are numbers in the unit of all."""
    units = {column.unit for column in columns} - {""}
    unit = finest(units)
    if columns[0].is_numeric and len(units) == 1:
        return pd.Series(np.concatenate([column.numbers for column in columns]))
    if any(column.letters.any() for column in columns):
        _letters_lost(name, "dates")
    columns = [c if c.unit else Meaning(c.source, f"%t{unit}") for c in columns]
    zones = [column.zone for column in columns]
    if all(zone is not None for zone in zones):
        instants = [column.values.dt.tz_convert(zones[0]) for column in columns]
        return _in_one_resolution(instants, name)
    if any(zone is not None for zone in zones):
        caution(
            f"{quote(name)} has a time zone in one place and none in another. It was "
            "dropped, and the times on the clock were kept."
        )
    return _in_one_resolution([pd.Series(c.moments) for c in columns], name)


def _in_one_resolution(parts: list[pd.Series], name: Hashable) -> pd.Series:
    """Return dates or durations in the finest resolution that has room for all."""
    resolution: Any = max((part.dt.unit for part in parts), key=_RESOLUTIONS.index)
    try:
        return _end_to_end([part.dt.as_unit(resolution) for part in parts])
    except (pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        coarse = [part.dt.as_unit("us") for part in parts]
    if any(((a != b) & b.notna()).any() for a, b in zip(coarse, parts, strict=True)):
        caution(f"To hold all times of {quote(name)}, their nanoseconds were dropped.")
    return _end_to_end(coarse)


def _in_finest_unit(
    values: pd.Series, columns: list[Meaning], name: Hashable
) -> Meaning:
    """Return dates of several units with the format or the record of the finest."""
    dates = [column for column in columns if column.unit]
    unit = finest(column.unit for column in dates)
    first = dates[0]
    if first.unit != unit and not first.unit_is_guessed:
        caution(
            f"The dates of {quote(name)} count in {UNITS[first.unit]} in one place and "
            f"in {UNITS[unit]} in another. Together they count in {UNITS[unit]}."
        )
    model = next(column for column in dates if column.unit == unit)
    return Meaning(values, model.display, unit)


def _categorical(
    values: pd.Series, columns: list[Meaning], name: Hashable
) -> pd.Series:
    """Return values with the categories of all columns, in an order that fits each."""
    declared = [c for c in columns if c.categories is not None]
    ordered = any(column.ordered for column in declared)
    orders = [
        column.categories.to_list()
        for column in declared
        if column.categories is not None and (column.ordered or not _is_sorted(column))
    ]
    if not orders:
        return values.astype("category") if len(declared) == len(columns) else values
    levels, certain = _merged(orders)
    known = set(levels)
    unplaced = [value for value in values.dropna().unique() if value not in known]
    if ordered and (unplaced or not certain):
        caution(
            f"The categories of {quote(name)} have no one order that all places agree "
            f"on. They now run {listing([*levels, *unplaced], 20)}: check that."
        )
    return values.astype(pd.CategoricalDtype([*levels, *unplaced], ordered))


def _is_sorted(column: Meaning) -> bool:
    return column.categories is not None and column.categories.is_monotonic_increasing


def _merged(orders: list[list[Any]]) -> tuple[list[Any], bool]:
    """Return one order that keeps each, if any does, and whether no other would."""
    as_they_come = list(dict.fromkeys(level for order in orders for level in order))
    sorter: TopologicalSorter[Any] = TopologicalSorter(dict.fromkeys(as_they_come, ()))
    steps = {step for order in orders for step in pairwise(order)}
    for order in orders:
        for earlier, later in pairwise(order):
            sorter.add(later, earlier)
    try:
        levels = list(sorter.static_order())
    except CycleError:
        return as_they_come, False
    return levels, all(step in steps for step in pairwise(levels))
