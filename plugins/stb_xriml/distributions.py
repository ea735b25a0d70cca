"""The normal, exponential-normal and LMS distributions, in the curves m, s and g.

The last two rest on B = (exp(g t) - 1) / g. For the exponential-normal ("en"),
t = (y - m) / s and Z = B. For LMS ("pn"), t = ln(y / m) and Z = B / s.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

NAMES = {"n": "normal", "en": "exponential-normal", "pn": "LMS"}
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
_SERIES_ORDERS = np.arange(10)[::-1]


def z_score(
    dist: str, y: Floats, m: Floats, s: Floats, g: Floats | float = 0.0
) -> Floats:
    """Return the Z score of y, or NaN where the curves give no distribution."""
    s = np.where(s > 0, s, np.nan)
    z: Floats
    if dist == "pn":
        t = np.log(np.where(m > 0, y, np.nan) / m)
        z = t * special.exprel(g * t) / s
    else:
        t = (y - m) / s
        z = t * special.exprel(g * t)
    return z


def centile(
    dist: str, z: float, m: Floats, s: Floats, g: Floats | float = 0.0
) -> Floats:
    """Return the value whose Z score is `z`, or NaN if the distribution has none."""
    s = np.where(s > 0, s, np.nan)
    if dist == "pn":
        return np.where(m > 0, m, np.nan) * np.exp(_t_from_b(z * s, g))
    return m + s * _t_from_b(z, g)


def _t_from_b(b: Floats | float, g: Floats | float) -> Floats:
    """Solve B = (exp(g t) - 1) / g for t, which is B itself where g is 0."""
    gb = np.asarray(g * b)
    return b * np.where(gb == 0, 1, np.log1p(gb) / np.where(gb == 0, 1, gb))


def likelihood(
    dist: str, y: Floats, m: Floats, s: Floats, g: Floats | None = None
) -> Derivatives:
    """Return the log density of y, with its derivatives by m, s and any g."""
    if dist == "n":
        return _normal_likelihood(y, m, s)
    assert g is not None
    if dist == "pn":
        return _lms_likelihood(y, m, s, g)
    return _exponential_normal_likelihood(y, m, s, g)


def _normal_likelihood(y: Floats, m: Floats, s: Floats) -> Derivatives:
    """Return the normal log density of y, with its derivatives by m and s."""
    z = (y - m) / s
    precision = 1 / (s * s)
    ll = -z * z / 2 - np.log(s) - _LOG_ROOT_TWO_PI
    first = [z / s, (z * z - 1) / s]
    second = [[-precision], [-2 * z * precision, (1 - 3 * z * z) * precision]]
    return Derivatives(ll, first, second)


def _exponential_normal_likelihood(
    y: Floats, m: Floats, s: Floats, g: Floats
) -> Derivatives:
    """Return the exponential-normal log density, and its derivatives by m, s and g."""
    t = (y - m) / s
    f = _log_kernel(t, g, _transform(t, g), precision=1.0)
    precision = 1 / (s * s)
    first = [-f.by_t / s, -(f.by_t * t + 1) / s, f.by_g]
    by_sm = (f.by_tt * t + f.by_t) * precision
    by_ss = (f.by_tt * t * t + 2 * f.by_t * t + 1) * precision
    second = [
        [f.by_tt * precision],
        [by_sm, by_ss],
        [-f.by_tg / s, -f.by_tg * t / s, f.by_gg],
    ]
    return Derivatives(f.value - np.log(s) - _LOG_ROOT_TWO_PI, first, second)


def _lms_likelihood(y: Floats, m: Floats, s: Floats, g: Floats) -> Derivatives:
    """Return the LMS log density of y, with its derivatives by m, s and g."""
    t = np.log(y / m)
    precision = 1 / (s * s)
    b = _transform(t, g)
    f = _log_kernel(t, g, b, precision)
    ll = f.value - np.log(s) - _LOG_ROOT_TWO_PI - np.log(y)
    first = [-f.by_t / m, (precision * b.value * b.value - 1) / s, f.by_g]
    by_sm = -2 * precision * b.value * b.by_t / (s * m)
    by_ss = (1 - 3 * precision * b.value * b.value) * precision
    by_gs = 2 * precision * b.value * b.by_g / s
    second = [
        [(f.by_tt + f.by_t) / (m * m)],
        [by_sm, by_ss],
        [-f.by_tg / m, by_gs, f.by_gg],
    ]
    return Derivatives(ll, first, second)


class _Transform(NamedTuple):
    """B = (exp(g t) - 1) / g, and some of its derivatives."""

    value: Floats
    by_t: Floats
    by_g: Floats
    by_gg: Floats


def _transform(t: Floats, g: Floats) -> _Transform:
    """Return B = (exp(g t) - 1) / g with its derivatives, accurately for g near 0."""
    gt = g * t
    exp_gt = np.exp(gt)
    # B is t exprel(g t), where exprel(u) = (exp(u) - 1) / u has these derivatives.
    exprel = special.exprel(gt)
    first = (exp_gt - exprel) / gt
    second = (exp_gt - 2 * first) / gt
    cancels = abs(gt) < 0.1
    first[cancels] = _exprel_derivative_by_series(1, gt[cancels])
    second[cancels] = _exprel_derivative_by_series(2, gt[cancels])
    return _Transform(t * exprel, exp_gt, t * t * first, t * t * t * second)


def _exprel_derivative_by_series(order: int, u: Floats) -> Floats:
    """Return a derivative of (exp(u) - 1) / u near u = 0, by its Taylor series."""
    coefficients = 1 / special.factorial(_SERIES_ORDERS) / (_SERIES_ORDERS + order + 1)
    return np.asarray(np.polyval(coefficients, u), dtype=np.float64)


class _LogKernel(NamedTuple):
    """F = g t - precision B^2 / 2, and its derivatives by t and g."""

    value: Floats
    by_t: Floats
    by_g: Floats
    by_tt: Floats
    by_tg: Floats
    by_gg: Floats


def _log_kernel(
    t: Floats, g: Floats, b: _Transform, precision: Floats | float
) -> _LogKernel:
    """Return g t - precision B^2 / 2, which both skewed log densities contain."""
    return _LogKernel(
        value=g * t - precision * b.value * b.value / 2,
        by_t=g - precision * b.value * b.by_t,
        by_g=t - precision * b.value * b.by_g,
        by_tt=-precision * b.by_t * (b.by_t + b.value * g),
        by_tg=1 - precision * b.by_t * (b.by_g + b.value * t),
        by_gg=-precision * (b.by_g * b.by_g + b.value * b.by_gg),
    )
