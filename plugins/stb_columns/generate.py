"""generate."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pandas_stb.checks import Seed, generator
from pandas_stb.data import (
    Labels,
    Source,
    Storage,
    assign,
    data_command,
    expression_of,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Column, Columns, Where, new_column
from stb_columns import on_dask
from stb_columns.order import moved


def _generate_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``[TYPE] NAME[:LABELS] = EXP`` into generate's parameters."""
    storage, name, labels, value = reader.assignment(text)
    return {
        "name": name,
        "value": reader.expression(value),
        "labels": labels,
        "storage": storage or reader.state.storage,
    }


@Syntax(abbreviations=["g|enerate"], parse=_generate_line, usage="[TYPE] NAME = EXP")
@data_command(on_dask=on_dask.generate)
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
    assign(df, name, with_seed(df, value, seed), by=by, where=where, storage=storage)
    if labels:
        Labels(df).attach(name, labels)
    if before is None and after is None:
        return df
    return moved(df, [name], before, after)


def with_seed(frame: pd.DataFrame, value: Source, seed: Seed) -> Source:
    """Return a value that, if it is an expression, draws from a seeded generator."""
    if seed is None or not (expression := expression_of(frame, value)):
        return value
    expression.scope.random = generator(seed)
    return expression
