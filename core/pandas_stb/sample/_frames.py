"""Reading a frame's columns at little cost, and groups that are not yet copied."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.attrs import copied
from pandas_stb.sample._types import Ints
from pandas_stb.sample._varlist import is_dask

ROW = "(row)"  # names the index by which a do-file follows rows through a command
_KNOWN_UNCOPIED = frozenset({"__class__", "__dict__"})


class GroupFrame(pd.DataFrame):
    """Some rows of a frame, which turn into a plain DataFrame when anything needs one.

    A `Sample` does not: it takes the rows of its own columns alone.
    """

    def __init__(self, whole: pd.DataFrame, positions: Ints) -> None:
        self.__dict__.update(whole=whole, positions=positions)

    def __len__(self) -> int:
        return len(self.__dict__["positions"])

    def __getattribute__(self, name: str) -> Any:
        if name in _KNOWN_UNCOPIED:
            return object.__getattribute__(self, name)
        if name == "columns":
            return self.__dict__["whole"].columns
        return getattr(_copied(self), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(_copied(self), name, value)


def _copied(group: GroupFrame) -> pd.DataFrame:
    rows = group.__dict__["whole"].take(group.__dict__["positions"])
    group.__dict__.clear()
    object.__setattr__(group, "__class__", pd.DataFrame)
    pd.DataFrame.__init__(group, rows)  # type: ignore[call-arg]
    group.attrs = rows.attrs
    return group


def rows_of(frame: pd.DataFrame, positions: Ints) -> pd.DataFrame:
    """Return ``frame.take(positions)``, put off unless the frame is of a subclass."""
    plain = type(frame) is pd.DataFrame
    return GroupFrame(frame, positions) if plain else frame.take(positions)


def snapshot(frame: pd.DataFrame) -> pd.DataFrame:
    """Return ``frame.copy(deep=False)``, much faster if it has many labels."""
    if type(frame) is not pd.DataFrame or not frame.attrs:
        return frame.copy(deep=False)
    twin = pd.DataFrame(frame, copy=False)
    twin.attrs = copied(frame.attrs)
    return twin


def attrs_of(frame: pd.DataFrame) -> Mapping[Hashable, Any]:
    """Return a frame's attrs, for reading."""
    whole: Any = vars(frame)["whole"] if type(frame) is GroupFrame else frame
    attrs: Mapping[Hashable, Any] = (whole._meta if is_dask(whole) else whole).attrs
    return attrs


def display_of(frame: pd.DataFrame, label: Hashable) -> str:
    """Return a column's display format, or ""."""
    return str((attrs_of(frame).get("formats") or {}).get(label, ""))


def array_of(frame: pd.DataFrame, position: int) -> Any:
    """Return a column's own array, without the cost of a Series."""
    peek = getattr(frame, "_get_column_array", None)
    return peek(position) if peek else frame.iloc[:, position].array


def values_of(frame: pd.DataFrame, label: Hashable) -> Any:
    """Return a column of NumPy's numbers as an array, and any other as a Series.

    The array may be the frame's own.
    """
    if type(frame) is GroupFrame:
        own = vars(frame)
        return values_of(own["whole"], label).take(own["positions"])
    # Indexing builds a Series and copies attrs, which costs more than a small model.
    values = array_of(frame, frame.columns.get_loc(label))  # type: ignore[arg-type]
    if type(values) is np.ndarray and values.dtype.kind in "biuf":
        return values
    return frame[label]
