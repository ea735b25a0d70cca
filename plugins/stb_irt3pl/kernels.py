"""The marginal log likelihood of response patterns, with its derivatives.

`item_params` has a column for each item, and three rows: slopes, intercepts and
guessing parameters c, for a standard normal trait z. An answer is right with
probability c + (1 - c) p, where p is the logistic function of eta = slope z +
intercept. Derivatives run over that array flattened.

With s the score given z, and E the mean over a person's posterior, the gradient is
E[s] and the Hessian is E[ss' + ds] - E[s]E[s]' (Louis, 1982). Within one item,
ss' + ds is the second derivative of its probability divided by that probability.
"""

from typing import NamedTuple

import numpy as np

from pandas_stb.estimation import Evaluation
from pandas_stb.sample import Floats
from stb_irt3pl.patterns import Patterns, Signs

_LARGEST_ETA = 200  # keeps the square of 1 / probability finite
_LOG_NEGLIGIBLE_WEIGHT = np.log(1e-13)  # a posterior weight that changes no digit
_LOG_LEAST_WEIGHT = -600  # short of underflow
_ITEMS_PER_PRODUCT = 32  # so many probabilities can be multiplied without underflow


class Nodes(NamedTuple):
    """Quadrature nodes and log weights: a vector for all, or nodes by people."""

    z: Floats
    log_weights: Floats


class Posterior(NamedTuple):
    """Each person's log likelihood, and posterior weights as nodes by people."""

    ll: Floats
    weights: Floats


def _posterior(log_joint: Floats) -> Posterior:
    """Normalise the log of prior weight times likelihood, given as nodes by people."""
    peak = log_joint.max(axis=0)
    weights = np.exp(np.maximum(log_joint - peak, _LOG_LEAST_WEIGHT))
    total = weights.sum(axis=0)
    return Posterior(peak + np.log(total), weights / total)


def outer_product(ll: float, scores: Floats, weights: Floats) -> Evaluation:
    """Sum people's scores, with minus their outer product in place of the Hessian."""
    unweighted = weights.min() == 1 == weights.max()
    scaled = scores if unweighted else scores * np.sqrt(weights)[:, None]
    return Evaluation(ll, weights @ scores, -(scaled.T @ scaled))


def _louis_evaluation(
    ll: float,
    scores: Floats,
    weights: Floats,
    products: Floats,
    by_eta_twice: Floats,
    by_eta_and_c: Floats,
) -> Evaluation:
    """Return the sums over people, with the Hessian E[ss' + ds] - E[s]E[s]'.

    `products` holds E[ss'], which is all that two different items need. Each item's
    block with itself is overwritten from the last two arguments: the second derivatives
    of its probability over that probability, in three rows, times 1, z and z^2.
    """
    intercept_twice, slope_intercept, slope_twice = by_eta_twice
    intercept_c, slope_c, _ = by_eta_and_c
    c_twice = 0 * intercept_c  # the probability is linear in c
    same_item = np.array(
        [
            [slope_twice, slope_intercept, slope_c],
            [slope_intercept, intercept_twice, intercept_c],
            [slope_c, intercept_c, c_twice],
        ]
    )
    n_items = len(intercept_twice)
    blocks = products.reshape(3, n_items, 3, n_items)
    blocks[:, range(n_items), :, range(n_items)] = same_item.transpose(2, 0, 1)
    outer = outer_product(ll, scores, weights)
    return outer._replace(hessian=products + outer.hessian)


