"""Files that are written whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pandas_stb._errors import StbError


def check_target(path: Path, replace: bool) -> None:
    """Refuse a place that must not or cannot be written."""
    if path.is_dir():
        raise StbError(f"{path} is a folder.")
    if os.path.lexists(path) and not replace:
        raise StbError(
            f"{path} exists already. Ask to replace it, or choose another name."
        )
    if not path.parent.is_dir():
        raise StbError(f"There is no folder {path.parent} to write {path.name} in.")


@contextmanager
def written(path: str | os.PathLike[str], replace: bool) -> Iterator[Path]:
    """Yield a scratch path, and move what was written there into place at the end."""
    target = Path(path).expanduser()
    try:
        check_target(target, replace)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".stb-") as folder:
            scratch = Path(folder, target.name)
            yield scratch
            check_target(target, replace)
            if target.is_file():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except OSError as error:
        raise StbError(f"Cannot write {target}: {error.strerror or error}.") from error
