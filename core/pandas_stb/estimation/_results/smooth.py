"""Derivatives of a function whose scale is unknown, for the delta method."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pandas_stb.sample import Floats

_PROBES = 32
_AGREEMENT, _USABLE = 1e-9, 1e-4
_EPS = np.finfo(float).eps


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
        self._found: dict[frozenset[int], tuple[Any, Any]] = {}
        with np.errstate(all="ignore"):
            self.value = function(*arguments)

    def first(self, j: int) -> Any:
        """Return the derivative by argument `j`."""
        return self._along(j)[0] / self._step(j)

    def second(self, i: int, j: int) -> Any:
        """Return the derivative by the arguments `i` and `j`."""
        bend = self._along(i, j)[1]
        if i != j:
            bend = (bend - self._along(i)[1] - self._along(j)[1]) / 2
        return bend / self._step(i) / self._step(j)

    def _along(self, *moved: int) -> tuple[Any, Any]:
        """Return the first and second differences, by a step in each of `moved`."""
        if (key := frozenset(moved)) not in self._found:
            steps = {j: self._step(j) for j in key}
            with np.errstate(all="ignore"):
                a, b, c, d = (
                    self._moved(self._arguments, steps, times) - self.value
                    for times in (-2, -1, 1, 2)
                )
            self._found[key] = (
                (8 * (c - b) - (d - a)) / 12,
                (16 * (c + b) - (d + a)) / 12,
            )
        return self._found[key]

    def _moved(
        self, arguments: list[Any], steps: dict[int, float], times: float
    ) -> Any:
        return self._function(
            *(
                own + times * steps[j] if j in steps else own
                for j, own in enumerate(arguments)
            )
        )

    @cached_property
    def _probe(self) -> list[Any]:
        """The arguments in a few rows, the extremes among them."""
        if not np.ndim(self.value):
            return self._arguments
        arrays = [own for own in (self.value, *self._arguments) if np.ndim(own)]
        rows = [*range(0, len(self.value), len(self.value) // _PROBES + 1)]
        rows += [end(own) for own in arrays for end in (np.argmin, np.argmax)]
        chosen = np.array(rows)[np.isfinite(self.value[rows])]
        return [own[chosen] if np.ndim(own) else own for own in self._arguments]

    def _step(self, j: int) -> float:
        if j not in self._steps:
            with np.errstate(all="ignore"):
                self._steps[j] = self._settled(j)
        return self._steps[j]

    def _settled(self, j: int) -> float:
        size = _largest(self._probe[j])
        if not np.isfinite(size):
            return 1.0
        centre = self._function(*self._probe)
        rounding = 4 * _EPS * _largest(centre)
        step, best, flat = (
            2.0 ** np.ceil(np.log2(max(size, 1))),
            (_USABLE, np.nan),
            True,
        )
        central = slope = np.nan
        while step > max(size * 1e-12, 1e-30 * (size == 0)):
            low, high = (self._moved(self._probe, {j: step}, t) for t in (-1, 1))
            flat = flat and np.array_equal(low, centre) and np.array_equal(high, centre)
            if flat and step < 1e-3 * max(size, 1):
                return float(step)
            wider, before, central = central, slope, (high - low) / (2 * step)
            slope = (4 * central - wider) / 3
            if (
                step < 1e-6 * (size or 1e-6)
                and not _largest(slope)
                and best[0] == _USABLE
            ):
                return float(step)  # at a stationary point
            error = (_largest(slope - before) + rounding / step) / _largest(slope)
            if error < _USABLE and not self._holds_nearby(j, step, slope, rounding):
                error = np.inf
            if error < _AGREEMENT:
                return float(step)
            best = (error, step) if error < best[0] else best
            step /= 2
        return float(best[1])

    def _holds_nearby(self, j: int, step: float, slope: Any, rounding: float) -> bool:
        """Tell whether a slope is the local one, and no trend over a long step."""
        step *= 2.0**-14
        low, high = (self._moved(self._probe, {j: step}, t) for t in (-1, 1))
        gap = _largest((high - low) / (2 * step) - slope)
        return bool(gap <= 10 * _USABLE * _largest(slope) + 100 * rounding / step)


def _largest(values: Floats | float) -> Any:
    return np.abs(values).max(initial=0.0)
