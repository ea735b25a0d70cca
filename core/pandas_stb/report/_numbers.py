"""Numbers as they are printed. A missing one is a full stop, as in Stata."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import floor, isfinite, isnan, log10
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.checks import whole_number

_DECIMALS: ContextVar[int | None] = ContextVar("decimals", default=None)


class Figure(str):
    """A number's text, which remembers the number, for a spreadsheet."""

    value: float

    def __add__(self, marks: str) -> str:
        """Stay a number when only stars or padding follow."""
        text = str(self) + marks
        return text if marks.replace("*", "").strip() else _figure(text, self.value)


def _figure(text: str, value: float) -> str:
    found = Figure(text)
    found.value = float(value)
    return found


@contextmanager
def showing(decimals: int | None) -> Iterator[None]:
    """Make all numbers but counts have so many decimals, while a report is laid out."""
    if decimals is not None:
        decimals = whole_number("digits", decimals, 0, 15)
    token = _DECIMALS.set(_DECIMALS.get() if decimals is None else decimals)
    try:
        yield
    finally:
        _DECIMALS.reset(token)


def _significant(value: float, digits: int) -> str:
    if not isfinite(value):
        return "." if isnan(value) else str(value)
    if value == 0:
        return "0"
    power = floor(log10(abs(value)))
    if not max(min(-3, 3 - digits), -digits) <= power < digits + 2:
        return f"{value:.{max(digits - 4, 2)}e}"
    text = f"{value:.{max(digits - max(power + 1, 0), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _decimal(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if abs(value) < 1e9 else _significant(value, 6)


def number(value: float, digits: int = 7) -> str:
    """Format a number with at most `digits` digits, the leading zero not counted.

    >>> number(3.5347668), number(0.03547592), number(78.65), number(1.5e-9)
    ('3.534767', '0.0354759', '78.65', '1.500e-09')
    """
    if (decimals := _DECIMALS.get()) is not None:
        return rounded(value, decimals)
    return _figure(_significant(value, digits), value)


def fixed(value: float, decimals: int) -> str:
    """Format a number with a fixed number of decimals, as for tests and p values.

    >>> fixed(21.457, 2), fixed(float("nan"), 4)
    ('21.46', '.')
    """
    asked = _DECIMALS.get()
    return _figure(
        _decimal(value, decimals if asked is None or not decimals else asked), value
    )


def rounded(value: float, decimals: int, form: str = "{}") -> str:
    """Format an estimate with so many decimals, unless those would all be zeros.

    >>> rounded(1.23456, 3, "({})"), rounded(0.00012, 3)
    ('(1.235)', '1.2e-04')
    """
    asked = _DECIMALS.get()
    text = _decimal(value, decimals if asked is None else asked)
    vanished = 0 < abs(value) < 1 and not text.strip("0.")
    return _figure(form.format(f"{value:.1e}" if vanished else text), value)


def count(value: float) -> str:
    """Format a count, or degrees of freedom that may be fractional.

    >>> count(1495), count(12.3456)
    ('1,495', '12.35')
    """
    return (
        _figure(f"{value:z,.0f}", value)
        if float(value).is_integer()
        else fixed(value, 2)
    )


def percent(proportion: float) -> str:
    """Format a confidence or significance level.

    >>> percent(0.995)
    '99.5%'
    """
    return f"{100 * proportion:.8g}%"


def in_format(text: str, value: Any) -> str:
    """Return a number's text in its display format, unless decimals were asked for."""
    if _DECIMALS.get() is not None:
        return cell(value)
    return _figure(text, value) if abs(value) < 1e15 else text


def cell(value: Any) -> str:
    """Format a value of any type."""
    if isinstance(value, float | np.floating):
        whole = float(value).is_integer()
        return _figure(_significant(value, 7), value) if whole else number(float(value))  # type: ignore[arg-type]
    if (
        isinstance(value, int | np.integer)
        and not isinstance(value, bool)
        and -1e15 < value < 1e15
    ):
        return _figure(str(value), float(value))
    return "." if pd.isna(value) is True else str(value)
