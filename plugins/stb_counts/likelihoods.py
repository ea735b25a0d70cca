"""Poisson and negative binomial log likelihoods, whole or truncated at zero.

Both have P(0) = exp(-m) for some m, so truncation is one shared correction.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

_STIRLING = ((1, 1 / 12), (3, -1 / 360), (5, 1 / 1260), (7, -1 / 1680), (9, 1 / 1188))
_STIRLING_FROM = 20


def poisson(y: Floats, xb: Floats, *, truncated: bool) -> Derivatives:
    """Return each row's log likelihood and its derivatives by the index."""
    mu = np.exp(xb)
    whole = Derivatives(y * xb - mu - _by_count(_log_factorial, y), [y - mu], [[-mu]])
    return _truncate(whole, mu, [mu], [[mu]]) if truncated else whole


def negative_binomial(
    y: Floats, xb: Floats, lnalpha: Any, *, truncated: bool
) -> Derivatives:
    """Return the same for variance mu + alpha mu^2, by the index and by ln(alpha)."""
    alpha, mu = np.exp(lnalpha), np.exp(xb)
    damping = 1 / (1 + alpha * mu)
    log_spread = np.log1p(alpha * mu)
    m, m_x = log_spread / alpha, mu * damping
    share = alpha * m_x
    m_a, m_xa = m_x - m, -m_x * share
    m_xx, m_aa = m_x * damping, m_xa - m_a
    gamma, gamma_a, gamma_aa = _by_count(partial(_gamma_terms, 1 / alpha), y)
    bend = y * share * damping
    whole = Derivatives(
        gamma + y * (xb - log_spread) - m,
        [(y - mu) * damping, gamma_a - y * share - m_a],
        [[-bend - m_xx], [-bend - m_xa, gamma_aa - bend - m_aa]],
    )
    return (
        _truncate(whole, m, [m_x, m_a], [[m_xx], [m_xa, m_aa]]) if truncated else whole
    )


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
    if len(y) > 100 and (top := y.max()) < len(y) / 4:
        whole = y.astype(np.intp)
        if (whole == y).all():
            return function(np.arange(top + 1)).take(whole, axis=-1)
    return function(y)


def _log_factorial(y: Floats) -> Any:
    return special.gammaln(y + 1)


def _gamma_terms(r: float, y: Floats) -> Floats:
    """Return log(gamma(y + r) / (gamma(r) r^y y!)) and its derivatives by -log(r).

    For large r, near the Poisson, the gamma functions cancel to nothing; there their
    difference is taken term by term in Stirling's series.
    """
    if r < _STIRLING_FROM:
        slope = r * (special.digamma(y + r) - special.digamma(r))
        value = special.gammaln(y + r) - special.gammaln(r) - y * np.log(r)
        first = y - slope
        second = slope + r * r * (special.zeta(2, y + r) - special.zeta(2, r))
    else:
        growth, share = np.log1p(y / r), y / (y + r)
        value = (y + r - 0.5) * growth - y
        first = y - r * growth - share / 2
        second = r * (growth - share) - share * (1 - share) / 2
        for power, coefficient in _STIRLING:
            gaps = [
                coefficient * r**-power * np.expm1(-(power + i) * growth)
                for i in range(3)
            ]
            value = value + gaps[0]
            first = first + power * gaps[1]
            second = second + power * ((power + 1) * gaps[2] - gaps[1])
    return np.array([value - _log_factorial(y), first, second])
