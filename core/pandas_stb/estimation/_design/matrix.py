"""A block of a design matrix, whose indicator columns exist only as codes.

The maximiser, least squares, the variances and predictions need nothing of a matrix
but the products here. Each takes time in proportion to the rows and the terms, however
many levels those have.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from pandas_stb.estimation._design.triangle import row_lengths
from pandas_stb.sample import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ENTRIES = 2**20  # of a dense product that is formed at once


class Coded(NamedTuple):
    """Columns of which each row has at most one: `values`, or 1, in that of its code.

    The column at ``places[j]`` belongs to the code ``cells[j]``, below `size`.
    """

    places: Ints
    cells: Ints
    size: int
    codes: Ints
    values: Floats | None

    @overload
    def scaled(self, by: Floats) -> Floats: ...
    @overload
    def scaled(self, by: None) -> Floats | None: ...
    def scaled(self, by: Floats | None) -> Floats | None:
        """Return `values` times some weights, either of which may be None for 1."""
        if by is None:
            return self.values
        if self.values is None:
            return by
        return self.values * by

    def sums(self, weights: Floats | None) -> Any:
        """Return the sum of some weights in each column's rows."""
        return np.bincount(self.codes, weights, self.size)[self.cells]

    def spread(self, by_column: Floats) -> Floats:
        """Return these columns times `by_column`, which has a row or entry each."""
        by_code = np.zeros((self.size, *by_column.shape[1:]))
        by_code[self.cells] = by_column
        by_row = by_code.take(self.codes, axis=0)
        return by_row if self.values is None else (by_row.T * self.values).T

    def take(self, rows: Ints) -> "Coded":
        """Return some of the rows."""
        values = None if self.values is None else self.values[rows]
        return self._replace(codes=self.codes[rows], values=values)

    def columns(self) -> Ints:
        """Return the place of each row's column, or -1 if the row has none."""
        place_by_code = np.full(self.size, -1)
        place_by_code[self.cells] = self.places
        return place_by_code.take(self.codes)


class _Piece(NamedTuple):
    """Entries of a product: a table of rows by columns, or a diagonal of pairs.

    A `mirrored` piece also stands for its transpose, across the diagonal.
    """

    rows: Ints
    columns: Ints
    values: Floats
    mirrored: bool


@dataclass(frozen=True, eq=False)
class Cross:
    """A product X'WZ as the pieces that are not zero. Those of blocks add."""

    shape: tuple[int, int]
    pieces: list[_Piece]

    def __add__(self, other: "Cross") -> "Cross":
        pairs = zip(self.pieces, other.pieces, strict=True)
        return Cross(
            self.shape, [a._replace(values=a.values + b.values) for a, b in pairs]
        )

    def plus(self, matrix: Floats) -> "Cross":
        """Return this with a whole matrix added."""
        rows, columns = map(np.arange, self.shape)
        return Cross(self.shape, [*self.pieces, _Piece(rows, columns, matrix, False)])


def as_array(cross: Cross | Floats) -> Floats:
    """Return what `Matrix.cross` gave, or a sum of such, as an array."""
    if not isinstance(cross, Cross):
        return cross
    array = np.zeros(cross.shape)
    for rows, columns, values, mirrored in cross.pieces:
        rows = rows if values.ndim == 1 else rows[:, None]
        array[rows, columns] += values
        if mirrored:
            array[columns, rows] += values
    return array


