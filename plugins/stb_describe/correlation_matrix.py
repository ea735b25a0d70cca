"""The correlation and covariance of each pair of columns, on the rows with both."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.sample import Block, Bools, Floats, Sample
from stb_describe.moments import statistics_of

# A centred sum of squares below this share of the raw one has lost too many digits.
_CANCELLED = 1e-4


class Pairwise(NamedTuple):
    """Square matrices with a cell for each pair, and a summary of each column."""

    n: Floats
    correlation: Floats
    covariance: Floats
    summary: pd.DataFrame


def pairwise(sample: Sample, labels: list[Hashable]) -> Pairwise:
    """Return the pairs' sizes, correlations and covariances."""
    summary = _column_summary(sample, labels)
    centres = summary["mean"].to_numpy()
    scales = np.where(summary["sd"] > 0, summary["sd"], 1)
    n, weight, sums, squares, products = sample.sum(
        partial(_pair_sums, labels, centres, scales)
    )
    sxx = squares - sums**2 / weight
    sxy = products - sums * sums.T / weight
    # A pair's rows may lie far from the centres, or hold a constant: those are redone.
    cancelled = sxx < _CANCELLED * squares
    for i, j in np.argwhere(np.triu(cancelled | cancelled.T, 1) & (n > 1)):
        if n[i, j] < n[i, i] or n[i, j] < n[j, j]:
            pair = [labels[i], labels[j]]
            shared_rows = sample.subset(partial(_complete_rows, pair))
            units = np.outer(scales[[i, j]], scales[[i, j]])
            redone = pairwise(shared_rows, pair).covariance / units
            sxx[i, j], sxy[i, j] = redone[0]
            sxy[j, i], sxx[j, i] = redone[1]
    is_defined = (sxx > 0) & (sxx.T > 0) & (n > 1)
    r = np.where(is_defined, sxy / np.sqrt(sxx * sxx.T), np.nan)
    covariance = sxy / weight * n / (n - 1) * np.outer(scales, scales)
    return Pairwise(n, np.clip(r, -1, 1), covariance, summary)


def _column_summary(sample: Sample, labels: list[Hashable]) -> pd.DataFrame:
    """Return a row for each column, with its mean, sd, min and max."""
    by_column = statistics_of(sample, labels)
    names = ("mean", "sd", "min", "max")
    return pd.DataFrame(
        {name: [by_column[y][name][0] for y in labels] for name in names},
        pd.Index(labels, name="variable", tupleize_cols=False),
    )


def _pair_sums(
    labels: list[Hashable], centres: Floats, scales: Floats, block: Block
) -> Floats:
    """Return for each pair, on its own rows, n, weight and sums of x, xx and xy."""
    x = (block.matrix(labels) - centres) / scales
    # Without gaps all pairs have the same rows, and one column of ones serves them.
    known = ~np.isnan(x) if np.isnan(x).any() else np.ones((block.size, 1), bool)
    x = np.where(known, x, 0)
    present = known.astype(float)
    counted = present if block.counts is None else block.weighted(present)
    terms = counted, block.weighted(present), block.weighted(x), block.weighted(x * x)
    sums = [*(term.T @ present for term in terms), block.weighted(x).T @ x]
    return np.array(np.broadcast_arrays(*sums))


def _complete_rows(labels: list[Hashable], block: Block) -> Bools:
    """Return the mask of the rows in which none of the columns is missing."""
    return np.asarray(~np.isnan(block.matrix(labels)).any(axis=1))
