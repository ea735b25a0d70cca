"""A column's statistic by group, in the kind of value that the column holds.

The earliest of some dates is a date, the highest of ordered categories is one of them,
and the largest of some long ids has all its digits.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb._meaning.codes import ranks_of
from pandas_stb._meaning.column import Kind, Meaning, is_missing
from pandas_stb._meaning.dates import DAY, dated, unit_in
from pandas_stb._meaning.numbers import EXACT, has_long_ids
from pandas_stb._meaning.plain import plain
from pandas_stb._meaning.zones import in_zone
from pandas_stb.data._percentiles import percentile_neighbours, percentiles
from pandas_stb.data._statistics import percentile_in, statistic
from pandas_stb.sample import Floats, Ints

_OF_LOCATION = re.compile(r"mean|median|min|max|p[0-9.]+")
_OF_SPREAD = ("sd", "semean", "iqr")
_KEEP_INTEGERS = ("sum", "min", "max")
_INT64_LIMIT = 2**63


class _Grouping(NamedTuple):
    """Each row's group, the number of groups, and how the rows are weighted."""

    codes: Ints
    n_groups: int
    weights: Floats | None
    analytic: bool

    def statistic(self, name: str, numbers: Floats) -> Floats:
        """Return a statistic of plain numbers for each group."""
        return statistic(
            name,
            numbers,
            self.codes,
            self.n_groups,
            self.weights,
            analytic=self.analytic,
        )


def summary_of(
    name: str,
    column: Meaning,
    codes: Ints,
    count: int,
    weights: Floats | None = None,
    *,
    analytic: bool = False,
) -> Meaning:
    """Return the statistic `name`, such as "mean", of a column for each group.

    `codes` has each row's group, from 0 to ``count - 1``. Weights are as in
    `statistic`. A mean, a percentile or an extreme has the column's format, and the
    unit of its dates. A spread or a sum of dates is a number in that unit, and of
    durations a duration.
    """
    grouping = _Grouping(codes, count, weights, analytic)
    if name == "count":
        zeros = np.where(is_missing(column.source), np.nan, 0)
        return Meaning(pd.Series(grouping.statistic(name, zeros), copy=False))
    has_long_numbers = _has_long_numbers(column)
    is_time = column.kind in (Kind.DATE, Kind.DURATION)
    if name in ("min", "max") and (column.ordered or has_long_numbers or is_time):
        return _extremes(name, column, codes, count)
    _require_numbers(name, column)
    if _OF_LOCATION.fullmatch(name):
        if is_time or isinstance(column.values.dtype, pd.PeriodDtype):
            return _location_of_times(name, column, grouping)
        if has_long_numbers and percentile_in(name) is not None:
            return Meaning(_exact_percentiles(name, column, grouping))
        return Meaning(_of_numbers(name, column, grouping), column.display)
    if column.kind is Kind.DURATION:
        return _sum_or_spread_of_durations(name, column, grouping)
    return Meaning(_sum_or_spread(name, column, grouping, has_long_numbers))


def summaries_of(
    names: Sequence[str],
    column: Meaning,
    codes: Ints,
    count: int,
    weights: Floats | None = None,
    *,
    analytic: bool = False,
) -> list[Meaning]:
    """Return several statistics of a column, each as `summary_of` gives it.

    The percentiles of ordinary numbers are found together, which is faster.
    """
    percents = {
        name: percent for name in names if (percent := percentile_in(name)) is not None
    }
    together = {}
    if percents and column.is_numeric and not _has_long_numbers(column):
        wanted = list(percents.values())
        table = percentiles(column.numbers, wanted, weights, codes, count)
        together = dict(zip(percents, table.T, strict=True))
    return [
        Meaning(pd.Series(together[name], copy=True), column.display)
        if name in together
        else summary_of(name, column, codes, count, weights, analytic=analytic)
        for name in names
    ]


def _require_numbers(name: str, column: Meaning) -> None:
    """Refuse the statistic `name` for a column of neither numbers nor dates."""
    if not (column.is_numeric or column.unit):
        problem = "is text" if column.kind is Kind.TEXT else "holds no numbers"
        raise StbError(
            f"{quote(column.source.name)} {problem}, and has no {name}.", code=109
        )


