"""Witnesses: a few rows that show whatever a command may ask of a whole column.

A command that works row by row still decides some things for all rows at once. An
integer column becomes float if any new value has a fraction, and dates count in
milliseconds if any has a time of day. Each such decision turns on whether some row
exists, so one row of each sort leads to the same decision as all rows do.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from pandas_stb._meaning.attrs import Attrs, said_of
from pandas_stb._meaning.codes import unordered_codes
from pandas_stb._meaning.column import Kind, Meaning, column_of, is_missing
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import EXACT_IN_FLOAT32
from pandas_stb.sample import Bools, Ints
from pandas_stb.sample._order import Groups

_FEW_VALUES = 100  # up to which every distinct value has a witness
_FIRST_ROWS = 1000  # which usually show that there are more


def _labelled_codes(attrs: Attrs, columns: Collection[Hashable]) -> list[object]:
    """Return the values that any column labels, or has as an SPSS missing code."""
    codes: set[object] = set()
    for label in columns:
        codes.update(said_of(attrs, "value_labels", label) or ())
        codes.update((said_of(attrs, "missing_codes", label) or {}).values())
    return list(codes)


def witness_rows(
    before: pd.DataFrame,
    written: Mapping[Hashable, pd.Series],
    is_selected: Bools,
    every_value: bool,
) -> Ints:
    """Return the positions of the witnesses in one partition, in order.

    `before` has the columns that a command read, and `written` those that it made of
    them. Witnesses are chosen apart among the rows that its ``where`` selects and the
    others. In a column that it changed, they are also chosen apart by whether the value
    changed and whether it had a label. With `every_value`, each value gets one.
    """
    labelled = _labelled_codes(before.attrs, before.columns)
    chosen = [np.zeros(1, np.intp)]
    for label in dict.fromkeys([*before.columns, *written]):
        versions = [column_of(before, label)] if label in before.columns else []
        versions += [written[label]] if label in written else []
        marks = [is_selected]
        if len(versions) == 2:
            old, new = map(Meaning, versions)
            marks += [_changed_rows(old, new), _are_among(old, labelled)]
        for rows in _strata(marks):
            for values in versions:
                column = Meaning(values if rows is None else values.take(rows))
                positions = _witnesses_in(column, labelled, every_value)
                chosen.append(positions if rows is None else rows.take(positions))
    return np.unique(np.concatenate(chosen))


def rows_to_combine(rows: pd.DataFrame, others: Sequence[pd.DataFrame]) -> Ints:
    """Return the witnesses for stacking some rows with the columns of other tables.

    They include a row for each code that any of the tables labels. Every value has one
    where another table has categories in a chosen order, which it would then join.
    """
    chosen = [np.arange(min(len(rows), 1))]
    for label in rows.columns if len(rows) else ():
        tables = [table for table in (rows, *others) if label in table.columns]
        labelled = [
            code for table in tables for code in _labelled_codes(table.attrs, [label])
        ]
        every_value = any(_has_chosen_order(table, label) for table in tables)
        column = Meaning(column_of(rows, label))
        chosen.append(_witnesses_in(column, labelled, every_value))
    return np.unique(np.concatenate(chosen))


def _has_chosen_order(table: pd.DataFrame, label: Hashable) -> bool:
    """Tell whether a column's categories are ordered, or do not simply ascend."""
    column = Meaning(column_of(table, label).iloc[:0])
    if column.categories is None:
        return False
    return column.ordered or not column.categories.is_monotonic_increasing


def _strata(marks: Sequence[Bools]) -> list[Ints | None]:
    """Return the rows of each combination of some masks; None stands for all rows."""
    dividing = [mark for mark in marks if mark.any() and not mark.all()]
    if not dividing:
        return [None]
    strata = (
        np.flatnonzero(np.logical_and.reduce(sides))
        for sides in product(*((mark, ~mark) for mark in dividing))
    )
    return [rows for rows in strata if len(rows)]


def _witnesses_in(column: Meaning, labelled: list[object], every_value: bool) -> Ints:
    """Return a row for each distinct value if there are few, or else for each sort."""
    values = column.source
    if every_value or column.categories is not None:
        return _first_of_each(values)
    if len(_first_of_each(values.iloc[:_FIRST_ROWS])) <= _FEW_VALUES:
        firsts = _first_of_each(values)
        if len(firsts) <= _FEW_VALUES:
            return firsts
    special = np.flatnonzero(is_missing(values) | _are_among(column, labelled))
    firsts = special.take(_first_of_each(values.take(special)))
    return np.concatenate([_rows_with_traits(column), firsts]).astype(np.intp)


def _are_among(column: Meaning, codes: list[object]) -> Bools:
    """Return which rows hold one of some codes."""
    if not codes:
        return np.zeros(len(column.source), bool)
    return column.values.isin(codes).to_numpy(bool)


