"""Mathematical functions, distributions and random numbers."""

from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special as sp

from pandas_stb.expressions._values import compare, either

Table = dict[str, tuple[str, Callable[..., Any]]]


def _round(x: Any, unit: Any = 1.0) -> Any:
    return np.where(unit == 0, x, np.floor(x / unit + 0.5) * unit)


def _comb(n: Any, k: Any) -> Any:
    return np.where((k >= 0) & (k <= n), np.round(sp.comb(n, k)), np.nan)


def _clip(x: Any, low: Any, high: Any) -> Any:
    return np.where(np.isnan(x) | (low > high), np.nan, np.fmin(np.fmax(x, low), high))


def _cannot_be_cut(x: Any, cuts: tuple[Any, ...]) -> Any:
    """Return where x is missing or the cuts fall. A missing cut is above any number."""
    falls = (compare(">", cut, following) for cut, following in pairwise(cuts))
    return either(np.isnan(x), *falls)


def _irecode(x: Any, *cuts: Any) -> Any:
    cuts_below = sum((x > cut) * 1.0 for cut in cuts)
    return np.where(_cannot_be_cut(x, cuts), np.nan, cuts_below)


def _recode(x: Any, *cuts: Any) -> Any:
    upper_end = np.select([x <= cut for cut in cuts], cuts, cuts[-1])
    return np.where(_cannot_be_cut(x, cuts), np.nan, upper_end)


def _autocode(x: Any, intervals: Any, low: Any, high: Any) -> Any:
    """Return the upper end of the one of equal intervals that holds x."""
    width = (high - low) / intervals
    place = np.ceil((x - low) / width)
    # The division may have rounded x across the end that it is compared with.
    place = place - (x <= low + (place - 1) * width) + (x > low + place * width)
    end = np.where(place >= intervals, high, low + np.maximum(place, 1) * width)
    return np.where((intervals >= 1) & (low < high), end, np.nan)


def _chop(x: Any, tolerance: Any) -> Any:
    return np.where(abs(x - _round(x)) < tolerance, _round(x), x)


def _relative_difference(x: Any, y: Any) -> Any:
    return np.where(np.isnan(x) & np.isnan(y), 0, abs(x - y) / (abs(y) + 1))


def _logistic_form(*arguments: Any) -> tuple[Any, Any, Any]:
    """Return the mean, the scale and the value from (x), (s, x) or (m, s, x)."""
    *shape, value = arguments
    mean = shape[0] if len(shape) == 2 else 0
    scale = shape[-1] if shape else 1
    return mean, np.where(scale > 0, scale, np.nan), value


def _logistic(sign: int, *arguments: Any) -> Any:
    mean, scale, x = _logistic_form(*arguments)
    return sp.expit(sign * (x - mean) / scale)


def _logistic_density(*arguments: Any) -> Any:
    scale = _logistic_form(*arguments)[1]
    return _logistic(1, *arguments) * _logistic(-1, *arguments) / scale


def _logistic_quantile(sign: int, *arguments: Any) -> Any:
    mean, scale, p = _logistic_form(*arguments)
    return mean + sign * scale * sp.logit(p)


def _gamma_density(shape: Any, scale: Any, origin: Any, x: Any) -> Any:
    z = (x - origin) / scale
    density = np.exp(sp.xlogy(shape - 1, z) - z - sp.gammaln(shape)) / scale
    return np.where((shape > 0) & (scale > 0), np.where(z < 0, 0, density), np.nan)


def _beta_density(a: Any, b: Any, x: Any) -> Any:
    density = np.exp(sp.xlogy(a - 1, x) + sp.xlog1py(b - 1, -x) - sp.betaln(a, b))
    return np.where((a > 0) & (b > 0), np.where((x < 0) | (x > 1), 0, density), np.nan)


def _f_density(m: Any, n: Any, f: Any) -> Any:
    density = (
        _beta_density(m / 2, n / 2, m * f / (m * f + n)) * m * n / (m * f + n) ** 2
    )
    return np.where((m > 0) & (n > 0), np.where(f < 0, 0, density), np.nan)


def _constant(value: float) -> float:
    return value


