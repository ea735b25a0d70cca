"""The values of an expression, and its operators.

A value is one number or text, or one for each row: a NumPy array, or a Series of text.
A missing number is NaN in arithmetic, and larger than any number in a comparison.
Missing text is "".
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._scanner import MAX_LENGTH

TEXT = pd.Series([""]).dtype
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_ON_TEXT = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


class MismatchError(StbError):
    """Text stands where a number should, or the reverse."""

    def __init__(self, message: str) -> None:
        super().__init__(message, code=109)


def is_text(value: Any) -> bool:
    """Tell whether a value is text."""
    return isinstance(value, str | pd.Series)


def numeric(value: Any) -> Any:
    """Return a value that must be numbers, in any of NumPy's real types."""
    if is_text(value):
        raise MismatchError("Text is used as a number")
    return value


def floats(value: Any) -> Any:
    """Return a value that must be numbers as float64."""
    return np.asarray(numeric(value), np.float64)[()]


def gaps(value: Any) -> Any:
    """Return where a value is missing."""
    if is_text(value):
        return np.asarray(value == "")[()]
    return np.isnan(value) if value.dtype.kind == "f" else np.False_


def either(*masks: Any) -> Any:
    """Return where any mask holds. NumPy is slow to join an array with one value."""
    kept = [own for own in masks if np.ndim(own) or own]
    return reduce(np.logical_or, kept) if kept else np.False_


def truth(value: Any) -> Any:
    """Return where a value is true, as a missing one is."""
    return value if numeric(value).dtype == bool else value != 0


def finite(value: Any) -> Any:
    """Return numbers with NaN for what is infinite."""
    infinite = np.isinf(value)
    return np.where(infinite, np.nan, value)[()] if infinite.any() else value


def operate(symbol: str, a: Any, b: Any, spare: Any = None) -> Any:
    """Apply a binary operator. A `spare` operand's memory may take the result."""
    if symbol in _MIRRORED:
        return compare(symbol, a, b)
    if symbol in "&|":
        return truth(a) & truth(b) if symbol == "&" else truth(a) | truth(b)
    if symbol == "+" and is_text(a) and is_text(b):
        return a + b
    if symbol == "*" and is_text(a) != is_text(b):
        text, times = (a, b) if is_text(a) else (b, a)
        return each(repeated, text=True)(text, floats(times))
    if symbol == "^":
        found = finite(np.power(floats(a), floats(b)))
        # To NumPy, NaN to the power 0 and 1 to the power NaN are both 1.
        sure = np.ndim(b) == 0 and b != 0 and not np.isnan(b)
        return found if sure else np.where(gaps(a) | gaps(b), np.nan, found)[()]
    reusable = isinstance(spare, np.ndarray) and spare.dtype == np.float64
    flagged = []  # the processor says if anything became infinite, which saves a pass
    with np.errstate(over="call", divide="call", call=lambda *_: flagged.append(True)):
        found = _ARITHMETIC[symbol](
            numeric(a), numeric(b), out=spare if reusable else None, dtype=np.float64
        )
    return finite(found) if flagged else found


def repeated(text: str, times: float) -> str:
    """Return a text so many times over."""
    count = int(times) if times > 0 else 0  # and so none for a missing number
    if len(text) * count > MAX_LENGTH:
        raise StbError(f"A repeated text may have {MAX_LENGTH:,} characters.")
    return text * count if text else ""


def compare(symbol: str, a: Any, b: Any) -> Any:
    """Compare two values. Only beside a written .a to .z do missing values differ."""
    if is_text(a) != is_text(b):
        raise MismatchError("Text is compared with a number")
    if np.ndim(a) < np.ndim(b):
        symbol, a, b = _MIRRORED[symbol], b, a
    if is_text(a):
        return np.asarray(getattr(a, f"__{_ON_TEXT[symbol]}__")(b), bool)[()]
    no_b = gaps(b)
    if np.ndim(b) == 0 and no_b and tags_of(b):
        a, b = np.where(gaps(a), tags_of(a).astype(float), -1), np.float64(tags_of(b))
        no_b = np.False_
    if a.dtype.kind == "i" and np.ndim(b) == 0 and abs(b) < 2**53 and b % 1 == 0:
        b = int(b)  # which spares converting the column
    if symbol in ("==", "!="):
        same = (a == b) | (gaps(a) & no_b) if no_b.any() else a == b
        return same if symbol == "==" else ~same
    if symbol in ("<", ">="):
        below = (a < b) | (no_b & ~gaps(a)) if no_b.any() else a < b
        return below if symbol == "<" else ~below
    within = (a <= b) | no_b if no_b.any() else a <= b
    return within if symbol == "<=" else ~within


def choose(condition: Any, a: Any, b: Any) -> Any:
    """Return `a` where a condition holds, and `b` elsewhere."""
    if is_text(a) != is_text(b):
        raise MismatchError("A choice is between text and a number")
    if not np.ndim(condition):
        return a if condition else b
    if is_text(a):
        return as_series(a, len(condition)).where(condition, b)
    return np.where(condition, a, b)


def as_series(text: Any, size: int) -> pd.Series:
    """Return text as one value for each of so many rows."""
    own: pd.Series = (
        pd.Series(text, range(size), TEXT) if isinstance(text, str) else text
    )
    return own


def each(function: Callable[..., Any], *, text: bool = False) -> Callable[..., Any]:
    """Make a function of Python's values work on rows, each distinct one once."""

    def mapped(*arguments: Any) -> Any:
        varying = [i for i, own in enumerate(arguments) if np.ndim(own)]
        plain: list[Any] = [
            own if is_text(own) or np.ndim(own) else float(own) for own in arguments
        ]
        if not varying:
            return function(*plain) if text else np.float64(function(*plain))
        codes = None
        if len(varying) == 1:
            codes, plain[varying[0]] = pd.factorize(
                plain[varying[0]], use_na_sentinel=False
            )
        size = len(plain[varying[0]])
        columns = [own.tolist() if np.ndim(own) else [own] * size for own in plain]
        found = list(map(function, *columns))
        if not text:
            return np.array(found, float)[slice(None) if codes is None else codes]
        texts = pd.Series(found, dtype=TEXT).array
        return pd.Series(texts if codes is None else texts.take(codes), dtype=TEXT)

    return mapped
