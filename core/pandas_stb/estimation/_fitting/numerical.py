"""Derivatives by differences."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pandas_stb.sample import Floats

Values = Floats | float
"""One number, or one for each row."""

# A step is right when it bends the log likelihood by this much per observation.
_BEND = 2e-5
_MOST_TRIAL_STEPS = 16


def numerical_derivatives(
    function: Callable[..., Any], point: Sequence[Any], unit: float = 1.0
) -> tuple[Any, list[Any], list[list[Any]]]:
    """Return the value, first and second derivatives of ``function(*point)``.

    The function may work elementwise on arrays. Steps adapt to its curvature, of which
    `unit` is the order, and Richardson extrapolation leaves errors near 1e-10. Second
    derivatives form a lower triangle: ``second[i][j]`` for ``j <= i``.
    """
    around = _Neighbourhood(function, point)
    steps = around.steps(unit)
    fine_first, fine_second = around.differences(steps)
    coarse_first, coarse_second = around.differences([2 * step for step in steps])
    first = _extrapolated(fine_first, coarse_first)
    second = list(map(_extrapolated, fine_second, coarse_second))
    return around.value, first, second


def curvatures(
    function: Callable[..., Any], point: Sequence[Values]
) -> list[list[Values]]:
    """Return each second derivative twice: by the usual step, and by four times that.

    They differ where the function has a kink.
    """
    around = _Neighbourhood(function, point)
    return [
        [around.bend(i, h) / h / h for h in (step, 4 * step)]
        for i, step in enumerate(around.steps(1.0))
    ]


def _extrapolated(fine: list[Values], coarse: list[Values]) -> list[Values]:
    """Cancel the leading error of differences at steps h and 2h (Richardson)."""
    return [(4 * a - b) / 3 for a, b in zip(fine, coarse, strict=True)]


class _Neighbourhood:
    """A function of several arguments near a point, where it has `value`."""

    def __init__(
        self, function: Callable[..., Values], point: Sequence[Values]
    ) -> None:
        self.function, self.point = function, point
        self.value = function(*point)

    def moved(self, *moves: tuple[int, float]) -> Values:
        """Return the function after some moves, each an argument's place and a step."""
        arguments = list(self.point)
        for i, step in moves:
            arguments[i] = arguments[i] + step
        return self.function(*arguments)

    def bend(self, i: int, step: float) -> Values:
        """Return the central second difference by argument `i`."""
        return self.moved((i, step)) + self.moved((i, -step)) - 2 * self.value

    def differences(self, h: list[float]) -> tuple[list[Values], list[list[Values]]]:
        """Return first and second derivatives by central differences of steps `h`."""
        first: list[Values] = []
        second: list[list[Values]] = []
        bends: list[Values] = []
        for i in range(len(h)):
            up, down = self.moved((i, h[i])), self.moved((i, -h[i]))
            first.append((up - down) / (2 * h[i]))
            bends.append(up + down - 2 * self.value)
        for i in range(len(h)):
            row = []
            for j in range(i):
                both_up = self.moved((i, h[i]), (j, h[j]))
                both_down = self.moved((i, -h[i]), (j, -h[j]))
                joint_bend = both_up + both_down - 2 * self.value
                row.append((joint_bend - bends[i] - bends[j]) / (2 * h[i] * h[j]))
            second.append([*row, bends[i] / h[i] / h[i]])
        return first, second

    def steps(self, unit: float) -> list[float]:
        """Return a step for each argument that suits the function's curvature."""
        return [self._step(i, unit) for i in range(len(self.point))]

    def _step(self, i: int, unit: float) -> float:
        """Find a step in argument `i` that bends the function by `_BEND` units."""
        size = float(np.mean(np.abs(self.point[i]))) + 1
        step, longest, too_long = 1e-3 * size, 0.01 * size, np.inf
        for _ in range(_MOST_TRIAL_STEPS):
            bend = np.mean(np.abs(self.bend(i, step))) / unit
            factor = float(np.sqrt(_BEND / bend)) if np.isfinite(bend) else 0.01
            if 0.3 < factor < 3:
                return min(step * factor, longest)
            if factor < 1:
                too_long = step
                step *= factor
            elif too_long < np.inf:
                # The bend of an exponential can shrink a step until none shows at all.
                step = min(step * factor, math.sqrt(step * too_long))
            else:
                step *= factor
                if step >= longest:
                    return longest
        return step
