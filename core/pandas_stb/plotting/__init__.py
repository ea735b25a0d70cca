"""One look for every plot. matplotlib is imported only when something is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from os import PathLike
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.writing import written
from pandas_stb.checks import require
from pandas_stb.plotting import _colours, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pandas_stb.sample import Floats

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

PALETTE = _colours.PALETTE
"""Seven colours that stay apart for colour-blind readers."""
MAIN = PALETTE[0]
ACCENT = PALETTE[1]
INK = _colours.INK
DASHES = ("-", "--", ":", "-.")
"""Line styles, for when colours run out or are not to be relied on."""
GREY = _colours.GREY
_SIZE = (6.4, 4.0)
_MOST_ROW_LABELS, _MOST_COLUMN_LABELS = 100, 40
_NAMED_AMONG_MANY = 70  # of more rows than can all be labelled
_CHARACTERS_ACROSS = 55  # that fit side by side under a plot
_DOT_AREA, _SMALLEST_DOT_AREA = 25.0, 2  # in square points
_LEGEND_FONT_SIZE = 9  # points
_LEGEND_CHARACTERS = 22  # in a line
_TALLEST_LEGEND = 8  # inches
_POINTS_PER_INCH = 72


@contextmanager
def canvas(ax: "Axes | None", size: tuple[float, float] = _SIZE) -> Iterator["Axes"]:
    """Draw in the library's style, on `ax` or else on a new figure of `size` inches.

    Text made inside the block is never read as mathematics: its dollar signs are
    escaped. If the user's style has colours, they replace those of `PALETTE` and `INK`.
    """
    if ax is None:
        (ax,) = _style.new_axes(size, rows=1, columns=1, count=1)
    with _style.styling([ax]):
        yield ax


@contextmanager
def panels(
    count: int, columns: int = 2, size: tuple[float, float] = (5.6, 4.0)
) -> Iterator[list["Axes"]]:
    """Draw in the library's style on a new figure of `count` Axes of `size`."""
    columns = min(columns, count)
    rows = ceil(count / columns)
    width, height = size
    axes = _style.new_axes((width * columns, height * rows), rows, columns, count)
    with _style.styling(axes):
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
    lines = max((_line_count(wrap(label)) for label in labels), default=1)
    rows = min(len(labels), _MOST_ROW_LABELS)
    row_height = 0.09 + 0.16 * lines
    return 6.8, max(2.8, 1.4 + rows * row_height)


def _line_count(text: str) -> int:
    return text.count("\n") + 1


def label_rows(ax: "Axes", labels: list[str]) -> None:
    """Label y = 0, 1, ... from the top down, skipping some if there are too many."""
    step = ceil(len(labels) / _MOST_ROW_LABELS)
    ax.set_yticks(range(0, len(labels), step), list(map(wrap, labels[::step])))
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def label_columns(ax: "Axes", labels: list[str]) -> None:
    """Label x = 0, 1, ..., turning the labels if they would touch."""
    step = ceil(len(labels) / _MOST_COLUMN_LABELS)
    shown = [wrap(label, 16) for label in labels[::step]]
    longest = max(len(line) for label in shown for line in label.split("\n"))
    turned = longest * len(shown) > _CHARACTERS_ACROSS
    ax.set_xticks(range(0, len(labels), step), shown, rotation=90 if turned else 0)
    ax.set_xlim(-0.6, len(labels) - 0.4)


def intervals(
    ax: "Axes",
    labels: list[str],
    estimate: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    color: Any = MAIN,
    *,
    filled: ArrayLike = True,
    importance: ArrayLike | None = None,
) -> "Floats":
    """Draw one labelled row per estimate: a dot on a line between its limits.

    A dot is hollow unless `filled`. If the rows are too many to name, those of the
    greatest `importance` keep their names and their room, and the others are packed
    between them. Returns the height at which each row is drawn.
    """
    if importance is None or len(labels) <= _MOST_ROW_LABELS:
        label_rows(ax, labels)
        y = np.arange(len(labels), dtype=float)
        areas = np.full(len(labels), _DOT_AREA)
    else:
        y, room = _label_important_rows(ax, labels, importance)
        areas = np.maximum(_DOT_AREA * room**2, _SMALLEST_DOT_AREA)
    ax.hlines(y, lower, upper, colors=color, linewidths=0.3 * np.sqrt(areas))
    edges = require("matplotlib.colors", "plot").to_rgba_array(color)
    faces = np.where(np.reshape(filled, (-1, 1)), edges, ax.get_facecolor())
    ax.scatter(estimate, y, s=areas, facecolors=faces, edgecolors=edges, zorder=3)
    return y


