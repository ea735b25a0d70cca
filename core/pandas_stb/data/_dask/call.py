"""A call of a data command on a Dask frame."""

import inspect
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, get_type_hints

import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._basics.notes import in_a_script, tell
from pandas_stb._lazy.messages import in_silence
from pandas_stb._lazy.pipeline import (
    DaskFrame,
    Step,
    each_partition,
    only_columns,
    pipeline_of,
)
from pandas_stb._meaning.column import column_of
from pandas_stb.data._dask.arguments import Arguments, for_partitions
from pandas_stb.data._dask.group_rows import Grouping, Statistic
from pandas_stb.data._dask.group_table import GroupTable, group_table
from pandas_stb.data._dask.stacking import Piece, end_to_end
from pandas_stb.data._dask.steps import with_step
from pandas_stb.data._dask.survey import witnesses_and_answers
from pandas_stb.data._dask.trials import (
    lets_in_gaps,
    refuse_unseeded_draws,
    seems_settled,
    sources_give_one_type,
)
from pandas_stb.data._dask.unsettled import depends_on_all_rows, with_known_categories
from pandas_stb.data._dask.work import Work
from pandas_stb.data._sources import Source
from pandas_stb.expressions._expression import let_in
from pandas_stb.sample._frames import snapshot

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class DaskCall:
    """A call of a data command on a Dask frame, and the ways to carry it out.

    ``@data_command(on_dask=function)`` passes one to the function, which returns what
    the command should.

    Attributes
    ----------
    command : callable
        The command. Given a pandas frame, it runs in memory.
    frame : Dask DataFrame
        The data.
    arguments : dict
        The other arguments by parameter, with the defaults of those not given.
    """

    command: Callable[..., Any]
    frame: DaskFrame
    arguments: Mapping[str, Any]

    @property
    def schema(self) -> pd.DataFrame:
        """The frame's columns, types and labels, as a pandas frame without rows."""
        return snapshot(self.frame._meta)

    @property
    def is_command_line(self) -> bool:
        """Whether a command line made the call, and not a method."""
        return in_a_script()

    def in_silence(self, function: Callable[[], _T]) -> _T:
        """Return what a function gives, without its notes and warnings."""
        return in_silence(function, is_script=self.is_command_line)

    def with_known_categories(self, columns: Sequence[Hashable]) -> "DaskCall":
        """Return the call on a frame whose `columns` have one set of categories.

        It takes a pass if any is a categorical whose categories Dask does not know.
        """
        return replace(self, frame=with_known_categories(self.frame, columns))

    def witnesses(
        self,
        columns: Sequence[Hashable],
        others: Sequence[pd.DataFrame] = (),
        function: Callable[[pd.DataFrame], _T] | None = None,
    ) -> tuple[pd.DataFrame, list[_T]]:
        """Return a few rows that stand for all, and what a function gives on the way.

        Stacked with the tables `others`, these rows of the `columns` lead to the same
        types and labels as all rows would. The `function` is run in silence on each
        partition, in the same pass.
        """
        frame = only_columns(self.frame, columns)
        return witnesses_and_answers(frame, others, function)

    def end_to_end(self, schema: pd.DataFrame, pieces: Sequence[Piece]) -> DaskFrame:
        """Return, lazily, the rows of some pieces in the types and labels of `schema`.

        A piece is a pandas frame that has those types, or a Dask frame paired with a
        function that converts it. That is given a partition and a list of columns, and
        returns those columns. The rows of each partition are numbered from 0.
        """
        return end_to_end(schema, pieces)

    def each_partition(
        self, function: Callable[[pd.DataFrame], _T], columns: Sequence[Hashable]
    ) -> list[_T]:
        """Return what a function gives for each partition, in one pass.

        It runs on the workers, and is given these `columns` with their labels.
        """
        return each_partition(only_columns(self.frame, columns), function)

    def by_group(
        self,
        keys: Sequence[Hashable],
        statistics: Mapping[Hashable, Sequence[Statistic]],
        *,
        used: Hashable | None = None,
        weight: Hashable | None = None,
        analytic: bool = False,
        titles: Mapping[Hashable, Hashable] | None = None,
    ) -> GroupTable:
        """Compute statistics with a row for each group, as they would be in memory.

        Parameters
        ----------
        keys : labels
            The columns that form the groups. A missing value makes one too.
        statistics : dict
            For each column, names that `summary_of` or `picked_rows` takes, "weight"
            for the sum of its values' weights, or functions. A function is given the
            `Meaning` of whole groups, each row's group and the number of groups.
        used : label, optional
            A column of booleans that marks the rows to use.
        weight : label, optional
            A column of floats with the weights, which may be `analytic`.
        titles : dict, optional
            What messages call a column, if not by its label.
        """
        frame = with_known_categories(self.frame, dict.fromkeys([*keys, *statistics]))
        grouping = Grouping(frame._meta, keys, used, weight, analytic, titles or {})
        return group_table(frame, grouping, statistics)

    def on_names(self, *, renames: bool = False) -> DaskFrame:
        """Carry out a command that only labels, orders or chooses columns.

        With `renames`, each column of the result is the one that had its position.
        """
        pipeline = pipeline_of(self.frame)
        arguments = Arguments(_signature(self.command), dict(self.arguments))
        schema = arguments.call(self.command, self.schema)
        schema.index = self.schema.index
        if not renames:
            ordinary = pipeline.ordinary.intersection(schema.columns)
            return replace(pipeline, schema=schema, ordinary=ordinary).frame()
        new_names = dict(zip(self.frame.columns, schema.columns, strict=True))
        step = Step(
            partial(_renamed, new_names),
            old_names={new: old for old, new in new_names.items() if new != old},
        )
        ordinary = frozenset(new_names[label] for label in pipeline.ordinary)
        steps = (*pipeline.steps, step)
        return replace(pipeline, schema=schema, steps=steps, ordinary=ordinary).frame()

    def by_partition(
        self,
        *,
        changes: Collection[Hashable] = (),
        reads: Collection[Hashable] = (),
        sources: Collection[str] = (),
        selects_rows: bool = False,
        is_settled: bool = False,
        every_value: bool = False,
    ) -> DaskFrame:
        """Carry out a command that works row by row, lazily and on each partition.

        The command is given only the columns that its arguments name. A first pass over
        those settles the types and labels of the result, and gives any warnings.

        Parameters
        ----------
        changes : labels
            The columns that it may change. New ones need no mention.
        reads : labels
            Further columns that it needs.
        sources : list of str
            The parameters that take an expression or values, besides those that are
            annotated as `Source`.
        selects_rows : bool
            Whether it drops or repeats rows.
        is_settled : bool
            Says that the values cannot affect the result's types and labels, so that
            the first pass is made only if the meaning of a column needs one.
        every_value : bool
            Says that it must see every distinct value of its columns, as encode must.
        """
        sources = [*sources, *_source_parameters(self.command)]
        frame, arguments = for_partitions(
            self.frame, _signature(self.command), self.arguments, sources
        )
        schema, ordinary = frame._meta, pipeline_of(frame).ordinary
        needed = {*arguments.columns_named(schema), *changes, *reads}
        unsettled = {
            label
            for label in (schema.columns if selects_rows else needed)
            if depends_on_all_rows(schema, label, ordinary)
        }
        if selects_rows:  # The rows that stay must not change the unit of any dates.
            needed |= {c for c in unsettled if column_of(schema, c).dtype.kind in "MO"}
        columns = [label for label in schema.columns if label in needed]
        frame = with_known_categories(frame, columns)
        work = Work(
            self.command,
            arguments,
            frame._meta,
            columns or list(schema.columns[:1]),
            list(changes),
            selects_rows,
            is_opaque=False,
            is_script=in_a_script(),
        )
        is_settled = (
            is_settled
            and unsettled.isdisjoint(needed)
            and sources_give_one_type(work, sources, ordinary)
        )
        if is_settled and in_a_script() and lets_in_gaps(work):
            tell(let_in(None))
        return with_step(frame, work, is_settled, every_value)


