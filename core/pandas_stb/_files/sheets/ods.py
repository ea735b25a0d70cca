"""The cells of an OpenDocument spreadsheet."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.workbook import PER_CELL, Sheet, Workbook

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_SPACES = 1000


@contextmanager
def open_ods(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets, which share one stream and so are all read."""
    sheets, sheet, row = {}, Sheet(limit), 1
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row := row + _count(element, "rows-repeated"))
                _put_row(sheet, rows, element)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = sheet
                sheet, row = Sheet(limit), 1
    yield {name: partial(sheets.__getitem__, name) for name in sheets}


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _put_row(sheet: Sheet, rows: range, element: Element) -> None:
    """Keep a row's cells. Empty ones are repeated to the edge of the sheet."""
    column = 0
    for cell in element:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        if cell.tag != f"{_TABLE}table-cell":  # one that a merged cell covers
            continue
        value, put = _value(cell), None
        if cell.get(f"{_CALC}value-type") == "error":
            put = sheet.put_error
        elif cell.get(f"{_TABLE}formula") and not cell.get(f"{_OFFICE}value-type"):
            put = None if len(cell) else sheet.put_unsaved
        if not put and not str(value).strip():
            continue
        sheet.limit.check(len(rows) * len(columns) * PER_CELL, "Its cells")
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        for i in rows:
            for j in columns:
                put(i, j) if put else sheet.put(i, j, value)
                if down * across > 1:
                    sheet.merged.append((i, j, i + down - 1, j + across - 1))


def _value(cell: Element) -> Any:
    if (formula := cell.get(f"{_TABLE}formula")) in ("of:=TRUE()", "of:=FALSE()"):
        return "TRUE" in formula
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return float(cell.attrib[f"{_OFFICE}value"])
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(
            cell.attrib[f"{_OFFICE}time-value"]
        ):
            days, hours, minutes, seconds = map(float, found.groups("0")[1:])
            span = timedelta(days, seconds, minutes=minutes, hours=hours)
            return -span if found[1] else span
    return "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, "")
    parts = (_text(part) + (part.tail or "") for part in element)
    return own + (element.text or "") + "".join(parts)
