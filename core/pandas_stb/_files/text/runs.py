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
        return self.head.numbers[start - 1] if start else self.dialect.declaring_lines

    def runs(self) -> Iterator[Run]:
        """Yield the rows of data in order, in blocks that pandas can safely parse.

        Plain lines pass as they are. The others are split by the csv module, checked
        and written anew. So are the last lines, from which the footer is dropped.
        """
        line = self.skipped + 1
        held = Grid([], [])  # rows that were read by hand, and not yet yielded
        unread = b""
        least_bytes = 0
        for window in self._windows():
            unread += window
            cut = _start_of_last_rows(unread, SAMPLE + self.footer, self.dialect.sep)
            ready = unread[:cut]
            if len(ready) <= least_bytes:
                continue
            run = self._as_plain_run(ready) if self.trusting else None
            if run:
                yield from self._rewritten(held)
                yield run
                held = Grid([], [])
                used_lines = run.lines
                used_bytes = len(run.data if b'"' in ready else ready)
            else:
                lines = _lines(ready)
                grid, used_lines = self.dialect.rows(lines, line, final=False)
                yield from self._rewritten(held)
                held = grid
                used_bytes = len(ready) - len("".join(lines[used_lines:]).encode())
            unread = unread[used_bytes:]
            line += used_lines
            # An open quote holds lines back. Doubling keeps their rereading linear.
            least_bytes = 2 * (len(ready) - used_bytes)
        grid, _ = self.dialect.rows(_lines(unread), line, final=True)
        tail = Grid(
            held.rows + grid.rows,
            held.numbers + grid.numbers,
            blanks=[*held.blanks, *grid.blanks],
        )
        tail = without_footer(tail, self.sample, self.heading, self.conventions)
        yield from self._rewritten(tail)

    def _windows(self) -> Iterator[bytes]:
        """Yield the text below the heading, as runs of whole lines."""
        to_skip = self.skipped
        for window in self.text.windows():
            if to_skip:
                *above, window = window.split(b"\n", to_skip)
                to_skip -= len(above)
            yield window

    def _as_plain_run(self, data: bytes) -> Run | None:
        """Return lines as a run if pandas can parse them as they are, or else None."""
        quoted = b'"' in data
        if self.sep != self.dialect.sep or (quoted and not self.dialect.quotes):
            return None
        if self.sep == " " and not quoted:
            data = single_spaced(data)
        elif self.sep == " " and single_spaced(data) != data:
            return None
        return scan(data, self.sep, self.width)

    def _rewritten(self, grid: Grid) -> Iterator[Run]:
        """Check rows that were read by hand, and yield them as text for pandas."""
        check_rows(grid, self.heading)
        grid = settle_blanks(grid, self.heading, self.conventions)
        width = self.width
        out = io.StringIO()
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


def _start_of_last_rows(data: bytes, rows: int, sep: str) -> int:
    """Return a byte offset in `data` that leaves at least `rows` lines after it.

    The offset is a line's start, or 0 if there are too few, and errs on the early side.
    A long blank stretch at the end is not counted.
    """
    blank = b"\n \t" + sep.encode()
    size = 32 * rows  # a first guess at their bytes
    end = len(data) if data[-100:].strip(blank) else len(data.rstrip(blank))
    while size < end and data.count(b"\n", end - size, end) < 2 * rows:
        size *= 2
    return data.rfind(b"\n", 0, max(end - size, 0)) + 1
