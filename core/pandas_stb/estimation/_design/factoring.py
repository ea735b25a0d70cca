"""The triangular factor of a matrix, from its cross products, with the digits of QR.

Cholesky's factor of X'X loses digits only in the weak columns: those that the others
nearly explain. Their residuals are therefore formed row by row in a further pass, and
factored by QR. Most designs have no weak column, and take one pass.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from pandas_stb.estimation._design.matrix import Cross, Matrix, as_array
from pandas_stb.estimation._design.triangle import Triangle, inverse
from pandas_stb.sample import Block, Bools, Floats, Sample

Residuals = Callable[[Floats], tuple[Triangle, Floats]]
"""From combinations C of the columns to the factor of XC, and X'XC."""

_FEW = 32  # weak columns, which it is still cheap to form row by row
_PANEL = 64  # rows of a Cholesky factor that are updated by one matrix product
_MOST_REFINEMENTS = 3
_LEAST_PIVOT = 1e-7  # squared, for a column of length 1
_DIRECT = 1 << 21  # rows times squared columns, below which QR costs no more


def weak_columns(cancellation: Floats) -> Bools:
    """Tell which columns are so nearly collinear that X'X loses over four digits.

    `cancellation` is like a variance inflation factor, and a column is weak if that
    exceeds 1e4 or is NaN. If more than `_FEW` are, as with a factor's trends over
    calendar years, the limit is 1e7: recomputing so many from the rows is too slow.
    """
    weak = ~(cancellation <= 1e4)
    return weak if weak.sum() <= _FEW else ~(cancellation <= 1e7)


class Factored(NamedTuple):
    """A matrix's triangular factor, its weak columns, and any sums made on the way."""

    triangle: Triangle
    weak: Bools
    rider_sums: Any


def factor_rows(
    sample: Sample,
    matrix: Callable[[Block], Matrix],
    rows: int,
    direct: bool,
    rider: Callable[[Block], object] | None = None,
    centred: Floats | None = None,
) -> Factored:
    """Return the factor of a sample's weighted matrix, in blocks of so many `rows`.

    A `direct` one has no coded columns, and goes by QR alone. `rider` is any other
    function to sum over the blocks, which saves it a pass. `centred` is the length that
    centring has taken from each column.
    """
    first_pass = partial(_first_pass, matrix, direct, rider)
    summed, rider_sums = sample.sum(first_pass, rows=rows)
    if isinstance(summed, Triangle):
        return Factored(summed, np.zeros(len(summed.r), dtype=bool), rider_sums)

    def residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        return sample.sum(partial(_residuals, matrix, combinations), rows=rows)

    gram = as_array(summed)
    lengths = None if centred is None else np.sqrt(abs(gram.diagonal()) + centred**2)
    triangle, weak = factor(gram, residuals, lengths)
    return Factored(triangle, weak, rider_sums)


def is_small(sample: Sample, columns: int) -> bool:
    """Tell whether dense columns are as quickly factored by QR."""
    return sample.n_rows * columns * columns < _DIRECT


def _first_pass(
    matrix: Callable[[Block], Matrix],
    direct: bool,
    rider: Callable[[Block], object] | None,
    block: Block,
) -> tuple[Triangle | Cross | Floats, object]:
    """Return a block's QR factor if `direct`, else its X'WX, and the `rider`'s sums."""
    x = matrix(block)
    summed = Triangle.of(x.dense, block.weights) if direct else x.cross(block.weights)
    return summed, rider(block) if rider else None


def _residuals(
    matrix: Callable[[Block], Matrix], combinations: Floats, block: Block
) -> tuple[Triangle, Floats]:
    """Return a block's factor of XC, and its X'WXC, for the `combinations` C."""
    x = matrix(block)
    residuals = x.times(combinations)
    sums = [x.sums(block.weighted(column)) for column in residuals.T]
    return Triangle.of(residuals, block.weights), np.transpose(sums)


def factor(
    gram: Floats, residuals: Residuals, lengths: Floats | None = None
) -> tuple[Triangle, Bools]:
    """Return the factor of X from X'X, and which columns are weak.

    Give the columns' `lengths` before any centring that was done on the sums.
    """
    lengths = np.sqrt(abs(gram.diagonal())) if lengths is None else lengths
    empty = lengths == 0
    scale = np.where(empty, 1, lengths)
    scaled = gram / scale / scale[:, None]
    strong, r = _strong_columns(scaled, empty)
    if strong.all():
        return Triangle(r * scale), ~strong
    root = np.zeros(gram.shape)
    root[np.ix_(strong, strong)] = r

    def scaled_residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        triangle, sums = residuals(combinations / scale[:, None])
        return triangle, sums / scale[:, None]

    weak = ~strong & ~empty
    root[np.ix_(strong, weak)] = _solve_transposed(r, scaled[np.ix_(strong, weak)])
    weak &= ~_dependent_columns(scaled, root, strong, weak, scaled_residuals)
    if weak.any():
        _refine_weak_columns(root, r, strong, weak, scaled_residuals)
    root *= scale
    if np.tril(root, -1).any():  # a weak column stands before a strong one
        return Triangle.of(root), weak
    return Triangle(root), weak


