"""A cheap way to the place where the estimates and their adaptive nodes agree.

A gradient costs a fraction of a Hessian, and the posteriors that give it also tell
where the nodes should go next. So each pass over the data moves both the nodes and the
estimates, by Newton's step with a Hessian that is kept. This only saves work:
`Problem.maximize` goes on from where it ends, and alone judges convergence.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from pandas_stb.estimation import Evaluation, Maximum, Settings, maximize
from pandas_stb.progress import progress
from pandas_stb.sample import Floats, sum_over
from stb_irt3pl.fitting import (
    NEGLIGIBLE_MOVE,
    Problem,
    Settled,
    Slope,
    Task,
    gives_probabilities,
)
from stb_irt3pl.interpolated import ROUGH_DIGITS, InterpolatedNodes
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.quadrature import Rule

_MOST_STEPS = 30
_LEAST_ITERATE = 100  # a limit on the iterations that these steps cannot use up
_LONGEST_STEP = 0.1  # beyond which a Hessian cannot be kept
_SLOW = 0.4  # a step's length over the last but one's, that calls for the exact Hessian
_PATIENCE = 3  # so many steps must cut their length to a third
_MOST_CORRECTION = 3  # the factor by which one step may change a curvature
_NEAR = 0.05  # a step's joint length in standard errors
_ONE_STEP = Settings(iterate=0)


class Settling:
    """Steps from near a maximum, which are given up if they do not close in on it.

    `hessian` is an approximation to the one at `start`, or None to compute it.
    """

    def __init__(
        self,
        problem: Problem,
        pieces: list[Patterns],
        start: Floats,
        hessian: Floats | None,
        person_weight: float,
    ) -> None:
        """Put each person's nodes on their posterior at the start."""
        self.problem, self.pieces = problem, pieces
        self._person_weight = person_weight
        self._point = start
        self._hessian = hessian
        self._has_exact_hessian = False
        self._lengths: list[float] = []
        self._history: list[tuple[float, bool]] = []
        self._last: tuple[Floats, Floats] | None = None  # a point and its gradient
        self._has_failed = False
        place = partial(_first_tasks, problem.rule, problem.params_by_group(start))
        self._tasks: list[Task] = sum_over(place, pieces)

    @staticmethod
    def suits(problem: Problem, settings: Settings) -> bool:
        """Tell whether a fit's rule, derivatives and iterations allow these steps."""
        return (
            problem.rule.method == "mvaghermite"
            and not problem.numerical
            and settings.iterate >= _LEAST_ITERATE
        )

    def come_near(self) -> Maximum | None:
        """Step until the maximum is a small part of a standard error away.

        Return that point with the Hessian in use, or None if the steps fail.
        """
        while step := self._step():
            square_length = step.direction @ step.at.gradient / self._person_weight
            if square_length < _NEAR**2:
                return replace(step, point=self._point)
        return None

    def finish(self) -> Settled | None:
        """Step until the moves are negligible. Return None if that fails."""
        for _ in progress(range(_MOST_STEPS), "Adapting"):
            if self._has_failed:
                break
            # The first step says nothing of how far the nodes have yet to go.
            if len(self._lengths) > 1 and self._lengths[-1] < NEGLIGIBLE_MOVE:
                return Settled(self._point, self._tasks, self._history)
            self._step()
        return None

    def _step(self) -> Maximum | None:
        """Move the estimates and the nodes once. Return the step, or None if it fails.

        It fails if the objective is not concave, or the steps do not close in.
        """
        at = self._evaluate_and_adapt()
        self._has_failed = True
        if not at.finite:
            return None
        bounds = self.problem.coordinates.bounds
        step = maximize(lambda _: at, self._point, _ONE_STEP, bounds=bounds)
        self._point = np.clip(self._point + step.direction, *bounds)
        self._history += step.history
        self._lengths.append(abs(step.direction).max(initial=0))
        [(_, is_concave)] = step.history
        params_by_group = self.problem.params_by_group(self._point)
        is_valid = all(map(gives_probabilities, params_by_group))
        self._has_failed = not (is_concave and is_valid and self._is_closing_in())
        return None if self._has_failed else step

    def _is_closing_in(self) -> bool:
        """Tell whether the steps are short, and keep getting shorter."""
        lengths = self._lengths
        if len(lengths) > _PATIENCE and lengths[-1] > lengths[-1 - _PATIENCE] / 3:
            return False
        return lengths[-1] < _LONGEST_STEP

    def _evaluate_and_adapt(self) -> Evaluation:
        """Return the objective with the Hessian in use, and then move the nodes.

        The exact Hessian takes over once, if the steps shrink slowly without it.
        """
        problem, point, lengths = self.problem, self._point, self._lengths
        is_slow = len(lengths) > 2 and lengths[-1] > _SLOW * lengths[-3]
        if self._hessian is None or (is_slow and not self._has_exact_hessian):
            self._hessian = problem.evaluate(self._tasks, point).hessian
            self._has_exact_hessian = True
            lengths.clear()  # the steps so far are no measure of those to come
        of_task = partial(
            _slope_and_next_task,
            problem.rule,
            problem.params_by_group(point),
            problem.coordinates.n_guesses,
        )
        by_group, self._tasks = sum_over(of_task, self._tasks)
        ll, gradient = problem.slope(by_group, point)
        if self._last and not self._has_exact_hessian:
            last_point, last_gradient = self._last
            move, change = point - last_point, gradient - last_gradient
            self._hessian = _corrected(self._hessian, move, change)
        self._last = point, gradient
        return Evaluation(ll, gradient, self._hessian)


def _corrected(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """Update a Hessian so that it gives the gradient's `change` over a `move` (BFGS).

    The nodes also change the gradient. A curvature far from the Hessian's is put down
    to them, and ignored.
    """
    predicted = hessian @ move
    seen_curvature, predicted_curvature = move @ change, move @ predicted
    if (
        not 1 / _MOST_CORRECTION
        < seen_curvature / predicted_curvature
        < _MOST_CORRECTION
    ):
        return hessian
    added = np.outer(change, change) / seen_curvature
    removed = np.outer(predicted, predicted) / predicted_curvature
    corrected: Floats = hessian + added - removed
    return corrected


def _first_tasks(
    rule: Rule, params_by_group: list[Floats], piece: Patterns
) -> list[Task]:
    """Pair a piece with nodes on its people's posteriors, in a list for adding up."""
    return [(piece, rule.on_posterior(params_by_group[piece.group], piece.signs))]


def _slope_and_next_task(
    rule: Rule, params_by_group: list[Floats], n_guesses: int, task: Task
) -> tuple[dict[int, Slope], list[Task]]:
    """Return ``{group: log likelihood and gradient}``, and the task with moved nodes.

    The task comes in a list, so that adding the tasks' results concatenates them.
    """
    piece, nodes = task
    item_params = params_by_group[piece.group]
    integrals = InterpolatedNodes(item_params, piece.signs, nodes, ROUGH_DIGITS)
    ll = float(piece.weights @ integrals.posterior.ll)
    slope = Slope(ll, integrals.gradient(piece.weights, n_guesses))
    return {piece.group: slope}, [(piece, rule.refined(nodes, integrals.posterior))]
