"""Writing a frame, whole or not at all."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._basics.notes import tell
from pandas_stb._basics.writing import written
from pandas_stb._files.arrow.writer import write_arrow
from pandas_stb._files.kinds import COMPRESSED
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.spss_sas.writer import write_sav
from pandas_stb._files.stata.writer import write_dta
from pandas_stb._files.text.writer import write_text, write_xlsx
from pandas_stb.sample._varlist import is_dask, labels_of

_Writer = Callable[[Outgoing, Path], None]
_WRITERS: dict[str, _Writer] = {
    ".csv": partial(write_text, ","),
    ".tsv": partial(write_text, "\t"),
    ".dta": write_dta,
    ".sav": write_sav,
    ".xlsx": write_xlsx,
    ".parquet": partial(write_arrow, ".parquet"),
    ".feather": partial(write_arrow, ".feather"),
}


def writer_for(path: Path) -> _Writer:
    """Return what writes the format of a path's extension, or refuse it."""
    suffix = path.suffix.lower()
    if suffix in COMPRESSED:
        inner = writer_for(Path(path.stem))
        return partial(_compressed, COMPRESSED[suffix], inner)
    if suffix not in _WRITERS:
        raise StbError(f"{path.name}: data can be saved as {listing(_WRITERS)}.")
    return _WRITERS[suffix]


def _compressed(
    opened: Callable[..., Any], write: _Writer, data: Outgoing, path: Path
) -> None:
    with tempfile.TemporaryDirectory(prefix="stb-") as folder:
        write(data, plain := Path(folder, "content"))
        with plain.open("rb") as source, opened(path, "wb") as target:
            shutil.copyfileobj(source, target)


def save(
    frame: pd.DataFrame, path: str | os.PathLike[str], replace: bool = False
) -> None:
    """Write a frame in the format of the path's extension, and warn of what is lost."""
    labels_of(frame)
    if is_dask(frame):
        raise StbError("A Dask frame must be computed first, or use its to_parquet.")
    if not isinstance(path, str | os.PathLike):
        raise StbError(f"Expected the name of a file; got {quote(path)}.")
    _write(writer_for(Path(path)), frame, path, replace)


def export(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    replace: bool,
    sep: str | None,
    names: bool,
    sheet: str,
) -> None:
    """Write text whatever the extension, or without a `sep` a workbook."""
    if sep is not None:
        write = partial(write_text, sep, header=names, point_zero=False)
        _write(write, frame, path, replace)
    elif Path(path).suffix.lower() != ".xlsx":
        raise StbError(f"{Path(path).name}: a workbook can be written only as .xlsx.")
    elif not re.fullmatch(r"[^\[\]:*?/\\]{1,31}", sheet):
        raise StbError(f"{sheet!r} cannot name a sheet.")
    else:
        _write(partial(write_xlsx, header=names, sheet=sheet), frame, path, replace)


def _write(
    write: _Writer, frame: pd.DataFrame, path: str | os.PathLike[str], replace: bool
) -> None:
    name, data = Path(path).name, Outgoing(frame)
    with written(path, replace) as scratch:
        try:
            write(data, scratch)
        except (StbError, OSError, Warning):
            raise
        except Exception as error:  # each library has its own errors for unfit data
            reason = " ".join(str(error).split())[:200]
            raise StbError(f"Cannot write {name}: {reason}") from error
    if omitted := data.note(name):
        tell(omitted)
    if lost := data.warning(name):
        caution(lost)
