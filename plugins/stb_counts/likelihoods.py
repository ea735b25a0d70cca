"""Poisson and negative binomial log likelihoods, whole or truncated at zero.

For large counts, each is the value at mu = y less half the deviance (Loader, 2000).
The usual formulas subtract terms as large as y log y, and keep no decimals at 1e12.

Both have P(0) = exp(-m) for some m, so truncation is one shared correction.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

_POWERS = np.array([1, 3, 5, 7, 9, 11])[:, None]
_STIRLING = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360])
_STIRLING_FROM = 15
_SMALL_COUNT = 1e4
FAR = 300.0


def poisson(y: Floats, xb: Floats, *, truncated: bool) -> Derivatives:
    """Return each row's log likelihood and its derivatives by the index."""
    if xb.min(initial=0) > -FAR:
        return _poisson(y, xb, truncated)
    return extended(_poisson(y, np.maximum(xb, -FAR), truncated), y - truncated, xb)


def negative_binomial(
    y: Floats, xb: Floats, lnalpha: Any, *, truncated: bool
) -> Derivatives:
    """Return the same for variance mu + alpha mu^2, by the index and by ln(alpha).

    alpha may differ between rows.
    """
    if np.ndim(lnalpha) == 0 and lnalpha == -np.inf:
        ll, (first,), ((second,),) = poisson(y, xb, truncated=truncated)
        zero = np.zeros(len(y))
        return Derivatives(ll, [first, zero], [[second], [zero, zero]])
    if abs(xb).max(initial=0) < FAR:
        return _negative_binomial(y, xb, 0.0, lnalpha, truncated)
    near, beyond = np.clip(xb, -FAR, FAR), np.maximum(xb - FAR, 0)
    found = _negative_binomial(y, near, beyond, lnalpha, truncated)
    return extended(found, y - truncated, xb)


def extended(found: Derivatives, slope: Floats, xb: Floats) -> Derivatives:
    """Go on in a straight line below the index at which the mean would underflow.

    A row of high leverage may lie there at the maximum.
    """
    far = xb <= -FAR
    found.first[0][far] = slope[far]
    for row in found.second:
        row[0][far] = 0
    return found._replace(ll=found.ll + slope * np.minimum(xb + FAR, 0))


def _poisson(y: Floats, xb: Floats, truncated: bool) -> Derivatives:
    mu = np.exp(xb)
    residual = y - mu
    if y.max(initial=0) < _SMALL_COUNT:
        ll = y * xb - mu - _by_count(_log_factorial, y)
    else:
        ratio = _log_ratio(residual, np.minimum(y, mu) + (y == 0))
        ll = _by_count(partial(_saturated, np.inf), y)[0] - y * ratio + residual
    whole = Derivatives(ll, [residual], [[-mu]])
    return _truncate(whole, mu, [mu], [[mu]]) if truncated else whole


def _negative_binomial(
    y: Floats, xb: Floats, beyond: Any, lnalpha: Any, truncated: bool
) -> Derivatives:
    """Take the index as `xb`, and what lies `beyond` the largest mean that is safe."""
    alpha, r, mu = np.exp(lnalpha), np.exp(-lnalpha), np.exp(xb)
    total, residual, log_spread = r + mu, y - mu, np.log1p(alpha * mu)
    damping, share, m = r / total, mu / total, r * (log_spread + beyond)
    score = residual * damping
    tabulated: Any = _by_count if np.ndim(r) == 0 else operator.call
    if y.max(initial=0) < _SMALL_COUNT:
        top, top_a, top_aa = tabulated(partial(_of_count, r), y)
        ll, excess = top + y * (xb - log_spread) - m, score + m
    else:
        # The logarithms of (y + r) / (mu + r), and of y / mu over that.
        lesser, greater = np.minimum(y, mu), np.maximum(y, mu)
        growth = r * (_log_ratio(residual, lesser + r) - beyond)
        rest = _log_ratio(residual, lesser * (1 + alpha * greater) + (y == 0))
        top, top_a, top_aa = tabulated(partial(_saturated, r), y)
        ll, excess = top - y * rest + growth, score - growth
    counted = y + r
    whole = Derivatives(
        ll,
        [score, top_a + excess],
        [
            [-share * damping * counted],
            [-score * share, top_aa - excess + score * score / counted],
        ],
    )
    if not truncated:
        return whole
    m_x = r * share
    m_a, m_xa = m_x - m, -m_x * share
    return _truncate(whole, m, [m_x, m_a], [[m_x * damping], [m_xa, m_xa - m_a]])


