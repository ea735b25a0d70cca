"""What makes the partitions of a sample agree: levels, weights and positions."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from threading import Lock

import numpy as np
import pandas as pd

from pandas_stb.sample._block import Block
from pandas_stb.sample._census import PLAIN_GAPS_ONLY, Census
from pandas_stb.sample._extract import Extract
from pandas_stb.sample._types import Ints

# Partitions in threads share an Index, whose first lookup is not safe for two at once.
_LOOKUP = Lock()


def plain_index(levels: pd.Index) -> pd.Index:
    """Return levels as an ordinary Index, which takes any key or a missing one."""
    if isinstance(levels, pd.CategoricalIndex):
        return levels.categories[levels.codes]
    return levels


@dataclass(frozen=True, eq=False)
class Coding:
    """Turns a partition's extract into a block of the whole sample.

    `starts` has the position in the sample of each partition's first used row.
    """

    levels: dict[Hashable, pd.Index]
    letters: dict[Hashable, tuple[int, ...]]
    weight_kind: str | None
    weight_scale: float
    starts: list[int]
    steps: tuple[Callable[[Block], Block], ...] = ()

    def block(self, part: Extract, number: int) -> Block:
        """Return the used rows of partition `number`, coded as in the whole sample.

        Factors get the whole sample's codes, weights are multiplied by `weight_scale`,
        and the block is then passed through each function in `steps`.
        """
        block = part.block
        factors = {label: self._shared_codes(label, part) for label in block.factors}
        weights = block.weights
        if weights is not None and self.weight_scale != 1:
            weights = weights * self.weight_scale
        counts = weights if self.weight_kind == "fweight" else None
        start = self.starts[number]
        block = Block(block.size, block.numbers, factors, weights, counts, start)
        for step in self.steps:
            block = step(block)
        return block

    def _shared_codes(self, label: Hashable, part: Extract) -> Ints:
        """Return a partition's codes of a factor as codes of the whole sample."""
        codes, levels = part.block.codes(label), part.census.levels[label]
        if levels is self.levels[label] and label not in self.letters:
            return codes
        return self.places(label, part.census).take(codes)

    def places(self, label: Hashable, part: Census) -> Ints:
        """Return a table from one partition's codes of a factor to the sample's.

        If the sample has the levels a, b, c and the partition only a, c, the table
        begins 0, 2. An entry follows for each kind of missing value, so that the
        partition's negative codes for those index the table from its end.
        """
        levels = self.levels[label]
        with _LOOKUP:
            places = plain_index(levels).get_indexer(plain_index(part.levels[label]))
        gaps = np.searchsorted(
            self.letters.get(label, ()), part.letters.get(label, PLAIN_GAPS_ONLY)
        )
        return np.append(places, len(levels) + gaps)
