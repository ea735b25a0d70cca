"""egen's statistics of groups on a Dask frame.

The argument and the selection become hidden columns, so that random numbers in them
stay the same. One pass makes a table of the groups, in which each partition then looks
up its rows.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.data import (
    DaskCall,
    GroupTable,
    Kind,
    Labels,
    Meaning,
    Source,
    Storage,
    data_command,
    has_long_ids,
    meaning_of,
)
from pandas_stb.expressions import Expression
from pandas_stb.sample import Columns, Ints, Where, column, has_column, varlist
from stb_columns.cells import only_in
from stb_columns.egen_functions import FUNCTIONS, standardized
from stb_columns.egen_mode import ModeRule, modes_at, values_for_mode
from stb_columns.egen_request import Request, percentile_named, require_numbers
from stb_columns.egen_storing import store
from stb_columns.on_dask import INTEGER_TYPES

_EXACT_IN_FLOAT32 = 2**24
_Statistic = str | Callable[[Meaning, Ints, int], Meaning]


class _Hidden(NamedTuple):
    """The labels of the columns for the argument and for the mask of selected rows."""

    argument: str
    selected: str

    @staticmethod
    def new() -> "_Hidden":
        return _Hidden(f"__argument_{uuid4().hex}", f"__selected_{uuid4().hex}")


class _PartitionRequest(Request):
    """A request that leaves the warning of infinity to the table of all rows."""

    @property
    def numeric_argument(self) -> Meaning:
        require_numbers(self.argument)
        return self.argument


@dataclass(frozen=True, eq=False)
class _LookUp:
    """The way from a partition's rows to egen's new column.

    Attributes
    ----------
    values : callable
        Takes the rows, and the place in the `table` of each, which is -1 if it is not
        selected. It returns the column.
    labelled : DataFrame, optional
        A frame in which the new column has its labels.
    """

    table: GroupTable
    hidden: _Hidden
    values: Callable[[pd.DataFrame, Ints], Meaning | np.ndarray]
    is_copied: bool = False
    labelled: pd.DataFrame | None = None


def with_group_statistic(
    call: DaskCall, function: str, options: Mapping[str, Any]
) -> object:
    """Return the frame with a statistic of each row's group."""
    schema, of, by = call.schema, call.arguments["of"], call.arguments["by"]
    keys = [] if by is None else varlist(schema, by, "by")
    statistics = _statistics_for(function, call.arguments["name"], options)
    hidden = _Hidden.new()
    call = _with_hidden_columns(call, function, hidden, keys)
    table = call.by_group(
        keys,
        {hidden.argument: statistics},
        used=hidden.selected,
        titles={hidden.argument: _title(schema, of)},
    )
    if function not in ("count", "mode"):
        table.warn_of_infinity(hidden.argument)
    result, *others = (table.statistics[hidden.argument, name] for name in statistics)
    if function == "std":
        _refuse_long_ids(table.examples[hidden.argument])
        scores = partial(_scores, hidden.argument, result, others[0], options)
        look_up = _LookUp(table, hidden, scores)
        return _looked_up(call, look_up, [hidden.argument], gives_floats=True)
    if function == "total" and options.get("missing"):
        result = only_in(others[0].numbers > 0, result)
    is_copied = FUNCTIONS[function].picks_a_value
    look_up = _LookUp(table, hidden, partial(_at_places, result), is_copied)
    return _looked_up(
        call, look_up, [], _gives_floats(result, call.arguments["storage"])
    )


def with_group_codes(call: DaskCall, options: Mapping[str, Any]) -> object:
    """Return the frame with the codes that egen's group gives to the distinct keys."""
    name, of = call.arguments["name"], call.arguments["of"]
    keys = Request(call.schema, name, of, None, None).columns
    hidden = _Hidden.new()
    call = _with_hidden_columns(call, "group", hidden, keys)
    table = call.by_group(keys, {}, used=hidden.selected)
    distinct = pd.concat([key.source for key in table.keys.values()], axis=1)
    distinct.attrs = call.schema.attrs
    coded = call.command(distinct, name, "group", keys, **options)
    codes = partial(_at_places, meaning_of(coded, name))
    look_up = _LookUp(table, hidden, codes, labelled=coded.iloc[:0])
    return _looked_up(call, look_up, [], gives_floats=True)


def _statistics_for(
    function: str, name: Hashable, options: Mapping[str, Any]
) -> list[_Statistic]:
    """Return the statistics of each group from which a function's result comes."""
    match function:
        case "mode":
            return [partial(_modes, ModeRule(name, **options))]
        case "pctile":
            return [percentile_named(options.get("p", 50))]
        case "std":
            return ["mean", "sd"]
        case "total":
            return ["sum", "count"] if options.get("missing") else ["sum"]
    return [function]


def _modes(rule: ModeRule, values: Meaning, codes: Ints, count: int) -> Meaning:
    """Return each group's mode; short integers as floats, whether or not one lacks."""
    modes = modes_at(values, rule.chosen_rows(values, codes, count))
    if modes.kind is Kind.WHOLE and not has_long_ids(modes.values):
        return Meaning(pd.Series(modes.numbers), modes.display)
    return modes


