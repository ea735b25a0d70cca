"""Keeping a session from writing over the files that its Dask frames read."""

from pathlib import Path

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
