"""The rules of recode at work on a column of numbers or dates."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from numbers import Integral, Number
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, plural, quote
from pandas_stb.data import Labels, Meaning, stored_like
from pandas_stb.language import numlist
from pandas_stb.sample import Bools
from stb_columns.bounds import (
    LARGEST_EXACT,
    between,
    code_of,
    gaps_between,
    is_gap,
    is_gap_name,
)
from stb_columns.cells import distinct, numbers_column
from stb_columns.dates import as_bare_numbers, counted_like
from stb_columns.recode_rules import Rule, ends_of
from stb_columns.recoder import Recoder
from stb_columns.value_labels import Code

_LAST_GAP = numlist(".z")[0]
_CODES_BELOW = 100  # among dates, a smaller number is likelier a code than a date
_MOMENTS = (date, timedelta, np.datetime64, np.timedelta64)


class NumberRecoder(Recoder):
    """Recodes numbers, and dates as the numbers of their unit."""

    def _as_number(self, value: Any) -> Any:
        """Return the number that a value in a rule stands for in this column.

        "min" and "max" are the extremes of the selected rows, None is NaN, ".a" is the
        NaN that encodes .a, and a date is counted in the column's unit. Other text is
        refused.
        """
        if value is None or value is pd.NA or value is pd.NaT:
            return np.nan
        if isinstance(value, str) and value in ("min", "max"):
            numbers = self.column.exact_numbers[self._has_selected_number]
            if not len(numbers):
                return np.nan
            return numbers.min() if value == "min" else numbers.max()
        if is_gap_name(value):
            return numlist(value)[0]
        if isinstance(value, _MOMENTS) and self.column.unit:
            return counted_like(Meaning(pd.Series([value])), self.column)[0]
        if not isinstance(value, Number | np.bool_):
            raise stb.StbError(
                f"{quote(self.name)} holds numbers, unlike {value!r}.", code=109
            )
        return int(value) if isinstance(value, Integral) else float(value)  # type: ignore[arg-type]

    @cached_property
    def _has_selected_number(self) -> Bools:
        """The rows that the rules apply to and that are not missing."""
        known = ~np.isnan(self.column.numbers)
        return known if self.rows is None else known & self.rows

    def _new_code(self, rule: Rule) -> Code:
        return code_of(self._as_number(rule.value))

    def _rows_matching(self, column: Meaning, match: object) -> Bools:
        """Return the rows that fit one keyword, value or range of a rule."""
        if isinstance(match, str) and match in ("else", "missing", "nonmissing"):
            return _rows_of_keyword(column, match)
        if isinstance(match, tuple):
            first, last = match
            low = -np.inf if first is None else self._as_number(first)
            high = np.inf if last is None else self._as_number(last)
        else:
            low = high = self._as_number(match)
        names_an_extreme = not {"min", "max"}.isdisjoint(ends_of(match))
        if names_an_extreme and not self._has_selected_number.any():
            return np.zeros(len(column.source), bool)
        return _rows_in_range(column, low, high)

    def _rows_of_rules(self, column: Meaning) -> list[Bools]:
        """Return the rows that each rule matches."""
        hits = []
        for rule in self.rules:
            by_match = [self._rows_matching(column, match) for match in rule.matches]
            hits.append(np.logical_or.reduce(by_match))
        return hits

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the recoded column; in each row the first matching rule decides.

        `in_place` says that the result will replace the column, which then keeps its
        dtype if it can, and loses its date format if the dates have become codes.
        """
        column = self.column
        hits = self._rows_of_rules(column)
        if self.rows is not None:
            hits = [hit & self.rows for hit in hits]
        self._warn_of_letters_taken(hits)
        outcomes = [self._as_number(rule.value) for rule in self.rules]
        # The first rule that fits decides, so it is applied last.
        changes = list(zip(hits, outcomes, strict=True))[::-1]
        if not column.is_numeric:
            return self._recoded_dates(frame, changes, in_place)
        if in_place and column.unit and self._leaves_only_codes(hits):
            Labels(frame).set_format(self.name, "")
        keep_type = in_place or column.source.dtype.kind in "iu"
        values = changed_numbers(frame, column, changes, keep_type=keep_type)
        if column.ordered and isinstance(values.dtype, pd.CategoricalDtype):
            return self._with_categories_in_order(values)
        return values

    def _with_categories_in_order(self, values: pd.Series) -> pd.Series:
        """Sort the new categories if the old ones rose, or else follow their order."""
        old = self.column.categories
        if old is not None and old.is_monotonic_increasing:
            return values.cat.reorder_categories(values.cat.categories.sort_values())
        return self._as_ordered_categories(Meaning(values).values)

    def _leaves_only_codes(self, hits: list[Bools]) -> bool:
        """Tell whether the rules turn every date in the column into a code, or missing.

        A rule's number counts as a code if it has a label or is below 100 in size, and
        there must be at least one. `hits` are the rows that each rule matches.
        """
        numbered = [
            rule for rule in self.rules if not is_gap(self._as_number(rule.value))
        ]
        are_codes = [rule.label or _looks_like_a_code(rule.value) for rule in numbered]
        is_left = ~np.isnan(self.column.numbers) & ~np.logical_or.reduce(hits)
        return bool(are_codes) and all(are_codes) and not is_left.any()

    def _recoded_dates(
        self, frame: pd.DataFrame, changes: list[tuple[Bools, float]], in_place: bool
    ) -> pd.Series:
        """Return dates if the rules give dates, and numbers if they give codes."""
        ends = [end for rule in self.rules for end in rule.ends]
        hits = [hit for hit, _ in changes]
        stays_dates = self._result_is_dates(hits, in_place)
        if stays_dates:
            relies_on_unit = any(_is_number(rule.value) for rule in self.rules)
        else:  # A date that no rule matches becomes its number.
            unmatched = self._has_selected_number & ~np.logical_or.reduce(hits)
            relies_on_unit = bool(unmatched.any())
        if relies_on_unit or any(map(_is_number, ends)):
            as_bare_numbers(frame, self.column)  # for its warning of a guessed unit
        if in_place and not stays_dates:
            Labels(frame).set_format(self.name, "")
        elif stays_dates and any(_looks_like_a_code(rule.value) for rule in self.rules):
            caution(
                f"{quote(self.name)} holds dates, so the rules' numbers became dates "
                "too, counted from 1960. For codes, give generate."
            )
        return changed_numbers(frame, self.column, changes, keep_type=stays_dates)

    def _result_is_dates(self, hits: list[Bools], in_place: bool) -> bool:
        """Tell whether recoded dates stay dates, rather than become codes.

        They do if any rule gives a date. Otherwise a new column gets numbers. A column
        changed `in_place` stays dates, unless the rules give numbers and also match
        dates, have labels, or leave nothing but codes.
        """
        if any(isinstance(rule.value, _MOMENTS) for rule in self.rules):
            return True
        if not in_place:
            return False
        if not any(_is_number(rule.value) for rule in self.rules):
            return True
        ends = [end for rule in self.rules for end in rule.ends]
        matches_dates = any(isinstance(end, _MOMENTS) for end in ends)
        gives_codes = matches_dates or self.titles or self._leaves_only_codes(hits)
        return not gives_codes

    def _warn_of_letters_taken(self, hits: list[Bools]) -> None:
        """Warn if a rule for ``.`` also changed the missing values .a to .z.

        Here (. = 0) matches them all, while Stata leaves them alone. `hits` are the
        rows that each rule matches.
        """
        dotted = [any(map(_ends_at_dot, rule.matches)) for rule in self.rules]
        if not any(dotted):
            return
        undecided = self.column.letters > 0
        if not undecided.any():
            return
        taken = 0
        for rule, hit, has_dot in zip(self.rules, hits, dotted, strict=True):
            if has_dot:
                by_dot = hit & undecided
                for match in rule.matches:
                    if not _ends_at_dot(match):
                        by_dot &= ~self._rows_matching(self.column, match)
                taken += int(np.count_nonzero(by_dot))
            undecided &= ~hit
        if taken:
            caution(
                f"In {quote(self.name)}, the rule for . also took "
                f"{plural(taken, 'value')} of .a to .z. To take them all, write "
                "missing; to keep one, put a rule such as (.a = .a) first."
            )

    def codes_held(self) -> list[Code]:
        """Return the distinct values of the column, as keys of value labels."""
        _, firsts = distinct(self.column.values)
        return list(map(code_of, self.column.exact_numbers[firsts]))

    def moves(self, codes: list[Code]) -> dict[Code, Code]:
        """Return the new code of each of these codes that a rule matches."""
        codes = [
            code for code in codes if not isinstance(code, str) or is_gap_name(code)
        ]
        numbers = [self._as_number(code) for code in codes]
        # The codes are matched as a column of their own, at this column's precision.
        dtype = self.column.exact_numbers.dtype
        probe = Meaning(
            pd.Series(numbers, dtype=dtype if dtype.kind in "fO" else float)
        )
        moves: dict[Code, Code] = {}
        for rule, hit in zip(self.rules, self._rows_of_rules(probe), strict=True):
            outcome = self._new_code(rule)
            for place in np.flatnonzero(hit):
                moves.setdefault(codes[place], outcome)
        return moves


