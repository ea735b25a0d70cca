"""The triangular factor of a matrix that is seen one block of rows at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack, qr_delete, solve_triangular

from pandas_stb.sample import Bools, Floats

# A column is collinear if the earlier ones leave less than this share of its length.
# NIST's Filip polynomial, which is estimable, leaves 5e-8.
_COLLINEAR = 1e-10
_ROUNDING = 8 * np.finfo(float).eps
_FEW_ENTRIES = 500  # up to which hypot is as quick as a sum of squares


@dataclass(frozen=True, eq=False)
class Triangle:
    """R of a QR decomposition. The factors of two blocks add to that of both."""

    r: Floats

    @classmethod
    def of(cls, matrix: Floats, weights: Floats | None = None) -> "Triangle":
        """Factor a block of rows, each multiplied by the root of its weight."""
        if weights is not None:
            matrix = matrix * np.sqrt(weights)[:, None]
        size = matrix.shape[1]
        r = np.zeros((size, size))
        if matrix.size:
            packed = lapack.dgeqrf(matrix, lwork=64 * size)[0][:size]
            np.copyto(r[: len(packed)], packed, where=_upper_mask(size)[: len(packed)])
        return cls(r)

    def __add__(self, other: "Triangle") -> "Triangle":
        return Triangle.of(np.vstack([self.r, other.r]))

    def select(self, columns: Sequence[int]) -> "Triangle":
        """Return the factor of some of the columns."""
        if list(columns) == list(range(len(columns))):
            return Triangle(self.r[: len(columns), : len(columns)])
        return Triangle.of(self.r[:, columns])

    @property
    def lengths(self) -> Floats:
        """The length of each column."""
        return row_lengths(self.r.T)

    def independent(self, removed: Floats | float = 0.0) -> list[int]:
        """Return the columns that are not combinations of earlier ones.

        `removed` is the length taken off each column by shifting it. The values as
        stored are uncertain in proportion to their length before that.
        """
        lengths = self.lengths
        lengths[lengths == 0] = 1
        # With columns of length 1, the diagonal holds the share of each that is new.
        r = self.r / lengths
        stored_lengths = 1 + removed / lengths
        doubtful = 1e-4 + 1e3 * _ROUNDING * stored_lengths.max(initial=0)
        if (abs(r.diagonal()) > doubtful).all():
            return list(range(len(r)))
        # A column with a row of zeros depends on earlier ones, unless one of those is
        # doubtful: the row of that may hold what is new in it.
        has_row = r.any(axis=1)
        after_doubtful = np.cumsum(has_row & (abs(r.diagonal()) <= doubtful)) > 0
        kept = np.flatnonzero(has_row | (after_doubtful & r.any(axis=0)))
        r = r[np.ix_(kept, kept)]
        j = 0
        while len(suspects := np.flatnonzero(abs(r.diagonal()[j:]) <= doubtful)):
            j += suspects[0]
            multiples = solve_triangular(r[:j, :j], r[:j, j]) if j else np.zeros(0)
            from_earlier = abs(multiples) @ stored_lengths[kept[:j]]
            noise = _ROUNDING * (stored_lengths[kept[j]] + from_earlier)
            if abs(r[j, j]) > _COLLINEAR + noise:
                j += 1
            else:
                r = _without_column(r, j)
                kept = np.delete(kept, j)
        return kept.tolist()


def _without_column(r: Floats, j: int) -> Floats:
    """Return the triangular factor of all columns but the jth. `r` is overwritten."""
    if j + 1 < len(r):
        _, later = qr_delete(np.eye(len(r) - j), r[j:, j:], 0, which="col")
        r[j:, j + 1 :] = later
    return np.delete(r[:-1], j, axis=1)


@lru_cache(maxsize=8)
def _upper_mask(size: int) -> Bools:
    """Return a square matrix that is True on and above its diagonal."""
    return ~np.tri(size, k=-1, dtype=bool)


def as_removed(explained: Floats | float) -> Floats | float:
    """Convert a length that an absorbed factor explains to `independent`'s `removed`.

    The column then counts as collinear just as if the factor were earlier columns.
    """
    return explained * (_COLLINEAR / _ROUNDING)


def inverse(r: Floats) -> Floats:
    """Invert an upper triangular matrix, so that ``r @ inverse(r)`` is nearest to I.

    That is the product on which whitening rests. LAPACK's dtrtri is accurate only in
    the other order, and loses all digits in this one for a polynomial in the year.
    """
    return lapack.dtrtrs(r, np.eye(len(r)))[0] if r.size else r


def row_lengths(matrix: Floats) -> Floats:
    """Return the length of each row, even where its squares would overflow."""
    lengths: Floats
    if matrix.size <= _FEW_ENTRIES:
        lengths = np.hypot.reduce(matrix, axis=1, initial=0)
        return lengths
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    extreme = ~((lengths > 1e-140) & (lengths < 1e140))
    if extreme.any():
        lengths[extreme] = np.hypot.reduce(matrix[extreme], axis=1, initial=0)
    return lengths
