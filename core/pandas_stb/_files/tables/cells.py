"""From one column's cells to numbers, truth values, dates or text."""

import re
from collections.abc import Collection, Sequence
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._files.tables.notation import (
    IDENTIFIER,
    IP_ADDRESS,
    MISSING,
    MISSING_IN_TEXT,
    NUMBERS,
    SPACES,
    TO_PYTHON,
    looks_numeric,
    ticks_in,
    undecorated,
)
from pandas_stb._meaning.numbers import EXACT

_CENSORED = re.compile(r"[<>']\s*-?[0-9][0-9.,\s]*")
_BINARY = {"true": 1, "1": 1, "false": 0, "0": 0}
_LEAST_LISTS = 3  # that all rise, for that to be no accident of decimal numbers


class Cells:
    """A column, held as codes of its distinct cells, which are all that is examined.

    What `typed` had to guess is then in `doubts`. `answers` are the markers of a
    missing value that are text in this column.
    """

    def __init__(self, name: str, cells: Any, missing: Sequence[str]) -> None:
        self.name, self.missing = name, missing
        self.doubts: list[str] = []
        self.answers: set[str] = set()
        types = set() if isinstance(cells, pd.Series) else set(map(type, cells))
        self.mixes_truths = {bool, int} <= types
        if self.mixes_truths:  # which factorize would take for 1 and 0
            cells = [str(cell) if isinstance(cell, bool) else cell for cell in cells]
        values = cells if isinstance(cells, pd.Series) else np.array(cells, object)
        self.codes, found = pd.factorize(values)
        self.distinct = [
            c.strip(SPACES) if isinstance(c, str) else c for c in found.tolist()
        ]
        if self.codes.min(initial=0) < 0:
            self.distinct.append("")
        self.gaps = [
            str(cell) in missing or (isinstance(cell, str) and MISSING.fullmatch(cell))
            for cell in self.distinct
        ]
        self.present = [
            cell for cell, gap in zip(self.distinct, self.gaps, strict=True) if not gap
        ]
        self.texts = [cell for cell in self.present if isinstance(cell, str)]

    @property
    def empty(self) -> bool:
        """Whether every cell is missing."""
        return not self.present

    def positions_of(self, text: str) -> np.ndarray:
        """Return the rows that hold a text."""
        matches = np.array([cell == text for cell in self.distinct])
        return np.flatnonzero(matches.take(self.codes))

    def blank(self, rows: np.ndarray) -> None:
        """Make some rows missing."""
        if len(rows):
            self.codes[rows] = len(self.distinct)
            self.distinct.append("")
            self.gaps.append(True)

    @property
    def _are_grades(self) -> bool:
        """Whether a number has a plus and none a minus, as in a test's results."""
        signs = {str(cell)[0] for cell in self.present}
        return "+" in signs and signs.isdisjoint("-\u2212")

    @property
    def answer(self) -> str:
        """A marker of a missing value that may be an answer instead, or ""."""
        for cell in map(str, self.distinct):
            is_none = cell.lower() == "none"
            # Among numbers a dash is a gap. Alone or beside +1 it may be a result.
            is_dash = bool(cell) and not cell.strip("-\u2013\u2014")
            is_minus = is_dash and (self.empty or self._are_grades)
            if (is_none or is_minus) and cell not in self.missing:
                return cell
        return ""

    @cached_property
    def identifies(self) -> bool:
        """Whether a cell has a leading zero, or more digits than a number can hold."""
        return any(map(IDENTIFIER.fullmatch, self.texts))

    @cached_property
    def marks(self) -> str:
        """The decimal marks under which every cell is a number."""
        return self._marks_of(self.texts)

    def _marks_of(self, texts: list[str]) -> str:
        native = (c for c in self.present if not isinstance(c, str))
        if any(type(c) not in (int, float) for c in native):
            return ""
        found = "".join(d for d in ".," if all(map(NUMBERS[d].fullmatch, texts)))
        return "" if not found or self.identifies else found

    @cached_property
    def example(self) -> str:
        """A cell whose value depends on the decimal mark, or ""."""
        return next((text for text in self.texts if "." in text or "," in text), "")

    @property
    def truths(self) -> bool:
        """Whether every cell is true or false."""
        return all(str(cell).lower() in ("true", "false") for cell in self.present)

    @property
    def may_be_lists(self) -> bool:
        """Whether several cells are like 1,3, and in each the digits rise."""
        lists = ticks_in(self.texts) if self.marks == "," else []
        pairs = [ticks for ticks in lists if len(ticks) > 1]
        rising = all(first < last < 10 for first, last in pairs)
        varied = len({last for _, last in pairs}) > 1  # unlike 1,5 and 2,5
        return len(pairs) >= _LEAST_LISTS and rising and varied

    def weigh_as_addresses(self) -> None:
        """Keep IP addresses from being numbers with points between their thousands."""
        if self.texts and all(map(IP_ADDRESS.fullmatch, self.texts)):
            self.marks, self.identifies = "", True

    def weigh_as_lists(self, sep: str, shown: Collection[str] = ()) -> None:
        """Keep lists of ticked boxes, such as "1,3", from being decimal numbers.

        `shown` has the decimal marks of which the file's other columns are proof.
        """
        lists = ticks_in(self.texts) if self.marks == "," else []
        if not lists:
            return
        lasts = [own[1] for own in lists if len(own) > 1]
        # A number would not be written as 1,10 in one row and as 1,3 in another.
        uneven = any(last % 10 == 0 for last in lasts) and min(lasts) < 10
        unlikely = sep in ("", ",") or ("." in shown and "," not in shown)
        if _are_rising(lists) and (uneven or unlikely):
            self.marks = ""
            read, remedy = "text: lists of answers", "set the decimal option to ','"
        elif uneven or unlikely or (self.may_be_lists and "," not in shown):
            read, remedy = "decimal numbers", "list the column under text"
        else:
            return
        self.doubts.append(
            f"In the column {self.name!r}, cells such as {self.example!r} were read "
            f"as {read}. If they are not, {remedy}."
        )

    def typed(self, decimal: str, forced: bool) -> Any:
        """Return the column in the type that all of its cells fit."""
        if decimal in self.marks or (self.marks and not forced):
            mark = decimal if decimal in self.marks else self.marks
            return self._as_numbers(self.distinct, mark)
        if self.truths:
            truths = self._spread([str(c).lower() == "true" for c in self.distinct])
            return pd.Series(truths, dtype="boolean" if any(self.gaps) else bool)
        if self.mixes_truths and all(str(c).lower() in _BINARY for c in self.present):
            digits = [_BINARY.get(str(cell).lower()) for cell in self.distinct]
            return self._as_numbers(digits, ".")
        if all(isinstance(cell, date) for cell in self.present):
            return pd.to_datetime(self._spread(self.distinct))
        if {type(cell) for cell in self.present} in ({timedelta}, {time, timedelta}):
            spans = [str(c) if isinstance(c, time) else c for c in self.distinct]
            return pd.to_timedelta(self._spread(spans))
        if any(isinstance(cell, date) for cell in self.present):
            self._doubt_dates()
        elif not self.doubts and not self.identifies:
            if (amounts := self._as_amounts(decimal, forced)) is not None:
                return amounts
            self._doubt()
        return self.as_text()

    def _spread(self, values: Sequence[Any]) -> Any:
        own = [None if gap else v for v, gap in zip(values, self.gaps, strict=True)]
        return np.array(own, dtype=object).take(self.codes)

    def _as_numbers(self, cells: list[Any], decimal: str) -> Any:
        if self.answer:
            self.doubts.append(
                f"In the column {self.name!r}, {self.answer!r} was read as missing. If "
                "it is an answer, list the column under text."
            )
        plain = [
            "0" if gap else c.translate(TO_PYTHON[decimal]) if isinstance(c, str) else c
            for c, gap in zip(cells, self.gaps, strict=True)
        ]
        numbers = np.array(list(map(float, plain)))
        whole = all(str(cell).lstrip("+-").isdecimal() for cell in plain)
        if self.present and whole and abs(numbers).max() < 2**63:
            numbers = np.array(list(map(int, plain)), np.int64)
        gaps = np.array(list(map(bool, self.gaps)), bool)
        found = with_gaps(numbers, gaps | declared(numbers, self.missing, decimal))
        return found.take(self.codes)

    def _as_amounts(self, decimal: str, forced: bool) -> Any:
        """Return percentages or sums of money as numbers, if all are of one kind."""
        amounts = {}
        for text in self.texts:
            if (amount := undecorated(text)) is None:
                return None
            amounts[text] = amount
        symbols = {own.symbol for own in amounts.values() if own.text.strip("0.,")}
        symbols |= {""} if len(self.texts) < len(self.present) else set()
        marks = self._marks_of([own.text for own in amounts.values()])
        bracketed = sum(amounts[text].bracketed for text in self.texts)
        shown = next((t for t, own in amounts.items() if own.text != t), None)
        if (
            shown is None
            or len(symbols if "%" in symbols else symbols - {""}) > 1
            or not (decimal in marks if forced else marks)
            # Standard errors and area codes are all in brackets, and not negative.
            or (symbols == {""} and bracketed == len(self.present))
        ):
            return None
        anglophone = not forced and symbols & {"$", "\u00a3"}
        mark = decimal if decimal in marks and not anglophone else marks[0]
        negative = [
            text
            for text, own in amounts.items()
            if own.bracketed or (text.endswith("-") and own.text != "0")
        ]
        examples = " and ".join(
            f"{text!r} as {float(amounts[text].text.translate(TO_PYTHON[mark])):.15g}"
            for text in dict.fromkeys([shown, *negative[:1]])
        )
        self.doubts.append(
            f"The column {self.name!r} was read as numbers: {examples}. To keep it as "
            "it is, list it under text."
        )
        cells = [amounts[c].text if c in amounts else c for c in self.distinct]
        return self._as_numbers(cells, mark)

    def as_text(self) -> pd.Series:
        """Return the column as text. Among codes of two capitals, NA is one of them."""
        blanks = {*self.missing, *MISSING_IN_TEXT}
        if are_codes(self.texts) and "NA" not in self.missing:
            blanks.remove("NA")
        blanks -= self.answers
        texts = [np.nan if t in blanks else t for t in map(str, self.distinct)]
        return pd.Series(texts).take(self.codes).reset_index(drop=True)

    def _doubt_dates(self) -> None:
        """Note a column of a workbook in which only some cells are dates."""
        day = next(cell for cell in self.present if isinstance(cell, date))
        other = next(cell for cell in self.present if not isinstance(cell, date))
        self.doubts.append(
            f"The column {self.name!r} holds {quote(str(other))} beside dates such as "
            f"{day:%Y-%m-%d}, and so was read as text. Correct it, or use the missing "
            "or text option."
        )

    def _doubt(self) -> None:
        """Note a column that a few cells, or symbols, keep from being numbers."""
        times = np.bincount(self.codes % len(self.distinct))
        numeric = np.array(list(map(looks_numeric, self.distinct)))
        wordy = ~numeric & ~np.array(list(map(bool, self.gaps)))
        words = [str(self.distinct[i]) for i in np.flatnonzero(wordy)]
        few = 3 * times[wordy].sum() <= times[numeric].sum()
        if few or all(undecorated(w) or _CENSORED.fullmatch(w) for w in words):
            cause = f"holds {quote(words[0])}" if words else "mixes decimal marks"
            self.doubts.append(
                f"The column {self.name!r} {cause}, and so was read as text. Correct "
                "it, or use the missing, decimal or text option."
            )