class Matrix:
    """Rows by columns: `dense` ones at `places`, and `coded` ones at their own."""

    def __init__(
        self, dense: Floats, places: Ints | None = None, coded: Sequence[Coded] = ()
    ) -> None:
        self.dense, self.coded = dense, coded
        self.places = np.arange(dense.shape[1]) if places is None else places
        self.width = dense.shape[1] + sum(len(term.places) for term in coded)

    def times(self, coefficients: Floats) -> Floats:
        """Return X b, for a vector or a matrix b."""
        if not self.coded:
            return self.dense.dot(coefficients)  # type: ignore[no-any-return]
        products = self.dense @ coefficients[self.places]
        for term in self.coded:
            products += term.spread(coefficients[term.places])
        return products

    def sums(self, weights: Floats) -> Floats:
        """Return X'v, for a vector v."""
        if not self.coded:
            return weights.dot(self.dense)  # type: ignore[no-any-return]
        totals = np.empty(self.width)
        totals[self.places] = weights @ self.dense
        for term in self.coded:
            totals[term.places] = term.sums(term.scaled(weights))
        return totals

    def cross(self, weights: Floats | None, other: "Matrix | None" = None) -> Any:
        """Return X'WZ, or X'WX, in a form that adds across blocks: see `as_array`."""
        right = self if other is None else other
        weighted = right.dense if weights is None else right.dense * weights[:, None]
        dense_by_dense = self.dense.T.dot(weighted)
        if not (self.coded or right.coded):
            return dense_by_dense
        symmetric = other is None
        pieces = [_Piece(self.places, right.places, dense_by_dense, False)]
        pieces += [
            _Piece(
                term.places, right.places, _coded_by_dense(term, weighted), symmetric
            )
            for term in self.coded
        ]
        if symmetric:
            pieces += [
                _coded_by_coded(term, term, weights, False) for term in self.coded
            ]
            pairs: Iterable[tuple[Coded, Coded]] = combinations(self.coded, 2)
        else:
            left = self.dense if weights is None else self.dense * weights[:, None]
            pieces += [
                _Piece(self.places, term.places, _coded_by_dense(term, left).T, False)
                for term in right.coded
            ]
            pairs = product(self.coded, right.coded)
        pieces += [
            _coded_by_coded(first, second, weights, symmetric)
            for first, second in pairs
        ]
        return Cross((self.width, right.width), pieces)

    def grouped(self, groups: Ints, size: int) -> "csr_array":
        """Return the coded columns' sums in `size` groups, as a sparse matrix."""
        from scipy.sparse import coo_array

        entries = []
        for term in self.coded:
            columns = term.columns()
            rows = np.flatnonzero(columns >= 0)
            values = np.ones(len(rows)) if term.values is None else term.values[rows]
            entries.append((values, groups[rows], columns[rows]))
        values, *positions = map(np.concatenate, zip(*entries, strict=True))
        return coo_array((values, tuple(positions)), (size, self.width)).tocsr()

    def scaled(self, by: Floats | None) -> "Matrix":
        """Return the matrix with each row multiplied."""
        if by is None:
            return self
        coded = [term._replace(values=term.scaled(by)) for term in self.coded]
        return Matrix(self.dense * by[:, None], self.places, coded)

    def beside(self, other: "Matrix") -> "Matrix":
        """Return the matrix with another's columns after its own."""
        moved = [term._replace(places=term.places + self.width) for term in other.coded]
        dense = np.concatenate([self.dense.T, other.dense.T]).T
        places = np.append(self.places, other.places + self.width)
        return Matrix(dense, places, [*self.coded, *moved])

    def absolute(self) -> "Matrix":
        """Return the absolute values."""
        coded = [
            term if term.values is None else term._replace(values=abs(term.values))
            for term in self.coded
        ]
        return Matrix(abs(self.dense), self.places, coded)

    def lengths(self, root: Floats, square: Floats) -> Floats:
        """Return the length of each row of ``X @ root``, given ``root @ root.T``."""
        if not self.coded:
            return row_lengths(self.dense @ root)
        squares = self._quadratic_forms(square)
        # Where the terms cancel, their sum has lost its digits: multiply out instead.
        bound = self.absolute().times(np.sqrt(square.diagonal()))
        doubtful = np.flatnonzero((squares < 1e-5 * bound**2) | np.isinf(bound**2))
        lengths: Floats = np.sqrt(np.maximum(squares, 0))
        batches = 1 + len(doubtful) * root.shape[1] // _MOST_ENTRIES
        for rows in np.array_split(doubtful, batches):
            coded = [term.take(rows) for term in self.coded]
            batch = Matrix(self.dense[rows], self.places, coded)
            lengths[rows] = row_lengths(batch.times(root))
        return lengths

    def _quadratic_forms(self, square: Floats) -> Floats:
        """Return ``x @ square @ x`` for each row x."""
        dense_part = square[np.ix_(self.places, self.places)]
        forms: Floats = np.einsum("ij,ij->i", self.dense @ dense_part, self.dense)
        columns = [term.columns() for term in self.coded]
        for i, first in enumerate(self.coded):
            with_dense = first.spread(square[np.ix_(first.places, self.places)])
            forms += 2 * np.einsum("ij,ij->i", with_dense, self.dense)
            for j, second in enumerate(self.coded[: i + 1]):
                has_both = (columns[i] >= 0) & (columns[j] >= 0)
                entries = np.where(has_both, square[columns[i], columns[j]], 0)
                forms += first.scaled(second.scaled(entries)) * (1 if i == j else 2)
        return forms


def _coded_by_dense(coded: Coded, dense: Floats) -> Floats:
    """Return the cross products C'D of coded columns C with dense ones D."""
    products = np.empty((len(coded.places), dense.shape[1]))
    for j in range(dense.shape[1]):
        products[:, j] = coded.sums(coded.scaled(dense[:, j]))
    return products


def _coded_by_coded(
    first: Coded, second: Coded, weights: Floats | None, mirrored: bool
) -> _Piece:
    """Return two coded terms' cross products: a two-way table of summed weights."""
    weights = first.scaled(second.scaled(weights))
    if first is second:
        return _Piece(first.places, first.places, first.sums(weights), False)
    table = np.bincount(
        first.codes * second.size + second.codes, weights, first.size * second.size
    )
    table = (
        table.reshape(first.size, second.size)
        .take(first.cells, 0)
        .take(second.cells, 1)
    )
    return _Piece(first.places, second.places, table, mirrored)  # type: ignore[arg-type]
