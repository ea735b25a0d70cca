"""merge of a Dask frame with a table in memory.

One pass over the keys and the shared columns counts the outcomes, and finds the rows
that only the other table has. Each partition then looks up its partners lazily, and
those rows follow as a partition of their own.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import (
    DaskCall,
    Groups,
    Kind,
    Labels,
    data_command,
    meaning_of,
    rows_at,
    tell,
    working_copy,
)
from pandas_stb.sample import Ints
from stb_rows.dask_index import DaskFrame, dask_index_as_columns, with_dask_index
from stb_rows.frames import (
    blank_rows,
    columns_of,
    is_dask,
    names_in,
    one_below_another,
    side_by_side,
    with_index,
)
from stb_rows.isid_on_dask import require_unique_on_dask
from stb_rows.merge_join import Join, Matches
from stb_rows.merge_keys import Pairs, pair_rows
from stb_rows.merge_outcomes import (
    MASTER_ONLY,
    TITLES,
    USING_ONLY,
    Findings,
    added_up,
)


def merge_on_dask(call: DaskCall) -> object:
    """Check and count now, and leave the joining to the partitions."""
    options = dict(call.arguments)
    if options["on"] is None:
        raise stb.StbError(
            "merge cannot pair the rows of a Dask frame by position. Name the keys."
        )
    if is_dask(options["using"]):
        raise stb.StbError(
            "merge needs the using table in memory. Call compute() on it first."
        )
    if options.pop("sort"):
        if not call.is_command_line:
            raise stb.StbError("merge cannot sort a Dask frame. Leave out sort.")
        tell("The rows of a Dask frame keep their order: merge does not sort them.")
    frame, levels = dask_index_as_columns(call.frame)
    call = replace(call, frame=frame)
    join = _for_workers(Join.of(call.schema, **options))
    call = call.with_known_categories(_compared(join))
    if join.kind.startswith("1"):
        require_unique_on_dask(call, join.names.keys, "the master data", missok=True)
    lookup, findings = _surveyed(call, join)
    drops_rows = any(
        findings.times[code] and code not in join.wanted
        for code in TITLES.keys() - {USING_ONLY}
    )
    merged: DaskFrame = _merge(call.frame, lookup, drops_rows or join.kind == "1:m")
    join.report(findings)
    if len(lookup.other_only) and USING_ONLY in join.wanted:
        merged = _with_rows_of_other(call, merged, lookup)
    return with_dask_index(merged, levels)


def _compared(join: Join) -> list[Hashable]:
    """Return the columns that both tables have."""
    return [*join.names.keys, *join.names.shared]


def _for_workers(join: Join) -> Join:
    """Return a join that has its own copy of the columns that it takes.

    It leaves alone the columns that only the master has.
    """
    other = columns_of(join.other, [*_compared(join), *join.names.added])
    other = working_copy(other.reset_index(drop=True))
    other.attrs = working_copy(join.other).attrs
    return replace(join, other=other, names=join.names._replace(master_only=[]))


@dataclass(frozen=True, eq=False)
class _Lookup:
    """A join, with what makes any partition's result take the types of the whole.

    Attributes
    ----------
    witnesses : DataFrame
        Rows of the master that stand for all, in the columns that both tables have.
    has_master_only : bool
        Whether any row of the master lacks a partner.
    other_only : ndarray
        The rows of the other table that no row of the master matches.
    """

    join: Join
    witnesses: pd.DataFrame
    has_master_only: bool = False
    other_only: Ints = field(default_factory=lambda: np.zeros(0, np.intp))

    def matches(self, rows: pd.DataFrame) -> Matches:
        """Match some rows of the master, which are put below the witnesses.

        Their pairs are followed by one for a witness if `has_master_only`, and by
        those for `other_only`.
        """
        master = one_below_another([self.witnesses, rows])
        master = master.reindex(columns=rows.columns)  # Other columns may share labels.
        master.attrs = rows.attrs
        return self.join.matches(master, partial(self._pairs, rows))

    def _pairs(self, rows: pd.DataFrame, both_keys: pd.DataFrame) -> Pairs:
        start, join = len(self.witnesses), self.join
        kind = "m" + join.kind[1:]  # The master's keys are checked as a whole.
        pairs = pair_rows(rows, join.other, both_keys.iloc[start:], kind, sort=False)
        in_rows = np.count_nonzero(pairs.master_rows >= 0)
        master_rows = [start + pairs.master_rows[:in_rows]]
        other_rows = [pairs.other_rows[:in_rows]]
        if self.has_master_only:
            master_rows.append(np.array([0]))
            other_rows.append(np.array([-1]))
        return Pairs(
            np.concatenate([*master_rows, np.full(len(self.other_only), -1)]),
            np.concatenate([*other_rows, self.other_only]),
        )


class _Census(NamedTuple):
    """What a merge meets in one partition.

    Attributes
    ----------
    partnered : ndarray
        A bit for each row of the other table, which is set if a row matched it.
    rounded_keys : DataFrame
        Rows whose keys may match only when they are rounded to float32.
    findings : Findings or None
        None if the partition alone could not be merged.
    """

    findings: Findings | None
    partnered: np.ndarray
    rounded_keys: pd.DataFrame


def _surveyed(call: DaskCall, join: Join) -> tuple[_Lookup, Findings]:
    """Go through the master's keys, and return how to join it and what was met.

    If the rows of one partition can change what those of another match, a second pass
    counts again, with the witnesses of all.
    """
    columns = _compared(join)
    schema = call.schema[columns]
    lookup = _Lookup(join, schema)
    witnesses, parts = call.witnesses(columns, [join.other], partial(_census, lookup))
    rounded_keys = [part.rounded_keys for part in parts if len(part.rounded_keys)]
    lookup = _Lookup(join, one_below_another([witnesses, *rounded_keys]))
    call.in_silence(partial(_census_or_error, lookup, schema))  # for its errors
    if (
        join.force
        or rounded_keys
        or any(part.findings is None for part in parts)
        or any(_meaning_rests_on_values(schema, label) for label in columns)
    ):
        _, parts = call.witnesses(columns, [], partial(_census_or_error, lookup))
    partnered = np.bitwise_or.reduce([part.partnered for part in parts])
    is_alone = np.unpackbits(partnered, count=len(join.other)) == 0
    lookup = replace(lookup, other_only=np.flatnonzero(is_alone))
    parts.append(call.in_silence(partial(_census_or_error, lookup, schema)))
    each_findings = [part.findings for part in parts if part.findings]
    findings = added_up(each_findings, join.names.shared)
    return replace(lookup, has_master_only=findings.times[MASTER_ONLY] > 0), findings


def _meaning_rests_on_values(schema: pd.DataFrame, label: Hashable) -> bool:
    """Tell whether a column holds objects, or text with the format of a date."""
    column = meaning_of(schema, label)
    is_dated_text = column.kind is Kind.TEXT and bool(column.unit)
    return column.source.dtype == object or is_dated_text


def _census(lookup: _Lookup, rows: pd.DataFrame) -> _Census:
    """Return what a merge meets in a partition, which may be at fault only alone."""
    try:
        return _census_or_error(lookup, rows)
    except stb.StbError:
        return _Census(None, np.zeros(0, np.uint8), _rounded_keys(lookup.join, rows))


def _census_or_error(lookup: _Lookup, rows: pd.DataFrame) -> _Census:
    """Return what a merge meets in a partition."""
    join = lookup.join
    matches = lookup.matches(working_copy(rows))
    is_partnered = np.zeros(len(join.other) + 1, bool)  # The last place is for -1.
    is_partnered[matches.pairs.other_rows] = True
    partnered = np.packbits(is_partnered[:-1])
    return _Census(join.findings(matches), partnered, _rounded_keys(join, rows))


def _rounded_keys(join: Join, rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each fraction in a key that, as float32, the other table has.

    Only keys count that are float32 in just one table. Whether such fractions match
    depends on all of them.
    """
    positions = [np.zeros(0, np.intp)]
    for key in join.names.keys:
        here, there = meaning_of(rows, key), meaning_of(join.other, key)
        one_is_single = (here.values.dtype == "f4") != (there.values.dtype == "f4")
        if one_is_single and here.kind is there.kind is Kind.NUMBER:
            agree = np.isin(here.numbers.astype("f4"), there.numbers.astype("f4"))
            agreeing = np.flatnonzero(agree)
            firsts = Groups(rows.take(agreeing), [key], ordered=False).firsts
            positions.append(agreeing.take(firsts))
    return rows.take(np.concatenate(positions))


