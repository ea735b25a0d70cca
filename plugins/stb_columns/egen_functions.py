"""The functions of egen. Each takes a `Request`, and the options that apply to it.

It returns an array of numbers, or a `Meaning` if the values may be of another kind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial, reduce
from itertools import compress, pairwise
from typing import Literal

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote, whole_number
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
from stb_columns.egen_request import Request, percentile_named, without_letters
from stb_columns.egen_rowwise import (
    anycount,
    concat,
    rowfirst,
    rowlast,
    rowmax,
    rowmean,
    rowmedian,
    rowmin,
    rowmiss,
    rownonmiss,
    rowpctile,
    rowsd,
    rowtotal,
)
from stb_columns.value_labels import Titles, value_labels


class Argument(Enum):
    """What stands in a function's parentheses on a command line."""

    EXPRESSION = auto()
    COLUMNS = auto()
    DISTINCT_COLUMNS = auto()
    NUMBERS = auto()


@dataclass(frozen=True)
class BundledFunction:
    """A function of egen that sees the whole frame, and not one group's array.

    Attributes
    ----------
    compute : callable
        Takes a `Request` and its options.
    takes : Argument
        How its argument is read from a command line.
    gives_integers : bool
        Whether a command line stores its result as a long.
    picks_a_value : bool
        Whether its results are values of the data, which may be ids, so that any
        rounding of them draws a warning.
    """

    compute: Callable[..., Meaning | np.ndarray]
    takes: Argument = Argument.EXPRESSION
    gives_integers: bool = False
    picks_a_value: bool = False

    def __call__(self, request: Request, **options: object) -> Meaning | np.ndarray:
        """Return the new column."""
        return self.compute(request, **options)


def _location(statistic: str, request: Request, by: Columns = None) -> Meaning:
    """Return each group's mean, extreme or percentile."""
    return request.per_group(statistic, request.argument_for_location(statistic))


def _pctile(request: Request, by: Columns = None, p: float = 50) -> Meaning:
    return _location(percentile_named(p), request)


def _spread(statistic: str, request: Request, by: Columns = None) -> Meaning:
    """Return each group's standard deviation or interquartile range."""
    values = request.for_sum_or_spread(request.numeric_argument)
    return request.per_group(statistic, values)


def _total(request: Request, by: Columns = None, missing: bool = False) -> Meaning:
    """Return each group's sum. With `missing`, a group without values has none."""
    values = request.for_sum_or_spread(request.numeric_argument)
    totals = request.per_group("sum", values)
    if not missing:
        return totals
    return only_in(request.per_group("count", values).numbers > 0, totals)


def _count(request: Request, by: Columns = None) -> np.ndarray:
    """Return the number of values in each row's group that are not missing."""
    codes = request.groups.codes
    known = ~is_missing(request.argument.source)
    return request.in_selected_rows(np.bincount(codes, known).take(codes))


def _std(
    request: Request, by: Columns = None, mean: float = 0, sd: float = 1
) -> Floats:
    """Return values standardized within each group, to this mean and this sd."""
    argument = request.numeric_argument
    values = Meaning(pd.Series(argument.numbers, copy=False))
    if has_long_ids(argument.values):  # which a float holds only as differences
        least = request.per_group("min", Meaning(argument.values)).values
        above = argument.exact_numbers - least.to_numpy(object, na_value=np.nan)
        values = Meaning(pd.Series(above, dtype=float))
    spread = request.per_group("sd", values).numbers
    deviations = values.numbers - request.per_group("mean", values).numbers
    return standardized(deviations, spread, mean, sd)


def standardized(deviations: Floats, spread: Floats, mean: float, sd: float) -> Floats:
    """Return deviations in units of their `spread`, then with this mean and this sd."""
    scores = without_letters(deviations / np.where(spread > 0, spread, np.nan))
    return scores if (mean, sd) == (0, 1) else mean + sd * scores


def _rank(
    request: Request,
    by: Columns = None,
    field: bool = False,
    track: bool = False,
    unique: bool = False,
) -> Floats:
    """Return ranks within each group. By default, ties share their mean rank."""
    if np.count_nonzero([field, track, unique]) > 1:
        raise stb.StbError("Give at most one of field, track and unique.")
    ties: Literal["min", "first", "average"] = "average"
    if field or track:
        ties = "min"
    elif unique:
        ties = "first"
    values = pd.Series(request.ranking, copy=False)
    grouped = values if by is None else request.groups.of(values)
    return np.asarray(grouped.rank(method=ties, ascending=not field))


