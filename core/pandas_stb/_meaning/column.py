"""What one column means: its kind, and the unit of any dates."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import time, tzinfo
from enum import Enum
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._blocks import column_at
from pandas_stb._meaning.attrs import Attrs, EditableAttrs, said_of, say
from pandas_stb._meaning.dates import (
    FormatOfDates,
    as_moments,
    counts_leap_seconds,
    dated,
    numbered,
    unit_in,
    unit_of,
    without_leap_seconds,
)
from pandas_stb._meaning.gaps import may_have_tags, tags_of
from pandas_stb._meaning.numbers import as_numbers, has_long_ids, holds_numbers
from pandas_stb._meaning.periods import warn_of_periods
from pandas_stb._meaning.plain import plain, taken, uncoded
from pandas_stb._meaning.types import Bools, Dtype, Floats, Ints


class Kind(Enum):
    """What the values of a column are. A categorical has the kind of its categories."""

    NUMBER = "numbers"
    WHOLE = "whole numbers"
    TEXT = "text"
    DATE = "dates"
    DURATION = "durations"
    OTHER = "other objects"


@dataclass(frozen=True, eq=False)
class Meaning:
    """A column's values with its display format and date unit, and what they imply.

    `meaning_of` makes one for a column of a frame.

    Attributes
    ----------
    source : Series
        The column as it is held.
    display : str
        Its display format, or "".
    recorded_unit : str
        The unit that its dates had when a command last relied on it, or "".
    """

    source: pd.Series
    display: str = ""
    recorded_unit: str = ""

    @cached_property
    def _plain(self) -> pd.Series:
        """The column in its plainest dtype, in which a categorical stays one."""
        return plain(self.source)

    @cached_property
    def values(self) -> pd.Series:
        """The values in the plainest dtype that loses nothing; never a categorical."""
        return uncoded(self._plain)

    @property
    def categories(self) -> pd.Index | None:
        """The categories in their declared order, or None."""
        dtype = self._plain.dtype
        return dtype.categories if isinstance(dtype, pd.CategoricalDtype) else None

    @property
    def ordered(self) -> bool:
        """Whether it is a categorical whose order ranks the values."""
        return bool(getattr(self._plain.dtype, "ordered", False))

    @cached_property
    def kind(self) -> Kind:
        """What the values are, whatever the format shows."""
        levels = self.categories
        return _kind_of(self._plain if levels is None else pd.Series(levels))

    @property
    def is_numeric(self) -> bool:
        """Whether its kind is one of the two kinds of number."""
        return self.kind in (Kind.NUMBER, Kind.WHOLE)

    @cached_property
    def is_time_of_day(self) -> bool:
        """Whether its durations are held as times on a clock, such as 09:30."""
        if self.kind is not Kind.DURATION or self.source.dtype.kind == "m":
            return False
        return isinstance(next(iter(self.source.dropna()), None), time)

    @cached_property
    def moments(self) -> np.ndarray | None:
        """NumPy's dates, by the clock of any zone, or durations; or else None.

        A date's format makes dates of numbers, and of text in ISO order.
        """
        if self.kind in (Kind.DATE, Kind.DURATION):
            return as_moments(self.values)
        if not (unit := self._declared_unit):
            return None
        if self.is_numeric and counts_leap_seconds(self.display):
            return dated(without_leap_seconds(self.numbers), unit)
        if self.is_numeric:
            return dated(self.numbers, unit)
        return as_moments(self.values, self.display)

    @property
    def _declared_unit(self) -> str:
        """The date unit that the display format gives, such as "m" for %tm; or "".

        It is also "" if the format was set on real dates that numbers have since
        replaced.
        """
        is_stale = isinstance(self.display, FormatOfDates) and self.is_numeric
        return "" if is_stale else unit_in(self.display)

    @cached_property
    def unit(self) -> str:
        """The letter of Stata's format for the unit of dates, such as "d"; or "".

        It is the format's, or the one recorded. Otherwise periods have their own, and
        dates count in days unless one has a time of day.
        """
        if self.is_numeric:
            return self._declared_unit
        if (moments := self.moments) is None:
            return ""
        if self.unit_is_guessed and self.recorded_unit:
            return self.recorded_unit
        return unit_of(self.values, moments, self.display)

    @property
    def unit_is_guessed(self) -> bool:
        """Whether it holds dates of which neither format nor dtype gives the unit."""
        return (
            self.kind is Kind.DATE
            and not unit_in(self.display)
            and not isinstance(self.values.dtype, pd.PeriodDtype)
        )

    @property
    def zone(self) -> tzinfo | None:
        """The time zone of its dates, or None."""
        return getattr(self.values.dtype, "tz", None)

    @cached_property
    def numbers(self) -> Floats:
        """The values as float64, with dates counted in their `unit`."""
        if not self.is_numeric and (moments := self.moments) is not None:
            warn_of_periods(self.values, self.unit)
            return numbered(moments, self.unit)
        return as_numbers(self.values, self.source.name).astype(float, copy=False)

    @property
    def letters(self) -> NDArray[np.uint8]:
        """For each row, 1 to 26 if it holds ``.a`` to ``.z``, and otherwise 0."""
        if self.kind is not Kind.NUMBER:
            return np.zeros(len(self.source), np.uint8)
        return tags_of(self.numbers)

    @cached_property
    def has_letters(self) -> bool:
        """Whether any row holds ``.a`` to ``.z``."""
        if self.kind is not Kind.NUMBER or not may_have_tags(self.numbers):
            return False
        return bool(self.letters.any())

    @cached_property
    def exact_numbers(self) -> np.ndarray:
        """The values as an array of numbers, without conversion to float64 if possible.

        float32 stays so, as do integers of which none is missing. Numbers that a float
        would round are Python's objects, with NaN for missing. Dates are as in
        `numbers`.
        """
        values = self.values
        if not self.is_numeric:
            return self.numbers
        if values.dtype == object or has_long_ids(values):
            return values.to_numpy(object, na_value=np.nan)
        if not isinstance(values.dtype, np.dtype):
            return self.numbers
        return values.to_numpy(np.int64 if values.dtype == bool else None)

    def take(self, rows: Ints) -> "Meaning":
        """Return the rows at some positions, where -1 gives a missing value.

        They keep the format and the date unit of the whole column.
        """
        sparse = isinstance(self.source.dtype, pd.SparseDtype)
        held = self.values if sparse else self.source
        exact = bool(rows.min(initial=0) < 0) and has_long_ids(held)
        chosen = taken(held, rows, exact=exact)
        chosen.name = self.source.name
        return Meaning(chosen, self.display, self.unit if self.unit_is_guessed else "")


def _kind_of(values: pd.Series) -> Kind:
    """Return the kind of a column that is in a plain dtype and no categorical."""
    dtype = values.dtype
    if dtype.kind in "biu":
        return Kind.WHOLE
    if dtype.kind == "f":
        return Kind.NUMBER
    if isinstance(dtype, pd.StringDtype):
        return Kind.TEXT
    if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype):
        return Kind.DURATION if dtype.kind == "m" else Kind.DATE
    inferred = pd.api.types.infer_dtype(values)
    if inferred in ("string", "integer"):
        return Kind.TEXT if inferred == "string" else Kind.WHOLE
    if holds_numbers(values):
        return Kind.NUMBER
    if (moments := as_moments(values)) is None:
        return Kind.OTHER
    return Kind.DATE if moments.dtype.kind == "M" else Kind.DURATION


def column_of(frame: pd.DataFrame, label: Hashable) -> pd.Series:
    """Return a column without the attrs, which pandas would copy at each step."""
    if type(frame) is pd.DataFrame:
        position = frame.columns.get_loc(label)
        if isinstance(position, int):
            return column_at(frame, position)
    values = frame[label]
    return pd.Series(values, copy=False) if values.attrs else values


def meaning_of(frame: pd.DataFrame, label: Hashable) -> Meaning:
    """Return a frame's column together with its display format and date unit.

    Call it before selecting rows: dates without a format count in days or in
    milliseconds according to whether any row has a time of day.
    """
    return meaning_in(frame.attrs, label, column_of(frame, label))


def meaning_in(attrs: Attrs, label: Hashable, values: pd.Series) -> Meaning:
    """Return what a column means, given the attrs of its frame."""
    display = said_of(attrs, "formats", label) or ""
    return Meaning(values, display, said_of(attrs, "date_units", label) or "")


def record_unit(attrs: EditableAttrs, label: Hashable, column: Meaning) -> None:
    """Store in attrs the unit of dates for which neither format nor dtype gives one.

    Otherwise, dropping all rows with a time of day would turn milliseconds into days.
    """
    if column.unit_is_guessed:
        say(attrs, "date_units", label, column.unit)


def keep_unit(frame: pd.DataFrame, label: Hashable, unit: str) -> None:
    """Make a column of dates count in `unit`, unless its format or dtype gives one.

    The unit is stored in attrs only if the values alone would suggest another, as times
    all at midnight suggest days. Otherwise any stored unit is removed.
    """
    column = meaning_of(frame, label)
    if column.unit_is_guessed:
        is_evident = Meaning(column.source).unit == unit
        say(frame.attrs, "date_units", label, None if is_evident else unit)


def undeclared_dates(frame: pd.DataFrame) -> dict[Hashable, Meaning]:
    """Return the columns of dates whose unit no format, dtype or attrs entry gives."""
    dtypes = frame.dtypes.to_numpy()
    date_dtypes = {dtype for dtype in set(dtypes) if _may_be_dates(dtype)}
    dates: dict[Hashable, Meaning] = {}
    if not date_dtypes:
        return dates
    for position, dtype in enumerate(dtypes):
        if dtype in date_dtypes:
            label = frame.columns[position]
            column = meaning_in(frame.attrs, label, column_at(frame, position))
            if not column.recorded_unit and column.unit_is_guessed:
                dates[label] = column
    return dates


def _may_be_dates(dtype: Dtype) -> bool:
    """Tell whether a dtype is one of dates, or of objects that might be dates."""
    return dtype.kind in "MO" and not isinstance(dtype, pd.StringDtype)


def is_text(values: pd.Series) -> bool:
    """Tell whether a column holds text, as against numbers or dates."""
    if values.dtype.kind in "biuf":
        return False
    return Meaning(values).kind in (Kind.TEXT, Kind.OTHER)


def is_missing(values: pd.Series) -> Bools:
    """Return for each row whether it is missing. Empty text counts as missing."""
    if values.dtype.kind == "f":
        return np.asarray(np.isnan(plain(values).to_numpy()))
    if values.dtype.kind in "biumM":
        return np.asarray(values.isna())
    column = Meaning(values)
    values = column._plain
    gaps = np.asarray(values.isna())
    if column.kind is Kind.TEXT:
        return np.asarray(gaps | (values == "").to_numpy(bool, na_value=False))
    if column.kind is Kind.OTHER:
        blank = [isinstance(cell, str) and not cell for cell in values]
        return np.asarray(gaps | np.array(blank, bool))
    return gaps
