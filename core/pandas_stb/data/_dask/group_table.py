"""A table of statistics with a row for each group of a Dask frame.

Most statistics come from digests of the partitions, which the workers merge. For the
others, such as percentiles, the groups are dealt into buckets. A worker gets all the
values of a bucket, and runs the code for rows in memory on them.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution
from pandas_stb._lazy.exchange import by_bucket
from pandas_stb._lazy.messages import Message, Outcome, added_up, overheard
from pandas_stb._lazy.pipeline import (
    DaskFrame,
    each_partition_later,
    only_columns,
    partitions_as_they_are,
)
from pandas_stb._meaning.column import Meaning, column_of
from pandas_stb._meaning.plain import end_to_end, taken
from pandas_stb.data._dask.group_digests import (
    Digest,
    can_be_digested,
    digest_of,
    merged,
    statistic_in,
)
from pandas_stb.data._dask.group_rows import (
    GroupedRows,
    Grouping,
    Keys,
    Statistic,
    dealt,
    joined,
    united,
)
from pandas_stb.data._statistics import warn_of_infinity
from pandas_stb.data._summaries import summaries_of
from pandas_stb.sample import Ints

_DIGESTS_PER_MERGE = 4
_MOST_BUCKETS = 256  # since each partition is cut into a piece for each bucket

_Results: TypeAlias = dict[tuple[Hashable, int], Meaning]
"""Statistics by their column, and by their place among those gathered for it."""


@dataclass(frozen=True, eq=False)
class GroupTable:
    """Statistics of the groups of a Dask frame, with the groups in sorted order.

    Attributes
    ----------
    keys : dict
        Each group's value in the columns that form the groups.
    n_groups : int
        The number of groups, which is 0 if no row was used.
    statistics : dict
        By the label of a column and the statistic.
    examples : dict
        A few values of each column, which show its kind.
    """

    keys: dict[Hashable, Meaning]
    n_groups: int
    statistics: dict[tuple[Hashable, Statistic], Meaning]
    examples: dict[Hashable, Meaning]
    _n_infinite: dict[Hashable, int]

    def places(self, rows: pd.DataFrame) -> Ints:
        """Return the place of each row's group in the table, or -1 if it has none."""
        table = Keys([key.source for key in self.keys.values()], self.n_groups)
        each_rows_key = Keys([column_of(rows, label) for label in self.keys], len(rows))
        sought, codes = each_rows_key.distinct(ordered=False)
        return _places_in(table, sought).take(codes)

    def warn_of_infinity(self, label: Hashable) -> None:
        """Warn if a column is infinite in some of the rows that were used."""
        infinities = np.broadcast_to(np.inf, self._n_infinite[label])
        warn_of_infinity(infinities, self.examples[label].source.name)


def _places_in(table: Keys, sought: Keys) -> Ints:
    """Return where some keys are in a sorted table, or -1 for those that are not."""
    if len(table.columns) == 1 and table.n_groups:
        ids, sought_ids = table.columns[0], sought.columns[0]
        if ids.dtype == sought_ids.dtype == np.int64:  # as a rule, if groups are many
            nearest = np.searchsorted(ids, sought_ids).clip(max=len(ids) - 1)
            return np.where(ids.to_numpy()[nearest] == sought_ids, nearest, -1)
    keys, (of_table, of_sought) = united([table, sought], ordered=False)
    places = np.full(keys.n_groups, -1)
    places[of_table] = np.arange(table.n_groups)
    return places.take(of_sought)


@dataclass(frozen=True, eq=False)
class _Plan:
    """The statistics that a pass digests, and those for which it gathers the values."""

    grouping: Grouping
    digested: dict[Hashable, list[str]]
    gathered: dict[Hashable, list[Statistic]]
    n_buckets: int


class _Digests(NamedTuple):
    """The groups of some partitions, and the digest of each column."""

    keys: Keys
    by_column: dict[Hashable, Digest]


class _Bucket(NamedTuple):
    """The groups of one bucket, and their statistics with any messages."""

    keys: Keys
    outcome: Outcome[_Results]


