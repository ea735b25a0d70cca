"""The columns of a long text file, through pandas' parser wherever it loses nothing."""

import re
from collections.abc import Iterable
from itertools import zip_longest

import numpy as np
import pandas as pd

from pandas_stb._files.memory import Limit
from pandas_stb._files.tables.cells import (
    Cells,
    Values,
    are_codes,
    declared_missing,
    with_gaps,
)
from pandas_stb._files.tables.codes import may_hold_codes
from pandas_stb._files.tables.decimal_mark import may_be_lists, weigh_as_lists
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
    """Reads each column as its first rows suggest, and again if it surprises.

    Attributes
    ----------
    heads : list of Cells
        The first cells of each column.
    mark : str
        The decimal mark that pandas is given.
    prose : set of int
        The columns that start as text, and so need no look at each cell.
    doubtful : set of int
        The columns that pandas might misread. They are read as text, and then typed.
    """

    def __init__(self, body: Body, conventions: Conventions, limit: Limit) -> None:
        self.body, self.conventions, self.limit = body, conventions, limit
        self.names = names_of(body.heading)
        # The names are there only to make as many columns, and are dropped again.
        by_column = zip_longest(*body.sample, self.names, fillvalue="")
        self.heads = [
            Cells(name, cells[:-1], conventions.missing)
            for name, cells in zip(self.names, by_column, strict=False)
        ]
        self.quoted_markers = quoted_markers(body.head)
        self.mark = conventions.decimal or _likely_mark(self.heads, body.dialect.sep)
        kept_as_text = set(map(str, conventions.text))
        self.prose: set[int] = set()
        self.doubtful: set[int] = set()
        for j, head in enumerate(self.heads):
            is_kept = head.name in kept_as_text
            if _is_prose(head, is_kept):
                self.prose.add(j)
            elif is_kept or not self._suits_pandas(head):
                self.doubtful.add(j)

    def table(self) -> Table:
        """Read the whole file, and return its typed frame with the warnings.

        Each column is parsed as the type that its first rows suggest. One that turns
        out otherwise, or whose decimal mark is unsure, is read again as text and then
        typed cell by cell.
        """
        try:
            columns = self._read_as_expected()
        except pd.errors.ParserError:  # a long row made up for a short one
            self.body = self.body._replace(trusting=False)
            columns = self._read_as_expected()
        surprises = set(range(len(self.names))) - columns.keys()
        columns |= self._read_as_text(surprises)
        self.prose -= surprises
        self._check_repeats(columns)
        untyped: dict[int, Cells] = {}
        for j in sorted(self.prose | self.doubtful | surprises):
            if j not in self.prose or not self._is_surely_text(j, columns[j]):
                untyped[j] = self._cells(j, columns.pop(j))
        witnesses, unproven = self._decimal_evidence(columns, untyped.values())
        for j, texts in self._read_as_text(unproven).items():
            untyped[j] = self._cells(j, texts)
            del columns[j]
        in_order = [untyped.get(j) or columns.pop(j) for j in range(len(self.names))]
        return assembled(
            self.body.heading, in_order, self.conventions, self.body.head, witnesses
        )

    def _cells(self, j: int, texts: Values) -> Cells:
        return Cells(self.names[j], _as_series(texts), self.conventions.missing)

    def _suits_pandas(self, head: Cells) -> bool:
        """Tell whether a column starts with plain numbers or truth values."""
        if self.mark == self.body.sep or head.possible_answer:
            return False
        if self.conventions.decimal is None:
            if may_hold_codes(head) or may_be_lists(head):
                return False
            weigh_as_lists(head, self.body.dialect.sep)
        plain = re.compile(rf"[-+]?[0-9]*[{self.mark}]?[0-9]*([eE][-+]?[0-9]+)?")
        are_numbers = self.mark in head.decimal_marks and all(
            map(plain.fullmatch, head.texts)
        )
        return (are_numbers and not head.doubts) or head.are_truths

    def _wanted(self) -> dict[int, Wanted]:
        """Return by position each column's type to parse as, and missing markers."""
        missing = self.conventions.missing
        # pandas would take a marker such as 9 for every spelling of that number.
        words = [marker for marker in missing if not looks_numeric(marker)]
        gaps = [*MISSING_IN_TEXT, *words]
        answers = {*self.quoted_markers, *textual_markers(self.body.head)}
        answers -= set(missing)
        gaps_in_text = [gap for gap in gaps if gap not in answers]
        wanted = {}
        for j, head in enumerate(self.heads):
            if j in self.prose:
                wanted[j] = Wanted(TEXT, gaps_in_text)
            elif j in self.doubtful:
                wanted[j] = Wanted(TEXT)
            else:
                kind = TRUTH if head.texts and head.are_truths else NUMBER
                seen = set(filter(MISSING.fullmatch, head.distinct)).difference(gaps)
                wanted[j] = Wanted(kind, [*gaps, *seen])
        return wanted

    def _read_as_expected(self) -> dict[int, Values]:
        """Parse all columns, and return those of the type of their first rows."""
        columns = self._parse(self._wanted())
        missing = self.conventions.missing
        if not missing:
            return columns
        for j, values in columns.items():
            if isinstance(values, np.ndarray) and values.dtype.kind != "b":
                gaps = declared_missing(values, missing, self.mark)
                columns[j] = with_gaps(values, gaps)
            elif j in self.prose:
                columns[j] = masked(_as_series(values), missing)
        return columns

    def _read_as_text(self, positions: Iterable[int]) -> dict[int, Values]:
        return self._parse({j: Wanted(TEXT) for j in sorted(positions)})

    def _parse(self, wanted: dict[int, Wanted]) -> dict[int, Values]:
        """Return the wanted columns by position, without any that pandas misread."""
        parsed = Parser(self.body, self.mark, self.limit).in_pieces(wanted)
        return {j: values for j, values in parsed.items() if values is not None}

    def _is_surely_text(self, j: int, values: Values) -> bool:
        """Tell cheaply whether column `j` can stay text, with no look at each cell.

        It can if it has ids like 007, the user listed it under text, or over a quarter
        of its cells are words; but not if it has a marker such as N/A that the file
        quotes.
        """
        head = self.heads[j]
        texts = _as_series(values)
        if self.quoted_markers and texts.isin(self.quoted_markers).any():
            return False
        if head.has_identifiers or head.name in self.conventions.text:
            return True
        if not (texts < "A").any():  # which is where digits and signs come
            return True
        some = texts.iloc[: len(texts) * 3 // 10]
        return bool(4 * some.str.match(_SURE_WORD, na=False).sum() > texts.count())

    def _decimal_evidence(
        self, typed: dict[int, Values], untyped: Iterable[Cells]
    ) -> tuple[list[Cells], set[int]]:
        """Return evidence of the decimal mark, and the columns to read again as text.

        The evidence is the first cells of each `typed` float column that fits only the
        mark that pandas was given. The other float columns, where 1.234 might mean
        1234, are to be read again if the delimiter or the `untyped` columns put that
        mark in doubt. Both are empty if the user set the mark.
        """
        if self.conventions.decimal:
            return [], set()
        floats = {j for j, values in typed.items() if values.dtype.kind == "f"}
        proven = {j for j in floats if self.heads[j].decimal_marks == self.mark}
        others = [cells for cells in untyped if cells.decimal_marks]
        if proven:
            settled = all(self.mark in cells.decimal_marks for cells in others)
        else:
            usual = self.mark == "." and self.body.dialect.sep != ";"
            settled = usual and not any("," in cells.example for cells in others)
        return [self.heads[j] for j in proven], set() if settled else floats - proven

    def _check_repeats(self, columns: dict[int, Values]) -> None:
        """Raise an error if a row of data repeats the column names.

        The file is read again to find that row only if each column holds its own name.
        """
        row = self.body.heading.row or ()
        names = {j: cell for j, cell in enumerate(row) if is_word(cell)}
        if not names or any(columns[j].dtype.kind != "O" for j in names):
            return
        for j, name in names.items():
            if not _as_series(columns[j]).isin([name, name.strip(SPACES)]).any():
                return
        for _ in self.body._replace(trusting=False).runs():
            pass  # making a run checks its rows


def _as_series(values: Values) -> pd.Series:
    return values if isinstance(values, pd.Series) else pd.Series(values)


def _likely_mark(heads: list[Cells], sep: str) -> str:
    """Return the decimal mark: a comma only if a column needs it and none a point."""
    shown = {head.decimal_marks for head in heads if head.example}
    return "," if "," in shown and "." not in shown and sep != "," else "."


def _is_prose(head: Cells, is_kept_as_text: bool) -> bool:
    """Tell from a column's first cells whether it is text, whatever follows.

    Words, ids like 007 and the user's choice make it so. Codes like US and DE are
    excepted, since NA among them needs a closer look.
    """
    if head.is_empty or are_codes(head.texts):
        return False
    if is_kept_as_text or head.has_identifiers:
        return True
    return any(map(is_word, head.texts)) and not head.are_truths
