"""Which rows of two tables merge puts together."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.checks import caution, plural, quote
from pandas_stb.data import (
    Groups,
    Kind,
    Meaning,
    has_long_ids,
    is_missing,
    meaning_of,
    stacked_tables,
)
from pandas_stb.sample import Bools, Floats, Ints
from stb_rows.frames import columns_of, names_in, unrenamed
from stb_rows.uniqueness import require_unique


class Pairs(NamedTuple):
    """For each row of the result, its row in the master and in the other, or -1."""

    master_rows: Ints
    other_rows: Ints

    @property
    def matched(self) -> Bools:
        """The rows that both tables have."""
        return (self.master_rows >= 0) & (self.other_rows >= 0)

    def stacked_rows(self, master_size: int) -> Ints:
        """Return each result row's position in the two tables put end to end.

        That is its master row if it has one, or else `master_size` plus its other row.
        """
        return np.where(
            self.master_rows < 0, master_size + self.other_rows, self.master_rows
        )

    def take(self, positions: Ints) -> "Pairs":
        """Return the pairs at some positions."""
        return Pairs(self.master_rows.take(positions), self.other_rows.take(positions))


def stacked_keys(
    master: pd.DataFrame, other: pd.DataFrame, keys: list[Hashable]
) -> pd.DataFrame:
    """Return the keys of both tables end to end, and give the master their labels."""
    master_keys = columns_of(master, keys)
    other_keys = columns_of(other, keys)
    for position, key in enumerate(keys):
        in_master = meaning_of(master_keys, key)
        in_other = meaning_of(other_keys, key)
        _warn_of_rounded_ids(in_master, in_other, key)
        if (widened := _widened_float32(in_master, in_other, key)) is not None:
            master_keys.isetitem(position, widened)
        if (widened := _widened_float32(in_other, in_master, key)) is not None:
            other_keys.isetitem(position, widened)
    names = unrenamed(keys)
    return stacked_tables(master, [(master_keys, names), (other_keys, names)])


def _warn_of_rounded_ids(first: Meaning, second: Meaning, key: Hashable) -> None:
    """Warn of floats so large that neighbouring ids have the same one."""
    for column, counterpart in (first, second), (second, first):
        dtype = column.values.dtype
        if dtype.kind != "f":
            continue
        exact_up_to = 2.0 ** (np.finfo(str(dtype)).nmant + 1)
        # Of doubles beside exact ids, the stacking itself warns.
        if dtype == np.float64 and has_long_ids(counterpart.values):
            continue
        if column.values.abs().between(exact_up_to, np.inf, "left").any():
            caution(
                f"The key {quote(key)} is held as {dtype}, which rounds ids beyond "
                f"{exact_up_to:,.0f}, so rows may match wrongly or not at all. "
                "Read the ids as integers or as text."
            )
            return


def _widened_float32(narrow: Meaning, wide: Meaning, key: Hashable) -> Floats | None:
    """Return the float32 keys `narrow` as the doubles in `wide` that round to them.

    0.1 is not the same number in the two types, and would not match otherwise, so it is
    replaced, with a warning. None means that the keys stay as they are: none needs it,
    or several of `wide` round to the same one.
    """
    if narrow.values.dtype != np.float32 or wide.values.dtype == np.float32:
        return None
    if wide.kind is not Kind.NUMBER:
        return None
    doubles = np.unique(wide.numbers[~np.isnan(wide.numbers)])
    singles = doubles.astype(np.float32)
    match_if_rounded = np.isin(singles, narrow.numbers) & ~np.isin(singles, doubles)
    match_if_rounded &= doubles % 1 > 0
    rounded, firsts, times = np.unique(
        singles[match_if_rounded], return_index=True, return_counts=True
    )
    if not len(rounded):
        return None
    is_ambiguous = times.max() > 1
    if is_ambiguous:
        outcome = "They do not match, since several of the one round to the other"
    else:
        outcome = "They were taken as equal, which in Stata they are not"
    caution(
        f"The key {quote(key)} is float32 in one table and more precise in the other, "
        f"and {plural(len(rounded), 'value')} such as {rounded[0]:g} can agree only "
        f"when rounded. {outcome}."
    )
    if is_ambiguous:
        return None
    places = pd.Index(rounded.astype(float)).get_indexer(pd.Index(narrow.numbers))
    return np.where(
        places < 0, narrow.numbers, doubles[match_if_rounded][firsts].take(places)
    )


def pair_rows(
    master: pd.DataFrame,
    other: pd.DataFrame,
    both_keys: pd.DataFrame,
    kind: str,
    sort: bool,
) -> Pairs:
    """Return which row of `master` and which of `other` make each row of a merge.

    `both_keys` has their keys end to end; if it has no columns, rows pair by position.
    A side with a 1 in `kind`, such as "m:1", must have unique keys. The master's order
    is kept unless `sort`, and rows that only `other` has come last.
    """
    keys = names_in(both_keys)
    if keys:
        groups = Groups(both_keys, keys, ordered=sort)
        master_codes, other_codes = np.split(groups.codes, [len(master)])
        code_count = groups.count
    else:  # rows go by position
        master_codes, other_codes = np.arange(len(master)), np.arange(len(other))
        code_count = max(len(master), len(other))
    if kind.startswith("1"):
        require_unique(master, keys, master_codes, "the master data")
    order = np.arange(len(master))
    if sort and len(master):
        order = Groups(pd.DataFrame({0: master_codes}, copy=False), [0]).order
        master_codes = master_codes.take(order)
    if kind.endswith("1"):
        require_unique(other, keys, other_codes, "the using data")
        partners = _row_of_each_code(other_codes, code_count).take(master_codes)
        pairs = Pairs(order, partners)
    else:
        places, partners = _with_all_partners(master_codes, other_codes, code_count)
        pairs = Pairs(order.take(places), partners)
    other_only = _unmatched_rows(other_codes, master_codes, code_count)
    if sort:
        other_only = other_only.take(
            np.argsort(other_codes.take(other_only), kind="stable")
        )
    return Pairs(
        np.append(pairs.master_rows, np.full(len(other_only), -1)),
        np.append(pairs.other_rows, other_only),
    )


def _row_of_each_code(codes: Ints, code_count: int) -> Ints:
    """Return for each code below `code_count` its position in `codes`, or -1.

    The codes [2, 0] with a count of 3 give [1, -1, 0].
    """
    rows = np.full(code_count, -1)
    rows[codes] = np.arange(len(codes))
    return rows


def _unmatched_rows(codes: Ints, available: Ints, code_count: int) -> Ints:
    """Return the positions of the `codes` that are not among those `available`."""
    return np.flatnonzero(np.bincount(available, minlength=code_count).take(codes) == 0)


def _with_all_partners(master_codes: Ints, other_codes: Ints, code_count: int) -> Pairs:
    """Return each master row in order, once for each of its partners or else alone."""
    sizes = np.bincount(other_codes, minlength=code_count)
    partners = sizes.take(master_codes)
    times = np.maximum(partners, 1)
    master_rows = np.repeat(np.arange(len(master_codes)), times)
    by_code = Groups(pd.DataFrame({0: other_codes}, copy=False), [0]).order
    # A row's partners follow each other in by_code, whose appended -1 is for none.
    first_partners = (np.cumsum(sizes) - sizes).take(master_codes)
    first_partners[partners == 0] = len(by_code)
    shifts = first_partners - (np.cumsum(times) - times)
    places = np.repeat(shifts, times) + np.arange(len(master_rows))
    return Pairs(master_rows, np.append(by_code, -1).take(places))


def matched_on_gaps(both_keys: pd.DataFrame, pairs: Pairs) -> dict[Hashable, int]:
    """Count for each key the rows that matched because it is missing in both."""
    counts = dict.fromkeys(names_in(both_keys), 0)
    for key in counts:
        gaps = is_missing(meaning_of(both_keys, key).source)
        if gaps.any():
            counts[key] = int((gaps.take(pairs.master_rows) & pairs.matched).sum())
    return counts
