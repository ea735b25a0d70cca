"""Columns of any pandas dtype as NumPy numbers or level codes."""

from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._errors import StbError, plural, quote
from pandas_stb.sample._types import Ints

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


def as_codes(values: pd.Series, label: object) -> tuple[Ints, pd.Index]:
    """Return codes, -1 for missing, and the observed levels in their natural order.

    That is the declared order for a categorical, and ascending order otherwise.
    """
    if isinstance(values.dtype, pd.CategoricalDtype):
        categories = values.dtype.categories
        codes, _ = _without_nan(values.array.codes, categories, renumber=False)
        codes, used = compact(codes, len(categories))
        return codes, pd.CategoricalIndex(
            pd.Categorical.from_codes(used, dtype=values.dtype)
        )
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values):
        integers = np.asarray(values)
        low, high = int(integers.min()), int(integers.max())
        if high - low <= len(integers) + 1000:  # counting beats hashing
            shifted = np.subtract(integers, low, dtype=np.intp) if low else integers
            codes, used = compact(shifted, high - low + 1)
            return codes, pd.Index(used + low, copy=False)
    try:
        codes, found = pd.factorize(values)
    except (TypeError, NotImplementedError) as error:
        raise StbError(
            f"The column {quote(label)} cannot define groups: {error}."
        ) from None
    codes, levels = _without_nan(codes, pd.Index(found), renumber=True)
    levels = _simplest(levels, label)
    order = _ascending(levels)
    ranks = np.full(len(order) + 1, -1)
    ranks[order] = np.arange(len(order))
    return ranks.take(codes), levels[order]


def _without_nan(
    codes: NDArray[Any], levels: pd.Index, *, renumber: bool
) -> tuple[NDArray[Any], pd.Index]:
    """Make NaN missing: Arrow and nullable columns can hold it as a value beside NA."""
    if isinstance(levels.dtype, np.dtype) or pd.api.types.is_string_dtype(levels.dtype):
        return codes, levels
    nan = pd.isna(np.array(levels, dtype=object))
    if not nan.any():
        return codes, levels
    places = np.cumsum(~nan) - 1 if renumber else np.arange(len(nan))
    return np.append(np.where(nan, -1, places), -1).take(codes), levels[~nan]


def compact(codes: NDArray[Any], size: int) -> tuple[Ints, Ints]:
    """Renumber codes below `size` so that every code is used; -1 stays."""
    codes = codes.astype(np.intp, copy=False)
    seen = np.zeros(size + 1, dtype=bool)
    seen[codes[:4096]] = True  # which usually settles it
    if not seen[:size].all():
        seen[codes] = True
    used = np.flatnonzero(seen[:size])
    if len(used) < size:
        codes = np.append(np.cumsum(seen[:size]) - 1, -1).take(codes)
    return codes, used


def _simplest(levels: pd.Index, label: object) -> pd.Index:
    """Give equal levels one type, whatever the dtype of their column."""
    if levels.dtype.kind in "biuf":
        levels = pd.Index(levels.to_numpy(getattr(levels.dtype, "numpy_dtype", None)))
    elif levels.dtype.kind not in "mM":
        levels = pd.Index(levels.to_list(), tupleize_cols=False)
    if levels.dtype.kind == "f":
        numbers = levels.to_numpy()
        if np.isinf(numbers).any():
            raise StbError(
                f"The column {quote(label)} holds an infinite value "
                f"({numbers[np.isinf(numbers)][0]}). Correct it or make it missing."
            )
        if ((numbers == np.round(numbers)) & (abs(numbers) < 2.0**53)).all():
            return levels.astype(np.int64)
    return levels


def _ascending(levels: pd.Index) -> Ints:
    try:
        return np.asarray(levels.argsort())
    except TypeError:  # numbers mixed with text: numbers first
        keys = [(0, v) if isinstance(v, Number) else (1, str(v)) for v in levels]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)
