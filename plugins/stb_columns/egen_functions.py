"""The functions of egen. Each takes a `Request`, and the options that apply to it.

It returns an array of numbers, or a `Meaning` if the values may be of another kind.
"""

from collections.abc import Callable
from functools import partial, reduce
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, positive, quote, whole_number
from pandas_stb.data import (
    Groups,
    Labels,
    Meaning,
    has_long_ids,
    is_missing,
    percentiles,
)
from pandas_stb.expressions import formatted
from pandas_stb.language import Numbers, numlist
from pandas_stb.report import cell
from pandas_stb.sample import Bools, Columns, Floats, Ints
from stb_columns.bounds import as_stored, code_of, is_gap, places_among
from stb_columns.cells import numbers_column, only_in, times_as_text
from stb_columns.egen_fill import fill
from stb_columns.egen_mode import mode
from stb_columns.egen_request import Request, without_letters
from stb_columns.egen_rowwise import ACROSS


def _location(statistic: str, request: Request, by: Columns = None) -> Meaning:
    by_order = statistic in ("min", "max") and request.argument.ordered
    values = request.argument if by_order else request.quantity
    return request.per_group(statistic, request.dated(values))


def _pctile(request: Request, by: Columns = None, p: float = 50) -> Meaning:
    return _location(f"p{positive('p', p, 100):.12f}", request)


def _spread(statistic: str, request: Request, by: Columns = None) -> Meaning:
    return request.per_group(statistic, request.summable(request.quantity))


def _total(request: Request, by: Columns = None, missing: bool = False) -> Meaning:
    values = request.summable(request.quantity)
    totals = request.per_group("sum", values)
    if not missing:
        return totals
    return only_in(request.per_group("count", values).numbers > 0, totals)


def _count(request: Request, by: Columns = None) -> np.ndarray:
    codes, known = request.groups.codes, ~is_missing(request.argument.source)
    return request.kept(np.bincount(codes, known).take(codes))


def _std(
    request: Request, by: Columns = None, mean: float = 0, sd: float = 1
) -> Floats:
    values = Meaning(pd.Series(request.quantity.numbers, copy=False))
    if has_long_ids(request.quantity.values):
        least = request.per_group("min", Meaning(request.quantity.values)).values
        above = request.quantity.exact_numbers - least.to_numpy(object, na_value=np.nan)
        values = Meaning(pd.Series(above, dtype=float))
    spread = request.per_group("sd", values).numbers
    deviations = values.numbers - request.per_group("mean", values).numbers
    scores = without_letters(deviations / np.where(spread > 0, spread, np.nan))
    return scores if (mean, sd) == (0, 1) else mean + sd * scores


def _rank(
    request: Request,
    by: Columns = None,
    field: bool = False,
    track: bool = False,
    unique: bool = False,
) -> Floats:
    if field + track + unique > 1:
        raise stb.StbError("Give at most one of field, track and unique.")
    method: Any = "min" if field or track else "first" if unique else "average"
    values = pd.Series(request.ranking, copy=False)
    grouped = values if by is None else request.groups.of(values)
    return np.asarray(grouped.rank(method=method, ascending=not field))


def _groups_of(request: Request, missing: bool) -> tuple[Groups, Bools | None]:
    """Return the groups of the rows that count, and those rows, or None for all."""
    gaps = [] if missing else [is_missing(each.source) for each in request.meanings]
    unselected = np.False_ if request.rows is None else ~request.rows
    left_out = np.asarray(reduce(np.logical_or, gaps, unselected))
    if not np.any(left_out):
        return Groups(request.frame, request.columns), None
    rows = np.flatnonzero(~left_out)
    keys = pd.DataFrame(dict(enumerate(m.take(rows).source for m in request.meanings)))
    return Groups(keys, list(keys)), ~left_out


def _first_rows(groups: Groups, rows: Bools | None) -> Ints:
    return groups.firsts if rows is None else np.flatnonzero(rows)[groups.firsts]


