"""Columns of any dtype as NumPy's numbers, and whole numbers that no float holds."""

from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, plural, quote

EXACT = 2**53  # whole numbers beyond it are rounded in a float
EXACT_IN_FLOAT32 = 2**24
PLAIN_NUMBERS = frozenset(  # the dtypes that NumPy and pandas handle without surprises
    map(np.dtype, ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"])
)
_INFERRED_AS_NUMBERS = {
    "integer",
    "floating",
    "mixed-integer-float",
    "decimal",
    "boolean",
    "empty",
}


def holds_numbers(values: pd.Series) -> bool:
    """Tell whether a column holds numbers, as against text or categories."""
    if values.dtype == object:
        return pd.api.types.infer_dtype(values) in _INFERRED_AS_NUMBERS
    return values.dtype.kind in "biuf" or "decimal" in str(values.dtype)


def as_numbers(values: pd.Series, label: object) -> np.ndarray:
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
        wrong = [value for value in objects if not _converts_to_float(value)]
        raise StbError(
            f"The column {quote(label)} must be numeric, but holds something else in "
            f"{plural(len(wrong), 'row')}, such as {quote(wrong[0])}. Correct those "
            "values or make them missing.",
            code=109,
        ) from None


def _converts_to_float(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def has_long_ids(values: pd.Series) -> bool:
    """Tell whether a column has integers beyond 2**53, which a float may round."""
    is_whole = values.dtype.kind in "iu" or (
        values.dtype == object and pd.api.types.infer_dtype(values) == "integer"
    )
    if not is_whole:
        return False
    known = values.dropna()
    return len(known) > 0 and reach_long_ids(int(known.min()), int(known.max()))


def array_has_long_ids(numbers: np.ndarray) -> bool:
    """Tell whether an array of NumPy's numbers has integers that no float holds."""
    if numbers.dtype.kind == "f" or numbers.dtype.itemsize < 8:
        return False
    return reach_long_ids(int(numbers.min(initial=0)), int(numbers.max(initial=0)))


def reach_long_ids(least: int, greatest: int) -> bool:
    """Tell whether integers with these extremes go beyond what a float holds."""
    return max(greatest, -least) > EXACT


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
