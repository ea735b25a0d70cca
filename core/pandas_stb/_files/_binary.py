"""Formats that a library reads: Stata, Excel, Parquet, SPSS and SAS."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._errors import StbError, caution, listing, plural
from pandas_stb._files._grid import Grid
from pandas_stb.checks import require

_FIRST_EXTENDED = 2_147_483_622  # the code of .a in a table of value labels


def _stata(path: Path, encoding: str | None, extended: bool) -> pd.DataFrame:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with pd.read_stata(path, iterator=True, convert_categoricals=False) as reader:
            frame, tables = reader.read(), reader.value_labels()  # type: ignore[attr-defined]
            titles = reader.variable_labels()
            # pandas has no public way to learn which table labels which column.
            names = dict(zip(frame.columns, reader._lbllist, strict=True))  # type: ignore[attr-defined]
    if any(issubclass(warning.category, UnicodeWarning) for warning in caught):
        caution(f"{path.name} holds text that is not UTF-8; it was read as Latin-1.")
    frame = frame.astype(
        {c: np.int64 for c in frame.columns if frame[c].dtype.kind == "i"}
    )
    labels = {
        c: {int(k): v for k, v in tables[n].items()}
        for c, n in names.items()
        if n in tables
    }
    if extended:
        frame = _with_kinds_of_missing(frame, path, labels)
    ordinary = {
        c: {
            k: v
            for k, v in own.items()
            if isinstance(k, str) or k < _FIRST_EXTENDED - 1
        }
        for c, own in labels.items()
    }
    return _labelled(frame, titles, ordinary)


def _with_kinds_of_missing(
    frame: pd.DataFrame, path: Path, labels: dict[Any, Any]
) -> pd.DataFrame:
    raw = pd.read_stata(
        path, convert_categoricals=False, convert_missing=True, convert_dates=False
    )
    for name in frame.columns[frame.isna().any()]:
        kinds = raw[name].map(lambda value: getattr(value, "string", None))
        if (kinds.dropna() != ".").any():
            if (new := f"{name}_missing") in frame:
                raise StbError(f"extended would add {new!r}, which exists already.")
            frame = frame.assign(**{new: kinds.astype("category")})
            own = labels.get(name, {}).items()
            labels[new] = {
                f".{chr(97 + k - _FIRST_EXTENDED)}": v
                for k, v in own
                if k >= _FIRST_EXTENDED
            }
    return frame


def _labelled(frame: pd.DataFrame, titles: Any, labels: Any) -> pd.DataFrame:
    """Attach the labels. In these formats an empty string is a missing value."""
    for name in frame.columns:
        if frame[name].dtype.kind == "O" and frame[name].dtype != "category":
            frame[name] = frame[name].mask(frame[name] == "")
    frame.attrs = {
        "variable_labels": {name: title for name, title in titles.items() if title},
        "value_labels": {name: own for name, own in labels.items() if own},
    }
    return frame


def _readstat(
    function: str, path: Path, encoding: str | None, extended: bool
) -> pd.DataFrame:
    options = {"encoding": encoding} if encoding else {}
    catalogue = path.with_suffix(".sas7bcat")
    if function == "read_sas7bdat" and catalogue.is_file():
        labels = (
            require("pyreadstat", "files").read_sas7bcat(str(catalogue))[1].value_labels
        )
    else:
        labels = {}
    frame, meta = getattr(require("pyreadstat", "files"), function)(
        str(path), **options
    )
    named = {c: labels[n] for c, n in meta.variable_to_label.items() if n in labels}
    return _labelled(
        frame, meta.column_names_to_labels, meta.variable_value_labels | named
    )


def _parquet(path: Path, encoding: str | None, extended: bool) -> pd.DataFrame:
    require("pyarrow", "files")
    frame = pd.read_parquet(path)
    # Parquet holds attrs as JSON, in which the codes of value labels became text.
    for name, labels in frame.attrs.get("value_labels", {}).items():
        if name in frame and frame[name].dtype.kind in "iuf":
            frame.attrs["value_labels"][name] = {float(k): v for k, v in labels.items()}
    return frame


READERS: dict[str, Callable[[Path, str | None, bool], pd.DataFrame]] = {
    ".dta": _stata,
    ".parquet": _parquet,
    ".sav": partial(_readstat, "read_sav"),
    ".zsav": partial(_readstat, "read_sav"),
    ".por": partial(_readstat, "read_por"),
    ".sas7bdat": partial(_readstat, "read_sas7bdat"),
    ".xpt": partial(_readstat, "read_xport"),
}


def workbook(path: Path, sheet: str | int | None) -> Grid:
    """Return the cells of the sheet named, or of the only one that holds any."""
    require("xlrd" if path.suffix.lower() == ".xls" else "openpyxl", "files")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions
        sheets = pd.read_excel(path, None, header=None, dtype=object, na_filter=False)
    names = list(sheets)
    if sheet is None:
        used = [name for name in names if sheets[name].size] or names
        tables = [name for name in used if min(sheets[name].shape) > 1]
        if len(used) > 1 and len(tables) != 1:
            raise StbError(
                f"The sheets {listing(used)} all hold cells. Choose one with the sheet "
                f"option."
            )
        if len(used) > 1:
            used = tables
            caution(
                f"Of {path.name}, the sheet {used[0]!r} was read: no other holds a "
                f"table."
            )
        sheet = used[0]
    elif sheet not in names:
        if str(sheet) not in map(str, range(1, len(names) + 1)):
            raise StbError(
                f"There is no sheet {sheet!r}; the sheets are {listing(names)}."
            )
        sheet = names[int(sheet) - 1]
    if errors := int(sheets[str(sheet)].isna().sum().sum()):
        caution(
            f"{plural(errors, 'cell')} with an error, such as #DIV/0!, became missing."
        )
    rows = {
        i: row
        for i, row in enumerate(sheets[str(sheet)].to_numpy().tolist(), 1)
        if "".join(map(str, row)).strip()
    }
    return Grid(list(rows.values()), list(rows), "Row")
