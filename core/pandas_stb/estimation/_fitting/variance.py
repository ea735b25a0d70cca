"""Robust, cluster and survey variances, and the choice among all variances."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._design.design import weight_sum
from pandas_stb.estimation._fitting.options import LEVERAGED, RESAMPLED, Settings
from pandas_stb.estimation._fitting.resampling import Refit, resample
from pandas_stb.estimation._fitting.sandwich import Scores, spread
from pandas_stb.estimation._fitting.units import Units
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.sample import Floats, Sample

_NOISE = 1e-7  # allows for numerical derivatives, and for counts of 1e12


class Working(NamedTuple):
    """Scores by other coordinates, which `basis` gives from the estimates'.

    They are taken `rows` at a time. If `leveraged`, they allow for each row's leverage.
    """

    function: Scores
    basis: Floats
    rows: int
    leveraged: bool = False


def variance(
    sample: Sample,
    settings: Settings,
    model_based: Covariance,
    scores: Scores | Working,
    refit: Refit,
    *,
    residual_df: float | None = None,
    rounding: float | None = None,
) -> Covariance:
    """Return the covariance that the settings ask for, with Stata's factors.

    Parameters
    ----------
    sample : Sample
        From ``settings.sample``.
    settings : Settings
        The estimator's options.
    model_based : Covariance
        The inverse information, which is also the bread of the sandwich.
    scores : callable
        From a block to each row's unweighted gradient, rows by parameters.
    refit : callable
        From a reweighted sample to its estimates, or None if there are none. One
        on a boundary may be infinite. For -inf it must be the logarithm of a ratio to
        the whole sample's estimate.
    residual_df : float, optional
        For least squares: brings in its small-sample factor and t tests.
    rounding : float, optional
        The multiple of the `model_based` errors below which an error is only noise.
    """
    kind = settings.variance_kind
    if kind == "oim":
        return model_based
    if kind in LEVERAGED and not (isinstance(scores, Working) and scores.leveraged):
        raise StbError(f"vce={kind!r} is for least squares. Use robust=True.")
    if rounding is None:
        rounding = _NOISE * np.sqrt(weight_sum(sample) / sample.N)
    units = Units.of(sample, settings)
    undefined, bread = np.isnan(model_based.se), np.nan_to_num(model_based.root)
    if kind in RESAMPLED:
        found = resample(sample, settings, units, refit, len(undefined))
        return replace(found, rounding=rounding * bread).without(undefined)

    if isinstance(scores, Working):
        meat, sizes = spread(
            sample, units, scores.function, scores.rows, not scores.leveraged
        )
        meat = scores.basis.T @ meat
    else:
        rows = max((1 << 18) // max(len(undefined), 8), 4 * len(undefined))
        meat, sizes = spread(sample, units, scores, rows)
    n, df = int(sizes.sum()), np.inf
    if kind == "linearized":
        df = n - int(np.count_nonzero(sizes))
    elif residual_df is not None:
        if residual_df <= 0:
            raise StbError("A robust variance needs more observations than parameters.")
        if kind not in LEVERAGED:
            meat = meat * np.sqrt((sample.N - 1) / residual_df)
        df = n - 1 if kind == "cluster" else residual_df
    root = bread @ (bread.T @ meat)
    found = replace(model_based, root=root, vce=kind, df=df, rounding=rounding * bread)
    return units.described(found, sample, sizes).without(undefined)
