"""The cells of Excel's workbooks, .xlsx and .xls."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from pandas_stb._basics.errors import StbError
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.workbook import PER_CELL, Sheet, Workbook, column_of
from pandas_stb._files.sheets.writer import TABLE_NAME
from pandas_stb.checks import require

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_PLACE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]+)")
# The built-in formats of dates and times that depend on the language: those of East
# Asia, and the Thai ones. A file gives only their numbers.
_LOCAL_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))
_LOCAL_DURATION = 79


def local(tag: str) -> str:
    """Return an XML name without its namespace, which differs between writers."""
    return tag.rpartition("}")[2]


class _Package:
    """An .xlsx file, whose sheets are read as streams."""

    def __init__(self, archive: zipfile.ZipFile, limit: Limit) -> None:
        self.archive, self.limit = archive, limit
        self.dates = require("openpyxl.utils.datetime", "files")
        main = dict(self._links("").values()).get("officeDocument", "")
        links, self.epoch = self._links(main), self.dates.WINDOWS_EPOCH
        self.sheets = {}
        self.declared: dict[str, range] = {}
        for name, element in self._elements(main, "sheet", "workbookPr", "definedName"):
            if name == "definedName":
                if element.get("name") == TABLE_NAME:
                    self._declare(element.text or "")
            elif name == "sheet":
                key = next(v for k, v in element.items() if local(k) == "id")
                if links[key][0] == "worksheet":
                    self.sheets[element.attrib["name"]] = links[key][1]
            elif element.get("date1904") in ("1", "true"):
                self.epoch = self.dates.MAC_EPOCH
        if not self.sheets:
            raise StbError("It is an Office file, but has no worksheet.")
        parts = dict(links.values())
        self.strings = []
        for _, element in self._elements(parts.get("sharedStrings", ""), "si"):
            self.strings.append(_text(element))
            limit.check(len(self.strings) * PER_CELL, "Its cells")
        self.clocks = self._clocks(parts.get("styles", ""))

    def _declare(self, reference: str) -> None:
        """Note the rows of a range such as 'data'!$A$1:$C$9."""
        title, _, cells = reference.rpartition("!")
        part = self.sheets.get(title.strip("'").replace("''", "'"))
        rows = [int(row) for _, row in _PLACE.findall(cells)]
        if part and rows:
            self.declared[part] = range(rows[0], rows[-1] + 1)

    def _elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        if part in self.archive.namelist():
            with self.archive.open(part) as stream:
                for _, element in iterparse(stream):
                    if (name := local(element.tag)) in names:
                        yield name, element
                        element.clear()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the place of each part that a part refers to."""
        folder, name = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            own.attrib["Id"]: (
                posixpath.basename(own.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, own.attrib["Target"]))[
                    1:
                ],
            )
            for _, own in self._elements(index, "Relationship")
        }

    def _clocks(self, part: str) -> dict[str, bool]:
        """Return the styles of dates and times, with whether each is a duration's."""
        numbers = require("openpyxl.styles.numbers", "files")
        codes = dict.fromkeys(_LOCAL_DATES, "y-m-d") | {_LOCAL_DURATION: "[h]:mm:ss"}
        codes |= numbers.BUILTIN_FORMATS
        used = []
        for name, element in self._elements(part, "numFmts", "cellXfs"):
            ids = [int(own.get("numFmtId", 0)) for own in element]
            if name == "cellXfs":
                used = ids
            else:
                spelled = (entry.get("formatCode", "") for entry in element)
                codes |= zip(ids, spelled, strict=True)
        return {
            str(style): bool(numbers.is_timedelta_format(codes[key]))
            for style, key in enumerate(used)
            if numbers.is_date_format(codes.get(key))
        }

    def sheet(self, part: str) -> Sheet:
        """Read one sheet."""
        sheet, row = Sheet(self.limit, declared=self.declared.get(part)), 0
        for name, element in self._elements(part, "row", "mergeCell"):
            if name == "mergeCell":
                corners = _PLACE.findall(element.attrib["ref"])
                (left, top), (right, bottom) = corners[0], corners[-1]
                sheet.merged.append(
                    (int(top), column_of(left), int(bottom), column_of(right))
                )
                continue
            row, column = int(float(element.get("r") or row + 1)), -1
            for cell in element:
                place = cell.get("r")
                column = column_of(place.rstrip("0123456789")) if place else column + 1
                if len(cell) and local(cell.tag) == "c":
                    self._put(sheet, row, column, cell)
        return sheet

    def _put(self, sheet: Sheet, row: int, column: int, cell: Element) -> None:
        kind, space = cell.get("t", "n"), cell.tag[:-1]
        text = cell.findtext(f"{space}v")
        value: Any = None
        if kind == "inlineStr":
            value = "".join(map(_text, cell.iterfind(f"{space}is")))
        elif not text:
            # A formula whose result is the empty text has a value, and is of that kind.
            if cell.find(f"{space}f") is not None and (text is None or kind != "str"):
                sheet.put_unsaved(row, column)
            return
        elif kind == "n":
            value = int(text) if text.isdecimal() else float(text)
            if (duration := self.clocks.get(cell.get("s", "0"))) is not None:
                value = _moment(self.dates, value, self.epoch, duration)
        elif kind == "s":
            value = self.strings[int(text)]
        elif kind == "b":
            value = text in ("1", "true")
        elif kind != "e":
            value = self.dates.from_ISO8601(text) if kind == "d" else text
        if value is None:
            sheet.put_error(row, column)
        else:
            sheet.put(row, column, value)


def _moment(dates: Any, serial: float, epoch: date, duration: bool) -> Any:
    try:
        return dates.from_excel(serial, epoch, timedelta=duration)
    except (OverflowError, ValueError):
        return None


def _text(element: Element) -> str:
    """Return a text from its runs, without the guides to its pronunciation."""
    runs = [own for own in element if local(own.tag) == "r"]
    parts = (own for run in (element, *runs) for own in run if local(own.tag) == "t")
    text = "".join(own.text or "" for own in parts)
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text


@contextmanager
def open_xlsx(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets of an .xlsx file."""
    with zipfile.ZipFile(path) as archive:
        book = _Package(archive, limit)
        yield {name: partial(book.sheet, part) for name, part in book.sheets.items()}


@contextmanager
def open_xls(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets of an .xls file."""
    xlrd = require("xlrd", "files")

    def read(name: str) -> Sheet:
        own, sheet = book.sheet_by_name(name), Sheet(limit)
        sheet.merged = [(a + 1, c, b, d - 1) for a, b, c, d in own.merged_cells]
        for i in range(own.nrows):
            for j, cell in enumerate(own.row(i)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.put_error(i + 1, j)
                else:
                    sheet.put(i + 1, j, _xls_value(xlrd, book, cell))
        return sheet

    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    with xlrd.open_workbook(path, logfile=StringIO(), **options) as book:
        yield {name: partial(read, name) for name in book.sheet_names()}


def _xls_value(xlrd: Any, book: Any, cell: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE or not 0 <= cell.value < 2_900_000:
        return cell.value
    key = book.xf_list[cell.xf_index].format_key
    shown = book.format_map[key].format_str or ""
    if key == _LOCAL_DURATION or re.search(r"(?i)\[(h+|m+|s+)\]", shown):
        return timedelta(milliseconds=round(cell.value * 86_400_000))
    moment = xlrd.xldate.xldate_as_datetime(cell.value, book.datemode)
    return moment.time() if cell.value < 1 else moment
