"""New values in some rows of a column, which keeps its type where it can."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, plural, quote
from pandas_stb._meaning.column import Kind, Meaning, meaning_of
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.dates import (
    UNITS,
    converted,
    counts_leap_seconds,
    dated,
    from_numbers,
    numbered,
)
from pandas_stb._meaning.gaps import tags_of, warn_of_lost_letters
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb._meaning.plain import as_times_of_day, taken
from pandas_stb._meaning.storage import stored_as
from pandas_stb._meaning.types import Bools, Dtype, Ints
from pandas_stb._meaning.zones import in_zone


def as_dates(numbers: np.ndarray, frame: pd.DataFrame, label: Hashable) -> pd.Series:
    """Return numbers as dates or durations, in the unit and zone of a column."""
    return _dates_from_numbers(meaning_of(frame, label), numbers)


def _dates_from_numbers(column: Meaning, numbers: np.ndarray) -> pd.Series:
    """Return numbers as dates or durations, in the unit and zone of a column."""
    moments = pd.Series(
        from_numbers(numbers, column.unit, column.kind is Kind.DURATION)
    )
    return moments if column.zone is None else in_zone(moments, column.zone)


def warn_of_letters(numbers: np.ndarray, name: Hashable) -> None:
    """Warn if numbers have missing values .a to .z, which a column of dates loses."""
    if tags_of(numbers).any():
        warn_of_lost_letters(f"{quote(name)} holds dates, which")


def common_categories(
    columns: Sequence[Meaning], name: Hashable
) -> pd.CategoricalDtype:
    """Return a categorical dtype that has room for the values of all `columns`.

    A categorical contributes all its categories, used or not, and any other column its
    distinct values. The first column must be a categorical.
    """
    parts = [
        column if column.categories is None else Meaning(_one_row_per_category(column))
        for column in columns
    ]
    joined = stacked(parts, name)
    if joined.categories is None:
        return pd.CategoricalDtype(pd.Index(joined.values.dropna().unique()))
    return pd.CategoricalDtype(joined.categories, joined.ordered)


def _one_row_per_category(column: Meaning) -> pd.Series:
    """Return a categorical like a column, which holds each of its categories once."""
    levels = column.categories
    assert levels is not None
    return pd.Series(pd.Categorical(levels, levels, column.ordered))


def stored_like(
    values: pd.Series,
    frame: pd.DataFrame,
    label: Hashable,
    *,
    rows: Bools | None = None,
    single: bool = False,
) -> pd.Series:
    """Return the frame's column `label` with `values` put into the mask `rows`.

    `values` has one value for each row of the frame, which is not changed. Without
    `rows`, all are replaced. The column keeps its dtype if that loses nothing, or is
    rounded to float32 if `single`.
    """
    column = with_new_values(values, frame, label, rows, keep_type=not single)
    return stored_as(column, "float", label) if single else column


def with_new_values(
    values: pd.Series,
    frame: pd.DataFrame,
    label: Hashable,
    rows: Bools | None,
    *,
    keep_type: bool,
) -> pd.Series:
    """Return the frame's column `label` with `values` put into the mask `rows`.

    None stands for all rows. The dtype widens to hold old and new values alike; with
    `keep_type` it goes back to the old one if that loses nothing. So an int8 column
    that is given 3.0 stays int8, and one that is given 3.5 becomes float.
    """
    old, new = meaning_of(frame, label), Meaning(values)
    if old.is_numeric and old.unit and new.kind is Kind.DATE:
        new = Meaning(pd.Series(_numbered_like(old, new), values.index))
    if _fits_float64(old) and _fits_float64(new):
        column = new.values
        if rows is not None:
            column = pd.Series(np.where(rows, new.numbers, old.numbers), values.index)
    else:
        if rows is None:
            rows = np.ones(len(values), bool)
        changed = _rows_that_change(old, new, rows)
        if not len(changed):
            return old.source
        column = _overlaid(old, new.take(changed), changed).set_axis(values.index)
    return _in_type_of(old, column) if keep_type else column


def _numbered_like(column: Meaning, dates: Meaning) -> np.ndarray:
    """Return `dates` as Stata's numbers, in the unit of a numeric column's format.

    For a %tm column, 15 February 1960 becomes 1, with a warning that the day is lost.
    """
    assert dates.moments is not None
    milliseconds = numbered(dates.moments, "c")
    if column.unit not in "cd":
        warn_of_cuts(milliseconds, "c", column.unit, column.source.name)
    unit = "C" if counts_leap_seconds(column.display) else column.unit
    return converted(milliseconds, "c", unit)


def warn_of_cuts(numbers: np.ndarray, source: str, target: str, name: Hashable) -> None:
    """Warn if converting dates from the unit `source` to `target` loses detail.

    So it does when 15 March, counted in days ("d"), goes into months ("m").
    """
    starts = converted(converted(numbers, source, target), target, source)
    if count := np.count_nonzero(abs(starts - numbers) > 0):
        caution(
            f"{quote(name)} counts in {UNITS[target]}, so of {plural(count, 'date')} "
            "only that much was kept."
        )


def _fits_float64(column: Meaning) -> bool:
    """Tell whether a column is of numbers that float64 holds, without categories."""
    if not column.is_numeric or column.categories is not None:
        return False
    return column.values.dtype != object and not has_long_ids(column.values)


def _rows_that_change(old: Meaning, new: Meaning, rows: Bools) -> Ints:
    """Return the positions of those `rows` whose values have to be stored.

    A float that equals the old value as a number is left out, since the old value may
    be more exact, as a long id or a time in nanoseconds is.
    """
    if new.values.dtype.kind == "f" and (old.is_numeric or old.unit):
        now, before = new.numbers, old.numbers
        same_gap = np.isnan(now) & np.isnan(before) & (new.letters == old.letters)
        rows = rows & (now != before) & ~same_gap
    return np.flatnonzero(rows)


def _overlaid(old: Meaning, new: Meaning, rows: Ints) -> pd.Series:
    """Return the column `old` with `new` at the positions `rows`, in a type for both.

    `new` has one value for each of those positions.
    """
    if old.unit and not old.is_numeric and new.kind is not Kind.TEXT:
        new = Meaning(_as_dates_like(old, new))
    elif old.categories is not None and old.is_numeric and new.categories is None:
        new = Meaning(cast_if_lossless(new.source, old.categories.dtype))
    is_kept = np.ones(len(old.source), bool)
    is_kept[rows] = False
    kept = np.flatnonzero(is_kept)
    parts = [Meaning(old.take(kept).values), Meaning(new.values)]
    joined = stacked(parts, old.source.name).source if len(kept) else new.values
    column = taken(joined, np.argsort(np.concatenate([kept, rows])))
    if old.categories is None:
        return column
    return _in_categories(column, _categories_for(old, new), old.source.name)


def _categories_for(old: Meaning, new: Meaning) -> pd.CategoricalDtype:
    """Return a column's categories, with room for its new values."""
    levels = old.categories
    present = new.values.dropna()
    assert levels is not None
    if new.categories is None:
        if present.isin(levels).all():
            return pd.CategoricalDtype(levels, old.ordered)
        if old.is_numeric and len(levels) > 1 and levels.is_monotonic_decreasing:
            all_levels = levels.union(pd.Index(present.unique()))
            descending = all_levels.sort_values(ascending=False)
            return pd.CategoricalDtype(descending, old.ordered)
    return common_categories([old, new], old.source.name)


