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


def combined(keys: Sequence[tuple[Ints, int]]) -> tuple[Ints, int]:
    """Return one key that orders rows as several do, with a bound on it."""
    codes, size = keys[0]
    for more, count in keys[1:]:
        if size * count >= 2**62:
            codes, size = _dense(codes, size)
        codes, size = codes * count + more, size * count
    return codes, size


def _dense(codes: Ints, size: int, ordered: bool = True) -> tuple[Ints, int]:
    if size <= 4 * len(codes):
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
    if size * len(codes) < 2**62:  # without ties, its fastest sort will do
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
    if (
        len(columns) == 1
        and first.dtype == np.float64
        and not may_have_tags(first.to_numpy())
        and not missing_first
    ):
        numbers = first.to_numpy()
        return np.argsort(-numbers if any(descending) else numbers, kind="stable")
    keys = [
        ranks_of(
            column_of(frame, label),
            descending=True,
            missing_last=not missing_first or is_text(column_of(frame, label)),
        )
        if down
        else ranks_of(column_of(frame, label))
        for label, down in zip(
            columns, descending or [False] * len(columns), strict=True
        )
    ]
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
        """Find the groups, faster if they need not be `ordered`.

        A missing value makes one like any other, and so does each of .a to .z.
        """
        if columns:
            keys = [
                (ranks_of if ordered else unordered_codes)(column_of(frame, label))
                for label in columns
            ]
            self.codes, self.count = (
                _dense(*combined(keys), ordered) if len(keys) > 1 else keys[0]
            )
        else:
            self.codes, self.count = np.zeros(len(frame), np.intp), min(len(frame), 1)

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
        found = np.empty(self.count, np.intp)
        found[self.codes[::-1]] = np.arange(len(self.codes))[::-1]
        return found

    @cached_property
    def places(self) -> Ints:
        """Each row's position within its group, from 0."""
        ranked = np.arange(len(self.codes)) - np.repeat(self.starts, self.sizes)
        if self.in_order:
            return ranked
        found = np.empty_like(ranked)
        found[self.order] = ranked
        return found


def by_codes(values: Any, codes: Ints, count: int) -> Any:
    """Return pandas' groupby for groups that are numbered already."""
    keys: Any = pd.Categorical.from_codes(codes, pd.RangeIndex(count), validate=False)
    return pd.Series(values, copy=False).groupby(keys, observed=False)
