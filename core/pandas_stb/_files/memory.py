"""The size limit, which follows from the memory that is free."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from pandas_stb._basics.errors import StbError

# Reading holds the source, the table and one copy of it at a time.
_SHARE = 3
_UNKNOWN = 16e9
_SMALL = 4e6  # is read without asking the system


class Limit:
    """What one file may take: a third of the memory free when it was first asked."""

    def __init__(self) -> None:
        stated = os.environ.get("STB_READ_LIMIT", "")
        self._bytes = 1e6 * int(stated) if stated.isdecimal() else None

    def room(self) -> float:
        """Return the limit in bytes."""
        if self._bytes is None:
            self._bytes = _free() / _SHARE
        return self._bytes

    def allows(self, size: float) -> bool:
        """Tell whether a size in bytes is within the limit."""
        return (self._bytes is None and size <= _SMALL) or size <= self.room()

    def check(self, size: float, what: str) -> None:
        """Refuse a size in bytes beyond the limit."""
        if not self.allows(size):
            raise StbError(
                f"{what} would take more than {self.room() / 1e6:,.0f} MB, the limit "
                "for the memory that is free. Read it in parts or with Dask, or set "
                "the environment variable STB_READ_LIMIT to more megabytes."
            )

    def check_table(self, rows: int, columns: int, each: int = 8) -> None:
        """Refuse a table whose cells, of `each` bytes, pass the limit."""
        what = f"Its table, of {rows:,} rows or more and {columns:,} columns,"
        self.check(rows * columns * each, what)


def _free() -> float:
    """Return the least of what the machine, a container and a ulimit leave."""
    found = [_kilobytes("/proc/meminfo", "MemAvailable") or _installed()]
    for cap, state, used in (
        ("memory.max", "memory.stat", "anon"),
        ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
    ):
        with suppress(OSError, ValueError):
            most = int(Path("/sys/fs/cgroup", cap).read_text())
            found.append(most - _entry(f"/sys/fs/cgroup/{state}", used))
    if sys.platform != "win32":
        import resource

        caps = {resource.RLIMIT_AS: "VmSize", resource.RLIMIT_DATA: "VmData"}
        for kind, used in caps.items():
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                found.append(most - _kilobytes("/proc/self/status", used))
    return max(min(found), 0)


def _installed() -> float:
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return _UNKNOWN


def _kilobytes(path: str, name: str) -> float:
    return 1024.0 * _entry(path, name)


def _entry(path: str, name: str) -> int:
    with suppress(OSError):
        if found := re.search(rf"(?m)^{name}:?\s+([0-9]+)", Path(path).read_text()):
            return int(found[1])
    return 0
