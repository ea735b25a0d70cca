"""Writing delimited text."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb._files.bare import RENAMED, bare_columns
from pandas_stb._files.kinds import signed_as
from pandas_stb._files.memory import Limit
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.outgoing.simplifying import ROUNDED, texts_of
from pandas_stb._files.tables.grid import Conventions
from pandas_stb._files.text.decoding import Text
from pandas_stb._files.text.reader import read_table
from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.numbers import EXACT_IN_FLOAT32, digits_of

_FIRST_WITH_EXPONENT = 1e16  # as Python prints floats
_LIKE_A_FORMULA = r"^(?:[=@]|[+-][^\d.-])"


def write_text(
    sep: str, data: Outgoing, path: Path, header: bool = True, point_zero: bool = True
) -> None:
    """Write UTF-8 text, with dates in ISO order.

    With `point_zero` a whole float is written as 1.0, and so is read as a float again.
    """
    columns, names = bare_columns(data)
    if any(_has_text(column, _LIKE_A_FORMULA) for column in columns):
        caution("Some text starts like a formula. For a spreadsheet, save as .xlsx.")
    with_returns = [column.name for column in columns if _has_text(column, "\r")]
    for name in with_returns:
        data.lose("the carriage returns in {} will be read as line feeds", name)
    has_returns = bool(with_returns) or "\r" in "".join(names)
    cells = _cells(data, columns, point_zero)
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


def _cells(data: Outgoing, columns: list[Column], point_zero: bool) -> list[pd.Series]:
    """Return each column as pandas is to write it."""
    # Text holds every digit of these, so it is only a reader that will round them.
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
    return cells


def _has_text(column: Column, pattern: str) -> bool:
    """Tell whether a column has a text in which a pattern occurs."""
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
    """Tell whether a column came as Decimal or time objects, which text shows exactly.

    `given` is the user's column, and `column` the same as floats or durations.
    """
    if column.kind not in "fm" or given.source.dtype.kind != "O":
        return False
    return pd.api.types.infer_dtype(given.source.astype(object)) in ("decimal", "time")


def _check_reading(data: Outgoing, path: Path, sep: str, names: list[str]) -> None:
    """Read back the file just written, and warn if its names or shape differ.

    The warning names the options that read it rightly, if there are such.
    """
    text = Text(path, "utf-8")
    can_be_guessed = sep in ",;|\t"
    limit = Limit()

    def reads_back(sep: str | None, conventions: Conventions) -> bool:
        if signed_as(path):
            return False
        try:
            frame = read_table(text, ".csv", sep, True, conventions, limit).frame
        except StbError:
            return False
        same_names = all(
            new == old or old in data.losses.get(RENAMED, ())
            for new, old in zip(frame.columns, names, strict=False)
        )
        return same_names and frame.shape == (len(data.frame), len(names))

    if reads_back(None if can_be_guessed else sep, Conventions()):
        return
    if reads_back(sep, Conventions(".", header=(1,), all_rows=True)):
        options = f"sep={quote(sep)}, decimal='.', header=1 and all_rows=True"
        caution(f"To get the same table back from this text, read it with {options}.")
    else:
        caution("This text will not read back as the same table. Save it as .dta.")
