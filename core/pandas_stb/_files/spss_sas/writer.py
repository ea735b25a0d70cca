"""Writing SPSS's .sav, through pyreadstat."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from pandas_stb._files.clocks import (
    DAY,
    DURATION,
    MOMENT,
    SPSS_EPOCH,
    SPSS_FOR_STATA,
    kind_in,
)
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.spss_sas.declaring import Cells, missing_of, put_codes
from pandas_stb._meaning.column import Meaning
from pandas_stb.checks import require

_RESERVED = re.compile("(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with")
# Each format of numbers or dates, with the least width that SPSS allows it.
_LEAST_WIDTHS = {
    "F": 1,
    "N": 1,
    "COMMA": 1,
    "DOT": 1,
    "DOLLAR": 2,
    "PCT": 2,
    "E": 6,
    "Z": 1,
    "WKDAY": 2,
    "MONTH": 3,
    "DATE": 9,
    "ADATE": 8,
    "EDATE": 8,
    "SDATE": 8,
    "JDATE": 5,
    "MOYR": 6,
    "QYR": 6,
    "WKYR": 8,
    "DATETIME": 17,
    "YMDHMS": 16,
    "TIME": 5,
    "MTIME": 5,
    "DTIME": 8,
}
_USUAL_FORMATS = {DAY: "DATE11", MOMENT: "DATETIME20", DURATION: "TIME8"}
_MOST_WIDTH, _MOST_DECIMALS = 40, 16
_NOTE_WIDTH = 80  # bytes
_MEASURES = ("nominal", "ordinal", "scale")
_LONGEST_TEXT, _LONGEST_NAME = 32767, 64  # bytes
_SURELY_SHORT = 8000  # characters, each of at most 4 bytes
# The doubles that stand for SPSS's SYSMIS, LOWEST and HIGHEST.
_LARGEST = np.finfo(float).max
_RESERVED_NUMBERS = (-_LARGEST, np.nextafter(-_LARGEST, 0), _LARGEST)


@dataclass
class _Table:
    """What pyreadstat is given for each column, by the column's name in the file."""

    values: dict[str, Cells] = field(default_factory=dict)
    titles: dict[str, str | None] = field(default_factory=dict)
    value_labels: dict[str, dict[float | str, str]] = field(default_factory=dict)
    formats: dict[str, str] = field(default_factory=dict)
    missing: dict[str, list[object]] = field(default_factory=dict)
    measures: dict[str, str] = field(default_factory=dict)
    widths: dict[str, int] = field(default_factory=dict)


