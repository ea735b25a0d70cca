"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from pandas_stb._basics.errors import StbError

_GUARD: ContextVar[Callable[[Path], None] | None] = ContextVar("guard", default=None)


@contextmanager
def guarded_by(guard: Callable[[Path], None]) -> Iterator[None]:
    """Within the block, let `guard` refuse any path that is about to be replaced."""
    token = _GUARD.set(guard)
    try:
        yield
    finally:
        _GUARD.reset(token)


def real_path(path: Path) -> Path:
    """Return the place that a path leads to, through ~ and any links."""
    try:
        return Path(os.path.realpath(path.expanduser()))
    except (ValueError, RuntimeError) as error:
        raise StbError(f"{str(path)!r} cannot name a file: {error}.") from None


def refuse_unless_replace(path: Path, replace: bool) -> None:
    """Refuse a path that exists, unless the caller asked to replace it, and may."""
    if not replace:
        raise StbError(
            f"{path} exists already. Ask to replace it, or choose another name.",
            code=602,
        )
    if guard := _GUARD.get():
        guard(path)


def check_target(path: Path, replace: bool) -> Path:
    """Return the place that a path leads to, unless it must not be written."""
    target = real_path(path)
    if os.path.isdir(target):
        raise StbError(f"{path} is a folder.")
    if os.path.lexists(target):
        refuse_unless_replace(path, replace)
    if os.path.lexists(target) and not os.path.isfile(target):
        raise StbError(f"{path} is not an ordinary file.")
    if not os.path.isdir(target.parent):
        raise StbError(
            f"There is no folder {target.parent} to write {path.name} in.", code=603
        )
    return target


@contextmanager
def written(path: str | os.PathLike[str], replace: bool) -> Iterator[Path]:
    """Yield a scratch path, and move what was written there into place at the end.

    A new file has the permissions of any other in its folder. One that is replaced
    keeps its own, and until then its successor is private.
    """
    target = check_target(Path(path), replace)
    scratch = target.with_name(f".stb-{secrets.token_hex(8)}{Path(path).suffix}")
    try:
        scratch.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        try:
            yield scratch
            check_target(Path(path), replace)
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise StbError(f"Cannot write {path}: {error.strerror or error}.") from error
