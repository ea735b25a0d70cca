"""Trying one line without data, to find what a run would refuse it for."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

from pandas_stb._basics.errors import StbError, UnknownNameError
from pandas_stb._basics.notes import Told, listening
from pandas_stb.checks import confidence
from pandas_stb.estimation._fitting.options import Settings
from pandas_stb.expressions import Expression
from pandas_stb.language import _loops, _qualifiers
from pandas_stb.language._capture import CIRCUMSTANTIAL
from pandas_stb.language._catalogue import Command, identify, modifiers
from pandas_stb.language._grammar import Call, Grammar, grammar_of
from pandas_stb.language._lines import Line, parse_line
from pandas_stb.language._reader import Reader, mark
from pandas_stb.language._rehearsal import Rehearsal, UnknowableError
from pandas_stb.language._running import check_prefixed, check_rows, without_rows
from pandas_stb.language._statements import Invocation

UNKNOWN = "_\u03bc_"  # stands for a macro whose value only the run will tell
_WRONG_TYPE = 109
# No such function, and no such prefix: a macro elsewhere on the line cannot mend them.
_CERTAIN = (133, 321)


@contextmanager
def rehearsal(text: str) -> Iterator[Rehearsal]:
    """Yield a session to try a text in. Only errors that every run has come out."""
    try:
        with listening(Told(muted=True)):
            yield Rehearsal()
    except UnknowableError:
        return
    except StbError as error:
        if _is_certain(error, text):
            raise StbError(
                str(error).replace(UNKNOWN, "..."), code=error.code
            ) from None


def _is_certain(error: StbError, text: str) -> bool:
    if isinstance(error, UnknownNameError):
        return UNKNOWN not in error.name
    if UNKNOWN in text:
        return error.code in _CERTAIN and UNKNOWN not in str(error)
    return error.code not in (*CIRCUMSTANTIAL, _WRONG_TYPE)


def try_control(word: str, text: str, has_block: bool) -> None:
    """Try the condition or the list of a statement of control flow."""
    with rehearsal(text) as state:
        if word == "if" and not has_block:
            Expression.leading(text, state)
        elif word in ("if", "while"):
            Expression(text, state)
        elif word in ("foreach", "forvalues"):
            _loops.values(state, word, text)
        elif word == "exit":
            Expression(text.partition(",")[0].strip() or "0", state)


def try_command(command: Command, text: str, rows: tuple[str, ...]) -> None:
    """Try a command. A statement must have declared that it may be tried."""
    if command.declared is None:
        _try_method(command, text)
    elif command.declared.dry and not any("`" in row or "$" in row for row in rows):
        with rehearsal(text) as state:
            parts = command.name, command.rest, command.inner, rows, _try_inner
            command.function(Invocation(state, *parts))


def _try_inner(text: str, **options: Any) -> NoReturn:
    """Stand in for `Invocation.run`."""
    command = identify(modifiers(text)[1])
    check_prefixed(command, options)
    if command.declared is None:
        _try_method(command, text, options)
    raise UnknowableError


def _try_method(
    command: Command, text: str, given: dict[str, Any] | None = None
) -> None:
    """Try the parts of a line apart, so that one that needs data hides no other."""
    grammar = grammar_of(command)
    for part in (_try_options, _try_rows, partial(_try_arguments, given or {})):
        with rehearsal(text) as state:
            part(command, grammar, parse_line(command.rest), Reader(state, dry=True))


def _try_options(
    command: Command, grammar: Grammar, line: Line, reader: Reader
) -> None:
    grammar = grammar.for_arguments(line.arguments)
    for option in line.options:
        with rehearsal(f"{option.name} {option.argument}"):
            grammar.bind_options([option], reader, Call())


def _try_rows(command: Command, grammar: Grammar, line: Line, reader: Reader) -> None:
    reader.where(line)
    if not command.takes_frame:
        takes_if = grammar.syntax.last_fit and "where" in grammar.parameters
        without_rows(command.name, line._replace(condition=None) if takes_if else line)
        return
    check_rows(command, grammar, line)
    if command.by:
        reader.columns(f"{command.by.columns} {command.by.within}")
    if line.weight:
        _qualifiers.weight_kind(line.weight[0], grammar.parameters)
        reader.expression(line.weight[1])


def _try_arguments(
    given: dict[str, Any],
    command: Command,
    grammar: Grammar,
    line: Line,
    reader: Reader,
) -> None:
    call = Call(dict(given))
    names_fits = not (command.takes_frame or command.owner or grammar.syntax.last_fit)
    names_fits |= any(mark(grammar.types[name]) == "fit" for name in grammar.positional)
    may_replay = not line.arguments and (
        "level" in grammar.parameters or not command.takes_frame
    )
    if names_fits or may_replay:
        grammar.bind_options(line.options, reader, call)
    else:
        grammar.bind(line.arguments, line.options, reader, call)
    if grammar.syntax.check_call and not may_replay:
        grammar.syntax.check_call(call.keywords)
    level = call.keywords.get("level")
    if "level" in grammar.parameters and isinstance(level, int | float):
        confidence(level)
    if {"vce", "strata", "reps"} <= grammar.parameters.keys() and not may_replay:
        shared = call.keywords.keys() & Settings.__dataclass_fields__.keys()
        Settings(**{name: call.keywords[name] for name in shared})
