"""A run of a sample's rows, as arrays."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pandas_stb.sample._types import Floats, Ints, Numbers


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of a sample. The arrays may be the frame's own: never write to them.

    Attributes
    ----------
    size : int
        The number of rows.
    weights : ndarray or None
        The weights, with aweights scaled to mean 1 over the whole sample.
    counts : ndarray or None
        The number of observations that each row stands for, if it is not 1.
    start : int
        The position of the first row within the sample.
    """

    size: int
    numbers: dict[Hashable, Numbers]
    factors: dict[Hashable, Ints]
    weights: Floats | None = None
    counts: Floats | None = None
    start: int = 0

    def __getitem__(self, column: Hashable) -> Floats:
        """Return a numeric column, or else a factor's codes as numbers."""
        values = self.numbers.get(column)
        if values is None:
            values = self.factors[column]
        return values.astype(np.float64, copy=False)

    def codes(self, column: Hashable) -> Ints:
        """Return a factor's codes, which index the sample's `Levels`."""
        return self.factors[column]

    def matrix(self, columns: Sequence[Hashable]) -> Floats:
        """Return numeric columns as a new array of rows by columns."""
        matrix = np.empty((self.size, len(columns)), order="F")
        for j, column in enumerate(columns):
            matrix[:, j] = self.numbers[column]
        return matrix

    def weighted(self, values: Numbers) -> Numbers:
        """Multiply each row of `values` by that row's weight, if there are weights."""
        return values if self.weights is None else (values.T * self.weights).T

    def take(self, rows: slice | Ints) -> "Block":
        """Return the rows in a slice, or at some positions, as a new block.

        A slice moves `start` on to its first row; positions leave `start` as it is.
        """
        span = range(self.size)[rows] if isinstance(rows, slice) else range(len(rows))
        return Block(
            len(span),
            {column: values[rows] for column, values in self.numbers.items()},
            {column: codes[rows] for column, codes in self.factors.items()},
            None if self.weights is None else self.weights[rows],
            None if self.counts is None else self.counts[rows],
            self.start + span.start,
        )

    def grouped(self, factors: Sequence[Hashable]) -> dict[tuple[int, ...], "Block"]:
        """Return the rows of each combination of some factors' codes."""
        if not self.size:
            return {}
        if not factors:
            return {(): self}
        codes = np.array([self.codes(label) for label in factors])
        order = np.lexsort(codes[::-1])
        starts = np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1
        return {
            tuple(codes[:, rows[0]].tolist()): self.take(rows)
            for rows in np.split(order, starts)
        }

    def split(self, rows: int) -> Iterator["Block"]:
        """Yield blocks of at most `rows` rows."""
        for start in range(0, self.size, rows):
            yield self if self.size <= rows else self.take(slice(start, start + rows))
