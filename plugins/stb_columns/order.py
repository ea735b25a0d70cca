"""order."""

import re
from collections.abc import Hashable

import pandas as pd

import pandas_stb as stb
from pandas_stb.data import DaskCall, data_command
from pandas_stb.language import Syntax
from pandas_stb.sample import Column, Columns, column, varlist


@Syntax(aliases={"b": "before", "a": "after", "alpha": "alphabetic"})
@data_command(on_dask=DaskCall.on_names)
def order(
    df: pd.DataFrame,
    columns: Columns,
    *,
    first: bool = True,
    last: bool = False,
    before: Column = None,
    after: Column = None,
    alphabetic: bool = False,
    sequential: bool = False,
) -> pd.DataFrame:
    """Move columns to the front, or elsewhere.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The columns, in the order wanted.
    first, last : bool
        Put them at the front, which is the default, or at the end.
    before, after : label, optional
        Put them beside this column.
    alphabetic, sequential : bool
        Sort them by name; with `sequential`, q2 comes before q10.
    """
    chosen = varlist(df, columns, repeats=True)
    if alphabetic or sequential:
        chosen.sort(key=_natural_sort_key if sequential else str)
    if before is None and after is None:
        rest = _other_columns(df, chosen)
        return df[chosen + rest if first and not last else rest + chosen]
    return moved(df, chosen, before, after)


def moved(
    frame: pd.DataFrame, chosen: list[Hashable], before: Column, after: Column
) -> pd.DataFrame:
    """Return a frame with some columns before or after another."""
    rest = _other_columns(frame, chosen)
    anchor = column(frame, after if before is None else before)
    if anchor not in rest or (before is not None and after is not None):
        raise stb.StbError(
            "Give before or after, and a column that is not moved itself."
        )
    place = rest.index(anchor)
    if before is None:
        place += 1
    return frame[rest[:place] + chosen + rest[place:]]


def _other_columns(frame: pd.DataFrame, chosen: list[Hashable]) -> list[Hashable]:
    """Return the columns that are not chosen, in their order."""
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        column(frame, repeated)  # which refuses it, with the usual message
    taken = set(chosen)
    return [label for label in frame.columns.to_list() if label not in taken]


def _natural_sort_key(label: Hashable) -> list[int | str]:
    """Split a name into its texts and numbers, so that q2 sorts before q10."""
    parts = re.split("([0-9]+)", str(label))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]
