"""The functions of egen that work along each row, across some columns."""

from collections.abc import Callable
from functools import partial, reduce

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
from stb_columns.bounds import LARGEST_EXACT, among
from stb_columns.cells import TEXT, as_text, distinct, only_in, times_as_text
from stb_columns.dates import as_counted, must_stay_dates, must_stay_durations
from stb_columns.egen_request import Request, without_letters
from stb_columns.tostring import LONGEST_ID, with_every_digit

_PICK_A_VALUE = ("min", "max", "first", "last")


def _is_a_location(statistic: str) -> bool:
    """Tell whether a statistic of dates is a date, as a sum or a spread is not."""
    return statistic in ("mean", *_PICK_A_VALUE) or statistic.startswith("p")


def _along_rows(
    request: Request, statistic: str, of_floats: Callable[[list[Floats]], Floats]
) -> Meaning:
    """Return a statistic of each row. `of_floats` computes it for plain numbers.

    Categories, durations, some dates and long ids would lose something as floats, and
    so take the slower way of `_of_stacked_columns`.
    """
    if statistic in _PICK_A_VALUE and _share_ordered_categories(request.meanings):
        return _of_stacked_columns(request, statistic, request.meanings)
    columns = request.numeric_meanings
    if _are_undeclared_durations(columns):
        return _of_stacked_columns(request, statistic, _without_formats(columns))

    display = ""
    if all(map(_holds_dates, columns)):
        if not _can_be_counted_alike(columns):
            return _of_mixed_dates(request, statistic)
        columns = [as_counted(request.frame, column) for column in columns]
        if _is_a_location(statistic):
            display = _first_format(columns)
    else:
        columns = list(map(request.as_plain_numbers, columns))
    if any(has_long_ids(column.values) for column in columns):
        return _of_stacked_columns(request, statistic, _without_formats(columns))
    by_row = of_floats([column.numbers for column in columns])
    by_row = without_letters(request.in_selected_rows(by_row))
    return Meaning(pd.Series(by_row, copy=False), display)


def _are_undeclared_durations(columns: list[Meaning]) -> bool:
    """Tell whether all columns are timedeltas, and some have no format with a unit."""
    are_durations = all(column.kind is Kind.DURATION for column in columns)
    return are_durations and any(map(must_stay_durations, columns))


def _holds_dates(column: Meaning) -> bool:
    return bool(column.unit) and column.kind is not Kind.DURATION


def _can_be_counted_alike(dates: list[Meaning]) -> bool:
    """Tell whether columns of dates can all become numbers of one unit and zone."""
    units_and_zones = {(column.unit, str(column.zone)) for column in dates}
    return len(units_and_zones) == 1 and not any(map(must_stay_dates, dates))


def _first_format(columns: list[Meaning]) -> str:
    return next((column.display for column in columns if column.display), "")


def _without_formats(columns: list[Meaning]) -> list[Meaning]:
    return [Meaning(column.values) for column in columns]


def _share_ordered_categories(columns: list[Meaning]) -> bool:
    """Tell whether all columns are ordered categoricals with the same categories."""
    categories = columns[0].categories
    return categories is not None and all(
        column.ordered and categories.equals(column.categories) for column in columns
    )


def _of_mixed_dates(request: Request, statistic: str) -> Meaning:
    """Return a statistic of dates that must first be brought to one unit and zone."""
    columns = request.numeric_meanings
    real_dates = []
    for column in columns:
        moments = column.values if column.zone else pd.Series(column.moments)
        real_dates.append(Meaning(moments, "", column.unit))
    stack = stacked(real_dates, request.name)
    if not _is_a_location(statistic):
        for column in columns:
            request.as_plain_numbers(column)  # for its warning of a guessed unit
    return _of_stack(request, statistic, stack)


def _of_stacked_columns(
    request: Request, statistic: str, columns: list[Meaning]
) -> Meaning:
    """Return a statistic of each row, in the type that holds all the columns."""
    return _of_stack(request, statistic, stacked(columns, request.name))


def _of_stack(request: Request, statistic: str, stack: Meaning) -> Meaning:
    """Return a statistic of each row, given the columns end to end."""
    n_rows, n_columns = len(request.frame), len(request.columns)
    if statistic not in ("first", "last"):
        rows = np.tile(np.arange(n_rows), n_columns)
        return only_in(request.rows, summary_of(statistic, stack, rows, n_rows))
    known = ~is_missing(stack.source).reshape(n_columns, n_rows)
    if statistic == "first":
        chosen_column = known.argmax(axis=0)
    else:
        chosen_column = n_columns - 1 - known[::-1].argmax(axis=0)
    places = np.where(known.any(axis=0), chosen_column * n_rows + np.arange(n_rows), -1)
    return stack.take(request.selected_places(places))


def _sum_and_count(columns: list[Floats]) -> tuple[Floats, Floats]:
    """Return the sum and the number of each row's values that are not missing."""
    total, count = np.zeros(len(columns[0])), np.zeros(len(columns[0]))
    for values in columns:
        known = ~np.isnan(values)
        total += np.where(known, values, 0)
        count += known
    return total, count


def rowtotal(request: Request, missing: bool = False) -> Meaning:
    """Return each row's sum. With `missing`, a row without values has none."""
    totals = _along_rows(request, "sum", lambda columns: _sum_and_count(columns)[0])
    may_be_rounded = (
        totals.kind is Kind.NUMBER and (abs(totals.numbers) >= LARGEST_EXACT).any()
    )
    if may_be_rounded and all(column.kind is Kind.WHOLE for column in request.meanings):
        totals = _of_stacked_columns(request, "sum", _without_formats(request.meanings))
    if not missing:
        return totals
    return only_in(_gaps_per_row(request) < len(request.columns), totals)


