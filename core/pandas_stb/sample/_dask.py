"""A sample's rows in the partitions of a Dask frame."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from hashlib import blake2b
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._lazy.pipeline import only_columns, partitions_as_they_are, pipeline_of
from pandas_stb._meaning.attrs import BY_COLUMN, copied, said_of
from pandas_stb._meaning.labels import Labels
from pandas_stb.sample._census import Recipe
from pandas_stb.sample._extract import extract
from pandas_stb.sample._frames import snapshot
from pandas_stb.sample._partitions import Task
from pandas_stb.sample._rowwise import is_row_wise
from pandas_stb.sample._sums import total
from pandas_stb.sample._tasks import nothing
from pandas_stb.sample._types import Bools, Where
from pandas_stb.sample._where import condition, evaluate, local_variables, row_filter

_SELECTED = "__stb_where__"
_SUMS_ADDED_AT_ONCE = 8
_REORDERED = (
    "The rows of this Dask frame come in another order each time that it is read, as "
    "they may after set_index, merge or shuffle, so they cannot be matched by "
    "position. Call persist() on it first."
)


class _RowOrder(NamedTuple):
    """A partition's number of rows, and a checksum that depends on their order."""

    rows: int
    checksum: bytes


@dataclass(frozen=True, eq=False)
class _Reader:
    """Extracts a partition. It is opaque to Dask, which would search containers.

    `test` is the ``where`` option, and `tested` the further columns that must be read
    for it. The tasks in `narrowing` then drop more rows.
    """

    recipe: Recipe
    test: Callable[[pd.DataFrame], Any] | None
    tested: list[Hashable]
    narrowing: tuple[Task, ...] = ()

    @property
    def columns(self) -> list[Hashable]:
        """Every column that a pass reads, once."""
        return list(dict.fromkeys([*self.recipe.columns, *self.tested]))

    def run(self, task: Task, frame: pd.DataFrame, number: int) -> Any:
        """Extract the used rows of partition `number`, and run `task` on them."""
        selected = row_filter(frame, self.test) if self.test and len(frame) else None
        with np.errstate(all="ignore"):
            part = extract(frame, self.recipe, selected)
            for narrow in self.narrowing:
                part = narrow(part, frame, number)
            return task(part, frame, number)

    def run_in_order(self, task: Task, frame: pd.DataFrame, number: int) -> Any:
        """Return what `run` does, and the order in which the rows came."""
        return self.run(task, frame, number), [self.order(frame)]

    def order(self, frame: pd.DataFrame) -> _RowOrder:
        """Return a partition's row count, and a checksum of its rows in their order."""
        if not self.columns:
            return _RowOrder(len(frame), b"")
        hashes = pd.util.hash_pandas_object(frame[self.columns], index=False)
        checksum = blake2b(hashes.to_numpy().tobytes(), digest_size=16).digest()
        return _RowOrder(len(frame), checksum)


