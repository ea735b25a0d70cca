"""From one column's cells to numbers, truth values, dates or text."""

import re
from collections.abc import Sequence
from datetime import date, time, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from pandas_stb._basics.errors import quote
from pandas_stb._files.tables.notation import (
    IDENTIFIER,
    MISSING,
    MISSING_IN_TEXT,
    NUMBERS,
    SPACES,
    TO_PYTHON,
    Amount,
    looks_numeric,
    undecorated,
)
from pandas_stb._meaning.numbers import EXACT

_CENSORED = re.compile(r"[<>']\s*-?[0-9][0-9.,\s]*")
_BINARY = {"true": 1, "1": 1, "false": 0, "0": 0}
_LEAST_NUMBERS_PER_WORD = 3  # for the words to look like slips

Values = np.ndarray | pd.Series | pd.Index | ExtensionArray
"""A column that has its type."""


class Cells:
    """A column, held as codes of its distinct cells, which are all that is examined.

    Attributes
    ----------
    missing : list of str
        The user's markers of a missing value.
    distinct, codes
        The distinct cells without their padding, and each row's place among them.
    gaps : list of bool
        Whether each distinct cell is missing.
    present, texts : list
        The distinct cells that are not missing, and those of them that are text.
    answers : set of str
        The markers of a missing value, such as NA, that are text in this column.
    doubts : list of str
        What had to be guessed.
    """

    def __init__(
        self, name: str, cells: Sequence[object] | pd.Series, missing: Sequence[str]
    ) -> None:
        self.name, self.missing = name, missing
        self.doubts: list[str] = []
        self.answers: set[str] = set()
        types = set() if isinstance(cells, pd.Series) else set(map(type, cells))
        self.mixes_truths = {bool, int} <= types
        if self.mixes_truths:  # which factorize would take for 1 and 0
            cells = [str(cell) if isinstance(cell, bool) else cell for cell in cells]
        values = cells if isinstance(cells, pd.Series) else np.array(cells, object)
        self.codes, uniques = pd.factorize(values)
        self.distinct = [
            cell.strip(SPACES) if isinstance(cell, str) else cell
            for cell in uniques.tolist()
        ]
        if self.codes.min(initial=0) < 0:
            self.distinct.append("")
        self.gaps = _are_missing(self.distinct, missing)
        self.present = [
            cell for cell, gap in zip(self.distinct, self.gaps, strict=True) if not gap
        ]
        self.texts = [cell for cell in self.present if isinstance(cell, str)]

    @property
    def is_empty(self) -> bool:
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
    def possible_answer(self) -> str:
        """A cell that is read as missing but may be a real answer, or "".

        That is "None", or a dash in a column that is otherwise empty or has results
        like "+1", unless the user listed the cell as missing.
        """
        for cell in map(str, self.distinct):
            is_none = cell.lower() == "none"
            # Among numbers a dash is a gap. Alone or beside +1 it may be a result.
            is_dash = bool(cell) and not cell.strip("-\u2013\u2014")
            is_minus = is_dash and (self.is_empty or self._are_grades)
            if (is_none or is_minus) and cell not in self.missing:
                return cell
        return ""

    @cached_property
    def has_identifiers(self) -> bool:
        """Whether a cell has a leading zero, or more digits than a number can hold."""
        return any(map(IDENTIFIER.fullmatch, self.texts))

    @cached_property
    def decimal_marks(self) -> str:
        """The decimal marks under which every cell is a number: ".", ",", ".," or "".

        "1.5" gives ".", "1,234" gives ".,", and a word or an id like "007" gives "".
        """
        return self._marks_of(self.texts)

    def _marks_of(self, texts: list[str]) -> str:
        """Return the decimal marks under which all `texts` are numbers, such as ".,".

        Return "" if the column has ids like "007", or a sheet's dates or truth values.
        """
        others = (cell for cell in self.present if not isinstance(cell, str))
        if any(type(cell) not in (int, float) for cell in others):
            return ""
        marks = [mark for mark in ".," if all(map(NUMBERS[mark].fullmatch, texts))]
        return "" if not marks or self.has_identifiers else "".join(marks)

    @cached_property
    def example(self) -> str:
        """The first cell of text that has a point or a comma, or ""."""
        return next((text for text in self.texts if "." in text or "," in text), "")

    @property
    def are_truths(self) -> bool:
        """Whether every cell is true or false."""
        return all(str(cell).lower() in ("true", "false") for cell in self.present)

    def typed(self, decimal: str, forced: bool) -> Values:
        """Return the column as numbers, booleans or times if all cells fit, or as text.

        `decimal` is the file's decimal mark. Unless the user `forced` that mark, a
        column that fits only the other one is numbers too. So are amounts like "$5" and
        "12%". Guesses add warnings to `doubts`.
        """
        if decimal in self.decimal_marks:
            return self._as_numbers(self.distinct, decimal)
        if self.decimal_marks and not forced:
            return self._as_numbers(self.distinct, self.decimal_marks)
        if (truths := self._as_truths()) is not None:
            return truths
        if (times := self._as_times()) is not None:
            return times
        if any(isinstance(cell, date) for cell in self.present):
            self._doubt_dates()
        elif not self.doubts and not self.has_identifiers:
            if (amounts := self._as_amounts(decimal, forced)) is not None:
                return amounts
            self._doubt_words()
        return self.as_text()

    def _as_truths(self) -> Values | None:
        """Return a column of true and false as booleans, or None for any other column.

        A sheet's column that mixes truth values with 1 and 0 becomes ones and zeros.
        """
        if self.are_truths:
            is_true = [str(cell).lower() == "true" for cell in self.distinct]
            dtype = "boolean" if any(self.gaps) else "bool"
            return pd.Series(self._by_row(is_true), dtype=dtype)
        spellings = (str(cell).lower() for cell in self.present)
        if self.mixes_truths and all(spelling in _BINARY for spelling in spellings):
            digits = [_BINARY.get(str(cell).lower()) for cell in self.distinct]
            return self._as_numbers(digits, ".")
        return None

    def _as_times(self) -> Values | None:
        """Return a sheet's dates, or its durations, if the column has nothing else."""
        if all(isinstance(cell, date) for cell in self.present):
            return pd.to_datetime(self._by_row(self.distinct))
        if {type(cell) for cell in self.present} in ({timedelta}, {time, timedelta}):
            spans = [
                str(cell) if isinstance(cell, time) else cell for cell in self.distinct
            ]
            return pd.to_timedelta(self._by_row(spans))
        return None

    def _by_row(self, values: Sequence[object]) -> np.ndarray:
        """Expand one value per distinct cell to one per row, with None if missing."""
        pairs = zip(values, self.gaps, strict=True)
        with_none = [None if is_gap else value for value, is_gap in pairs]
        return np.array(with_none, dtype=object).take(self.codes)

    def _as_numbers(self, cells: Sequence[object], decimal: str) -> Values:
        """Return the column as numbers, given what stands for each distinct cell.

        `cells` runs parallel to `distinct`, with numbers or their texts under the mark
        `decimal`. Numbers that the user listed as missing, such as -99, become missing.
        """
        if self.possible_answer:
            self.doubts.append(
                f"In the column {self.name!r}, {self.possible_answer!r} was read as "
                "missing. If it is an answer, list the column under text."
            )
        plain: list[str | float] = []
        for cell, is_gap in zip(cells, self.gaps, strict=True):
            if isinstance(cell, str) and not is_gap:
                plain.append(cell.translate(TO_PYTHON[decimal]))
            elif isinstance(cell, int | float) and not is_gap:
                plain.append(cell)
            else:
                plain.append("0")  # which is made missing below
        numbers = np.array(list(map(float, plain)))
        whole = all(str(cell).lstrip("+-").isdecimal() for cell in plain)
        if self.present and whole and abs(numbers).max() < 2**63:
            numbers = np.array(list(map(int, plain)), np.int64)
        gaps = np.array(self.gaps, bool) | declared_missing(
            numbers, self.missing, decimal
        )
        return with_gaps(numbers, gaps).take(self.codes)

    def _as_amounts(self, decimal: str, forced: bool) -> Values | None:
        """Return cells like "12%", "$5" or "(3.5)" as the numbers 12, 5 or -3.5.

        Return None if some cell is no amount, the units differ, or all are bare
        numbers.
        """
        amounts = {}
        for text in self.texts:
            if (amount := undecorated(text)) is None:
                return None
            amounts[text] = amount
        mark = self._mark_of_amounts(amounts, decimal, forced)
        decorated = [text for text, amount in amounts.items() if amount.text != text]
        if not mark or not decorated:
            return None
        negative = [
            text
            for text, amount in amounts.items()
            if amount.bracketed or (text.endswith("-") and amount.text != "0")
        ]
        examples = " and ".join(
            f"{text!r} as {float(amounts[text].text.translate(TO_PYTHON[mark])):.15g}"
            for text in dict.fromkeys(decorated[:1] + negative[:1])
        )
        self.doubts.append(
            f"The column {self.name!r} was read as numbers: {examples}. To keep it as "
            "it is, list it under text."
        )
        bare = [
            amounts[cell].text if cell in amounts else cell for cell in self.distinct
        ]
        return self._as_numbers(bare, mark)

    def _mark_of_amounts(
        self, amounts: dict[str, Amount], decimal: str, forced: bool
    ) -> str:
        """Return the decimal mark of `amounts`, or "" if they should stay text.

        They stay text if they mix units, as "$5" and "5%" do, or are all bare numbers
        in brackets. The file's mark `decimal` is preferred, but dollars and pounds
        prefer a point. If the user `forced` the mark, no other is allowed.
        """
        symbols = {
            amount.symbol for amount in amounts.values() if amount.text.strip("0.,")
        }
        if len(self.texts) < len(self.present):  # a sheet's numbers have no symbol
            symbols.add("")
        # A bare number may be money like the others, but not a percentage.
        units = symbols if "%" in symbols else symbols - {""}
        # Standard errors and area codes are all in brackets, and not negative.
        bracketed = sum(amounts[text].bracketed for text in self.texts)
        if len(units) > 1 or (symbols == {""} and bracketed == len(self.present)):
            return ""
        marks = self._marks_of([amount.text for amount in amounts.values()])
        if forced:
            return decimal if decimal in marks else ""
        is_anglophone = bool(symbols & {"$", "\u00a3"})
        return decimal if decimal in marks and not is_anglophone else marks[:1]

    def as_text(self) -> pd.Series:
        """Return the column as text, with NaN for markers such as "", "." and "NA".

        Markers in `answers` stay text. So does "NA" among codes like "US" and "DE",
        unless the user listed it as missing.
        """
        blanks = {*self.missing, *MISSING_IN_TEXT}
        if are_codes(self.texts) and "NA" not in self.missing:
            blanks.remove("NA")
        blanks -= self.answers
        texts = [np.nan if text in blanks else text for text in map(str, self.distinct)]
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

    def _doubt_words(self) -> None:
        """Add a warning to `doubts` if a column of text was probably meant as numbers.

        That is so if at most a quarter of its values are not numbers, or if all of
        those are like "$5" or "<0.1".
        """
        counts = np.bincount(self.codes % len(self.distinct))
        numeric = np.array(list(map(looks_numeric, self.distinct)))
        wordy = ~numeric & ~np.array(self.gaps)
        words = [str(self.distinct[i]) for i in np.flatnonzero(wordy)]
        are_few = _LEAST_NUMBERS_PER_WORD * counts[wordy].sum() <= counts[numeric].sum()
        if are_few or all(
            undecorated(word) or _CENSORED.fullmatch(word) for word in words
        ):
            cause = f"holds {quote(words[0])}" if words else "mixes decimal marks"
            self.doubts.append(
                f"The column {self.name!r} {cause}, and so was read as text. Correct "
                "it, or use the missing, decimal or text option."
            )


