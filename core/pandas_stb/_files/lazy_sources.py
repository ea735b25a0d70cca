"""The files that a Dask frame has yet to read, which must not be written over."""

import os
from collections.abc import Iterator
from pathlib import Path

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.writing import real_path
from pandas_stb._lazy.pipeline import DaskFrame


def refuse_to_replace_source(
    frame: DaskFrame, path: Path, title: str = "The Dask frame"
) -> None:
    """Refuse a path from which a frame reads, since the frame would not outlive it."""
    target = real_path(path)
    if not os.path.exists(target):
        return
    for name in set(_names_of_sources(frame)):
        source = name.removeprefix("file://")
        if not (
            os.path.exists(source) and real_path(Path(source)).is_relative_to(target)
        ):
            continue
        raise StbError(
            f"{title} is read from {path}, and so cannot be saved over it. Choose "
            "another name."
        )


def _names_of_sources(frame: DaskFrame) -> Iterator[str]:
    """Yield texts among which are the names of the files that a Dask frame reads.

    Dask keeps no list of them. Each of its readers has them in its tasks' arguments,
    except that the one for Parquet may hide them in objects of Arrow's.
    """
    for step in frame.expr.walk():
        if type(step).__name__.startswith("ReadParquet"):
            yield from _texts_in(step.path)
    yield from _texts_in(dict(frame.__dask_graph__()))


def _texts_in(part: object) -> Iterator[str]:
    """Yield the texts and the paths in a part of a task graph, at any depth."""
    from dask.task_spec import DataNode, Task
    from fsspec.core import OpenFile

    waiting = [part]
    while waiting:
        part = waiting.pop()
        if isinstance(part, str | Path):
            yield str(part)
        elif isinstance(part, OpenFile):
            waiting.append(part.path)
        elif isinstance(part, Task):
            waiting += [part.args, part.kwargs]
        elif isinstance(part, DataNode):
            waiting.append(part.value)
        elif isinstance(part, dict):
            waiting += part.values()
        elif isinstance(part, list | tuple):
            waiting += part
