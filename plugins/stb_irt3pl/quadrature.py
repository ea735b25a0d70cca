"""Where the nodes go: Gauss-Hermite, plain or adapted, and a grid that is exact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_hermitenorm

from pandas_stb.sample import Floats
from stb_irt3pl.kernels import Nodes, OwnNodes, SharedNodes
from stb_irt3pl.patterns import Signs

METHODS = ("mvaghermite", "mcaghermite", "ghermite")
_REACH = 7.0
_FINEST = 0.04


def grid(items: Floats, spacing: float = 1.0) -> Nodes:
    """Return equally spaced nodes that integrate to about nine digits.

    The trapezoid rule does so once its step is below the least posterior SD, and below
    the width of the steepest item's rise. `spacing` above 1 trades digits for time.
    """
    slopes = abs(items[0])
    step = spacing * min(1 / np.sqrt(1 + slopes @ slopes / 4), 0.9 / slopes.max(), 0.4)
    half = int(np.ceil(_REACH / max(step, _FINEST)))
    z = np.linspace(-_REACH, _REACH, 2 * half + 1)
    return Nodes(z, np.log(_REACH / half / np.sqrt(2 * np.pi)) - z * z / 2)


def _moments(z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = (z * weights).sum(axis=0)
    return mean, np.sqrt(((z - mean) ** 2 * weights).sum(axis=0))


def posterior_mean(
    items: Floats, signs: Signs, spacing: float = 1.0
) -> tuple[Floats, Floats]:
    """Return the mean and SD of each person's posterior."""
    found = SharedNodes(items, signs, grid(items, spacing))
    return _moments(found.z, found.posterior.weights)


def posterior_mode(items: Floats, signs: Signs) -> tuple[Floats, Floats]:
    """Return each posterior's highest mode, and the SD that its curvature gives."""
    nodes = grid(items)
    found = SharedNodes(items, signs, nodes)
    z = found.z[found.posterior.weights.argmax(axis=0)].T
    reach = nodes.z[1] - nodes.z[0]
    for _ in range(50):
        slope, bend = OwnNodes(items, signs, Nodes(z, np.zeros(z.shape))).bend(items[0])
        curvature = np.maximum(-bend, 0.01)
        step = np.clip(slope / curvature, -reach, reach)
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

    def piece_size(self, items: int) -> int:
        """Return how many people to take at once, so as to stay in cache."""
        return max(64, 120_000 // (items * self.points)) if self.adaptive else 1024

    def nodes(self, items: Floats, signs: Signs, near: Nodes | None = None) -> Nodes:
        """Return nodes for some people, refining any that are `near`."""
        if not self.adaptive:
            return self.standard
        if self.method == "mcaghermite":
            return self._placed(*posterior_mode(items, signs))
        # The mean and SD are those that the rule itself finds (Naylor and Smith, 1982).
        nodes = near or self._placed(*posterior_mean(items, signs, 1.5))
        for _ in range(1 if near else 2):
            mean, sd = _moments(
                nodes.z, OwnNodes(items, signs, nodes).posterior.weights
            )
            nodes = self._placed(mean, np.maximum(sd, 1e-3))
        return nodes

    def _placed(self, centre: Floats, scale: Floats) -> Nodes:
        x, log_weights = (part[:, None] for part in self.standard)
        z = centre + scale * x
        return Nodes(z, log_weights + np.log(scale) + (x * x - z * z) / 2)
