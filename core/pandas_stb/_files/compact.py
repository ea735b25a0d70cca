"""The small types in which the compact option holds whole numbers."""

import numpy as np
import pandas as pd

from pandas_stb._blocks import array_at

_SMALL_INTEGERS = tuple(map(np.dtype, ("i1", "i2", "i4")))


def float_for(integers: np.dtype) -> np.dtype:
    """Return the smallest float that holds all integers of a type, and .a to .z."""
    return np.result_type(integers, np.float32)


def compacted(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame with each column of whole numbers in the smallest type for it.

    This is for the formats that have no small types of their own.
    """
    columns = {}
    for position in range(frame.shape[1]):
        values = array_at(frame, position)
        if isinstance(values, np.ndarray) and values.dtype.kind in "if":
            values = values.astype(_smallest_type(values), copy=False)
        columns[position] = pd.Series(values, dtype=values.dtype, copy=False)
    smaller = pd.DataFrame(columns)
    smaller.index, smaller.columns = frame.index, frame.columns
    smaller.attrs = frame.attrs
    return smaller


def _smallest_type(numbers: np.ndarray) -> np.dtype:
    """Return the smallest type for whole numbers, and for any others their own."""
    known = numbers[~np.isnan(numbers)]
    if (known != np.trunc(known)).any():
        return numbers.dtype
    least, greatest = known.min(initial=0), known.max(initial=0)
    for integers in _SMALL_INTEGERS:
        # The least of a type is left out, since its absolute value does not fit.
        if np.iinfo(integers).min < least and greatest <= np.iinfo(integers).max:
            return integers if len(known) == len(numbers) else float_for(integers)
    return numbers.dtype
