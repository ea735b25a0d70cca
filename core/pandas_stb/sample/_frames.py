"""Taking a frame's columns, or a group's rows, at little cost."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.plain import rows_taken
from pandas_stb.sample._group_frame import (
    POSITIONS,
    WHOLE,
    GroupFrame,
    copying_can_wait,
)
from pandas_stb.sample._types import Ints
from pandas_stb.sample._varlist import is_dask
from pandas_stb.sample._whole import Whole, are_usual_numbers, array_of, bare_column

ROW = "(row)"  # names the index by which a do-file follows rows through a command


def rows_of(frame: pd.DataFrame | Whole, positions: Ints) -> pd.DataFrame:
    """Return some rows of a frame, and put off copying them where that is possible."""
    whole = frame if isinstance(frame, Whole) else Whole(frame)
    if type(whole.frame) is pd.DataFrame and copying_can_wait():
        return GroupFrame(whole, positions)
    group = rows_taken(whole.frame, positions)
    group.attrs = copied(whole.attrs_for_groups)
    return part_of(whole, group)


def part_of(whole: Whole, group: pd.DataFrame) -> pd.DataFrame:
    """Attach to `group` the ungrouped data that it was taken from, and return it."""
    vars(group)[WHOLE] = whole
    return group


def whole_of(frame: pd.DataFrame) -> Whole:
    """Return the `Whole` to ask for a frame's labels, formats and date units.

    A group of ``by`` whose rows are not yet copied gives that of the ungrouped data.
    Any other frame gets a new one, since even a group may have been edited once copied.
    """
    source: Whole | None = vars(frame).get(WHOLE)
    if source is not None and type(frame) is GroupFrame:
        return source
    return Whole(frame, source)


def kept_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a shallow copy, safe from later changes to the caller's frame object.

    A Dask frame, and a group of ``by`` whose rows are not yet copied, are returned as
    they are.
    """
    if is_dask(frame) or type(frame) is GroupFrame:
        return frame
    source = vars(frame).get(WHOLE)
    return snapshot(frame) if source is None else part_of(source, snapshot(frame))


def snapshot(frame: pd.DataFrame) -> pd.DataFrame:
    """Return ``frame.copy(deep=False)``, much faster if it has many labels."""
    if type(frame) is not pd.DataFrame or not frame.attrs:
        return frame.copy(deep=False)
    twin = shallow_copy(frame)
    twin.attrs = copied(frame.attrs)
    return twin


def columns_alone(frame: pd.DataFrame, labels: Sequence[Hashable]) -> pd.DataFrame:
    """Return some columns for reading, at no cost for the others or for attrs."""
    if type(frame) is GroupFrame:
        columns = [frame[label] for label in labels]
    else:
        columns = [bare_column(frame, label) for label in labels]
    rows = pd.RangeIndex(len(frame))  # pandas could not align an index with repeats
    alone = {column.name: column.set_axis(rows) for column in columns}
    return pd.DataFrame(alone, rows, copy=False).set_axis(frame.index)


def values_of(frame: pd.DataFrame, label: Hashable) -> Any:
    """Return a column of NumPy's usual numbers as an array, and any other as a Series.

    Either may hold the frame's own values.
    """
    if type(frame) is GroupFrame:
        return values_of(whole_of(frame).frame, label).take(vars(frame)[POSITIONS])
    # Indexing builds a Series and copies attrs, which costs more than a small model.
    values = array_of(frame, label)
    if are_usual_numbers(values):
        return values
    return bare_column(frame, label)
