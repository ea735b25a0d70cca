"""Numbers with more digits than a float holds: long ids, and times with nanoseconds.

They are an array of Python's integers and fractions, in which a gap is a float's NaN.
One such number is an array without dimensions.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from math import ceil, floor, inf, isfinite, nan, trunc
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import EXACT, whole_numbers
from pandas_stb._meaning.plain import placed

LONGEST_ID = 2**64  # a larger product is a magnitude, which a float holds well enough
_LARGEST_FLOAT = int(np.finfo(float).max)


def is_exact(value: Any) -> bool:
    """Tell whether a value of an expression is of this kind."""
    return isinstance(value, np.ndarray) and value.dtype == object


def _each(function: Callable[..., Any], *values: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, len(values), 1)(*values), object)


def _from_float(number: float) -> Any:
    if not isfinite(number):
        return number
    return int(number) if number.is_integer() else Fraction(repr(number))


def exact(value: Any) -> np.ndarray:
    """Return any numbers as exact ones. A float is the decimal that it prints as."""
    numbers = np.asarray(value)
    if numbers.dtype.kind == "f":
        return _each(_from_float, numbers.astype(float))
    if numbers.dtype == bool:
        numbers = numbers.astype(np.int8)
    return numbers.astype(object, copy=False)


def nearest(value: np.ndarray) -> Any:
    """Return the nearest floats, without a word."""
    try:
        return value.astype(float)[()]
    except OverflowError:
        return nearest(_each(lambda x: nan if abs(x) > _LARGEST_FLOAT else x, value))


def rounded(value: np.ndarray) -> Any:
    """Return the nearest floats, and warn if that changes a digit of a long number."""
    floats = nearest(value)
    if _rounds_long_numbers(value, floats):
        caution(
            "This expression rounds whole numbers of over 15 digits. If they are ids, "
            "make them text with tostring."
        )
    return floats


def floats_if_lossless(value: np.ndarray) -> Any:
    """Return exact numbers as floats, unless that would change one of them."""
    floats = nearest(value)
    return value if _rounds_long_numbers(value, floats) else floats


def _rounds_long_numbers(value: np.ndarray, floats: Any) -> bool:
    is_long = np.asarray(abs(floats) >= EXACT)
    return bool((value[is_long] != np.asarray(floats)[is_long].astype(object)).any())


def _quotient(a: Any, b: Any) -> Any:
    if isinstance(a, float) or isinstance(b, float):
        return a / b if b else nan
    return Fraction(a, b) if b else nan


_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _quotient}


def calculated(symbol: str, a: Any, b: Any) -> np.ndarray:
    """Add, subtract, multiply or divide."""
    return _each(_ARITHMETIC[symbol], exact(a), exact(b))


def comparable(a: Any, b: Any) -> tuple[Any, Any]:
    """Return floats that compare as two values do, and have the same gaps."""
    floats_a, floats_b = (
        nearest(side) if is_exact(side) else np.asarray(side, float)[()]
        for side in (a, b)
    )
    tied = np.asarray(floats_a == floats_b)
    if not tied.any():
        return floats_a, floats_b
    tied_a, tied_b = (exact(np.broadcast_to(x, tied.shape)[tied]) for x in (a, b))
    signs = (tied_a > tied_b).astype(float) - (tied_a < tied_b)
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


def _to_whole(function: Callable[[Any], int], value: Any) -> np.ndarray:
    return _each(lambda x: x if isinstance(x, float) else function(x), value)


def _round(value: Any, unit: Any = 1) -> np.ndarray:
    def one(x: Any, step: Any) -> Any:
        if isinstance(x, float) or isinstance(step, float):
            return nan
        return floor(Fraction(x, step) + Fraction(1, 2)) * step if step else x

    return _each(one, value, unit)


def _extreme(pick: Callable[[Any, Any], Any], *values: Any) -> Any:
    def of_two(a: Any, b: Any) -> Any:
        if a != a or b != b:
            return b if a != a else a
        return pick(a, b)

    return reduce(partial(_each, of_two), values)


# The functions that keep every digit. Each is given exact arguments.
EXACTLY: dict[str, Callable[..., Any]] = {
    "abs": partial(_each, abs),
    "ceil": partial(_to_whole, ceil),
    "floor": partial(_to_whole, floor),
    "int": partial(_to_whole, trunc),
    "trunc": partial(_to_whole, trunc),
    "round": _round,
    "mod": partial(_each, lambda a, b: a % b if b else nan),
    "min": partial(_extreme, min),
    "max": partial(_extreme, max),
    "sign": lambda value: np.sign(nearest(value)),
}


def settled(value: np.ndarray) -> pd.Series:
    """Return exact numbers as a column: floats, unless those would lose an id."""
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
        caution(
            "Whole numbers of over 15 digits cannot keep the missing values .a to .z "
            "apart. They became one."
        )
    whole = whole_numbers([int(number) for number in value[known]])
    return placed(whole, known, exact=True)
