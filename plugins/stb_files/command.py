"""The save command."""

from pathlib import Path

import pandas as pd

from pandas_stb import data
from pandas_stb.checks import quiet


@quiet
def save(df: pd.DataFrame, path: str | Path, replace: bool = False) -> pd.DataFrame:
    """Write the data to a file, and warn of anything that its format cannot hold.

    Parameters
    ----------
    df : DataFrame
        The data, with any labels in its ``attrs``. A Dask frame is written by its
        workers, as a folder with a Parquet file for each partition.
    path : str or Path
        A name that ends in .dta, .sav, .csv, .tsv, .xlsx, .parquet or .feather, and
        then perhaps in .gz, .bz2 or .xz. A plugin may add formats. For a Dask frame it
        must end in .parquet.
    replace : bool
        Write over a file that exists, or over the folder of an earlier Dask frame.

    Returns
    -------
    DataFrame
        `df`, so that a chain goes on.
    """
    data.save(df, path, replace)
    return df
