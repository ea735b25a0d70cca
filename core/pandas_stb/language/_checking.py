"""What a script would be refused for, found before any of it runs."""

import re
from pathlib import Path
from typing import NamedTuple

from pandas_stb._basics.errors import StbError, suggestion
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.expressions import Expression
from pandas_stb.language import _dry_run, _loops
from pandas_stb.language._catalogue import (
    catalogue,
    identify,
    split_control,
    without_modifiers,
)
from pandas_stb.language._dry_run import UNKNOWN, dry_run
from pandas_stb.language._lines import any_spelling, unquoted, words
from pandas_stb.language._macros import computed_macro, substituted
from pandas_stb.language._script import Node, parse_script
from pandas_stb.language._state import State
from pandas_stb.language._system_values import SYSTEM_MACROS

_LOOPS = ("while", "foreach", "forvalues")
_BARE_WORD = re.compile(r"(?<![`\w])\w+")
_GLOBAL = re.compile(rf"\b{any_spelling('gl|obal')}\s+([^\s=:\"]+)")
_ASSIGNMENT = re.compile(
    rf"\b(?P<scope>{any_spelling('gl|obal', 'loc|al')})"
    r"\s+(?:\+\+|--)?(?P<name>\w+)(?P<value>.*)",
    re.DOTALL,
)


def load(path: Path | str) -> str:
    """Return a do-file's text."""
    from pandas_stb._files import read_text

    return read_text(path)


def called_file(state: State, text: str) -> tuple[Path, str]:
    """Return the file that a do statement names, and its arguments."""
    arguments = words(text)
    if "," in arguments:
        arguments = arguments[: arguments.index(",")]
    if not arguments:
        raise StbError("do takes the name of a file.")
    path = state.path(unquoted(arguments[0]), ".do", reading=True)
    return path, " ".join(arguments[1:])


class Refusal(NamedTuple):
    """An error that a script would meet, and the number of its line."""

    line: int
    error: StbError