def _by_partition(call: DaskCall) -> object:
    """Look up the partners lazily. The lookup has settled the types."""
    lookup: _Lookup = call.arguments["lookup"]
    join = lookup.join
    changed_keys = [key for key in join.names.keys if not _stays(key, call, join)]
    return call.by_partition(
        reads=_compared(join),
        changes=[*changed_keys, *join.names.shared],
        selects_rows=call.arguments["selects_rows"],
        is_settled=True,
    )


def _stays(key: Hashable, call: DaskCall, join: Join) -> bool:
    """Tell whether a key is sure to stay as it is, being alike in both tables."""
    schema = call.schema
    here, there = meaning_of(schema, key), meaning_of(join.other, key)
    return (
        here.source.dtype == there.source.dtype
        and here.source.dtype not in ("object", "category")
        and here.display == there.display
        and not Labels(schema).gap_codes(key)
    )


@data_command(on_dask=_by_partition)
def _merge(df: pd.DataFrame, lookup: _Lookup, selects_rows: bool) -> pd.DataFrame:
    """Return some rows of the master with their partners' columns.

    `selects_rows` says whether rows are dropped or repeated in any partition.
    """
    join = lookup.join
    matches = lookup.matches(df)
    positions = matches.kept_pairs.master_rows - len(lookup.witnesses)
    positions = positions[: np.count_nonzero(positions >= 0)]
    untouched = [label for label in names_in(df) if label not in _compared(join)]
    tables = [table.iloc[: len(positions)] for table in join.columns(matches)]
    tables.append(rows_at(columns_of(df, untouched), positions))
    merged = side_by_side(tables, [*names_in(df), *join.new_columns])
    merged.index = df.index.take(positions)
    return with_index(merged, [])


