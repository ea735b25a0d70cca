"""Counts above any limit, and the negative binomial of constant dispersion.

The tail above a small limit is 1 less its head or, where that would cost digits, the
sum of its own terms. Above a large one it is the incomplete beta or gamma function.

A "stack" is an array of six rows: a log probability and its derivatives by x, a, xx, xa
and aa, where x is the index and a is ln(alpha). `least` is the limit plus 1.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Bools, Floats
from stb_counts.likelihoods import MAX_INDEX, PerRow, negative_binomial

_STEP = 2.0**-6  # in ln(alpha), by which the tail has no derivative in closed form
_STEP_IN_R = 2.0**-11  # in r = 1 / alpha
_LARGE_LNALPHA = 5.0  # above which the steps are taken in r
_MOST_TERMS = 20_000
_SHORT_HEAD = 30  # the most terms of a head that is summed
_LINEAR_BELOW = -18.0  # in ln(mu / delta), where its square is lost to rounding


class _Tail(NamedTuple):
    """Each row's negative binomial distribution, and the count its tail starts at."""

    least: Floats
    xb: Floats
    lnalpha: PerRow

    def take(self, rows: Bools) -> "_Tail":
        """Return some of the rows."""
        lnalpha = self.lnalpha
        if isinstance(lnalpha, np.ndarray) and lnalpha.ndim:
            lnalpha = lnalpha[rows]
        return _Tail(self.least[rows], self.xb[rows], lnalpha)

    def first_term(self) -> Derivatives:
        """Return log Pr(y = least), with its derivatives."""
        return negative_binomial(self.least, self.xb, self.lnalpha, truncated=False)


def above(y: Floats, limit: PerRow, xb: Floats, lnalpha: PerRow) -> Derivatives:
    """Return the log likelihood of counts that are known to exceed `limit`."""
    untruncated = _stacked(negative_binomial(y, xb, lnalpha, truncated=False))
    first_term, rest = _log_tail_in_two_parts(limit, xb, lnalpha)
    # For the least count the first two cancel exactly, which leaves the third its
    # digits.
    return _unstacked(untruncated - first_term - rest)


def tail(limit: PerRow, xb: Floats, lnalpha: PerRow) -> Derivatives:
    """Return log Pr(y > limit), with its derivatives by the index and by ln(alpha)."""
    first_term, rest = _log_tail_in_two_parts(limit, xb, lnalpha)
    return _unstacked(first_term + rest)


def _stacked(derivatives: Derivatives) -> Floats:
    """Return a log probability and its five derivatives as the rows of one array."""
    ll, (x, a), ((xx,), (xa, aa)) = derivatives
    return np.array([ll, x, a, xx, xa, aa])


def _unstacked(stack: Floats) -> Derivatives:
    """Read six rows as a log probability and its derivatives by two indices."""
    ll, x, a, xx, xa, aa = stack
    return Derivatives(ll, [x, a], [[xx], [xa, aa]])


def _log_tail_in_two_parts(
    limit: PerRow, xb: Floats, lnalpha: PerRow
) -> tuple[Floats, Floats]:
    """Return two arrays whose sum is log Pr(y > limit), stacked on its derivatives.

    Each row takes the first method that keeps its digits: 1 less the head, the closed
    form, or the tail's own series. For the series, the first array has the tail's first
    term. Otherwise it has 0.
    """
    tails = _Tail(limit + np.ones(len(xb)), xb, lnalpha)
    first_term = _stacked(tails.first_term())
    rest = np.full_like(first_term, np.nan)
    by_series = np.zeros(len(xb), bool)

    by_head = (tails.least <= _SHORT_HEAD) & (lnalpha > -np.inf)
    if by_head.any():
        rest[:, by_head], by_series[by_head] = _log_tail_from_head(tails.take(by_head))

    by_formula = ~(by_series | np.isfinite(rest).all(axis=0))
    if by_formula.any():
        rest[0, by_formula], by_series[by_formula] = _log_tail_in_closed_form(
            tails.take(by_formula)
        )
        by_formula &= ~by_series
        rest[:, by_formula] = _with_derivatives(
            rest[0, by_formula], first_term[:, by_formula], tails.take(by_formula)
        )

    rest[:, by_series] = _log_sum_over_first_term(tails.take(by_series))
    return np.where(by_series, first_term, 0), rest