def row_wise(call: DaskCall) -> DaskFrame:
    """Carry out a command of which nothing is known but that it works row by row."""
    frame, arguments = for_partitions(
        call.frame,
        _signature(call.command),
        call.arguments,
        _source_parameters(call.command),
        varies_seed=True,
    )
    columns = list(frame.columns)
    frame = with_known_categories(frame, columns)
    work = Work(
        call.command,
        arguments,
        frame._meta,
        reads=columns,
        changes=columns,
        selects_rows=True,
        is_opaque=True,
        is_script=in_a_script(),
    )
    refuse_unseeded_draws(work)
    ordinary = pipeline_of(frame).ordinary
    return with_step(frame, work, seems_settled(work, ordinary), every_value=False)


def _signature(command: Callable[..., Any]) -> inspect.Signature:
    """Return a command's signature without the frame."""
    signature = inspect.signature(command)
    return signature.replace(parameters=list(signature.parameters.values())[1:])


def _source_parameters(command: Callable[..., Any]) -> list[str]:
    """Return the parameters that are annotated as `Source`."""
    with suppress(NameError):
        hints = get_type_hints(command, include_extras=True)
        return [name for name, hint in hints.items() if hint == Source]
    return []


def _renamed(
    new_names: dict[Hashable, Hashable], partition: pd.DataFrame
) -> pd.DataFrame:
    return partition.set_axis([new_names[label] for label in partition.columns], axis=1)


def call_on_dask(
    command: Callable[..., Any],
    on_dask: Callable[[DaskCall], Any],
    frame: DaskFrame,
    args: Sequence[object],
    options: Mapping[str, object],
) -> Any:
    """Hand a command's call on a Dask frame to the function that carries it out."""
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise StbError(
            f"More than one column is labelled {quote(repeated)}. Rename them."
        )
    bound = _signature(command).bind(*args, **options)
    bound.apply_defaults()
    return on_dask(DaskCall(command, frame, bound.arguments))
