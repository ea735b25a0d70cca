"""What a function of egen is asked to work on."""

import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import positive, quote
from pandas_stb.data import (
    Groups,
    Kind,
    Meaning,
    computed,
    has_long_ids,
    is_missing,
    meaning_of,
    selected,
    summary_of,
    warn_of_infinity,
    warn_of_milliseconds,
)
from pandas_stb.expressions import Expression
from pandas_stb.language import Reader
from pandas_stb.sample import (
    Bools,
    Columns,
    Floats,
    Ints,
    Where,
    column,
    has_column,
    varlist,
)
from stb_columns.cells import only_in
from stb_columns.dates import (
    as_bare_numbers,
    as_counted,
    must_stay_dates,
    must_stay_durations,
)

_NAME = re.compile(r"(?!_(?:n|N|pi|rc|all)$)[^\W\d]\w*|`[^`]*`")


class WrittenColumns(list[Hashable]):
    """The columns of a command line's varlist, in which a repeat counts each time."""


def column_or_expression(text: str, reader: Reader) -> Hashable | Expression:
    """Read an argument. A bare name gives the column, with its format and labels."""
    expression = reader.expression(text)
    if _NAME.fullmatch(text.strip()) and not reader.dry:
        with suppress(stb.StbError):  # since a scalar has a name too
            return reader.column(text.strip())
    return expression


@dataclass
class Request:
    """The data, the new column's name, and the function's argument, rows and groups."""

    frame: pd.DataFrame
    name: Hashable
    of: Any
    where: Where
    by: Columns
    is_from_a_line: bool = False

    @cached_property
    def rows(self) -> Bools | None:
        """The rows that are selected, or None for all.

        The option `by` has no say in that. A by prefix has already grouped `where`.
        """
        return None if self.where is None else selected(self.frame, self.where)

    @cached_property
    def groups(self) -> Groups:
        """The groups of `by`."""
        keys = [] if self.by is None else varlist(self.frame, self.by, "by")
        return Groups(self.frame, keys)

    def rows_by_group(self) -> list[Ints]:
        """Return the positions of each group's rows, selected or not, in order."""
        return np.split(self.groups.order, self.groups.starts[1:])

    @cached_property
    def argument(self) -> Meaning:
        """The argument's value in the selected rows, in the unit of all rows."""
        if self.of is None:
            raise stb.StbError("Give the column or the expression to work on.")
        if has_column(self.frame, self.of):
            whole_column = meaning_of(self.frame, column(self.frame, self.of))
            return only_in(self.rows, whole_column)
        if isinstance(self.of, str | Expression):
            values = computed(self.frame, self.of, by=self.by, where=self.rows)
            text = self.of if isinstance(self.of, str) else self.of.text
            return Meaning(values.rename(text))
        values = computed(self.frame, self.of, by=self.by)
        return only_in(self.rows, Meaning(values.rename("the argument")))

    @cached_property
    def numeric_argument(self) -> Meaning:
        """The argument, which must be numbers or dates."""
        require_numbers(self.argument)
        if self.argument.kind is Kind.NUMBER:
            warn_of_infinity(self.argument.numbers, self.argument.source.name)
        return self.argument

    @cached_property
    def ranking(self) -> Floats:
        """Numbers that rise as the argument does, and tie only where it does."""
        argument = self.argument
        has_times = argument.kind is Kind.DATE and argument.unit == "c"
        if not (argument.ordered or has_times or has_long_ids(argument.values)):
            return self.numeric_argument.numbers
        keys = argument.source if argument.ordered else argument.values
        ranks = Groups(keys.to_frame(0), [0]).codes
        return np.where(is_missing(keys), np.nan, ranks)

    @cached_property
    def columns(self) -> list[Hashable]:
        """The argument as a list of columns."""
        if isinstance(self.of, WrittenColumns):
            return list(self.of)
        return varlist(self.frame, self.of)

    @cached_property
    def meanings(self) -> list[Meaning]:
        """The meaning of each column that the argument lists."""
        return [meaning_of(self.frame, label) for label in self.columns]

    @cached_property
    def numeric_meanings(self) -> list[Meaning]:
        """The same as `meanings`, but text is refused and infinity warned of."""
        for meaning in self.meanings:
            require_numbers(meaning)
            if meaning.kind is Kind.NUMBER:
                numbers = self.in_selected_rows(meaning.numbers)
                warn_of_infinity(numbers, meaning.source.name)
        return self.meanings

    def as_plain_numbers(self, values: Meaning) -> Meaning:
        """Return dates or durations as numbers, and numbers as they are.

        Warn if they count milliseconds with no format to say so.
        """
        if must_stay_durations(values):
            warn_of_milliseconds(values.source.name, durations=True)
        return as_bare_numbers(self.frame, values)

    def for_sum_or_spread(self, values: Meaning) -> Meaning:
        """Return values ready for a sum, an sd or an iqr: dates become numbers.

        Durations without a format stay durations, since their sum is one too.
        """
        return values if must_stay_durations(values) else self.as_plain_numbers(values)

    def for_location(self, values: Meaning) -> Meaning:
        """Return values ready for a mean, a minimum or the like: dates become numbers.

        Dates and durations are counted as in Stata, so under %td 2 January 1960 is 1,
        and dates keep any date format. These are returned unchanged instead: periods of
        a frequency that Stata lacks, times with a zone, times whose unit was only
        guessed, durations without a format, and anything that is no date or duration.
        """
        if must_stay_dates(values) or must_stay_durations(values):
            return values
        return as_counted(self.frame, values)

    def argument_for_location(self, statistic: str) -> Meaning:
        """Return the argument `for_location`. Ordered categories have extremes too."""
        has_extremes = statistic in ("min", "max") and self.argument.ordered
        return self.for_location(
            self.argument if has_extremes else self.numeric_argument
        )

    def per_group(self, statistic: str, values: Meaning) -> Meaning:
        """Return a statistic of each selected row's group."""
        groups = self.groups
        summary = summary_of(statistic, values, groups.codes, groups.count)
        return summary.take(self.selected_places(groups.codes))

    def selected_places(self, places: Ints) -> Ints:
        """Return one position for each row, with -1 in the rows that are not selected.

        `Meaning.take` gives a missing value for -1.
        """
        return places if self.rows is None else np.where(self.rows, places, -1)

    def in_selected_rows(
        self, values: np.ndarray, outside: float = np.nan
    ) -> np.ndarray:
        """Return the values in the selected rows, and `outside` in the others."""
        return values if self.rows is None else np.where(self.rows, values, outside)


def require_numbers(values: Meaning) -> None:
    """Refuse a column that holds neither numbers nor dates."""
    if not (values.is_numeric or values.unit):
        shown = quote(values.source.name)
        raise stb.StbError(f"{shown} is text, where numbers are needed.", code=109)


def percentile_named(p: float) -> str:
    """Return the name of the statistic that is the percentile `p`."""
    return f"p{positive('p', p, 100):.12f}"


def without_letters(numbers: Floats) -> Floats:
    """Return numbers with the missing values .a to .z made plain NaN."""
    gaps = np.isnan(numbers)
    return np.where(gaps, np.nan, numbers) if gaps.any() else numbers
