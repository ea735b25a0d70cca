"""A report as a Word document. Lengths are in points."""

import re
from collections.abc import Collection, Sequence
from io import BytesIO
from typing import Any, TypeAlias

from pandas_stb.checks import require
from pandas_stb.report._escape import plain
from pandas_stb.report._model import (
    Heading,
    Part,
    Table,
    in_panels,
    note_paragraphs,
    text_width,
    without_facts_or_titles,
)

# python-docx is optional, so its classes cannot be named.
_Docx: TypeAlias = Any

_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_MARGIN, _PAGE_WIDTH = 72, 468
_SMALL_FONT = 9
_CHARACTER_WIDTH, _CELL_PADDING, _INDENT_PER_BLANK = 5.0, 14, 4
_NARROWEST_LABELS = 70
_MOST_STRETCH = 1.15
# These three are in characters.
_WIDEST_PANEL, _LONGEST_CELL_IN_PANEL, _WIDEST_COLUMN = 92, 24, 45
# Word's codes for alignment.
_LEFT, _RIGHT = 0, 2
_TOP, _BOTTOM = 0, 3


def word_document(parts: Sequence[Part], notes: Sequence[str] = ()) -> bytes:
    """Return a .docx file of paragraphs and real tables, ruled as a journal's are."""
    document = require("docx", "word").Document()
    document.styles["Normal"].font.name = "Times New Roman"
    section = document.sections[0]
    section.left_margin = section.right_margin = _points(_MARGIN)
    document.core_properties.author = document.core_properties.comments = ""
    for part in without_facts_or_titles(parts):
        _add_part(document, part)
    for note in note_paragraphs(notes):
        paragraph = document.add_paragraph()
        paragraph.add_run(_valid_in_xml(note)).font.size = _points(_SMALL_FONT)
        paragraph.paragraph_format.space_after = _points(2)
    file = BytesIO()
    document.save(file)
    return file.getvalue()


def _add_part(document: _Docx, part: Heading | Table | str) -> None:
    if isinstance(part, Table):
        panels = in_panels(part, width=_WIDEST_PANEL, longest=_LONGEST_CELL_IN_PANEL)
        for panel in panels:
            _add_table(document, panel)
            # Word would join two tables that have no paragraph between them.
            document.add_paragraph().paragraph_format.space_after = _points(0)
    elif isinstance(part, Heading):
        paragraph = document.add_paragraph()
        paragraph.add_run(_valid_in_xml(part.text)).bold = True
        paragraph.paragraph_format.keep_with_next = True
    else:
        document.add_paragraph(_valid_in_xml(part))


def _add_table(document: _Docx, table: Table) -> None:
    """Add a table, with lines above it, under its header, at its rules and below it."""
    has_header = any(table.header)
    rows = table.filled()
    if has_header:
        rows.insert(0, list(table.header))
    widths = _column_widths([texts for texts in rows if texts])
    word_table = document.add_table(0, len(widths))
    word_table.autofit = False
    for column, width in zip(word_table.columns, widths, strict=True):
        column.width = _points(width)
    for i, texts in enumerate(rows):
        if texts is None:
            continue
        is_header = has_header and i == 0
        ends_a_block = i == len(rows) - 1 or rows[i + 1] is None
        ruled_sides = ["top"] if i == 0 else []
        if is_header or ends_a_block:
            ruled_sides.append("bottom")
        _fill_row(word_table.add_row(), texts, table.left, ruled_sides, is_header)


def _column_widths(rows: list[list[str]]) -> list[float]:
    """Return widths that suit the texts, and that fit on the page if they can."""
    widths = []
    for column in zip(*rows, strict=True):
        longest = max(text_width(line) for text in column for line in text.split("\n"))
        widths.append(_CELL_PADDING + _CHARACTER_WIDTH * min(longest, _WIDEST_COLUMN))
    if len(widths) > 1:  # the labels wrap, and the numbers do not
        room_for_labels = max(_PAGE_WIDTH - sum(widths[1:]), _NARROWEST_LABELS)
        widths[0] = min(widths[0], room_for_labels)
    # Any room that is left allows for a wider font in place of ours.
    return [
        width * min(max(_PAGE_WIDTH / sum(widths), 1), _MOST_STRETCH)
        for width in widths
    ]


def _fill_row(
    row: _Docx,
    texts: list[str],
    left_columns: Collection[int],
    ruled_sides: list[str],
    is_header: bool,
) -> None:
    """Write a row's cells. Their leading blanks become indents."""
    if is_header:  # repeat it on each page
        row._tr.get_or_add_trPr().append(_xml_element("tblHeader"))
    for j, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
        borders = _xml_element("tcBorders")
        for side in ruled_sides:
            borders.append(_xml_element(side, val="single", sz="6", color="auto"))
        cell._tc.get_or_add_tcPr().append(borders)
        cell.vertical_alignment = _BOTTOM if is_header else _TOP
        unindented = text.lstrip(" ")
        lines = unindented.split("\n") if is_header else [unindented]
        paragraph = cell.paragraphs[0]
        run = paragraph.add_run("\n".join(map(_valid_in_xml, lines)))
        run.font.size = _points(_SMALL_FONT)
        style = paragraph.paragraph_format
        style.alignment = _LEFT if j in left_columns else _RIGHT
        style.space_after = _points(1)
        style.left_indent = _points(_INDENT_PER_BLANK * (len(text) - len(unindented)))


def _valid_in_xml(text: str) -> str:
    """Spell out control characters, and replace those that XML cannot hold."""
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", plain(text))


def _points(length: float) -> _Docx:
    return require("docx.shared", "word").Pt(length)


def _xml_element(name: str, **attributes: str) -> _Docx:
    """Make an element of Word's XML, for a setting that python-docx does not offer."""
    oxml = require("docx.oxml", "word")
    qualified = {oxml.ns.qn(f"w:{key}"): text for key, text in attributes.items()}
    return oxml.OxmlElement(f"w:{name}", qualified)
