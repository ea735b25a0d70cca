"""Each column's statistics by group, on its own rows, in two passes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.data import is_text, meaning_of, percentiles
from pandas_stb.sample import Block, Floats, Sample

Statistics = dict[str, Floats]
"""For each statistic by name, its value in each group."""


@dataclass(frozen=True)
class _Bounds:
    low: Floats
    high: Floats

    def __add__(self, other: "_Bounds") -> "_Bounds":
        return _Bounds(np.fmin(self.low, other.low), np.fmax(self.high, other.high))


def numeric_among(frame: pd.DataFrame, labels: Sequence[Hashable]) -> list[Hashable]:
    """Return the columns that are not text. A Dask frame's are known by their types."""
    typed = frame if isinstance(frame, pd.DataFrame) else frame._meta_nonempty
    return [label for label in labels if not is_text(meaning_of(typed, label).source)]


def _present(block: Block, y: Hashable) -> Block:
    gaps = np.isnan(block[y])
    return block.take(np.flatnonzero(~gaps)) if gaps.any() else block


def _sums(block: Block, factor: Hashable, groups: int, terms: Any) -> Floats:
    if factor is None:
        return np.array([block.size if terms is None else terms.sum()], float)
    return np.bincount(block.codes(factor), terms, groups).astype(float)


def _first_pass(
    columns: Sequence[Hashable], factor: Hashable, groups: int, rows: Block
) -> Any:
    found = {}
    for y in columns:
        block = _present(rows, y)
        values, (low, high) = block[y], np.full((2, groups), np.nan)
        if factor is not None:
            np.fmin.at(low, block.codes(factor), values)
            np.fmax.at(high, block.codes(factor), values)
        elif block.size:
            low[0], high[0] = values.min(), values.max()
        terms = block.counts, block.weights, block.weighted(values)
        found[y] = (
            *(_sums(block, factor, groups, own) for own in terms),
            _Bounds(low, high),
        )
    return found


def _second_pass(
    centres: dict[Hashable, tuple[Floats, Floats]],
    factor: Hashable,
    powers: int,
    rows: Block,
) -> Any:
    found = {}
    for y, (centre, scale) in centres.items():
        block = _present(rows, y)
        codes: Any = 0 if factor is None else block.codes(factor)
        deviations = (block[y] - centre[codes]) / scale[codes]
        term, sums = block.weighted(deviations), []
        for _ in range(powers):
            sums.append(_sums(block, factor, len(centre), term))
            term = term * deviations
        found[y] = np.array(sums)
    return found


def statistics_of(
    sample: Sample,
    columns: Sequence[Hashable],
    factor: Hashable = None,
    *,
    shape: bool = False,
    groups: int | None = None,
) -> dict[Hashable, Statistics]:
    """Return N, sum_w, sum, mean, Var, sd, min and max, and perhaps the `shape`."""
    groups = groups or (1 if factor is None else len(sample.levels(factor)))
    nothing = (*np.zeros((3, groups)), _Bounds(*np.full((2, groups), np.nan)))
    first = sample.n_rows and sample.sum(partial(_first_pass, columns, factor, groups))
    first = first or dict.fromkeys(columns, nothing)
    # A centre within the bounds is exact for a constant, and a power of 2 scales
    # exactly.
    centres = {
        y: (
            np.clip(total / weight, own.low, own.high),
            np.ldexp(1.0, np.frexp(own.high - own.low)[1]),
        )
        for y, (_, weight, total, own) in first.items()
    }
    powers = 4 if shape else 2
    second = sample.n_rows and sample.sum(
        partial(_second_pass, centres, factor, powers)
    )
    given = (
        sample.weight_total / sample.n_rows
        if sample.weight_kind == "aweight" and sample.n_rows
        else 1
    )
    found = {}
    for y, (n, weight, total, bounds) in first.items():
        (centre, scale), sums = (
            centres[y],
            second[y] if second else np.zeros((powers, groups)),
        )
        shift, square, *higher = sums / weight
        m2 = np.maximum(square - shift**2, 0)
        size = weight if sample.weight_kind == "iweight" else n
        sd = scale * np.sqrt(m2 * np.where(size > 1, size / (size - 1), np.nan))
        found[y] = {"N": n, "sum_w": weight * given, "mean": centre + scale * shift}
        found[y] |= {"Var": sd**2, "sd": sd, "min": bounds.low, "max": bounds.high}
        found[y] |= {"sum": total * given}
        if shape:
            m3 = higher[0] - 3 * shift * square + 2 * shift**3
            m4 = (
                higher[1] - 4 * shift * higher[0] + 6 * shift**2 * square - 3 * shift**4
            )
            found[y] |= {"skewness": m3 / m2**1.5, "kurtosis": m4 / m2**2}
    return found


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
    return {f"p{p:g}": own for p, own in zip(percents, table.T, strict=True)}
