"""Writing Stata's format 118, of Stata 14 and later.

pandas' writer has no place for display formats or for .a to .z.
"""

import re
import struct
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._dates import dated, numbered, unit_in
from pandas_stb._errors import StbError
from pandas_stb._files._dta import MISSING
from pandas_stb._files._outgoing import Column, Outgoing
from pandas_stb._tags import NAMES

# Each storage type with its code and its usual format.
_TYPES = {
    "i1": (65530, "%8.0g"),
    "i2": (65529, "%8.0g"),
    "i4": (65528, "%12.0g"),
    "f4": (65527, "%9.0g"),
    "f8": (65526, "%10.0g"),
}
_STRL, _LONGEST_STRING, _MOST_COLUMNS = 32768, 2045, 32767
_RESERVED = re.compile(
    "_all|_b|byte|_coef|_cons|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|_se|"
    "_skip|str[0-9]+|strL|using|with"
)
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


class _Stored(NamedTuple):
    """A column's bytes, its type and usual format, and any long texts apart."""

    values: np.ndarray
    code: int
    display: str
    texts: bytes = b""


def write_dta(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels and formats."""
    columns = data.coded_columns()
    if len(columns) > _MOST_COLUMNS:
        raise StbError(f"A .dta file holds up to {_MOST_COLUMNS:,} columns.")
    names = data.legal_names([own.name for own in columns], _legal, str)
    stored = [_stored(data, own, j) for j, own in enumerate(columns, 1)]
    sets, tables = _label_sets(data, columns, names)
    titles = [
        data.cut(c.title, 80, 320, "the labels of {} were cut to 80 characters", c.name)
        for c in columns
    ]
    formats = [_format(data, c, own) for c, own in zip(columns, stored, strict=True)]
    records = np.rec.fromarrays([own.values for own in stored])
    sections: dict[str, list[bytes | memoryview]] = {
        "variable_types": [np.array([own.code for own in stored], "<u2").tobytes()],
        "varnames": _padded(names, 129),
        "sortlist": [bytes(2 * len(columns) + 2)],
        "formats": _padded(formats, 57),
        "value_label_names": _padded(sets, 129),
        "variable_labels": _padded(titles, 321),
        "characteristics": [],
        "data": [np.asarray(records).view(np.uint8).data],
        "strls": [own.texts for own in stored],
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
    unit, values = column.unit, column.values
    known = ~np.isnat(values)
    numbers = numbered(values, unit)
    if (
        column.kind == "M"
        and unit != "c"
        and (dated(numbers, unit) != values)[known].any()
    ):
        unit = "c"  # the format would cut something off
        numbers = numbered(values, unit)
    if (values.astype(f"{column.kind}8[ms]") != values)[known].any():
        data.lose("the times in {} were cut to milliseconds", column.name)
    display = "%tcHH:MM:SS" if column.kind == "m" else f"%t{unit}"
    return _numbers(data, column, np.round(numbers))._replace(display=display)


def _numbers(data: Outgoing, column: Column, values: np.ndarray) -> _Stored:
    if values.dtype.kind in "biu":
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        for kind in ("i1", "i2", "i4"):
            if np.iinfo(kind).min < low and high < MISSING[kind][0]:
                return _Stored(values.astype(f"<{kind}"), *_TYPES[kind])
    small = values.dtype.kind == "f" and values.itemsize <= 4
    kind = "f4" if small and not (abs(values) >= 2.0**127).any() else "f8"
    found = values.astype(f"<{kind}")
    if (huge := abs(found) >= 2.0**1023 if kind == "f8" else np.isinf(found)).any():
        data.lose("the infinite values of {} became missing", column.name)
    gaps = np.isnan(found) | huge
    first, step = MISSING[kind]
    found.view(f"<i{kind[1]}")[gaps] = first + step * column.tags[gaps].astype(np.int64)
    return _Stored(found, *_TYPES[kind])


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
        row << 16 | number if own else 0
        for row, own in zip(rows.tolist(), encoded, strict=True)
    ]
    texts = b"".join(
        b"GSO" + struct.pack("<IQBI", number, row, 130, len(own) + 1) + own + b"\0"
        for row, own in zip(rows.tolist(), encoded, strict=True)
        if own
    )
    return _Stored(np.array(links, "<u8").take(codes), _STRL, "%9s", texts)


def _format(data: Outgoing, column: Column, stored: _Stored) -> str:
    own = column.display
    if found := re.fullmatch(
        r"(F|COMMA)([0-9]+)(?:\.([0-9]+))?", own
    ):  # of SPSS or SAS
        own = f"%{found[2]}.{found[3] or 0}f{'c' if found[1] == 'COMMA' else ''}"
    fits = (
        own.startswith("%")
        and len(own.encode()) < 57
        and bool(re.fullmatch(r"%[-~]?[0-9]+s", own)) == (column.kind == "O")
        and (column.kind not in "mM" or unit_in(own) == unit_in(stored.display))
    )
    if not fits and column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return own if fits else stored.display


def _label_sets(
    data: Outgoing, columns: list[Column], names: list[str]
) -> tuple[list[str], list[bytes]]:
    """Return each column's name for its value labels, and the sets to write."""
    given, tables, sets = (
        data.frame.attrs.get("label_names") or {},
        dict[str, bytes](),
        [],
    )
    for column, name in zip(columns, names, strict=True):
        table, own = _labels(data, column), _legal(str(given.get(column.name, name)))
        while table and tables.setdefault(own, table) != table:
            own = (
                f"{name[:24]}_{len(tables)}"
                if own != f"{name[:24]}_{len(tables)}"
                else f"_{own}"
            )
        sets.append(own if table else "")
    return sets, [
        b"<lbl>%s%s%s</lbl>"
        % (struct.pack("<I", len(own)), name.encode().ljust(132, b"\0"), own)
        for name, own in tables.items()
    ]


def _labels(data: Outgoing, column: Column) -> bytes:
    """Return a column's table of value labels, whose codes must be whole numbers."""
    first = MISSING["i4"][0]
    table = {
        first + NAMES.index(k): v
        for k, v in column.missing_labels.items()
        if k in NAMES[1:]
    }
    if column.kind == "O" and column.labels:
        data.lose("the value labels of {} are lost", column.name)
    for code, text in column.labels.items() if column.kind != "O" else ():
        if not isinstance(code, str) and code % 1 == 0 and -(2**31) < code < first:
            table[int(code)] = text
        else:
            data.lose_label(column, code)
    what = "value labels of {} were cut to 32,000 bytes"
    texts = [
        data.cut(str(table[code]), 32000, 32000, what, column.name).encode() + b"\0"
        for code in sorted(table)
    ]
    starts = np.cumsum([0, *map(len, texts)]).tolist()
    body = np.array(
        [len(table), starts[-1], *starts[:-1], *sorted(table)], "<i4"
    ).tobytes()
    return body + b"".join(texts) if table else b""
