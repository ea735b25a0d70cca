"""Newton's method, which claims convergence only at a maximum."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from pandas_stb._basics.errors import StbError, listing
from pandas_stb.estimation._design.triangle import inverse
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.estimation._results.covariance import Covariance, scaled_eigen
from pandas_stb.progress import progress
from pandas_stb.sample import Bools, Floats

_FLAT = 1e-13  # an eigenvalue of the scaled Hessian that is zero but for rounding
_SAFELY_POSITIVE = 1e-8  # the least such eigenvalue that is plainly not zero
_MOST_HALVINGS = 40
_MOST_IDLE_STEPS = 3
_ROUNDING_GAIN = 1e-15  # a predicted gain, per unit of weight, that is only rounding
_IDLE_GAIN = 1e-9  # one so small that the climb is getting nowhere
_SHORT_STEP, _LONG_STEP = 1e-4, 1e-3  # relative to the point
_NOT_CONVERGED = 430  # Stata's return code

Bounds = tuple[Floats | float, Floats | float]
_UNBOUNDED = (-np.inf, np.inf)


class Evaluation(NamedTuple):
    """A log likelihood with its gradient and Hessian. Those of blocks add."""

    ll: float
    gradient: Floats
    hessian: Floats

    def along(self, directions: Floats) -> "Evaluation":
        """Return the derivatives with respect to u in ``point + directions @ u``."""
        hessian = directions.T @ self.hessian @ directions
        return Evaluation(self.ll, self.gradient @ directions, hessian)

    @property
    def finite(self) -> bool:
        """Whether every number is finite."""
        return math.isfinite(self.ll + self.gradient.sum() + self.hessian.sum())


class _Proposal(NamedTuple):
    """Newton's step from a point. It leaves the `held` coordinates at their bounds."""

    step: Floats
    gain: float  # g' H^-1 g: twice the rise that the quadratic model predicts
    concave: bool
    held: Bools


