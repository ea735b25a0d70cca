"""Rows in groups and in order, by Stata's rules: a missing value is a value too."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._meaning.codes import compact, float_codes, ranks_of, unordered_codes
from pandas_stb._meaning.column import column_of, is_text
from pandas_stb._meaning.gaps import may_have_tags
from pandas_stb.sample._types import Ints

_SAFE_IN_INT64 = 2**62


def combined(keys: Sequence[tuple[Ints, int]]) -> tuple[Ints, int]:
    """Merge several sort keys into one that orders the rows in the same way.

    A key is a pair: an integer code for each row, and a bound that all the codes are
    below. The codes a and b, with b below 10, merge into ``10 * a + b``.
    """
    codes, bound = keys[0]
    for next_codes, next_bound in keys[1:]:
        if bound * next_bound >= _SAFE_IN_INT64:
            codes, bound = _without_unused_codes(codes, bound)
        codes = codes * next_bound + next_codes
        bound *= next_bound
    return codes, bound


def _without_unused_codes(
    codes: Ints, size: int, ordered: bool = True
) -> tuple[Ints, int]:
    """Renumber codes as 0, 1, 2, ..., and return the number of distinct ones too.

    The codes 7, 2, 7 become 1, 0, 1. All must be below `size`. Unless `ordered`, the
    new numbers need not keep the order of the old.
    """
    if size <= 4 * len(codes):  # counting beats sorting
        codes, used = compact(codes, size)
    elif ordered:
        return float_codes(codes)
    else:
        codes, used = pd.factorize(codes)
    return codes, len(used)


def stable_order(codes: Ints, size: int) -> Ints:
    """Return the positions that sort codes below `size`, keeping the order of ties."""
    if size <= 2**16:  # for which NumPy sorts by radix
        return np.argsort(codes.astype(np.uint16), kind="stable")
    if size * len(codes) < _SAFE_IN_INT64:  # without ties, its fastest sort will do
        return np.sort(codes * len(codes) + np.arange(len(codes))) % len(codes)
    return np.argsort(codes, kind="stable")


def sort_order(
    frame: pd.DataFrame,
    columns: Sequence[Hashable],
    descending: Sequence[bool] = (),
    *,
    missing_first: bool = False,
) -> Ints:
    """Return the positions that sort a frame. Ties keep their order.

    In a column that descends, missing values come last unless `missing_first`.
    """
    first = column_of(frame, columns[0])
    is_one_float_column = len(columns) == 1 and first.dtype == np.float64
    if (
        is_one_float_column
        and not missing_first
        and not may_have_tags(first.to_numpy())
    ):
        numbers = first.to_numpy()
        return np.argsort(-numbers if any(descending) else numbers, kind="stable")
    keys = []
    directions = descending or [False] * len(columns)
    for label, descends in zip(columns, directions, strict=True):
        values = column_of(frame, label)
        if descends:
            missing_last = not missing_first or is_text(values)
            keys.append(ranks_of(values, descending=True, missing_last=missing_last))
        else:
            keys.append(ranks_of(values))
    return stable_order(*combined(keys))


class Groups:
    """The rows that agree in some columns, numbered from 0 in sorted order.

    Attributes
    ----------
    codes : ndarray
        Each row's group.
    count : int
        The number of groups. Without columns, all rows are one.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        columns: Sequence[Hashable] = (),
        *,
        ordered: bool = True,
    ) -> None:
        """Find the groups; faster if they need not be numbered in sorted order.

        Missing values form a group too, and so does each of Stata's .a to .z.
        """
        encode = ranks_of if ordered else unordered_codes
        keys = [encode(column_of(frame, label)) for label in columns]
        if len(keys) > 1:
            self.codes, self.count = _without_unused_codes(*combined(keys), ordered)
        elif keys:
            self.codes, self.count = keys[0]
        else:
            self.codes = np.zeros(len(frame), np.intp)
            self.count = min(len(frame), 1)

    def of(self, values: Any) -> Any:
        """Return pandas' groupby of some values, one for each row."""
        return by_codes(values, self.codes, self.count)

    @cached_property
    def sizes(self) -> Ints:
        """The number of rows in each group."""
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def starts(self) -> Ints:
        """Where each group begins in `order`."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def in_order(self) -> bool:
        """Whether the rows are sorted by group already."""
        return bool((self.codes[1:] >= self.codes[:-1]).all())

    @cached_property
    def order(self) -> Ints:
        """The positions of the rows, group after group."""
        if self.in_order:
            return np.arange(len(self.codes))
        return stable_order(self.codes, self.count)

    @cached_property
    def firsts(self) -> Ints:
        """The position of each group's first row."""
        firsts = np.empty(self.count, np.intp)
        # Backwards, since the last value that is assigned to a place stays.
        firsts[self.codes[::-1]] = np.arange(len(self.codes))[::-1]
        return firsts

    @cached_property
    def places(self) -> Ints:
        """Each row's position within its group, from 0."""
        places_in_order = np.arange(len(self.codes)) - np.repeat(
            self.starts, self.sizes
        )
        if self.in_order:
            return places_in_order
        places = np.empty_like(places_in_order)
        places[self.order] = places_in_order
        return places


def by_codes(values: Any, codes: Ints, count: int) -> Any:
    """Return pandas' groupby for groups that are numbered already."""
    keys: Any = pd.Categorical.from_codes(codes, pd.RangeIndex(count), validate=False)
    return pd.Series(values, copy=False).groupby(keys, observed=False)
