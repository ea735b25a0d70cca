"""The coordinates in which a model is maximised."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Self

import numpy as np
from scipy.linalg import lapack

from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.design import weight_sum
from pandas_stb.estimation._fitting.indices import Indices
from pandas_stb.estimation._fitting.newton import Evaluation, Maximum, maximize
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.estimation._fitting.variance import WorkingScores
from pandas_stb.sample import Floats, Ints, Sample


class Space:
    """A likelihood on whitened columns, in the directions that constraints allow.

    A `scanned` parameter, which no constraint may involve, is the last coordinate.
    `holding` takes that coordinate away, and `held` is then its value.

    A point has the whitened coefficients ``origin + directions @ point``, which `basis`
    turns into the parameters; `mapping` is the Jacobian of both steps. The likelihood
    is computed from the working coefficients, ``base + steps @ point``.
    """

    def __init__(
        self, indices: Indices, constraints: Constraints, scanned: int | None = None
    ) -> None:
        self.indices, self.constraints, self.scanned = indices, constraints, scanned
        self.held: float | None = None
        self._shared_lu: list[tuple[Floats, Ints]] = []
        size = constraints.matrix.shape[1]
        ends = accumulate(map(len, indices.designs), initial=0)
        self.blocks = [slice(*pair) for pair in pairwise(ends)]
        climbed_basis = _block_diagonal(
            [d.basis for d in indices.designs], indices.scalars
        )
        self.basis = indices.reported(climbed_basis)
        working = _block_diagonal([d._steps for d in indices.designs], indices.scalars)
        self.origin, self.directions = np.zeros(size), np.eye(size)
        self.base, self.steps = np.zeros(len(working)), working
        self.mapping = self.basis
        if not constraints and scanned in (None, size - 1):
            return
        others = np.arange(size) != scanned
        origin, directions = constraints.within(self.origin, self.basis[:, others])
        embedding = self.directions[:, others]
        self.origin, self.directions = embedding @ origin, embedding @ directions
        if scanned is not None:
            self.directions = np.column_stack([self.directions, ~others])
        self.base, self.steps = working @ self.origin, working @ self.directions
        self.mapping = self.basis @ self.directions

    def holding(self, value: float) -> Self:
        """Return the space in which the scanned parameter has a value, even -inf."""
        space = copy(self)
        space.held = value
        space.directions, space.steps = self.directions[:, :-1], self.steps[:, :-1]
        space.mapping = self.mapping[:, :-1]
        return space

    def turned(self, hessian: Floats) -> "Space":
        """Return the space with each equation's axes along those of the curvature.

        When the rows' curvatures differ by many orders, as their counts may, the sums
        then keep the digits of the flattest directions.
        """
        whitened_hessian = self.directions @ hessian @ self.directions.T
        designs = []
        for design, span in zip(self.indices.designs, self.blocks, strict=True):
            bends, axes = np.linalg.eigh(whitened_hessian[span, span])
            flat = abs(bends) < 1e-6 * abs(bends).max()
            designs.append(
                replace(design, whitening=design.whitening @ axes, _flat=flat)
            )
        indices = replace(self.indices, designs=designs)
        space = Space(indices, self.constraints, self.scanned)
        return space if self.held is None else space.holding(self.held)

    def params(self, point: Floats) -> Floats:
        """Return the parameters at a point."""
        params = self.basis @ (self.origin + self.directions @ point)
        if self.held is not None:
            params[self.scanned] = self.held
        return params

    def working_point(self, point: Floats) -> Floats:
        """Return the working coefficients, and then the scalars, at a point."""
        working = self.base + self.steps @ point
        if self.held is not None and self.scanned is not None:
            working[self.scanned - len(self.basis)] = self.held
        return working

    def coordinates(self, params: Floats) -> Floats:
        """Return the point that is nearest to some parameters."""
        finite = np.where(np.isinf(params), 0, params)
        whitened = lapack.dgetrs(*self._lu_of_basis, finite)[0]
        point: Floats = (whitened - self.origin) @ self.directions
        if self.scanned is not None and self.held is None:
            point[-1] = params[self.scanned]
        return point

    @property
    def _lu_of_basis(self) -> tuple[Floats, Ints]:
        """The LU factors of `basis`, found once for this space and its copies."""
        if not self._shared_lu:
            lu, pivots, _ = lapack.dgetrf(self.basis)
            self._shared_lu.append((lu, pivots))
        return self._shared_lu[0]

    def evaluator(self, sample: Sample) -> Callable[[Floats], Evaluation]:
        """Return the likelihood, with derivatives that still need `along(steps)`."""
        indices, block = self.indices, sample._small
        if block is not None and 0 < block.size <= self.rows:
            rows = indices.rows(block)  # once, and not at each point
            return lambda point: indices.evaluation(
                indices.sums(self.working_point(point), rows)
            )
        return lambda point: indices.evaluation(
            sample.sum(partial(indices.sums, self.working_point(point)), rows=self.rows)
        )

    @property
    def rows(self) -> int:
        """How many rows to work on at once."""
        return max(design._columns.rows for design in self.indices.designs)

    def scores(self, point: Floats) -> WorkingScores:
        """Return each row's gradient, as the variances take it."""
        function = partial(self.indices.scores, self.working_point(point))
        return WorkingScores(function, self.steps, self.rows)

    def maximize(self, sample: Sample, start: Floats, settings: Settings) -> Maximum:
        """Maximise the likelihood of a sample."""
        with np.errstate(all="ignore"):
            sums, unit = self.evaluator(sample), mean_weight(sample)
            return maximize(
                lambda at: sums(at).along(self.steps), start, settings, unit=unit
            )


def _block_diagonal(blocks: list[Floats], ones: int) -> Floats:
    """Join matrices along a diagonal, and go on with some ones."""
    if len(blocks) == 1 and not ones:
        return blocks[0]
    blocks = [*blocks, np.eye(ones)]
    joined = np.zeros(np.sum([block.shape for block in blocks], axis=0))
    row = column = 0
    for block in blocks:
        height, width = block.shape
        joined[row : row + height, column : column + width] = block
        row += height
        column += width
    return joined


def mean_weight(sample: Sample) -> float:
    """Return the weight of one observation: the unit of the log likelihood."""
    return weight_sum(sample) / sample.N
