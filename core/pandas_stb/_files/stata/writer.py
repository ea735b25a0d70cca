"""Writing Stata's format 118, of Stata 14 and later.

pandas' writer has no place for display formats or for .a to .z.
"""

import struct
import time
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pandas_stb._basics.errors import StbError
from pandas_stb._files import clocks
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.stata import characteristics
from pandas_stb._files.stata.characteristics import NAME_SIZE, Characteristics
from pandas_stb._files.stata.declarations import encoded_declarations
from pandas_stb._files.stata.label_sets import label_sets
from pandas_stb._files.stata.names import legal_name
from pandas_stb._files.stata.storage import (
    LONGEST_FORMAT,
    Stored,
    display_format,
    stored_column,
)

_MOST_COLUMNS = 32767
_TITLE_CHARACTERS, _TITLE_BYTES = 80, 320
_MAP = struct.Struct("<14Q")  # where each part of the file begins
_ENDS_IN_NULL = 130  # the kind of a long text that is not binary
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"  # in any locale


def write_dta(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels and formats."""
    columns = [
        column if column.display.startswith("%") else data.dated(column)
        for column in data.coded_columns()
    ]
    if len(columns) > _MOST_COLUMNS:
        raise StbError(f"A .dta file holds up to {_MOST_COLUMNS:,} columns.")
    sections = _sections(data, columns)
    loss = "the data's label {} was cut to 80 characters"
    title = data.cut(data.title, _TITLE_CHARACTERS, _TITLE_BYTES, loss, data.title)
    with path.open("wb") as file:
        file.write(_header(len(columns), len(data.frame), title.encode()))
        _write_map_and_sections(file, sections)


def _sections(
    data: Outgoing, columns: list[Column]
) -> dict[str, Sequence[bytes | memoryview]]:
    """Return the parts of the file that follow its header, in order, by their tags."""
    names = data.legal_names([column.name for column in columns], legal_name, str)
    stored = [
        stored_column(data, column, number) for number, column in enumerate(columns, 1)
    ]
    sets = label_sets(data, columns, names, stored)
    loss = "the labels of {} were cut to 80 characters"
    titles = [
        data.cut(column.title, _TITLE_CHARACTERS, _TITLE_BYTES, loss, column.name)
        for column in columns
    ]
    formats = [
        display_format(data, column, storage)
        for column, storage in zip(columns, stored, strict=True)
    ]
    texts = _characteristics_of(data, columns, names, formats)
    data.lose_settings()
    types = np.array([column.code for column in stored], "<u2")
    records = np.rec.fromarrays([column.values for column in stored])
    return {
        "variable_types": [types.tobytes()],
        "varnames": _padded(names, NAME_SIZE),
        "sortlist": [bytes(2 * len(columns) + 2)],
        "formats": _padded(formats, LONGEST_FORMAT + 1),
        "value_label_names": _padded(sets.name_by_column, NAME_SIZE),
        "variable_labels": _padded(titles, _TITLE_BYTES + 1),
        "characteristics": list(characteristics.encoded(texts)),
        "data": [np.asarray(records).view(np.uint8).data],
        "strls": _long_texts(stored),
        "value_labels": sets.encoded,
    }


def _write_map_and_sections(
    file: BinaryIO, sections: Mapping[str, Sequence[bytes | memoryview]]
) -> None:
    """Write the sections after a blank map, and then fill in where each one begins."""
    map_start = file.tell()
    starts = [0, map_start]
    file.write(b"<map>" + bytes(_MAP.size) + b"</map>")
    for tag, parts in sections.items():
        starts.append(file.tell())
        file.writelines([f"<{tag}>".encode(), *parts, f"</{tag}>".encode()])
    starts.append(file.tell())
    file.write(b"</stata_dta>")
    starts.append(file.tell())
    file.seek(map_start + len("<map>"))
    file.write(_MAP.pack(*starts))


def _long_texts(stored: list[Stored]) -> list[bytes]:
    """Return the long texts in the order of their cells: by row, then by column."""
    entries = []
    long_texts = [text for column in stored for text in column.long_texts]
    for row, column, text in sorted(long_texts):
        head = struct.pack("<IQBI", column, row, _ENDS_IN_NULL, len(text) + 1)
        entries.append(b"GSO%s%s\0" % (head, text))
    return entries


def _characteristics_of(
    data: Outgoing, columns: list[Column], names: list[str], formats: list[str]
) -> Characteristics:
    """Return the notes, SPSS's declarations, and what each clock's format shows."""
    texts = {characteristics.WHOLE: _notes(data, data.notes, "the data")}
    for column, name, display in zip(columns, names, formats, strict=True):
        texts[name] = _notes(data, column.notes, column.name)
        texts[name] |= encoded_declarations(column)
        if column.kind in "mM" and clocks.CLOCK.fullmatch(display):
            kind = clocks.DURATION if column.kind == "m" else clocks.MOMENT
            texts[name][characteristics.CLOCK_KIND] = kind
    return texts


def _notes(data: Outgoing, notes: list[str], owner: Hashable) -> dict[str, str]:
    """Return notes as characteristics, cut to the number and length that fit."""
    loss = "the notes on {} were cut"
    longest = characteristics.LONGEST_NOTE
    if len(notes) > characteristics.MOST_NOTES:
        data.lose(loss, owner)
    kept = notes[: characteristics.MOST_NOTES]
    return characteristics.as_characteristics(
        [data.cut(note, longest, longest, loss, owner) for note in kept]
    )


def _header(columns: int, rows: int, title: bytes) -> bytes:
    """Return the start of a file: its format, size, label and the present time."""
    month = _MONTHS.split()[time.localtime().tm_mon - 1]
    return (
        b"<stata_dta><header><release>118</release><byteorder>LSF</byteorder>"
        + b"<K>%s</K><N>%s</N>" % (struct.pack("<H", columns), struct.pack("<Q", rows))
        + b"<label>%s%s</label><timestamp>\x11" % (struct.pack("<H", len(title)), title)
        + time.strftime(f"%d {month} %Y %H:%M").encode()
        + b"</timestamp></header>"
    )


def _padded(texts: list[str], size: int) -> list[bytes]:
    """Return each text as UTF-8, filled up to `size` bytes with nulls."""
    return [text.encode().ljust(size, b"\0") for text in texts]