class Checker:
    """Finds unknown commands; if `thorough`, also all that needs no data.

    It follows the macros whose text is plain from the script. Any other macro is
    expanded to `UNKNOWN`, and an error that this may have caused is not reported.

    Attributes
    ----------
    refusals : list
        The line and the error of each.
    """

    def __init__(self, state: State, *, thorough: bool = False) -> None:
        self.state = state
        self.thorough = thorough
        self.refusals: list[Refusal] = []
        self._known_globals = dict(state.macros)
        self._known_locals = dict(state.locals)
        # With UNKNOWN among them, a global of any name may have been defined.
        self._possible_globals = {*state.macros, *SYSTEM_MACROS}
        self._checked_files: list[Path] = []
        self._open_loops = 0

    def check_script(self, text: str) -> list[Node]:
        """Check a script, and return its statements."""
        taking_rows = [
            name
            for name, command in catalogue().items()
            if command.declared and command.declared.rows
        ]
        nodes = parse_script(text, taking_rows)
        self._check_block(nodes, surely_runs=True)
        return nodes

    def _check_block(self, nodes: list[Node], surely_runs: bool) -> None:
        """Check statements and their blocks, and add each error to `refusals`.

        `surely_runs` is False inside any block or else branch, where the value that a
        statement gives a macro cannot be relied on afterwards.
        """
        waiting = nodes[::-1]
        while waiting:
            node = waiting.pop()
            self._note_globals(node)
            if not surely_runs or node.body is not None:
                self._forget_assigned(node)
            try:
                self._check_statement(node, self._expanded(node.text), surely_runs)
            except StbError as error:
                self.refusals.append(Refusal(node.line, error))
            self._forget_mentioned(node)
            self._check_body(node)
            if node.otherwise:
                waiting.append(node.otherwise[0])
                surely_runs = False

    def _check_body(self, node: Node) -> None:
        """Check the block that a statement opens, if any."""
        if not node.body:
            return
        outer_loops = self._open_loops
        if split_control(without_modifiers(node.text)).keyword in _LOOPS:
            self._open_loops += 1
        self._check_block(node.body, surely_runs=False)
        self._open_loops = outer_loops

    def _note_globals(self, node: Node) -> None:
        """Record the global macros that a statement or its block may define."""
        for name in _GLOBAL.findall(node.text):
            self._possible_globals.add(name if name.isidentifier() else UNKNOWN)
        for inner in node.body or ():
            self._note_globals(inner)

    def _macros_of(self, scope: str) -> dict[str, str]:
        """Return the known macros for some spelling of "global" or "local"."""
        return self._known_globals if scope.startswith("gl") else self._known_locals

    def _forget_assigned(self, node: Node) -> None:
        """Forget the text of each macro that a statement or its block may change."""
        if assignment := _ASSIGNMENT.search(node.text):
            self._macros_of(assignment["scope"]).pop(assignment["name"], None)
        self._forget_mentioned(node)
        for inner in node.body or ():
            self._forget_assigned(inner)

    def _forget_mentioned(self, node: Node) -> None:
        """Forget the text of each local macro whose bare name is in a statement.

        The statement may set it, as ``foreach x ...`` and ``levelsof v, local(x)`` set
        x. An include may set any local. A plain local or global statement is passed
        over.
        """
        text = without_modifiers(node.text)
        if split_control(text).keyword == "include":
            self._known_locals.clear()
        elif not _ASSIGNMENT.match(text):
            for name in _BARE_WORD.findall(text):
                self._known_locals.pop(name, None)

    def _expanded(self, text: str) -> str:
        """Expand a statement's macros, to `UNKNOWN` where only the run will tell."""
        return substituted(text, self._local_text, self._global_text)

    def _local_text(self, content: str) -> str | None:
        """Return the known text of the local macro `content`, or else `UNKNOWN`.

        `content` is what stands between the macro's quotes. If that does not have the
        form of a macro, return None.
        """
        if not re.fullmatch(r"[=:].*|[\w+()-]*", content, re.DOTALL):
            return None
        if self.thorough:
            with dry_run(content) as state:
                computed_macro(state, content)
        return self._known_locals.get(content, UNKNOWN)

    def _global_text(self, name: str) -> str:
        """Return the known text of a global macro, or else `UNKNOWN`.

        If `thorough`, refuse one that nothing so far can have defined.
        """
        may_exist = {name, UNKNOWN} & self._possible_globals or UNKNOWN in name
        if self.thorough and not may_exist:
            hint = suggestion(name, self._possible_globals)
            raise StbError(f"The macro ${name} is not defined.{hint}")
        return self._known_globals.get(name, UNKNOWN)

    def _check_statement(
        self, node: Node, text: str, surely_runs: bool, depth: int = 0
    ) -> None:
        """Raise the error of a statement, whose macros are expanded in `text`."""
        if depth > MAX_DEPTH:
            raise StbError(f"Nesting is limited to {MAX_DEPTH} levels.")
        text = without_modifiers(text)
        keyword, rest = split_control(text)
        if keyword:
            self._check_control(node, keyword, rest, depth)
        elif UNKNOWN in re.split(r"[\s,]", text)[0]:  # it may be any command
            self._possible_globals.add(UNKNOWN)
        elif text:
            self._check_command(node, text, surely_runs, depth)

    def _check_control(self, node: Node, keyword: str, rest: str, depth: int) -> None:
        """Check a statement of control flow, such as if, foreach or do."""
        has_block = node.body is not None
        if keyword in _LOOPS and not has_block:
            raise StbError(
                f"{keyword} needs a block in braces, which opens on its line."
            )
        if keyword in ("foreach", "forvalues"):
            _check_loop_header(keyword, rest)
        elif keyword == "if" and not has_block:
            if (inner := _after_condition(rest)) is not None:
                self._check_statement(node, inner, surely_runs=False, depth=depth + 1)
        elif keyword in ("do", "run", "include"):
            self._check_called_file(node, rest)
        if not self.thorough:
            return
        if keyword == "continue":
            _loops.check_continue(rest.replace(UNKNOWN, ""), self._open_loops > 0)
        else:
            _dry_run.try_control(keyword, rest, has_block)

    def _check_command(
        self, node: Node, text: str, surely_runs: bool, depth: int
    ) -> None:
        """Check a plugin's command, and any command after its colon."""
        try:
            command = identify(text)
        except StbError as error:
            if UNKNOWN in str(error):
                return
            raise
        if node.body is not None:
            raise StbError(f"{command.name} opens no block.")
        self._note_assignment(text, surely_runs)
        if command.declared and command.declared.check:
            command.declared.check(command.rest)
        if command.inner:
            self._check_statement(
                node, command.inner, surely_runs=False, depth=depth + 1
            )
        if self.thorough:
            _dry_run.try_command(command, text, node.rows)

    def _note_assignment(self, text: str, surely_runs: bool) -> None:
        """Record the text that a line such as ``local x age sex`` gives its macro.

        It is recorded as `UNKNOWN` if it is empty or computed (after = or a colon), or
        unless the line `surely_runs`.
        """
        assignment = _ASSIGNMENT.match(text)
        if not assignment:
            return
        scope, name, value = assignment.group("scope", "name", "value")
        is_literal = surely_runs and not re.match(r"\s*[=:]|$", value)
        self._macros_of(scope)[name] = unquoted(value) if is_literal else UNKNOWN

    def _check_called_file(self, node: Node, text: str) -> None:
        """Check the do-file that a do, run or include statement names, once.

        Its errors are recorded under the calling line. If the file is not there yet, or
        its name is in an unknown macro, any global may be defined from here on.
        """
        path = None if UNKNOWN in text else called_file(self.state, text)[0]
        if path is None or not self.state.exists(path):
            self._possible_globals.add(UNKNOWN)
            return
        if path in self._checked_files:
            return
        self._checked_files.append(path)
        outer_refusals, self.refusals = self.refusals, []
        outer_locals, self._known_locals = self._known_locals, {}
        try:
            self.check_script(load(path))
        finally:
            for line, error in self.refusals:
                message = f"In {path.name}, line {line}: {error}"
                outer_refusals.append(
                    Refusal(node.line, StbError(message, code=error.code))
                )
            self.refusals = outer_refusals
            self._known_locals = outer_locals


def _check_loop_header(keyword: str, text: str) -> None:
    """Refuse a miswritten foreach or forvalues, unless a macro hides its form."""
    macro, *rest = text.split() or [""]
    if UNKNOWN not in macro and rest[:2] != ["of", UNKNOWN]:
        _loops.parse_header(keyword, text)


def _after_condition(text: str) -> str | None:
    """Return the statement after an if's condition; None if a macro hides its end."""
    try:
        _, statement = Expression.leading(text)
    except StbError:
        if UNKNOWN in text:
            return None
        raise
    return statement.strip()