def _title(schema: pd.DataFrame, of: Any) -> Hashable:
    """Return what messages call the argument."""
    if has_column(schema, of):
        return column(schema, of)
    if isinstance(of, Expression):
        return of.text
    return of if isinstance(of, str) else "the argument"


def _refuse_long_ids(values: Meaning) -> None:
    if has_long_ids(values.values):
        raise stb.StbError(
            f"{quote(values.source.name)} has numbers of over 15 digits, which egen's "
            "std would round on a Dask frame. Subtract the least of them first."
        )


def _gives_floats(result: Meaning, storage: Storage) -> bool:
    """Tell whether any rows of a result become plain floats, and draw no warning."""
    if not result.is_numeric or result.unit or has_long_ids(result.values):
        return False
    return storage != "float" or not (abs(result.numbers) > _EXACT_IN_FLOAT32).any()


def _at_places(result: Meaning, rows: pd.DataFrame, places: Ints) -> Meaning:
    return result.take(places)


def _scores(
    argument: str,
    means: Meaning,
    spreads: Meaning,
    options: Mapping[str, float],
    rows: pd.DataFrame,
    places: Ints,
) -> np.ndarray:
    """Return the column `argument` of some rows, standardized within the groups."""
    deviations = meaning_of(rows, argument).numbers - means.take(places).numbers
    mean, sd = options.get("mean", 0), options.get("sd", 1)
    return standardized(deviations, spreads.take(places).numbers, mean, sd)


def _with_hidden_columns(
    call: DaskCall, function: str, hidden: _Hidden, keys: list[Hashable]
) -> DaskCall:
    """Return the call on a frame that also has the argument and the selection."""
    schema, where = call.schema, call.arguments["where"]
    of = None if function == "group" else call.arguments["of"]
    arguments = {"of": of, "where": where, "function": function, "hidden": hidden}
    is_function = callable(of) and not isinstance(of, Expression)
    arguments["by"] = keys if keys and is_function else None  # which is then refused
    gaps_change_type = (
        where is not None
        and has_column(schema, of)
        and meaning_of(schema, of).kind is Kind.WHOLE
    )
    adding = replace(call, command=_add_hidden_columns, arguments=arguments)
    frame = adding.with_known_categories(keys).by_partition(
        reads=keys if of is None else [], is_settled=not gaps_change_type
    )
    return replace(call, frame=frame)


@data_command
def _add_hidden_columns(
    df: pd.DataFrame,
    of: Source,
    where: Where,
    by: Columns,
    function: str,
    hidden: _Hidden,
) -> pd.DataFrame:
    """Add the mask of the selected rows, and the argument as `function` takes it."""
    request = _PartitionRequest(df, None, of, where, by)
    is_selected = np.full(len(df), True) if request.rows is None else request.rows
    if function != "group":
        values = _argument_of(function, request)
        df[hidden.argument] = values.source.set_axis(df.index)
        Labels(df).set_format(hidden.argument, values.display)
        if values.unit_is_guessed:
            Labels(df).record_unit(hidden.argument, values.unit)
    df[hidden.selected] = is_selected
    return df


def _argument_of(function: str, request: Request) -> Meaning:
    """Return the values of which a function takes its statistics."""
    match function:
        case "count":
            return Meaning(request.argument.source)
        case "mode":
            return values_for_mode(request)
        case "sd" | "iqr" | "total":
            return request.for_sum_or_spread(request.numeric_argument)
        case "std":
            argument = request.numeric_argument
            if argument.is_numeric:  # and so perhaps long ids, which must show
                return Meaning(argument.source)
            return Meaning(pd.Series(argument.numbers))
    return request.argument_for_location(function)


def _looked_up(
    call: DaskCall, look_up: _LookUp, reads: list[Hashable], gives_floats: bool
) -> object:
    """Return the frame with the new column, and without the hidden ones."""
    name, storage = call.arguments["name"], call.arguments["storage"]
    arguments = {"name": name, "storage": storage, "look_up": look_up}
    frame = replace(call, command=_add_column, arguments=arguments).by_partition(
        reads=[*look_up.table.keys, look_up.hidden.selected, *reads],
        is_settled=gives_floats and storage not in INTEGER_TYPES,
    )
    return _without(frame, look_up.hidden)


@data_command
def _add_column(
    df: pd.DataFrame, name: Hashable, storage: Storage, look_up: _LookUp
) -> pd.DataFrame:
    """Add the column `name` to some rows, from the table of all groups."""
    places = np.where(df[look_up.hidden.selected], look_up.table.places(df), -1)
    request = Request(df, name, None, None, None)
    store(request, look_up.values(df, places), storage, look_up.is_copied)
    if look_up.labelled is not None:
        Labels(df).copy(name, Labels(look_up.labelled), name)
    return df


@data_command(on_dask=DaskCall.on_names)
def _without(df: pd.DataFrame, hidden: _Hidden) -> pd.DataFrame:
    return df.drop(columns=list(hidden), errors="ignore")


# Messages from a partition name the command that was running.
_add_hidden_columns.__name__ = _add_column.__name__ = "egen"
