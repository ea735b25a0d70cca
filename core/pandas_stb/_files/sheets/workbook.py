"""The table of a workbook, whichever its format."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal
from functools import cache
from itertools import repeat
from typing import NamedTuple

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._basics.notes import in_a_script
from pandas_stb._files.choosing import Choice, chosen_positions
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.flaws import Flaw, FlawedCell, doubts_of
from pandas_stb._files.sheets.settling import Body
from pandas_stb._files.sheets.times import FROM_1900, Calendar, Shown
from pandas_stb._files.tables.grid import Conventions, Grid, Table
from pandas_stb._files.tables.notation import MISSING, MISSING_IN_TEXT, clean, is_word
from pandas_stb._files.tables.table import to_table
from pandas_stb._files.text.decoding import composed

PER_CELL = 100  # bytes, as a Python object in a dict
LONG = 1e15  # the least number of more digits than a spreadsheet keeps
_BEYOND_IDS = 1e22
_PER_NUMBER = 40  # bytes, as a Python int in a list
_PER_GRID_CELL = 24  # bytes, as a place in each of three lists
_CHECK_EVERY = 50_000  # cells
_SPARE_COLUMNS = 50
_RANGE = re.compile(
    r"(?P<left>[A-Z]{0,3})(?P<top>[0-9]{0,9})"
    r"(?::(?P<right>[A-Z]{0,3})(?P<bottom>[0-9]{0,9}))?"
)


@cache
def column_of(letters: str) -> int:
    """Return the position of a column such as "AB", from 0."""
    number = 0
    for letter in letters[:3]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


class Merged(NamedTuple):
    """The first and last rows, from 1, and columns, from 0, of a merged cell."""

    top: int
    left: int
    bottom: int
    right: int

    def within(self, down: range, across: range) -> "Merged | None":
        """Return the part of it that lies in some rows and columns, if any does."""
        top, bottom = max(self.top, down.start), min(self.bottom, down.stop - 1)
        left, right = max(self.left, across.start), min(self.right, across.stop - 1)
        is_empty = top > bottom or left > right
        return None if is_empty else Merged(top, left, bottom, right)


@dataclass
class Sheet:
    """The cells that hold something, by row from 1 and column from 0.

    A far corner costs nothing.
    `cut_off` has the merged cells that begin outside a chosen range, with their values.
    `flawed` has the cells that call for a warning, if they end up in the frame.
    `declared` has the rows of the table, names first, if `save` wrote the sheet.
    """

    limit: Limit
    calendar: Calendar = FROM_1900
    rows: dict[int, dict[int, object]] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)
    cut_off: dict[Merged, object] = field(default_factory=dict)
    flawed: list[FlawedCell] = field(default_factory=list)
    cells: int = 0
    text_bytes: int = 0
    declared: range | None = None

    def put(self, row: int, column: int, value: object) -> None:
        """Keep a value unless it is blank."""
        if isinstance(value, str):
            if not clean(value):
                return
            value = composed(value)
            self._count_text(len(value) if value.isascii() else len(value.encode()))
        elif isinstance(value, int | float) and LONG <= abs(value) < _BEYOND_IDS:
            value = self._long_number(row, column, value)
        elif isinstance(value, float) and value.is_integer() and abs(value) < LONG:
            value = int(value)
        self.rows.setdefault(row, {})[column] = value
        self.cells += 1
        if self.cells % _CHECK_EVERY == 0:
            self.limit.check(self.cells * PER_CELL, "Its cells")

    def _long_number(self, row: int, column: int, number: float) -> float:
        """Note a number of over 15 digits, and return it with the digits of the file.

        The float 1.23456789012345E+17 is 123456789012344992 in binary. Its shortest
        decimal form is what was typed, and what a spreadsheet shows.
        """
        if number % 1:
            return number
        digits = int(Decimal(repr(number)))
        self.flawed.append(FlawedCell(Flaw.LONG_NUMBER, row, column, str(digits)))
        return digits if abs(digits) < 2**63 else number

    def _count_text(self, size: int) -> None:
        """Count each use of a text: a file holds it once, and a frame every time."""
        self.text_bytes += size
        self.limit.check(self.text_bytes, "Its text")

    def put_days(self, row: int, column: int, days: float, shown: Shown) -> None:
        """Keep a number as the date or time that its format shows, if it can be one."""
        value = self.calendar.time_of(days, shown)
        if value is None:
            self.flawed.append(FlawedCell(Flaw.NO_DATE, row, column, f"{days:.15g}"))
        elif days < 0 and shown is Shown.DATE:
            self.flawed.append(
                FlawedCell(Flaw.NEGATIVE_DATE, row, column, f"{days:.15g}")
            )
        self.put(row, column, days if value is None else value)

    def put_lost_date(self, row: int, column: int, text: str) -> None:
        """Keep the place of a date beyond the calendar, whose number is not stored."""
        self.flawed.append(FlawedCell(Flaw.NO_DATE_AMONG_DATES, row, column, text))
        self.put(row, column, "#N/A")

    def put_error(self, row: int, column: int, text: str = "") -> None:
        """Keep the place of a cell such as #DIV/0!."""
        self.flawed.append(FlawedCell(Flaw.ERROR, row, column, text))
        self.put(row, column, "#N/A")

    def put_unsaved(self, row: int, column: int) -> None:
        """Keep the place of a formula that was never calculated."""
        self.flawed.append(FlawedCell(Flaw.UNSAVED, row, column))
        self.put(row, column, "#N/A")

    @property
    def is_table(self) -> bool:
        """Whether it reaches past the first row and past the first column."""
        wide = any(max(cells) > 0 for cells in self.rows.values())
        return wide and max(self.rows) > 1

    def within(self, cells: str | None) -> "Sheet":
        """Return a range of the sheet, such as "B3:F40" or "B3"."""
        if not str(cells or "").replace("$", ""):
            return self
        down, across = _rows_and_columns(cells)
        rows = {
            i: {j: value for j, value in row.items() if j in across}
            for i, row in self.rows.items()
            if i in down
        }
        used = {i: row for i, row in rows.items() if row}
        merged, cut_off = [], {}
        for whole in self.merged:
            value = self.rows.get(whole.top, {}).get(whole.left)
            if value is None or not (part := whole.within(down, across)):
                continue
            merged.append(part)
            if (part.top, part.left) != (whole.top, whole.left):
                cut_off[part] = value
        return replace(
            self,
            rows=used,
            merged=merged,
            cut_off=cut_off,
            flawed=[
                cell
                for cell in self.flawed
                if cell.row in down and cell.column in across
            ],
            declared=None,
        )

    def table(self, conventions: Conventions, choice: Choice | None) -> Table:
        """Find the table among the cells, and give its columns their types.

        The frame has all columns. Only cells of those in `choice` are warned of.
        """
        numbers = sorted(self.rows)
        columns = self._columns()
        self.limit.check_table(len(numbers), len(columns), _PER_GRID_CELL)
        rows = [list(map(self.rows[i].get, columns, repeat(""))) for i in numbers]
        last = max(numbers, default=0)
        declared = self.declared
        if declared and numbers[:1] == [declared[0]] and last in declared:
            # It is as `save` wrote it, so that nothing need be guessed.
            last = declared[-1]
            conventions = conventions._replace(
                header=conventions.header or (numbers[0],),
                all_rows=conventions.all_rows is not False,
            )
        blanks = self._blanks(last)
        if conventions.all_rows:
            self.limit.check_table(
                len(numbers) + len(blanks), len(columns), _PER_GRID_CELL
            )
        flawed: list[FlawedCell] = []
        names: dict[int, str] = {}

        def fill(body: Grid, body_names: list[str]) -> None:
            names.update(zip(columns, body_names, strict=False))
            flawed.extend(self._settle(body, columns, conventions))

        grid = Grid(rows, numbers, "Row", blanks=blanks)
        frame, doubts = to_table(grid, conventions, fill)
        chosen = set(frame.columns[chosen_positions(choice, frame.columns)])
        told = [
            cell
            for cell in flawed
            if (choice is None or names[cell.column] in chosen)
            and not (cell.text and cell.text in conventions.missing)
        ]
        return Table(frame, doubts + doubts_of(told, names) + self._doubts_of_markers())

    def _settle(
        self, body: Grid, columns: list[int], conventions: Conventions
    ) -> list[FlawedCell]:
        """Settle the doubtful cells of `body` in place, and return those to warn of.

        Cells in rows that were dropped below it no longer matter.
        """
        end = max(body.numbers or self.rows)
        flawed = [cell for cell in self.flawed if cell.row <= end]
        if self.declared:  # `save` writes long ids as text, so these are amounts
            flawed = [cell for cell in flawed if cell.flaw is not Flaw.LONG_NUMBER]
        merged = self._fill_merged(body, columns, conventions.merged)
        data = Body(body, columns)
        codes = data.blank_codes(conventions, self.calendar)
        return [*merged, *codes, *data.settled(flawed)]

    def _columns(self) -> list[int]:
        """Return the columns up to the last, or only those in use if most are empty."""
        of_merged = {merged.left for merged in self.cut_off}
        used = sorted(of_merged.union(*self.rows.values()))
        if used and used[-1] < 2 * len(used) + _SPARE_COLUMNS:
            return list(range(used[-1] + 1))  # an empty one counts in naming the next
        return used

    def _doubts_of_markers(self) -> list[str]:
        """Return a do-file's warning of texts such as NA, which Stata would keep."""
        if in_a_script() and (markers := self._markers_of_missing()):
            return [
                f"The text {listing(markers)} may have been read as missing, where "
                "Stata keeps it."
            ]
        return []

    def _markers_of_missing(self) -> list[str]:
        """Return the texts, such as NA, that stand for a gap in any column."""
        values = {value for cells in self.rows.values() for value in cells.values()}
        return [text for text in MISSING_IN_TEXT if text in values and text != "#N/A"]

    def _blanks(self, last: int) -> list[int]:
        """Return the empty rows up to `last`, but those that a merged cell covers."""
        self.limit.check(last * _PER_NUMBER, "Its rows")
        blanks, covered_until = [], 0
        bottoms: dict[int, int] = {}
        for merged in self.merged:
            if merged.top in self.rows:
                bottoms[merged.top] = max(merged.bottom, bottoms.get(merged.top, 0))
        for number in range(min(self.rows, default=1), last + 1):
            covered_until = max(covered_until, bottoms.get(number, 0))
            if number > covered_until and number not in self.rows:
                blanks.append(number)
        return blanks

    def _fill_merged(
        self, body: Grid, columns: list[int], merged: str | None
    ) -> list[FlawedCell]:
        """Fill in the merged cells of `body` in place, and return those in doubt.

        The option `merged` is "repeat" to copy a value into each cell that it covers,
        "once" to leave it in the first, or None to repeat only words and dates.
        `columns` has the sheet's column for each position in a row.
        """
        guessed: list[FlawedCell] = []
        size = 0
        for area in self.merged:
            top, left, bottom, right = area
            is_cut = area in self.cut_off
            value = self.cut_off[area] if is_cut else self.rows.get(top, {}).get(left)
            down = _between(body.numbers, top, bottom)
            across = _between(columns, left, right)
            if value is None or not (down and across):
                continue
            is_heading = top < body.numbers[0]
            if not is_cut and (is_heading or len(down) * len(across) == 1):
                continue
            repeats = _is_repeated(value, merged)
            text_bytes = len(str(value).encode()) if repeats else 0
            size += len(down) * len(across) * (8 + text_bytes)
            self.limit.check(size, "Its merged cells")
            for i in down:
                covered = [value if repeats else ""] * len(across)
                body.rows[i][across.start : across.stop] = covered
            if not is_cut:
                body.rows[down.start][across.start] = value
            if not repeats and not MISSING.fullmatch(str(value)):
                flaw = Flaw.COUNTED_ONCE
            elif repeats and len(across) > 1:
                flaw = Flaw.REPEATED_ACROSS
            else:
                continue
            guessed += [FlawedCell(flaw, top, columns[j], str(value)) for j in across]
        return [] if merged else guessed


