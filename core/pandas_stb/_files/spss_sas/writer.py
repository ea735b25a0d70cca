"""Writing SPSS's .sav, through pyreadstat."""

import re
from collections.abc import Hashable
from numbers import Real
from pathlib import Path
from typing import Any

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
from pandas_stb._files.spss_sas.declaring import missing_of, put_codes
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
_LONGEST = 32767
# The doubles that stand for SPSS's SYSMIS, LOWEST and HIGHEST.
_LARGEST = np.finfo(float).max
_RESERVED_NUMBERS = (-_LARGEST, np.nextafter(-_LARGEST, 0), _LARGEST)


def write_sav(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels, formats and other declarations."""
    columns = list(map(data.dated, data.coded_columns()))
    names = data.legal_names([column.name for column in columns], _legal, str.casefold)
    values, titles, labels, formats, missing = {}, {}, {}, {}, {}
    measures, widths = {}, {}
    data.lose_settings()
    for name, column in zip(names, columns, strict=True):
        data.lose_periods(column)
        if column.notes:
            data.lose("the notes on {} are lost", column.name)
        if column.measure in _MEASURES:
            measures[name] = column.measure
        if column.display_width:
            widths[name] = int(column.display_width)
        values[name], display = _stored(data, column)
        ranges, codes = missing_of(data, column, values[name])
        put_codes(data, column, values[name], codes)
        if ranges:
            missing[name] = [
                low if low == high else {"lo": low, "hi": high} for low, high in ranges
            ]
        if display := _format(data, column, display):
            formats[name] = display
        if value_labels := _labels(data, column, codes):
            labels[name] = value_labels
        what = "the labels of {} were cut to 255 bytes"
        titles[name] = _label(data, column.title, 255, what, column.name) or None
    what = "the data's label {} was cut to 64 bytes"
    require("pyreadstat", "files").write_sav(
        pd.DataFrame(values),
        str(path),
        file_label=_label(data, data.title, 64, what, data.title),
        column_labels=list(titles.values()),
        variable_value_labels=labels,
        variable_format=formats,
        missing_ranges=missing,
        variable_measure=measures,
        variable_display_width=widths,
        note=_document(data) or None,
    )


def _document(data: Outgoing) -> list[str]:
    """Return the data's notes as the lines of a document, which have a fixed width."""
    document = []
    for note in data.notes:
        what = "the data's notes {} were cut"
        lines = _wrapped(_label(data, note, len(note.encode()), what, note))
        if len(lines) > 1:
            data.lose("the data's notes {} were split into lines of 80 bytes", note)
        document += lines
    return document


def _wrapped(note: str) -> list[str]:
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


def _label(data: Outgoing, text: str, size: int, what: str, of: Hashable) -> str:
    """Return a text as SPSS keeps it: within `size` bytes, with no closing space."""
    trimmed = text.rstrip(" ")
    if trimmed != text:
        data.lose(f"{what.partition(' to ')[0]} at closing spaces", of)
    return data.cut(trimmed, size, size, what, of)


def _legal(name: str) -> str:
    name = re.sub(r"[^\w.@#$]", "_", name)
    if not name[:1].isalpha() or _RESERVED.fullmatch(name):
        name = f"v{name}"
    return re.sub(r"\.$", "_", name.encode()[:64].decode(errors="ignore"))


def _stored(data: Outgoing, column: Column) -> tuple[Any, str]:
    """Return a column's values, and the format that they need."""
    values = column.values
    if column.kind == "O":
        what = "the text in {} was cut at a null character or at closing spaces"
        texts = [(text or "").partition("\0")[0].rstrip(" ") for text in values]
        if any(a != b for a, b in zip(texts, values, strict=True) if b is not None):
            data.lose(what, column.name)
        elif (values == "").any():
            data.lose("empty text in {} became missing", column.name)
        what = f"the text in {{}} was cut to {_LONGEST:,} bytes"
        texts = [
            data.cut(t, _LONGEST, _LONGEST, what, column.name) if len(t) > 8000 else t
            for t in texts
        ]
        return pd.Series(texts, dtype=object), ""
    if column.kind in "mM":
        if (values.astype(f"{column.kind}8[ms]") != values)[~np.isnat(values)].any():
            data.lose("the fractions of a millisecond in {} are not exact", column.name)
        since = values if column.kind == "m" else values.astype("M8[us]") - SPSS_EPOCH
        return since / np.timedelta64(1, "s"), _USUAL_FORMATS[_kind_of_format(column)]
    numbers = values.astype(float)
    if np.isinf(numbers).any():
        data.lose("the infinite values of {} became missing", column.name)
        numbers[np.isinf(numbers)] = np.nan
    if (reserved := np.isin(numbers, _RESERVED_NUMBERS)).any():
        data.lose("the values of {} that SPSS reserves became missing", column.name)
        numbers[reserved] = np.nan
    digits = len(f"{np.fmax.reduce(abs(numbers), initial=0):.0f}") + 1
    return numbers, "" if column.kind == "f" else f"F{max(digits, 8)}.0"


def _kind_of_format(column: Column) -> str:
    """Return the kind of format that keeps the unit of a column's dates, or ""."""
    if column.kind != "M":
        return DURATION if column.kind == "m" else ""
    unit = column.meaning.unit
    if unit not in ("c", "d"):  # SPSS has no other, so the values decide
        unit = Meaning(pd.Series(column.values)).unit
    return MOMENT if unit == "c" else DAY


def _format(data: Outgoing, column: Column, needed: str) -> str:
    """Return a column's own format if SPSS has it for such values, or `needed`."""
    display = column.display.removesuffix(".")  # as SAS ends its formats
    display = SPSS_FOR_STATA.get(display, display)
    if stata := re.fullmatch(r"%-?0?([0-9]+)\.([0-9]+)f(c?)", display):
        display = f"{'COMMA' if stata[3] else 'F'}{stata[1]}.{stata[2]}"
    if _fits(display, column):
        return display
    if column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return needed


def _fits(display: str, column: Column) -> bool:
    parts = re.fullmatch(r"([A-Z]+)([0-9]+)(?:\.([0-9]+))?", display)
    if not parts or parts[1] not in _LEAST_WIDTHS or column.kind == "O":
        return False
    width, decimals = int(parts[2]), int(parts[3] or 0)
    if not _LEAST_WIDTHS[parts[1]] <= width <= _MOST_WIDTH:
        return False
    if decimals >= width or decimals > _MOST_DECIMALS:
        return False
    return kind_in(display, spss=True) == _kind_of_format(column)


def _labels(data: Outgoing, column: Column, codes: dict[str, float]) -> dict[Any, str]:
    """Return the value labels, with that of each letter under its code."""
    labels: dict[Any, str] = {}
    suitable = str if column.kind == "O" else Real | np.bool_
    for code, text in column.labels.items():
        is_of_gap = code in codes.values()
        if isinstance(code, suitable) and (column.kind not in "mM" or is_of_gap):
            labels[code if isinstance(code, str) else float(code)] = text
        else:
            data.lose_label(column, code)
    for letter, text in column.missing_labels.items():
        if letter in codes:
            labels[float(codes[letter])] = text
        else:
            data.lose("the labels of .a to .z in {} are lost", column.name)
    what = "value labels of {} were cut to 120 bytes"
    return {
        code: _label(data, str(text), 120, what, column.name)
        for code, text in labels.items()
    }
