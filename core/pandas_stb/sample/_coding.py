"""What makes the partitions of a sample agree: levels, weights and positions."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import reduce
from threading import Lock

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._meaning.codes import as_codes
from pandas_stb.sample._block import Block
from pandas_stb.sample._extract import Census, Extract
from pandas_stb.sample._sums import add

# Partitions in threads share an Index, whose first lookup is not safe for two at once.
_LOOKUP = Lock()


def combine(parts: list[Census]) -> Census:
    """Return the census of all partitions together."""
    if len(parts) == 1:
        return parts[0]
    return Census(
        total=sum(part.total for part in parts),
        selected=sum(part.selected for part in parts),
        complete=sum(part.complete for part in parts),
        filled=sum(part.filled for part in parts),
        used=sum(part.used for part in parts),
        weightless=sum(part.weightless for part in parts),
        weight=sum(part.weight for part in parts),
        missing=reduce(add, (part.missing for part in parts)),
        spans={
            c: (min(p.spans[c][0] for p in parts), max(p.spans[c][1] for p in parts))
            for c in parts[0].spans
        },
        levels={c: _union([p.levels[c] for p in parts], c) for c in parts[0].levels},
        lacking=reduce(add, (part.lacking for part in parts)),
        gaps=set().union(*(part.gaps for part in parts)),
        letters=_letters(parts),
        parsed=set().union(*(part.parsed for part in parts)),
        units=_units(parts),
    )


def _letters(parts: list[Census]) -> dict[Hashable, tuple[int, ...]]:
    kinds: dict[Hashable, set[int]] = {}
    for part in parts:
        for label, letters in part.letters.items():
            kinds.setdefault(label, set()).update(letters)
    return {label: tuple(sorted(letters)) for label, letters in kinds.items()}


def _units(parts: list[Census]) -> dict[Hashable, str]:
    units: dict[Hashable, str] = {}
    for label, unit in (own for part in parts for own in part.units.items()):
        if units.setdefault(label, unit) != unit:
            raise StbError(
                f"{quote(label)} has times of day in some partitions only, so its "
                "unit is in doubt. Convert it to numbers first."
            )
    return units


def _union(levels: list[pd.Index], label: Hashable) -> pd.Index:
    filled = [pd.Series(part) for part in levels if len(part)]
    if not filled:
        return levels[0]
    dtypes = {part.dtype for part in filled}
    if len(dtypes) > 1 and all(dtype.kind in "iuf" for dtype in dtypes):
        # Only some partitions have fractions, or ids beyond int64.
        common = np.float32 if np.dtype(np.float32) in dtypes else object
        filled = [part.astype(common) for part in filled]
    return as_codes(pd.concat(filled), label)[1]


def plain_index(levels: pd.Index) -> pd.Index:
    """Return levels as an ordinary Index, which takes any key or a missing one."""
    if isinstance(levels, pd.CategoricalIndex):
        return levels.categories[levels.codes]
    return levels


@dataclass(frozen=True, eq=False)
class Coding:
    """Turns a partition's extract into a block of the whole sample."""

    levels: dict[Hashable, pd.Index]
    letters: dict[Hashable, tuple[int, ...]]
    weight_kind: str | None
    weight_scale: float
    starts: list[int]
    steps: tuple[Callable[[Block], Block], ...] = ()

    def block(self, part: Extract, number: int) -> Block:
        """Return the rows of partition `number`."""
        block = part.block
        factors = {label: self._codes(label, part) for label in block.factors}
        weights = block.weights
        if weights is not None and self.weight_scale != 1:
            weights = weights * self.weight_scale
        counts = weights if self.weight_kind == "fweight" else None
        start = self.starts[number]
        block = Block(block.size, block.numbers, factors, weights, counts, start)
        for step in self.steps:
            block = step(block)
        return block

    def _codes(self, label: Hashable, part: Extract) -> np.ndarray:
        codes, levels = part.block.codes(label), part.census.levels[label]
        if levels is self.levels[label] and label not in self.letters:
            return codes
        return self.places(label, part.census).take(codes)

    def places(self, label: Hashable, part: Census) -> np.ndarray:
        """Return the codes of a partition's levels, and then those of its gaps."""
        levels = self.levels[label]
        with _LOOKUP:
            places = plain_index(levels).get_indexer(plain_index(part.levels[label]))
        gaps = np.searchsorted(
            self.letters.get(label, ()), part.letters.get(label, (0,))
        )
        return np.append(places, len(levels) + gaps)
