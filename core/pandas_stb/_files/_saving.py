"""Writing a frame, whole or not at all."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._errors import StbError, caution, listing
from pandas_stb._writing import written
from pandas_stb.checks import require


def _delimited(sep: str, frame: pd.DataFrame, path: Path) -> None:
    texts = [frame[c].dropna().astype(str) for c in frame if frame[c].dtype.kind == "O"]
    if any(own.str.match(r"[=@]|[+-][^\d.-]").any() for own in texts):
        caution("Some text starts like a formula. For a spreadsheet, save as .xlsx.")
    frame.to_csv(path, sep=sep, index=False)


def _stata(frame: pd.DataFrame, path: Path) -> None:
    numeric = [c for c in frame if frame[c].dtype.kind in "iuf"]
    labels: Any = {
        c: own for c, own in frame.attrs.get("value_labels", {}).items() if c in numeric
    }
    titles: Any = {
        c: t[:80]
        for c, t in frame.attrs.get("variable_labels", {}).items()
        if c in frame
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame.to_stata(
            path,
            write_index=False,
            version=118,
            variable_labels=titles,
            value_labels=labels,
        )
    for warning in caught:
        caution(" ".join(str(warning.message).split())[:300])


def _workbook(frame: pd.DataFrame, path: Path) -> None:
    require("openpyxl", "files")
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        frame.to_excel(writer, sheet_name="data", index=False)
        for row in writer.sheets["data"].iter_rows():
            for cell in row:
                if cell.data_type in ("f", "e"):  # text that looks like a formula
                    cell.data_type = "s"


def _parquet(frame: pd.DataFrame, path: Path) -> None:
    require("pyarrow", "files")
    frame.to_parquet(path)


_WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    ".csv": partial(_delimited, ","),
    ".tsv": partial(_delimited, "\t"),
    ".dta": _stata,
    ".xlsx": _workbook,
    ".parquet": _parquet,
}


def check_format(path: Path) -> None:
    """Refuse an extension that cannot be written."""
    if path.suffix.lower() not in _WRITERS:
        raise StbError(f"{path.name}: data can be saved as {listing(_WRITERS)}.")


def save(frame: pd.DataFrame, path: Path, replace: bool) -> None:
    """Write a frame in the format of the path's extension."""
    check_format(path)
    with written(path, replace) as scratch:
        try:
            _WRITERS[path.suffix.lower()](frame, scratch)
        except (StbError, OSError):
            raise
        except Exception as error:  # each library has its own errors for unfit data
            raise StbError(
                f"Cannot write {path.name}: {' '.join(str(error).split())[:200]}"
            ) from error
