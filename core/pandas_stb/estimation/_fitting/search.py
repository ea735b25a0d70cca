"""The search for the highest maximum of a likelihood."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._fitting.newton import Maximum
from pandas_stb.estimation._fitting.options import RESAMPLED, Settings
from pandas_stb.estimation._fitting.profile import Section, peaks, profile, section
from pandas_stb.estimation._fitting.space import Space, mean_weight
from pandas_stb.estimation._fitting.starts import without_leverage
from pandas_stb.estimation._fitting.variance import variance
from pandas_stb.estimation._results.covariance import Covariance, scaled_eigen
from pandas_stb.sample import Floats, Sample

_ILL_CONDITIONED = 1e-9
_ONLY_ROUNDING = 1e-22
_NO_REPLICATES = "No replicates were drawn, since the fit did not converge."
_PILOT = Settings(tolerance=1e-3, nrtolerance=0.1, iterate=25)
_DOUBT = 30  # a fall of the pilot's log likelihood that other rows will not reverse


class Summit(NamedTuple):
    """Where a climb ended, in the coordinates of `space`."""

    space: Space
    top: Maximum

    @property
    def params(self) -> Floats:
        """The estimates."""
        return self.space.params(self.top.point)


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
        found: list[Summit] = []
        failure = None
        for start in starts:
            try:
                piloted = None if found else self._piloted(sample, start)
                found += piloted or self._scan(sample, start, self.grid)[0]
            except StbError as error:
                failure = failure or error
                continue
            best = self.best(sample, found)
            if best.top.converged or self.cut_short(best):
                break
        if failure and not found:
            raise failure
        return self.best(sample, found)

    def cut_short(self, summit: Summit) -> bool:
        """Tell whether a climb stopped at a limit that the user chose."""
        chosen = self.settings.iterate != Settings.iterate
        return chosen and summit.top.status == "unfinished"

    def best(self, sample: Sample, summits: list[Summit]) -> Summit:
        """Return the highest; of those that tie with it, the first that converged."""
        ll = max(own.top.at.ll for own in summits)
        least = ll - 1e-6 * mean_weight(sample) - 1e-12 * abs(ll)
        tied = [own for own in summits if own.top.at.ll >= least]
        return next((own for own in tied if own.top.converged), tied[0])

    def climb(self, sample: Sample, start: Floats) -> Summit:
        """Return the summit that Newton's method reaches from some parameters."""
        space = self.space
        if space.scanned is not None and start[space.scanned] == -np.inf:
            space = space.holding(-np.inf)
        top = space.maximize(sample, space.coordinates(start), self.settings)
        summit = Summit(space, top)
        if top._cholesky or self.cut_short(summit):
            return summit
        if abs(scaled_eigen(-top.at.hessian)[0].min(initial=1)) > _ILL_CONDITIONED:
            return summit
        turned = space.turned(top.at.hessian)
        again = turned.maximize(
            sample, turned.coordinates(summit.params), self.settings
        )
        bends = abs(np.diag(again.at.hessian))
        if not again.converged or bends.min() < _ONLY_ROUNDING * bends.max():
            return summit
        return Summit(turned, replace(again, history=top.history[:-1] + again.history))

    def covariance(self, sample: Sample, summit: Summit) -> Covariance:
        """Return the covariance of the parameters that the settings ask for."""
        space, top = summit
        found = Covariance(top._spectrum()[0])  # `undetermined` sees to the flat ones
        if top.converged or self.settings.variance_kind not in RESAMPLED:
            # A replicate's last step is taken, which leaves an error of its square.
            rough = replace(self.settings, tolerance=max(self.settings.tolerance, 1e-5))
            refit = partial(replace(self, settings=rough, pilot=None)._refit, summit)
            found = variance(
                sample, self.settings, found, space.scores(top.point), refit
            )
        else:
            found = replace(
                found, vce=self.settings.variance_kind, notes=[_NO_REPLICATES]
            )
            found = found.without(slice(None))
        found = found.mapped(space.mapping)
        return found if space.held is None else found.without(space.scanned)

    def _refit(self, summit: Summit, replicate: Sample) -> Floats | None:
        """Return a replicate's coordinates less the summit's, which may be infinite."""
        space, top = summit
        if self.grid is None:
            near = space.maximize(replicate, top.point, self.settings)
            return near.point - top.point if near.converged else None
        again = self.highest(replicate, [summit.params])
        moved = summit.space.coordinates(again.params) - summit.top.point
        if again.top.converged:
            return moved
        # The scanned parameter may rise for ever, and take the constant with it.
        steps = again.top.direction
        away = abs(steps) > 1e-3 * abs(steps).max()
        scanned = again.space.held is None
        if not (scanned and again.top.status == "drifting" and steps[-1] > 0):
            return None
        if not away[-1] or away[1:-1].any():
            return None
        return np.where(away[: len(moved)], np.inf, moved)

    def _scan(
        self, sample: Sample, start: Floats, grid: Floats | None
    ) -> tuple[list[Summit], list[Section]]:
        """Climb from `start`, or else from each rise that the profile shows."""
        if grid is None or self.grid is None:
            return [self.climb(sample, start)], []
        found = []
        if bounded := grid[0] == -np.inf:
            start = start.copy()
            start[self.space.scanned], grid = -np.inf, grid[1:]
            found.append(self.climb(sample, start))
            start = found[0].params
        sections = profile(self.space, sample, start, grid)
        found += [
            self.climb(sample, own.params) for own in peaks(sections, not bounded)
        ]
        # Where the likelihood has heavy tails, it may pay to give up an outlying row.
        design = self.space.indices.designs[0]
        if grid[-1] == self.grid[-1] and (inner := without_leverage(sample, design)):
            with suppress(StbError):
                last = section(self.space, inner, grid[-1], sections[-1].params, None)
                found.append(self.climb(sample, last.params))
        return found, sections

    def _piloted(self, sample: Sample, start: Floats) -> list[Summit] | None:
        """Climb from the pilot's maximum; return None if the pilot is no guide.

        Of the profile, only the part that the pilot leaves in doubt is taken again.
        That stands only if the pilot then accepts the whole sample's estimates: rows
        that it missed cannot have moved the maximum without showing there.
        """
        if self.pilot is None or self.settings.iterate < _PILOT.iterate:
            return None
        guide, unit = replace(self, settings=_PILOT), mean_weight(self.pilot)
        try:
            summits, sections = guide._scan(self.pilot, start, self.grid)
            best = guide.best(self.pilot, summits)
            if not best.top.converged:
                return None
            least = best.top.at.ll - _DOUBT * unit
            rivals = [own for own in summits if own.top.at.ll > least]
            grid = None
            if self.grid is not None and any(
                own.space.held or not _near(own, best) for own in rivals
            ):
                values = [own.value for own in sections if own.ll > least]
                values += [own.params.item(self.space.scanned or 0) for own in rivals]
                low, high = np.searchsorted(self.grid, [min(values), max(values)])
                grid = self.grid[max(low - 1, 0) : high + 2]
            found = self._scan(sample, best.params, grid)[0]
        except StbError:
            return None
        top = self.best(sample, found)
        if not top.top.converged:
            return None
        if self.grid is None:
            return found
        there = top.space.evaluator(self.pilot)(top.top.point).ll
        return found if there > least - 2 * len(start) * unit else None


def _near(one: Summit, other: Summit) -> bool:
    return bool(np.allclose(one.params, other.params, 1e-3, 1e-3))