def _log_tail_from_head(tails: _Tail) -> tuple[list[Floats], Bools]:
    """Return log(1 - Pr(y < least)) with its derivatives by the index and ln(alpha).

    Also return the rows in which that subtraction loses too many digits.
    """
    xb = np.maximum(tails.xb, -MAX_INDEX)  # below which the head is 1 in any case
    from_zero = _Tail(0 * tails.least, xb, tails.lnalpha)
    zero_term = _stacked(from_zero.first_term())
    head = zero_term + _log_sum_over_first_term(from_zero, end=tails.least)
    log_head, x, a, xx, xa, aa = head
    odds = 1 / np.expm1(-log_head)  # of the head against the tail
    tail_x, tail_a = -odds * x, -odds * a
    tail_xx = tail_x * (x + x * odds) - odds * xx
    tail_xa = tail_x * (a + a * odds) - odds * xa
    tail_aa = tail_a * (a + a * odds) - odds * aa
    inexact = np.isfinite(log_head) & (log_head >= 1e-3 * zero_term[0])
    return [-np.log1p(odds), tail_x, tail_a, tail_xx, tail_xa, tail_aa], inexact


def _with_derivatives(
    log_tail: Floats, first_term: Floats, tails: _Tail
) -> list[Floats]:
    """Return log Pr(y >= least) with its derivatives by the index x and a = ln(alpha).

    That by x is least Pr(y = least) / Pr(y >= least), where `first_term` has log
    Pr(y = least) and its derivatives. Those by a are central differences.
    """
    least, xb, lnalpha = tails
    log_first, first_x, first_a = first_term[:3]
    x = least * np.exp(log_first - log_tail)
    xx = x * (first_x - x)
    a, aa = np.zeros((2, len(xb)))
    if np.any(lnalpha > -np.inf):
        down3, down2, down1, up1, up2, up3 = (
            _log_tail(_Tail(least, xb, lnalpha + steps * _STEP)) - log_tail
            for steps in (-3, -2, -1, 1, 2, 3)
        )
        a = (45 * (up1 - down1) - 9 * (up2 - down2) + up3 - down3) / (60 * _STEP)
        aa = 270 * (up1 + down1) - 27 * (up2 + down2) + 2 * (up3 + down3)
        aa = aa / (180 * _STEP**2)
    alpha_is_large = lnalpha > _LARGE_LNALPHA
    if np.any(alpha_is_large):
        ridge_a, ridge_aa = _derivatives_along_ridge(tails, log_tail)
        a = np.where(alpha_is_large, ridge_a + x, a)
        aa = np.where(alpha_is_large, ridge_aa + 2 * x * (first_a - a) - xx, aa)
    return [log_tail, x, a, xx, x * (first_a - a), aa]


def _derivatives_along_ridge(tails: _Tail, log_tail: Floats) -> tuple[Floats, Floats]:
    """Return the log tail's two derivatives by ln(alpha), with alpha mu held.

    The likelihood may rise that way for ever, by steps that shrink as r = 1 / alpha.
    Differences in r itself keep their digits there, so that the fit can tell.
    """
    least, xb, lnalpha = tails
    r = np.exp(-lnalpha)

    def change(steps: int) -> Floats:
        """Return the change in log(tail / r) when r grows by so many steps."""
        log_r = np.log(r + steps * _STEP_IN_R)
        moved = _log_tail(_Tail(least, xb + lnalpha + log_r, -log_r))
        difference: Floats = moved - log_r - (log_tail + lnalpha)
        return difference

    up1, up2, up3, up4 = map(change, (1, 2, 3, 4))
    first = (48 * up1 - 36 * up2 + 16 * up3 - 3 * up4) / (12 * _STEP_IN_R)
    second = (-104 * up1 + 114 * up2 - 56 * up3 + 11 * up4) / (12 * _STEP_IN_R**2)
    return -1 - r * first, r * first + r * r * second


def _log_tail(tails: _Tail) -> Floats:
    """Return log Pr(y >= least), without derivatives."""
    log_tail, by_series = _log_tail_in_closed_form(tails)
    if by_series.any():
        remote = tails.take(by_series)
        later_terms = sum(terms.sum(axis=1) for _, terms in _series(remote))
        log_tail[by_series] = remote.first_term().ll + np.log1p(later_terms)
    return log_tail


def _log_tail_in_closed_form(tails: _Tail) -> tuple[Floats, Bools]:
    """Return log Pr(y >= least) by the incomplete beta or gamma function.

    Also return the rows in which the sum of the tail's terms would be more exact.
    """
    least, xb, lnalpha = tails
    mu = np.exp(np.minimum(xb, MAX_INDEX))
    alpha = np.exp(lnalpha) + np.zeros(len(xb))
    if alpha.any():
        p = 1 / (1 + alpha * mu)
        pr_tail = special.betainc(least, 1 / alpha, alpha * mu * p)
        small_p = np.flatnonzero(p < 1e-3)  # whose digits are lost in 1 - p
        if len(small_p):
            pr_tail[small_p] = _tail_at_small_p(
                least[small_p], xb[small_p], alpha[small_p]
            )
    else:
        pr_tail = special.gammainc(least, mu)
    term_ratio = mu / (1 + alpha * mu) * (1 + alpha * least) / (least + 1)
    falls_quickly = term_ratio < 0.01
    may_underflow = (pr_tail < 1e-200) & (term_ratio < 1) & (alpha < 1e9)
    return np.log(pr_tail), falls_quickly | may_underflow


