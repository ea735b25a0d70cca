"""The arguments of ``display``."""

import re
from collections.abc import Iterator
from typing import NamedTuple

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
_LINE_WIDTH = 78
_OPERATOR = re.compile(r"\s*(?:[+*<>]|[=!~]=|:\w)")


class _Layout(NamedTuple):
    """A directive such as ``_skip(3)``: its full name, and its number."""

    name: str
    number: int


class _Format(NamedTuple):
    """A format such as ``%9.2f``, for the next value."""

    text: str


def displayed(state: State, text: str) -> list[str]:
    """Return the lines that ``display`` prints for its arguments."""
    lines = [""]
    next_format, repeats = "", 1
    # All arguments are read before any is computed, so that syntax errors come first.
    for argument in list(_arguments(state, text)):
        match argument:
            case _Format():
                next_format = argument.text
            case _Layout("newline", number):
                lines += [""] * number
            case _Layout("dup", number):
                repeats = number
            case _Layout("skip", number):
                lines[-1] += " " * number
            case _Layout("column", number):
                lines[-1] = lines[-1].ljust(number - 1)
            case str() | Expression():
                if isinstance(argument, Expression):
                    shown = _as_text(argument.scalar(state.data), next_format)
                else:
                    shown = _as_text(argument, next_format)
                lines[-1] += shown[: MAX_LENGTH // max(repeats, 1)] * repeats
                next_format, repeats = "", 1
    return lines


def _arguments(
    state: State, text: str
) -> Iterator[_Layout | _Format | str | Expression]:
    """Yield the arguments of ``display`` in order. Styles are passed over."""
    scanner = Scanner(text, "command")
    while scanner.peek():
        start = scanner.position
        if scanner.take(",,") or scanner.match(_STYLE):
            continue
        if scanner.take(","):
            yield _Layout("skip", 1)
        elif display_format := scanner.match(FORMAT):
            yield _Format(display_format[0])
        elif layout := _read_layout(scanner):
            if layout.name == "char":
                yield chr(layout.number)
            elif layout.name != "continue":
                yield layout
        else:
            scanner.position = start
            yield _read_value(scanner, state)


def _read_layout(scanner: Scanner) -> _Layout | None:
    """Read a directive such as ``_col(10)``. The scanner may move even if none."""
    directive = scanner.match(_LAYOUT)
    if not directive:
        return None
    name = unabbreviated(directive[1], _LAYOUTS)
    return _Layout(name, int(directive[2] or 1)) if name else None


def _read_value(scanner: Scanner, state: State) -> str | Expression:
    """Read the next argument of ``display``: a quoted text or an expression.

    A quoted text begins an expression only before an operator such as + or ==. A minus
    does not count, so ``"a" -1`` is two arguments.
    """
    start = scanner.position
    text = scanner.quoted()
    if text is not None and not _OPERATOR.match(scanner.text, scanner.position):
        return text
    expression, rest = Expression.leading(scanner.text[start:], state)
    scanner.position = len(scanner.text) - len(rest)
    return expression


def _as_text(value: float | str, display_format: str) -> str:
    """Return a value as ``display`` prints it, in a format if one is given."""
    if isinstance(value, str):
        text = _MARKUP.sub(_without_markup, value)
        return formatted(text, display_format) if display_format.endswith("s") else text
    if display_format:
        return formatted(value, display_format)
    if isinstance(value, int):  # an id, which no float holds
        return str(value)
    return formatted(value, "%10.0g").strip()


def _without_markup(markup: re.Match[str]) -> str:
    """Return the plain text for a piece of Stata's markup, such as ``{bf:text}``."""
    if markup[0].startswith("{hline"):
        return "-" * int(markup[2] or _LINE_WIDTH)
    return markup[1] or ""