def _are_missing(cells: list[object], markers: Sequence[str]) -> list[bool]:
    """Tell of each cell whether it is one of the user's markers, or a usual one."""
    return [
        str(cell) in markers
        or (isinstance(cell, str) and MISSING.fullmatch(cell) is not None)
        for cell in cells
    ]


def are_codes(texts: Sequence[str]) -> bool:
    """Tell whether there are texts, and all are two capitals, as countries are."""
    return bool(texts) and all(len(text) == 2 and text.isupper() for text in texts)


def declared_missing(
    numbers: np.ndarray, missing: Sequence[str], decimal: str
) -> np.ndarray:
    """Return a mask of the numbers that the user listed in the option `missing`."""
    gaps = np.zeros(len(numbers), bool)
    for marker in numbers_among(missing, decimal):
        gaps |= numbers == marker
    return gaps


def numbers_among(missing: Sequence[str], decimal: str) -> list[float]:
    """Return the values of the markers of a missing value that are numbers, as "-99".

    They may have the mark `decimal` or a point. Words, and ids like "09", are left out.
    """
    numbers = []
    for text in missing:
        marks = [mark for mark in (decimal, ".") if NUMBERS[mark].fullmatch(text)]
        if marks and not IDENTIFIER.fullmatch(text):
            plain = text.translate(TO_PYTHON[marks[0]])
            numbers.append(int(plain) if plain.isdecimal() else float(plain))
    return numbers


def with_gaps(numbers: np.ndarray, gaps: np.ndarray) -> np.ndarray | ExtensionArray:
    """Return `numbers` with missing values wherever the mask `gaps` is true.

    Integers then become floats with NaN, or nullable integers if floats would round
    them.
    """
    if not gaps.any():
        return numbers
    if numbers.dtype.kind == "i" and abs(numbers[~gaps]).max(initial=0) > EXACT:
        return pd.arrays.IntegerArray(numbers, gaps)
    return np.where(gaps, np.nan, numbers)