def _rows_and_columns(cells: str | None) -> tuple[range, range]:
    """Return what a range such as "B3:F40" covers. An end that is left out is open."""
    corners = _RANGE.fullmatch(str(cells).upper().replace("$", ""))
    if not corners:
        raise StbError(f'cells must be a range such as "B3:F40"; got {cells!r}.')
    top = int(corners["top"] or 1)
    bottom = int(corners["bottom"] or 2**31)
    left = column_of(corners["left"] or "A")
    right = column_of(corners["right"] or "ZZZ")
    return range(top, bottom + 1), range(left, right + 1)


def _is_repeated(value: object, merged: str | None) -> bool:
    """Tell whether a merged cell's value is to stand in each cell that it covers.

    Unless the `merged` option says otherwise, a word or a date is, as it names the
    group of its rows. A number counts once, as it does in a spreadsheet's sums.
    """
    if merged:
        return merged == "repeat"
    return is_word(value) and not isinstance(value, timedelta)


def _between(ordered: list[int], low: int, high: int) -> range:
    """Return the positions of the sorted numbers from `low` through `high`."""
    return range(bisect_left(ordered, low), bisect_right(ordered, high))


Workbook = Mapping[str, Callable[[], Sheet]]
"""For each sheet by name, the function that reads it."""


def chosen_sheet(book: Workbook, wanted: str | int | None, file_name: str) -> Sheet:
    """Return the sheet that is wanted, or else the only one that holds a table."""
    names = list(book)
    if not names:
        raise StbError("There are no data in it.")
    if wanted is not None:
        return book[names[named_part(names, wanted)]]()
    sheets = {title: read() for title, read in book.items()}
    used = {title: sheet for title, sheet in sheets.items() if sheet.rows}
    tables = [title for title, sheet in used.items() if sheet.is_table]
    if len(used) <= 1:
        return next(iter(used.values()), None) or sheets[names[0]]
    if len(tables) != 1:
        raise StbError(
            f"The sheets {listing(used)} all hold cells. Choose one with the sheet "
            "option."
        )
    caution(
        f"Of {file_name}, the sheet {tables[0]!r} was read: no other holds a table. "
        "The sheet option chooses one."
    )
    return used[tables[0]]


def named_part(names: list[str], wanted: str | int) -> int:
    """Return the position of the sheet that is wanted by name, or by number from 1."""
    if wanted in names:
        return names.index(str(wanted))
    if str(wanted) in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    raise StbError(f"There is no sheet {wanted!r}; the sheets are {listing(names)}.")
