"""Saving a frame as a workbook of one sheet."""

from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._files.bare import bare_columns
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.outgoing.simplifying import texts_of
from pandas_stb._files.sheets.writer import LONGEST, MOST_ROWS, write_workbook
from pandas_stb._meaning.column import Kind

_EXCEL_DIGITS = 10**15 - 1
_FIRST_DAY = np.datetime64("1900-03-01")  # Excel's calendar is wrong before it
_MOST_BYTES = 4 * LONGEST  # no limit of its own, as a character takes up to four


def write_xlsx(
    data: Outgoing, path: Path, header: bool = True, sheet: str = "data"
) -> None:
    """Write one sheet. Whole numbers that Excel would round are text."""
    if len(data.frame) >= MOST_ROWS:
        raise StbError(f"A sheet holds up to {MOST_ROWS - 1:,} rows of data.")
    columns, names = bare_columns(data)
    cells = [_cells(data, column) for column in columns]
    if len(data.frame) and all(column[-1] is None for column in cells):
        caution("The last row has no value, so other programs will not see it.")
    rows = zip(*cells, strict=True)
    if header:
        shape = (len(data.frame) + 1, len(names))
        write_workbook(path, {sheet: chain([names], rows)}, shape)
    else:
        write_workbook(path, {sheet: rows})


def _cells(data: Outgoing, column: Column) -> list[object]:
    """Return a column's values as a sheet can hold them, with None for a gap."""
    values = column.values
    if column.meaning.kind is Kind.WHOLE and _passes_excels_digits(column):
        return list(texts_of(column.source))
    if column.kind in "mM":
        return _cells_of_times(data, column)
    if column.kind == "O":
        loss = f"the text in {{}} was cut to {LONGEST:,} characters"
        return [
            data.cut(text, LONGEST, _MOST_BYTES, loss, column.name) if text else None
            for text in values
        ]
    if column.kind == "f" and np.isinf(values).any():
        data.lose("the infinite values of {} became text", column.name)
    cells = column.source.astype(object) if column.source.dtype.kind == "b" else values
    return [None if pd.isna(cell) else cell for cell in cells.tolist()]


def _cells_of_times(data: Outgoing, column: Column) -> list[object]:
    """Return dates or durations to the millisecond, or as text before Excel's days."""
    times = column.values
    in_milliseconds = times.astype(f"{column.kind}8[ms]")
    if (in_milliseconds != times)[~np.isnat(times)].any():
        data.lose("the times in {} were cut to milliseconds", column.name)
    if column.kind == "M" and (times < _FIRST_DAY).any():
        data.lose("the dates in {} became text", column.name)
        return list(texts_of(pd.Series(times)))
    return list(in_milliseconds.tolist())


def _passes_excels_digits(column: Column) -> bool:
    """Tell whether a column of whole numbers has one that Excel would round."""
    if column.kind == "O":  # whole numbers that no dtype holds
        return True
    return bool((abs(column.meaning.numbers) > _EXCEL_DIGITS).any())
