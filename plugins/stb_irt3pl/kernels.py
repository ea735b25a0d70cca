"""The marginal log likelihood of response patterns, with its derivatives.

`item_params` has a column for each item, and three rows: slopes, intercepts and
guessing parameters c, for a standard normal trait z. An answer is right with
probability c + (1 - c) p, where p is the logistic function of eta = slope z +
intercept.

Derivatives are by the slopes, the intercepts and then `n_guesses` guessing parameters:
none if every c is fixed, one if all move together, and otherwise one for each item.

With s the score given z, and E the mean over a person's posterior, the gradient is
E[s] and the Hessian is E[ss' + ds] - E[s]E[s]' (Louis, 1982).
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation import Evaluation
from pandas_stb.sample import Floats
from stb_irt3pl.patterns import Signs

LARGEST_ETA = 200  # keeps the square of 1 / probability finite
_LOG_NEGLIGIBLE_WEIGHT = np.log(1e-13)  # a posterior weight that changes no digit
_LOG_LEAST_WEIGHT = -600  # short of underflow
_NUMBERS_AT_ONCE = 30_000  # which stay in cache


class Nodes(NamedTuple):
    """Quadrature nodes and log weights: a vector for all, or nodes by people."""

    z: Floats
    log_weights: Floats


class Posterior(NamedTuple):
    """Each person's log likelihood, and posterior weights as nodes by people."""

    ll: Floats
    weights: Floats


def posterior_of(log_joint: Floats) -> Posterior:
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


def by_guesses(by_each_c: Floats, n_guesses: int) -> Floats:
    """Turn derivatives by each item's c, in rows, into those by `n_guesses` of them."""
    if n_guesses == 1:
        by_common_c: Floats = by_each_c.sum(axis=0, keepdims=True)
        return by_common_c
    return by_each_c[:n_guesses]


def by_parameters(by_items: Floats, n_guesses: int) -> Floats:
    """Stack derivatives that are held as (slope, intercept, c) by items.

    The items' rows for c are reduced to `n_guesses`.
    """
    by_slope, by_intercept, by_c = by_items
    return np.concatenate([by_slope, by_intercept, by_guesses(by_c, n_guesses)])


def hessian_by_parameters(by_items: Floats, n_guesses: int) -> Floats:
    """Do as `by_parameters` does, to both sides of an array of 3 by n by 3 by n."""
    one_side = by_parameters(by_items, n_guesses)
    return by_parameters(one_side.transpose(1, 2, 0), n_guesses)


def set_item_blocks(
    hessian: Floats, by_eta_twice: Floats, by_eta_and_c: Floats, by_c_twice: Floats
) -> None:
    """Write each item's block with itself into an array of 3 by items by 3 by items.

    `by_eta_twice` has three rows, for that derivative times 1, z and z^2, and
    `by_eta_and_c` has the first two of them.
    """
    intercept_twice, slope_intercept, slope_twice = by_eta_twice
    intercept_c, slope_c = by_eta_and_c
    blocks = np.array(
        [
            [slope_twice, slope_intercept, slope_c],
            [slope_intercept, intercept_twice, intercept_c],
            [slope_c, intercept_c, by_c_twice],
        ]
    )
    items = np.arange(len(by_c_twice))
    hessian[:, items, :, items] = blocks.transpose(2, 0, 1)


