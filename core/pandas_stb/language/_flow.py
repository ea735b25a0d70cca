"""Control flow: blocks, loops, conditions, capture, and one do-file within another."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import Told, listening
from pandas_stb._basics.scanner import MAX_DEPTH
from pandas_stb.expressions import Expression
from pandas_stb.language import _loops
from pandas_stb.language._capture import ExitError, warn_if_hidden
from pandas_stb.language._catalogue import (
    split_control,
    split_modifiers,
    without_modifiers,
)
from pandas_stb.language._checking import Checker, called_file, load
from pandas_stb.language._deferred_warnings import DeferredWarnings
from pandas_stb.language._lines import before_colon, tokens
from pandas_stb.language._macros import expanded
from pandas_stb.language._return_codes import (
    INVALID_SYNTAX,
    LIMIT_EXCEEDED,
    TYPE_MISMATCH,
)
from pandas_stb.language._running import execute
from pandas_stb.language._script import LineError, Node, at_line
from pandas_stb.language._state import State
from pandas_stb.language._statements import Message
from pandas_stb.language._transcript import Step
from pandas_stb.report._result import Result

MOST_PASSES = 1_000_000
MOST_OF_WHILE = 100_000


class _Jump(Exception):
    """Leaves the statements of a block before their end."""


class _Continue(_Jump):
    """Goes on with a loop's next pass."""


class _Break(_Jump):
    """Leaves a loop."""


class _Exit(_Jump):
    """Leaves a do-file."""


