"""Robust, cluster and survey variances, and the choice among all variances."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pandas_stb._errors import StbError
from pandas_stb.estimation._covariance import Covariance
from pandas_stb.estimation._design import block_rows
from pandas_stb.estimation._options import Settings
from pandas_stb.estimation._resampling import Refit, resample
from pandas_stb.estimation._units import Units
from pandas_stb.sample import Block, Floats, KeyedSums, Sample

Scores = Callable[[Block], Floats]


def variance(
    sample: Sample,
    settings: Settings,
    model_based: Covariance,
    scores: Scores,
    refit: Refit,
    *,
    residual_df: float | None = None,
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
        From a reweighted sample to its estimates, or None if there are none.
    residual_df : float, optional
        For least squares: brings in its small-sample factor and t tests.
    """
    kind = settings.variance_kind
    if kind == "oim":
        return model_based
    units = Units.of(sample, settings)
    undefined = np.isnan(model_based.se)
    if kind in ("bootstrap", "jackknife"):
        return resample(sample, settings, units, refit, len(undefined)).without(
            undefined
        )

    meat, sizes = _meat(sample, units, scores, len(undefined))
    n, df = int(sizes.sum()), np.inf
    if kind == "linearized":
        df = n - len(sizes)
    elif residual_df is not None:
        if residual_df <= 0:
            raise StbError("A robust variance needs more observations than parameters.")
        meat *= (sample.N - 1) / residual_df
        df = residual_df if kind == "robust" else n - 1
    bread = np.nan_to_num(model_based.root)
    root = bread @ Covariance.of(bread.T @ meat @ bread).root
    found = replace(model_based, root=root, vce=kind, df=df)
    return units.described(found, sample, sizes).without(undefined)


def _meat(
    sample: Sample, units: Units, scores: Scores, size: int
) -> tuple[Floats, Floats]:
    """Return the spread of the units' scores within strata, and the strata's sizes."""
    rows = block_rows(size)
    if units.cluster is None:
        sizes = units.checked(sample, sample.sum(units.observations))
        function = partial(_row_sums, units, scores, sizes / (sizes - 1))
        squares, by_stratum = sample.sum(function, rows=rows)
        totals = by_stratum.result()[1]
    else:
        keys, sums = sample.sum(
            partial(_cluster_sums, units, scores), rows=rows
        ).result()
        strata = units.stratum_of(keys)
        sizes = units.checked(sample, np.bincount(strata))
        squares = (sums.T * (sizes / (sizes - 1))[strata]) @ sums
        totals = KeyedSums(strata, sums).result()[1]
    return squares - (totals.T / (sizes - 1)) @ totals, sizes


def _cluster_sums(units: Units, scores: Scores, block: Block) -> KeyedSums:
    return KeyedSums(units.keys(block), block.weighted(scores(block)))


def _row_sums(units: Units, scores: Scores, factors: Floats, block: Block) -> Any:
    own, strata = scores(block), units.strata_codes(block)
    weighted = block.weighted(own)
    # An fweight repeats a row; any other weight scales its score.
    other = weighted if block.counts is None else own
    return (weighted.T * factors[strata]) @ other, KeyedSums(strata, weighted)
