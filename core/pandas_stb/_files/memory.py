"""The size limit, which follows from the memory that is free."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from pandas_stb._basics.errors import StbError

# Reading holds the source, the table and one copy of it at a time.
_COPIES = 3
_ASSUMED_MEMORY = 16e9  # bytes, where the system does not say
_SMALL = 4e6  # bytes that are read without asking the system
_REMEDIES = (
    "With columns=[...], stb.read holds only some columns of any file but text or a "
    "workbook, and with compact=True it keeps the small types of a .dta, Parquet or "
    "Feather file. Or read it in parts or with Dask, or set the environment variable "
    "STB_READ_LIMIT to more megabytes."
)


class Limit:
    """What one file may take: a third of the memory free when it was first asked."""

    def __init__(self) -> None:
        self._bytes = _stated_bytes()

    def room(self) -> float:
        """Return the limit in bytes."""
        if self._bytes is None:
            self._bytes = _free_memory() / _COPIES
        return self._bytes

    def allows(self, size: float) -> bool:
        """Tell whether a size in bytes is within the limit."""
        return (self._bytes is None and size <= _SMALL) or size <= self.room()

    def check(self, size: float, what: str) -> None:
        """Refuse a size in bytes beyond the limit."""
        if not self.allows(size):
            megabytes = self.room() / 1e6
            shown = f"{megabytes:,.0f}" if megabytes >= 10 else f"{megabytes:.2g}"
            raise StbError(
                f"{what} would take more than {shown} MB, the limit for the memory "
                f"that is free. {_REMEDIES}"
            )

    def check_table(self, rows: int, columns: int, cell_bytes: float = 8) -> None:
        """Refuse a table whose cells, of `cell_bytes` on average, pass the limit."""
        what = f"Its table, of {rows:,} rows or more and {columns:,} columns,"
        self.check(rows * columns * cell_bytes, what)


def _stated_bytes() -> float | None:
    """Return the limit that the environment variable sets, or None if it is empty."""
    stated = os.environ.get("STB_READ_LIMIT", "").strip()
    if not stated:
        return None
    with suppress(ValueError):
        if float(stated) > 0:
            return 1e6 * float(stated)
    raise StbError(
        "The environment variable STB_READ_LIMIT must be a positive number of "
        f"megabytes, such as 500; got {stated!r}."
    )


def _free_memory() -> float:
    """Return the fewest bytes that the machine, a container or a ulimit leaves."""
    machine = _bytes_in("/proc/meminfo", "MemAvailable") or _installed_memory()
    return max(min([machine, *_left_by_container(), *_left_by_ulimits()]), 0)


def _left_by_container() -> list[float]:
    """Return the bytes left under each limit of Linux's cgroups, version 2 or 1."""
    left: list[float] = []
    for limit_file, usage_file, usage_name in (
        ("memory.max", "memory.stat", "anon"),
        ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
    ):
        with suppress(OSError, ValueError):
            most = int(Path("/sys/fs/cgroup", limit_file).read_text())
            left.append(most - _number_in(f"/sys/fs/cgroup/{usage_file}", usage_name))
    return left


def _left_by_ulimits() -> list[float]:
    """Return the bytes left under each limit that is set on this process."""
    left: list[float] = []
    if sys.platform != "win32":
        import resource

        usage_names = {resource.RLIMIT_AS: "VmSize", resource.RLIMIT_DATA: "VmData"}
        for kind, usage_name in usage_names.items():
            most, _ = resource.getrlimit(kind)
            if most != resource.RLIM_INFINITY:
                left.append(most - _bytes_in("/proc/self/status", usage_name))
    return left


def _installed_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return _ASSUMED_MEMORY


def _bytes_in(path: str, name: str) -> float:
    """Return as bytes what a file of the system states in kilobytes, or 0."""
    return 1024.0 * _number_in(path, name)


def _number_in(path: str, name: str) -> int:
    """Return the number that follows a name in a file of the system, or 0."""
    with suppress(OSError):
        if line := re.search(rf"(?m)^{name}:?\s+([0-9]+)", Path(path).read_text()):
            return int(line[1])
    return 0