def _in_categories(
    values: pd.Series, dtype: pd.CategoricalDtype, name: Hashable
) -> pd.Series:
    """Return values as a categorical, with a warning if that loses .a to .z."""
    if Meaning(values).has_letters:
        warn_of_lost_letters(f"{quote(name)} holds categories, which")
    return values.astype(dtype)


def _as_dates_like(old: Meaning, new: Meaning) -> pd.Series:
    """Return `new` values as dates of the sort that the column `old` holds.

    That is in its time zone, and as text, periods or objects if it has those. Numbers
    count in its unit. Values that are neither numbers nor dates are not converted.
    """
    name = old.source.name
    dtype = old.values.dtype
    if isinstance(dtype, pd.PeriodDtype) and new.values.dtype == dtype:
        return new.values
    if new.is_numeric:
        warn_of_letters(new.numbers, name)
        dates = _dates_from_numbers(old, new.numbers)
    elif new.zone is not None:
        dates = new.values if old.zone is None else new.values.dt.tz_convert(old.zone)
    elif new.moments is not None:
        dates = pd.Series(new.moments)
        dates = dates if old.zone is None else in_zone(dates, old.zone)
    else:
        return new.source
    if old.kind is Kind.TEXT:
        return dates.astype(str).where(dates.notna())
    if isinstance(dtype, pd.PeriodDtype):
        return _as_periods(dates, old)
    return dates.astype(object) if old.values.dtype == object else dates


