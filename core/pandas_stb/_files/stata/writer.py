"""Writing Stata's format 118, of Stata 14 and later.

pandas' writer has no place for display formats or for .a to .z.
"""

import re
import struct
import time
from collections.abc import Hashable, Sequence
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb._files import clocks as _clocks
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.stata import characteristics as _characteristics
from pandas_stb._files.stata.declarations import encoded_declarations
from pandas_stb._files.stata.reader import MISSING
from pandas_stb._meaning.attrs import said_of
from pandas_stb._meaning.dates import (
    UNITS,
    counts_leap_seconds,
    dated,
    from_numbers,
    numbered,
    unit_in,
    with_leap_seconds,
)
from pandas_stb._meaning.gaps import NAMES

# Each storage type with its code and its usual format.
_TYPES = {
    "i1": (65530, "%8.0g"),
    "i2": (65529, "%8.0g"),
    "i4": (65528, "%12.0g"),
    "f4": (65527, "%9.0g"),
    "f8": (65526, "%10.0g"),
}
_STRL, _LONGEST_STRING, _MOST_COLUMNS = 32768, 2045, 32767
_MOST_LABELS = 65536  # in one set
_PERIODS = ("period[M]", "period[Q-DEC]", "period[Y-DEC]")  # that Stata has too
_TEXT_FORMAT = re.compile(r"%[-~]?[1-9][0-9]{0,3}s")
_NUMBER_FORMAT = re.compile(r"%-?0?([0-9]{1,3})[.,]([0-9]+)(e|[fg]c?)")
_OTHER_FORMAT = re.compile(r"%21x|%(8|16)[HL]|%-?(t[bcCdghmqwy]|d).*")
_RESERVED = re.compile(
    "_all|_b|byte|_coef|_cons|_dta|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|"
    "_se|_skip|str[0-9]+|strL|using|with"
)
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


class _Stored(NamedTuple):
    """A column's bytes, its type and usual format, and any long texts apart.

    Each long text comes with the row and the column at which it first occurs.
    """

    values: np.ndarray
    code: int
    display: str
    texts: Sequence[tuple[int, int, bytes]] = ()


