"""From a per-row log likelihood of linear indices to its sums over a block."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._design.design import Design
from pandas_stb.estimation._design.matrix import Matrix, as_array
from pandas_stb.estimation._fitting.newton import Evaluation
from pandas_stb.estimation._fitting.numerical import (
    Values,
    curvatures,
    numerical_derivatives,
)
from pandas_stb.sample import Block, Floats


class Derivatives(NamedTuple):
    """Each row's log likelihood, with its derivatives by the indices.

    ``first[i]`` is by index i, and ``second[i][j]`` by indices i and j, for j <= i.
    """

    ll: Floats
    first: Sequence[Floats]
    second: Sequence[Sequence[Floats]]


Likelihood = Callable[..., Floats | Derivatives]
BlockSums = tuple[Any, ...]
"""The ll; then for each span its gradient, and its Hessian by each span up to it."""


class Rows(NamedTuple):
    """What the likelihood needs of a block at any point."""

    block: Block
    data: list[Floats]
    matrices: list[Matrix]
    offsets: list[Values | None]


@dataclass(frozen=True, eq=False)
class Indices:
    """A likelihood in the coefficients of working columns, then the scalars.

    An equation's index is its columns times their coefficients, plus any offset. `data`
    names the columns that go to the likelihood before the indices, and `scalars` counts
    the ancillary parameters that follow them.
    """

    likelihood: Likelihood
    data: list[Hashable]
    designs: list[Design]
    scalars: int

    @cached_property
    def spans(self) -> list[slice]:
        """Where each equation's coefficients lie, and then each scalar."""
        sizes = [len(design._steps) for design in self.designs] + [1] * self.scalars
        return [slice(*pair) for pair in pairwise(accumulate(sizes, initial=0))]

    def reported(self, climbed: Floats) -> Floats:
        """Return the maximiser's parameters unchanged; ordinal models convert them."""
        return climbed

    def rows(self, block: Block) -> Rows:
        """Build a block's columns."""
        return Rows(
            block,
            [block[label] for label in self.data],
            [design._matrix(block) for design in self.designs],
            [d.offset(block) if d.equation.fixed else None for d in self.designs],
        )

    def _arguments(self, point: Floats, rows: Rows) -> tuple[Likelihood, list[Values]]:
        """Return the likelihood as a function of the indices, and their values."""
        indices: list[Values] = []
        for matrix, offset, span in zip(
            rows.matrices, rows.offsets, self.spans, strict=False
        ):
            indices.append(matrix.times(point[span]))
            if offset is not None:
                indices[-1] += offset
        indices += list(point[len(point) - self.scalars :])
        return partial(self.likelihood, *rows.data), indices

    def _derivatives(self, point: Floats, rows: Rows) -> Derivatives:
        """Return the likelihood's derivatives, or numerical ones if it gives none."""
        function, indices = self._arguments(point, rows)
        ll = function(*indices)
        if isinstance(ll, Derivatives):
            return ll
        if np.shape(ll) != (rows.block.size,):
            raise StbError(
                "The likelihood must return an array with each row's log likelihood, "
                "and not their sum."
            )
        return Derivatives(*numerical_derivatives(function, indices))

    def curvatures(self, point: Floats, block: Block) -> Floats | None:
        """Sum each index's numerical second derivative, at a usual and a longer step.

        The result has a row for each index, whose two sums differ at a kink. It is None
        if the likelihood supplies its own derivatives.
        """
        function, indices = self._arguments(point, self.rows(block.take(slice(1))))
        if isinstance(function(*indices), Derivatives):
            return None
        by_row = np.array(curvatures(*self._arguments(point, self.rows(block))))
        sums: Floats = by_row @ block.weighted(np.ones(block.size))
        return sums

    def sums(self, point: Floats, rows: Rows | Block) -> BlockSums:
        """Return a block's log likelihood and derivatives, for `evaluation`."""
        rows = rows if isinstance(rows, Rows) else self.rows(rows)
        ll, first, second = self._derivatives(point, rows)
        weighted = rows.block.weighted
        # A scalar has no matrix: it acts as a column of ones.
        matrices: list[Matrix | None] = [*rows.matrices, *[None] * self.scalars]
        sums = [weighted(ll).sum()]
        for i, left in enumerate(matrices):
            slopes = weighted(first[i])
            sums.append(left.sums(slopes) if left else slopes.sum())
            for j, right in enumerate(matrices[: i + 1]):
                bends = weighted(second[i][j])
                if left:
                    sums.append(left.cross(bends, None if i == j else right))
                else:
                    sums.append(right.sums(bends) if right else bends.sum())
        return tuple(sums)

    def evaluation(self, sums: BlockSums) -> Evaluation:
        """Put the sum of the blocks' `sums` together."""
        if len(self.spans) == 1:
            return Evaluation(sums[0], sums[1], as_array(sums[2]))
        size, parts = self.spans[-1].stop, iter(sums[1:])
        gradient, hessian = np.empty(size), np.empty((size, size))
        for i, rows in enumerate(self.spans):
            gradient[rows] = next(parts)
            for columns in self.spans[: i + 1]:
                hessian[rows, columns] = as_array(next(parts))
                hessian[columns, rows] = hessian[rows, columns].T
        return Evaluation(sums[0], gradient, hessian)

    def scores(self, point: Floats, block: Block) -> Matrix:
        """Return each row's gradient."""
        rows = self.rows(block)
        matrices = rows.matrices + [Matrix(np.ones((block.size, 1)))] * self.scalars
        first = self._derivatives(point, rows).first
        return reduce(Matrix.beside, map(Matrix.scaled, matrices, first))