class Tabulation(ABC):
    """Integration from everyone's likelihood at the same nodes, by matrix products.

    Attributes
    ----------
    shares : ndarray
        Nodes by people. A function's values at the nodes, times these, sum to its mean
        over a person's posterior. A subclass sets them, and the `posterior`.
    correct, answered : ndarray
        1 or 0, as items by people. `answered` is None if no answer is missing.
    p, p_right : ndarray
        The probability of a right answer without guessing and with, as nodes by items.
    """

    posterior: Posterior
    shares: Floats

    def __init__(self, item_params: Floats, signs: Signs, z: Floats) -> None:
        """Compute the items' curves at the nodes `z`."""
        slope, intercept, self.c = item_params
        self.z = z[:, None]
        eta = np.clip(self.z * slope + intercept, -LARGEST_ETA, LARGEST_ETA)
        self.p: Floats = 1 / (1 + np.exp(-eta))
        self.p_right: Floats = np.maximum(self.c + (1 - self.c) * self.p, 1e-100)
        self._log_p_wrong = np.log1p(-self.c) - np.log1p(np.exp(eta))
        self._log_odds = np.log(self.p_right) - self._log_p_wrong

        by_item = np.ascontiguousarray(signs.T)
        self.correct = (by_item > 0).astype(float)
        self.answered = None if by_item.all() else (by_item != 0).astype(float)

    def log_likelihoods(self) -> Floats:
        """Return the log likelihood given z, as nodes by people."""
        # The likelihood were every answer wrong, times the odds of the right ones.
        ll: Floats = self._log_odds @ self.correct
        if self.answered is None:
            ll += self._log_p_wrong.sum(axis=1, keepdims=True)
        else:
            ll += self._log_p_wrong @ self.answered
        return ll

    @cached_property
    def score_factors(self) -> Floats:
        """A score given z is (correct - p_right) times these.

        They are held as (slope, intercept, c) by items by nodes.
        """
        by_eta = self.p / self.p_right
        by_c = 1 / self.p_right / (1 - self.c)
        return np.array([self.z * by_eta, by_eta, by_c]).transpose(0, 2, 1)

    def gradient(self, pattern_weights: Floats, n_guesses: int) -> Floats:
        """Return the gradient, from the expected counts of answers at each node."""
        weights = self.shares * pattern_weights
        if self.answered is None:
            n_answers = weights.sum(axis=1)
        else:
            n_answers = self.answered @ weights.T
        residuals = self.correct @ weights.T - n_answers * self.p_right.T
        return by_parameters((self.score_factors * residuals).sum(axis=2), n_guesses)

    def scores(self, n_guesses: int) -> Floats:
        """Return each person's gradient, as people by parameters."""
        factors = self.score_factors if n_guesses else self.score_factors[:2]
        scores = factors @ self.shares
        scores *= self.correct
        expected = (factors * self.p_right.T) @ self.shares
        if self.answered is not None:
            expected *= self.answered
        scores -= expected
        n_items = len(self.c)
        if n_guesses == 1:
            scores[2, 0] = scores[2].sum(axis=0)
        by_parameter = scores.reshape(len(factors) * n_items, -1)
        people_by_parameters: Floats = by_parameter[: 2 * n_items + n_guesses].T
        return people_by_parameters

    def evaluate(self, pattern_weights: Floats, n_guesses: int) -> Evaluation:
        """Return the log likelihood of the patterns, with its gradient and Hessian."""
        weights = self.shares * pattern_weights
        residual_sums, residual_products = self._residual_moments(weights)
        products = self._score_products(residual_products)
        # Within one item, ss' + ds is its probability's second derivative over that
        # probability, which is linear in c.
        by_eta = residual_sums * self.score_factors[1].T
        z_powers = self.z.T ** np.arange(3)[:, None]
        set_item_blocks(
            products,
            by_eta_twice=z_powers @ (by_eta * (1 - 2 * self.p)),
            by_eta_and_c=z_powers[:2] @ by_eta / (self.c - 1),
            by_c_twice=np.zeros(len(self.c)),
        )
        ll = float(pattern_weights @ self.posterior.ll)
        outer = outer_product(ll, self.scores(n_guesses), pattern_weights)
        hessian = hessian_by_parameters(products, n_guesses) + outer.hessian
        return outer._replace(hessian=hessian)

    @abstractmethod
    def _residual_moments(self, weights: Floats) -> tuple[Floats, Floats]:
        """Sum the residuals, correct - p_right, and their cross-products at each node.

        The people's `weights` are held as nodes by people.
        """

    def _score_products(self, residual_products: Floats) -> Floats:
        """Return the sum of E[ss'], from the residuals' cross-products at each node."""
        n_nodes, n_items = self.p_right.shape
        # Items by nodes by (slope, intercept, c) by items.
        by_first_item = residual_products.transpose(1, 0, 2)[:, :, None]
        one_sided = by_first_item * self.score_factors.transpose(2, 0, 1)
        one_sided = one_sided.reshape(n_items, n_nodes, -1)
        products: Floats = self.score_factors.transpose(1, 0, 2) @ one_sided
        return products.transpose(1, 0, 2).reshape(3, n_items, 3, n_items)


class SharedNodes(Tabulation):
    """Quadrature on the same nodes for everyone."""

    def __init__(self, item_params: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior, and keep the nodes on which it has any weight."""
        super().__init__(item_params, signs, nodes.z)
        log_joint = self.log_likelihoods()
        log_joint += nodes.log_weights[:, None]
        peak = log_joint.max(axis=0)
        log_joint -= peak

        used = log_joint.max(axis=1) > _LOG_NEGLIGIBLE_WEIGHT
        ll, self.shares = posterior_of(log_joint[used])
        self.posterior = Posterior(ll + peak, self.shares)
        self.z, self.p, self.p_right = self.z[used], self.p[used], self.p_right[used]

    def _residual_moments(self, weights: Floats) -> tuple[Floats, Floats]:
        """Sum the residuals and their cross-products, for a few nodes at a time."""
        n_nodes, n_items = self.p_right.shape
        sums = np.empty((n_nodes, n_items))
        products = np.empty((n_nodes, n_items, n_items))
        at_once = max(1, _NUMBERS_AT_ONCE // self.correct.size)
        for start in range(0, n_nodes, at_once):
            nodes = slice(start, start + at_once)
            root_weights = np.sqrt(weights[nodes, None])
            residuals = self.correct - self.p_right[nodes, :, None]
            if self.answered is not None:
                residuals *= self.answered
            residuals *= root_weights
            sums[nodes] = (residuals @ root_weights.transpose(0, 2, 1))[:, :, 0]
            products[nodes] = residuals @ residuals.transpose(0, 2, 1)
        return sums, products
