"""The plain form of each step, through pandas' public names."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from pandas_stb._blocks.types import ColumnArray


def column_at(frame: pd.DataFrame, position: int) -> pd.Series:
    """Return ``frame.iloc[:, position]`` without the attrs."""
    return pd.Series(frame.iloc[:, position], copy=False)


def array_at(frame: pd.DataFrame, position: int) -> ColumnArray:
    """Return a column's own array, which must not be changed."""
    values = column_at(frame, position)
    is_numpy = isinstance(values.dtype, np.dtype) and values.dtype.kind not in "mM"
    return values.to_numpy() if is_numpy else values.array


def shallow_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame of the same columns, without attrs."""
    return pd.DataFrame(frame, copy=False)


def read_only(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame whose index and attrs may be set, but nothing else changed."""
    twin = shallow_copy(frame)
    twin.attrs = frame.attrs
    return twin


def is_fragmented(frame: pd.DataFrame) -> bool:
    """Return False, since pandas does not publish how many blocks a frame has."""
    return False


def defragmented(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy without attrs, whose blocks are joined."""
    return shallow_copy(frame).copy()


def defragment_if_need_be(frame: pd.DataFrame) -> None:
    """Leave the frame as it is. pandas may then advise its user to copy it."""


@contextmanager
def growing(frame: pd.DataFrame) -> Iterator[None]:
    """Leave the frame as it is while columns are added."""
    yield


def rewritten(old: pd.DataFrame, new: pd.DataFrame, sources: np.ndarray) -> list[int]:
    """Return the positions of the new columns that may differ from the old: all."""
    positions: list[int] = np.flatnonzero(sources >= 0).tolist()
    return positions
