"""A frame's columns as values, and the places of its rows within their groups."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from pandas_stb._meaning.attrs import is_lent
from pandas_stb._meaning.column import Kind, Meaning, meaning_of, record_unit
from pandas_stb._meaning.dates import DAY, converted, nanoseconds_of, numbered
from pandas_stb._meaning.numbers import EXACT
from pandas_stb._meaning.periods import ordinals_of
from pandas_stb._meaning.plain import as_decimal
from pandas_stb._meaning.zones import from_several_zones
from pandas_stb.expressions._exact import is_exact, nearest
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._types import Numbers, Text, Value
from pandas_stb.expressions._values import TEXT, as_series, is_text
from pandas_stb.sample import _order
from pandas_stb.sample._types import Ints


@dataclass(frozen=True)
class OwnClock:
    """A key for reading a column of mixed time zones as each row's local time."""

    label: Hashable


@dataclass(frozen=True)
class Ordinals:
    """A key for reading a column of periods as pandas' ordinals, not Stata's dates."""

    label: Hashable


@dataclass(frozen=True)
class SinceStart:
    """A key for reading how far each date lies past the start of its month or such.

    For 15 March in a column formatted %tm, and the `unit` "d", that is 14.
    """

    label: Hashable
    unit: str


class Rows:
    """A frame under ``by``. Rows are chosen by their positions, or None for all."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[Hashable] = ()) -> None:
        self.frame, self.by, self.size = frame, by, len(frame)
        self.in_several_zones: set[Hashable] = set()
        self._meanings: dict[Hashable, Meaning] = {}
        self._columns: dict[Hashable, Value] = {}
        self._largest: dict[Hashable, int | None] = {}

    @cached_property
    def groups(self) -> _order.Groups:
        """The groups of `by`."""
        return _order.Groups(self.frame, self.by)

    def meaning(self, label: Hashable) -> Meaning:
        """Return a column's `Meaning`: its kind, format and date unit, cached.

        Times in several zones become instants, and are noted in `in_several_zones`.
        """
        if isinstance(label, OwnClock | Ordinals | SinceStart):
            return meaning_of(self.frame, label.label)
        if label not in self._meanings:
            column = meaning_of(self.frame, label)
            is_timed = column.kind is Kind.DATE and column.unit == "c"
            instants = from_several_zones(column.values) if is_timed else None
            if instants is not None:
                column = Meaning(instants, column.display, column.unit)
                self.in_several_zones.add(label)
            self._meanings[label] = column
        return self._meanings[label]

    def record_guessed_units(self, *parts: Part) -> None:
        """Record in attrs that the date columns behind `parts` count milliseconds.

        This concerns dates without a format, which count milliseconds only since some
        value has a time of day. Their bare numbers are being used, so dropping those
        rows later must not switch them to days. Nothing is written unless the frame is
        a data command's working copy.
        """
        if not is_lent(self.frame.attrs):
            return
        for part in parts:
            if part.time and part.time.unit == "c":
                for label in part.time.guessed:
                    record_unit(self.frame.attrs, label, self.meaning(label))

    def record_units_beside_numbers(self, *parts: Part) -> None:
        """Call `record_guessed_units` if dates meet a plain number, as in ``t + 5``.

        0 and a missing value do not count, being the same in any unit.
        """
        if any(part.is_plain_number for part in parts):
            self.record_guessed_units(*parts)

    def column(self, label: Hashable) -> Value:
        """Return a whole column as numbers or text. Dates are numbers."""
        if label not in self._columns:
            column = self.meaning(label)
            if isinstance(label, Ordinals):
                self._columns[label] = ordinals_of(column.values)
            elif isinstance(label, SinceStart):
                self._columns[label] = _since_start(column, label.unit)
            elif column.kind is Kind.WHOLE:
                self._columns[label], self._largest[label] = _whole_numbers(column)
            elif column.kind is Kind.NUMBER:
                self._columns[label] = _column_numbers(column)
            elif column.kind in (Kind.DATE, Kind.DURATION):
                self._columns[label] = _date_numbers(column)
            else:
                self._columns[label] = _column_text(column)
        return self._columns[label]

    def shares_memory(self, values: np.ndarray) -> bool:
        """Tell whether an array may be a view of a column that has been read."""
        return any(
            not is_text(column) and np.may_share_memory(values, column)
            for column in self._columns.values()
        )

    def largest(self, label: Hashable) -> int | None:
        """Return a bound on a column's absolute values; None unless integers."""
        self.column(label)
        return self._largest.get(label)

    def has_letters(self, label: Hashable) -> bool:
        """Tell whether a column holds any of .a to .z."""
        return self.meaning(label).has_letters

    def is_blank(self, label: Hashable) -> bool:
        """Tell whether a column is all missing, with a dtype such as object."""
        source = self.meaning(label).source
        return source.dtype.kind == "O" and bool(source.isna().all())

    def recast(self, label: Hashable) -> bool:
        """Switch a column between text and numbers, and tell whether it could.

        An all-missing column of objects becomes empty text, and dates stored as text
        become numbers. The frame itself is not changed.
        """
        column = self.meaning(label)
        if column.is_numeric and self.is_blank(label):
            self._columns[label] = as_series("", self.size)
        elif column.kind is Kind.TEXT and column.unit:
            self._columns[label] = column.numbers
        else:
            return False
        return True

    def number(self, chosen: Ints | None) -> Numbers:
        """Return _n: each chosen row's place in its group, from 1."""
        if self.by:
            return in_chosen_rows(self.groups.places, chosen) + 1
        return np.arange(1, self.size + 1) if chosen is None else chosen + 1

    def count(self, chosen: Ints | None) -> Numbers:
        """Return _N: the size of each chosen row's group."""
        if self.by:
            return self.groups.sizes.take(in_chosen_rows(self.groups.codes, chosen))
        return np.float64(self.size)

    def positions(self, subscripts: Numbers, chosen: Ints | None) -> Numbers:
        """Return the frame's row positions for subscripts, or -1 where out of range.

        A subscript counts from 1 within each chosen row's group, and a position from 0
        in the whole frame.
        """
        in_range = (subscripts >= 1) & (subscripts < self.count(chosen) + 1)
        rows = np.where(in_range, subscripts, 1).astype(np.intp, copy=False) - 1
        if self.by:
            rows = rows + self.groups.starts.take(
                in_chosen_rows(self.groups.codes, chosen)
            )
            rows = rows if self.groups.in_order else self.groups.order.take(rows)
        return np.where(in_range, rows, -1)[()]

    def neighbours(self, step: int, chosen: Ints | None) -> Numbers:
        """Return the position of the row `step` after each chosen one in its group.

        It is -1 where there is none. This is a faster `positions` for _n + `step`.
        """
        groups = self.groups if self.by else None
        if groups and not groups.in_order:
            if chosen is not None:
                return self.positions(self.number(chosen) + step, chosen)
            return self._neighbours_in_scattered_groups(step)
        rows = np.arange(step, self.size + step) if chosen is None else chosen + step
        is_outside = rows < 0 if step < 0 else rows >= self.size
        rows[is_outside] = -1
        if groups:
            rows[groups.codes.take(rows) != in_chosen_rows(groups.codes, chosen)] = -1
        return rows

    def _neighbours_in_scattered_groups(self, step: int) -> Ints:
        """Return for every row the one `step` further on in its group, or -1."""
        order = self.groups.order
        sorted_codes = np.repeat(np.arange(self.groups.count), self.groups.sizes)
        stays_in_group = sorted_codes == _ahead_by(sorted_codes, step)
        rows = np.empty(self.size, np.intp)
        rows[order] = np.where(stays_in_group, _ahead_by(order, step), -1)
        return rows

    def elements(self, label: Hashable, positions: Numbers) -> Value:
        """Return a column's values at some positions; at -1 they are missing."""
        values = self.column(label)
        if not np.ndim(positions):
            if positions < 0:
                return "" if is_text(values) else np.float64("nan")
            return values[positions, ...] if is_exact(values) else values[positions]
        if is_text(values):
            texts = values.array.take(positions, allow_fill=True, fill_value="")
            return pd.Series(texts, dtype=TEXT)
        numbers = values.take(positions)
        numbers = numbers if is_exact(numbers) else numbers.astype(float, copy=False)
        numbers[positions < 0] = np.nan
        return numbers

    def running_sum(self, values: Numbers, chosen: Ints | None) -> Numbers:
        """Return sum(), which starts anew in each group."""
        if not self.by:
            return np.cumsum(values)
        codes = in_chosen_rows(self.groups.codes, chosen)
        return _order.by_codes(values, codes, self.groups.count).cumsum().to_numpy()


