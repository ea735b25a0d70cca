"""assert: check that a condition holds in every row."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quote
from pandas_stb.data import DaskCall, data_command, selected
from pandas_stb.expressions import Expression
from pandas_stb.language import Reader, Syntax
from pandas_stb.sample import Columns, Where
from stb_rows.some_rows import SomeRows

# The columns that a Dask frame has while it is checked.
_HOLDS, _IS_CHECKED = "(assertion holds)", "(row is checked)"


def _assert_line(text: str, reader: Reader) -> dict[str, object]:
    """Read the expression that follows assert on a command line."""
    return {"condition": reader.expression(text)}


def _on_dask(call: DaskCall) -> object:
    """Check all partitions in one pass, and return the frame as it is."""
    asserted, by = _as_condition(call.arguments["condition"]), call.arguments["by"]
    marked = _assert(call.frame, _HOLDS, asserted, by)
    marked = _assert(marked, _IS_CHECKED, call.arguments["where"], by)
    counts = replace(call, frame=marked).each_partition(_counts, [_HOLDS, _IS_CHECKED])
    wrong, checked = zip(*counts, strict=True)
    _require_none_wrong(asserted, SomeRows.end_to_end(wrong), sum(checked))
    return call.frame


@data_command(on_dask=partial(DaskCall.by_partition, is_settled=True))
def _assert(df: pd.DataFrame, name: str, where: Where, by: Columns) -> pd.DataFrame:
    """Add a column that says whether `where` selects the row."""
    df[name] = selected(df, where, by, quiet=True)
    return df


def _counts(marked: pd.DataFrame) -> tuple[SomeRows, int]:
    """Return a partition's rows that fail, and the number that are checked."""
    checked = marked[_IS_CHECKED].to_numpy()
    return SomeRows.of(checked & ~marked[_HOLDS].to_numpy()), int(checked.sum())


@Syntax(
    name="assert",
    abbreviations=["as|sert"],
    parse=_assert_line,
    usage="EXP",
    ignored=["fast"],
)
@data_command(on_dask=_on_dask)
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
    asserted = _as_condition(condition)
    holds = selected(df, asserted, by, quiet=True)
    checked = selected(df, where, by, quiet=True)
    wrong = SomeRows.of(checked & ~holds)
    _require_none_wrong(asserted, wrong, int(np.count_nonzero(checked)))
    return df


def _as_condition(condition: Where) -> Where:
    """Return a condition in which text is read as a Stata expression."""
    return Expression(condition) if isinstance(condition, str) else condition


def _require_none_wrong(asserted: Where, wrong: SomeRows, checked: int) -> None:
    """Raise an error if the assertion is `wrong` in any of the `checked` rows."""
    if wrong.count:
        shown = f" {quote(asserted.text)}" if isinstance(asserted, Expression) else ""
        raise stb.StbError(
            f"The assertion{shown} is false in {wrong.count:,} of "
            f"{plural(checked, 'row')}: {wrong}.",
            code=9,
        )
