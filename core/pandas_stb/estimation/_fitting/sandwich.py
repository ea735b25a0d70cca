"""The spread of the units' scores within strata: the meat of a sandwich variance."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pandas_stb.estimation._design.factoring import Residuals, factor
from pandas_stb.estimation._design.matrix import Cross, Matrix, as_array
from pandas_stb.estimation._design.triangle import Triangle
from pandas_stb.estimation._fitting.units import Units
from pandas_stb.sample import Block, Floats, Ints, KeyedSums, Sample
from pandas_stb.sample._sums import renumbered

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Scores = Callable[[Block], Floats | Matrix]
"""From a block to each row's gradient."""

_MOST_DENSE = 1 << 19  # entries of the units' scores
_LONGEST_BLOCK = 1 << 18


class _Layout(NamedTuple):
    """Where a matrix has its dense columns, among `width` in all."""

    places: Ints
    width: int


class _SumsByKey(NamedTuple):
    """The rows of a matrix summed by key. Those of blocks add.

    `entries` has the coded columns' sums, under ``key * width + column``. Every block
    adds the same layout to the list.
    """

    dense: KeyedSums
    entries: KeyedSums | None
    layouts: list[_Layout]

    @classmethod
    def of(cls, keys: Ints, matrix: Matrix) -> "_SumsByKey":
        """Sum a block's rows by key."""
        entries = None
        if matrix.coded:
            distinct, groups = renumbered(keys)
            coded = matrix.grouped(groups, len(distinct)).tocoo()
            positions = distinct[coded.row] * matrix.width + coded.col
            entries = KeyedSums(positions, coded.data)
        layout = _Layout(matrix.places, matrix.width)
        return cls(KeyedSums(keys, matrix.dense), entries, [layout])

    def table(self) -> tuple[Ints, Any]:
        """Return the keys and their sums: an array, or if many a sparse matrix."""
        keys, dense_sums = self.dense.result()
        if self.entries is None:
            return keys, dense_sums
        from scipy.sparse import coo_array

        places, width = self.layouts[0]
        positions, coded_sums = self.entries.result()
        coded_rows = np.searchsorted(keys, positions // width)
        dense_rows = np.arange(len(keys)).repeat(len(places))
        rows = np.concatenate([coded_rows, dense_rows])
        columns = np.concatenate([positions % width, np.tile(places, len(keys))])
        sums = coo_array(
            (np.append(coded_sums, dense_sums), (rows, columns)), (len(keys), width)
        )
        few = len(keys) * width < _MOST_DENSE or len(keys) <= width
        return keys, sums.toarray() if few else sums.tocsr()


def meat_root(
    sample: Sample, units: Units, scores: Scores, rows: int, centred: bool = True
) -> tuple[Floats, Floats]:
    """Return the root of the scores' spread, and each stratum's number of units.

    Unless `centred`, it is the plain sum of the rows' squares. The sample is taken
    `rows` at a time.
    """
    if units.cluster is None:
        return _meat_of_rows(sample, units, scores, rows, centred)
    return _meat_of_clusters(sample, units, scores, rows)


def score_matrix(scores: Scores, block: Block) -> Matrix:
    """Return a block's scores as a `Matrix`, even if they come as an array."""
    gradients = scores(block)
    return gradients if isinstance(gradients, Matrix) else Matrix(gradients)


def _meat_of_clusters(
    sample: Sample, units: Units, scores: Scores, rows: int
) -> tuple[Floats, Floats]:
    """Return `meat_root` where a unit's score is the sum over a cluster."""
    rows = max(rows, min(2 * units.n_clusters, _LONGEST_BLOCK))
    keys, sums = sample.sum(partial(_cluster_sums, units, scores), rows=rows).table()
    strata = units.stratum_of(keys)
    idle_strata = units.stratum_of(units.idle_among(keys))
    sizes = units.checked(sample, np.bincount(np.append(strata, idle_strata)))
    factors = sizes / (sizes - 1) * units.unsampled(sizes)
    means = _stratum_means(strata, sums, sizes)
    # An idle cluster's score is zero, so it deviates by its stratum's mean.
    idle_weights = factors * np.bincount(idle_strata, minlength=len(sizes))

    def residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        centres = means @ combinations
        deviations = sums @ combinations - centres[strata]
        triangle = Triangle.of(deviations, factors[strata])
        triangle += Triangle.of(centres, idle_weights)
        return triangle, sums.T @ (deviations * factors[strata, None])

    if len(keys) <= sums.shape[1]:  # the scores themselves are the smallest root
        deviations = (sums - means[strata]) * np.sqrt(factors[strata, None])
        return np.vstack([deviations, means * np.sqrt(idle_weights[:, None])]).T, sizes
    squares = _dense(sums.T @ (sums * factors[strata, None]))
    return _centred_root(squares, means, factors * sizes, residuals), sizes


def _meat_of_rows(
    sample: Sample, units: Units, scores: Scores, rows: int, centred: bool
) -> tuple[Floats, Floats]:
    """Return `meat_root` where every observation is a unit."""
    if units.strata is None:
        counts = np.array([sample.N])
    else:
        counts = sample.sum(units.observations)
    idle_strata = units.idle_among(np.flatnonzero(counts))
    n_idle = np.bincount(idle_strata, minlength=len(counts))
    sizes = units.checked(sample, counts + n_idle)
    factors = sizes / (sizes - 1) * units.unsampled(sizes) if centred else np.ones(1)
    squares, totals = sample.sum(partial(_row_sums, units, scores, factors), rows=rows)
    if isinstance(totals, _SumsByKey):
        means = _stratum_means(*totals.table(), sizes)
    else:
        means = totals[None] / sizes
    if not centred:
        means = 0 * means

    def residuals(combinations: Floats) -> tuple[Triangle, Floats]:
        centres = means @ combinations
        of_block = partial(
            _row_residuals, units, scores, factors, combinations, centres
        )
        triangle, sums = sample.sum(of_block, rows=rows)
        return triangle + Triangle.of(centres, factors * n_idle), sums

    return _centred_root(as_array(squares), means, factors * sizes, residuals), sizes


def _centred_root(
    squares: Floats, means: Floats, weights: Floats, residuals: Residuals
) -> Floats:
    """Return the root of cross products about the strata's `means`.

    Where centring has cancelled their digits, `residuals` recovers those from the data.
    """
    if not np.isfinite(squares).all():
        return np.full(squares.shape, np.nan)
    centred = squares - (means.T * weights) @ means
    triangle, _ = factor(centred, residuals, np.sqrt(abs(squares.diagonal())))
    return triangle.r.T


def _weighted_scores(
    units: Units, scores: Scores, factors: Floats, block: Block
) -> tuple[Matrix, Floats]:
    """Return the rows' scores and their weights in the meat.

    An fweight repeats a row; any other weight scales its score.
    """
    matrix, weights = score_matrix(scores, block), factors[units.strata_codes(block)]
    if block.counts is None:
        return matrix.scaled(block.weights), weights
    return matrix, weights * block.counts


def _row_sums(
    units: Units, scores: Scores, factors: Floats, block: Block
) -> tuple[Cross | Floats, _SumsByKey | Floats]:
    """Return the cross products of a block's scores, and their totals by stratum."""
    matrix, weights = _weighted_scores(units, scores, factors, block)
    squares = matrix.cross(weights)
    if units.strata is not None:
        return squares, _SumsByKey.of(units.keys(block), matrix.scaled(block.counts))
    copies = np.ones(block.size) if block.counts is None else block.counts
    return squares, matrix.sums(copies)


def _row_residuals(
    units: Units,
    scores: Scores,
    factors: Floats,
    combinations: Floats,
    centres: Floats,
    block: Block,
) -> tuple[Triangle, Floats]:
    """Centre some combinations of a block's scores on their strata's `centres`.

    Return their factor, and their cross products with the scores.
    """
    matrix, weights = _weighted_scores(units, scores, factors, block)
    deviations = matrix.times(combinations) - centres[units.strata_codes(block)]
    products = [matrix.sums(weights * column) for column in deviations.T]
    return Triangle.of(deviations, weights), np.transpose(products)


def _cluster_sums(units: Units, scores: Scores, block: Block) -> _SumsByKey:
    """Sum a block's weighted scores by cluster."""
    weighted = score_matrix(scores, block).scaled(block.weights)
    return _SumsByKey.of(units.keys(block), weighted)


def _stratum_means(strata: Ints, sums: Any, sizes: Floats) -> Floats:
    """Return each stratum's mean score, from dense or sparse `sums` in its rows."""
    if len(sizes) == 1:
        return np.reshape(sums.sum(axis=0) / sizes, (1, -1))
    from scipy.sparse import csr_array

    shape = len(sizes), len(strata)
    shares = csr_array((1 / sizes[strata], (strata, np.arange(len(strata)))), shape)
    return _dense(shares @ sums)


def _dense(matrix: "Floats | csr_array") -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
