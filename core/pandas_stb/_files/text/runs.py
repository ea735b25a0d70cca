"""The body of a long text file, as runs of rows that pandas' parser can be given.

Lines that are plain pass as they are. The others, and the last, are read one by one,
checked, and written anew.
"""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from pandas_stb._files.tables.first_row import SAMPLE
from pandas_stb._files.tables.grid import Conventions, Grid
from pandas_stb._files.tables.heading import Heading
from pandas_stb._files.tables.table import check_rows, settle_blanks, without_footer
from pandas_stb._files.text.decoding import Text
from pandas_stb._files.text.records import Dialect
from pandas_stb._files.text.scan import Run, scan, single_spaced


class Body(NamedTuple):
    """A file below its heading. `head` has its first rows."""

    text: Text
    dialect: Dialect
    heading: Heading
    head: Grid
    conventions: Conventions
    trusting: bool = True  # or else every row is checked by hand

    @property
    def sep(self) -> str:
        """The separator of the runs, which is one byte."""
        return self.dialect.sep if self.dialect.sep.isascii() else "\t"

    @property
    def footer(self) -> int:
        """The number of rows to drop at the end."""
        return self.conventions.footer

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of data."""
        return self.head.rows[self.heading.start :][:SAMPLE]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.heading.names)

    @property
    def skipped(self) -> int:
        """The number of lines above the data."""
        start = self.heading.start
        return self.head.numbers[start - 1] if start else int(self.dialect.declared)

    def runs(self) -> Iterator[Run]:
        """Yield the rows in order."""
        line = self.skipped + 1
        held, data, least = Grid([], []), b"", 0
        for window in self._windows():
            data += window
            ready = data[: _before_rows(data, SAMPLE + self.footer, self.dialect.sep)]
            if len(ready) <= least:
                continue
            if run := self.trusting and self._plain(ready):
                yield from self._rewritten(held)
                yield run
                held, lines = Grid([], []), run.lines
                used = len(run.data if b'"' in ready else ready)
            else:
                own = _lines(ready)
                grid, lines = self.dialect.rows(own, line, final=False)
                yield from self._rewritten(held)
                held, used = grid, len(ready) - len("".join(own[lines:]).encode())
            # An open quote holds lines back. Doubling keeps their rereading linear.
            data, line, least = data[used:], line + lines, 2 * (len(ready) - used)
        grid = self.dialect.rows(_lines(data), line, final=True)[0]
        tail = Grid(
            held.rows + grid.rows,
            held.numbers + grid.numbers,
            blanks=[*held.blanks, *grid.blanks],
        )
        tail = without_footer(tail, self.sample, self.heading, self.conventions)
        yield from self._rewritten(tail)

    def _windows(self) -> Iterator[bytes]:
        skipped = self.skipped
        for window in self.text.windows():
            if skipped:
                *own, window = window.split(b"\n", skipped)
                skipped -= len(own)
            yield window

    def _plain(self, data: bytes) -> Run | None:
        quoted = b'"' in data
        if self.sep != self.dialect.sep or (quoted and not self.dialect.quotes):
            return None
        if self.sep == " " and not quoted:
            data = single_spaced(data)
        elif self.sep == " " and single_spaced(data) != data:
            return None
        return scan(data, self.sep, self.width)

    def _rewritten(self, grid: Grid) -> Iterator[Run]:
        check_rows(grid, self.heading)
        grid = settle_blanks(grid, self.heading, self.conventions)
        width, out = self.width, io.StringIO()
        csv.writer(
            out,
            delimiter=self.sep,
            lineterminator="\n",
            quoting=csv.QUOTE_ALL if self.sep == " " else csv.QUOTE_MINIMAL,
        ).writerows(
            row if len(row) == width else (row + [""] * width)[:width]
            for row in grid.rows
        )
        if run := scan(out.getvalue().encode(), self.sep, width, trusted=True):
            yield run


def _lines(data: bytes) -> list[str]:
    return [f"{line}\n" for line in data.decode().split("\n")[:-1]]


def _before_rows(data: bytes, rows: int, sep: str) -> int:
    """Return where the last so many lines begin, which may be the end of the table."""
    blank, size = b"\n \t" + sep.encode(), 32 * rows
    end = len(data) if data[-100:].strip(blank) else len(data.rstrip(blank))
    while size < end and data.count(b"\n", end - size, end) < 2 * rows:
        size *= 2
    return data.rfind(b"\n", 0, max(end - size, 0)) + 1
