"""What a script would be refused for, found before any of it runs."""

import re
from contextlib import suppress
from pathlib import Path

from pandas_stb._errors import StbError
from pandas_stb._scanner import MAX_DEPTH
from pandas_stb.expressions import Expression
from pandas_stb.language import _loops
from pandas_stb.language._catalogue import (
    Command,
    catalogue,
    control,
    identify,
    modifiers,
)
from pandas_stb.language._grammar import Call, grammar_of
from pandas_stb.language._lines import parse_line, unquoted, words
from pandas_stb.language._macros import substituted
from pandas_stb.language._script import Node, parse_script
from pandas_stb.language._state import State
from pandas_stb.language._values import Reader

_UNKNOWN = "_\u03bc_"  # stands for a macro whose value only the run will tell
_ASSIGNMENT = re.compile(r"(gl|loc)\w*\s+(?:\+\+|--)?(\w+)(.*)", re.DOTALL)


def load(path: Path | str) -> str:
    """Return a do-file's text."""
    from pandas_stb._files import read_text

    return read_text(path)


def called_file(state: State, text: str) -> tuple[Path, str]:
    """Return the file that a do statement names, and its arguments."""
    found = words(text)
    found = found[: found.index(",")] if "," in found else found
    if not found:
        raise StbError("do takes the name of a file.")
    return state.path(unquoted(found[0]), ".do", reading=True), " ".join(found[1:])


class Checker:
    """Finds unknown commands; if `thorough`, also wrong options and expressions.

    Attributes
    ----------
    refusals : list
        The line and the error of each.
    """

    def __init__(self, state: State, *, thorough: bool = False) -> None:
        self.state, self.thorough = state, thorough
        self.refusals: list[tuple[int, StbError]] = []
        self._macros = {"gl": dict(state.macros), "loc": dict(state.locals)}
        self._files: list[Path] = []

    def script(self, text: str) -> list[Node]:
        """Check a script, and return its statements."""
        with_rows = [
            n for n, c in catalogue().items() if c.declared and c.declared.rows
        ]
        nodes = parse_script(text, with_rows)
        self._block(nodes, certain=True)
        return nodes

    def _block(self, nodes: list[Node], certain: bool) -> None:
        waiting = nodes[::-1]
        while waiting:
            node = waiting.pop()
            if not certain or node.body is not None:
                self._forget(node)
            try:
                self._statement(node, self._preview(node.text), certain)
            except StbError as error:
                self.refusals.append((node.line, error))
            self._block(node.body or [], certain=False)
            if node.otherwise:
                waiting.append(node.otherwise[0])
                certain = False

    def _forget(self, node: Node) -> None:
        """Make unknown the macros that a block may change."""
        if found := _ASSIGNMENT.search(node.text):
            self._macros[found[1]].pop(found[2], None)
        for name in (
            re.findall(r"^\S+\s+(\w+)", modifiers(node.text)[1]) if node.body else ()
        ):
            self._macros["loc"].pop(name, None)
        for inner in node.body or ():
            self._forget(inner)

    def _preview(self, text: str) -> str:
        def local(content: str) -> str | None:
            macro = re.fullmatch(r"[=:].*|[\w+()-]*", content, re.DOTALL)
            return self._macros["loc"].get(content, _UNKNOWN) if macro else None

        return substituted(
            text, local, lambda name: self._macros["gl"].get(name, _UNKNOWN)
        )

    def _statement(self, node: Node, text: str, certain: bool, depth: int = 0) -> None:
        if depth > MAX_DEPTH:
            raise StbError(f"Nesting is limited to {MAX_DEPTH} levels.")
        text = modifiers(text)[1]
        word, rest = control(text)
        loop = word in ("while", "foreach", "forvalues")
        if loop and node.body is None:
            raise StbError(f"{word} needs a block in braces, which opens on its line.")
        if word == "if" and node.body is None:
            with suppress(_UnreadableError):
                self._statement(node, self._after_condition(rest), False, depth + 1)
        elif word in ("if", "while") and self.thorough and _UNKNOWN not in rest:
            Expression(rest)
        elif (
            word in ("foreach", "forvalues") and _UNKNOWN not in rest.partition(" ")[0]
        ):
            _loops.header(word, rest)
        elif word in ("do", "run", "include") and _UNKNOWN not in rest:
            self._file(node, called_file(self.state, rest)[0])
        elif not word and text and _UNKNOWN not in re.split(r"[\s,]", text)[0]:
            self._command(node, text, certain, depth)

    def _after_condition(self, text: str) -> str:
        try:
            return Expression.leading(text)[1].strip()
        except StbError:
            if _UNKNOWN in text:
                raise _UnreadableError from None
            raise

    def _command(self, node: Node, text: str, certain: bool, depth: int) -> None:
        try:
            command = identify(text)
        except StbError as error:
            if _UNKNOWN in str(error):
                return
            raise
        if node.body is not None:
            raise StbError(f"{command.name} opens no block.")
        if found := _ASSIGNMENT.match(text):
            literal = certain and not re.match(r"\s*[=:]|$", found[3])
            self._macros[found[1]][found[2]] = (
                unquoted(found[3]) if literal else _UNKNOWN
            )
        if command.declared and command.declared.check:
            command.declared.check(command.rest)
        if command.inner:
            self._statement(node, command.inner, False, depth + 1)
        if self.thorough and not command.declared and _UNKNOWN not in text:
            self._syntax(command)

    def _syntax(self, command: Command) -> None:
        line, grammar = parse_line(command.rest), grammar_of(command)
        reader = Reader(self.state, dry=True)
        if line.condition is not None:
            Expression(line.condition)
        if command.takes_frame and line.arguments:
            grammar.bind(line.arguments, line.options, reader, Call())
        else:
            grammar.bind_options(line.options, reader, Call())

    def _file(self, node: Node, path: Path) -> None:
        """Check a do-file that this one runs, if it is there yet."""
        if path in self._files or not self.state.exists(path):
            return
        self._files.append(path)
        outer, self.refusals = self.refusals, []
        own, self._macros["loc"] = self._macros["loc"], {}
        try:
            self.script(load(path))
        finally:
            outer += [
                (
                    node.line,
                    StbError(f"In {path.name}, line {line}: {error}", code=error.code),
                )
                for line, error in self.refusals
            ]
            self.refusals, self._macros["loc"] = outer, own


class _UnreadableError(Exception):
    """A statement cannot be read without the values of its macros."""
