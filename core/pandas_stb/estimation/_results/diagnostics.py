"""How much each row bears on a least-squares fit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.sample import Block, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXACT = 1e-10
"""A row whose leverage is this near 1 is fitted exactly, whatever its outcome."""
_NAMED = 3  # how many of the most influential rows a plot names
_MANY_POINTS = 2000
_AXES = {
    "residuals": ("Fitted value", "Residual"),
    "leverage": ("Leverage", "Studentised residual"),
}


@dataclass(frozen=True)
class Influence:
    """Statistics of a row's leverage and residual.

    The column `weight` times `in_fit` is the weight in the cross products, and that
    times `in_rss` is the weight in `rss`.
    """

    leverage: Callable[[Block], Floats]
    residuals: Callable[[Block, Floats], Floats]
    weight: Hashable
    in_fit: float
    in_rss: float
    rss: float
    df: float
    rank: int

    def __call__(self, kind: str, block: Block, index: Floats) -> Floats:
        """Return a `kind` of `LinearFit.predict`, given a block's fitted values."""
        weights = 1.0 if self.weight is None else block[self.weight] * self.in_fit
        hat = np.where(np.isnan(index), np.nan, self.leverage(block) * weights)
        if kind in ("leverage", "hat"):
            return hat
        mse = np.float64(self.rss) / self.df
        variance = mse / (weights * self.in_rss)
        if kind == "stdf":
            return np.sqrt(variance * (1 + hat))
        residual_se = np.sqrt(variance * np.where(hat < 1 - EXACT, 1 - hat, np.nan))
        if kind == "stdr":
            return residual_se
        divisor = np.where(residual_se > 0, residual_se, np.nan)
        standardised = self.residuals(block, index) / divisor
        if kind == "rstudent":
            # The residual sum of squares without the row, in units of the full mse.
            rss_left = np.maximum(self.df - standardised**2, 0)
            if self.df <= 1:
                return np.full(block.size, np.nan)
            studentised: Floats = standardised * np.sqrt((self.df - 1) / rss_left)
            return studentised
        if kind == "cooksd":
            distance: Floats = standardised**2 * hat / (1 - hat) / self.rank
            return distance
        return standardised


def plot(
    ax: "Axes | None", kind: str, x: pd.Series, y: pd.Series, cook: pd.Series
) -> "Axes":
    """Draw a point for each row, and name those of the largest Cook's distance."""
    distances = np.nan_to_num(cook.to_numpy(), nan=-1)
    named = [i for i in np.argsort(-distances)[:_NAMED] if distances[i] > 0]
    many = len(x) > _MANY_POINTS
    with plotting.canvas(ax) as ax:
        ax.axhline(0, color=plotting.GREY, linewidth=0.8)
        dots: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgewidth": 0}
        size, alpha = (2, 0.25) if many else (5, 0.6)
        ax.plot(
            x, y, color=plotting.MAIN, ms=size, alpha=alpha, rasterized=many, **dots
        )
        ax.plot(x.iloc[named], y.iloc[named], color=plotting.ACCENT, ms=6, **dots)
        middle = (x.min() + x.max()) / 2
        for i in named:
            name_on_left = x.iloc[i] > middle
            ax.annotate(
                str(x.index[i])[:30],
                (x.iloc[i], y.iloc[i]),
                (-5 if name_on_left else 5, 0),
                textcoords="offset points",
                ha="right" if name_on_left else "left",
                va="center",
                fontsize=9,
            )
        xlabel, ylabel = _AXES[kind]
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.set_title("Residuals, with the rows of largest Cook's distance")
    return ax
