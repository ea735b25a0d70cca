"""From lines of delimited text to rows of cells, one line at a time."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager

from pandas_stb._basics.errors import StbError
from pandas_stb._files.tables.grid import Grid
from pandas_stb._files.tables.notation import looks_numeric
from pandas_stb._files.text.delimiter import Sample, checked_delimiter, split_lines

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # as Excel reads it
_LONGEST_CELL = 2**31 - 1


@contextmanager
def long_cells() -> Iterator[None]:
    """Lift the csv module's limit on a cell, which belongs to the whole process."""
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        if before < _LONGEST_CELL:  # else another thread lifted it, and will restore it
            csv.field_size_limit(before)


class Dialect:
    """How a file separates and quotes its fields, as its first lines show.

    Attributes
    ----------
    width : int
        The commonest number of fields.
    declaring_lines : int
        1 if the file starts with a line such as "sep=;", or else 0.
    quote_doubt : str
        What the first doubtful quotation mark was taken for.
    sep_doubt : str
        Why the delimiter that was guessed may be the wrong one.
    """

    def __init__(
        self, head: list[str], sep: str | None, quotes: bool, suffix: str
    ) -> None:
        self.quotes = quotes
        self.quote_doubt = ""
        declaration = _DECLARED.match(head[0]) if head else None
        self.declaring_lines = 1 if declaration else 0
        if declaration and not sep:
            sep = checked_delimiter(declaration[1])
        sample = Sample(head[self.declaring_lines :], quotes, suffix)
        self.sep = sep or sample.guess_delimiter()
        if self.sep == " " and sample.has_quoted_names():
            sample.check_moments(1 + self.declaring_lines, guessed=not sep)
        self.width = sample.width(self.sep)
        self.sep_doubt = sample.doubt
        mark = re.escape(self.sep)
        quoted = '"(?:[^"]++|"")*+"'
        self._cell = re.compile(f" *({quoted}) *{mark}|([^{mark}]*){mark}")
        field = f'(?: *{quoted} *|(?! *")[^{mark}\n]*+)'
        self._record = re.compile(f"{field}(?:{mark}{field})*+\n")
        self._text_after_quote = re.compile(
            rf"(?:{field}{mark})*+ *{quoted} *[^{mark}\s]"
        )
        escaped = rf' *"((?:\\"|[^"])*+)" *{mark}|([^"{mark}]*){mark}'
        self._escaped_cell = re.compile(escaped)
        self._escaped_record = re.compile(f"(?:{escaped})++")

    def rows(self, lines: list[str], first: int, final: bool) -> tuple[Grid, int]:
        """Return the rows that are not blank, and how many lines they used.

        A row has the number of the line on which it ends, counted from `first`. Unless
        the lines are the file's `final` ones, a row whose quoted cell goes on past them
        is left for the next call.
        """
        lines = list(lines)
        while final and lines and not lines[-1].strip(" \n"):
            lines.pop()
        size = len(lines)
        lines.append("\n")  # which only a quote that is still open takes in
        blanks: list[int] = []
        grid = Grid([], [], "Line", self.sep, blanks)
        start = self.declaring_lines if first == 1 else 0
        records = self._records(lines, start)
        while start < size:
            row, end = next(records)
            if end > size and not final:
                return grid, start
            is_odd = end > start + 1 or len(row) != self.width
            if mended := self._mended(lines[start:end], row, is_odd, first + start):
                row = mended
                end = start + 1
                records = self._records(lines, end)
            elif end > size:
                raise StbError(
                    f"A quotation mark on line {first + start} is never closed. "
                    "Correct it, or set the quotes option to False."
                )
            if "".join(row).strip():
                grid.rows.append(row)
                grid.numbers.append(first + end - 1)
            elif len(row) > 1 or self.width == 1:
                blanks.append(first + end - 1)
            start = end
        return grid, size

    def _records(self, lines: list[str], start: int) -> Iterator[tuple[list[str], int]]:
        """Yield the csv module's rows from line `start` on, and where each ends."""
        rest = map(lines.__getitem__, range(start, len(lines)))  # without a copy
        reader = split_lines(rest, self.sep, self.quotes)
        for row in reader:
            yield row, start + reader.line_num

    def _mended(
        self, lines: list[str], row: list[str], is_odd: bool, number: int
    ) -> list[str]:
        """Return a record's first line split anew if its quotes were misread, or [].

        The csv module made `row` of the `lines`, which start at line `number`. The row
        `is_odd` if it took several lines, or has an unusual number of cells.
        """
        if not self.quotes or '"' not in lines[0]:
            return []
        if escaped := self._escaped_cells(lines[0], is_odd):
            return escaped
        if is_odd:
            return self._cells_with_lone_quote(lines, row, number)
        return self._cells_keeping_quotes(lines[0], number)

    def _escaped_cells(self, line: str, odd: bool) -> list[str]:
        """Return a line's cells if it escapes quotes with backslashes, or else [].

        R's write.table does so. `odd` says that the csv module made no proper row of
        the line; the usual number of cells is then proof enough. Otherwise some cell
        must seem to go on after its closing quote.
        """
        if '\\"' not in line:
            return []
        text = (line.strip() if self.sep == " " else line[:-1]) + self.sep
        if not self._escaped_record.fullmatch(text):
            return []
        cells = [
            quoted.replace('\\"', '"') or plain
            for quoted, plain in self._escaped_cell.findall(text)
        ]
        fits = odd and len(cells) == self.width
        return cells if fits or self._text_after_quote.match(line) else []

    def _cells_keeping_quotes(self, line: str, number: int) -> list[str]:
        """Split a line with a cell like `"Yes" she said`, and keep those quotes.

        Return [] for any other line. `number` is the line's, for the warning.
        """
        if not self._text_after_quote.match(line):
            return []
        cells = self._cells_of_line(line)
        self._doubt_quotes(
            f"On line {number} a cell goes on after its closing quotation mark, so "
            f"its marks were {'read as text' if cells else 'dropped'}. If all are "
            "text, set the quotes option to False."
        )
        return cells

    def _cells_with_lone_quote(
        self, lines: list[str], row: list[str], number: int
    ) -> list[str]:
        """Return the cells of a record's first line if its quote is only text, or [].

        A stray quote, such as a ditto mark, makes the csv module join cells or `lines`
        into the one `row`. `number` is the first line's, for the warning.
        """
        if self.width < 2:
            return []
        filled_lines = [line for line in lines if line.strip()]
        first, last = (
            self._cells_of_line(filled_lines[0]),
            self._cells_of_line(filled_lines[-1]),
        )
        if not all(map(self._cells_of_line, filled_lines[:2])):
            return []
        are_ditto_marks = '"' in first and '"' in last
        if len(lines) == 1:
            is_text = are_ditto_marks
        elif not self._record.fullmatch("".join(lines)):
            is_text = True
        else:
            rows_apart = list(map(self._cells_of_line, filled_lines))
            is_text = all(rows_apart) and (are_ditto_marks or len(row) != self.width)
            if not is_text and _have_numbers_alike(rows_apart):
                self._doubt_quotes(
                    f"A quoted cell on line {number} takes in lines that look like "
                    "rows. If they are, set the quotes option to False."
                )
        if not is_text:
            return []
        self._doubt_quotes(
            f"Line {number} has a lone quotation mark, which was read as text. If all "
            "are text, set the quotes option to False."
        )
        return first

    def _doubt_quotes(self, doubt: str) -> None:
        """Keep a doubt about a quotation mark, if it is the first."""
        self.quote_doubt = self.quote_doubt or doubt

    def _cells_of_line(self, line: str) -> list[str]:
        """Split one line into the usual number of cells, or return [] if it has not.

        Quotes count only in pairs around a whole cell, or failing that not at all.
        """
        text = " ".join(line.split()) if self.sep == " " else line[:-1]
        paired = [
            quoted[1:-1].replace('""', '"') if quoted else plain
            for quoted, plain in self._cell.findall(text + self.sep)
        ]
        for cells in (paired, text.split(self.sep)):
            if len(cells) == self.width:
                return cells
        return []


def _have_numbers_alike(rows: list[list[str]]) -> bool:
    """Tell whether rows have numbers, and all have them in the same columns."""
    patterns = {tuple(map(looks_numeric, row)) for row in rows}
    return len(patterns) == 1 and any(patterns.pop())
