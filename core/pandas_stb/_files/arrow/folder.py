"""A folder of Parquet files that are the parts of one table, as it lies on disk."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._basics.writing import check_target, real_path, refuse_unless_replace

_SAVED_PART = re.compile(r"part-[0-9]{6,}-[0-9a-f]{8}\.parquet")
_NO_DATA = (".", "_")  # how Spark, Dask and the system begin the names of side files


def part_path(scratch: Path, number: int) -> Path:
    """Return where to write a part in the folder that `written_folder` yields.

    Leading zeros keep the order for programs that sort names as text. The ending is
    new with each save, so that a lazy frame made from the parts of an earlier one fails
    instead of quietly reading other data.
    """
    return scratch / f"part-{number:06}-{scratch.name[-8:]}.parquet"


def parts_in(folder: Path) -> list[Path]:
    """Return a folder's Parquet files in order, with part 2 before part 10."""
    parts = [path for path in folder.iterdir() if not path.name.startswith(_NO_DATA)]
    others = sorted(
        path.name
        for path in parts
        if path.suffix.lower() != ".parquet" or not path.is_file()
    )
    if others:
        raise StbError(
            f"The folder must hold only Parquet files, but has {listing(others)}."
        )
    if not parts:
        raise StbError("The folder holds no Parquet files.")
    return sorted(parts, key=_with_numbers_padded)


def _with_numbers_padded(path: Path) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name)


@contextmanager
def written_folder(path: Path, replace: bool) -> Iterator[Path]:
    """Yield an empty scratch folder, and move it into place at the end.

    A folder that is replaced keeps its permissions, and until then its successor is
    private.
    """
    try:
        target = _checked_target(path, replace)
        scratch = target.with_name(f".stb-{secrets.token_hex(8)}")
        try:
            scratch.mkdir(0o700 if target.exists() else 0o777)
            yield scratch
            _checked_target(path, replace)
            if target.exists():
                scratch.chmod(_mode_of_successor(target))
                _swap(scratch, target)
            else:
                scratch.rename(target)
        finally:
            _discard(scratch)
    except OSError as error:
        raise StbError(f"Cannot write {path}: {error.strerror or error}.") from error


def _checked_target(path: Path, replace: bool) -> Path:
    """Return the place that a path leads to, unless a folder must not be put there."""
    target = real_path(path)
    if not target.is_dir():
        return check_target(path, replace)
    others = sorted(
        entry.name
        for entry in target.iterdir()
        if not (_SAVED_PART.fullmatch(entry.name) and entry.is_file())
    )
    if others:
        raise StbError(
            f"{path} is a folder that holds {listing(others)}, which save did not "
            "write, and so is never replaced. Choose another name."
        )
    refuse_unless_replace(path, replace)
    return target


def _mode_of_successor(old: Path) -> int:
    """Return the permissions for a folder that replaces another, or a file."""
    mode = old.stat().st_mode & 0o7777
    if old.is_dir():
        return mode
    may_enter = (mode & 0o044) >> 2  # whoever could read the file
    return mode | may_enter | 0o700


def _swap(new: Path, target: Path) -> None:
    """Put a folder in the place of another or of a file, which stays if that fails."""
    old = new.with_name(f"{new.name}-old")
    try:
        target.rename(old)
        new.rename(target)
    finally:
        if not new.exists():
            _discard(old)
        elif old.exists():
            old.rename(target)


def _discard(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if not path.is_dir():
        path.unlink(missing_ok=True)
        return
    with suppress(OSError):
        # After one task has failed, others may still run. This hides it from them.
        path = path.rename(f"{path}-gone")
        os.chmod(path, 0o700)
    shutil.rmtree(path, ignore_errors=True)
