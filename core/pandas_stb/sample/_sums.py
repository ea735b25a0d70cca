"""Sums over row blocks."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pandas_stb._basics.threads import serial_blas, threads
from pandas_stb._meaning.codes import compact
from pandas_stb.checks import quiet
from pandas_stb.sample._types import Floats, Ints

P = TypeVar("P")
T = TypeVar("T")
_LEAST_PIECES_FOR_THREADS = 4


def add(a: Any, b: Any) -> Any:
    """Add two block sums. Tuples and dicts add by element, and None is zero."""
    if a is None:
        return b
    if b is None:
        return a
    if isinstance(a, tuple):
        parts = list(map(add, a, b))
        return type(a)(*parts) if hasattr(a, "_fields") else tuple(parts)
    if isinstance(a, dict):
        return {key: add(a.get(key), b.get(key)) for key in a | b}
    return a + b


def total(parts: Iterable[Any]) -> Any:
    """Add block sums in order."""
    with np.errstate(all="ignore"):
        return reduce(add, parts, None)


def sum_over(
    function: Callable[[P], T], pieces: Sequence[P], *, threaded: bool = True
) -> T:
    """Sum `function` over `pieces` of work, in threads if there are several.

    The result does not depend on the number of threads, which the environment
    variable STB_THREADS limits.
    """
    summed: T
    if len(pieces) == 1:
        with np.errstate(all="ignore"):
            return function(pieces[0])
    if not threaded or len(pieces) < _LEAST_PIECES_FOR_THREADS or threads() == 1:
        summed = total(map(function, pieces))
        return summed
    from concurrent.futures import ThreadPoolExecutor

    with serial_blas, ThreadPoolExecutor(threads()) as pool:
        summed = total(pool.map(quiet(function), pieces))
    return summed


class KeyedSums:
    """Sums by key that add across blocks: pattern counts, or scores by cluster.

    Parameters
    ----------
    keys : ndarray
        One sortable key per row.
    values : ndarray
        One number, or one row of numbers, per key.

    Examples
    --------
    >>> both = KeyedSums(np.array([7, 2]), np.ones(2)) + KeyedSums([7], np.ones(1))
    >>> both.result()
    (array([2, 7]), array([1., 2.]))
    """

    def __init__(self, keys: NDArray[Any], values: Floats) -> None:
        """Sum one block's values by key."""
        self._parts = [_sums_by_key(keys, values)]

    def __add__(self, other: "KeyedSums") -> "KeyedSums":
        both = object.__new__(KeyedSums)
        both._parts = self._parts + other._parts
        # Collapsing only when the keys have doubled keeps the total work n log n.
        sizes = [len(keys) for keys, _ in both._parts]
        if sum(sizes) >= 2 * sizes[0]:
            both._parts = [both.result()]
        return both

    def result(self) -> tuple[NDArray[Any], Floats]:
        """Return the distinct keys in ascending order, and their sums."""
        if len(self._parts) == 1:
            return self._parts[0]
        keys, values = map(np.concatenate, zip(*self._parts, strict=True))
        return _sums_by_key(keys, values)


def renumbered(keys: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """Return the distinct keys in ascending order, and each key's place among them."""
    if keys.dtype.kind == "i" and len(keys):
        low = int(keys.min())
        size = int(keys.max()) - low + 1
        if size <= 4 * len(keys):  # counting beats sorting
            codes, used = compact(np.subtract(keys, low, dtype=np.intp), size)
            return (used + low).astype(keys.dtype), codes
    return np.unique(keys, return_inverse=True)


def _sums_by_key(keys: NDArray[Any], values: Floats) -> tuple[NDArray[Any], Floats]:
    """Return the distinct keys in ascending order, and the sum of each one's rows."""
    distinct, codes = renumbered(np.asarray(keys))
    if values.ndim == 1:
        return distinct, np.bincount(codes, values, len(distinct))  # type: ignore[return-value]
    sums = np.empty((len(distinct), values.shape[1]), order="F")
    for j in range(values.shape[1]):
        sums[:, j] = np.bincount(codes, values[:, j], len(distinct))
    return distinct, sums
