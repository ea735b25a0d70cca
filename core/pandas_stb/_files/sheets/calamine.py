"""Reading the plain cells of an .xlsx sheet with python-calamine.

calamine never opens the user's file. It gets workbooks that are made in memory of cells
that were checked, because it would end the whole process if it ran out of memory.
"""

import re
import zipfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from importlib import import_module, metadata
from io import BytesIO
from typing import TYPE_CHECKING

from pandas_stb._basics.threads import threads
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.plain_cells import SheetXml, UnusualXmlError
from pandas_stb._files.sheets.times import FROM_1904, Calendar, Shown
from pandas_stb._files.sheets.workbook import LONG, PER_CELL, Sheet
from pandas_stb._files.tables.notation import clean
from pandas_stb._files.text.decoding import composed

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# What is plain was found by trials with this version. Keep pyproject.toml in step.
_OLDEST_VERSION = [0, 11]
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LINK = '<Relationships><Relationship Id="a" Type="{}/{}" Target="{}"/></Relationships>'
_SHEET = "worksheets/sheet1.xml"
_GENERAL, _DATE, _DURATION = 0, 22, 46  # the numbers of Excel's built-in formats
_MOST_PLACES_PER_BYTE = 0.5  # of XML; beyond that, the gaps would cost the most
_MOST_PIECES = 8
_LEAST_PIECE = 1_000_000  # bytes


def is_installed() -> bool:
    """Tell whether python-calamine is there, in a version that can be relied on."""
    try:
        import_module("python_calamine")
        version = metadata.version("python-calamine")
    except ImportError:
        return False
    return list(map(int, re.findall("[0-9]+", version))) >= _OLDEST_VERSION


@dataclass
class Calamine:
    """A reader for the sheets of one workbook.

    Attributes
    ----------
    strings : bytes
        The XML of the workbook's shared strings, or b"" if it has none.
    shown_by_style : mapping
        The styles of dates and times, with what each shows.
    calendar : Calendar
        The day from which dates count.
    """

    strings: bytes
    shown_by_style: Mapping[str, Shown]
    calendar: Calendar

    def read(self, xml: bytes, limit: Limit) -> tuple[Sheet, bytes] | None:
        """Return a sheet that holds the plain cells of `xml`, and the rest of `xml`.

        Return None if calamine would need too much memory, or the XML is unusual or
        damaged.
        """
        from python_calamine import CalamineError

        try:
            source = SheetXml(xml, self.shown_by_style)
            if not self._fits(source, limit):
                return None
            sheet = Sheet(limit, self.calendar)
            # A piece is longer than the shared strings, which are read again for each.
            size = max(len(xml) // _MOST_PIECES, _LEAST_PIECE, 2 * len(self.strings))
            # calamine parses each piece while the next ones are being checked.
            with ThreadPoolExecutor(threads()) as pool:
                workbooks = map(self._workbook_of, source.plain_pieces(size))
                for piece in pool.map(_parsed, workbooks):
                    _put_piece(sheet, piece)
        except (UnusualXmlError, CalamineError):
            return None
        return sheet, source.rest()

    def _fits(self, source: SheetXml, limit: Limit) -> bool:
        """Tell whether the cells lie close together, and surely fit in memory.

        calamine makes room for every gap, and copies a shared string at each use.
        """
        if source.area > _MOST_PLACES_PER_BYTE * len(source.xml):
            return False
        text_bytes = len(source.xml) + len(self.strings)
        if self.strings:
            text_bytes += source.xml.count(b' t="s"') * self._longest_string
        return limit.allows(source.area * PER_CELL + text_bytes)

    @cached_property
    def _longest_string(self) -> int:
        """The bytes of the longest shared string, with its tags."""
        return max(map(len, self.strings.split(b"</si>")))

    def _workbook_of(self, rows: bytes) -> BytesIO:
        """Return an .xlsx file whose only sheet has the XML of these rows."""
        parts: dict[str, str | bytes] = {
            "_rels/.rels": _LINK.format(_LINKS, "officeDocument", "xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": _LINK.format(_LINKS, "worksheet", _SHEET),
            "xl/workbook.xml": (
                f'<workbook xmlns:r="{_LINKS}">'
                f'<workbookPr date1904="{self.calendar == FROM_1904:d}"/>'
                '<sheets><sheet name="a" r:id="a"/></sheets></workbook>'
            ),
            "xl/styles.xml": self._styles,
            "xl/sharedStrings.xml": self.strings or "<sst/>",
            f"xl/{_SHEET}": b"<worksheet><sheetData>%s</sheetData></worksheet>" % rows,
        }
        file = BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, xml)
        file.seek(0)
        return file

    @cached_property
    def _styles(self) -> str:
        """A style sheet that says only which styles show dates or durations."""
        formats = {
            int(style): _DATE if shown in (Shown.DATE, Shown.CLOCK) else _DURATION
            for style, shown in self.shown_by_style.items()
        }
        styles = "".join(
            f'<xf numFmtId="{formats.get(style, _GENERAL)}"/>'
            for style in range(max(formats, default=0) + 1)
        )
        return f"<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>"


def _parsed(workbook: BytesIO) -> "CalamineSheet":
    """Return calamine's reading of a workbook's only sheet."""
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(workbook).get_sheet_by_index(0)


def _put_piece(sheet: Sheet, piece: "CalamineSheet") -> None:
    """Keep the values of a piece as `Sheet.put` would, but a row at a time."""
    top, left = piece.start or (0, 0)
    kept_form = cache(_kept_form)
    for number, row in enumerate(piece.to_python(), top + 1):
        cells: dict[int, object] = {}
        for column, value in enumerate(row, left):
            if type(value) is not float:
                if (kept := kept_form(value)) is not None:
                    cells[column] = kept
            elif not value.is_integer():
                cells[column] = value
            elif abs(value) < LONG:
                cells[column] = int(value)
            else:
                sheet.put(number, column, value)
        if cells:
            sheet.rows[number] = sheet.rows.get(number, {}) | cells
            sheet.cells += len(cells)


def _kept_form(value: object) -> object:
    """Return a text composed, or None if it is blank, and a day as its midnight."""
    if isinstance(value, str):
        return composed(value) if clean(value) else None
    if type(value) is date:
        return datetime(value.year, value.month, value.day)
    return value
