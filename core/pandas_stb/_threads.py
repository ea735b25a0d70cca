"""How many threads work on a command."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_MOST_THREADS = 4


def threads() -> int:
    """Return STB_THREADS if it is set, and otherwise the usable cores, up to four."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    limit = os.environ.get("STB_THREADS", "")
    return max(int(limit), 1) if limit.isdecimal() else min(cores, _MOST_THREADS)


class _OpenBlas:
    """The thread count of the OpenBLAS in NumPy's wheels."""

    def __init__(self, getter: Any, setter: Any) -> None:
        self.get, self.set = getter, setter
        self.lock, self.users, self.before = threading.Lock(), 0, 1

    def hold(self, change: int) -> None:
        with self.lock:
            if not self.users:
                self.before = self.get()
            self.users += change
            if self.users == max(change, 0):  # the first to come or the last to go
                self.set(1 if self.users else self.before)


@cache
def _openblas() -> _OpenBlas | None:
    import ctypes

    with suppress(ImportError, OSError, AttributeError):
        from numpy.linalg import _umath_linalg

        library = ctypes.CDLL(_umath_linalg.__file__)
        names = (f"scipy_openblas_{verb}_num_threads64_" for verb in ("get", "set"))
        return _OpenBlas(*(getattr(library, name) for name in names))
    return None


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep OpenBLAS to one thread for a while; any other BLAS is left alone.

    Blocks are sized for one core's cache and already run in parallel. BLAS threads on
    top of that only wait for each other, and made fits up to four times slower.
    """
    blas = _openblas()
    if blas:
        blas.hold(1)
    try:
        yield
    finally:
        if blas:
            blas.hold(-1)
