"""From delimited text to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pandas_stb._errors import StbError
from pandas_stb._files._grid import Grid

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE = 200


def parse(text: str, sep: str | None) -> Grid:
    """Return the rows that are not blank, each with the line on which it ends."""
    if declared := _DECLARED.match(text):
        text, sep = text[declared.end() :], sep or declared[1]
    sep = "\t" if sep in ("\\t", "tab") else sep or _delimiter(text)
    if len(sep) != 1:
        raise StbError(f"sep must be one character; got {sep!r}.")
    if sep == " ":
        text = "\n".join(line.strip() for line in text.splitlines())
    rows = dict(_rows(text, sep))
    if (
        any("\n" in cell for cell in next(reversed(rows.values()), [])[-1:])
        and text.count('"') % 2
    ):
        raise StbError("A quotation mark is never closed.")
    return Grid(list(rows.values()), list(rows), "Line", sep)


def _rows(text: str, sep: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=sep, skipinitialspace=True
    )
    for row in reader:
        if "".join(row).strip():
            yield reader.line_num, row


def _delimiter(text: str) -> str:
    """Return the delimiter that cuts the most rows into equally many fields."""
    head, scores = text[:100_000], {}
    for sep in _DELIMITERS:
        widths = [len(row) for _, row in islice(_rows(head, sep), _SAMPLE)]
        width, times = max(
            Counter(widths).items(), key=lambda w: (w[1], w[0]), default=(1, 0)
        )
        one_column = (
            sep == ","
            and widths[:1] == [1]
            and re.search(
                r"\A.*\s+(-?\d+(,\d+)?\s+)+\Z", head[:2000].rpartition("\n")[0] + "\n"
            )
        )
        scores[sep] = times if width > 1 and not one_column else 0
    best = max(scores, key=scores.__getitem__)
    if not scores[best] and re.search(
        r"^ *-?[\d.]+ +-?[\d.]+( |$)", head, re.MULTILINE
    ):
        raise StbError(
            "The fields seem to be separated by spaces. Set the sep option to ' '."
        )
    return best
