"""The arguments of ``display``."""

import re
from collections.abc import Iterator
from typing import Any

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.scanner import MAX_LENGTH, Scanner
from pandas_stb.expressions import Expression, formatted
from pandas_stb.expressions._formats import FORMAT
from pandas_stb.language._state import State

_STYLE = re.compile(r"(?:as|in)\s+\w+\b|_asis\b")
_LAYOUT = re.compile(r"_([a-z]+)\b(?:\(\s*([0-9]{1,4})\s*\))?")
_LAYOUTS = ("n|ewline", "col|umn", "s|kip", "d|up", "c|ontinue", "char")
_MARKUP = re.compile(
    r"\{(?:(?:bf|it|res|txt|err|cmd|inp):([^{}]*)|hline(?: ([0-9]{1,3}))?|res|"
    r"txt|err|result|text|error)\}"
)
_JOINED = re.compile(r"\s*(?:[+*<>]|[=!~]=|:\w)")


def displayed(state: State, text: str) -> list[str]:
    """Return the lines that ``display`` prints for its arguments."""
    lines, display, times = [""], "", 1
    for kind, value in list(_directives(state, text)):
        if kind == "format":
            display = value
        elif kind == "newline":
            lines += [""] * value
        elif kind == "dup":
            times = value
        elif kind == "skip":
            lines[-1] += " " * value
        elif kind == "column":
            lines[-1] = lines[-1].ljust(value - 1)
        else:
            shown = value.scalar(state.data) if kind == "expression" else value
            lines[-1] += _shown(shown, display)[: MAX_LENGTH // max(times, 1)] * times
            display, times = "", 1
    return lines


def _directives(state: State, text: str) -> Iterator[tuple[str, Any]]:
    """Yield the kind and the value of each argument."""
    scanner = Scanner(text, "command")
    while scanner.peek():
        start = scanner.position
        if scanner.take(",,") or scanner.match(_STYLE):
            continue
        if scanner.take(","):
            yield "skip", 1
        elif display := scanner.match(FORMAT):
            yield "format", display[0]
        elif (layout := scanner.match(_LAYOUT)) and (
            kind := unabbreviated(layout[1], _LAYOUTS)
        ):
            count = int(layout[2] or 1)
            if kind == "char":
                yield "text", chr(count)
            elif kind != "continue":
                yield kind, count
        else:
            scanner.position = start
            yield _value(scanner, state)


def _value(scanner: Scanner, state: State) -> tuple[str, str | Expression]:
    """Read an expression. A quoted text stands alone before a minus sign."""
    start = scanner.position
    text = scanner.quoted()
    if text is not None and not _JOINED.match(scanner.text, scanner.position):
        return "text", text
    expression, rest = Expression.leading(scanner.text[start:], state)
    scanner.position = len(scanner.text) - len(rest)
    return "expression", expression


def _shown(value: float | str, display: str) -> str:
    if isinstance(value, str):
        text = _MARKUP.sub(_without_markup, value)
        return formatted(text, display) if display.endswith("s") else text
    if display:
        return formatted(value, display)
    if isinstance(value, int):  # an id, which no float holds
        return str(value)
    return formatted(value, "%10.0g").strip()


def _without_markup(markup: re.Match[str]) -> str:
    if markup[0].startswith("{hline"):
        return "-" * int(markup[2] or 78)
    return markup[1] or ""