@np.errstate(all="ignore")
def group_table(
    frame: DaskFrame, grouping: Grouping, wanted: Mapping[Hashable, Sequence[Statistic]]
) -> GroupTable:
    """Return the statistics that are wanted of each column, as a rule from one pass."""
    plan = _planned(frame, grouping, wanted)
    digests, buckets = _run(frame, plan)
    examples = {
        label: grouping.meaning(label, digest.kept)
        for label, digest in digests.by_column.items()
    }
    statistics = _from_buckets(frame, plan, buckets, digests.keys)
    n_groups, is_weighted = digests.keys.n_groups, grouping.weight is not None
    lacking: dict[Hashable, list[Statistic]] = {}
    for label, names in plan.digested.items():
        digest, kept = digests.by_column[label], examples[label]
        for name in names:
            if result := statistic_in(digest, name, kept, n_groups, is_weighted):
                statistics[label, name] = result
            else:
                lacking.setdefault(label, []).append(name)
    if lacking:
        plan = _Plan(grouping, {}, lacking, _n_buckets(frame, grouping))
        statistics |= _from_buckets(frame, plan, _run(frame, plan)[1], digests.keys)
    keys = zip(grouping.keys, digests.keys.columns, strict=True)
    return GroupTable(
        {label: grouping.meaning(label, values) for label, values in keys},
        n_groups,
        statistics,
        examples,
        {label: digest.n_infinite for label, digest in digests.by_column.items()},
    )


def _planned(
    frame: DaskFrame, grouping: Grouping, wanted: Mapping[Hashable, Sequence[Statistic]]
) -> _Plan:
    """Choose the way to each statistic, and refuse one that its column cannot have."""
    digested: dict[Hashable, list[str]] = {label: [] for label in wanted}
    gathered: dict[Hashable, list[Statistic]] = {}
    for label, statistics in wanted.items():
        column = grouping.meaning(label, column_of(grouping.schema, label))
        for name in dict.fromkeys(statistics):
            if isinstance(name, str) and can_be_digested(name, column):
                digested[label].append(name)
            else:
                gathered.setdefault(label, []).append(name)
    n_buckets = _n_buckets(frame, grouping) if gathered else 0
    plan = _Plan(grouping, digested, gathered, n_buckets)
    no_rows = grouping.rows_of(grouping.schema, list(gathered))
    if error := _summarized(plan, no_rows).outcome.error:
        raise error.as_error()
    return plan


def _n_buckets(frame: DaskFrame, grouping: Grouping) -> int:
    if not grouping.keys:
        return 1
    return min(int(frame.npartitions), _MOST_BUCKETS)


def _run(frame: DaskFrame, plan: _Plan) -> tuple[_Digests, list[_Bucket]]:
    """Make one pass, and return the merged digests and each bucket's statistics."""
    from dask import compute, delayed

    grouping = plan.grouping
    needed = {*grouping.keys, *plan.digested, *plan.gathered}
    needed |= {grouping.used, grouping.weight} - {None}
    columns = [label for label in frame.columns if label in needed]
    shared_plan = delayed(plan, traverse=False, pure=False)
    with partitions_as_they_are():
        answers = each_partition_later(
            only_columns(frame, columns), partial(_of_partition, plan)
        )
        digests = [answer[0] for answer in answers]
        while True:  # at least once, since merging also sorts
            digests = [
                delayed(_merged)(shared_plan, *digests[i : i + _DIGESTS_PER_MERGE])
                for i in range(0, len(digests), _DIGESTS_PER_MERGE)
            ]
            if len(digests) == 1:
                break
        buckets = []
        if plan.n_buckets:
            pieces = [answer[1] for answer in answers]
            buckets = by_bucket(pieces, plan.n_buckets, _summarized, shared_plan)
        all_digests, *summarized = compute(*digests, *buckets)
    return all_digests, list(chain.from_iterable(summarized))


