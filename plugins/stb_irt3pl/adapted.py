"""The marginal log likelihood when each person has nodes of their own.

The notation, and the formulas of the derivatives, are those of `kernels`.
"""

from functools import cached_property

import numpy as np

from pandas_stb.estimation import Evaluation
from pandas_stb.sample import Floats, sum_over
from stb_irt3pl.interpolated import InterpolatedNodes, is_exact_and_cheaper
from stb_irt3pl.kernels import (
    LARGEST_ETA,
    Nodes,
    Posterior,
    SharedNodes,
    Tabulation,
    by_guesses,
    hessian_by_parameters,
    outer_product,
    posterior_of,
    set_item_blocks,
)
from stb_irt3pl.patterns import Signs

_LOG_LARGEST_PRODUCT = 700  # short of overflow
_NUMBERS_IN_CACHE = 120_000
_FEWEST_PEOPLE = 64


class AdaptedNodes:
    """Quadrature on separate nodes for each person.

    With u = exp(-eta), a right answer has the probability (1 + c u) / (1 + u), and a
    wrong one (1 - c) u / (1 + u).

    Attributes
    ----------
    wrong : ndarray
        1 for a wrong answer and otherwise 0, as items by people.
    u : ndarray
        The odds against knowing the answer. It and the next two are held as items by
        nodes by people, and are 0 where an answer is missing.
    p : ndarray
        The probability of knowing the answer.
    p_knew : ndarray
        The same, once the answer is seen: 1 / (1 + c u) if it is right, or else 0. The
        score by eta is p_knew - p.
    """

    def __init__(self, item_params: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior. Large arrays are reused, so as to stay in cache."""
        slope, intercept, self.c = item_params
        self.z = nodes.z
        by_item = np.ascontiguousarray(signs.T)
        correct = (by_item > 0).astype(float)[:, None]
        self.wrong: Floats = (by_item < 0).astype(float)

        z_and_one = np.stack([self.z.ravel(), np.ones(self.z.size)])
        log_u = (-item_params[:2].T @ z_and_one).reshape(-1, *self.z.shape)
        largest_eta = (abs(slope) * abs(self.z).max() + abs(intercept)).max()
        if not largest_eta < LARGEST_ETA:
            largest_eta = LARGEST_ETA
            np.minimum(log_u, LARGEST_ETA, out=log_u)
        log_joint = np.einsum("ip,iqp->qp", self.wrong, log_u)
        log_joint += nodes.log_weights + np.log1p(-self.c) @ self.wrong
        self.u: Floats = np.exp(log_u, out=log_u)

        answered: Floats | float = 1.0
        if not by_item.all():
            answered = correct + self.wrong[:, None]
            self.u *= answered
        denominators = self.u + 1
        log_joint -= _log_product(denominators, largest_eta + 1)
        self.p: Floats = np.divide(answered, denominators, out=denominators)
        self.p_knew: Floats = np.broadcast_to(correct, self.u.shape)
        if self.c.any():
            numerators = self.u * (self.c[:, None, None] * correct)
            numerators += 1
            log_joint += _log_product(numerators, largest_eta + 1)
            self.p_knew = np.divide(correct, numerators, out=numerators)
        self.posterior = posterior_of(log_joint)

    @property
    def _by_c_if_wrong(self) -> Floats:
        """The scores by c of the wrong answers, as items by people, at any node.

        That of a right answer is u times p_knew.
        """
        scores: Floats = self.wrong / (self.c[:, None] - 1)
        return scores

    def _sums_by_power(self, terms: Floats, weights: Floats, n_powers: int) -> Floats:
        """Sum terms over nodes and people, times the weights and 1, z, z^2 and so on.

        The sums are held as powers by items.
        """
        z_powers = np.stack([weights * self.z**power for power in range(n_powers)])
        return z_powers.reshape(n_powers, -1) @ terms.reshape(len(terms), -1).T

    def _scores_given_z(self, scale: Floats, n_guesses: int) -> Floats:
        """Return `scale` times the scores, as parameters by nodes by people."""
        n_items = len(self.c)
        scores = np.empty((2 * n_items + n_guesses, *self.z.shape))
        # These are views, which are filled in place.
        by_slope, by_intercept, by_c = np.split(scores, [n_items, 2 * n_items])
        np.subtract(self.p_knew, self.p, out=by_intercept)
        by_intercept *= scale
        np.multiply(by_intercept, self.z, out=by_slope)
        if n_guesses:
            if_right = by_guesses(self.u * self.p_knew, n_guesses)
            if_wrong = by_guesses(self._by_c_if_wrong, n_guesses)
            np.add(if_right, if_wrong[:, None], out=by_c)
            by_c *= scale
        return scores

    def scores(self, n_guesses: int) -> Floats:
        """Return each person's gradient, as people by parameters."""
        given_z = self._scores_given_z(self.posterior.weights, n_guesses)
        scores: Floats = given_z.sum(axis=1).T
        return scores

    def _by_eta_twice(self) -> Floats:
        """Return the second derivatives of the answers' log probabilities by eta."""
        second = 1 - self.p_knew
        second -= self.p
        second *= self.p_knew - self.p
        return second

    def log_posterior_derivatives(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives in z of the log posterior at each node."""
        # The standard normal prior adds -z and -1.
        first = np.tensordot(slopes, self.p_knew - self.p, 1) - self.z
        second = np.tensordot(slopes**2, self._by_eta_twice(), 1) - 1
        return first, second

    def _score_derivatives(self, pattern_weights: Floats, n_guesses: int) -> Floats:
        """Return the sum of E[ds], which is 0 between different items."""
        n_items = len(self.c)
        weights = self.posterior.weights * pattern_weights
        by_eta_twice = self._sums_by_power(self._by_eta_twice(), weights, 3)
        by_eta_and_c, by_c_twice = np.zeros((2, n_items)), np.zeros(n_items)
        if n_guesses:
            by_c_if_right = self.u * self.p_knew
            by_eta_and_c -= self._sums_by_power(by_c_if_right * self.p_knew, weights, 2)
            by_c_if_right *= by_c_if_right
            by_c_twice -= self._sums_by_power(by_c_if_right, weights, 1)[0]
            by_c_twice -= self._by_c_if_wrong**2 @ pattern_weights
        by_items = np.zeros((3, n_items, 3, n_items))
        set_item_blocks(by_items, by_eta_twice, by_eta_and_c, by_c_twice)
        return hessian_by_parameters(by_items, n_guesses)

    def evaluate(self, pattern_weights: Floats, n_guesses: int) -> Evaluation:
        """Return the log likelihood of the patterns, with its gradient and Hessian."""
        hessian = self._score_derivatives(pattern_weights, n_guesses)
        # Each factor of a product carries the square root of its weight.
        root = np.sqrt(self.posterior.weights * pattern_weights)
        given_z = self._scores_given_z(root, n_guesses)
        by_parameter = given_z.reshape(len(given_z), -1)
        hessian += by_parameter @ by_parameter.T
        scores = np.einsum("kqp,qp->kp", given_z, root / pattern_weights)
        ll = float(pattern_weights @ self.posterior.ll)
        outer = outer_product(ll, scores.T, pattern_weights)
        return outer._replace(hessian=hessian + outer.hessian)


def _log_product(factors: Floats, log_largest: float) -> Floats:
    """Return the log of the product over the first axis, with few logarithms taken.

    The factors are from 1 to exp(`log_largest`), so a known number cannot overflow.
    """
    at_once = int(_LOG_LARGEST_PRODUCT / log_largest)
    total = np.zeros(factors.shape[1:])
    for start in range(0, len(factors), at_once):
        total += np.log(factors[start : start + at_once].prod(axis=0))
    return total


class InParts:
    """The results of `AdaptedNodes`, computed for a few people at a time."""

    def __init__(
        self, item_params: Floats, signs: Signs, nodes: Nodes, part_size: int
    ) -> None:
        """Keep the arguments, so that only one part's large arrays exist at a time."""
        self._item_params, self._signs, self._nodes = item_params, signs, nodes
        starts = range(0, len(signs), part_size)
        self._people = [slice(start, start + part_size) for start in starts]

    def _part(self, people: slice) -> AdaptedNodes:
        """Return the quadrature of the people at some positions."""
        z, log_weights = self._nodes
        nodes = Nodes(z[:, people].copy(), log_weights[:, people])
        return AdaptedNodes(self._item_params, self._signs[people], nodes)

    @cached_property
    def posterior(self) -> Posterior:
        """Each person's log likelihood and posterior weights."""
        by_part = [self._part(people).posterior for people in self._people]
        lls, weights = zip(*by_part, strict=True)
        return Posterior(np.hstack(lls), np.hstack(weights))

    def scores(self, n_guesses: int) -> Floats:
        """Return each person's gradient, as people by parameters."""
        return np.vstack(
            [self._part(people).scores(n_guesses) for people in self._people]
        )

    def evaluate(self, pattern_weights: Floats, n_guesses: int) -> Evaluation:
        """Return the log likelihood of the patterns, with its gradient and Hessian."""

        def evaluate_part(people: slice) -> Evaluation:
            return self._part(people).evaluate(pattern_weights[people], n_guesses)

        return sum_over(evaluate_part, self._people, threaded=False)


def kernel(
    item_params: Floats, signs: Signs, nodes: Nodes, n_guesses: int = 0
) -> Tabulation | AdaptedNodes | InParts:
    """Return the quadrature of some people's answers, on shared or separate nodes.

    `n_guesses` is that of the derivatives that will be asked of it.
    """
    if nodes.z.ndim == 1:
        return SharedNodes(item_params, signs, nodes)
    if is_exact_and_cheaper(item_params, signs, nodes, n_guesses):
        return InterpolatedNodes(item_params, signs, nodes)
    n_people, n_items = signs.shape
    part_size = max(_FEWEST_PEOPLE, _NUMBERS_IN_CACHE // (n_items * len(nodes.z)))
    if n_people > part_size:
        return InParts(item_params, signs, nodes, part_size)
    return AdaptedNodes(item_params, signs, nodes)
