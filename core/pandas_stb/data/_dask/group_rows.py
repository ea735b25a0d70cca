"""A partition's rows in groups, and the way to bring each group's rows together."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._meaning.column import Meaning, column_of, is_missing, meaning_in
from pandas_stb._meaning.frames import frame_of
from pandas_stb._meaning.plain import end_to_end, taken
from pandas_stb.sample import Floats, Ints
from pandas_stb.sample._order import Groups, stable_order

Statistic: TypeAlias = str | Callable[[Meaning, Ints, int], Meaning]
"""A name, or a function of a column, each row's group, and the number of groups."""

_HASH_FACTOR = np.uint64(1_000_003)


class Keys(NamedTuple):
    """The values that make each of `n_groups` groups. There may be no columns."""

    columns: list[pd.Series]
    n_groups: int

    def take(self, groups: Ints) -> "Keys":
        """Return the keys at some positions."""
        return Keys([taken(values, groups) for values in self.columns], len(groups))

    def distinct(self, *, ordered: bool) -> tuple["Keys", Ints]:
        """Return the keys without repeats, and the place of each among those."""
        columns: dict[Hashable, pd.Series] = {
            place: values.reset_index(drop=True)
            for place, values in enumerate(self.columns)
        }
        frame = frame_of(columns, self.n_groups)
        groups = Groups(frame, list(columns), ordered=ordered)
        return self.take(groups.firsts), groups.codes


def united(parts: Sequence[Keys], *, ordered: bool = True) -> tuple[Keys, list[Ints]]:
    """Return the distinct keys of all parts, and the places of each part's in them."""
    filled = [part for part in parts if part.n_groups] or parts[:1]
    same_columns = zip(*(part.columns for part in filled), strict=True)
    ends = np.cumsum([part.n_groups for part in parts])
    stack = Keys([end_to_end(list(pieces)) for pieces in same_columns], int(ends[-1]))
    keys, places = stack.distinct(ordered=ordered)
    return keys, np.split(places, ends[:-1])


class GroupedRows(NamedTuple):
    """Some rows: their groups' keys, and each row's group, values and weight."""

    keys: Keys
    codes: Ints
    columns: dict[Hashable, pd.Series]
    weights: Floats | None


@dataclass(frozen=True, eq=False)
class Grouping:
    """The columns that say how rows are grouped, chosen and weighted.

    `DaskCall.by_group` describes them. The `schema` has the frame's types and labels.
    """

    schema: pd.DataFrame
    keys: Sequence[Hashable]
    used: Hashable | None
    weight: Hashable | None
    analytic: bool
    titles: Mapping[Hashable, Hashable]

    def meaning(self, label: Hashable, values: pd.Series) -> Meaning:
        """Return some of a column's values with its format, unit and title."""
        titled = pd.Series(values, copy=False)
        titled.name = self.titles.get(label, label)
        return meaning_in(self.schema.attrs, label, titled)

    def rows_of(self, partition: pd.DataFrame, labels: list[Hashable]) -> GroupedRows:
        """Return some columns in the rows of a partition that are used."""
        if not len(partition):  # whose types Dask does not vouch for
            partition = self.schema
        size, positions = len(partition), None
        if self.used is not None and not partition[self.used].all():
            positions = np.flatnonzero(partition[self.used])
            size = len(positions)

        def in_used_rows(label: Hashable) -> pd.Series:
            values = column_of(partition, label).reset_index(drop=True)
            return values if positions is None else taken(values, positions)

        each_rows_key = Keys(list(map(in_used_rows, self.keys)), size)
        keys, codes = each_rows_key.distinct(ordered=False)
        columns = {label: in_used_rows(label) for label in labels}
        if self.weight is None:
            return GroupedRows(keys, codes, columns, None)
        return GroupedRows(keys, codes, columns, in_used_rows(self.weight).to_numpy())


def dealt(rows: GroupedRows, n_buckets: int) -> list[GroupedRows]:
    """Split rows into buckets. A group has the same bucket in every partition."""
    if n_buckets == 1:
        return [rows]
    hashes = np.zeros(rows.keys.n_groups, np.uint64)
    for values in rows.keys.columns:
        hashes = hashes * _HASH_FACTOR + _hashes(values)
    buckets = (hashes % np.uint64(n_buckets)).astype(np.intp)
    # The codes wait beside every value until all partitions are read, so are small.
    new_codes = np.empty(len(buckets), np.min_scalar_type(len(buckets)))
    pieces = []
    for groups, positions in zip(
        _positions_by_bucket(buckets, n_buckets),
        _positions_by_bucket(buckets.take(rows.codes), n_buckets),
        strict=True,
    ):
        new_codes[groups] = np.arange(len(groups))
        piece = GroupedRows(
            rows.keys.take(groups),
            new_codes.take(rows.codes.take(positions)),
            {label: taken(values, positions) for label, values in rows.columns.items()},
            None if rows.weights is None else rows.weights.take(positions),
        )
        pieces.append(piece)
    return pieces


def _positions_by_bucket(buckets: Ints, n_buckets: int) -> list[Ints]:
    ends = np.cumsum(np.bincount(buckets, minlength=n_buckets))
    return np.split(stable_order(buckets, n_buckets), ends[:-1])


def _hashes(values: pd.Series) -> np.ndarray:
    """Return a number for each key, the same for all that would form one group.

    Gaps get 0. So do objects other than text, which may be equal though written
    differently, as 1 and 1.0 are.
    """
    gets_zero = is_missing(values)
    if values.dtype == object:
        is_text = np.array([isinstance(cell, str) for cell in values], bool)
        gets_zero = gets_zero | ~is_text
        values = values.mask(gets_zero, "")
    elif values.dtype.kind in "biuf":
        values = pd.Series(Meaning(values).numbers + 0.0)  # which makes -0.0 into 0.0
    hashes = pd.util.hash_pandas_object(values, index=False).to_numpy()
    return np.where(gets_zero, np.uint64(0), hashes)


def joined(pieces: Sequence[GroupedRows]) -> GroupedRows:
    """Return the rows of several partitions as one lot, in their order."""
    pieces = [piece for piece in pieces if len(piece.codes)] or pieces[:1]
    keys, places = united([piece.keys for piece in pieces])
    codes = [
        new_codes.take(piece.codes)
        for new_codes, piece in zip(places, pieces, strict=True)
    ]
    columns = {
        label: end_to_end([piece.columns[label] for piece in pieces])
        for label in pieces[0].columns
    }
    weights = [piece.weights for piece in pieces if piece.weights is not None]
    return GroupedRows(
        keys,
        np.concatenate(codes),
        columns,
        np.concatenate(weights) if weights else None,
    )
