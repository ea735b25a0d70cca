"""The rows that a message names, in a form that adds up over partitions."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pandas_stb.checks import rows_in_words
from pandas_stb.sample import Bools

MOST_NAMED = 5


@dataclass(frozen=True)
class SomeRows:
    """The positions of the first of `count` rows, in a table of `table_size` rows.

    >>> part = SomeRows.of(np.array([False, True, False]))
    >>> str(SomeRows.end_to_end([part, part]))
    'rows 2 and 5'
    """

    firsts: list[int]
    count: int
    table_size: int

    @classmethod
    def of(cls, mask: Bools) -> "SomeRows":
        """Return the rows in which a mask is true."""
        positions = np.flatnonzero(mask)
        return cls(positions[:MOST_NAMED].tolist(), len(positions), len(mask))

    @classmethod
    def end_to_end(cls, parts: Iterable["SomeRows"]) -> "SomeRows":
        """Return the rows of a table, given those of its consecutive parts."""
        firsts: list[int] = []
        count = size = 0
        for part in parts:
            firsts += [size + row for row in part.firsts]
            count += part.count
            size += part.table_size
        return cls(firsts[:MOST_NAMED], count, size)

    def __str__(self) -> str:
        return rows_in_words(self.firsts, self.count)
