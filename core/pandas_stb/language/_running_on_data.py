"""Running a command that takes the data, with its by, if, in and weight."""

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._basics.notes import tell
from pandas_stb._meaning.attrs import carry, copied
from pandas_stb._meaning.plain import rows_taken
from pandas_stb._plugins.by import By, changes_data
from pandas_stb._plugins.by_result import ByResult
from pandas_stb.data import sort_order
from pandas_stb.estimation import Estimates
from pandas_stb.language._catalogue import ByPrefix, Command
from pandas_stb.language._data_changes import (
    Changes,
    added_columns,
    change_data,
    replace_data,
)
from pandas_stb.language._grammar import Call, Grammar, grammar_of
from pandas_stb.language._last_group import title_of_last_group
from pandas_stb.language._lines import Line
from pandas_stb.language._qualifiers import check_if_and_in, selected_rows, with_weight
from pandas_stb.language._reader import Reader
from pandas_stb.language._return_codes import NOT_ALLOWED
from pandas_stb.language._stata_differences import (
    warn_of_absent_groups,
    warn_of_repeats,
)
from pandas_stb.language._state import State
from pandas_stb.language._stored_results import macros_of_line
from pandas_stb.report._result import Result
from pandas_stb.sample import Ints
from pandas_stb.sample._groups import Group, split
from pandas_stb.sample._varlist import is_dask


class _Grouping(NamedTuple):
    """The columns of a by prefix: for groups, for order within them, and to sort by."""

    by: list[Hashable] | None
    within: list[Hashable]
    sort_keys: list[Hashable]


class _BoundCommand(NamedTuple):
    """A command with its line read, which lacks only the frame."""

    command: Command
    line: Line
    call: Call
    by: list[Hashable] | None


def run_on_data(state: State, command: Command, line: Line, call: Call) -> object:
    """Run a command on the session's data, and restore the data if it is refused."""
    data, lineage = state.frame(), state._lineage
    try:
        return _bind_and_run(state, command, line, call)
    except StbError:
        state.data, state._lineage = data, lineage  # which by may have sorted
        raise


def _bind_and_run(state: State, command: Command, line: Line, call: Call) -> object:
    """Parse a line into `call`, run its command on the data, and update the session.

    A command that edits replaces the data, and a message on the changes is returned. An
    analysis returns its result, after any columns that it generated are added and any
    fit is made the last one. ``bysort`` leaves the data sorted in both cases.
    """
    grammar = grammar_of(command)
    reader = Reader(state)
    edits = changes_data(command.function)
    grammar.bind(line.arguments, line.options, reader, call)
    by, within, sort_keys = _read_grouping(command.by, reader)
    if sort_keys and (edits or within):
        _sort_data(state, sort_keys)
    check_if_and_in(command, grammar, line)
    if (where := reader.where(line)) is not None:
        call.keywords["where"] = (
            where if edits else selected_rows(where, state.frame(), by)
        )
    bound = _BoundCommand(command, line, call, by)
    if edits:
        return _edit_data(state, bound)
    result = _apply(state, bound, state.frame())
    if is_dask(result) or isinstance(result, pd.DataFrame):
        return _take_frame(state, result)
    if grammar.syntax.ends_fit:
        last = of_last_group(result) if isinstance(result, Result) else result
        state._end_fit(command.name, last)
        state._fit_group = title_of_last_group(result)
    if isinstance(result, Result):
        _warn_where_stata_differs(result, bound, reader)
        _keep_columns_and_fit(state, bound, result)
    if sort_keys:  # an analysis needs no order, but Stata leaves the data sorted
        _sort_data(state, sort_keys)
    return result


def _read_grouping(prefix: ByPrefix | None, reader: Reader) -> _Grouping:
    """Find the columns that a by prefix names. A Dask frame is never sorted."""
    if prefix is None:
        return _Grouping(by=None, within=[], sort_keys=[])
    by = reader.columns(prefix.columns)
    within = reader.columns(prefix.within) if prefix.within else []
    if not (prefix.sorts and is_dask(reader.state.data)):
        return _Grouping(by, within, sort_keys=by + within if prefix.sorts else [])
    if within:
        caution(
            f"A Dask frame is not sorted, so the rows of a group are not put in the "
            f"order of {listing(within)}, for this line or for later ones."
        )
    else:
        tell("A Dask frame is not sorted, so its rows keep their order.")
    return _Grouping(by, within, sort_keys=[])


def _sort_data(state: State, columns: list[Hashable]) -> None:
    """Sort the session's data by some columns, unless they are in order already."""
    frame = state.frame()
    order = sort_order(frame, columns)
    if (order[1:] < order[:-1]).any():
        state.put(rows_taken(frame, order), order)


