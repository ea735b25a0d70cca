"""Which rows of two tables merge puts together."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.checks import caution, listing, plural, quote
from pandas_stb.data import (
    Groups,
    Kind,
    Meaning,
    has_long_ids,
    is_missing,
    meaning_of,
    stacked_tables,
)
from pandas_stb.sample import Bools, Ints
from stb_rows.duplicates import require_unique
from stb_rows.frames import columns_of, names_in, unrenamed


class Pairs(NamedTuple):
    """For each row of the result, its row in the master and in the other, or -1."""

    left: Ints
    right: Ints

    @property
    def matched(self) -> Bools:
        """The rows that both tables have."""
        return (self.left >= 0) & (self.right >= 0)

    def in_both(self, master_size: int) -> Ints:
        """Return each row's place in both tables end to end: the master's, if any."""
        return np.where(self.left < 0, master_size + self.right, self.left)


def stacked_keys(
    master: pd.DataFrame, other: pd.DataFrame, keys: list[Hashable]
) -> pd.DataFrame:
    """Return the keys of both tables end to end, and give the master their labels."""
    ours, theirs = columns_of(master, keys), columns_of(other, keys)
    for position, key in enumerate(keys):
        first, second = meaning_of(ours, key), meaning_of(theirs, key)
        _warn_of_rounded_ids(first, second, key)
        for table, narrow, wide in (ours, first, second), (theirs, second, first):
            if (widened := _with_digits_of(wide, narrow, key)) is not None:
                table.isetitem(position, widened)
    names = unrenamed(keys)
    return stacked_tables(master, [(ours, names), (theirs, names)])


def _warn_of_rounded_ids(first: Meaning, second: Meaning, key: Hashable) -> None:
    """Warn of floats so large that neighbouring ids have the same one."""
    for column, beside in (first, second), (second, first):
        dtype = column.values.dtype
        if dtype.kind != "f":
            continue
        exact = 2.0 ** (np.finfo(str(dtype)).nmant + 1)
        # Of doubles beside exact ids, the stacking itself warns.
        if dtype == np.float64 and has_long_ids(beside.values):
            continue
        if column.values.abs().between(exact, np.inf, "left").any():
            caution(
                f"The key {quote(key)} is held as {dtype}, which rounds ids beyond "
                f"{exact:,.0f}, so rows may match wrongly or not at all. Read the ids "
                "as integers or as text."
            )
            return


def _with_digits_of(wide: Meaning, narrow: Meaning, key: Hashable) -> np.ndarray | None:
    """Return float32 keys as the fractions of the other table that round to them.

    That is None if there are no such. 0.1 is not the same number in the two types.
    """
    if narrow.values.dtype != np.float32 or wide.values.dtype == np.float32:
        return None
    if wide.kind is not Kind.NUMBER:
        return None
    doubles = np.unique(wide.numbers[~np.isnan(wide.numbers)])
    singles = doubles.astype(np.float32)
    near = np.isin(singles, narrow.numbers) & ~np.isin(singles, doubles)
    near &= doubles % 1 > 0
    rounded, firsts, times = np.unique(
        singles[near], return_index=True, return_counts=True
    )
    if not len(rounded):
        return None
    if times.max() > 1:
        outcome = "They do not match, since several of the one round to the other"
    else:
        outcome = "They were taken as equal, which in Stata they are not"
    caution(
        f"The key {quote(key)} is float32 in one table and more precise in the other, "
        f"and {plural(len(rounded), 'value')} such as {rounded[0]:g} can agree only "
        f"when rounded. {outcome}."
    )
    if times.max() > 1:
        return None
    places = pd.Index(rounded.astype(float)).get_indexer(pd.Index(narrow.numbers))
    return np.where(places < 0, narrow.numbers, doubles[near][firsts].take(places))


def paired(
    master: pd.DataFrame,
    other: pd.DataFrame,
    both_keys: pd.DataFrame,
    kind: str,
    sort: bool,
) -> Pairs:
    """Return the rows of the result. Those that only the other table has come last."""
    keys = names_in(both_keys)
    if keys:
        groups = Groups(both_keys, keys, ordered=sort)
        ours, theirs = np.split(groups.codes, [len(master)])
        count = groups.count
    else:
        ours, theirs = np.arange(len(master)), np.arange(len(other))
        count = max(len(master), len(other))
    if kind.startswith("1"):
        require_unique(master, keys, ours, "the master data")
    if kind.endswith("1"):
        require_unique(other, keys, theirs, "the using data")
        left, right = np.arange(len(master)), _rows_of(theirs, count).take(ours)
    else:
        left, right = _one_to_many(ours, theirs, count)
    rank = ours.take(left) if sort else left
    if (rank[1:] < rank[:-1]).any():
        order = Groups(pd.DataFrame({0: rank}, copy=False), [0]).order
        left, right = left.take(order), right.take(order)
    extra = np.flatnonzero(np.bincount(ours, minlength=count).take(theirs) == 0)
    if sort:
        extra = extra.take(np.argsort(theirs.take(extra), kind="stable"))
    if len(master) and len(extra) == len(other) > 0:
        caution(
            f"No row matched on {listing(keys)}. Check that the keys are written alike."
        )
    _warn_of_missing_keys(both_keys, left, right)
    return Pairs(np.append(left, np.full(len(extra), -1)), np.append(right, extra))


def _rows_of(codes: Ints, count: int) -> Ints:
    """Return the row that has each code, or -1."""
    rows = np.full(count, -1)
    rows[codes] = np.arange(len(codes))
    return rows


def _one_to_many(ours: Ints, theirs: Ints, count: int) -> Pairs:
    """Return the matched rows, and then those that only the master has."""
    owners = _rows_of(ours, count).take(theirs)
    matched = np.flatnonzero(owners >= 0)
    alone = np.flatnonzero(np.bincount(theirs, minlength=count).take(ours) == 0)
    return Pairs(
        np.append(owners.take(matched), alone),
        np.append(matched, np.full(len(alone), -1)),
    )


def _warn_of_missing_keys(both_keys: pd.DataFrame, left: Ints, right: Ints) -> None:
    for key in both_keys.columns:
        gaps = is_missing(meaning_of(both_keys, key).source)
        if gaps.any() and (count := np.count_nonzero(gaps.take(left) & (right >= 0))):
            caution(
                f"{quote(key)} is missing in both tables, and {plural(count, 'row')} "
                "matched on that, as in Stata. If they do not belong together, first "
                "drop the rows without a key from one table."
            )
