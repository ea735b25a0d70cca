"""Tail probabilities and critical values, without the cost of importing scipy.stats.

Each function takes numbers or arrays, and returns NaN where its input is NaN.
"""

from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

__all__ = ["chi2_tail", "f_tail", "t_critical", "t_two_sided"]


def _float_arrays(*values: ArrayLike) -> list[NDArray[np.float64]]:
    return [np.asarray(value, dtype=float) for value in values]


def _is_positive_scalar(df: object) -> TypeGuard[float]:
    """Tell whether `df` is one number above 0, for which arrays would waste time."""
    return isinstance(df, int | float) and df > 0


def chi2_tail(statistic: ArrayLike, df: ArrayLike) -> Any:
    """Return the upper tail of chi-squared; NaN where `df` is not positive."""
    if isinstance(statistic, float) and _is_positive_scalar(df):
        return special.chdtrc(float(df), max(statistic, 0.0))
    chi2, nu = _float_arrays(statistic, df)
    return special.chdtrc(np.where(nu > 0, nu, np.nan), np.maximum(chi2, 0))


def f_tail(statistic: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Any:
    """Return the upper tail of F; NaN where a df is not positive.

    `df2` may be infinite, which makes F a chi-squared over `df1`.
    """
    if (
        isinstance(statistic, float)
        and _is_positive_scalar(df1)
        and _is_positive_scalar(df2)
        and df2 < np.inf
    ):
        return special.fdtrc(float(df1), float(df2), max(statistic, 0.0))
    f, nu1, nu2 = _float_arrays(statistic, df1, df2)
    f = np.where((nu1 > 0) & (nu2 > 0), np.maximum(f, 0), np.nan)
    p = np.where(
        nu2 == np.inf, special.chdtrc(nu1, nu1 * f), special.fdtrc(nu1, nu2, f)
    )
    return p[()]  # which makes a number of an array without dimensions


def t_two_sided(statistic: ArrayLike, df: ArrayLike = np.inf) -> Any:
    """Return the two-sided p value of t, or of z when `df` is infinite."""
    t, nu = _float_arrays(statistic, df)
    lower = -abs(t)
    if _is_positive_scalar(df):
        return 2 * (special.ndtr(lower) if df == np.inf else special.stdtr(nu, lower))
    return 2 * np.where(nu == np.inf, special.ndtr(lower), special.stdtr(nu, lower))


def t_critical(alpha: ArrayLike, df: ArrayLike = np.inf) -> Any:
    """Return the t (z when `df` is infinite) whose two-sided p value is `alpha`."""
    p, nu = _float_arrays(alpha, df)
    tail = p / 2
    if _is_positive_scalar(df):
        return -(special.ndtri(tail) if df == np.inf else special.stdtrit(nu, tail))
    return -np.where(nu == np.inf, special.ndtri(tail), special.stdtrit(nu, tail))
