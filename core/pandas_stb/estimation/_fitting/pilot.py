"""A pilot sample, and whatever else a likelihood's first pass gathers on the way."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation._fitting.separation import Extremes
from pandas_stb.sample import Block, KeyedSums, Sample
from pandas_stb.sample._tasks import concatenate
from pandas_stb.sample._variants import sample_of_block

_MOST_VALUES = 100_000  # of an outcome that is tabulated
_TABULATED_FROM = 2_000  # rows
_PILOT_FROM = 60_000  # rows
_PILOT_ONE_IN = 20
_LEAST_PILOT_ROWS, _MOST_PILOT_ROWS = 8_000, 32_000
_ROWS_PER_PARAMETER = 150
_MOST_LAZY_PILOT_ROWS = 200_000
_LAZY_ROWS_PER_PARAMETER = 20
_GOLDEN_RATIO = 0.6180339887498949


class _Frequencies(NamedTuple):
    """The weight at each value of an outcome, and how many blocks had no such table."""

    weights: KeyedSums | None
    n_untabulated: int


class Gathered(NamedTuple):
    """What `FirstPass` takes from a block. Those of blocks add."""

    pilot_blocks: list[Block] | None
    frequencies: _Frequencies | None
    extremes: tuple[Extremes, ...] | None


@dataclass(frozen=True)
class FirstPass:
    """Gathers a pilot sample, the frequencies of the outcome `y`, and `extremes`.

    It shares the pass that sums the design's cross products. The pilot has one row from
    every run of `step`, so that it covers sorted data too; a `step` of 0 takes none.
    """

    y: Hashable
    step: int
    extremes: Callable[[Block], tuple[Extremes, ...]] | None

    @classmethod
    def of(
        cls,
        sample: Sample,
        y: Hashable,
        n_parameters: int,
        extremes: Callable[[Block], tuple[Extremes, ...]] | None,
    ) -> "FirstPass":
        """Plan the first pass, with a pilot and a table only if the sample is large.

        The outcome `y` is tabulated on Dask or from `_TABULATED_FROM` rows, and never
        if it is None. `_pilot_step` decides on the pilot, a subsample that is fitted
        first.
        """
        # On Dask any pass is slow, so that a table always pays.
        tabulated = sample.lazy or sample.n_rows >= _TABULATED_FROM
        step = _pilot_step(sample, n_parameters)
        return cls(y if tabulated else None, step, extremes)

    def __call__(self, block: Block) -> Gathered:
        """Return a block's share of each."""
        return Gathered(
            [_one_row_per_run(block, self.step)] if self.step else None,
            None if self.y is None else _frequencies(self.y, block),
            self.extremes(block) if self.extremes else None,
        )

    def pilot(self, sample: Sample, gathered: Gathered) -> Sample | None:
        """Return the pilot sample, if one was taken."""
        if not gathered.pilot_blocks:
            return None
        return sample_of_block(sample, concatenate(gathered.pilot_blocks))

    def outcomes(self, sample: Sample, gathered: Gathered) -> Sample:
        """Return a sample with one weighted row for each outcome, or else `sample`."""
        frequencies = gathered.frequencies
        if frequencies is None or frequencies.n_untabulated:
            return sample
        assert frequencies.weights is not None
        values, weights = frequencies.weights.result()
        table = Block(len(values), {self.y: values.astype(float)}, {}, weights)
        outcomes = sample_of_block(sample, table)
        outcomes.N = sample.N
        return outcomes


def _pilot_step(sample: Sample, n_parameters: int) -> int:
    """Return of how many rows the pilot takes one, or 0 if a pilot would not pay."""
    n = sample.n_rows
    if sample.lazy:  # where any pass is slow
        step = max(-(-n // _MOST_LAZY_PILOT_ROWS), 2)  # rounded up
        return step if n // step >= _LAZY_ROWS_PER_PARAMETER * n_parameters else 0
    size = min(max(n // _PILOT_ONE_IN, _LEAST_PILOT_ROWS), _MOST_PILOT_ROWS)
    if n >= _PILOT_FROM and size >= _ROWS_PER_PARAMETER * n_parameters:
        return n // size
    return 0


def _one_row_per_run(block: Block, step: int) -> Block:
    """Return the block's part of a sample of one row from each run of `step` rows."""
    runs = np.arange(block.start // step, (block.start + block.size - 1) // step + 1)
    # Multiples of the golden ratio follow no period that the rows might have.
    within = (runs * _GOLDEN_RATIO % 1 * step).astype(np.intp)
    rows = runs * step + within - block.start
    return block.take(rows[(rows >= 0) & (rows < block.size)])


def _frequencies(y: Hashable, block: Block) -> _Frequencies:
    """Tabulate a block's outcome, if it holds only small whole numbers from 0."""
    values = block.numbers[y]
    if not 0 <= values.min() <= values.max() < _MOST_VALUES:
        return _Frequencies(None, n_untabulated=1)
    whole = values.astype(np.intp, copy=False)
    if values.dtype.kind == "f" and (whole != values).any():
        return _Frequencies(None, n_untabulated=1)
    weights = np.bincount(whole, block.weights).astype(float)
    table = KeyedSums(np.flatnonzero(weights), weights[weights > 0])
    return _Frequencies(table, n_untabulated=0)
