"""Whole tables end to end, and their rows with gaps, at about the speed of pandas."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._blocks import array_at, shallow_copy
from pandas_stb._meaning.column import is_text
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.combining_labels import (
    Clashes,
    Part,
    Said,
    all_said,
    lettered_alike,
    set_labels,
    united,
)
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.plain import taken

_FEW_COLUMNS = 3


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
    starts = np.cumsum([0, *sizes]).tolist()
    clashes, said = Clashes(), {}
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
            others[name], said[name] = _by_the_rule(parts, sizes, name, force, clashes)
    clashes.warn()
    set_labels(frame, said, list({id(table): table for table, _ in tables}.values()))
    blocks = [_block(columns, dtype, starts) for dtype, columns in numbers.items()]
    return _in_order([*blocks, _frame_of(others, starts[-1])], list(said))


class _Table(NamedTuple):
    """A table's arrays and labels, looked up once for all its columns."""

    arrays: dict[Any, Any]
    repeated: set[Any]
    said: dict[Hashable, Said]


def _parts_by_column(
    tables: Sequence[tuple[pd.DataFrame, Mapping[Hashable, Hashable]]],
) -> dict[Hashable, dict[int, Part]]:
    """Return each new column's parts, by the number of their table."""
    opened: dict[int, _Table] = {}
    parts: dict[Hashable, dict[int, Part]] = defaultdict(dict)
    for number, (table, names) in enumerate(tables):
        if id(table) not in opened:
            arrays = dict(zip(table.columns.to_list(), _arrays_of(table), strict=True))
            repeated = set(table.columns[table.columns.duplicated()])
            opened[id(table)] = _Table(arrays, repeated, all_said(table))
        source = opened[id(table)]
        for name, label in names.items():
            if label in source.repeated:
                raise StbError(
                    f"More than one column is labelled {quote(label)}. Rename them."
                )
            parts[name][number] = Part(source.arrays[label], source.said.get(label, {}))
    return parts


def _plain_number_type(parts: Mapping[int, Part], size: int) -> np.dtype | None:
    """Return the dtype that `stacked` would give, if NumPy alone can do its work.

    That is so for ordinary numbers, of which a survey has thousands of columns.
    """
    arrays = [part.cells for part in parts.values()]
    if not all(type(a) is np.ndarray and a.dtype in _ORDINARY for a in arrays):
        return None
    if any(unit_in(part.said.get("formats", "")) for part in parts.values()):
        return None
    arrays = [array for array in arrays if len(array)] or arrays[:1]
    dtypes: set[np.dtype] = {array.dtype for array in arrays}
    has_gaps = sum(map(len, arrays)) < size
    if len(dtypes) == 1 and not has_gaps:
        return dtypes.pop()
    if any(map(_has_long_ids, arrays)):
        return None
    if all(dtype.kind != "f" for dtype in dtypes):
        return np.dtype(float if has_gaps else np.int64)
    return np.result_type(*dtypes)


_ORDINARY = frozenset(
    map(np.dtype, ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"])
)


def _has_long_ids(numbers: NDArray[Any]) -> bool:
    if numbers.dtype.kind == "f" or numbers.dtype.itemsize < 8:
        return False
    return max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))) > EXACT


def _block(
    columns: Mapping[Hashable, Mapping[int, Part]], dtype: np.dtype, starts: list[int]
) -> pd.DataFrame:
    """Return columns of one dtype, each of whose parts is copied only once."""
    block = np.empty((len(columns), starts[-1]), dtype)
    for column, parts in zip(block, columns.values(), strict=True):
        if len(parts) < len(starts) - 1 and dtype.kind == "f":
            column[:] = np.nan
        for number, part in parts.items():
            column[starts[number] : starts[number + 1]] = part.cells
    return pd.DataFrame(block.T, columns=_labels(list(columns)), copy=False)


