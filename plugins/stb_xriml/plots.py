"""The centile chart."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.sample import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ordinal(percent: Any) -> str:
    """Write 3 as 3rd, and 97.5 as 97.5th."""
    special = percent % 1 == 0 and percent // 10 != 1
    return f"{percent:g}" + {1: "st", 2: "nd", 3: "rd"}.get(
        percent % 10 * special, "th"
    )


def chart(
    ax: "Axes | None",
    points: tuple[Floats, Floats] | None,
    curves: pd.DataFrame,
    ci: bool,
    labels: tuple[str, str],
    title: str,
) -> "Axes":
    """Draw curves by centile and age over the data, each named at its end."""
    with plotting.canvas(ax, (6.4, 4.6)) as ax:
        if points:
            many = len(points[0]) > 3000
            size, alpha = (1.5, 0.3) if many else (3.5, 0.55)
            ax.plot(
                *points,
                "o",
                ms=size,
                mew=0,
                color=plotting.GREY,
                alpha=alpha,
                rasterized=many,
            )
        ends = {}
        for percent in sorted(curves.index.unique(0)):
            own = curves.loc[[percent]]
            x, y = own.index.get_level_values(1), own["estimate"]
            ax.plot(x, y, color=plotting.MAIN, linewidth=1.8 if percent == 50 else 1)
            if ci:
                ax.fill_between(
                    x, own["lower"], own["upper"], color=plotting.MAIN, alpha=0.18, lw=0
                )
            if y.notna().any():
                ends[ordinal(percent)] = x[y.notna()][-1], y.dropna().iloc[-1]
        low, high = ax.get_ylim()
        heights = _apart(np.array([y for _, y in ends.values()]), (high - low) / 28)
        for (name, (end, _)), height in zip(ends.items(), heights, strict=True):
            ax.annotate(
                name,
                (end, height),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=9,
                color=plotting.MAIN,
                annotation_clip=False,
            )
        ax.set(xlabel=plotting.wrap(labels[0], 70), ylabel=plotting.wrap(labels[1], 50))
        ax.set_title(plotting.wrap(title, 60))
    return ax


def _apart(heights: Floats, gap: float) -> Any:
    """Move ascending labels as little as will leave a `gap` between them."""
    steps = gap * np.arange(len(heights))
    upward = np.maximum.accumulate(heights - steps)
    downward = np.minimum.accumulate((heights - steps)[::-1])[::-1]
    return (upward + downward) / 2 + steps
