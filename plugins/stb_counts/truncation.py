"""Counts above any limit, and the negative binomial of constant dispersion."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats
from stb_counts.likelihoods import FAR, negative_binomial

_STEP = 2.0**-6  # in ln(alpha), by which the tail has no derivative in closed form
_LARGE = 5.0
_MOST_TERMS = 20_000


def above(y: Floats, limit: Any, xb: Floats, lnalpha: Any) -> Derivatives:
    """Return the log likelihood of counts that are known to exceed `limit`."""
    whole, lost = (
        negative_binomial(y, xb, lnalpha, truncated=False),
        tail(limit, xb, lnalpha),
    )
    return Derivatives(
        whole.ll - lost.ll,
        [a - b for a, b in zip(whole.first, lost.first, strict=True)],
        [
            [a - b for a, b in zip(*rows, strict=True)]
            for rows in zip(whole.second, lost.second, strict=True)
        ],
    )


def tail(limit: Any, xb: Floats, lnalpha: Any) -> Derivatives:
    """Return log Pr(y > limit), with its derivatives by the index and by ln(alpha).

    The first is (limit + 1) Pr(y = limit + 1) / Pr(y > limit).
    """
    least = limit + np.ones(len(xb))
    edge = negative_binomial(least, xb, lnalpha, truncated=False)
    log_tail, rows, summed = _log_tail(least, xb, lnalpha)
    excess = log_tail - edge.ll
    excess[rows] = summed
    slope, (by_alpha, bend) = least * np.exp(-excess), np.zeros((2, len(xb)))
    if np.any(lnalpha > -np.inf):
        given, others = np.broadcast_arrays(least, xb, lnalpha), ~rows
        by_alpha[others], bend[others] = _differences(
            lambda *own: _log_tail(*own)[0],
            log_tail[others],
            *(own[others] for own in given),
        )
        # A tiny tail's log has few decimals, so only its excess is differenced.
        first, second = _differences(_summed, summed, *(own[rows] for own in given))
        by_alpha[rows] = first + edge.first[1][rows]
        bend[rows] = second + edge.second[1][1][rows]
    curve = slope * (edge.first[0] - slope)
    if np.any(large := lnalpha > _LARGE):
        first, second = _along_the_ridge(least, xb, lnalpha, log_tail)
        by_alpha = np.where(large, first + slope, by_alpha)
        bend = np.where(
            large, second + 2 * slope * (edge.first[1] - by_alpha) - curve, bend
        )
    mixed = slope * (edge.first[1] - by_alpha)
    return Derivatives(log_tail, [slope, by_alpha], [[curve], [mixed, bend]])


def _differences(
    function: Callable[..., Floats],
    value: Floats,
    least: Floats,
    xb: Floats,
    lnalpha: Floats,
) -> tuple[Floats, Floats]:
    """Return two derivatives by ln(alpha) of a function whose `value` is known."""
    a, b, c, d, e, f = (
        function(least, xb, lnalpha + times * _STEP) - value
        for times in (-3, -2, -1, 1, 2, 3)
    )
    return (
        (45 * (d - c) - 9 * (e - b) + f - a) / (60 * _STEP),
        (270 * (d + c) - 27 * (e + b) + 2 * (f + a)) / (180 * _STEP**2),
    )


def _along_the_ridge(least: Floats, xb: Floats, lnalpha: Any, log_tail: Floats) -> Any:
    """Return the tail's two derivatives by ln(alpha), with alpha mu held.

    The likelihood may rise that way for ever, by steps that shrink as r = 1 / alpha.
    Differences in r itself keep their digits there, so that the fit can tell.
    """
    r, step = np.exp(-lnalpha), 2.0**-11
    a, b, c, d = (
        _log_tail(least, xb + lnalpha + np.log(own), -np.log(own))[0]
        - np.log(own)
        - (log_tail + lnalpha)
        for own in (r + times * step for times in (1, 2, 3, 4))
    )
    first = (48 * a - 36 * b + 16 * c - 3 * d) / (12 * step)
    second = (-104 * a + 114 * b - 56 * c + 11 * d) / (12 * step**2)
    return -1 - r * first, r * first + r * r * second


def _log_tail(least: Floats, xb: Floats, lnalpha: Any) -> tuple[Floats, Any, Floats]:
    """Return log Pr(y >= least); and for some rows, that less log Pr(y = least)."""
    mu, alpha = np.exp(np.minimum(xb, FAR)), np.exp(lnalpha) + np.zeros(len(xb))
    if alpha.any():
        rest = 1 / (1 + alpha * mu)
        found = special.betainc(least, 1 / alpha, alpha * mu * rest)
        if len(near := np.flatnonzero(rest < 1e-3)):  # where 1 - rest is blunt
            found[near] = _by_complement(least[near], xb[near], alpha[near])
    else:
        found = special.gammainc(least, mu)
    log_tail, rate = np.log(found), mu / (1 + alpha * mu)
    # Far below the limit the terms fall quickly, and their sum is more exact.
    ratio = rate * (1 + alpha * least) / (least + 1)
    rows = (ratio < 0.01) | ((found < 1e-200) & (ratio < 1) & (alpha < 1e9))
    own = least[rows], xb[rows], lnalpha[rows] if np.ndim(lnalpha) else lnalpha
    if len(summed := _summed(*own)):
        log_tail[rows] = negative_binomial(*own, truncated=False).ll + summed
    return log_tail, rows, summed


def _summed(least: Floats, xb: Floats, lnalpha: Any) -> Floats:
    """Return log Pr(y >= least) less log Pr(y = least), term by term."""
    mu, alpha = np.exp(np.minimum(xb, FAR))[:, None], np.exp(lnalpha).reshape(-1, 1)
    term, total, done = np.ones((len(xb), 1)), np.zeros(len(xb)), 0
    while done < _MOST_TERMS and (term[:, 0] > 1e-17 * total).any():
        counts = least[:, None] + done + np.arange(size := min(max(done, 10), 500))
        steps = mu / (1 + alpha * mu) * (1 + alpha * counts) / (counts + 1)
        terms = term * steps.cumprod(axis=1)
        term, total, done = terms[:, -1:], total + terms.sum(axis=1), done + size
    return np.log1p(total)


def _by_complement(least: Floats, xb: Floats, alpha: Floats) -> Floats:
    """Return Pr(y >= least) from 1 / (1 + alpha mu), which is small."""
    log_rest = -np.logaddexp(0, np.log(alpha) + xb)
    arguments = np.array([1 / alpha, least, np.exp(np.maximum(log_rest, -FAR))])
    found: Floats = 1 - special.betainc(*arguments)
    # betaincc is the slower, and needed only where the subtraction has cost digits.
    found[found < 0.01] = special.betaincc(*arguments[:, found < 0.01])
    beyond = np.minimum(log_rest + FAR, 0) / alpha
    return found * np.exp(beyond) - np.expm1(beyond)


def at_constant_dispersion(found: Derivatives) -> Derivatives:
    """Turn derivatives by ln(alpha) = ln(delta) - index into those by ln(delta)."""
    ll, (x, a), ((xx,), (xa, aa)) = found
    return Derivatives(ll, [x - a, a], [[xx - 2 * xa + aa], [xa - aa, aa]])
