"""Where the values of a new column come from."""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._basics.notes import is_on_a_partition
from pandas_stb._meaning.column import Meaning
from pandas_stb.data._selecting import selected
from pandas_stb.data._within import values_within, where_within
from pandas_stb.expressions import Expression
from pandas_stb.sample import Columns, Where, has_column

Source: TypeAlias = Annotated[
    str | Expression | float | pd.Series | np.ndarray | Callable[[pd.DataFrame], Any],
    "expression",
]
"""A column's label, a Stata expression, a number, values by row, or a function."""


def expression_of(frame: pd.DataFrame, source: Source) -> Expression | None:
    """Return a column's label or a Stata formula as an `Expression`; else None.

    A label takes precedence. Numbers, arrays, Series and functions give None.
    """
    if isinstance(source, str | tuple) and has_column(frame, source):
        return Expression._of_column(source)
    if isinstance(source, str):
        return Expression(source)
    return source if isinstance(source, Expression) else None


def computed(
    frame: pd.DataFrame, source: Source, *, by: Columns = None, where: Where = None
) -> pd.Series:
    """Evaluate `source` for each row of a frame, with missing values outside `where`.

    An expression or a function sees one group of `by` at a time.
    """
    if expression := expression_of(frame, source):
        return expression.evaluate(frame, by=by, where=where_within(frame, where, by))
    if callable(source) and is_on_a_partition():
        raise StbError(
            "On a Dask frame this function would see one partition at a time. Give a "
            "Stata expression, or add its values as a column first."
        )
    values = values_within(frame, source, by, _as_column)
    if where is None:
        return values
    rows = np.where(selected(frame, where, by), np.arange(len(frame)), -1)
    return Meaning(values).take(rows).source.set_axis(frame.index)


def _as_column(frame: pd.DataFrame, given: Any) -> pd.Series:
    """Return one value, or one for each row, as a new column; refuse anything else."""
    if type(given).__module__.startswith("polars") and not hasattr(given, "__len__"):
        raise StbError(
            "A Polars expression cannot be the value. Write a Stata expression, such "
            "as 'x * 2', or add the column with with_columns first."
        )
    if isinstance(given, pd.Series) and not given.index.equals(frame.index):
        raise StbError("The values have another index. Pass them as an array.")
    dimensions = np.ndim(given)
    if dimensions > 1 or (dimensions == 1 and len(given) != len(frame)):
        raise StbError(f"Expected a value for each of the {len(frame):,} rows.")
    values = pd.Series(np.nan if given is None else given, frame.index, copy=True)
    return values.astype(float) if values.dtype.kind == "b" else values
