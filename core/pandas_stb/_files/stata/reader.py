"""Reading Stata's .dta files."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._files.clocks import from_stata
from pandas_stb._files.kinds import Source
from pandas_stb._files.labelled import labelled, tell_of_lost_tags, with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._files.stata import private
from pandas_stb._files.stata.characteristics import (
    CLOCK_KIND,
    WHOLE,
    Characteristics,
    notes_in,
    read_characteristics,
    settings_in,
)
from pandas_stb._files.stata.contents import Contents, read_contents
from pandas_stb._files.stata.declarations import declarations_in
from pandas_stb._files.stata.header import FIRST_WITH_UTF8
from pandas_stb._files.stata.missing import FIRST_MISSING_CODE
from pandas_stb._files.text.decoding import codec
from pandas_stb._meaning.attrs import say
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.gaps import NAMES, tags_of

# Bytes that are rare in Western text: three accented letters in a row, or a control.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x90]")


class _Decoder:
    """Decodes a .dta file's texts, which were read as Latin-1 to keep their bytes.

    UTF-8 is tried first, unless the user gave an encoding for a file from before Stata
    14. Then comes the user's encoding, or else Windows-1252. `guessed` is the first
    text for which that was a doubtful guess, or "".
    """

    def __init__(self, encoding: str | None, version: int) -> None:
        self.encoding = codec(encoding) if encoding else None
        self.should_be_utf8 = version >= FIRST_WITH_UTF8
        self.guessed = ""

    def decode(self, texts: list[str]) -> list[str]:
        """Return texts that were read as Latin-1 as they were meant."""
        return [text if text.isascii() else self._decode_one(text) for text in texts]

    def _decode_one(self, text: str) -> str:
        stored = text.encode("latin-1")
        if not self.encoding or self.should_be_utf8:
            with suppress(UnicodeDecodeError):
                return stored.decode()
        try:
            decoded = stored.decode(self.encoding or "cp1252")
        except UnicodeDecodeError:
            if self.encoding:
                raise StbError(
                    f"{stored[:40]!r} is not {self.encoding} text."
                ) from None
            decoded = text
        # Before Stata 14 a code page is the rule, and most are Western.
        is_doubtful = self.should_be_utf8 or _NOT_WESTERN.search(stored)
        if is_doubtful and not self.encoding and not self.guessed:
            self.guessed = decoded[:40]
        return decoded


class _Columns(NamedTuple):
    """By name: the columns, and for those that have any, their notes and .a to .z."""

    values: dict[str, pd.Series]
    notes: dict[str, list[str]]
    tags: dict[str, np.ndarray]


def read_dta(
    source: Source, encoding: str | None, extended: bool, limit: Limit
) -> pd.DataFrame:
    """Return the data with their labels and display formats."""
    if private.steps_are_as_expected():
        contents = private.read_contents(source.path, limit)
    else:
        contents = read_contents(source.path, limit)
    decoder = _Decoder(encoding, contents.header.version)
    stored_names = list(contents.frame.columns)
    names = decoder.decode(stored_names)
    characteristics = read_characteristics(source.path, contents.header.version)
    columns = _columns(contents, names, characteristics, decoder, extended)
    if not extended:
        tell_of_lost_tags(columns.values, columns.tags)
    frame = _labelled_frame(contents, names, columns, characteristics, decoder)
    for name, stored_name in zip(names, stored_names, strict=True):
        for key, entry in declarations_in(characteristics.get(stored_name, {})).items():
            say(frame.attrs, key, name, entry)
    if decoder.guessed:
        caution(
            f"{source.name} holds text that is not UTF-8, such as {decoder.guessed!r}. "
            "If that should read otherwise than in Windows-1252, set the encoding "
            "option."
        )
    return with_kinds(frame, columns.tags) if extended else frame


def _columns(
    contents: Contents,
    names: list[str],
    characteristics: Characteristics,
    decoder: _Decoder,
    extended: bool,
) -> _Columns:
    """Convert the stored columns: to dates where formats say so, and text decoded."""
    columns = _Columns({}, {}, {})
    for name, display, (stored_name, values) in zip(
        names, contents.header.formats, contents.frame.items(), strict=True
    ):
        texts = characteristics.get(str(stored_name), {})
        needs_tags_apart = extended or unit_in(display)  # a date cannot carry a letter
        if values.dtype.kind == "f" and needs_tags_apart:
            tags = tags_of(values)
            if tags.any():
                columns.tags[name] = tags
        if values.dtype.kind in "if":
            values = from_stata(values, name, display, texts.get(CLOCK_KIND, ""))
        if values.dtype.kind == "i":
            values = values.astype(np.int64)
        columns.values[name] = _with_text_decoded(values, decoder)
        if notes := notes_in(texts):
            columns.notes[name] = decoder.decode(notes)
    return columns


def _with_text_decoded(values: pd.Series, decoder: _Decoder) -> pd.Series:
    """Decode a column of text, each distinct text once. Return any other as it is."""
    is_text = (
        values.dtype.kind == "O" and len(values) and isinstance(values.iloc[0], str)
    )
    if not is_text:
        return values
    codes, distinct = pd.factorize(values)
    decoded = pd.Series(decoder.decode(distinct.to_list()))
    return decoded.take(codes).reset_index(drop=True)


def _labelled_frame(
    contents: Contents,
    names: list[str],
    columns: _Columns,
    characteristics: Characteristics,
    decoder: _Decoder,
) -> pd.DataFrame:
    """Return the columns as a frame whose attrs have the labels, formats and notes."""

    def by_column(texts: list[str]) -> dict[str, str]:
        return dict(zip(names, decoder.decode(texts), strict=True))

    sets = _label_sets(contents.label_sets, decoder)
    set_of_column = by_column(contents.header.set_names)
    frame = labelled(
        columns.values,
        by_column(contents.column_titles),
        {name: sets[used] for name, used in set_of_column.items() if used in sets},
        by_column(contents.header.formats),
    )
    of_data = characteristics.get(WHOLE, {})
    in_use = set(set_of_column.values())
    frame.attrs |= {
        "label": decoder.decode([contents.title])[0],
        "notes": decoder.decode(notes_in(of_data)),
        "settings": settings_in(of_data),
        "variable_notes": columns.notes,
        "label_names": {name: used for name, used in set_of_column.items() if used},
        "label_sets": {name: sets[name] for name in sets if name not in in_use},
    }
    return frame


def _label_sets(
    stored: Mapping[str, Mapping[Any, str]], decoder: _Decoder
) -> dict[str, dict[int | str, str]]:
    """Return the sets of value labels, decoded, with ".a" for the code of .a."""
    sets = {}
    for name, labels in zip(decoder.decode(list(stored)), stored.values(), strict=True):
        codes = [_code_or_letter(int(code)) for code in labels]
        texts = decoder.decode(list(labels.values()))
        sets[name] = dict(zip(codes, texts, strict=True))
    return sets


def _code_or_letter(code: int) -> int | str:
    """Return a labelled code, or its name if it stands for a missing value."""
    return NAMES[code - FIRST_MISSING_CODE] if code >= FIRST_MISSING_CODE else code
