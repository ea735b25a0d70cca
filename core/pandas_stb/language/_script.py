"""The text of a do-file, as statements and the blocks that they form."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.language._lines import AFTER_MODIFIERS, any_spelling

MAX_SCRIPT = 10_000_000
_PIECE = re.compile(
    r'`"[^\n]*?"\'|"[^"\n]*"|(?P<join>(?<!\S)///[^\n]*\n?)|(?P<rest>(?<!\S)//[^\n]*)'
    r'|/\*|[^"/;`\n]+|.',
    re.DOTALL,
)
_STAR = {"\n": re.compile(r"[ \t]*\*"), ";": re.compile(r"\s*\*")}
# The text of a * comment, up to its end or a /*, which // makes harmless.
_STAR_TEXT = {
    "\n": re.compile(r"(?:(?<!\S)///[^\n]*\n|(?<!\S)//[^\n]*|(?!/\*)[^\n])*"),
    ";": re.compile(r"(?:(?<!\S)//[^\n;]*|(?!/\*)[^;])*"),
}
_DELIMIT = re.compile(rf"[ \t]*#[ \t]*{any_spelling('d|elimit')}[ \t]*(cr\b)?[^\n]*")
_COMMENT_MARK = re.compile(r"/\*|\*/")
_ELSE = re.compile(r"else(?![\w])\s*")
_OPENER = re.compile(rf"{AFTER_MODIFIERS}(\w+)")
# Code in another language, which is refused in one piece.
_FOREIGN = re.compile(
    rf"{any_spelling('pr|ogram')}\s+(?!\s|(?:drop|dir|list)\b)"
    r"|(?:mata|python)\s*:?$"
)


class LineError(StbError):
    """An error that says already on which line it arose."""


def at_line(line: int, problem: object, code: int = 198) -> LineError:
    """Return an error with its line."""
    return LineError(f"Line {line}: {problem}", code=code)


class Node(NamedTuple):
    """A statement, with the block that it opens and the ``else`` that follows it.

    `rows` are the lines up to ``end``, for a statement that takes such.
    """

    line: int
    text: str
    body: list["Node"] | None = None
    otherwise: list["Node"] | None = None
    rows: tuple[str, ...] = ()


def statements(script: str) -> Iterator[tuple[int, str]]:
    """Yield each statement, without comments, with the line on which it starts."""
    if len(script) > MAX_SCRIPT:
        raise StbError(f"A do-file may have {MAX_SCRIPT:,} characters.")
    script = re.sub(r"\r\n?", "\n", script) + "\n"
    position, line, first, ender = 0, 1, 1, "\n"
    parts: list[str] = []
    while position < len(script):
        first = first if parts else line
        order = None if parts else _DELIMIT.match(script, position)
        star = None if parts else _STAR[ender].match(script, position)
        skipped = order or star
        piece = skipped or _PIECE.match(script, position)
        assert piece is not None
        end = _comment_end(script, position) if piece[0] == "/*" else piece.end()
        if star:
            end = _star_comment_end(script, end, ender, line)
        if order:
            ender = "\n" if order[1] else ";"
        elif piece[0] == ender:
            if parts:
                yield first, "".join(parts).strip()
            parts = []
        elif not skipped:
            blank = piece[0] in ("/*", "\n") or piece.lastgroup
            if parts or not (blank or piece[0].isspace()):
                parts.append(" " if blank else piece[0])
        line += script.count("\n", position, end)
        position = end
    if parts and ender == ";":
        raise at_line(first, "Under #delimit ; this statement lacks its semicolon.")
    if parts:
        yield first, "".join(parts).strip()


def _star_comment_end(script: str, position: int, ender: str, line: int) -> int:
    """Return where a * comment ends. As in Stata, a /* in it opens a block."""
    while True:
        text = _STAR_TEXT[ender].match(script, position)
        assert text is not None
        if not script.startswith("/*", text.end()):
            return text.end()
        position = _comment_end(script, text.end())
        if (
            not script.endswith("*/", 0, position)
            and "\n" in script[text.end() :].strip()
        ):
            caution(
                f"The comment on line {line} holds a /* that is never closed. As in "
                "Stata, nothing after it runs."
            )


def _comment_end(script: str, start: int) -> int:
    """Return where a comment ends. One that is never closed takes the rest."""
    depth = 0
    for mark in _COMMENT_MARK.finditer(script, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(script) - 1


def parse_script(script: str, with_rows: Collection[str]) -> list[Node]:
    """Return the statements in their blocks. Those `with_rows` go on until ``end``."""
    return _block(_split_braces(statements(script)), with_rows, 0, 0)


def _split_braces(found: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for line, text in found:
        if text.startswith("}") and _ELSE.match(rest := text[1:].strip()):
            yield line, "}"
            text = rest
        yield line, text


def _block(
    found: Iterator[tuple[int, str]],
    with_rows: Collection[str],
    opened: int,
    depth: int,
) -> list[Node]:
    if depth > MAX_DEPTH:
        raise at_line(opened, f"Nesting is limited to {MAX_DEPTH} levels.")
    nodes: list[Node] = []
    last_if: list[Node] | None = None  # where an else would go
    for line, text in found:
        if text == "}":
            if not opened:
                raise at_line(line, "This brace closes nothing.")
            return nodes
        place = nodes
        if alternative := _ELSE.match(text):
            if last_if is None:
                raise at_line(line, "This else follows no if.")
            place, text = last_if, text[alternative.end() :]
        node, opener = Node(line, text), _OPENER.match(text)
        if text.endswith("{"):
            body = _block(found, with_rows, line, depth + 1)
            node = Node(line, text[:-1].strip(), body)
        elif opener and (
            opener[1] in with_rows or _FOREIGN.match(text, opener.start(1))
        ):
            node = node._replace(rows=_until_end(found, line, opener[1]))
        last_if = [] if opener and opener[1] == "if" else None
        place.append(node._replace(otherwise=last_if))
    if opened:
        raise at_line(opened, "This brace is never closed.", 612)
    return nodes


def _until_end(
    found: Iterator[tuple[int, str]], line: int, name: str
) -> tuple[str, ...]:
    rows: list[str] = []
    for _, text in found:
        if text == "end":
            return tuple(rows)
        rows.append(text)
    raise at_line(line, f"{name} has no end.", 612)
