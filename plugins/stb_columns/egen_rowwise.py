"""The functions of egen that work along each row, across some columns."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb.checks import positive
from pandas_stb.data import (
    Kind,
    Meaning,
    has_long_ids,
    is_missing,
    is_text,
    stacked,
    summary_of,
)
from pandas_stb.expressions import formatted
from pandas_stb.language import Numbers, numlist
from pandas_stb.sample import Floats
from stb_columns.bounds import among
from stb_columns.cells import TEXT, as_text, distinct, only_in, times_as_text
from stb_columns.dates import as_counted, must_stay_dates, must_stay_durations
from stb_columns.egen_request import Request, without_letters
from stb_columns.tostring import with_every_digit

_OF_LOCATION = ("mean", "min", "max", "first", "last")
_PICKED = ("min", "max", "first", "last")


def _along_rows(
    request: Request, statistic: str, of_floats: Callable[[list[Floats]], Floats]
) -> Meaning:
    """Return a statistic of each row. `of_floats` computes it for plain numbers."""
    located = statistic in _OF_LOCATION or statistic.startswith("p")
    if statistic in _PICKED and _share_an_order(request.meanings):
        return _of_stack(request, statistic, stacked(request.meanings, request.name))
    columns = request.quantities
    are_durations = all(each.kind is Kind.DURATION for each in columns)
    if are_durations and any(map(must_stay_durations, columns)):
        durations = [Meaning(each.values) for each in columns]
        return _of_stack(request, statistic, stacked(durations, request.name))
    if all(each.unit and each.kind is not Kind.DURATION for each in columns):
        if len({(each.unit, str(each.zone)) for each in columns}) > 1 or any(
            map(must_stay_dates, columns)
        ):
            return _of_mixed_dates(request, statistic, located)
        columns = [as_counted(request.frame, each) for each in columns]
        displays = (each.display for each in columns if each.display)
        display = next(displays, "") if located else ""
    else:
        columns, display = list(map(request.bare, columns)), ""
    if any(has_long_ids(each.values) for each in columns):
        numbers = [Meaning(each.values) for each in columns]
        return _of_stack(request, statistic, stacked(numbers, request.name))
    computed = request.kept(of_floats([each.numbers for each in columns]))
    return Meaning(pd.Series(without_letters(computed), copy=False), display)


def _share_an_order(columns: list[Meaning]) -> bool:
    first = columns[0].categories
    return first is not None and all(
        each.ordered and first.equals(each.categories) for each in columns
    )


def _of_mixed_dates(request: Request, statistic: str, located: bool) -> Meaning:
    """Return a statistic of dates that must first be brought to one unit and zone."""
    columns = request.quantities
    real = [
        Meaning(each.values if each.zone else pd.Series(each.moments), "", each.unit)
        for each in columns
    ]
    dates = stacked(real, request.name)
    if not located:
        for each in columns:
            request.bare(each)  # which tells of a unit that is guessed
    return _of_stack(request, statistic, dates)


def _of_stack(request: Request, statistic: str, stack: Meaning) -> Meaning:
    """Return a statistic of each row, given its columns end to end."""
    size, width = len(request.frame), len(request.columns)
    if statistic not in ("first", "last"):
        rows = np.tile(np.arange(size), width)
        return only_in(request.rows, summary_of(statistic, stack, rows, size))
    known = ~is_missing(stack.source).reshape(width, size)
    if statistic == "first":
        chosen = known.argmax(axis=0)
    else:
        chosen = width - 1 - known[::-1].argmax(axis=0)
    places = np.where(known.any(axis=0), chosen * size + np.arange(size), -1)
    return stack.take(request.places(places))


def _sum_and_count(columns: list[Floats]) -> tuple[Floats, Floats]:
    total, count = np.zeros(len(columns[0])), np.zeros(len(columns[0]))
    for values in columns:
        known = ~np.isnan(values)
        total += np.where(known, values, 0)
        count += known
    return total, count


def _rowtotal(request: Request, missing: bool = False) -> Meaning:
    totals = _along_rows(request, "sum", lambda columns: _sum_and_count(columns)[0])
    if totals.kind is Kind.NUMBER and (abs(totals.numbers) >= 2**53).any():
        columns = request.meanings
        if all(each.kind is Kind.WHOLE for each in columns):
            numbers = [Meaning(each.values) for each in columns]
            totals = _of_stack(request, "sum", stacked(numbers, request.name))
    return only_in(_gaps(request) < len(request.columns), totals) if missing else totals


def _rowmean(request: Request) -> Meaning:
    return _along_rows(
        request, "mean", lambda columns: np.divide(*_sum_and_count(columns))
    )


def _rowsd(request: Request) -> Meaning:
    return _along_rows(request, "sd", _standard_deviations)


def _standard_deviations(columns: list[Floats]) -> Floats:
    # Measured from one of a row's values, equal ones differ by exactly 0.
    origin = np.nan_to_num(reduce(np.fmin, columns), posinf=0, neginf=0)
    table = pd.DataFrame(np.column_stack(columns) - origin[:, None])
    return table.std(axis=1).to_numpy()


def _rowmedian(request: Request) -> Meaning:
    return _rowpctile(request)


def _rowpctile(request: Request, p: float = 50) -> Meaning:
    percent = positive("p", p, 100)
    return _along_rows(request, f"p{percent:.12f}", partial(_percentiles, percent))


def _percentiles(percent: float, columns: list[Floats]) -> Floats:
    table = np.sort(np.column_stack(columns), axis=1)
    count = np.count_nonzero(~np.isnan(table), axis=1)[:, None]
    target = np.round(count * percent / 100, 7)
    low, high = (
        np.take_along_axis(
            table, np.clip(place, 0, table.shape[1] - 1).astype(np.intp), 1
        )
        for place in (np.ceil(target) - 1, np.floor(target))
    )
    middles: Floats = (low + high)[:, 0] / 2
    return middles


def _picked(
    statistic: str, choose: Callable[[Floats, Floats], Floats], request: Request
) -> Meaning:
    return _along_rows(request, statistic, partial(reduce, choose))


def _gaps(request: Request) -> np.ndarray:
    counts = np.zeros(len(request.frame), np.int32)
    for each in request.meanings:
        counts += is_missing(each.source)
    return counts


def _rowmiss(request: Request) -> np.ndarray:
    return request.kept(_gaps(request))


def _rownonmiss(request: Request) -> np.ndarray:
    return request.kept(len(request.columns) - _gaps(request))


def _anycount(
    most: float, request: Request, values: Numbers | None = None
) -> np.ndarray:
    wanted, counts = numlist(values), np.zeros(len(request.frame))
    for each in request.quantities:
        counts += among(request.bare(each), wanted)
    return request.kept(np.minimum(counts, most), 0)


def _concat(request: Request, punct: str = "") -> Meaning:
    first, *others = (_written(request, each) for each in request.meanings)
    joined = reduce(lambda text, part: text + punct + part, others, first)
    return only_in(request.rows, Meaning(joined.mask(joined == "")))


def _written(request: Request, column: Meaning) -> pd.Series:
    """Return text as it is, whole numbers with every digit, and fractions as Stata."""
    column = times_as_text(column)
    if is_text(column.source):
        return as_text(column).fillna("").astype(TEXT).reset_index(drop=True)
    column = request.bare(column)
    places, firsts = distinct(column.values)
    column = column.take(firsts)
    texts = with_every_digit(column)
    display = "%9.0g" if column.values.dtype == np.float32 else "%16.0g"
    numbers = column.numbers
    inexact = (numbers % 1 > 0) | (abs(numbers) >= 1e21) & (column.kind is Kind.NUMBER)
    if inexact.any():
        texts[inexact] = [formatted(x, display).strip() for x in numbers[inexact]]
    return texts.take(places).reset_index(drop=True)


_OF_ROWS: dict[str, Callable[..., Any]] = {
    "mean": _rowmean,
    "total": _rowtotal,
    "sd": _rowsd,
    "median": _rowmedian,
    "pctile": _rowpctile,
    "min": partial(_picked, "min", np.fmin),
    "max": partial(_picked, "max", np.fmax),
    "first": partial(_picked, "first", lambda a, b: np.where(np.isnan(a), b, a)),
    "last": partial(_picked, "last", lambda a, b: np.where(np.isnan(b), a, b)),
    "miss": _rowmiss,
    "nonmiss": _rownonmiss,
}
ACROSS: dict[str, Callable[..., Any]] = {
    **{
        prefix + name: function
        for name, function in _OF_ROWS.items()
        for prefix in ("row", "r")
    },
    "rsum": _rowtotal,
    "robs": _rownonmiss,
    "concat": _concat,
    "anycount": partial(_anycount, np.inf),
    "anymatch": partial(_anycount, 1),
}
