"""Reading Stata's .dta files."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing
from pandas_stb._blocks import array_at
from pandas_stb._files.choosing import chosen_positions
from pandas_stb._files.clocks import from_stata
from pandas_stb._files.kinds import ReadOptions, Source
from pandas_stb._files.labelled import label_attrs, tell_of_lost_tags, with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.characteristics import (
    CLOCK_KIND,
    WHOLE,
    Characteristics,
    characteristics_in,
    notes_in,
    settings_in,
)
from pandas_stb._files.stata.columns import ColumnReader
from pandas_stb._files.stata.contents import LabelSets, read_label_sets
from pandas_stb._files.stata.declarations import declarations_in
from pandas_stb._files.stata.decoding import Decoder
from pandas_stb._files.stata.header import Header, read_header
from pandas_stb._files.stata.missing import FIRST_MISSING_CODE
from pandas_stb._meaning.attrs import say
from pandas_stb._meaning.gaps import NAMES, tags_of

_Names = dict[int, str]
"""The name of each chosen column, by its position in the file."""


class _Dates:
    """Makes dates of columns, and keeps their .a to .z, which a date cannot carry."""

    def __init__(
        self, header: Header, names: _Names, characteristics: Characteristics
    ) -> None:
        self._header, self._names = header, names
        self._characteristics = characteristics
        self.tags: dict[str, np.ndarray] = {}

    def convert(self, position: int, numbers: pd.Series) -> pd.Series:
        """Return the column at a position of the file as its format shows it."""
        name = self._names[position]
        if (tags := tags_of(numbers)).any():
            self.tags[name] = tags
        texts = self._characteristics.get(self._header.names[position], {})
        display = self._header.formats[position]
        return from_stata(numbers, name, display, texts.get(CLOCK_KIND, ""))


def read_dta(source: Source, options: ReadOptions, limit: Limit) -> pd.DataFrame:
    """Return the chosen columns with their labels and display formats."""
    with source.path.open("rb") as file:
        header = read_header(file)
        decoder = Decoder(options.encoding, header.version)
        names = _chosen_names(header, decoder, options)
        characteristics = characteristics_in(header)
        dates = _Dates(header, names, characteristics)
        columns = ColumnReader(file, header, list(names), limit)
        frame = columns.frame(decoder, dates.convert, options.compact)
        label_sets = read_label_sets(file, header)
    frame.columns = pd.Index(list(names.values()))
    if not options.extended:
        lettered = {name: frame[name] for name in names.values() if name in dates.tags}
        tell_of_lost_tags(lettered, lettered)
    frame.attrs = _labels(header, names, label_sets, decoder)
    _add_characteristics(frame.attrs, header, names, characteristics, decoder)
    if decoder.guessed:
        caution(
            f"{source.name} holds text that is not UTF-8, such as {decoder.guessed!r}. "
            "If that should read otherwise than in Windows-1252, set the encoding "
            "option."
        )
    return with_kinds(frame, _tags(frame, dates)) if options.extended else frame


def _chosen_names(header: Header, decoder: Decoder, options: ReadOptions) -> _Names:
    """Return the names of the columns to read, in the order that they will have."""
    names = decoder.decode(header.names)
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise StbError(f"More than one of its columns is named {listing(twice)}.")
    return {j: names[j] for j in chosen_positions(options.columns, names)}


def _tags(frame: pd.DataFrame, dates: _Dates) -> dict[str, np.ndarray]:
    """Return which of .a to .z each row has, for the columns that have any."""
    tags = {}
    for position, name in enumerate(frame.columns):
        values = array_at(frame, position)
        if name in dates.tags:
            tags[name] = dates.tags[name]
        elif values.dtype.kind == "f" and (letters := tags_of(values)).any():
            tags[name] = letters
    return tags


def _labels(
    header: Header, names: _Names, label_sets: LabelSets, decoder: Decoder
) -> dict[Hashable, Any]:
    """Return the labels and formats of some columns, as attrs.

    The sets of value labels that none of them uses are kept apart.
    """

    def by_column(texts: list[str]) -> dict[str, str]:
        chosen = decoder.decode([texts[position] for position in names])
        return dict(zip(names.values(), chosen, strict=True))

    sets = _decoded_sets(label_sets, decoder)
    set_of_column = by_column(header.set_names)
    in_use = set(set_of_column.values())
    attrs = label_attrs(
        by_column(header.column_titles),
        {name: sets[used] for name, used in set_of_column.items() if used in sets},
        by_column(header.formats),
    )
    return attrs | {
        "label": decoder.decode([header.title])[0],
        "label_names": {name: used for name, used in set_of_column.items() if used},
        "label_sets": {name: sets[name] for name in sets if name not in in_use},
    }


def _add_characteristics(
    attrs: dict[Hashable, Any],
    header: Header,
    names: _Names,
    characteristics: Characteristics,
    decoder: Decoder,
) -> None:
    """Add to attrs the notes and declarations of the data and of some columns."""
    of_data = characteristics.get(WHOLE, {})
    attrs["notes"] = decoder.decode(notes_in(of_data))
    attrs["settings"] = settings_in(of_data)
    for position, name in names.items():
        if texts := characteristics.get(header.names[position]):
            say(attrs, "variable_notes", name, decoder.decode(notes_in(texts)))
            for key, entry in declarations_in(texts).items():
                say(attrs, key, name, entry)


def _decoded_sets(
    stored: LabelSets, decoder: Decoder
) -> dict[str, dict[int | str, str]]:
    """Return the sets of value labels, decoded, with ".a" for the code of .a."""
    sets = {}
    for name, labels in zip(decoder.decode(list(stored)), stored.values(), strict=True):
        texts = decoder.decode(list(labels.values()))
        sets[name] = dict(zip(map(_code_or_letter, labels), texts, strict=True))
    return sets


def _code_or_letter(code: int) -> int | str:
    """Return a labelled code, or its name if it stands for a missing value."""
    return NAMES[code - FIRST_MISSING_CODE] if code >= FIRST_MISSING_CODE else code
