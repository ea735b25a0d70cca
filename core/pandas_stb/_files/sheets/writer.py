"""Writing a workbook, in which numbers keep every digit and text is never a formula.

openpyxl writes 16 digits, and a float needs 17.
"""

import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from pandas_stb._basics.errors import StbError

MOST_ROWS, MOST_COLUMNS, LONGEST = 1_048_576, 16_384, 32_767
TABLE_NAME = "stb_table"  # of the range that holds a saved frame
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_TYPE = "application/vnd.openxmlformats-"
_UNWRITABLE = re.compile(
    "[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
)
_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(1)
# The styles that every workbook starts with, and the positions of those of times.
_FIRST_FORMATS = ("General", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "[h]:mm:ss")
_DATE_STYLE, _MOMENT_STYLE, _DURATION_STYLE = 1, 2, 3
_FIRST_CUSTOM_FORMAT = 164  # the numbers below it are Excel's
_ROWS_MEASURED = 100
_LEAST_WIDTH, _MOST_WIDTH, _MOST_WIDTH_OF_FLOAT = 10, 40, 14  # in characters


class Styled(NamedTuple):
    """A cell with a number format, or in bold."""

    value: object
    format: str = "General"
    bold: bool = False


_Styles = dict[tuple[str, bool], int]  # each position, by number format and boldness


def write_workbook(
    path: Path | BytesIO,
    sheets: Mapping[str, Iterable[Sequence[object]]],
    table: tuple[int, int] | None = None,
) -> None:
    """Write sheets of rows, whose cells are Python's numbers, dates, text or None.

    `table` has the numbers of rows and columns of a table that fills the first sheet.
    Its range gets a name, by which a reader knows its header and its empty rows.
    """
    styles = {(code, False): i for i, code in enumerate(_FIRST_FORMATS)}
    kinds_of_parts = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def put(name: str, root: str, namespace: str, body: str) -> None:
            head = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
            archive.writestr(name, f'{head}<{root} xmlns="{namespace}">{body}</{root}>')

        def put_links(name: str, kinds: dict[str, str]) -> None:
            put(name, "Relationships", f"{_PACKAGE}/relationships", _links_xml(kinds))

        for number, rows in enumerate(sheets.values(), 1):
            part = f"worksheets/sheet{number}.xml"
            kinds_of_parts[part] = "worksheet"
            put(f"xl/{part}", "worksheet", _MAIN, _sheet_xml(rows, styles))
        kinds_of_parts["styles.xml"] = "styles"
        put("xl/styles.xml", "styleSheet", _MAIN, _styles_xml(styles))
        put("xl/workbook.xml", "workbook", _MAIN, _workbook_xml(list(sheets), table))
        put_links("xl/_rels/workbook.xml.rels", kinds_of_parts)
        put_links("_rels/.rels", {"xl/workbook.xml": "officeDocument"})
        types = _content_types_xml(kinds_of_parts | {"workbook.xml": "sheet.main"})
        put("[Content_Types].xml", "Types", f"{_PACKAGE}/content-types", types)


def _workbook_xml(names: list[str], table: tuple[int, int] | None) -> str:
    """Return the list of sheets, and the name of a table's range in the first."""
    listed = "".join(
        f'<sheet name={quoteattr(name)} sheetId="{i}" xmlns:r="{_LINKS}" r:id="r{i}"/>'
        for i, name in enumerate(names, 1)
    )
    named = _named_range(names[0], *table) if table else ""
    return f"<sheets>{listed}</sheets>{named}"


def _links_xml(kinds_of_parts: dict[str, str]) -> str:
    return "".join(
        f'<Relationship Id="r{i}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for i, (part, kind) in enumerate(kinds_of_parts.items(), 1)
    )


def _content_types_xml(kinds_of_parts: dict[str, str]) -> str:
    default = (
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
    )
    return default + "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in kinds_of_parts.items()
    )


