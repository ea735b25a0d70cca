"""All that a .dta file says before its rows.

The layouts are those of Stata's ``help dta``. All text is read as Latin-1, which keeps
every byte, to be decoded later.
"""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

FIRST_WITH_LETTERS = 113  # Stata 8, the first with .a to .z
FIRST_WITH_MAP = 117  # Stata 13
FIRST_WITH_UTF8 = 118  # Stata 14
_OLD_VERSIONS = (102, 103, 104, 105, 108, 110, 111, 113, 114, 115)
_TAGGED_VERSIONS = (117, 118, 119)
DAMAGED = "it is cut short or damaged."

LINK = "u8"  # what a row holds in place of a long text, of the type strL
_NUMBERS = ("i1", "i2", "i4", "f4", "f8")  # byte, int, long, float and double
_TAGGED_NUMBERS = dict(zip(range(65530, 65525, -1), _NUMBERS, strict=True))
_OLD_NUMBERS = dict(zip(range(251, 256), _NUMBERS, strict=True))
_OLDEST_NUMBERS = dict(zip(b"bilfd", _NUMBERS, strict=True))
# The type that each code stands for, as NumPy names it.
_TAGGED_TYPES = {n: f"S{n}" for n in range(2046)} | _TAGGED_NUMBERS | {32768: LINK}
_OLD_TYPES = {n: f"S{n}" for n in range(1, 245)} | _OLD_NUMBERS
_OLDEST_TYPES = {127 + n: f"S{n}" for n in range(1, 129)} | _OLDEST_NUMBERS


class Header(NamedTuple):
    """A file's format, what it says of each column, and where its other parts begin.

    Attributes
    ----------
    order : str
        The order of its bytes: "<" or ">".
    types : list of str
        How a row stores each column, as NumPy names it: "i2", "f8", "S12" or `LINK`.
    characteristics : list of bytes
        Its named texts, each as it is stored.
    """

    version: int
    order: str
    rows: int
    title: str
    types: list[str]
    names: list[str]
    formats: list[str]
    set_names: list[str]
    column_titles: list[str]
    characteristics: list[bytes]
    rows_at: int
    long_texts_at: int
    label_sets_at: int


class _Map(NamedTuple):
    """Where the parts of a file of Stata 13 or later begin, each at its opening tag."""

    start: int
    map: int
    variable_types: int
    varnames: int
    sortlist: int
    formats: int
    value_label_names: int
    variable_labels: int
    characteristics: int
    data: int
    strls: int
    value_labels: int


class Fields:
    """Reads one field of a file after another, and refuses a file that ends in one."""

    def __init__(self, file: BinaryIO, order: str = "<") -> None:
        self.file, self.order = file, order
        self._file_size = os.fstat(file.fileno()).st_size

    def need(self, end: int) -> None:
        """Refuse a file that has fewer bytes than `end`."""
        if end > self._file_size:
            raise EOFError(DAMAGED)

    def take(self, size: int) -> bytes:
        """Read some bytes."""
        self.need(size)  # lest a damaged size ask for all the memory
        field = self.file.read(size)
        if len(field) != size:
            raise EOFError(DAMAGED)
        return field

    def skip(self, size: int) -> None:
        """Pass over some bytes."""
        self.file.seek(size, os.SEEK_CUR)

    def integers(self, codes: str) -> tuple[int, ...]:
        """Read integers, given `struct`'s letters for their types, such as "2I"."""
        layout = self.order + codes
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def integer(self, code: str) -> int:
        """Read one integer, given `struct`'s letter for its type."""
        return self.integers(code)[0]

    def text(self, size: int) -> str:
        """Read a text that is padded to `size` bytes."""
        return text_of(self.take(size))

    def texts(self, count: int, size: int) -> list[str]:
        """Read `count` texts, each padded to `size` bytes."""
        return texts_of(np.frombuffer(self.take(count * size), f"S{size}").tolist())


def text_of(field: bytes) -> str:
    """Return a field of a file up to its first null, as Latin-1."""
    return field.partition(b"\0")[0].decode("latin-1")


def texts_of(fields: list[bytes]) -> list[str]:
    """Return the `text_of` each field, in one step if none has a null."""
    joined = b"\0".join(fields)
    if joined.count(b"\0") == len(fields) - 1:
        return joined.decode("latin-1").split("\0")
    return list(map(text_of, fields))


def size_of(stored_type: str) -> int:
    """Return the bytes that a cell takes in a row, given one of `Header.types`."""
    return int(stored_type[1:])


def name_size(version: int) -> int:
    """Return the bytes that a format has for the name of a column or of its labels."""
    if version >= FIRST_WITH_UTF8:
        return 129
    return 33 if version > 108 else 9


def read_header(file: BinaryIO) -> Header:
    """Return the header of a file that is open at its start."""
    is_tagged = file.read(1) == b"<"
    file.seek(0)
    return _tagged_header(Fields(file)) if is_tagged else _old_header(Fields(file))


