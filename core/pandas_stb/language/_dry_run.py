"""Trying one line without data, to find what a run would refuse it for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NoReturn

from pandas_stb._basics.errors import StbError, UnknownNameError
from pandas_stb._basics.notes import Told, listening
from pandas_stb.checks import confidence
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.expressions import Expression
from pandas_stb.language import _loops, _qualifiers
from pandas_stb.language._catalogue import (
    Command,
    identify,
    without_modifiers,
)
from pandas_stb.language._grammar import Call, Grammar, grammar_of
from pandas_stb.language._lines import Line, parse_line
from pandas_stb.language._reader import Reader
from pandas_stb.language._return_codes import (
    CIRCUMSTANTIAL,
    NOT_AFTER_PREFIX,
    TYPE_MISMATCH,
    UNKNOWN_FUNCTION,
)
from pandas_stb.language._running import check_prefixed
from pandas_stb.language._state import State
from pandas_stb.language._statements import Invocation
from pandas_stb.language._stored_results import MATRICES

UNKNOWN = "_\u03bc_"  # stands for a macro whose value only the run will tell
# A macro elsewhere on the line cannot mend these.
_CERTAIN = (UNKNOWN_FUNCTION, NOT_AFTER_PREFIX)


class _NeedsRunError(Exception):
    """A line has been read up to where it needs data, a fit or a file."""


class _DryState(State):
    """An empty session that ends a statement where it asks for what only a run has."""

    _dry = True

    def frame(self) -> NoReturn:
        raise _NeedsRunError

    def stored(self, name: str = ".") -> NoReturn:
        raise _NeedsRunError

    def look_up(self, kind: str, name: str) -> NoReturn:
        raise _NeedsRunError

    def path(self, name: str, suffix: str = "", *, reading: bool = False) -> Path:
        """Refuse a name that no file can have, and stop at any other."""
        super().path(name, suffix)
        raise _NeedsRunError

    def _admit(self, kind: str, name: str) -> None:
        """Refuse a stored result that no run could supply, such as ``e(V)``."""
        if kind == "c":
            self._system_value(name)
        elif name in MATRICES.get(kind, ()):
            raise UnknownNameError(
                f"{kind}({name}) is a matrix, and matrices are not available.",
                name=name,
            )


@contextmanager
def dry_run(text: str) -> Iterator[_DryState]:
    """Yield a session without data, in which to check the do-file text `text`.

    The check ends silently where it needs data, a fit or a file, and warnings are
    muted. An error is raised only if it would occur whatever the data and macros hold.
    """
    try:
        with listening(Told(muted=True)):
            yield _DryState()
    except _NeedsRunError:
        return
    except StbError as error:
        if _is_certain(error, text):
            raise StbError(
                str(error).replace(UNKNOWN, "..."), code=error.code
            ) from None


def _is_certain(error: StbError, text: str) -> bool:
    """Tell whether a text would meet an error whatever the data and macros hold."""
    if isinstance(error, UnknownNameError):
        return UNKNOWN not in error.name
    if UNKNOWN in text:
        return error.code in _CERTAIN and UNKNOWN not in str(error)
    return error.code not in (*CIRCUMSTANTIAL, TYPE_MISMATCH)


def try_control(keyword: str, text: str, has_block: bool) -> None:
    """Check, without data, what follows if, while, foreach, forvalues or exit."""
    with dry_run(text) as state:
        if keyword == "if" and not has_block:
            Expression.leading(text, state)
        elif keyword in ("if", "while"):
            Expression(text, state)
        elif keyword in ("foreach", "forvalues"):
            _loops.macro_and_values(state, keyword, text)
        elif keyword == "exit":
            Expression(text.partition(",")[0].strip() or "0", state)


def try_command(command: Command, text: str, rows: tuple[str, ...]) -> None:
    """Check a command line without data, and raise any error that is certain.

    A ``df.stb`` method only has its line parsed. A command that exists only in do-files
    is called on an empty session, if it is marked ``Statement(dry=True)`` and its
    `rows` (the lines up to ``end``) hold no macros.
    """
    if command.declared is None:
        _try_method(command, text, {})
        return
    rows_have_macros = any("`" in row or "$" in row for row in rows)
    if command.declared.dry and not rows_have_macros:
        with dry_run(text) as state:
            command.function(
                Invocation(
                    state, command.name, command.rest, command.inner, rows, _try_inner
                )
            )


def _try_inner(text: str, **options: object) -> NoReturn:
    """Check the command after a prefix's colon, and then end the dry run.

    This stands in for `Invocation.run`. `options` are those that the prefix adds.
    """
    command = identify(without_modifiers(text))
    check_prefixed(command, options)
    if command.declared is None:
        _try_method(command, text, options)
    raise _NeedsRunError


def _try_method(
    command: Command, text: str, prefix_options: Mapping[str, object]
) -> None:
    """Check a method's options, its if, in and weight, and its arguments.

    Each part has its own dry run, so that one that needs data hides no other's error.
    """
    grammar = grammar_of(command)
    for try_part in (_try_options, _try_rows, partial(_try_arguments, prefix_options)):
        with dry_run(text) as state:
            line = parse_line(command.rest)
            try_part(command, grammar, line, Reader(state, dry=True))


def _try_options(
    command: Command, grammar: Grammar, line: Line, reader: Reader
) -> None:
    """Read each option alone, so that an unknown macro in one hides no other."""
    grammar = grammar.for_arguments(line.arguments)
    for option in line.options:
        with dry_run(f"{option.name} {option.argument}"):
            grammar.bind_options([option], reader, Call())


def _try_rows(command: Command, grammar: Grammar, line: Line, reader: Reader) -> None:
    """Read a line's if, in, by and weight, and refuse those it cannot take."""
    reader.where(line)
    if not command.takes_frame:
        takes_if = grammar.syntax.last_fit and "where" in grammar.parameters
        _qualifiers.refuse_qualifiers(
            command.name, line._replace(condition=None) if takes_if else line
        )
        return
    _qualifiers.check_if_and_in(command, grammar, line)
    if command.by:
        reader.columns(f"{command.by.columns} {command.by.within}")
    if line.weight:
        _qualifiers.weight_kind(line.weight[0], grammar.parameters)
        reader.expression(line.weight[1])


def _try_arguments(
    prefix_options: Mapping[str, object],
    command: Command,
    grammar: Grammar,
    line: Line,
    reader: Reader,
) -> None:
    """Bind a whole line to the command's parameters, and check them together."""
    call = Call(dict(prefix_options))
    may_replay = not line.arguments and (
        "level" in grammar.parameters or not command.takes_frame
    )
    if may_replay or _takes_names_of_fits(command, grammar):
        grammar.bind_options(line.options, reader, call)
    else:
        grammar.bind(line.arguments, line.options, reader, call)
    if grammar.syntax.check_call and not may_replay:
        grammar.syntax.check_call(call.keywords)
    level = call.keywords.get("level")
    if "level" in grammar.parameters and isinstance(level, int | float):
        confidence(level)
    is_estimator = {"vce", "strata", "reps"} <= grammar.parameters.keys()
    if is_estimator and not may_replay:
        shared = call.keywords.keys() & Settings.__dataclass_fields__.keys()
        Settings(**{name: call.keywords[name] for name in shared})


def _takes_names_of_fits(command: Command, grammar: Grammar) -> bool:
    """Tell whether a command's arguments name stored fits, which only a run has."""
    if not (command.takes_frame or command.owner or grammar.syntax.last_fit):
        return True
    return any(grammar.role(name) == "fit" for name in grammar.positional)
