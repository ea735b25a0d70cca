"""Running one command of a plugin."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pandas_stb import plotting
from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.notes import tell
from pandas_stb._meaning.attrs import carry, copied
from pandas_stb._meaning.plain import rows_taken
from pandas_stb._plugins.by import By, changes_data
from pandas_stb._plugins.by_result import ByResult
from pandas_stb.data import sort_order
from pandas_stb.estimation import Estimates
from pandas_stb.language import _qualifiers, _stored_results
from pandas_stb.language._catalogue import Command, identify, modifiers
from pandas_stb.language._data_changes import Changes, added_columns, changed, replaced
from pandas_stb.language._grammar import Call, Grammar, grammar_of
from pandas_stb.language._lines import Line, parse_line
from pandas_stb.language._present_data import on_present_data, warn_if_changed
from pandas_stb.language._reader import Reader, mark
from pandas_stb.language._stata_differences import (
    warn_of_absent_groups,
    warn_of_repeats,
)
from pandas_stb.language._state import State
from pandas_stb.language._statements import Invocation, Message
from pandas_stb.language._syntax import Syntax
from pandas_stb.report._result import Result
from pandas_stb.sample import Ints
from pandas_stb.sample._groups import Group, split
from pandas_stb.sample._varlist import is_dask


def execute(state: State, text: str, rows: tuple[str, ...] = (), **options: Any) -> Any:
    """Run a command line with any more `options`, and return any result."""
    command = identify(modifiers(text)[1])
    check_prefixed(command, options)
    earlier = state.result
    if command.declared:
        parts = command.name, command.rest, command.inner, rows, partial(execute, state)
        result = command.function(Invocation(state, *parts))
        if isinstance(result, pd.DataFrame):
            result = replaced(state, result)
        if result is state.result and result is not earlier:
            return result  # of a command that the statement ran, which has set r()
    else:
        result = _method(state, command, options)
    _keep(state, command, result)
    return result


def check_prefixed(command: Command, options: Collection[str]) -> None:
    """Refuse a command that lacks the options which its prefix would give it."""
    known = grammar_of(command).parameters if command.takes_frame and options else ()
    if lacking := [name for name in options if name not in known]:
        raise StbError(
            f"{command.name} cannot follow this prefix: it takes no "
            f"{listing(lacking)}.",
            code=321,
        )


def check_rows(command: Command, grammar: Grammar, line: Line) -> None:
    """Refuse an ``if`` or ``in`` that a command on the data cannot take."""
    if line.condition is None and line.rows is None:
        return
    if "where" not in grammar.parameters:
        raise StbError(f"{command.name} takes no 'if' or 'in'.", code=101)
    if command.by and line.rows is not None:
        raise StbError("'in' cannot be used with by.", code=190)


def _last_of(result: Any) -> Any:
    """Return a result, or under ``by`` its last group's, which is what Stata keeps."""
    return list(result.values())[-1] if isinstance(result, ByResult) else result


def _last_group(result: Any) -> Ints | None:
    """Return the rows of the last group of ``by`` that has a result, if in memory."""
    if not isinstance(result, ByResult) or result.source is None or result.source.lazy:
        return None
    groups = split(result.source, result.columns)
    last: Group = next(group for group in reversed(groups) if group.key in result)
    return last.positions


def _keep(state: State, command: Command, result: Any) -> None:
    """Make a result the last one, and change ``r()`` as Stata's command does."""
    effect = getattr(command.function, "stb_syntax", Syntax()).r
    if effect == "cleared":
        state.returned = {}
    if not isinstance(result, Result) or isinstance(result, Message):
        return
    state.result = result
    last = _last_of(result)
    if isinstance(last, Estimates) and (command.takes_frame or command.declared):
        state.returned = {"level": round(100 * last.level, 10)}
    elif effect != "kept":
        state.returned = dict(last.stored)


