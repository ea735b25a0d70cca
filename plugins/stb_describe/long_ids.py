"""The extremes of whole numbers that have more digits than a float holds."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning, has_long_ids, summary_of
from pandas_stb.sample import Sample
from stb_describe.moments import Statistics

_EXACT = 2**53  # whole numbers beyond it are rounded in a float


def long_ids_in(sample: Sample, y: Hashable, rounded: Statistics) -> Meaning | None:
    """Return column `y` in the sample's rows, if its integers are too long for floats.

    `rounded` has its min and max as floats. Return None if these are within 2**53 and
    so exact, if the column holds floats, or (with a warning) if the rows cannot be
    found.
    """
    reaches_far = (rounded["max"] >= _EXACT) | (rounded["min"] <= -_EXACT)
    if not reaches_far.any() or sample.meaning(y).source.dtype.kind == "f":
        return None
    try:
        rows = np.flatnonzero(sample.mask)
    except stb.StbError as error:  # from a Dask frame whose rows change their order
        caution(f"The extremes of {quote(y)} are rounded to 15 digits. {error}")
        return None
    column: Any = sample.frame[y]
    values = Meaning(pd.Series(column.compute() if sample.lazy else column)).values
    ids = Meaning(values).take(rows)
    return ids if has_long_ids(ids.values) else None


def exact_extremes(sample: Sample, ids: Meaning, factor: Hashable = None) -> Statistics:
    """Return each group's min and max as Python's integers, or NaN if it has none."""
    if factor is None:
        codes = np.zeros(sample.n_rows, np.intp)
        group_count = 1
    else:
        codes = sample.collect().codes(factor)
        group_count = len(sample.levels(factor))
    extremes = {}
    for name in ("min", "max"):
        values = summary_of(name, ids, codes, group_count).values
        cells = [np.nan if pd.isna(value) else int(value) for value in values]
        extremes[name] = np.array(cells, object)
    return extremes
