"""The characteristics of a .dta file: named texts, of which Stata's notes are some."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence

from pandas_stb._files.stata.header import FIRST_WITH_UTF8, Header, name_size, text_of

WHOLE = "_dta"  # owns the characteristics of the data as a whole
CLOCK_KIND = "stb_kind"  # whether a clock's format shows moments or durations
LONGEST_NOTE = 67_783  # bytes
MOST_NOTES = 9_999
NAME_SIZE = name_size(FIRST_WITH_UTF8)  # in the format that we write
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


def characteristics_in(header: Header) -> Characteristics:
    """Return a file's characteristics as Latin-1. Before Stata 7 none is read."""
    size = name_size(header.version)
    texts: Characteristics = {}
    for entry in header.characteristics:
        owner, name = text_of(entry[:size]), text_of(entry[size : 2 * size])
        texts.setdefault(owner, {})[name] = text_of(entry[2 * size :])
    return texts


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
