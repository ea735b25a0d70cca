"""What least squares offers to `choose_variance`, also for its absorbed levels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from pandas_stb.estimation._design.design import weight_sum
from pandas_stb.estimation._design.matrix import Matrix
from pandas_stb.estimation._fitting.linear_solution import EPS, Solution
from pandas_stb.estimation._fitting.options import RESAMPLED, Settings
from pandas_stb.estimation._fitting.regression import PerRow, Regression
from pandas_stb.estimation._fitting.resampling import Refit
from pandas_stb.estimation._fitting.sandwich import Scores, score_matrix
from pandas_stb.estimation._fitting.variance import (
    Bread,
    Replication,
    Sandwich,
    WorkingScores,
    choose_variance,
)
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.diagnostics import EXACT
from pandas_stb.sample import Block, Floats, Sample

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CONTRASTS = 2_000
_INFLUENCES_PER_BLOCK = 1 << 22


class SolvedRegression(NamedTuple):
    """A regression and its solution, as a `Fit`.

    `prepared` is `sample` with any derived regressors, which `refit` derives again.
    `noise` is the length of the residuals that rounding alone would leave.
    """

    regression: Regression
    solution: Solution
    sample: Sample
    prepared: Sample
    refit: Refit | None
    rmse: float
    residual_df: float
    noise: float

    def conventional(self) -> Covariance:
        """Return the residual variance times (X'WX)^-1."""
        root = self.solution.inverse_root(self.regression.design.basis, self.sample)
        return Covariance(root * self.rmse, "ols", self.residual_df)

    def sandwich(self, leverage_correction: str | None) -> Sandwich:
        """Return the bread and the scores, corrected as "hc2" or "hc3" if asked."""
        regression, solution = self.regression, self.solution
        # Scores are taken in this unit, which keeps their squares in range.
        length = solution.residual_length or self.noise or 1
        unit = length * (1 / math.sqrt(weight_sum(self.prepared)))
        inflation = self.inflation(leverage_correction)
        scores = WorkingScores(
            partial(regression.scores, solution.slopes, unit, inflation),
            solution.on_free(regression.steps) * unit,
            regression.design._columns.rows,
        )
        bread = self._bread(self.prepared)
        return Sandwich(self.prepared, bread, scores, self.residual_df)

    def replication(self) -> Replication | None:
        """Return the means to refit, if they were kept."""
        if self.refit is None:
            return None
        return Replication(self.sample, self._bread(self.sample), self.refit)

    def leverage(self) -> PerRow:
        """Return the function that gives x (X'WX)^-1 x' for each row of a block."""
        whitening = self.regression.design.whitening
        root = self.solution.inverse_root(whitening, self.prepared)
        return partial(self.regression.leverage, root)

    def inflation(self, leverage_correction: str | None) -> PerRow | None:
        """Return the function that gives each residual's factor in "hc2" or "hc3"."""
        if leverage_correction is None:
            return None
        return partial(_leverage_factors, self.leverage(), leverage_correction)

    def _bread(self, sample: Sample) -> Bread:
        """Return (X'WX)^-1 for the free whitened coefficients."""
        design, solution = self.regression.design, self.solution
        root = solution.bread
        if root is None:  # whitened columns are orthonormal
            root = np.eye(len(design)) * (1 / math.sqrt(weight_sum(sample)))
        lost_digits = 64 * EPS * math.sqrt(design._cancellation.max() * len(design))
        return Bread(
            Covariance(root, "ols", self.residual_df),
            rounding=self.noise + lost_digits * solution.residual_length,
            to_parameters=solution.on_free(design.basis),
        )


def _leverage_factors(
    leverage: Callable[[Block], Floats], kind: str, block: Block
) -> Floats:
    """Return MacKinnon and White's factors. A row of leverage 1 adds nothing."""
    hat = leverage(block)
    if block.counts is None:  # an fweight repeats a row, each copy with its leverage
        hat = block.weighted(hat)
    room = 1 - hat
    divisor = np.sqrt(room) if kind == "hc2" else room
    return np.where(room > EXACT, 1 / divisor, 0)


@dataclass(frozen=True, eq=False)
class JointRoot:
    """Extends the root of the parameters' covariance by a row for each contrast.

    A contrast weighs the absorbed levels' mean outcomes by a row of `shares`, less the
    levels' shares of the whole sample. `fitted` is the covariance as first reported.
    """

    solved: SolvedRegression
    settings: Settings
    fitted: Covariance

    def __call__(self, shares: "csr_array", root: Floats) -> Floats:
        """Return the extended root. Rows that cannot be known are NaN."""
        n_contrasts = shares.shape[0]
        if n_contrasts > _MOST_CONTRASTS or not self._can_extend(root):
            return np.pad(root, [(0, n_contrasts), (0, 0)], constant_values=np.nan)
        extended = _WithContrasts(self.solved, shares, root)
        return choose_variance(extended, self.settings).root

    def _can_extend(self, root: Floats) -> bool:
        """Tell whether the contrasts' covariances with these parameters are known."""
        if self.fitted.model_based:
            return True
        if self.fitted.vce in RESAMPLED:  # the replicates' level means were not kept
            return False
        return np.array_equal(root, self.fitted.root, equal_nan=True)


class _WithContrasts(NamedTuple):
    """The `Fit` of a regression's parameters followed by contrasts of its levels."""

    solved: SolvedRegression
    shares: "csr_array"
    parameters_root: Floats

    def conventional(self) -> Covariance:
        """Return the covariance, in which least squares leaves the two uncorrelated."""
        absorption = self.solved.regression.absorption
        assert absorption is not None
        weights = absorption.weights
        squares = (self.shares.multiply(1 / weights) @ self.shares.T).toarray()
        contrasts = Covariance.of(squares - 1 / weights.sum()).root * self.solved.rmse
        return Covariance(block_diag(self.parameters_root, contrasts))

    def sandwich(self, leverage_correction: str | None) -> Sandwich:
        """Return the regression's sandwich, with the contrasts' influences added."""
        solved, n_contrasts = self.solved, self.shares.shape[0]
        sample, bread, scores, df = solved.sandwich(leverage_correction)
        assert scores.basis is not None
        assert bread.to_parameters is not None
        identity = np.eye(n_contrasts)
        influence = partial(
            _influence, solved.regression, solved.solution.slopes, self.shares
        )
        inflation = solved.inflation(leverage_correction)
        joint_scores = WorkingScores(
            partial(_scores_and_influence, scores.function, influence, inflation),
            block_diag(scores.basis, identity),
            min(scores.rows, _INFLUENCES_PER_BLOCK // n_contrasts),
        )
        joint_bread = Bread(
            Covariance(block_diag(bread.covariance.root, identity)),
            bread.rounding,
            block_diag(bread.to_parameters, identity),
        )
        return Sandwich(sample, joint_bread, joint_scores, df)

    def replication(self) -> None:
        """Return nothing: the contrasts are asked for after the replicates are gone."""


def _scores_and_influence(
    scores: Scores,
    influence: Callable[[Block], Matrix],
    inflation: PerRow | None,
    block: Block,
) -> Matrix:
    """Return a block's scores, with the contrasts' influences as further columns."""
    added = influence(block).scaled(inflation(block) if inflation else None)
    return score_matrix(scores, block).beside(added)


def _influence(
    regression: Regression, slopes: Floats, shares: "csr_array", block: Block
) -> Matrix:
    """Return what each row's residual, at a weight of 1, adds to each contrast."""
    assert regression.absorption is not None
    weights = regression.absorption.weights
    codes = block.codes(regression.absorption.label)
    per_weight = shares[:, codes].T.toarray() / weights[codes, None]
    _, residuals = regression.with_residuals(slopes, block)
    return Matrix(per_weight - 1 / weights.sum()).scaled(residuals)
