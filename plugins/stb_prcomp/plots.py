"""The two graphs of prcomp."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.anova import pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def intervals(
    ax: "Axes | None", table: pd.DataFrame, labels: list[str], axis: str, title: str
) -> "Axes":
    """Draw the confidence intervals in the order in which they are listed."""
    row, col = pairs(len(labels))
    names = [
        f"{labels[i]} \N{MINUS SIGN} {labels[j]}" for i, j in zip(row, col, strict=True)
    ]
    marked = table["significant"].fillna(False).to_numpy(dtype=bool)
    with plotting.canvas(ax, plotting.rows_size(names)) as ax:
        ax.axvline(0, color=plotting.GREY, linewidth=0.8)
        rows = plotting.intervals(
            ax,
            names,
            table["diff"],
            table["lower"],
            table["upper"],
            np.where(marked, plotting.ACCENT, plotting.MAIN),
            filled=marked,
            importance=table["diff"].abs() / table["critical"],
        )
        for first in np.flatnonzero(col == 0)[1 : None if len(names) <= 100 else 0]:
            ax.axhline(rows[first] - 0.5, color=plotting.GREY, linewidth=0.4, alpha=0.5)
        ax.set_xlabel(plotting.wrap(axis, 60))
        if title:
            ax.set_title(f"{title}\nFilled dots are significant", fontsize=9)
    return ax


def tests(
    ax: "Axes | None", table: pd.DataFrame, labels: list[str], axis: str, title: str
) -> "Axes":
    """Mark the significant pairs, with areas that follow difference / critical."""
    k = len(labels)
    row, col = pairs(k)
    marked = table["significant"].fillna(False).to_numpy(dtype=bool)
    ratios = np.minimum(
        (table["diff"].abs() / table["critical"]).to_numpy()[marked], 1e9
    )
    width, height = plotting.rows_size(labels)
    with plotting.canvas(ax, (max(width, height), height + 1.2)) as ax:
        ax.scatter(col[~marked], row[~marked] - 1, s=4, color=plotting.GREY)
        sizes = np.clip(2000 / k, 120, 400) * ratios / ratios.max(initial=1)
        ax.scatter(
            col[marked], row[marked] - 1, s=np.maximum(sizes, 12), color=plotting.ACCENT
        )
        plotting.label_rows(ax, labels[1:])
        plotting.label_columns(ax, labels[:-1])
        ax.set_xlabel(plotting.wrap(axis, 60))
        if title:
            key = (
                "Circles are significant; area follows difference / critical difference"
            )
            ax.set_title(f"{title}\n{key}", fontsize=9)
    return ax
