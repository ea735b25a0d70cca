"""What becomes of a sheet's doubtful cells, given the others in their columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from pandas_stb._files.sheets.flaws import Flaw, FlawedCell
from pandas_stb._files.tables.grid import Grid

_TIMES = (datetime, time, timedelta)


class Body:
    """The rows of a table's data, which are changed in place.

    `columns` has the sheet's column for each position in a row.
    """

    def __init__(self, grid: Grid, columns: list[int]) -> None:
        self._rows = dict(zip(grid.numbers, grid.rows, strict=True))
        self._positions = {column: j for j, column in enumerate(columns)}

    def _values(self, column: int) -> list[object]:
        position = self._positions[column]
        return [row[position] for row in self._rows.values()]

    def _blank(self, row: int, column: int) -> None:
        self._rows[row][self._positions[column]] = ""

    def settled(self, flawed: Sequence[FlawedCell]) -> Iterator[FlawedCell]:
        """Yield the cells that are still in doubt once their columns are looked at."""
        groups = defaultdict(list)
        for cell in flawed:
            if cell.flaw in (Flaw.ERROR, Flaw.UNSAVED):  # which may spoil a name too
                yield cell
            elif cell.row in self._rows:
                groups[cell.flaw, cell.column].append(cell)
        for (flaw, column), cells in groups.items():
            values = self._values(column)
            if flaw is Flaw.NO_DATE and any(
                isinstance(value, _TIMES) for value in values
            ):
                for cell in cells:
                    self._blank(cell.row, column)
                    yield cell._replace(flaw=Flaw.NO_DATE_AMONG_DATES)
            else:
                yield from cells
