"""A table's rows by position, with room for rows of gaps."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pandas_stb._blocks import ColumnArray, shallow_copy
from pandas_stb._meaning.frames import arrays_of, frame_of, side_by_side
from pandas_stb._meaning.numbers import PLAIN_NUMBERS, array_has_long_ids
from pandas_stb._meaning.plain import taken
from pandas_stb._meaning.types import Ints

_FEW_COLUMNS = 3


def rows_at(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return a table's rows by position, with a fresh index and without attrs.

    Position -1 gives a row of missing values. No value changes to make room for those:
    booleans, and integers beyond 2**53, get a nullable dtype.
    """
    bare = shallow_copy(table)
    bare.index = pd.RangeIndex(len(table))
    if rows.min(initial=0) < 0:
        chosen = _rows_with_gaps(bare, rows)
    elif len(rows) == len(table) and np.array_equal(rows, np.arange(len(table))):
        chosen = bare
    else:
        chosen = _rows_without_gaps(bare, rows)
    chosen.index = pd.RangeIndex(len(rows))
    return chosen


def _rows_without_gaps(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return ``table.take(rows)`` but for the index, faster if the table is narrow.

    No position may be -1. On a few columns, pandas' checks take most of its time.
    """
    if not 0 < table.shape[1] <= _FEW_COLUMNS:
        return table.take(rows)
    columns: dict[Hashable, pd.Series] = {
        position: pd.Series(cells.take(rows), dtype=cells.dtype, copy=False)
        for position, cells in enumerate(arrays_of(table))
    }
    chosen = frame_of(columns, len(rows))
    chosen.columns = table.columns
    return chosen


def _rows_with_gaps(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return rows by position, where -1 gives a row of missing values.

    pandas fills the ordinary columns in bulk. Those that it would change, such as long
    ids, are taken one by one.
    """
    special: dict[Hashable, pd.Series] = {
        position: taken(pd.Series(cells, dtype=cells.dtype, copy=False), rows)
        for position, cells in enumerate(arrays_of(table))
        if not _takes_gaps_unchanged(cells)
    }
    if not special:
        return table.reindex(rows)
    positions: list[Hashable] = list(range(table.shape[1]))
    ordinary = [
        position for position in range(table.shape[1]) if position not in special
    ]
    bulk = table.take(ordinary, axis=1).reindex(rows)
    bulk.index = pd.RangeIndex(len(rows))
    bulk.columns = pd.Index(ordinary)
    whole = side_by_side([bulk, frame_of(special, len(rows))], positions)
    whole.columns = table.columns
    return whole


def _takes_gaps_unchanged(cells: ColumnArray) -> bool:
    """Tell whether ``reindex`` can be trusted to add missing values to an array.

    It cannot for sparse arrays, or for NumPy's booleans and integers beyond 2**53.
    """
    dtype = cells.dtype
    if not isinstance(dtype, np.dtype):
        return not isinstance(dtype, pd.SparseDtype)
    if dtype in PLAIN_NUMBERS:
        return not array_has_long_ids(cells)
    return dtype.kind in "mMO"
