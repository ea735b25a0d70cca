"""The arguments of ``display``."""

import re

from pandas_stb._scanner import MAX_LENGTH, Scanner
from pandas_stb.expressions import Expression, formatted
from pandas_stb.expressions._formats import FORMAT
from pandas_stb.language._state import State

_STYLE = re.compile(r"(?:as|in)\s+\w+\b|_(?:c|continue|asis)\b")
_LAYOUT = re.compile(
    r"_(n|newline|col|column|s|skip|dup|d)\b(?:\(\s*([0-9]{1,4})\s*\))?"
)
_MARKUP = re.compile(
    r"\{(?:(?:bf|it|res|txt|err|cmd|inp):([^{}]*)|hline(?: ([0-9]{1,3}))?|res|"
    r"txt|err|result|text|error)\}"
)
_JOINED = re.compile(r"\s*(?:[+<>]|[=!~]=|:\w)")


def displayed(state: State, text: str) -> list[str]:
    """Return the lines that ``display`` prints for its arguments."""
    scanner, lines, display, times = Scanner(text, "command"), [""], "", 1
    while scanner.peek():
        if scanner.take(",,") or scanner.match(_STYLE):
            continue
        if scanner.take(","):
            lines[-1] += " "
        elif found := scanner.match(FORMAT):
            display = found[0]
        elif found := scanner.match(_LAYOUT):
            count = int(found[2] or 1)
            if found[1].startswith("n"):
                lines += [""] * count
            elif found[1].startswith("d"):
                times = count
            else:
                more = count if found[1].startswith("s") else count - 1 - len(lines[-1])
                lines[-1] += " " * more
        else:
            lines[-1] += (
                _shown(_value(scanner, state), display)[: MAX_LENGTH // max(times, 1)]
                * times
            )
            display, times = "", 1
    return lines


def _value(scanner: Scanner, state: State) -> float | str:
    """Read an expression. A quoted text stands alone before a minus sign."""
    start = scanner.position
    text = scanner.quoted()
    if text is not None and not _JOINED.match(scanner.text, scanner.position):
        return text
    expression, rest = Expression.leading(scanner.text[start:], state)
    scanner.position = len(scanner.text) - len(rest)
    return expression.scalar(state.data)


def _shown(value: float | str, display: str) -> str:
    if not isinstance(value, str):
        return (
            formatted(value, display) if display else formatted(value, "%10.0g").strip()
        )
    text = _MARKUP.sub(
        lambda own: "-" * int(own[2] or 78) if "hline" in own[0][:6] else own[1] or "",
        value,
    )
    return formatted(text, display) if display.endswith("s") else text