def _normal_log_density(x: Any, *shape: Any) -> Any:
    mean, sd = (0, *shape, 1)[:2] if len(shape) < 2 else shape
    return -(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))


def _t_density(df: Any, t: Any) -> Any:
    return (
        np.exp(-(df + 1) / 2 * np.log1p(t * t / df) - sp.betaln(0.5, df / 2)) / df**0.5
    )


def _of_trials(function: Callable[..., Any], n: Any, k: Any, p: Any) -> Any:
    """Return a binomial probability, which is missing if there is no such law."""
    is_law = (n >= 0) & (p >= 0) & (p <= 1)
    return np.where(is_law, function(np.floor(n), np.floor(k), p), np.nan)


def _binomial_probability(n: Any, k: Any, p: Any) -> Any:
    ways = -sp.betaln(k + 1, n - k + 1) - np.log1p(n)
    ways = np.where((k == 0) | (k == n), 0, ways)  # exactly one
    chance = np.exp(ways + sp.xlogy(k, p) + sp.xlog1py(n - k, -p))
    return np.where((k < 0) | (k > n), 0, chance)


def _binomial_tail(n: Any, k: Any, p: Any) -> Any:
    return np.select([k <= 0, k > n], [1, 0], sp.betainc(k, n - k + 1, p))


def _binomial(n: Any, k: Any, p: Any) -> Any:
    return np.select([k < 0, k >= n], [0, 1], sp.betaincc(k + 1, n - k, p))


def _poisson_probability(mean: Any, k: Any) -> Any:
    k = np.floor(k)
    return np.exp(sp.xlogy(k, mean) - mean - sp.gammaln(k + 1))


def _above_zero(function: Callable[..., Any], *arguments: Any) -> Any:
    *shapes, value = arguments
    # At 0 an older SciPy does not look at the shapes.
    return np.where(
        np.isnan(sum(shapes)), np.nan, function(*shapes, np.maximum(value, 0))
    )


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
_ONE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "ceil", "floor", "exp", "sqrt")},
    **{name: getattr(np, name) for name in ("log", "log10", "log1p", "expm1", "sign")},
    **{
        name: getattr(np, name)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}h": getattr(np, f"arc{name}h") for name in ("sin", "cos", "tan")},
    "ln": np.log,
    "ln1p": np.log1p,
    "int": np.trunc,
    "trunc": np.trunc,
    "float": lambda x: np.asarray(x, np.float32).astype(float),
    "logit": sp.logit,
    "invlogit": sp.expit,
    "cloglog": lambda p: np.log(-np.log1p(-p)),
    "invcloglog": lambda x: -np.expm1(-np.exp(x)),
    "lngamma": sp.gammaln,
    "lnfactorial": lambda n: sp.gammaln(n + 1),
    "digamma": sp.digamma,
    "trigamma": partial(sp.polygamma, 1),
    "ln1m": lambda x: np.log1p(-x),
    "log1m": lambda x: np.log1p(-x),
    **dict.fromkeys(("normal", "norm", "normprob"), sp.ndtr),
    **dict.fromkeys(("invnormal", "invnorm"), sp.ndtri),
    "lnnormal": sp.log_ndtr,
}
_TWO: dict[str, Callable[..., Any]] = {
    "mod": np.mod,
    "atan2": np.arctan2,
    "comb": _comb,
    "chop": _chop,
    "chi2den": lambda df, x: _gamma_density(df / 2, 2, 0, x),
    "gammaptail": partial(_above_zero, sp.gammaincc),
    "invgammaptail": sp.gammainccinv,
    "reldif": _relative_difference,
    "chi2": partial(_above_zero, sp.chdtr),
    "chi2tail": partial(_above_zero, sp.chdtrc),
    "invchi2": lambda df, p: 2 * sp.gammaincinv(df / 2, p),
    "invchi2tail": sp.chdtri,
    "t": sp.stdtr,
    "ttail": lambda df, t: sp.stdtr(df, -t),
    "invt": sp.stdtrit,
    "invttail": lambda df, p: -sp.stdtrit(df, p),
    "tden": _t_density,
    "poisson": lambda mean, k: sp.gammaincc(np.floor(k) + 1, mean),
    "poissontail": lambda mean, k: sp.gammainc(np.floor(k), mean),
    "poissonp": _poisson_probability,
    "gammap": partial(_above_zero, sp.gammainc),
    "invgammap": sp.gammaincinv,
}
_THREE: dict[str, Callable[..., Any]] = {
    "clip": _clip,
    "F": partial(_above_zero, sp.fdtr),
    "Ftail": partial(_above_zero, sp.fdtrc),
    "invF": sp.fdtri,
    "invFtail": lambda m, n, p: 1 / sp.fdtri(n, m, p),
    "binomial": partial(_of_trials, _binomial),
    "binomialtail": partial(_of_trials, _binomial_tail),
    "binomialp": partial(_of_trials, _binomial_probability),
    "Fden": _f_density,
    "betaden": _beta_density,
    "ibeta": lambda a, b, x: sp.betainc(a, b, np.clip(x, 0, 1)),
    "ibetatail": lambda a, b, x: sp.betaincc(a, b, np.clip(x, 0, 1)),
    "invibetatail": sp.betainccinv,
    "invibeta": sp.betaincinv,
}
MATHEMATICS: Table = {
    **{
        name: ("n" * count, function)
        for count, own in enumerate((_ONE, _TWO, _THREE), 1)
        for name, function in own.items()
    },
    "round": ("n|n", _round),
    "max": ("nn*", lambda *x: reduce(np.fmax, x)),
    "min": ("nn*", lambda *x: reduce(np.fmin, x)),
    **{name: ("", partial(_constant, value)) for name, value in LIMITS.items()},
    "autocode": ("nnnn", _autocode),
    "gammaden": ("nnnn", _gamma_density),
    "logistic": ("n|nn", partial(_logistic, 1)),
    "logistictail": ("n|nn", partial(_logistic, -1)),
    "logisticden": ("n|nn", _logistic_density),
    "invlogistic": ("n|nn", partial(_logistic_quantile, 1)),
    "invlogistictail": ("n|nn", partial(_logistic_quantile, -1)),
    "irecode": ("nn*", _irecode),
    "recode": ("nn*", _recode),
    "normalden": ("n|nn", lambda *x: np.exp(_normal_log_density(*x))),
    "lnnormalden": ("n|nn", _normal_log_density),
}


