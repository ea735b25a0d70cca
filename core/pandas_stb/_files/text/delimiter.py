"""Which character separates the fields of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Protocol

from pandas_stb._basics.errors import StbError
from pandas_stb._files.tables.notation import clean, is_word, looks_numeric

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since a comma may be a decimal mark
_DECIMAL_COMMAS = re.compile(  # one column of them, under its name
    r'.*\s+(([-+]?(\d+(,\d+)?([eE][-+]?\d+)?|Inf)|""|NA|NaN)\s+)+'
)
_QUOTED_NAMES = re.compile(r'"[^"]*"( "[^"]*")+\n')  # as R's write.table has them
_BARE_MOMENT = re.compile(r"(^| )\d{4}-\d\d-\d\d \d\d:\d\d")
_SAMPLE_ROWS, _SAMPLE_SIZE = 200, 100_000
_LEAST_LINES = 5
_SPACED_NUMBERS = re.compile(r"(?m)^ *-?[\d.]+ +-?[\d.]+( |$)")


def checked_delimiter(sep: object) -> str | None:
    """Return the character that the sep option stands for, or None for no choice."""
    if not sep:
        return None
    if sep in ("\\t", "tab"):
        return "\t"
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise StbError(f"sep must be one character, and no quote; got {sep!r}.")
    return sep


class RowReader(Protocol):
    """The csv module's reader, whose type it does not export."""

    @property
    def line_num(self) -> int:
        """How many lines have been read."""

    def __iter__(self) -> Iterator[list[str]]: ...


def split_lines(lines: Iterator[str], sep: str, quotes: bool) -> RowReader:
    """Return the csv module's reader of lines. A space stands for any run of spaces."""
    return csv.reader(
        (f"{line.strip()}\n" for line in lines) if sep == " " else lines,
        delimiter=sep,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
    )


