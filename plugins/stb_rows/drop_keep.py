"""drop and keep: take some of the columns, or some of the rows."""

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import (
    DaskCall,
    data_command,
    selected,
    tell,
)
from pandas_stb.sample import Columns, Where, varlist
from stb_rows.frames import part_of


def _on_dask(call: DaskCall) -> object:
    """Choose columns without reading any row, or rows by partition."""
    if call.arguments["where"] is None:
        return call.on_names()
    return call.by_partition(selects_rows=True, is_settled=True)


@data_command(on_dask=_on_dask)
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
    return _keep_or_drop(df, columns, where, by, keeping=False)


@data_command(on_dask=_on_dask)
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
    return _keep_or_drop(df, columns, where, by, keeping=True)


def _keep_or_drop(
    frame: pd.DataFrame, columns: Columns, where: Where, by: Columns, keeping: bool
) -> pd.DataFrame:
    """Return only the named columns or rows if `keeping`, and otherwise the rest."""
    if (columns is None) == (where is None):
        raise stb.StbError("Name either columns or rows: a varlist, or if or in.")
    if columns is None:
        rows = selected(frame, where, by)
        remaining = part_of(frame, np.flatnonzero(rows if keeping else ~rows))
        tell(N_drop=len(frame) - len(remaining))
        return remaining
    named = set(varlist(frame, columns, repeats=True))
    kept = [
        position
        for position, label in enumerate(frame.columns.to_list())
        if (label in named) == keeping
    ]
    return part_of(frame, np.array(kept), axis=1) if kept else pd.DataFrame()
