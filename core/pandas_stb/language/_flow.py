"""Control flow: blocks, loops, conditions, capture, and one do-file within another."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import Told, listening
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.expressions import Expression
from pandas_stb.language import _loops
from pandas_stb.language._capture import ExitError, warn_if_hidden
from pandas_stb.language._catalogue import control, modifiers
from pandas_stb.language._checking import Checker, called_file, load
from pandas_stb.language._deferred_warnings import Held
from pandas_stb.language._lines import before_colon, tokens
from pandas_stb.language._macros import expanded
from pandas_stb.language._running import execute
from pandas_stb.language._script import LineError, Node, at_line
from pandas_stb.language._state import State
from pandas_stb.language._statements import Message
from pandas_stb.language._transcript import Step
from pandas_stb.report._result import Result

MOST_PASSES = 1_000_000
MOST_OF_WHILE = 100_000
_LIMIT = 1000  # the code of an error that capture does not catch


class _Jump(Exception):
    """A continue, a break or an exit."""


class Flow:
    """One run of statements. Errors name their line if it is `numbered`."""

    def __init__(self, state: State, numbered: bool) -> None:
        self.state, self.numbered = state, numbered
        self._passes = self._depth = self._loops = 0
        self._held = Held(state)

    def script(self, text: str, restoring: bool = False) -> Iterator[Step]:
        """Run a script. If `restoring`, its end brings back any preserved data."""
        return self._held.in_order(self._script(text, False, restoring))

    def _script(self, text: str, quiet: bool, restoring: bool) -> Iterator[Step]:
        """Check a script, run it, and drop its temporary columns."""
        state = self.state
        checker = Checker(state)
        nodes = checker.script(text)
        for line, error in checker.refusals[:1]:
            raise at_line(line, error, error.code) if self.numbered else error
        outer, state._temporary = state._temporary, []
        try:
            with suppress(_Jump):
                yield from self._block(nodes, quiet)
        finally:
            if restoring and state._preserved:
                state.restore()
            names, state._temporary = state._temporary, outer
            if state.data is not None and (
                left := [c for c in names if c in state.data.columns]
            ):
                state.data = state.data.drop(columns=left)
            state.scalars = {k: v for k, v in state.scalars.items() if k not in names}
            self._held.give_all()

    def _block(self, nodes: list[Node], quiet: bool) -> Iterator[Step]:
        for node in nodes:
            try:
                with listening() as told:
                    text = expanded(self.state, node.text)
                yield from self._statement(node, text, quiet, told)
            except StbError as error:
                if isinstance(error, LineError) or not self.numbered:
                    raise
                raise at_line(node.line, error, error.code) from error

    def _statement(
        self, node: Node, text: str, quiet: bool, told: Told
    ) -> Iterator[Step]:
        words, text = modifiers(text)
        for word in words:
            quiet = word != "noisily"
        if "capture" not in words:
            yield from self._dispatch(node, text, quiet, told)
            return
        try:
            yield from self._dispatch(node, text, quiet, told)
            self.state.rc = 0
        except StbError as error:
            if error.code == _LIMIT:
                raise
            self.state.rc = error.code
            with listening(told):
                warn_if_hidden(self.state, error, text)
            message = Message(parts=[f"Error {error.code}: {error}"])
            yield self._step(node, text, message, quiet, told)

    def _dispatch(
        self, node: Node, text: str, quiet: bool, told: Told
    ) -> Iterator[Step]:
        word, rest = control(text)
        if not word and node.body is None:
            if text:
                yield self._command(node, text, quiet, told)
            return
        if told.parts or told.warnings:
            yield self._step(node, text, Message(notes=told.parts), quiet, told)
        with self._nested():
            if word == "if":
                yield from self._if(node, rest, quiet)
            elif word in ("while", "foreach", "forvalues"):
                yield from self._loop(node, self._passes_of(node, word, rest), quiet)
            elif word in ("do", "run", "include"):
                yield from self._file(word, rest, quiet or word == "run")
            elif word:
                self._jump(word, rest)
            else:
                yield from self._block(node.body or [], quiet)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth >= 2 * MAX_DEPTH:
            raise StbError(
                f"Blocks and do-files nest to {2 * MAX_DEPTH} levels in all.",
                code=_LIMIT,
            )
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _command(self, node: Node, text: str, quiet: bool, told: Told) -> Step:
        rows = tuple(expanded(self.state, row) for row in node.rows)
        with self._held.watching(text, told), listening(told):
            result = execute(self.state, text, rows)
        self.state.returned = told.stored or self.state.returned
        notes = [part for part in told.parts if isinstance(part, str)]
        if isinstance(result, Result):
            result.notes = [*result.notes, *notes]
        elif result is None and (told.parts or told.warnings):
            result = Message(notes=[*notes, *told.warnings])
        if isinstance(result, Message):
            parts = [part for part in told.parts if not isinstance(part, str)]
            result = replace(result, parts=[*parts, *result.parts], stored=told.stored)
        return self._step(node, text, result, quiet or _is_quiet_inside(text), told)

    def _step(
        self, node: Node, text: str, result: Any, quiet: bool, told: Told
    ) -> Step:
        """Return a step. Within a block its text shows the macros' values."""
        shown = text if self._depth else node.text
        return Step(
            node.line, " ".join(shown.split()), result, quiet, tuple(told.warnings)
        )

    def _holds(self, condition: Expression) -> bool:
        self._held.give_if_named(condition.text)
        value = condition.scalar(self.state.data)
        if isinstance(value, str):
            raise StbError(f"The condition {condition.text!r} gives text.", code=109)
        return value != 0

    def _if(self, node: Node, text: str, quiet: bool) -> Iterator[Step]:
        branch: list[Node] | None = None
        while branch is None:  # a chain of else-ifs is no nesting
            if node.body is None:
                condition, rest = Expression.leading(text, self.state)
            else:
                condition, rest = Expression(text, self.state), ""
            if self._holds(condition):
                if node.body is None:
                    inner = node._replace(otherwise=None)
                    yield from self._statement(inner, rest.strip(), quiet, Told())
                branch = node.body or []
            elif node.otherwise and control(node.otherwise[0].text)[0] == "if":
                node = node.otherwise[0]
                text = control(expanded(self.state, node.text))[1]
            else:
                branch = node.otherwise or []
        yield from self._block(branch, quiet)

    def _passes_of(self, node: Node, word: str, text: str) -> Iterator[None]:
        if word != "while":
            name, values = _loops.values(self.state, word, text)
            for self.state.locals[name] in values:
                yield
            self.state.locals[name] = ""
            return
        for _ in range(MOST_OF_WHILE):
            if not self._holds(Expression(text, self.state)):
                return
            yield
            text = control(modifiers(expanded(self.state, node.text))[1])[1]
        raise StbError(f"A while loop may make {MOST_OF_WHILE:,} passes.", code=_LIMIT)

    def _loop(self, node: Node, passes: Iterable[None], quiet: bool) -> Iterator[Step]:
        for _ in passes:
            self._passes += 1
            if self._passes > MOST_PASSES:
                raise StbError(
                    f"All loops may make {MOST_PASSES:,} passes.", code=_LIMIT
                )
            self._loops += 1
            try:
                yield from self._block(node.body or [], quiet)
            except _Jump as jump:
                if jump.args == ("exit",):
                    raise
                if jump.args == ("break",):
                    return
            finally:
                self._loops -= 1

    def _jump(self, word: str, text: str) -> None:
        if word == "continue":
            _loops.check_continue(text, self._loops > 0)
            raise _Jump("break" if text else word)
        given = text.partition(",")[0].strip() or "0"
        if code := Expression(given, self.state).scalar(self.state.data):
            number = int(code) if isinstance(code, float) and code == code else 198
            raise ExitError(f"The do-file ended with the code {number}.", code=number)
        raise _Jump(word)

    def _file(self, word: str, text: str, quiet: bool) -> Iterator[Step]:
        state = self.state
        path, arguments = called_file(state, text)
        outer = state.locals, state._preserved, state.folder, self.numbered, self._loops
        if own := word != "include":
            given = tokens(arguments)
            state.locals = {str(i): v for i, v in enumerate([arguments, *given])}
            state._preserved = None
        state.folder, self.numbered, self._loops = path.parent, True, 0
        try:
            yield from self._script(load(path), quiet, restoring=own)
        except LineError as error:
            raise StbError(_within(path, error), code=error.code) from error
        finally:
            state.folder, self.numbered, self._loops = outer[2:]
            if own:
                state.locals, state._preserved = outer[:2]


def _within(path: Path, error: StbError) -> str:
    """Name the innermost file of an error, and no more, however deep it lies."""
    _, found, inner = str(error).partition(": In ")
    return (
        f"In {inner}"
        if found and ", line " in inner
        else f"In {path.name}, l{str(error)[1:]}"
    )


def _is_quiet_inside(text: str) -> bool:
    """Tell whether quietly follows a prefix, as in ``by g: quietly ...``."""
    while ":" in text:
        words, text = modifiers(before_colon(text)[1])
        if "quietly" in words:
            return True
    return False
