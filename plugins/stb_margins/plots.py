"""Plots of margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.estimation import Parameter
from pandas_stb.report import cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 28


def rows(
    ax: "Axes | None",
    table: pd.DataFrame,
    parameters: Sequence[Parameter],
    axis: str,
    title: str,
    origin: bool,
) -> "Axes":
    """Draw each margin with its interval in a row of its own."""
    labels = [
        ": ".join(filter(None, [p.equation, p.group, p.label or p.term]))
        for p in parameters
    ]
    with plotting.canvas(ax, plotting.rows_size(labels)) as ax:
        if origin:
            ax.axvline(0, color=plotting.GREY, linewidth=0.8)
        plotting.intervals(ax, labels, table["coef"], table["lower"], table["upper"])
        ax.set_xlabel(plotting.wrap(axis, 60))
        ax.set_title(plotting.wrap(title, 50))
    return ax


@dataclass(frozen=True)
class Lines:
    """Margins along `x`, with a line for each combination of the `others`."""

    x: pd.Series
    others: pd.DataFrame
    table: pd.DataFrame
    ci: bool
    origin: bool

    def draw(
        self, ax: "Axes | None", names: dict[str, str], axis: str, title: str
    ) -> "Axes":
        """Draw bands along a number, and capped intervals along a factor."""
        keys = [", ".join(map(cell, row)) for row in self.others.to_numpy(object)]
        lines, labels = pd.factorize(np.array(keys, dtype=object))
        if len(labels) > _MOST_LINES:
            raise stb.StbError(
                f"The plot would have {len(labels):,} lines. Choose another x, or ask "
                "for fewer margins."
            )
        numeric = self.x.dtype.kind in "iuf"
        codes, levels = pd.factorize(self.x)
        x = self.x.to_numpy(float) if numeric else codes.astype(float)
        numbers = self.table[["coef", "lower", "upper"]].to_numpy()
        with plotting.canvas(ax, (6.4 + 1.2 * (len(labels) > 1), 4.2)) as ax:
            if self.origin:
                ax.axhline(0, color=plotting.GREY, linewidth=0.8)
            handles = []
            looks = zip(cycle(plotting.PALETTE), cycle(plotting.DASHES), cycle("os^Dv"))
            for i, look in zip(range(len(labels)), looks, strict=False):
                own = np.flatnonzero(lines == i)
                own = own[np.argsort(x[own], kind="stable")]
                dodge = (
                    0
                    if numeric
                    else (i - (len(labels) - 1) / 2) * min(0.08, 0.6 / len(labels))
                )
                handles.append(
                    self._line(ax, x[own] + dodge, numbers[own], look, numeric)
                )
            if not numeric:
                plotting.label_columns(ax, list(map(cell, levels)))
            if len(labels) > 1:
                known = names | {"dydx": "Effect of", "predict": ""}
                heading = ", ".join(
                    filter(None, (known.get(str(c), str(c)) for c in self.others))
                )
                plotting.legend(ax, handles, list(labels), heading)
            ax.set_xlabel(
                plotting.wrap(names.get(str(self.x.name), str(self.x.name)), 60)
            )
            ax.set_ylabel(plotting.wrap(axis, 42))
            ax.set_title(plotting.wrap(title, 55))
        return ax

    def _line(self, ax: "Axes", x: Any, numbers: Any, look: Any, bands: bool) -> Any:
        (colour, dashes, marker), (y, lower, upper) = look, numbers.T
        if self.ci and bands:
            ax.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
        elif self.ci:
            spans = [y - lower, upper - y]
            ax.errorbar(
                x, y, spans, fmt="none", ecolor=colour, capsize=3, elinewidth=1.2
            )
        marker = marker if len(x) <= 25 or not bands else ""
        return ax.plot(x, y, color=colour, linestyle=dashes, marker=marker, ms=4.5)[0]
