"""append: add the rows of other tables."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import data_command, index_as_columns, stacked_tables
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.sample import new_column
from stb_rows.append_on_dask import append_on_dask
from stb_rows.frames import (
    appended_columns,
    is_dask,
    other_table,
    unrenamed,
    with_index,
)


def _append_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``using FILE ...`` from a command line, and load the files."""
    first, *files = words(text) or [""]
    if first != "using" or not files:
        raise stb.StbError("Write: append using FILE ...", code=100)
    lazy = is_dask(reader.state.data)
    return {"using": [reader.data(file, lazy=lazy) for file in files]}


@Syntax(
    abbreviations=["app|end"],
    parse=_append_line,
    usage="using FILE ...",
    ignored=["nonotes"],
    of_using=["keep"],
)
@data_command(on_dask=append_on_dask)
def append(
    df: pd.DataFrame,
    using: Any,
    *,
    generate: Hashable = None,
    keep: Any = None,
    force: bool = False,
    label: bool = True,
) -> pd.DataFrame:
    """Add the rows of other tables below. A column that one lacks is missing there.

    Parameters
    ----------
    df : DataFrame
        The data.
    using : DataFrame or path, or a list of them
        The other tables.
    generate : label, optional
        A new column that says where a row came from: 0, 1, 2 and so on.
    keep : labels, optional
        The only columns to take from the other tables.
    force : bool
        Where a column is text in one table and numbers in another, make the later
        missing rather than refuse them.
    label : bool
        Take the other tables' value labels too.
    """
    given = using if isinstance(using, list | tuple) else [using]
    frames = [df, *(other_table(table, label) for table in given)]
    same_index = all(frame.index.names == df.index.names for frame in frames)
    tables = []
    for frame in frames:
        table, levels = index_as_columns(frame)
        wanted = None if frame is df else keep
        columns = appended_columns(table, levels, df.index.names, wanted)
        tables.append((table, unrenamed(columns)))
    appended = stacked_tables(df, tables, force=force)
    if generate is not None:
        sources = np.repeat(np.arange(len(frames)), list(map(len, frames)))
        appended[new_column(appended, generate, "generate")] = sources
    if same_index:
        return _with_common_index(appended, frames)
    return with_index(appended, [])


def _with_common_index(
    appended: pd.DataFrame, frames: list[pd.DataFrame]
) -> pd.DataFrame:
    """Give the `appended` rows back the named index that all their `frames` had.

    Its levels were turned into columns for stacking. An unnamed index is not restored.
    """
    first, *others = frames
    names = list(first.index.names)
    if all(map(_index_repeats_a_column, frames)):
        # Copy the column anew: stacking may have changed its missing values .a to .z.
        return with_index(appended, []).set_index(names, drop=False)
    levels = [
        name for name in names if not any(name in frame.columns for frame in frames)
    ]
    appended = with_index(appended, levels)
    if any(names) and appended.index.names != names:  # some level became no column
        appended.index = first.index.append([frame.index for frame in others])
    return appended


def _index_repeats_a_column(frame: pd.DataFrame) -> bool:
    """Tell whether the index is a copy of the column that has its name."""
    name = frame.index.name
    if name is None or name not in frame.columns:
        return False
    return frame.index.equals(pd.Index(frame[name]))
