"""What a likelihood's first pass learns besides the design's cross products."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_stb.sample import Block, KeyedSums, Sample
from pandas_stb.sample._tasks import concatenate
from pandas_stb.sample._variants import sample_of_block

_MOST_VALUES = 100_000
_TABULATED_FROM = 2_000
_PILOT_FROM, _PILOT_SHARE, _PILOT_ROWS = 60_000, 20, (8_000, 32_000)
_ROWS_A_PARAMETER = 150
_MOST_GATHERED = 200_000


@dataclass(frozen=True)
class Survey:
    """Gathers a pilot sample, the frequencies of the outcome `y`, and `more`.

    The pilot has one row from every run of `step`, so that it covers sorted data too.
    """

    y: Hashable
    step: int
    more: Callable[[Block], Any] | None

    @classmethod
    def of(
        cls,
        sample: Sample,
        y: Hashable,
        parameters: int,
        more: Callable[[Block], Any] | None,
    ) -> "Survey":
        """Leave out whatever would not pay. `y` is None if it must not be tabulated."""
        n = sample.n_rows
        if sample.lazy:  # where any pass is slow
            step = max(-(-n // _MOST_GATHERED), 2)
            return cls(y, step if n // step >= 20 * parameters else 0, more)
        size = min(max(n // _PILOT_SHARE, _PILOT_ROWS[0]), _PILOT_ROWS[1])
        piloted = n >= _PILOT_FROM and size >= _ROWS_A_PARAMETER * parameters
        step = n // size if piloted else 0
        return cls(y if n >= _TABULATED_FROM else None, step, more)

    def __call__(self, block: Block) -> tuple[Any, ...]:
        """Return a block's share of each."""
        return (
            [_thinned(block, self.step)] if self.step else None,
            None if self.y is None else _frequencies(self.y, block),
            self.more(block) if self.more else None,
        )

    def results(self, sample: Sample, sums: Any) -> tuple[Sample | None, Sample, Any]:
        """Return the pilot; the outcome's table, or else the sample; and `more`."""
        blocks, frequencies, more = sums
        pilot = sample_of_block(sample, concatenate(blocks)) if blocks else None
        if frequencies is None or frequencies[1]:
            return pilot, sample, more
        values, weights = frequencies[0].result()
        table = Block(len(values), {self.y: values.astype(float)}, {}, weights)
        outcomes = sample_of_block(sample, table)
        outcomes.N = sample.N
        return pilot, outcomes, more


def _thinned(block: Block, step: int) -> Block:
    runs = np.arange(block.start // step, (block.start + block.size - 1) // step + 1)
    # Multiples of the golden ratio follow no period that the rows might have.
    within = (runs * 0.6180339887498949 % 1 * step).astype(np.intp)
    rows = runs * step + within - block.start
    return block.take(rows[(rows >= 0) & (rows < block.size)])


def _frequencies(y: Hashable, block: Block) -> tuple[KeyedSums | None, int]:
    values = block.numbers[y]
    if not 0 <= values.min() <= values.max() < _MOST_VALUES:
        return None, 1
    whole = values.astype(np.intp, copy=False)
    if values.dtype.kind == "f" and (whole != values).any():
        return None, 1
    weights = np.bincount(whole, block.weights).astype(float)
    return KeyedSums(np.flatnonzero(weights), weights[weights > 0]), 0
