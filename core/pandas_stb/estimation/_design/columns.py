"""Which of an equation's columns are numbers, and which come from a factor's codes."""

from collections.abc import Hashable, Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from pandas_stb.estimation._design.matrix import Coded, Matrix
from pandas_stb.estimation._design.regressors import Regressor
from pandas_stb.sample import Block, Floats, Ints

_MOST_CELLS = 1 << 20  # of a term that is coded
_CACHED_ENTRIES = 1 << 18  # of a block's dense columns, so that they stay in cache
_MOST_ROWS = 1 << 15


class _CodedRegressors(NamedTuple):
    """Regressors that share their factors and their numeric part.

    `lookup` renumbers the cells if most of them have no column.
    """

    factors: tuple[tuple[Hashable, int], ...]
    numeric: tuple[Hashable, ...]
    places: Ints
    cells: Ints
    size: int
    lookup: Ints | None

    def coded(self, block: Block) -> Coded:
        """Return these columns for a block, as a code and a value for each row."""
        codes = cell_codes(block, self.factors)
        if self.lookup is not None:
            codes = self.lookup.take(codes)
        parts = [block[label] for label in self.numeric]
        values = prod(parts[1:], start=parts[0]) if parts else None
        return Coded(self.places, self.cells, self.size, codes, values)


def _coded_terms(
    regressors: Sequence[Regressor], sizes: Mapping[Hashable, int], n_constants: int
) -> list[_CodedRegressors]:
    """Return the factor terms to store as a code for each row, not as indicators.

    A term qualifies if it has at least two columns and at most `_MOST_CELLS`
    combinations of levels. `sizes` has each factor's number of levels.
    """
    members_by_term: dict[tuple[tuple[Hashable, ...], ...], list[int]] = {}
    for j, regressor in enumerate(regressors):
        if regressor.cells:
            labels = tuple(label for label, _ in regressor.cells)
            members_by_term.setdefault((labels, regressor.numeric), []).append(j)
    terms = []
    for (labels, numeric), members in members_by_term.items():
        shape = [sizes[label] for label in labels]
        size, width = prod(shape), len(members)
        if width < 2 or size > _MOST_CELLS:
            continue
        codes = [[code for _, code in regressors[j].cells] for j in members]
        cells = np.ravel_multi_index(tuple(np.transpose(codes)), shape)
        lookup = None
        if size > 2 * width + 2:
            # All the cells that have no column share one code, the last.
            lookup = np.full(size, width)
            lookup[cells] = np.arange(width)
            cells, size = np.arange(width), width + 1
        factors = tuple(zip(labels, shape, strict=True))
        places = np.array(members) + n_constants
        terms.append(_CodedRegressors(factors, numeric, places, cells, size, lookup))
    return terms


def cell_codes(block: Block, factors: Sequence[tuple[Hashable, int]]) -> Ints:
    """Return each row's cell among factors, given with their numbers of levels."""
    if not factors:
        return np.zeros(block.size, dtype=np.intp)
    codes = block.codes(factors[0][0])
    for label, size in factors[1:]:
        codes = codes * size + block.codes(label)
    return codes


class Columns:
    """Any constant, and then some regressors less their shifts.

    A term with several columns is coded if `sizes` has its factors' numbers of levels.
    """

    def __init__(
        self,
        regressors: Sequence[Regressor],
        shifts: Floats,
        constant: bool,
        sizes: Mapping[Hashable, int],
    ) -> None:
        n_constants = int(constant)
        self.constant = constant
        self.width = len(regressors) + n_constants
        self.terms = _coded_terms(regressors, sizes, n_constants) if sizes else []
        coded_places = {place for term in self.terms for place in term.places.tolist()}
        dense_places = [j for j in range(self.width) if j not in coded_places]
        self.places = np.array(dense_places, dtype=np.intp)
        self.dense = [
            (regressors[place - n_constants], shifts[place - n_constants])
            for place in dense_places[n_constants:]
        ]

    @property
    def rows(self) -> int:
        """How many rows to work on at once.

        That is few enough to stay in cache, but more than the entries of their sums.
        """
        n_dense = len(self.places)
        in_cache = min(_CACHED_ENTRIES // max(n_dense, 1), _MOST_ROWS)
        sizes = sorted(term.size for term in self.terms)
        largest_table = sizes[-1] * sizes[-2] if len(sizes) > 1 else 0
        return max(in_cache, 4 * n_dense, largest_table)

    def matrix(
        self, block: Block, response: tuple[Hashable, float] | None = None
    ) -> Matrix:
        """Return a block's columns, and after them any response less its shift."""
        places = self.places
        if response is not None:
            places = np.concatenate([places, [self.width]])
        dense = np.empty((block.size, len(places)), order="F")
        if self.constant:
            dense[:, 0] = 1
        for j, (regressor, shift) in enumerate(self.dense, int(self.constant)):
            regressor.write(block, shift, dense[:, j])
        if response is not None:
            label, shift = response
            np.subtract(block[label], shift, out=dense[:, -1])
        return Matrix(dense, places, [term.coded(block) for term in self.terms])
