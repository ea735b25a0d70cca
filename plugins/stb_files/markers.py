"""Cells such as NA, which the reader takes for missing and Stata for text."""

import codecs
import re
import tempfile
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, muted
from pandas_stb.data import is_text

_MARKER = re.compile(rb"(?i)(?<![\w.])(?:<na>|n/?a|nan|null|\.)(?![\w.])")
_TAG = "~kept"


def markers_in(
    path: Path, frame: pd.DataFrame, settings: dict[str, Any]
) -> dict[Hashable, pd.Series]:
    """Return, by column, the original text of cells such as NA that became missing.

    `frame` is the file at `path` as read with `settings`. The reader has no option that
    keeps NA, N/A, NaN, NULL or ".", so a copy of the file is read in which each has a
    suffix and so stays text.
    """
    if not frame.isna().any(axis=None):
        return {}
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
        settings = settings | {"encoding": "utf-8"}
    if b"\0" in content:  # an archive, or another wide encoding
        _warn_of_lost_markers()
        return {}
    content, count = _MARKER.subn(rb"\g<0>" + _TAG.encode(), content)
    if not count:
        return {}
    tagged = _read_quietly(content, path.name, settings)
    if tagged.shape != frame.shape:
        _warn_of_lost_markers()
        return {}
    tagged.attrs = {}  # or each column would copy them
    markers = {}
    for label, (_, cells) in zip(frame, tagged.items(), strict=True):
        lost = cells[frame[label].isna()].dropna()
        if len(lost) and is_text(lost):
            markers[label] = lost.str.replace(_TAG, "")
    return markers


def _read_quietly(content: bytes, name: str, settings: dict[str, Any]) -> pd.DataFrame:
    """Return the table of a file with this content, or an empty one if it has none."""
    with tempfile.TemporaryDirectory() as folder, muted():
        copy = Path(folder, name)
        copy.write_bytes(content)
        try:
            return stb.read(copy, **settings | {"decimal": "."})
        except stb.StbError:
            return pd.DataFrame()


def _warn_of_lost_markers() -> None:
    caution("Any cell such as NA or NULL became missing. Stata keeps it as text.")
