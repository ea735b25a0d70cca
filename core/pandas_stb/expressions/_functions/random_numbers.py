"""Random numbers. Before its arguments, each takes a generator and a count of rows."""

from functools import partial, reduce

import numpy as np
from numpy.random import Generator

from pandas_stb.expressions._types import (
    FunctionTable,
    Numbers,
)

_LARGEST_PARAMETER = 1e15  # NumPy refuses much larger counts and means


def _uniform(
    random: Generator, size: int, low: Numbers = 0, high: Numbers = 1
) -> Numbers:
    return low + (high - low) * random.random(size)


def _uniform_integer(
    random: Generator, size: int, low: Numbers, high: Numbers
) -> Numbers:
    """Draw whole numbers from low to high, both included."""
    return np.floor(_uniform(random, size, low, high + 1))


def _normal(
    random: Generator, size: int, mean: Numbers = 0, sd: Numbers = 1
) -> Numbers:
    return mean + np.where(sd >= 0, sd, np.nan) * random.standard_normal(size)


def _draw(method: str, random: Generator, size: int, *parameters: Numbers) -> Numbers:
    """Draw by a method of the generator where its parameters are positive.

    The other rows are missing.
    """
    in_range = ((given > 0) & (given < _LARGEST_PARAMETER) for given in parameters)
    is_valid = reduce(np.logical_and, in_range)
    usable = np.where(is_valid, np.broadcast_arrays(*parameters), 1)
    return np.where(is_valid, getattr(random, method)(*usable, size=size), np.nan)


def _binomial(random: Generator, size: int, n: Numbers, p: Numbers) -> Numbers:
    """Draw the successes in n trials. Rows with a bad n or p are missing."""
    is_valid = (n >= 0) & (n < _LARGEST_PARAMETER) & (p >= 0) & (p <= 1)
    trials = np.where(is_valid, n, 0).astype(np.int64)
    chance = np.where(is_valid, p, 0)
    return np.where(is_valid, random.binomial(trials, chance, size), np.nan)


RANDOM: FunctionTable = {
    "runiform": ("|nn", _uniform),
    "uniform": ("", _uniform),
    "runiformint": ("nn", _uniform_integer),
    "rnormal": ("|nn", _normal),
    "rbinomial": ("nn", _binomial),
    "rpoisson": ("n", partial(_draw, "poisson")),
    "rchi2": ("n", partial(_draw, "chisquare")),
    "rt": ("n", partial(_draw, "standard_t")),
    "rexponential": ("n", partial(_draw, "exponential")),
    "rbeta": ("nn", partial(_draw, "beta")),
    "rgamma": ("nn", partial(_draw, "gamma")),
    "rlogistic": ("", lambda random, size: random.logistic(size=size)),
}
