"""The steps of a merge, which are the same in memory and on a partition."""

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import one_of, quote
from pandas_stb.data import (
    Labels,
    Meaning,
    index_as_columns,
    meaning_of,
    rows_at,
    take_labels,
)
from pandas_stb.sample import Bools, Columns, Ints, column, new_column, varlist
from stb_rows.frames import columns_of, names_in, other_table, unrenamed
from stb_rows.merge_columns import (
    columns_with_other_values,
    prefer_master,
    report_ignored_values,
    update_master,
)
from stb_rows.merge_keys import Pairs, matched_on_gaps, stacked_keys
from stb_rows.merge_outcomes import (
    CONFLICT,
    MASTER_ONLY,
    MATCHED,
    TITLES,
    UPDATED,
    USING_ONLY,
    Findings,
    outcome_codes,
    require_outcomes,
    tell_counts,
    warn_of_doubtful_matches,
    warn_of_dropped_matches,
)
from stb_rows.some_rows import SomeRows

KINDS = ("1:1", "m:1", "1:m")


class ColumnRoles(NamedTuple):
    """The names of the result's columns, by where they come from."""

    keys: list[Hashable]
    shared: list[Hashable]  # in both tables, but not keys
    master_only: list[Hashable]
    added: list[Hashable]  # only in the other table


def _column_roles(
    master: pd.DataFrame,
    other: pd.DataFrame,
    on: Columns,
    keepusing: Columns,
    marker: bool | str,
) -> ColumnRoles:
    """Sort the columns of a merge into keys, shared ones, and those of only one table.

    `keepusing` limits those taken from `other`. A key that `other` lacks is refused,
    and so is a column named as `marker`, the ``_merge`` column that is to be added.
    """
    keys = [] if on is None else varlist(master, on, "on")
    for key in keys:
        column(other, key, "In the using data")
    offered = names_in(other)
    if keepusing is not None:
        offered = varlist(other, keepusing, "keepusing")
    brought = [name for name in offered if name not in keys]
    if marker and (marker in master.columns or marker in brought):
        raise stb.StbError(
            f"The column {quote(marker)} exists already. Drop it, or give generate.",
            code=110,
        )
    shared = [name for name in brought if name in master.columns]
    added = [name for name in brought if name not in master.columns]
    in_both = {*keys, *shared}
    master_only = [name for name in names_in(master) if name not in in_both]
    return ColumnRoles(keys, shared, master_only, added)


class Matches(NamedTuple):
    """The rows of a merge, before any are dropped.

    Attributes
    ----------
    original_keys : dict
        The master's keys, as they were before they were stacked on the other table's.
    both_keys : DataFrame
        The keys of both tables end to end.
    outcomes : ndarray
        Each pair's code of _merge.
    kept : ndarray
        The positions of the pairs that are to stay.
    updated : DataFrame or None
        The shared columns, if the master's values are to be updated.
    """

    master: pd.DataFrame
    original_keys: dict[Hashable, Meaning]
    both_keys: pd.DataFrame
    pairs: Pairs
    outcomes: Ints
    kept: Ints
    updated: pd.DataFrame | None

    @property
    def kept_pairs(self) -> Pairs:
        """The pairs that are to stay."""
        if len(self.kept) == len(self.outcomes):
            return self.pairs
        return self.pairs.take(self.kept)


