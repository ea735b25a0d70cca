"""Further starting values, for when an estimator's own lead to no maximum."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pandas_stb.estimation._design.design import Design, weight_sum
from pandas_stb.sample import Block, Bools, Floats, Sample


def starts(
    sample: Sample, design: Design, given: Floats, level: float
) -> Iterator[Floats]:
    """Yield `given`, and then parameters that make the main index nearly constant.

    `level` is the estimator's start for the constant. The others let the regressors
    cancel what they can of an offset, and stand in for a constant that is left out.
    They try the level both as if it allowed for the offset's mean and as if not.
    """
    yield given
    products, offset_total = sample.sum(
        partial(_products_with_offset, design), rows=design._columns.rows
    )
    products = products @ design._steps
    # The coefficients with which the index comes nearest to 1, and to the offset.
    giving_one, giving_offset = products / weight_sum(sample) @ design.basis.T
    for target in dict.fromkeys([level + offset_total / weight_sum(sample), level]):
        start = np.append(target * giving_one - giving_offset, given[len(design) :])
        if not np.allclose(start, given, 1e-6, 1e-9 * abs(design.basis).max()):
            yield start


def without_leverage(sample: Sample, design: Design) -> Sample | None:
    """Return the sample with next to no weight on rows of high leverage, if any."""
    if not any(regressor.numeric for regressor in design.regressors):
        return None
    limit = np.clip(2.5 * len(design) / sample.N, 0.1, 0.9) * weight_sum(sample)
    outlying = partial(_outlying, design, design._steps @ design._steps.T, limit)
    if not sample.sum(partial(_count_rows, outlying)):
        return None
    return sample.derived(partial(_lightened, outlying))


def _outlying(design: Design, square: Floats, limit: float, block: Block) -> Bools:
    """Tell which rows' leverage, times the total weight, is above `limit`."""
    lengths = design._matrix(block).lengths(design._steps, square)
    return block.weighted(lengths**2) > limit


def _count_rows(rows: Callable[[Block], Bools], block: Block) -> int:
    return int(rows(block).sum())


def _lightened(rows: Callable[[Block], Bools], block: Block) -> Block:
    """Return the block with next to no weight on the chosen rows."""
    return replace(block, weights=block.weighted(np.where(rows(block), 1e-10, 1.0)))


def _products_with_offset(design: Design, block: Block) -> tuple[Floats, float]:
    """Return the columns' products with 1 and with the offset; and the offset's sum."""
    matrix, ones = design._matrix(block), block.weighted(np.ones(block.size))
    offsets = ones * design.offset(block)
    return np.array([matrix.sums(ones), matrix.sums(offsets)]), offsets.sum()