def write_sav(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels, formats and other declarations."""
    columns = list(map(data.dated, data.coded_columns()))
    given_names = [column.name for column in columns]
    names = data.legal_names(given_names, _legal_name, str.casefold)
    data.lose_settings()
    table = _Table()
    for name, column in zip(names, columns, strict=True):
        _add_column(table, data, name, column)
    loss = "the data's label {} was cut to 64 bytes"
    require("pyreadstat", "files").write_sav(
        pd.DataFrame(table.values),
        str(path),
        file_label=_cut_label(data, data.title, 64, loss, data.title),
        column_labels=list(table.titles.values()),
        variable_value_labels=table.value_labels,
        variable_format=table.formats,
        missing_ranges=table.missing,
        variable_measure=table.measures,
        variable_display_width=table.widths,
        note=_document(data) or None,
    )


def _add_column(table: _Table, data: Outgoing, name: str, column: Column) -> None:
    """Add a column to the `table` from which SPSS's .sav file will be written.

    Its values, missing-value codes, format, labels, measure and width go under `name`,
    its name in the file. What a .sav cannot keep, such as the column's notes or a
    label's bytes after the 255th, is recorded in `data` as a loss.
    """
    data.lose_periods(column)
    if column.notes:
        data.lose("the notes on {} are lost", column.name)
    if column.measure in _MEASURES:
        table.measures[name] = column.measure
    if column.display_width:
        table.widths[name] = int(column.display_width)
    cells, needed_format = _stored(data, column)
    ranges, codes = missing_of(data, column, cells)
    put_codes(data, column, cells, codes)
    table.values[name] = cells
    if ranges:
        table.missing[name] = [
            low if low == high else {"lo": low, "hi": high} for low, high in ranges
        ]
    if display := _display_format(data, column, needed_format):
        table.formats[name] = display
    if labels := _value_labels(data, column, codes):
        table.value_labels[name] = labels
    loss = "the labels of {} were cut to 255 bytes"
    table.titles[name] = _cut_label(data, column.title, 255, loss, column.name) or None


def _document(data: Outgoing) -> list[str]:
    """Return the data's notes as the lines of a document, which have a fixed width."""
    document = []
    for note in data.notes:
        loss = "the data's notes {} were cut"
        lines = _wrapped(_cut_label(data, note, len(note.encode()), loss, note))
        if len(lines) > 1:
            data.lose("the data's notes {} were split into lines of 80 bytes", note)
        document += lines
    return document


def _wrapped(note: str) -> list[str]:
    """Split a note into lines of at most 80 bytes, after a space where possible."""
    lines = []
    for line in re.split("\r\n?|\n", note):
        while len(line.encode()) > _NOTE_WIDTH:
            start = line.encode()[:_NOTE_WIDTH].decode(errors="ignore")
            if " " in start:
                start = start[: start.rindex(" ") + 1]
            lines.append(start)
            line = line[len(start) :]
        lines.append(line)
    return lines


def _cut_label(data: Outgoing, text: str, size: int, loss: str, owner: Hashable) -> str:
    """Return a text as SPSS keeps it: within `size` bytes, with no closing space."""
    trimmed = text.rstrip(" ")
    if trimmed != text:
        data.lose(f"{loss.partition(' to ')[0]} at closing spaces", owner)
    return data.cut(trimmed, size, size, loss, owner)


def _legal_name(name: str) -> str:
    """Return the nearest name that SPSS allows, with _ for what it does not."""
    name = re.sub(r"[^\w.@#$]", "_", name)
    if not name[:1].isalpha() or _RESERVED.fullmatch(name):
        name = f"v{name}"
    return re.sub(r"\.$", "_", name.encode()[:_LONGEST_NAME].decode(errors="ignore"))


def _stored(data: Outgoing, column: Column) -> tuple[Cells, str]:
    """Return a column's values as SPSS stores them, and any format that they need."""
    if column.kind == "O":
        return _stored_text(data, column), ""
    if column.kind in "mM":
        return _stored_seconds(data, column), _USUAL_FORMATS[_kind_of_format(column)]
    numbers = _stored_numbers(data, column)
    if column.kind == "f":
        return numbers, ""
    largest = np.fmax.reduce(abs(numbers), initial=0)
    width = len(f"-{largest:.0f}")
    return numbers, f"F{max(width, 8)}.0"


def _stored_text(data: Outgoing, column: Column) -> pd.Series:
    """Return text as SPSS keeps it: up to any null, and without closing spaces."""
    values = column.values
    texts = [(text or "").partition("\0")[0].rstrip(" ") for text in values]
    pairs = zip(texts, values, strict=True)
    if any(text != given for text, given in pairs if given is not None):
        loss = "the text in {} was cut at a null character or at closing spaces"
        data.lose(loss, column.name)
    elif (values == "").any():
        data.lose("empty text in {} became missing", column.name)
    loss = f"the text in {{}} was cut to {_LONGEST_TEXT:,} bytes"
    for row, text in enumerate(texts):
        if len(text) > _SURELY_SHORT:
            texts[row] = data.cut(text, _LONGEST_TEXT, _LONGEST_TEXT, loss, column.name)
    return pd.Series(texts, dtype=object)


def _stored_seconds(data: Outgoing, column: Column) -> np.ndarray:
    """Return durations as seconds, and dates as seconds since SPSS's epoch."""
    if column.is_finer_than_milliseconds:
        data.lose("the fractions of a millisecond in {} are not exact", column.name)
    elapsed = column.values
    if column.kind == "M":
        elapsed = elapsed.astype("M8[us]") - SPSS_EPOCH
    seconds: np.ndarray = elapsed / np.timedelta64(1, "s")
    return seconds


def _stored_numbers(data: Outgoing, column: Column) -> np.ndarray:
    """Return numbers as doubles, with NaN for those that SPSS cannot hold."""
    numbers = column.values.astype(float)
    if np.isinf(numbers).any():
        data.lose("the infinite values of {} became missing", column.name)
        numbers[np.isinf(numbers)] = np.nan
    is_reserved = np.isin(numbers, _RESERVED_NUMBERS)
    if is_reserved.any():
        data.lose("the values of {} that SPSS reserves became missing", column.name)
        numbers[is_reserved] = np.nan
    return numbers


def _kind_of_format(column: Column) -> str:
    """Return DAY, MOMENT or DURATION for a column of times, or "" for any other."""
    if column.kind == "m":
        return DURATION
    if column.kind != "M":
        return ""
    unit = column.meaning.unit
    if unit not in ("c", "d"):  # SPSS has no other, so the values decide
        unit = Meaning(pd.Series(column.values)).unit
    return MOMENT if unit == "c" else DAY


def _display_format(data: Outgoing, column: Column, needed: str) -> str:
    """Return a column's own format if SPSS has it for such values, or `needed`."""
    display = column.display.removesuffix(".")  # as SAS ends its formats
    display = SPSS_FOR_STATA.get(display, display)
    if stata := re.fullmatch(r"%-?0?([0-9]+)\.([0-9]+)f(c?)", display):
        width, decimals, has_commas = stata.groups()
        display = f"{'COMMA' if has_commas else 'F'}{width}.{decimals}"
    if _is_valid_format(display, column):
        return display
    if column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return needed


def _is_valid_format(display: str, column: Column) -> bool:
    """Tell whether SPSS accepts a display format for this column's values."""
    parts = re.fullmatch(r"([A-Z]+)([0-9]+)(?:\.([0-9]+))?", display)
    if not parts or column.kind == "O":
        return False
    name, width, decimals = parts[1], int(parts[2]), int(parts[3] or 0)
    if name not in _LEAST_WIDTHS or not _LEAST_WIDTHS[name] <= width <= _MOST_WIDTH:
        return False
    if decimals >= width or decimals > _MOST_DECIMALS:
        return False
    return kind_in(display, spss=True) == _kind_of_format(column)


def _value_labels(
    data: Outgoing, column: Column, codes: dict[str, float]
) -> dict[float | str, str]:
    """Return a column's value labels as SPSS can hold them, and record any lost.

    The label of a missing value such as .a goes under its number in `codes`.
    """
    labels: dict[float | str, str] = {}
    code_type = str if column.kind == "O" else Real | np.bool_
    for code, text in column.labels.items():
        # Among dates only a missing code is still the number that was labelled.
        keeps_its_code = column.kind not in "mM" or code in codes.values()
        if isinstance(code, code_type) and keeps_its_code:
            labels[code if isinstance(code, str) else float(code)] = text
        else:
            data.lose_label(column, code)
    for letter, text in column.missing_labels.items():
        if letter in codes:
            labels[float(codes[letter])] = text
        else:
            data.lose("the labels of .a to .z in {} are lost", column.name)
    loss = "value labels of {} were cut to 120 bytes"
    return {
        code: _cut_label(data, str(text), 120, loss, column.name)
        for code, text in labels.items()
    }