def rowmean(request: Request) -> Meaning:
    """Return each row's mean."""
    return _along_rows(
        request, "mean", lambda columns: np.divide(*_sum_and_count(columns))
    )


def rowsd(request: Request) -> Meaning:
    """Return each row's standard deviation."""
    return _along_rows(request, "sd", _row_standard_deviations)


def _row_standard_deviations(columns: list[Floats]) -> Floats:
    # Measured from one of a row's values, equal ones differ by exactly 0.
    origin = np.nan_to_num(reduce(np.fmin, columns), posinf=0, neginf=0)
    table = pd.DataFrame(np.column_stack(columns) - origin[:, None])
    return table.std(axis=1).to_numpy()


def rowmedian(request: Request) -> Meaning:
    """Return each row's median."""
    return rowpctile(request)


def rowpctile(request: Request, p: float = 50) -> Meaning:
    """Return a percentile of each row."""
    percent = positive("p", p, 100)
    return _along_rows(request, f"p{percent:.12f}", partial(_row_percentiles, percent))


def _row_percentiles(percent: float, columns: list[Floats]) -> Floats:
    """Return each row's percentile across `columns`, ignoring missing values.

    Of n sorted values it is number n * percent / 100, rounded up. If that is whole
    already, it is the mean of that value and the next, as in Stata.
    """
    table = np.sort(np.column_stack(columns), axis=1)
    count = np.count_nonzero(~np.isnan(table), axis=1)[:, None]
    target = np.round(count * percent / 100, 7)  # lest rounding miss a whole number

    def values_at(places: Floats) -> Floats:
        inside = np.clip(places, 0, table.shape[1] - 1).astype(np.intp)
        return np.take_along_axis(table, inside, 1)

    low, high = values_at(np.ceil(target) - 1), values_at(np.floor(target))
    return (low + high)[:, 0] / 2


def rowmin(request: Request) -> Meaning:
    """Return each row's lowest value."""
    return _along_rows(request, "min", lambda columns: reduce(np.fmin, columns))


def rowmax(request: Request) -> Meaning:
    """Return each row's highest value."""
    return _along_rows(request, "max", lambda columns: reduce(np.fmax, columns))


def rowfirst(request: Request) -> Meaning:
    """Return each row's first value that is not missing."""
    return _along_rows(request, "first", _first_known)


def rowlast(request: Request) -> Meaning:
    """Return each row's last value that is not missing."""
    return _along_rows(request, "last", lambda columns: _first_known(columns[::-1]))


def _first_known(columns: list[Floats]) -> Floats:
    """Return for each row the value of the first column in which it is not missing."""
    first, *others = columns
    for column in others:
        first = np.where(np.isnan(first), column, first)
    return first


def _gaps_per_row(request: Request) -> np.ndarray:
    """Return for each row how many of the argument's columns are missing in it."""
    counts = np.zeros(len(request.frame), np.int32)
    for column in request.meanings:
        counts += is_missing(column.source)
    return counts


def rowmiss(request: Request) -> np.ndarray:
    """Return the number of each row's missing values."""
    return request.in_selected_rows(_gaps_per_row(request))


def rownonmiss(request: Request) -> np.ndarray:
    """Return the number of each row's values that are not missing."""
    return request.in_selected_rows(len(request.columns) - _gaps_per_row(request))


def anycount(
    most: float, request: Request, values: Numbers | None = None
) -> np.ndarray:
    """Return for each row how many of the columns hold one of `values`, up to `most`.

    With a `most` of 1 this is egen's anymatch. Rows that are not selected get 0.
    """
    wanted = numlist(values)
    counts = np.zeros(len(request.frame))
    for column in request.numeric_meanings:
        counts += among(request.as_plain_numbers(column), wanted)
    return request.in_selected_rows(np.minimum(counts, most), 0)


def concat(request: Request, punct: str = "") -> Meaning:
    """Return each row's values as one text, with `punct` between them."""
    joined, *others = (_text_for_concat(request, column) for column in request.meanings)
    for part in others:
        joined = joined + punct + part
    return only_in(request.rows, Meaning(joined.mask(joined == "")))


def _text_for_concat(request: Request, column: Meaning) -> pd.Series:
    """Return a column as the text that egen's concat joins.

    Text stays, with "" where it is missing. Whole numbers keep every digit, and
    fractions are written in Stata's %16.0g, or %9.0g for a float32.
    """
    column = times_as_text(column)
    if is_text(column.source):
        return as_text(column).fillna("").astype(TEXT).reset_index(drop=True)
    column = request.as_plain_numbers(column)
    places, firsts = distinct(column.values)
    levels = column.take(firsts)
    texts = with_every_digit(levels)
    display = "%9.0g" if levels.values.dtype == np.float32 else "%16.0g"
    numbers = levels.numbers
    is_measured = numbers % 1 > 0
    if levels.kind is Kind.NUMBER:
        is_measured |= abs(numbers) >= LONGEST_ID
    if is_measured.any():
        texts[is_measured] = [
            formatted(number, display).strip() for number in numbers[is_measured]
        ]
    return texts.take(places).reset_index(drop=True)
