"""Densities, tails and quantiles of probability distributions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from pandas_stb.expressions._types import (
    FunctionTable,
    Numbers,
)

# By symmetry, an upper tail is the lower one with the sign of the deviation turned.
_LOWER_TAIL, _UPPER_TAIL = 1, -1


class _Logistic(NamedTuple):
    mean: Numbers
    scale: Numbers


def _logistic_parameters(*given: Numbers) -> _Logistic:
    """Return the mean and the scale from (), (scale) or (mean, scale)."""
    mean = given[0] if len(given) == 2 else 0
    scale = given[-1] if given else 1
    return _Logistic(mean, np.where(scale > 0, scale, np.nan))


def _logistic_tail(tail: int, *arguments: Numbers) -> Numbers:
    """Return a tail of the logistic distribution at the last argument."""
    *parameters, x = arguments
    mean, scale = _logistic_parameters(*parameters)
    return special.expit(tail * (x - mean) / scale)


def _logistic_density(*arguments: Numbers) -> Numbers:
    """Return the logistic density at the last argument, from its two tails."""
    scale = _logistic_parameters(*arguments[:-1]).scale
    lower = _logistic_tail(_LOWER_TAIL, *arguments)
    upper = _logistic_tail(_UPPER_TAIL, *arguments)
    return lower * upper / scale


def _logistic_quantile(tail: int, *arguments: Numbers) -> Numbers:
    """Return where a tail of the logistic distribution equals the last argument."""
    *parameters, p = arguments
    mean, scale = _logistic_parameters(*parameters)
    return mean + tail * scale * special.logit(p)


def _gamma_density(
    shape: Numbers, scale: Numbers, origin: Numbers, x: Numbers
) -> Numbers:
    z = (x - origin) / scale
    density = np.exp(special.xlogy(shape - 1, z) - z - special.gammaln(shape)) / scale
    return np.where((shape > 0) & (scale > 0), np.where(z < 0, 0, density), np.nan)


def _beta_density(a: Numbers, b: Numbers, x: Numbers) -> Numbers:
    log_kernel = special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x)
    density = np.exp(log_kernel - special.betaln(a, b))
    return np.where((a > 0) & (b > 0), np.where((x < 0) | (x > 1), 0, density), np.nan)


def _f_density(m: Numbers, n: Numbers, f: Numbers) -> Numbers:
    """Return the density of F(m, n), by a change of variable from the beta's."""
    beta_density = _beta_density(m / 2, n / 2, m * f / (m * f + n))
    density = beta_density * m * n / (m * f + n) ** 2
    return np.where((m > 0) & (n > 0), np.where(f < 0, 0, density), np.nan)


def _normal_log_density(x: Numbers, *parameters: Numbers) -> Numbers:
    """Return the log of the normal density, given (x), (x, sd) or (x, mean, sd)."""
    mean = parameters[0] if len(parameters) == 2 else 0
    sd = parameters[-1] if parameters else 1
    return -(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))


def _t_density(df: Numbers, t: Numbers) -> Numbers:
    log_kernel = -(df + 1) / 2 * np.log1p(t * t / df)
    return np.exp(log_kernel - special.betaln(0.5, df / 2)) / df**0.5


def _checked_binomial(
    probability: Callable[..., Numbers], n: Numbers, k: Numbers, p: Numbers
) -> Numbers:
    """Return a binomial probability of whole n and k, or missing if n or p is bad."""
    is_valid = (n >= 0) & (p >= 0) & (p <= 1)
    return np.where(is_valid, probability(np.floor(n), np.floor(k), p), np.nan)


def _binomial_exactly(n: Numbers, k: Numbers, p: Numbers) -> Numbers:
    """Return the probability of exactly k successes in n trials."""
    log_ways = -special.betaln(k + 1, n - k + 1) - np.log1p(n)
    log_ways = np.where((k == 0) | (k == n), 0, log_ways)  # exactly one way
    chance = np.exp(log_ways + special.xlogy(k, p) + special.xlog1py(n - k, -p))
    return np.where((k < 0) | (k > n), 0, chance)


def _binomial_at_least(n: Numbers, k: Numbers, p: Numbers) -> Numbers:
    """Return the probability of k or more successes in n trials."""
    return np.select([k <= 0, k > n], [1, 0], special.betainc(k, n - k + 1, p))