class Flow:
    """One run of statements. Errors name their line if it is `numbered`.

    Its methods run the statements as they yield the steps for the log.
    """

    def __init__(self, state: State, numbered: bool) -> None:
        self.state = state
        self.numbered = numbered
        self._passes_made = 0
        self._depth = 0
        self._open_loops = 0
        self._deferred = DeferredWarnings(state)

    def run(self, script: str, restoring: bool = False) -> Iterator[Step]:
        """Run a script. If `restoring`, its end brings back any preserved data."""
        steps = self._run_script(script, quiet=False, restoring=restoring)
        return self._deferred.in_order(steps)

    def _run_script(self, text: str, quiet: bool, restoring: bool) -> Iterator[Step]:
        """Check a script, run it, and drop its temporary columns and scalars."""
        state = self.state
        checker = Checker(state)
        nodes = checker.check_script(text)
        if checker.refusals:
            line, error = checker.refusals[0]
            raise at_line(line, error, error.code) if self.numbered else error
        outer_names, state._temporary = state._temporary, []
        try:
            with suppress(_Jump):
                yield from self._run_block(nodes, quiet)
        finally:
            if restoring and state._preserved:
                state.restore()
            _drop_temporaries(state)
            state._temporary = outer_names
            self._deferred.warn_of_all()

    def _run_block(self, nodes: list[Node], quiet: bool) -> Iterator[Step]:
        """Expand the macros of each statement and run it. Errors get their line."""
        for node in nodes:
            try:
                with listening() as told:
                    text = expanded(self.state, node.text)
                yield from self._run_statement(node, text, quiet, told)
            except StbError as error:
                if isinstance(error, LineError) or not self.numbered:
                    raise
                raise at_line(node.line, error, error.code) from error

    def _run_statement(
        self, node: Node, text: str, quiet: bool, told: Told
    ) -> Iterator[Step]:
        """Run a statement under any quietly, noisily and capture before it.

        Under capture, an error sets the return code and is logged, not raised, unless a
        limit was exceeded. `told` collects the statement's notes and warnings.
        """
        modifiers, text = split_modifiers(text)
        if modifiers:
            quiet = modifiers[-1] != "noisily"
        if "capture" not in modifiers:
            yield from self._dispatch(node, text, quiet, told)
            return
        try:
            yield from self._dispatch(node, text, quiet, told)
            self.state.rc = 0
        except StbError as error:
            if error.code == LIMIT_EXCEEDED:
                raise
            self.state.rc = error.code
            with listening(told):
                warn_if_hidden(self.state, error, text)
            message = Message(parts=[f"Error {error.code}: {error}"])
            yield self._step(node, text, message, quiet, told)

    def _dispatch(
        self, node: Node, text: str, quiet: bool, told: Told
    ) -> Iterator[Step]:
        """Run a command, a statement of control flow, or a bare block in braces."""
        keyword, rest = split_control(text)
        if not keyword and node.body is None:
            if text:
                yield self._run_command(node, text, quiet, told)
            return
        if told.parts or told.warnings:  # from the expansion of its macros
            yield self._step(node, text, Message(notes=told.parts), quiet, told)
        with self._nested():
            if keyword == "if":
                yield from self._run_if(node, rest, quiet)
            elif keyword == "while":
                yield from self._run_loop(node, self._while_passes(node, rest), quiet)
            elif keyword in ("foreach", "forvalues"):
                yield from self._run_loop(node, self._for_passes(keyword, rest), quiet)
            elif keyword in ("do", "run", "include"):
                yield from self._run_file(keyword, rest, quiet or keyword == "run")
            elif keyword == "continue":
                _loops.check_continue(rest, self._open_loops > 0)
                raise _Break if rest else _Continue
            elif keyword == "exit":
                self._exit(rest)
            else:
                yield from self._run_block(node.body or [], quiet)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        """Count one more level of blocks and do-files meanwhile, up to a limit."""
        if self._depth >= 2 * MAX_DEPTH:
            raise StbError(
                f"Blocks and do-files nest to {2 * MAX_DEPTH} levels in all.",
                code=LIMIT_EXCEEDED,
            )
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _run_command(self, node: Node, text: str, quiet: bool, told: Told) -> Step:
        """Run a plugin's command, and return its step for the log."""
        rows = tuple(expanded(self.state, row) for row in node.rows)
        with self._deferred.watching(text, told), listening(told):
            result = execute(self.state, text, rows)
        if told.stored:
            self.state.returned = told.stored
        result = _with_remarks(result, told)
        return self._step(node, text, result, quiet or _is_quiet_inside(text), told)

    def _step(
        self, node: Node, text: str, result: object, quiet: bool, told: Told
    ) -> Step:
        """Return the log entry of a statement, with the warnings collected in `told`.

        Within a block or a called do-file it shows `text`, in which macros are
        expanded. Otherwise it shows the statement as it was written.
        """
        shown = text if self._depth else node.text
        return Step(
            node.line, " ".join(shown.split()), result, quiet, tuple(told.warnings)
        )

    def _is_true(self, condition: Expression) -> bool:
        """Compute the condition of an if or a while."""
        self._deferred.warn_if_named(condition.text)
        value = condition.scalar(self.state.data)
        if isinstance(value, str):
            raise StbError(
                f"The condition {condition.text!r} gives text.", code=TYPE_MISMATCH
            )
        return value != 0

    def _run_if(self, node: Node, text: str, quiet: bool) -> Iterator[Step]:
        """Run the first branch of an if, else if, else whose condition holds."""
        while True:  # not by recursion, since a chain of else-ifs is no nesting
            if node.body is None:
                condition, statement = Expression.leading(text, self.state)
                if self._is_true(condition):
                    alone = node._replace(otherwise=None)
                    yield from self._run_statement(
                        alone, statement.strip(), quiet, Told()
                    )
                    return
            elif self._is_true(Expression(text, self.state)):
                yield from self._run_block(node.body, quiet)
                return
            otherwise = node.otherwise or []
            if not otherwise or split_control(otherwise[0].text).keyword != "if":
                yield from self._run_block(otherwise, quiet)
                return
            node = otherwise[0]
            text = split_control(expanded(self.state, node.text)).rest

    def _for_passes(self, keyword: str, header: str) -> Iterator[None]:
        """Yield once for each value of a foreach or forvalues, with its macro set."""
        macro, values = _loops.macro_and_values(self.state, keyword, header)
        for value in values:
            self.state.locals[macro] = value
            yield
        self.state.locals[macro] = ""

    def _while_passes(self, node: Node, condition: str) -> Iterator[None]:
        """Yield as long as a condition holds. Its macros are expanded each time."""
        for _ in range(MOST_OF_WHILE):
            if not self._is_true(Expression(condition, self.state)):
                return
            yield
            header = without_modifiers(expanded(self.state, node.text))
            condition = split_control(header).rest
        raise StbError(
            f"A while loop may make {MOST_OF_WHILE:,} passes.", code=LIMIT_EXCEEDED
        )

    def _run_loop(
        self, node: Node, passes: Iterable[None], quiet: bool
    ) -> Iterator[Step]:
        """Run a loop's block once for each of its passes."""
        for _ in passes:
            self._passes_made += 1
            if self._passes_made > MOST_PASSES:
                raise StbError(
                    f"All loops may make {MOST_PASSES:,} passes.", code=LIMIT_EXCEEDED
                )
            self._open_loops += 1
            try:
                yield from self._run_block(node.body or [], quiet)
            except _Continue:
                continue
            except _Break:
                return
            finally:
                self._open_loops -= 1

    def _exit(self, text: str) -> None:
        """Leave the do-file; with an error if `text` gives a code other than 0."""
        written = text.partition(",")[0].strip() or "0"
        value = Expression(written, self.state).scalar(self.state.data)
        if not value:
            raise _Exit
        code = INVALID_SYNTAX
        if isinstance(value, float) and not math.isnan(value):
            code = int(value)
        raise ExitError(f"The do-file ended with the code {code}.", code=code)

    def _run_file(self, keyword: str, text: str, quiet: bool) -> Iterator[Step]:
        """Run another do-file. Only include shares its locals and preserved data."""
        state = self.state
        path, arguments = called_file(state, text)
        is_separate = keyword != "include"
        outer_locals, outer_preserved = state.locals, state._preserved
        outer_place = state.folder, self.numbered, self._open_loops
        if is_separate:
            by_position = enumerate([arguments, *tokens(arguments)])
            state.locals = {str(position): word for position, word in by_position}
            state._preserved = None
        state.folder = path.parent
        self.numbered = True
        self._open_loops = 0
        try:
            yield from self._run_script(load(path), quiet, restoring=is_separate)
        except LineError as error:
            raise StbError(_with_file_name(path, error), code=error.code) from error
        finally:
            state.folder, self.numbered, self._open_loops = outer_place
            if is_separate:
                state.locals, state._preserved = outer_locals, outer_preserved