def in_chosen_rows(values: Value, chosen: Ints | None) -> Value:
    """Return `values` at the positions `chosen`; whole if that is None, or a scalar."""
    if chosen is None or not np.ndim(values):
        return values
    if is_text(values):
        return pd.Series(values.array.take(chosen), dtype=TEXT)
    return values.take(chosen)


def _ahead_by(values: np.ndarray, step: int) -> np.ndarray:
    """Return the value that is `step` places further on, and -1 beyond the ends."""
    shifted = np.roll(values, -step)
    if step > 0:
        shifted[-step:] = -1
    else:
        shifted[:-step] = -1
    return shifted


def as_text(values: pd.Series) -> pd.Series:
    """Return a Series as strings with a default index, and "" where it is missing."""
    # Before pandas 3 text is held as objects, which may be anything.
    if values.dtype != TEXT or values.dtype == object:
        cells = values.astype(object).where(values.notna(), "")
        if Meaning(cells).kind is not Kind.TEXT:
            cells = cells.map(str)
        return pd.Series(cells.to_numpy(), dtype=TEXT)
    texts: Text = values.array
    return pd.Series(texts.fillna("") if values.hasnans else texts, dtype=TEXT)


def _column_text(column: Meaning) -> pd.Series:
    """Return a column as text. Categories are converted once each, not by row."""
    if column.categories is None:
        return as_text(column.values)
    texts = as_text(pd.Series(column.categories)).array
    codes = column._plain.cat.codes.to_numpy()
    return pd.Series(texts.take(codes, allow_fill=True, fill_value=""), dtype=TEXT)


