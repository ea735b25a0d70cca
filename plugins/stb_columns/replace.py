"""replace."""

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import Seed
from pandas_stb.data import (
    Source,
    assign,
    data_command,
    meaning_of,
)
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Column, Columns, Where, column
from stb_columns import on_dask
from stb_columns.generate import with_seed


def _replace_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``NAME = EXP`` into replace's parameters."""
    storage, name, labels, value = reader.assignment(text)
    if storage or labels:
        raise stb.StbError("replace takes no type or labels: write replace NAME = EXP.")
    return {
        "name": reader.column(f"`{name}`"),
        "value": reader.expression(value),
        "widen": False,
    }


@Syntax(parse=_replace_line, usage="NAME = EXP")
@data_command(on_dask=on_dask.replace)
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
    is_float32 = meaning_of(df, column(df, name)).source.dtype == "float32"
    storage = "float" if is_float32 and not widen else None
    assign(df, name, with_seed(df, value, seed), by=by, where=where, storage=storage)
    return df
