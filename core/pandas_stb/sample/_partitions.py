"""Where a sample's rows live: in one pandas frame, or in Dask partitions."""

import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, quote
from pandas_stb.sample._extract import Extract, Recipe, extract
from pandas_stb.sample._sums import total
from pandas_stb.sample._types import Where
from pandas_stb.sample._where import evaluate, local_variables, row_filter

Task = Callable[[Extract, pd.Index, int], Any]
"""Work on one partition, given its extract, its row labels and its number."""

_SELECTED = "__stb_where__"
_FAN_IN = 8
_METHOD = re.compile(r"(?<!\.str)(?<!\.dt)\.\s*([^\W\d]\w*)\s*\(")
_ROW_WISE = {"abs", "between", "isin", "isna", "isnull", "notna", "notnull", "round"}


class Partitions(Protocol):
    """The two things that a sample needs from its rows."""

    def sum(self, task: Task) -> Any:
        """Return the sum of `task` over the partitions."""

    def generate(self, task: Task) -> Any:
        """Return the frames or series that `task` makes, joined end to end."""


class InMemory:
    """A pandas frame: one partition, extracted once."""

    def __init__(self, frame: pd.DataFrame, recipe: Recipe, where: Where) -> None:
        selected = None if where is None else row_filter(frame, where)
        self._arguments = (extract(frame, recipe, selected), frame.index, 0)

    def sum(self, task: Task) -> Any:
        """Run `task` on the frame."""
        return task(*self._arguments)

    generate = sum


class OnDask:
    """A Dask frame, read anew in each pass, so that it need not fit in memory."""

    def __init__(self, frame: Any, recipe: Recipe, where: Where) -> None:
        self._recipe = recipe
        self._frame = frame[recipe.columns]
        if where is not None:
            self._frame = self._frame.assign(**{_SELECTED: _lazy_filter(frame, where)})
        self._parts = self._frame.to_delayed()

    def sum(self, task: Task) -> Any:
        """Run `task` on the workers and add the results there, as a tree."""
        from dask import delayed

        job = delayed(_Job(task, self._recipe), traverse=False)
        sums = [delayed(_run)(job, part, i) for i, part in enumerate(self._parts)]
        while len(sums) > 1:
            starts = range(0, len(sums), _FAN_IN)
            sums = [delayed(total)(sums[i : i + _FAN_IN]) for i in starts]
        return sums[0].compute()

    def generate(self, task: Task) -> Any:
        """Return a lazy series or frame."""
        job = _Job(task, self._recipe)
        meta = _run(job, self._frame._meta, 0)
        return self._frame.map_partitions(partial(_run, job, number=0), meta=meta)


class _Job:
    """A task and its recipe, opaque to Dask, which would search their containers."""

    def __init__(self, task: Task, recipe: Recipe) -> None:
        self.task, self.recipe = task, recipe


def _run(job: _Job, frame: pd.DataFrame, number: int) -> Any:
    selected = row_filter(frame, frame[_SELECTED]) if _SELECTED in frame else None
    with np.errstate(all="ignore"):
        return job.task(extract(frame, job.recipe, selected), frame.index, number)


def _lazy_filter(frame: Any, where: Any) -> Any:
    if isinstance(where, str):
        # Evaluated in each partition, "x > x.mean()" would use the wrong mean.
        if others := set(_METHOD.findall(where)) - _ROW_WISE:
            raise StbError(
                f"where={quote(where)} calls {min(others)}(), which may look beyond "
                "one row. On a Dask frame, pass a function instead."
            )
        named: list[Hashable] = [c for c in frame.columns if str(c) in where]
        test = partial(evaluate, expression=where, variables=local_variables(where))
        test(frame._meta)
        return frame[named].map_partitions(test, meta=(None, "boolean"))
    mask = (
        where if hasattr(where, "npartitions") or not callable(where) else where(frame)
    )
    if not hasattr(mask, "npartitions"):
        raise StbError(
            "On a Dask frame, where must be an expression, a Dask Series or a "
            f"function that returns one; got {type(mask).__name__}."
        )
    return mask
