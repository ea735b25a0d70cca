"""The products of a matrix with coded columns, against those of the dense one."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from pandas_stb.estimation._design.absorption import _Within
from pandas_stb.estimation._design.matrix import Coded, Matrix, as_array
from support import close

ROWS, WIDTH = 12, 7
WEIGHTS = np.linspace(0.3, 4, ROWS)


def coded(seed):
    """Return two dense columns, a factor and a factor's slopes, coded and in full."""
    random = np.random.default_rng(seed)
    dense, values = random.normal(size=(ROWS, 2)), random.normal(size=ROWS)
    a, b = random.permutation(ROWS) % 4, random.permutation(ROWS) % 3
    matrix = Matrix(
        dense,
        np.array([0, 4]),
        [
            Coded(np.array([1, 2, 3]), np.array([0, 2, 3]), 4, a, None),
            Coded(np.array([5, 6]), np.array([1, 2]), 3, b, values),
        ],
    )
    factor, slopes = a[:, None] == [0, 2, 3], (b[:, None] == [1, 2]) * values[:, None]
    return matrix, np.column_stack([dense[:, 0], factor, dense[:, 1], slopes])


def absorbed(seed):
    """Return the same less some levels' means of the coded columns."""
    matrix, full = coded(seed)
    levels = np.arange(ROWS) % 5
    means = np.random.default_rng(seed).normal(size=(5, WIDTH)) * [0, 1, 1, 1, 0, 1, 1]
    return _Within(matrix, levels, csr_array(means), None), full - means[levels]


@pytest.fixture(params=["coded", "absorbed", "absorbed and scaled", "side by side"])
def forms(request):
    matrix, full = absorbed(0) if "absorbed" in request.param else coded(0)
    if "scaled" in request.param:
        return matrix.scaled(WEIGHTS - 2), full * (WEIGHTS - 2)[:, None]
    if request.param == "side by side":
        other, rest = coded(1)
        return matrix.beside(other), np.hstack([full, rest])
    return matrix, full


def test_times(forms):
    matrix, full = forms
    coefficients = np.random.default_rng(2).normal(size=(full.shape[1], 3))
    close(matrix.times(coefficients), full @ coefficients)


def test_sums(forms):
    matrix, full = forms
    close(matrix.sums(WEIGHTS), WEIGHTS @ full)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
def test_cross_products(forms, weights):
    matrix, full = forms
    expected = full.T * (1 if weights is None else weights) @ full
    close(as_array(matrix.cross(weights)), expected, atol=1e-12)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
def test_cross_products_of_two_matrices(weights):
    (one, left), (other, right) = coded(0), coded(1)
    expected = left.T * (1 if weights is None else weights) @ right
    close(as_array(one.cross(weights, other)), expected, atol=1e-12)


def test_the_cross_products_of_blocks_add():
    (one, top), (other, bottom) = coded(0), coded(1)
    total = as_array(one.cross(None) + other.cross(None))
    close(total, top.T @ top + bottom.T @ bottom, atol=1e-12)


def test_sums_by_group_are_of_the_coded_columns(forms):
    matrix, full = forms
    groups = np.arange(ROWS) // 5
    expected = np.eye(3)[groups].T @ full
    expected[:, matrix.places] = 0
    close(matrix.grouped(groups, 3).toarray(), expected, atol=1e-12)


@pytest.mark.parametrize("size", [1, 1e-8, 1e120, 1e160])
def test_lengths_keep_their_digits_where_terms_cancel(size):
    matrix, full = coded(0)
    root = np.random.default_rng(2).normal(size=(WIDTH, 4))
    along = full[0] / np.linalg.norm(full[0])
    root -= (1 - 1e-6) * np.outer(along, along @ root)
    with np.errstate(all="ignore"):
        lengths = matrix.lengths(root * size, root @ root.T * size * size)
    close(lengths, np.linalg.norm(full @ root, axis=1) * size)
