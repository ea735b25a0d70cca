"""The cells of Excel's .xlsx files.

calamine reads the plain cells, which are nearly all. Those that it would hide or
change, such as errors, are read here, and so is a sheet that it cannot take.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from pandas_stb._basics.errors import StbError
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.calamine import Calamine, is_installed
from pandas_stb._files.sheets.plain_cells import are_plain_strings
from pandas_stb._files.sheets.rich_text import has_moved_digits, joined
from pandas_stb._files.sheets.times import (
    FROM_1900,
    FROM_1904,
    LOCAL_FORMATS,
    Shown,
    shown_by,
)
from pandas_stb._files.sheets.workbook import (
    PER_CELL,
    Merged,
    Sheet,
    Workbook,
    column_of,
)
from pandas_stb._files.sheets.writer import TABLE_NAME
from pandas_stb.checks import require

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_PLACE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]+)")
_COPIES_OF_XML = 3  # that are held at once on the way to calamine
# calamine reads the shared strings anew for each sheet, and a small one does not
# repay that.
_MOST_STRINGS_PER_SHEET = 20  # bytes for each byte


def _local_name(tag: str) -> str:
    """Return an XML name without its namespace, which differs between writers."""
    return tag.rpartition("}")[2]


def _elements_in(stream: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    """Yield the XML elements of these names, each valid only until the next."""
    for _, element in iterparse(stream):
        if (name := _local_name(element.tag)) in names:
            yield name, element
            element.clear()


class _Link(NamedTuple):
    """A link to a part of the archive: its kind, such as "styles", and its path."""

    kind: str
    part: str


class _Package:
    """An .xlsx file, and what its sheets share."""

    def __init__(self, archive: zipfile.ZipFile, limit: Limit) -> None:
        self.archive, self.limit = archive, limit
        self.dates = require("openpyxl.utils.datetime", "files")
        self.calendar = FROM_1900
        self.sheets: dict[str, str] = {}  # the part of each, by its name
        self.declared: dict[str, range] = {}
        main = dict(self._links("").values()).get("officeDocument", "")
        links = self._links(main)
        self._read_workbook(main, links)
        if not self.sheets:
            raise StbError("It is an Office file, but has no worksheet.")
        parts = dict(links.values())
        self.strings_part = parts.get("sharedStrings", "")
        self.shown_by_style = self._styles_of_times(parts.get("styles", ""))

    @cached_property
    def strings(self) -> list[str]:
        """The texts that cells refer to by their positions."""
        strings = []
        for _, element in self._elements(self.strings_part, "si"):
            strings.append(_text(element))
            self.limit.check(len(strings) * PER_CELL, "Its cells")
        return strings

    @cached_property
    def calamine(self) -> Calamine | None:
        """The reader of plain cells, unless it is absent or would change a string."""
        if not is_installed():
            return None
        strings = self._bytes_of(self.strings_part)
        if strings and not are_plain_strings(strings):
            return None
        if b"vertAlign" in strings and any(map(has_moved_digits, self.strings)):
            return None
        return Calamine(strings, self.shown_by_style, self.calendar)

    def _size_of(self, part: str) -> int:
        """Return the bytes of a part once it is unpacked, or 0 if it is absent."""
        is_present = part in self.archive.namelist()
        return self.archive.getinfo(part).file_size if is_present else 0

    def _bytes_of(self, part: str) -> bytes:
        """Return the whole of a part, or b"" if it is absent."""
        return self.archive.read(part) if self._size_of(part) else b""

    def _read_workbook(self, part: str, links: dict[str, _Link]) -> None:
        """Note the sheets, the day that dates count from, and a saved table's rows."""
        for name, element in self._elements(part, "sheet", "workbookPr", "definedName"):
            if name == "definedName":
                if element.get("name") == TABLE_NAME:
                    self._declare(element.text or "")
            elif name == "sheet":
                attributes = {_local_name(key): text for key, text in element.items()}
                link = links[attributes["id"]]
                if link.kind == "worksheet":
                    self.sheets[element.attrib["name"]] = link.part
            elif element.get("date1904") in ("1", "true"):
                self.calendar = FROM_1904

    def _declare(self, reference: str) -> None:
        """Record which rows `save` wrote, from a range such as 'data'!$A$1:$C$9."""
        title, _, cells = reference.rpartition("!")
        part = self.sheets.get(title.strip("'").replace("''", "'"))
        rows = [int(row) for _, row in _PLACE.findall(cells)]
        if part and rows:
            self.declared[part] = range(rows[0], rows[-1] + 1)

    def _elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        """Yield a part's elements of these names, each valid only until the next."""
        if part in self.archive.namelist():
            with self.archive.open(part) as stream:
                yield from _elements_in(stream, *names)

    def _links(self, part: str) -> dict[str, _Link]:
        """Return the links from a part to others, by their ids."""
        folder, name = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for _, element in self._elements(index, "Relationship"):
            kind = posixpath.basename(element.attrib["Type"])
            target = posixpath.join("/", folder, element.attrib["Target"])
            links[element.attrib["Id"]] = _Link(kind, posixpath.normpath(target)[1:])
        return links

    def _styles_of_times(self, part: str) -> dict[str, Shown]:
        """Return the styles of dates and times, with what each shows."""
        numbers = require("openpyxl.styles.numbers", "files")
        codes = LOCAL_FORMATS | numbers.BUILTIN_FORMATS
        format_of_style = []
        for name, element in self._elements(part, "numFmts", "cellXfs"):
            ids = [int(entry.get("numFmtId", 0)) for entry in element]
            if name == "cellXfs":
                format_of_style = ids
            else:
                spelled = (entry.get("formatCode", "") for entry in element)
                codes |= zip(ids, spelled, strict=True)
        return {
            str(style): shown
            for style, key in enumerate(format_of_style)
            if (shown := shown_by(codes.get(key, "")))
        }

    def sheet(self, part: str) -> Sheet:
        """Read one sheet."""
        sheet = self._read_with_calamine(part)
        if sheet is None:
            sheet = Sheet(self.limit, self.calendar)
            if part in self.archive.namelist():
                with self.archive.open(part) as stream:
                    self._put_xml(sheet, stream)
        sheet.declared = self.declared.get(part)
        return sheet

    def _read_with_calamine(self, part: str) -> Sheet | None:
        """Read a sheet's plain cells with calamine, and then add the others.

        Return None if the sheet is not one that calamine can take.
        """
        size, size_of_strings = self._size_of(part), self._size_of(self.strings_part)
        fits = self.limit.allows(_COPIES_OF_XML * (size + size_of_strings))
        repays = size_of_strings <= _MOST_STRINGS_PER_SHEET * size
        if not (fits and repays and self.calamine):
            return None
        begun = self.calamine.read(self._bytes_of(part), self.limit)
        if begun is None:
            return None
        sheet, rest = begun
        self._put_xml(sheet, BytesIO(rest))
        return sheet

    def _put_xml(self, sheet: Sheet, stream: IO[bytes]) -> None:
        """Put in the sheet the rows and the merged cells of its XML."""
        row = 0
        for name, element in _elements_in(stream, "row", "mergeCell"):
            if name == "mergeCell":
                corners = _PLACE.findall(element.attrib["ref"])
                (left, top), (right, bottom) = corners[0], corners[-1]
                sheet.merged.append(
                    Merged(int(top), column_of(left), int(bottom), column_of(right))
                )
                continue
            # A row or a cell that does not state its place follows the one before.
            row = int(float(element.get("r") or row + 1))
            column = -1
            for cell in element:
                place = cell.get("r")
                column = column_of(place.rstrip("0123456789")) if place else column + 1
                if len(cell) and _local_name(cell.tag) == "c":
                    self._put(sheet, row, column, cell)

    def _put(self, sheet: Sheet, row: int, column: int, cell: Element) -> None:
        """Put a cell's value in the sheet, or note why it has none."""
        kind = cell.get("t", "n")
        namespace = cell.tag[:-1]
        text = cell.findtext(f"{namespace}v")
        value: object = None
        if kind == "inlineStr":
            value = "".join(map(_text, cell.iterfind(f"{namespace}is")))
        elif not text:
            is_formula = cell.find(f"{namespace}f") is not None
            gave_empty_text = text is not None and kind == "str"
            if is_formula and not gave_empty_text:
                sheet.put_unsaved(row, column)
            return
        elif kind == "n":
            is_whole = text.removeprefix("-").isdecimal()
            value = number = int(text) if is_whole else float(text)
            if shown := self.shown_by_style.get(cell.get("s", "0")):
                sheet.put_days(row, column, number, shown)
                return
        else:
            value = self._other_value(kind, text)
        if value is None:
            sheet.put_error(row, column, text or "")
        else:
            sheet.put(row, column, value)

    def _other_value(self, kind: str, text: str) -> object:
        """Return the value of a cell that is no number, or None for an error."""
        match kind:
            case "s":
                return self.strings[int(text)]
            case "b":
                return text in ("1", "true")
            case "d":
                return self.dates.from_ISO8601(text)
            case "e":
                return None
        return text


def _text(element: Element) -> str:
    """Return a text from its runs, without the guides to its pronunciation."""
    runs = [child for child in element if _local_name(child.tag) == "r"]
    text = joined(
        [
            (child.text or "", _position_of(run) if run is not element else "")
            for run in (element, *runs)
            for child in run
            if _local_name(child.tag) == "t"
        ]
    )
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text


def _position_of(run: Element) -> str:
    """Return where a run of text stands, such as "superscript", or "" if unstated."""
    alignment = run.find("{*}rPr/{*}vertAlign")
    return "" if alignment is None else alignment.get("val", "")


@contextmanager
def open_xlsx(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets of an .xlsx file."""
    with zipfile.ZipFile(path) as archive:
        book = _Package(archive, limit)
        yield {name: partial(book.sheet, part) for name, part in book.sheets.items()}
