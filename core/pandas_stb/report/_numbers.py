"""Numbers as they are printed. A missing one is a full stop, as in Stata."""

from math import floor, isfinite, isnan, log10
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.report._digits import asked_digits

_LARGEST_WITH_DECIMALS = 1e9
_LARGEST_IN_SPREADSHEETS = 1e15  # which keep 15 digits, so that a longer id stays text


class Figure(str):
    """A number's text, which remembers the number, for a spreadsheet."""

    value: float

    def __add__(self, marks: str) -> str:
        """Stay a number when only stars or padding follow."""
        text = str(self) + marks
        return text if marks.replace("*", "").strip() else _figure(text, self.value)


def _figure(text: str, value: float) -> str:
    """Return text that remembers the number that it shows."""
    figure = Figure(text)
    figure.value = float(value)
    return figure


def _significant(value: float, digits: int) -> str:
    """Write at most so many digits, with an exponent if the value is tiny or huge."""
    if not isfinite(value):
        return "." if isnan(value) else str(value)
    if value == 0:
        return "0"
    power = floor(log10(abs(value)))
    # Without an exponent, at least one digit that is not zero must show.
    lowest_power = max(min(-3, 3 - digits), -digits)
    if not lowest_power <= power < digits + 2:
        return f"{value:.{max(digits - 4, 2)}e}"
    digits_before_point = max(power + 1, 0)
    text = f"{value:.{max(digits - digits_before_point, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _with_decimals(value: float, decimals: int) -> str:
    """Write so many decimals, unless the value is huge or missing."""
    if abs(value) < _LARGEST_WITH_DECIMALS:
        return f"{value:z.{decimals}f}"
    return _significant(value, 6)


def number(value: float, digits: int = 7) -> str:
    """Format a number with at most `digits` digits, the leading zero not counted.

    >>> number(3.5347668), number(0.03547592), number(78.65), number(1.5e-9)
    ('3.534767', '0.0354759', '78.65', '1.500e-09')
    """
    decimals = asked_digits()
    if decimals is not None:
        return rounded(value, decimals)
    return _figure(_significant(value, digits), value)


def fixed(value: float, decimals: int) -> str:
    """Format a number with a fixed number of decimals, as for tests and p values.

    >>> fixed(21.457, 2), fixed(float("nan"), 4)
    ('21.46', '.')
    """
    asked = asked_digits()
    if asked is not None and decimals:  # what is printed as whole stays whole
        decimals = asked
    return _figure(_with_decimals(value, decimals), value)


def rounded(value: float, decimals: int, form: str = "{}") -> str:
    """Format an estimate with so many decimals, unless those would all be zeros.

    >>> rounded(1.23456, 3, "({})"), rounded(0.00012, 3)
    ('(1.235)', '1.2e-04')
    """
    asked = asked_digits()
    text = _with_decimals(value, decimals if asked is None else asked)
    shows_only_zeros = 0 < abs(value) < 1 and not text.strip("0.")
    if shows_only_zeros:
        text = f"{value:.1e}"
    return _figure(form.format(text), value)


def count(value: float) -> str:
    """Format a count, or degrees of freedom that may be fractional.

    >>> count(1495), count(12.3456)
    ('1,495', '12.35')
    """
    if float(value).is_integer():
        return _figure(f"{value:z,.0f}", value)
    return fixed(value, 2)


def percent(proportion: float) -> str:
    """Format a confidence or significance level.

    >>> percent(0.995)
    '99.5%'
    """
    return f"{100 * proportion:.8g}%"


def in_format(text: str, value: Any) -> str:
    """Return a number's text in its display format, unless decimals were asked for."""
    if asked_digits() is not None:
        return cell(value)
    return _figure(text, value) if abs(value) < _LARGEST_IN_SPREADSHEETS else text


def cell(value: Any) -> str:
    """Format a value of any type."""
    if isinstance(value, float | np.floating):
        if float(value).is_integer():  # it may be a count, which takes no decimals
            return _figure(_significant(value, 7), value)  # type: ignore[arg-type]
        return number(float(value))
    is_integer = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if is_integer and -_LARGEST_IN_SPREADSHEETS < value < _LARGEST_IN_SPREADSHEETS:
        return _figure(str(value), float(value))
    return "." if pd.isna(value) is True else str(value)


def unrounded(label: object) -> str:
    """Format a row's label with all its digits, whatever decimals were asked for."""
    if not isinstance(label, float | np.floating) or not isfinite(label):
        return cell(label)
    as_float = float(label)
    if as_float.is_integer() and abs(as_float) < _LARGEST_IN_SPREADSHEETS:
        return cell(int(as_float))
    return _figure(str(label), as_float)
