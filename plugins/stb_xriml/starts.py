"""Starting values for the curves."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from pandas_stb.estimation import Design
from pandas_stb.sample import Floats
from stb_xriml.rows import Rows

_Sum = TypeVar("_Sum")


class SumOverRows(Protocol):
    """Adds up a function of some rows over all the rows of a sample."""

    def __call__(self, function: Callable[[Rows], _Sum], /) -> _Sum:
        """Return the sum."""


class Start(NamedTuple):
    """Each curve's start: a constant, or coefficients of its orthonormal columns."""

    m: float | Floats
    s: float | Floats
    g: float = 0.0

    def by_name(self, designs: Sequence[Design]) -> dict[str, float]:
        """Return the start under the parameters' full names, such as ``m:_cons``."""
        values: dict[str, float] = {}
        for curve, design in zip(self, designs, strict=False):
            names = [parameter.name for parameter in design.parameters(True)]
            if isinstance(curve, np.ndarray):
                values.update(zip(names, design.basis @ curve, strict=True))
            else:
                values[names[-1]] = curve
        return values

    def points(self, designs: Sequence[Design]) -> list[Floats]:
        """Return the start as a point, and then with any slopes of m set to 0."""
        points = [self._point(designs)]
        if isinstance(self.m, np.ndarray):
            intercept = float(designs[0].basis[-1] @ self.m)
            points.append(self._replace(m=intercept)._point(designs))
        return points

    def _point(self, designs: Sequence[Design]) -> Floats:
        """Return the coefficients of all the curves' orthonormal columns."""
        coefficients = []
        for curve, design in zip(self, designs, strict=False):
            if isinstance(curve, np.ndarray):
                coefficients.append(curve)
            else:
                constant = np.zeros(len(design))
                constant[0] = curve / design.whitening[0, 0]
                coefficients.append(constant)
        return np.concatenate(coefficients)


def starts(dist: str, sum_over_rows: SumOverRows) -> Iterator[Start]:
    """Yield starts: m by least squares, with s constant or fitted to the residuals.

    LMS first gets a constant lognormal, and only that if m would fall to 0.
    """
    is_lms = dist == "pn"
    products, weight = sum_over_rows(_products_with_y)
    m = products / weight
    residuals = sum_over_rows(partial(_residual_sums, m, is_lms))
    if is_lms:
        mean_log, mean_squared_log = sum_over_rows(_sums_of_logs) / weight
        yield Start(np.exp(mean_log), np.sqrt(mean_squared_log - mean_log**2))
        if residuals.nonpositive_fits:
            return
    g = 0.5 if is_lms else 0.0
    yield Start(m, np.sqrt(residuals.squares / weight), g)
    s_varies = len(residuals.products) > 1
    if s_varies:
        # A normal SD is sqrt(pi / 2) times the mean absolute deviation.
        yield Start(m, residuals.products / weight * np.sqrt(np.pi / 2), g)


def _products_with_y(rows: Rows) -> tuple[Floats, float]:
    """Return the products of y with the columns of m, and the sum of the weights."""
    return rows.bases[0].weighted @ rows.y, rows.weights.sum()


def _sums_of_logs(rows: Rows) -> Floats:
    """Return the weighted sums of ln y and of its square."""
    log_y = np.log(rows.y)
    return np.array([rows.weights @ log_y, rows.weights @ log_y**2])


class _ResidualSums(NamedTuple):
    """The absolute residuals' sum of squares, and products with the columns of s."""

    squares: float
    products: Floats
    nonpositive_fits: int


def _residual_sums(m: Floats, relative: bool, rows: Rows) -> _ResidualSums:
    """Sum how far y is from the curve `m`; as a share of that curve if `relative`."""
    m_basis, s_basis, *_ = rows.bases
    fitted = m_basis.curve(m)
    distances = abs(rows.y - fitted)
    if relative:
        distances /= fitted
    return _ResidualSums(
        squares=float(rows.weights @ distances**2),
        products=s_basis.weighted @ distances,
        nonpositive_fits=int(np.count_nonzero(fitted <= 0)),
    )