@dataclasses.dataclass(frozen=True, eq=False)
class Join:
    """The other table of a merge, and what is to be done with it.

    Attributes
    ----------
    wanted, expected : list of int
        The codes of _merge to keep, and those that may occur.
    marker : list
        The name of the column for those codes, unless there is to be none.
    """

    other: pd.DataFrame
    names: ColumnRoles
    kind: str
    wanted: list[int]
    expected: list[int]
    marker: list[Hashable]
    update: bool
    replace: bool
    force: bool

    @classmethod
    def of(
        cls,
        master: pd.DataFrame,
        using: object,
        on: Columns,
        *,
        kind: str,
        keep: Any,
        expect: Any,
        keepusing: Columns,
        generate: bool | str,
        update: bool,
        replace: bool,
        force: bool,
        label: bool,
    ) -> "Join":
        """Check the arguments of merge against the master's columns."""
        one_of("kind", kind, KINDS)
        if replace and not update:
            raise stb.StbError("replace needs update.")
        other, _ = index_as_columns(other_table(using, label))
        marker = "_merge" if generate is True else generate
        return cls(
            other,
            _column_roles(master, other, on, keepusing, marker),
            kind,
            wanted=outcome_codes(keep),
            expected=outcome_codes(expect),
            marker=[new_column(master, marker, "generate")] if marker else [],
            update=update,
            replace=replace,
            force=force,
        )

    @property
    def new_columns(self) -> list[Hashable]:
        """The columns that the master gains."""
        return [*self.names.added, *self.marker]

    def matches(
        self, master: pd.DataFrame, pair_up: Callable[[pd.DataFrame], Pairs]
    ) -> Matches:
        """Find the outcome of each row.

        `pair_up` is given the keys of both tables end to end, and pairs their rows.
        """
        original_keys = {key: meaning_of(master, key) for key in self.names.keys}
        both_keys = stacked_keys(master, self.other, self.names.keys)
        pairs = pair_up(both_keys)
        no_using, no_master = pairs.other_rows < 0, pairs.master_rows < 0
        outcomes = np.select([no_using, no_master], [MASTER_ONLY, USING_ONLY], MATCHED)
        updated = None
        if self.update:
            updated, filled, conflicts = update_master(
                master, self.other, self.names.shared, pairs, self.replace, self.force
            )
            outcomes = np.select([conflicts, filled], [CONFLICT, UPDATED], outcomes)
        kept = np.flatnonzero(_are_among(outcomes, self.wanted))
        return Matches(master, original_keys, both_keys, pairs, outcomes, kept, updated)

    def findings(self, matches: Matches) -> Findings:
        """Count what the user is to be told of."""
        differing = []
        if self.names.shared and not self.update:
            differing = columns_with_other_values(
                matches.master,
                self.other,
                self.names.shared,
                matches.kept_pairs,
                self.force,
            )
        return Findings(
            np.bincount(matches.outcomes, minlength=CONFLICT + 1),
            SomeRows.of(~_are_among(matches.outcomes, self.expected)),
            matched_on_gaps(matches.both_keys, matches.pairs),
            differing,
        )

    def columns(self, matches: Matches) -> list[pd.DataFrame]:
        """Return the result's columns in some tables; the master gets their labels."""
        master, other, names = matches.master, self.other, self.names
        pairs = matches.kept_pairs
        if matches.updated is None:
            shared = prefer_master(master, other, names.shared, pairs, self.force)
        else:
            shared = rows_at(matches.updated, matches.kept)
        tables = [
            _key_columns(master, matches.original_keys, matches.both_keys, pairs),
            shared,
            rows_at(columns_of(master, names.master_only), pairs.master_rows),
            rows_at(columns_of(other, names.added), pairs.other_rows),
        ]
        take_labels(master, other, unrenamed(names.added))
        for marker in self.marker:
            tables.append(pd.DataFrame({marker: matches.outcomes.take(matches.kept)}))
            Labels(master).describe(marker, "Matching result from merge")
            Labels(master).attach(marker, TITLES)
        return tables

    def report(self, findings: Findings) -> None:
        """Give the warnings and the table of counts, or refuse unexpected rows."""
        warn_of_doubtful_matches(findings, self.names.keys)
        require_outcomes(findings, self.expected)
        warn_of_dropped_matches(findings.times, self.wanted)
        if self.names.shared and not self.update:
            report_ignored_values(self.names.shared, findings.differing)
        tell_counts(findings.times, self.wanted, self.update)


def _are_among(outcomes: Ints, codes: list[int]) -> Bools:
    """Return which outcomes are among some codes of _merge."""
    if {*codes} == {*TITLES}:
        return np.ones(len(outcomes), bool)
    return np.isin(range(CONFLICT + 1), codes).take(outcomes)


def _key_columns(
    master: pd.DataFrame,
    original_keys: Mapping[Hashable, Meaning],
    both_keys: pd.DataFrame,
    pairs: Pairs,
) -> pd.DataFrame:
    """Return the key columns of the merged table.

    They are taken from `both_keys`, which has both tables' keys end to end in a common
    dtype. If every row of the result is in the master, they get back the dtypes of
    `original_keys`, the master's keys before stacking. Dates that had to change their
    unit or zone stay in the common type, whose format the master has by now.
    """
    keys = rows_at(both_keys, pairs.stacked_rows(len(master)))
    if pairs.master_rows.min(initial=0) < 0:
        return keys
    labels = Labels(master)
    for position, (key, original) in enumerate(original_keys.items()):
        common = dataclasses.replace(
            meaning_of(master, key), source=meaning_of(both_keys, key).source
        )
        if original.source.dtype == common.source.dtype:
            continue
        if original.unit and (original.unit, original.zone) != (
            common.unit,
            common.zone,
        ):
            continue
        keys.isetitem(position, original.source.array.take(pairs.master_rows))
        if original.unit and original.is_numeric:
            labels.set_format(key, original.display)
    return keys