def _as_periods(dates: pd.Series, column: Meaning) -> pd.Series:
    """Return dates as pandas' periods with the frequency of `column`.

    Where the column counts in days or milliseconds and a date lies inside a period, as
    noon does in a day, all are returned as dates. Weeks and longer periods drop the
    rest of a date, with a warning.
    """
    clock = Meaning(dates).moments
    unit = column.unit
    assert clock is not None
    periods = pd.Series(pd.PeriodIndex(clock, dtype=column.values.dtype))
    starts = periods.dt.to_timestamp().to_numpy()
    is_mid_period = (starts != clock) & ~np.isnat(clock)
    if unit in "cd":
        return dates if is_mid_period.any() else periods
    warn_of_cuts(numbered(clock[is_mid_period], "c"), "c", unit, column.source.name)
    # pandas' weeks and fiscal years begin on other days than Stata's.
    # A date that begins one of Stata's gets the first period that has its number.
    is_start = dated(numbered(clock, unit), unit) == clock
    is_early = is_start & (numbered(starts, unit) < numbered(clock, unit))
    shifted: pd.Series = periods + is_early.astype(int)
    return shifted


def _in_type_of(old: Meaning, values: pd.Series) -> pd.Series:
    """Return a changed column in its old dtype, if that holds all its values."""
    dtype = old.source.dtype
    if old.categories is not None or values.dtype == dtype:
        return values
    if old.is_time_of_day and values.dtype.kind == "m":
        times = as_times_of_day(values)
        return times.astype(dtype) if times.dtype == object else values
    if old.kind is Kind.TEXT and not isinstance(dtype, pd.SparseDtype):
        return cast_if_lossless(values, dtype)
    if dtype.kind == "O":
        return values
    return cast_if_lossless(values, dtype)


def cast_if_lossless(values: pd.Series, dtype: Dtype) -> pd.Series:
    """Return values in a dtype if that changes none, and otherwise as they are."""
    given = Meaning(values)
    if not isinstance(dtype, np.dtype) and given.has_letters:
        return values
    if isinstance(dtype, np.dtype) and dtype.kind in "biu" and values.hasnans:
        return values
    with suppress(ValueError, TypeError, OverflowError, NotImplementedError):
        narrow = values.astype(dtype)
        if _are_equal(Meaning(narrow), given):
            return narrow
    return values


def _are_equal(first: Meaning, second: Meaning) -> bool:
    """Tell whether two columns hold the same values, whatever their dtypes."""
    if first.is_numeric != second.is_numeric:
        return False
    if _fits_float64(first) and _fits_float64(second):
        return np.array_equal(first.numbers, second.numbers, equal_nan=True)
    first_known, second_known = first.values.dropna(), second.values.dropna()
    if first.is_numeric:
        return first_known.tolist() == second_known.tolist()
    if len(first_known) != len(second_known):
        return False
    return bool((first_known.array == second_known.array).all())