def _apply(state: State, bound: _BoundCommand, frame: pd.DataFrame) -> Any:
    """Call a command's function on a frame, with its line's weight and by groups."""
    command, line, call, by = bound
    keywords = call.keywords
    computed_weight = None  # the label of a column that is added just for this call
    if line.weight:
        parameters = grammar_of(command).parameters
        weighted, weight_keyword = with_weight(line.weight, frame, parameters, state)
        if weighted is not frame:
            _, computed_weight = line.weight
        if weight_keyword.keys() & keywords.keys():
            raise StbError(
                "The weight is given by the prefix already.", code=NOT_ALLOWED
            )
        frame = weighted
        keywords = keywords | weight_keyword
    if by:
        result = getattr(By(frame, by), command.name)(**keywords)
    else:
        result = command.function(frame, **keywords)
    if computed_weight is not None and isinstance(result, pd.DataFrame):
        return result.drop(columns=computed_weight, errors="ignore")
    return result


def _edit_data(state: State, bound: _BoundCommand) -> object:
    """Run a command that changes the data, and note its new columns' storage type."""
    old_columns = state.frame().columns
    keeps_labels = hasattr(bound.command.function, "stb_changes_data")
    changes = change_data(state, partial(_apply, state, bound), keeps_labels)
    if storage := bound.call.keywords.get("storage"):
        added = added_columns(old_columns, state.frame().columns)
        state.types |= dict.fromkeys(added, storage)
    return changes


def _take_frame(state: State, new: pd.DataFrame) -> Changes:
    """Make a command's `new` frame the data, and return a message on the changes.

    Its rows were not tracked. They are taken to be the old rows if they are as many,
    and some column that is not constant is unchanged.
    """
    old = state.frame()
    if is_dask(old) or is_dask(new):
        return replace_data(state, new)
    new = new.copy(deep=False)
    carry(copied(old.attrs), new)
    has_same_rows = len(new) == len(old) and any(
        label in new and new[label].equals(old[label]) and old[label].nunique() > 1
        for label in old
    )
    return replace_data(state, new, slice(None) if has_same_rows else None)


def _warn_where_stata_differs(
    result: Result, bound: _BoundCommand, reader: Reader
) -> None:
    """Warn if Stata would leave other stored results after this line."""
    if isinstance(result, ByResult):
        where = bound.call.keywords.get("where")
        warn_of_absent_groups(result, reader.state.frame(), where)
    if result.stored and _takes_only_a_varlist(grammar_of(bound.command)):
        warn_of_repeats(reader, " ".join(bound.line.arguments))


def _takes_only_a_varlist(grammar: Grammar) -> bool:
    roles = [grammar.role(name) for name in grammar.positional]
    return roles in (["columns"], ["terms"])


def _keep_columns_and_fit(state: State, bound: _BoundCommand, result: Result) -> None:
    """Add an analysis's generated columns to the data, and make its fit the last."""
    command = bound.command
    if _generated_by_group_on_dask(result):
        raise StbError(
            f"On a Dask frame, {command.name} cannot add columns under by. Leave out "
            "by, or call compute() on the frame first."
        )
    if result.generated:
        labels = dict.fromkeys([*state.frame().columns.to_list(), *result.generated])
        state.put(result.data[list(labels)], slice(None))
    fit = of_last_group(result)
    if isinstance(fit, Estimates):
        group = _rows_of_last_group(result)
        state._set_last_fit(fit, command.name, on_data=True, group=group)
        state._fit_group = title_of_last_group(result)
        state._fit_macros = macros_of_line(
            command.name, f"{command.name} {command.rest}", bound.call.keywords
        )


def _generated_by_group_on_dask(result: Result) -> bool:
    """Tell whether groups have generated columns, which Dask cannot put together."""
    if not (isinstance(result, ByResult) and result.source and result.source.lazy):
        return False
    return any(of_group.generated for of_group in result.values())


def of_last_group(result: Result) -> Result:
    """Return a result, or under ``by`` its last group's, which is what Stata keeps."""
    return list(result.values())[-1] if isinstance(result, ByResult) else result


def _rows_of_last_group(result: Result) -> Ints | None:
    """Return the rows of the last group of ``by`` that has a result, if in memory."""
    if not isinstance(result, ByResult) or result.source is None or result.source.lazy:
        return None
    groups = split(result.source, result.columns)
    last: Group = next(group for group in reversed(groups) if group.key in result)
    return last.positions
