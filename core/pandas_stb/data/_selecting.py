"""The rows that ``where`` selects, and their names in a message."""

from contextlib import nullcontext

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import MOST_NAMED_ROWS, rows_in_words
from pandas_stb._basics.notes import listening
from pandas_stb.data._within import where_within
from pandas_stb.expressions import Expression
from pandas_stb.sample import Bools, Columns, Where
from pandas_stb.sample._where import row_filter


def selected(
    frame: pd.DataFrame, where: Where, by: Columns = None, *, quiet: bool = False
) -> Bools:
    """Return a mask of the rows that `where` selects; all, if it is None.

    The condition sees one group of `by` at a time. Unless `quiet`, a do-file's log
    notes rows that were selected because of a missing value, as by ``x > 5``.
    """
    if where is None:
        return np.ones(len(frame), bool)
    if isinstance(where, Expression):
        with listening() if quiet else nullcontext():
            return where.holds(frame, by=by)
    return row_filter(frame, where_within(frame, where, by))


def named_rows(rows: Bools) -> str:
    """Name the first rows of a mask for a message, counting from 1 as Stata does.

    >>> named_rows(np.array([False, True, True]))
    'rows 2 and 3'
    """
    firsts = np.flatnonzero(rows)[:MOST_NAMED_ROWS].tolist()
    return rows_in_words(firsts, int(np.count_nonzero(rows)))
