"""Numbers as they are printed. A missing one is a full stop, as in Stata."""

from math import floor, isfinite, isnan, log10
from typing import Any

import numpy as np
import pandas as pd


def number(value: float, digits: int = 7) -> str:
    """Format a number with at most `digits` digits, the leading zero not counted.

    >>> number(3.5347668), number(0.03547592), number(78.65), number(1.5e-9)
    ('3.534767', '0.0354759', '78.65', '1.500e-09')
    """
    if not isfinite(value):
        return "." if isnan(value) else str(value)
    if value == 0:
        return "0"
    power = floor(log10(abs(value)))
    if not min(-3, 3 - digits) <= power < digits + 2:
        return f"{value:.{max(digits - 4, 2)}e}"
    text = f"{value:.{max(digits - max(power + 1, 0), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def fixed(value: float, decimals: int) -> str:
    """Format a number with a fixed number of decimals, as for tests and p values.

    >>> fixed(21.457, 2), fixed(float("nan"), 4)
    ('21.46', '.')
    """
    return f"{value:z.{decimals}f}" if abs(value) < 1e9 else number(value, 6)


def count(value: float) -> str:
    """Format a count, or degrees of freedom that may be fractional.

    >>> count(1495), count(12.3456)
    ('1,495', '12.35')
    """
    return f"{value:,.0f}" if float(value).is_integer() else fixed(value, 2)


def percent(proportion: float) -> str:
    """Format a confidence or significance level.

    >>> percent(0.995)
    '99.5%'
    """
    return f"{100 * proportion:.8g}%"


def cell(value: Any) -> str:
    """Format a value of any type."""
    if isinstance(value, float | np.floating):
        return number(float(value))
    return "." if pd.isna(value) is True else str(value)
