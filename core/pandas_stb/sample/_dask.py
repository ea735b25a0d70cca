"""A sample's rows in the partitions of a Dask frame."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from hashlib import blake2b
from typing import Any, Self

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.attrs import BY_COLUMN, said_of
from pandas_stb._meaning.labels import Labels
from pandas_stb.sample._extract import Recipe, extract
from pandas_stb.sample._frames import snapshot
from pandas_stb.sample._partitions import Task
from pandas_stb.sample._rowwise import is_row_wise
from pandas_stb.sample._sums import total
from pandas_stb.sample._tasks import nothing
from pandas_stb.sample._types import Bools, Where
from pandas_stb.sample._where import condition, evaluate, local_variables, row_filter

_SELECTED = "__stb_where__"
_FAN_IN = 8
_REORDERED = (
    "The rows of this Dask frame come in another order each time that it is read, as "
    "they may after set_index, merge or shuffle, so they cannot be matched by "
    "position. Call persist() on it first."
)


@dataclass(frozen=True, eq=False)
class _Reader:
    """Extracts a partition. It is opaque to Dask, which would search containers."""

    recipe: Recipe
    test: Callable[[pd.DataFrame], Any] | None
    tested: list[Hashable]
    narrowing: tuple[Task, ...] = ()

    @property
    def columns(self) -> list[Hashable]:
        return list(dict.fromkeys([*self.recipe.columns, *self.tested]))

    def run(self, task: Task, frame: pd.DataFrame, number: int) -> Any:
        selected = row_filter(frame, self.test) if self.test and len(frame) else None
        with np.errstate(all="ignore"):
            part = extract(frame, self.recipe, selected)
            for narrow in self.narrowing:
                part = narrow(part, frame, number)
            return task(part, frame, number)

    def run_in_order(self, task: Task, frame: pd.DataFrame, number: int) -> Any:
        return self.run(task, frame, number), [self.order(frame)]

    def order(self, frame: pd.DataFrame) -> tuple[int, bytes]:
        """Return the number of rows, and a checksum that depends on their order."""
        if not self.columns:
            return len(frame), b""
        hashes = pd.util.hash_pandas_object(frame[self.columns], index=False)
        return len(frame), blake2b(hashes.to_numpy().tobytes(), digest_size=16).digest()


class OnDask:
    """A Dask frame, read anew in each pass, so that it need not fit in memory."""

    def __init__(self, frame: Any, recipe: Recipe, where: Where) -> None:
        self.notes: list[str] = []
        self.selected: Bools | None = None
        test: Callable[[pd.DataFrame], Any] | None = None
        tested: list[Hashable] = []
        if isinstance(where, str):
            variables = local_variables(where)
            test = partial(evaluate, expression=where, variables=variables)
            tested = [c for c in frame.columns if str(c) in where]
            if is_row_wise(where, variables):
                test(frame._meta)
            else:
                frame = frame.repartition(npartitions=1)
                self.notes.append(
                    "where calls a function, which may look beyond one row, so the "
                    "Dask partitions were joined into one."
                )
        elif where is not None:
            frame = frame.assign(**{_SELECTED: _lazy_mask(frame, where)})
            test, tested = _selected, [_SELECTED]
        self._frame = frame
        self._read(_Reader(recipe, test, tested))

    def _read(self, reader: _Reader) -> None:
        self._reader = reader
        self._parts = self._frame[reader.columns].to_delayed()
        self._orders: set[tuple[tuple[int, bytes], ...]] = set()

    def sum(self, task: Task, *, ordered: bool = False) -> Any:
        """Run `task` on the workers and add the results there, as a tree."""
        from dask import delayed

        run = self._reader.run_in_order if ordered else self._reader.run
        job = delayed(_Job(partial(run, task)), traverse=False)
        sums = [delayed(_run)(job, part, i) for i, part in enumerate(self._parts)]
        while len(sums) > 1:
            starts = range(0, len(sums), _FAN_IN)
            sums = [delayed(total)(sums[i : i + _FAN_IN]) for i in starts]
        found = sums[0].compute()
        if not ordered:
            return found
        self._orders.add(tuple(found[1]))
        return found[0]

    def check_order(self) -> None:
        """Refuse to go on unless all ordered passes saw the rows in one order."""
        if len(self._orders) > 1:
            raise StbError(_REORDERED)

    def generate(self, task: Task) -> Any:
        """Return a lazy series or frame."""
        job = _Job(partial(self._reader.run, task))
        frame = self._frame[self._reader.columns]
        meta = _run(job, frame._meta, 0)
        return frame.map_partitions(partial(_run, job, number=0), meta=meta)

    def frame_with(self, columns: Mapping[Hashable, Any]) -> Any:
        """Return the frame with more columns, which are lazy or else go by position."""
        result = self._frame.copy()
        new = [name for name in columns if name not in result.columns]
        for name, values in columns.items():
            if isinstance(values, pd.Series):
                if not self._orders:
                    self.sum(nothing, ordered=True)
                self.check_order()
                (orders,) = self._orders
                own = partial(_own_rows, self._reader, orders, values.array)
                meta = values.iloc[:0].set_axis(result._meta.index)
                values = self._frame.map_partitions(_run_numbered, _Job(own), meta=meta)
            result[name] = values
        if _SELECTED in result:
            result = result.drop(columns=_SELECTED)
        attrs = result._meta.attrs
        if any(said_of(attrs, key, name) for key in BY_COLUMN for name in new):
            cleared = _without_labels(result._meta, new)
            result = result.map_partitions(_without_labels, new, meta=cleared)
        return result

    def narrowed(self, task: Task, also: Sequence[Hashable] = ()) -> Self:
        """Apply `task` in every pass."""
        other = copy(self)
        other._reader = replace(self._reader, narrowing=(*self._reader.narrowing, task))
        if also:
            other._read(replace(other._reader, tested=[*self._reader.tested, *also]))
        return other

    def reading(self, recipe: Recipe) -> Self:
        """Read other columns."""
        other = copy(self)
        other._read(replace(self._reader, recipe=recipe, narrowing=()))
        return other


class _Job:
    """A function of a partition and its number, opaque to Dask."""

    def __init__(self, function: Callable[[pd.DataFrame, int], Any]) -> None:
        self.function = function


def _run(job: _Job, frame: pd.DataFrame, number: int) -> Any:
    return job.function(frame, number)


def _run_numbered(frame: pd.DataFrame, job: _Job, partition_info: Any = None) -> Any:
    return job.function(frame, partition_info["number"])


def _without_labels(frame: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    frame = snapshot(frame)
    for name in names:
        Labels(frame).clear(name)
    return frame


def _selected(frame: pd.DataFrame) -> pd.Series:
    return frame[_SELECTED]


def _own_rows(
    reader: _Reader,
    orders: tuple[tuple[int, bytes], ...],
    values: Any,
    frame: pd.DataFrame,
    number: int,
) -> pd.Series:
    if reader.order(frame) != orders[number]:
        raise StbError(_REORDERED)
    start = sum(size for size, _ in orders[:number])
    return pd.Series(values[start : start + len(frame)], frame.index)


def _lazy_mask(frame: Any, where: Any) -> Any:
    mask = where if hasattr(type(where), "npartitions") else condition(frame, where)
    if not hasattr(mask, "npartitions"):
        raise StbError(
            "On a Dask frame, where must be an expression, a Dask Series or a "
            f"function that returns one; got {type(mask).__name__}."
        )
    return mask
