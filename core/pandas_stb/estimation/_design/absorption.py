"""A factor that is absorbed: every column is taken less its mean in each level."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from pandas_stb.estimation._design.matrix import Cross, Matrix
from pandas_stb.sample import Block, Floats, Ints, Sample
from pandas_stb.sample._sums import renumbered

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Absorption:
    """The weight of each level, and its means of a matrix whose first column is 1.

    `dense` has a row for each of the matrix's dense columns, of which the first, the
    constant's, is 0. `sparse` is levels by all columns, with the coded ones' means.
    """

    label: Hashable
    weights: Floats
    dense: Floats
    sparse: "csr_array | None"
    places: Ints

    @classmethod
    def of(
        cls,
        sample: Sample,
        label: Hashable,
        matrix: Callable[[Block], Matrix],
        rows: int,
    ) -> Self:
        """Return the weighted means of `matrix` in each level of the factor `label`.

        `matrix` builds a block's columns. The sample is read once, in blocks of `rows`
        rows, or of as many as there are levels if that is more.
        """
        size = len(sample.levels(label))
        level_sums = partial(_level_sums, label, size, matrix)
        dense, sparse, (places, *_) = sample.sum(level_sums, rows=max(rows, size))
        weights = dense[0].copy()
        reciprocals = np.divide(1, weights, out=np.zeros(size), where=weights > 0)
        dense *= reciprocals
        dense[0] = 0
        if sparse is not None:
            sparse = sparse.multiply(reciprocals[:, None]).tocsr()
        return cls(label, weights, dense, sparse, places)

    def overall(self, width: int) -> tuple[Floats, Floats]:
        """Return each column's overall mean, and the length of its levels' means.

        That length is the root of the sum over levels of weight times squared mean.
        Both are 0 for the constant.
        """
        means, squares = np.zeros((2, width))
        if self.sparse is not None:
            means += self.weights @ self.sparse
            squares += self.weights @ self.sparse.power(2)
        means[self.places] = self.dense @ self.weights
        squares[self.places] = self.dense**2 @ self.weights
        return means / self.weights.sum(), np.sqrt(squares)

    def mixed(self, shares: "csr_array", width: int) -> Floats:
        """Return each column's mean under each sparse row of the levels' `shares`."""
        means = np.zeros((shares.shape[0], width))
        if self.sparse is not None:
            means += (shares @ self.sparse).toarray()
        means[:, self.places] = shares @ self.dense.T
        return means

    def effects(self, slopes: Floats) -> Floats:
        """Return the levels' mean residuals of the last column, centred on 0."""
        # The response less the regressors times their slopes, without the constant.
        combination = np.concatenate([[0], -slopes, [1]])
        effects: Floats = combination[self.places] @ self.dense
        if self.sparse is not None:
            effects += self.sparse @ combination
        effects -= np.average(effects, weights=self.weights)
        return effects

    def within(self, matrix: Matrix, block: Block) -> Matrix:
        """Return a block's matrix, or its first columns, less the levels' means."""
        codes = block.codes(self.label)
        for j in range(1, matrix.dense.shape[1]):
            matrix.dense[:, j] -= self.dense[j].take(codes)
        if self.sparse is None:
            return matrix
        levels, codes = renumbered(codes)
        return _Within(matrix, codes, self.sparse[levels][:, : matrix.width], None)


class AbsorbedFactor(NamedTuple):
    """What margins need of the factor that a regression has absorbed.

    `joint_root` takes sparse rows of the levels' shares, and the root of the
    parameters' covariance. It adds a row for each contrast of their mean outcomes.
    """

    absorption: Absorption
    sample: Sample
    joint_root: Callable[["csr_array", Floats], Floats]


def _level_sums(
    label: Hashable, size: int, matrix: Callable[[Block], Matrix], block: Block
) -> tuple[Floats, "csr_array | None", list[Ints]]:
    """Return a block's weighted sums by level: of the dense columns, and the coded.

    The dense columns' places come too, in a list so that blocks do not add them up.
    """
    weighted = matrix(block).scaled(block.weights)
    codes = block.codes(label)
    dense = np.empty((weighted.dense.shape[1], size))
    for j, column in enumerate(weighted.dense.T):
        dense[j] = np.bincount(codes, column, size)
    sparse = weighted.grouped(codes, size) if weighted.coded else None
    return dense, sparse, [weighted.places]


class _Within(Matrix):
    """A matrix less ``scale * means[codes]``, without filling its coded columns."""

    def __init__(
        self, plain: Matrix, codes: Ints, means: "csr_array", scale: Floats | None
    ):
        super().__init__(plain.dense, plain.places, plain.coded)
        self.plain, self.codes, self.means = plain, codes, means
        self.scale = np.ones(len(codes)) if scale is None else scale

    def _sums_by_level(self, values: Floats) -> Any:
        return np.bincount(self.codes, values, self.means.shape[0])

    def times(self, coefficients: Floats) -> Floats:
        """Return (X - M) b, where M holds each row's scaled means."""
        means = (self.means @ coefficients).take(self.codes, axis=0)
        return self.plain.times(coefficients) - (means.T * self.scale).T

    def sums(self, weights: Floats) -> Floats:
        """Return (X - M)'v, where M holds each row's scaled means."""
        of_means: Floats = self._sums_by_level(weights * self.scale) @ self.means
        return self.plain.sums(weights) - of_means

    def cross(self, weights: Floats | None, other: Matrix | None = None) -> Cross:
        """Return X'WX - X'WM - M'WX + M'WM, where M holds each row's scaled means."""
        assert other is None
        scaled_weights = self.scale if weights is None else self.scale * weights
        weighted = self.plain.scaled(scaled_weights)
        coded_sums = weighted.grouped(self.codes, self.means.shape[0])
        x_by_means = (coded_sums.T @ self.means).toarray()
        for place, column in zip(self.places, weighted.dense.T, strict=True):
            x_by_means[place] = self._sums_by_level(column) @ self.means
        level_weights = self._sums_by_level(scaled_weights * self.scale)
        weighted_means = self.means.multiply(level_weights[:, None])
        means_by_means = (weighted_means.T @ self.means).toarray()
        x_by_x: Cross = self.plain.cross(weights)
        return x_by_x.plus(means_by_means - x_by_means - x_by_means.T)

    def grouped(self, groups: Ints, size: int) -> "csr_array":
        """Return the coded columns' sums in `size` groups, less their means' sums."""
        from scipy.sparse import coo_array

        shape = size, self.means.shape[0]
        shares = coo_array((self.scale, (groups, self.codes)), shape).tocsr()
        sums: csr_array = self.plain.grouped(groups, size) - shares @ self.means
        return sums

    def scaled(self, by: Floats | None) -> Matrix:
        if by is None:
            return self
        return _Within(self.plain.scaled(by), self.codes, self.means, self.scale * by)

    def beside(self, other: Matrix) -> Matrix:
        """Append another's columns, from which no means are taken."""
        means: Any = self.means.copy()  # SciPy's stubs do not allow its resize
        means.resize((means.shape[0], self.width + other.width))
        return _Within(self.plain.beside(other), self.codes, means, self.scale)
