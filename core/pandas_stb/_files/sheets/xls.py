"""The cells of Excel's old .xls files."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.rich_text import joined
from pandas_stb._files.sheets.times import (
    FROM_1900,
    FROM_1904,
    LOCAL_FORMATS,
    Shown,
    shown_by,
)
from pandas_stb._files.sheets.workbook import Merged, Sheet, Workbook
from pandas_stb.checks import require

_POSITIONS = {1: "superscript", 2: "subscript"}  # by a font's escapement


@contextmanager
def open_xls(path: Path, limit: Limit) -> Iterator[Workbook]:
    """Yield the sheets of an .xls file."""
    xlrd = require("xlrd", "files")

    def read(name: str) -> Sheet:
        stored = book.sheet_by_name(name)
        sheet = Sheet(limit, FROM_1904 if book.datemode else FROM_1900)
        # xlrd counts rows from 0, and its ranges stop before their ends.
        for row, row_stop, column, column_stop in stored.merged_cells:
            sheet.merged.append(Merged(row + 1, column, row_stop, column_stop - 1))
        for i in range(stored.nrows):
            for j, cell in enumerate(stored.row(i)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.put_error(
                        i + 1, j, xlrd.error_text_from_code.get(cell.value, "")
                    )
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    sheet.put(i + 1, j, bool(cell.value))
                elif cell.ctype == xlrd.XL_CELL_DATE and (shown := _shown(book, cell)):
                    sheet.put_days(i + 1, j, cell.value, shown)
                elif fonts := stored.rich_text_runlist_map.get((i, j)):
                    sheet.put(i + 1, j, _rich_text(book, cell, fonts))
                else:
                    sheet.put(i + 1, j, cell.value)
        return sheet

    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    with xlrd.open_workbook(path, logfile=StringIO(), **options) as book:
        yield {name: partial(read, name) for name in book.sheet_names()}


def _shown(book: Any, cell: Any) -> Shown | None:
    """Return what the format of xlrd's cell shows, or None for a negative date."""
    key = book.xf_list[cell.xf_index].format_key
    number_format = book.format_map[key].format_str or LOCAL_FORMATS.get(key, "")
    shown = shown_by(number_format) or Shown.DATE
    return None if shown is Shown.DATE and cell.value < 0 else shown


def _rich_text(book: Any, cell: Any, fonts: list[tuple[int, int]]) -> str:
    """Return the text of xlrd's cell, given where each of its fonts begins."""
    fonts = [(0, book.xf_list[cell.xf_index].font_index), *fonts]
    ends = [start for start, _ in fonts[1:]] + [len(cell.value)]
    positions = {
        font.font_index: _POSITIONS.get(font.escapement, "") for font in book.font_list
    }
    return joined(
        [
            (cell.value[start:end], positions.get(font, ""))
            for (start, font), end in zip(fonts, ends, strict=True)
            if start < end
        ]
    )
