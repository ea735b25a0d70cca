"""A command's arguments in a form that suits any partition."""

import inspect
from collections.abc import Callable, Collection, Hashable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._blocks import defragmented, is_fragmented
from pandas_stb._lazy.pipeline import DaskFrame, following, with_partition_numbers
from pandas_stb.checks import generator
from pandas_stb.expressions import Expression
from pandas_stb.expressions._portable import (
    ScopeCopies,
    names_in,
    remember_matches,
    with_draws_apart,
)
from pandas_stb.sample import has_column, varlist
from pandas_stb.sample._frames import snapshot
from pandas_stb.sample._rowwise import is_row_wise
from pandas_stb.sample._where import (
    condition,
    evaluate,
    is_mask,
    local_variables,
    row_filter,
)


class ValuesIn(NamedTuple):
    """Stands for a Dask Series, whose values travel in a hidden column."""

    column: str


class _SeedIn(NamedTuple):
    """Stands for a partition's seed, which every row of a hidden column holds."""

    column: str


class _Query(NamedTuple):
    """Stands for a pandas expression, with the user's variables that it names."""

    text: str
    variables: dict[str, object]


@dataclass
class Arguments:
    """The arguments of a call by parameter, without the frame.

    What has a value for each row travels with the rows, in hidden columns: a Dask
    Series, and random numbers, which are then the same whenever a row is looked at.

    Attributes
    ----------
    draws : dict
        The expression for each hidden column of random numbers.
    """

    signature: inspect.Signature
    values: dict[str, Any] = field(default_factory=dict)
    hidden: list[str] = field(default_factory=list)
    draws: dict[str, Expression] = field(default_factory=dict)

    @property
    def varies_seed(self) -> bool:
        """Whether each partition gets a seed of its own."""
        return isinstance(self.values.get("seed"), _SeedIn)

    def for_rows(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
        """Return some rows without the hidden columns, and the arguments for them."""
        frame = snapshot(rows)
        hidden = {label: frame.pop(label) for label in self.hidden}
        drawn = {name: hidden[name].to_numpy() for name in self.draws}
        scopes = ScopeCopies()
        values = dict(self.values)
        for name, value in values.items():
            match value:
                case ValuesIn(column):
                    values[name] = hidden[column].rename(None)
                case _SeedIn(column):
                    values[name] = int(hidden[column].iloc[0]) if len(frame) else 0
                case _Query(text, variables):
                    values[name] = row_filter(frame, evaluate(frame, text, variables))
                case Expression():
                    values[name] = scopes.moved(value)
                    values[name].scope.scalars |= drawn
        return frame, values

    def call(
        self, command: Callable[..., Any], rows: pd.DataFrame, *, numbered: bool = False
    ) -> Any:
        """Run a command on some rows in memory; if `numbered`, indexed from 0."""
        frame, values = self.for_rows(rows)
        if numbered:
            frame.index = pd.RangeIndex(len(frame))
            for name, value in self.values.items():
                if isinstance(value, ValuesIn):
                    values[name] = values[name].set_axis(frame.index)
        bound = self.signature.bind_partial()
        bound.arguments.update(values)
        return command(frame, *bound.args, **bound.kwargs)

    def columns_named(self, schema: pd.DataFrame) -> set[Hashable]:
        """Return every column that the arguments may name, and the hidden ones."""
        named: set[Hashable] = set(self.hidden)
        for value in self.values.values():
            if isinstance(value, _Query):
                named |= {label for label in schema.columns if str(label) in value.text}
            elif isinstance(value, Expression):
                named |= names_in(value, schema)
            elif not isinstance(value, ValuesIn | _SeedIn):
                named |= _columns_in(value, schema, self.hidden)
        return named


def _columns_in(
    value: object, schema: pd.DataFrame, hidden: list[str]
) -> set[Hashable]:
    """Return the columns that a label, a varlist or a list of them stands for."""
    if has_column(schema, value):
        return {value}
    if isinstance(value, str):
        with suppress(StbError):
            return set(varlist(schema, value, repeats=True)).difference(hidden)
    elif isinstance(value, list | tuple | set | Mapping | pd.Index):
        return {
            label for entry in value for label in _columns_in(entry, schema, hidden)
        }
    return set()


def for_partitions(
    frame: DaskFrame,
    signature: inspect.Signature,
    given: Mapping[str, Any],
    sources: Collection[str],
    *,
    varies_seed: bool = False,
) -> tuple[DaskFrame, Arguments]:
    """Return a frame with any hidden columns, and arguments that workers can use.

    `sources` are the parameters that take an expression or values. With `varies_seed`,
    each partition gets a `seed` of its own. What reaches across rows is refused.
    """
    schema = frame._meta
    arguments = Arguments(signature)
    series: dict[str, Any] = {}
    random = None if given.get("seed") is None else generator(given["seed"])
    scopes = ScopeCopies()
    expressions = {}
    for name, value in given.items():
        if name in sources and isinstance(value, str) and not has_column(schema, value):
            value = Expression(value)
        if isinstance(value, Expression):
            value._refuse_other_rows()
            expressions[name] = value
            value, draws = with_draws_apart(scopes.moved(value), _hidden_name)
            arguments.draws |= draws
            if draws and random is None:
                random = expressions[name].scope.random
        elif name == "where" or name in sources or _is_lazy(value):
            value = _by_row(frame, name, value, is_grouped=given.get("by") is not None)
        if _is_lazy(value):
            column = _hidden_name()
            series[column], value = value, ValuesIn(column)
        arguments.values[name] = _safe_from_change(value)
    remember_matches(reversed(expressions.values()))  # where comes last, but runs first
    extended = frame.assign(**series) if series else frame
    seed_column = _hidden_name() if varies_seed and "seed" in given else None
    if seed_column:
        arguments.values["seed"] = _SeedIn(seed_column)
    if arguments.draws or seed_column:
        entropy = int(generator(random).integers(2**63))
        extended = with_partition_numbers(
            extended,
            partial(_with_draws, arguments, schema.attrs, seed_column, entropy),
        )
    arguments.hidden = [*series, *arguments.draws, *filter(None, [seed_column])]
    return following(frame, extended) if arguments.hidden else frame, arguments


def _hidden_name() -> str:
    return f"__stb_{uuid4().hex}__"


def _is_lazy(value: object) -> bool:
    """Tell whether something is a Dask Series, array or scalar."""
    return hasattr(type(value), "__dask_graph__") and getattr(value, "ndim", 0) < 2


def _by_row(frame: DaskFrame, name: str, value: Any, is_grouped: bool) -> Any:
    """Return a condition or values as one value, a Dask Series or a `_Query`.

    A function is given the whole Dask frame, so that ``d.x.mean()`` is of all rows.
    """
    if isinstance(value, str) and name == "where":
        variables = local_variables(value)
        if not is_row_wise(value, variables):
            raise StbError(
                f"where={quote(value)} calls a function that may look beyond one row. "
                "On a Dask frame, pass a function of the frame instead."
            )
        return _Query(value, _safe_from_change(variables))
    if callable(value) and not _is_lazy(value):
        if is_grouped:
            raise StbError(
                f"On a Dask frame, a function as {name} cannot see one group at a "
                "time. Use egen for the groups' statistics, or leave out by."
            )
        value = condition(frame, value)
    if is_mask(value) and not has_column(frame, value):
        raise StbError(
            f"On a Dask frame, {name} must be an expression, a Dask Series or a "
            f"function that returns one; got {type(value).__name__}."
        )
    return value


def _safe_from_change(value: Any) -> Any:
    """Copy what the user might change before the frame is computed."""
    if type(value) is dict:
        return {key: _safe_from_change(entry) for key, entry in value.items()}
    if isinstance(value, list | set | np.ndarray | pd.Series | pd.DataFrame):
        return deepcopy(value)
    return value


def _with_draws(
    arguments: Arguments,
    attrs: dict[Hashable, Any],
    seed_column: str | None,
    entropy: int,
    partition: pd.DataFrame,
    number: int,
) -> pd.DataFrame:
    """Return a partition with its random numbers, from a stream that is its alone."""
    random = np.random.default_rng([number, entropy])
    partition = (
        defragmented(partition)
        if is_fragmented(partition)
        else partition.copy(deep=False)
    )
    partition.attrs = attrs
    for column, draw in arguments.draws.items():
        seeded = ScopeCopies().moved(draw)
        seeded.scope.random = random
        partition[column] = seeded.evaluate(partition)
    if seed_column:
        partition[seed_column] = random.integers(2**32)
    return partition
