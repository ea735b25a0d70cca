"""The text of a do-file, as statements and the blocks that they form."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.language._lines import AFTER_MODIFIERS, any_spelling
from pandas_stb.language._return_codes import INVALID_SYNTAX, UNEXPECTED_END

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
_DELIMIT = re.compile(
    rf"[ \t]*#[ \t]*{any_spelling('d|elimit')}[ \t]*(?P<cr>cr\b)?[^\n]*"
)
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


def at_line(line: int, problem: object, code: int = INVALID_SYNTAX) -> LineError:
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


class _Statement(NamedTuple):
    """A statement's text without comments, and the line on which it starts."""

    line: int
    text: str


def _statements(script: str) -> Iterator[_Statement]:
    """Cut a script at each line's end, or under ``#delimit ;`` at each semicolon."""
    if len(script) > MAX_SCRIPT:
        raise StbError(f"A do-file may have {MAX_SCRIPT:,} characters.")
    script = re.sub(r"\r\n?", "\n", script) + "\n"
    position, line, delimiter = 0, 1, "\n"
    while position < len(script):
        if directive := _DELIMIT.match(script, position):
            delimiter = "\n" if directive["cr"] else ";"
            end = directive.end()
        elif star := _STAR[delimiter].match(script, position):
            end = _star_comment_end(script, star.end(), delimiter, line)
        else:
            piece, end = _next_piece(script, position, delimiter)
            if piece != delimiter and not piece.isspace():
                text, end = _read_statement(script, position, delimiter, line)
                yield _Statement(line, text)
        line += script.count("\n", position, end)
        position = end


def _read_statement(
    script: str, position: int, delimiter: str, line: int
) -> tuple[str, int]:
    """Return the statement that starts at a position, and where the next may start."""
    pieces: list[str] = []
    while position < len(script):
        piece, position = _next_piece(script, position, delimiter)
        if piece == delimiter:
            return "".join(pieces).strip(), position
        pieces.append(piece)
    if delimiter == ";":
        raise at_line(line, "Under #delimit ; this statement lacks its semicolon.")
    return "".join(pieces).strip(), position


def _next_piece(script: str, position: int, delimiter: str) -> tuple[str, int]:
    """Return the next quoted text, mark or run of plain text, and where it ends.

    A comment counts as a space, and so does a line break that ends no statement.
    """
    piece = _PIECE.match(script, position)
    assert piece is not None
    if piece[0] == "/*":
        return " ", _comment_end(script, position)
    is_comment = piece["join"] or piece["rest"]
    if is_comment or (piece[0] == "\n" and delimiter != "\n"):
        return " ", piece.end()
    return piece[0], piece.end()


def _star_comment_end(script: str, position: int, delimiter: str, line: int) -> int:
    """Return where a * comment ends. As in Stata, a /* in it opens a block."""
    while True:
        text = _STAR_TEXT[delimiter].match(script, position)
        assert text is not None
        if not script.startswith("/*", text.end()):
            return text.end()
        position = _comment_end(script, text.end())
        is_closed = script.endswith("*/", 0, position)
        if not is_closed and "\n" in script[text.end() :].strip():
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
    """Parse a do-file into statements, each with the block that it opens.

    `with_rows` names the commands, such as input, that own the lines up to ``end``.
    """
    statements = _with_else_apart(_statements(script))
    return _parse_block(statements, with_rows, opening_line=0, depth=0)


def _with_else_apart(statements: Iterator[_Statement]) -> Iterator[_Statement]:
    """Make two statements of each ``} else ...``: the brace, and the else."""
    for line, text in statements:
        after_brace = text[1:].strip()
        if text.startswith("}") and _ELSE.match(after_brace):
            yield _Statement(line, "}")
            text = after_brace
        yield _Statement(line, text)


def _parse_block(
    statements: Iterator[_Statement],
    with_rows: Collection[str],
    opening_line: int,
    depth: int,
) -> list[Node]:
    """Take statements up to the closing brace, or at depth 0 up to the script's end."""
    if depth > MAX_DEPTH:
        raise at_line(opening_line, f"Nesting is limited to {MAX_DEPTH} levels.")
    nodes: list[Node] = []
    else_branch: list[Node] | None = None  # of the statement before, if that is an if
    for line, text in statements:
        if text == "}":
            if depth == 0:
                raise at_line(line, "This brace closes nothing.")
            return nodes
        destination = nodes
        if else_word := _ELSE.match(text):
            if else_branch is None:
                raise at_line(line, "This else follows no if.")
            destination = else_branch
            text = text[else_word.end() :]
        node = _parse_node(_Statement(line, text), statements, with_rows, depth)
        destination.append(node)
        else_branch = node.otherwise
    if depth > 0:
        raise at_line(opening_line, "This brace is never closed.", UNEXPECTED_END)
    return nodes


def _parse_node(
    statement: _Statement,
    following: Iterator[_Statement],
    with_rows: Collection[str],
    depth: int,
) -> Node:
    """Return a statement's node, taking its block or data lines from `following`.

    Data lines, up to ``end``, belong to the commands in `with_rows` and to program,
    mata and python. An if gets an empty `otherwise`, for a later else to fill.
    """
    line, text = statement
    opener = _OPENER.match(text)
    otherwise: list[Node] | None = [] if opener and opener[1] == "if" else None
    if text.endswith("{"):
        body = _parse_block(following, with_rows, line, depth + 1)
        return Node(line, text[:-1].strip(), body, otherwise)
    rows: tuple[str, ...] = ()
    if opener and (opener[1] in with_rows or _FOREIGN.match(text, opener.start(1))):
        rows = _rows_until_end(following, line, opener[1])
    return Node(line, text, None, otherwise, rows)


def _rows_until_end(
    statements: Iterator[_Statement], line: int, command_name: str
) -> tuple[str, ...]:
    """Take the lines up to ``end``, which belong to a command such as input."""
    rows: list[str] = []
    for _, text in statements:
        if text == "end":
            return tuple(rows)
        rows.append(text)
    raise at_line(line, f"{command_name} has no end.", UNEXPECTED_END)
