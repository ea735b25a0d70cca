"""Stata's missing values ``.a`` to ``.z``, as NaNs that carry a tag from 1 to 26.

The tag sits in the high bits of a NaN's payload, so it goes with its row through any
sort, filter or merge, and between float32 and float64. To pandas it is a plain NaN.
"""

from collections.abc import Mapping
from string import ascii_lowercase

import numpy as np
from numpy.typing import ArrayLike

from pandas_stb._basics.errors import caution

LETTERS = [f".{letter}" for letter in ascii_lowercase]
NAMES = [".", *LETTERS]  # by tag
_SHIFT = 40  # the tag's lowest bit, high enough to survive in a float32
_NAN = np.uint64(0x7FF8 << 48)  # the bits of a plain NaN


def tagged(tags: ArrayLike) -> np.ndarray:
    """Return the NaNs for missing values: tag 0 is ".", and 1 to 26 are .a to .z."""
    bits = _NAN | np.asarray(tags, np.uint64) << np.uint64(_SHIFT)
    return np.asarray(bits).view(np.float64)


def may_have_tags(values: np.ndarray) -> bool:
    """Tell quickly whether an array of float64 may hold any of .a to .z.

    Read as an integer, a tagged NaN is greater than a plain one of the same sign.
    """
    signed, unsigned = values.view(np.int64), values.view(np.uint64)
    # Positive floats are greatest as signed integers, and negative ones as unsigned.
    return bool(
        signed.max(initial=0) > int(_NAN)
        or unsigned.max(initial=0) > _NAN | np.uint64(1 << 63)
    )


def tags_of(values: ArrayLike) -> np.ndarray:
    """Return for each value 1 to 26 if it is .a to .z, and otherwise 0.

    >>> tags_of(np.array([1.5, np.nan, tagged(2)], np.float32))
    array([0, 0, 2], dtype=uint8)
    """
    numbers = np.asarray(values)
    tags = np.zeros(numbers.shape, np.uint8)
    if numbers.dtype.kind == "f" and (gaps := np.isnan(numbers)).any():
        bits = numbers[gaps].astype(np.float64).view(np.uint64)
        payloads = bits >> np.uint64(_SHIFT) & np.uint64(0x7FF)
        tags[gaps] = np.where(payloads < len(NAMES), payloads, 0)
    return tags


def relettered(moves: Mapping[str, str], values: np.ndarray) -> np.ndarray:
    """Return a copy of floats with missing values renamed, as by {".a": ".c"}."""
    tags = tags_of(values)
    moved = values.copy()
    for old, new in moves.items():
        moved[tags == NAMES.index(old)] = tagged(NAMES.index(new))
    return moved


def first_free_letter(in_use: set[str]) -> str:
    """Return the first of .a to .z that is not in use, or "." if all are."""
    return next((letter for letter in LETTERS if letter not in in_use), ".")


def warn_of_lost_letters(holder: str) -> None:
    """Warn that .a to .z became one missing value. `holder` begins the message."""
    caution(f"{holder} cannot keep the missing values .a to .z apart. They became one.")


def warn_of_too_many_reasons(reasons: str) -> None:
    """Warn that .a to .z have run out. `reasons` is the subject of the message."""
    caution(f"{reasons} beyond the first 26 became one.")
