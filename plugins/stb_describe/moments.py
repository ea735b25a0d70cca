"""Each column's statistics by group, on its own rows, in two passes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.data import is_text, meaning_of, percentiles
from pandas_stb.sample import Block, Floats, Ints, Sample

Statistics = dict[str, Floats]
"""For each statistic by name, its value in each group."""

_BLOCK_ROWS = 1 << 18  # on fewer, the work is so brief that threads wait for each other


@dataclass(frozen=True)
class _Totals:
    """A column's count, weight, weighted sum and bounds, in each group."""

    n: Floats
    weight: Floats
    total: Floats
    low: Floats
    high: Floats

    def __add__(self, other: "_Totals") -> "_Totals":
        return _Totals(
            self.n + other.n,
            self.weight + other.weight,
            self.total + other.total,
            np.fmin(self.low, other.low),
            np.fmax(self.high, other.high),
        )


class _Scaling(NamedTuple):
    """For each group, what is subtracted from its values and what then divides them."""

    centre: Floats
    scale: Floats


def numeric_among(frame: pd.DataFrame, labels: Sequence[Hashable]) -> list[Hashable]:
    """Return the columns that are not text. A Dask frame's are known by their types."""
    typed = frame if isinstance(frame, pd.DataFrame) else frame._meta_nonempty
    return [label for label in labels if not is_text(meaning_of(typed, label).source)]


def _present(block: Block, y: Hashable) -> Block:
    """Return the rows of a block in which `y` is not missing."""
    gaps = np.isnan(block[y])
    return block.take(np.flatnonzero(~gaps)) if gaps.any() else block


def _group_sums(
    block: Block, factor: Hashable, groups: int, terms: Floats | None
) -> Floats:
    """Return each group's sum of `terms`, or without them its number of rows."""
    if factor is None:
        return np.array([block.size if terms is None else terms.sum()], float)
    return np.bincount(block.codes(factor), terms, groups).astype(float)


def _block_totals(
    columns: Sequence[Hashable], factor: Hashable, groups: int, rows: Block
) -> dict[Hashable, _Totals]:
    """Return each column's totals in a block of rows. This is the first pass."""
    totals = {}
    for y in columns:
        block = _present(rows, y)
        values = block[y]
        low, high = np.full(groups, np.inf), np.full(groups, -np.inf)
        if factor is not None:
            np.minimum.at(low, block.codes(factor), values)
            np.maximum.at(high, block.codes(factor), values)
        elif block.size:
            low[0], high[0] = values.min(), values.max()
        is_empty = low > high
        low[is_empty] = high[is_empty] = np.nan
        n = weight = _group_sums(block, factor, groups, block.counts)
        if block.weights is not block.counts:
            weight = _group_sums(block, factor, groups, block.weights)
        totals[y] = _Totals(
            n=n,
            weight=weight,
            total=_group_sums(block, factor, groups, block.weighted(values)),
            low=low,
            high=high,
        )
    return totals


def _block_power_sums(
    scalings: dict[Hashable, _Scaling], factor: Hashable, powers: int, rows: Block
) -> dict[Hashable, Floats]:
    """Return weighted sums of scaled deviations, by column, power and group.

    This is the second pass. The powers are 1, 2 and so on up to `powers`.
    """
    power_sums = {}
    for y, (centre, scale) in scalings.items():
        block = _present(rows, y)
        codes: Ints | int = 0 if factor is None else block.codes(factor)
        deviations = block[y] - centre.take(codes, mode="clip")
        deviations /= scale.take(codes, mode="clip")
        term = block.weighted(deviations)
        sums = [_group_sums(block, factor, len(centre), term)]
        for _ in range(1, powers):
            term = term * deviations
            sums.append(_group_sums(block, factor, len(centre), term))
        power_sums[y] = np.array(sums)
    return power_sums


def statistics_of(
    sample: Sample,
    columns: Sequence[Hashable],
    factor: Hashable = None,
    *,
    shape: bool = False,
    groups: int | None = None,
) -> dict[Hashable, Statistics]:
    """Return each column's N, sum_w, sum, mean, Var, sd, min and max, by group.

    `shape` adds skewness and kurtosis. `groups` is the number of the factor's levels,
    for a derived factor that the sample does not know.
    """
    groups = groups or (1 if factor is None else len(sample.levels(factor)))
    powers = 4 if shape else 2
    if sample.n_rows:
        first_pass = partial(_block_totals, columns, factor, groups)
        totals = sample.sum(first_pass, rows=_BLOCK_ROWS)
        scalings = {y: _scaling(totals[y]) for y in totals}
        second_pass = partial(_block_power_sums, scalings, factor, powers)
        power_sums = sample.sum(second_pass, rows=_BLOCK_ROWS)
    else:
        nothing = _Totals(*np.zeros((3, groups)), *np.full((2, groups), np.nan))
        totals = dict.fromkeys(columns, nothing)
        scalings = dict.fromkeys(columns, _scaling(nothing))
        power_sums = dict.fromkeys(columns, np.zeros((powers, groups)))
    return {
        y: _statistics_from_sums(sample, totals[y], scalings[y], power_sums[y])
        for y in totals
    }


def _scaling(totals: _Totals) -> _Scaling:
    """Return a centre near the mean and a scale near the range, which lose no digits.

    A centre within the bounds is exact for a constant, and a power of 2 scales exactly.
    """
    centre = np.clip(totals.total / totals.weight, totals.low, totals.high)
    _, exponent = np.frexp(totals.high - totals.low)
    return _Scaling(centre, np.ldexp(1.0, exponent))


def _statistics_from_sums(
    sample: Sample, totals: _Totals, scaling: _Scaling, power_sums: Floats
) -> Statistics:
    """Return one column's statistics from the sums of both passes."""
    # The sample has scaled aweights to a mean of 1. Sums are in the weights as given.
    mean_weight = 1.0
    if sample.weight_kind == "aweight" and sample.n_rows:
        mean_weight = sample.weight_total / sample.n_rows
    shift, square, *higher = power_sums / totals.weight  # the moments about the centre
    m2 = np.maximum(square - shift**2, 0)
    size = totals.weight if sample.weight_kind == "iweight" else totals.n
    sd = scaling.scale * np.sqrt(m2 * np.where(size > 1, size / (size - 1), np.nan))
    statistics = {
        "N": totals.n,
        "sum_w": totals.weight * mean_weight,
        "mean": scaling.centre + scaling.scale * shift,
        "Var": sd**2,
        "sd": sd,
        "min": totals.low,
        "max": totals.high,
        "sum": totals.total * mean_weight,
    }
    if higher:
        cube, fourth = higher
        m3 = cube - 3 * shift * square + 2 * shift**3
        m4 = fourth - 4 * shift * cube + 6 * shift**2 * square - 3 * shift**4
        statistics |= {"skewness": m3 / m2**1.5, "kurtosis": m4 / m2**2}
    return statistics


def percentiles_of(
    block: Block,
    y: Hashable,
    percents: Sequence[float],
    factor: Hashable = None,
    groups: int = 1,
) -> Statistics:
    """Return percentiles under names such as p50."""
    codes = None if factor is None else block.codes(factor)
    table = percentiles(block[y], percents, block.weights, codes, groups)
    return {f"p{p:g}": by_group for p, by_group in zip(percents, table.T, strict=True)}