def _groups_of_columns(request: Request, missing: bool) -> tuple[Groups, Bools | None]:
    """Return the groups that the argument's columns form, and a mask of the rows used.

    Rows that are not selected are left out, and so are those with a missing value,
    unless `missing`. The mask is None if all rows are used.
    """
    gaps = [] if missing else [is_missing(key.source) for key in request.meanings]
    unselected = np.False_ if request.rows is None else ~request.rows
    left_out = np.asarray(reduce(np.logical_or, gaps, unselected))
    if not np.any(left_out):
        return Groups(request.frame, request.columns), None
    rows = np.flatnonzero(~left_out)
    keys = pd.DataFrame(
        {place: key.take(rows).source for place, key in enumerate(request.meanings)}
    )
    return Groups(keys, list(keys)), ~left_out


def _first_rows(groups: Groups, rows: Bools | None) -> Ints:
    """Return the position in the whole frame of each group's first row.

    `rows` is the mask of the rows that were grouped, or None if all were.
    """
    return groups.firsts if rows is None else np.flatnonzero(rows)[groups.firsts]


def _group(request: Request, missing: bool = False, label: bool = False) -> np.ndarray:
    """Return a code from 1 for each combination of values, in sorted order."""
    groups, rows = _groups_of_columns(request, missing)
    labels = Labels(request.frame)
    if label:
        firsts = _first_rows(groups, rows)
        texts_by_column = [
            _labels_or_texts(key.take(firsts), value_labels(labels, name))
            for name, key in zip(request.columns, request.meanings, strict=True)
        ]
        texts = map(" ".join, zip(*texts_by_column, strict=True))
        labels.attach(request.name, dict(enumerate(texts, 1)))
    labels.describe(request.name, f"group({' '.join(map(str, request.columns))})")
    if rows is None:
        return groups.codes + 1
    codes = np.full(len(rows), np.nan)
    codes[rows] = groups.codes + 1
    return codes


def _labels_or_texts(column: Meaning, titles: Titles) -> list[str]:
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
    """Return 1 in the first row of each combination of values, and 0 elsewhere."""
    tags = np.zeros(len(request.frame))
    tags[_first_rows(*_groups_of_columns(request, missing))] = 1
    return tags


def _seq(
    request: Request,
    by: Columns = None,
    start: int = 1,
    to: int | None = None,
    block: int = 1,
) -> Meaning:
    """Count each group's rows from `start`, and begin again after `to`."""
    rows = request.rows
    if rows is None:
        counted = np.ones(len(request.frame), np.int64)
    else:
        counted = rows.astype(np.int64)
    places = request.groups.of(counted).cumsum().to_numpy() - 1
    steps = places // whole_number("block", block, 1)
    if to is not None:
        direction = 1 if to >= start else -1
        steps = steps % (abs(to - start) + 1) * direction
    return only_in(rows, Meaning(pd.Series(start + steps, copy=False)))


def _cut(
    request: Request,
    at: Numbers | None = None,
    group: int | None = None,
    icodes: bool = False,
    label: bool = False,
) -> Meaning:
    """Return each value's interval, as its lower limit or as a code from 0."""
    if (at is None) == (group is None):
        raise stb.StbError("cut needs either at or group.")
    if at is not None:
        values = request.as_plain_numbers(request.numeric_argument)
        limits = _rising_limits(at)
    else:
        values, limits = _values_and_quantiles(request, group, for_labels=label)
    if label:
        titles = [f"{cell(code_of(limit))}-" for limit in limits[:-1]]
        Labels(request.frame).attach(request.name, dict(enumerate(titles)))
    if request.is_from_a_line and values.exact_numbers.dtype == np.float32:
        _warn_of_rows_just_below(limits, values)
        values = Meaning(pd.Series(values.numbers, copy=False), values.display)
    places = places_among(limits, values, above=True) - 1
    places[places == len(limits) - 1] = -1  # at or beyond the last limit: missing
    if icodes or label or at is None:
        return Meaning(pd.Series(np.arange(len(limits) - 1.0))).take(places)
    lower_limits = numbers_column(limits[:-1], request.name)
    return Meaning(lower_limits, values.display if values.unit else "").take(places)


