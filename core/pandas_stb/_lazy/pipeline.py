"""The steps that data commands have left to be done on each partition.

Dask cannot look into our functions, and so would run every step on every column for
any question. A frame that a data command returns therefore remembers its steps, and
`only_columns` runs just those on which some columns depend.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._blocks import shallow_copy
from pandas_stb._meaning.attrs import copied

DaskFrame: TypeAlias = Any
"""A Dask DataFrame. Dask need not be installed, so its type cannot be named."""

_T = TypeVar("_T")
_PIPELINE = "_stb_pipeline"
_OLDEST_DASK = (2025, 12)  # which can be told to leave the partitions as they are


@dataclass(frozen=True, eq=False)
class Step:
    """One command's work on a partition.

    Attributes
    ----------
    apply : callable
        Takes a partition that has at least the columns `reads`, and may change it. It
        returns the partition with the columns `writes`.
    selects_rows : bool
        Whether it may drop or add rows, and so must run whichever columns are wanted.
    old_names : dict
        For each column that it renames, by the new name.
    """

    apply: Callable[[pd.DataFrame], pd.DataFrame]
    reads: frozenset[Hashable] = frozenset()
    writes: frozenset[Hashable] = frozenset()
    selects_rows: bool = False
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
    earlier : Pipeline, optional
        The pipeline that led to `source`, if that only added columns to its result.
    read_columns : callable, optional
        Returns some columns of `source` at less cost than Dask's own selection.
    """

    source: DaskFrame
    schema: pd.DataFrame
    steps: tuple[Step, ...] = ()
    ordinary: frozenset[Hashable] = frozenset()
    keeps_index: bool = True
    earlier: "Pipeline | None" = None
    read_columns: Callable[[list[Hashable]], DaskFrame] | None = None

    @property
    def history(self) -> tuple[str, tuple[Step, ...]]:
        """The name of the Dask frame with which it all began, and all steps since."""
        if self.earlier is None:
            return self.source._name, self.steps
        name, steps = self.earlier.history
        return name, steps + self.steps

    def frame(self) -> DaskFrame:
        """Return the result as a Dask frame, which remembers this pipeline."""
        frame = self.narrowed(self.schema, aligned=True)
        frame.expr.__dict__[_PIPELINE] = self  # which copies of the frame share
        return frame

    def narrowed(self, schema: pd.DataFrame, *, aligned: bool) -> DaskFrame:
        """Return a Dask frame of the columns of `schema`. See `only_columns`."""
        needed: set[Hashable] = set(schema.columns)
        steps = []
        for step in reversed(self.steps):
            if step.selects_rows or step.old_names or step.writes & needed:
                steps.append((step, needed))
                kept = {step.old_names.get(name, name) for name in needed - step.writes}
                needed = kept | step.reads
        source = _projected(self.source, needed)
        if self.read_columns and source is not self.source and not aligned:
            source = self.read_columns(source.columns.to_list())
        return source.map_partitions(
            _call,
            _shared(_Run(needed, steps[::-1], schema)),
            meta=schema,
            enforce_metadata=False,
            clear_divisions=not self.keeps_index,
        )


def pipeline_of(frame: DaskFrame) -> Pipeline:
    """Return the pipeline that made a Dask frame, or else one that begins with it."""
    remembered: Pipeline | None = vars(frame.expr).get(_PIPELINE)
    return remembered or Pipeline(frame.copy(), frame._meta)


def following(old: DaskFrame, new: DaskFrame) -> DaskFrame:
    """Return `new`, which is `old` and more columns, with what is known of `old`."""
    earlier = pipeline_of(old)
    schema = new._meta.copy()
    schema.attrs = earlier.schema.attrs
    return Pipeline(new, schema, ordinary=earlier.ordinary, earlier=earlier).frame()


def written_since(old: DaskFrame, new: DaskFrame) -> list[Hashable] | None:
    """Return the columns that steps may have written or renamed between two frames.

    The answer is None unless `new` is known to have the very rows of `old`.
    """
    old_source, old_steps = pipeline_of(old).history
    new_source, new_steps = pipeline_of(new).history
    if new_source != old_source or new_steps[: len(old_steps)] != old_steps:
        return None
    later = new_steps[len(old_steps) :]
    if any(step.selects_rows for step in later):
        return None
    written = {label for step in later for label in (*step.writes, *step.old_names)}
    return [label for label in new.columns if label in written]


