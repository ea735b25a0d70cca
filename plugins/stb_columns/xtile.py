"""xtile."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.checks import whole_number
from pandas_stb.data import Meaning, Source, data_command, percentiles
from pandas_stb.language import Reader, Syntax, numlist
from pandas_stb.sample import (
    Column,
    Columns,
    Floats,
    Ints,
    Sample,
    Where,
    has_column,
    new_column,
)
from stb_columns.bounds import is_gap, places_among
from stb_columns.dates import counted_like
from stb_columns.egen_request import Request, column_or_expression, require_numbers


def _xtile_line(text: str, reader: Reader) -> dict[str, object]:
    """Read ``NAME = EXP`` into xtile's parameters."""
    _, name, _, value = reader.assignment(text)
    return {"name": name, "of": column_or_expression(value, reader)}


@Syntax(parse=_xtile_line, usage="NAME = EXP", aliases={"n": "nquantiles"}, r="cleared")
@data_command
def xtile(
    df: pd.DataFrame,
    name: Hashable,
    of: Source,
    *,
    nquantiles: int = 2,
    cutpoints: Any = None,
    by: Columns = None,
    where: Where = None,
    aweight: Column = None,
    fweight: Column = None,
    pweight: Column = None,
) -> pd.DataFrame:
    """Add each row's quantile group, from 1. A value on a limit goes to the lower.

    Parameters
    ----------
    df : DataFrame
        The data.
    name : label
        The new column.
    of : label or str
        A column, or an expression.
    nquantiles : int
        The number of groups.
    cutpoints : label or list of numbers, optional
        The limits, in place of the quantiles.
    by : labels, optional
        The groups of rows, each with its own limits. `where` still sees all rows.
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, pweight : label, optional
        The column of weights.
    """
    new_column(df, name, "xtile")
    request = Request(df, name, of, where, by)
    values = request.ranking
    weights = None
    if any(label is not None for label in (aweight, fweight, pweight)):
        sample = Sample(
            df,
            where=~np.isnan(values),
            aweight=aweight,
            fweight=fweight,
            pweight=pweight,
        )
        values = np.where(sample.mask, values, np.nan)
        weights = np.zeros(len(df))
        weights[sample.mask] = sample.collect().weights
    if cutpoints is None:
        count = whole_number("nquantiles", nquantiles, 2, 1_000_000)
        quantile_groups = _among_quantiles(request, values, count, weights) + 1
    else:
        quantile_groups = _among_cutpoints(request, cutpoints) + 1
    gaps = np.isnan(values)
    df[name] = (
        np.where(gaps, np.nan, quantile_groups) if gaps.any() else quantile_groups
    )
    return df


def _among_quantiles(
    request: Request, values: Floats, count: int, weights: Floats | None
) -> Ints:
    """Return each value's quantile group, from 0 to `count` - 1, within its by-group.

    A value equal to a quantile goes to the lower group.
    """
    percents = np.arange(1, count) * 100 / count
    if request.by is None or not len(values):
        return np.searchsorted(percentiles(values, percents, weights)[0], values)
    groups = request.groups
    limits = percentiles(values, percents, weights, groups.codes, groups.count)
    places = np.zeros(len(values), np.intp)
    for group_limits, rows in zip(limits, request.rows_by_group(), strict=True):
        places[rows] = np.searchsorted(group_limits, values[rows])
    return places


def _among_cutpoints(request: Request, cutpoints: Any) -> Ints:
    """Return for each row how many cutpoints lie strictly below its value.

    If they are a column or an expression, each by-group uses those in its own rows.
    """
    limits = _cutpoint_values(request, cutpoints)
    values = request.numeric_argument
    if request.by is None or not _is_column_or_expression(request, cutpoints):
        return _limits_passed(limits, values)
    places = np.zeros(len(limits), np.intp)
    for rows in request.rows_by_group():
        places[rows] = _limits_passed([limits[row] for row in rows], values.take(rows))
    return places


def _limits_passed(limits: list[float], values: Meaning) -> Ints:
    """Return how many of the limits, in any order, lie below each value."""
    rising = sorted(limit for limit in limits if not is_gap(limit))
    return places_among(rising, values, above=False)


def _is_column_or_expression(request: Request, cutpoints: Any) -> bool:
    """Tell whether cutpoints are a column or an expression, and no list of numbers."""
    return isinstance(cutpoints, str) or has_column(request.frame, cutpoints)


def _cutpoint_values(request: Request, cutpoints: Any) -> list[float]:
    """Return the cutpoints, in the unit of any dates that they are to cut."""
    frame, values = request.frame, request.numeric_argument
    if not _is_column_or_expression(request, cutpoints):
        request.as_plain_numbers(values)  # for its warning of a guessed unit
        return numlist(cutpoints)
    limits = Request(frame, request.name, cutpoints, None, request.by).argument
    require_numbers(limits)
    if limits.unit and values.unit:
        return list(counted_like(limits, values))
    request.as_plain_numbers(values)
    return list(request.as_plain_numbers(limits).exact_numbers.tolist())