def _of_numbers(name: str, column: Meaning, grouping: _Grouping) -> pd.Series:
    """Return a statistic of ordinary numbers. Sums and extremes of integers stay so."""
    stays_integer = name in _KEEP_INTEGERS and grouping.weights is None
    if stays_integer and column.values.dtype == np.int64:
        numbers = column.exact_numbers
    else:
        numbers = column.numbers
    return pd.Series(grouping.statistic(name, numbers), copy=False)


def _sum_or_spread(
    name: str, column: Meaning, grouping: _Grouping, has_long_numbers: bool
) -> pd.Series:
    """Return a sum or a spread of numbers, without losing the digits of long ones."""
    codes, count = grouping.codes, grouping.n_groups
    if has_long_numbers and name in _OF_SPREAD:
        distances = _distances_from_the_least(column, codes, count)
        return pd.Series(grouping.statistic(name, distances), copy=False)
    is_plain_sum = name == "rawsum" or (name == "sum" and grouping.weights is None)
    if is_plain_sum and (has_long_numbers or _overflows_a_float(column)):
        return _exact_sums(column, codes, count)
    return _of_numbers(name, column, grouping)


def _location_of_times(name: str, column: Meaning, grouping: _Grouping) -> Meaning:
    """Return the mean or a percentile of dates, periods or durations."""
    if isinstance(column.values.dtype, pd.PeriodDtype):
        return _numbered_periods(grouping.statistic(name, column.numbers), column.unit)
    if column.unit not in ("c", "d"):
        return _dated_if_whole(grouping.statistic(name, column.numbers), column)
    values = _typical_moments(name, column, grouping)
    return Meaning(values, column.display, column.unit)


def _has_long_numbers(column: Meaning) -> bool:
    """Tell whether a column has integers or Decimals too large for an exact float."""
    if column.kind is Kind.NUMBER and column.values.dtype == object:
        return bool((abs(column.numbers) >= EXACT).any())
    return column.kind is Kind.WHOLE and has_long_ids(column.values)


def _extremes(name: str, column: Meaning, codes: Ints, count: int) -> Meaning:
    """Return each group's lowest or highest value, just as a row holds it."""
    keys = column.source if column.ordered else column.values
    ranks, size = ranks_of(keys, descending=name == "max")
    known = np.flatnonzero(~is_missing(keys))
    least = np.full(count, size)
    np.minimum.at(least, codes[known], ranks[known])
    row_of_rank = np.full(size + 1, -1)
    row_of_rank[ranks] = np.arange(len(ranks))
    chosen = column.take(row_of_rank[least])
    if column.ordered and not column.is_numeric:
        return chosen
    return Meaning(chosen.values, chosen.display, chosen.recorded_unit)


def _typical_moments(name: str, column: Meaning, grouping: _Grouping) -> pd.Series:
    """Return the means or percentiles of dates or durations, to the microsecond."""
    moments = column.moments
    assert moments is not None
    as_instants = column.zone is not None and column.unit == "c"
    if as_instants:
        moments = column.values.dt.tz_convert(None).to_numpy()
    microseconds = f"{moments.dtype.kind}8[us]"
    ticks = moments.astype(microseconds).astype(np.int64)
    middles = grouping.statistic(name, np.where(np.isnat(moments), np.nan, ticks))
    typical = np.round(np.nan_to_num(middles)).astype(np.int64).astype(microseconds)
    values = pd.Series(typical).mask(np.isnan(middles))
    if as_instants:
        return values.dt.tz_localize("UTC").dt.tz_convert(column.zone)
    return values if column.zone is None else in_zone(values, column.zone)


def _dated_if_whole(numbers: Floats, dates: Meaning) -> Meaning:
    """Return Stata's numbers of weeks or longer units as dates, if all are whole.

    `dates` gives the unit. If any has a fraction, as a mean of months may, all stay
    numbers, with that unit's format.
    """
    if (numbers % 1 > 0).any():
        display = str(dates.display) if unit_in(dates.display) else f"%t{dates.unit}"
        return Meaning(pd.Series(numbers), display)
    return Meaning(pd.Series(dated(numbers, dates.unit)), dates.display, dates.unit)