def _log_ratio(difference: Floats, lesser: Floats) -> Any:
    """Return log(a / b) from a - b and the lesser of the two, with all its digits."""
    return np.copysign(np.log1p(abs(difference) / lesser), difference)


def _truncate(
    whole: Derivatives, m: Floats, first: list[Floats], second: list[list[Floats]]
) -> Derivatives:
    """Subtract log(1 - exp(-m)), given the derivatives of m."""
    positive = -np.expm1(-m)
    odds = (1 - positive) / positive
    pulls = [odds * own for own in first]
    return Derivatives(
        whole.ll - np.log(positive),
        [own - pull for own, pull in zip(whole.first, pulls, strict=True)],
        [
            [
                whole.second[i][j]
                - odds * second[i][j]
                + pulls[i] * (first[j] + pulls[j])
                for j in range(i + 1)
            ]
            for i in range(len(first))
        ],
    )


def _by_count(function: Callable[[Floats], Any], y: Floats) -> Any:
    """Evaluate a costly function of the count once for each small whole count."""
    if len(y) <= 100:
        return function(y)
    top = min(y.max(), len(y) // 4)
    whole = np.minimum(y, top).astype(np.intp)
    others = np.flatnonzero(whole != y)
    if 2 * len(others) > len(y):
        return function(y)
    found = function(np.arange(top + 1.0)).take(whole, axis=-1)
    if len(others):
        found[..., others] = function(y[others])
    return found


def _log_factorial(y: Floats) -> Any:
    return special.gammaln(y + 1)


def _of_count(r: Any, y: Floats) -> Floats:
    """Return `_saturated` with the deviance's terms that hold the count alone."""
    found, log_spread = _saturated(r, y), np.log1p(y / r)
    found += np.outer([1, -1, 1], r * log_spread)
    found[0] += y * log_spread - special.xlogy(y, y)
    return found


def _saturated(r: Any, y: Floats) -> Floats:
    """Return the log probability of y at mu = y, and two derivatives by -log(r)."""
    zero = y == 0
    y = y + zero
    found = np.zeros((3, len(y)))
    found[0] = -_stirling_error(y)[0] - np.log(2 * np.pi * y) / 2
    if np.all(r < np.inf):
        both = _stirling_error(np.append(y + r, r))
        (value, first, second), alone = both[:, : len(y)], both[:, len(y) :]
        own, share = r / (y + r), y / (y + r)
        slope = own * first - alone[1]
        found[0] += value - alone[0] - np.log1p(y / r) / 2
        found[1] = -slope - share / 2
        found[2] = slope + own * own * second - alone[2] - share * own / 2
    found[:, zero] = 0
    return found


def _stirling_error(z: Floats) -> Floats:
    """Return e = log(z!) less Stirling's approximation, with z e' and z^2 e''."""
    terms = _STIRLING[:, None] * (1 / z) ** _POWERS
    factors = np.hstack([_POWERS**0, -_POWERS, _POWERS * (_POWERS + 1)])
    found: Floats = factors.T @ terms
    if (small := z < _STIRLING_FROM).any():
        z = z[small]
        log = np.log(z)
        found[:, small] = (
            special.gammaln(z + 1) - (z + 0.5) * log + z - np.log(2 * np.pi) / 2,
            z * (special.digamma(z + 1) - log) - 0.5,
            z * z * special.zeta(2, z + 1) - z + 0.5,
        )
    return found
