"""The characteristics of a .dta file: named texts, of which Stata's notes are some."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

WHOLE = "_dta"  # owns the characteristics of the data as a whole
CLOCK_KIND = "stb_kind"  # whether a clock's format shows moments or durations
LONGEST_NOTE = 67_783  # bytes
MOST_NOTES = 9_999
_FIRST_WITH_MAP = 117
_PLACE_IN_MAP = 8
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
    width = 33 if version <= _FIRST_WITH_MAP else 129
    texts: Characteristics = {}
    with path.open("rb") as file:
        most = path.stat().st_size
        mapped = version >= _FIRST_WITH_MAP
        for entry in _entries(file, most) if mapped else _old_entries(file, most):
            owner, name, text = (
                part.partition(b"\0")[0].decode("latin-1")
                for part in (entry[:width], entry[width:], entry[2 * width :])
            )
            texts.setdefault(owner, {})[name] = text
    return texts


def _entries(file: BinaryIO, most: int) -> Iterator[bytes]:
    head = file.read(1000)
    order = ">" if b"<byteorder>MSF" in head[:60] else "<"
    start = head.index(b"</header><map>") + len("</header><map>")
    file.seek(struct.unpack_from(f"{order}14Q", head, start)[_PLACE_IN_MAP])
    if file.read(len("<characteristics>")) != b"<characteristics>":
        return
    while file.read(len("<ch>")) == b"<ch>":
        (size,) = struct.unpack(f"{order}I", file.read(4))
        yield file.read(min(size, most) + len("</ch>"))[:size]


def _old_entries(file: BinaryIO, most: int) -> Iterator[bytes]:
    """Yield the entries of a file from before Stata 13, which follow the labels."""
    head = file.read(_OLD_HEADER)
    order = ">" if head[1] == 1 else "<"
    (columns,) = struct.unpack_from(f"{order}H", head, 4)
    display = 49 if head[0] >= _FIRST_WITH_LONG_FORMATS else 12
    # Each column has a type, a name, a sort key, a format, a label set and a label.
    file.seek(_OLD_HEADER + columns * (1 + 33 + 2 + display + 33 + 81) + 2)
    while file.read(1) == b"\1":
        (size,) = struct.unpack(f"{order}I", file.read(4))
        yield file.read(min(size, most))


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
    texts = {f"note{number}": text for number, text in enumerate(notes, 1)}
    return {"note0": str(len(notes))} | texts if notes else {}


def encoded(characteristics: Characteristics) -> Iterator[bytes]:
    """Yield the entries of format 118."""
    for owner, texts in characteristics.items():
        for name, text in texts.items():
            keys = owner.encode().ljust(129, b"\0") + name.encode().ljust(129, b"\0")
            entry = keys + text.encode() + b"\0"
            yield b"<ch>%s%s</ch>" % (struct.pack("<I", len(entry)), entry)
