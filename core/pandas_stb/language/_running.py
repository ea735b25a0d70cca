"""Running a plugin's command from a statement."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pandas_stb import plotting
from pandas_stb._by import By, ByResult
from pandas_stb._errors import StbError, listing
from pandas_stb._result import Result
from pandas_stb.estimation import Estimates
from pandas_stb.language import _lines, _rows
from pandas_stb.language._catalogue import Statement
from pandas_stb.language._grammar import Call, Grammar
from pandas_stb.language._names import spelled_out
from pandas_stb.language._values import Reader, mark
from pandas_stb.sample import Bools

if TYPE_CHECKING:
    from pandas_stb.language._session import Session


def run(session: "Session", statement: Statement) -> Any:
    """Return the statement's result, and update the session."""
    assert statement.function is not None
    line, call = _lines.parse(statement.rest), Call()
    notes: list[str] = []
    grammar = Grammar(
        statement.function, first_given=statement.takes_frame or bool(statement.owner)
    )
    bare = not line.arguments and (statement.takes_frame or not line.options)
    if bare and session.fitted_by == statement.name:
        result = _replay(session, grammar, line, call)
    elif statement.takes_frame:
        result, notes = _on_data(session, statement, grammar, line, call)
    else:
        result = _on_fits(session, statement, grammar, line, call)
    if call.ignored:
        notes.append(f"Ignored, as meaning nothing here: {listing(call.ignored, 20)}.")
    if isinstance(result, Result):
        result.notes = result.notes + notes
        if call.saving:
            path = Path(call.saving[0])
            plotting.save(
                result.plot(), path if path.suffix else f"{path}.png", call.saving[1]
            )
    return result


def _reader(session: "Session") -> Reader:
    return Reader(
        pd.DataFrame() if session.data is None else session.data, session.constraints
    )


def _on_data(
    session: "Session",
    statement: Statement,
    grammar: Grammar,
    line: _lines.Line,
    call: Call,
) -> tuple[Any, list[str]]:
    frame, notes = session.frame(), list[str]()
    grammar.bind(line.arguments, line.options, _reader(session), call)

    def sample() -> Bools:
        used: Bools = session.stored().sample
        if len(used) != len(frame):
            raise StbError("e(sample) belongs to other data.")
        return used

    if line.condition is not None or line.rows is not None:
        if "where" not in grammar.parameters:
            raise StbError(f"{statement.name} takes no 'if' or 'in'.")
        call.keywords["where"], notes = _rows.selection(
            line, frame, sample, bool(statement.by)
        )
    if line.weight:
        frame, weight, said = _rows.weighting(line.weight, frame, grammar.parameters)
        call.keywords |= weight
        notes += said
    if statement.by:
        result = getattr(By(frame, spelled_out(statement.by, frame)), statement.name)(
            **call.keywords
        )
    else:
        result = grammar.function(frame, **call.keywords)

    if isinstance(result, Result) and result.generated:
        session.data = result.data[
            [*dict.fromkeys([*session.frame().columns, *result.generated])]
        ]
    fit = list(result.values())[-1] if isinstance(result, ByResult) else result
    if isinstance(fit, Estimates):
        session.fit, session.fitted_by, session.tested = fit, statement.name, []
    return result, notes


def _without_rows(name: str, line: _lines.Line) -> None:
    if line.condition is not None or line.rows is not None or line.weight:
        raise StbError(f"{name} takes no 'if', 'in' or weight here.")


def _as_fitted_by(session: "Session") -> Any:
    """Return the last fit, or its `model` if another command has since modified it."""
    fit = session.stored()
    return fit if fit.command == session.fitted_by else getattr(fit, "model", fit)


def _replay(session: "Session", grammar: Grammar, line: _lines.Line, call: Call) -> Any:
    """Show the last fit again, as a command without arguments does."""
    _without_rows(session.fitted_by, line)
    grammar.bind_options(line.options, _reader(session), call)
    fit = _as_fitted_by(session)
    shown = Grammar(fit.replay, first_given=False).parameters
    if others := sorted(call.keywords.keys() - shown.keys()):
        raise StbError(
            f"{listing(others)} cannot change on replay. Fit the model again."
        )
    defaults = {
        n: p.default
        for n, p in grammar.parameters.items()
        if n in shown and p.default is not None
    }
    return fit.replay(**defaults | call.keywords)


def _on_fits(
    session: "Session",
    statement: Statement,
    grammar: Grammar,
    line: _lines.Line,
    call: Call,
) -> Any:
    _without_rows(statement.name, line)
    arguments, first = list(line.arguments), []
    if statement.owner:
        first = [_as_fitted_by(session)]
        if session.fitted_by != statement.owner:
            raise StbError(f"{statement.name} must follow {statement.owner}.")
    for name in grammar.positional:
        if mark(grammar.types[name]) == "fit" or not (statement.owner or call.keywords):
            call.keywords[name] = _fits(session, arguments.pop(0) if arguments else ".")
    grammar.bind(arguments, line.options, _reader(session), call)
    result = grammar.function(*first, **call.keywords)
    if call.retained:
        session.fit, session.tested = result, []
        if not call.keywords.keys() & set(grammar.syntax.retained_by):
            session.fitted_by = statement.name
    return result


def _fits(session: "Session", word: str) -> Any:
    """Return the fit that a word names, or the list of those in parentheses."""

    def named(name: str) -> Any:
        fit = session.stored(name)
        return fit if fit.name else replace(fit, name=".")

    if not word.startswith("("):
        return named(word)
    fits = [named(name) for name in word.strip("()").replace(",", " ").split()]
    return fits[0] if len(fits) == 1 else fits
