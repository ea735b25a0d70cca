"""isid: check that some columns identify the rows."""

from collections.abc import Hashable

import pandas as pd

import pandas_stb as stb
from pandas_stb.data import Groups, data_command, is_missing, sort_order
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.sample import Columns, varlist
from stb_rows.frames import part_of
from stb_rows.isid_on_dask import isid_on_dask
from stb_rows.some_rows import SomeRows
from stb_rows.uniqueness import require_present, require_unique


def _isid_line(text: str, reader: Reader) -> dict[str, list[Hashable]]:
    """Read the columns that follow isid on a command line."""
    if "using" in words(text):
        raise stb.StbError("isid checks the data in memory: use the file first.")
    return {"columns": reader.columns(text)}


@Syntax(parse=_isid_line, usage="COLUMNS")
@data_command(on_dask=isid_on_dask)
def isid(
    df: pd.DataFrame, columns: Columns, *, missok: bool = False, sort: bool = False
) -> pd.DataFrame:
    """Return the data if some columns tell all rows apart, and otherwise refuse them.

    Parameters
    ----------
    df : DataFrame
        The data.
    columns : labels
        The identifier.
    missok : bool
        Allow missing values in it.
    sort : bool
        Sort by it.
    """
    keys = varlist(df, columns, repeats=True)
    if not missok:
        for label in keys:
            require_present(label, SomeRows.of(is_missing(df[label])))
    require_unique(df, keys, Groups(df, keys, ordered=False).codes, "the data")
    return part_of(df, sort_order(df, keys)) if sort else df
