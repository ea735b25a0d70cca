"""The normal, exponential-normal and LMS distributions, in the curves m, s and g.

The last two rest on B = (exp(g t) - 1) / g, for t = (y - m) / s or t = ln(y / m).
"""

from typing import Any

import numpy as np
from scipy import special

from pandas_stb.estimation import Derivatives
from pandas_stb.sample import Floats

NAMES = {"n": "normal", "en": "exponential-normal", "pn": "LMS"}
_CONSTANT = np.log(2 * np.pi) / 2
_ORDERS = np.arange(10)[::-1]


def z_score(dist: str, y: Floats, m: Floats, s: Floats, g: Any = 0.0) -> Any:
    """Return Z, which is missing where the curves give no distribution."""
    s = np.where(s > 0, s, np.nan)
    t = np.log(np.where(m > 0, y, np.nan) / m) if dist == "pn" else (y - m) / s
    return t * special.exprel(g * t) / (s if dist == "pn" else 1)


def centile(dist: str, z: float, m: Floats, s: Floats, g: Any = 0.0) -> Any:
    """Return the value whose Z is `z`, if the distribution reaches it."""
    s = np.where(s > 0, s, np.nan)
    b = z * s if dist == "pn" else z
    a = np.asarray(g * b)
    t = b * np.where(a == 0, 1, np.log1p(a) / np.where(a == 0, 1, a))
    return np.where(m > 0, m, np.nan) * np.exp(t) if dist == "pn" else m + s * t


def _by_g(t: Floats, g: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return exp(g t), B, and B's first two derivatives by g."""
    a = g * t
    grown, zeroth = np.exp(a), special.exprel(a)
    first = (grown - zeroth) / a
    second = (grown - 2 * first) / a
    small = abs(a) < 0.1  # where those cancel
    for own, power in ((first, 2), (second, 3)):
        own[small] = np.polyval(
            1 / special.factorial(_ORDERS) / (_ORDERS + power), a[small]
        )
    return grown, t * zeroth, t * t * first, t * t * t * second


def likelihood(
    dist: str, y: Floats, m: Floats, s: Floats, g: Any = None
) -> Derivatives:
    """Return the log density of y, with its derivatives by m, s and any g."""
    if dist == "n":
        u = (y - m) / s
        k: Any = 1 / (s * s)
        second = [[-k], [-2 * u * k, (1 - 3 * u * u) * k]]
        return Derivatives(
            -u * u / 2 - np.log(s) - _CONSTANT, [u / s, (u * u - 1) / s], second
        )
    t, k = (np.log(y / m), 1 / (s * s)) if dist == "pn" else ((y - m) / s, 1.0)
    grown, b, b_g, b_gg = _by_g(t, g)
    # F = g t - k B^2 / 2, and its derivatives.
    ll = g * t - k * b * b / 2 - np.log(s) - _CONSTANT
    f_t, f_g = g - k * b * grown, t - k * b * b_g
    f_tt, f_gg = -k * grown * (grown + b * g), -k * (b_g * b_g + b * b_gg)
    f_tg = 1 - k * grown * (b_g + b * t)
    if dist == "pn":
        second = [
            [(f_tt + f_t) / (m * m)],
            [-2 * k * b * grown / (s * m), (1 - 3 * k * b * b) * k],
            [-f_tg / m, 2 * k * b * b_g / s, f_gg],
        ]
        return Derivatives(ll - np.log(y), [-f_t / m, (k * b * b - 1) / s, f_g], second)
    k = 1 / (s * s)
    second = [
        [f_tt * k],
        [(f_tt * t + f_t) * k, (f_tt * t * t + 2 * f_t * t + 1) * k],
        [-f_tg / s, -f_tg * t / s, f_gg],
    ]
    return Derivatives(ll, [-f_t / s, -(f_t * t + 1) / s, f_g], second)