def _of_partition(
    plan: _Plan, partition: pd.DataFrame
) -> tuple[_Digests, list[GroupedRows]]:
    """Return a partition's digests, and its rows for each bucket."""
    grouping = plan.grouping
    rows = grouping.rows_of(partition, [*plan.digested, *plan.gathered])
    with np.errstate(all="ignore"):
        by_column = {
            label: digest_of(
                names,
                grouping.meaning(label, rows.columns[label]),
                rows,
                grouping.analytic,
            )
            for label, names in plan.digested.items()
        }
    digests = _Digests(rows.keys, by_column)
    if not plan.n_buckets:
        return digests, []
    rows = rows._replace(columns={name: rows.columns[name] for name in plan.gathered})
    return digests, dealt(rows, plan.n_buckets)


def _merged(plan: _Plan, *parts: _Digests) -> _Digests:
    """Return the digests of neighbouring partitions as one, with the groups sorted."""
    filled = [part for part in parts if part.keys.n_groups] or [parts[0]]
    keys, places = united([part.keys for part in filled])
    with np.errstate(all="ignore"):
        by_column = {
            label: merged(
                names, [part.by_column[label] for part in filled], places, keys.n_groups
            )
            for label, names in plan.digested.items()
        }
    return _Digests(keys, by_column)


def _summarized(plan: _Plan, *pieces: GroupedRows) -> _Bucket:
    """Return the statistics of a bucket, given each partition's rows for it."""
    rows = joined(pieces)
    titles = [plan.grouping.titles.get(label, label) for label in plan.gathered]
    with np.errstate(all="ignore"):
        outcome = overheard(partial(_of_rows, plan, rows), titles, is_script=False)
    return _Bucket(rows.keys, outcome)


def _of_rows(plan: _Plan, rows: GroupedRows) -> _Results:
    """Return the gathered statistics of groups whose rows are all at hand."""
    results = {}
    groups = rows.codes, rows.keys.n_groups
    for label, statistics in plan.gathered.items():
        column = plan.grouping.meaning(label, rows.columns[label])
        names = [name for name in statistics if isinstance(name, str)]
        summaries = summaries_of(
            names, column, *groups, rows.weights, analytic=plan.grouping.analytic
        )
        by_name = dict(zip(names, summaries, strict=True))
        for place, name in enumerate(statistics):
            results[label, place] = (
                by_name[name] if isinstance(name, str) else name(column, *groups)
            )
    return results


def _from_buckets(
    frame: DaskFrame, plan: _Plan, buckets: list[_Bucket], keys: Keys
) -> dict[tuple[Hashable, Statistic], Meaning]:
    """Return the gathered statistics in the order of `keys`, and give any messages.

    The type of a result can depend on all groups: a median of months is a date only if
    it is whole in each. If buckets chose different types, one bucket takes all groups.
    """
    buckets = [bucket for bucket in buckets if bucket.keys.n_groups] or buckets[:1]
    if not buckets:
        return {}
    for bucket in buckets:
        if error := bucket.outcome.error:
            raise error.as_error()
    results = [bucket.outcome.value or {} for bucket in buckets]
    if not all(_types_in(other) == _types_in(results[0]) for other in results):
        plan = _Plan(plan.grouping, {}, plan.gathered, 1)
        return _from_buckets(frame, plan, _run(frame, plan)[1], keys)
    _warn_once([message for bucket in buckets for message in bucket.outcome.messages])
    _, (_, *places) = united([keys, *(bucket.keys for bucket in buckets)])
    order = np.argsort(np.concatenate(places))
    statistics = {}
    for (label, place), first in results[0].items():
        values = end_to_end([result[label, place].source for result in results])
        statistics[label, plan.gathered[label][place]] = Meaning(
            taken(values, order), first.display, first.recorded_unit
        )
    return statistics


def _types_in(results: _Results) -> list[tuple[object, str, str]]:
    return [
        (column.source.dtype, column.display, column.recorded_unit)
        for column in results.values()
    ]


def _warn_once(messages: list[Message]) -> None:
    """Give each of the buckets' warnings once, with its counts added up."""
    by_gist: dict[str, list[tuple[int, Message]]] = {}
    for message in messages:
        by_gist.setdefault(message.gist, []).append((0, message))
    for alike in by_gist.values():
        _, first = alike[0]
        caution(added_up(first, alike).text)
