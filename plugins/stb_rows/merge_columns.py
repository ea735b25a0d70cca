"""What merge does with the columns that both tables have, beside the keys."""

from collections.abc import Hashable
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.checks import caution, listing
from pandas_stb.data import (
    Groups,
    Meaning,
    is_missing,
    is_text,
    meaning_of,
    rows_at,
    stacked,
    stacked_tables,
    tell,
)
from pandas_stb.sample import Bools, Ints
from stb_rows.frames import columns_of, unrenamed
from stb_rows.merge_keys import Pairs

_MOST_NAMED = 8


def prefer_master(
    master: pd.DataFrame,
    other: pd.DataFrame,
    shared: list[Hashable],
    pairs: Pairs,
    force: bool,
) -> pd.DataFrame:
    """Return the merged table's `shared` columns, which both tables have.

    A row that is in the master keeps the master's value, even a missing one, and the
    other rows take that of `other`.
    """
    if not shared:
        return pd.DataFrame(index=pd.RangeIndex(len(pairs.master_rows)))
    in_master, in_other = columns_of(master, shared), columns_of(other, shared)
    other_only = pairs.master_rows < 0
    names = unrenamed(shared)
    new_rows = _labelled_rows(in_other, pairs.other_rows[other_only])
    both = stacked_tables(master, [(in_master, names), (new_rows, names)], force=force)
    places_of_new = len(master) + np.cumsum(other_only) - 1
    return rows_at(both, np.where(other_only, places_of_new, pairs.master_rows))


def _labelled_rows(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return some rows of a table, with its labels."""
    chosen = rows_at(table, rows)
    chosen.attrs = table.attrs
    return chosen


def _refuse_text_against_numbers(
    in_master: pd.DataFrame, in_other: pd.DataFrame
) -> None:
    """Raise an error for a column that is text in one table and numbers in the other.

    As in Stata, that holds even if no row of the other table is added.
    """
    for label, *dtypes in zip(
        in_master.columns, in_master.dtypes, in_other.dtypes, strict=True
    ):
        if all(dtype.kind in "biuf" for dtype in dtypes):
            continue
        first, second = meaning_of(in_master, label), meaning_of(in_other, label)
        if is_text(first.source) != is_text(second.source):
            stacked([first, second], label)  # for the error that it raises


def columns_with_other_values(
    master: pd.DataFrame,
    other: pd.DataFrame,
    shared: list[Hashable],
    pairs: Pairs,
    force: bool,
) -> list[Hashable]:
    """Return the first `shared` columns in which `other` has values that are lost.

    Those are values in matched rows where the master has none or another. A column
    that is text in one table and numbers in the other is refused, unless `force`.
    """
    in_master, in_other = columns_of(master, shared), columns_of(other, shared)
    if not force:
        _refuse_text_against_numbers(in_master, in_other)
    matched = pairs.matched
    in_master = _labelled_rows(in_master, pairs.master_rows[matched])
    in_other = _labelled_rows(in_other, pairs.other_rows[matched])
    if in_master.equals(in_other):
        return []
    differing = (
        label
        for label in shared
        if _adds_values(meaning_of(in_other, label), meaning_of(in_master, label))
    )
    return list(islice(differing, _MOST_NAMED + 1))


def report_ignored_values(shared: list[Hashable], differing: list[Hashable]) -> None:
    """Say that matched rows keep the master's values in the columns both tables have.

    This is a warning if some are `differing`, and otherwise a note.
    """
    if not differing:
        tell(
            f"Both tables have {listing(shared)}. Matched rows keep the master's "
            "values."
        )
        return
    more = " and more" if len(differing) > _MOST_NAMED else ""
    caution(
        f"Both tables have {listing(differing[:_MOST_NAMED])}{more}, with other values "
        "in some matched rows. Those keep the master's. To choose, give update or "
        "keepusing, or rename a column."
    )


def _adds_values(in_other: Meaning, in_master: Meaning) -> bool:
    """Tell whether the other table has a value where the master has none or another."""
    offered = ~is_missing(in_other.source)
    if (offered & is_missing(in_master.source)).any():
        return True
    are_dates = in_master.unit and in_other.unit
    has_float32 = np.float32 in (in_master.values.dtype, in_other.values.dtype)
    if are_dates and not (in_master.zone and in_other.zone):
        first, second = pd.Series(in_master.moments), pd.Series(in_other.moments)
    elif has_float32 and in_master.kind is in_other.kind:
        first = pd.Series(in_master.numbers, dtype=np.float32)
        second = pd.Series(in_other.numbers, dtype=np.float32)
    else:
        first, second = in_master.values, in_other.values
    return _comparable_cells(first[offered]) != _comparable_cells(second[offered])


def _comparable_cells(values: pd.Series) -> list[object]:
    """Return cells that can be compared: any that is no single value, as its text."""
    cells = values.to_list()
    if values.dtype != object:
        return cells
    return [cell if pd.api.types.is_scalar(cell) else repr(cell) for cell in cells]


class Updated(NamedTuple):
    """The shared columns, and the rows that had a gap filled or had a conflict."""

    columns: pd.DataFrame
    filled: Bools
    conflicts: Bools


def update_master(
    master: pd.DataFrame,
    other: pd.DataFrame,
    shared: list[Hashable],
    pairs: Pairs,
    replace: bool,
    force: bool,
) -> Updated:
    """Return the `shared` columns, the master's missing values filled from `other`.

    Only matched rows change. Where both have a value and they differ, the master's
    stays, unless `replace`. The rows that were filled, and those with such a conflict,
    are returned too.
    """
    names = unrenamed(shared)
    both = stacked_tables(master, [(master, names), (other, names)], force=force)
    master_rows = pairs.stacked_rows(len(master))
    other_rows = len(master) + pairs.other_rows
    matched = pairs.matched
    any_filled, any_conflict = np.zeros((2, len(matched)), bool)
    columns = {}
    for label, values in both.items():
        gaps = is_missing(values)
        offered = matched & ~gaps.take(other_rows)
        filled = offered & gaps.take(master_rows)
        codes = _equality_codes(values)
        conflict = (
            offered & ~filled & (codes.take(master_rows) != codes.take(other_rows))
        )
        any_filled |= filled
        any_conflict |= conflict
        other_wins = (filled | conflict) if replace else filled
        rows = np.where(other_wins, other_rows, master_rows)
        columns[label] = pd.Series(values.array.take(rows), dtype=values.dtype)
    table = pd.DataFrame(columns, pd.RangeIndex(len(matched)))
    return Updated(table, any_filled, any_conflict)


def _equality_codes(values: pd.Series) -> np.ndarray:
    """Return numbers that are equal where values are."""
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return values.to_numpy()
    return Groups(values.to_frame(), [values.name], ordered=False).codes