def _tagged_header(fields: Fields) -> Header:
    """Read the header of Stata 13 and later, whose parts are between tags."""
    fields.skip(len("<stata_dta><header><release>"))
    version = _known_version(int(fields.take(3)), _TAGGED_VERSIONS)
    has_utf8 = version >= FIRST_WITH_UTF8
    fields.skip(len("</release><byteorder>"))
    fields.order = ">" if fields.take(3) == b"MSF" else "<"
    fields.skip(len("</byteorder><K>"))
    columns = fields.integer("I" if version > FIRST_WITH_UTF8 else "H")
    fields.skip(len("</K><N>"))
    rows = fields.integer("Q" if has_utf8 else "I")
    fields.skip(len("</N><label>"))
    title = fields.text(fields.integer("H" if has_utf8 else "B"))
    fields.skip(len("</label><timestamp>"))
    fields.skip(fields.integer("B"))
    fields.skip(len("</timestamp></header><map>"))
    starts = _Map(*fields.integers(f"{len(_Map._fields)}Q"))

    fields.file.seek(starts.variable_types + len("<variable_types>"))
    types = _types(fields.integers(f"{columns}H"), _TAGGED_TYPES)
    fields.file.seek(starts.varnames + len("<varnames>"))
    names = fields.texts(columns, name_size(version))
    fields.file.seek(starts.formats + len("<formats>"))
    formats = fields.texts(columns, 57 if has_utf8 else 49)
    fields.file.seek(starts.value_label_names + len("<value_label_names>"))
    set_names = fields.texts(columns, name_size(version))
    # Stata 13 left the place of the next part out of its map.
    fields.skip(len("</value_label_names><variable_labels>"))
    column_titles = fields.texts(columns, 321 if has_utf8 else 81)
    fields.file.seek(starts.characteristics)
    return Header(
        version=version,
        order=fields.order,
        rows=rows,
        title=title,
        types=types,
        names=names,
        formats=formats,
        set_names=set_names,
        column_titles=column_titles,
        characteristics=list(_tagged_characteristics(fields)),
        rows_at=starts.data + len("<data>"),
        long_texts_at=starts.strls + len("<strls>"),
        label_sets_at=starts.value_labels + len("<value_labels>"),
    )


def _tagged_characteristics(fields: Fields) -> Iterator[bytes]:
    """Yield the bytes of each characteristic in a file of Stata 13 or later."""
    if fields.file.read(len("<characteristics>")) != b"<characteristics>":
        return
    while fields.file.read(len("<ch>")) == b"<ch>":
        yield fields.take(fields.integer("I"))
        fields.skip(len("</ch>"))


def _old_header(fields: Fields) -> Header:
    """Read the header of Stata 12 and earlier, whose fields grew over the years."""
    version, byte_order, _, _ = fields.take(4)
    _known_version(version, _OLD_VERSIONS)
    fields.order = ">" if byte_order == 1 else "<"
    title_size = 81 if version > 105 else 32
    if version > 113:
        format_size = 49
    elif version > 104:
        format_size = 12
    else:
        format_size = 7

    columns = fields.integer("H")
    rows = fields.integer("I" if version >= 103 else "H")
    title = fields.text(title_size)
    fields.skip(18 if version >= 105 else 0)  # when it was saved
    codes = fields.integers(f"{columns}B")
    types = _types(codes, _OLD_TYPES if version >= 111 else _OLDEST_TYPES)
    names = fields.texts(columns, name_size(version))
    fields.skip(2 * (columns + 1))  # the columns by which it is sorted
    formats = fields.texts(columns, format_size)
    set_names = fields.texts(columns, name_size(version))
    column_titles = fields.texts(columns, title_size)
    characteristics = list(_old_characteristics(fields, version))
    rows_at = fields.file.tell()
    end_of_rows = rows_at + rows * sum(map(size_of, types))
    return Header(
        version=version,
        order=fields.order,
        rows=rows,
        title=title,
        types=types,
        names=names,
        formats=formats,
        set_names=set_names,
        column_titles=column_titles,
        characteristics=characteristics,
        rows_at=rows_at,
        long_texts_at=end_of_rows,
        label_sets_at=end_of_rows,
    )


def _old_characteristics(fields: Fields, version: int) -> Iterator[bytes]:
    """Read up to the rows, and yield the characteristics of Stata 7 to 12."""
    if version < 105:
        return
    while True:
        kind, size = fields.integers("BI" if version > 108 else "BH")
        if not kind:
            return
        entry = fields.take(size)
        if kind == 1 and version > 108:
            yield entry


def _known_version(version: int, known: tuple[int, ...]) -> int:
    """Return the number of a file's format, if it is among the `known`."""
    if version not in known:
        raise ValueError(
            f"its format, {version}, is not one that is read. In Stata, write the data "
            "again with saveold."
        )
    return version


def _types(codes: tuple[int, ...], known: dict[int, str]) -> list[str]:
    """Return the type that each code stands for, given those of the file's format."""
    if unknown := set(codes) - known.keys():
        raise ValueError(f"a column has the unknown type {min(unknown)}.")
    return [known[code] for code in codes]
