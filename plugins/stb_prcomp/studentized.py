"""The studentized range distribution, vectorised and accurate in the far tail.

With R(w) the upper tail of the range of k standard normals, and s an estimate of 1 on
df degrees of freedom, P(Q > q) = E[R(qs)]. R is tabulated once. The expectation is a
trapezoid sum over log s, centred where the integrand peaks and carried out in
logarithms, so the relative error stays near 1e-12 however small the probability.
"""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import special

from pandas_stb.sample import Floats
from pandas_stb.tails import t_critical

_PANELS, _PANEL_WIDTH, _DEGREE = 48, 0.5, 11
_CHUNK = 512
_MOST_EXACT_QUANTILES = 40


def _log_pair_tail(w: Floats) -> Any:
    """Return log R(w) for k = 2."""
    return np.log(2) + special.log_ndtr(-w / np.sqrt(2))


def _log_range_tail(w: Floats, k: int) -> Any:
    """Return log R(w), integrating over the largest of the k values."""
    z = w[..., None] / 2 + np.linspace(-8.5, 8.5, 171)
    below = special.ndtr(z)
    outside = special.ndtr(z - w[..., None]) / below
    some_outside = -special.expm1((k - 1) * special.log1p(-outside))
    density = k * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * below ** (k - 1)
    return np.log(0.1 * (density * some_outside).sum(axis=-1))


class StudentizedRange:
    """The distribution for `k` means."""

    def __init__(self, k: int) -> None:
        """Tabulate log R less its value for k = 2, which is constant beyond w = 24."""
        self.k = k
        nodes = chebyshev.chebpts1(_DEGREE + 1)
        w = (np.arange(_PANELS) + (nodes[:, None] + 1) / 2) * _PANEL_WIDTH
        excess = _log_range_tail(w, k) - _log_pair_tail(w)
        self._coefficients = chebyshev.chebfit(nodes, excess, _DEGREE)

    def _log_range(self, w: Floats) -> Any:
        place = np.minimum(w / _PANEL_WIDTH, _PANELS - 1e-9)
        panel = place.astype(np.intp)
        own = self._coefficients.take(panel, axis=1)
        return _log_pair_tail(w) + chebyshev.chebval(
            2 * (place - panel) - 1, own, False
        )

    def _log_tail(self, q: Floats, df: Floats) -> Any:
        q, df = q[:, None], np.minimum(df, 1e15)[:, None]
        # R lies between its value for k = 2 and k(k - 1)/2 times that, so the window
        # that holds the integral for k = 2, a little widened, holds this one.
        reach = (34 + 2 * np.log(self.k)) / df
        left = -np.sqrt(reach) - reach
        right = np.log1p(2 * reach + 2 * np.sqrt(reach)) / 2
        step = 0.55 / np.sqrt(2 * df + 40 * np.log(self.k))
        v = left + (right - left) * np.linspace(
            0, 1, int(((right - left) / step).max()) + 2
        )
        u = v - np.logaddexp(0, 2 * np.log(q) - np.log(2 * df)) / 2

        def log_density(log_s: Floats) -> Any:
            return df * (log_s - np.expm1(2 * log_s) / 2)

        terms = log_density(u) + self._log_range(q * np.exp(u))
        peak = terms.max(axis=1, keepdims=True)
        ratio = np.exp(terms - peak).sum(axis=1) / np.exp(log_density(v)).sum(axis=1)
        return np.minimum(peak[:, 0] + np.log(ratio), 0)

    def sf(self, q: ArrayLike, df: ArrayLike) -> Floats:
        """Return P(Q > q)."""
        q, df = np.broadcast_arrays(np.atleast_1d(q), df)
        p = np.where(np.isnan(q) | ~(df > 0), np.nan, np.where(q > 0, 0.0, 1.0))
        inside = np.flatnonzero((q > 0) & (q < np.inf) & (df > 0))
        inside = inside[np.argsort(df[inside])]  # like df need like grids
        for start in range(0, len(inside), _CHUNK):
            chunk = inside[start : start + _CHUNK]
            p[chunk] = np.exp(self._log_tail(q[chunk], df[chunk]))
        return p

    def isf(self, alpha: float, df: ArrayLike) -> Floats:
        """Return the q for which P(Q > q) = `alpha`."""
        df = np.atleast_1d(np.asarray(df, dtype=float))
        q = np.full(df.shape, np.nan)
        distinct, places = np.unique(df[df > 0], return_inverse=True)
        if len(distinct) > _MOST_EXACT_QUANTILES:  # log q is smooth in df^-1/2
            curve = chebyshev.Chebyshev.interpolate(
                lambda x: self._log_quantile(alpha, x**-2),
                _MOST_EXACT_QUANTILES,
                (0, distinct[0] ** -0.5),
            )
            q[df > 0] = np.exp(curve(distinct**-0.5))[places]
        elif len(distinct):
            q[df > 0] = np.exp(self._log_quantile(alpha, distinct))[places]
        return q

    def _log_quantile(self, alpha: float, df: Floats) -> Any:
        """Solve by the Illinois method, between the t and the Bonferroni values."""
        tests = self.k * (self.k - 1) / 2
        a, b = (np.log(np.sqrt(2) * t_critical(p, df)) for p in (alpha, alpha / tests))
        fa, fb = (self._log_tail(np.exp(x), df) - np.log(alpha) for x in (a, b))
        for _ in range(100):
            moving = (abs(fb) > 1e-13) & (abs(b - a) > 1e-14)
            if not moving.any():
                break
            c = b - moving * fb * (b - a) / np.where(moving, fb - fa, 1)
            fc = self._log_tail(np.exp(c), df) - np.log(alpha)
            crossed = fc * fb < 0
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa / 2)
            b, fb = c, fc
        return b
