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
from typing import Any, NamedTuple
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
_CLOCKS = ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "[h]:mm:ss")


class Styled(NamedTuple):
    """A cell with a number format, or in bold."""

    value: Any
    format: str = "General"
    bold: bool = False


_Styles = dict[tuple[str, bool], int]


def write_workbook(
    path: Path | BytesIO,
    sheets: Mapping[str, Iterable[Sequence[Any]]],
    table: tuple[int, int] | None = None,
) -> None:
    """Write sheets of rows, whose cells are Python's numbers, dates, text or None.

    `table` has the numbers of rows and columns of a table that fills the first sheet.
    Its range gets a name, by which a reader knows its header and its empty rows.
    """
    parts = {f"worksheets/sheet{i}.xml": "worksheet" for i in range(1, len(sheets) + 1)}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def put(name: str, root: str, space: str, body: str) -> None:
            head = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
            archive.writestr(name, f'{head}<{root} xmlns="{space}">{body}</{root}>')

        styles = {(code, False): i for i, code in enumerate(("General", *_CLOCKS))}
        for part, rows in zip(list(parts), sheets.values(), strict=True):
            put(f"xl/{part}", "worksheet", _MAIN, _sheet(rows, styles))
        parts["styles.xml"] = "styles"
        put("xl/styles.xml", "styleSheet", _MAIN, _styles(styles))
        listed = "".join(
            f'<sheet name={quoteattr(name)} sheetId="{i}" '
            f'xmlns:r="{_LINKS}" r:id="r{i}"/>'
            for i, name in enumerate(sheets, 1)
        )
        named = _named_range(next(iter(sheets)), *table) if table else ""
        put("xl/workbook.xml", "workbook", _MAIN, f"<sheets>{listed}</sheets>{named}")
        for name, linked in {
            "xl/_rels/workbook.xml.rels": parts,
            "_rels/.rels": {"xl/workbook.xml": "officeDocument"},
        }.items():
            links = "".join(
                f'<Relationship Id="r{i}" Type="{_LINKS}/{kind}" Target="{part}"/>'
                for i, (part, kind) in enumerate(linked.items(), 1)
            )
            put(name, "Relationships", f"{_PACKAGE}/relationships", links)
        types = "".join(
            f'<Override PartName="/xl/{part}" '
            f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
            for part, kind in (parts | {"workbook.xml": "sheet.main"}).items()
        )
        default = (
            f'<Default Extension="rels" '
            f'ContentType="{_TYPE}package.relationships+xml"/>'
        )
        put(
            "[Content_Types].xml", "Types", f"{_PACKAGE}/content-types", default + types
        )


def _named_range(sheet: str, rows: int, columns: int) -> str:
    title = escape(sheet).replace("'", "''")
    cells = f"'{title}'!$A$1:${_letters(columns - 1)}${rows}"
    name = f'<definedName name="{TABLE_NAME}">{cells}</definedName>'
    return f"<definedNames>{name}</definedNames>"


def _styles(styles: _Styles) -> str:
    keys = {code: 164 + i for i, (code, _) in enumerate(styles) if code != "General"}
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


def _sheet(rows: Iterable[Sequence[Any]], styles: _Styles) -> str:
    lines, letters, widths = [], list[str](), list[int]()
    for i, row in enumerate(rows, 1):
        if i > MOST_ROWS or len(row) > MOST_COLUMNS:
            raise StbError(
                f"A sheet holds up to {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns."
            )
        letters += map(_letters, range(len(letters), len(row)))
        widths += [10] * (len(row) - len(widths))
        for j, value in enumerate(row if i <= 100 and len(row) > 1 else ()):
            text = value.value if isinstance(value, Styled) else value
            widths[j] = max(
                widths[j], min(len(str(text)) + 2, 14 if type(text) is float else 40)
            )
        cells = "".join(
            f'<c r="{letter}{i}"{_cell(value, styles)}</c>'
            for letter, value in zip(letters, row, strict=False)
            if value is not None and value == value
        )
        lines.append(f'<row r="{i}">{cells}</row>')
    columns = "".join(
        f'<col min="{j}" max="{j}" width="{width}" customWidth="1"/>'
        for j, width in enumerate(widths, 1)
    )
    sized = f"<cols>{columns}</cols>" if columns else ""
    return f"{sized}<sheetData>{''.join(lines)}</sheetData>"


def _letters(column: int) -> str:
    before = _letters(column // 26 - 1) if column >= 26 else ""
    return before + chr(ord("A") + column % 26)


def _cell(value: Any, styles: _Styles) -> str:
    if type(value) is Styled:
        style = styles.setdefault((value.format, value.bold), len(styles))
        return f' s="{style}"' + (
            ">" if value.value is None else _cell(value.value, styles)
        )
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float) and isfinite(value):
        return f"><v>{value}</v>"
    if isinstance(value, timedelta):
        return f' s="3"><v>{value / _DAY}</v>'
    if isinstance(value, datetime):
        days = (value - _EPOCH) / _DAY
        return f' s="{1 if days.is_integer() else 2}"><v>{days}</v>'
    text = _UNWRITABLE.sub(lambda c: f"_x{ord(c[0]):04X}_", escape(str(value)))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
