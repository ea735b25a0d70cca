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
_LAST_ASCII = 127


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
        """Return the summed counts and joint flags of some runs, without the data."""
        return cls(
            b"",
            sum(run.rows for run in runs),
            sum(run.lines for run in runs),
            frozenset().union(*(run.zeros for run in runs)),
            any(run.padded for run in runs),
        )


def scan(data: bytes, sep: str, width: int, trusted: bool = False) -> Run | None:
    """Return the complete rows at the start of `data`, or None if any is irregular.

    Irregular are a stray quote, a blank row, and fields that do not total `width` per
    row. `trusted` rows were written by the csv module, and are only counted.
    """
    text = np.frombuffer(data, np.uint8)
    breaks = packed(text == _LF)
    separators = packed(text == ord(sep))
    row_ends = breaks
    field_ends = breaks | separators
    borders = field_ends  # whatever the content of a field may follow or precede
    if b'"' in data:
        quotes = packed(text == _QUOTE)
        inside = between_pairs(quotes)
        borders = borders | quotes
        if not trusted and (
            _has_stray_quote(quotes, inside, borders)
            or _may_swallow(breaks, separators, inside, width)
        ):
            return None
        field_ends = field_ends & ~inside
        row_ends = breaks & ~inside
        if count(quotes) % 2:  # the last row is not complete
            ends = positions(row_ends)
            return scan(data[: ends[-1] + 1], sep, width) if len(ends) else None
    rows = count(row_ends)
    if not rows or count(field_ends) != rows * width:
        return None
    padded = count(breaks) > rows
    blanks = borders
    if _may_have_spaces(data):
        spaces = packed(text <= _SPACE)
        blanks = borders | spaces | packed(text > _LAST_ASCII)
        at_edges = blanks & ~borders & (following(borders) | preceding(borders))
        padded |= bool(at_edges.any()) or (b'"' in data and sep in " \t")
        borders = borders | spaces
    if not trusted and _has_blank_row(data, sep, row_ends, blanks):
        return None
    zeros = _columns_with_leading_zeros(text, borders, field_ends, width)
    return Run(data, rows, count(breaks), zeros, padded)


def _may_have_spaces(data: bytes) -> bool:
    """Tell whether there is a space or a tab, or a byte that may be of a wide one."""
    return b" " in data or b"\t" in data or not data.isascii()


def _has_stray_quote(
    quotes: np.ndarray, inside: np.ndarray, borders: np.ndarray
) -> bool:
    """Tell whether a quote opens after a field's start, or closes before its end.

    The arguments are packed bit masks over the bytes: of the quotes, of what lies
    between a pair of them, and of the delimiters, line feeds and quotes together.
    """
    opens_late = inside & ~following(borders)
    closes_early = ~inside & ~preceding(borders)
    return bool((quotes & (opens_late | closes_early)).any())


def _has_blank_row(
    data: bytes, sep: str, row_ends: np.ndarray, blanks: np.ndarray
) -> bool:
    """Tell whether some row has nothing but delimiters, quotes and spaces.

    `row_ends` and `blanks` are packed bit masks of the line feeds that end rows, and of
    the bytes that may be no value. They spare most data the slow search.
    """
    row_starts = following(row_ends)
    blank_starts = row_starts & blanks & (preceding(blanks) | row_ends)
    empty_rows = row_ends & row_starts
    blank_ends = (preceding(row_ends) & blanks & following(blanks)) | empty_rows
    if not (blank_starts.any() and blank_ends.any()):
        return False
    blank_row = rf'\n(?:[^\S\n]|["{re.escape(sep)}])*\n'
    return bool(re.search(blank_row, f"\n{data.decode()}"))


def _columns_with_leading_zeros(
    text: np.ndarray, borders: np.ndarray, field_ends: np.ndarray, width: int
) -> frozenset[int]:
    """Return the columns in which some field starts with a zero and another digit."""
    zeros = packed(text == _ZERO) & following(borders)
    zeros &= preceding(packed(text - _ZERO < 10))
    if not zeros.any():
        return frozenset()
    return frozenset(np.unique(ranks(field_ends, positions(zeros)) % width).tolist())


def _may_swallow(
    breaks: np.ndarray, separators: np.ndarray, inside: np.ndarray, width: int
) -> bool:
    """Tell whether a quoted cell joins two lines that could each be a row.

    The packed bit masks mark line feeds, delimiters, and what is `inside` quotes. A
    line could be a row if it has enough delimiters for `width` fields.
    """
    if not (breaks & inside).any():
        return False
    full = np.diff(ranks(separators, positions(breaks)), prepend=0) >= width - 1
    joined = ranks(breaks, positions(breaks & inside))
    return bool((full & np.append(full[1:], True))[joined].any())


def single_spaced(data: bytes) -> bytes:
    """Leave one space between fields, and none at the ends of a line."""
    text = np.frombuffer(data, np.uint8)
    before = np.roll(text, 1)
    text = text[(text != _SPACE) | ((before != _SPACE) & (before != _LF))]
    return bytes(text[(text != _SPACE) | (np.roll(text, -1) != _LF)])
