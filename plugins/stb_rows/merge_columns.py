"""What merge does with the columns that both tables have, beside the keys."""

from collections.abc import Hashable
from itertools import islice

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


def masters_first(
    master: pd.DataFrame,
    other: pd.DataFrame,
    shared: list[Hashable],
    pairs: Pairs,
    force: bool,
) -> pd.DataFrame:
    """Return the shared columns, with the other's values only in its own rows."""
    if not shared:
        return pd.DataFrame(index=pd.RangeIndex(len(pairs.left)))
    ours, theirs = columns_of(master, shared), columns_of(other, shared)
    if not force:
        _refuse_text_against_numbers(ours, theirs)
    alone = pairs.left < 0
    names = unrenamed(shared)
    _tell_of_ignored(ours, theirs, pairs)
    both = stacked_tables(
        master, [(ours, names), (_rows(theirs, pairs.right[alone]), names)], force=force
    )
    return rows_at(
        both, np.where(alone, len(master) + np.cumsum(alone) - 1, pairs.left)
    )


def _rows(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return some rows of a table, with its labels."""
    chosen = rows_at(table, rows)
    chosen.attrs = table.attrs
    return chosen


def _refuse_text_against_numbers(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    """Refuse them even if no row of the other table is added, as Stata does."""
    for label, *dtypes in zip(ours.columns, ours.dtypes, theirs.dtypes, strict=True):
        if all(dtype.kind in "biuf" for dtype in dtypes):
            continue
        first, second = meaning_of(ours, label), meaning_of(theirs, label)
        if is_text(first.source) != is_text(second.source):
            stacked([first, second], label)


def _tell_of_ignored(ours: pd.DataFrame, theirs: pd.DataFrame, pairs: Pairs) -> None:
    """Warn if matched rows have values in the other table that the result lacks."""
    matched = pairs.matched
    ours, theirs = _rows(ours, pairs.left[matched]), _rows(theirs, pairs.right[matched])
    differing = []
    if not ours.equals(theirs):
        lazily = (
            label
            for label in ours.columns
            if _adds_values(meaning_of(theirs, label), meaning_of(ours, label))
        )
        differing = list(islice(lazily, _MOST_NAMED + 1))
    if not differing:
        tell(
            f"Both tables have {listing(ours.columns)}. Matched rows keep the master's "
            "values."
        )
        return
    more = " and more" if len(differing) > _MOST_NAMED else ""
    caution(
        f"Both tables have {listing(differing[:_MOST_NAMED])}{more}, with other values "
        "in some matched rows. Those keep the master's. To choose, give update or "
        "keepusing, or rename a column."
    )


def _adds_values(theirs: Meaning, ours: Meaning) -> bool:
    """Tell whether one column has a value in a row where another has not the same."""
    offered = ~is_missing(theirs.source)
    if (offered & is_missing(ours.source)).any():
        return True
    if ours.unit and theirs.unit and not (ours.zone and theirs.zone):
        first, second = pd.Series(ours.moments), pd.Series(theirs.moments)
    elif np.float32 in (ours.values.dtype, theirs.values.dtype) and (
        ours.kind is theirs.kind
    ):
        first, second = (pd.Series(c.numbers, dtype=np.float32) for c in (ours, theirs))
    else:
        first, second = ours.values, theirs.values
    return _cells(first[offered]) != _cells(second[offered])


def _cells(values: pd.Series) -> list[object]:
    """Return cells that can be compared: any that is no single value, as its text."""
    cells = values.to_list()
    if values.dtype != object:
        return cells
    return [cell if pd.api.types.is_scalar(cell) else repr(cell) for cell in cells]


def updated(
    master: pd.DataFrame,
    other: pd.DataFrame,
    shared: list[Hashable],
    pairs: Pairs,
    replace: bool,
    force: bool,
) -> tuple[pd.DataFrame, Bools, Bools]:
    """Return the columns of both tables with the values that win.

    Beside them are the rows in which a gap was filled, and those with a conflict.
    """
    names = unrenamed(shared)
    both = stacked_tables(master, [(master, names), (other, names)], force=force)
    ours, theirs = pairs.in_both(len(master)), len(master) + pairs.right
    matched = pairs.matched
    any_filled, any_conflict = np.zeros((2, len(matched)), bool)
    columns = {}
    for label, values in both.items():
        gaps = is_missing(values)
        offered = matched & ~gaps.take(theirs)
        filled = offered & gaps.take(ours)
        codes = _comparable(values)
        conflict = offered & ~filled & (codes.take(ours) != codes.take(theirs))
        any_filled |= filled
        any_conflict |= conflict
        rows = np.where(filled | conflict if replace else filled, theirs, ours)
        columns[label] = pd.Series(values.array.take(rows), dtype=values.dtype)
    return pd.DataFrame(columns, pd.RangeIndex(len(matched))), any_filled, any_conflict


def _comparable(values: pd.Series) -> np.ndarray:
    """Return numbers that are equal where values are."""
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return values.to_numpy()
    return Groups(values.to_frame(), [values.name], ordered=False).codes
