"""Plots of margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.estimation import Parameter
from pandas_stb.report import cell
from pandas_stb.sample import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_MOST_LINES = 28
_MOST_MARKERS = 25  # on a line along a number
_MARKERS = "os^Dv"


def draw_in_rows(
    ax: "Axes | None",
    table: pd.DataFrame,
    parameters: Sequence[Parameter],
    axis_label: str,
    title: str,
    mark_zero: bool,
) -> "Axes":
    """Draw each margin with its interval in a row of its own."""
    labels = [
        ": ".join(
            filter(None, [margin.equation, margin.group, margin.label or margin.term])
        )
        for margin in parameters
    ]
    with plotting.canvas(ax, plotting.rows_size(labels)) as ax:
        if mark_zero:
            ax.axvline(0, color=plotting.GREY, linewidth=0.8)
        plotting.intervals(ax, labels, table["coef"], table["lower"], table["upper"])
        ax.set_xlabel(plotting.wrap(axis_label, 60))
        ax.set_title(plotting.wrap(title, 50))
    return ax


@dataclass(frozen=True)
class Lines:
    """Margins along `x`, with a line for each combination of the `others`."""

    x: pd.Series
    others: pd.DataFrame
    table: pd.DataFrame
    ci: bool
    mark_zero: bool

    @property
    def along_number(self) -> bool:
        """Whether `x` is a number, and not a factor."""
        return self.x.dtype.kind in "iuf"

    def draw(
        self, ax: "Axes | None", titles: dict[str, str], axis_label: str, title: str
    ) -> "Axes":
        """Draw bands along a number, and capped intervals along a factor.

        `titles` has what to call each column in the axis and the legend.
        """
        keys = [", ".join(map(cell, row)) for row in self.others.to_numpy(object)]
        line_of_row, line_labels = pd.factorize(np.array(keys, dtype=object))
        n_lines = len(line_labels)
        if n_lines > _MOST_LINES:
            raise stb.StbError(
                f"The plot would have {n_lines:,} lines. Choose another x, or ask "
                "for fewer margins."
            )
        codes, levels = pd.factorize(self.x)
        x = self.x.to_numpy(float) if self.along_number else codes.astype(float)
        estimates = self.table[["coef", "lower", "upper"]].to_numpy()
        legend_width = 1.2 if n_lines > 1 else 0
        with plotting.canvas(ax, (6.4 + legend_width, 4.2)) as ax:
            if self.mark_zero:
                ax.axhline(0, color=plotting.GREY, linewidth=0.8)
            handles = []
            for line in range(n_lines):
                rows = np.flatnonzero(line_of_row == line)
                rows = rows[np.argsort(x[rows], kind="stable")]
                positions = x[rows] + self._dodge(line, n_lines)
                handles.append(self._draw_line(ax, line, positions, estimates[rows]))
            if not self.along_number:
                plotting.label_columns(ax, list(map(cell, levels)))
            if n_lines > 1:
                heading = self._legend_heading(titles)
                plotting.legend(ax, handles, list(line_labels), heading)
            x_name = str(self.x.name)
            ax.set_xlabel(plotting.wrap(titles.get(x_name, x_name), 60))
            ax.set_ylabel(plotting.wrap(axis_label, 42))
            ax.set_title(plotting.wrap(title, 55))
        return ax

    def _dodge(self, line: int, n_lines: int) -> float:
        """Return a line's sideways shift along a factor, to keep intervals apart."""
        if self.along_number:
            return 0
        return (line - (n_lines - 1) / 2) * min(0.08, 0.6 / n_lines)

    def _legend_heading(self, titles: dict[str, str]) -> str:
        """Name what sets the lines apart."""
        titles = titles | {"dydx": "Effect of", "predict": ""}
        names = [titles.get(column, column) for column in map(str, self.others)]
        return ", ".join(name for name in names if name)

    def _draw_line(
        self, ax: "Axes", line: int, x: Floats, estimates: Floats
    ) -> "Line2D":
        """Draw one line and any intervals, in the style that its number gives it."""
        colour = plotting.PALETTE[line % len(plotting.PALETTE)]
        dashes = plotting.DASHES[line % len(plotting.DASHES)]
        marker = _MARKERS[line % len(_MARKERS)]
        if self.along_number and len(x) > _MOST_MARKERS:
            marker = ""
        y, lower, upper = estimates.T
        if self.ci and self.along_number:
            ax.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
        elif self.ci:
            spans = [y - lower, upper - y]
            ax.errorbar(
                x, y, spans, fmt="none", ecolor=colour, capsize=3, elinewidth=1.2
            )
        return ax.plot(x, y, color=colour, linestyle=dashes, marker=marker, ms=4.5)[0]
