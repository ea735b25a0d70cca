"""Users' text, made safe for each output format."""

import html
import re

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
# An underscore inside a word is no emphasis, and is left as it is.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])")
_MARKDOWN_START = re.compile(r"^(\d+(?=[.)] )|(?=[#+=-]))")
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def plain(text: str) -> str:
    """Spell out control characters, which would break a table or a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def indented(text: str, space: str) -> str:
    """Replace each leading blank, which a format would drop, with `space`."""
    rest = text.lstrip(" ")
    return space * (len(text) - len(rest)) + rest


def as_html(text: str) -> str:
    """Escape for HTML, also keeping a notebook from reading ``$...$`` as TeX."""
    escaped = html.escape(plain(text)).replace("$", "<span>$</span>")
    return indented(escaped, "&nbsp;")


def as_markdown(text: str) -> str:
    """Escape for a Markdown table cell."""
    escaped = _MARKDOWN.sub(
        lambda match: _ENTITIES.get(match[0], "\\" + match[0]), plain(text)
    )
    return indented(escaped, "&nbsp;")


def as_markdown_paragraph(text: str) -> str:
    """Escape for Markdown, where a line's start could open a list or a heading."""
    # The backslash goes before the #, +, = or -, or between a number and its point.
    return _MARKDOWN_START.sub(r"\1\\", as_markdown(text), count=1)