def _method(state: State, command: Command, options: dict[str, Any]) -> Any:
    line, call = parse_line(command.rest), Call(dict(options))
    grammar = grammar_of(command)
    fit = None if line.arguments or options else _fit_of(state, command.name)
    if not (command.takes_frame or line.arguments):
        fit = _replayed(state, command.name, grammar, line)
    if fit is not None:
        result = _replay(state, fit, grammar, line, call)
    elif command.takes_frame:
        if _acts_on_nothing(state, grammar, line):
            return Changes()
        before = state.data, state._lineage
        try:
            result = _on_data(state, command, grammar, line, call)
        except StbError:
            state.data, state._lineage = before  # which by may have sorted
            raise
    else:
        result = _on_fits(state, command, grammar, line, call)
    if call.ignored:
        tell(f"Ignored, as meaning nothing here: {listing(call.ignored, 20)}.")
    if call.saving and isinstance(result, Result):
        plotting.save(result.plot(), state.path(call.saving[0], ".png"), call.saving[1])
    return result


def _acts_on_nothing(state: State, grammar: Grammar, line: Line) -> bool:
    """Tell whether a line clears away what is not there, as many scripts first do."""
    if not changes_data(grammar.function) or line.options:
        return False
    if state.data is None:
        return line.arguments[-1:] == ["_all"]
    return line.arguments == ["_all"] and state.data.columns.empty


def _fit_of(state: State, name: str) -> Any:
    """Return the last fit as the command of this name made it, or None."""
    if state.fit is None:
        return None
    return state.fit if state.fitted_by == name else state.fit.standing_for(name)


def _replayed(state: State, name: str, grammar: Grammar, line: Line) -> Any:
    """Return a post-estimation command's own last result, if the line only displays."""
    fit = _fit_of(state, name)
    if (
        fit is None
        and isinstance(state.result, Estimates)
        and state.result.command == name
    ):
        fit = state.result
    if fit is None or (grammar.syntax.last_fit and state.fitted_by != name):
        return None
    if grammar.syntax.last_fit and line.condition is not None:
        return None
    grammar.bind_options(line.options, Reader(state), call := Call())
    return (
        fit
        if call.keywords.keys() <= {"level", "eform"} and not call.retained
        else None
    )


def _sort(state: State, columns: list[Any]) -> None:
    frame = state.frame()
    order = sort_order(frame, columns)
    if (order[1:] < order[:-1]).any():
        state.put(rows_taken(frame, order), order)


def _on_data(
    state: State, command: Command, grammar: Grammar, line: Line, call: Call
) -> Any:
    reader, edits = Reader(state), changes_data(grammar.function)
    state.frame()
    grammar.bind(line.arguments, line.options, reader, call)
    by, keys = None, []
    if command.by:
        by = reader.columns(command.by.columns)
        within = reader.columns(command.by.within) if command.by.within else []
        keys = by + within if command.by.sorts and not is_dask(state.data) else []
        if keys and (edits or within):
            _sort(state, keys)
    check_rows(command, grammar, line)
    if line.condition is not None or line.rows is not None:
        where = reader.where(line)
        assert where is not None
        call.keywords["where"] = (
            where if edits else _qualifiers.mask(where, state.frame(), by)
        )

    def run(frame: pd.DataFrame) -> Any:
        extra, keywords = None, call.keywords
        if line.weight:
            extended, weight = _qualifiers.weighting(
                line.weight, frame, grammar.parameters, state
            )
            extra, frame = None if extended is frame else line.weight[1], extended
            if weight.keys() & keywords.keys():
                raise StbError("The weight is given by the prefix already.", code=101)
            keywords = keywords | weight
        function = (
            getattr(By(frame, by), command.name)
            if by
            else partial(grammar.function, frame)
        )
        found = function(**keywords)
        spare = extra is not None and isinstance(found, pd.DataFrame)
        return found.drop(columns=extra, errors="ignore") if spare else found

    if edits and not is_dask(state.data):
        old = state.frame().columns
        changes = changed(state, run, hasattr(grammar.function, "stb_changes_data"))
        if storage := call.keywords.get("storage"):
            state.types |= dict.fromkeys(
                added_columns(old, state.frame().columns), storage
            )
        return changes
    result = run(state.frame())
    if isinstance(result, pd.DataFrame) or is_dask(result):
        return _undeclared(state, result)
    if isinstance(result, ByResult):
        warn_of_absent_groups(result, state.frame(), call.keywords.get("where"))
    if isinstance(result, Result) and result.stored and _takes_varlist(grammar):
        warn_of_repeats(reader, " ".join(line.arguments))
    if isinstance(result, Result) and result.generated:
        labels = dict.fromkeys([*state.frame().columns.to_list(), *result.generated])
        state.put(result.data[list(labels)], slice(None))
    fit = _last_of(result)
    if grammar.syntax.ends_fit:
        state.fit, state.fitted_by = None, ""
    if isinstance(fit, Estimates):
        state._fitted(fit, command.name, on_data=True, group=_last_group(result))
        state._fit_macros = _stored_results.macros_of_line(
            command.name, f"{command.name} {command.rest}", call.keywords
        )
    if keys:
        _sort(state, keys)
    return result


