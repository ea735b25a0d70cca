"""Labels drawn as they are written. matplotlib would read "$1 to $2" as a formula."""

import re
from functools import partial
from typing import TYPE_CHECKING

from pandas_stb.checks import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.text import Text
    from matplotlib.ticker import Formatter

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Arial Unicode MS")
_UNESCAPED_DOLLAR = re.compile(r"(?<!\\)\$")


def texts_of(ax: "Axes") -> list["Text"]:
    """Return the texts of an Axes and its figure, but for the numbers along an axis."""
    from matplotlib.text import Text

    numbers: set[Text] = set()
    for axis in (ax.xaxis, ax.yaxis):
        if _shows_numbers(axis):
            numbers |= set(axis.findobj(Text)) - {axis.label}
        else:
            axis.get_ticklabels()  # which are made on demand
    in_legends = [text for legend in ax.figure.legends for text in legend.findobj(Text)]
    texts = [*ax.findobj(Text), *ax.figure.texts, *in_legends]
    return [text for text in texts if text not in numbers]


def make_literal(text: "Text") -> None:
    """Keep a text from being read as mathematics, and find fonts for it."""
    words = text.get_text()
    if text.get_parse_math():
        text.set_text(_with_dollars_escaped(words))
    if text.get_usetex():
        text.set_usetex(False)
    if not words.isascii():
        font_manager = require("matplotlib.font_manager", "plot").fontManager
        installed = font_manager.get_font_names()
        fallbacks = [font for font in _FALLBACK_FONTS if font in installed]
        text.set_fontfamily(list(dict.fromkeys(text.get_fontfamily() + fallbacks)))


def make_ticks_literal(axis: "Axis") -> None:
    """Escape dollar signs in the ticks' formatter, which rewrites them when drawn."""
    if _shows_numbers(axis):
        return
    labels = axis.get_ticklabels()
    if any(_UNESCAPED_DOLLAR.search(label.get_text()) for label in labels):
        axis.set_major_formatter(partial(_escaped_tick, axis.get_major_formatter()))


def _escaped_tick(formatter: "Formatter", value: float, position: int) -> str:
    return _with_dollars_escaped(formatter(value, position))


def _with_dollars_escaped(words: str) -> str:
    return _UNESCAPED_DOLLAR.sub(r"\\$", words)


def _shows_numbers(axis: "Axis") -> bool:
    """Tell whether matplotlib itself writes an axis's ticks, as numbers."""
    from matplotlib.ticker import LogFormatter, ScalarFormatter

    return isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter)
