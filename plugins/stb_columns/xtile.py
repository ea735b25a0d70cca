"""xtile."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.checks import whole_number
from pandas_stb.data import Source, data_command, percentiles
from pandas_stb.language import Reader, Syntax, numlist
from pandas_stb.sample import Column, Sample, Where, has_column, new_column
from stb_columns.bounds import is_gap, places_among
from stb_columns.dates import counted_like
from stb_columns.request import Request, column_or_expression, require_numbers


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
    where : mask, str or callable, optional
        Selects rows.
    aweight, fweight, pweight : label, optional
        The column of weights.
    """
    new_column(df, name, "xtile")
    request = Request(df, name, of, where, None)
    values = request.ranking
    kinds: dict[str, Any] = {"aweight": aweight, "fweight": fweight, "pweight": pweight}
    weights = None
    if any(label is not None for label in kinds.values()):
        sample = Sample(df, where=~np.isnan(values), **kinds)
        values, weights = np.where(sample.mask, values, np.nan), np.zeros(len(df))
        weights[sample.mask] = sample.collect().weights
    if cutpoints is None:
        count = whole_number("nquantiles", nquantiles, 2, 1_000_000)
        limits = percentiles(values, np.arange(1, count) * 100 / count, weights)[0]
        groups = np.searchsorted(limits, values) + 1
    else:
        given = [limit for limit in _limits(request, cutpoints) if not is_gap(limit)]
        groups = places_among(sorted(given), request.quantity, above=False) + 1
    gaps = np.isnan(values)
    df[name] = np.where(gaps, np.nan, groups) if gaps.any() else groups
    return df


def _limits(request: Request, cutpoints: Any) -> list[float]:
    """Return the cutpoints, in the unit of any dates that they are to cut."""
    frame, values = request.frame, request.quantity
    if not (isinstance(cutpoints, str) or has_column(frame, cutpoints)):
        request.bare(values)  # which tells of a unit that is guessed
        return numlist(cutpoints)
    limits = Request(frame, request.name, cutpoints, None, None).argument
    require_numbers(limits)
    if limits.unit and values.unit:
        return list(counted_like(limits, values))
    request.bare(values)
    return list(request.bare(limits).exact_numbers.tolist())
