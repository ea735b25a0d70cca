"""A .dta file as it is stored, read with three of pandas' private steps replaced.

No other module knows those steps. If pandas has changed them, `contents` stands in.
"""

import struct
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.io.stata import StataReader

from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.contents import AS_STORED, Contents
from pandas_stb._files.stata.header import read_header
from pandas_stb._files.stata.missing import MISSING, with_gaps
from pandas_stb._meaning.gaps import tags_of

_LONG_TEXT = "Q"  # pandas' letter for the type strL


class _Reader(StataReader):
    """pandas' reader, with some steps that it has no public way to change."""

    # pandas' own:
    _typlist: list[int | str]
    GSO: dict[str, str]
    VALID_RANGE: dict[int | str, tuple[float, float]]
    # To be set before the rows are read:
    has_letters: bool
    check_text_size: Callable[[int], None]

    def _set_encoding(self) -> None:
        self._encoding = "latin-1"  # which keeps every byte, to be decoded later

    def _insert_strls(self, data: pd.DataFrame) -> Any:
        """Count each use of a long text: the file holds it once, a frame every time."""
        size = 0
        for position, kind in enumerate(self._typlist):
            if kind == _LONG_TEXT:
                uses = data.iloc[:, position].value_counts().items()
                size += sum(len(self.GSO[str(key)]) * times for key, times in uses)
        self.check_text_size(size)
        return super()._insert_strls(data)  # type: ignore[misc]

    def _do_convert_missing(self, data: pd.DataFrame, convert_missing: bool) -> Any:
        """Make missing values NaNs with their letters, in one step for all columns."""
        if not self.has_letters:
            return super()._do_convert_missing(data, convert_missing)  # type: ignore[misc]
        columns = {}
        for position, (_, values) in enumerate(data.items()):
            valid = self.VALID_RANGE.get(self._typlist[position])
            columns[position] = (
                with_gaps(values.to_numpy(), *valid) if valid else values
            )
        return pd.DataFrame(columns, copy=False).set_axis(data.columns, axis=1)


def read_contents(path: Path, limit: Limit) -> Contents:
    """Return what a file holds, unless its table or its text passes the limit."""
    reader: Any
    with _Reader(path, **AS_STORED) as reader:
        titles = list(reader.variable_labels().values())
        header = read_header(path)
        limit.check_table(header.rows, len(titles))
        reader.has_letters = header.has_letters
        reader.check_text_size = partial(limit.check, what="Its text")
        frame = reader.read()
        return Contents(header, frame, reader.data_label, titles, reader.value_labels())


@cache
def steps_are_as_expected() -> bool:
    """Tell whether pandas still calls the private methods that `_Reader` overrides.

    This is tried once, on a file of one row in memory.
    """
    file = BytesIO()
    row = pd.DataFrame({"text": ["é"], "x": [0.1]})
    row.to_stata(file, version=118, write_index=False, convert_strl=["text"])
    dot_a = struct.pack("=q", MISSING["f8"].first + MISSING["f8"].step)
    stored = file.getvalue().replace(struct.pack("=d", 0.1), dot_a)
    text_sizes: list[int] = []
    reader: Any
    try:
        with _Reader(BytesIO(stored), **AS_STORED) as reader:
            reader.has_letters = True
            reader.check_text_size = text_sizes.append
            frame = reader.read()
    except (AttributeError, KeyError, TypeError):
        return False
    keeps_bytes = frame["text"].to_list() == ["é".encode().decode("latin-1")]
    keeps_letters = tags_of(frame["x"]).tolist() == [1]
    return bool(keeps_bytes and keeps_letters and text_sizes == [2])
