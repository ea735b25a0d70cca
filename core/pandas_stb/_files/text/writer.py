"""Writing the formats that hold bare values: delimited text and workbooks."""

import csv
import re
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb._files.kinds import signed_as
from pandas_stb._files.memory import Limit
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.outgoing.simplifying import ROUNDED, texts_of
from pandas_stb._files.sheets.writer import LONGEST, MOST_ROWS, write_workbook
from pandas_stb._files.tables.cells import Cells
from pandas_stb._files.tables.grid import Conventions
from pandas_stb._files.tables.heading import as_name
from pandas_stb._files.text.decoding import Text, composed
from pandas_stb._files.text.reader import read_table
from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.numbers import EXACT_IN_FLOAT32, digits_of

_EXCEL_DIGITS = 10**15 - 1
_FIRST_WITH_EXPONENT = 1e16  # as Python prints floats
_RENAMED = "the names {} will be read otherwise"
_FIRST_DAY = np.datetime64("1900-03-01")  # Excel's calendar is wrong before it


def write_text(
    sep: str, data: Outgoing, path: Path, header: bool = True, point_zero: bool = True
) -> None:
    """Write UTF-8 text, with dates in ISO order.

    With `point_zero` a whole float is written as 1.0, and so is read as a float again.
    """
    columns, names = _bare(data)
    if any(_has_text(column, r"^(?:[=@]|[+-][^\d.-])") for column in columns):
        caution("Some text starts like a formula. For a spreadsheet, save as .xlsx.")
    with_returns = [column.name for column in columns if _has_text(column, "\r")]
    for owner in with_returns:
        data.lose("the carriage returns in {} will be read as line feeds", owner)
    has_returns = bool(with_returns) or "\r" in "".join(names)
    rounded = data.losses.pop(ROUNDED, {})
    cells = []
    for column, given in zip(columns, data.unchanged_columns, strict=True):
        if column.name in rounded:
            data.lose("the numbers in {} will be read to about 16 digits", column.name)
        if column.name in rounded or _is_best_as_given(column, given):
            cells.append(pd.Series(texts_of(given.source), dtype=object))
            continue
        printable = _printable(column).reset_index(drop=True)
        if column.meaning.kind is Kind.NUMBER and not point_zero:
            printable = _without_point_zero(printable, column.values)
        cells.append(printable)
        if column.kind == "m":
            data.lose("the durations in {} became text", column.name)
    frame = pd.DataFrame(dict(zip(names, cells, strict=True)))
    # Without quotes, the commas or spaces in a lone column would look like delimiters.
    lone_text = len(columns) == 1 and _has_delimiters([*names, *texts_of(cells[0])])
    frame.to_csv(
        path,
        sep=sep,
        header=header,
        index=False,
        na_rep="NaN" if frame.isna().all(axis=1).any() else "",  # or a row would vanish
        quoting=csv.QUOTE_ALL if lone_text else csv.QUOTE_MINIMAL,
        # A carriage return is put in quotes only if lines end with one.
        lineterminator="\r\n" if has_returns else None,
        compression=None,
    )
    if header:
        _check_reading(data, path, sep, names)


def _has_text(column: Column, pattern: str) -> bool:
    if column.kind != "O":
        return False
    texts = pd.Series(column.values).dropna()
    return len(texts) > 0 and bool(texts.str.contains(pattern).any())


def _printable(column: Column) -> pd.Series:
    """Return a column in a type that pandas writes without changing a value."""
    if column.kind == "M":
        return pd.Series(column.values)
    values = column.values
    if values.dtype == np.float32 and (abs(values) >= EXACT_IN_FLOAT32).any():
        return pd.Series(map(digits_of, values), dtype=object).mask(np.isnan(values))
    return column.source  # whereas `values` are floats wherever there is a gap


def _without_point_zero(cells: pd.Series, numbers: np.ndarray) -> pd.Series:
    """Return the cells of some numbers, with integers for those that are whole."""
    if cells.dtype == object:
        return cells.str.removesuffix(".0")
    is_whole = (numbers == np.floor(numbers)) & (abs(numbers) < _FIRST_WITH_EXPONENT)
    if not is_whole.any():
        return cells
    has_text = ~is_whole & ~np.isnan(numbers)
    printable = np.full(len(numbers), None)
    printable[is_whole] = numbers[is_whole].astype(np.int64)
    printable[has_text] = numbers[has_text].astype(str)
    return pd.Series(printable, dtype=object)


def _has_delimiters(texts: list[str | None]) -> bool:
    return bool(re.search("[;|\t ]", "".join(filter(None, texts))))