def are_codes(texts: Sequence[str]) -> bool:
    """Tell whether there are texts, and all are two capitals, as countries are."""
    return bool(texts) and all(len(text) == 2 and text.isupper() for text in texts)


def declared(numbers: np.ndarray, missing: Sequence[str], decimal: str) -> np.ndarray:
    """Return where numbers equal one of the user's markers, as -99.0 does "-99"."""
    gaps = np.zeros(len(numbers), bool)
    for text in missing:
        marks = [mark for mark in (decimal, ".") if NUMBERS[mark].fullmatch(text)]
        if marks and not IDENTIFIER.fullmatch(text):
            plain = text.translate(TO_PYTHON[marks[0]])
            gaps |= numbers == (int(plain) if plain.isdecimal() else float(plain))
    return gaps


def with_gaps(numbers: np.ndarray, gaps: np.ndarray) -> Any:
    """Return numbers with some made missing, in a type that rounds none."""
    if not gaps.any():
        return numbers
    if numbers.dtype.kind == "i" and abs(numbers[~gaps]).max(initial=0) > EXACT:
        return pd.arrays.IntegerArray(numbers, gaps)
    return np.where(gaps, np.nan, numbers)


def proven_marks(columns: Sequence[Cells]) -> set[str]:
    """Return the decimal marks of the columns that cannot be lists of answers."""
    return {
        column.marks
        for column in columns
        if column.marks and column.example and not _are_rising(ticks_in(column.texts))
    }


