"""A column's distinct values in order, and each row's place among them."""

from decimal import Decimal
from numbers import Number, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._meaning.column import Kind, Meaning, is_missing, is_text
from pandas_stb._meaning.gaps import NAMES, may_have_tags, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.plain import plain

Ints: TypeAlias = NDArray[np.intp]


def as_codes(values: pd.Series, label: object) -> tuple[Ints, pd.Index]:
    """Return codes, -1 for missing, and the observed levels in their natural order.

    That is the declared order for a categorical, and ascending order otherwise.
    """
    if not _is_codable(values.dtype):
        values = plain(values)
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
    codes, distinct = _factorized(values, label)
    codes, levels = _without_nan(codes, pd.Index(distinct), renumber=True)
    levels = _simplest(levels, label)
    order = _ascending(levels)
    ranks = np.full(len(order) + 1, -1)
    ranks[order] = np.arange(len(order))
    return ranks.take(codes), levels[order]


def _is_codable(dtype: Any) -> bool:
    """Tell whether pandas finds a dtype's distinct values as they are, and in order."""
    if isinstance(dtype, np.dtype):
        return dtype.isnative and dtype.char not in "eg"
    if isinstance(dtype, pd.ArrowDtype):
        return not str(dtype).startswith(("dictionary", "halffloat", "null"))
    return not isinstance(dtype, pd.SparseDtype)


def _factorized(values: pd.Series, label: object) -> tuple[Ints, Any]:
    try:
        return pd.factorize(values)
    except (TypeError, NotImplementedError) as error:
        raise StbError(
            f"The column {quote(label)} cannot define groups: {error}."
        ) from None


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
    """Renumber codes below `size` so that every code is used.

    Negative codes stay: there is one for each kind of missing value.
    """
    codes = codes.astype(np.intp, copy=False)
    seen = np.zeros(size + len(NAMES), dtype=bool)
    seen[codes[:4096]] = True  # which usually settles it
    if not seen[:size].all():
        seen[codes] = True
    used = np.flatnonzero(seen[:size])
    if len(used) < size:
        codes = np.append(np.cumsum(seen[:size]) - 1, range(-len(NAMES), 0)).take(codes)
    return codes, used


def _simplest(levels: pd.Index, label: object) -> pd.Index:
    """Give equal levels one type, whatever the dtype of their column."""
    if levels.dtype.kind in "biuf":
        levels = pd.Index(levels.to_numpy(getattr(levels.dtype, "numpy_dtype", None)))
    elif levels.dtype.kind not in "mM":
        levels = _of_objects(levels.to_list())
    if levels.dtype.kind == "f":
        numbers = levels.to_numpy()
        if np.isinf(numbers).any():
            raise StbError(
                f"The column {quote(label)} holds an infinite value "
                f"({numbers[np.isinf(numbers)][0]}). Correct it or make it missing."
            )
        if ((numbers == np.round(numbers)) & (abs(numbers) < EXACT)).all():
            return levels.astype(np.int64)
    return levels


def _of_objects(levels: list[Any]) -> pd.Index:
    """Return levels in the dtype that suits them, with no whole number rounded."""
    simplest: pd.Index = pd.Index(levels, tupleize_cols=False)
    if levels and all(isinstance(level, Number) for level in levels):
        numbers = plain(pd.Series(levels, dtype=object))
        if numbers.dtype.kind != "f":
            simplest = pd.Index(numbers.to_numpy(), dtype=numbers.dtype)
    return simplest


def _ascending(levels: pd.Index) -> Ints:
    try:
        return np.asarray(levels.argsort())
    except TypeError:  # numbers mixed with text: numbers first
        keys = [
            (0, v) if isinstance(v, Real | Decimal) else (1, str(v)) for v in levels
        ]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def ranks_of(
    values: pd.Series, *, descending: bool = False, missing_last: bool | None = None
) -> tuple[Ints, int]:
    """Return each row's place among a column's values, and how many there are.

    Unless told otherwise, missing text comes first and a missing number last. Each of
    ``.a`` to ``.z`` is a value of its own, and they follow ``.`` in that order.
    """
    values = plain(values)
    if values.dtype.kind == "f":
        codes, size = float_codes(values.to_numpy(float))
        text = False
    else:
        codes, levels = as_codes(values, values.name)
        size = len(levels)
        text = levels.dtype.kind not in "biufmM" and is_text(values)
        if text and len(blanks := np.flatnonzero(levels == "")):
            blank = blanks[0]
            codes, size = (
                np.where(codes == blank, -1, codes - (codes > blank)),
                size - 1,
            )
    gaps = np.flatnonzero(codes < 0) if codes.min(initial=0) < 0 else None
    if descending:
        codes = size - 1 - codes
    if gaps is None:
        return codes, size
    reasons, count = _reasons(values, gaps)
    if descending:
        reasons = count - 1 - reasons
    if missing_last is None:
        missing_last = not text or isinstance(values.dtype, pd.CategoricalDtype)
    places = codes + (0 if missing_last else count)
    places[gaps] = reasons + (size if missing_last else 0)
    return places, size + count


def unordered_codes(values: pd.Series) -> tuple[Ints, int]:
    """Return `ranks_of` in any order, which is faster."""
    values = plain(values)
    if values.dtype.kind == "i" and isinstance(values.dtype, np.dtype):
        small = len(values) and int(values.max()) - int(values.min()) <= len(values)
        if small:
            return ranks_of(values)
    elif Meaning(values).kind in (Kind.TEXT, Kind.OTHER):
        values = values.mask(is_missing(values))
    codes, levels = _factorized(values, values.name)
    if not len(gaps := np.flatnonzero(codes < 0)):
        return codes, len(levels)
    reasons, count = _reasons(values, gaps)
    codes[gaps] = len(levels) + reasons
    return codes, len(levels) + count


def _reasons(values: pd.Series, gaps: Ints) -> tuple[Any, int]:
    """Return the place of each gap among the kinds that occur, and their number."""
    if values.dtype.kind == "f":
        missing = values.to_numpy().take(gaps).astype(float, copy=False)
        if may_have_tags(missing):
            kinds, places = np.unique(tags_of(missing), return_inverse=True)
            return places, len(kinds)
    return 0, 1


def float_codes(numbers: NDArray[Any]) -> tuple[Ints, int]:
    """Return each number's place among them, -1 for NaN, and how many differ."""
    codes, levels = pd.factorize(numbers)
    places = np.full(len(levels) + 1, -1)
    places[np.argsort(levels)] = np.arange(len(levels))
    return places.take(codes), len(levels)
