"""A command's new frame in place of the data, and an account of what changed."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import nullcontext
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import listing, plural, quote
from pandas_stb._blocks import (
    array_at,
    begins_with,
    column_at,
    defragmented,
    is_fragmented,
    read_only,
    rewritten,
)
from pandas_stb._lazy.pipeline import written_since
from pandas_stb._meaning.attrs import carry
from pandas_stb._meaning.column import Kind, Meaning, is_missing
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb.data._command import lent_copy
from pandas_stb.language._state import State
from pandas_stb.language._statements import Message
from pandas_stb.sample import Bools, Ints
from pandas_stb.sample._frames import ROW
from pandas_stb.sample._varlist import is_dask

_MOST_DESCRIBED = 8  # new columns, each with its number of missing values

# Which of the old rows a new frame has: their positions, slice(None) for all of them
# in the same order, or None if that is not known.
_Rows: TypeAlias = Ints | slice | None


class Changes(Message):
    """What a statement did to the data."""


def change_data(
    state: State, command: Callable[[pd.DataFrame], object], keeps_labels: bool
) -> object:
    """Run `command` on a copy of the session's data, and make its frame the data.

    Return a message that says what changed; or, if the command gives no frame, what it
    gives. Unless the index is named, the copy's rows are numbered, to see which
    survive. Labels are carried to the new frame here, unless the command `keeps_labels`
    itself.
    """
    old = state.frame()
    if is_dask(old):
        new = command(old)
        return replace_data(state, new) if _is_frame(new) else new
    if is_fragmented(old):  # or else the command would move columns that it leaves
        old = defragmented(old)
        old.attrs = state.frame().attrs
    is_numbered = not any(old.index.names)  # a named index is data, and must stay
    with nullcontext(read_only(old)) if keeps_labels else lent_copy(old) as given:
        if is_numbered:
            given.index = pd.RangeIndex(len(old), name=ROW)
        attrs, given_index = given.attrs, given.index
        new = command(given)
    if not isinstance(new, pd.DataFrame):
        return new
    if not keeps_labels:
        carry(attrs, new)
    rows = _surviving_rows(given_index, new.index, is_numbered)
    if is_numbered and rows is not None:
        new.index = old.index[rows]
    elif new.index.name == ROW:
        new.index = new.index.rename(None)
    state.put(new, rows)
    return _describe_changes(old, new, rows)


def _surviving_rows(old: pd.Index, new: pd.Index, is_numbered: bool) -> _Rows:
    """Return the position in the `old` index of each row of the `new` one.

    That is ``slice(None)`` if the two are equal, and None if the rows cannot all be
    traced. `is_numbered` says that `old` is 0, 1, 2, ..., so that labels are positions.
    """
    if new.names != old.names:
        return None
    if new.equals(old):
        return slice(None)
    if not old.is_unique:
        return None
    positions = new.to_numpy() if is_numbered else old.get_indexer(new)
    if positions.dtype.kind != "i":
        return None
    return positions if ((positions >= 0) & (positions < len(old))).all() else None


def replace_data(state: State, new: pd.DataFrame, rows: _Rows = None) -> Changes:
    """Make `new` the session's data, and return a message that says what changed.

    `rows` are its rows' positions in the old data: ``slice(None)`` for the same rows,
    and None for unrelated data.
    """
    old = state.data
    if is_dask(new):
        has_same_rows = is_dask(old) and written_since(old, new) is not None
        state.put(new, slice(None) if has_same_rows else None)
        return _describe_lazy_changes(old, new)
    if is_dask(old):
        old = rows = None
    state.put(new, rows)
    return _describe_changes(old, new, rows)


def _is_frame(result: object) -> TypeGuard[pd.DataFrame]:
    return isinstance(result, pd.DataFrame) or is_dask(result)


def _describe_lazy_changes(old: pd.DataFrame | None, new: pd.DataFrame) -> Changes:
    """Say which columns a Dask frame lost and gained. To count would take a pass."""
    if old is None:
        return Changes()
    sentences = []
    if gone := added_columns(new.columns, old.columns):
        sentences.append(f"Dropped {listing(gone)}.")
    if added := added_columns(old.columns, new.columns):
        sentences.append(f"Added {listing(added)}.")
    if gone and added and len(old.columns) == len(new.columns):
        sentences = [f"Renamed {listing(gone)} to {listing(added)}."]
    return Changes(parts=[" ".join(sentences)] if sentences else [])


def _describe_changes(
    old: pd.DataFrame | None, new: pd.DataFrame, rows: _Rows
) -> Changes:
    """Say how a new frame differs from the old, or its size if they are unrelated."""
    if old is None or rows is None:
        size = f"{plural(len(new), 'row')} and {plural(new.shape[1], 'column')}"
        return Changes(parts=[f"The data now have {size}."])
    sources = _old_positions(old.columns, new.columns)
    if isinstance(rows, slice):
        sentences = [
            *_describe_columns(old, new, sources, same_rows=True),
            *_describe_values(old, new, sources),
        ]
    else:
        sentences = [
            _describe_rows(len(old), len(rows)),
            *_describe_columns(old, new, sources, same_rows=False),
        ]
    return Changes(parts=[" ".join(sentences)] if sentences else [])


def _describe_rows(n_before: int, n_after: int) -> str:
    """Say that rows were added or dropped, or else that their order changed."""
    if n_after == n_before:
        return "Reordered the rows."
    verb = "Added" if n_after > n_before else "Dropped"
    return f"{verb} {plural(abs(n_after - n_before), 'row')}, which leaves {n_after:,}."


def added_columns(old: pd.Index, new: pd.Index) -> list[Hashable]:
    """Return the new labels that are not among the old."""
    if begins_with(new, old):
        return new[len(old) :].to_list()
    earlier = set(old.to_list())
    return [label for label in new.to_list() if label not in earlier]


def written_columns(old: pd.DataFrame, new: pd.DataFrame) -> list[Hashable]:
    """Return the columns that are new or have other values, in the same rows."""
    if is_dask(old):
        return written_since(old, new) or []
    sources = _old_positions(old.columns, new.columns)
    positions = np.flatnonzero(sources < 0).tolist()
    for position in rewritten(old, new, sources):
        source = int(sources[position])
        if _is_copy(old, source, new, position):
            continue
        if _count_changes(column_at(old, source), column_at(new, position)).changed:
            positions.append(position)
    return [new.columns[position] for position in positions]


def _old_positions(old: pd.Index, new: pd.Index) -> Ints:
    """Return the old position of each new column, or -1. Repeats pair off in order."""
    if begins_with(new, old):
        sources = np.arange(len(new))
        sources[len(old) :] = -1
        return sources
    positions = defaultdict(list)
    for position, label in enumerate(old.to_list()):
        positions[label].append(position)
    return np.array(
        [
            positions[label].pop(0) if positions[label] else -1
            for label in new.to_list()
        ],
        np.intp,
    )


def _describe_columns(
    old: pd.DataFrame, new: pd.DataFrame, sources: Ints, same_rows: bool
) -> Iterator[str]:
    """Say which columns were renamed, dropped or added.

    `sources` has the old position of each new column, or -1.
    """
    is_gone = np.ones(old.shape[1], bool)
    is_gone[sources[sources >= 0]] = False
    gone = np.flatnonzero(is_gone).tolist()
    added = np.flatnonzero(sources < 0).tolist()
    if same_rows and gone and gone == added and _are_renamed(old, new, gone):
        yield f"Renamed {listing(old.columns[gone])} to {listing(new.columns[added])}."
        return
    if gone:
        yield f"Dropped {listing(old.columns[gone])}."
    for position in added[:_MOST_DESCRIBED]:
        values = column_at(new, position)
        gaps = np.count_nonzero(is_missing(values))
        missing = f", with {plural(gaps, 'missing value')}" if gaps else ""
        yield f"Added {quote(values.name)}{missing}."
    if added[_MOST_DESCRIBED:]:
        yield f"Added {listing(new.columns[added[_MOST_DESCRIBED:]])}."


def _describe_values(
    old: pd.DataFrame, new: pd.DataFrame, sources: Ints
) -> Iterator[str]:
    """Say how many values changed in each column of two frames with the same rows.

    `sources` has the old position of each new column, or -1.
    """
    for position in rewritten(old, new, sources):
        source = int(sources[position])
        if _is_copy(old, source, new, position):
            continue
        values = column_at(new, position)
        count, lost = _count_changes(column_at(old, source), values)
        if count:
            missing = f", {lost:,} of them to missing" if lost else ""
            yield f"Changed {plural(count, 'value')} of {quote(values.name)}{missing}."


def _is_copy(old: pd.DataFrame, source: int, new: pd.DataFrame, position: int) -> bool:
    """Tell whether old column `source` and new column `position` have equal bytes.

    This is a quick test for NumPy arrays of one dtype. Any other pair gives False.
    """
    was, now = array_at(old, source), array_at(new, position)
    if not (isinstance(was, np.ndarray) and isinstance(now, np.ndarray)):
        return False
    return bool(was.dtype == now.dtype) and was.tobytes() == now.tobytes()


def _are_renamed(old: pd.DataFrame, new: pd.DataFrame, positions: list[int]) -> bool:
    """Tell whether the columns at some positions hold the values that they held."""
    sources = np.full(new.shape[1], -1)
    sources[positions] = positions
    return not any(
        _count_changes(column_at(old, position), column_at(new, position)).changed
        for position in rewritten(old, new, sources)
    )


class _Counts(NamedTuple):
    changed: int
    to_missing: int


def _count_changes(old: pd.Series, new: pd.Series) -> _Counts:
    """Return how many values of a column differ, and how many became missing."""
    before, after = Meaning(old), Meaning(new)
    was_missing, is_now_missing = is_missing(old), is_missing(new)
    same = _equal(before, after)
    if (both_missing := was_missing & is_now_missing).any():
        same = np.where(both_missing, before.letters == after.letters, same)
    lost = np.count_nonzero(is_now_missing & ~was_missing)
    return _Counts(len(same) - int(np.count_nonzero(same)), int(lost))


def _equal(before: Meaning, after: Meaning) -> Bools:
    """Return where two columns hold the same value, to the last digit."""
    old, new = before.values, after.values
    has_other_kind = Kind.OTHER in (before.kind, after.kind)
    if not has_other_kind and object not in (old.dtype, new.dtype):
        if old.dtype == new.dtype:
            same = old.array == new.array
            if not isinstance(same, np.ndarray):
                same = same.to_numpy(bool, na_value=False)
            return np.asarray(same)
        both_numeric = before.is_numeric and after.is_numeric
        if both_numeric and not (has_long_ids(old) or has_long_ids(new)):
            return np.asarray(before.numbers == after.numbers)
    # Python's own numbers compare exactly, whatever their types.
    return np.fromiter(map(_same_cell, old.tolist(), new.tolist()), bool, len(old))


def _same_cell(old: object, new: object) -> bool:
    """Tell whether two cells are equal, even those that == cannot compare."""
    if old is new:
        return True
    try:
        return bool(old == new)
    except (TypeError, ValueError):  # NA and arrays have no truth
        return type(old) is type(new) and repr(old) == repr(new)
