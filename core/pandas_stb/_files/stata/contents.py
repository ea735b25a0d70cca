"""What follows the header of a .dta file: its rows, long texts and value labels.

All text is read as Latin-1, which keeps every byte, to be decoded later.
"""

import struct
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import BinaryIO

import numpy as np

from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.header import (
    DAMAGED,
    FIRST_WITH_MAP,
    Fields,
    Header,
    name_size,
    size_of,
    text_of,
)

_BYTES_AT_ONCE = 1 << 20  # few enough to stay in the processor's cache
# In a link of 64 bits, by the file's format. R's haven writes 118's links in 119 too.
_BITS_OF_COLUMN = {117: [32], 118: [16], 119: [24, 16]}
_ENDS_IN_NULL = 130  # the kind of a long text that is not binary
_FIRST_WITH_LONG_LABELS = 108  # Stata 6

LabelSets = dict[str, dict[int, str]]


def read_cells(
    file: BinaryIO, header: Header, groups: list[list[int]]
) -> list[np.ndarray]:
    """Return the cells of some groups of columns, as the file stores them.

    A group has the positions of columns of one type. Its array has a row for each of
    them. The file is read in parts, so that no other column takes memory.
    """
    *offsets, width = accumulate(map(size_of, header.types), initial=0)
    Fields(file).need(header.rows_at + header.rows * width)
    types = [header.types[group[0]] for group in groups]
    arrays = [
        np.zeros((len(group), header.rows), stored_type)
        for group, stored_type in zip(groups, types, strict=True)
    ]
    if not width:
        return arrays
    rows_at_once = max(min(_BYTES_AT_ONCE // width, header.rows), 1)
    part = np.empty((rows_at_once, width), np.uint8)
    views = [
        _at_every_offset(part, header.order + stored_type) for stored_type in types
    ]
    places = [np.take(offsets, group) for group in groups]
    file.seek(header.rows_at)
    for start in range(0, header.rows, rows_at_once):
        rows = min(rows_at_once, header.rows - start)
        if file.readinto(part[:rows]) < rows * width:  # type: ignore[attr-defined]
            raise EOFError(DAMAGED)
        for cells, view, starts in zip(arrays, views, places, strict=True):
            cells[:, start : start + rows] = view[starts, :rows]
    return arrays


def _at_every_offset(rows: np.ndarray, cell_type: str) -> np.ndarray:
    """Return a view of rows of bytes in which [j, i] is the cell at byte j of row i.

    All columns of one type can then be taken in one step, wherever they stand.
    """
    count, width = rows.shape
    offsets = width - np.dtype(cell_type).itemsize + 1
    return np.ndarray((offsets, count), cell_type, rows.data, strides=(1, width))


def read_long_texts(
    file: BinaryIO, header: Header, uses: Mapping[int, int], limit: Limit
) -> dict[int, str]:
    """Return the texts of the type strL by their links, which is what rows hold.

    Only those in `uses` are read, which says how many cells have each link. The file
    holds a text once and a frame every time, so each use counts towards the limit.
    """
    for column_bits in _BITS_OF_COLUMN[header.version]:
        texts = _linked_texts(file, header, uses, column_bits, limit)
        if uses.keys() <= texts.keys():
            return texts
    raise EOFError(DAMAGED)


def _linked_texts(
    file: BinaryIO,
    header: Header,
    uses: Mapping[int, int],
    column_bits: int,
    limit: Limit,
) -> dict[int, str]:
    """Return the long texts in `uses`, if a link has so many bits for its column."""
    fields = Fields(file, header.order)
    row_type = "I" if header.version == FIRST_WITH_MAP else "Q"
    heading = struct.Struct(f"{header.order}I{row_type}BI")
    texts = {0: ""}
    total_size = 0
    file.seek(header.long_texts_at)
    while file.read(3) == b"GSO":
        column, row, kind, size = heading.unpack(fields.take(heading.size))
        if header.order == "<":
            link = row << column_bits | column
        else:
            link = column << (64 - column_bits) | row
        if link not in uses:
            fields.skip(size)
            continue
        total_size += (size - 1) * uses[link]
        limit.check(total_size, "Its text")
        stored = fields.take(size)
        is_text = kind == _ENDS_IN_NULL
        texts[link] = stored[:-1].decode("latin-1") if is_text else repr(stored)
    return texts


def read_label_sets(file: BinaryIO, header: Header) -> LabelSets:
    """Return each set of value labels by its name."""
    fields = Fields(file, header.order)
    file.seek(header.label_sets_at)
    if header.version >= FIRST_WITH_MAP:
        return dict(_tagged_sets(fields, header.version))
    sets = []
    while file.read(1):  # the sets go on to the end of the file
        fields.skip(-1)
        if header.version < _FIRST_WITH_LONG_LABELS:
            sets.append(_short_label_set(fields))
        else:
            sets.append(_label_set(fields, header.version))
    return dict(sets)


def _tagged_sets(fields: Fields, version: int) -> Iterator[tuple[str, dict[int, str]]]:
    """Yield each set of labels of Stata 13 and later, with its name."""
    while (tag := fields.take(len("<lbl>"))) == b"<lbl>":
        yield _label_set(fields, version)
        fields.take(len("</lbl>"))
    if not b"</value_labels>".startswith(tag):
        raise EOFError(DAMAGED)


def _label_set(fields: Fields, version: int) -> tuple[str, dict[int, str]]:
    """Read a set's name, and its labels in the order in which their texts stand."""
    name = text_of(fields.take(4 + name_size(version) + 3)[4:-3])  # size and padding
    count, text_size = fields.integers("II")
    starts_and_codes = fields.integers(f"{2 * count}i")
    text = fields.take(text_size).decode("latin-1") + "\0"
    pairs = sorted(zip(starts_and_codes[:count], starts_and_codes[count:], strict=True))
    return name, {code: text[start : text.find("\0", start)] for start, code in pairs}


def _short_label_set(fields: Fields) -> tuple[str, dict[int, str]]:
    """Read a set of Stata 5 or earlier, in which a label has eight bytes."""
    count = fields.integer("H")
    name = fields.text(9)
    fields.skip(1)
    codes = fields.integers(f"{count}h")
    return name, dict(zip(codes, fields.texts(count, 8), strict=True))
