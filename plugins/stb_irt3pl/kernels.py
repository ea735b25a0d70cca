"""The marginal log likelihood of response patterns, with its derivatives.

`items` is an array of three rows: slopes, intercepts and guessing parameters, for a
standard normal trait z. Derivatives run over that array flattened.

With s the score given z, and E the mean over a person's posterior, the gradient is
E[s] and the Hessian is E[ss' + ds] - E[s]E[s]' (Louis, 1982). Within one item,
ss' + ds is the second derivative of its probability divided by that probability.
"""

from typing import Any, NamedTuple

import numpy as np

from pandas_stb.estimation import Evaluation
from pandas_stb.sample import Floats
from stb_irt3pl.patterns import Patterns, Signs

_STEEPEST = 200  # keeps the square of 1 / probability finite
_NEGLIGIBLE = np.log(1e-13)  # a posterior weight that changes no digit


class Nodes(NamedTuple):
    """Quadrature nodes and log weights: a vector for all, or nodes by people."""

    z: Floats
    log_weights: Floats


class Posterior(NamedTuple):
    """Each person's log likelihood, and posterior weights as nodes by people."""

    ll: Floats
    weights: Floats


def _normalised(log_joint: Floats) -> Posterior:
    peak = log_joint.max(axis=0)
    weights = np.exp(np.maximum(log_joint - peak, -600))
    total = weights.sum(axis=0)
    return Posterior(peak + np.log(total), weights / total)


def outer_product(ll: float, scores: Floats, weights: Floats) -> Evaluation:
    """Return the sums, with only -E[s]E[s]' for the Hessian."""
    scaled = (
        scores
        if weights.min() == 1 == weights.max()
        else scores * np.sqrt(weights)[:, None]
    )
    return Evaluation(ll, weights @ scores, -(scaled.T @ scaled))


def _assemble(
    ll: Any, scores: Floats, weights: Floats, products: Floats, own: Floats
) -> Evaluation:
    """Put the same-item terms, by powers of z, into E[ss'] and subtract E[s]E[s]'."""
    (ee, zee, zzee), (ec, zec, _) = own
    size = len(ee)
    blocks = products.reshape(3, size, 3, size)
    same = np.array([[zzee, zee, zec], [zee, ee, ec], [zec, ec, 0 * ec]])
    blocks[:, range(size), :, range(size)] = same.transpose(2, 0, 1)
    outer = outer_product(ll, scores, weights)
    return outer._replace(hessian=products + outer.hessian)


