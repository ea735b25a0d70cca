"""The coefficients of a regression, from the triangular factor of its columns."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.design import Design, weight_sum
from pandas_stb.estimation._design.triangle import Triangle, inverse
from pandas_stb.estimation._fitting.regression import Regression
from pandas_stb.sample import Floats, Sample

EPS = np.finfo(float).eps
_SINGULAR = 1e-8  # a diagonal entry of the factor, relative to its largest entry


class Solution(NamedTuple):
    """The shifted columns' coefficients, and the length of the residuals.

    Under constraints, the whitened coefficients are ``particular + directions @ u``
    for free coefficients u, and `bread` is the root of the inverse of u's cross
    products.
    """

    slopes: Floats
    residual_length: float
    particular: Floats | None = None
    directions: Floats | None = None
    bread: Floats | None = None

    def on_free(self, matrix: Floats) -> Floats:
        """Return ``matrix @ directions`` under constraints, and otherwise `matrix`.

        A map from all whitened coefficients thus becomes one from those left free.
        """
        return matrix if self.directions is None else matrix @ self.directions

    def inverse_root(self, mapping: Floats, sample: Sample) -> Floats:
        """Return the root of (X'WX)^-1 for `mapping` times the whitened estimates."""
        mapping = self.on_free(mapping)
        if self.bread is None:  # whitened columns are orthonormal
            return mapping / math.sqrt(weight_sum(sample))
        return mapping @ self.bread


def solve(
    regression: Regression, constraints: Constraints, triangle: Triangle
) -> Solution:
    """Return the least-squares solution under any constraints, given the factor."""
    if not constraints:
        return Solution(_back_substituted(triangle.r), abs(triangle.r[-1, -1]))
    design = regression.design
    origin = np.append(np.zeros(len(design) - 1), regression.response.shift)
    particular, directions = constraints.within(origin, design.basis)
    unsolved = Solution(origin, 0.0, particular, directions)
    r = _factor_of_free(design, unsolved, triangle)
    slopes = design.whitening @ (particular + directions @ _back_substituted(r))
    bread = inverse(r[:-1, :-1])
    return Solution(slopes, abs(r[-1, -1]), particular, directions, bread)


def free_coefficients(
    design: Design, solution: Solution, triangle: Triangle
) -> Floats | None:
    """Solve again from another factor of the same columns; None if it is singular."""
    r = _factor_of_free(design, solution, triangle)
    largest = abs(r[:, :-1]).max(initial=0)
    if (abs(r.diagonal()[:-1]) < _SINGULAR * largest).any():
        return None
    return _back_substituted(r)


def residual_noise(
    sample: Sample, regression: Regression, triangle: Triangle, slopes: Floats
) -> float:
    """Return the length of the residuals that rounding leaves in an exact fit.

    That is the arithmetic's rounding, and that of the data as they are stored.
    """
    design, lengths = regression.design, triangle.lengths
    if regression.absorption is not None:
        lengths = np.hypot(lengths, regression.absorption.overall(len(lengths))[1])
    sizes = abs(slopes)
    regressor_sizes = sizes[1:] if design.equation.constant else sizes
    shifts = abs(design.shifts) @ regressor_sizes + abs(regression.response.shift)
    stored_size = 8 * lengths[:-1] @ sizes + shifts * math.sqrt(weight_sum(sample))
    return float(1e-14 * lengths[-1] + EPS * stored_size)


def _back_substituted(r: Floats) -> Floats:
    """Return the coefficients of y on X, from the triangular factor of [X y]."""
    if len(r) == 1:  # X has no columns
        return r[0, :0]
    coefficients: Floats = lapack.dtrtrs(r[:-1, :-1], r[:-1, -1])[0]
    return coefficients


def _factor_of_free(design: Design, solution: Solution, triangle: Triangle) -> Floats:
    """Factor the whitened columns that the constraints leave free, and the response."""
    x, y = triangle.r[:, :-1] @ design.whitening, triangle.r[:, -1]
    if solution.particular is not None:
        y = y - x @ solution.particular
    return Triangle.of(np.column_stack([solution.on_free(x), y])).r
