"""Columns of any dtype as NumPy's numbers, and whole numbers that no float holds."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._basics.errors import StbError, plural, quote

EXACT = 2**53  # whole numbers beyond it are rounded in a float
EXACT_IN_FLOAT32 = 2**24
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def holds_numbers(values: Any) -> bool:
    """Tell whether a column holds numbers, as against text or categories."""
    if values.dtype == object:
        return pd.api.types.infer_dtype(values) in _NUMBERS
    return values.dtype.kind in "biuf" or "decimal" in str(values.dtype)


def as_numbers(values: pd.Series, label: object) -> NDArray[Any]:
    """Return a column as a real array with NaN for missing, if possible as a view."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        return np.asarray(values)
    if dtype.kind in "biuf":
        return values.to_numpy(dtype=float, na_value=np.nan)
    if dtype.kind in "mMc":
        raise StbError(
            f"The column {quote(label)} must be numeric, but its type is {dtype}. "
            "Convert it to real numbers first."
        )
    objects = values.to_numpy(dtype=object, copy=True)
    objects[pd.isna(objects)] = np.nan
    try:
        return objects.astype(float)
    except (TypeError, ValueError, OverflowError):
        wrong = [value for value in objects if not _is_number(value)]
        raise StbError(
            f"The column {quote(label)} must be numeric, but holds something else in "
            f"{plural(len(wrong), 'row')}, such as {quote(wrong[0])}. Correct those "
            "values or make them missing.",
            code=109,
        ) from None


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def has_long_ids(values: pd.Series) -> bool:
    """Tell whether a column has integers that no float holds."""
    whole = values.dtype.kind in "iu" or (
        values.dtype == object and pd.api.types.infer_dtype(values) == "integer"
    )
    if not whole or not len(known := values.dropna()):
        return False
    return max(int(known.max()), -int(known.min())) > EXACT


def whole_numbers(cells: list[int]) -> pd.Series:
    """Return Python's integers in the first of int64, uint64 and object that fits."""
    low, high = min(cells, default=0), max(cells, default=0)
    for dtype in (np.int64, np.uint64):
        if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
            return pd.Series(np.array(cells, dtype))
    return pd.Series(cells, dtype=object)


def digits_of(number: object) -> str:
    """Return a number as text, where `str` would round a large float32."""
    if isinstance(number, np.float32) and abs(number) >= EXACT_IN_FLOAT32:
        return str(float(number))
    return str(number)
