"""Reading Stata's .dta files."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._files.clocks import from_stata
from pandas_stb._files.kinds import Source
from pandas_stb._files.labelled import labelled, tell_of_lost_tags, with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.characteristics import (
    CLOCK_KIND,
    WHOLE,
    notes_in,
    read_characteristics,
    settings_in,
)
from pandas_stb._files.stata.declarations import declarations_in
from pandas_stb._files.text.decoding import codec
from pandas_stb._meaning.attrs import say
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.gaps import NAMES, tagged, tags_of

# For each storage type, the bits of "." and the step to each next missing value.
MISSING = {
    "i1": (101, 1),
    "i2": (32741, 1),
    "i4": (2147483621, 1),
    "f4": (0x7F << 24, 1 << 11),
    "f8": (0x7FE << 52, 1 << 40),
}
_FIRST_WITH_TAGS = 113


class _Reader(StataReader):
    """pandas' reader, with some steps that it has no public way to change."""

    _fmtlist: list[str]
    _lbllist: list[str]
    _typlist: list[int | str]
    GSO: dict[str, str]
    VALID_RANGE: dict[int | str, tuple[float, float]]
    limit: Limit

    def _set_encoding(self) -> None:
        self._encoding = "latin-1"  # which keeps every byte, to be decoded later

    def _insert_strls(self, data: pd.DataFrame) -> Any:
        """Count each use of a long text: the file holds it once, a frame every time."""
        size = 0
        for j, kind in enumerate(self._typlist):
            if kind == "Q":
                uses = data.iloc[:, j].value_counts().items()
                size += sum(len(self.GSO[str(key)]) * times for key, times in uses)
        self.limit.check(size, "Its text")
        return super()._insert_strls(data)  # type: ignore[misc]

    def _do_convert_missing(self, data: pd.DataFrame, convert_missing: bool) -> Any:
        """Make missing values NaNs with their letters, in one step for all columns."""
        if self.version < _FIRST_WITH_TAGS:
            return super()._do_convert_missing(data, convert_missing)  # type: ignore[misc]
        columns = {}
        for j, (_, values) in enumerate(data.items()):
            limits = self.VALID_RANGE.get(self._typlist[j])
            columns[j] = _with_gaps(values.to_numpy(), *limits) if limits else values
        return pd.DataFrame(columns, copy=False).set_axis(data.columns, axis=1)

    @property
    def version(self) -> int:
        """The number of the file's format; 118 is Stata 14's."""
        return int(self._format_version)  # type: ignore[attr-defined]


