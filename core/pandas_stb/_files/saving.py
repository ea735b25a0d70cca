"""Writing a frame, whole or not at all."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._basics.notes import tell
from pandas_stb._basics.writing import written
from pandas_stb._files.arrow.folder import written_folder
from pandas_stb._files.arrow.partitions import (
    DaskFrame,
    write_partitions,
)
from pandas_stb._files.kinds import (
    COMPRESSED,
    BundledFormat,
    Writer,
    third_party_reader,
)
from pandas_stb._files.lazy_sources import refuse_to_replace_source
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.sheets.saving import write_xlsx
from pandas_stb._files.text.writer import write_text
from pandas_stb._meaning.attrs import copied
from pandas_stb._plugins.extensions import FILE_WRITERS
from pandas_stb.sample._varlist import is_dask, labels_of

_SHEET_NAME = re.compile(r"[^\[\]:*?/\\]{1,31}")
_ONLY_PARQUET = (
    "a Dask frame can be saved only as .parquet. For another format, call compute() "
    "on it first."
)


def save(
    frame: pd.DataFrame, path: str | os.PathLike[str], replace: bool = False
) -> None:
    """Write a frame in the format of the path's extension, and warn of what is lost."""
    labels_of(frame)
    if not isinstance(path, str | os.PathLike):
        raise StbError(f"Expected the name of a file; got {quote(path)}.")
    if is_dask(frame):
        _write_folder(frame, Path(path), replace)
    else:
        _write_whole(writer_for(Path(path)), frame, path, replace)


def export(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    replace: bool,
    sep: str | None,
    names: bool,
    sheet: str,
) -> None:
    """Write delimited text whatever the extension, or an .xlsx if `sep` is None.

    `names` says whether to write a row of column names, and `sheet` names the sheet.
    """
    if is_dask(frame):
        raise StbError(f"{Path(path).name}: {_ONLY_PARQUET}")
    if sep is not None:
        write = partial(write_text, sep, header=names, point_zero=False)
        _write_whole(write, frame, path, replace)
    elif Path(path).suffix.lower() != ".xlsx":
        raise StbError(f"{Path(path).name}: a workbook can be written only as .xlsx.")
    elif not _SHEET_NAME.fullmatch(sheet):
        raise StbError(f"{sheet!r} cannot name a sheet.")
    else:
        _write_whole(
            partial(write_xlsx, header=names, sheet=sheet), frame, path, replace
        )


def writer_for(path: Path) -> Writer:
    """Return what writes the format of a path's extension, or refuse it."""
    suffix = path.suffix.lower()
    if suffix in COMPRESSED:
        inner = Path(path.stem)
        return partial(_write_compressed, suffix, inner.suffix, writer_for(inner))
    file_format = FILE_WRITERS.get(suffix)
    if isinstance(file_format, BundledFormat) and file_format.write:
        return file_format.write
    if file_format and file_format.write:
        return partial(_write_by_third_party, file_format.write)
    suffixes = dict.fromkeys([*FILE_WRITERS.bundled(), *FILE_WRITERS.names()])
    advice = f"data can be saved as {listing(suffixes, len(suffixes))}."
    if third_party_reader(suffix):
        advice = f"{suffix} files can be read, but not written; {advice}"
    raise StbError(f"{path.name}: {advice}{FILE_WRITERS.failures()}")


class _ThirdPartyError(Exception):
    """A plugin's writer failed. Unlike a StbError, it is yet to get the file's name."""


def _write_by_third_party(
    write: Callable[[pd.DataFrame, Path], object], data: Outgoing, path: Path
) -> None:
    """Let a plugin write a copy of the frame, which it is free to change."""
    frame = data.frame.copy()
    frame.attrs = copied(data.frame.attrs)
    # In a folder of its own, whatever else the writer makes is seen and cleared away.
    with tempfile.TemporaryDirectory(prefix=".stb-", dir=path.parent) as folder:
        content = Path(folder, path.name)
        content.touch()
        try:
            write(frame, content)
        except StbError as error:
            raise _ThirdPartyError(error) from error
        if len(os.listdir(folder)) > 1:
            raise _ThirdPartyError("its format's writer made more than one file.")
        if not data.frame.empty and not content.stat().st_size:
            raise _ThirdPartyError("its format's writer wrote nothing.")
        shutil.copymode(path, content)
        os.replace(content, path)


def _write_compressed(
    compression: str, inner_suffix: str, write: Writer, data: Outgoing, path: Path
) -> None:
    """Write a scratch file, and compress it into `path`."""
    with tempfile.TemporaryDirectory(prefix="stb-") as folder:
        plain = Path(folder, f"content{inner_suffix}")
        plain.touch()
        write(data, plain)
        with plain.open("rb") as source, COMPRESSED[compression](path, "wb") as target:
            shutil.copyfileobj(source, target)


def _write_whole(
    write: Writer, frame: pd.DataFrame, path: str | os.PathLike[str], replace: bool
) -> None:
    """Write a file whole or not at all, and then say what it could not hold."""
    name = Path(path).name
    data = Outgoing(frame)
    with written(path, replace) as scratch, _explained(name, passing=(OSError,)):
        write(data, scratch)
    _report_losses(data, name)


def _write_folder(frame: DaskFrame, path: Path, replace: bool) -> None:
    """Write a Dask frame whole or not at all, and then say what it could not hold."""
    if path.suffix.lower() != ".parquet":
        raise StbError(f"{path.name}: {_ONLY_PARQUET}")
    refuse_to_replace_source(frame, path)
    data = Outgoing(frame._meta)
    # An OSError keeps all its words, since it may be about a file that is being read.
    with written_folder(path, replace) as scratch, _explained(path.name):
        write_partitions(frame, data, scratch)
    _report_losses(data, path.name)


@contextmanager
def _explained(name: str, passing: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    """Make an error in the block a StbError that names the file, unless `passing`."""
    try:
        yield
    except (StbError, Warning):
        raise
    except passing:
        raise
    # Each library has its own errors for unfit data, and a plugin may even exit.
    except (Exception, SystemExit) as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise StbError(f"Cannot write {name}: {reason}") from error


def _report_losses(data: Outgoing, name: str) -> None:
    """Warn of what a file could not hold, and note what matters less."""
    if omitted := data.note(name):
        tell(omitted)
    if lost := data.warning(name):
        caution(lost)
