"""The permband command."""

from collections.abc import Hashable
from math import floor, sqrt

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import Seed, generator, positive, quiet, quote, whole_number
from pandas_stb.sample import Column, Floats, Sample, Where
from stb_permband.bands import Permutations, share_outside
from stb_permband.result import PermbandResult
from stb_permband.smoother import RunningLine

MAX_REPS = 10_000
MAX_DRAWS = 1_000_000
MAX_NUMBERS = 200_000_000  # rows times reps, which are in memory together


@quiet
def permband(
    df: pd.DataFrame,
    z: Column,
    x: Column = None,
    *,
    moment: int = 1,
    reps: int = 50,
    span: float | None = None,
    alpha: float = 0.05,
    draws: int = 999,
    seed: Seed = None,
    where: Where = None,
) -> PermbandResult:
    """Look for a trend in a moment of Z scores, against a band from permutations.

    Parameters
    ----------
    df : DataFrame
        The data.
    z : label
        The Z scores.
    x : label, optional
        Age. By default, the order of the rows.
    moment : {1, 2, 3, 4}
        The power of `z` to smooth.
    reps : int
        The number of permutations that make the band.
    span : float, optional
        The share of the rows in each window, above 0 and below 2.
    alpha : float
        The level of the critical value.
    draws : int
        The number of further permutations behind the test; 0 skips it.
    seed : int or Generator, optional
        Seeds the permutations.
    where : mask, str or callable, optional
        Selects rows.

    Returns
    -------
    PermbandResult
    """
    moment = whole_number("moment", moment, 1, 4)
    reps = whole_number("reps", reps, 2, MAX_REPS)
    alpha = positive("alpha", alpha, 1)
    draws = whole_number("draws", draws, 0, MAX_DRAWS)
    random = generator(seed)
    sample = Sample(df, numeric=[z] if x is None else [z, x], where=where)
    block, n = sample.collect(), sample.n_rows
    ages = np.arange(1.0, n + 1) if x is None else block[x]
    _check_ages(ages, reps, x)

    order = np.lexsort((block[z], ages))  # so that the order of the rows cannot matter
    # Scaled and centred, the powers neither overflow nor lose digits in running sums.
    scale = float(abs(block[z]).max()) or 1.0
    powers = (block[z][order] / scale) ** moment
    centre = float(np.median(powers))
    for_series, for_limits = (
        RunningLine(ages[order], k) for k in _half_widths(n, span)
    )
    permutations = Permutations(powers - centre, for_series, for_limits, reps)
    smooth = permutations.observed_smooth()
    lower, upper = permutations.band(random)
    proportion = float(share_outside(smooth, lower, upper)[0])
    test = _monte_carlo_test(proportion, permutations.null_shares(draws, random), alpha)

    curves = {
        name: (curve + centre) * np.float64(scale) ** moment
        for name, curve in {"smooth": smooth[0], "lower": lower, "upper": upper}.items()
    }
    row_order = np.argsort(order)
    columns = {  # named as in s1_z, l1_z and u1_z
        f"{name[0]}{moment}_{z}": curve[row_order] for name, curve in curves.items()
    }
    settings = {"reps": reps, "draws": draws, "alpha": alpha}
    return PermbandResult(
        source=sample,
        stored={"N": n, "proportion": proportion} | test | settings,
        tables={"band": pd.DataFrame({"x": ages[order]} | curves)},
        notes=_notes_on_missing_test(draws, test["critical"], alpha),
        generated=dict(sample.spread(columns)),
        z_label=sample.label(z),
        x_label="Row number" if x is None else sample.label(x),
        moment=moment,
    )


def _check_ages(ages: Floats, reps: int, x: Hashable) -> None:
    """Refuse ages too few or too alike to smooth along, or too many for memory."""
    if len(ages) < 5:
        raise stb.StbError(f"A smooth needs at least 5 rows; there are {len(ages)}.")
    if not np.ptp(ages):
        raise stb.StbError(
            f"{quote(x)} is constant, so there can be no trend along it."
        )
    if len(ages) * reps > MAX_NUMBERS:
        raise stb.StbError(
            f"Rows times reps is limited to {MAX_NUMBERS:,}. Lower reps."
        )


def _half_widths(n: int, span: float | None) -> tuple[int, int]:
    """Return the neighbours on each side, for smoothing twice and for once."""
    if span is None:
        return floor(n**0.8 / (2 * sqrt(2)) + 0.5), floor(n**0.8 / 2 + 0.5)
    k = floor((n * positive("span", span, 2) - 1) / 2 + 0.5)
    if k < 1:
        raise stb.StbError(
            f"span={span} leaves no neighbours among {n} rows. Raise it."
        )
    return k, k


def _monte_carlo_test(
    proportion: float, null_shares: Floats, alpha: float
) -> dict[str, float]:
    """Return p, which counts the data as one more draw, and the critical value."""
    draws = len(null_shares)
    if not draws:
        return {"critical": np.nan, "p": np.nan}
    n_in_tail = floor(alpha * (draws + 1) + 1e-9)  # the product may round down
    n_as_extreme = (null_shares >= proportion).sum()
    return {
        "critical": np.sort(null_shares)[-n_in_tail] if n_in_tail else np.nan,
        "p": (1 + n_as_extreme) / (1 + draws),
    }


def _notes_on_missing_test(draws: int, critical: float, alpha: float) -> list[str]:
    """Say why there is no critical value, if there is none."""
    if not draws:
        return ["No test: draws is 0."]
    if np.isnan(critical):
        return [f"{draws} draws are too few for a test at {alpha:g}."]
    return []
