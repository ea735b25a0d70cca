"""The rules of recode at work on one column, of numbers or of text."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Number, Real
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, plural, quote
from pandas_stb.data import Labels, Meaning, is_missing, stored_like
from pandas_stb.language import numlist
from pandas_stb.sample import Bools, Ints
from stb_columns.bounds import GAP_NAME, between, code_of, gaps_between, is_gap
from stb_columns.cells import distinct, numbers_column
from stb_columns.dates import as_bare_numbers, counted_like
from stb_columns.recode_rules import Rule

_KEYWORDS = ("else", "missing", "nonmissing")
_LAST_GAP = numlist(".z")[0]
_MOMENTS = (date, timedelta, np.datetime64, np.timedelta64)


class Recoder:
    """A column, its rules, and the rows that they apply to, or None for all."""

    def __init__(self, column: Meaning, rules: list[Rule], rows: Bools | None) -> None:
        self.column, self.rules, self.rows = column, rules, rows
        self.name = column.source.name

    @property
    def titles(self) -> dict[Any, str]:
        """The labels that the rules give, by code."""
        return {self._code_of(rule): rule.label for rule in self.rules if rule.label}

    def _code_of(self, rule: Rule) -> Any:
        return "." if rule.value is None else code_of(rule.value)

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the new values."""
        raise NotImplementedError

    def codes_held(self) -> list[Any]:
        """Return the distinct values of the column, as keys of value labels."""
        raise NotImplementedError

    def moves(self, codes: list[Any]) -> dict[Any, Any]:
        """Return what becomes of those of some codes that a rule matches."""
        raise NotImplementedError

    def codes_selected(self) -> list[Any]:
        """Return `codes_held` of the rows that the rules apply to."""
        if self.rows is None:
            return self.codes_held()
        selected = self.column.take(np.flatnonzero(self.rows))
        return type(self)(selected, self.rules, None).codes_held()

    def _in_order(self, values: pd.Series) -> pd.Series:
        """Return new values as an ordered categorical.

        A new category takes the place of the first that became it.
        """
        assert self.column.categories is not None
        old = list(map(code_of, self.column.categories))
        moves, present = self.moves(old), list(values.dropna().unique())
        if not set(old).issuperset(map(code_of, present)):
            pairs = [(code, moves.get(code, code)) for code in old]
            old = [code for pair in pairs for code in pair]
        places = {code: place for place, code in enumerate(dict.fromkeys(old))}
        present.sort(key=lambda value: places.get(code_of(value), len(places)))
        return values.astype(pd.CategoricalDtype(present, ordered=True))