def _tail_at_small_p(least: Floats, xb: Floats, alpha: Floats) -> Floats:
    """Return Pr(y >= least) from p = 1 / (1 + alpha mu), without forming 1 - p."""
    log_p = -np.logaddexp(0, np.log(alpha) + xb)
    arguments = np.array([1 / alpha, least, np.exp(np.maximum(log_p, -MAX_INDEX))])
    pr_tail: Floats = 1 - special.betainc(*arguments)
    # betaincc is the slower, and needed only where the subtraction has cost digits.
    inexact = pr_tail < 0.01
    pr_tail[inexact] = special.betaincc(*arguments[:, inexact])
    # Where p would underflow, the head goes on shrinking as p ** (1 / alpha).
    log_shrinkage = np.minimum(log_p + MAX_INDEX, 0) / alpha
    return pr_tail * np.exp(log_shrinkage) - np.expm1(log_shrinkage)


def _series(tails: _Tail, end: Floats | None = None) -> Iterator[tuple[Floats, Floats]]:
    """Yield blocks of counts c from `least`, and of Pr(y = c + 1) / Pr(y = least).

    From c + 1 = `end` on, those are 0. It stops when they add nothing to their sum.
    """
    least, xb, lnalpha = tails
    mu = np.exp(np.minimum(xb, MAX_INDEX))[:, None]
    alpha = np.exp(lnalpha).reshape(-1, 1)
    terms = np.ones((len(xb), 1))
    total = np.zeros(len(xb))
    n_terms = 0
    while n_terms < _MOST_TERMS and (terms[:, -1] > 1e-17 * total).any():
        size = min(max(n_terms, 10), 500) if end is None else int(end.max())
        counts = least[:, None] + n_terms + np.arange(size)
        term_ratios = mu / (1 + alpha * mu) * (1 + alpha * counts) / (counts + 1)
        if end is not None:
            term_ratios *= counts + 1 < end[:, None]  # a mask, without indexing's cost
        terms = terms[:, -1:] * term_ratios.cumprod(axis=1)
        total = total + terms.sum(axis=1)
        n_terms += size
        yield counts, terms


def _log_sum_over_first_term(tails: _Tail, end: Floats | None = None) -> list[Floats]:
    """Return log Pr(least <= y < end) less log Pr(y = least), by summing the terms.

    Its derivatives by the index x and by a = ln(alpha) follow it.
    """
    least, xb, lnalpha = tails
    alpha = np.exp(lnalpha).reshape(-1, 1)
    odds = alpha * np.exp(np.minimum(xb, MAX_INDEX))[:, None]
    sums = np.zeros((6, len(xb)))
    running_a, running_aa = np.zeros((2, len(xb), 1))
    for counts, terms in _series(tails, end):
        # Each term is a product, so the derivatives of its log are running sums.
        scaled = alpha * counts
        running_a = running_a[:, -1:] + (scaled / (1 + scaled)).cumsum(axis=1)
        running_aa = running_aa[:, -1:] + (scaled / (1 + scaled) ** 2).cumsum(axis=1)
        x = (counts - least[:, None] + 1) / (1 + odds)
        a = running_a - x * odds
        xx = -x * odds / (1 + odds)
        factors = (1, x, a, x * x + xx, x * a + xx, a * a + xx + running_aa)
        sums += [(terms * factor).sum(axis=1) for factor in factors]
    later_terms = sums[0]
    x, a, xx, xa, aa = sums[1:] / (1 + later_terms)
    return [np.log1p(later_terms), x, a, xx - x * x, xa - x * a, aa - a * a]


def at_constant_dispersion(by_lnalpha: Derivatives) -> Derivatives:
    """Turn derivatives by ln(alpha) = ln(delta) - index into those by ln(delta)."""
    ll, (x, a), ((xx,), (xa, aa)) = by_lnalpha
    return Derivatives(ll, [x - a, a], [[xx - 2 * xa + aa], [xa - aa, aa]])


def towards_log_series(
    likelihood: Callable[[Floats, float], Derivatives], xb: Floats, lndelta: float
) -> Derivatives:
    """Return a truncated likelihood of constant dispersion, also for vanishing means.

    It then tends to that of the logarithmic series, and is linear in the mean. Computed
    directly, its derivatives by the index would be rounding, and pass for a maximum.
    """
    safe_index = np.maximum(xb, lndelta + _LINEAR_BELOW)
    ll, (x, d), ((xx,), (xd, dd)) = likelihood(safe_index, lndelta)
    share = np.exp(xb - safe_index)  # of the mean at the safe index
    return Derivatives(
        ll + x * (share - 1),
        [x * share, d + xd * (share - 1)],
        [[xx * share], [xd * share, dd]],
    )
