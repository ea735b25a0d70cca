"""From lines of delimited text to rows of cells, one line at a time."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, islice

from pandas_stb._basics.errors import StbError
from pandas_stb._files.tables.grid import Grid
from pandas_stb._files.tables.notation import clean, is_word, looks_numeric

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(  # one column of them, under its name
    r'.*\s+(([-+]?(\d+(,\d+)?([eE][-+]?\d+)?|Inf)|""|NA|NaN)\s+)+'
)
_QUOTED_NAMES = re.compile(r'"[^"]*"( "[^"]*")+\n')  # as R's write.table has them
_BARE_MOMENT = re.compile(r"(^| )\d{4}-\d\d-\d\d \d\d:\d\d")
_SAMPLE_ROWS, _SAMPLE_SIZE = 200, 100_000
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


def checked_delimiter(sep: object) -> str | None:
    """Return the character that the sep option stands for, or None for no choice."""
    if not sep:
        return None
    if sep in ("\\t", "tab"):
        return "\t"
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise StbError(f"sep must be one character, and no quote; got {sep!r}.")
    return sep


class Dialect:
    """How a file separates and quotes its fields, as its first lines show.

    Attributes
    ----------
    width : int
        The commonest number of fields.
    doubt : str
        What the first doubtful quotation mark was taken for.
    sep_doubt : str
        Why the delimiter that was guessed may be the wrong one.
    """

    def __init__(
        self, head: list[str], sep: str | None, quotes: bool, suffix: str
    ) -> None:
        self.suffix, self.sep_doubt = suffix, ""
        declared = _DECLARED.match(head[0]) if head else None
        self.declared, self.quotes, self.doubt = bool(declared), quotes, ""
        head = head[self.declared :]
        sizes = accumulate(map(len, head))
        head = head[: max(sum(size < _SAMPLE_SIZE for size in sizes), 5)]
        if declared and not sep:
            sep = checked_delimiter(declared[1])
        self.sep = sep or self._delimiter(head)
        if self.sep == " " and self._has_quoted_names(head):
            self._check_moments(head, guessed=not sep)
        self.width = _commonest(self._sample(head, self.sep))[0]
        mark = re.escape(self.sep)
        quoted = '"(?:[^"]++|"")*+"'
        self._cell = re.compile(f" *({quoted}) *{mark}|([^{mark}]*){mark}")
        field = f'(?: *{quoted} *|(?! *")[^{mark}\n]*+)'
        self._record = re.compile(f"{field}(?:{mark}{field})*+\n")
        self._trailed = re.compile(rf"(?:{field}{mark})*+ *{quoted} *[^{mark}\s]")
        escaped = rf' *"((?:\\"|[^"])*+)" *{mark}|([^"{mark}]*){mark}'
        self._escaped_cell = re.compile(escaped)
        self._escaped_record = re.compile(f"(?:{escaped})++")

    def _reader(self, lines: Iterator[str], sep: str) -> Iterator[list[str]]:
        return csv.reader(
            (f"{line.strip()}\n" for line in lines) if sep == " " else lines,
            delimiter=sep,
            skipinitialspace=True,
            quoting=csv.QUOTE_MINIMAL if self.quotes else csv.QUOTE_NONE,
        )

    def _sample(self, head: list[str], sep: str) -> list[list[str]]:
        rows = (row for row in self._reader(iter(head), sep) if clean("".join(row)))
        found = list(islice(rows, _SAMPLE_ROWS))
        cut_off = len(found) > 2 and found[-1][-1].endswith("\n")  # in a quoted cell
        return found[:-1] if cut_off else found

    def _delimiter(self, head: list[str]) -> str:
        """Return the delimiter that cuts the most rows into equally many fields."""
        if self._has_quoted_names(head):
            return " "
        text, scores, even = "".join(head), dict.fromkeys(_DELIMITERS, 0), False
        for sep in filter(text.__contains__, _DELIMITERS):
            rows = self._sample(head, sep)
            width, times = _commonest(rows)
            one_column = sep == "," and rows and len(rows[0]) == 1
            if one_column and _DECIMAL_COMMAS.fullmatch(text):
                continue
            scores[sep] = times if width > 1 else 0
            even |= width > 1 and times == len(rows)
        best = max(scores, key=scores.__getitem__)
        if " " in text and not even and self._is_spaced(head, bool(scores[best])):
            return " "
        if not scores[best] and re.search(r"(?m)^ *-?[\d.]+ +-?[\d.]+( |$)", text):
            raise StbError(
                "The fields seem to be separated by spaces. Set the sep option to ' '."
            )
        rivals = [sep for sep in scores if sep != best and scores[sep] == scores[best]]
        if scores[best] and rivals:
            return self._tie_winner(text, best, rivals[0])
        return best

    def _has_quoted_names(self, head: list[str]) -> bool:
        """Tell whether two lines start a table as R writes one with spaces."""
        if not self.quotes or len(head) < 2 or not _QUOTED_NAMES.fullmatch(head[0]):
            return False
        widths = [len(row) for row in self._sample(head, " ")]
        return len(widths) > 1 and min(widths) == widths[0]

    def _check_moments(self, head: list[str], guessed: bool) -> None:
        """Refuse a row that is too long because a space parts a date from its time."""
        names = len(self._sample(head[:1], " ")[0])
        for number, line in enumerate(head[1:], 2 + self.declared):
            if not _BARE_MOMENT.search("_".join(line.split('"')[::2])):
                continue
            row = self._sample([line], " ")[0]
            may_be_named = line.startswith('"')
            if len(row) > names + may_be_named:
                raise StbError(
                    f"Line {number} has too many fields, since a space parts a date "
                    "from its time. Put quotation marks around the two, or save the "
                    "file with another delimiter."
                )
            if guessed and len(row) > names and not row[0].isdecimal():
                self.sep_doubt = (
                    "A date and the time after it were read as two columns. Set the "
                    "sep option to ' ' if that is right, or else save the file with "
                    "another delimiter."
                )

    def _tie_winner(self, text: str, first: str, second: str) -> str:
        """Choose between two delimiters that both cut the rows evenly."""
        mark = re.escape(second)
        table = "\n".join(line for line in text.splitlines() if first in line)
        if second == "," and not re.search(r"(?<![0-9]),|,(?![0-9])", table):
            return first  # the commas are all within numbers
        if first == "\t" and "\t" not in re.sub(rf"[ \t]*{mark}[ \t]*", "", text):
            first, second = second, first  # the tabs are only padding
            if '\t"' not in text:  # a quote after a tab encloses nothing
                return first
        self.sep_doubt = (
            f"The fields were split at {first!r}, but {second!r} would do as well. Set "
            "the sep option to the right one."
        )
        return first

    def _is_spaced(self, head: list[str], rivalled: bool) -> bool:
        """Tell a table with spaces between its fields from a column of phrases."""
        rows = self._sample(head, " ")
        width, times = _commonest(rows)
        top = next((line.strip() for line in head if line.strip()), "")
        quoted = top.startswith('"') and top.endswith('"')
        if width < 2 or len(rows) < 2:
            return False
        from_r = len(rows[0]) == width - 1 and (quoted or width > 2)
        body = [row for row in rows if len(row) == width]
        if any(cell[-1:] in _DELIMITERS for cell in body[0] if cell):
            return False
        numbers = any(
            2 * sum(map(looks_numeric, cells)) >= len(cells)
            for cells in zip(*body, strict=True)
        )
        if times + from_r == len(rows):
            spaced = numbers or quoted or width > 2
        else:
            titled = all(len(row) == width for row in rows[-times:])
            spaced = titled and numbers and not rivalled and all(map(is_word, body[0]))
        aligned = any("  " in line.strip() for line in head)
        expected = aligned or self.suffix not in (".csv", ".tsv")
        if spaced and not quoted and not (numbers and expected):
            self.sep_doubt = (
                "The fields were split at spaces. Set the sep option to ' ' if that is "
                "right, or to ',' if each line is one field."
            )
        return spaced

    def rows(self, lines: list[str], first: int, final: bool) -> tuple[Grid, int]:
        """Return the rows that are not blank, and how many lines they used.

        A row has the number of the line on which it ends, counted from `first`. Unless
        the lines are the `final` ones, a quoted cell may go on past them.
        """
        lines = list(lines)
        while final and lines and not lines[-1].strip(" \n"):
            lines.pop()
        blanks: list[int] = []
        grid, size = Grid([], [], "Line", self.sep, blanks), len(lines)
        lines, start = [*lines, "\n"], int(self.declared and first == 1)
        while start < size:
            origin, again = start, False
            reader = self._reader(
                map(lines.__getitem__, range(start, size + 1)), self.sep
            )
            while start < size and not again:
                row = next(reader)
                end = origin + reader.line_num  # type: ignore[attr-defined]
                if end > size and not final:
                    return grid, start
                odd = end > start + 1 or len(row) != self.width
                if escaped := self._as_escaped(lines[start], odd):
                    row, end, again = escaped, start + 1, True
                elif not odd:
                    row = self._with_marks(lines[start], first + start) or row
                elif literal := self._as_literal(lines[start:end], row, first + start):
                    row, end, again = literal, start + 1, True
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

    def _as_escaped(self, line: str, odd: bool) -> list[str]:
        """Return a line's cells if it has a backslash before each quote within one.

        R's write.table writes them so. An `odd` line is no whole row otherwise.
        """
        if not self.quotes or '\\"' not in line:
            return []
        text = (line.strip() if self.sep == " " else line[:-1]) + self.sep
        if not self._escaped_record.fullmatch(text):
            return []
        cells = [
            quoted.replace('\\"', '"') or plain
            for quoted, plain in self._escaped_cell.findall(text)
        ]
        fits = odd and len(cells) == self.width
        return cells if fits or self._trailed.match(line) else []

    def _with_marks(self, line: str, number: int) -> list[str]:
        """Return a line's cells if one only starts with a quotation, which it keeps."""
        if not self.quotes or '"' not in line or not self._trailed.match(line):
            return []
        cells = self._alone(line)
        self.doubt = self.doubt or (
            f"On line {number} a cell goes on after its closing quotation mark, so "
            f"its marks were {'read as text' if cells else 'dropped'}. If all are "
            "text, set the quotes option to False."
        )
        return cells

    def _as_literal(self, lines: list[str], row: list[str], number: int) -> list[str]:
        """Return a record's first line as a row, if its quotation mark is only text."""
        if not self.quotes or '"' not in lines[0] or self.width < 2:
            return []
        own = [line for line in lines if line.strip()]
        first, last = self._alone(own[0]), self._alone(own[-1])
        if not first or not all(map(self._alone, own[1:2])):
            return []
        ditto = '"' in first and '"' in last
        if len(lines) == 1:
            literal = ditto
        elif not self._record.fullmatch("".join(lines)):
            literal = True
        else:
            apart = list(map(self._alone, own))
            literal = all(apart) and (ditto or len(row) != self.width)
            kinds = {tuple(map(looks_numeric, cells)) for cells in apart}
            if not literal and len(kinds) == 1 and any(*kinds):
                self.doubt = self.doubt or (
                    f"A quoted cell on line {number} takes in lines that look like "
                    "rows. If they are, set the quotes option to False."
                )
        if literal:
            self.doubt = self.doubt or (
                f"Line {number} has a lone quotation mark, which was read as text. If "
                "all are text, set the quotes option to False."
            )
        return first if literal else []

    def _alone(self, line: str) -> list[str]:
        """Return a line's cells, taking only paired quotes for such, if they fit."""
        text = " ".join(line.split()) if self.sep == " " else line[:-1]
        paired = [
            quoted[1:-1].replace('""', '"') if quoted else plain
            for quoted, plain in self._cell.findall(text + self.sep)
        ]
        for cells in (paired, text.split(self.sep)):
            if len(cells) == self.width:
                return cells
        return []


def _commonest(rows: list[list[str]]) -> tuple[int, int]:
    """Return the commonest width, the greater on a tie, and how many rows have it."""
    widths = Counter(map(len, rows))
    return max(widths.items(), key=lambda own: own[::-1], default=(1, 0))
