"""Whole tables end to end, at about the speed of pandas."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._blocks import ColumnArray
from pandas_stb._meaning.clashes import Clashes
from pandas_stb._meaning.column import Meaning, is_text
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.combining_labels import (
    all_said,
    set_labels,
    united,
)
from pandas_stb._meaning.combining_missing_codes import lettered_alike
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.frames import arrays_of, column_index, frame_of, side_by_side
from pandas_stb._meaning.numbers import PLAIN_NUMBERS, array_has_long_ids
from pandas_stb._meaning.parts import Part, Said


def stacked_tables(
    frame: pd.DataFrame,
    tables: Sequence[tuple[pd.DataFrame, Mapping[Hashable, Hashable]]],
    *,
    force: bool = False,
) -> pd.DataFrame:
    """Return tables end to end by the rule of `stacked`, without their index.

    Each table comes with a mapping from the new columns to its own. One that it lacks
    is missing in its rows. The new columns' labels are given to `frame`, which is the
    data command's own. Labels that would be wrong in some rows are left out, with a
    warning.
    """
    sizes = [len(table) for table, _ in tables]
    starts = np.cumsum([0, *sizes]).tolist()  # the last is the number of all rows
    clashes = Clashes()
    said: dict[Hashable, Said] = {}
    numbers: dict[np.dtype, dict[Hashable, dict[int, Part]]] = defaultdict(dict)
    others: dict[Hashable, pd.Series] = {}
    for name, parts in _parts_by_column(tables).items():
        if any("missing_codes" in part.said for part in parts.values()):
            alike = lettered_alike(list(parts.values()), name)
            parts = dict(zip(parts, alike, strict=True))
        if (dtype := _plain_number_type(parts, starts[-1])) is not None:
            numbers[dtype][name] = parts
            said[name] = united(list(parts.values()), name, clashes)
        else:
            others[name], said[name] = _stacked_column(
                parts, sizes, name, force, clashes
            )
    clashes.warn()
    distinct_tables = {id(table): table for table, _ in tables}
    set_labels(frame, said, list(distinct_tables.values()))
    blocks = [
        _stacked_in_numpy(columns, dtype, starts) for dtype, columns in numbers.items()
    ]
    return side_by_side([*blocks, frame_of(others, starts[-1])], list(said))


class _Table(NamedTuple):
    """A table's arrays and labels, looked up once for all its columns."""

    arrays: dict[Hashable, ColumnArray]
    repeated: set[Hashable]
    said: dict[Hashable, Said]


def _parts_by_column(
    tables: Sequence[tuple[pd.DataFrame, Mapping[Hashable, Hashable]]],
) -> dict[Hashable, dict[int, Part]]:
    """Return each new column's parts, by the number of their table."""
    opened: dict[int, _Table] = {}
    parts: dict[Hashable, dict[int, Part]] = defaultdict(dict)
    for number, (table, names) in enumerate(tables):
        if id(table) not in opened:
            opened[id(table)] = _Table(
                dict(zip(table.columns.to_list(), arrays_of(table), strict=True)),
                set(table.columns[table.columns.duplicated()]),
                all_said(table),
            )
        source = opened[id(table)]
        for name, label in names.items():
            if label in source.repeated:
                raise StbError(
                    f"More than one column is labelled {quote(label)}. Rename them."
                )
            parts[name][number] = Part(source.arrays[label], source.said.get(label, {}))
    return parts


def _plain_number_type(parts: Mapping[int, Part], size: int) -> np.dtype | None:
    """Return the dtype of `parts` stacked into `size` rows, if they are plain numbers.

    Return None if they need the slower `stacked`: if any is not a NumPy array of
    integers or floats, or has a date format, or if integers beyond 2**53 would have to
    change dtype. A survey has thousands of columns that need none of this.
    """
    arrays = [part.cells for part in parts.values()]
    for array in arrays:
        if type(array) is not np.ndarray or array.dtype not in PLAIN_NUMBERS:
            return None
    if any(unit_in(part.said.get("formats", "")) for part in parts.values()):
        return None
    with_rows = [array for array in arrays if len(array)]
    return _common_number_type(with_rows or arrays[:1], size)


def _common_number_type(arrays: list[np.ndarray], size: int) -> np.dtype | None:
    """Return a dtype for `arrays` stacked into `size` rows, any spare ones being NaN.

    Return None if the dtypes differ or rows are spare, and an integer exceeds 2**53.
    """
    dtypes: set[np.dtype] = {array.dtype for array in arrays}
    has_gaps = sum(map(len, arrays)) < size
    if len(dtypes) == 1 and not has_gaps:
        return dtypes.pop()
    if any(map(array_has_long_ids, arrays)):
        return None
    if all(dtype.kind != "f" for dtype in dtypes):
        return np.dtype(float if has_gaps else np.int64)
    return np.result_type(*dtypes)


def _stacked_in_numpy(
    columns: Mapping[Hashable, Mapping[int, Part]], dtype: np.dtype, starts: list[int]
) -> pd.DataFrame:
    """Return stacked columns of one dtype, each part of which is copied once.

    `starts` has the first row of each table, and lastly the number of all rows.
    """
    block = np.empty((len(columns), starts[-1]), dtype)
    for column, parts in zip(block, columns.values(), strict=True):
        if len(parts) < len(starts) - 1 and dtype.kind == "f":
            column[:] = np.nan
        for number, part in parts.items():
            column[starts[number] : starts[number + 1]] = part.cells
    return pd.DataFrame(block.T, columns=column_index(list(columns)), copy=False)


def _stacked_column(
    parts: Mapping[int, Part],
    sizes: list[int],
    name: Hashable,
    force: bool,
    clashes: Clashes,
) -> tuple[pd.Series, Said]:
    """Return one column by the rule of `stacked`, and its labels and format.

    `parts` go by the number of their table, and `sizes` has every table's rows.
    """
    first = next(iter(parts))
    pieces: list[Meaning | int] = [*sizes]  # a number stands for so many gaps
    for number, part in parts.items():
        if len(part.cells) or number == first:
            pieces[number] = part.meaning
    whole = stacked(pieces, name, force=force)

    with_labels = list(parts.values())
    if force:
        with_labels = _parts_of_same_sort(with_labels, whole)
    said = dict(united(with_labels, name, clashes))
    if whole.display or whole.unit or unit_in(said.get("formats", "")):
        said["formats"] = whole.display
    said["date_units"] = whole.recorded_unit
    return whole.source, {key: entry for key, entry in said.items() if entry}


def _parts_of_same_sort(parts: list[Part], whole: Meaning) -> list[Part]:
    """Return the parts that are text if the stacked column `whole` is, else the rest.

    The values of the other parts were made missing, so their labels describe nothing.
    If no part qualifies, all are returned.
    """
    holds_text = is_text(whole.source)
    alike = [part for part in parts if is_text(part.meaning.source) == holds_text]
    return alike or parts
