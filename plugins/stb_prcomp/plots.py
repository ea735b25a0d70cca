"""The two graphs of prcomp."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.anova import pairs
from pandas_stb.sample import Bools

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS_WITH_DIVIDERS = 100
_LARGEST_RATIO = 1e9  # stands in for infinity, where the critical difference is 0


def draw_intervals(
    ax: "Axes | None",
    comparisons: pd.DataFrame,
    labels: list[str],
    axis_label: str,
    title: str,
) -> "Axes":
    """Draw the confidence intervals in the order in which they are listed."""
    row, col = pairs(len(labels))
    pair_names = [
        f"{labels[i]} \N{MINUS SIGN} {labels[j]}" for i, j in zip(row, col, strict=True)
    ]
    significant = _is_significant(comparisons)
    with plotting.canvas(ax, plotting.rows_size(pair_names)) as ax:
        ax.axvline(0, color=plotting.GREY, linewidth=0.8)
        heights = plotting.intervals(
            ax,
            pair_names,
            comparisons["diff"],
            comparisons["lower"],
            comparisons["upper"],
            np.where(significant, plotting.ACCENT, plotting.MAIN),
            filled=significant,
            importance=_ratio_to_critical(comparisons),
        )
        if len(pair_names) <= _MOST_ROWS_WITH_DIVIDERS:
            # A line divides the comparisons of one level from those of the next.
            first_of_each_level = np.flatnonzero(col == 0)
            for first in first_of_each_level[1:]:
                ax.axhline(
                    heights[first] - 0.5, color=plotting.GREY, linewidth=0.4, alpha=0.5
                )
        ax.set_xlabel(plotting.wrap(axis_label, 60))
        if title:
            ax.set_title(f"{title}\nFilled dots are significant", fontsize=9)
    return ax


def draw_tests(
    ax: "Axes | None",
    comparisons: pd.DataFrame,
    labels: list[str],
    axis_label: str,
    title: str,
) -> "Axes":
    """Mark the significant pairs, with areas that follow difference / critical."""
    k = len(labels)
    row, col = pairs(k)
    significant = _is_significant(comparisons)
    ratios = _ratio_to_critical(comparisons).to_numpy()[significant]
    ratios = np.minimum(ratios, _LARGEST_RATIO)
    width, height = plotting.rows_size(labels)
    with plotting.canvas(ax, (max(width, height), height + 1.2)) as ax:
        ax.scatter(col[~significant], row[~significant] - 1, s=4, color=plotting.GREY)
        largest_area = np.clip(2000 / k, 120, 400)
        areas = largest_area * ratios / ratios.max(initial=1)
        ax.scatter(
            col[significant],
            row[significant] - 1,
            s=np.maximum(areas, 12),
            color=plotting.ACCENT,
        )
        plotting.label_rows(ax, labels[1:])
        plotting.label_columns(ax, labels[:-1])
        ax.set_xlabel(plotting.wrap(axis_label, 60))
        if title:
            key = (
                "Circles are significant; area follows difference / critical difference"
            )
            ax.set_title(f"{title}\n{key}", fontsize=9)
    return ax


def _is_significant(comparisons: pd.DataFrame) -> Bools:
    """Tell which pairs differ significantly. An undefined test counts as not."""
    return comparisons["significant"].fillna(False).to_numpy(dtype=bool)


def _ratio_to_critical(comparisons: pd.DataFrame) -> pd.Series:
    """Return the size of each difference as a multiple of its critical difference."""
    return comparisons["diff"].abs() / comparisons["critical"]
