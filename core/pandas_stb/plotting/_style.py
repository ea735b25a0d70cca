"""The plots' style, which is set on each artist, and gives way to the user's.

It never goes through rcParams. They belong to the whole process, so that even a brief
change reaches other threads, and restoring them undoes what a notebook's backend sets
when it starts.
"""

import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pandas_stb.checks import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
INK, GREY = "#222222", "#999999"
OURS = "pandas-stb"  # the id of a figure that we made, and so may resize
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Arial Unicode MS")
_PYPLOT = threading.RLock()  # its list of figures is not safe in threads
_DOLLAR = re.compile(r"(?<!\\)\$")
_COLOURS = ("facecolor", "edgecolor", "markerfacecolor", "markeredgecolor")


def _chosen(key: str) -> Any:
    """Return a setting if the user has changed it, and else None."""
    matplotlib = require("matplotlib", "plot")
    value = matplotlib.rcParams[key]
    return None if value == matplotlib.rcParamsDefault[key] else value


def new_axes(
    size: tuple[float, float], rows: int, columns: int, count: int
) -> list["Axes"]:
    """Return the first `count` Axes of a grid on a new figure."""
    with _PYPLOT:
        pyplot = require("matplotlib.pyplot", "plot")
        figure = pyplot.figure(figsize=size, layout="constrained")
    figure.set_gid(OURS)
    figure.get_layout_engine().set(h_pad=0.08, w_pad=0.08)
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for ax in axes:
        if _chosen("axes.prop_cycle") is None:
            ax.set_prop_cycle(color=PALETTE)
        if _chosen("axes.edgecolor") is None:
            ax.spines[["top", "right"]].set_visible(False)
            ax.spines[:].set_color(GREY)
            ax.tick_params(which="both", color=GREY)
    return axes


def close(figure: Any) -> None:
    """Take a figure off pyplot's list."""
    with _PYPLOT:
        require("matplotlib.pyplot", "plot").close(figure)


@contextmanager
def finished(axes: Sequence["Axes"]) -> Iterator[None]:
    """Style what is drawn inside the block, and leave alone what was there."""
    figure: Any = axes[0].figure
    known, colours = list(figure.axes), _users_colours()
    old = {text: text.get_text() for ax in axes for text in _texts(ax)}
    legends = {ax.get_legend() for ax in axes}
    formatters = {
        axis.get_major_formatter() for ax in axes for axis in (ax.xaxis, ax.yaxis)
    }
    artists = {own for ax in axes for own in ax.findobj()} if colours else set()
    yield
    for ax in (*axes, *(new for new in figure.axes if new not in known)):
        if (box := ax.get_legend()) and box not in legends:
            box.set_frame_on(False)
        if (
            old.get(ax.title, "") != ax.title.get_text()
            and _chosen("axes.titlesize") is None
        ):
            ax.title.set_fontsize(min(float(ax.title.get_fontsize()), 11))
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_major_formatter() not in formatters:
                _literal_ticks(axis)
        for text in _texts(ax):
            if old.get(text) != text.get_text():
                _literal(text)
        for artist in set(ax.findobj()) - artists if colours else ():
            _recolour(artist, colours)


def _literal(text: Any) -> None:
    """Keep a text from being read as mathematics, and find fonts for it."""
    words = text.get_text()
    if text.get_parse_math():
        text.set_text(_DOLLAR.sub(r"\\$", words))
    if text.get_usetex():
        text.set_usetex(False)
    if not words.isascii():
        installed = require(
            "matplotlib.font_manager", "plot"
        ).fontManager.get_font_names()
        fonts = [font for font in _FALLBACK_FONTS if font in installed]
        text.set_fontfamily(list(dict.fromkeys(text.get_fontfamily() + fonts)))


def _literal_ticks(axis: Any) -> None:
    """Do the same for labels of ticks, which are written anew at each drawing."""
    if _is_numbered(axis):
        return
    if any(_DOLLAR.search(own.get_text()) for own in axis.get_ticklabels()):
        axis.set_major_formatter(partial(_literal_tick, axis.get_major_formatter()))


def _literal_tick(formatter: Any, value: float, position: int) -> str:
    return _DOLLAR.sub(r"\\$", formatter(value, position))


def _is_numbered(axis: Any) -> bool:
    from matplotlib.ticker import LogFormatter, ScalarFormatter

    return isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter)


def _texts(ax: "Axes") -> list[Any]:
    """Return the texts of an Axes, but for the numbers that matplotlib writes."""
    from matplotlib.text import Text

    numbers = set()
    for axis in (ax.xaxis, ax.yaxis):
        if _is_numbered(axis):
            numbers |= set(axis.findobj(Text)) - {axis.label}
        else:
            axis.get_ticklabels()  # which are made on demand
    figure: Any = ax.figure
    shared = [text for own in figure.legends for text in own.findobj(Text)]
    found = [*ax.findobj(Text), *figure.texts, *shared]
    return [text for text in found if text not in numbers]


def _users_colours() -> dict[tuple[float, ...], tuple[float, ...]]:
    """Map our colours to those of the user's style, if that has its own."""
    from matplotlib.colors import to_rgb

    cycle = _chosen("axes.prop_cycle")
    theirs = cycle.by_key().get("color", ()) if cycle else ()
    found = dict(zip(PALETTE, theirs, strict=False))
    found |= {INK: _chosen("text.color")} if _chosen("text.color") else {}
    return {to_rgb(ours): to_rgb(own) for ours, own in found.items()}


def _recolour(
    artist: Any, colours: Mapping[tuple[float, ...], tuple[float, ...]]
) -> None:
    from matplotlib.colors import to_rgba_array

    names = [name for name in _COLOURS if hasattr(artist, f"get_{name}")]
    if not hasattr(artist, "get_facecolor") and hasattr(artist, "get_color"):
        names.append("color")
    for name in names:
        old = to_rgba_array(getattr(artist, f"get_{name}")())
        new = np.array([[*colours.get(tuple(own[:3]), own[:3]), own[3]] for own in old])
        if len(old) and (new != old).any():
            getattr(artist, f"set_{name}")(tuple(new[0]) if len(new) == 1 else new)


def share(axes: Sequence["Axes"]) -> None:
    """Give panels the same limits along each axis that they number alike."""
    from matplotlib.ticker import FixedLocator

    for name in "xy":
        own = [getattr(ax, f"{name}axis") for ax in axes]
        kinds = {(a.get_scale(), a.get_inverted(), a.label.get_text()) for a in own}
        named = any(isinstance(a.get_major_locator(), FixedLocator) for a in own)
        if len(kinds) == 1 and not named and all(ax.axison for ax in axes):
            ends = [end for ax in axes for end in getattr(ax, f"get_{name}lim")()]
            for ax in axes[1:]:
                getattr(ax, f"share{name}")(axes[0])
            limits = sorted([min(ends), max(ends)], reverse=bool(own[0].get_inverted()))
            getattr(axes[0], f"set_{name}lim")(limits)