class SharedNodes:
    """Quadrature on the same nodes for everyone, which is all matrix products.

    Attributes
    ----------
    correct, answered : ndarray
        1 or 0, as items by people. `answered` is None if no answer is missing.
    p, p_right : ndarray
        The probability of a right answer without guessing and with, as nodes by items.
    score_factors : ndarray
        A score given z is (correct - p_right) times these, which are held as (slope,
        intercept, c) by items by nodes.
    """

    def __init__(self, item_params: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior, and keep the nodes on which it has any weight."""
        slope, intercept, self.c = item_params
        eta = np.clip(nodes.z[:, None] * slope + intercept, -_LARGEST_ETA, _LARGEST_ETA)
        p = 1 / (1 + np.exp(-eta))
        p_right = np.maximum(self.c + (1 - self.c) * p, 1e-100)
        log_p_wrong = np.log1p(-self.c) - np.logaddexp(0, eta)

        by_item = np.ascontiguousarray(signs.T)
        self.correct = (by_item > 0).astype(float)
        self.answered = None if by_item.all() else (by_item != 0).astype(float)
        # The likelihood were every answer wrong, times the odds of the right ones.
        log_joint = (np.log(p_right) - log_p_wrong) @ self.correct
        log_joint += self._sum_over_answered(log_p_wrong) + nodes.log_weights[:, None]
        peak = log_joint.max(axis=0)
        log_joint -= peak

        used = log_joint.max(axis=1) > _LOG_NEGLIGIBLE_WEIGHT
        ll, weights = _posterior(log_joint[used])
        self.posterior = Posterior(ll + peak, weights)
        self.z = nodes.z[used, None]
        self.p = p[used]
        self.p_right = p_right[used]

        by_eta = self.p / self.p_right
        by_c = 1 / self.p_right / (1 - self.c)
        factors = np.array([self.z * by_eta, by_eta, by_c])
        self.score_factors: Floats = factors.transpose(0, 2, 1)

    def _sum_over_answered(self, terms: Floats) -> Floats:
        """Sum terms, nodes by items, over the items that each person answered."""
        sums: Floats
        if self.answered is None:
            sums = terms.sum(axis=1, keepdims=True)
        else:
            sums = terms @ self.answered
        return sums

    def _posterior_means(self, terms: Floats) -> Floats:
        """Average terms, 3 by items by nodes, over each person's posterior."""
        n_items = len(self.c)
        means = terms.reshape(3 * n_items, -1) @ self.posterior.weights
        return means.reshape(3, n_items, -1)

    def scores(self) -> Floats:
        """Return each person's gradient, as people by parameters."""
        scores = self._posterior_means(self.score_factors)
        scores *= self.correct
        expected = self._posterior_means(self.score_factors * self.p_right.T)
        if self.answered is not None:
            expected *= self.answered
        scores -= expected
        return scores.reshape(3 * len(self.c), -1).T

    def evaluate(self, patterns: Patterns) -> Evaluation:
        """Return the log likelihood of the patterns, with its gradient and Hessian."""
        residual_sums, residual_products = self._residual_moments(patterns.weights)
        products = self._score_products(residual_products)
        by_eta = residual_sums * self.score_factors[1].T
        z_powers = self.z.T ** np.arange(3)[:, None]
        return _louis_evaluation(
            float(patterns.weights @ self.posterior.ll),
            self.scores(),
            patterns.weights,
            products,
            by_eta_twice=z_powers @ (by_eta * (1 - 2 * self.p)),
            by_eta_and_c=z_powers @ by_eta / (self.c - 1),
        )

    def _residual_moments(self, pattern_weights: Floats) -> tuple[Floats, Floats]:
        """Sum the residuals, correct - p_right, and their cross-products at each node.

        People count by their posterior weight at the node.
        """
        weights = self.posterior.weights * pattern_weights
        n_nodes, n_items = self.p_right.shape
        sums = np.empty((n_nodes, n_items))
        products = np.empty((n_nodes, n_items, n_items))
        residuals = np.empty(self.correct.shape)
        for node, root_weights in enumerate(np.sqrt(weights)):
            np.subtract(self.correct, self.p_right[node, :, None], out=residuals)
            if self.answered is not None:
                residuals *= self.answered
            residuals *= root_weights
            np.dot(residuals, root_weights, out=sums[node])
            np.dot(residuals, residuals.T, out=products[node])
        return sums, products

    def _score_products(self, residual_products: Floats) -> Floats:
        """Return the sum of E[ss'], from the residuals' cross-products at each node."""
        n_nodes, n_items = self.p_right.shape
        # Items by nodes by (slope, intercept, c) by items.
        by_first_item = residual_products.transpose(1, 0, 2)[:, :, None]
        one_sided = by_first_item * self.score_factors.transpose(2, 0, 1)
        one_sided = one_sided.reshape(n_items, n_nodes, -1)
        products: Floats = self.score_factors.transpose(1, 0, 2) @ one_sided
        return products.transpose(1, 0, 2).reshape(3 * n_items, -1)


class AdaptedNodes:
    """Quadrature on separate nodes for each person.

    Attributes
    ----------
    t : ndarray
        The probability of the answer that was given, were there no guessing. It and
        the next two are held as items by nodes by people.
    p_unguessed : ndarray
        The probability of that answer and no lucky guess: (1 - c) t, or 0 if missing.
    p_answer : ndarray
        The probability of that answer, or 1 if it is missing.
    """

    def __init__(self, item_params: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior."""
        slope, intercept, c = item_params[:, :, None, None]
        self.z = nodes.z
        self.c = item_params[2]
        self.sign = np.ascontiguousarray(signs.T[:, None], dtype=float)
        # t = 1 / (1 + exp(-sign * eta)), computed in place.
        t = (-self.sign * slope) * self.z
        t -= self.sign * intercept
        np.exp(np.minimum(t, _LARGEST_ETA, out=t), out=t)
        t += 1
        self.t: Floats = np.reciprocal(t, out=t)
        self.p_unguessed = self.t * (abs(self.sign) * (1 - c))
        p_lucky_guess = (self.sign > 0) * c
        self.p_answer = self.p_unguessed + np.where(self.sign == 0, 1, p_lucky_guess)

        log_joint = nodes.log_weights.copy()
        for start in range(0, len(self.c), _ITEMS_PER_PRODUCT):  # for fewer logarithms
            p_answers = self.p_answer[start : start + _ITEMS_PER_PRODUCT].prod(axis=0)
            log_joint += np.log(np.maximum(p_answers, 1e-300))
        self.posterior = _posterior(log_joint)

    def _scores_given_z(self, scale: Floats | float) -> Floats:
        """Return `scale` times the scores at each node.

        They are held as (slope, intercept, c) by items by nodes by people.
        """
        scores = np.empty((3, *self.t.shape))
        by_slope, by_intercept, by_c = scores  # views, which are filled in place
        scale_over_p = scale / self.p_answer
        np.subtract(self.sign > 0, self.t, out=by_c)
        by_c *= scale_over_p
        if not self.sign.all():
            by_c *= abs(self.sign)
        np.subtract(1, self.t, out=by_intercept)
        by_intercept *= self.p_unguessed
        by_intercept *= scale_over_p
        by_intercept *= self.sign
        np.multiply(by_intercept, self.z, out=by_slope)
        return scores

    def scores(self) -> Floats:
        """Return each person's gradient, as people by parameters."""
        scores: Floats = self._scores_given_z(self.posterior.weights).sum(axis=2)
        return scores.reshape(3 * len(self.c), -1).T

    def log_posterior_derivatives(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives in z of the log posterior at each node."""
        _, by_eta, _ = self._scores_given_z(1)
        by_eta_twice = by_eta * (self.sign * (1 - 2 * self.t) - by_eta)
        # The standard normal prior adds -z and -1.
        first = np.tensordot(slopes, by_eta, 1) - self.z
        second = np.tensordot(slopes**2, by_eta_twice, 1) - 1
        return first, second

    def evaluate(self, patterns: Patterns) -> Evaluation:
        """Return the log likelihood of the patterns, with its gradient and Hessian."""
        n_items = len(self.c)
        # Each factor of a product carries the square root of its weight.
        root = np.sqrt(self.posterior.weights * patterns.weights)
        scaled_scores = self._scores_given_z(root)
        by_parameter = scaled_scores.reshape(3 * n_items, -1)
        scores = np.einsum("kiqp,qp->kip", scaled_scores, root / patterns.weights)

        z_powers = np.stack([root, root * self.z, root * self.z**2]).reshape(3, -1)
        by_eta = scaled_scores[1]
        by_eta_twice = by_eta * self.sign * (1 - 2 * self.t)
        return _louis_evaluation(
            float(patterns.weights @ self.posterior.ll),
            scores.reshape(3 * n_items, -1).T,
            patterns.weights,
            by_parameter @ by_parameter.T,
            by_eta_twice=z_powers @ by_eta_twice.reshape(n_items, -1).T,
            by_eta_and_c=z_powers @ by_eta.reshape(n_items, -1).T / (self.c - 1),
        )


def kernel(
    item_params: Floats, signs: Signs, nodes: Nodes
) -> SharedNodes | AdaptedNodes:
    """Return the quadrature of some people's answers, on shared or separate nodes."""
    if nodes.z.ndim == 1:
        return SharedNodes(item_params, signs, nodes)
    return AdaptedNodes(item_params, signs, nodes)