class Spectrum(NamedTuple):
    """The information matrix, parted into curved directions and flat ones.

    `root` is the covariance's root in the curved ones, and `flat` has a column for each
    of the others. `scale` is the square root of the information's diagonal.
    """

    root: Floats
    flat: Floats
    scale: Floats


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the maximiser stopped, and why.

    Attributes
    ----------
    status : str
        "converged"; "drifting" when the likelihood rises ever more slowly along
        `direction`; "flat" when no step improves it; or "unfinished".
    held : ndarray
        Which coordinates are at a bound.
    history : list
        The log likelihood, and whether it was concave, at each iteration.
    """

    point: Floats
    at: Evaluation
    status: str
    direction: Floats
    held: Bools
    history: list[tuple[float, bool]]

    @property
    def converged(self) -> bool:
        """Whether this is a maximum."""
        return self.status == "converged"

    @property
    def stored(self) -> dict[str, float]:
        """The stored results ll, converged, ic and rc."""
        return {
            "ll": float(self.at.ll),
            "converged": self.converged,
            "ic": len(self.history) - 1,
            "rc": 0 if self.converged else _NOT_CONVERGED,
        }

    @property
    def log(self) -> pd.DataFrame:
        """The iteration log."""
        return iteration_log(self.history)

    def covariance(self) -> Covariance:
        """Return the inverse of the observed information.

        Coordinates at a bound count as fixed. Those along which the likelihood does
        not curve downwards get no variance.
        """
        root, flat, scale = self._spectrum()
        in_flat_direction = (abs(flat * scale[:, None]) > 1e-3).any(axis=1)
        return Covariance(root).without(in_flat_direction)

    @cached_property
    def _cholesky(self) -> tuple[Floats, Floats] | None:
        return _scaled_cholesky(-self.at.hessian)

    def _spectrum(self) -> Spectrum:
        """Return the covariance's root, the flat directions and the Hessian's scale."""
        if not self.held.any() and self._cholesky:
            r, scale = self._cholesky
            return Spectrum(inverse(r) / scale[:, None], np.zeros((len(r), 0)), scale)
        free, scale = ~self.held, np.ones(len(self.held))
        values, vectors, scale[free] = scaled_eigen(
            -self.at.hessian[np.ix_(free, free)]
        )
        directions = np.zeros((len(free), len(values)))
        directions[free] = vectors / scale[free, None]
        curved = values > _FLAT
        root = directions[:, curved] / np.sqrt(values[curved])
        return Spectrum(root, directions[:, ~curved], scale)

    def complaint(self, names: Iterable[str]) -> str:
        """Explain a failure to converge, naming the parameters that are to blame."""
        blamed = listing(names) or "some parameter"
        reasons = {
            "drifting": "the likelihood keeps rising towards infinite estimates of "
            f"{blamed}, as under perfect prediction.",
            "flat": f"the likelihood is flat or not concave in {blamed}, which these "
            "data may not identify.",
            "unfinished": f"stopped after {len(self.history) - 1} iterations. Raise "
            "iterate, or give start values.",
        }
        return f"Not converged: {reasons[self.status]}"


def iteration_log(history: list[tuple[float, bool]]) -> pd.DataFrame:
    """Return a `Maximum.history` as a table."""
    return pd.DataFrame(history, columns=["ll", "concave"]).rename_axis("iteration")


def _scaled_cholesky(matrix: Floats) -> tuple[Floats, Floats] | None:
    """Scale to a unit diagonal; return the factor and the scale.

    That is None unless the matrix is positive definite by a wide margin.
    """
    if not (matrix.size and matrix.diagonal().min() > 0):
        return None
    scale = np.sqrt(matrix.diagonal())
    r, failed = lapack.dpotrf(matrix / scale / scale[:, None], overwrite_a=True)
    if failed:
        return None
    # With a norm of 1, LAPACK estimates the least eigenvalue, to a factor of the size.
    least_eigenvalue, _ = lapack.dpocon(r, 1.0)
    return (r, scale) if least_eigenvalue > _SAFELY_POSITIVE else None


def maximize(
    evaluate: Callable[[Floats], Evaluation],
    start: Floats,
    settings: Settings,
    *,
    unit: float = 1.0,
    bounds: Bounds = _UNBOUNDED,
    longest: float = np.inf,
) -> Maximum:
    """Maximise a log likelihood.

    Parameters
    ----------
    evaluate : callable
        From a point to its `Evaluation`. Coordinates should be of order 1.
    start : ndarray
        The first point.
    settings : Settings
        Gives `iterate` and the tolerances.
    unit : float
        The mean weight, so that the tolerances do not depend on the weights' scale.
    bounds : pair of arrays, optional
        Lower and upper bounds, at which a maximum may lie.
    longest : float
        The most that a coordinate may move in one step.
    """
    limits = None if bounds is _UNBOUNDED else bounds
    point = _clipped(start, limits)
    at = evaluate(point)
    if not at.finite:
        raise StbError(
            "The log likelihood cannot be computed at the starting values. Give "
            "others with start=, and check the constraints and any offset."
        )
    history: list[tuple[float, bool]] = []
    monitor = _Monitor(settings, unit)
    status = "unfinished"
    for iteration in progress(iter(range(int(settings.iterate) + 1)), "Iterations"):
        proposal = _propose(at, point, limits)
        history.append((float(at.ll), proposal.concave))
        verdict = monitor.judge(point, at, proposal, history)
        if verdict == "converged":
            point = _clipped(point + proposal.step, limits)
        if verdict:
            status = verdict
            break
        if iteration == settings.iterate:
            break
        improved = _improving_step(evaluate, point, at, proposal, limits, unit, longest)
        if improved is None:
            status = "converged" if monitor.polished else "flat"
            break
        point, at = improved
    # Beside many rows' curvature, that of a drift is lost to rounding before its rise
    # is.
    drift = monitor.drift
    if status == "flat" and drift and at.ll - drift.at.ll < settings.nrtolerance * unit:
        return drift
    return Maximum(point, at, status, proposal.step, proposal.held, history)


class _Monitor:
    """Watches the steps of a climb, to tell a maximum from a drift or a ridge.

    Near a maximum the steps collapse. Where the likelihood only levels off towards
    infinity, its rise fades but the steps keep their length.

    Attributes
    ----------
    polished : bool
        The last point met the tolerances, so one more short step confirms a maximum.
    drift : Maximum or None
        The last concave point, if the likelihood was levelling off there.
    """

    def __init__(self, settings: Settings, unit: float) -> None:
        self.settings, self.unit = settings, unit
        self.polished = False
        self.drift: Maximum | None = None
        self._last_size = np.inf
        self._last_ll = np.inf
        self._idle_steps = 0

    def judge(
        self,
        point: Floats,
        at: Evaluation,
        proposal: _Proposal,
        history: list[tuple[float, bool]],
    ) -> str | None:
        """Return "converged", "drifting" or "flat" to stop here, or None to go on.

        Convergence needs a concave likelihood, a predicted gain within `nrtolerance`,
        and a step that is within `tolerance` or confirms a `polished` point. After
        `_MOST_IDLE_STEPS` steps in a row without progress, the status is "drifting"
        (towards infinity) if concave or the step is long, and otherwise "flat".
        """
        gain = proposal.gain / self.unit
        size = (abs(proposal.step) / (1 + abs(point))).max(initial=0)
        level = proposal.concave and gain <= self.settings.nrtolerance
        shrinking = size < 0.5 * self._last_size
        confirmed = self.polished and (shrinking or gain < _ROUNDING_GAIN)
        if level and (confirmed or size <= self.settings.tolerance):
            return "converged"

        self.polished = level and self._has_settled(at.ll, size, gain)
        self._last_size, self._last_ll = size, at.ll
        if level and size > _LONG_STEP and not shrinking:
            self.drift = Maximum(
                point, at, "drifting", proposal.step, proposal.held, history.copy()
            )
        elif proposal.concave:
            self.drift = None
        self._count_idle(gain, shrinking, proposal.concave)
        if self._idle_steps < _MOST_IDLE_STEPS:
            return None
        return "drifting" if proposal.concave or size > _LONG_STEP else "flat"

    def _has_settled(self, ll: float, size: float, gain: float) -> bool:
        """Tell whether the likelihood has stopped changing and the steps collapse."""
        change = abs(ll - self._last_ll)
        steady = change <= self.settings.ltolerance * (abs(ll) + self.unit)
        collapsing = size < 0.1 * self._last_size or gain < _ROUNDING_GAIN
        return steady and collapsing and size <= _SHORT_STEP

    def _count_idle(self, gain: float, shrinking: bool, concave: bool) -> None:
        """Count the steps in a row that neither gain nor close in on a maximum."""
        # On a ridge the last steps are rounding, and shrink only by chance.
        closing_in = shrinking and (concave or gain >= _ROUNDING_GAIN)
        if gain < _IDLE_GAIN and not (self.polished or closing_in):
            self._idle_steps += 1
        else:
            self._idle_steps = 0


def _clipped(point: Floats, bounds: Bounds | None) -> Floats:
    return point if bounds is None else np.clip(point, *bounds)


def _propose(at: Evaluation, point: Floats, bounds: Bounds | None) -> _Proposal:
    """Return Newton's step, turned uphill wherever the curvature has the wrong sign."""
    if bounds is None and (factored := _scaled_cholesky(-at.hessian)):
        r, scale = factored
        step = lapack.dpotrs(r, at.gradient / scale)[0] / scale
        return _Proposal(step, float(step @ at.gradient), True, np.zeros(len(r), bool))
    lower, upper = bounds or _UNBOUNDED
    # +1 at an upper bound, -1 at a lower one, and 0 between them.
    side = np.subtract(point >= upper, point <= lower, dtype=int)
    held = (side != 0) & (side * at.gradient >= 0)
    while True:
        free = ~held
        values, vectors, scale = scaled_eigen(-at.hessian[np.ix_(free, free)])
        concave = bool((values > _FLAT).all())
        curvature = values if concave else np.maximum(abs(values), 1e-8)
        step = np.zeros(len(point))
        step[free] = vectors @ (at.gradient[free] / scale @ vectors / curvature) / scale
        outward = side * step > 0
        if not outward.any():
            return _Proposal(step, float(step @ at.gradient), concave, held)
        held = held | outward


def _improving_step(
    evaluate: Callable[[Floats], Evaluation],
    point: Floats,
    at: Evaluation,
    proposal: _Proposal,
    bounds: Bounds | None,
    unit: float,
    longest: float,
) -> tuple[Floats, Evaluation] | None:
    """Shorten the step until it is an improvement; return that point and its value."""
    length = 1.0
    if longest < np.inf:
        length = min(1.0, longest / abs(proposal.step).max(initial=1e-300))
    for _ in range(_MOST_HALVINGS):
        trial = _clipped(point + length * proposal.step, bounds)
        new = evaluate(trial)
        if not new.finite:
            length /= 8
            continue
        if new.ll >= at.ll:
            return trial, new
        # Close to the top, rounding hides the rise, but not the fall of the slope.
        close = proposal.concave and proposal.gain < 0.1 * unit + 1e-12 * abs(at.ll)
        levelled = abs(new.gradient @ proposal.step) <= 0.5 * proposal.gain
        if close and levelled:
            return trial, new
        modest_fall = at.ll - new.ll < 10 * length * proposal.gain
        length /= 2 if modest_fall else 8
    return None
