"""Frames taken apart into columns and put together again, with few copies."""

from collections.abc import Hashable, Mapping

import pandas as pd

from pandas_stb._blocks import ColumnArray, array_at

_MOST_UNCOPIED_COLUMNS = 50


def arrays_of(table: pd.DataFrame) -> list[ColumnArray]:
    """Return the arrays that hold a table's columns, which must not be changed."""
    return [array_at(table, position) for position in range(table.shape[1])]


def column_index(names: list[Hashable]) -> pd.Index:
    """Return column labels as they are, without a MultiIndex made of tuples."""
    return pd.Index(names, dtype=object, tupleize_cols=False)


def frame_of(columns: Mapping[Hashable, pd.Series], size: int) -> pd.DataFrame:
    """Return a frame of columns that each have `size` rows, numbered from 0."""
    by_position = dict(enumerate(columns.values()))
    # Without a copy each column is a block of its own, and pandas warns of a hundred.
    frame = pd.DataFrame(
        by_position, pd.RangeIndex(size), copy=len(columns) > _MOST_UNCOPIED_COLUMNS
    )
    frame.columns = column_index(list(columns))
    return frame


def side_by_side(blocks: list[pd.DataFrame], names: list[Hashable]) -> pd.DataFrame:
    """Return frames side by side, with their columns in the order of `names`."""
    whole = pd.concat(blocks, axis=1)
    present: list[Hashable] = [*whole.columns.to_list()]
    places = {name: place for place, name in enumerate(present)}
    whole = whole.take([places[name] for name in names], axis=1)
    whole.columns = pd.Index(names, tupleize_cols=False)
    return whole
