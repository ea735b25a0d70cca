"""The values of an expression, and its operators.

A value is one number or text, or one for each row: a NumPy array, or a Series of text.
A missing number is NaN in arithmetic, and larger than any number in a comparison.
Missing text is "". Numbers that no float holds are described in `_exact`.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.scanner import MAX_LENGTH
from pandas_stb._meaning.gaps import may_have_tags, tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions import _exact
from pandas_stb.expressions._exact import is_exact

TEXT = pd.Series([""]).dtype
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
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
    if is_exact(value):
        return _exact.rounded(value)
    return np.asarray(numeric(value), np.float64)[()]


def gaps(value: Any) -> Any:
    """Return where a value is missing."""
    if is_text(value):
        return np.asarray(value == "")[()]
    if is_exact(value):
        return np.isnan(_exact.nearest(value))
    return np.isnan(value) if value.dtype.kind == "f" else np.False_


def without_letters(value: Any) -> Any:
    """Return numbers in which .a to .z are plain gaps."""
    if is_exact(value):
        return np.where(gaps(value), np.nan, value)
    if value.dtype == float and may_have_tags(np.atleast_1d(value)):
        return np.where(np.isnan(value), np.nan, value)[()]
    return value


def either(*masks: Any) -> Any:
    """Return where any mask holds. NumPy is slow to join an array with one value."""
    kept = [mask for mask in masks if np.ndim(mask) or mask]
    return reduce(np.logical_or, kept) if kept else np.False_


def truth(value: Any) -> Any:
    """Return where a value is true, as a missing one is."""
    return value if numeric(value).dtype == bool else np.asarray(value != 0)[()]


def finite(value: Any) -> Any:
    """Return numbers with NaN for what is infinite."""
    infinite = np.isinf(value)
    return np.where(infinite, np.nan, value)[()] if infinite.any() else value


def operate(symbol: str, a: Any, b: Any, spare: Any = None) -> Any:
    """Apply a binary operator. A `spare` operand's memory may take the result."""
    if symbol in MIRRORED:
        return compare(symbol, a, b)
    if symbol in "&|":
        return truth(a) & truth(b) if symbol == "&" else truth(a) | truth(b)
    if symbol == "+" and is_text(a) and is_text(b):
        return a + b
    if symbol == "*" and is_text(a) != is_text(b):
        text, times = (a, b) if is_text(a) else (b, a)
        return each(repeated, text=True)(text, floats(times))
    if symbol == "^":
        power = finite(np.power(floats(a), floats(b)))
        # To NumPy, NaN to the power 0 and 1 to the power NaN are both 1.
        sure = np.ndim(b) == 0 and b != 0 and not gaps(b)
        return power if sure else np.where(gaps(a) | gaps(b), np.nan, power)[()]
    if is_exact(a) or is_exact(b):
        return _exact.calculated(symbol, numeric(a), numeric(b))
    reusable = isinstance(spare, np.ndarray) and spare.dtype == np.float64
    flagged = []  # the processor says if anything became infinite, which saves a pass
    with np.errstate(over="call", divide="call", call=lambda *_: flagged.append(True)):
        result = _ARITHMETIC[symbol](
            numeric(a), numeric(b), out=spare if reusable else None, dtype=np.float64
        )
    return finite(result) if flagged else result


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
        symbol, a, b = MIRRORED[symbol], b, a
    if is_text(a):
        return np.asarray(getattr(a, f"__{_ON_TEXT[symbol]}__")(b), bool)[()]
    if is_exact(a) or is_exact(b):
        a, b = _comparable(a, b)
    no_b = gaps(b)
    if np.ndim(b) == 0 and no_b and tags_of(b):
        a, b = np.where(gaps(a), tags_of(a).astype(float), -1), np.float64(tags_of(b))
        no_b = np.False_
    if a.dtype.kind == "i" and np.ndim(b) == 0 and abs(b) < EXACT and b % 1 == 0:
        b = int(b)  # which spares converting the column
    if symbol in ("==", "!="):
        same = (a == b) | (gaps(a) & no_b) if no_b.any() else a == b
        return same if symbol == "==" else ~same
    if symbol in ("<", ">="):
        below = (a < b) | (no_b & ~gaps(a)) if no_b.any() else a < b
        return below if symbol == "<" else ~below
    within = (a <= b) | no_b if no_b.any() else a <= b
    return within if symbol == "<=" else ~within


def _comparable(a: Any, b: Any) -> tuple[Any, Any]:
    if np.ndim(b) == 0 and gaps(b):  # which stays one value, with its letter
        return _exact.nearest(np.asarray(a)), _exact.nearest(np.asarray(b))
    return _exact.comparable(a, b)


def choose(condition: Any, a: Any, b: Any) -> Any:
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


def as_series(text: Any, size: int) -> pd.Series:
    """Return text as one value for each of so many rows."""
    column: pd.Series = (
        pd.Series(text, range(size), TEXT) if isinstance(text, str) else text
    )
    return column


def _distinct(values: Any) -> tuple[np.ndarray | None, Any]:
    """Return codes and the distinct values, among which .a to .z are not one."""
    if is_exact(values):
        return None, values
    if is_text(values) or values.dtype != float:
        return pd.factorize(values, use_na_sentinel=False)
    codes, bits = pd.factorize(values.view(np.int64))
    return codes, bits.view(float)


def each(function: Callable[..., Any], *, text: bool = False) -> Callable[..., Any]:
    """Make a function of Python's values work on rows, each distinct one once."""

    def mapped(*arguments: Any) -> Any:
        varying = [i for i, value in enumerate(arguments) if np.ndim(value)]
        plain: list[Any] = [
            value if is_text(value) or np.ndim(value) else _python_number(value)
            for value in arguments
        ]
        if not varying:
            return function(*plain) if text else np.float64(function(*plain))
        codes = None
        if len(varying) == 1:
            codes, plain[varying[0]] = _distinct(plain[varying[0]])
        size = len(plain[varying[0]])
        columns = [v.tolist() if np.ndim(v) else [v] * size for v in plain]
        results = list(map(function, *columns))
        if not text:
            return np.array(results, float)[slice(None) if codes is None else codes]
        texts = pd.Series(results, dtype=TEXT).array
        return pd.Series(texts if codes is None else texts.take(codes), dtype=TEXT)

    return mapped


def _python_number(value: Any) -> Any:
    return value.item() if is_exact(value) else float(value)
