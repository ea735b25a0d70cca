"""Reading a frame's columns at little cost, and groups that are not yet copied."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.plain import rows_taken
from pandas_stb.sample._types import Ints
from pandas_stb.sample._varlist import is_dask
from pandas_stb.sample._whole import Whole, are_usual_numbers, array_of, bare_column

ROW = "(row)"  # names the index by which a do-file follows rows through a command
_KNOWN_UNCOPIED = frozenset({"__class__", "__dict__"})
_WHOLE = "_stb_whole"  # under which a group keeps the frame that it is part of


class GroupFrame(pd.DataFrame):
    """Some rows of a frame, which turn into a plain DataFrame when anything needs one.

    A `Sample` does not: it takes the rows of its own columns alone. Nor does asking
    for one column, the index or the attrs.
    """

    def __init__(self, whole: Whole, positions: Ints) -> None:
        self.__dict__.update({_WHOLE: whole, "positions": positions})

    def __len__(self) -> int:
        return len(self.__dict__["positions"])

    def __getitem__(self, key: Any) -> Any:
        frame = whole_of(self).frame
        if (
            type(key) is str
            and key in frame
            and type(frame.columns.get_loc(key)) is int
        ):
            return bare_column(frame, key).take(self.__dict__["positions"])
        return _copied(self)[key]

    def __getattribute__(self, name: str) -> Any:
        if name in _KNOWN_UNCOPIED:
            return object.__getattribute__(self, name)
        kept = self.__dict__
        if name == "columns":
            return kept[_WHOLE].frame.columns
        if name == "index":
            return kept[_WHOLE].frame.index.take(kept["positions"])
        if name == "attrs":
            if "attrs" not in kept:
                kept["attrs"] = copied(kept[_WHOLE].attrs_for_groups)
            return kept["attrs"]
        return getattr(_copied(self), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(_copied(self), name, value)


def _copied(group: GroupFrame) -> pd.DataFrame:
    whole, attrs = whole_of(group), group.attrs
    rows = rows_taken(shallow_copy(whole.frame), group.__dict__["positions"])
    group.__dict__.clear()
    object.__setattr__(group, "__class__", pd.DataFrame)
    pd.DataFrame.__init__(group, rows)  # type: ignore[call-arg]
    group.attrs = attrs
    return part_of(whole, group)


def rows_of(frame: pd.DataFrame | Whole, positions: Ints) -> pd.DataFrame:
    """Return some rows of a frame; the copy is put off unless it is of a subclass."""
    whole = frame if isinstance(frame, Whole) else Whole(frame)
    if type(whole.frame) is pd.DataFrame:
        return GroupFrame(whole, positions)
    group = rows_taken(whole.frame, positions)
    group.attrs = copied(whole.attrs_for_groups)
    return part_of(whole, group)


def part_of(whole: Whole, group: pd.DataFrame) -> pd.DataFrame:
    """Return a group, which now knows the frame that it was taken from."""
    vars(group)[_WHOLE] = whole
    return group


def whole_of(frame: pd.DataFrame) -> Whole:
    """Return what knows the meaning of a frame's columns.

    A group that has been copied may have changed since, so it speaks for itself.
    """
    source: Whole | None = vars(frame).get(_WHOLE)
    if source is not None and type(frame) is GroupFrame:
        return source
    return Whole(frame, source)


def kept_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame that the caller's later edits do not reach."""
    if is_dask(frame) or type(frame) is GroupFrame:
        return frame
    source = vars(frame).get(_WHOLE)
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
    is_uncopied = type(frame) is GroupFrame
    columns = [frame[c] if is_uncopied else bare_column(frame, c) for c in labels]
    rows = pd.RangeIndex(len(frame))
    alone = {c.name: c.set_axis(rows) for c in columns}
    return pd.DataFrame(alone, rows, copy=False).set_axis(frame.index)


def values_of(frame: pd.DataFrame, label: Hashable) -> Any:
    """Return a column of NumPy's usual numbers as an array, and any other as a Series.

    Either may hold the frame's own values.
    """
    if type(frame) is GroupFrame:
        return values_of(whole_of(frame).frame, label).take(vars(frame)["positions"])
    # Indexing builds a Series and copies attrs, which costs more than a small model.
    values = array_of(frame, label)
    if are_usual_numbers(values):
        return values
    return bare_column(frame, label)