def _whole_numbers(column: Meaning) -> tuple[np.ndarray, int]:
    """Return an integer column's values, and a bound on their absolute size.

    Values beyond 2**53, which a float would round, come as Python's integers.
    """
    values = column.values
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        numbers = values.to_numpy()
        # One quick pass gives a bound, unless a number is negative.
        bound = int(np.bitwise_or.reduce(numbers))
        if 0 <= bound < 2**31:
            return numbers, bound
        largest = max(int(numbers.max()), -int(numbers.min()))
        return (numbers if largest <= EXACT else numbers.astype(object)), largest
    numbers = column.exact_numbers
    known = numbers[values.notna().to_numpy()]
    return numbers, int(abs(known).max(initial=0))


def _column_numbers(column: Meaning) -> np.ndarray:
    """Return a column of numbers, as fractions if some are too long for a float."""
    numbers = column.exact_numbers
    if not is_exact(numbers):
        return numbers if numbers.itemsize <= 8 else column.numbers
    floats: np.ndarray = nearest(numbers)
    if not (abs(floats) >= EXACT).any():
        return floats
    finite = np.isfinite(floats)
    fractions = floats.astype(object)
    fractions[finite] = [Fraction(as_decimal(number)) for number in numbers[finite]]
    return fractions


def _since_start(column: Meaning, unit: str) -> np.ndarray:
    """Return how far each date lies past the start of its period, in `unit`.

    The period is the column's own unit: under %tm, 15 March gives 14 days.
    """
    assert column.moments is not None
    moments = converted(numbered(column.moments, "c"), "c", unit)
    starts = converted(column.numbers, column.unit, unit)
    return np.asarray(np.nan_to_num(moments - starts))


def _date_numbers(column: Meaning) -> np.ndarray:
    """Return dates or durations as Stata's numbers, in the column's unit.

    Milliseconds with a time zone count in UTC. Days and milliseconds come as exact
    fractions where nanoseconds must be kept.
    """
    moments, unit = column.moments, column.unit
    assert moments is not None
    if column.zone is not None and unit == "c":
        moments = column.values.dt.tz_convert(None).to_numpy()
    if unit not in "cd" or (nanoseconds := nanoseconds_of(moments)) is None:
        return numbered(moments, unit)
    per_unit = 10**6 * (DAY if unit == "d" else 1)
    counts = [
        count if isinstance(count, float) else Fraction(count, per_unit)  # NaN stays
        for count in nanoseconds
    ]
    return np.array(counts, object)
