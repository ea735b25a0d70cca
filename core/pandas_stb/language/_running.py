"""Running one command of a plugin."""

from collections.abc import Collection, Mapping
from functools import partial

import pandas as pd

from pandas_stb import plotting
from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.notes import tell
from pandas_stb._basics.writing import guarded_by
from pandas_stb._plugins.by import changes_data
from pandas_stb.estimation import Estimates
from pandas_stb.language._catalogue import Command, identify, without_modifiers
from pandas_stb.language._data_changes import Changes, replace_data
from pandas_stb.language._grammar import Call, grammar_of
from pandas_stb.language._last_group import with_groups_named
from pandas_stb.language._lazy_files import refuse_to_replace_sources
from pandas_stb.language._lines import Line, parse_line
from pandas_stb.language._return_codes import NOT_AFTER_PREFIX
from pandas_stb.language._running_on_data import of_last_group, run_on_data
from pandas_stb.language._running_on_fits import fit_to_replay, replay, run_on_fits
from pandas_stb.language._state import State
from pandas_stb.language._statements import Invocation, Message
from pandas_stb.report._result import Result


def execute(
    state: State, text: str, rows: tuple[str, ...] = (), **prefix_options: object
) -> object:
    """Run one command line in the session, update ``r()``, and return any result.

    `rows` are the lines up to ``end``, for a command such as input. `prefix_options`
    are the keywords that a prefix such as ``svy:`` adds to the command's own.
    """
    command = identify(without_modifiers(text))
    check_prefixed(command, prefix_options)
    earlier, earlier_data = state.result, state.data
    state._fits_read.clear()
    with guarded_by(partial(refuse_to_replace_sources, state)):
        if command.declared:
            result = _run_statement(state, command, rows)
            if result is state.result and result is not earlier:
                return result  # of a command that the statement ran, which has set r()
        else:
            result = _run_method(state, command, prefix_options)
    result = with_groups_named(state, result, state.data is not earlier_data)
    _store_result(state, command, result)
    return result


def check_prefixed(command: Command, options: Collection[str]) -> None:
    """Refuse a command that lacks the options which its prefix would give it."""
    if not options:
        return
    parameters = grammar_of(command).parameters if command.takes_frame else ()
    if lacking := [name for name in options if name not in parameters]:
        raise StbError(
            f"{command.name} cannot follow this prefix: it takes no "
            f"{listing(lacking)}.",
            code=NOT_AFTER_PREFIX,
        )


def _run_statement(state: State, command: Command, rows: tuple[str, ...]) -> object:
    """Run a command that exists only in do-files. A frame from it becomes the data."""
    run = partial(execute, state)
    result = command.function(
        Invocation(state, command.name, command.rest, command.inner, rows, run)
    )
    return replace_data(state, result) if isinstance(result, pd.DataFrame) else result


def _run_method(
    state: State, command: Command, prefix_options: Mapping[str, object]
) -> object:
    """Run a command whose line fills a function's parameters, or replay its fit."""
    line = parse_line(command.rest)
    call = Call(dict(prefix_options))
    grammar = grammar_of(command)
    result: object
    fit = fit_to_replay(state, command, line, is_prefixed=bool(prefix_options))
    if fit is not None:
        result = replay(state, fit, grammar, line, call)
    elif not command.takes_frame:
        result = run_on_fits(state, command, line, call)
    elif _clears_nothing(state, command, line):
        return Changes()
    else:
        result = run_on_data(state, command, line, call)
        state._fits_read.clear()  # an expression's _b[x] makes it no post-estimation
    if call.ignored:
        tell(f"Ignored, as meaning nothing here: {listing(call.ignored, 20)}.")
    if call.saving and isinstance(result, Result):
        file, replace = call.saving
        plotting.save(result.plot(), state.path(file, ".png"), replace)
    return result


def _clears_nothing(state: State, command: Command, line: Line) -> bool:
    """Tell whether a line is like ``drop _all`` without data, as many scripts begin."""
    if not changes_data(command.function) or line.options:
        return False
    if state.data is None:
        return line.arguments[-1:] == ["_all"]
    return line.arguments == ["_all"] and state.data.columns.empty


def _store_result(state: State, command: Command, result: object) -> None:
    """Make a result the last one, and change ``r()`` as Stata's command does.

    A new fit leaves only ``r(level)``. Another analysis leaves its stored results,
    unless its `Syntax.r` is "kept". Anything else, such as a message, is not kept, and
    leaves ``r()`` alone unless `Syntax.r` is "cleared".
    """
    effect_on_r = command.syntax.r
    if effect_on_r == "cleared":
        state.returned = {}
    if not isinstance(result, Result) or isinstance(result, Message):
        return
    state.result = result
    last = of_last_group(result)
    if isinstance(last, Estimates) and (command.takes_frame or command.declared):
        state.returned = {"level": round(100 * last.level, 10)}
    elif effect_on_r != "kept":
        state.returned = dict(last.stored)