def _takes_varlist(grammar: Grammar) -> bool:
    kinds = [mark(grammar.types[name]) for name in grammar.positional]
    return kinds in (["columns"], ["terms"])


def _undeclared(state: State, new: pd.DataFrame) -> Changes:
    """Take the frame of a command that did not say that it would return one."""
    if is_dask(new):
        state.put(new)
        return Changes()
    old = state.frame()
    carry(copied(old.attrs), new := new.copy(deep=False))
    alike = len(new) == len(old) and any(
        c in new and new[c].equals(old[c]) and old[c].nunique() > 1 for c in old
    )
    return replaced(state, new, slice(None) if alike else None)


def without_rows(name: str, line: Line) -> None:
    """Refuse an ``if``, an ``in`` or a weight."""
    if line.condition is not None or line.rows is not None or line.weight:
        raise StbError(f"{name} takes no 'if', 'in' or weight here.", code=101)


def _replay(state: State, fit: Any, grammar: Grammar, line: Line, call: Call) -> Any:
    """Show the last fit again, as a command without arguments does."""
    without_rows(state.fitted_by, line)
    grammar.bind_options(line.options, Reader(state), call)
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
    state: State, command: Command, grammar: Grammar, line: Line, call: Call
) -> Any:
    arguments, first = list(line.arguments), []
    if grammar.syntax.last_fit:
        first = [state.stored()]
    takes_if = bool(first) and "where" in grammar.parameters
    if takes_if or grammar.syntax.rows == "present":
        first = [on_present_data(state, first[0])]
    elif grammar.syntax.rows == "fitted":
        warn_if_changed(state, first[0])
    if takes_if:
        if (where := Reader(state).where(line)) is not None:
            call.keywords["where"] = where
        line = line._replace(condition=None, rows=None)
    without_rows(command.name, line)
    if command.owner:
        state.stored()
        first = [_fit_of(state, command.owner)]
        if first[0] is None:
            raise StbError(f"{command.name} must follow {command.owner}.", code=301)
    for name in grammar.positional:
        if mark(grammar.types[name]) == "fit" or not (first or call.keywords):
            call.keywords[name] = _fits(state, arguments.pop(0) if arguments else ".")
    grammar.bind(arguments, line.options, Reader(state), call)
    if grammar.syntax.last_fit and "level" in grammar.parameters:
        call.keywords.setdefault("level", 95)  # in Stata, not the level of the fit
    result = grammar.function(*first, **call.keywords)
    if call.retained:
        state._fitted(result, command.name, on_data=False)
    return result


def _fits(state: State, word: str) -> Any:
    """Return the fit that a word names, or the list of those in parentheses."""

    def named(name: str) -> Any:
        fit = state.stored(name)
        return fit if fit.name else replace(fit, name=".")

    if not word.startswith("("):
        return named(word)
    fits = [named(name) for name in word.strip("()").replace(",", " ").split()]
    return fits[0] if len(fits) == 1 else fits
