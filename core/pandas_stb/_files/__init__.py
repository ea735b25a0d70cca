"""Reading and writing data files."""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path

import pandas as pd

from pandas_stb._errors import StbError, listing
from pandas_stb._files import _binary, _delimited
from pandas_stb._files._decoding import read_text
from pandas_stb._files._grid import Conventions, to_frame
from pandas_stb._files._saving import check_format, save
from pandas_stb.checks import one_of, whole_number

__all__ = ["check_format", "read", "read_text", "save"]

_TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", "")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls")


def read(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    footer: int = 0,
    sheet: str | int | None = None,
    text: Sequence[Hashable] = (),
    missing: Sequence[str] = (),
    extended: bool = False,
) -> pd.DataFrame:
    """Read a data file, with its labels in ``attrs``.

    What a file leaves open is never guessed in silence: the error or warning names
    the option that settles it.

    Parameters
    ----------
    path : str or Path
        A local .dta, .csv, .tsv or .txt file, the last three perhaps gzipped; or,
        with the ``files`` extra, .xlsx, .xls, .parquet, .sav, .por, .sas7bdat or .xpt.
    encoding : str, optional
        The text encoding, such as "cp1250".
    sep : str, optional
        The character between fields; " " for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then group thousands.
    header : int, optional
        The line or row that holds the column names, from 1; 0 if none does.
    footer : int
        The number of rows to drop at the end.
    sheet : str or int, optional
        A workbook's sheet, by name or from 1.
    text : list of labels
        Columns to keep as text.
    missing : list of str
        Further markers of a missing value, such as "-99".
    extended : bool
        For each column ``x`` that has Stata's ``.a`` to ``.z``, add ``x_missing``,
        which says which.

    Returns
    -------
    DataFrame
        Labelled columns keep their codes. ``attrs`` holds "variable_labels",
        "value_labels" and "file".
    """
    file = Path(path).expanduser()
    if not os.path.isfile(file):
        raise StbError(
            f"There is no file {path}."
            + " Only local files are read." * ("://" in str(path))
        )
    suffix = file.suffix.lower()
    conventions = Conventions(
        one_of("decimal", decimal, (None, ".", ",")),
        None if header is None else whole_number("header", header, 0),
        whole_number("footer", footer, 0),
        [text] if isinstance(text, str) else list(text),
        [
            str(marker)
            for marker in ([missing] if isinstance(missing, str) else missing)
        ],
    )
    try:
        if suffix in _TEXT:
            grid = _delimited.parse(read_text(file, encoding), sep)
            frame = to_frame(grid, conventions)
        elif suffix in _WORKBOOKS:
            frame = to_frame(_binary.workbook(file, sheet), conventions)
        elif suffix in _binary.READERS:
            if conventions != Conventions(None, None, 0, [], []):
                raise StbError(
                    "decimal, header, footer, text and missing do not apply."
                )
            frame = _binary.READERS[suffix](file, encoding, extended)
        else:
            known = listing([*_TEXT[:3], *_WORKBOOKS, *_binary.READERS], 20)
            raise StbError(f"The extension must be one of {known}.")
    except StbError as error:
        raise type(error)(f"{file.name}: {error}") from error.__cause__
    except Exception as error:  # each library has its own errors for a damaged file
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise StbError(
            f"{file.name} cannot be read as {suffix or 'text'}: {reason}"
        ) from error
    frame.attrs = (
        {"variable_labels": {}, "value_labels": {}} | frame.attrs | {"file": file.name}
    )
    return frame
