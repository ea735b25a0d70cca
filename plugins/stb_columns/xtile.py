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


def _xtile_line(text: str, reader: Reader) -> dict[str, Any]:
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
    kinds: dict[str, Any] = {"aweight": aweight, "fweight": fweight, "pweight": pweight}
    weights = None
    if any(label is not None for label in kinds.values()):
        sample = Sample(df, where=~np.isnan(values), **kinds)
        values, weights = np.where(sample.mask, values, np.nan), np.zeros(len(df))
        weights[sample.mask] = sample.collect().weights
    if cutpoints is None:
        count = whole_number("nquantiles", nquantiles, 2, 1_000_000)
        groups = _among_quantiles(request, values, count, weights) + 1
    else:
        groups = _among_cutpoints(request, cutpoints) + 1
    gaps = np.isnan(values)
    df[name] = np.where(gaps, np.nan, groups) if gaps.any() else groups
    return df


def _among_quantiles(
    request: Request, values: Floats, count: int, weights: Floats | None
) -> Ints:
    """Return how many of its group's quantiles each value passes."""
    percents = np.arange(1, count) * 100 / count
    if request.by is None or not len(values):
        return np.searchsorted(percentiles(values, percents, weights)[0], values)
    groups = request.groups
    limits = percentiles(values, percents, weights, groups.codes, groups.count)
    places = np.zeros(len(values), np.intp)
    for group_limits, rows in zip(limits, _rows_by_group(request), strict=True):
        places[rows] = np.searchsorted(group_limits, values[rows])
    return places


def _among_cutpoints(request: Request, cutpoints: Any) -> Ints:
    """Return how many cutpoints each value passes. A column has each group's own."""
    limits, values = _limits(request, cutpoints), request.quantity
    if request.by is None or not _is_a_column(request, cutpoints):
        return _passed(limits, values)
    places = np.zeros(len(limits), np.intp)
    for rows in _rows_by_group(request):
        places[rows] = _passed([limits[row] for row in rows], values.take(rows))
    return places


def _passed(limits: list[float], values: Meaning) -> Ints:
    rising = sorted(limit for limit in limits if not is_gap(limit))
    return places_among(rising, values, above=False)


def _rows_by_group(request: Request) -> list[Ints]:
    return np.split(request.groups.order, request.groups.starts[1:])


def _is_a_column(request: Request, cutpoints: Any) -> bool:
    """Tell whether cutpoints are a column or an expression, and no list of numbers."""
    return isinstance(cutpoints, str) or has_column(request.frame, cutpoints)


def _limits(request: Request, cutpoints: Any) -> list[float]:
    """Return the cutpoints, in the unit of any dates that they are to cut."""
    frame, values = request.frame, request.quantity
    if not _is_a_column(request, cutpoints):
        request.bare(values)  # which tells of a unit that is guessed
        return numlist(cutpoints)
    limits = Request(frame, request.name, cutpoints, None, request.by).argument
    require_numbers(limits)
    if limits.unit and values.unit:
        return list(counted_like(limits, values))
    request.bare(values)
    return list(request.bare(limits).exact_numbers.tolist())