def _rows_with_traits(column: Meaning) -> list[int]:
    """Return the rows with a column's extremes, and one with each trait of its values.

    The traits are those that call for a wider type or a finer unit.
    """
    rows = []
    if column.source.dtype == object:
        rows += _first_of_each(column.source.map(type)).tolist()
    if column.kind is Kind.TEXT:
        return rows + _extremes(
            column.values.str.len().to_numpy(float, na_value=np.nan)
        )
    if column.kind is Kind.OTHER:
        return rows
    if (moments := column.moments) is not None:
        for unit in ("D", "s", "ms", "us"):
            rows += _first_with(partial(_is_finer_than, unit), moments)
        return rows + _extremes(np.where(np.isnat(moments), np.nan, moments.view("i8")))
    numbers = column.exact_numbers
    numbers = column.numbers if numbers.dtype == object else numbers
    extremes = _extremes(numbers)
    if np.isinf(numbers[extremes]).any():
        extremes += _extremes(np.where(np.isinf(numbers), np.nan, numbers))
    if column.kind is Kind.NUMBER:
        rows += _first_with(lambda x: x % 1 > 0, numbers)
        rows += _first_with(_is_rounded_in_float32, numbers)
    if (abs(numbers[extremes].astype(float)) > EXACT_IN_FLOAT32).any():
        rows += _first_with(lambda x: _is_rounded_in_float32(x) & (x % 1 == 0), numbers)
    return rows + extremes


def _is_finer_than(unit: str, moments: np.ndarray) -> Bools:
    """Return which dates or durations are no whole number of a unit of NumPy's."""
    coarse = moments.astype(f"{moments.dtype.char}8[{unit}]")
    return np.asarray((coarse != moments) & ~np.isnat(moments))


def _is_rounded_in_float32(numbers: np.ndarray) -> Bools:
    return np.asarray(abs(numbers.astype(np.float32) - numbers) > 0)


def _first_with(trait: Callable[[np.ndarray], Bools], values: np.ndarray) -> list[int]:
    """Return the position of the first value that has a trait, if any has."""
    for part in (values[:_FIRST_ROWS], values):
        if (has_trait := trait(part)).any():
            return [int(np.argmax(has_trait))]
    return []


def _extremes(numbers: np.ndarray) -> list[int]:
    """Return the positions of the least and the greatest number, if there are any."""
    limits = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    return [int(np.argmax(numbers == limit)) for limit in limits if not np.isnan(limit)]


def _first_of_each(values: pd.Series) -> Ints:
    """Return the first row of each distinct value; .a to .z count as values."""
    codes, count = _codes(values)
    if count <= _FEW_VALUES and len(np.unique(codes[:_FIRST_ROWS])) == count:
        codes = codes[:_FIRST_ROWS]
    firsts = np.empty(count, np.intp)
    firsts[codes[::-1]] = np.arange(len(codes))[::-1]
    return firsts


def _codes(values: pd.Series) -> tuple[Ints, int]:
    """Return codes and their number, where "" differs from a gap, and 1 from "1"."""
    if values.dtype.kind in "biuf":
        return unordered_codes(values)
    if values.dtype == object:
        values = values.map(repr)
    codes, levels = pd.factorize(values, use_na_sentinel=False)
    return codes, len(levels)


def _changed_rows(old: Meaning, new: Meaning) -> Bools:
    """Return where a column's value is no longer what it was."""
    if old.is_numeric and new.is_numeric:
        are_gaps = np.isnan(old.numbers) & np.isnan(new.numbers)
        differs = (old.numbers != new.numbers) & ~are_gaps
        if old.has_letters or new.has_letters:
            differs |= tags_of(old.numbers) != tags_of(new.numbers)
        return np.asarray(differs)
    if old.values.dtype != new.values.dtype or old.values.dtype == object:
        return np.ones(len(old.source), bool)
    are_equal = pd.array(old.values.array == new.values.array, "boolean")
    return np.asarray(~are_equal.to_numpy(bool, na_value=False))


def concatenated(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return frames that have the same columns and types, one below another.

    Floats are joined again by NumPy, since pandas 2 forgets .a to .z in a part that is
    wholly missing.
    """
    rows = pd.concat(parts)
    for position, dtype in enumerate(rows.dtypes):
        if dtype not in (np.dtype("f4"), np.dtype("f8")):
            continue
        cells = [part.iloc[:, position].to_numpy(dtype) for part in parts]
        if any(np.isnan(numbers[:1]).all() for numbers in cells):
            rows.isetitem(position, np.concatenate(cells))
    return rows


def pooled(parts: Sequence[pd.DataFrame], selections: Sequence[Bools]) -> pd.DataFrame:
    """Return the witnesses of all partitions in order, without those that repeat.

    `selections` say which of them the command's ``where`` selects.
    """
    rows = concatenated(parts)
    codes = [_codes(values)[0] for _, values in rows.items()]
    keys = pd.DataFrame(dict(enumerate([np.concatenate(selections), *codes])))
    return rows.take(np.sort(Groups(keys, list(keys), ordered=False).firsts))
