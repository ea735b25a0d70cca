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
from pandas_stb.checks import quote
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


class Written(list[Hashable]):
    """The columns of a command line's varlist, in which a repeat counts each time."""


def column_or_expression(text: str, reader: Reader) -> Hashable | Expression:
    """Read an argument. A name stands for its column, with all that this means."""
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

        The option `by` has no say in that. A prefix has put its groups into `where`.
        """
        return None if self.where is None else selected(self.frame, self.where)

    @cached_property
    def groups(self) -> Groups:
        """The groups of `by`."""
        return Groups(
            self.frame, () if self.by is None else varlist(self.frame, self.by, "by")
        )

    @cached_property
    def argument(self) -> Meaning:
        """The argument's value in the selected rows, in the unit of all rows."""
        if self.of is None:
            raise stb.StbError("Give the column or the expression to work on.")
        if has_column(self.frame, self.of):
            return only_in(
                self.rows, meaning_of(self.frame, column(self.frame, self.of))
            )
        if isinstance(self.of, str | Expression):
            values = computed(self.frame, self.of, by=self.by, where=self.rows)
            text = self.of if isinstance(self.of, str) else self.of.text
            return Meaning(values.rename(text))
        values = computed(self.frame, self.of, by=self.by)
        return only_in(self.rows, Meaning(values.rename("the argument")))

    @cached_property
    def quantity(self) -> Meaning:
        """The argument, which must be numbers or dates."""
        require_numbers(self.argument)
        if self.argument.kind is Kind.NUMBER:
            warn_of_infinity(self.argument.numbers, self.argument.source.name)
        return self.argument

    @cached_property
    def ranking(self) -> Floats:
        """Numbers that rise as the argument does, and tie only where it does."""
        argument = self.argument
        instants = argument.kind is Kind.DATE and argument.unit == "c"
        if not (argument.ordered or instants or has_long_ids(argument.values)):
            return self.quantity.numbers
        keys = argument.source if argument.ordered else argument.values
        ranks = Groups(keys.to_frame(0), [0]).codes
        return np.where(is_missing(keys), np.nan, ranks)

    @cached_property
    def columns(self) -> list[Hashable]:
        """The argument as a list of columns."""
        if isinstance(self.of, Written):
            return list(self.of)
        return varlist(self.frame, self.of)

    @cached_property
    def meanings(self) -> list[Meaning]:
        """What each of those columns means."""
        return [meaning_of(self.frame, label) for label in self.columns]

    @cached_property
    def quantities(self) -> list[Meaning]:
        """Those columns, which must be numbers or dates."""
        for each in self.meanings:
            require_numbers(each)
            if each.kind is Kind.NUMBER:
                warn_of_infinity(self.kept(each.numbers), each.source.name)
        return self.meanings

    def bare(self, values: Meaning) -> Meaning:
        """Return values for a result that is no date, even if they are."""
        if must_stay_durations(values):
            warn_of_milliseconds(values.source.name, durations=True)
        return as_bare_numbers(self.frame, values)

    def summable(self, values: Meaning) -> Meaning:
        """Return values for a sum or a spread, which of durations is a duration."""
        return values if must_stay_durations(values) else self.bare(values)

    def dated(self, values: Meaning) -> Meaning:
        """Return values for a result that is a date if they are.

        Dates count in their unit, as in Stata, and the result has their format if they
        have one. Times stay real dates if they have a zone, or if nobody declared their
        unit, and so do durations without a format.
        """
        if must_stay_dates(values) or must_stay_durations(values):
            return values
        return as_counted(self.frame, values)

    def per_group(self, statistic: str, values: Meaning) -> Meaning:
        """Return a statistic of each selected row's group."""
        groups = self.groups
        summary = summary_of(statistic, values, groups.codes, groups.count)
        return summary.take(self.places(groups.codes))

    def places(self, places: Ints) -> Ints:
        """Return places for `Meaning.take`, with a gap outside the selected rows."""
        return places if self.rows is None else np.where(self.rows, places, -1)

    def kept(self, values: np.ndarray, outside: float = np.nan) -> np.ndarray:
        """Return values for the selected rows only."""
        return values if self.rows is None else np.where(self.rows, values, outside)


def require_numbers(values: Meaning) -> None:
    """Refuse a column that holds neither numbers nor dates."""
    if not (values.is_numeric or values.unit):
        shown = quote(values.source.name)
        raise stb.StbError(f"{shown} is text, where numbers are needed.", code=109)


def without_letters(numbers: Floats) -> Floats:
    """Return numbers with a plain gap for .a to .z, as all that is computed has."""
    gaps = np.isnan(numbers)
    return np.where(gaps, np.nan, numbers) if gaps.any() else numbers
