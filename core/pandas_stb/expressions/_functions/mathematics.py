"""Mathematical functions."""

from functools import partial, reduce
from itertools import pairwise

import numpy as np
from scipy import special

from pandas_stb.expressions._types import FunctionTable, Mask, Numbers
from pandas_stb.expressions._values import compare, either


def _round(x: Numbers, unit: Numbers = 1.0) -> Numbers:
    """Round to a multiple of `unit`, with halves upwards. A unit of 0 leaves x."""
    return np.where(unit == 0, x, np.floor(x / unit + 0.5) * unit)


def _comb(n: Numbers, k: Numbers) -> Numbers:
    """Return the number of ways to choose k of n."""
    return np.where((k >= 0) & (k <= n), np.round(special.comb(n, k)), np.nan)


def _clip(x: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """Return x, moved into the range from low to high. A missing limit is none."""
    return np.where(np.isnan(x) | (low > high), np.nan, np.fmin(np.fmax(x, low), high))


def _cannot_be_cut(x: Numbers, cuts: tuple[Numbers, ...]) -> Mask:
    """Return where x is missing, or a cut point is larger than the next one.

    A missing cut point counts as above any number.
    """
    falls = (compare(">", cut, following) for cut, following in pairwise(cuts))
    return either(np.isnan(x), *falls)


def _irecode(x: Numbers, *cuts: Numbers) -> Numbers:
    """Return how many of the rising cuts lie below x."""
    cuts_below = sum((x > cut).astype(float) for cut in cuts)
    return np.where(_cannot_be_cut(x, cuts), np.nan, cuts_below)


def _recode(x: Numbers, *cuts: Numbers) -> Numbers:
    """Return the first cut that x does not exceed, or else the last cut."""
    upper_end = np.select([x <= cut for cut in cuts], cuts, cuts[-1])
    return np.where(_cannot_be_cut(x, cuts), np.nan, upper_end)


def _autocode(x: Numbers, intervals: Numbers, low: Numbers, high: Numbers) -> Numbers:
    """Cut low to high into equal `intervals`, and return the upper end of x's.

    With 4 intervals from 0 to 100, 30 gives 50. An x outside the range goes to the
    first or the last.
    """
    width = (high - low) / intervals
    place = np.ceil((x - low) / width)
    # The division may have rounded x across the end that it is compared with.
    is_too_high = x <= low + (place - 1) * width
    is_too_low = x > low + place * width
    place = place - is_too_high.astype(int) + is_too_low.astype(int)
    end = np.where(place >= intervals, high, low + np.maximum(place, 1) * width)
    return np.where((intervals >= 1) & (low < high), end, np.nan)


def _chop(x: Numbers, tolerance: Numbers) -> Numbers:
    """Return the nearest whole number if x is within the tolerance of it, or x."""
    return np.where(abs(x - _round(x)) < tolerance, _round(x), x)


def _relative_difference(x: Numbers, y: Numbers) -> Numbers:
    """Return Stata's reldif(), by which two missing values do not differ."""
    return np.where(np.isnan(x) & np.isnan(y), 0, abs(x - y) / (abs(y) + 1))


def _constant(value: float) -> float:
    """Return the value of a function without arguments, such as maxint()."""
    return value


# The ends of Stata's storage types, beyond which it keeps the missing values.
LIMITS: dict[str, float] = {
    "minbyte": -127.0,
    "maxbyte": 100.0,
    "minint": -32_767.0,
    "maxint": 32_740.0,
    "minlong": -2_147_483_647.0,
    "maxlong": 2_147_483_620.0,
    "minfloat": -(2.0**127 - 2.0**103),
    "maxfloat": 2.0**127 - 2.0**103,
    "mindouble": -(2.0**1023 - 2.0**970),
    "maxdouble": 2.0**1023 - 2.0**970,
    "epsfloat": 2.0**-23,
    "epsdouble": 2.0**-52,
    "smallestdouble": 2.0**-1022,
}
_SAME_IN_NUMPY = (
    *("abs", "ceil", "floor", "exp", "sqrt", "log", "log10", "log1p", "expm1", "sign"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
)
MATHEMATICS: FunctionTable = {
    **{name: ("n", getattr(np, name)) for name in _SAME_IN_NUMPY},
    "asin": ("n", np.arcsin),
    "acos": ("n", np.arccos),
    "atan": ("n", np.arctan),
    "asinh": ("n", np.arcsinh),
    "acosh": ("n", np.arccosh),
    "atanh": ("n", np.arctanh),
    "ln": ("n", np.log),
    "ln1p": ("n", np.log1p),
    "int": ("n", np.trunc),
    "trunc": ("n", np.trunc),
    "float": ("n", lambda x: np.asarray(x, np.float32).astype(float)),
    "logit": ("n", special.logit),
    "invlogit": ("n", special.expit),
    "cloglog": ("n", lambda p: np.log(-np.log1p(-p))),
    "invcloglog": ("n", lambda x: -np.expm1(-np.exp(x))),
    "lngamma": ("n", special.gammaln),
    "lnfactorial": ("n", lambda n: special.gammaln(n + 1)),
    "digamma": ("n", special.digamma),
    "trigamma": ("n", partial(special.polygamma, 1)),
    "ln1m": ("n", lambda x: np.log1p(-x)),
    "log1m": ("n", lambda x: np.log1p(-x)),
    "mod": ("nn", np.mod),
    "atan2": ("nn", np.arctan2),
    "comb": ("nn", _comb),
    "chop": ("nn", _chop),
    "reldif": ("nn", _relative_difference),
    "clip": ("nnn", _clip),
    "round": ("n|n", _round),
    "max": ("nn*", lambda *numbers: reduce(np.fmax, numbers)),
    "min": ("nn*", lambda *numbers: reduce(np.fmin, numbers)),
    **{name: ("", partial(_constant, limit)) for name, limit in LIMITS.items()},
    "autocode": ("nnnn", _autocode),
    "irecode": ("nn*", _irecode),
    "recode": ("nn*", _recode),
}
