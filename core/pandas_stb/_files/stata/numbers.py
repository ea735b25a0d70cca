"""The numbers of a .dta file, in the types that a frame holds them in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pandas_stb._files.compact import float_for
from pandas_stb._files.stata.header import FIRST_WITH_LETTERS
from pandas_stb._files.stata.missing import MISSING
from pandas_stb._meaning.gaps import NAMES, tagged

# The least and the greatest number of each type. Any other stands for a gap.
_VALID: dict[str, tuple[float, float]] = {
    "i1": (-127, 100),
    "i2": (-32_767, 32_740),
    "i4": (-2_147_483_647, 2_147_483_620),
    "f4": (-float.fromhex("0x1.fffffep126"), float.fromhex("0x1.fffffep126")),
    "f8": (-float(np.finfo(float).max), float.fromhex("0x1.fffffffffffffp1022")),
}
_VALID_WITHOUT_LETTERS = _VALID | {
    "i1": (-128, 126),
    "i2": (-32_768, 32_766),
    "i4": (-2_147_483_648, 2_147_483_646),
}
_OLDEST_GAP, _LAST_WITH_OLDEST_GAP = 2.0**333, 105  # a double's, up to Stata 5
_GAPS = tagged(np.arange(len(NAMES) + 1) % len(NAMES))  # . to .z, and . again


class Block(NamedTuple):
    """Columns of one type: their positions in the file, and a row of cells for each."""

    positions: list[int]
    cells: np.ndarray


class Numbers:
    """Stored columns of one numeric type, and which of them have gaps."""

    def __init__(self, stored: Block, version: int, compact: bool) -> None:
        self._stored, self._version = stored, version
        cells = stored.cells
        self._type = cells.dtype.str[1:]
        ranges = _VALID if version >= FIRST_WITH_LETTERS else _VALID_WITHOUT_LETTERS
        self._low, self._high = ranges[self._type]
        if self._type == "f8" and version <= _LAST_WITH_OLDEST_GAP:
            cells[cells == _OLDEST_GAP] = np.nan
        least, greatest = cells.min(axis=1, initial=0), cells.max(axis=1, initial=0)
        self._has_gaps = ~((least >= self._low) & (greatest <= self._high))
        self._type_without_gaps = self._type_with_gaps = cells.dtype
        if cells.dtype.kind == "i":
            self._type_with_gaps = float_for(cells.dtype) if compact else np.dtype("f8")
            self._type_without_gaps = cells.dtype if compact else np.dtype("i8")

    @property
    def row_size(self) -> int:
        """The bytes that these columns will take in each row of a frame."""
        with_gaps = int(self._has_gaps.sum())
        without_gaps = len(self._has_gaps) - with_gaps
        return (
            with_gaps * self._type_with_gaps.itemsize
            + without_gaps * self._type_without_gaps.itemsize
        )

    def blocks(self) -> Iterator[Block]:
        """Yield the columns with each gap as a NaN that has its letter.

        Integers with gaps become floats. Floats are changed in place.
        """
        positions, cells = self._stored
        with_gaps = np.flatnonzero(self._has_gaps)
        if cells.dtype.kind == "f":
            for column in with_gaps:
                self._mark_gaps(cells[column], cells[column])
            yield self._stored
        elif not len(with_gaps):
            yield Block(positions, cells.astype(self._type_without_gaps, copy=False))
        else:
            if len(whole := np.flatnonzero(~self._has_gaps)):
                integers = cells[whole].astype(self._type_without_gaps, copy=False)
                yield Block([positions[column] for column in whole], integers)
            floats = self._as_floats(with_gaps)
            yield Block([positions[column] for column in with_gaps], floats)

    def _as_floats(self, columns: np.ndarray) -> np.ndarray:
        """Return some columns of integers as floats with gaps."""
        cells = self._stored.cells
        floats = np.empty((len(columns), cells.shape[1]), self._type_with_gaps)
        if self._type == "i1":  # whose 256 values are quicker looked up than tested
            every_byte = np.arange(256, dtype=np.uint8).view(np.int8)
            meanings = every_byte.astype(floats.dtype)
            self._mark_gaps(every_byte, meanings)
            for values, column in zip(floats, columns, strict=True):
                meanings.take(cells[column].view(np.uint8), out=values, mode="clip")
        else:
            for values, column in zip(floats, columns, strict=True):
                values[:] = cells[column]
                self._mark_gaps(cells[column], values)
        return floats

    def _mark_gaps(self, stored: np.ndarray, floats: np.ndarray) -> None:
        """Put a NaN in `floats` wherever `stored` has . or one of .a to .z."""
        rows = np.flatnonzero((stored < self._low) | (stored > self._high))
        if self._version < FIRST_WITH_LETTERS:
            floats[rows] = np.nan
            return
        first, step = MISSING[self._type]
        bits = stored[rows].view(f"i{stored.itemsize}").astype(np.int64)
        # Bits below those of "." or beyond those of .z become a plain gap.
        tags = (np.maximum(bits, first) - first) // step
        floats[rows] = _GAPS.take(tags, mode="clip")
