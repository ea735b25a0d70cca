"""A session's Dask frames and its files: those that they read, and temporary ones."""

from pathlib import Path

import pandas as pd

from pandas_stb._lazy.pipeline import DaskFrame
from pandas_stb._meaning.attrs import copied
from pandas_stb.language._state import State
from pandas_stb.sample._varlist import is_dask


def refuse_to_replace_sources(state: State, path: Path) -> None:
    """Refuse a path from which the current, preserved or temporary data are read."""
    from pandas_stb._files.lazy_sources import refuse_to_replace_source

    frames = [("The Dask frame", state.data)]
    if state._preserved:
        frames.append(("The preserved Dask frame", state._preserved.data))
    for temporary in state._temporary_files.values():
        frames.append(("The Dask frame in a temporary file", temporary))
    for title, frame in frames:
        if is_dask(frame):
            refuse_to_replace_source(frame, path, title)


def computed(frame: DaskFrame) -> pd.DataFrame:
    """Return a Dask frame in memory, with its labels. Unnamed rows count from 0."""
    table: pd.DataFrame = frame.compute().copy(deep=False)
    if not any(table.index.names):
        table.index = pd.RangeIndex(len(table))
    table.attrs = copied(frame._meta.attrs)
    return table
