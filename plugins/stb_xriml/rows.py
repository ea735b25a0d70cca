"""The rows of a model as arrays, and their log likelihood."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation import Design, Evaluation
from pandas_stb.sample import Block, Floats
from stb_xriml import distributions

_ROWS_AT_ONCE = 5_000  # so that the likelihood's many arrays stay in the cache


class Basis(NamedTuple):
    """A curve's orthonormal columns, without and with the weights.

    Each column lies along a row of the array, and the first is the constant.
    """

    plain: Floats
    weighted: Floats

    @classmethod
    def of(cls, design: Design, block: Block) -> "Basis":
        """Return a design's orthonormal columns in a block."""
        plain = design.whitening.T @ design.shifted(block).T
        return cls(plain, plain if block.weights is None else plain * block.weights)

    def curve(self, coefficients: Floats) -> Floats:
        """Return the curve that has these coefficients, at each row's age."""
        values: Floats = np.dot(coefficients, self.plain)
        return values


class Rows(NamedTuple):
    """Some measurements with their weights, and the columns of m, s and any g."""

    y: Floats
    weights: Floats
    bases: list[Basis]

    @classmethod
    def of(cls, y: Hashable, bases: Sequence[Basis], block: Block) -> "Rows":
        """Put a block's measurements and weights beside its curves' columns."""
        return cls(block[y], block.weighted(np.ones(block.size)), list(bases))

    def evaluation(self, dist: str, point: Floats) -> Evaluation:
        """Return the log likelihood and its derivatives by the curves' coefficients.

        `point` has the coefficients of each curve in turn. The log likelihood is NaN
        if the scale is not above 0 in every row.
        """
        if len(self.y) > _ROWS_AT_ONCE:
            parts = [part.evaluation(dist, point) for part in self._parts()]
            return Evaluation._make(map(sum, zip(*parts, strict=True)))
        ends = accumulate((len(basis.plain) for basis in self.bases), initial=0)
        spans = [slice(*pair) for pair in pairwise(ends)]
        m, s, *g = (
            basis.curve(point[span])
            for basis, span in zip(self.bases, spans, strict=True)
        )
        gradient, hessian = np.zeros(len(point)), np.zeros((len(point), len(point)))
        if s.min() <= 0:
            return Evaluation(np.nan, gradient, hessian)
        ll, first, second = distributions.likelihood(dist, self.y, m, s, *g)
        for i, basis in enumerate(self.bases):
            gradient[spans[i]] = basis.weighted @ first[i]
            for j, other in enumerate(self.bases[: i + 1]):
                part = (basis.weighted * second[i][j]) @ other.plain.T
                hessian[spans[i], spans[j]] = part
                hessian[spans[j], spans[i]] = part.T
        return Evaluation(float(self.weights @ ll), gradient, hessian)

    def _parts(self) -> Iterator["Rows"]:
        """Yield the rows in runs of `_ROWS_AT_ONCE`."""
        for start in range(0, len(self.y), _ROWS_AT_ONCE):
            run = slice(start, start + _ROWS_AT_ONCE)
            bases = [
                Basis(basis.plain[:, run], basis.weighted[:, run])
                for basis in self.bases
            ]
            yield Rows(self.y[run], self.weights[run], bases)
