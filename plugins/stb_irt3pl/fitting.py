"""Marginal maximum likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from pandas_stb.estimation import (
    Evaluation,
    Maximum,
    Settings,
    maximize,
    numerical_derivatives,
)
from pandas_stb.progress import progress
from pandas_stb.sample import Block, Floats, Sample, sum_over
from stb_irt3pl import priors
from stb_irt3pl.adapted import kernel
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.kernels import Nodes, SharedNodes, outer_product
from stb_irt3pl.patterns import Patterns, Questionnaire
from stb_irt3pl.priors import BetaPrior, LognormalPrior
from stb_irt3pl.quadrature import COARSE_SPACING, Rule, grid

Task: TypeAlias = tuple[Patterns, Nodes]
"""Some response patterns, and the nodes on which to integrate their likelihood."""

UNSETTLED = "unsettled"
ROUGH_STEPS = 10
_LONGEST_STEP = 2.0
_MOST_ADAPTATIONS = 40
_PATIENCE = 4  # so many adaptations must cut the estimates' movement to a third
NEGLIGIBLE_MOVE = 1e-6
_PIECE_SIZE, _LARGEST_PIECE = 1024, 4096
_ENOUGH_PIECES = 16  # to keep threads busy; larger pieces share more of their work
_MOST_ANSWERS_IN_PIECE = 250_000
_MANY_PATTERNS = 10_000  # above which a fifth of them show the first part of the way
_ADAPTATIONS_FOR_SCORES = 4


class Settled(NamedTuple):
    """A point, with nodes that agree with it and the log of the steps to it."""

    point: Floats
    tasks: list[Task]
    history: list[tuple[float, bool]]


class Slope(NamedTuple):
    """A log likelihood with its gradient. Those of pieces add."""

    ll: float
    gradient: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything about a fit except its rows.

    Its objective is the log likelihood, plus any log prior. `numerical` asks for
    derivatives by differences.
    """

    questionnaire: Questionnaire
    coordinates: Coordinates
    rule: Rule
    prior: BetaPrior | None
    numerical: bool
    slopeprior: LognormalPrior | None = None

    @property
    def has_prior(self) -> bool:
        """Whether the objective is a log posterior."""
        return self.prior is not None or self.slopeprior is not None

    def pieces(self, sample: Sample) -> list[Patterns]:
        """Return the sample's distinct response patterns, in pieces for threads."""
        n_items = len(self.questionnaire.items)
        largest = min(_MOST_ANSWERS_IN_PIECE // n_items, _LARGEST_PIECE)
        size = max(_PIECE_SIZE, min(int(sample.N) // _ENOUGH_PIECES, largest))
        return self.questionnaire.patterns(sample, size)

    def params_by_group(self, point: Floats) -> list[Floats]:
        """Return each group's slopes, intercepts and guessing parameters."""
        groups = range(len(self.coordinates.structure.groups))
        return [self.coordinates.item_params(point, group) for group in groups]

    def log_prior(self, point: Floats) -> Evaluation:
        """Return the log density of the priors, if any, with its derivatives."""
        size = len(point)
        terms = [Evaluation(0.0, np.zeros(size), np.zeros((size, size)))]
        if self.prior is not None:
            terms.append(priors.of_guessing(self.prior, self.coordinates, point))
        if self.slopeprior is not None:
            terms.append(priors.of_slopes(self.slopeprior, self.coordinates, point))
        lls, gradients, hessians = zip(*terms, strict=True)
        return Evaluation(sum(lls), np.sum(gradients, axis=0), np.sum(hessians, axis=0))

    def within_prior(self, point: Floats) -> Floats:
        """Return a start in which slopes that `slopeprior` rules out are its median."""
        if self.slopeprior is None:
            return point
        is_ruled_out = self.coordinates.is_slope & (point <= 0)
        return np.where(is_ruled_out, self.slopeprior.median, point)

    def evaluate(
        self, tasks: Sequence[Task], point: Floats, rough: bool = False
    ) -> Evaluation:
        """Return the objective and its derivatives, with the nodes held in place.

        If `rough`, minus the outer product of the scores stands in for the Hessian.
        It costs a third as much, and is concave however bad the point.
        """
        params_by_group = self.params_by_group(point)
        ll, gradient, hessian = self.log_prior(point)
        if not all(map(gives_probabilities, params_by_group)):
            return Evaluation(np.nan, gradient, hessian)
        n_guesses = self.coordinates.n_guesses
        of_task = partial(_evaluate_task, params_by_group, n_guesses, rough)
        for group, by_items in sum_over(of_task, tasks).items():
            by_point = by_items.along(self.coordinates.item_jacobian(point, group))
            ll = ll + by_point.ll
            gradient = gradient + by_point.gradient
            hessian = hessian + by_point.hessian
            if not rough:
                hessian += self.coordinates.item_curvature(
                    point, group, by_items.gradient
                )
        return Evaluation(ll, gradient, hessian)

    def slope(self, by_group: dict[int, Slope], point: Floats) -> Slope:
        """Return the objective and its gradient, given each group's by its items."""
        ll, gradient, _ = self.log_prior(point)
        for group, by_items in by_group.items():
            ll += by_items.ll
            gradient += by_items.gradient @ self.coordinates.item_jacobian(point, group)
        return Slope(ll, gradient)

    def evaluate_numerically(self, tasks: Sequence[Task], point: Floats) -> Evaluation:
        """Return the objective, with its derivatives by finite differences."""

        def log_likelihood(*moved_point: float) -> float:
            params_by_group = self.params_by_group(np.array(moved_point))
            return sum_over(partial(_log_likelihood, params_by_group), tasks)

        people = sum(piece.weights.sum() for piece, _ in tasks)
        ll, gradient, triangle = numerical_derivatives(
            log_likelihood, list(point), people / 1000
        )
        lower = np.array([row + [0] * (len(point) - len(row)) for row in triangle])
        prior = self.log_prior(point)
        hessian = lower + np.tril(lower, -1).T + prior.hessian
        return Evaluation(ll + prior.ll, gradient + prior.gradient, hessian)

    def evaluate_on_grid(
        self,
        pieces: list[Patterns],
        point: Floats,
        spacing: float = 1.0,
        rough: bool = True,
    ) -> Evaluation:
        """Return the objective with its integrals computed accurately, on a grid."""
        return self.evaluate(self._on_grid(pieces, point, spacing), point, rough)

    def slope_on_grid(self, pieces: list[Patterns], point: Floats) -> Slope:
        """Return only the objective and its gradient, computed accurately on a grid."""
        params_by_group = self.params_by_group(point)
        if not all(map(gives_probabilities, params_by_group)):
            return Slope(np.nan, np.zeros(len(point)))
        of_task = partial(_slope_of_task, params_by_group, self.coordinates.n_guesses)
        return self.slope(sum_over(of_task, self._on_grid(pieces, point, 1)), point)

    def _on_grid(
        self, pieces: list[Patterns], point: Floats, spacing: float
    ) -> list[Task]:
        """Pair each piece with a grid that suits its group's items."""
        grids = [
            grid(np.nan_to_num(item_params), spacing)
            for item_params in self.params_by_group(point)
        ]
        return [(piece, grids[piece.group]) for piece in pieces]

    def _climb(
        self,
        objective: Callable[[Floats], Evaluation],
        start: Floats,
        settings: Settings,
        person_weight: float,
    ) -> Maximum:
        """Maximise an objective within the coordinates' bounds, in short steps."""
        maximum = maximize(
            objective,
            start,
            settings,
            unit=person_weight,
            bounds=self.coordinates.bounds,
            longest=_LONGEST_STEP,
        )
        if all(map(gives_probabilities, self.params_by_group(maximum.point))):
            return maximum
        # The last step is taken unseen, and may carry a vanishing variance below 0.
        before = np.clip(maximum.point - maximum.direction, *self.coordinates.bounds)
        return replace(maximum, point=before, status="flat")

    def approach(
        self,
        pieces: list[Patterns],
        start: Floats,
        settings: Settings,
        person_weight: float,
    ) -> Maximum:
        """Get near a maximum in a few cheap steps: a coarse grid, a rough Hessian."""
        iterate = min(settings.iterate, ROUGH_STEPS)
        loose = replace(settings, tolerance=1, nrtolerance=0.01, iterate=iterate)
        n_patterns = sum(len(piece.weights) for piece in pieces)
        if iterate == ROUGH_STEPS and n_patterns > _MANY_PATTERNS:
            every_fifth = [
                Patterns(group, signs[::5], weights[::5])
                for group, signs, weights in pieces
            ]
            on_fifth = partial(
                self.evaluate_on_grid, every_fifth, spacing=COARSE_SPACING
            )
            looser = replace(loose, nrtolerance=5)
            start = self._climb(on_fifth, start, looser, person_weight).point
        on_all = partial(self.evaluate_on_grid, pieces, spacing=COARSE_SPACING)
        return self._climb(on_all, start, loose, person_weight)

    def maximize_on_grid(
        self,
        pieces: list[Patterns],
        start: Floats,
        settings: Settings,
        person_weight: float,
    ) -> Maximum:
        """Maximise with the integrals computed accurately, whatever the rule."""
        objective = partial(self.evaluate_on_grid, pieces, rough=False)
        return self._climb(objective, start, settings, person_weight)

    def maximize(
        self,
        pieces: list[Patterns],
        start: Floats,
        settings: Settings,
        person_weight: float,
        settled: Settled | None = None,
    ) -> Maximum:
        """Maximise by the rule. Adapt its nodes and repeat, until the estimates rest.

        If their moves stop shrinking, the status is `UNSETTLED`. A `settled` point
        replaces the start, and the first round keeps its nodes.
        """
        objective = self.evaluate_numerically if self.numerical else self.evaluate
        previous_tasks: Sequence[tuple[Patterns, Nodes | None]]
        previous_tasks = [(piece, None) for piece in pieces]
        history: list[tuple[float, bool]] = []
        if settled:
            start, history = settled.point, settled.history
            # Newton's last step is taken unseen, and leaves an error of its square.
            tolerance = max(settings.tolerance, NEGLIGIBLE_MOVE)
            settings = replace(settings, tolerance=tolerance)
        moves: list[float] = []
        for _ in progress(range(_MOST_ADAPTATIONS), "Adapting"):
            if settled and not moves:
                tasks = settled.tasks
            else:
                adapt = partial(_adapt_nodes, self.rule, self.params_by_group(start))
                tasks = sum_over(adapt, previous_tasks)
            steps_left = max(settings.iterate - len(history), 0)
            limited = replace(settings, iterate=steps_left)
            maximum = self._climb(
                partial(objective, tasks), start, limited, person_weight
            )
            maximum = replace(maximum, history=history + maximum.history)

            moves.append(abs(maximum.point - start).max(initial=0))
            has_moved = moves[-1] > NEGLIGIBLE_MOVE
            if not (self.rule.adaptive and maximum.converged and has_moved):
                return maximum
            if len(moves) > _PATIENCE and moves[-1] > moves[-1 - _PATIENCE] / 3:
                break
            start = maximum.point
            history = maximum.history[:-1]  # the next round logs this point again
            previous_tasks = tasks
        return replace(maximum, status=UNSETTLED)

    def scores(self, point: Floats, block: Block) -> Floats:
        """Return each row's gradient by the coordinates."""
        scores = np.empty((block.size, len(point)))
        params_by_group = self.params_by_group(point)
        n_guesses = self.coordinates.n_guesses
        for rows, piece in self.questionnaire.by_group(block, _PIECE_SIZE):
            item_params = params_by_group[piece.group]
            nodes = self.rule.nodes(item_params, piece.signs)
            for _ in range(_ADAPTATIONS_FOR_SCORES - 1):
                nodes = self.rule.nodes(item_params, piece.signs, nodes)
            integrals = kernel(item_params, piece.signs, nodes, n_guesses)
            jacobian = self.coordinates.item_jacobian(point, piece.group)
            scores[rows] = integrals.scores(n_guesses) @ jacobian
        return scores


def gives_probabilities(item_params: Floats) -> bool:
    """Tell whether all the parameters are finite, and every c is from 0 to below 1."""
    _, _, c = item_params
    return bool(np.isfinite(item_params).all() and c.min() >= 0 and c.max() < 1)


def _evaluate_task(
    params_by_group: list[Floats], n_guesses: int, rough: bool, task: Task
) -> dict[int, Evaluation]:
    """Return ``{group: log likelihood and derivatives}`` for some response patterns.

    The derivatives are by that group's slopes, intercepts and guessing parameters. If
    `rough`, minus the outer product of the scores stands in for the Hessian.
    """
    piece, nodes = task
    integrals = kernel(params_by_group[piece.group], piece.signs, nodes, n_guesses)
    if not rough:
        return {piece.group: integrals.evaluate(piece.weights, n_guesses)}
    ll = float(piece.weights @ integrals.posterior.ll)
    return {piece.group: outer_product(ll, integrals.scores(n_guesses), piece.weights)}


def _slope_of_task(
    params_by_group: list[Floats], n_guesses: int, task: Task
) -> dict[int, Slope]:
    """Return ``{group: log likelihood and gradient}`` for some response patterns."""
    piece, nodes = task
    integrals = SharedNodes(params_by_group[piece.group], piece.signs, nodes)
    ll = float(piece.weights @ integrals.posterior.ll)
    return {piece.group: Slope(ll, integrals.gradient(piece.weights, n_guesses))}


def _log_likelihood(params_by_group: list[Floats], task: Task) -> float:
    """Return the marginal log likelihood of some patterns on their nodes."""
    piece, nodes = task
    integrals = kernel(params_by_group[piece.group], piece.signs, nodes)
    return float(piece.weights @ integrals.posterior.ll)


def _adapt_nodes(
    rule: Rule, params_by_group: list[Floats], task: tuple[Patterns, Nodes | None]
) -> list[Task]:
    """Pair some response patterns with quadrature nodes for the current parameters.

    The one pair comes in a list, so that adding the tasks' results concatenates them.
    """
    piece, nodes = task
    return [(piece, rule.nodes(params_by_group[piece.group], piece.signs, nodes))]
