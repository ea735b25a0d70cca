"""isid: check that some columns identify the rows."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.data import (
    Groups,
    data_command,
    is_missing,
    named_rows,
    sort_order,
)
from pandas_stb.language import Reader, Syntax, words
from pandas_stb.sample import Columns, Ints, varlist
from stb_rows.frames import part_of


def _isid_line(text: str, reader: Reader) -> dict[str, list[Hashable]]:
    """Read the columns that follow isid on a command line."""
    if "using" in words(text):
        raise stb.StbError("isid checks the data in memory: use the file first.")
    return {"columns": reader.columns(text)}


@Syntax(parse=_isid_line, usage="COLUMNS")
@data_command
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
            gaps = is_missing(df[label])
            if gaps.any():
                raise stb.StbError(
                    f"{quote(label)} is missing in {named_rows(gaps)}.", code=459
                )
    require_unique(df, keys, Groups(df, keys, ordered=False).codes, "the data")
    return part_of(df, sort_order(df, keys)) if sort else df


def require_unique(
    frame: pd.DataFrame,
    keys: list[Hashable],
    group_codes: Ints,
    table_name: str,
    code: int = 459,
) -> None:
    """Raise an error if rows have the same keys, and name the first that do.

    `group_codes` numbers each row's combination of keys. `code` is Stata's for the
    error.
    """
    sizes = np.bincount(group_codes)
    if sizes.max(initial=0) <= 1:
        return
    first_row = int(np.argmax(sizes.take(group_codes) > 1))
    key_values = ", ".join(
        f"{label} = {quote(frame[label].iloc[first_row])}" for label in keys
    )
    more = int(np.count_nonzero(sizes > 1)) - 1
    ending = f", and {more:,} more values are repeated." if more else "."
    rows = named_rows(group_codes == group_codes[first_row])
    raise stb.StbError(
        f"{listing(keys)} does not tell the rows of {table_name} apart: "
        f"{rows} have {key_values}{ending}",
        code=code,
    )