def _refine_weak_columns(
    root: Floats, strong_r: Floats, strong: Bools, weak: Bools, residuals: Residuals
) -> None:
    """Fill in the weak columns of `root` from their residuals on the strong ones.

    Each round is a pass over the data, which finds what the last one left unexplained.
    """
    for _ in range(_MOST_REFINEMENTS):
        triangle, sums = residuals(_residual_combinations(root, strong, weak))
        missed = _solve_transposed(strong_r, sums[strong])
        root[np.ix_(strong, weak)] += missed
        root[np.ix_(weak, weak)] = triangle.r
        if np.linalg.norm(missed) < 1e-14 + 1e-6 * abs(triangle.r.diagonal()).min():
            break


def _solve_transposed(r: Floats, right: Floats) -> Floats:
    """Solve ``r.T @ x = right`` for an upper triangular `r`."""
    if not right.size:
        return right
    return solve_triangular(r, right, trans="T", check_finite=False)


def _residual_combinations(root: Floats, strong: Bools, wanted: Bools) -> Floats:
    """Return C such that XC is the `wanted` columns' residuals on the strong ones."""
    combinations = np.zeros((len(root), wanted.sum()))
    combinations[wanted] = np.eye(wanted.sum())
    if strong.any():
        strong_r = root[np.ix_(strong, strong)]
        explained = root[np.ix_(strong, wanted)]
        combinations[strong] = -solve_triangular(
            strong_r, explained, check_finite=False
        )
    return combinations


def _dependent_columns(
    scaled: Floats, root: Floats, strong: Bools, weak: Bools, residuals: Residuals
) -> Bools:
    """Return the weak columns that earlier strong ones explain wholly, if many.

    Nested factors have hundreds. One combination of their residuals checks them all,
    and their entries in `root` are then final.
    """
    earlier = np.triu(root)
    dependent: Bools = weak & (scaled.diagonal() - (earlier**2).sum(axis=0) < 1e-11)
    dependent[-1] = False  # which may be a response, whose smallest residuals matter
    if dependent.sum() <= _FEW // 4:
        return np.zeros_like(dependent)
    mixture = np.random.default_rng(0).uniform(1, 2, (dependent.sum(), 1))
    triangle, sums = residuals(
        _residual_combinations(earlier, strong, dependent) @ mixture
    )
    missed = _solve_transposed(root[np.ix_(strong, strong)], sums[strong])
    if triangle.r.item() ** 2 - (missed**2).sum() > 1e-22:
        return np.zeros_like(dependent)
    root[:, dependent] = earlier[:, dependent]
    return dependent


def _strong_columns(scaled: Floats, barred: Bools) -> tuple[Bools, Floats]:
    """Return the columns that are far from collinear, and their Cholesky factor.

    `scaled` is X'X for columns scaled to a length of at most 1. The `barred` columns
    are left out, and then more until `weak_columns` finds none among the rest.
    """
    while True:
        strong, r = _cholesky(scaled, barred, _LEAST_PIVOT)
        weak = weak_columns((inverse(r) ** 2).sum(axis=0))
        if not weak.any():
            return strong, r
        # One weak column makes later ones look so, which without it may not be.
        cause = weak & (r.diagonal() ** 2 < 1e-3)
        barred = barred.copy()
        barred[np.flatnonzero(strong)[cause if cause.any() else weak]] = True


def _cholesky(scaled: Floats, barred: Bools, least: float) -> tuple[Bools, Floats]:
    """Return the columns that Cholesky's method can use, and their factor.

    It passes over those that are `barred`, or whose squared pivot is below `least`.
    """
    usable = ~barred
    gram = scaled if usable.all() else scaled[np.ix_(usable, usable)]
    r, failed = lapack.dpotrf(gram)
    if not failed and (r.diagonal() ** 2 >= least).all():
        return usable, r
    # LAPACK cannot pass over a column, so go row by row.
    r = np.zeros(gram.shape)
    kept = np.ones(len(gram), dtype=bool)
    for start in range(0, len(r), _PANEL):
        panel = slice(start, start + _PANEL)
        updated = gram[panel, start:] - r[:start, panel].T @ r[:start, start:]
        for i, row in enumerate(updated):
            j = start + i
            row = row[i:] - r[start:j, j] @ r[start:j, j:]
            kept[j] = row[0] >= least
            if kept[j]:
                r[j, j:] = row / np.sqrt(row[0])
    usable[usable] = kept
    return usable, r[np.ix_(kept, kept)]
