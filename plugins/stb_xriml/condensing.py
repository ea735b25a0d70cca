"""A few weighted points that have nearly the same likelihood as many rows.

Within a narrow strip of ages, the log density of any candidate is a smooth function of
age and y, and so is close to the polynomial through its values on a small grid. The sum
of that polynomial over the strip's rows is a weighted sum of those values, with weights
that do not depend on the candidate. Some of the weights may be negative.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pandas_stb.sample import Bools, Floats

_AGE_NODES = 6
_Y_NODES = {"n": 3, "en": 10, "pn": 10}  # the normal log density is quadratic in y
_WIDEST_STRIP = 0.4  # in ln(age)
_FENCE = 3  # interquartile ranges beyond a quartile


class Points(NamedTuple):
    """Ages and measurements, with a weight for each pair."""

    age: Floats
    y: Floats
    weights: Floats

    def take(self, rows: slice | Bools) -> "Points":
        """Return some of the points."""
        return Points(self.age[rows], self.y[rows], self.weights[rows])


def condensed(dist: str, rows: Points) -> Points:
    """Return points that stand for the rows, whose ages must be above 0."""
    order = np.argsort(rows.age)
    y = np.log(rows.y) if dist == "pn" else rows.y
    on_logs = Points(np.log(rows.age[order]), y[order], rows.weights[order])
    n_nodes = _Y_NODES[dist]
    parts = []
    for strip in _strips(on_logs, on_logs.age[0], on_logs.age[-1], n_nodes):
        parts += (
            _grid_and_outliers(strip, n_nodes)
            if _is_crowded(strip, n_nodes)
            else [strip]
        )
    log_age, y, weights = map(np.concatenate, zip(*parts, strict=True))
    return Points(np.exp(log_age), np.exp(y) if dist == "pn" else y, weights)


def _is_crowded(strip: Points, n_y_nodes: int) -> bool:
    """Tell whether a strip has more rows than its grid would have points."""
    return len(strip.y) > _AGE_NODES * n_y_nodes


def _strips(
    rows: Points, youngest: float, oldest: float, n_y_nodes: int
) -> Iterator[Points]:
    """Halve the range of some rows, sorted by age, until each part is narrow or small.

    The scale may fall to 0 just beyond the youngest or the oldest age, where no
    polynomial follows the density. So no strip is wider than its distance from either.
    """
    low, high = rows.age[0], rows.age[-1]
    is_narrow = high - low <= min(_WIDEST_STRIP, low - youngest, oldest - high)
    if is_narrow or not _is_crowded(rows, n_y_nodes):
        yield rows
        return
    is_older = rows.age - low > (high - low) / 2
    yield from _strips(rows.take(~is_older), youngest, oldest, n_y_nodes)
    yield from _strips(rows.take(is_older), youngest, oldest, n_y_nodes)


def _grid_and_outliers(strip: Points, n_y_nodes: int) -> list[Points]:
    """Replace a strip's rows by a grid that follows their trend, but for outliers."""
    ages = strip.age - strip.age[0]
    slope = np.polyfit(ages, strip.y, 1)[0] if ages[-1] else 0.0
    levels = strip.y - slope * ages
    lower, upper = np.quantile(levels, [0.25, 0.75])
    margin = _FENCE * (upper - lower)
    inside = (levels >= lower - margin) & (levels <= upper + margin)

    age_nodes, age_shares = _interpolation(ages[inside], _AGE_NODES)
    level_nodes, level_shares = _interpolation(levels[inside], n_y_nodes)
    weights = (age_shares * strip.weights[inside]) @ level_shares.T
    grid_ages, grid_levels = np.meshgrid(age_nodes, level_nodes, indexing="ij")
    grid = Points(
        strip.age[0] + grid_ages.ravel(),
        (grid_levels + slope * grid_ages).ravel(),
        weights.ravel(),
    )
    return [grid, strip.take(~inside)]


def _interpolation(values: Floats, n_nodes: int) -> tuple[Floats, Floats]:
    """Return nodes in the range of some values, and each node's share of each value.

    A polynomial of degree below `n_nodes` has f(values) = f(nodes) @ shares. The nodes
    are Chebyshev's, or the distinct values themselves if those are no more.
    """
    distinct = np.unique(values)
    if len(distinct) <= n_nodes:
        return distinct, (distinct[:, None] == values).astype(np.float64)
    low, half_width = distinct[0], (distinct[-1] - distinct[0]) / 2
    nodes = chebyshev.chebpts1(n_nodes)
    at_nodes = chebyshev.chebvander(nodes, n_nodes - 1)
    at_values = chebyshev.chebvander((values - low) / half_width - 1, n_nodes - 1)
    return low + half_width * (nodes + 1), (at_values @ np.linalg.inv(at_nodes)).T
