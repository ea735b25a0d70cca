"""What the start of a .dta file says and pandas' reader keeps to itself.

The layouts are those of Stata's ``help dta``. All text is read as Latin-1, which keeps
every byte, to be decoded later.
"""

import os
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

FIRST_WITH_LETTERS = 113  # Stata 8, the first with .a to .z
FIRST_WITH_MAP = 117  # Stata 13
FIRST_WITH_UTF8 = 118  # Stata 14


class Header(NamedTuple):
    """A file's format number and rows, and each column's format and set of labels."""

    version: int
    rows: int
    formats: list[str]
    set_names: list[str]

    @property
    def has_letters(self) -> bool:
        """Whether the format has .a to .z."""
        return self.version >= FIRST_WITH_LETTERS


def read_header(path: Path) -> Header:
    """Return the header of a file that pandas has accepted as a .dta."""
    with path.open("rb") as file:
        is_tagged = file.read(1) == b"<"
        file.seek(0)
        return _tagged_header(file) if is_tagged else _old_header(file)


def text_of(field: bytes) -> str:
    """Return a field of a file up to its first null, as Latin-1."""
    return field.partition(b"\0")[0].decode("latin-1")


def _tagged_header(file: BinaryIO) -> Header:
    """Read the header of Stata 13 and later, whose parts are between tags."""
    _skip(file, len("<stata_dta><header><release>"))
    version = int(file.read(3))
    has_utf8 = version >= FIRST_WITH_UTF8
    _skip(file, len("</release><byteorder>"))
    order = ">" if file.read(3) == b"MSF" else "<"
    _skip(file, len("</byteorder><K>"))
    columns = _integer(file, order, "I" if version > FIRST_WITH_UTF8 else "H")
    _skip(file, len("</K><N>"))
    rows = _integer(file, order, "Q" if has_utf8 else "I")
    _skip(file, len("</N><label>"))
    _skip(file, _integer(file, order, "H" if has_utf8 else "B"))
    _skip(file, len("</label><timestamp>"))
    _skip(file, _integer(file, order, "B"))
    _skip(file, len("</timestamp></header><map>"))
    *_, formats_at, set_names_at = (_integer(file, order, "Q") for _ in range(7))
    file.seek(formats_at + len("<formats>"))
    formats = _texts(file, columns, 57 if has_utf8 else 49)
    file.seek(set_names_at + len("<value_label_names>"))
    set_names = _texts(file, columns, 129 if has_utf8 else 33)
    return Header(version, rows, formats, set_names)


def _old_header(file: BinaryIO) -> Header:
    """Read the header of Stata 12 and earlier, whose fields grew over the years."""
    version, byte_order, _, _ = file.read(4)
    order = ">" if byte_order == 1 else "<"
    columns = _integer(file, order, "H")
    rows = _integer(file, order, "I" if version >= 103 else "H")
    title_size = 81 if version > 105 else 32
    timestamp_size = 18 if version >= 105 else 0
    name_size = 33 if version > 108 else 9
    if version > 113:
        format_size = 49
    elif version > 104:
        format_size = 12
    else:
        format_size = 7
    types_and_names_size = columns * (1 + name_size)
    sort_list_size = 2 * (columns + 1)
    _skip(file, title_size + timestamp_size + types_and_names_size + sort_list_size)
    formats = _texts(file, columns, format_size)
    set_names = _texts(file, columns, name_size)
    return Header(version, rows, formats, set_names)


def _skip(file: BinaryIO, size: int) -> None:
    file.seek(size, os.SEEK_CUR)


def _integer(file: BinaryIO, order: str, code: str) -> int:
    """Read one integer, given `struct`'s letters for its byte order and its type."""
    layout = struct.Struct(order + code)
    (number,) = layout.unpack(file.read(layout.size))
    return int(number)


def _texts(file: BinaryIO, count: int, size: int) -> list[str]:
    """Read `count` texts, each padded to `size` bytes."""
    return [text_of(file.read(size)) for _ in range(count)]
