"""sort and gsort: put the rows in order."""

import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.data import (
    Groups,
    data_command,
    sort_order,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, has_column, new_column, varlist
from stb_rows.frames import part_of

_SIGN_AND_NAME = re.compile(r"([-+]?)\s*(`[^`]*`|[^\s+-]+)")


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


class _SortKey(NamedTuple):
    label: Hashable
    descending: bool


def _read_signed_keys(
    text: str, columns_named: Callable[[str], list[Hashable]]
) -> list[_SortKey]:
    """Return the keys in a text such as "-price make", where minus is downwards."""
    return [
        _SortKey(label, sign == "-")
        for sign, word in _SIGN_AND_NAME.findall(text)
        for label in columns_named(word)
    ]


def _gsort_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the signed columns that follow gsort on a command line."""
    return {"columns": _read_signed_keys(text, reader.columns)}


def _sort_keys(frame: pd.DataFrame, requested: Any) -> list[_SortKey]:
    """Return the keys that a label, a signed text or a list of those stands for."""
    if isinstance(requested, _SortKey):
        return [requested]
    if has_column(frame, requested):
        return [_SortKey(requested, descending=False)]
    if isinstance(requested, list | tuple):
        return [key for part in requested for key in _sort_keys(frame, part)]
    if not isinstance(requested, str):
        return [_SortKey(varlist(frame, [requested])[0], descending=False)]
    if requested.startswith("-") and has_column(frame, requested[1:]):
        return [_SortKey(requested[1:], descending=True)]
    return _read_signed_keys(requested, lambda word: varlist(frame, word))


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
    is_descending: dict[Hashable, bool] = {}
    for key in _sort_keys(df, columns):
        is_descending.setdefault(key.label, key.descending)
    labels = varlist(df, list(is_descending))
    ordered = part_of(
        df, sort_order(df, labels, list(is_descending.values()), missing_first=mfirst)
    )
    if generate is not None:
        starts = np.diff(Groups(ordered, labels).codes, prepend=-1) != 0
        ordered[new_column(df, generate, "generate")] = np.cumsum(starts)
    return ordered
