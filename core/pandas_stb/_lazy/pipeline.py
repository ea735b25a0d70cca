"""The steps that data commands have left to be done on each partition.

Dask cannot look into our functions, and so would run every step on every column for
any question. A frame that a data command returns therefore remembers its steps, and
`only_columns` runs just those on which some columns depend.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import copied

DaskFrame: TypeAlias = Any
"""A Dask DataFrame. Dask need not be installed, so its type cannot be named."""

_T = TypeVar("_T")
_PIPELINE = "_stb_pipeline"


@dataclass(frozen=True, eq=False)
class Step:
    """One command's work on a partition.

    Attributes
    ----------
    apply : callable
        Takes a partition that has at least the columns `reads`, and may change it. It
        returns the partition with the columns `writes`.
    is_essential : bool
        Whether it must run whichever columns are wanted, as when it drops rows.
    old_names : dict
        For each column that it renames, by the new name.
    """

    apply: Callable[[pd.DataFrame], pd.DataFrame]
    reads: frozenset[Hashable] = frozenset()
    writes: frozenset[Hashable] = frozenset()
    is_essential: bool = False
    old_names: Mapping[Hashable, Hashable] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A Dask frame, and the steps that follow it.

    Attributes
    ----------
    schema : DataFrame
        The columns, types and labels after the last step, without any rows.
    ordinary : frozenset
        The columns that are known to hold only small integers, or only dates without a
        time of day. No pass is needed to find that out again.
    keeps_index : bool
        Whether all rows still have their index, so that Dask's divisions hold.
    """

    source: DaskFrame
    schema: pd.DataFrame
    steps: tuple[Step, ...] = ()
    ordinary: frozenset[Hashable] = frozenset()
    keeps_index: bool = True

    def frame(self) -> DaskFrame:
        """Return the result as a Dask frame, which remembers this pipeline."""
        frame = self.narrowed(self.schema)
        frame.__dict__[_PIPELINE] = frame._name, self
        return frame

    def narrowed(self, schema: pd.DataFrame) -> DaskFrame:
        """Return a Dask frame of the columns of `schema`, at the cost of no others."""
        needed: set[Hashable] = set(schema.columns)
        steps = []
        for step in reversed(self.steps):
            if step.is_essential or not step.writes.isdisjoint(needed):
                steps.append((step, needed))
                kept = {step.old_names.get(name, name) for name in needed - step.writes}
                needed = kept | step.reads
        source = _projected(self.source, needed)
        return source.map_partitions(
            _call,
            _shared(_Run(needed, steps[::-1], schema)),
            meta=schema,
            enforce_metadata=False,
            clear_divisions=not self.keeps_index,
        )


def pipeline_of(frame: DaskFrame) -> Pipeline:
    """Return the pipeline that made a Dask frame, or else one that begins with it."""
    name, pipeline = vars(frame).get(_PIPELINE, (None, None))
    if name == frame._name:  # which an assignment to the frame would have changed
        remembered: Pipeline = pipeline
        return remembered
    return Pipeline(frame.copy(), frame._meta)


def only_columns(frame: DaskFrame, columns: Sequence[Hashable]) -> DaskFrame:
    """Return ``frame[columns]``, without the steps that only other columns need."""
    pipeline = pipeline_of(frame)
    if not pipeline.steps:
        return frame[list(columns)]
    return pipeline.narrowed(pipeline.schema[list(columns)])


def each_partition(
    frame: DaskFrame, function: Callable[[pd.DataFrame], _T]
) -> list[_T]:
    """Run a function on the workers, and return what it gives for each partition."""
    answers = frame.map_partitions(
        _call_and_wrap,
        _shared(function),
        meta=(None, object),
        enforce_metadata=False,
        clear_divisions=True,
    )
    return list(answers.compute())


def with_partition_numbers(
    frame: DaskFrame, function: Callable[[pd.DataFrame, int], pd.DataFrame]
) -> DaskFrame:
    """Return, lazily, what a function makes of each partition and its number.

    The numbers come as data, since Dask's `partition_info` counts from 0 again when
    only some partitions are computed, as by ``tail()``.
    """
    from dask.dataframe import from_pandas

    count = frame.npartitions
    return frame.map_partitions(
        _call_numbered,
        from_pandas(pd.Series(range(count)), chunksize=1),
        _shared(function),
        meta=function(frame._meta, 0),
        enforce_metadata=False,
        align_dataframes=False,
    )


@dataclass(frozen=True, eq=False)
class _Run:
    """Steps to run on a partition, each with the columns that are needed after it."""

    needed_first: set[Hashable]
    steps: list[tuple[Step, set[Hashable]]]
    schema: pd.DataFrame

    def __call__(self, partition: pd.DataFrame) -> pd.DataFrame:
        partition = shallow_copy(partition)  # and without attrs, which cost time
        _drop_all_but(self.needed_first, partition)
        for step, needed in self.steps:
            partition = step.apply(partition)
            _drop_all_but(needed, partition)
        if not partition.columns.equals(self.schema.columns):
            partition = partition[self.schema.columns]
        partition.columns = self.schema.columns
        partition.attrs = copied(self.schema.attrs)
        return partition


def _drop_all_but(needed: set[Hashable], partition: pd.DataFrame) -> None:
    for label in partition.columns.to_list():
        if label not in needed:
            del partition[label]


def _projected(source: DaskFrame, needed: Iterable[Hashable]) -> DaskFrame:
    """Return some columns of a Dask frame: at least one, which gives it its rows."""
    is_needed = source.columns.isin(list(needed))
    if is_needed.all():
        return source
    return source[
        list(source.columns[is_needed] if is_needed.any() else source.columns[:1])
    ]


class _Opaque:
    """A function whose insides Dask neither searches nor hashes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


def _shared(function: Callable[..., Any]) -> Any:
    """Return a function as an argument that goes to each worker only once."""
    from dask import delayed

    return delayed(_Opaque(function), traverse=False, pure=False)


def _call(partition: pd.DataFrame, job: _Opaque) -> Any:
    return job.function(partition)


def _call_numbered(partition: pd.DataFrame, number: pd.Series, job: _Opaque) -> Any:
    return job.function(partition, int(number.iloc[0]))


def _call_and_wrap(partition: pd.DataFrame, job: _Opaque) -> pd.Series:
    """Return what a job gives as a Series of one cell, which Dask can concatenate."""
    cell = np.empty(1, object)
    cell[0] = job.function(partition)
    return pd.Series(cell, dtype=object)
