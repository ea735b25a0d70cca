"""Responses, collapsed to their distinct patterns."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.sample import Block, Floats, Ints, KeyedSums, Sample

Signs = NDArray[np.int8]
"""People by items: 1 for a correct answer, -1 for a wrong one and 0 for none."""


class Patterns(NamedTuple):
    """Response patterns of one group, with the weight of the people who gave each."""

    group: int
    signs: Signs
    weights: Floats


@dataclass(frozen=True)
class Questionnaire:
    """Which columns hold the items and the group."""

    items: list[Hashable]
    group: Hashable

    def signs(self, block: Block) -> Signs:
        """Return a block's responses."""
        signs = np.empty((len(self.items), block.size), dtype=np.int8)
        for row, item in zip(signs, self.items, strict=True):
            values = block.numbers[item]
            np.subtract(values == 1, values == 0, out=row, dtype=np.int8)
            if not row.all() and len(wrong := values[(row == 0) & ~np.isnan(values)]):
                raise stb.StbError(
                    f"The item {quote(item)} holds {wrong[0]:g}, but responses must be "
                    "0, 1 or missing. Recode it."
                )
        return np.ascontiguousarray(signs.T)

    def groups(self, block: Block) -> Ints:
        """Return each row's group."""
        return (
            np.zeros(block.size, np.intp)
            if self.group is None
            else block.codes(self.group)
        )

    def by_group(self, block: Block, size: int) -> Iterator[tuple[Ints, Patterns]]:
        """Yield a block's rows, `size` at a time, as patterns of weight 1."""
        signs, groups = self.signs(block), self.groups(block)
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group)
            for start in range(0, len(members), size):
                rows = members[start : start + size]
                yield rows, Patterns(int(group), signs[rows], np.ones(len(rows)))

    def patterns(self, sample: Sample, size: int) -> list[Patterns]:
        """Return the distinct patterns in pieces of at most `size`, sorted by score.

        People of like score have like posteriors, so a piece needs few nodes.
        """
        keys, weights = sample.sum(self._count).result()
        raw = keys.view(np.uint8).reshape(len(keys), -1)
        groups = raw[:, 0]
        bits = np.unpackbits(raw[:, 1:], axis=1, count=2 * len(self.items)).view(
            np.int8
        )
        signs = bits[:, : len(self.items)] - bits[:, len(self.items) :]
        order = np.argsort(signs.sum(axis=1), kind="stable")
        pieces = []
        for group in np.unique(groups):
            members = order[groups[order] == group]
            for rows in np.array_split(members, -(-len(members) // size)):
                pieces.append(Patterns(int(group), signs[rows], weights[rows]))
        return pieces

    def _count(self, block: Block) -> KeyedSums:
        signs = self.signs(block)
        bits = np.packbits(np.hstack([signs > 0, signs < 0]), axis=1)
        raw = np.column_stack([self.groups(block).astype(np.uint8), bits])
        keys = np.ascontiguousarray(raw).view(f"V{raw.shape[1]}").ravel()
        return KeyedSums(keys, block.weighted(np.ones(block.size)))

    def answers(self, block: Block) -> Any:
        """Count the wrong and the correct answers to each item."""
        signs = self.signs(block)
        counts = np.ones(block.size) if block.counts is None else block.counts
        return np.array([counts @ (signs < 0), counts @ (signs > 0)])