def _named_range(sheet: str, rows: int, columns: int) -> str:
    """Return the XML that names the range of a table which starts at A1."""
    title = escape(sheet).replace("'", "''")
    cells = f"'{title}'!$A$1:${_column_letters(columns - 1)}${rows}"
    name = f'<definedName name="{TABLE_NAME}">{cells}</definedName>'
    return f"<definedNames>{name}</definedNames>"


def _styles_xml(styles: _Styles) -> str:
    """Return the style sheet, with an entry for each style that a cell has used."""
    keys = {
        code: _FIRST_CUSTOM_FORMAT + i
        for i, (code, _) in enumerate(styles)
        if code != "General"
    }
    codes = "".join(
        f'<numFmt numFmtId="{key}" formatCode={quoteattr(code)}/>'
        for code, key in keys.items()
    )
    used = "".join(
        f'<xf numFmtId="{keys.get(code, 0)}" fontId="{bold:d}" fillId="0" borderId="0" '
        'xfId="0" applyNumberFormat="1" applyFont="1"/>'
        for code, bold in styles
    )
    font = '<sz val="11"/><name val="Calibri"/></font>'
    return (
        f"<numFmts>{codes}</numFmts>"
        f"<fonts><font>{font}<font><b/>{font}</fonts>"
        '<fills><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        "<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>"
        f"<cellXfs>{used}</cellXfs>"
        '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    )


def _sheet_xml(rows: Iterable[Sequence[object]], styles: _Styles) -> str:
    """Return a sheet's rows and column widths, and add their styles to `styles`."""
    lines = []
    letters: list[str] = []
    widths: list[int] = []
    for i, row in enumerate(rows, 1):
        if i > MOST_ROWS or len(row) > MOST_COLUMNS:
            raise StbError(
                f"A sheet holds up to {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns."
            )
        letters += map(_column_letters, range(len(letters), len(row)))
        widths += [_LEAST_WIDTH] * (len(row) - len(widths))
        if i <= _ROWS_MEASURED and len(row) > 1:  # a lone cell is a title or a note
            for j, cell in enumerate(row):
                widths[j] = max(widths[j], _width(cell))
        cells = "".join(
            f'<c r="{letter}{i}"{_cell_xml(value, styles)}</c>'
            for letter, value in zip(letters, row, strict=False)
            if value is not None and value == value  # nor NaN
        )
        lines.append(f'<row r="{i}">{cells}</row>')
    columns = "".join(
        f'<col min="{j}" max="{j}" width="{width}" customWidth="1"/>'
        for j, width in enumerate(widths, 1)
    )
    sized = f"<cols>{columns}</cols>" if columns else ""
    return f"{sized}<sheetData>{''.join(lines)}</sheetData>"


def _width(cell: object) -> int:
    """Return how many characters wide a column should be for a cell."""
    value = cell.value if isinstance(cell, Styled) else cell
    most = _MOST_WIDTH_OF_FLOAT if type(value) is float else _MOST_WIDTH
    return min(len(str(value)) + 2, most)


def _column_letters(column: int) -> str:
    """Return the name of a column: A for 0, and AA for 26."""
    before = _column_letters(column // 26 - 1) if column >= 26 else ""
    return before + chr(ord("A") + column % 26)


def _cell_xml(value: object, styles: _Styles) -> str:
    """Return the rest of a cell's opening tag, and its content."""
    if type(value) is Styled:
        style = styles.setdefault((value.format, value.bold), len(styles))
        rest = ">" if value.value is None else _cell_xml(value.value, styles)
        return f' s="{style}"{rest}'
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float) and isfinite(value):
        return f"><v>{value}</v>"
    if isinstance(value, timedelta):
        return f' s="{_DURATION_STYLE}"><v>{value / _DAY}</v>'
    if isinstance(value, datetime):
        days = (value - _EPOCH) / _DAY
        style = _DATE_STYLE if days.is_integer() else _MOMENT_STYLE
        return f' s="{style}"><v>{days}</v>'
    text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(str(value)))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