def _with_gaps(stored: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return numbers with a NaN, and its letter, for each outside the valid range."""
    gaps = (stored < low) | (stored > high)
    if not gaps.any():
        return stored
    first, step = MISSING[stored.dtype.str[1:]]
    bits = stored[gaps].view(f"i{stored.itemsize}").astype(np.int64)
    tags = (np.clip(bits, first, first + 27 * step) - first) // step % 27
    values = stored.astype(stored.dtype if stored.dtype.kind == "f" else float)
    values[gaps] = tagged(tags)
    return values


def read_dta(
    source: Source, encoding: str | None, extended: bool, limit: Limit
) -> pd.DataFrame:
    """Return the data with their labels and display formats."""
    options: dict[str, Any] = {"convert_categoricals": False, "convert_dates": False}
    with _Reader(source.path, compression=None, **options) as reader:
        reader.limit = limit
        titles = list(reader.variable_labels().values())
        limit.check_table(reader._nobs, len(titles))  # type: ignore[attr-defined]
        formats, title = list(reader._fmtlist), reader.data_label
        frame, tables = reader.read(), reader.value_labels()  # type: ignore[attr-defined]
    decoder = _Decoder(encoding, reader.version)
    raw_names = list(frame.columns)
    names = decoder.all(raw_names)
    texts = read_characteristics(source.path, reader.version)
    columns, notes, tags = {}, {}, {}
    for name, display, (raw_name, values) in zip(
        names, formats, frame.items(), strict=True
    ):
        about = texts.get(str(raw_name), {})
        if values.dtype.kind == "f" and (extended or unit_in(display)):
            tags[name] = tags_of(values)
        if values.dtype.kind in "if":
            values = from_stata(values, name, display, about.get(CLOCK_KIND, ""))
        columns[name] = _converted(values, decoder.all)
        if column_notes := notes_in(about):
            notes[name] = decoder.all(column_notes)
    tags = {name: letters for name, letters in tags.items() if letters.any()}
    if not extended:
        tell_of_lost_tags([name for name in tags if columns[name].dtype.kind != "f"])
    sets = {
        name: _table(table, decoder)
        for name, table in zip(decoder.all(list(tables)), tables.values(), strict=True)
    }
    set_names = dict(zip(names, decoder.all(reader._lbllist), strict=True))
    frame = labelled(
        columns,
        dict(zip(names, decoder.all(titles), strict=True)),
        {name: sets[used] for name, used in set_names.items() if used in sets},
        dict(zip(names, decoder.all(formats), strict=True)),
    )
    in_use = set(set_names.values())
    frame.attrs |= {
        "label": decoder.all([title])[0],
        "notes": decoder.all(notes_in(texts.get(WHOLE, {}))),
        "settings": settings_in(texts.get(WHOLE, {})),
        "variable_notes": notes,
        "label_names": {name: used for name, used in set_names.items() if used},
        "label_sets": {name: sets[name] for name in sets if name not in in_use},
    }
    for name, raw_name in zip(names, raw_names, strict=True):
        for key, entry in declarations_in(texts.get(raw_name, {})).items():
            say(frame.attrs, key, name, entry)
    if decoder.guessed:
        caution(
            f"{source.name} holds text that is not UTF-8, such as {decoder.guessed!r}. "
            "If that should read otherwise than in Windows-1252, set the encoding "
            "option."
        )
    return with_kinds(frame, tags) if extended else frame


def _table(labels: Any, decoder: "_Decoder") -> dict[Any, str]:
    first = MISSING["i4"][0]
    codes = (
        NAMES[int(code) - first] if code >= first else int(code) for code in labels
    )
    return dict(zip(codes, decoder.all(list(labels.values())), strict=True))


def _converted(
    values: pd.Series, decode: Callable[[list[str]], list[str]]
) -> pd.Series:
    if values.dtype.kind == "i":
        return values.astype(np.int64)
    if (
        values.dtype.kind != "O"
        or not len(values)
        or not isinstance(values.iloc[0], str)
    ):
        return values
    codes, distinct = pd.factorize(values)
    return pd.Series(decode(distinct.to_list())).take(codes).reset_index(drop=True)


class _Decoder:
    """Decodes texts as is stated; or else as UTF-8, which no other bytes look like."""

    def __init__(self, encoding: str | None, version: int) -> None:
        self.encoding, self.version = encoding and codec(encoding), version
        self.guessed = ""

    def all(self, texts: list[str]) -> list[str]:
        """Return texts that were read as Latin-1 as they were meant."""
        return [text if text.isascii() else self._one(text) for text in texts]

    def _one(self, text: str) -> str:
        data = text.encode("latin-1")
        if not self.encoding or self.version >= 118:
            with suppress(UnicodeDecodeError):
                return data.decode()
        try:
            decoded = data.decode(self.encoding or "cp1252")
        except UnicodeDecodeError:
            if self.encoding:
                raise StbError(f"{data[:40]!r} is not {self.encoding} text.") from None
            decoded = text
        # Before Stata 14 a code page is the rule, and most are Western.
        unusual = self.version >= 118 or re.search(rb"[\x80-\xff]{3}|[\x81-\x90]", data)
        if not self.encoding and unusual:
            self.guessed = self.guessed or decoded[:40]
        return decoded