def _rows_of_keyword(column: Meaning, keyword: str) -> Bools:
    """Return the rows that "else", "missing" or "nonmissing" stands for."""
    if keyword == "else":
        return np.ones(len(column.source), bool)
    gaps = np.isnan(column.numbers)
    return gaps if keyword == "missing" else ~gaps


def _rows_in_range(column: Meaning, low: float, high: float) -> Bools:
    """Return the rows with values from `low` to `high`, both included.

    As in Stata, the order is numbers, then ".", then .a to .z. A `high` of "." takes in
    all missing values, and so does one of infinity if `low` is missing.
    """
    if is_gap(low) and high == np.inf:
        return gaps_between(column, low, _LAST_GAP)
    if not is_gap(high):
        return between(column, low, high)
    last_gap = _LAST_GAP if code_of(high) == "." else high
    if is_gap(low):
        return gaps_between(column, low, last_gap)
    return between(column, low, np.inf) | gaps_between(column, np.nan, last_gap)


def _is_number(value: object) -> bool:
    return isinstance(value, Number) and not is_gap(value)


def _looks_like_a_code(value: Any) -> bool:
    """Tell whether a value is a number so small that it is unlikely to mean a date."""
    return _is_number(value) and abs(value) < _CODES_BELOW


def _ends_at_dot(match: object) -> bool:
    """Tell whether a match is the plain missing value, or a range up to it."""
    if match is None:
        return True
    end = ends_of(match)[-1]
    return (is_gap(end) or isinstance(end, str)) and code_of(end) == "."


