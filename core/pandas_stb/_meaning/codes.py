"""A column's distinct values in order, and each row's place among them."""

from decimal import Decimal
from numbers import Number, Real

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._meaning.column import Kind, Meaning, is_missing, is_text
from pandas_stb._meaning.gaps import NAMES, may_have_tags, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.plain import plain
from pandas_stb._meaning.types import Dtype, Ints

_SPARE_COUNTERS = 1000  # by which a range of integers may exceed the number of rows
_FIRST_ROWS = 4096  # among which every code usually occurs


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
        if high - low <= len(integers) + _SPARE_COUNTERS:  # counting beats hashing
            shifted = np.subtract(integers, low, dtype=np.intp) if low else integers
            codes, used = compact(shifted, high - low + 1)
            return codes, pd.Index(used + low, copy=False)
    codes, distinct = _factorized(values, label)
    codes, levels = _without_nan(codes, pd.Index(distinct), renumber=True)
    levels = _in_simplest_dtype(levels, label)
    order = _ascending_order(levels)
    ranks = np.full(len(order) + 1, -1)
    ranks[order] = np.arange(len(order))
    return ranks.take(codes), levels[order]


def _is_codable(dtype: Dtype) -> bool:
    """Tell whether pandas finds a dtype's distinct values as they are, and in order."""
    if isinstance(dtype, np.dtype):
        return dtype.isnative and dtype.char not in "eg"
    if isinstance(dtype, pd.ArrowDtype):
        return not str(dtype).startswith(("dictionary", "halffloat", "null"))
    return not isinstance(dtype, pd.SparseDtype)


def _factorized(values: pd.Series, label: object) -> tuple[Ints, pd.Index]:
    """Return ``pd.factorize``, or an StbError for values such as lists."""
    try:
        return pd.factorize(values)
    except (TypeError, NotImplementedError) as error:
        raise StbError(
            f"The column {quote(label)} cannot define groups: {error}."
        ) from None


def _without_nan(
    codes: np.ndarray, levels: pd.Index, *, renumber: bool
) -> tuple[np.ndarray, pd.Index]:
    """Make NaN missing: Arrow and nullable columns can hold it as a value beside NA."""
    if isinstance(levels.dtype, np.dtype) or pd.api.types.is_string_dtype(levels.dtype):
        return codes, levels
    nan = pd.isna(np.array(levels, dtype=object))
    if not nan.any():
        return codes, levels
    places = np.cumsum(~nan) - 1 if renumber else np.arange(len(nan))
    return np.append(np.where(nan, -1, places), -1).take(codes), levels[~nan]


def compact(codes: np.ndarray, size: int) -> tuple[Ints, Ints]:
    """Renumber codes from ``range(size)`` without holes; also return the codes used.

    So [0, 3, 3] gives [0, 1, 1] and [0, 3]. Negative codes, one for each kind of
    missing value, stay as they are.
    """
    codes = codes.astype(np.intp, copy=False)
    seen = np.zeros(size + len(NAMES), dtype=bool)
    seen[codes[:_FIRST_ROWS]] = True
    if not seen[:size].all():
        seen[codes] = True
    used = np.flatnonzero(seen[:size])
    if len(used) < size:
        codes = np.append(np.cumsum(seen[:size]) - 1, range(-len(NAMES), 0)).take(codes)
    return codes, used


def _in_simplest_dtype(levels: pd.Index, label: object) -> pd.Index:
    """Return distinct values in a dtype that does not depend on their column's.

    So 1.0 and 2.0 become int64, as nullable 1 and 2 do. An infinite value is an error.
    """
    if levels.dtype.kind in "biuf":
        levels = pd.Index(levels.to_numpy(getattr(levels.dtype, "numpy_dtype", None)))
    elif levels.dtype.kind not in "mM":
        levels = _index_of_objects(levels.to_list())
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


def _index_of_objects(levels: list[object]) -> pd.Index:
    """Return levels in the dtype that suits them, with no whole number rounded."""
    simplest: pd.Index = pd.Index(levels, tupleize_cols=False)
    if levels and all(isinstance(level, Number) for level in levels):
        numbers = plain(pd.Series(levels, dtype=object))
        if numbers.dtype.kind != "f":
            simplest = pd.Index(numbers.to_numpy(), dtype=numbers.dtype)
    return simplest