def _rising_limits(at: Numbers) -> list[float]:
    """Return the limits of cut's `at`, where a missing value stands for infinity."""
    limits = [np.inf if is_gap(limit) else limit for limit in numlist(at)]
    if len(limits) < 2 or any(low >= high for low, high in pairwise(limits)):
        raise stb.StbError("at takes two or more limits, in rising order.")
    return limits


def _values_and_quantiles(
    request: Request, group: int | None, for_labels: bool
) -> tuple[Meaning, list[float]]:
    """Return the numbers to cut, and the limits of `group` groups of equal size.

    The limits are the quantiles where groups begin, then infinity. Ranks may stand in
    for the numbers, unless the limits are to be shown, as `for_labels` says.
    """
    count = whole_number("group", group, 1, 1_000_000)
    if for_labels:
        numbers = request.as_plain_numbers(request.numeric_argument).numbers
    else:
        numbers = request.ranking
    lower_limits = percentiles(numbers, np.arange(count) * 100 / count)[0]
    return Meaning(pd.Series(numbers, copy=False)), [*lower_limits, np.inf]


def _warn_of_rows_just_below(limits: list[float], values: Meaning) -> None:
    """Warn of float32 values that print as a limit of cut, yet fall below it.

    A float32 holds 0.7 as 0.69999999, which is in the interval under the limit 0.7.
    """
    stored = as_stored(limits, values)
    is_missed = (stored.astype(float) < limits) & np.isin(stored, values.exact_numbers)
    if missed := list(compress(limits, is_missed)):
        caution(
            f"{quote(values.source.name)} is a float, which holds {listing(missed)} as "
            "slightly less. As in Stata, those rows fall below that limit. To have "
            "them above it, lower the limit a little."
        )


FUNCTIONS = {
    "mean": BundledFunction(partial(_location, "mean")),
    "min": BundledFunction(partial(_location, "min"), picks_a_value=True),
    "max": BundledFunction(partial(_location, "max"), picks_a_value=True),
    "median": BundledFunction(partial(_location, "median"), picks_a_value=True),
    "pctile": BundledFunction(_pctile, picks_a_value=True),
    "sd": BundledFunction(partial(_spread, "sd")),
    "iqr": BundledFunction(partial(_spread, "iqr")),
    "total": BundledFunction(_total),
    "count": BundledFunction(_count),
    "std": BundledFunction(_std),
    "rank": BundledFunction(_rank),
    "seq": BundledFunction(_seq, gives_integers=True),
    "cut": BundledFunction(_cut),
    "fill": BundledFunction(fill, Argument.NUMBERS),
    "mode": BundledFunction(mode),
    "group": BundledFunction(_group, Argument.DISTINCT_COLUMNS, gives_integers=True),
    "tag": BundledFunction(_tag, Argument.DISTINCT_COLUMNS, gives_integers=True),
    "rowmean": BundledFunction(rowmean, Argument.COLUMNS),
    "rowtotal": BundledFunction(rowtotal, Argument.COLUMNS),
    "rowsd": BundledFunction(rowsd, Argument.COLUMNS),
    "rowmedian": BundledFunction(rowmedian, Argument.COLUMNS, picks_a_value=True),
    "rowpctile": BundledFunction(rowpctile, Argument.COLUMNS, picks_a_value=True),
    "rowmin": BundledFunction(rowmin, Argument.COLUMNS, picks_a_value=True),
    "rowmax": BundledFunction(rowmax, Argument.COLUMNS, picks_a_value=True),
    "rowfirst": BundledFunction(rowfirst, Argument.COLUMNS, picks_a_value=True),
    "rowlast": BundledFunction(rowlast, Argument.COLUMNS, picks_a_value=True),
    "rowmiss": BundledFunction(rowmiss, Argument.COLUMNS),
    "rownonmiss": BundledFunction(rownonmiss, Argument.COLUMNS),
    "concat": BundledFunction(concat, Argument.COLUMNS),
    "anycount": BundledFunction(
        partial(anycount, np.inf), Argument.COLUMNS, gives_integers=True
    ),
    "anymatch": BundledFunction(
        partial(anycount, 1), Argument.COLUMNS, gives_integers=True
    ),
}
# The names in older versions of Stata, such as rmean for rowmean.
_OLD_NAMES = {"sum": "total", "rsum": "rowtotal", "robs": "rownonmiss"} | {
    name.replace("row", "r"): name for name in FUNCTIONS if name.startswith("row")
}
FUNCTIONS |= {old: FUNCTIONS[name] for old, name in _OLD_NAMES.items()}
