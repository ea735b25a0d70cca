"""generate and replace."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import Seed, generator
from pandas_stb.data import (
    Labels,
    Source,
    Storage,
    assign,
    data_command,
    expression_of,
    meaning_of,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Column, Columns, Where, column, new_column
from stb_columns.rename import moved


def _generate_line(text: str, reader: Reader) -> dict[str, Any]:
    storage, name, labels, value = reader.assignment(text)
    parts = {"name": name, "value": reader.expression(value), "labels": labels}
    return parts | {"storage": storage or reader.state.storage}


@Syntax(abbreviations=["g|enerate"], parse=_generate_line, usage="[TYPE] NAME = EXP")
@data_command
def generate(
    df: pd.DataFrame,
    name: Hashable,
    value: Source,
    *,
    where: Where = None,
    by: Columns = None,
    storage: Storage = None,
    labels: Mapping[Any, str] | str | None = None,
    before: Column = None,
    after: Column = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Add a column.

    Parameters
    ----------
    df : DataFrame
        The data.
    name : label
        The new column.
    value : str, number, array or callable
        A Stata expression, such as ``"ln(wage) - ln(wage[_n-1])"``, or the values.
    where : mask, str or callable, optional
        Selects rows. In the others the column is missing.
    by : labels, optional
        The groups, which `value` and `where` see one at a time.
    storage : str, optional
        One of Stata's types, such as "float". By default numbers are float64.
    labels : dict or str, optional
        Value labels, or the name of a set of them.
    before, after : label, optional
        Where to put the column; by default, last.
    seed : int or Generator, optional
        Seeds the expression's random numbers.

    Examples
    --------
    >>> apple = stb.datasets.apple().stb.by("treatment").generate("grove", "_n")
    >>> apple["grove"].to_list()[:5]
    [1.0, 2.0, 3.0, 1.0, 2.0]
    """
    new_column(df, name, "generate")
    assign(df, name, _seeded(df, value, seed), by=by, where=where, storage=storage)
    if labels:
        Labels(df).attach(name, labels)
    return df if before is None and after is None else moved(df, [name], before, after)


def _replace_line(text: str, reader: Reader) -> dict[str, Any]:
    storage, name, labels, value = reader.assignment(text)
    if storage or labels:
        raise stb.StbError("replace takes no type or labels: write replace NAME = EXP.")
    parts = {"name": reader.column(f"`{name}`"), "value": reader.expression(value)}
    return parts | {"widen": False}


@Syntax(parse=_replace_line, usage="NAME = EXP")
@data_command
def replace(
    df: pd.DataFrame,
    name: Column,
    value: Source,
    *,
    where: Where = None,
    by: Columns = None,
    widen: bool = True,
    seed: Seed = None,
) -> pd.DataFrame:
    """Change a column's values, from the first row to the last.

    Parameters
    ----------
    df : DataFrame
        The data.
    name : label
        The column.
    value : str, number, array or callable
        A Stata expression, or the values. In ``"x[_n-1]"`` the rows above have been
        replaced already.
    where : mask, str or callable, optional
        Selects rows. The others stay as they are.
    by : labels, optional
        The groups, which `value` and `where` see one at a time.
    widen : bool
        Make a float32 column float64 rather than round. A command line does not.
        Integers are widened either way, as in Stata.
    seed : int or Generator, optional
        Seeds the expression's random numbers.

    Examples
    --------
    >>> frame = pd.DataFrame({"x": [1, None, None, 4]})
    >>> frame.stb.replace("x", "x[_n-1]", where="x.isna()")["x"].to_list()
    [1.0, 1.0, 1.0, 4.0]
    """
    is_float = meaning_of(df, column(df, name)).source.dtype == "float32"
    storage = "float" if is_float and not widen else None
    assign(df, name, _seeded(df, value, seed), by=by, where=where, storage=storage)
    return df


def _seeded(frame: pd.DataFrame, value: Source, seed: Seed) -> Source:
    if seed is None or not (expression := expression_of(frame, value)):
        return value
    expression.scope.random = generator(seed)
    return expression