def _ascending_order(levels: pd.Index) -> Ints:
    """Return the positions that sort some levels."""
    try:
        return np.asarray(levels.argsort())
    except TypeError:  # numbers mixed with text: numbers first
        keys = [
            (0, level) if isinstance(level, Real | Decimal) else (1, str(level))
            for level in levels
        ]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def ranks_of(
    values: pd.Series, *, descending: bool = False, missing_last: bool | None = None
) -> tuple[Ints, int]:
    """Return each row's dense rank from 0, and the number of distinct values.

    So [30, 10, 30, NaN] gives [1, 0, 1, 2] and 3. Unless `missing_last` is given,
    missing text comes first, and missing numbers and categories last, even if
    `descending`. Each of ``.a`` to ``.z`` is a value of its own, and in ascending order
    they follow ``.``.
    """
    values = plain(values)
    if values.dtype.kind == "f":
        codes, size = float_codes(values.to_numpy(float))
        holds_text = False
    else:
        codes, levels = as_codes(values, values.name)
        size = len(levels)
        holds_text = levels.dtype.kind not in "biufmM" and is_text(values)
        if holds_text:
            codes, size = _with_empty_text_missing(codes, levels)
    gaps = np.flatnonzero(codes < 0) if codes.min(initial=0) < 0 else None
    if descending:
        codes = size - 1 - codes
    if gaps is None:
        return codes, size
    gap_ranks, gap_kinds = _rank_kinds_of_gap(values, gaps)
    if descending:
        gap_ranks = gap_kinds - 1 - gap_ranks
    if missing_last is None:
        missing_last = not holds_text or isinstance(values.dtype, pd.CategoricalDtype)
    first_value, first_gap = (0, size) if missing_last else (gap_kinds, 0)
    places = codes + first_value
    places[gaps] = gap_ranks + first_gap
    return places, size + gap_kinds


def _with_empty_text_missing(codes: Ints, levels: pd.Index) -> tuple[Ints, int]:
    """Return codes in which the level "" is -1, and the number of levels left."""
    blanks = np.flatnonzero(levels == "")
    if not len(blanks):
        return codes, len(levels)
    blank = blanks[0]
    moves_down = codes > blank
    return np.where(codes == blank, -1, codes - moves_down), len(levels) - 1


def unordered_codes(values: pd.Series) -> tuple[Ints, int]:
    """Return codes and their number as `ranks_of` does, but faster, in any order."""
    values = plain(values)
    if values.dtype.kind == "i" and isinstance(values.dtype, np.dtype):
        if len(values) and int(values.max()) - int(values.min()) <= len(values):
            return ranks_of(values)  # which counts so narrow a range without hashing
    elif Meaning(values).kind in (Kind.TEXT, Kind.OTHER):
        values = values.mask(is_missing(values))
    codes, levels = _factorized(values, values.name)
    gaps = np.flatnonzero(codes < 0)
    if not len(gaps):
        return codes, len(levels)
    gap_ranks, gap_kinds = _rank_kinds_of_gap(values, gaps)
    codes[gaps] = len(levels) + gap_ranks
    return codes, len(levels) + gap_kinds


def _rank_kinds_of_gap(values: pd.Series, gaps: Ints) -> tuple[Ints | int, int]:
    """Rank the missing values at the positions `gaps`, in the order ., .a, ..., .z.

    Return their dense ranks and how many kinds occur; (0, 1) if all are plain missing.
    """
    if values.dtype.kind == "f":
        missing = values.to_numpy().take(gaps).astype(float, copy=False)
        if may_have_tags(missing):
            kinds, places = np.unique(tags_of(missing), return_inverse=True)
            return places, len(kinds)
    return 0, 1


def float_codes(numbers: np.ndarray) -> tuple[Ints, int]:
    """Return each number's dense rank from 0, or -1 for NaN, and how many differ."""
    codes, levels = pd.factorize(numbers)
    places = np.full(len(levels) + 1, -1)
    places[np.argsort(levels)] = np.arange(len(levels))
    return places.take(codes), len(levels)
