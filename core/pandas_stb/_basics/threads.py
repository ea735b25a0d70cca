"""How many threads work on a command."""

import os
import sys
import threading
from typing import Any

_MOST_THREADS = 4


def threads() -> int:
    """Return STB_THREADS if it is set, and otherwise the usable cores, up to four."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    limit = os.environ.get("STB_THREADS", "")
    return max(int(limit), 1) if limit.isdecimal() else min(cores, _MOST_THREADS)


class _SerialBlas:
    """Keeps every BLAS to one thread, for as long as any command is inside it.

    Blocks are sized for one core's cache and already run in parallel. BLAS threads on
    top of that only wait for each other, and made fits up to four times slower.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._libraries: list[Any] = []
        self._loaded: bool | None = None
        self._before: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                counts = ((own, own.get_num_threads()) for own in self._found())
                self._before = [(own, n) for own, n in counts if n and n > 1]
                for library, _ in self._before:
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            for library, count in () if self._users else self._before:
                library.set_num_threads(count)

    def _found(self) -> list[Any]:
        # The search takes milliseconds, so it is repeated only for SciPy's own BLAS.
        if (loaded := "scipy.linalg" in sys.modules) != self._loaded:
            from threadpoolctl import ThreadpoolController

            blas = ThreadpoolController().select(user_api="blas")
            self._libraries, self._loaded = blas.lib_controllers, loaded
        return self._libraries


serial_blas = _SerialBlas()
