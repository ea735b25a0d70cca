"""The named index of a Dask frame, which merge and append treat as columns."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.data import index_as_columns
from stb_rows.frames import with_index

DaskFrame: TypeAlias = Any
"""A Dask DataFrame. Dask need not be installed, so its type cannot be named."""


def dask_index_as_columns(frame: DaskFrame) -> tuple[DaskFrame, list[Hashable]]:
    """Return a frame whose first columns are its named index levels, and the names."""
    levels = [name for name in frame._meta.index.names if name is not None]
    if not levels:
        return frame, []
    refuse_namesakes(levels, frame.columns)
    return _mapped(frame, _with_levels_as_columns), levels


def refuse_namesakes(levels: list[Hashable], columns: pd.Index) -> None:
    """Raise an error if an index level is named like a column."""
    for level in levels:
        if level in columns:
            raise stb.StbError(
                f"{quote(level)} names both an index and a column, which on a Dask "
                "frame cannot be told apart. Drop or rename one of them."
            )


def with_dask_index(frame: DaskFrame, levels: list[Hashable]) -> DaskFrame:
    """Return a frame with some columns as its index. No row moves."""
    return _mapped(frame, partial(_indexed, levels)) if levels else frame


def _mapped(
    frame: DaskFrame, function: Callable[[pd.DataFrame], pd.DataFrame]
) -> DaskFrame:
    return frame.map_partitions(
        function,
        meta=function(frame._meta),
        enforce_metadata=False,
        clear_divisions=True,
    )


def _with_levels_as_columns(partition: pd.DataFrame) -> pd.DataFrame:
    return index_as_columns(partition)[0]


def _indexed(levels: list[Hashable], partition: pd.DataFrame) -> pd.DataFrame:
    return with_index(partition, levels)
