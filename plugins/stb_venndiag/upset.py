"""The UpSet plot: one bar per combination, over a grid that marks its sets."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pandas_stb import plotting
from pandas_stb.checks import plural
from pandas_stb.sample import Bools
from stb_venndiag.appearance import Appearance, Tally, set_rows, whole_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 30


def draw(ax: "Axes | None", tally: Tally, appearance: Appearance) -> "Axes":
    """Draw the combinations from the largest down, one to a row.

    The grid of sets lies left of x = 0, one unit to a set, and the bars right of it.
    """
    ranked = _largest_first(tally.counts, with_empty="zeros" in appearance.show)
    drawn, left_out = ranked.iloc[:_MOST_BARS], ranked.iloc[_MOST_BARS:]
    n_sets = len(tally.sets)
    names = _set_names(tally.sets, with_percent="sets" in appearance.show)
    most_lines = max(name.count("\n") + 1 for name in names)
    longest_line = max(len(line) for name in names for line in name.split("\n"))
    inches_per_set = max(0.28, 0.17 * most_lines)
    longest_bar = 4.2 / inches_per_set
    width = n_sets * inches_per_set + 5.6
    height = 1.2 + 0.26 * len(drawn) + 0.075 * longest_line
    with plotting.canvas(ax, (width, height)) as ax:
        bars = longest_bar * drawn["count"] / max(drawn["count"].max(), 1)
        ax.barh(range(len(drawn)), bars, height=0.65, color=plotting.MAIN)
        for row, (region, n, percent) in enumerate(drawn.itertuples()):
            _draw_dots(ax, row, in_region=tally.sets.index.isin(list(region)))
            numbers = " ".join(appearance.region_lines(n, percent))
            ax.text(bars.iloc[row] + 0.25, row, numbers, va="center", size=9)
        ax.set(
            xlim=(-n_sets - 0.6, longest_bar * 1.3),
            ylim=(max(len(drawn), 1) - 0.4, -0.6),
            yticks=[],
        )
        ax.set_xticks(range(-n_sets, 0), names, rotation=90)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        ax.set_title(appearance.heading(tally, "Rows in exactly these sets"))
        ax.annotate(
            "\n".join(_remarks(tally, appearance, left_out)),
            (0, 0),
            (0, -6),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            va="top",
            size=9,
        )
    return ax


def _largest_first(counts: pd.DataFrame, with_empty: bool) -> pd.DataFrame:
    """Sort the combinations by size, without the last, which is the rows in no set."""
    ranked = counts.iloc[:-1].sort_values("count", ascending=False, kind="stable")
    return ranked if with_empty else ranked[ranked["count"] > 0]


def _set_names(sets: pd.DataFrame, with_percent: bool) -> list[str]:
    """Return each set's label, wrapped to stand under its column of dots."""
    names = []
    for row in set_rows(sets):
        name = row.label
        if with_percent:
            name += f" ({whole_percent(row.percent)})"
        names.append(plotting.wrap(name, 28))
    return names


def _draw_dots(ax: "Axes", row: int, in_region: Bools) -> None:
    """Draw a dot for each set: dark and joined if in the combination, else faint."""
    x = np.arange(-len(in_region), 0)
    y = np.full(len(in_region), row)
    ax.scatter(
        x[~in_region],
        y[~in_region],
        s=30,
        color=plotting.GREY,
        alpha=0.25,
        linewidths=0,
    )
    ax.plot(x[in_region], y[in_region], "o-", color=plotting.INK, linewidth=1)


def _remarks(tally: Tally, appearance: Appearance, left_out: pd.DataFrame) -> list[str]:
    """Return the lines under the plot: the rows without a bar, then any other text."""
    remarks = []
    shows_numbers = bool(appearance.show & {"count", "percent"})
    if shows_numbers and "inside" not in appearance.show:
        n_outside, percent_outside = tally.counts.iloc[-1]
        numbers = " ".join(appearance.region_lines(n_outside, percent_outside))
        remarks.append(f"In no set: {numbers or 0}")
    if len(left_out):
        remarks.append(
            f"Not shown: {plural(len(left_out), 'smaller combination')}, "
            f"{plural(left_out['count'].sum(), 'row')}"
        )
    paragraphs = appearance.provenance(tally) + appearance.text
    return remarks + [plotting.wrap(paragraph, 60) for paragraph in paragraphs]