def _group(request: Request, missing: bool = False, label: bool = False) -> np.ndarray:
    (groups, rows), labels = _groups_of(request, missing), Labels(request.frame)
    if label:
        firsts = _first_rows(groups, rows)
        parts = [
            _shown(each.take(firsts), labels.values(name) | labels.gaps(name))
            for name, each in zip(request.columns, request.meanings, strict=True)
        ]
        texts = map(" ".join, zip(*parts, strict=True))
        labels.attach(request.name, dict(enumerate(texts, 1)))
    labels.describe(request.name, f"group({' '.join(map(str, request.columns))})")
    if rows is None:
        return groups.codes + 1
    codes = np.full(len(rows), np.nan)
    codes[rows] = groups.codes + 1
    return codes


def _shown(column: Meaning, titles: dict[Any, str]) -> list[str]:
    """Return each value's label, or else its text."""
    texts = []
    for value in times_as_text(column).values.to_list():
        code = code_of(value)
        if code in titles:
            texts.append(titles[code])
        elif column.is_numeric and column.unit and value is not pd.NA:
            texts.append(formatted(value, column.display).strip())
        else:
            texts.append(code if is_gap(value) else str(cell(code)))
    return texts


def _tag(request: Request, missing: bool = False) -> Floats:
    tags = np.zeros(len(request.frame))
    tags[_first_rows(*_groups_of(request, missing))] = 1
    return tags


def _seq(
    request: Request,
    by: Columns = None,
    start: int = 1,
    to: int | None = None,
    block: int = 1,
) -> Meaning:
    rows = request.rows
    counted = np.ones(len(request.frame), np.int64) if rows is None else rows * 1
    places = request.groups.of(counted).cumsum().to_numpy() - 1
    steps = places // whole_number("block", block, 1)
    if to is not None:
        steps = steps % (abs(to - start) + 1) * (1 if to >= start else -1)
    return only_in(rows, Meaning(pd.Series(start + steps, copy=False)))


def _cut(
    request: Request,
    at: Numbers | None = None,
    group: int | None = None,
    icodes: bool = False,
    label: bool = False,
) -> Meaning:
    if (at is None) == (group is None):
        raise stb.StbError("cut needs either at or group.")
    if at is not None:
        values = request.bare(request.quantity)
        limits = [np.inf if is_gap(limit) else limit for limit in numlist(at)]
        if len(limits) < 2 or any(low >= high for low, high in pairwise(limits)):
            raise stb.StbError("at takes two or more limits, in rising order.")
    else:
        count = whole_number("group", group, 1, 1_000_000)
        numbers = request.bare(request.quantity).numbers if label else request.ranking
        values = Meaning(pd.Series(numbers, copy=False))
        limits = [*percentiles(numbers, np.arange(count) * 100 / count)[0], np.inf]
    if label:
        titles = [f"{cell(code_of(limit))}-" for limit in limits[:-1]]
        Labels(request.frame).attach(request.name, dict(enumerate(titles)))
    if request.is_from_a_line and values.exact_numbers.dtype == np.float32:
        _warn_of_rows_just_below(limits, values)
        values = Meaning(pd.Series(values.numbers, copy=False), values.display)
    places = places_among(limits, values, above=True) - 1
    places[places == len(limits) - 1] = -1
    if icodes or label or at is None:
        return Meaning(pd.Series(np.arange(len(limits) - 1.0))).take(places)
    lower_limits = numbers_column(limits[:-1], request.name)
    return Meaning(lower_limits, values.display if values.unit else "").take(places)


def _warn_of_rows_just_below(limits: list[float], values: Meaning) -> None:
    """Warn of float32 values that look like a limit, and as doubles are less."""
    stored = as_stored(limits, values)
    is_missed = (stored.astype(float) < limits) & np.isin(stored, values.exact_numbers)
    if missed := list(compress(limits, is_missed)):
        caution(
            f"{quote(values.source.name)} is a float, which holds {listing(missed)} as "
            "slightly less. As in Stata, those rows fall below that limit. To have "
            "them above it, lower the limit a little."
        )


OF_COLUMNS: dict[str, Callable[..., Any]] = {**ACROSS, "group": _group, "tag": _tag}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_location, name) for name in ("mean", "min", "max", "median")},
    **{name: partial(_spread, name) for name in ("sd", "iqr")},
    **dict.fromkeys(("total", "sum"), _total),
    "count": _count,
    "pctile": _pctile,
    "std": _std,
    "rank": _rank,
    "seq": _seq,
    "cut": _cut,
    "fill": fill,
    "mode": mode,
    **OF_COLUMNS,
}
WHOLE = ("group", "tag", "seq", "anycount", "anymatch")
