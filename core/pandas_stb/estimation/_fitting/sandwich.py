"""The spread of the units' scores within strata: the meat of a sandwich variance."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pandas_stb.estimation._design.factoring import factor
from pandas_stb.estimation._design.matrix import Matrix, whole
from pandas_stb.estimation._design.triangle import Triangle
from pandas_stb.estimation._fitting.units import Units
from pandas_stb.sample import Block, Floats, Ints, KeyedSums, Sample
from pandas_stb.sample._sums import renumbered

Scores = Callable[[Block], Any]
"""From a block to each row's gradient, as an array or a `Matrix`."""

_MOST_DENSE = 1 << 19  # entries of the units' scores
_LONGEST_BLOCK = 1 << 18


def spread(
    sample: Sample, units: Units, scores: Scores, rows: int, centred: bool = True
) -> tuple[Floats, Floats]:
    """Return the root of the scores' spread, and each stratum's number of units.

    Unless `centred`, it is the plain sum of the rows' squares.
    """
    if units.cluster is None:
        return _of_rows(sample, units, scores, rows, centred)
    rows = max(rows, min(2 * units.n_clusters, _LONGEST_BLOCK))
    keys, sums = _joined(*sample.sum(partial(_cluster_sums, units, scores), rows=rows))
    strata, idle = units.stratum_of(keys), units.stratum_of(units.idle_among(keys))
    sizes = units.checked(sample, np.bincount(np.append(strata, idle)))
    factors = sizes / (sizes - 1) * units.unsampled(sizes)
    means = _means(strata, sums, sizes)
    absent = factors * np.bincount(idle, minlength=len(sizes))

    def residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        centres = means @ combinations
        found = sums @ combinations - centres[strata]
        triangle = Triangle.of(found, factors[strata]) + Triangle.of(centres, absent)
        return triangle, sums.T @ (found * factors[strata, None])

    if len(keys) <= sums.shape[1]:  # the scores themselves are the smallest root
        own = (sums - means[strata]) * np.sqrt(factors[strata, None])
        return np.vstack([own, means * np.sqrt(absent[:, None])]).T, sizes
    squares = sums.T @ (sums * factors[strata, None])
    squares = squares if isinstance(squares, np.ndarray) else squares.toarray()
    return _root(squares, means, factors * sizes, residuals), sizes


def _root(squares: Floats, means: Floats, weights: Floats, residuals: Any) -> Floats:
    if not np.isfinite(squares).all():
        return np.full(squares.shape, np.nan)
    centred = squares - (means.T * weights) @ means
    return factor(centred, residuals, np.sqrt(abs(squares.diagonal())))[0].r.T


def _of_rows(
    sample: Sample, units: Units, scores: Scores, rows: int, centred: bool
) -> tuple[Floats, Floats]:
    counts = (
        np.array([sample.N]) if units.strata is None else sample.sum(units.observations)
    )
    idle = np.bincount(units.idle_among(np.flatnonzero(counts)), None, len(counts))
    sizes = units.checked(sample, counts + idle)
    factors = sizes / (sizes - 1) * units.unsampled(sizes) if centred else np.ones(1)
    squares, totals = sample.sum(partial(_row_sums, units, scores, factors), rows=rows)
    if units.strata is None:
        means = totals[None] / sizes * centred
    else:
        means = _means(*_joined(*totals), sizes)

    def residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        centres = means @ combinations
        function = partial(
            _row_residuals, units, scores, factors, combinations, centres
        )
        triangle, sums = sample.sum(function, rows=rows)
        return triangle + Triangle.of(centres, factors * idle), sums

    return _root(whole(squares), means, factors * sizes, residuals), sizes


def _matrix(scores: Scores, block: Block) -> Matrix:
    found = scores(block)
    return found if isinstance(found, Matrix) else Matrix(found)


def _unit_scores(
    units: Units, scores: Scores, factors: Floats, block: Block
) -> tuple[Matrix, Floats]:
    """Return the rows' scores and their weights in the meat.

    An fweight repeats a row; any other weight scales its score.
    """
    own, weights = _matrix(scores, block), factors[units.strata_codes(block)]
    if block.counts is None:
        return own.scaled(block.weights), weights
    return own, weights * block.counts


def _row_sums(units: Units, scores: Scores, factors: Floats, block: Block) -> Any:
    own, weights = _unit_scores(units, scores, factors, block)
    if units.strata is None:
        return own.cross(weights), own.sums(
            np.ones(block.size) if block.counts is None else block.counts
        )
    return own.cross(weights), _by_key(units.keys(block), own.scaled(block.counts))


def _row_residuals(
    units: Units,
    scores: Scores,
    factors: Floats,
    combinations: Floats,
    centres: Floats,
    block: Block,
) -> tuple[Triangle, Floats]:
    own, weights = _unit_scores(units, scores, factors, block)
    found = own.times(combinations) - centres[units.strata_codes(block)]
    sums = [own.sums(weights * column) for column in found.T]
    return Triangle.of(found, weights), np.transpose(sums)


def _cluster_sums(units: Units, scores: Scores, block: Block) -> tuple[Any, ...]:
    return _by_key(units.keys(block), _matrix(scores, block).scaled(block.weights))


def _by_key(keys: Ints, matrix: Matrix) -> tuple[Any, ...]:
    """Sum a block's rows by key: the dense columns, and the others' single entries."""
    entries = None
    if matrix.coded:
        distinct, groups = renumbered(keys)
        own = matrix.grouped(groups, len(distinct)).tocoo()
        entries = KeyedSums(distinct[own.row] * matrix.width + own.col, own.data)
    return KeyedSums(keys, matrix.dense), entries, [(matrix.places, matrix.width)]


def _joined(dense: KeyedSums, entries: Any, layouts: list[Any]) -> tuple[Ints, Any]:
    """Return the keys and their sums, which are a sparse matrix if they are many."""
    (keys, sums), (places, width) = dense.result(), layouts[0]
    if entries is None:
        return keys, sums
    from scipy.sparse import coo_array

    where, values = entries.result()
    rows = (
        np.searchsorted(keys, where // width),
        np.arange(len(keys)).repeat(len(places)),
    )
    columns = where % width, np.tile(places, len(keys))
    found = coo_array(
        (np.append(values, sums), (np.concatenate(rows), np.concatenate(columns))),
        (len(keys), width),
    )
    few = len(keys) * width < _MOST_DENSE or len(keys) <= width
    return keys, found.toarray() if few else found.tocsr()


def _means(strata: Ints, sums: Any, sizes: Floats) -> Floats:
    if len(sizes) == 1:
        return np.reshape(sums.sum(axis=0) / sizes, (1, -1))
    from scipy.sparse import csr_array

    shape = len(sizes), len(strata)
    shares = csr_array((1 / sizes[strata], (strata, np.arange(len(strata)))), shape)
    means = shares @ sums
    return means if isinstance(means, np.ndarray) else means.toarray()
