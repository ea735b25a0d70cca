"""Numbers with more digits than a float holds: long ids, and times with nanoseconds.

They are an array of Python's integers and fractions, in which a gap is a float's NaN.
One such number is an array without dimensions.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from math import ceil, floor, inf, isfinite, nan, trunc

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution
from pandas_stb._meaning.gaps import tags_of, warn_of_lost_letters
from pandas_stb._meaning.numbers import EXACT, whole_numbers
from pandas_stb._meaning.plain import placed
from pandas_stb.expressions._types import Cell, Numbers

LONGEST_ID = 2**64  # a larger product is a magnitude, which a float holds well enough
_LARGEST_FLOAT = int(np.finfo(float).max)


def is_exact(value: object) -> bool:
    """Tell whether a value is an array of Python's integers and fractions."""
    return isinstance(value, np.ndarray) and value.dtype == object


def _elementwise(function: Callable[..., Cell], *values: Numbers) -> np.ndarray:
    """Apply a function of Python's numbers to each row, giving exact numbers."""
    return np.asarray(np.frompyfunc(function, len(values), 1)(*values), object)


def _exact_from_float(number: float) -> int | Fraction | float:
    """Return a finite float as the whole number or the decimal that it prints as."""
    if not isfinite(number):
        return number
    return int(number) if number.is_integer() else Fraction(repr(number))


def exact(value: Numbers) -> np.ndarray:
    """Return numbers as an array of Python's integers and fractions.

    A float becomes the decimal that it prints as: 0.1 is 1/10. NaN stays a float.
    """
    numbers = np.asarray(value)
    if numbers.dtype.kind == "f":
        return _elementwise(_exact_from_float, numbers.astype(float))
    if numbers.dtype == bool:
        numbers = numbers.astype(np.int8)
    return numbers.astype(object, copy=False)


def nearest(value: np.ndarray) -> Numbers:
    """Return the floats nearest to exact numbers, without warning of lost digits."""
    try:
        return value.astype(float)[()]
    except OverflowError:
        return nearest(
            _elementwise(lambda x: nan if abs(x) > _LARGEST_FLOAT else x, value)
        )


def rounded(value: np.ndarray) -> Numbers:
    """Return the nearest floats, and warn if that changes a digit of a long number."""
    floats = nearest(value)
    if _rounds_long_numbers(value, floats):
        caution(
            "This expression rounds whole numbers of over 15 digits. If they are ids, "
            "make them text with tostring."
        )
    return floats


def floats_if_lossless(value: np.ndarray) -> Numbers:
    """Return exact numbers as floats, unless that would change one of them."""
    floats = nearest(value)
    return value if _rounds_long_numbers(value, floats) else floats


def _rounds_long_numbers(value: np.ndarray, floats: Numbers) -> bool:
    """Tell whether `floats` differ from exact numbers that are too long for them."""
    is_long = np.asarray(abs(floats) >= EXACT)
    return bool((value[is_long] != np.asarray(floats)[is_long].astype(object)).any())


def _quotient(a: Cell, b: Cell) -> Cell:
    """Divide exactly, unless either is a float. Division by 0 is missing."""
    if isinstance(a, float) or isinstance(b, float):
        return a / b if b else nan
    return Fraction(a, b) if b else nan


_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _quotient}


def exact_arithmetic(symbol: str, a: Numbers, b: Numbers) -> np.ndarray:
    """Add, subtract, multiply or divide without losing a digit."""
    return _elementwise(_ARITHMETIC[symbol], exact(a), exact(b))


def comparable_floats(a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
    """Return two floats for each row that compare as `a` and `b` do exactly.

    They are the nearest floats, missing values included. Where those tie, as for 2**53
    and 2**53 + 1, they are the sign of ``a - b``, and 0.
    """
    floats_a, floats_b = (
        nearest(side) if is_exact(side) else np.asarray(side, float)[()]
        for side in (a, b)
    )
    tied = np.asarray(floats_a == floats_b)
    if not tied.any():
        return floats_a, floats_b
    tied_a, tied_b = (exact(np.broadcast_to(x, tied.shape)[tied]) for x in (a, b))
    # Where the floats tie, the sign of the exact difference is compared with 0.
    signs = np.select([tied_a > tied_b, tied_a < tied_b], [1.0, -1.0], 0.0)
    has_floats = any(np.asarray(side).dtype.kind == "f" for side in (a, b))
    if has_floats and (abs(tied_a[signs != 0]) >= EXACT).any():
        caution(
            "Whole numbers of over 15 digits are compared with floats, which may have "
            "been rounded from them. Read both as integers or as text."
        )
    left = np.array(np.broadcast_to(floats_a, tied.shape))
    right = np.array(np.broadcast_to(floats_b, tied.shape))
    left[tied], right[tied] = signs, 0
    return left[()], right[()]


def _to_whole(function: Callable[[Cell], int], value: Numbers) -> np.ndarray:
    """Apply floor, ceil or trunc to exact numbers, leaving missing values alone."""
    return _elementwise(lambda x: x if isinstance(x, float) else function(x), value)


def _round(value: Numbers, unit: Numbers = 1) -> np.ndarray:
    """Round exact numbers to a multiple of `unit`, with halves upwards."""

    def round_one(x: Cell, step: Cell) -> Cell:
        if isinstance(x, float) or isinstance(step, float):
            return nan
        return floor(Fraction(x, step) + Fraction(1, 2)) * step if step else x

    return _elementwise(round_one, value, unit)


def _extreme(pick: Callable[[Cell, Cell], Cell], *values: Numbers) -> Numbers:
    """Return each row's min or max, as `pick` says, ignoring missing values."""

    def of_two(a: Cell, b: Cell) -> Cell:
        if a != a:
            return b
        if b != b:
            return a
        return pick(a, b)

    return reduce(partial(_elementwise, of_two), values)


# The functions that keep every digit. Each is given exact arguments.
EXACT_FUNCTIONS: dict[str, Callable[..., Numbers]] = {
    "abs": partial(_elementwise, abs),
    "ceil": partial(_to_whole, ceil),
    "floor": partial(_to_whole, floor),
    "int": partial(_to_whole, trunc),
    "trunc": partial(_to_whole, trunc),
    "round": _round,
    "mod": partial(_elementwise, lambda a, b: a % b if b else nan),
    "min": partial(_extreme, min),
    "max": partial(_extreme, max),
    "sign": lambda value: np.sign(nearest(value)),
}


def exact_column(value: np.ndarray) -> pd.Series:
    """Return exact numbers as a Series: floats, unless some reach 2**53.

    Whole numbers that long keep every digit: in a column of integers, or of objects if
    other rows have decimals. If a long number has decimals itself, all are rounded to
    floats.
    """
    floats = nearest(value)
    is_long = (abs(floats) >= EXACT) & (abs(floats) < inf)
    if not is_long.any():
        return pd.Series(floats)
    if any(number.denominator > 1 for number in value[is_long]):
        return pd.Series(rounded(value))
    known = ~np.isnan(floats)
    if (floats[known] % 1 != 0).any():
        cells = floats.astype(object)
        cells[is_long] = [int(number) for number in value[is_long]]
        return pd.Series(cells, dtype=object)
    if tags_of(floats).any():
        warn_of_lost_letters("Whole numbers of over 15 digits")
    whole = whole_numbers([int(number) for number in value[known]])
    return placed(whole, known, exact=True)
