"""How many threads work on a command."""

import os
import sys
import threading
from typing import Protocol

_MOST_THREADS = 4


def threads() -> int:
    """Return STB_THREADS if it is set, and otherwise the usable cores, up to four."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    limit = os.environ.get("STB_THREADS", "")
    return max(int(limit), 1) if limit.isdecimal() else min(cores, _MOST_THREADS)


class _Library(Protocol):
    """What we use of threadpoolctl's controller for one BLAS."""

    def get_num_threads(self) -> int | None: ...

    def set_num_threads(self, num_threads: int) -> object: ...


class _SerialBlas:
    """Keeps every BLAS to one thread, for as long as any command is inside it.

    Blocks are sized for one core's cache and already run in parallel. BLAS threads on
    top of that only wait for each other, and made fits up to four times slower.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._commands_inside = 0
        self._libraries: list[_Library] = []
        self._searched_with_scipy: bool | None = None
        self._threads_before: list[tuple[_Library, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._commands_inside:
                self._threads_before = []
                for library in self._loaded_libraries():
                    count = library.get_num_threads()
                    if count and count > 1:
                        self._threads_before.append((library, count))
                for library, _ in self._threads_before:
                    library.set_num_threads(1)
            self._commands_inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._commands_inside -= 1
            if not self._commands_inside:
                for library, count in self._threads_before:
                    library.set_num_threads(count)

    def _loaded_libraries(self) -> list[_Library]:
        # The search takes milliseconds, so it is repeated only for SciPy's own BLAS.
        has_scipy = "scipy.linalg" in sys.modules
        if has_scipy != self._searched_with_scipy:
            from threadpoolctl import ThreadpoolController

            blas = ThreadpoolController().select(user_api="blas")
            self._libraries = blas.lib_controllers
            self._searched_with_scipy = has_scipy
        return self._libraries


serial_blas = _SerialBlas()
