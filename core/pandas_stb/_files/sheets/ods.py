"""The cells of an OpenDocument spreadsheet."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.rich_text import joined
from pandas_stb._files.sheets.times import OPEN_DOCUMENT
from pandas_stb._files.sheets.workbook import PER_CELL, Merged, Sheet, Workbook

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_BEYOND_CALENDAR = re.compile("-|0000|[0-9]{5}")  # how such a year begins
_MOST_SPACES = 1000


@contextmanager
def open_ods(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets, which share one stream and so are all read."""
    sheets = {}
    sheet = Sheet(limit, OPEN_DOCUMENT)
    row = 1
    positions: dict[str, str] = {}
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                row = rows.stop
                if positions:
                    _move_digits(element, positions)
                _put_row(sheet, rows, element)
                element.clear()
            elif element.tag == f"{_STYLE}style":
                if position := _position_in(element):
                    positions[element.get(f"{_STYLE}name", "")] = position
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = sheet
                sheet = Sheet(limit, OPEN_DOCUMENT)
                row = 1
    yield {name: partial(sheets.__getitem__, name) for name in sheets}


def _position_in(style: Element) -> str:
    """Return "superscript" or "subscript" if a style moves text so, or else ""."""
    properties = style.find(f"{_STYLE}text-properties[@{_STYLE}text-position]")
    if properties is None:
        return ""
    height = properties.attrib[f"{_STYLE}text-position"]  # as "super 58%" or "-33%"
    if height.startswith(("sub", "-")):
        return "subscript"
    return "" if height.startswith("0") else "superscript"


def _move_digits(row: Element, positions: dict[str, str]) -> None:
    """Join the runs of each paragraph of a row in which some are raised or lowered.

    `positions` has the styles that do so, by name.
    """
    for paragraph in row.findall(f"*/{_TEXT}p"):
        runs = [(paragraph.text or "", "")]
        for span in paragraph:
            position = positions.get(span.get(f"{_TEXT}style-name", ""), "")
            runs += [(_text(span), position), (span.tail or "", "")]
        if any(position for _, position in runs):
            paragraph.clear()
            paragraph.text = joined([run for run in runs if run[0]])


def _count(element: Element, name: str) -> int:
    """Return how often an element is repeated, or how far it spans."""
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _put_row(sheet: Sheet, rows: range, element: Element) -> None:
    """Keep the cells of a row, which stands for all of `rows`."""
    column = 0
    for cell in element:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        if cell.tag == f"{_TABLE}table-cell":  # or else a merged cell covers it
            _put_cell(sheet, rows, columns, cell)


def _put_cell(sheet: Sheet, rows: range, columns: range, cell: Element) -> None:
    """Keep a cell in each of the places where it is repeated."""
    day = cell.get(f"{_OFFICE}date-value", "")
    is_beyond_calendar = bool(_BEYOND_CALENDAR.match(day))
    value = day if is_beyond_calendar else _value(cell)
    has_no_value = not cell.get(f"{_OFFICE}value-type") and not len(cell)
    put: Callable[[int, int], None]
    if cell.get(f"{_CALC}value-type") == "error":
        put = partial(sheet.put_error, text=str(value))
    elif cell.get(f"{_TABLE}formula") and has_no_value:
        put = sheet.put_unsaved
    elif is_beyond_calendar:
        put = partial(sheet.put_lost_date, text=day)
    elif str(value).strip():
        put = partial(sheet.put, value=value)
    else:
        return  # empty cells are repeated to the edge of the sheet
    sheet.limit.check(len(rows) * len(columns) * PER_CELL, "Its cells")
    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    for i in rows:
        for j in columns:
            put(i, j)
            if down * across > 1:
                sheet.merged.append(Merged(i, j, i + down - 1, j + across - 1))


def _value(cell: Element) -> object:
    """Return a cell's value in the type that it declares, or else its text."""
    if (formula := cell.get(f"{_TABLE}formula")) in ("of:=TRUE()", "of:=FALSE()"):
        return "TRUE" in formula
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return float(cell.attrib[f"{_OFFICE}value"])
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time":
            if duration := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
                minus, *parts = duration.groups("0")
                days, hours, minutes, seconds = map(float, parts)
                span = timedelta(days, seconds, minutes=minutes, hours=hours)
                return -span if minus else span
    return "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))


def _text(element: Element) -> str:
    """Return the text of a paragraph, whose spaces and tabs may be elements."""
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    character = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, "")
    parts = (_text(part) + (part.tail or "") for part in element)
    return character + (element.text or "") + "".join(parts)
