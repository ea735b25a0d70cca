"""The chosen columns of a .dta file as a frame of numbers, dates and text."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd

from pandas_stb._files.memory import Limit
from pandas_stb._files.stata.contents import read_cells, read_long_texts
from pandas_stb._files.stata.decoding import Decoder
from pandas_stb._files.stata.header import LINK, Header, size_of, texts_of
from pandas_stb._files.stata.numbers import Block, Numbers
from pandas_stb._meaning.dates import unit_in

_WIDE_CELL = 8  # bytes, of a wide integer, a date, or what points to a text

Dating = Callable[[int, pd.Series], pd.Series]
"""Returns what a column with a date's format becomes, given its position."""


class ColumnReader:
    """Reads some columns of a file, each step for all columns of a type at once.

    Attributes
    ----------
    positions : list of int
        Where each chosen column stands in the file, in the order of the result.
    """

    def __init__(
        self, file: BinaryIO, header: Header, positions: list[int], limit: Limit
    ) -> None:
        self.file, self.header, self.limit = file, header, limit
        self.positions = positions
        date_formats = set(filter(unit_in, set(header.formats)))
        self._dated = {j for j in positions if header.formats[j] in date_formats}

    def frame(self, decoder: Decoder, dating: Dating, compact: bool) -> pd.DataFrame:
        """Return the columns, labelled by position, unless they pass the limit."""
        stored = self._stored_blocks(compact)
        texts = [block for block in stored if block.cells.dtype.kind in "Su"]
        numbers = [
            Numbers(block, self.header.version, compact)
            for block in stored
            if block.cells.dtype.kind in "if"
        ]
        del stored  # so that each block is freed as soon as it is converted
        row_size = sum(columns.row_size for columns in numbers)
        self._check(row_size + _WIDE_CELL * sum(len(block.cells) for block in texts))

        single: dict[int, pd.Series] = {}
        while texts:
            single.update(self._text_columns(texts.pop(0), decoder))
        parts = []
        while numbers:
            for positions, cells in numbers.pop().blocks():
                if self._dated.isdisjoint(positions):
                    parts.append(pd.DataFrame(cells.T, columns=positions, copy=False))
                else:
                    for position, values in zip(positions, cells, strict=True):
                        single[position] = dating(position, pd.Series(values))
        parts.append(pd.DataFrame(single, index=pd.RangeIndex(self.header.rows)))
        joined = pd.concat(parts, axis=1)
        # Each part is in the final order already, so pandas 3 copies nothing here.
        return joined.take(joined.columns.get_indexer(pd.Index(self.positions)), axis=1)

    def _stored_blocks(self, compact: bool) -> list[Block]:
        """Read the columns as they are stored, in a block for each type.

        Dates have blocks of their own. Columns that will surely pass the limit are
        refused before any row is read.
        """
        groups = defaultdict(list)
        for position in self.positions:
            groups[self.header.types[position], position in self._dated].append(
                position
            )
        stored_size = least_size = 0
        for (stored_type, is_dated), positions in groups.items():
            size = size_of(stored_type)
            stays = stored_type[0] == "f" or (compact and stored_type[0] == "i")
            stored_size += len(positions) * size
            least_size += len(positions) * (
                size if stays and not is_dated else _WIDE_CELL
            )
        self._check(max(stored_size, least_size))
        arrays = read_cells(self.file, self.header, list(groups.values()))
        return list(map(Block, groups.values(), arrays))

    def _check(self, row_size: int) -> None:
        """Refuse the table if rows of so many bytes pass the limit."""
        columns = len(self.positions)
        self.limit.check_table(self.header.rows, columns, row_size / max(columns, 1))

    def _text_columns(
        self, block: Block, decoder: Decoder
    ) -> Iterator[tuple[int, pd.Series]]:
        """Yield each column of text with its position. Empty text is missing."""
        is_linked = block.cells.dtype == LINK
        long_texts = self._long_texts(block.cells) if is_linked else {}
        for position, cells in zip(block.positions, block.cells, strict=True):
            if is_linked:
                codes, links = pd.factorize(cells)
                distinct = [long_texts[link] for link in links.tolist()]
            else:
                codes, distinct = _distinct_texts(cells)
            if "" in distinct:
                is_empty = np.array(distinct, object) == ""
                codes[is_empty[codes]] = -1
            texts = pd.Series(decoder.decode(distinct)).array
            yield position, pd.Series(texts.take(codes, allow_fill=True), copy=False)

    def _long_texts(self, links: np.ndarray) -> dict[int, str]:
        """Return the long texts to which some cells link."""
        distinct, counts = np.unique(links, return_counts=True)
        uses = dict(zip(distinct.tolist(), counts.tolist(), strict=True))
        return read_long_texts(self.file, self.header, uses, self.limit)


def _distinct_texts(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return which text each cell of a fixed width has, and those texts as Latin-1."""
    if cells.itemsize <= 8:  # which are much quicker told apart as integers
        codes, words = pd.factorize(cells.astype("S8").view(np.uint64))
        return codes, texts_of(words.view("S8").tolist())
    codes, fields = pd.factorize(cells.astype(object))
    return codes, texts_of(fields.tolist())
