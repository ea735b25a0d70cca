"""Characteristic curves and information functions."""

from typing import TYPE_CHECKING, Any, NamedTuple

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
_MOST_IN_PANEL = 2 * len(plotting.PALETTE)


def draw(
    ax: "Axes | None",
    kind: str,
    groups: dict[str, Floats],
    labels: list[str],
    span: tuple[float, float],
    blocation: bool,
    thetalines: Any,
) -> "Axes":
    """Draw each item's curve, or their sum, for the items' (a, b, c) in each group.

    Items too many to tell apart go in several panels, of which the first is returned.
    """
    drawn = _curves(kind, groups, labels)
    title = TITLES[kind][0] + (
        f": {min(groups)}" if len(groups) == 1 and min(groups) else ""
    )
    if ax is not None or len(drawn) <= _MOST_IN_PANEL:
        with plotting.canvas(ax) as ax:
            _panel(ax, kind, drawn, span, blocation, thetalines)
            ax.set_title(title)
        return ax
    parts = np.array_split(np.arange(len(drawn)), -(-len(drawn) // 10))
    with plotting.panels(len(parts), 2 + (len(parts) > 12), (5.6, 3.4)) as axes:
        for own, places in zip(axes, parts, strict=True):
            _panel(own, kind, [drawn[i] for i in places], span, blocation, thetalines)
        top = max(own.get_ylim()[1] for own in axes)
        for own in axes:
            own.set_ylim(0, top)
        axes[0].set_title(title)
    return axes[0]


class _Curve(NamedTuple):
    """The items that a curve sums, and what chooses its colour and dashes."""

    name: str
    abc: Floats
    item: int
    group: int | None


def _curves(kind: str, groups: dict[str, Floats], labels: list[str]) -> list[_Curve]:
    """Return a curve for each group, or one for all where they are alike."""
    found = []
    whole = kind.startswith("t")
    for i, label in enumerate([""] if whole else labels):
        own = [abc if whole else abc[:, [i]] for abc in groups.values()]
        if all(np.array_equal(abc, own[0]) for abc in own):
            name = label or ("All groups" if len(own) > 1 else "")
            found.append(_Curve(name, own[0], i, None))
            continue
        found += [
            _Curve(f"{label}: {name}" if label else name, abc, j if whole else i, j)
            for j, (name, abc) in enumerate(zip(groups, own, strict=True))
        ]
    return found


def _panel(
    ax: "Axes",
    kind: str,
    drawn: list[_Curve],
    span: tuple[float, float],
    blocation: bool,
    thetalines: Any,
) -> None:
    thetas, lines = np.linspace(*span, 241), []
    function = curves.probability if kind.endswith("cc") else curves.information
    for name, abc, item, group in drawn:
        turn, colour = divmod(item - drawn[0].item, len(plotting.PALETTE))
        style = plotting.DASHES[(turn + (group or 0)) % len(plotting.DASHES)]
        values = function(abc, thetas).sum(axis=1)
        lines += ax.plot(
            thetas, values, color=plotting.PALETTE[colour], linestyle=style
        )
        if kind.startswith("t"):
            _mark(ax, thetalines, function(abc, thetalines).sum(axis=1), span)
        if len(drawn) > 2 * _MOST_IN_PANEL:  # beyond which the styles repeat
            steepest = abs(np.gradient(values) if kind == "icc" else values).argmax()
            ax.annotate(name, (thetas[steepest], values[steepest]), fontsize=7)
    if blocation and kind == "icc":
        _, b, c = np.hstack([own.abc for own in drawn])
        _mark(ax, b, (1 + c) / 2, span)
    if drawn[0].name and len(drawn) <= 2 * _MOST_IN_PANEL:
        plotting.legend(ax, lines, [own.name for own in drawn])
    ax.set_xlim(span)
    ax.set_ylim(0, {"icc": 1, "tcc": drawn[0].abc.shape[1]}.get(kind))
    ax.set(xlabel="Trait (theta)", ylabel=TITLES[kind][1])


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
