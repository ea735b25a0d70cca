"""The columns of a long text file, through pandas' parser wherever it loses nothing."""

import re
from collections import deque
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._files.memory import Limit
from pandas_stb._files.tables.cells import Cells, are_codes, declared, with_gaps
from pandas_stb._files.tables.codes import may_hold_codes
from pandas_stb._files.tables.grid import Conventions, Table
from pandas_stb._files.tables.notation import (
    MISSING,
    MISSING_IN_TEXT,
    SPACES,
    is_word,
    looks_numeric,
)
from pandas_stb._files.tables.quoting import quoted_markers, textual_markers
from pandas_stb._files.tables.table import assembled, names_of
from pandas_stb._files.text.parsing import NUMBER, TEXT, TRUTH, Parser, Wanted, masked
from pandas_stb._files.text.runs import Body

# How no number, amount or marker of a missing value begins.
_SURE_WORD = (
    "[A-HJ-MO-Za-hj-mo-z\u00c0-\u1fff\u3040-\ud7ff]|[NnIi][0-9]|[0-9]+[-/:][0-9]"
)


class Columns:
    """Reads each column as its first rows suggest, and again if it surprises."""

    def __init__(self, body: Body, conventions: Conventions, limit: Limit) -> None:
        self.body, self.conventions, self.limit = body, conventions, limit
        self.names = names_of(body.heading)
        cells = zip_longest(*body.sample, self.names, fillvalue="")
        self.heads = [
            Cells(name, own[:-1], conventions.missing)
            for name, own in zip(self.names, cells, strict=False)
        ]
        self.quoted = quoted_markers(body.head)
        shown = {own.marks for own in self.heads if own.example}
        commas = "," in shown and "." not in shown and body.dialect.sep != ","
        self.mark = conventions.decimal or ("," if commas else ".")
        kept = set(map(str, conventions.text))
        self.prose = {
            j for j, own in enumerate(self.heads) if _is_prose(own, own.name in kept)
        }
        self.unclean = {
            j
            for j, own in enumerate(self.heads)
            if j not in self.prose and (own.name in kept or not self._is_clean(own))
        }

    def _is_clean(self, head: Cells) -> bool:
        plain = re.compile(rf"[-+]?[0-9]*[{self.mark}]?[0-9]*([eE][-+]?[0-9]+)?")
        if self.mark == self.body.sep or head.answer:
            return False
        if self.conventions.decimal is None and may_hold_codes(head):
            return False
        if head.marks == "," and self.conventions.decimal is None:
            if head.may_be_lists:
                return False
            head.weigh_as_lists(self.body.dialect.sep)
        numbers = self.mark in head.marks and all(map(plain.fullmatch, head.texts))
        return (numbers and not head.doubts) or head.truths

    def table(self) -> Table:
        """Read the body."""
        every = range(len(self.names))
        try:
            found = self._read_all()
        except pd.errors.ParserError:  # a long row made up for a short one
            self.body = self.body._replace(trusting=False)
            found = self._read_all()
        surprises = {j for j in every if found[j] is None}
        found |= self._read_as_text(surprises)
        self.prose -= surprises
        self._check_repeats(found)
        for j in (*self.prose, *self.unclean, *surprises):
            if j not in self.prose or not self._is_surely_text(j, found[j]):
                found[j] = Cells(self.names[j], found[j], self.conventions.missing)
        witnesses, unproven = self._decimal_evidence(found)
        for j, own in self._read_as_text(unproven).items():
            found[j] = Cells(self.names[j], own, self.conventions.missing)
        columns = [found.pop(j) for j in every]
        return assembled(
            self.body.heading, columns, self.conventions, self.body.head, witnesses
        )

    def _read_all(self) -> dict[int, Any]:
        missing = self.conventions.missing
        # pandas would take a marker such as 9 for every spelling of that number.
        blanks = [*MISSING_IN_TEXT, *(m for m in missing if not looks_numeric(m))]
        answers = {*self.quoted, *textual_markers(self.body.head)}.difference(missing)
        text_blanks = [blank for blank in blanks if blank not in answers]
        wanted = {}
        for j, head in enumerate(self.heads):
            seen = set(filter(MISSING.fullmatch, head.distinct)).difference(blanks)
            wanted[j] = (
                Wanted(TEXT, text_blanks if j in self.prose else ())
                if j in self.prose or j in self.unclean
                else Wanted(
                    TRUTH if head.texts and head.truths else NUMBER, [*blanks, *seen]
                )
            )
        parser = Parser(self.body, self.mark, self.limit)
        found = parser.in_pieces(wanted)
        for j, values in found.items() if missing else ():
            if isinstance(values, np.ndarray) and values.dtype.kind != "b":
                found[j] = with_gaps(values, declared(values, missing, self.mark))
            elif j in self.prose and values is not None:
                found[j] = masked(values, missing)
        return found

    def _read_as_text(self, columns: Iterable[int]) -> dict[int, Any]:
        wanted = {j: Wanted(TEXT) for j in sorted(columns)}
        return Parser(self.body, self.mark, self.limit).in_pieces(wanted)

    def _is_surely_text(self, j: int, values: pd.Series) -> bool:
        """Tell, without a look at each cell, that over a quarter of them are words."""
        head = self.heads[j]
        if self.quoted and values.isin(self.quoted).any():
            return False
        if head.identifies or head.name in self.conventions.text:
            return True
        if not (values < "A").any():  # which is where digits and signs come
            return True
        some = values.iloc[: len(values) * 3 // 10]
        return bool(4 * some.str.match(_SURE_WORD, na=False).sum() > values.count())

    def _decimal_evidence(self, found: dict[int, Any]) -> tuple[list[Cells], set[int]]:
        """Return the heads that prove the decimal mark, and the columns to read again.

        Those are the columns of fractions that might be of thousands, if it matters.
        """
        if self.conventions.decimal:
            return [], set()
        floats = {
            j
            for j, own in found.items()
            if not isinstance(own, Cells) and own.dtype.kind == "f"
        }
        proven = {j for j in floats if self.heads[j].marks == self.mark}
        others = [c for c in found.values() if isinstance(c, Cells) and c.marks]
        if proven:
            settled = all(self.mark in own.marks for own in others)
        else:
            usual = self.mark == "." and self.body.dialect.sep != ";"
            settled = usual and not any("," in own.example for own in others)
        return [self.heads[j] for j in proven], set() if settled else floats - proven

    def _check_repeats(self, found: dict[int, Any]) -> None:
        """Have every row checked if one may repeat the names."""
        row = self.body.heading.row
        words = [(j, cell) for j, cell in enumerate(row or ()) if is_word(cell)]
        if words and all(found[j].dtype.kind == "O" for j, _ in words):
            names = [(found[j], [cell, cell.strip(SPACES)]) for j, cell in words]
            if all(values.isin(own).any() for values, own in names):
                deque(self.body._replace(trusting=False).runs(), maxlen=0)


def _is_prose(head: Cells, kept: bool) -> bool:
    """Tell whether a column is text whatever follows, and NA in it is missing."""
    if head.empty or are_codes(head.texts):
        return False
    return (
        kept or head.identifies or (any(map(is_word, head.texts)) and not head.truths)
    )
