"""Percentiles by group, with Stata's definition."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pandas_stb.data._order_statistics import LARGE_GROUP, values_at_ranks
from pandas_stb.sample import Floats, Ints
from pandas_stb.sample._order import by_codes, stable_order


def percentiles(
    values: Floats,
    percents: Sequence[float] | Floats,
    weights: Floats | None = None,
    codes: Ints | None = None,
    count: int = 1,
) -> Floats:
    """Return a row of percentiles for each of `count` groups, leaving out NaNs.

    A percentile is the first value at which the weights pass that share, or the mean of
    two if they reach it exactly.

    >>> percentiles(np.array([1.0, 2, 3, 4]), [25, 60])
    array([[1.5, 3. ]])
    """
    is_plain_median = weights is None and len(percents) == 1 and percents[0] == 50
    if is_plain_median and codes is not None and len(values) <= LARGE_GROUP * count:
        # For small groups, pandas' median is faster. Its other quantiles are not.
        return np.array(by_codes(values, codes, count).median(), float)[:, None]
    below, above = percentile_neighbours(values, percents, weights, codes, count)
    with np.errstate(invalid="ignore", over="ignore"):
        middles = (below + above) / 2
        overflows = np.isinf(middles)
        middles[overflows] = below[overflows] / 2 + above[overflows] / 2
    return middles


def percentile_neighbours(
    values: Floats,
    percents: Sequence[float] | Floats,
    weights: Floats | None,
    codes: Ints | None,
    count: int,
) -> tuple[Floats, Floats]:
    """Return the two values whose mean is each of `percentiles`.

    Both arrays have a row for each group and a column for each percent, with NaN for a
    group without values. They differ only where the cumulative weight meets the percent
    exactly: of 1, 2, 3, 4, the 50th has 2 and 3, and the 60th has 3 and 3.
    """
    values = np.asarray(values, float)
    shares = np.asarray(percents, float) / 100
    if not len(shares):
        both = np.empty((count, 0))
    elif weights is None:
        both = values_at_ranks(values, codes, count, partial(_ranks, shares))
    else:
        both = _weighted_neighbours(values, shares, weights, codes, count)
    return both[:, : len(shares)], both[:, len(shares) :]


def _ranks(shares: Floats, sizes: Ints) -> Ints:
    """Return for each size the ranks of all lower neighbours, then of all upper ones.

    Ranks count from 0. For the median of four values they are 1 and 2.
    """
    if sizes.max(initial=0) + 1 < len(sizes):  # many groups are of the same size
        return _ranks(shares, np.arange(sizes.max() + 1)).take(sizes, axis=0)
    targets = np.round(sizes[:, None] * shares, 7)  # to meet whole numbers exactly
    ranks = np.hstack([np.ceil(targets) - 1, np.floor(targets)])
    inside: Ints = np.clip(ranks, 0, sizes[:, None] - 1).astype(np.intp)
    return inside


def _weighted_neighbours(
    values: Floats, shares: Floats, weights: Floats, codes: Ints | None, count: int
) -> Floats:
    """Return for each group all lower neighbours, then all upper ones, by weight."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        return np.full((count, 2 * len(shares)), np.nan)
    sizes = np.array([len(order)])
    if codes is not None:
        groups = codes.take(order)
        order = order.take(stable_order(groups, count))
        sizes = np.bincount(groups, minlength=count)
    ends = np.cumsum(sizes)[:, None]
    starts = ends - sizes[:, None]
    # On a scale where each group takes up 1, rounding is the same for all.
    groups = np.repeat(np.arange(count), sizes)
    sums = by_codes(weights.take(order), groups, count).cumsum().to_numpy()
    scale = groups + sums / sums.take(ends.ravel() - 1).take(groups)
    targets = np.arange(count)[:, None] + shares
    slack = 1e-15 * (count + 30)
    places = np.searchsorted(scale, np.hstack([targets - slack, targets + slack]))
    rows = order.take(np.clip(places, starts, ends - 1))
    return np.where(sizes[:, None] > 0, values.take(rows), np.nan)
