"""drop, keep, sort, gsort and expand."""

import re
from collections.abc import Callable, Hashable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution
from pandas_stb.data import (
    Groups,
    Meaning,
    Source,
    computed,
    data_command,
    selected,
    sort_order,
    tell,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, Ints, Where, has_column, new_column, varlist

_SIGNED = re.compile(r"([-+]?)\s*(`[^`]*`|[^\s+-]+)")
_MOST_ROWS = 2**31 - 1


@data_command
def drop(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    where: Where = None,
    by: Columns = None,
) -> pd.DataFrame:
    """Drop some columns, or some rows.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        The columns to drop.
    where : mask, str or callable, optional
        The rows to drop.
    by : labels, optional
        The groups, which `where` sees one at a time.
    """
    return _part(df, columns, where, by, wanted=False)


@data_command
def keep(
    df: pd.DataFrame,
    columns: Columns = None,
    *,
    where: Where = None,
    by: Columns = None,
) -> pd.DataFrame:
    """Keep some columns, in the order that they have, or some rows.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels, optional
        The columns to keep.
    where : mask, str or callable, optional
        The rows to keep.
    by : labels, optional
        The groups, which `where` sees one at a time.
    """
    return _part(df, columns, where, by, wanted=True)


def _part(
    frame: pd.DataFrame, columns: Columns, where: Where, by: Columns, wanted: bool
) -> pd.DataFrame:
    if (columns is None) == (where is None):
        raise stb.StbError("Name either columns or rows: a varlist, or if or in.")
    if columns is None:
        rows = selected(frame, where, by)
        part = part_of(frame, np.flatnonzero(rows if wanted else ~rows))
        tell(N_drop=len(frame) - len(part))
        return part
    named = set(varlist(frame, columns, repeats=True))
    kept = [
        j
        for j, label in enumerate(frame.columns.to_list())
        if (label in named) == wanted
    ]
    return part_of(frame, np.array(kept), axis=1) if kept else pd.DataFrame()


def part_of(
    frame: pd.DataFrame, positions: Ints, axis: Literal[0, 1] = 0
) -> pd.DataFrame:
    """Return some rows or columns, even of big-endian arrays, which pandas refuses."""
    try:
        return frame.take(positions, axis)
    except ValueError:
        for place, dtype in enumerate(frame.dtypes):
            if isinstance(dtype, np.dtype) and not dtype.isnative:
                frame.isetitem(place, Meaning(frame.iloc[:, place]).values.to_numpy())
        return frame.take(positions, axis)


@Syntax(abbreviations=["so|rt"], ignored=["stable"])
@data_command
def sort(df: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Sort the rows. Ties keep their order, and missing numbers come last.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns to sort by.
    """
    return part_of(df, sort_order(df, varlist(df, columns, repeats=True)))


class _Key(NamedTuple):
    label: Hashable
    descending: bool


def _signed(text: str, columns: Callable[[str], list[Hashable]]) -> list[_Key]:
    return [
        _Key(label, sign == "-")
        for sign, word in _SIGNED.findall(text)
        for label in columns(word)
    ]


def _gsort_line(text: str, reader: Reader) -> dict[str, Any]:
    return {"columns": _signed(text, reader.columns)}


def _keys_of(frame: pd.DataFrame, item: Any) -> list[_Key]:
    """Return the keys that a label, a signed text or a list of those stands for."""
    if isinstance(item, _Key):
        return [item]
    if has_column(frame, item):
        return [_Key(item, False)]
    if isinstance(item, list | tuple):
        return [key for part in item for key in _keys_of(frame, part)]
    if not isinstance(item, str):
        return [_Key(varlist(frame, [item])[0], False)]
    if item.startswith("-") and has_column(frame, item[1:]):
        return [_Key(item[1:], True)]
    return _signed(item, lambda word: varlist(frame, word))


@Syntax(parse=_gsort_line, usage="[+|-]COLUMN ...")
@data_command
def gsort(
    df: pd.DataFrame, columns: Any, *, mfirst: bool = False, generate: Hashable = None
) -> pd.DataFrame:
    """Sort the rows, by some columns downwards.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : str or list
        Such as ``"-price make"``. A minus sign sorts downwards.
    mfirst : bool
        Put missing values first in a column that goes downwards, and not last.
    generate : label, optional
        A new column that numbers the groups of ties in that order.
    """
    keys: dict[Hashable, bool] = {}
    for key in _keys_of(df, columns):
        keys.setdefault(key.label, key.descending)
    labels = varlist(df, list(keys))
    ordered = part_of(
        df, sort_order(df, labels, list(keys.values()), missing_first=mfirst)
    )
    if generate is not None:
        starts = np.diff(Groups(ordered, labels).codes, prepend=-1) != 0
        ordered[new_column(df, generate, "generate")] = np.cumsum(starts)
    return ordered


def _expand_line(text: str, reader: Reader) -> dict[str, Any]:
    return {"times": reader.expression(text.removeprefix("="))}


@Syntax(parse=_expand_line, usage="EXP")
@data_command
def expand(
    df: pd.DataFrame, times: Source, *, where: Where = None, generate: Hashable = None
) -> pd.DataFrame:
    """Repeat rows. The copies go to the end.

    Parameters
    ----------
    df : DataFrame
        The data.
    times : number, label or str
        How many of each row there are to be. One that is to have none stays, once.
    where : mask, str or callable, optional
        Selects the rows to repeat.
    generate : label, optional
        A new column that is 1 for a copy and 0 for an original.
    """
    chosen = selected(df, where)
    values = Meaning(computed(df, times, where=None if where is None else chosen))
    if not values.is_numeric:
        raise stb.StbError(f"expand takes a number, not {values.kind.value}.", code=109)
    copies = np.fmax(np.floor(values.numbers + 0.5) - 1, 0)
    if few := np.count_nonzero(values.numbers < 1):
        caution(f"{few:,} of the counts are below 1. Their rows stay, once each.")
    if unknown := np.count_nonzero(np.isnan(values.numbers) & chosen):
        caution(f"{unknown:,} of the counts are missing. Their rows stay, once each.")
    if (size := len(df) + copies.sum()) > _MOST_ROWS:
        raise stb.StbError(
            f"That would make {size:,.0f} rows; the limit is {_MOST_ROWS:,}.", code=901
        )
    rows = np.arange(len(df))
    expanded = part_of(df, np.append(rows, np.repeat(rows, copies.astype(np.intp))))
    if generate is not None:
        is_copy = np.arange(len(expanded)) >= len(df)
        expanded[new_column(df, generate, "generate")] = is_copy.astype(np.int64)
    named = any(name is not None for name in df.index.names)
    return expanded if named else expanded.reset_index(drop=True)
