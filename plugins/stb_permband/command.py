"""The permband command."""

from collections.abc import Hashable
from math import ceil, floor, sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import Seed, generator, positive, quiet, quote, whole_number
from pandas_stb.progress import progress
from pandas_stb.sample import Column, Floats, Sample, Where, sum_over
from stb_permband.result import PermbandResult
from stb_permband.smoother import RunningLine

MAX_REPS, MAX_DRAWS, MAX_NUMBERS = 10_000, 1_000_000, 200_000_000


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
    moment, reps = (
        whole_number("moment", moment, 1, 4),
        whole_number("reps", reps, 2, MAX_REPS),
    )
    alpha, draws = (
        positive("alpha", alpha, 1),
        whole_number("draws", draws, 0, MAX_DRAWS),
    )
    random = generator(seed)
    sample = Sample(df, numeric=[z] if x is None else [z, x], where=where)
    block, n = sample.collect(), sample.n_rows
    ages = np.arange(1.0, n + 1) if x is None else block[x]
    _check(ages, reps, x)
    order = np.lexsort((block[z], ages))  # so that the order of the rows cannot matter
    size = float(abs(block[z]).max()) or 1.0
    values = (block[z][order] / size) ** moment
    centre = float(np.median(values))
    double, single = (RunningLine(ages[order], k) for k in _neighbours(n, span))
    bands = _Bands(values - centre, double, single, reps)

    smooth = bands.double(bands.double(bands.values[None]))
    permuted = bands.smooths(reps, random)
    lower, upper = bands.single(np.array([permuted.min(axis=0), permuted.max(axis=0)]))
    proportion = float(_outside(smooth, lower, upper)[0])
    curves = {"smooth": smooth[0], "lower": lower, "upper": upper}
    curves = {
        name: (own + centre) * np.float64(size) ** moment
        for name, own in curves.items()
    }
    test = _test(proportion, bands.null(draws, random), alpha)
    back = np.argsort(order)
    generated: dict[Hashable, Any] = dict(
        sample.spread(
            {f"{name[0]}{moment}_{z}": own[back] for name, own in curves.items()}
        )
    )
    return PermbandResult(
        source=sample,
        stored={"N": n, "proportion": proportion}
        | test
        | {"reps": reps, "draws": draws, "alpha": alpha},
        tables={"band": pd.DataFrame({"x": ages[order]} | curves)},
        notes=_notes(draws, test["critical"], alpha),
        generated=generated,
        z_label=sample.label(z),
        x_label="Row number" if x is None else sample.label(x),
        moment=moment,
    )


def _check(ages: Floats, reps: int, x: Hashable) -> None:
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


def _neighbours(n: int, span: float | None) -> tuple[int, int]:
    """Return the half-widths for smoothing twice, and for smoothing once."""
    if span is None:
        return floor(n**0.8 / (2 * sqrt(2)) + 0.5), floor(n**0.8 / 2 + 0.5)
    k = floor((n * positive("span", span, 2) - 1) / 2 + 0.5)
    if k < 1:
        raise stb.StbError(
            f"span={span} leaves no neighbours among {n} rows. Raise it."
        )
    return k, k


def _outside(smooths: Floats, lower: Floats, upper: Floats) -> Any:
    slack = 1e-12 * abs(smooths).max()  # a tie that rounding has broken is still inside
    return ((smooths < lower - slack) | (smooths > upper + slack)).mean(axis=-1)


class _Bands(NamedTuple):
    values: Floats
    double: RunningLine
    single: RunningLine
    reps: int

    def smooths(self, count: int, random: np.random.Generator) -> Floats:
        """Return the smooths of `count` permutations."""
        permuted = random.permuted(
            np.broadcast_to(self.values, (count, len(self.values))), axis=1
        )
        return self.double(self.double(permuted))

    def batch(self, seed: int) -> list[float]:
        """Try each of reps + 1 permutations against the band of all the others."""
        smooths = self.smooths(self.reps + 1, np.random.default_rng(seed))
        limits = []
        for sign in (-1, 1):
            second, first = sign * np.partition(sign * smooths, -2, axis=0)[-2:]
            limits.append(self.single(np.where(smooths == first, second, first)))
        return list(_outside(smooths, *limits))

    def null(self, draws: int, random: np.random.Generator) -> Floats:
        """Return the proportion outside its band for `draws` permutations."""
        seeds = random.integers(2**63, size=ceil(draws / (self.reps + 1))).tolist()
        rounds = progress(
            [seeds[i : i + 4] for i in range(0, len(seeds), 4)], "Permutations"
        )
        return np.array(
            [p for own in rounds for p in sum_over(self.batch, own)][:draws]
        )


def _test(proportion: float, null: Floats, alpha: float) -> dict[str, float]:
    """Return p, which counts the data as one more draw, and the critical value."""
    if not len(null):
        return {"critical": np.nan, "p": np.nan}
    allowed = floor(alpha * (len(null) + 1) + 1e-9)
    critical = np.sort(null)[-allowed] if allowed else np.nan
    return {
        "critical": critical,
        "p": (1 + (null >= proportion).sum()) / (1 + len(null)),
    }


def _notes(draws: int, critical: float, alpha: float) -> list[str]:
    if not np.isnan(critical):
        return []
    return [
        f"{draws} draws are too few for a test at {alpha:g}."
        if draws
        else "No test: draws is 0."
    ]