def _label_important_rows(
    ax: "Axes", labels: list[str], importance: ArrayLike
) -> tuple["Floats", "Floats"]:
    """Label only the most important rows. Return each row's y, and its room along y.

    A labelled row has a room of 1. The others share what is left of the axis.
    """
    ranking = np.argsort(-np.nan_to_num(np.asarray(importance, float)), kind="stable")
    named = np.sort(ranking[:_NAMED_AMONG_MANY])
    room_of_unnamed = (_MOST_ROW_LABELS - len(named)) / (len(labels) - len(named))
    room = np.full(len(labels), room_of_unnamed)
    room[named] = 1
    y = room.cumsum() - room / 2
    ax.set_yticks(y[named], [wrap(labels[i]) for i in named])
    ax.set_ylim(room.sum() + 0.1, -0.1)
    ax.tick_params(axis="y", length=0)
    return y, room


def legend(ax: "Axes", handles: list[Any], labels: list[str], title: str = "") -> None:
    """Put a legend to the right of the Axes, where it covers nothing."""
    title = wrap(title, _LEGEND_CHARACTERS)
    entries = [wrap(label, _LEGEND_CHARACTERS) for label in labels]
    inches_tall = sum(0.07 + 0.15 * _line_count(text) for text in (title, *entries))
    columns = ceil(inches_tall / _TALLEST_LEGEND)
    figure: Any = ax.figure
    if figure.get_gid() == _style.OUR_FIGURE_ID and len(figure.axes) == 1:
        _make_room_for_legend(figure, entries, columns, inches_tall / columns)
    box = ax.legend(
        handles,
        [""] * len(labels),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        fontsize=_LEGEND_FONT_SIZE,
        title_fontsize=_LEGEND_FONT_SIZE,
    )
    # Set afterwards, since matplotlib hides a label that starts with an underscore.
    for text, entry in zip(box.get_texts(), entries, strict=True):
        text.set_text(entry)
    if title:
        box.set_title(title)


def _make_room_for_legend(
    figure: "Figure", entries: list[str], columns: int, legend_height: float
) -> None:
    """Enlarge a figure until the plot has 5 inches beside the legend."""
    widest = max(text_width(entry, _LEGEND_FONT_SIZE) for entry in entries)
    legend_width = columns * (0.6 + widest / _POINTS_PER_INCH)  # with its symbols
    width, height = figure.get_size_inches()
    figure.set_size_inches(max(width, 5 + legend_width), max(height, legend_height + 1))


def text_width(text: str, size: float) -> float:
    """Return the width in points of some lines in bold, in the user's font."""
    font_manager = require("matplotlib.font_manager", "plot")
    font = font_manager.FontProperties(size=size, weight="bold")
    ruler = require("matplotlib.textpath", "plot").text_to_path
    # A character that the font lacks is taken from another, and is about as wide as M.
    measured = "".join(letter if letter < "\u2000" else "M" for letter in text)
    widths = []
    for line in measured.split("\n"):
        width, _, _ = ruler.get_text_width_height_descent(line, font, ismath=False)
        widths.append(width)
    return float(max(widths))


def ratio_axis(ax: "Axes", most: int = 10) -> None:
    """Make the x axis logarithmic, with up to about `most` ticks in plain numbers."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    locator: ticker.Locator
    if high > 5 * low:
        has_room_for_three_a_decade = high < 10 ** ((most - 1) / 3) * low
        steps = (1, 2, 5) if has_room_for_three_a_decade else (1,)
        locator = ticker.LogLocator(subs=steps, numticks=most)
    else:  # too short a range for logarithmic ticks
        locator = ticker.MaxNLocator(most - 1, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
