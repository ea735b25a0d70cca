"""expand: repeat rows."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution
from pandas_stb.data import (
    Meaning,
    Source,
    computed,
    data_command,
    selected,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Where, new_column
from stb_rows.frames import part_of

_MOST_ROWS = 2**31 - 1


def _expand_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the ``[=]EXP`` that follows expand on a command line."""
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
    counts = Meaning(computed(df, times, where=None if where is None else chosen))
    if not counts.is_numeric:
        raise stb.StbError(f"expand takes a number, not {counts.kind.value}.", code=109)
    copies = np.fmax(np.floor(counts.numbers + 0.5) - 1, 0)
    if below_one := np.count_nonzero(counts.numbers < 1):
        caution(f"{below_one:,} of the counts are below 1. Their rows stay, once each.")
    if unknown := np.count_nonzero(np.isnan(counts.numbers) & chosen):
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
    index_has_name = any(name is not None for name in df.index.names)
    return expanded if index_has_name else expanded.reset_index(drop=True)