def _with_rows_of_other(call: DaskCall, merged: DaskFrame, lookup: _Lookup) -> object:
    """Add the rows that only the other table has, below the `merged` master.

    The master's own columns are missing there, for which they may need another type.
    Integers are looked at, since floats would round those beyond 2**53.
    """
    join, before = lookup.join, call.schema
    joined = [*_compared(join), *join.new_columns]
    master_only = [label for label in merged.columns if label not in joined]
    of_merged = replace(call, frame=merged).with_known_categories(master_only)
    schema = of_merged.schema
    integers = [label for label in master_only if schema[label].dtype in ("i8", "u8")]
    others = [label for label in master_only if label not in integers]
    gaps = np.full(len(lookup.other_only), -1)
    alone = replace(lookup, has_master_only=False)
    tables = call.in_silence(lambda: join.columns(alone.matches(working_copy(before))))
    tables.append(rows_at(blank_rows(schema, others, 1), gaps))
    if integers:
        tables.append(rows_at(call.witnesses(integers)[0], gaps))
    last_rows = side_by_side(tables, names_in(schema))
    last_rows = _in_dtypes(schema[joined], last_rows, names_in(schema))
    last_rows.columns, last_rows.attrs = schema.columns, schema.attrs
    widen = partial(_in_dtypes, last_rows.iloc[:0][master_only].copy())
    return call.end_to_end(last_rows.iloc[:0], [(of_merged.frame, widen), last_rows])


def _in_dtypes(
    schema: pd.DataFrame, rows: pd.DataFrame, columns: list[Hashable]
) -> pd.DataFrame:
    """Return some columns; those that `schema` has, in its types."""
    dtypes = {label: schema[label].dtype for label in columns if label in schema}
    return columns_of(rows, columns).astype(dtypes)