def write_dta(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels and formats."""
    columns = [
        column if column.display.startswith("%") else data.dated(column)
        for column in data.coded_columns()
    ]
    if len(columns) > _MOST_COLUMNS:
        raise StbError(f"A .dta file holds up to {_MOST_COLUMNS:,} columns.")
    names = data.legal_names([column.name for column in columns], _legal, str)
    stored = [_stored(data, column, j) for j, column in enumerate(columns, 1)]
    sets, tables = _label_sets(data, columns, names, stored)
    titles = [
        data.cut(c.title, 80, 320, "the labels of {} were cut to 80 characters", c.name)
        for c in columns
    ]
    formats = [_format(data, c, s) for c, s in zip(columns, stored, strict=True)]
    characteristics = _characteristics_of(data, columns, names, formats)
    data.lose_settings()
    records = np.rec.fromarrays([column.values for column in stored])
    sections: dict[str, list[bytes | memoryview]] = {
        "variable_types": [
            np.array([column.code for column in stored], "<u2").tobytes()
        ],
        "varnames": _padded(names, 129),
        "sortlist": [bytes(2 * len(columns) + 2)],
        "formats": _padded(formats, 57),
        "value_label_names": _padded(sets, 129),
        "variable_labels": _padded(titles, 321),
        "characteristics": list(_characteristics.encoded(characteristics)),
        "data": [np.asarray(records).view(np.uint8).data],
        "strls": _long_texts(stored),
        "value_labels": list(tables),
    }
    what = "the data's label {} was cut to 80 characters"
    title = data.cut(data.title, 80, 320, what, data.title)
    with path.open("wb") as file:
        file.write(_header(len(columns), len(records), title.encode()))
        places = [0, file.tell()]
        file.write(b"<map>" + bytes(14 * 8) + b"</map>")
        for name, parts in sections.items():
            places.append(file.tell())
            file.writelines([f"<{name}>".encode(), *parts, f"</{name}>".encode()])
        places.append(file.tell())
        places.append(places[-1] + file.write(b"</stata_dta>"))
        file.seek(places[1] + len("<map>"))
        file.write(struct.pack("<14Q", *places))


def _long_texts(stored: list[_Stored]) -> list[bytes | memoryview]:
    """Return the long texts in the order of their cells: by row, then by column."""
    return [
        b"GSO%s%s\0" % (struct.pack("<IQBI", column, row, 130, len(text) + 1), text)
        for row, column, text in sorted(text for one in stored for text in one.texts)
    ]


def _characteristics_of(
    data: Outgoing, columns: list[Column], names: list[str], formats: list[str]
) -> _characteristics.Characteristics:
    """Return the notes, SPSS's declarations, and what each clock's format shows."""
    texts = {_characteristics.WHOLE: _notes(data, data.notes, "the data")}
    for column, name, display in zip(columns, names, formats, strict=True):
        texts[name] = _notes(data, column.notes, column.name)
        texts[name] |= encoded_declarations(column)
        if column.kind in "mM" and _clocks.CLOCK.fullmatch(display):
            kind = _clocks.DURATION if column.kind == "m" else _clocks.MOMENT
            texts[name][_characteristics.CLOCK_KIND] = kind
    return texts


def _notes(data: Outgoing, notes: list[str], owner: Hashable) -> dict[str, str]:
    what, size = "the notes on {} were cut", _characteristics.LONGEST_NOTE
    if len(notes) > _characteristics.MOST_NOTES:
        data.lose(what, owner)
    kept = notes[: _characteristics.MOST_NOTES]
    return _characteristics.as_characteristics(
        [data.cut(note, size, size, what, owner) for note in kept]
    )


def _header(columns: int, rows: int, title: bytes) -> bytes:
    month = _MONTHS[3 * time.localtime().tm_mon - 3 :][:3]
    return (
        b"<stata_dta><header><release>118</release><byteorder>LSF</byteorder>"
        + b"<K>%s</K><N>%s</N>" % (struct.pack("<H", columns), struct.pack("<Q", rows))
        + b"<label>%s%s</label><timestamp>\x11" % (struct.pack("<H", len(title)), title)
        + time.strftime(f"%d {month} %Y %H:%M").encode()
        + b"</timestamp></header>"
    )


def _padded(texts: list[str], size: int) -> list[bytes | memoryview]:
    return [text.encode().ljust(size, b"\0") for text in texts]


def _legal(name: str) -> str:
    name = "".join(c if f"_{c}".isidentifier() else "_" for c in name)
    return (
        name if name.isidentifier() and not _RESERVED.fullmatch(name) else f"_{name}"
    )[:32]


def _stored(data: Outgoing, column: Column, number: int) -> _Stored:
    if column.kind == "O":
        return _text(data, column, number)
    if column.kind not in "mM":
        return _numbers(data, column, column.values)
    if column.source.dtype.name not in _PERIODS:
        data.lose_periods(column)
    unit, values = _unit(data, column), column.values
    if unit == "d":
        return _days(data, column)
    numbers = numbered(values, unit)
    if (values.astype(f"{column.kind}8[ms]") != values)[~np.isnat(values)].any():
        data.lose("the times in {} were cut to milliseconds", column.name)
    display = _clocks.ELAPSED if column.kind == "m" else f"%t{unit}"
    if column.kind == "M" and counts_leap_seconds(column.display):
        numbers, display = with_leap_seconds(numbers), "%tC"
    return _numbers(data, column, np.round(numbers))._replace(display=display)


def _unit(data: Outgoing, column: Column) -> str:
    """Return the unit of some dates, or milliseconds if it cannot tell them apart."""
    unit, moments = column.meaning.unit, column.values
    if unit in ("c", "d"):
        return unit
    if (dated(numbered(moments, unit), unit) == moments)[~np.isnat(moments)].all():
        return unit
    if unit_in(column.display):
        finer = f"are finer than {UNITS[unit]}, and now count in milliseconds"
        data.lose(f"the dates in {{}} {finer}", column.name)
    return "c"


def _days(data: Outgoing, column: Column) -> _Stored:
    """Store dates as days, with the time of day as a fraction."""
    moments = column.values
    midnights = moments.astype("M8[D]")
    # Apart, since no double holds all the microseconds to a distant date.
    days = numbered(midnights, "d") + (moments - midnights) / np.timedelta64(1, "D")
    if (from_numbers(days, "d") != moments)[~np.isnat(moments)].any():
        data.lose("the fractions of a millisecond in {} are not exact", column.name)
    return _numbers(data, column, days)._replace(display="%td")


def _numbers(data: Outgoing, column: Column, values: np.ndarray) -> _Stored:
    if values.dtype.kind in "biu":
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        for kind in ("i1", "i2", "i4"):
            if np.iinfo(kind).min < low and high < MISSING[kind][0]:
                return _Stored(values.astype(f"<{kind}"), *_TYPES[kind])
    small = values.dtype.kind == "f" and values.itemsize <= 4
    kind = "f4" if small and not (abs(values) >= 2.0**127).any() else "f8"
    floats = values.astype(f"<{kind}")
    huge = np.isinf(floats)
    if huge.any():
        data.lose("the infinite values of {} became missing", column.name)
    if kind == "f8" and (coded := (floats >= 2.0**1023) & ~huge).any():
        data.lose("the values of {} above 8.9e307 became missing", column.name)
        huge |= coded
    gaps = np.isnan(floats) | huge
    first, step = MISSING[kind]
    bits = floats.view(f"<i{kind[1]}")
    bits[gaps] = first + step * column.tags[gaps].astype(np.int64)
    return _Stored(floats, *_TYPES[kind])


def _text(data: Outgoing, column: Column, number: int) -> _Stored:
    # pandas' hashing stops at a null character, and so does Stata.
    codes, distinct = pd.factorize(column.values)
    if any("\0" in text for text in column.values if text):
        data.lose("the text in {} was cut at a null character", column.name)
    if "" in distinct:
        data.lose("empty text in {} became missing", column.name)
    encoded = [*(text.partition("\0")[0].encode() for text in distinct), b""]
    size = max(max(map(len, encoded)), 1)
    if size <= _LONGEST_STRING:
        return _Stored(
            np.array(encoded, f"S{size}").take(codes), size, f"%{max(size, 9)}s"
        )
    # A long text is kept once, under its column and the first row that has it.
    rows = np.zeros(len(encoded), np.uint64)
    rows[codes[::-1]] = np.arange(len(codes), 0, -1)
    links = [
        row << 16 | number if text else 0
        for row, text in zip(rows.tolist(), encoded, strict=True)
    ]
    texts = [
        (row, number, text)
        for row, text in zip(rows.tolist(), encoded, strict=True)
        if text
    ]
    return _Stored(np.array(links, "<u8").take(codes), _STRL, "%9s", texts)


def _format(data: Outgoing, column: Column, stored: _Stored) -> str:
    """Return a column's own format if Stata has it for such values, or the usual."""
    display = column.display
    if column.kind == "M":
        display = _clocks.STATA_FOR_SPSS.get(display, display)
    if foreign := re.fullmatch(r"(F|COMMA|)([0-9]+)\.?([0-9]*)", display):
        name, width, decimals = foreign.groups()  # of SPSS or SAS
        display = f"%{width}.{decimals or 0}f{'c' if name == 'COMMA' else ''}"
    if _fits(display, column, stored):
        return display
    if column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return stored.display


def _fits(display: str, column: Column, stored: _Stored) -> bool:
    if len(display.encode()) > 56:
        return False
    if column.kind == "O":
        return bool(_TEXT_FORMAT.fullmatch(display))
    if column.kind == "m":
        return bool(_clocks.CLOCK.fullmatch(display))
    if column.kind == "M":
        return display.startswith("%") and unit_in(display) == unit_in(stored.display)
    if number := _NUMBER_FORMAT.fullmatch(display):
        return int(number[2]) < int(number[1])
    return bool(_OTHER_FORMAT.fullmatch(display))


class _LabelSet:
    """Value labels by the file's codes, and the columns that share them."""

    def __init__(self) -> None:
        self.labels: dict[int, str] = {}
        self.users: list[Column] = []

    def admit(self, column: Column, labels: dict[int, str]) -> bool:
        """Add a column with its labels if they fit, and tell whether they did."""
        if self.users and labels != self.labels and not self._fits(column, labels):
            return False
        self.labels |= labels
        self.users.append(column)
        return True

    def _fits(self, column: Column, labels: dict[int, str]) -> bool:
        """Tell whether a column is of this set, and the union relabels no row."""
        added, lacking = labels.keys() - self.labels, self.labels.keys() - labels
        return (
            all(user.set_name == column.set_name != "" for user in self.users)
            and len(self.labels) + len(added) <= _MOST_LABELS
            and all(
                self.labels.get(code, text) == text for code, text in labels.items()
            )
            and not _holds_any(column, lacking)
            and not any(_holds_any(user, added) for user in self.users)
        )


def _holds_any(column: Column, codes: set[int]) -> bool:
    """Tell whether some row has one of the codes of a table of labels."""
    if not codes:
        return False
    gaps = MISSING["i4"][0] + column.tags.astype(np.int64)
    numbers = np.where(column.tags > 0, gaps, column.meaning.numbers)
    return bool(np.isin(numbers, list(codes)).any())


def _label_sets(
    data: Outgoing, columns: list[Column], names: list[str], stored: list[_Stored]
) -> tuple[list[str], list[bytes]]:
    """Return each column's name for its value labels, and the sets to write."""
    tables: dict[str, _LabelSet] = {}
    sets = [""] * len(columns)
    has_left = [_has_left_its_set(data, column) for column in columns]
    for place in sorted(range(len(columns)), key=has_left.__getitem__):
        column, name = columns[place], names[place]
        table, number = _labels(data, column, stored[place]), len(tables)
        if not table:
            continue
        chosen = wanted = _legal(column.set_name or name)
        while not tables.setdefault(chosen, _LabelSet()).admit(column, table):
            chosen, number = f"{name[:24]}_{number}", number + 1
        if column.set_name and chosen != wanted:
            what = f"the labels of {{}} differ from the set {wanted!r}, and left it"
            data.lose(what, column.name)
        sets[place] = chosen
    encoded = {name: _encoded(shared.labels) for name, shared in tables.items()}
    return sets, [
        b"<lbl>%s%s%s</lbl>"
        % (struct.pack("<I", len(table)), name.encode().ljust(132, b"\0"), table)
        for name, table in encoded.items()
    ]


def _has_left_its_set(data: Outgoing, column: Column) -> bool:
    """Tell whether a column's labels differ from its set's, whose name others keep."""
    defined = said_of(data.frame.attrs, "label_sets", column.set_name)
    return bool(defined) and defined != column.labels | column.missing_labels


def _keeps_its_codes(column: Column, stored: _Stored) -> bool:
    """Tell whether the numbers in the file are those that the labels speak of."""
    if column.has_labelled_dates:
        return unit_in(column.display) == unit_in(stored.display)
    return column.kind in "biuf"


def _labels(data: Outgoing, column: Column, stored: _Stored) -> dict[int, str]:
    """Return a column's table of value labels, whose codes must be whole numbers."""
    first = MISSING["i4"][0]
    table = {
        first + NAMES.index(letter): text
        for letter, text in column.missing_labels.items()
        if letter in NAMES[1:] and column.kind != "O"
    }
    labels = column.labels
    if labels and not _keeps_its_codes(column, stored):
        data.lose("the value labels of {} are lost", column.name)
        labels = {}
    for code, text in labels.items():
        number = float(code) if isinstance(code, Real | np.bool_) else np.nan
        if number.is_integer() and -(2**31) < number < first:
            table[int(number)] = text
        else:
            data.lose_label(column, code)
    if len(table) > _MOST_LABELS:
        data.lose("the value labels of {} beyond 65,536 are lost", column.name)
        table = dict(sorted(table.items())[:_MOST_LABELS])
    what = "value labels of {} were cut to 32,000 bytes"
    return {
        code: data.cut(str(text), 32000, 32000, what, column.name)
        for code, text in table.items()
    }


def _encoded(table: dict[int, str]) -> bytes:
    texts = [table[code].encode() + b"\0" for code in sorted(table)]
    starts = np.cumsum([0, *map(len, texts)]).tolist()
    body = np.array(
        [len(table), starts[-1], *starts[:-1], *sorted(table)], "<i4"
    ).tobytes()
    return body + b"".join(texts)
