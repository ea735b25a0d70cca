"""Rows of cells, of a text file or a sheet, and the options for reading them."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from pandas_stb._files._notation import SPACES

Row = list[Any]


class Grid(NamedTuple):
    """Rows that are not blank, their numbers in the file, and what those count."""

    rows: list[Row]
    numbers: list[int]
    unit: str = "Line"
    sep: str = ""

    def place(self, row: int) -> str:
        """Name a row for a message."""
        return f"{self.unit} {self.numbers[row]}"

    def part(self, start: int | None, stop: int | None = None) -> "Grid":
        """Return some of the rows."""
        rows = slice(start, stop)
        return self._replace(rows=self.rows[rows], numbers=self.numbers[rows])


class Conventions(NamedTuple):
    """The options that settle what a file leaves open."""

    decimal: str | None = None
    header: tuple[int, ...] | None = None
    footer: int = 0
    text: Sequence[Hashable] = ()
    missing: Sequence[str] = ()


def filled(row: Row) -> list[int]:
    """Return the positions of the cells that are not blank."""
    return [j for j, cell in enumerate(row) if str(cell).strip(SPACES)]