class OnDask:
    """A Dask frame, read anew in each pass, so that it need not fit in memory."""

    def __init__(self, frame: Any, recipe: Recipe, where: Where) -> None:
        self.notes: list[str] = []
        self.selected: Bools | None = None
        test: Callable[[pd.DataFrame], Any] | None = None
        tested: list[Hashable] = []
        self._mask = None
        if isinstance(where, str):
            variables = local_variables(where)
            test = partial(evaluate, expression=where, variables=variables)
            tested = [c for c in frame.columns if str(c) in where]
            if is_row_wise(where, variables):
                test(frame._meta)  # on no rows, so that a mistake shows at once
            else:
                frame = frame.repartition(npartitions=1)
                self.notes.append(
                    "where calls a function, which may look beyond one row, so the "
                    "Dask partitions were joined into one."
                )
        elif where is not None:
            self._mask = _lazy_mask(frame, where)
            test, tested = _selection_column, [_SELECTED]
        self._frame = frame
        self._use_reader(_Reader(recipe, test, tested))

    def _use_reader(self, reader: _Reader) -> None:
        """Read the partitions with this reader from now on."""
        self._reader = reader
        has_steps = bool(pipeline_of(self._frame).steps)
        with partitions_as_they_are() if has_steps else nullcontext():
            self._parts = self._columns_read(aligned=False).to_delayed()
        self._orders: set[tuple[_RowOrder, ...]] = set()

    def _columns_read(self, *, aligned: bool = True) -> Any:
        """Return a Dask frame of the reader's columns, with any lazy ``where``."""
        labels = [label for label in self._reader.columns if label != _SELECTED]
        if self._mask is None:
            return only_columns(self._frame, labels, aligned=aligned)
        frame = only_columns(
            self._frame, labels or self._frame.columns[:1], aligned=True
        )
        return frame.assign(**{_SELECTED: self._mask})

    def sum(self, task: Task, *, ordered: bool = False) -> Any:
        """Run `task` on the workers and add the results there, as a tree.

        If `ordered`, also record each partition's order of rows, for `check_order`.
        """
        from dask import delayed

        run = self._reader.run_in_order if ordered else self._reader.run
        job = delayed(_Job(partial(run, task)), traverse=False)
        sums = [delayed(_run)(job, part, i) for i, part in enumerate(self._parts)]
        while len(sums) > 1:
            starts = range(0, len(sums), _SUMS_ADDED_AT_ONCE)
            sums = [delayed(total)(sums[i : i + _SUMS_ADDED_AT_ONCE]) for i in starts]
        if not ordered:
            return sums[0].compute()
        summed, orders = sums[0].compute()
        self._orders.add(tuple(orders))
        return summed

    def check_order(self) -> None:
        """Refuse to go on unless all ordered passes saw the rows in one order."""
        if len(self._orders) > 1:
            raise StbError(_REORDERED)

    def generate(self, task: Task) -> Any:
        """Return what `task` makes of each partition, as a lazy series or frame."""
        job = _Job(partial(self._reader.run, task))
        frame = self._columns_read()
        meta = _run(job, frame._meta, 0)
        return frame.map_partitions(partial(_run, job, number=0), meta=meta)

    def frame_with(
        self, columns: Mapping[Hashable, Any], labels: Mapping[Hashable, str]
    ) -> Any:
        """Return a copy of the Dask frame with `columns` assigned, and their `labels`.

        A Dask Series is assigned as it is. A pandas Series is matched to the rows by
        position, whatever its index.
        """
        frame = self._frame.copy()
        new = [name for name in columns if name not in frame.columns]
        for name, values in columns.items():
            is_in_memory = isinstance(values, pd.Series)
            frame[name] = self._partitioned(values) if is_in_memory else values
        attrs = self._frame._meta.attrs
        has_old_labels = any(
            said_of(attrs, key, name) for key in BY_COLUMN for name in new
        )
        if not (labels or has_old_labels):
            return frame
        schema = frame._meta.copy()
        schema.attrs = copied(attrs)
        for name in new:
            Labels(schema).clear(name)
        for name, text in labels.items():
            Labels(schema).describe(name, text)
        job = _Job(partial(_labelled_like, schema))
        return frame.map_partitions(partial(_run, job, number=0), meta=schema)

    def _partitioned(self, values: pd.Series) -> Any:
        """Cut a pandas Series, with a value for each row, into a Dask column.

        Values go to rows by position, so the rows must come in one order in each pass.
        """
        if not self._orders:
            self.sum(nothing, ordered=True)
        self.check_order()
        (orders,) = self._orders
        job = _Job(partial(_values_of_partition, self._reader, orders, values.array))
        meta = values.iloc[:0].set_axis(self._frame._meta.index)
        return self._columns_read().map_partitions(_run_numbered, job, meta=meta)

    def narrowed(self, task: Task, also: Sequence[Hashable] = ()) -> Self:
        """Return a copy that filters each partition's rows by `task` in every pass.

        `also` names further columns of the frame that `task` needs.
        """
        other = copy(self)
        other._reader = replace(self._reader, narrowing=(*self._reader.narrowing, task))
        if also:
            other._use_reader(
                replace(other._reader, tested=[*self._reader.tested, *also])
            )
        return other

    def reading(self, recipe: Recipe) -> Self:
        """Return a copy that reads `recipe`'s columns, under the same ``where``.

        Any filters that `narrowed` added are dropped.
        """
        other = copy(self)
        other._use_reader(replace(self._reader, recipe=recipe, narrowing=()))
        return other


class _Job:
    """A function of a partition and its number, opaque to Dask."""

    def __init__(self, function: Callable[[pd.DataFrame, int], Any]) -> None:
        self.function = function


def _run(job: _Job, frame: pd.DataFrame, number: int) -> Any:
    """Run a job on partition `number`."""
    return job.function(frame, number)


def _run_numbered(frame: pd.DataFrame, job: _Job, partition_info: Any = None) -> Any:
    """Run a job under `map_partitions`, which passes the number in `partition_info`."""
    return job.function(frame, partition_info["number"])


def _labelled_like(
    schema: pd.DataFrame, frame: pd.DataFrame, number: int
) -> pd.DataFrame:
    """Return a partition with the labels of `schema`."""
    frame = snapshot(frame)
    frame.attrs = copied(schema.attrs)
    return frame


def _selection_column(frame: pd.DataFrame) -> pd.Series:
    """Return the column in which a lazy ``where`` was stored."""
    return frame[_SELECTED]


def _values_of_partition(
    reader: _Reader,
    orders: tuple[_RowOrder, ...],
    values: Any,
    frame: pd.DataFrame,
    number: int,
) -> pd.Series:
    """Return the slice of `values` that belongs to partition `number`.

    `values` has an entry for each row of the whole frame. `orders` has each partition's
    size and checksum from an earlier pass; if the rows now come in another order, that
    is an error.
    """
    if reader.order(frame) != orders[number]:
        raise StbError(_REORDERED)
    start = sum(order.rows for order in orders[:number])
    return pd.Series(values[start : start + len(frame)], frame.index)


def _lazy_mask(frame: Any, where: Any) -> Any:
    """Return `where`, or what it gives for the frame, which must be a Dask Series."""
    mask = where if hasattr(type(where), "npartitions") else condition(frame, where)
    if not hasattr(mask, "npartitions"):
        raise StbError(
            "On a Dask frame, where must be an expression, a Dask Series or a "
            f"function that returns one; got {type(mask).__name__}."
        )
    return mask