def _are_rising(lists: list[list[int]]) -> bool:
    return bool(lists) and all(ticks == sorted(set(ticks)) for ticks in lists)


def _doubt_commas(columns: list[Cells], either: list[Cells]) -> None:
    """Note that 1.234 was read as thousands on no evidence but cells such as 1,3."""
    witnesses = [column for column in columns if column.marks == ","]
    if "," in proven_marks(witnesses):
        return
    for column in either:
        if "." in column.example:
            column.doubts.append(
                f"In the column {column.name!r}, {column.example!r} was read as "
                f"thousands, since {witnesses[0].example!r} in {witnesses[0].name!r} "
                "seems to have a decimal comma. If that is a list of answers, set the "
                "decimal option to '.', or else to ','."
            )


def file_convention(columns: list[Cells], sep: str) -> str:
    """Return the decimal mark that the columns show, or refuse to guess it."""
    shown = {own.marks: own for own in columns if own.marks and own.example}
    either = [own for own in columns if own.marks == ".," and own.example]
    if "," in shown and sep == "," and "." in shown:
        either = [shown[","]]
    elif ("." in shown) != ("," in shown):
        if "," in shown:
            _doubt_commas(columns, either)
        return "." if "." in shown else ","
    elif sep != ";" and "," not in shown:
        either = [own for own in either if "," in own.example]
    if either:
        raise StbError(
            f"In the column {either[0].name!r}, {either[0].example!r} can be read in "
            "two ways. Set the decimal option to '.' or ',', or list the column under "
            "text."
        )
    return "."
