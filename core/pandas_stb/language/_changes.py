"""A command's new frame in place of the data, and an account of what changed."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import listing, plural, quote
from pandas_stb._meaning.attrs import carry
from pandas_stb._meaning.column import is_missing
from pandas_stb.data._command import working_copy
from pandas_stb.language._state import State
from pandas_stb.language._statements import Message
from pandas_stb.sample._frames import ROW, array_of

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
    given = pd.DataFrame(old, copy=False) if decorated else working_copy(old)
    given.attrs = old.attrs if decorated else given.attrs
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
    return replaced(state, new, rows)


def replaced(state: State, new: pd.DataFrame, rows: Any = None) -> Changes:
    """Put a frame in place of the data. `rows` are the old rows that it has, if any."""
    old = state.data
    state.put(new, rows)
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


def _of_columns(old: pd.DataFrame, new: pd.DataFrame, aligned: bool) -> Iterator[str]:
    was, now = (
        {c: j for j, c in enumerate(own.columns.to_list())} for own in (old, new)
    )
    gone, added = [c for c in was if c not in now], [c for c in now if c not in was]
    if aligned and gone and [was[c] for c in gone] == [now[c] for c in added]:
        pairs = list(zip(gone, added, strict=True))
        if not any(_differences(old, was[a], new, now[b])[0] for a, b in pairs):
            yield f"Renamed {listing(gone)} to {listing(added)}."
            gone, added = [], []
    if gone:
        yield f"Dropped {listing(gone)}."
    for label in added[:_MOST_DESCRIBED]:
        gaps = np.count_nonzero(
            is_missing(pd.Series(array_of(new, now[label]), copy=False))
        )
        missing = f", with {plural(gaps, 'missing value')}" if gaps else ""
        yield f"Added {quote(label)}{missing}."
    if added[_MOST_DESCRIBED:]:
        yield f"Added {listing(added[_MOST_DESCRIBED:])}."
    shared = [c for c in now if c in was] if aligned else []
    for label in shared:
        count, lost = _differences(old, was[label], new, now[label])
        if count:
            missing = f", {lost:,} of them to missing" if lost else ""
            yield f"Changed {plural(count, 'value')} of {quote(label)}{missing}."


def _differences(
    old: pd.DataFrame, i: int, new: pd.DataFrame, j: int
) -> tuple[int, int]:
    """Return how many values of a column differ, and how many became missing."""
    a, b = array_of(old, i), array_of(new, j)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        if a.__array_interface__ == b.__array_interface__:
            return 0, 0
    elif a is b or getattr(a, "_pa_array", a) is getattr(b, "_pa_array", b):
        return 0, 0
    before, after = pd.Series(a, copy=False), pd.Series(b, copy=False)
    was, now = is_missing(before), is_missing(after)
    if a.dtype != b.dtype and not (a.dtype.kind in "biuf" and b.dtype.kind in "biuf"):
        before, after = before.astype(object).mask(was), after.astype(object).mask(now)
    same = (before == after).to_numpy(bool, na_value=False) | (was & now)
    return len(same) - int(np.count_nonzero(same)), int(np.count_nonzero(now & ~was))