def _by_the_rule(
    parts: Mapping[int, Part],
    sizes: list[int],
    name: Hashable,
    force: bool,
    clashes: Clashes,
) -> tuple[pd.Series, Said]:
    """Return one column's values, and what is said of them."""
    meanings = {
        number: part.meaning
        for number, part in parts.items()
        if len(part.cells) or number == next(iter(parts))
    }
    whole = stacked(
        [meanings.get(number, size) for number, size in enumerate(sizes)],
        name,
        force=force,
    )
    kept = [
        part
        for part in parts.values()
        if not force or is_text(part.meaning.source) == is_text(whole.source)
    ]
    said = dict(united(kept or list(parts.values()), name, clashes))
    if whole.display or whole.unit or unit_in(said.get("formats", "")):
        said["formats"] = whole.display
    said["date_units"] = whole.recorded_unit
    return whole.source, {key: entry for key, entry in said.items() if entry}


def _labels(names: list[Hashable]) -> pd.Index:
    return pd.Index(names, dtype=object, tupleize_cols=False)


def _frame_of(columns: Mapping[Hashable, pd.Series], size: int) -> pd.DataFrame:
    by_position = dict(enumerate(columns.values()))
    # Without a copy each column is a block of its own, and pandas warns of a hundred.
    frame = pd.DataFrame(by_position, pd.RangeIndex(size), copy=len(columns) > 50)
    frame.columns = _labels(list(columns))
    return frame


def _in_order(blocks: list[pd.DataFrame], names: list[Hashable]) -> pd.DataFrame:
    """Return frames side by side, with their columns in the order of `names`."""
    whole = pd.concat(blocks, axis=1)
    present: list[Hashable] = [*whole.columns.to_list()]
    places = {name: place for place, name in enumerate(present)}
    whole = whole.take([places[name] for name in names], axis=1)
    whole.columns = pd.Index(names, tupleize_cols=False)
    return whole


def rows_at(table: pd.DataFrame, rows: NDArray[np.intp]) -> pd.DataFrame:
    """Return rows by position, numbered anew and without attrs. Row -1 is all gaps.

    No value changes to make room for a gap: long ids and booleans become nullable.
    """
    bare = shallow_copy(table)
    bare.index = pd.RangeIndex(len(table))
    if rows.min(initial=0) >= 0:
        chosen = bare if _are_all(rows, len(table)) else _taken(bare, rows)
    else:
        chosen = _with_gaps(bare, rows)
    chosen.index = pd.RangeIndex(len(rows))
    return chosen


def _taken(table: pd.DataFrame, rows: NDArray[np.intp]) -> pd.DataFrame:
    """Return some rows. On a few columns, pandas' checks take most of its time."""
    if not 0 < table.shape[1] <= _FEW_COLUMNS:
        return table.take(rows)
    columns: dict[Hashable, pd.Series] = {
        position: pd.Series(cells.take(rows), dtype=cells.dtype, copy=False)
        for position, cells in enumerate(_arrays_of(table))
    }
    chosen = _frame_of(columns, len(rows))
    chosen.columns = table.columns
    return chosen


def _are_all(rows: NDArray[np.intp], size: int) -> bool:
    return len(rows) == size and np.array_equal(rows, np.arange(size))


def _with_gaps(table: pd.DataFrame, rows: NDArray[np.intp]) -> pd.DataFrame:
    special: dict[Hashable, pd.Series] = {
        position: taken(pd.Series(cells, dtype=cells.dtype, copy=False), rows)
        for position, cells in enumerate(_arrays_of(table))
        if not _takes_gaps_unchanged(cells)
    }
    if not special:
        return table.reindex(rows)
    positions: list[Hashable] = list(range(table.shape[1]))
    ordinary = [p for p in range(table.shape[1]) if p not in special]
    bulk = table.take(ordinary, axis=1).reindex(rows)
    bulk.index, bulk.columns = pd.RangeIndex(len(rows)), pd.Index(ordinary)
    whole = _in_order([bulk, _frame_of(special, len(rows))], positions)
    whole.columns = table.columns
    return whole


def _takes_gaps_unchanged(cells: Any) -> bool:
    """Tell whether pandas can add gaps to an array and keep its values."""
    dtype = cells.dtype
    if not isinstance(dtype, np.dtype):
        return not isinstance(dtype, pd.SparseDtype)
    if dtype in _ORDINARY:
        return not _has_long_ids(cells)
    return dtype.kind in "mMO"


def _arrays_of(table: pd.DataFrame) -> list[Any]:
    return [array_at(table, position) for position in range(table.shape[1])]
