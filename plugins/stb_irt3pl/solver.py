"""From starting values to the estimates, with enough integration points."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation import Constraints, Maximum, Settings
from pandas_stb.sample import Floats, Sample
from stb_irt3pl.diagnosis import is_plainly_inaccurate, quadrature_error
from stb_irt3pl.fitting import ROUGH_STEPS, Problem
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.search import Search
from stb_irt3pl.settling import Settling

_MORE_POINTS = (15, 31, 61, 121)


class Solution(NamedTuple):
    """A maximum, the problem with the rule that found it, and that rule's error."""

    problem: Problem
    maximum: Maximum
    quadrature_error: float
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Solver:
    """Finds a problem's maximum. `person_weight` is the mean weight of one person."""

    problem: Problem
    constraints: Constraints
    settings: Settings
    person_weight: float
    may_add_points: bool

    def solve(self, pieces: list[Patterns], start: Floats) -> Solution:
        """Return the highest maximum, or the start if no iteration is allowed."""
        if not self.settings.iterate:
            return self._maximize_with_enough_points(pieces, start)
        near = self.problem.approach(pieces, start, self.settings, self.person_weight)
        point = near.point
        if self.settings.iterate > ROUGH_STEPS:
            point = Search(self.problem, pieces, self.person_weight).highest(near)
        point = self._with_rising_trait(point)
        hessian = near.at.hessian if point is near.point else None
        solution = self._maximize_with_enough_points(pieces, point, hessian)
        history = near.history[:-1] + solution.maximum.history
        return solution._replace(maximum=replace(solution.maximum, history=history))

    def for_refits(self, solution: Solution) -> "Solver":
        """Return a solver that goes on from a solution's rule, for a fit to keep.

        Of the settings it has only the maximiser's, since others may hold data.
        """
        settings = Settings(
            iterate=self.settings.iterate,
            tolerance=self.settings.tolerance,
            ltolerance=self.settings.ltolerance,
            nrtolerance=self.settings.nrtolerance,
        )
        problem = replace(solution.problem, numerical=False)
        return replace(self, problem=problem, settings=settings)

    def refit(self, start: Floats, replicate: Sample) -> Floats | None:
        """Return the maximum of a replicate that is nearest to the sample's."""
        pieces = self.problem.pieces(replicate)
        near = self.problem.approach(pieces, start, self.settings, self.person_weight)
        maximum = self._maximize_with_enough_points(
            pieces, near.point, near.at.hessian
        ).maximum
        return maximum.point if maximum.converged else None

    def _maximize_with_enough_points(
        self, pieces: list[Patterns], start: Floats, hessian: Floats | None = None
    ) -> Solution:
        """Maximise; if allowed, add integration points until the rule is accurate.

        `hessian` is an approximation to the one at the start, if that is at hand.
        """
        rule = self.problem.rule
        point_counts = [rule.points]
        if self.may_add_points:
            point_counts += [n for n in _MORE_POINTS if n > rule.points]
        user_limits_steps = self.settings.iterate != Settings.iterate
        notes: list[str] = []
        for points in point_counts:
            problem = replace(self.problem, rule=replace(rule, points=points))
            settled = None
            if Settling.suits(problem, self.settings):
                settling = Settling(problem, pieces, start, hessian, self.person_weight)
                if points < point_counts[-1] and self._is_too_coarse(settling, start):
                    continue
                settled = settling.finish()
            maximum = problem.maximize(
                pieces, start, self.settings, self.person_weight, settled
            )
            if maximum.status == "unfinished" and user_limits_steps:
                return Solution(problem, maximum, 0.0, notes)
            error = quadrature_error(
                problem, pieces, maximum, start, self.person_weight
            )
            if points > rule.points:
                notes = [
                    f"{rule.points} integration points were too few for this test, so "
                    f"{points} were used. intpoints fixes their number."
                ]
            if maximum.converged and not error:
                break
        return Solution(problem, maximum, error, notes)

    def _is_too_coarse(self, settling: Settling, start: Floats) -> bool:
        """Tell whether the first steps under a rule show it to have too few points."""
        near = settling.come_near()
        return near is not None and is_plainly_inaccurate(
            settling.problem, settling.pieces, near, start, self.person_weight
        )

    def _with_rising_trait(self, point: Floats) -> Floats:
        """Return the point with the trait's sign reversed if most slopes are negative.

        Negating every a, b and group mean leaves the likelihood the same. That is not
        done if it would break a constraint. In a tie, the sum of the slopes decides.
        """
        coordinates = self.problem.coordinates
        structure = coordinates.structure
        params = coordinates.params(point)
        mirrored = params.copy()
        group_means = structure.traits[:, 0]
        mirrored[[*structure.places("a"), *structure.places("b"), *group_means]] *= -1
        meets_constraints = np.allclose(
            self.constraints.matrix @ mirrored, self.constraints.values
        )
        slopes = params[structure.places("a")]
        majority = np.sign(slopes).sum()
        mostly_falling = majority < 0 or (majority == 0 and slopes.sum() < 0)
        if meets_constraints and mostly_falling:
            return coordinates.point(mirrored)
        return point
