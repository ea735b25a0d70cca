"""Each group's first or last row."""

import numpy as np

from pandas_stb._meaning.column import Meaning, is_missing
from pandas_stb.sample import Ints

FIRST_OR_LAST = ("first", "last", "firstnm", "lastnm")


def picked_rows(name: str, column: Meaning, codes: Ints, count: int) -> Ints:
    """Return the position of each group's "first" or "last" row, as `name` says.

    "firstnm" and "lastnm" skip the column's missing values, and give -1 for a group
    with no others. `codes` has each row's group, from 0 to ``count - 1``.
    """
    rows = np.arange(len(codes))
    if name.endswith("nm"):
        rows = rows[~is_missing(column.source)]
    if name.startswith("first"):
        rows = rows[::-1]  # of a group's rows, the one assigned last below stays
    picked = np.full(count, -1)
    picked[codes.take(rows)] = rows
    return picked