def _binomial_at_most(n: Numbers, k: Numbers, p: Numbers) -> Numbers:
    """Return the probability of k or fewer successes in n trials."""
    return np.select([k < 0, k >= n], [0, 1], special.betaincc(k + 1, n - k, p))


def _poisson_probability(mean: Numbers, k: Numbers) -> Numbers:
    k = np.floor(k)
    return np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))


def _tail_from_zero(tail: Callable[..., Numbers], *arguments: Numbers) -> Numbers:
    """Return `tail` at the last argument, which is taken as 0 if it is negative.

    The arguments before it are the parameters of a distribution of positive numbers,
    such as chi-squared.
    """
    *parameters, x = arguments
    # At 0 an older SciPy does not look at the parameters.
    lacks_parameter = np.isnan(sum(parameters))
    return np.where(lacks_parameter, np.nan, tail(*parameters, np.maximum(x, 0)))


DISTRIBUTIONS: FunctionTable = {
    **dict.fromkeys(("normal", "norm", "normprob"), ("n", special.ndtr)),
    **dict.fromkeys(("invnormal", "invnorm"), ("n", special.ndtri)),
    "lnnormal": ("n", special.log_ndtr),
    "chi2den": ("nn", lambda df, x: _gamma_density(df / 2, 2, 0, x)),
    "gammaptail": ("nn", partial(_tail_from_zero, special.gammaincc)),
    "invgammaptail": ("nn", special.gammainccinv),
    "chi2": ("nn", partial(_tail_from_zero, special.chdtr)),
    "chi2tail": ("nn", partial(_tail_from_zero, special.chdtrc)),
    "invchi2": ("nn", lambda df, p: 2 * special.gammaincinv(df / 2, p)),
    "invchi2tail": ("nn", special.chdtri),
    "t": ("nn", special.stdtr),
    "ttail": ("nn", lambda df, t: special.stdtr(df, -t)),
    "invt": ("nn", special.stdtrit),
    "invttail": ("nn", lambda df, p: -special.stdtrit(df, p)),
    "tden": ("nn", _t_density),
    "poisson": ("nn", lambda mean, k: special.gammaincc(np.floor(k) + 1, mean)),
    "poissontail": ("nn", lambda mean, k: special.gammainc(np.floor(k), mean)),
    "poissonp": ("nn", _poisson_probability),
    "gammap": ("nn", partial(_tail_from_zero, special.gammainc)),
    "invgammap": ("nn", special.gammaincinv),
    "F": ("nnn", partial(_tail_from_zero, special.fdtr)),
    "Ftail": ("nnn", partial(_tail_from_zero, special.fdtrc)),
    "invF": ("nnn", special.fdtri),
    "invFtail": ("nnn", lambda m, n, p: 1 / special.fdtri(n, m, p)),
    "binomial": ("nnn", partial(_checked_binomial, _binomial_at_most)),
    "binomialtail": ("nnn", partial(_checked_binomial, _binomial_at_least)),
    "binomialp": ("nnn", partial(_checked_binomial, _binomial_exactly)),
    "Fden": ("nnn", _f_density),
    "betaden": ("nnn", _beta_density),
    "ibeta": ("nnn", lambda a, b, x: special.betainc(a, b, np.clip(x, 0, 1))),
    "ibetatail": ("nnn", lambda a, b, x: special.betaincc(a, b, np.clip(x, 0, 1))),
    "invibetatail": ("nnn", special.betainccinv),
    "invibeta": ("nnn", special.betaincinv),
    "gammaden": ("nnnn", _gamma_density),
    "logistic": ("n|nn", partial(_logistic_tail, _LOWER_TAIL)),
    "logistictail": ("n|nn", partial(_logistic_tail, _UPPER_TAIL)),
    "logisticden": ("n|nn", _logistic_density),
    "invlogistic": ("n|nn", partial(_logistic_quantile, _LOWER_TAIL)),
    "invlogistictail": ("n|nn", partial(_logistic_quantile, _UPPER_TAIL)),
    "normalden": ("n|nn", lambda *arguments: np.exp(_normal_log_density(*arguments))),
    "lnnormalden": ("n|nn", _normal_log_density),
}
