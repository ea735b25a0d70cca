"""Rows of cells, of a text file or a sheet, and the options for reading them."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Self

import pandas as pd

from pandas_stb._files.tables.notation import SPACES

Row = list[Any]  # of texts; in a sheet also of numbers, dates and truth values


class Grid(NamedTuple):
    """The rows of a text file or a sheet that are not blank.

    Attributes
    ----------
    numbers : list of int
        Where each row stands in the file, from 1.
    unit : str
        What those numbers count, for messages: "Line" or "Row".
    sep : str
        The delimiter, or "" in a sheet.
    blanks : list of int
        The numbers of the rows without a value, each of which may be an observation
        that is all missing.
    opening : str
        The first lines of a text file.
    holds : callable
        Tells whether a pattern occurs anywhere in a text file.
    lines_with : callable
        Returns the lines of a text file that have some text in them.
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
        """Return where the row at a position stands in the file, such as "Line 7"."""
        return f"{self.unit} {self.numbers[row]}"

    def part(self, start: int, stop: int | None = None) -> "Grid":
        """Return the grid of `rows[start:stop]`.

        Of the `blanks`, it keeps those just above its first row, but those below its
        last row only if no rows are cut from the end.
        """
        blanks = self.blanks
        if start:
            blanks = [blank for blank in blanks if blank > self.numbers[start - 1]]
        if stop is not None and stop < len(self.rows):
            blanks = [
                blank for blank in blanks if stop and blank < self.numbers[stop - 1]
            ]
        return self._replace(
            rows=self.rows[start:stop], numbers=self.numbers[start:stop], blanks=blanks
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


class ColumnDoubt(str):
    """A message about a guess that bears on one `column` alone."""

    __slots__ = ("column",)
    column: str

    def __new__(cls, message: str, column: str) -> Self:
        doubt = super().__new__(cls, message)
        doubt.column = column
        return doubt


class Table(NamedTuple):
    """What was read, and a message for each guess that this took."""

    frame: pd.DataFrame
    doubts: list[str]


def filled(row: Row) -> list[int]:
    """Return the positions of the cells that are not blank."""
    return [j for j, cell in enumerate(row) if str(cell).strip(SPACES)]
