"""One column's distinct values, and how often each occurs."""

from collections import Counter
from collections.abc import Hashable, Mapping
from functools import cached_property
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb.data import Kind, Meaning, has_long_ids, is_missing, shown_values
from pandas_stb.report import cell
from pandas_stb.sample import Bools

_GAPS = [".", *(f".{letter}" for letter in ascii_lowercase)]
_LONGEST_ID = 1e20


class Frequency(NamedTuple):
    """A value as it is printed, with its label and the number of its rows."""

    value: str
    label: str
    times: int


class Tally:
    """The values that a column has in some rows.

    Attributes
    ----------
    levels : list
        The distinct values: categories as declared, text and other objects as they
        first occur, and the rest ascending.
    present, missing : int
        The numbers of rows with a value, and without.
    """

    def __init__(self, column: Meaning, rows: Bools | None) -> None:
        """Count in the rows of a mask, or in all."""
        self._column = column
        gaps = is_missing(column.values)
        self._known = ~gaps if rows is None else ~gaps & rows
        self._gaps = gaps if rows is None else gaps & rows
        self.present = int(np.count_nonzero(self._known))
        self.missing = int(np.count_nonzero(self._gaps))
        self.levels, self._times = _count_values(column, self._known)

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The values that are present, if the column is numeric."""
        return self._column.numbers[self._known]

    def statistics(self) -> dict[str, float]:
        """Return the mean, SD and extremes of numbers. Long ids' extremes are ints."""
        statistics = dict.fromkeys(("mean", "sd", "min", "max"), np.nan)
        if not (self._column.is_numeric and self.present):
            return statistics
        numbers = self.numbers
        statistics |= {
            "mean": numbers.mean(),
            "min": numbers.min(),
            "max": numbers.max(),
        }
        if self.present > 1:
            statistics["sd"] = numbers.std(ddof=1)
        if has_long_ids(self._column.values):
            statistics |= {"min": min(self.levels), "max": max(self.levels)}
        return statistics

    def span(self) -> list[str]:
        """Return the least and the greatest value, if the values have an order."""
        column = self._column
        if column.categories is None:
            is_ranked = column.kind not in (Kind.TEXT, Kind.OTHER)
        else:
            is_ranked = column.ordered
        if not (is_ranked and self.levels):
            return []
        return self._printed([self.levels[0], self.levels[-1]])

    def frequencies(self, value_labels: Mapping[Any, str]) -> list[Frequency]:
        """Return a line for each value that is present, in order."""
        printed = self._printed(self.levels)
        lines = [
            Frequency(text, value_labels.get(level, ""), times)
            for text, level, times in zip(
                printed, self.levels, self._times, strict=True
            )
        ]
        is_text = self._column.kind in (Kind.TEXT, Kind.OTHER)
        return sorted(lines) if is_text and self._column.categories is None else lines

    def gaps(self, value_labels: Mapping[str, str]) -> list[Frequency]:
        """Count each kind of missing value (., .a to .z); [] if all are plain."""
        if not self.missing:
            return []
        times = np.bincount(self._column.letters[self._gaps])
        if len(times) == 1:
            return []
        return [
            Frequency(
                _GAPS[letter], value_labels.get(_GAPS[letter], ""), int(times[letter])
            )
            for letter in np.flatnonzero(times)
        ]

    def _printed(self, levels: list[Any]) -> list[str]:
        """Return values as text: dates in their format, whole numbers in all digits."""
        column = self._column
        if column.is_numeric and column.unit:
            dates = Meaning(pd.Series(levels, dtype=float), column.display)
            return [text.strip() for text in shown_values(dates, {})]
        if column.unit:
            return [cell(level).removesuffix(" 00:00:00") for level in levels]
        return list(map(in_full, levels))


def in_full(value: object) -> str:
    """Return a value as it is printed: a whole number, such as an id, in all digits."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LONGEST_ID:
        return cell(int(value))
    return cell(value)


def _count_values(column: Meaning, known: Bools) -> tuple[list[Any], list[int]]:
    """Return the distinct values of some rows, and how often each occurs."""
    values = column.values
    if column.categories is not None:
        codes = column.categories.get_indexer(pd.Index(values[known]))
        used, times = np.unique(codes, return_counts=True)
        return column.categories[used].to_list(), times.tolist()
    if column.kind is Kind.OTHER:
        counter = Counter(map(_hashable, values[known]))
        return list(counter), list(counter.values())
    if column.is_numeric and isinstance(values.dtype, np.dtype):
        levels, times = np.unique(values.to_numpy()[known], return_counts=True)
        return levels.tolist(), times.tolist()
    counts = values[known].value_counts(sort=False)
    if column.kind is not Kind.TEXT:
        counts = counts.sort_index()
    return counts.index.to_list(), counts.to_list()


def _hashable(value: Any) -> Hashable:
    """Return a value, or the text of a list, an array or the like."""
    if pd.api.types.is_hashable(value):
        return value
    return str(value.tolist() if isinstance(value, np.ndarray) else value)
