"""Rows of cells, of a text file or a sheet, and the options for reading them."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pandas_stb._files.tables.notation import SPACES

Row = list[Any]


class Grid(NamedTuple):
    """Rows that are not blank, their numbers in the file, and what those count.

    `blanks` are the numbers of the rows without a value, each of which may be an
    observation that is all missing. Of a text file, `opening` has the first lines,
    `holds` tells whether a pattern occurs anywhere, and `lines_with` returns the lines
    that have some text.
    """

    rows: list[Row]
    numbers: list[int]
    unit: str = "Line"
    sep: str = ""
    blanks: Sequence[int] = ()
    opening: str = ""
    holds: Callable[[str], bool] = lambda _: False
    lines_with: Callable[[str], list[str]] = lambda _: []

    def place(self, row: int) -> str:
        """Name a row for a message."""
        return f"{self.unit} {self.numbers[row]}"

    def part(self, start: int, stop: int | None = None) -> "Grid":
        """Return some of the rows. Blank ones that lead to a cut end go with it."""
        rows, blanks = slice(start, stop), self.blanks
        if start:
            blanks = [n for n in blanks if n > self.numbers[start - 1]]
        if stop is not None and stop < len(self.rows):
            blanks = [n for n in blanks if stop and n < self.numbers[stop - 1]]
        return self._replace(
            rows=self.rows[rows], numbers=self.numbers[rows], blanks=blanks
        )

    def with_blanks(self, width: int) -> "Grid":
        """Return the rows with the blank ones in their places."""
        rows = dict(zip(self.numbers, self.rows, strict=True))
        rows |= {number: [""] * width for number in self.blanks}
        numbers = sorted(rows)
        return self._replace(
            rows=[rows[number] for number in numbers], numbers=numbers, blanks=()
        )


class Conventions(NamedTuple):
    """The options that settle what a file leaves open."""

    decimal: str | None = None
    header: tuple[int, ...] | None = None
    footer: int = 0
    text: Sequence[Hashable] = ()
    missing: Sequence[str] = ()
    all_rows: bool | None = None
    merged: str | None = None
    all_columns: bool = False


class Table(NamedTuple):
    """What was read, and a message for each guess that this took."""

    frame: pd.DataFrame
    doubts: list[str]


def filled(row: Row) -> list[int]:
    """Return the positions of the cells that are not blank."""
    return [j for j, cell in enumerate(row) if str(cell).strip(SPACES)]