def _numbered_periods(numbers: Floats, unit: str) -> Meaning:
    """Return numbers with their unit's format, unless that would hide a fraction."""
    hides_a_fraction = unit not in ("c", "d") and (numbers % 1 > 0).any()
    return Meaning(pd.Series(numbers), "" if hides_a_fraction else f"%t{unit}")


def _sum_or_spread_of_durations(
    name: str, durations: Meaning, grouping: _Grouping
) -> Meaning:
    """Return a statistic of durations as a duration, or if too long as milliseconds."""
    moments = durations.moments
    assert moments is not None
    in_nanoseconds = np.datetime_data(moments.dtype)[0] == "ns"
    resolutions = ["ns", "us"] if in_nanoseconds else ["us"]
    for resolution in resolutions:
        ticks = moments / np.array(1, f"m8[{resolution}]")
        lengths = grouping.statistic(name, ticks)
        if not (abs(lengths) >= float(_INT64_LIMIT)).any():
            whole = np.round(np.nan_to_num(lengths)).astype(np.int64)
            values = pd.Series(whole.astype(f"m8[{resolution}]")).mask(
                np.isnan(lengths)
            )
            return Meaning(values, durations.display)
    caution(
        f"The {name} of {quote(durations.source.name)} is too long for a duration, and "
        f"so is a number of milliseconds. For days, divide it by {DAY}."
    )
    return Meaning(pd.Series(lengths / 1000))


def _exact_percentiles(name: str, column: Meaning, grouping: _Grouping) -> pd.Series:
    """Return percentiles of long ids; as floats if one lies halfway between two."""
    ranks, size = ranks_of(column.values)
    below, above = percentile_neighbours(
        np.where(np.isnan(column.numbers), np.nan, ranks),
        [percentile_in(name) or 0.0],
        grouping.weights,
        grouping.codes,
        grouping.n_groups,
    )
    ids = np.empty(size, column.exact_numbers.dtype)
    ids[ranks] = column.exact_numbers
    middles = [
        None
        if np.isnan(low)
        else (Fraction(ids[int(low)]) + Fraction(ids[int(high)])) / 2
        for low, high in zip(below[:, 0], above[:, 0], strict=True)
    ]
    if all(middle is None or middle.denominator == 1 for middle in middles):
        whole = [None if middle is None else int(middle) for middle in middles]
        return plain(pd.Series(whole, dtype=object))
    caution(
        f"The {name} of {quote(column.source.name)} is no whole number, and so is "
        "rounded to 15 digits."
    )
    return pd.Series(
        [np.nan if middle is None else float(middle) for middle in middles]
    )


def _distances_from_the_least(column: Meaning, codes: Ints, count: int) -> Floats:
    """Return each row's value minus its group's minimum, subtracted exactly.

    Integers beyond 2**53 thus keep the spread that conversion to float would blur.
    """
    least = _extremes("min", Meaning(column.values), codes, count).values
    known = ~np.isnan(column.numbers)
    distances = np.full(len(codes), np.nan)
    origins = least.to_numpy(object)[codes[known]]
    distances[known] = column.exact_numbers[known] - origins
    return distances


def _overflows_a_float(column: Meaning) -> bool:
    """Tell whether a sum of whole numbers may have more digits than a float."""
    if column.kind is not Kind.WHOLE:
        return False
    numbers = column.exact_numbers
    extremes = (np.fmax.reduce(numbers, initial=0), np.fmin.reduce(numbers, initial=0))
    return max(abs(int(extreme)) for extreme in extremes) * len(numbers) > EXACT


def _exact_sums(column: Meaning, codes: Ints, count: int) -> pd.Series:
    """Return each group's sum with every digit, in Python's integers if need be."""
    known = ~np.isnan(column.numbers)
    numbers = column.exact_numbers[known]
    if numbers.dtype != object:
        numbers = numbers.astype(np.int64)
        if int(abs(numbers).max(initial=0)) * len(numbers) < _INT64_LIMIT:
            return pd.Series(statistic("sum", numbers, codes[known], count))
    sums = np.zeros(count, object)
    np.add.at(sums, codes[known], numbers.astype(object))
    return plain(pd.Series(sums))
