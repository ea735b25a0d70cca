"""Poisson and negative binomial log likelihoods, whole or truncated at zero.

For large counts, each is the value at mu = y less half the deviance (Loader, 2000).
The usual formulas subtract terms as large as y log y, and keep no decimals at 1e12.

Both have P(0) = exp(-m) for some m, so truncation is one shared correction.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

PerRow: TypeAlias = Floats | float
"""A number for each row, or one for all of them."""

# Stirling's series for log(z!) has these powers of 1 / z, and these coefficients.
_POWERS = np.array([1, 3, 5, 7, 9, 11])[:, None]
_STIRLING = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360])
_STIRLING_FROM = 15  # the least z at which the series is exact to rounding
_SMALL_COUNT = 1e4  # below which the usual formulas keep enough digits
_FEW_ROWS = 100  # for which a table of counts saves no time
MAX_INDEX = 300.0  # in size, beyond which products of exp(index) overflow or underflow


def poisson(y: Floats, xb: Floats, *, truncated: bool) -> Derivatives:
    """Return each row's Poisson log likelihood and its derivatives by the index."""
    if xb.min(initial=0) > -MAX_INDEX:
        return _poisson(y, xb, truncated)
    at_safe_index = _poisson(y, np.maximum(xb, -MAX_INDEX), truncated)
    return _extended_below(at_safe_index, y, xb, truncated)


def negative_binomial(
    y: Floats, xb: Floats, lnalpha: PerRow, *, truncated: bool
) -> Derivatives:
    """Return each row's log likelihood, with derivatives by the index and ln(alpha).

    The variance is mu + alpha mu^2. alpha may differ between rows.
    """
    if np.ndim(lnalpha) == 0 and lnalpha == -np.inf:
        ll, (first,), ((second,),) = poisson(y, xb, truncated=truncated)
        zero = np.zeros(len(y))
        return Derivatives(ll, [first, zero], [[second], [zero, zero]])
    if abs(xb).max(initial=0) < MAX_INDEX:
        return _negative_binomial(y, xb, 0.0, lnalpha, truncated)
    safe_index = np.clip(xb, -MAX_INDEX, MAX_INDEX)
    beyond = np.maximum(xb - MAX_INDEX, 0)
    at_safe_index = _negative_binomial(y, safe_index, beyond, lnalpha, truncated)
    return _extended_below(at_safe_index, y, xb, truncated)


def _extended_below(
    at_safe_index: Derivatives, y: Floats, xb: Floats, truncated: bool
) -> Derivatives:
    """Continue a log likelihood in a straight line where the mean would underflow.

    A row of high leverage may have such an index at the maximum.
    """
    slope = y - 1 if truncated else y
    too_low = xb <= -MAX_INDEX
    at_safe_index.first[0][too_low] = slope[too_low]
    for second in at_safe_index.second:
        second[0][too_low] = 0
    ll = at_safe_index.ll + slope * np.minimum(xb + MAX_INDEX, 0)
    return at_safe_index._replace(ll=ll)


def _poisson(y: Floats, xb: Floats, truncated: bool) -> Derivatives:
    """Return the Poisson log likelihood and derivatives, if no mean underflows."""
    mu = np.exp(xb)
    residual = y - mu
    if y.max(initial=0) < _SMALL_COUNT:
        ll = y * xb - mu - _once_per_count(_log_factorial, y)
    else:
        log_y_over_mu = _log_ratio(residual, _one_if_no_events(np.minimum(y, mu), y))
        saturated_ll = _once_per_count(partial(_saturated, np.inf), y)[0]
        ll = saturated_ll - y * log_y_over_mu + residual
    untruncated = Derivatives(ll, [residual], [[-mu]])
    if not truncated:
        return untruncated
    return _truncate_at_zero(untruncated, mu, [mu], [[mu]])


def _negative_binomial(
    y: Floats, xb: Floats, beyond: PerRow, lnalpha: PerRow, truncated: bool
) -> Derivatives:
    """Return the negative binomial log likelihood and derivatives at xb + `beyond`.

    `xb` is the part of the index whose exponential is safe. In the names here, _x marks
    a derivative by the index and _a one by ln(alpha).
    """
    alpha, r, mu = np.exp(lnalpha), np.exp(-lnalpha), np.exp(xb)
    total = r + mu
    residual = y - mu
    log_spread = np.log1p(alpha * mu)  # of the variance over the mean
    r_share, mu_share = r / total, mu / total
    m = r * (log_spread + beyond)  # -log Pr(y = 0)
    score = residual * r_share

    small_counts = y.max(initial=0) < _SMALL_COUNT
    terms_of = partial(_terms_without_mean if small_counts else _saturated, r)
    terms = _once_per_count(terms_of, y) if np.ndim(r) == 0 else terms_of(y)
    count_ll, count_a, count_aa = terms
    if small_counts:
        ll = count_ll + y * (xb - log_spread) - m
        mean_a = score + m
    else:
        # The logarithms of (y + r) / (mu + r), and of y / mu over that.
        lesser, greater = np.minimum(y, mu), np.maximum(y, mu)
        growth = r * (_log_ratio(residual, lesser + r) - beyond)
        divisor = _one_if_no_events(lesser * (1 + alpha * greater), y)
        ll = count_ll - y * _log_ratio(residual, divisor) + growth
        mean_a = score - growth
    y_plus_r = y + r
    untruncated = Derivatives(
        ll,
        [score, count_a + mean_a],
        [
            [-mu_share * r_share * y_plus_r],
            [-score * mu_share, count_aa - mean_a + score * score / y_plus_r],
        ],
    )
    if not truncated:
        return untruncated
    m_x = r * mu_share
    m_a, m_xa = m_x - m, -m_x * mu_share
    m_second = [[m_x * r_share], [m_xa, m_xa - m_a]]
    return _truncate_at_zero(untruncated, m, [m_x, m_a], m_second)


