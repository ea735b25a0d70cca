"""Derivatives of a function whose scale is unknown, for the delta method."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pandas_stb.sample import Floats

_PROBES = 32  # about how many rows a step is chosen on
_AGREEMENT = 1e-9  # the relative error of a slope at which the search for a step ends
_USABLE = 1e-4  # the largest relative error that is accepted if none does better
_EPS = np.finfo(float).eps

_Values = Floats | float
"""A number for each row, or one for all."""

FIVE_POINT_MOVES = (-2, -1, 1, 2)  # in steps; the middle point has no weight


def five_point_slope(
    far_low: _Values, low: _Values, high: _Values, far_high: _Values
) -> _Values:
    """Return a function's slope per step, from its values at `FIVE_POINT_MOVES`."""
    return (8 * (high - low) - (far_high - far_low)) / 12


class _Differences(NamedTuple):
    """A function's first and second derivatives, in units of the step."""

    first: _Values
    second: _Values


class Differentiated:
    """A function at some arguments, with its derivatives by five-point differences.

    An argument is a number, or an array with a value for each row. Each has the
    longest step at which halving no longer changes the slope, so that units do not
    matter. A derivative that no step settles is NaN; one at infinity is 0.

    >>> ratio = Differentiated(lambda a, b: a / b, [3.0, 2e-9])
    >>> print(f"{ratio.first(1):.7g}")
    -7.5e+17
    """

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        """Evaluate the function."""
        self._function, self._arguments = function, list(arguments)
        self._steps: dict[int, float] = {}
        self._known_differences: dict[frozenset[int], _Differences] = {}
        with np.errstate(all="ignore"):
            self.value = function(*arguments)

    def first(self, j: int) -> Any:
        """Return the derivative by argument `j`."""
        return self._differences(j).first / self._step(j)

    def second(self, i: int, j: int) -> Any:
        """Return the derivative by the arguments `i` and `j`."""
        bend = self._differences(i, j).second
        if i != j:  # along the diagonal, the bend is f_ii + 2 f_ij + f_jj
            bend = (
                bend - self._differences(i).second - self._differences(j).second
            ) / 2
        return bend / self._step(i) / self._step(j)

    def _differences(self, *moved: int) -> _Differences:
        """Return the five-point differences, by a step in each argument of `moved`."""
        key = frozenset(moved)
        if key not in self._known_differences:
            steps = {j: self._step(j) for j in key}
            with np.errstate(all="ignore"):
                far_low, low, high, far_high = (
                    self._evaluate_moved(self._arguments, steps, times) - self.value
                    for times in FIVE_POINT_MOVES
                )
            self._known_differences[key] = _Differences(
                first=five_point_slope(far_low, low, high, far_high),
                second=(16 * (high + low) - (far_high + far_low)) / 12,
            )
        return self._known_differences[key]

    def _evaluate_moved(
        self, arguments: list[Any], steps: dict[int, float], times: float
    ) -> Any:
        """Evaluate the function with some arguments moved by `times` their steps."""
        return self._function(
            *(
                argument + times * steps[j] if j in steps else argument
                for j, argument in enumerate(arguments)
            )
        )

    @cached_property
    def _probe(self) -> list[Any]:
        """The arguments in a few rows, the extremes among them."""
        if not np.ndim(self.value):
            return self._arguments
        arrays = [array for array in (self.value, *self._arguments) if np.ndim(array)]
        rows = [*range(0, len(self.value), len(self.value) // _PROBES + 1)]
        rows += [find(array) for array in arrays for find in (np.argmin, np.argmax)]
        chosen = np.array(rows)[np.isfinite(self.value[rows])]
        return [
            argument[chosen] if np.ndim(argument) else argument
            for argument in self._arguments
        ]

    def _step(self, j: int) -> float:
        """Return the step for argument `j`, which is searched for only once."""
        if j not in self._steps:
            with np.errstate(all="ignore"):
                self._steps[j] = self._search_step(j)
        return self._steps[j]

    def _search_step(self, j: int) -> float:
        """Halve a step for argument `j` until the slope settles; NaN if it never does.

        Each slope is Richardson's extrapolation of two central differences. Its error
        is how far it is from the last one, plus what rounding could add.
        """
        size = _largest(self._probe[j])
        if not np.isfinite(size):
            return 1.0
        centre = self._function(*self._probe)
        rounding = 4 * _EPS * _largest(centre)
        least_error, best_step = _USABLE, np.nan
        is_flat = True
        central = slope = np.nan
        for step in _halving_steps(size):
            low, high = self._either_side(j, step)
            if not (np.array_equal(low, centre) and np.array_equal(high, centre)):
                is_flat = False
            if is_flat and step < 1e-3 * max(size, 1):
                return float(step)
            last_central, last_slope = central, slope
            central = (high - low) / (2 * step)
            slope = (4 * central - last_central) / 3
            is_tiny = step < 1e-6 * (size or 1e-6)
            if is_tiny and _largest(slope) == 0 and np.isnan(best_step):
                return float(step)  # at a stationary point
            error = (_largest(slope - last_slope) + rounding / step) / _largest(slope)
            if error < least_error and self._holds_nearby(j, step, slope, rounding):
                if error < _AGREEMENT:
                    return float(step)
                least_error, best_step = error, step
        return float(best_step)

    def _either_side(self, j: int, step: float) -> tuple[Any, Any]:
        """Evaluate the probed rows with argument `j` a step down, and a step up."""
        low = self._evaluate_moved(self._probe, {j: step}, -1)
        high = self._evaluate_moved(self._probe, {j: step}, 1)
        return low, high

    def _holds_nearby(
        self, j: int, step: float, slope: _Values, rounding: float
    ) -> bool:
        """Tell whether a slope is the local one, and no trend over a long step."""
        step *= 2.0**-14
        low, high = self._either_side(j, step)
        gap = _largest((high - low) / (2 * step) - slope)
        return bool(gap <= 10 * _USABLE * _largest(slope) + 100 * rounding / step)


def _halving_steps(size: float) -> Iterator[float]:
    """Yield powers of 2, from an argument's size (or 1) down to near its rounding."""
    shortest = size * 1e-12 if size else 1e-30
    step = 2.0 ** np.ceil(np.log2(max(size, 1)))
    while step > shortest:
        yield step
        step /= 2


def _largest(values: _Values) -> float:
    """Return the largest absolute value, as a NumPy float, which may divide by 0."""
    largest: float = np.abs(values).max(initial=0.0)
    return largest
