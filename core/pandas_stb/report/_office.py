"""A report as a Word document, or as a workbook."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._files.sheets.writer import Styled, write_workbook
from pandas_stb.checks import require
from pandas_stb.report._escape import plain
from pandas_stb.report._model import Facts, Heading, Part, Table, in_panels, text_width
from pandas_stb.report._numbers import Figure

_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(
    r"(\(?)-?[0-9]+(,[0-9,]+)?(?:\.([0-9]+))?(e[-+][0-9]+)?(\)?)(\**)\s*"
)
_POINTS_A_CHARACTER, _PAGE_POINTS = 5.0, 468


def _as_tables(parts: Sequence[Part]) -> Iterator[Heading | Table | str]:
    for part in parts:
        if isinstance(part, Facts):
            yield from (
                [Table(["", ""], list(part.values.items()))] if part.values else []
            )
        else:
            yield from (
                [Heading(part.title)] if isinstance(part, Table) and part.title else []
            )
            yield part


def write_word(path: Path, parts: Sequence[Part], notes: Sequence[str]) -> None:
    """Write paragraphs and real tables, ruled as a journal's are."""
    document, points = (
        require("docx", "word").Document(),
        require("docx.shared", "word").Pt,
    )
    document.styles["Normal"].font.name = "Times New Roman"
    document.sections[0].left_margin = document.sections[0].right_margin = points(72)
    document.core_properties.author = document.core_properties.comments = ""
    for part in _as_tables(parts):
        if isinstance(part, Table):
            for panel in in_panels(part, width=92, longest=24):
                _word_table(document, panel, points)
                document.add_paragraph().paragraph_format.space_after = points(0)
        elif isinstance(part, Heading):
            paragraph = document.add_paragraph()
            paragraph.add_run(_clean(part.text)).bold = True
            paragraph.paragraph_format.keep_with_next = True
        else:
            document.add_paragraph(_clean(part))
    for note in notes:
        paragraph = document.add_paragraph()
        paragraph.add_run(_clean(f"Note: {note}")).font.size = points(9)
        paragraph.paragraph_format.space_after = points(2)
    document.save(str(path))


def _clean(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", plain(text))


def _word_table(document: Any, table: Table, points: Any) -> None:
    headed = any(table.header)
    rows = [list(table.header)] * headed + table.filled()
    widths = [
        14
        + _POINTS_A_CHARACTER
        * min(max(text_width(line) for c in own for line in c.split("\n")), 45)
        for own in zip(*filter(None, rows), strict=True)
    ]
    if len(widths) > 1:  # the labels wrap, and the numbers do not
        widths[0] = max(
            min(widths[0], _PAGE_POINTS - sum(widths[1:])), min(widths[0], 70)
        )
    # Any room that is left allows for a wider font in place of ours.
    widths = [own * min(max(_PAGE_POINTS / sum(widths), 1), 1.15) for own in widths]
    found = document.add_table(0, len(widths))
    found.autofit = False
    for column, width in zip(found.columns, widths, strict=True):
        column.width = points(width)
    for i, texts in enumerate(rows):
        if texts is None:
            continue
        row, header = found.add_row(), headed and i == 0
        if header:
            row._tr.get_or_add_trPr().append(_element("tblHeader"))
        last = header or i == len(rows) - 1 or rows[i + 1] is None
        for j, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            rules = _element("tcBorders")
            for side in ["top"] * (i == 0) + ["bottom"] * last:
                rules.append(_element(side, val="single", sz="6", color="auto"))
            cell._tc.get_or_add_tcPr().append(rules)
            cell.vertical_alignment = 3 if header else 0
            paragraph, bare = cell.paragraphs[0], text.lstrip(" ")
            lines = map(_clean, bare.split("\n") if header else [bare])
            paragraph.add_run("\n".join(lines)).font.size = points(9)
            look = paragraph.paragraph_format
            look.alignment, look.space_after = 0 if j in table.left else 2, points(1)
            look.left_indent = points(4 * (len(text) - len(bare)))


def _element(name: str, **attributes: str) -> Any:
    oxml = require("docx.oxml", "word")
    return oxml.OxmlElement(
        f"w:{name}", {oxml.ns.qn(f"w:{k}"): v for k, v in attributes.items()}
    )


def write_excel(
    path: Path,
    parts: Sequence[Part],
    notes: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
) -> None:
    """Write the report, with its numbers formatted; then each table as it is."""
    rows: list[list[Any]] = []
    for part in _as_tables(parts):
        if isinstance(part, Table):
            header = [
                Styled(own.replace("\n", " ").strip() or None, bold=True)
                for own in part.header
            ]
            rows += [header] if any(part.header) else []
            rows += [list(map(_excel_cell, row)) for row in part.filled() if row]
            rows.append([])
        else:
            rows.append(
                [Styled(part.text, bold=True) if isinstance(part, Heading) else part]
            )
    sheets = {"Report": rows + [[f"Note: {note}"] for note in notes]}
    for name, table in tables.items():
        title = re.sub(r"[^\w .#-]", "_", str(name))[:27] or "table"
        if title.lower() in map(str.lower, sheets):
            title += f" {len(sheets)}"
        header = [Styled(str(own), bold=True) for own in table.columns]
        sheets[title] = [
            header,
            *(list(map(_value, row)) for row in table.itertuples(False, None)),
        ]
    write_workbook(path, sheets)


def _excel_cell(text: str) -> Any:
    if not isinstance(text, Figure) or not isfinite(text.value):
        return text or None
    if not (shape := _NUMBER.fullmatch(text)):
        return text.value
    before, commas, decimals, power, after, stars = shape.groups("")
    code = ("#,##0" if commas else "0") + f".{'0' * len(decimals)}" * bool(decimals)
    code += "E+00" * bool(power)
    after += r"\*" * len(stars)
    negative = f";{before}-{code}{after}" if before else ""
    return Styled(text.value, f"{before}{code}{after}{negative}")


def _value(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if pd.isna(value) is True:
        return None
    naive = isinstance(value, datetime) and value.tzinfo is None
    return value if naive or isinstance(value, int | float) else str(value)