def _one_if_no_events(values: Floats, y: Floats) -> Floats:
    """Put 1 for the 0 that `values` has where y is 0, so that 0 log(0) comes to 0."""
    nonzero: Floats = values + (y == 0)
    return nonzero


def _log_ratio(difference: Floats, lesser: Floats) -> Floats:
    """Return log(a / b) from a - b and the lesser of the two, with all its digits."""
    return np.copysign(np.log1p(abs(difference) / lesser), difference)


def _truncate_at_zero(
    untruncated: Derivatives,
    m: Floats,
    m_first: list[Floats],
    m_second: list[list[Floats]],
) -> Derivatives:
    """Subtract log Pr(y > 0) = log(1 - exp(-m)), given the derivatives of m."""
    pr_positive = -np.expm1(-m)
    odds_of_zero = (1 - pr_positive) / pr_positive
    corrections = [odds_of_zero * slope for slope in m_first]
    indices = range(len(m_first))
    first = [untruncated.first[i] - corrections[i] for i in indices]
    second = [
        [
            untruncated.second[i][j]
            - odds_of_zero * m_second[i][j]
            + corrections[i] * (m_first[j] + corrections[j])
            for j in range(i + 1)
        ]
        for i in indices
    ]
    return Derivatives(untruncated.ll - np.log(pr_positive), first, second)


def _once_per_count(function: Callable[[Floats], Floats], y: Floats) -> Floats:
    """Return a costly `function(y)`, looking small whole counts up in a table of it."""
    if len(y) <= _FEW_ROWS:
        return function(y)
    table_end = min(y.max(), len(y) // 4)
    places = np.minimum(y, table_end).astype(np.intp)
    not_in_table = np.flatnonzero(places != y)
    if 2 * len(not_in_table) > len(y):
        return function(y)
    by_row: Floats = function(np.arange(table_end + 1.0)).take(places, axis=-1)
    if len(not_in_table):
        by_row[..., not_in_table] = function(y[not_in_table])
    return by_row


def _log_factorial(y: Floats) -> Floats:
    return special.gammaln(y + 1)


def _terms_without_mean(r: PerRow, y: Floats) -> Floats:
    """Return the terms of a negative binomial's log Pr(y) that are free of the mean.

    The second and third rows are their derivatives by ln(alpha) = -log(r).
    """
    terms = _saturated(r, y)
    log_spread = np.log1p(y / r)
    terms += np.outer([1, -1, 1], r * log_spread)
    terms[0] += y * log_spread - special.xlogy(y, y)
    return terms


def _saturated(r: PerRow, y: Floats) -> Floats:
    """Return three rows: log Pr(y) at mu = y, and two derivatives by -log(r).

    r is 1 / alpha, which is infinite for a Poisson.
    """
    is_zero = y == 0
    y = np.where(is_zero, 1.0, y)  # to keep the logarithms finite
    saturated = np.zeros((3, len(y)))
    saturated[0] = -_stirling_error(y)[0] - np.log(2 * np.pi * y) / 2
    if np.all(r < np.inf):
        errors = _stirling_error(np.append(y + r, r))
        error, first, second = errors[:, : len(y)]
        r_error, r_first, r_second = errors[:, len(y) :]
        r_share, y_share = r / (y + r), y / (y + r)
        slope = r_share * first - r_first
        saturated[0] += error - r_error - np.log1p(y / r) / 2
        saturated[1] = -slope - y_share / 2
        saturated[2] = (
            slope + r_share * r_share * second - r_second - y_share * r_share / 2
        )
    saturated[:, is_zero] = 0
    return saturated


def _stirling_error(z: Floats) -> Floats:
    """Return e = log(z!) less Stirling's approximation, with z e' and z^2 e''."""
    terms = _STIRLING[:, None] * (1 / z) ** _POWERS
    factors = np.hstack([_POWERS**0, -_POWERS, _POWERS * (_POWERS + 1)])
    errors: Floats = factors.T @ terms
    if (small := z < _STIRLING_FROM).any():
        z = z[small]
        log = np.log(z)
        errors[:, small] = (
            special.gammaln(z + 1) - (z + 0.5) * log + z - np.log(2 * np.pi) / 2,
            z * (special.digamma(z + 1) - log) - 0.5,
            z * z * special.zeta(2, z + 1) - z + 0.5,
        )
    return errors
