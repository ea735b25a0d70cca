"""Ordinal outcomes, whose cut points take the place of the constant.

The climb keeps the constant, and holds the first cut at 0: the columns can then be
centred. The reported cuts are the climb's less its constant.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Number

import numpy as np
from numpy.typing import NDArray

from pandas_stb._basics.errors import StbError, caution, listing, plural, quote
from pandas_stb.estimation._design.equations import Ancillary
from pandas_stb.estimation._design.matrix import Coded, Matrix, as_array
from pandas_stb.estimation._fitting.indices import BlockSums, Indices, Likelihood, Rows
from pandas_stb.estimation._fitting.numerical import Values
from pandas_stb.sample import Block, Bools, Floats, Ints, Sample

_MOST_LEVELS = 1_000


def between_levels(sample: Sample, y: Hashable) -> tuple[list[Ancillary], list[str]]:
    """Return the cuts between an outcome's levels, and any note on their order."""
    levels = sample.levels(y)
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise StbError(
            f"The outcome {quote(y)} has {plural(len(levels), 'level')} in the "
            f"rows used; it needs 2 to {_MOST_LEVELS:,}."
        )
    notes = []
    outcome = sample.meaning(y)
    if not all(isinstance(value, Number | np.bool_) for value in levels.values):
        if outcome.categories is None:
            raise StbError(
                f"The levels of {quote(y)}, {listing(levels.texts)}, have no "
                "order. Give them one with pd.Categorical(values, categories, "
                "ordered=True), or use numbers."
            )
        order = (
            f"The levels of {quote(y)} are taken as {' < '.join(levels.labels[:20])}."
        )
        if not outcome.ordered:
            order = caution(f"{order} It is not an ordered categorical, so check that.")
        notes.append(order)
    return [Ancillary(f"cut{j}") for j in range(1, len(levels))], notes


def even_start(count: int) -> dict[str, float]:
    """Return cuts at the log odds that give the levels equal shares."""
    return {f"cut{j}": float(np.log(j / (count + 1 - j))) for j in range(1, count + 1)}


def empties_a_level(
    sample: Sample, y: Hashable, keep: Callable[[Block], Bools]
) -> bool:
    """Tell whether a level of the outcome has none of the rows to `keep`."""
    return not sample.sum(partial(_kept_by_level, y, len(sample.levels(y)), keep)).all()


def _kept_by_level(
    y: Hashable, size: int, keep: Callable[[Block], Bools], block: Block
) -> Ints:
    return np.bincount(block.codes(y)[keep(block)], None, size)


def sides(levels: int, y: Floats) -> NDArray[np.int8]:
    """Return -1 where the code `y` is the lowest level, +1 the highest, else 0.

    That is the way in which the index can run to infinity while the row's likelihood
    keeps rising, as the check for perfect prediction needs to know.
    """
    signs: NDArray[np.int8] = np.subtract(y == levels - 1, y == 0, dtype=np.int8)
    return signs


@dataclass(frozen=True, eq=False)
class CutIndices(Indices):
    """A likelihood of the cuts below and above each row's level, less its index.

    `scalars` counts the cuts after the first.
    """

    @cached_property
    def spans(self) -> list[slice]:
        """Where the coefficients lie, and then the cuts."""
        size = len(self.designs[0]._steps)
        return [slice(0, size), slice(size, size + self.scalars)]

    def reported(self, climbed: Floats) -> Floats:
        """Convert the maximiser's slopes, constant and later cuts to slopes and cuts.

        The maximiser fixes the first cut at 0. With its constant c, the first cut is
        reported as -c, and each later one less c. The conversion is its own inverse.
        """
        constant = len(self.designs[0]) - 1  # whose place the first cut takes
        params = climbed.copy()
        params[constant + 1 :] -= climbed[constant]
        params[constant] = -climbed[constant]
        return params

    def _arguments(self, point: Floats, rows: Rows) -> tuple[Likelihood, list[Values]]:
        """Return the likelihood as a function of shifts in its two limits, and [0, 0].

        A row's limits are the cuts below and above its level, less its index. They may
        be infinite, so derivatives are taken by the shifts, at 0.
        """
        index = rows.matrices[0].times(point[self.spans[0]])
        if rows.offsets[0] is not None:
            index += rows.offsets[0]
        cuts = np.concatenate([[-np.inf, 0], point[self.spans[1]], [np.inf]])
        codes = rows.block.codes(self.data[0])
        lower, upper = cuts.take(codes) - index, cuts[1:].take(codes) - index
        return lambda a, b: self.likelihood(lower + a, upper + b), [0.0, 0.0]

    def _cut_indicators(self, block: Block) -> list[Matrix]:
        """Return the indicators of each row's lower cut, and of its upper one."""
        places, codes = np.arange(self.scalars), block.codes(self.data[0])
        no_dense, size = np.empty((block.size, 0)), self.scalars + 2
        return [
            Matrix(no_dense, None, [Coded(places, places + step, size, codes, None)])
            for step in (2, 1)
        ]

    def sums(self, point: Floats, rows: Rows | Block) -> BlockSums:
        """Return a block's log likelihood and derivatives, for `evaluation`."""
        rows = rows if isinstance(rows, Rows) else self.rows(rows)
        ll, first, second = self._derivatives(point, rows)
        by_lower, by_upper, lower_twice, mixed, upper_twice = map(
            rows.block.weighted, (*first, second[0][0], *second[1])
        )
        x, (lower, upper) = rows.matrices[0], self._cut_indicators(rows.block)
        across = as_array(lower.cross(mixed, upper))
        return (
            rows.block.weighted(ll).sum(),
            -x.sums(by_lower + by_upper),
            x.cross(lower_twice + 2 * mixed + upper_twice),
            lower.sums(by_lower) + upper.sums(by_upper),
            -as_array(lower.cross(lower_twice + mixed, x))
            - as_array(upper.cross(upper_twice + mixed, x)),
            as_array(lower.cross(lower_twice))
            + as_array(upper.cross(upper_twice))
            + across
            + across.T,
        )

    def scores(self, point: Floats, block: Block) -> Matrix:
        """Return each row's gradient."""
        rows = self.rows(block)
        first, identity = self._derivatives(point, rows).first, np.eye(self.scalars)
        lower, upper = (
            indicators.scaled(slopes).times(identity)
            for indicators, slopes in zip(
                self._cut_indicators(block), first, strict=True
            )
        )
        return (
            rows.matrices[0].scaled(-first[0] - first[1]).beside(Matrix(lower + upper))
        )
