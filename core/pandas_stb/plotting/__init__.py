"""One look for every plot. matplotlib is imported only when something is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from os import PathLike
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.writing import written
from pandas_stb.checks import require
from pandas_stb.plotting import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "ACCENT",
    "DASHES",
    "GREY",
    "INK",
    "MAIN",
    "PALETTE",
    "canvas",
    "intervals",
    "label_columns",
    "label_rows",
    "legend",
    "panels",
    "ratio_axis",
    "rows_size",
    "save",
    "text_width",
    "wrap",
]

PALETTE = _style.PALETTE
"""Seven colours that stay apart for colour-blind readers."""
MAIN = PALETTE[0]
ACCENT = PALETTE[1]
INK = _style.INK
DASHES = ("-", "--", ":", "-.")
"""Line styles, for when colours run out or are not to be relied on."""
GREY = _style.GREY
_SIZE = (6.4, 4.0)
_MOST_ROW_LABELS, _MOST_NAMED = 100, 70


@contextmanager
def canvas(ax: "Axes | None", size: tuple[float, float] = _SIZE) -> Iterator["Axes"]:
    """Draw in the library's style, on `ax` or else on a new figure of `size` inches.

    Text made inside the block is never read as mathematics: its dollar signs are
    escaped. If the user's style has colours, they replace those of `PALETTE` and `INK`.
    """
    if ax is None:
        ax = _style.new_axes(size, 1, 1, 1)[0]
    with _style.finished([ax]):
        yield ax


@contextmanager
def panels(
    count: int, columns: int = 2, size: tuple[float, float] = (5.6, 4.0)
) -> Iterator[list["Axes"]]:
    """Draw in the library's style on a new figure of `count` Axes of `size`."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    whole = (size[0] * columns, size[1] * rows)
    axes = _style.new_axes(whole, rows, columns, count)
    with _style.finished(axes):
        yield axes


def save(ax: "Axes", path: str | PathLike[str], replace: bool = False) -> None:
    """Write an Axes' figure, whole or not at all, and close it.

    The format follows the extension. An existing file is kept unless `replace`.
    """
    figure: Any = ax.figure
    try:
        formats = figure.canvas.get_supported_filetypes()
        if Path(path).suffix[1:].lower() not in formats:
            raise StbError(
                f"A plot's file must end in .png, .pdf, .svg or the like: {path}"
            )
        with written(path, replace) as scratch:
            figure.savefig(scratch, dpi=200)
    finally:
        _style.close(figure)


def wrap(text: str, width: int = 30) -> str:
    """Break a long label into lines."""
    return fill(text, width) if len(text) > width else text


def rows_size(labels: list[str]) -> tuple[float, float]:
    """Return a figure size in inches with room for one labelled row per label."""
    lines = max((wrap(label).count("\n") + 1 for label in labels), default=1)
    rows = min(len(labels), _MOST_ROW_LABELS)
    return 6.8, max(2.8, 1.4 + rows * (0.09 + 0.16 * lines))


def label_rows(ax: "Axes", labels: list[str]) -> None:
    """Label y = 0, 1, ... from the top down, skipping some if there are too many."""
    step = ceil(len(labels) / _MOST_ROW_LABELS)
    ax.set_yticks(range(0, len(labels), step), [wrap(s) for s in labels[::step]])
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def label_columns(ax: "Axes", labels: list[str]) -> None:
    """Label x = 0, 1, ..., turning the labels if they would touch."""
    step = ceil(len(labels) / 40)
    shown = [wrap(label, 16) for label in labels[::step]]
    longest = max(len(line) for label in shown for line in label.split("\n"))
    turned = longest * len(shown) > 55
    ax.set_xticks(range(0, len(labels), step), shown, rotation=90 if turned else 0)
    ax.set_xlim(-0.6, len(labels) - 0.4)


def intervals(
    ax: "Axes",
    labels: list[str],
    estimate: Any,
    lower: Any,
    upper: Any,
    color: Any = MAIN,
    *,
    filled: Any = True,
    importance: Any = None,
) -> Any:
    """Draw one labelled row per estimate: a dot on a line between its limits.

    A dot is hollow unless `filled`. If the rows are too many to name, those of the
    greatest `importance` keep their names and their room, and the others are packed
    between them. Returns the height at which each row is drawn.
    """
    rows = np.arange(len(labels), dtype=float)
    if importance is None or len(labels) <= _MOST_ROW_LABELS:
        label_rows(ax, labels)
        sizes = np.full(len(labels), 25.0)
    else:
        order = np.argsort(-np.nan_to_num(np.asarray(importance, float)), kind="stable")
        named = np.sort(order[:_MOST_NAMED])
        heights = np.full(
            len(rows), (_MOST_ROW_LABELS - len(named)) / (len(rows) - len(named))
        )
        heights[named] = 1
        rows, sizes = heights.cumsum() - heights / 2, np.maximum(25 * heights**2, 2)
        ax.set_yticks(rows[named], [wrap(labels[i]) for i in named])
        ax.set_ylim(heights.sum() + 0.1, -0.1)
        ax.tick_params(axis="y", length=0)
    ax.hlines(rows, lower, upper, colors=color, linewidths=0.3 * np.sqrt(sizes))
    edges = require("matplotlib.colors", "plot").to_rgba_array(color)
    faces = np.where(np.reshape(filled, (-1, 1)), edges, ax.get_facecolor())
    ax.scatter(estimate, rows, s=sizes, facecolors=faces, edgecolors=edges, zorder=3)
    return rows


def legend(ax: "Axes", handles: list[Any], labels: list[str], title: str = "") -> None:
    """Put a legend to the right of the Axes, where it covers nothing."""
    texts = [wrap(label, 22) for label in labels]
    inches = sum(
        0.07 + 0.15 * (own.count("\n") + 1) for own in (wrap(title, 22), *texts)
    )
    columns, figure = ceil(inches / 8), ax.figure
    if figure.get_gid() == _style.OURS and len(figure.axes) == 1:  # make room for it
        width, height = figure.get_size_inches()  # type: ignore[union-attr]
        wide = columns * (0.6 + max(text_width(own, 9) for own in texts) / 72)
        figure.set_size_inches(max(width, 5 + wide), max(height, inches / columns + 1))  # type: ignore[union-attr]
    box = ax.legend(
        handles,
        [""] * len(labels),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        fontsize=9,
        title_fontsize=9,
    )
    # Set afterwards, since matplotlib hides a label that starts with an underscore.
    for text, label in zip(box.get_texts(), texts, strict=True):
        text.set_text(label)
    if title:
        box.set_title(wrap(title, 22))


def text_width(text: str, size: float) -> float:
    """Return the width in points of some lines in bold, in the user's font."""
    font = require("matplotlib.font_manager", "plot").FontProperties(
        size=size, weight="bold"
    )
    measure = require(
        "matplotlib.textpath", "plot"
    ).text_to_path.get_text_width_height_descent
    # A character that the font lacks is taken from another, and is about as wide as M.
    lines = [
        "".join(c if c < "\u2000" else "M" for c in own) for own in text.split("\n")
    ]
    return float(max(measure(line, font, False)[0] for line in lines))


def ratio_axis(ax: "Axes", most: int = 10) -> None:
    """Make the x axis logarithmic, with up to about `most` ticks in plain numbers."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    steps = (1, 2, 5) if high < 10 ** ((most - 1) / 3) * low else (1,)
    wide = high > 5 * low
    locator = (
        ticker.LogLocator(subs=steps, numticks=most)
        if wide
        else ticker.MaxNLocator(most - 1, steps=[1, 2, 5, 10])
    )
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
