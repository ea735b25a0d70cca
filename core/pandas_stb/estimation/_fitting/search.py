"""The search for the highest maximum of a likelihood."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._fitting.newton import Maximum
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.estimation._fitting.profile import Section, peaks, profile, section
from pandas_stb.estimation._fitting.space import Space, mean_weight
from pandas_stb.estimation._fitting.starts import without_leverage
from pandas_stb.estimation._fitting.variance import Bread, ScoredFit, choose_variance
from pandas_stb.estimation._results.covariance import Covariance, scaled_eigen
from pandas_stb.sample import Floats, Sample

_ILL_CONDITIONED = 1e-9  # the least eigenvalue of the scaled Hessian
_ONLY_ROUNDING = 1e-22  # the ratio of the least curvature to the greatest
_PILOT = Settings(tolerance=1e-3, nrtolerance=0.1, iterate=25)
_DOUBT = 30  # a fall of the pilot's log likelihood that other rows will not reverse


class Summit(NamedTuple):
    """Where a climb ended, in the coordinates of `space`."""

    space: Space
    maximum: Maximum

    @property
    def params(self) -> Floats:
        """The estimates."""
        return self.space.params(self.maximum.point)

    @property
    def ll(self) -> float:
        """The log likelihood."""
        return self.maximum.at.ll


class _Scan(NamedTuple):
    """The summits that were climbed, and the profile that led to them, if any."""

    summits: list[Summit]
    sections: list[Section]


@dataclass(frozen=True, eq=False)
class Search:
    """Climbs a likelihood from several places.

    `grid` holds the values at which the scanned parameter is profiled, ascending. If
    the first is -inf, the maximum may lie there. `pilot` is a part of a large sample,
    on which the way is found first.
    """

    space: Space
    settings: Settings
    grid: Floats | None = None
    pilot: Sample | None = None

    def highest(self, sample: Sample, starts: Iterable[Floats]) -> Summit:
        """Return the best summit from the first start that reaches a maximum."""
        summits: list[Summit] = []
        failure = None
        for start in starts:
            try:
                piloted = None if summits else self._climb_from_pilot(sample, start)
                summits += piloted or self._scan(sample, start, self.grid).summits
            except StbError as error:
                failure = failure or error
                continue
            best = self.best(sample, summits)
            if best.maximum.converged or self.cut_short(best):
                break
        if failure and not summits:
            raise failure
        return self.best(sample, summits)

    def cut_short(self, summit: Summit) -> bool:
        """Tell whether a fit ran out of iterations under a non-default `iterate`."""
        chosen = self.settings.iterate != Settings.iterate
        return chosen and summit.maximum.status == "unfinished"

    def best(self, sample: Sample, summits: list[Summit]) -> Summit:
        """Return the highest; of those that tie with it, the first that converged."""
        ll = max(summit.ll for summit in summits)
        least = ll - 1e-6 * mean_weight(sample) - 1e-12 * abs(ll)
        tied = [summit for summit in summits if summit.ll >= least]
        return next((summit for summit in tied if summit.maximum.converged), tied[0])

    def climb(self, sample: Sample, start: Floats) -> Summit:
        """Return the summit that Newton's method reaches from some parameters."""
        space = self.space
        if space.scanned is not None and start[space.scanned] == -np.inf:
            space = space.holding(-np.inf)
        maximum = space.maximize(sample, space.coordinates(start), self.settings)
        summit = Summit(space, maximum)
        if maximum._cholesky or self.cut_short(summit):
            return summit
        if abs(scaled_eigen(-maximum.at.hessian)[0].min(initial=1)) > _ILL_CONDITIONED:
            return summit
        # The flattest directions have lost their digits, so climb on along new axes.
        turned = space.turned(maximum.at.hessian)
        again = turned.maximize(
            sample, turned.coordinates(summit.params), self.settings
        )
        bends = abs(np.diag(again.at.hessian))
        if not again.converged or bends.min() < _ONLY_ROUNDING * bends.max():
            return summit
        history = maximum.history[:-1] + again.history
        return Summit(turned, replace(again, history=history))

    def covariance(self, sample: Sample, summit: Summit) -> Covariance:
        """Return the covariance of the parameters that the settings ask for."""
        space, maximum = summit
        # Flat directions are left out here; `undetermined` marks their parameters.
        bread = Bread(Covariance(maximum._spectrum().root))
        refit = None
        if maximum.converged:
            # A replicate's last step is taken, which leaves an error of its square.
            rough = replace(self.settings, tolerance=max(self.settings.tolerance, 1e-5))
            refit = partial(replace(self, settings=rough, pilot=None)._refit, summit)
        fit = ScoredFit(sample, bread, space.scores(maximum.point), refit)
        covariance = choose_variance(fit, self.settings).mapped(space.mapping)
        return covariance if space.held is None else covariance.without(space.scanned)

    def _refit(self, summit: Summit, replicate: Sample) -> Floats | None:
        """Refit on a bootstrap or jackknife replicate; return the change from `summit`.

        The change is in the maximiser's coordinates. It is None if the refit does not
        converge, unless only the scanned parameter (upwards) and perhaps the first
        coordinate run off to infinity: their entries are then inf.
        """
        space, maximum = summit
        if self.grid is None:
            near = space.maximize(replicate, maximum.point, self.settings)
            return near.point - maximum.point if near.converged else None
        again = self.highest(replicate, [summit.params])
        moved = summit.space.coordinates(again.params) - summit.maximum.point
        if again.maximum.converged:
            return moved
        # The scanned parameter may rise for ever, and take the constant with it.
        steps = again.maximum.direction
        running_away = abs(steps) > 1e-3 * abs(steps).max()
        drifting = again.space.held is None and again.maximum.status == "drifting"
        scanned_rises = drifting and steps[-1] > 0 and running_away[-1]
        if not scanned_rises or running_away[1:-1].any():
            return None
        return np.where(running_away[: len(moved)], np.inf, moved)

    def _scan(self, sample: Sample, start: Floats, grid: Floats | None) -> _Scan:
        """Maximise from `start`, or with a `grid` from each peak of the profile on it.

        The grid has values of the scanned parameter; if it begins at -inf, that
        boundary is fitted too. If it reaches the top of the full grid, a further start
        comes from a fit there that ignores the rows of high leverage.
        """
        if grid is None or self.grid is None:
            return _Scan([self.climb(sample, start)], [])
        summits = []
        has_boundary = grid[0] == -np.inf
        if has_boundary:
            on_boundary = start.copy()
            on_boundary[self.space.scanned] = -np.inf
            summits.append(self.climb(sample, on_boundary))
            start, grid = summits[0].params, grid[1:]
        sections = profile(self.space, sample, start, grid)
        for peak in peaks(sections, open_below=not has_boundary):
            summits.append(self.climb(sample, peak.params))
        # Where the likelihood has heavy tails, it may pay to give up an outlying row.
        design = self.space.indices.designs[0]
        if grid[-1] == self.grid[-1] and (inliers := without_leverage(sample, design)):
            with suppress(StbError):
                last = section(self.space, inliers, grid[-1], sections[-1].params, None)
                summits.append(self.climb(sample, last.params))
        return _Scan(summits, sections)

    def _climb_from_pilot(self, sample: Sample, start: Floats) -> list[Summit] | None:
        """Climb from the pilot's maximum; return None if the pilot is no guide.

        Of the profile, only the part that the pilot leaves in doubt is taken again.
        That stands only if the pilot then accepts the whole sample's estimates: rows
        that it missed cannot have moved the maximum without showing there.
        """
        if self.pilot is None or self.settings.iterate < _PILOT.iterate:
            return None
        guide, unit = replace(self, settings=_PILOT), mean_weight(self.pilot)
        try:
            pilot_scan = guide._scan(self.pilot, start, self.grid)
            pilot_best = guide.best(self.pilot, pilot_scan.summits)
            if not pilot_best.maximum.converged:
                return None
            least_ll = pilot_best.ll - _DOUBT * unit
            grid = self._grid_in_doubt(pilot_scan, pilot_best, least_ll)
            summits = self._scan(sample, pilot_best.params, grid).summits
        except StbError:
            return None
        best = self.best(sample, summits)
        if not best.maximum.converged:
            return None
        if self.grid is None:
            return summits
        pilot_ll = best.space.evaluator(self.pilot)(best.maximum.point).ll
        return summits if pilot_ll > least_ll - 2 * len(start) * unit else None

    def _grid_in_doubt(
        self, scan: _Scan, best: Summit, least_ll: float
    ) -> Floats | None:
        """Return the part of the grid where a pilot's likelihood is above `least_ll`.

        That is None if its only summit so high is `best`, and not on the boundary.
        """
        if self.grid is None:
            return None
        rivals = [summit for summit in scan.summits if summit.ll > least_ll]
        if all(not rival.space.held and _coincide(rival, best) for rival in rivals):
            return None
        values = [part.value for part in scan.sections if part.ll > least_ll]
        values += [rival.params.item(self.space.scanned or 0) for rival in rivals]
        low, high = np.searchsorted(self.grid, [min(values), max(values)])
        return self.grid[max(low - 1, 0) : high + 2]


def _coincide(one: Summit, other: Summit) -> bool:
    """Tell whether two climbs ended at much the same estimates."""
    return bool(np.allclose(one.params, other.params, rtol=1e-3, atol=1e-3))
