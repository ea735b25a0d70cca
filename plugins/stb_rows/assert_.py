"""assert: check that a condition holds in every row."""

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quote
from pandas_stb.data import (
    data_command,
    named_rows,
    selected,
)
from pandas_stb.expressions import Expression
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, Where


def _assert_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the expression that follows assert on a command line."""
    return {"condition": reader.expression(text)}


@Syntax(
    name="assert",
    abbreviations=["as|sert"],
    parse=_assert_line,
    usage="EXP",
    ignored=["fast"],
)
@data_command
def assert_(
    df: pd.DataFrame,
    condition: Where,
    *,
    where: Where = None,
    by: Columns = None,
) -> pd.DataFrame:
    """Return the data if a condition holds in every row, and otherwise refuse them.

    Parameters
    ----------
    df : DataFrame
        The data.
    condition : str, mask or callable
        A Stata expression, such as ``"inrange(age, 18, 99)"``, or as for `where`.
    where : mask, str or callable, optional
        Selects the rows to check.
    by : labels, optional
        The groups, which `condition` and `where` see one at a time.
    """
    asserted = Expression(condition) if isinstance(condition, str) else condition
    wrong = ~selected(df, asserted, by, quiet=True)
    checked = selected(df, where, by, quiet=True)
    wrong &= checked
    if wrong.any():
        shown = f" {quote(asserted.text)}" if isinstance(asserted, Expression) else ""
        raise stb.StbError(
            f"The assertion{shown} is false in {wrong.sum():,} of "
            f"{plural(checked.sum(), 'row')}: {named_rows(wrong)}.",
            code=9,
        )
    return df