def _uniform(random: Any, size: int, low: Any = 0, high: Any = 1) -> Any:
    return low + (high - low) * random.random(size)


def _normal(random: Any, size: int, mean: Any = 0, sd: Any = 1) -> Any:
    return mean + np.where(sd >= 0, sd, np.nan) * random.standard_normal(size)


def _drawn(method: str, random: Any, size: int, *shape: Any) -> Any:
    """Draw where the parameters are positive; the rest is missing."""
    known = reduce(np.logical_and, ((own > 0) & (own < 1e15) for own in shape))
    return np.where(
        known,
        getattr(random, method)(
            *np.where(known, np.broadcast_arrays(*shape), 1), size=size
        ),
        np.nan,
    )


def _rbinomial(random: Any, size: int, n: Any, p: Any) -> Any:
    known = (n >= 0) & (n < 1e15) & (p >= 0) & (p <= 1)
    trials, chance = np.where(known, n, 0).astype(np.int64), np.where(known, p, 0)
    return np.where(known, random.binomial(trials, chance, size), np.nan)


RANDOM: Table = {
    "runiform": ("|nn", _uniform),
    "uniform": ("", _uniform),
    "runiformint": ("nn", lambda r, n, a, b: np.floor(_uniform(r, n, a, b + 1))),
    "rnormal": ("|nn", _normal),
    "rbinomial": ("nn", _rbinomial),
    "rpoisson": ("n", partial(_drawn, "poisson")),
    "rchi2": ("n", partial(_drawn, "chisquare")),
    "rt": ("n", partial(_drawn, "standard_t")),
    "rexponential": ("n", partial(_drawn, "exponential")),
    "rbeta": ("nn", partial(_drawn, "beta")),
    "rgamma": ("nn", partial(_drawn, "gamma")),
    "rlogistic": ("", lambda random, size: random.logistic(size=size)),
}
