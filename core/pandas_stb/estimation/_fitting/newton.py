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
Bounds = tuple[Floats | float, Floats | float]
_HALVINGS = 40
_PATIENCE = 3
_SOUND = 1e-8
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
    step: Floats
    gain: float  # g' H^-1 g: twice the rise that the quadratic model predicts
    concave: bool
    held: Bools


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
            "rc": 0 if self.converged else 430,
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
        return Covariance(root).without((abs(flat * scale[:, None]) > 1e-3).any(axis=1))

    @cached_property
    def _cholesky(self) -> tuple[Floats, Floats] | None:
        return cholesky(-self.at.hessian)

    def _spectrum(self) -> tuple[Floats, Floats, Floats]:
        """Return the covariance's root, the flat directions and the Hessian's scale."""
        if not self.held.any() and (found := self._cholesky):
            r, scale = found
            return inverse(r) / scale[:, None], np.zeros((len(r), 0)), scale
        free, scale = ~self.held, np.ones(len(self.held))
        values, vectors, scale[free] = scaled_eigen(
            -self.at.hessian[np.ix_(free, free)]
        )
        directions = np.zeros((len(free), len(values)))
        directions[free] = vectors / scale[free, None]
        curved = values > _FLAT
        root = directions[:, curved] / np.sqrt(values[curved])
        return root, directions[:, ~curved], scale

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


def cholesky(matrix: Floats) -> tuple[Floats, Floats] | None:
    """Scale to a unit diagonal; return the factor and the scale.

    That is None unless the matrix is positive definite by a wide margin.
    """
    if not (matrix.size and matrix.diagonal().min() > 0):
        return None
    scale = np.sqrt(matrix.diagonal())
    r, failed = lapack.dpotrf(matrix / scale / scale[:, None], overwrite_a=True)
    # With a norm of 1, LAPACK estimates the least eigenvalue, to a factor of the size.
    return None if failed or not lapack.dpocon(r, 1.0)[0] > _SOUND else (r, scale)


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
    point = _within(start, limits)
    at = evaluate(point)
    if not at.finite:
        raise StbError(
            "The log likelihood cannot be computed at the starting values. Give "
            "others with start=, and check the constraints and any offset."
        )
    history: list[tuple[float, bool]] = []
    status, last_size, change, idle, polished = "unfinished", np.inf, np.inf, 0, False
    drift = None
    for iteration in progress(iter(range(int(settings.iterate) + 1)), "Iterations"):
        proposal = _propose(at, point, limits)
        history.append((float(at.ll), proposal.concave))
        gain, moves = proposal.gain / unit, abs(proposal.step)
        size = (moves / (1 + abs(point))).max(initial=0)
        level = proposal.concave and gain <= settings.nrtolerance
        shrinking = size < 0.5 * last_size
        if level and (
            (polished and (shrinking or gain < 1e-15)) or size <= settings.tolerance
        ):
            status, point = "converged", _within(point + proposal.step, limits)
            break
        # Near a maximum the steps collapse. Where the likelihood only levels off
        # towards infinity, its rise fades but the steps keep their length.
        collapsing = size < 0.1 * last_size or gain < 1e-15
        settled = change <= settings.ltolerance * (abs(at.ll) + unit)
        polished = level and settled and collapsing and size <= 1e-4
        # On a ridge the last steps are rounding, and shrink only by chance.
        advancing = shrinking and (proposal.concave or gain >= 1e-15)
        idle = idle + 1 if gain < 1e-9 and not (polished or advancing) else 0
        if proposal.concave:
            fading = level and size > 1e-3 and not shrinking
            own = (point, at, "drifting", proposal.step, proposal.held)
            drift = Maximum(*own, history.copy()) if fading else None
        if idle == _PATIENCE:
            status = "drifting" if proposal.concave or size > 1e-3 else "flat"
            break
        if iteration == settings.iterate:
            break
        found = _advance(evaluate, point, at, proposal, limits, unit, longest)
        if found is None:
            status = "converged" if polished else "flat"
            break
        change, last_size = abs(found[1].ll - at.ll), size
        point, at = found
    # Beside many rows' curvature, that of a drift is lost to rounding before its rise
    # is.
    if status == "flat" and drift and at.ll - drift.at.ll < settings.nrtolerance * unit:
        return drift
    return Maximum(point, at, status, proposal.step, proposal.held, history)


def _within(point: Floats, bounds: Bounds | None) -> Floats:
    return point if bounds is None else np.clip(point, *bounds)


def _propose(at: Evaluation, point: Floats, bounds: Bounds | None) -> _Proposal:
    """Return Newton's step, turned uphill wherever the curvature has the wrong sign."""
    if bounds is None and (found := cholesky(-at.hessian)):
        r, scale = found
        step = lapack.dpotrs(r, at.gradient / scale)[0] / scale
        return _Proposal(step, float(step @ at.gradient), True, np.zeros(len(r), bool))
    bounds = bounds or _UNBOUNDED
    side = (point >= bounds[1]).astype(int) - (point <= bounds[0])
    held = (side != 0) & (side * at.gradient >= 0)
    while True:
        free = ~held
        values, vectors, scale = scaled_eigen(-at.hessian[np.ix_(free, free)])
        concave = bool((values > _FLAT).all())
        curvature = values if concave else np.maximum(abs(values), 1e-8)
        step = np.zeros(len(point))
        step[free] = vectors @ (at.gradient[free] / scale @ vectors / curvature) / scale
        if not (outward := side * step > 0).any():
            return _Proposal(step, float(step @ at.gradient), concave, held)
        held = held | outward


def _advance(
    evaluate: Callable[[Floats], Evaluation],
    point: Floats,
    at: Evaluation,
    proposal: _Proposal,
    bounds: Bounds | None,
    unit: float,
    longest: float,
) -> tuple[Floats, Evaluation] | None:
    """Shorten the step until it is an improvement."""
    length = 1.0
    if longest < np.inf:
        length = min(1.0, longest / abs(proposal.step).max(initial=1e-300))
    for _ in range(_HALVINGS):
        trial = _within(point + length * proposal.step, bounds)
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
        length /= 2 if at.ll - new.ll < 10 * length * proposal.gain else 8
    return None
