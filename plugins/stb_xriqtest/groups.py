"""Age groups, and the statistics of the Z scores within each."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pandas_stb.sample import Floats, Ints

# The fewest observations that each statistic needs.
LEAST_ROWS = {"sd": 2, "z_skew": 8, "z_kurt": 5, "p_swilk": 3}
MOST_FOR_SHAPIRO_WILK = 5_000  # its approximation was fitted to no more rows
_ROUNDING = 8 * np.finfo(float).eps
# Polynomials in 1 / sqrt(n), for the weights of the last value but one and the last.
_ROYSTON_CORRECTIONS = (
    [-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0],
    [-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0],
)


def equal_groups(x: Floats, groups: int) -> Ints:
    """Cut at the quantiles of x, as Stata's xtile does, which keeps ties together."""
    rows_below = np.searchsorted(np.sort(x), x)
    codes, _ = pd.factorize(rows_below * groups // len(x), sort=True)
    return codes


def describe(z: Floats, x: Floats, group: Ints) -> pd.DataFrame:
    """Return one row per group. What a group is too small or too flat for is NaN."""
    order = np.argsort(group, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(group))[:-1])
    return pd.DataFrame([_describe_group(z[rows], x[rows]) for rows in members])


def _describe_group(z: Floats, x: Floats) -> dict[str, float]:
    """Return one group's ages, the moments of its Z scores, and tests of normality."""
    n = len(z)
    z_range = float(np.ptp(z))
    if z_range <= _ROUNDING * abs(z).max():
        z_range = 0.0
    scaled = (z - z[0]) / (z_range or 1)  # so that no power overflows
    centred = scaled - scaled.mean()
    m2, m3, m4 = (np.mean(centred**power) for power in (2, 3, 4))

    sd = z_skew = z_kurt = p_swilk = np.nan
    if n >= LEAST_ROWS["sd"]:
        sd = scaled.std(ddof=1) * z_range
    if z_range and n >= LEAST_ROWS["z_skew"]:
        z_skew = _skewness_z(m3 / m2**1.5, n)
    if z_range and n >= LEAST_ROWS["z_kurt"]:
        z_kurt = _kurtosis_z(m4 / m2**2, n)
    if z_range and n >= LEAST_ROWS["p_swilk"]:
        p_swilk = _shapiro_wilk_p(scaled)
    return {
        "n": n,
        "x_min": x.min(),
        "x_mean": x.mean(),
        "x_max": x.max(),
        "mean": z.mean(),
        "sd": sd,
        "z_skew": z_skew,
        "p_skew": 2 * ndtr(-abs(z_skew)),
        "z_kurt": z_kurt,
        "p_kurt": 2 * ndtr(-abs(z_kurt)),
        "p_swilk": p_swilk,
    }


def _shapiro_wilk_p(values: Floats) -> float:
    """Return the p value of the Shapiro-Wilk test, by Royston's (1992) approximation.

    SciPy has the same, but warns above 5,000 values, of which the command has a note.
    """
    from scipy import stats

    n = len(values)
    if n <= MOST_FOR_SHAPIRO_WILK:
        return float(stats.shapiro(values).pvalue)
    scores = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    corrections = [np.polyval(c, n**-0.5) for c in _ROYSTON_CORRECTIONS]
    outer = scores[-2:] / np.linalg.norm(scores) + corrections
    inner = scores[2:-2] / np.linalg.norm(scores[2:-2]) * np.sqrt(1 - 2 * outer @ outer)
    weights = np.concatenate([-outer[::-1], inner, outer])
    w = np.corrcoef(weights, np.sort(values))[0, 1] ** 2
    # ln(1 - W) is nearly normal, with this mean and SD.
    mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(n))
    sd = np.exp(np.polyval([0.0030302, -0.082676, -0.4803], np.log(n)))
    return float(ndtr((mean - np.log1p(-w)) / sd))


# SciPy's skewtest and kurtosistest have these formulas, but the first replaces a
# skewness of exactly 0, and the second changes sign beyond the end of its range.


def _skewness_z(skewness: float, n: float) -> float:
    """Return D'Agostino's (1970) normal deviate for the skewness of n values."""
    y = skewness * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    beta2 = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3)
    beta2 /= (n - 2) * (n + 5) * (n + 7) * (n + 9)
    w2 = np.sqrt(2 * (beta2 - 1)) - 1
    return float(np.arcsinh(y * np.sqrt((w2 - 1) / 2)) / np.sqrt(np.log(w2) / 2))


def _kurtosis_z(kurtosis: float, n: float) -> float:
    """Return Anscombe and Glynn's (1983) normal deviate for the kurtosis of n values.

    It is NaN for a kurtosis below the least that their approximation allows.
    """
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    x = (kurtosis - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    base = 1 + x * np.sqrt(2 / (a - 4))
    if base <= 0:
        return np.nan
    return float((1 - 2 / (9 * a) - np.cbrt((1 - 2 / a) / base)) * np.sqrt(9 * a / 2))
