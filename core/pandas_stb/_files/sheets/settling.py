"""What becomes of a sheet's doubtful cells, given the others in their columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from pandas_stb._files.sheets.flaws import Flaw, FlawedCell
from pandas_stb._files.sheets.times import Calendar, Shown
from pandas_stb._files.tables.cells import numbers_among
from pandas_stb._files.tables.grid import Conventions, Grid

_TIMES = (datetime, time, timedelta)
_NEAR = timedelta(3653)  # ten years, within which a date is like the others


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

    def _holds_value(self, row: int, column: int) -> bool:
        return row in self._rows and self._rows[row][self._positions[column]] != ""

    def _blank(self, row: int, column: int) -> None:
        self._rows[row][self._positions[column]] = ""

    def blank_codes(
        self, conventions: Conventions, calendar: Calendar
    ) -> list[FlawedCell]:
        """Empty the dates and durations whose numbers of days are listed as missing.

        Return those that lie near other dates, and so may have been real. Zero is a
        code only among dates, since on a clock it is midnight.
        """
        numbers = numbers_among(conventions.missing, conventions.decimal or ".")
        codes = {calendar.time_of(number, Shown.DATE) for number in numbers}
        codes |= {calendar.time_of(days, Shown.ELAPSED) for days in numbers if days}
        if not codes:
            return []
        doubtful = []
        for column in self._positions:
            values = self._values(column)
            if codes.isdisjoint(values):
                continue
            dates = {day for day in set(values) - codes if isinstance(day, datetime)}
            plausible = {
                code
                for code in codes
                if isinstance(code, datetime)
                and any(abs(day - code) <= _NEAR for day in dates)
            }
            for row, value in zip(self._rows, values, strict=True):
                if value in codes and (dates or not isinstance(value, time)):
                    self._blank(row, column)
                if isinstance(value, datetime) and value in plausible:
                    day = f"the date {value:%Y-%m-%d}"
                    doubtful.append(FlawedCell(Flaw.CODE_LIKE_A_DATE, row, column, day))
        return doubtful

    def settled(self, flawed: Sequence[FlawedCell]) -> Iterator[FlawedCell]:
        """Yield the cells that are still in doubt once their columns are looked at."""
        groups = defaultdict(list)
        for cell in flawed:
            if cell.flaw in (Flaw.ERROR, Flaw.UNSAVED):  # which may spoil a name too
                yield cell
            elif self._holds_value(cell.row, cell.column):
                groups[cell.flaw, cell.column].append(cell)
        for (flaw, column), cells in groups.items():
            values = self._values(column)
            if flaw is Flaw.NO_DATE and any(
                isinstance(value, _TIMES) for value in values
            ):
                for cell in cells:
                    self._blank(cell.row, column)
                    yield cell._replace(flaw=Flaw.NO_DATE_AMONG_DATES)
            elif flaw is not Flaw.LONG_NUMBER or _are_rounded_ids(cells, values):
                yield from cells


def _are_rounded_ids(long_numbers: list[FlawedCell], values: list[object]) -> bool:
    """Tell whether a column has no fractions, and its long numbers all end in 0."""
    has_fractions = any(isinstance(value, float) and value % 1 for value in values)
    return not has_fractions and all(cell.text[-1] == "0" for cell in long_numbers)
