"""The normal, exponential-normal and LMS distributions, in the curves m, s and g.

The last two rest on B = (exp(g t) - 1) / g. For the exponential-normal ("en"),
t = (y - m) / s and Z = B. For LMS ("pn"), t = ln(y / m) and Z = B / s.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

NAMES = {"n": "normal", "en": "exponential-normal", "pn": "LMS"}
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
_CANCELS_BELOW = 0.01
# The Taylor series of the second derivative of (exp(u) - 1) / u, highest power first.
_SERIES = [1 / (math.factorial(power) * (power + 3)) for power in range(6, -1, -1)]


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
    over_s = 1 / s
    z = (y - m) * over_s
    z_squared = z * z
    ll = -0.5 * z_squared - np.log(s) - _LOG_ROOT_TWO_PI
    by_m = z * over_s
    by_s = (z_squared - 1) * over_s
    by_mm = -over_s * over_s
    by_sm = -2 * by_m * over_s
    by_ss = (3 * z_squared - 1) * by_mm
    return Derivatives(ll, [by_m, by_s], [[by_mm], [by_sm, by_ss]])


def _exponential_normal_likelihood(
    y: Floats, m: Floats, s: Floats, g: Floats
) -> Derivatives:
    """Return the exponential-normal log density, and its derivatives by m, s and g."""
    t_by_m = -1 / s
    t = (m - y) * t_by_m
    f = _log_kernel(t, g, _transform(t, g), precision=1.0)
    precision = t_by_m * t_by_m
    by_m = f.by_t * t_by_m
    by_s = by_m * t + t_by_m
    by_sm = (f.by_tt * t + f.by_t) * precision
    by_ss = by_sm * t + by_s * t_by_m
    by_gm = f.by_tg * t_by_m
    second = [[f.by_tt * precision], [by_sm, by_ss], [by_gm, by_gm * t, f.by_gg]]
    ll = f.value - np.log(s) - _LOG_ROOT_TWO_PI
    return Derivatives(ll, [by_m, by_s, f.by_g], second)


def _lms_likelihood(y: Floats, m: Floats, s: Floats, g: Floats) -> Derivatives:
    """Return the LMS log density of y, with its derivatives by m, s and g."""
    t, t_by_m = np.log(y / m), -1 / m
    over_s = 1 / s
    precision = over_s * over_s
    b = _transform(t, g)
    f = _log_kernel(t, g, b, precision)
    ll = f.value - np.log(s) - _LOG_ROOT_TWO_PI - np.log(y)
    z_squared = precision * b.value * b.value
    by_sb = 2 * precision * b.value * over_s
    first = [f.by_t * t_by_m, (z_squared - 1) * over_s, f.by_g]
    second = [
        [(f.by_tt + f.by_t) * t_by_m * t_by_m],
        [by_sb * b.by_t * t_by_m, (1 - 3 * z_squared) * precision],
        [f.by_tg * t_by_m, by_sb * b.by_g, f.by_gg],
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
    exprel = np.expm1(gt) / gt
    first = (exp_gt - exprel) / gt
    second = (exp_gt - 2 * first) / gt
    # Near 0 those differences cancel, so the same equations are solved backwards.
    near = np.flatnonzero(abs(gt) < _CANCELS_BELOW)
    u, exp_u = gt[near], exp_gt[near]
    second[near] = second_near = np.polyval(_SERIES, u)
    first[near] = first_near = (exp_u - u * second_near) / 2
    exprel[near] = exp_u - u * first_near
    t_squared = t * t
    return _Transform(t * exprel, exp_gt, t_squared * first, t_squared * t * second)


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
    by_b = -precision * b.value
    by_bt = -precision * b.by_t
    return _LogKernel(
        value=g * t + 0.5 * by_b * b.value,
        by_t=g + by_b * b.by_t,
        by_g=t + by_b * b.by_g,
        by_tt=by_bt * (b.by_t + b.value * g),
        by_tg=1 + by_bt * (b.by_g + b.value * t),
        by_gg=by_b * b.by_gg - precision * b.by_g * b.by_g,
    )
