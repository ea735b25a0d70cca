"""Age groups, and the statistics of the Z scores within each."""

import warnings

import numpy as np
import pandas as pd

from pandas_stb.sample import Floats, Ints

# The fewest observations that each statistic needs.
LEAST = {"sd": 2, "z_skew": 8, "z_kurt": 5, "p_swilk": 3}


def equal_groups(x: Floats, groups: int) -> Ints:
    """Cut at the quantiles of x, as Stata's xtile does, which keeps ties together."""
    below = np.searchsorted(np.sort(x), x)
    return pd.factorize(below * groups // len(x), sort=True)[0]


def describe(z: Floats, x: Floats, group: Ints) -> pd.DataFrame:
    """Return one row per group. What a group is too small or too flat for is NaN."""
    order = np.argsort(group, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(group))[:-1])
    return pd.DataFrame([_describe(z[rows], x[rows]) for rows in members])


def _describe(z: Floats, x: Floats) -> dict[str, float]:
    from scipy import stats  # slow to import, and needed nowhere else

    n, spread = len(z), np.ptp(z)
    scaled = (z - z[0]) / (spread or 1)
    found = {
        "n": n,
        "x_min": x.min(),
        "x_mean": x.mean(),
        "x_max": x.max(),
        "mean": z.mean(),
    }
    found["sd"] = scaled.std(ddof=1) * spread if n >= LEAST["sd"] else np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the command notes the limits itself
        for name, test in (("skew", stats.skewtest), ("kurt", stats.kurtosistest)):
            defined = spread and n >= LEAST[f"z_{name}"]
            found[f"z_{name}"], found[f"p_{name}"] = (
                test(scaled) if defined else (np.nan,) * 2
            )
        defined = spread and n >= LEAST["p_swilk"]
        found["p_swilk"] = stats.shapiro(scaled).pvalue if defined else np.nan
    return found
