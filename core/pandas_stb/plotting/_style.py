"""The plots' style, which is set on each artist, and gives way to the user's.

It never goes through rcParams. They belong to the whole process, so that even a brief
change reaches other threads, and restoring them undoes what a notebook's backend sets
when it starts.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pandas_stb.checks import require
from pandas_stb.plotting._colours import GREY, PALETTE, recolour, users_replacements
from pandas_stb.plotting._settings import users_setting
from pandas_stb.plotting._texts import make_literal, make_ticks_literal, texts_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

OUR_FIGURE_ID = "pandas-stb"  # marks a figure that we made, and so may resize
_LARGEST_TITLE = 11  # points
_PYPLOT_LOCK = threading.RLock()  # its list of figures is not safe in threads


def new_axes(
    size: tuple[float, float], rows: int, columns: int, count: int
) -> list["Axes"]:
    """Return the first `count` Axes of a grid on a new figure."""
    with _PYPLOT_LOCK:
        pyplot = require("matplotlib.pyplot", "plot")
        figure = pyplot.figure(figsize=size, layout="constrained")
    figure.set_gid(OUR_FIGURE_ID)
    figure.get_layout_engine().set(h_pad=0.08, w_pad=0.08)
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for ax in axes:
        if users_setting("axes.prop_cycle") is None:
            ax.set_prop_cycle(color=PALETTE)
        if users_setting("axes.edgecolor") is None:
            ax.spines[["top", "right"]].set_visible(False)
            ax.spines[:].set_color(GREY)
            ax.tick_params(which="both", color=GREY)
    return axes


def close(figure: "Figure") -> None:
    """Take a figure off pyplot's list."""
    with _PYPLOT_LOCK:
        require("matplotlib.pyplot", "plot").close(figure)


@contextmanager
def styling(axes: Sequence["Axes"]) -> Iterator[None]:
    """Style what is drawn inside the block, and leave alone what was there."""
    figure = axes[0].figure
    old_axes = list(figure.axes)
    before = _Snapshot(axes)
    yield
    added_axes = [ax for ax in figure.axes if ax not in old_axes]
    for ax in (*axes, *added_axes):
        before.style_what_is_new(ax)


class _Snapshot:
    """What some Axes held before we drew on them."""

    def __init__(self, axes: Sequence["Axes"]) -> None:
        self._replacements = users_replacements()
        self._words = {text: text.get_text() for ax in axes for text in texts_of(ax)}
        self._legends = {ax.get_legend() for ax in axes}
        self._formatters = {
            axis.get_major_formatter() for ax in axes for axis in (ax.xaxis, ax.yaxis)
        }
        self._artists = set()
        if self._replacements:  # listing them is slow, and only recolouring needs it
            self._artists = {artist for ax in axes for artist in ax.findobj()}

    def style_what_is_new(self, ax: "Axes") -> None:
        """Style the legend, title, texts and colours that an Axes has gained."""
        legend = ax.get_legend()
        if legend and legend not in self._legends:
            legend.set_frame_on(False)
        has_new_title = self._words.get(ax.title, "") != ax.title.get_text()
        if has_new_title and users_setting("axes.titlesize") is None:
            ax.title.set_fontsize(min(float(ax.title.get_fontsize()), _LARGEST_TITLE))
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_major_formatter() not in self._formatters:
                make_ticks_literal(axis)
        for text in texts_of(ax):
            if self._words.get(text) != text.get_text():
                make_literal(text)
        if self._replacements:
            for artist in set(ax.findobj()) - self._artists:
                recolour(artist, self._replacements)


def share(axes: Sequence["Axes"]) -> None:
    """Give panels the same limits along each axis that they number alike."""
    first, *others = axes
    for name in "xy":
        if not _are_numbered_alike(axes, name):
            continue
        is_inverted = bool(getattr(first, f"{name}axis").get_inverted())
        ends = [end for ax in axes for end in getattr(ax, f"get_{name}lim")()]
        for ax in others:
            getattr(ax, f"share{name}")(first)
        limits = sorted([min(ends), max(ends)], reverse=is_inverted)
        getattr(first, f"set_{name}lim")(limits)


def _are_numbered_alike(axes: Sequence["Axes"], name: str) -> bool:
    """Tell whether all show one quantity on one scale along the axis "x" or "y"."""
    from matplotlib.ticker import FixedLocator

    kinds = set()
    for ax in axes:
        axis = getattr(ax, f"{name}axis")
        has_named_ticks = isinstance(axis.get_major_locator(), FixedLocator)
        if has_named_ticks or not ax.axison:
            return False
        kinds.add((axis.get_scale(), axis.get_inverted(), axis.label.get_text()))
    return len(kinds) == 1