class SharedNodes:
    """Quadrature on the same nodes for everyone, which is all matrix products."""

    def __init__(self, items: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior, and keep the nodes on which it has any weight."""
        slope, intercept, self.c = items
        eta = np.clip(nodes.z[:, None] * slope + intercept, -_STEEPEST, _STEEPEST)
        p = 1 / (1 + np.exp(-eta))
        right = np.maximum(self.c + (1 - self.c) * p, 1e-100)
        log_wrong = np.log1p(-self.c) - np.logaddexp(0, eta)
        by_item = np.ascontiguousarray(signs.T)
        self.correct = (by_item > 0).astype(float)
        self.answered = None if by_item.all() else (by_item != 0).astype(float)
        log_joint = (np.log(right) - log_wrong) @ self.correct
        log_joint += self._over_answered(log_wrong) + nodes.log_weights[:, None]
        log_joint -= (peak := log_joint.max(axis=0))
        used = log_joint.max(axis=1) > _NEGLIGIBLE
        ll, weights = _normalised(log_joint[used])
        self.posterior = Posterior(ll + peak, weights)
        self.z, self.p, self.right = nodes.z[used, None], p[used], right[used]
        # A score is (y - P) times these, held as parameters by items by nodes.
        by_eta = self.p / self.right
        self.factors = np.array(
            [self.z * by_eta, by_eta, 1 / self.right / (1 - self.c)]
        ).transpose(0, 2, 1)

    def _over_answered(self, terms: Floats) -> Any:
        """Sum terms, nodes by items, over the items that each person answered."""
        return (
            terms.sum(axis=1, keepdims=True)
            if self.answered is None
            else terms @ self.answered
        )

    def scores(self) -> Floats:
        """Return each person's gradient."""
        weights, size = self.posterior.weights, len(self.c)
        scores, expected = (
            (terms.reshape(3 * size, -1) @ weights).reshape(3, size, -1)
            for terms in (self.factors, self.factors * self.right.T)
        )
        scores *= self.correct
        if self.answered is not None:
            expected *= self.answered
        scores -= expected
        return scores.reshape(3 * size, -1).T  # type: ignore[no-any-return]

    def evaluate(self, patterns: Patterns) -> Evaluation:
        """Return the sums over the patterns."""
        size, weights = len(self.c), self.posterior.weights * patterns.weights
        covariances = np.empty((len(weights), size, size))
        residuals, totals = np.empty(self.correct.shape), np.empty(self.right.shape)
        for q, root in enumerate(np.sqrt(weights)):
            np.subtract(self.correct, self.right[q, :, None], out=residuals)
            if self.answered is not None:
                residuals *= self.answered
            residuals *= root
            np.dot(residuals, root, out=totals[q])
            np.dot(residuals, residuals.T, out=covariances[q])
        right = covariances.transpose(1, 0, 2)[:, :, None] * self.factors.transpose(
            2, 0, 1
        )
        products = self.factors.transpose(1, 0, 2) @ right.reshape(
            size, len(weights), -1
        )
        products = products.transpose(1, 0, 2).reshape(3 * size, -1)

        by_eta = totals * self.factors[1].T
        powers = self.z.T ** np.arange(3)[:, None]
        own = np.array(
            [powers @ (by_eta * (1 - 2 * self.p)), powers @ by_eta / (self.c - 1)]
        )
        ll = patterns.weights @ self.posterior.ll
        return _assemble(ll, self.scores(), patterns.weights, products, own)


class OwnNodes:
    """Adaptive quadrature, on arrays of items by nodes by people."""

    def __init__(self, items: Floats, signs: Signs, nodes: Nodes) -> None:
        """Compute the posterior."""
        slope, intercept, c = items[:, :, None, None]
        self.z, self.c = nodes.z, items[2]
        self.sign = np.ascontiguousarray(signs.T[:, None], dtype=float)
        # t is the probability of the answer given, were there no guessing.
        t = (-self.sign * slope) * self.z
        t -= self.sign * intercept
        np.exp(np.minimum(t, _STEEPEST, out=t), out=t)
        t += 1
        self.t = np.reciprocal(t, out=t)
        self.known = self.t * (abs(self.sign) * (1 - c))
        self.given = self.known + np.where(self.sign == 0, 1, (self.sign > 0) * c)
        log_joint = nodes.log_weights.copy()
        for start in range(0, len(self.c), 32):  # fewer logarithms, and no underflow
            log_joint += np.log(
                np.maximum(self.given[start : start + 32].prod(axis=0), 1e-300)
            )
        self.posterior = _normalised(log_joint)

    def _conditional(self, scale: Any) -> Floats:
        """Return `scale` times the scores given z."""
        scores = np.empty((3, *self.t.shape))
        scaled = scale / self.given
        np.subtract(self.sign > 0, self.t, out=scores[2])
        scores[2] *= scaled
        if not self.sign.all():
            scores[2] *= abs(self.sign)
        np.subtract(1, self.t, out=scores[1])
        scores[1] *= self.known
        scores[1] *= scaled
        scores[1] *= self.sign
        np.multiply(scores[1], self.z, out=scores[0])
        return scores

    def scores(self) -> Floats:
        """Return each person's gradient."""
        scores: Floats = self._conditional(self.posterior.weights).sum(axis=2)
        return scores.reshape(3 * len(self.c), -1).T

    def bend(self, slope: Floats) -> tuple[Floats, Floats]:
        """Return the first two derivatives in z of the log posterior at each node."""
        by_eta = self._conditional(1)[1]
        second = by_eta * (self.sign * (1 - 2 * self.t) - by_eta)
        return np.tensordot(slope, by_eta, 1) - self.z, np.tensordot(
            slope**2, second, 1
        ) - 1

    def evaluate(self, patterns: Patterns) -> Evaluation:
        """Return the sums over the patterns."""
        size = len(self.c)
        root = np.sqrt(self.posterior.weights * patterns.weights)
        scaled = self._conditional(root)
        flat = scaled.reshape(3 * size, -1)
        powers = np.stack([root, root * self.z, root * self.z**2]).reshape(3, -1)
        bends = scaled[1] * self.sign * (1 - 2 * self.t)
        own = np.array(
            [
                powers @ bends.reshape(size, -1).T,
                powers @ flat[size : 2 * size].T / (self.c - 1),
            ]
        )
        scores = np.einsum("kiqp,qp->kip", scaled, root / patterns.weights).reshape(
            3 * size, -1
        )
        ll = patterns.weights @ self.posterior.ll
        return _assemble(ll, scores.T, patterns.weights, flat @ flat.T, own)


def kernel(items: Floats, signs: Signs, nodes: Nodes) -> SharedNodes | OwnNodes:
    """Return the computation that suits the nodes."""
    return (SharedNodes if nodes.z.ndim == 1 else OwnNodes)(items, signs, nodes)
