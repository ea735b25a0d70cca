"""What a script would be refused for, found before any of it runs."""

import re
from contextlib import suppress
from pathlib import Path

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.expressions import Expression
from pandas_stb.language import _dry_run, _loops
from pandas_stb.language._catalogue import (
    catalogue,
    control,
    identify,
    modifiers,
)
from pandas_stb.language._dry_run import UNKNOWN, rehearsal
from pandas_stb.language._lines import any_spelling, unquoted, words
from pandas_stb.language._macros import computed_macro, substituted
from pandas_stb.language._script import Node, parse_script
from pandas_stb.language._state import State
from pandas_stb.language._system_values import SYSTEM_MACROS

_LOOPS = ("while", "foreach", "forvalues")
_BARE_WORD = re.compile(r"(?<![`\w])\w+")
_GLOBAL = re.compile(rf"\b{any_spelling('gl|obal')}\s+([^\s=:\"]+)")
_ASSIGNMENT = re.compile(
    rf"\b(?=(gl|loc)){any_spelling('gl|obal', 'loc|al')}\s+(?:\+\+|--)?(\w+)(.*)",
    re.DOTALL,
)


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
    """Finds unknown commands; if `thorough`, also all that needs no data.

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
        self._globals = {*state.macros, *SYSTEM_MACROS}  # those that may be defined
        self._loops = 0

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
            self._note_globals(node)
            if not certain or node.body is not None:
                self._forget(node)
            try:
                self._statement(node, self._preview(node.text), certain)
            except StbError as error:
                self.refusals.append((node.line, error))
            self._forget_mentioned(node)
            is_loop = control(modifiers(node.text)[1])[0] in _LOOPS
            self._loops += is_loop
            self._block(node.body or [], certain=False)
            self._loops -= is_loop
            if node.otherwise:
                waiting.append(node.otherwise[0])
                certain = False

    def _note_globals(self, node: Node) -> None:
        """Keep the names of the globals that a statement or its block may define."""
        for name in _GLOBAL.findall(node.text):
            self._globals.add(name if name.isidentifier() else UNKNOWN)
        for inner in node.body or ():
            self._note_globals(inner)

    def _forget(self, node: Node) -> None:
        """Make unknown the macros that a block may change."""
        if found := _ASSIGNMENT.search(node.text):
            self._macros[found[1]].pop(found[2], None)
        self._forget_mentioned(node)
        for inner in node.body or ():
            self._forget(inner)

    def _forget_mentioned(self, node: Node) -> None:
        """Make unknown the locals that a statement names, as loops and levelsof do."""
        text = modifiers(node.text)[1]
        if control(text)[0] == "include":
            self._macros["loc"].clear()
        elif not _ASSIGNMENT.match(text):
            for name in _BARE_WORD.findall(text):
                self._macros["loc"].pop(name, None)

    def _preview(self, text: str) -> str:
        def local(content: str) -> str | None:
            macro = re.fullmatch(r"[=:].*|[\w+()-]*", content, re.DOTALL)
            if macro and self.thorough:
                with rehearsal(content) as state:
                    computed_macro(state, content)
            return self._macros["loc"].get(content, UNKNOWN) if macro else None

        def named(name: str) -> str:
            may_exist = {name, UNKNOWN} & self._globals or UNKNOWN in name
            if self.thorough and not may_exist:
                hint = suggestion(name, self._globals)
                raise StbError(f"The macro ${name} is not defined.{hint}")
            return self._macros["gl"].get(name, UNKNOWN)

        return substituted(text, local, named)

    def _statement(self, node: Node, text: str, certain: bool, depth: int = 0) -> None:
        if depth > MAX_DEPTH:
            raise StbError(f"Nesting is limited to {MAX_DEPTH} levels.")
        text = modifiers(text)[1]
        word, rest = control(text)
        if word in _LOOPS and node.body is None:
            raise StbError(f"{word} needs a block in braces, which opens on its line.")
        if word in ("foreach", "forvalues"):
            self._loop_header(word, rest)
        if word == "if" and node.body is None:
            with suppress(_UnreadableError):
                self._statement(node, self._after_condition(rest), False, depth + 1)
        elif word in ("do", "run", "include"):
            self._file(node, rest)
        elif not word and UNKNOWN in re.split(r"[\s,]", text)[0]:
            self._globals.add(UNKNOWN)
        elif not word and text:
            self._command(node, text, certain, depth)
        if word == "continue" and self.thorough:
            _loops.check_continue(rest.replace(UNKNOWN, ""), self._loops > 0)
        elif word and self.thorough:
            _dry_run.try_control(word, rest, has_block=node.body is not None)

    def _loop_header(self, word: str, text: str) -> None:
        macro, *rest = text.split() or [""]
        if UNKNOWN not in macro and rest[:2] != ["of", UNKNOWN]:
            _loops.header(word, text)

    def _after_condition(self, text: str) -> str:
        try:
            return Expression.leading(text)[1].strip()
        except StbError:
            if UNKNOWN in text:
                raise _UnreadableError from None
            raise

    def _command(self, node: Node, text: str, certain: bool, depth: int) -> None:
        try:
            command = identify(text)
        except StbError as error:
            if UNKNOWN in str(error):
                return
            raise
        if node.body is not None:
            raise StbError(f"{command.name} opens no block.")
        if found := _ASSIGNMENT.match(text):
            literal = certain and not re.match(r"\s*[=:]|$", found[3])
            self._macros[found[1]][found[2]] = (
                unquoted(found[3]) if literal else UNKNOWN
            )
        if command.declared and command.declared.check:
            command.declared.check(command.rest)
        if command.inner:
            self._statement(node, command.inner, False, depth + 1)
        if self.thorough:
            _dry_run.try_command(command, text, node.rows)

    def _file(self, node: Node, text: str) -> None:
        """Check a do-file that this one runs, if it is there yet."""
        path = None if UNKNOWN in text else called_file(self.state, text)[0]
        if path is None or not self.state.exists(path):
            self._globals.add(UNKNOWN)
            return
        if path in self._files:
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
