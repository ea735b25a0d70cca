"""The values of an expression, and its operators.

A value is one number or text, or one for each row: a NumPy array, or a Series of text.
A missing number is NaN in arithmetic, and larger than any number in a comparison.
Missing text is "". Numbers that no float holds are described in `_exact`.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.scanner import MAX_LENGTH
from pandas_stb._meaning.gaps import may_have_tags, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions import _exact
from pandas_stb.expressions._exact import is_exact
from pandas_stb.expressions._types import Cell, Mask, Numbers, Text, Value

TEXT = pd.Series([""]).dtype
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_COMPARISON_METHODS = {
    "<": "lt",
    "<=": "le",
    ">": "gt",
    ">=": "ge",
    "==": "eq",
    "!=": "ne",
}


class MismatchError(StbError):
    """Text stands where a number should, or the reverse."""

    def __init__(self, message: str) -> None:
        super().__init__(message, code=109)


def is_text(value: object) -> bool:
    """Tell whether a value is text."""
    return isinstance(value, str | pd.Series)


def numeric(value: Value) -> Numbers:
    """Return a value as it is, but refuse text."""
    if is_text(value):
        raise MismatchError("Text is used as a number")
    return value


def floats(value: Value) -> Numbers:
    """Return a value that must be numbers as float64."""
    if is_exact(value):
        return _exact.rounded(value)
    return np.asarray(numeric(value), np.float64)[()]


def gaps(value: Value) -> Mask:
    """Return where a value is missing: NaN for numbers, and "" for text."""
    if is_text(value):
        return np.asarray(value == "")[()]
    if is_exact(value):
        return np.isnan(_exact.nearest(value))
    return np.isnan(value) if value.dtype.kind == "f" else np.False_


def without_letters(value: Numbers) -> Numbers:
    """Return numbers with the missing values .a to .z turned into plain NaN."""
    if is_exact(value):
        return np.where(gaps(value), np.nan, value)
    if value.dtype == float and may_have_tags(np.atleast_1d(value)):
        return np.where(np.isnan(value), np.nan, value)[()]
    return value


def either(*masks: Mask) -> Mask:
    """Return where any mask holds. NumPy is slow to join an array with one value."""
    kept = [mask for mask in masks if np.ndim(mask) or mask]
    return reduce(np.logical_or, kept) if kept else np.False_


def truth(value: Value) -> Mask:
    """Return where a value is not 0. A missing one counts as true."""
    return value if numeric(value).dtype == bool else np.asarray(value != 0)[()]


def finite(value: Numbers) -> Numbers:
    """Return numbers with NaN for what is infinite."""
    infinite = np.isinf(value)
    return np.where(infinite, np.nan, value)[()] if infinite.any() else value


def operate(symbol: str, a: Value, b: Value, spare: Value | None = None) -> Value:
    """Return ``a symbol b`` by Stata's rules, for numbers or text.

    `spare` is an array that is no longer needed, and may be overwritten with the
    result.
    """
    if symbol in MIRRORED:
        return compare(symbol, a, b)
    if symbol == "&":
        return truth(a) & truth(b)
    if symbol == "|":
        return truth(a) | truth(b)
    if symbol == "+" and is_text(a) and is_text(b):
        return a + b
    if symbol == "*" and is_text(a) != is_text(b):
        text, times = (a, b) if is_text(a) else (b, a)
        return vectorized(repeated, text=True)(text, floats(times))
    if symbol == "^":
        return _power(a, b)
    if is_exact(a) or is_exact(b):
        return _exact.exact_arithmetic(symbol, numeric(a), numeric(b))
    return _float_arithmetic(symbol, numeric(a), numeric(b), spare)


def _power(base: Numbers, exponent: Numbers) -> Numbers:
    """Raise to a power, which is missing if either number is."""
    power = finite(np.power(floats(base), floats(exponent)))
    if np.ndim(exponent) == 0 and exponent != 0 and not gaps(exponent):
        return power
    # To NumPy, NaN to the power 0 and 1 to the power NaN are both 1.
    return np.where(gaps(base) | gaps(exponent), np.nan, power)[()]


def _float_arithmetic(
    symbol: str, a: Numbers, b: Numbers, spare: Value | None
) -> Numbers:
    """Add, subtract, multiply or divide in float64. What is infinite is missing."""
    is_reusable = isinstance(spare, np.ndarray) and spare.dtype == np.float64
    out = spare if is_reusable else None
    flagged = []  # the processor says if anything became infinite, which saves a pass
    with np.errstate(over="call", divide="call", call=lambda *_: flagged.append(True)):
        numbers = _ARITHMETIC[symbol](a, b, out=out, dtype=np.float64)
    return finite(numbers) if flagged else numbers


def repeated(text: str, times: float) -> str:
    """Return a text so many times over."""
    count = int(times) if times > 0 else 0  # and so none for a missing number
    if len(text) * count > MAX_LENGTH:
        raise StbError(f"A repeated text may have {MAX_LENGTH:,} characters.")
    return text * count if text else ""


def compare(symbol: str, a: Value, b: Value) -> Mask:
    """Return where ``a symbol b`` holds, a missing number being above all others.

    Missing values all equal each other, except beside a single .a to .z, as in
    ``x >= .b``, where Stata's order . < .a < .b holds.
    """
    if is_text(a) != is_text(b):
        raise MismatchError("Text is compared with a number")
    if np.ndim(a) < np.ndim(b):  # so that a single value is always on the right
        symbol, a, b = MIRRORED[symbol], b, a
    if is_text(a):
        method = getattr(a, f"__{_COMPARISON_METHODS[symbol]}__")
        return np.asarray(method(b), bool)[()]
    if is_exact(a) or is_exact(b):
        a, b = _comparable_floats(a, b)
    b_missing = gaps(b)
    if np.ndim(b) == 0 and b_missing and tags_of(b):
        # Compare the places in the order: any number, then ., then .a to .z.
        a = np.where(gaps(a), tags_of(a).astype(float), -1)
        b = np.float64(tags_of(b))
        b_missing = np.False_
    if a.dtype.kind == "i" and np.ndim(b) == 0 and abs(b) < EXACT and b % 1 == 0:
        b = int(b)  # which spares converting the column
    return _compare_numbers(symbol, a, b, b_missing)


def _compare_numbers(symbol: str, a: Numbers, b: Numbers, b_missing: Mask) -> Mask:
    """Compare numbers, of which the missing ones are equal and above all others."""
    if symbol in ("==", "!="):
        same = (a == b) | (gaps(a) & b_missing) if b_missing.any() else a == b
        return same if symbol == "==" else ~same
    if symbol in ("<", ">="):
        below = (a < b) | (b_missing & ~gaps(a)) if b_missing.any() else a < b
        return below if symbol == "<" else ~below
    at_most = (a <= b) | b_missing if b_missing.any() else a <= b
    return at_most if symbol == "<=" else ~at_most


def _comparable_floats(a: Numbers, b: Numbers) -> tuple[Numbers, Numbers]:
    """Return floats that compare as `a` and `b` do, one being too long for a float."""
    if np.ndim(b) == 0 and gaps(b):  # which stays one value, with its letter
        return _exact.nearest(np.asarray(a)), _exact.nearest(np.asarray(b))
    return _exact.comparable_floats(a, b)


def choose(condition: Mask, a: Value, b: Value) -> Value:
    """Return `a` where a condition holds, and `b` elsewhere."""
    if is_text(a) != is_text(b):
        raise MismatchError("A choice is between text and a number")
    if not np.ndim(condition):
        return a if condition else b
    if is_text(a):
        return as_series(a, len(condition)).where(condition, b)
    if is_exact(a) or is_exact(b):
        a, b = _exact.exact(a), _exact.exact(b)
    return np.where(condition, a, b)


def as_series(text: Text, size: int) -> pd.Series:
    """Return text as one value for each of so many rows."""
    if isinstance(text, str):
        text = pd.Series(text, range(size), TEXT)
    column: pd.Series = text
    return column


def _distinct(values: Value) -> tuple[np.ndarray | None, Value]:
    """Return codes and distinct values as pandas' factorize, keeping .a to .z apart.

    Exact numbers are returned whole, with None for the codes.
    """
    if is_exact(values):
        return None, values
    if is_text(values) or values.dtype != float:
        return pd.factorize(values, use_na_sentinel=False)
    codes, bits = pd.factorize(values.view(np.int64))
    return codes, bits.view(float)


def vectorized(
    function: Callable[..., Cell], *, text: bool = False
) -> Callable[..., Value]:
    """Make a function of Python's values work on rows. It returns numbers, or `text`.

    If only one argument varies by row, each of its distinct values is computed once.
    """

    def on_rows(*given: Value) -> Value:
        varying = [place for place, argument in enumerate(given) if np.ndim(argument)]
        arguments = list(map(_single_as_python, given))
        if not varying:
            return function(*arguments) if text else np.float64(function(*arguments))
        first, codes = varying[0], None
        if len(varying) == 1:
            codes, arguments[first] = _distinct(arguments[first])
        size = len(arguments[first])
        columns = [
            argument.tolist() if np.ndim(argument) else [argument] * size
            for argument in arguments
        ]
        cells = list(map(function, *columns))
        if text:
            texts = pd.Series(cells, dtype=TEXT).array
            return pd.Series(texts if codes is None else texts.take(codes), dtype=TEXT)
        numbers = np.array(cells, float)
        return numbers if codes is None else numbers[codes]

    return on_rows


def _single_as_python(value: Value) -> Value:
    """Return a single number as Python's own, and text or whole columns as they are."""
    if is_text(value) or np.ndim(value):
        return value
    return value.item() if is_exact(value) else float(value)