def changed_numbers(
    frame: pd.DataFrame,
    column: Meaning,
    changes: Sequence[tuple[Bools, float]],
    keep_type: bool,
) -> pd.Series:
    """Return a column's numbers after `changes`, each a mask and its rows' new value.

    Where masks overlap, the later change wins. With `keep_type`, the result has the
    column's dtype, if that holds all its values.
    """
    old = column.exact_numbers
    name = column.source.name
    outcomes = [outcome for _, outcome in changes]
    dtype = _dtype_for(old.dtype, outcomes)
    numbers: np.ndarray = old.astype(dtype)
    for rows, outcome in changes:
        np.putmask(numbers, rows, int(outcome) if dtype is np.int64 else outcome)
    if dtype is object:
        return numbers_column(numbers, name).set_axis(frame.index)
    values = pd.Series(numbers, frame.index, copy=False)
    if not keep_type:
        return values
    lettered = any(is_gap(new) and code_of(new) != "." for new in outcomes)
    if lettered and column.is_numeric:  # which only float32 and float64 keep apart
        return (
            values.astype(old.dtype) if _holds_exactly(old.dtype, outcomes) else values
        )
    if lettered:
        caution(
            f"{quote(name)} holds dates, which cannot keep the missing values .a to .z "
            "apart. They became one."
        )
    return stored_like(values, frame, name)


def _dtype_for(old: np.dtype, outcomes: list[float]) -> type:
    """Return the type that holds a column's numbers, and these new ones, exactly."""
    if old.kind == "O" or any(map(_is_long_id, outcomes)):
        return object
    if old.kind in "iu" and all(map(_fits_int64, outcomes)):
        return np.int64
    return float


def _is_long_id(number: float) -> bool:
    """Tell whether a number is an integer so large that a float64 might round it."""
    return isinstance(number, int) and abs(number) > LARGEST_EXACT


def _fits_int64(number: float) -> bool:
    return number % 1 == 0 and abs(number) < 2**63


def _holds_exactly(dtype: np.dtype, numbers: list[float]) -> bool:
    """Tell whether a type of floats holds all these numbers without rounding."""
    if dtype.kind != "f":
        return False
    return np.array_equal(np.array(numbers, dtype), numbers, equal_nan=True)
