"""The characteristics of a .dta file: named texts, of which Stata's notes are some."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from pandas_stb._files.stata.header import FIRST_WITH_MAP, text_of

WHOLE = "_dta"  # owns the characteristics of the data as a whole
CLOCK_KIND = "stb_kind"  # whether a clock's format shows moments or durations
LONGEST_NOTE = 67_783  # bytes
MOST_NOTES = 9_999
_PLACE_IN_MAP = 8  # among the positions of a file's 14 sections
_OLD_NAME_SIZE, NAME_SIZE = 33, 129  # bytes, before and since Stata 14
_FIRST_WITH_LONG_NAMES, _FIRST_WITH_LONG_FORMATS = 110, 114
_OLD_HEADER = 109  # bytes
# The characteristic of the data that each of Stata's commands leaves behind.
_SETTINGS = {
    "_TStvar": "tsset",
    "iis": "xtset",
    "_svy_version": "svyset",
    "st_ver": "stset",
    "_mi_style": "mi set",
}

Characteristics = dict[str, dict[str, str]]
"""The texts by their owner, which is a column or WHOLE, and by their name."""


def read_characteristics(path: Path, version: int) -> Characteristics:
    """Return a file's characteristics as Latin-1. Before Stata 7 none is read."""
    if version < _FIRST_WITH_LONG_NAMES:
        return {}
    name_size = _OLD_NAME_SIZE if version <= FIRST_WITH_MAP else NAME_SIZE
    read_entries = _entries if version >= FIRST_WITH_MAP else _old_entries
    texts: Characteristics = {}
    with path.open("rb") as file:
        for entry in read_entries(file, path.stat().st_size):
            owner = text_of(entry[:name_size])
            name = text_of(entry[name_size:])
            texts.setdefault(owner, {})[name] = text_of(entry[2 * name_size :])
    return texts


def _entries(file: BinaryIO, file_size: int) -> Iterator[bytes]:
    """Yield the bytes of each characteristic in a file of Stata 13 or later."""
    head = file.read(1000)
    order = ">" if b"<byteorder>MSF" in head[:60] else "<"
    start = head.index(b"</header><map>") + len("</header><map>")
    file.seek(struct.unpack_from(f"{order}14Q", head, start)[_PLACE_IN_MAP])
    if file.read(len("<characteristics>")) != b"<characteristics>":
        return
    while file.read(len("<ch>")) == b"<ch>":
        (size,) = struct.unpack(f"{order}I", file.read(4))
        yield file.read(min(size, file_size) + len("</ch>"))[:size]


def _old_entries(file: BinaryIO, file_size: int) -> Iterator[bytes]:
    """Yield the entries of a file from before Stata 13, which follow the labels."""
    head = file.read(_OLD_HEADER)
    order = ">" if head[1] == 1 else "<"
    (columns,) = struct.unpack_from(f"{order}H", head, 4)
    format_size = 49 if head[0] >= _FIRST_WITH_LONG_FORMATS else 12
    # Each column has a type, a name, a sort key, a format, a label set and a label.
    file.seek(_OLD_HEADER + columns * (1 + 33 + 2 + format_size + 33 + 81) + 2)
    while file.read(1) == b"\1":
        (size,) = struct.unpack(f"{order}I", file.read(4))
        yield file.read(min(size, file_size))


def settings_in(texts: Mapping[str, str]) -> list[str]:
    """Return the commands with which the data were declared a panel or the like."""
    return [command for name, command in _SETTINGS.items() if texts.get(name)]


def notes_in(texts: Mapping[str, str]) -> list[str]:
    """Return one owner's notes in their order. The text note0 only counts them."""
    numbered = {
        int(name.removeprefix("note")): text
        for name, text in texts.items()
        if re.fullmatch("note[1-9][0-9]*", name)
    }
    return [numbered[number] for number in sorted(numbered)]


def as_characteristics(notes: Sequence[str]) -> dict[str, str]:
    """Return notes under the names that Stata gives them."""
    if not notes:
        return {}
    texts = {f"note{number}": text for number, text in enumerate(notes, 1)}
    return {"note0": str(len(notes))} | texts


def encoded(characteristics: Characteristics) -> Iterator[bytes]:
    """Yield each characteristic as the bytes that format 118 stores."""
    for owner, texts in characteristics.items():
        for name, text in texts.items():
            keys = owner.encode().ljust(NAME_SIZE, b"\0") + name.encode().ljust(
                NAME_SIZE, b"\0"
            )
            entry = keys + text.encode() + b"\0"
            yield b"<ch>%s%s</ch>" % (struct.pack("<I", len(entry)), entry)
