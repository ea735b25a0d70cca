"""The coordinates in which a model is maximised."""

from functools import partial
from typing import Any

import numpy as np

from pandas_stb.estimation._constraints import Constraints
from pandas_stb.estimation._covariance import Covariance
from pandas_stb.estimation._design import (
    block_rows,
    weight_sum,
)
from pandas_stb.estimation._indices import Indices
from pandas_stb.estimation._newton import Evaluation, Maximum, maximize
from pandas_stb.estimation._options import Settings
from pandas_stb.estimation._variance import variance
from pandas_stb.sample import Floats, Sample


class Space:
    """A likelihood on whitened columns, in the directions that constraints allow."""

    def __init__(
        self, indices: Indices, constraints: Constraints, settings: Settings
    ) -> None:
        self.indices, self.settings = indices, settings
        self.basis, working = np.array([np.eye(constraints.matrix.shape[1])] * 2)
        start = 0
        for design in indices.designs:
            own = slice(start, start + len(design))
            self.basis[own, own], start = design.basis, own.stop
            if design.deferred is not None:
                working[own, own] = design.deferred
        self.origin, self.directions = constraints.within(
            np.zeros(len(self.basis)), self.basis
        )
        self.base, self.steps = working @ self.origin, working @ self.directions

    def params(self, point: Floats) -> Any:
        """Return the parameters at a point."""
        return self.basis @ (self.origin + self.directions @ point)

    def coordinates(self, params: Floats) -> Floats:
        """Return the point that is nearest to some parameters."""
        return (np.linalg.solve(self.basis, params) - self.origin) @ self.directions

    def maximize(self, sample: Sample, start: Floats) -> Maximum:
        """Maximise the likelihood of a sample."""
        rows = block_rows(len(self.basis))

        def evaluate(point: Floats) -> Evaluation:
            sums = partial(self.indices.sums, self.base + self.steps @ point)
            return sample.sum(sums, rows=rows).along(self.steps)

        return maximize(
            evaluate, start, self.settings, unit=weight_sum(sample) / sample.N
        )

    def covariance(self, sample: Sample, top: Maximum) -> Covariance:
        """Return the covariance of the parameters that the settings ask for."""

        def refit(replicate: Sample) -> Floats | None:
            again = self.maximize(replicate, top.point)
            return again.point if again.converged else None

        scores = partial(
            self.indices.scores, self.base + self.steps @ top.point, self.steps
        )
        found = variance(sample, self.settings, top.covariance(), scores, refit)
        return found.mapped(self.basis @ self.directions)

    def blamed(self, top: Maximum, covariance: Covariance) -> Any:
        """Return which parameters run away, or else which have no variance."""
        if top.status != "drifting":
            return np.isnan(covariance.se)
        moves = abs(self.basis @ self.directions @ top.direction)
        moves /= np.hypot.reduce(self.basis, axis=1, initial=0)
        return np.greater(moves, 0.01 * moves.max())
