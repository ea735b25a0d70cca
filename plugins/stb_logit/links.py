"""The likelihoods of a binary outcome."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

_FAR_TAIL = -20  # of the normal, beyond which the direct formulas lose their digits


class Link(NamedTuple):
    """A command's name, and the distribution of its latent error."""

    name: str
    likelihood: Callable[[Floats, Floats], Derivatives]
    cdf: Callable[[Floats], Floats]
    quantile: Callable[[float], float]


def _logit(y: Floats, xb: Floats) -> Derivatives:
    """Return each row's log likelihood and derivatives, exact far into either tail."""
    sign = 2 * y - 1
    odds = np.exp(-abs(xb))  # of the less likely outcome
    pr_lesser = odds / (1 + odds)
    signed_xb = sign * xb  # positive if the outcome seen is the likelier
    # The chance of the outcome not seen. A mask and a maximum are faster than np.where.
    pr_other = np.maximum(pr_lesser, (signed_xb < 0) * (1 - pr_lesser))
    ll = np.minimum(signed_xb, 0) - np.log1p(odds)
    return Derivatives(ll, [sign * pr_other], [[pr_lesser * (pr_lesser - 1)]])


def _probit(y: Floats, xb: Floats) -> Derivatives:
    """Return each row's log likelihood and derivatives, exact far into either tail."""
    sign = 2 * y - 1
    z = sign * xb
    pr_seen = special.ndtr(z)
    ll = np.log(pr_seen)
    inverse_mills = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / pr_seen
    excess = inverse_mills + z
    far = np.flatnonzero(z < _FAR_TAIL)
    if len(far):
        t = -z[far]
        # Laplace's continued fraction for the inverse of Mills's ratio, less t.
        excess[far] = 1 / (t + 2 / (t + 3 / (t + 4 / (t + 5 / (t + 6 / (t + 7 / t))))))
        ll[far] = special.log_ndtr(-t)
        inverse_mills[far] = t + excess[far]
    return Derivatives(ll, [sign * inverse_mills], [[-inverse_mills * excess]])


LOGIT = Link("logit", _logit, special.expit, special.logit)
PROBIT = Link("probit", _probit, special.ndtr, special.ndtri)
