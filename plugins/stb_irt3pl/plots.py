"""Characteristic curves and information functions."""

from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandas_stb import plotting
from pandas_stb.sample import Floats
from stb_irt3pl import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Graph(NamedTuple):
    """A kind of graph: of items or their sum, and of probability or information."""

    title: str
    ylabel: str
    whole_test: bool = False
    information: bool = False


GRAPHS = {
    "icc": Graph("Item characteristic curves", "Probability of a correct answer"),
    "tcc": Graph("Test characteristic curve", "Expected score", whole_test=True),
    "iif": Graph("Item information functions", "Information", information=True),
    "tif": Graph(
        "Test information function", "Information", whole_test=True, information=True
    ),
}
_MOST_IN_ONE_PANEL = 2 * len(plotting.PALETTE)
_MOST_IN_LEGEND = 2 * _MOST_IN_ONE_PANEL  # beyond which the styles repeat
_CURVES_PER_PANEL = 10  # where there are several
_MOST_LABELLED_POINTS = 4


class _Curve(NamedTuple):
    """The (a, b, c) of the items that a curve sums, and what chooses its style."""

    name: str
    abc: Floats
    colour_number: int
    dash_number: int


def draw(
    ax: "Axes | None",
    kind: str,
    abc_by_group: dict[str, Floats],
    labels: list[str],
    span: tuple[float, float],
    blocation: bool,
    thetalines: Floats,
) -> "Axes":
    """Draw each item's curve, or their sum, for the items' (a, b, c) in each group.

    Items too many to tell apart go in several panels, of which the first is returned.
    """
    if GRAPHS[kind].whole_test:
        all_curves = _test_curves(abc_by_group)
    else:
        all_curves = _item_curves(abc_by_group, labels)
    title = GRAPHS[kind].title
    first_group, *other_groups = abc_by_group
    if first_group and not other_groups:
        title += f": {first_group}"

    if ax is not None or len(all_curves) <= _MOST_IN_ONE_PANEL:
        with plotting.canvas(ax) as ax:
            _draw_panel(ax, kind, all_curves, span, blocation, thetalines)
            ax.set_title(title)
        return ax
    n_panels = ceil(len(all_curves) / _CURVES_PER_PANEL)
    n_columns = 3 if n_panels > 12 else 2
    places_by_panel = np.array_split(np.arange(len(all_curves)), n_panels)
    with plotting.panels(n_panels, n_columns, (5.6, 3.4)) as panels:
        for panel, places in zip(panels, places_by_panel, strict=True):
            panel_curves = [all_curves[i] for i in places]
            _draw_panel(panel, kind, panel_curves, span, blocation, thetalines)
        top = max(panel.get_ylim()[1] for panel in panels)
        for panel in panels:
            panel.set_ylim(0, top)
        panels[0].set_title(title)
    return panels[0]


def _all_equal(arrays: list[Floats]) -> bool:
    return all(np.array_equal(array, arrays[0]) for array in arrays)


def _test_curves(abc_by_group: dict[str, Floats]) -> list[_Curve]:
    """Return the whole test's curve in each group, or one for all if they are alike."""
    abcs = list(abc_by_group.values())
    if _all_equal(abcs):
        return [_Curve("All groups" if len(abcs) > 1 else "", abcs[0], 0, 0)]
    return [
        _Curve(name, abc, colour_number=group, dash_number=group)
        for group, (name, abc) in enumerate(abc_by_group.items())
    ]


def _item_curves(abc_by_group: dict[str, Floats], labels: list[str]) -> list[_Curve]:
    """Return each item's curve in each group, or one for all where they are alike."""
    item_curves = []
    for i, label in enumerate(labels):
        abcs = [abc[:, [i]] for abc in abc_by_group.values()]
        if _all_equal(abcs):
            name = "All groups" if len(abcs) > 1 and not label else label
            item_curves.append(_Curve(name, abcs[0], colour_number=i, dash_number=0))
            continue
        for group, group_name in enumerate(abc_by_group):
            name = f"{label}: {group_name}" if label else group_name
            item_curves.append(
                _Curve(name, abcs[group], colour_number=i, dash_number=group)
            )
    return item_curves


def _draw_panel(
    ax: "Axes",
    kind: str,
    panel_curves: list[_Curve],
    span: tuple[float, float],
    blocation: bool,
    thetalines: Floats,
) -> None:
    """Draw some curves over a `span` of the trait, with their names and any marks."""
    graph, first = GRAPHS[kind], panel_curves[0]
    height_at = curves.information if graph.information else curves.probability
    fits_legend = len(panel_curves) <= _MOST_IN_LEGEND
    thetas = np.linspace(*span, 241)
    lines = []
    for name, abc, colour_number, dash_number in panel_curves:
        # Each time that the colours run out, the dashes change.
        turn, colour = divmod(
            colour_number - first.colour_number, len(plotting.PALETTE)
        )
        dashes = plotting.DASHES[(turn + dash_number) % len(plotting.DASHES)]
        heights = height_at(abc, thetas).sum(axis=1)
        lines += ax.plot(
            thetas, heights, color=plotting.PALETTE[colour], linestyle=dashes
        )
        if graph.whole_test:
            _mark_points(ax, thetalines, height_at(abc, thetalines).sum(axis=1), span)
        if not fits_legend:
            _name_on_curve(ax, name, thetas, heights, at_steepest=kind == "icc")
    if blocation and kind == "icc":
        _, b, c = np.hstack([curve.abc for curve in panel_curves])
        _mark_points(ax, b, (1 + c) / 2, span)
    if first.name and fits_legend:
        plotting.legend(ax, lines, [curve.name for curve in panel_curves])
    n_items_summed = first.abc.shape[1]
    ax.set_xlim(span)
    ax.set_ylim(0, None if graph.information else n_items_summed)
    ax.set(xlabel="Trait (theta)", ylabel=graph.ylabel)


def _name_on_curve(
    ax: "Axes", name: str, thetas: Floats, heights: Floats, at_steepest: bool
) -> None:
    """Write a curve's name where it is steepest, or else where it is highest."""
    place = abs(np.gradient(heights) if at_steepest else heights).argmax()
    ax.annotate(name, (thetas[place], heights[place]), fontsize=7)


def _mark_points(ax: "Axes", x: Floats, y: Floats, span: tuple[float, float]) -> None:
    """Drop lines from points on a curve to the axes, with their values if few."""
    left, right = span
    is_shown = (left <= x) & (x <= right)
    x, y = x[is_shown], y[is_shown]
    ax.vlines(x, 0, y, colors=plotting.GREY, linewidths=0.8, linestyles=":")
    ax.hlines(y, left, x, colors=plotting.GREY, linewidths=0.8, linestyles=":")
    ax.scatter(x, y, s=14, color=plotting.INK, zorder=3)
    if len(x) > _MOST_LABELLED_POINTS:
        return
    for theta, height in zip(x, y, strict=True):
        text = f"({theta:.3g}, {height:.3g})"
        ax.annotate(
            text, (theta, height), (5, -11), textcoords="offset points", fontsize=9
        )
