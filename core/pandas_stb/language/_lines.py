"""The text of do-files and command lines, cut into its parts."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pandas_stb._errors import StbError
from pandas_stb._scanner import Scanner

MAX_SCRIPT = 10_000_000
_PIECE = re.compile(
    r'"[^"\n]*"|(?P<join>(?<!\S)///[^\n]*\n?)|(?P<rest>(?<!\S)//[^\n]*)|/\*|\n|[^"/\n]+|.'
)
_STAR_COMMENT = re.compile(r"[ \t]*\*(?:[^\n]*[ \t]///[^\n]*\n)*[^\n]*")
_COMMENT_MARK = re.compile(r"/\*|\*/")
_PLAIN = re.compile(r'"[^"]*"|`[^`]*`|[^\s,()\[\]"`]+')
_INNER = re.compile(r'"[^"]*"|`[^`\']*`|[^()\[\]"]+')
_WEIGHT = re.compile(r"\[\s*([A-Za-z]+)\s*=(.*)\]", re.DOTALL)
_OPTION = re.compile(r"([^\W\d]\w*)(?:\((.*)\))?", re.DOTALL)


def statements(script: str) -> Iterator[tuple[int, str]]:
    """Yield each statement, without comments, with the line on which it starts."""
    if len(script) > MAX_SCRIPT:
        raise StbError(f"A do-file may have {MAX_SCRIPT:,} characters.")
    script = re.sub(r"\r\n?", "\n", script) + "\n"
    position, line, first = 0, 1, 1
    parts: list[str] = []
    while position < len(script):
        starred = None if parts else _STAR_COMMENT.match(script, position)
        piece = starred or _PIECE.match(script, position)
        assert piece is not None
        end = _comment_end(script, position, line) if piece[0] == "/*" else piece.end()
        if piece[0] == "\n":
            if text := "".join(parts).strip():
                yield first, text
            parts, first = [], line + 1
        elif not starred:
            parts.append(" " if piece[0] == "/*" or piece.lastgroup else piece[0])
        line += script.count("\n", position, end)
        position = end
    if text := "".join(parts).strip():
        yield first, text


def _comment_end(script: str, start: int, line: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(script, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    raise StbError(f"The comment that opens on line {line} is never closed.")


def words(text: str) -> list[str]:
    """Split at spaces and commas outside brackets and quotes. A comma is a word."""
    scanner, found = Scanner(text, "command"), []
    while scanner.peek():
        start = scanner.position
        if not scanner.take(","):
            while scanner.match(_PLAIN) or _bracket(
                scanner,
                "("
                if scanner.position > start and _WEIGHT.match(text, scanner.position)
                else "([",
            ):
                pass
        if scanner.position == start:
            raise scanner.error("Unmatched bracket or quote")
        found.append(text[start : scanner.position])
    return found


def _bracket(scanner: Scanner, openers: str) -> bool:
    """Consume a bracketed text if one opens exactly here."""
    opener = scanner.text[scanner.position : scanner.position + 1]
    if not opener or opener not in openers:
        return False
    scanner.position += 1
    with scanner.nested():
        while scanner.match(_INNER) or _bracket(scanner, "(["):
            pass
    scanner.expect(")" if opener == "(" else "]")
    return True


def unquoted(text: str) -> str:
    """Remove the quotes around a text, if it has them."""
    text = text.strip()
    quoted = (
        len(text) > 1
        and text[0] == text[-1]
        and text[0] in '"`'
        and text[0] not in text[1:-1]
    )
    return text[1:-1] if quoted else text


class Option(NamedTuple):
    """An option's name, and what stands in its parentheses if it has any."""

    name: str
    argument: str | None


def options(found: list[str]) -> list[Option]:
    """Read the words after a comma."""
    read: list[Option] = []
    for word in found:
        if word.startswith("(") and read and read[-1].argument is None:
            word = read.pop().name + word
        if option := _OPTION.fullmatch(word):
            read.append(Option(option[1], option[2]))
        elif word != ",":
            raise StbError(f"Expected an option at {word[:40]!r}.")
    return read


def with_options(text: str) -> tuple[list[str], list[Option]]:
    """Return the words before the first comma, and the options after it."""
    found = words(text)
    comma = found.index(",") if "," in found else len(found)
    return found[:comma], options(found[comma + 1 :])


class Line(NamedTuple):
    """What follows a command's name."""

    arguments: list[str]
    condition: str | None
    rows: str | None
    weight: tuple[str, str] | None
    options: list[Option]


def parse(text: str) -> Line:
    """Read ``arguments [if exp] [in range] [weight] [, options]``."""
    main, after = with_options(text)
    clauses: dict[str, list[str]] = {"": []}
    current, weight = "", None
    for word in main:
        keyword = "if" if word.startswith("if(") else word
        if (found := _WEIGHT.fullmatch(word)) and not weight:
            weight, current = (found[1], found[2].strip()), ""
        elif keyword in ("if", "in"):
            if keyword in clauses:
                raise StbError(f"{keyword!r} is given twice.")
            current, clauses[keyword] = keyword, [word[2:]]
        else:
            clauses[current].append(word)
    condition, rows = (
        " ".join(clauses[k]).strip() if k in clauses else None for k in ("if", "in")
    )
    return Line(clauses[""], condition, rows, weight, after)