def only_columns(
    frame: DaskFrame, columns: Sequence[Hashable], *, aligned: bool = False
) -> DaskFrame:
    """Return ``frame[columns]``, without the steps that only other columns need.

    What is to be put beside the frame's other columns must be `aligned`. Otherwise Dask
    may not see that the rows are the same, and would match them by their index, which
    may repeat. A pass has no such need, and can then read less.
    """
    pipeline = pipeline_of(frame)
    if not pipeline.steps and pipeline.schema is frame._meta:
        return frame[list(columns)]
    return pipeline.narrowed(pipeline.schema[list(columns)], aligned=aligned)


def each_partition(
    frame: DaskFrame, function: Callable[[pd.DataFrame], _T]
) -> list[_T]:
    """Run a function on the workers, and return what it gives for each partition."""
    with partitions_as_they_are():
        return list(_answers(frame, function).compute())


def each_partition_later(
    frame: DaskFrame, function: Callable[[pd.DataFrame], object]
) -> list[Any]:
    """Return what a function will give for each partition, as Dask's `Delayed`."""
    from dask import delayed

    with partitions_as_they_are():
        cells = _answers(frame, function).to_delayed()
    return [delayed(pd.Series.item)(cell) for cell in cells]


def _answers(frame: DaskFrame, function: Callable[[pd.DataFrame], object]) -> Any:
    """Return a Dask Series with one cell for each partition: the function's answer."""
    return frame.map_partitions(
        _call_and_wrap,
        _shared(function),
        meta=(None, object),
        enforce_metadata=False,
        clear_divisions=True,
    )


def partitions_as_they_are() -> AbstractContextManager[object]:
    """Keep Dask from reading many files into one partition if it needs few columns.

    Our steps take memory by the row, and the user has sized the partitions for that.
    """
    from dask import config

    unchanged: AbstractContextManager[object]
    unchanged = config.set({"optimization.tune.active": False})
    return unchanged


def mapped(
    frame: DaskFrame,
    function: Callable[[pd.DataFrame], pd.DataFrame],
    schema: pd.DataFrame,
) -> DaskFrame:
    """Return, lazily, what a function makes of each partition, with a new index."""
    return frame.map_partitions(
        _call,
        _shared(function),
        meta=schema,
        enforce_metadata=False,
        clear_divisions=True,
    )


def with_partition_numbers(
    frame: DaskFrame, function: Callable[[pd.DataFrame, int], pd.DataFrame]
) -> DaskFrame:
    """Return, lazily, what a function makes of each partition and its number.

    Dask's own `partition_info` will not do, since it counts from 0 again when only some
    partitions are computed, as by ``tail()``.
    """
    from dask import config, delayed
    from dask.dataframe import from_delayed

    job = _shared(function)
    parts = [
        delayed(_call)(part, job, number)
        for number, part in enumerate(frame.to_delayed())
    ]
    with config.set({"dataframe.convert-string": False}):  # Objects must stay so.
        return from_delayed(
            parts,
            meta=function(frame._meta, 0),
            divisions=frame.divisions if frame.known_divisions else None,
            verify_meta=False,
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
    from dask import __version__, delayed

    if tuple(map(int, re.findall("[0-9]+", __version__)[:2])) < _OLDEST_DASK:
        raise StbError(
            f"Data commands need Dask 2025.12 or later, and this is {__version__}."
        )
    return delayed(_Opaque(function), traverse=False, pure=False)


def _call(partition: pd.DataFrame, job: _Opaque, *args: object) -> Any:
    return job.function(partition, *args)


def _call_and_wrap(partition: pd.DataFrame, job: _Opaque) -> pd.Series:
    """Return what a job gives as a Series of one cell, which Dask can concatenate."""
    cell = np.empty(1, object)
    cell[0] = job.function(partition)
    return pd.Series(cell, dtype=object)