def _is_best_as_given(column: Column, given: Column) -> bool:
    """Tell whether a column held decimals or times of day, which text shows exactly."""
    if column.kind not in "fm" or given.source.dtype.kind != "O":
        return False
    return pd.api.types.infer_dtype(given.source.astype(object)) in ("decimal", "time")


def _check_reading(data: Outgoing, path: Path, sep: str, names: list[str]) -> None:
    """Read the file, and tell if without options it would give another table."""
    text, guessed = Text(path, "utf-8"), sep in ",;|\t"

    def reads_back(sep: str | None, conventions: Conventions) -> bool:
        if signed_as(path):
            return False
        try:
            frame = read_table(text, ".csv", sep, True, conventions, Limit()).frame
        except StbError:
            return False
        same_names = all(
            new == old or old in data.losses.get(_RENAMED, ())
            for new, old in zip(frame.columns, names, strict=False)
        )
        return same_names and frame.shape == (len(data.frame), len(names))

    if reads_back(None if guessed else sep, Conventions()):
        return
    if reads_back(sep, Conventions(".", header=(1,), all_rows=True)):
        options = f"sep={quote(sep)}, decimal='.', header=1 and all_rows=True"
        caution(f"To get the same table back from this text, read it with {options}.")
    else:
        caution("This text will not read back as the same table. Save it as .dta.")


def write_xlsx(
    data: Outgoing, path: Path, header: bool = True, sheet: str = "data"
) -> None:
    """Write one sheet. Whole numbers that Excel would round are text."""
    if len(data.frame) >= MOST_ROWS:
        raise StbError(f"A sheet holds up to {MOST_ROWS - 1:,} rows of data.")
    columns, names = _bare(data)
    cells = [_cells(data, column) for column in columns]
    if len(data.frame) and all(column[-1] is None for column in cells):
        caution("The last row has no value, so other programs will not see it.")
    rows = zip(*cells, strict=True)
    if header:
        shape = (len(data.frame) + 1, len(names))
        write_workbook(path, {sheet: chain([names], rows)}, shape)
    else:
        write_workbook(path, {sheet: rows})


def _bare(data: Outgoing) -> tuple[list[Column], list[str]]:
    columns = list(map(data.dated, data.columns()))
    if data.title:
        data.lose("the data's label {} is lost", data.title)
    if data.notes:
        data.lose("the data's notes, such as {}, are lost", data.notes[0])
    data.lose_settings()
    for column in columns:
        data.lose_description(column)
        if column.meaning.kind is Kind.TEXT and not _reads_back(column.values):
            data.lose(
                "some text in {} will be read as a number, as missing, or trimmed",
                column.name,
            )
    names = data.text_names([column.name for column in columns])
    for name in names:
        if not name or as_name(composed(name)) != name:
            data.lose(_RENAMED, name)
    return columns, names


def _reads_back(texts: np.ndarray) -> bool:
    distinct = pd.Series(texts, dtype=object).dropna().unique().tolist()
    if not distinct:
        return True
    cells = list(map(composed, distinct))
    return bool(list(Cells("", cells, ()).typed(".", forced=False)) == distinct)


def _passes_excels_digits(column: Column) -> bool:
    if column.kind == "O":  # whole numbers that no dtype holds
        return True
    return bool((abs(column.meaning.numbers) > _EXCEL_DIGITS).any())


def _cells(data: Outgoing, column: Column) -> list[Any]:
    values = column.values
    if column.meaning.kind is Kind.WHOLE and _passes_excels_digits(column):
        return list(texts_of(column.source))
    if column.kind in "mM":
        if (values.astype(f"{column.kind}8[ms]") != values)[~np.isnat(values)].any():
            data.lose("the times in {} were cut to milliseconds", column.name)
        if column.kind == "M" and (values < _FIRST_DAY).any():
            data.lose("the dates in {} became text", column.name)
            return list(texts_of(pd.Series(values)))
        return list(values.astype(f"{column.kind}8[ms]").tolist())
    if column.kind == "O":
        what = f"the text in {{}} was cut to {LONGEST:,} characters"
        return [
            data.cut(t, LONGEST, 4 * LONGEST, what, column.name) if t else None
            for t in values
        ]
    if column.kind == "f" and np.isinf(values).any():
        data.lose("the infinite values of {} became text", column.name)
    cells = column.source.astype(object) if column.source.dtype.kind == "b" else values
    return [None if pd.isna(value) else value for value in cells.tolist()]
