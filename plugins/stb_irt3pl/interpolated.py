"""The likelihood on each person's own nodes, by interpolation from shared ones.

The log likelihood and the scores are smooth functions of z. So they are tabulated at
some Chebyshev points that all people share, and interpolated to each person's nodes.
That takes far fewer operations than computing every item's curve at every node, and
its cost hardly grows with the number of nodes.
"""

from functools import cache
from math import asinh, ceil, log, pi

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from pandas_stb.sample import Floats
from stb_irt3pl.kernels import Nodes, Tabulation, posterior_of
from stb_irt3pl.patterns import Signs

ALL_DIGITS, ROUGH_DIGITS = 12, 7
_MOST_TERMS = 200
_SPARE_TERMS = 3  # for the powers of z that multiply the curves in the derivatives
_FEWEST_PEOPLE = 256  # who repay the work that is done once for them all
_TERMS_PER_NODE = 12  # that cost as much as computing the curves at one node
_COST_OF_MISSING = 4  # twice the indicators have four times the pairs
_LEAST_P_RIGHT = 1e-3


class InterpolatedNodes(Tabulation):
    """Quadrature on separate nodes for each person, to a given number of `digits`.

    The `posterior` is on those nodes. The `shares` are at the Chebyshev points, and
    may be negative.
    """

    def __init__(
        self, item_params: Floats, signs: Signs, nodes: Nodes, digits: int = ALL_DIGITS
    ) -> None:
        """Compute the posterior, and carry its weights to the shared points."""
        low, high = nodes.z.min(), nodes.z.max()
        middle, half_width = (high + low) / 2, (high - low) / 2
        n_terms = min(_terms_needed(item_params, nodes, digits), _MOST_TERMS)
        points, to_coefficients = _chebyshev_points(n_terms)
        super().__init__(item_params, signs, middle + half_width * points)

        polynomials = _polynomials((nodes.z - middle) / half_width, n_terms)
        coefficients = to_coefficients @ self.log_likelihoods()
        ll_given_z = np.einsum("kqp,kp->qp", polynomials, coefficients)
        self.posterior = posterior_of(ll_given_z + nodes.log_weights)
        means = np.einsum("kqp,qp->kp", polynomials, self.posterior.weights)
        self.shares = to_coefficients.T @ means

    def _residual_moments(self, weights: Floats) -> tuple[Floats, Floats]:
        """Sum the residuals and their cross-products, by counting pairs of answers."""
        n_items = len(self.c)
        if self.answered is None:  # one row of ones serves all the items
            indicators = np.vstack([self.correct, np.ones(weights.shape[1])])
        else:
            indicators = np.vstack([self.correct, self.answered])
        counts = _pair_counts(indicators, weights)
        correct, answered = slice(n_items), slice(n_items, None)
        p_first, p_second = self.p_right[:, :, None], self.p_right[:, None]
        # An item's residual is correct - answered * p_right.
        with_residuals = counts[:, :, correct] - counts[:, :, answered] * p_second
        products = with_residuals[:, correct] - with_residuals[:, answered] * p_first
        singles = counts.diagonal(axis1=1, axis2=2)
        return singles[:, correct] - singles[:, answered] * self.p_right, products


def is_exact_and_cheaper(
    item_params: Floats, signs: Signs, nodes: Nodes, n_guesses: int
) -> bool:
    """Tell whether interpolation gives all digits, for less than the direct way costs.

    A score by c is 1 / p_right at most. Were that huge at an outer node, it would
    swamp the digits of the scores at the others.
    """
    n_nodes, n_people = nodes.z.shape
    n_terms = _terms_needed(item_params, nodes, ALL_DIGITS)
    cost = n_terms if signs.all() else n_terms * _COST_OF_MISSING
    is_cheaper = n_people >= _FEWEST_PEOPLE and cost <= _TERMS_PER_NODE * n_nodes
    if not is_cheaper or n_terms >= _MOST_TERMS:
        return False
    slope, intercept, c = item_params
    eta_at_ends = np.outer([nodes.z.min(), nodes.z.max()], slope) + intercept
    return not n_guesses or bool((c + expit(eta_at_ends)).min() > _LEAST_P_RIGHT)


def _terms_needed(item_params: Floats, nodes: Nodes, digits: int) -> int:
    """Return how many terms give the items' curves so many digits, over all the nodes.

    A logistic curve has poles at a distance of pi / slope. That, relative to the range,
    sets the rate at which the error falls (Bernstein's theorem).
    """
    steepest = abs(item_params[0]).max() * np.ptp(nodes.z) / 2
    if not np.isfinite(steepest):
        return _MOST_TERMS
    digits_per_term = asinh(pi / max(steepest, 1)) / log(10)
    return ceil(digits / digits_per_term) + _SPARE_TERMS


def _pair_counts(indicators: Floats, weights: Floats) -> Floats:
    """Sum the weights of the people who have both of two indicators, at each node.

    The arguments have a column for each person. The sums are nodes by rows by rows.
    """
    n_rows = len(indicators)
    counts = np.empty((n_rows, n_rows, len(weights)))
    has, by_person = indicators > 0, np.ascontiguousarray(weights.T)
    for row in range(n_rows):
        counts[row, row:] = (has[row:] & has[row]).astype(float) @ by_person
        counts[row:, row] = counts[row, row:]
    return counts.transpose(2, 0, 1)


@cache
def _chebyshev_points(n_terms: int) -> tuple[Floats, Floats]:
    """Return the points, and the matrix from values there to a series' coefficients."""
    points = chebyshev.chebpts1(n_terms)
    to_coefficients = _polynomials(points, n_terms) * 2 / n_terms
    to_coefficients[0] /= 2
    return points, to_coefficients


def _polynomials(x: Floats, n_terms: int) -> Floats:
    """Return the first Chebyshev polynomials at x, along a new first axis.

    This is NumPy's chebvander, without the temporary arrays that double its time.
    """
    polynomials = np.empty((n_terms, *x.shape))
    polynomials[0], polynomials[1] = 1, x
    twice_x = 2 * x
    for k in range(2, n_terms):
        np.multiply(twice_x, polynomials[k - 1], out=polynomials[k])
        polynomials[k] -= polynomials[k - 2]
    return polynomials
