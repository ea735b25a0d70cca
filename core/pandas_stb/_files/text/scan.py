"""Whether a run of lines is plain enough for pandas' parser, judged in bulk.

That parser pads a short row and drops leading zeros, and says nothing of either. It
refuses a long row, so if the fields add up and it refuses none, every row is right.
"""

import re
from typing import NamedTuple

import numpy as np

from pandas_stb._files.text.bits import (
    between_pairs,
    count,
    following,
    packed,
    positions,
    preceding,
    ranks,
)

_LF, _SPACE, _QUOTE, _ZERO = b'\n "0'


class Run(NamedTuple):
    """Rows whose fields add up.

    `zeros` are the columns in which a field starts like 007. Unless `padded`, no
    field starts or ends with a space of any kind.
    """

    data: bytes
    rows: int
    lines: int
    zeros: frozenset[int]
    padded: bool

    @classmethod
    def total(cls, runs: list["Run"]) -> "Run":
        """Return what holds of several runs together, without their data."""
        return cls(
            b"",
            sum(run.rows for run in runs),
            sum(run.lines for run in runs),
            frozenset().union(*(run.zeros for run in runs)),
            any(run.padded for run in runs),
        )


def scan(data: bytes, sep: str, width: int, trusted: bool = False) -> Run | None:
    """Return the complete rows at the start of some lines, or None if any is odd.

    `trusted` rows were written by the csv module, and need no check.
    """
    text = np.frombuffer(data, np.uint8)
    breaks, separators = packed(text == _LF), packed(text == ord(sep))
    borders = starts = breaks | separators
    if b'"' in data:
        quotes = packed(text == _QUOTE)
        inside = between_pairs(quotes)
        starts = starts | quotes
        strays = quotes & (inside & ~following(starts) | ~inside & ~preceding(starts))
        if not trusted and (
            strays.any() or _may_swallow(breaks, separators, inside, width)
        ):
            return None
        borders, ends = borders & ~inside, breaks & ~inside
        if count(quotes) % 2:  # the last row is not complete
            size = positions(ends)[-1:] + 1
            return scan(data[: size[0]], sep, width) if len(size) else None
    else:
        ends = breaks
    if not (rows := count(ends)) or count(borders) != rows * width:
        return None
    blanks, padded = starts, count(breaks) > rows
    if any(space in data for space in b" \t") or not data.isascii():
        spaces = packed(text <= _SPACE)
        blanks = starts | spaces | packed(text > 127)
        edges = following(starts) | preceding(starts)
        padded |= bool((blanks & ~starts & edges).any()) or (
            b'"' in data and sep in " \t"
        )
        starts = starts | spaces
    # A row that starts and ends like a blank one is rare enough to be searched for.
    first = following(ends) & blanks & (preceding(blanks) | ends)
    last = (preceding(ends) & blanks & following(blanks)) | (ends & following(ends))
    if not trusted and first.any() and last.any() and _has_blank_row(data, sep):
        return None
    zeros = packed(text == _ZERO) & following(starts)
    zeros &= preceding(packed(text - _ZERO < 10))
    columns = np.unique(ranks(borders, positions(zeros)) % width if zeros.any() else [])
    return Run(data, rows, count(breaks), frozenset(columns.tolist()), padded)


def _may_swallow(
    breaks: np.ndarray, separators: np.ndarray, inside: np.ndarray, width: int
) -> bool:
    """Tell whether a quoted cell joins two lines that could each be a row."""
    if not (breaks & inside).any():
        return False
    full = np.diff(ranks(separators, positions(breaks)), prepend=0) >= width - 1
    joined = ranks(breaks, positions(breaks & inside))
    return bool((full & np.append(full[1:], True))[joined].any())


def _has_blank_row(data: bytes, sep: str) -> bool:
    blank = rf'\n(?:[^\S\n]|["{re.escape(sep)}])*\n'
    return bool(re.search(blank, f"\n{data.decode()}"))


def single_spaced(data: bytes) -> bytes:
    """Leave one space between fields, and none at the ends of a line."""
    text = np.frombuffer(data, np.uint8)
    before = np.roll(text, 1)
    text = text[(text != _SPACE) | ((before != _SPACE) & (before != _LF))]
    return bytes(text[(text != _SPACE) | (np.roll(text, -1) != _LF)])