def _drop_temporaries(state: State) -> None:
    """Drop the columns and scalars whose names came from tempvar or tempname."""
    names = state._temporary
    if state.data is not None:
        columns = [name for name in names if name in state.data.columns]
        if columns:
            state.data = state.data.drop(columns=columns)
    state.scalars = {
        name: value for name, value in state.scalars.items() if name not in names
    }


def _with_remarks(result: object, told: Told) -> object:
    """Add to a command's result the notes and tables collected while it ran.

    `told` has them. Tables go only into a `Message`. If the result is None but there
    are remarks or warnings, a `Message` is made for them.
    """
    notes = [part for part in told.parts if isinstance(part, str)]
    if isinstance(result, Result):
        result.notes = [*result.notes, *notes]
    elif result is None and (told.parts or told.warnings):
        result = Message(notes=[*notes, *told.warnings])
    if isinstance(result, Message):
        tables = [part for part in told.parts if not isinstance(part, str)]
        return replace(result, parts=[*tables, *result.parts], stored=told.stored)
    return result


def _with_file_name(path: Path, error: LineError) -> str:
    """Return an error's message with its innermost file, and none of the outer ones.

    "Line 3: ..." becomes "In a.do, line 3: ...", unless it names a file already.
    """
    _, separator, inner = str(error).partition(": In ")
    if separator and ", line " in inner:
        return f"In {inner}"
    return f"In {path.name}, line{str(error).removeprefix('Line')}"


def _is_quiet_inside(text: str) -> bool:
    """Tell whether quietly follows a prefix, as in ``by g: quietly ...``."""
    while ":" in text:
        _, after_colon = before_colon(text)
        modifiers, text = split_modifiers(after_colon)
        if "quietly" in modifiers:
            return True
    return False
