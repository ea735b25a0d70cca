"""The maxima of one candidate's likelihood, on rows that are in memory."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Evaluation, Maximum, Settings, maximize
from pandas_stb.sample import Floats
from stb_xriml.rows import Rows

_SAME_MAXIMUM = 0.5  # standard errors, from within which Newton's method goes to it
_SAME_LL = 1.0  # for observations of weight 1
_STEP_BACK = 1e-3  # of the way from where a climb ended to its start


class Heights(NamedTuple):
    """The highest log likelihood at a maximum, and where a climb failed; or NaN."""

    at_maximum: float
    at_failure: float = np.nan


class _KnownMaximumError(Exception):
    """Ends a climb that has come to the maximum of an earlier one."""


@dataclass(frozen=True)
class Climber:
    """Maximises the likelihoods of a search. `unit` is one observation's weight.

    A start is a list of points. Each later one is tried if those before it lead to no
    maximum, as in the fit of a `Model`.
    """

    dist: str
    settings: Settings
    unit: float

    def directly(self, rows: Rows, starts: Sequence[list[Floats]]) -> Heights | None:
        """Climb from each start's first point; return None if a climb fails."""
        maxima: list[Maximum] = []
        for point, *_ in starts:
            if end := self._climb(rows, point, maxima):
                if not end.converged:
                    return None
                maxima.append(end)
        return Heights(max(map(_ll_at_top, maxima), default=np.nan))

    def by_way_of(
        self, condensed: Rows, rows: Rows, starts: Sequence[list[Floats]]
    ) -> Heights | None:
        """Climb on the condensed rows, and finish each climb on all the rows.

        The result is None if the two differ about where any climb ends.
        """
        ends: list[Maximum] = []
        maxima, failures = [], []
        for points in starts:
            end = self._highest_end(condensed, points, ends)
            if end is None:
                continue
            ends.append(end)
            if end.converged:
                maximum = self._climb(rows, end.point, known=[])
                if maximum is None or not self._is_same(maximum, end):
                    return None
                maxima.append(_ll_at_top(maximum))
            else:
                # At the very end, the scale may have fallen to within rounding of 0.
                before = end.point + _STEP_BACK * (points[0] - end.point)
                if not any(
                    self._agree_at(point, condensed, rows)
                    for point in (end.point, before)
                ):
                    return None
                failures.append(end.at.ll)
        return Heights(max(maxima, default=np.nan), max(failures, default=np.nan))

    def _is_same(self, maximum: Maximum, rough: Maximum) -> bool:
        """Tell whether a maximum has much the same place and height as a rough one."""
        is_level = abs(maximum.at.ll - rough.at.ll) <= _SAME_LL * self.unit
        return is_level and self._is_near(maximum, rough.point)

    def _agree_at(self, point: Floats, condensed: Rows, rows: Rows) -> bool:
        """Tell whether condensed rows have much the same likelihood as all the rows."""
        rough = condensed.evaluation(self.dist, point).ll
        return abs(rows.evaluation(self.dist, point).ll - rough) <= _SAME_LL * self.unit

    def _highest_end(
        self, rows: Rows, points: list[Floats], known: list[Maximum]
    ) -> Maximum | None:
        """Climb from each point until one leads to a maximum; return the highest end.

        That is None if no climb can begin, or if the first joins a `known` maximum.
        """
        ends = []
        for point in points:
            end = self._climb(rows, point, known)
            if end is None:
                break
            ends.append(end)
            limited = self.settings.iterate != Settings.iterate
            if end.converged or (limited and end.status == "unfinished"):
                break
        return max(ends, key=lambda end: end.at.ll, default=None)

    def _climb(self, rows: Rows, point: Floats, known: list[Maximum]) -> Maximum | None:
        """Climb from a point; None if that is invalid or leads to a known maximum."""
        evaluate = partial(self._evaluation_unless_known, rows, known)
        with suppress(stb.StbError, _KnownMaximumError):
            return maximize(evaluate, point, self.settings, unit=self.unit)
        return None

    def _evaluation_unless_known(
        self, rows: Rows, known: list[Maximum], point: Floats
    ) -> Evaluation:
        """Evaluate the likelihood at a point, or end the climb if near a maximum."""
        if any(self._is_near(end, point) for end in known):
            raise _KnownMaximumError
        return rows.evaluation(self.dist, point)

    def _is_near(self, end: Maximum, point: Floats) -> bool:
        """Tell whether a climb ended at a maximum, and a point is close to that."""
        gap = point - end.point
        squared_errors = -gap @ end.at.hessian @ gap / self.unit
        return end.converged and bool(squared_errors < _SAME_MAXIMUM**2)


def _ll_at_top(maximum: Maximum) -> float:
    """Return the log likelihood after the last step, along which it is quadratic."""
    return float(maximum.at.ll + maximum.at.gradient @ maximum.direction / 2)
