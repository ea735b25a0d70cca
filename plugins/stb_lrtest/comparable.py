"""Likelihoods and offsets of fits, on terms on which they can be compared."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import LinearFit
from pandas_stb.sample import Block, Floats

Models = dict[str, stb.Estimates]
"""The fits of one side, by name: one, or the parts of a composite model."""

_Reader = Callable[[Block], Floats | float]
"""Gives a value for each row of a block, or one for all."""


def unnamed_columns(fits: Iterable[stb.Estimates]) -> set[Hashable]:
    """Return the columns that some fits know only by position, as an array's."""
    return {label for fit in fits for label in fit.for_comparison().unnamed}


def free_parameters(side: Models) -> int:
    """Count the free parameters of the fits that make up one model.

    That is each fit's rank, plus any error variance that its likelihood profiles out: a
    regression on x and a constant has 3.
    """
    return int(sum(fit.stored["rank"] + fit.profiled for fit in side.values()))


def log_likelihood(side: Models) -> float:
    """Return the sum of the parts' log likelihoods.

    Each part scales its aweights to mean 1. For least squares, whose stored likelihood
    leaves out the weights' own term, that term makes the scale irrelevant. Any other
    likelihood is in proportion to the weights, and goes back to the scale of the whole.
    """
    sources = [fit.source for fit in side.values() if fit.source]
    total = 0.0
    for fit in side.values():
        ll = fit.llf
        rows = fit.source
        if rows and rows.weight_kind == "aweight":
            if isinstance(fit.for_comparison().original or fit, LinearFit):
                ll += rows.sum(_sum_of_log_weights) / 2
            elif not fit.profiled:
                all_weight = sum(source.weight_total for source in sources)
                mean_weight = all_weight / sum(source.N for source in sources)
                ll *= rows.weight_total / rows.N / mean_weight
        total += ll
    return total


def _sum_of_log_weights(block: Block) -> float:
    return float(np.log(block.weighted(np.ones(block.size))).sum())


def offsets_differ(small: Models, large: Models) -> bool:
    """Tell whether two models' offsets differ by more than a constant.

    The offsets are compared by their variance and their covariance with the outcome, so
    the order of the rows does not matter. False if some fit's rows are unknown.
    """
    fits = [*small.values(), *large.values()]
    if not all(fit.source for fit in fits) or not any(map(_offset_reader, fits)):
        return False
    return not _agree(_moments(large, _offset_reader), _moments(small, _offset_reader))


def offset_is_a_regressor(small: Models, large: Models) -> bool:
    """Tell whether the smaller model's offset is a regressor of the larger model.

    False if the larger has an offset itself. A column is taken for the offset if it has
    the same variance, and the same covariance with the outcome.
    """
    if any(map(_offset_reader, large.values())):
        return False
    *_, fit = large.values()
    assert fit.source is not None
    columns = fit.source.columns
    if fit.designs:
        regressors = fit.designs[0].regressors
        columns = [label for regressor in regressors for label in regressor.numeric]
    of_offset = _moments(small, _offset_reader)
    return any(
        _agree(_moments(large, partial(_column_reader, label)), of_offset)
        for label in columns
    )


def offset_values(fit: stb.Estimates, rows: Block) -> Floats:
    """Return the offset of a fit's first equation in each row."""
    read = _offset_reader(fit)
    return np.zeros(rows.size) + (read(rows) if read else 0)


def _agree(moments: Floats, wanted: Floats) -> bool:
    """Tell whether two sets of moments are equal but for rounding."""
    return np.allclose(moments, wanted, rtol=1e-6, atol=1e-9 * abs(wanted).max())


def _offset_reader(fit: stb.Estimates) -> _Reader | None:
    """Return a function from a block of rows to the fit's offset, or None if none.

    Only the offset of the first equation is read.
    """
    if fit.designs:
        return fit.designs[0].offset if fit.designs[0].equation.fixed else None
    label = fit.for_comparison().offset
    return None if label is None else _column_reader(label, fit)


def _column_reader(label: Hashable, fit: stb.Estimates) -> _Reader | None:
    """Return a function from a block of rows to a column; None if the fit lacks it."""
    if fit.source is None or label not in fit.source.columns:
        return None
    return partial(_numbers_or_zero, label)


def _numbers_or_zero(label: Hashable, block: Block) -> Floats | float:
    return block.numbers.get(label, 0.0)


def _moments(
    side: Models, reader_of: Callable[[stb.Estimates], _Reader | None]
) -> Floats:
    """Return the variance of x and its covariance with the outcome, over all fits.

    `reader_of(fit)` is the function that reads x, such as an offset, from that fit's
    rows; where it is None, x is 0. A moment that is only rounding error becomes 0.
    """
    sums = np.zeros(5)
    for fit in side.values():
        if fit.source:
            sum_block = partial(_block_sums, reader_of(fit), fit.outcomes[0])
            sums += fit.source.sum(sum_block)
    _, x, y, xx, xy = sums / sums[0]
    moments = np.array([xx - x**2, xy - x * y])
    is_rounding = abs(moments) <= 1e-12 * np.abs([xx, xy])
    return np.where(is_rounding, 0, moments)


def _block_sums(read: _Reader | None, outcome: Hashable, block: Block) -> Floats:
    """Sum 1, x, y, x squared and xy, where x is what `read` gives, or else 0."""
    ones = np.ones(block.size)
    x = ones * (read(block) if read else 0)
    y = np.nan_to_num(block[outcome])
    sums: Floats = np.array([ones, x, y, x**2, x * y]).sum(axis=1)
    return sums