class Sample:
    """The first lines of a file. `doubt` says why a guess from them may be wrong."""

    def __init__(self, lines: list[str], quotes: bool, suffix: str) -> None:
        sizes = accumulate(map(len, lines))
        fitting = sum(size < _SAMPLE_SIZE for size in sizes)
        self.lines = lines[: max(fitting, _LEAST_LINES)]
        self.quotes = quotes
        self.suffix = suffix
        self.doubt = ""

    def width(self, sep: str) -> int:
        """Return the commonest number of fields under a delimiter."""
        width, _ = _commonest_width(self._rows(self.lines, sep))
        return width

    def guess_delimiter(self) -> str:
        """Return the delimiter that cuts the most rows into equally many fields."""
        if self.has_quoted_names():
            return " "
        text = "".join(self.lines)
        scores, cuts_evenly = self._scores(text)
        best = max(scores, key=scores.__getitem__)
        if " " in text and not cuts_evenly and self._is_spaced(bool(scores[best])):
            return " "
        if not scores[best] and _SPACED_NUMBERS.search(text):
            raise StbError(
                "The fields seem to be separated by spaces. Set the sep option to ' '."
            )
        rivals = [sep for sep in scores if sep != best and scores[sep] == scores[best]]
        if scores[best] and rivals:
            return self._tie_winner(text, best, rivals[0])
        return best

    def has_quoted_names(self) -> bool:
        """Tell whether the lines start a table as R writes one with spaces."""
        if not self.quotes or len(self.lines) < 2:
            return False
        if not _QUOTED_NAMES.fullmatch(self.lines[0]):
            return False
        widths = [len(row) for row in self._rows(self.lines, " ")]
        return len(widths) > 1 and min(widths) == widths[0]

    def check_moments(self, first_number: int, guessed: bool) -> None:
        """Refuse a row that is too long because a space parts a date from its time.

        An unquoted 2020-01-31 12:00 is two fields in a file split at spaces. If the row
        could still fit and the delimiter was `guessed`, only set `doubt`.
        `first_number` is the line number of the column names.
        """
        names = self._rows(self.lines[:1], " ")[0]
        for number, line in enumerate(self.lines[1:], first_number + 1):
            outside_quotes = "_".join(line.split('"')[::2])
            if not _BARE_MOMENT.search(outside_quotes):
                continue
            row = self._rows([line], " ")[0]
            may_have_row_name = line.startswith('"')
            most_fields = len(names) + 1 if may_have_row_name else len(names)
            if len(row) > most_fields:
                raise StbError(
                    f"Line {number} has too many fields, since a space parts a date "
                    "from its time. Put quotation marks around the two, or save the "
                    "file with another delimiter."
                )
            if guessed and len(row) > len(names) and not row[0].isdecimal():
                self.doubt = (
                    "A date and the time after it were read as two columns. Set the "
                    "sep option to ' ' if that is right, or else save the file with "
                    "another delimiter."
                )

    def _rows(self, lines: list[str], sep: str) -> list[list[str]]:
        """Return the first rows that are not blank, under a delimiter."""
        reader = split_lines(iter(lines), sep, self.quotes)
        filled = (row for row in reader if clean("".join(row)))
        rows = list(islice(filled, _SAMPLE_ROWS))
        cut_off = len(rows) > 2 and rows[-1][-1].endswith("\n")  # in a quoted cell
        return rows[:-1] if cut_off else rows

    def _scores(self, text: str) -> tuple[dict[str, int], bool]:
        """Return how many rows each delimiter cuts alike, and if one cuts all so."""
        scores = dict.fromkeys(_DELIMITERS, 0)
        cuts_evenly = False
        for sep in _DELIMITERS:
            if sep not in text:
                continue
            rows = self._rows(self.lines, sep)
            width, times = _commonest_width(rows)
            has_one_name = sep == "," and rows and len(rows[0]) == 1
            if width < 2 or (has_one_name and _DECIMAL_COMMAS.fullmatch(text)):
                continue
            scores[sep] = times
            if times == len(rows):
                cuts_evenly = True
        return scores, cuts_evenly

    def _tie_winner(self, text: str, first: str, second: str) -> str:
        """Choose between two delimiters that both cut the rows evenly.

        `first` wins, unless it is a tab that only pads `second`. The warning `doubt` is
        set unless the loser is plainly padding, or commas within numbers.
        """
        table = "\n".join(line for line in text.splitlines() if first in line)
        if second == "," and not re.search(r"(?<![0-9]),|,(?![0-9])", table):
            return first  # the commas are all within numbers
        padded_second = rf"[ \t]*{re.escape(second)}[ \t]*"
        if first == "\t" and "\t" not in re.sub(padded_second, "", text):
            first, second = second, first  # the tabs are only padding
            if '\t"' not in text:  # a quote after a tab encloses nothing
                return first
        self.doubt = (
            f"The fields were split at {first!r}, but {second!r} would do as well. Set "
            "the sep option to the right one."
        )
        return first

    def _is_spaced(self, has_rival: bool) -> bool:
        """Tell whether spaces separate the fields, and not just the words of phrases.

        `has_rival` says that another delimiter splits some rows; spaces must then split
        all rows evenly. An unsure yes sets the warning `doubt`.
        """
        rows = self._rows(self.lines, " ")
        width, _ = _commonest_width(rows)
        body = _rows_of_width(rows, width)
        if width < 2 or len(rows) < 2 or _has_closing_delimiter(body[0]):
            return False
        is_quoted = self._is_top_quoted()
        has_numbers = _has_numeric_column(body)
        if _are_even(rows, width, is_quoted):
            is_spaced = has_numbers or is_quoted or width > 2
        else:
            is_spaced = has_numbers and not has_rival and _is_below_titles(rows, body)
        if not is_spaced:
            return False
        if not is_quoted and not (has_numbers and self._are_spaces_expected()):
            self.doubt = (
                "The fields were split at spaces. Set the sep option to ' ' if that is "
                "right, or to ',' if each line is one field."
            )
        return True

    def _is_top_quoted(self) -> bool:
        """Tell whether the first line that is not blank starts and ends in quotes."""
        top = next((line.strip() for line in self.lines if line.strip()), "")
        return top.startswith('"') and top.endswith('"')

    def _are_spaces_expected(self) -> bool:
        """Tell whether lines have runs of spaces, or the file is no .csv or .tsv."""
        is_aligned = any("  " in line.strip() for line in self.lines)
        return is_aligned or self.suffix not in (".csv", ".tsv")


def _rows_of_width(rows: list[list[str]], width: int) -> list[list[str]]:
    return [row for row in rows if len(row) == width]


def _has_closing_delimiter(row: list[str]) -> bool:
    """Tell whether a cell ends in a delimiter, so that the spaces are only padding."""
    return any(cell[-1] in _DELIMITERS for cell in row if cell)


def _are_even(rows: list[list[str]], width: int, is_top_quoted: bool) -> bool:
    """Tell whether all rows have `width` fields.

    The first may have one fewer, as R gives the row names no heading, if it is in
    quotes or `width` is over 2.
    """
    is_from_r = len(rows[0]) == width - 1 and (is_top_quoted or width > 2)
    return all(len(row) == width for row in (rows[1:] if is_from_r else rows))


def _is_below_titles(rows: list[list[str]], body: list[list[str]]) -> bool:
    """Tell whether the rows of the usual width all come last, and start with names."""
    return rows[-len(body) :] == body and all(map(is_word, body[0]))


def _has_numeric_column(rows: list[list[str]]) -> bool:
    """Tell whether at least half of the cells of some column are numbers."""
    columns = zip(*rows, strict=True)
    return any(2 * sum(map(looks_numeric, cells)) >= len(cells) for cells in columns)


def _commonest_width(rows: list[list[str]]) -> tuple[int, int]:
    """Return the commonest width, the greater on a tie, and how many rows have it."""
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda width: (counts[width], width), default=1)
    return width, counts[width]
