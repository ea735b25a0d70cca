"""Where the nodes go: Gauss-Hermite, plain or adapted, and a grid that is exact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_hermitenorm

from pandas_stb.sample import Floats
from stb_irt3pl.adapted import AdaptedNodes, kernel
from stb_irt3pl.kernels import Nodes, Posterior, SharedNodes
from stb_irt3pl.patterns import Signs

METHODS = ("mvaghermite", "mcaghermite", "ghermite")
_GRID_END = 7.0
_FINEST_STEP = 0.04
_COARSEST_STEP = 0.4
COARSE_SPACING = 1.5  # of a grid that only has to show the way
_MOST_NEWTON_STEPS = 50
_LEAST_CURVATURE = 0.01
_LEAST_SD = 1e-3


def grid(item_params: Floats, spacing: float = 1.0) -> Nodes:
    """Return equally spaced nodes that integrate to about nine digits.

    The trapezoid rule does so once its step is below the least posterior SD, and below
    the width of the steepest item's rise. `spacing` above 1 trades digits for time.
    """
    slopes = abs(item_params[0])
    least_posterior_sd = 1 / np.sqrt(1 + slopes @ slopes / 4)
    steepest_rise = 0.9 / slopes.max()
    step = spacing * min(least_posterior_sd, steepest_rise, _COARSEST_STEP)
    steps_each_way = int(np.ceil(_GRID_END / max(step, _FINEST_STEP)))
    z = np.linspace(-_GRID_END, _GRID_END, 2 * steps_each_way + 1)
    # A node's weight is the step times the standard normal density.
    return Nodes(z, np.log(_GRID_END / steps_each_way / np.sqrt(2 * np.pi)) - z * z / 2)


def _mean_and_sd(z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return each person's posterior mean and SD, from weights as nodes by people."""
    mean = (z * weights).sum(axis=0)
    return mean, np.sqrt(((z - mean) ** 2 * weights).sum(axis=0))


def posterior_mean(
    item_params: Floats, signs: Signs, spacing: float = 1.0
) -> tuple[Floats, Floats]:
    """Return the mean and SD of each person's posterior."""
    on_grid = SharedNodes(item_params, signs, grid(item_params, spacing))
    return _mean_and_sd(on_grid.z, on_grid.posterior.weights)


def posterior_mode(item_params: Floats, signs: Signs) -> tuple[Floats, Floats]:
    """Return each posterior's highest mode, and the SD that its curvature gives."""
    nodes = grid(item_params)
    on_grid = SharedNodes(item_params, signs, nodes)
    grid_step = nodes.z[1] - nodes.z[0]
    # Newton's method from each person's best node, in steps no longer than the grid's.
    z = on_grid.z[on_grid.posterior.weights.argmax(axis=0)].T
    for _ in range(_MOST_NEWTON_STEPS):
        at_z = AdaptedNodes(item_params, signs, Nodes(z, np.zeros(z.shape)))
        first, second = at_z.log_posterior_derivatives(item_params[0])
        curvature = np.maximum(-second, _LEAST_CURVATURE)
        step = np.clip(first / curvature, -grid_step, grid_step)
        z = z + step
        if not abs(step).max() > 1e-9:
            break
    return z[0], 1 / np.sqrt(curvature[0])


@dataclass(frozen=True)
class Rule:
    """An integration method with its number of points."""

    method: str
    points: int

    @property
    def adaptive(self) -> bool:
        """Whether each person has nodes of their own."""
        return self.method != "ghermite"

    @cached_property
    def standard(self) -> Nodes:
        """The Gauss-Hermite nodes for a standard normal."""
        z, weights = roots_hermitenorm(self.points)
        used = weights > 1e-30
        return Nodes(z[used], np.log(weights[used] / weights.sum()))

    def nodes(
        self, item_params: Floats, signs: Signs, previous: Nodes | None = None
    ) -> Nodes:
        """Return the nodes for some people, refining their `previous` ones if given."""
        if not self.adaptive:
            return self.standard
        if self.method == "mcaghermite":
            return self._shifted_and_scaled(*posterior_mode(item_params, signs))
        if previous is None:
            on_posterior = self.on_posterior(item_params, signs)
            previous = self.nodes(item_params, signs, on_posterior)
        posterior = kernel(item_params, signs, previous).posterior
        return self.refined(previous, posterior)

    def on_posterior(self, item_params: Floats, signs: Signs) -> Nodes:
        """Return nodes at each person's posterior mean and SD, as a grid gives them."""
        mean, sd = posterior_mean(item_params, signs, COARSE_SPACING)
        return self._shifted_and_scaled(mean, sd)

    def refined(self, nodes: Nodes, posterior: Posterior) -> Nodes:
        """Move nodes to the mean and SD of the posterior that they themselves give.

        This is one step of Naylor and Smith's (1982) iteration.
        """
        mean, sd = _mean_and_sd(nodes.z, posterior.weights)
        return self._shifted_and_scaled(mean, np.maximum(sd, _LEAST_SD))

    def _shifted_and_scaled(self, centre: Floats, scale: Floats) -> Nodes:
        """Move the standard nodes to each person's centre and scale.

        The weights change so that the integral is still over a standard normal.
        """
        x = self.standard.z[:, None]
        log_weights = self.standard.log_weights[:, None]
        z = centre + scale * x
        return Nodes(z, log_weights + np.log(scale) + (x * x - z * z) / 2)
