"""The centile chart."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.sample import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MANY_POINTS = 3000


def ordinal(percent: float) -> str:
    """Write 3 as 3rd, 13 as 13th, and 97.5 as 97.5th."""
    tens, units = divmod(percent, 10)
    suffixes: dict[float, str] = {1: "st", 2: "nd", 3: "rd"}
    suffix = "th" if tens == 1 else suffixes.get(units, "th")
    return f"{percent:g}{suffix}"


def chart(
    ax: "Axes | None",
    points: tuple[Floats, Floats] | None,
    curves: pd.DataFrame,
    *,
    ci: bool,
    xlabel: str,
    ylabel: str,
    title: str,
) -> "Axes":
    """Draw curves, indexed by centile and age, over the data. Name each at its end."""
    with plotting.canvas(ax, (6.4, 4.6)) as ax:
        if points:
            _draw_points(ax, *points)
        ends = {}
        for percent in sorted(curves.index.unique(0)):
            curve = curves.loc[[percent]]
            x, y = curve.index.get_level_values(1), curve["estimate"]
            ax.plot(x, y, color=plotting.MAIN, linewidth=1.8 if percent == 50 else 1)
            if ci:
                lower, upper = curve["lower"], curve["upper"]
                ax.fill_between(x, lower, upper, color=plotting.MAIN, alpha=0.18, lw=0)
            if y.notna().any():
                ends[ordinal(percent)] = x[y.notna()][-1], y.dropna().iloc[-1]
        _name_curves(ax, ends)
        ax.set(xlabel=plotting.wrap(xlabel, 70), ylabel=plotting.wrap(ylabel, 50))
        ax.set_title(plotting.wrap(title, 60))
    return ax


def _draw_points(ax: "Axes", x: Floats, y: Floats) -> None:
    """Draw the data in grey: smaller, fainter and as pixels if they are many."""
    many = len(x) > _MANY_POINTS
    ax.plot(
        x,
        y,
        "o",
        ms=1.5 if many else 3.5,
        mew=0,
        color=plotting.GREY,
        alpha=0.3 if many else 0.55,
        rasterized=many,
    )


def _name_curves(ax: "Axes", ends: dict[str, tuple[float, float]]) -> None:
    """Write each name beside the (x, y) where its curve ends, without overlaps."""
    bottom, top = ax.get_ylim()
    line_height = (top - bottom) / 28
    heights = _spread_apart(np.array([y for _, y in ends.values()]), line_height)
    for (name, (x, _)), height in zip(ends.items(), heights, strict=True):
        ax.annotate(
            name,
            (x, height),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
            color=plotting.MAIN,
            annotation_clip=False,
        )


def _spread_apart(heights: Floats, gap: float) -> Floats:
    """Move ascending labels as little as will leave a `gap` between them."""
    steps = gap * np.arange(len(heights))
    pushed_up = np.maximum.accumulate(heights - steps)
    pushed_down = np.minimum.accumulate((heights - steps)[::-1])[::-1]
    return (pushed_up + pushed_down) / 2 + steps