class NumberRecoder(Recoder):
    """Recodes numbers, and dates as the numbers of their unit."""

    def _number(self, value: Any) -> Any:
        """Return what a value in a rule stands for in this column."""
        if value is None or value is pd.NA or value is pd.NaT:
            return np.nan
        if isinstance(value, str) and value in ("min", "max"):
            numbers = self.column.exact_numbers[self._selected_numbers]
            return getattr(numbers, value)() if len(numbers) else np.nan
        if isinstance(value, str) and GAP_NAME.fullmatch(value):
            return numlist(value)[0]
        if isinstance(value, _MOMENTS) and self.column.unit:
            return counted_like(Meaning(pd.Series([value])), self.column)[0]
        if not isinstance(value, Number | np.bool_):
            raise stb.StbError(
                f"{quote(self.name)} holds numbers, unlike {value!r}.", code=109
            )
        return int(value) if isinstance(value, Integral) else float(value)  # type: ignore[arg-type]

    @cached_property
    def _selected_numbers(self) -> Bools:
        known = ~np.isnan(self.column.numbers)
        return known if self.rows is None else known & self.rows

    def _code_of(self, rule: Rule) -> Any:
        return code_of(self._number(rule.value))

    def _matching(self, column: Meaning, match: Any) -> Bools:
        if isinstance(match, str) and match in _KEYWORDS:
            gaps = np.isnan(column.numbers)
            return {"else": gaps | True, "missing": gaps, "nonmissing": ~gaps}[match]
        if isinstance(match, tuple):
            low = -np.inf if match[0] is None else self._number(match[0])
            high = np.inf if match[1] is None else self._number(match[1])
        else:
            low = high = self._number(match)
        ends = match if isinstance(match, tuple) else (match,)
        if {"min", "max"} & {*ends} and not self._selected_numbers.any():
            return np.zeros(len(column.source), bool)  # there are no extremes to match
        if not is_gap(high) and not (is_gap(low) and high == np.inf):
            return between(column, low, high)
        last = high if is_gap(high) and code_of(high) != "." else _LAST_GAP
        if is_gap(low):
            return gaps_between(column, low, last)
        return between(column, low, np.inf) | gaps_between(column, np.nan, last)

    def _hits(self, column: Meaning) -> list[Bools]:
        """Return the rows that each rule matches."""
        return [
            np.logical_or.reduce([self._matching(column, m) for m in rule.matches])
            for rule in self.rules
        ]

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the new values."""
        column, hits = self.column, self._hits(self.column)
        hits = hits if self.rows is None else [hit & self.rows for hit in hits]
        self._warn_of_letters_taken(hits)
        outcomes = [self._number(rule.value) for rule in self.rules]
        changes = list(zip(hits, outcomes, strict=True))[::-1]
        if not column.is_numeric:
            return self._recoded_dates(frame, changes, in_place)
        if in_place and column.unit and self._leaves_only_codes(hits):
            Labels(frame).set_format(self.name, "")
        keep_type = in_place or column.source.dtype.kind in "iu"
        values = changed_numbers(frame, column, changes, keep_type=keep_type)
        if not column.ordered or not isinstance(values.dtype, pd.CategoricalDtype):
            return values
        if column.categories is not None and column.categories.is_monotonic_increasing:
            return values.cat.reorder_categories(values.cat.categories.sort_values())
        return self._in_order(Meaning(values).values)

    def _leaves_only_codes(self, hits: list[Bools]) -> bool:
        """Tell whether the rules give codes, and leave no date in the column."""
        numbered = [rule for rule in self.rules if not is_gap(self._number(rule.value))]
        are_codes = [rule.label or _looks_like_a_code(rule.value) for rule in numbered]
        is_left = ~np.isnan(self.column.numbers) & ~np.logical_or.reduce(hits)
        return bool(are_codes) and all(are_codes) and not is_left.any()

    def _recoded_dates(
        self, frame: pd.DataFrame, changes: list[tuple[Bools, float]], in_place: bool
    ) -> pd.Series:
        """Return dates if the rules give dates, and numbers if they give codes."""
        ends = [
            end
            for rule in self.rules
            for match in rule.matches
            for end in (match if isinstance(match, tuple) else (match,))
        ]
        gives_dates = any(isinstance(rule.value, _MOMENTS) for rule in self.rules)
        gives_numbers = any(_is_number(rule.value) for rule in self.rules)
        matches_dates = any(isinstance(end, _MOMENTS) for end in ends)
        hits = [hit for hit, _ in changes]
        gives_codes = gives_numbers and (
            matches_dates or bool(self.titles) or self._leaves_only_codes(hits)
        )
        stays_dates = gives_dates or (in_place and not gives_codes)

        decided = np.logical_or.reduce(hits)
        left_over = not stays_dates and (self._selected_numbers & ~decided).any()
        if left_over or any(map(_is_number, ends)) or (stays_dates and gives_numbers):
            as_bare_numbers(frame, self.column)  # which tells of a unit that is guessed
        if in_place and not stays_dates:
            Labels(frame).set_format(self.name, "")
        elif stays_dates and any(_looks_like_a_code(rule.value) for rule in self.rules):
            caution(
                f"{quote(self.name)} holds dates, so the rules' numbers became dates "
                "too, counted from 1960. For codes, give generate."
            )
        return changed_numbers(frame, self.column, changes, keep_type=stays_dates)

    def _warn_of_letters_taken(self, hits: list[Bools]) -> None:
        """Warn if a plain ``.`` took .a to .z, which in Stata it leaves alone."""
        dotted = [any(map(_ends_at_dot, rule.matches)) for rule in self.rules]
        if not any(dotted) or not (undecided := self.column.letters > 0).any():
            return
        taken = 0
        for rule, hit, has_dot in zip(self.rules, hits, dotted, strict=True):
            if has_dot:
                by_dot = hit & undecided
                for match in rule.matches:
                    if not _ends_at_dot(match):
                        by_dot &= ~self._matching(self.column, match)
                taken += int(np.count_nonzero(by_dot))
            undecided &= ~hit
        if taken:
            caution(
                f"In {quote(self.name)}, the rule for . also took "
                f"{plural(taken, 'value')} of .a to .z. To take them all, write "
                "missing; to keep one, put a rule such as (.a = .a) first."
            )

    def codes_held(self) -> list[Any]:
        """Return the distinct values of the column, as keys of value labels."""
        _, firsts = distinct(self.column.values)
        return list(map(code_of, self.column.exact_numbers[firsts]))

    def moves(self, codes: list[Any]) -> dict[Any, Any]:
        """Return what becomes of those of some codes that a rule matches."""
        codes = [c for c in codes if not isinstance(c, str) or GAP_NAME.fullmatch(c)]
        numbers = [self._number(code) for code in codes]
        held = self.column.exact_numbers.dtype
        probe = Meaning(pd.Series(numbers, dtype=held if held.kind in "fO" else float))
        moves: dict[Any, Any] = {}
        for rule, hit in zip(self.rules, self._hits(probe), strict=True):
            outcome = self._code_of(rule)
            for place in np.flatnonzero(hit):
                moves.setdefault(codes[place], outcome)
        return moves


def _is_number(value: object) -> bool:
    return isinstance(value, Number) and not is_gap(value)


def _looks_like_a_code(value: Any) -> bool:
    return _is_number(value) and abs(value) < 100


def _ends_at_dot(match: Any) -> bool:
    if match is None:
        return True
    end = match[1] if isinstance(match, tuple) else match
    return (is_gap(end) or isinstance(end, str)) and code_of(end) == "."


def changed_numbers(
    frame: pd.DataFrame,
    column: Meaning,
    changes: Sequence[tuple[Bools, float]],
    keep_type: bool,
) -> pd.Series:
    """Return a column's numbers with others in some rows; a later change wins.

    With `keep_type`, they have the column's type, if that holds them all.
    """
    old, name = column.exact_numbers, column.source.name
    outcomes = [outcome for _, outcome in changes]
    if old.dtype == object or any(map(_is_long_id, outcomes)):
        dtype: type = object
    elif old.dtype.kind in "iu" and all(_fits_int64(new) for new in outcomes):
        dtype = np.int64
    else:
        dtype = float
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
        return values.astype(old.dtype) if _holds(old.dtype, outcomes) else values
    if lettered:
        caution(
            f"{quote(name)} holds dates, which cannot keep the missing values .a to .z "
            "apart. They became one."
        )
    return stored_like(values, frame, name)


def _is_long_id(number: float) -> bool:
    return isinstance(number, int) and abs(number) > 2**53


def _fits_int64(number: float) -> bool:
    return number % 1 == 0 and abs(number) < 2**63


def _holds(dtype: np.dtype, numbers: list[float]) -> bool:
    if dtype.kind != "f":
        return False
    return np.array_equal(np.array(numbers, dtype), numbers, equal_nan=True)


class TextRecoder(Recoder):
    """Recodes text, to other text or to numbers."""

    def _rule_for(self, text: Any) -> Rule | None:
        keys = (text, "else", "missing" if text is None else "nonmissing")
        fitting = (r for r in self.rules if any(key in r.matches for key in keys))
        return next(fitting, None)

    @cached_property
    def _distinct(self) -> tuple[Ints, list[Any]]:
        """Each row's place among the texts, and those, with None for a gap."""
        values = self.column.values
        places, firsts = distinct(values)
        held = values.take(firsts)
        return places, held.astype(object).where(~is_missing(held), None).to_list()

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the new values."""
        if any(isinstance(m, tuple) for rule in self.rules for m in rule.matches):
            raise stb.StbError(
                f"{quote(self.name)} holds text. Use encode first, or give texts in a "
                "dict.",
                code=108,
            )
        places, texts = self._distinct
        rules = map(self._rule_for, texts)
        outcomes = [r.value if r else t for r, t in zip(rules, texts, strict=True)]
        if self.rows is not None:
            places, outcomes = places + ~self.rows * len(texts), outcomes + texts
        places, used = pd.factorize(places)
        cells = [None if outcomes[i] is pd.NA else outcomes[i] for i in used]
        words = [
            c for c in cells if not isinstance(c, Real | Decimal | np.bool_ | None)
        ]
        if not words:
            return numbers_column(cells, self.name).take(places)
        if len(words) < pd.Series(cells, dtype=object).count():
            raise stb.StbError(
                f"No rule gives a number for {words[0]!r} in {quote(self.name)}.",
                code=109,
            )
        values = pd.Series(cells).take(places)
        return self._in_order(values) if self.column.ordered else values

    def codes_held(self) -> list[Any]:
        """Return the distinct values of the column, as keys of value labels."""
        return ["." if text is None else text for text in self._distinct[1]]

    def moves(self, codes: list[Any]) -> dict[Any, Any]:
        """Return what becomes of those of some codes that a rule matches."""
        rules = {code: self._rule_for(None if code == "." else code) for code in codes}
        return {code: self._code_of(rule) for code, rule in rules.items() if rule}
