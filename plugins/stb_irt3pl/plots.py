"""Characteristic curves and information functions."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from pandas_stb import plotting
from pandas_stb.sample import Floats
from stb_irt3pl import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {
    "icc": ("Item characteristic curves", "Probability of a correct answer"),
    "tcc": ("Test characteristic curve", "Expected score"),
    "iif": ("Item information functions", "Information"),
    "tif": ("Test information function", "Information"),
}
_DASHES = ("-", "--", ":")
_MOST_NAMED = len(plotting.PALETTE) * len(_DASHES)


def draw(
    ax: "Axes | None",
    kind: str,
    abc: Floats,
    labels: list[str],
    span: tuple[float, float],
    blocation: bool,
    thetalines: Any,
) -> "Axes":
    """Draw one curve per item, or their sum."""
    thetas = np.linspace(*span, 241)
    function = curves.probability if kind.endswith("cc") else curves.information
    with plotting.canvas(ax) as ax:
        if kind.startswith("t"):
            ax.plot(thetas, function(abc, thetas).sum(axis=1), color=plotting.MAIN)
            _mark(ax, thetalines, function(abc, thetalines).sum(axis=1), span)
        else:
            _items(ax, thetas, function(abc, thetas), labels)
        if blocation and kind == "icc":
            _mark(ax, abc[1], (1 + abc[2]) / 2, span)
        ax.set_xlim(span)
        ax.set_ylim(0, {"icc": 1, "tcc": len(labels)}.get(kind))
        ax.set(xlabel="Trait (theta)", title=TITLES[kind][0], ylabel=TITLES[kind][1])
    return ax


def _items(ax: "Axes", thetas: Floats, values: Floats, labels: list[str]) -> None:
    if len(labels) > _MOST_NAMED:
        ax.plot(thetas, values, color=plotting.MAIN, linewidth=0.8, alpha=0.5)
        return
    styles = cycle([(color, dash) for dash in _DASHES for color in plotting.PALETTE])
    lines = [
        ax.plot(thetas, own, color=color, linestyle=dash)[0]
        for own, (color, dash) in zip(values.T, styles, strict=False)
    ]
    plotting.legend(ax, lines, labels)


def _mark(ax: "Axes", x: Floats, y: Floats, span: tuple[float, float]) -> None:
    """Drop lines from points on a curve to the axes, with their values if few."""
    shown = (span[0] <= x) & (x <= span[1])
    x, y = x[shown], y[shown]
    ax.vlines(x, 0, y, colors=plotting.GREY, linewidths=0.8, linestyles=":")
    ax.hlines(y, span[0], x, colors=plotting.GREY, linewidths=0.8, linestyles=":")
    ax.scatter(x, y, s=14, color=plotting.INK, zorder=3)
    for point in zip(x, y, strict=True) if len(x) <= 4 else ():
        text = f"({point[0]:.3g}, {point[1]:.3g})"
        ax.annotate(text, point, (5, -11), textcoords="offset points", fontsize=9)
