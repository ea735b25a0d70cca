"""The likelihoods of a binary outcome."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats


class Link(NamedTuple):
    """A command's name, and the distribution of its latent error."""

    name: str
    likelihood: Callable[[Floats, Floats], Derivatives]
    cdf: Callable[[Any], Any]
    quantile: Callable[[Any], Any]


def _logit(y: Floats, xb: Floats) -> Derivatives:
    """Return each row's log likelihood and derivatives, exact far into either tail."""
    sign = 2 * y - 1
    odds = np.exp(-abs(xb))  # of the less likely outcome
    lesser = odds / (1 + odds)
    toward = sign * xb
    missed = np.maximum(lesser, (toward < 0) * (1 - lesser))
    ll = np.minimum(toward, 0) - np.log1p(odds)
    return Derivatives(ll, [sign * missed], [[lesser * (lesser - 1)]])


def _probit(y: Floats, xb: Floats) -> Derivatives:
    sign = 2 * y - 1
    toward = sign * xb
    chance = special.ndtr(toward)
    ll, mills = (
        np.log(chance),
        np.exp(-toward * toward / 2) / np.sqrt(2 * np.pi) / chance,
    )
    excess = mills + toward
    if len(far := np.flatnonzero(toward < -20)):
        t = -toward[far]
        # Laplace's continued fraction for the inverse of Mills's ratio, less t.
        excess[far] = 1 / (t + 2 / (t + 3 / (t + 4 / (t + 5 / (t + 6 / (t + 7 / t))))))
        ll[far], mills[far] = special.log_ndtr(-t), t + excess[far]
    return Derivatives(ll, [sign * mills], [[-mills * excess]])


LOGIT = Link("logit", _logit, special.expit, special.logit)
PROBIT = Link("probit", _probit, special.ndtr, special.ndtri)
