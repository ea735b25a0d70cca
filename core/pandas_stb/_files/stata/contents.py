"""A .dta file as it is stored, read by pandas' public methods alone.

This stands in for `private` where pandas has changed. It is slower, leaves text that is
not UTF-8 in a new file to pandas, and does not hold repeated long texts to the limit.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.header import FIRST_WITH_UTF8, Header, read_header
from pandas_stb._meaning.gaps import NAMES, tagged

AS_STORED: dict[str, Any] = {
    "convert_categoricals": False,
    "convert_dates": False,
    "compression": None,
}


class Contents(NamedTuple):
    """A file's values and labels. Its text is not decoded: each byte is a character.

    Missing values are NaNs that carry their letters.
    """

    header: Header
    frame: pd.DataFrame
    title: str
    column_titles: list[str]
    label_sets: Mapping[str, Mapping[Any, str]]


def read_contents(path: Path, limit: Limit) -> Contents:
    """Return what a file holds, unless its table passes the limit."""
    reader: Any
    with StataReader(path, **AS_STORED) as reader:
        titles = list(reader.variable_labels().values())
        header = read_header(path)
        limit.check_table(header.rows, len(titles))
        frame = reader.read()
        contents = Contents(
            header, frame, reader.data_label, titles, reader.value_labels()
        )
    if header.has_letters:
        _restore_letters(frame, path)
    return _undecoded(contents) if header.version >= FIRST_WITH_UTF8 else contents


def _restore_letters(frame: pd.DataFrame, path: Path) -> None:
    """Mark each NaN in `frame`, in place, as the . or .a to .z that the file has.

    The columns that have any NaN are read a second time for this.
    """
    names = [name for name in frame.columns if frame[name].hasnans]
    if not names:
        return
    again = pd.read_stata(path, columns=names, convert_missing=True, **AS_STORED)
    for name in names:
        values = frame[name].to_numpy(copy=True)
        gaps = np.isnan(values)
        spelled = [getattr(cell, "string", ".") for cell in again[name][gaps]]
        values[gaps] = tagged(list(map(NAMES.index, spelled)))
        frame[name] = values


def _undecoded(contents: Contents) -> Contents:
    """Turn the text that pandas has decoded as UTF-8 back into its bytes."""
    frame = contents.frame.rename(columns=_as_bytes)
    for name, values in frame.items():
        if values.dtype.kind == "O":
            frame[name] = values.map(_as_bytes).astype(values.dtype)
    label_sets = {
        _as_bytes(name): {code: _as_bytes(text) for code, text in labels.items()}
        for name, labels in contents.label_sets.items()
    }
    titles = list(map(_as_bytes, contents.column_titles))
    title = _as_bytes(contents.title)
    return Contents(contents.header, frame, title, titles, label_sets)


def _as_bytes(text: str) -> str:
    """Return text with one character for each byte of its UTF-8."""
    return text.encode().decode("latin-1")
