"""A command's new frame in place of the data, and an account of what changed."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import nullcontext
from typing import Any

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
from pandas_stb._meaning.attrs import carry
from pandas_stb._meaning.column import Kind, Meaning, is_missing
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb.data._command import lent_copy
from pandas_stb.language._state import State
from pandas_stb.language._statements import Message
from pandas_stb.sample import Bools, Ints
from pandas_stb.sample._frames import ROW

_MOST_DESCRIBED = 8


class Changes(Message):
    """What a statement did to the data."""


def changed(
    state: State, command: Callable[[pd.DataFrame], Any], decorated: bool
) -> Any:
    """Run a command on a copy of the data, whose rows are followed by their index.

    One that is `decorated` as a data command looks after the labels itself.
    """
    old = state.frame()
    if is_fragmented(old):  # or else the command would move columns that it leaves
        old = defragmented(old)
        old.attrs = state.frame().attrs
    with nullcontext(read_only(old)) if decorated else lent_copy(old) as given:
        if marked := not any(old.index.names):
            given.index = pd.RangeIndex(len(old), name=ROW)
        attrs, before = given.attrs, given.index
        new = command(given)
    if not isinstance(new, pd.DataFrame):
        return new
    if not decorated:
        carry(attrs, new)
    rows: Any = None
    if new.index.names == before.names and new.index.equals(before):
        rows = slice(None)
    elif new.index.names == before.names and before.is_unique:
        places = new.index.to_numpy() if marked else before.get_indexer(new.index)
        known = places.dtype.kind == "i" and ((places >= 0) & (places < len(old))).all()
        rows = places if known else None
    if marked and rows is not None:
        new.index = old.index[rows]
    elif new.index.name == ROW:
        new.index = new.index.rename(None)
    state.put(new, rows)
    return _account(old, new, rows)


def replaced(state: State, new: pd.DataFrame, rows: Any = None) -> Changes:
    """Put a frame in place of the data. `rows` are the old rows that it has, if any."""
    old = state.data
    state.put(new, rows)
    return _account(old, new, rows)


def _account(old: pd.DataFrame | None, new: pd.DataFrame, rows: Any) -> Changes:
    if old is None or rows is None:
        size = f"{plural(len(new), 'row')} and {plural(new.shape[1], 'column')}"
        return Changes(parts=[f"The data now have {size}."])
    said = [*_of_rows(len(old), rows), *_of_columns(old, new, isinstance(rows, slice))]
    return Changes(parts=[" ".join(said)] if said else [])


def _of_rows(before: int, rows: Any) -> Iterator[str]:
    if isinstance(rows, slice):
        return
    if more := len(rows) - before:
        verb = "Added" if more > 0 else "Dropped"
        yield f"{verb} {plural(abs(more), 'row')}, which leaves {len(rows):,}."
    else:
        yield "Reordered the rows."


def added_columns(old: pd.Index, new: pd.Index) -> list[Hashable]:
    """Return the new labels that are not among the old."""
    if begins_with(new, old):
        return new[len(old) :].to_list()
    earlier = set(old.to_list())
    return [label for label in new.to_list() if label not in earlier]


def written_columns(old: pd.DataFrame, new: pd.DataFrame) -> list[Hashable]:
    """Return the columns that are new or have other values, in the same rows."""
    sources = _sources(old.columns, new.columns)
    positions = np.flatnonzero(sources < 0).tolist()
    for position in rewritten(old, new, sources):
        source = int(sources[position])
        if _is_copy(old, source, new, position):
            continue
        if _differences(column_at(old, source), column_at(new, position))[0]:
            positions.append(position)
    return [new.columns[position] for position in positions]


def _sources(old: pd.Index, new: pd.Index) -> Ints:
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


def _of_columns(old: pd.DataFrame, new: pd.DataFrame, aligned: bool) -> Iterator[str]:
    sources = _sources(old.columns, new.columns)
    is_gone = np.ones(old.shape[1], bool)
    is_gone[sources[sources >= 0]] = False
    gone, added = np.flatnonzero(is_gone).tolist(), np.flatnonzero(sources < 0).tolist()
    if aligned and gone and gone == added and _are_renamed(old, new, gone):
        yield f"Renamed {listing(old.columns[gone])} to {listing(new.columns[added])}."
        gone, added = [], []
    if gone:
        yield f"Dropped {listing(old.columns[gone])}."
    for position in added[:_MOST_DESCRIBED]:
        values = column_at(new, position)
        gaps = np.count_nonzero(is_missing(values))
        missing = f", with {plural(gaps, 'missing value')}" if gaps else ""
        yield f"Added {quote(values.name)}{missing}."
    if added[_MOST_DESCRIBED:]:
        yield f"Added {listing(new.columns[added[_MOST_DESCRIBED:]])}."
    for position in rewritten(old, new, sources) if aligned else ():
        source = int(sources[position])
        if _is_copy(old, source, new, position):
            continue
        values = column_at(new, position)
        count, lost = _differences(column_at(old, source), values)
        if count:
            missing = f", {lost:,} of them to missing" if lost else ""
            yield f"Changed {plural(count, 'value')} of {quote(values.name)}{missing}."


def _is_copy(old: pd.DataFrame, source: int, new: pd.DataFrame, position: int) -> bool:
    """Tell quickly whether two columns of NumPy's are the same to the last bit."""
    was, now = array_at(old, source), array_at(new, position)
    if not (isinstance(was, np.ndarray) and isinstance(now, np.ndarray)):
        return False
    return bool(was.dtype == now.dtype) and was.tobytes() == now.tobytes()


def _are_renamed(old: pd.DataFrame, new: pd.DataFrame, positions: list[int]) -> bool:
    """Tell whether the columns at some positions hold the values that they held."""
    sources = np.full(new.shape[1], -1)
    sources[positions] = positions
    return not any(
        _differences(column_at(old, position), column_at(new, position))[0]
        for position in rewritten(old, new, sources)
    )


def _differences(old: pd.Series, new: pd.Series) -> tuple[int, int]:
    """Return how many values of a column differ, and how many became missing."""
    before, after = Meaning(old), Meaning(new)
    was_missing, is_now_missing = is_missing(old), is_missing(new)
    same = _equal(before, after)
    if (both_missing := was_missing & is_now_missing).any():
        same = np.where(both_missing, before.letters == after.letters, same)
    lost = np.count_nonzero(is_now_missing & ~was_missing)
    return len(same) - int(np.count_nonzero(same)), int(lost)


def _equal(before: Meaning, after: Meaning) -> Bools:
    """Return where two columns hold the same value, to the last digit."""
    old, new = before.values, after.values
    if Kind.OTHER not in (before.kind, after.kind) and object not in (
        old.dtype,
        new.dtype,
    ):
        if old.dtype == new.dtype:
            same = old.array == new.array
            return (
                same
                if isinstance(same, np.ndarray)
                else same.to_numpy(bool, na_value=False)
            )
        both_numeric = before.is_numeric and after.is_numeric
        if both_numeric and not (has_long_ids(old) or has_long_ids(new)):
            return np.asarray(before.numbers == after.numbers)
    # Python's own numbers compare exactly, whatever their types.
    return np.fromiter(map(_same_cell, old.tolist(), new.tolist()), bool, len(old))


def _same_cell(old: object, new: object) -> bool:
    if old is new:
        return True
    try:
        return bool(old == new)
    except (TypeError, ValueError):  # NA and arrays have no truth
        return type(old) is type(new) and repr(old) == repr(new)
