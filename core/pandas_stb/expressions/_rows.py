"""A frame's columns as values, and the places of its rows within their groups."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import caution, quote
from pandas_stb._meaning.column import is_text as holds_text
from pandas_stb._meaning.column import meaning_of
from pandas_stb._meaning.numbers import as_numbers
from pandas_stb.expressions._values import TEXT, is_text
from pandas_stb.sample import _order
from pandas_stb.sample._frames import values_of
from pandas_stb.sample._types import Ints


class Rows:
    """A frame under ``by``. Rows are chosen by their positions, or None for all."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[Hashable] = ()) -> None:
        self.frame, self.by, self.size = frame, by, len(frame)
        self._columns: dict[Hashable, Any] = {}

    @cached_property
    def groups(self) -> _order.Groups:
        """The groups of `by`."""
        return _order.Groups(self.frame, self.by)

    def column(self, label: Hashable) -> Any:
        """Return a whole column as numbers or text. Dates are numbers."""
        if label not in self._columns:
            values = values_of(self.frame, label)
            if isinstance(values, pd.Series):
                values = _text(values) if holds_text(values) else self._numbers(label)
            self._columns[label] = values
        return self._columns[label]

    def _numbers(self, label: Hashable) -> Any:
        values = self.frame[label]
        if isinstance(values.dtype, pd.CategoricalDtype):
            values = pd.Series(np.asarray(values))
        found = self.dates(label)
        if found is None and values.dtype.kind in "iu":
            if not values.hasnans:
                return values.to_numpy(np.int64)
            _check_digits(values.dropna().to_numpy(), label)
        return as_numbers(values, label) if found is None else found

    def dates(self, label: Hashable) -> Any:
        """Return a column's dates as numbers, or None if it holds none."""
        column = meaning_of(self.frame, label)
        return None if column.is_numeric or not column.unit else column.numbers

    def number(self, chosen: Ints | None) -> Any:
        """Return _n."""
        if self.by:
            return taken(self.groups.places, chosen) + 1
        return np.arange(1, self.size + 1) if chosen is None else chosen + 1

    def count(self, chosen: Ints | None) -> Any:
        """Return _N."""
        if self.by:
            return self.groups.sizes.take(taken(self.groups.codes, chosen))
        return np.float64(self.size)

    def positions(self, subscripts: Any, chosen: Ints | None) -> Any:
        """Return the rows that subscripts stand for, and -1 for those out of range."""
        known = (subscripts >= 1) & (subscripts < self.count(chosen) + 1)
        found = np.where(known, subscripts, 1).astype(np.intp, copy=False) - 1
        if self.by:
            found = found + self.groups.starts.take(taken(self.groups.codes, chosen))
            found = found if self.groups.in_order else self.groups.order.take(found)
        return np.where(known, found, -1)[()]

    def neighbours(self, step: int, chosen: Ints | None) -> Any:
        """Return `positions` of _n + `step`, faster."""
        groups = self.groups if self.by else None
        if groups and not groups.in_order:
            if chosen is not None:
                return self.positions(self.number(chosen) + step, chosen)
            order = groups.order
            ends = np.repeat(np.arange(groups.count), groups.sizes)
            found = np.empty(self.size, np.intp)
            found[order] = np.where(
                ends == _shifted(ends, step), _shifted(order, step), -1
            )
            return found
        found = np.arange(step, self.size + step) if chosen is None else chosen + step
        found[found < 0 if step < 0 else found >= self.size] = -1
        if groups:
            found[groups.codes.take(found) != taken(groups.codes, chosen)] = -1
        return found

    def elements(self, label: Hashable, positions: Any) -> Any:
        """Return a column's values at some positions; at -1 they are missing."""
        values = self.column(label)
        if not np.ndim(positions):
            gap = "" if is_text(values) else np.float64("nan")
            return gap if positions < 0 else values[positions]
        if is_text(values):
            own = values.array.take(positions, allow_fill=True, fill_value="")
            return pd.Series(own, dtype=TEXT)
        if values.dtype.kind in "iu":
            _check_digits(values, label)
        found = values.take(positions).astype(float, copy=False)
        found[positions < 0] = np.nan
        return found

    def running_sum(self, values: Any, chosen: Ints | None) -> Any:
        """Return sum(), which starts anew in each group."""
        if not self.by:
            return np.cumsum(values)
        codes = taken(self.groups.codes, chosen)
        return _order.by_codes(values, codes, self.groups.count).cumsum().to_numpy()


def taken(values: Any, chosen: Ints | None) -> Any:
    """Return a value for some of the rows."""
    if chosen is None or not np.ndim(values):
        return values
    if is_text(values):
        return pd.Series(values.array.take(chosen), dtype=TEXT)
    return values.take(chosen)


def _shifted(values: np.ndarray, step: int) -> np.ndarray:
    found = np.roll(values, -step)
    found[slice(None, -step) if step <= 0 else slice(-step, None)] = -1
    return found


def _text(values: pd.Series) -> pd.Series:
    if values.dtype != TEXT or object == TEXT:  # noqa: E721
        own = values.astype(object).where(values.notna(), "")
        plain = pd.api.types.infer_dtype(own) == "string"
        return pd.Series((own if plain else own.map(str)).to_numpy(), dtype=TEXT)
    texts: Any = values.array
    return pd.Series(texts.fillna("") if values.hasnans else texts, dtype=TEXT)


def _check_digits(values: np.ndarray, label: Hashable) -> None:
    if max(int(values.max(initial=0)), -int(values.min(initial=0))) > 2**53:
        caution(
            f"{quote(label)} holds whole numbers of over 15 digits, which this "
            "expression rounds. If they are ids, make them text with tostring."
        )
