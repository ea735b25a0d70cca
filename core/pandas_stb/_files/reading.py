"""Reading a data file of any format."""

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._files.arrow.reader import read_arrow
from pandas_stb._files.clocks import kind_in
from pandas_stb._files.kinds import BINARY, COMPRESSED, TEXT, Source, unpacked
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets.excel import open_xls, open_xlsx
from pandas_stb._files.sheets.ods import open_ods
from pandas_stb._files.sheets.workbook import chosen
from pandas_stb._files.spss_sas.reader import read_readstat
from pandas_stb._files.spss_sas.transport import one_data_set
from pandas_stb._files.stata.reader import read_dta
from pandas_stb._files.tables.grid import Conventions, Table
from pandas_stb._files.text.decoding import Text, composed, decoded
from pandas_stb._files.text.reader import read_table
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb.checks import one_of, whole_number

_WORKBOOKS = {".xlsx": open_xlsx, ".xls": open_xls, ".ods": open_ods}
_TYPED = {".dta": read_dta, ".parquet": read_arrow, ".feather": read_arrow}
_ALWAYS = ("variable_labels", "value_labels")
_SOMETIMES = (
    "formats",
    "date_units",
    "missing_labels",
    "missing_codes",
    "label_names",
    "label_sets",
    "label",
    "missing_ranges",
    "measures",
    "display_widths",
    "response_sets",
    "settings",
    "notes",
    "variable_notes",
)


def read(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | Sequence[int] | None = None,
    footer: int = 0,
    sheet: str | int | None = None,
    cells: str | None = None,
    text: Sequence[Hashable] = (),
    missing: Sequence[str] = (),
    extended: bool = False,
    quotes: bool = True,
    all_rows: bool | None = None,
    all_columns: bool = False,
    merged: str | None = None,
) -> pd.DataFrame:
    """Read a data file, with its labels in ``attrs``.

    What a file leaves open is never guessed in silence: the error or warning names
    the option that settles it.

    Parameters
    ----------
    path : str or Path
        A local file of delimited text or .dta; or, with the ``files`` extra, .xlsx,
        .xls, .ods, .parquet, .feather, .sav, .por, .sas7bdat or .xpt. It may be
        compressed as .gz, .bz2, .xz or .zip. Its content decides, not its name.
    encoding : str, optional
        The text encoding, such as "cp1250".
    sep : str, optional
        The character between fields; " " for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then group thousands.
    header : int or list of int, optional
        The line or row that holds the column names, from 1; 0 if none does. Of
        several, the second holds variable labels, and any others are skipped.
    footer : int
        The number of rows to drop at the end.
    sheet : str or int, optional
        A workbook's sheet, or a data set of an .xpt file, by name or from 1.
    cells : str, optional
        The part of the sheet to read, such as "B3:F40", "B3" or ":F40".
    text : list of labels
        Columns to keep as text.
    missing : list of str
        Further markers of a missing value, such as "-99".
    extended : bool
        For each column ``x`` that has ``.a`` to ``.z``, or SPSS's missing codes, add
        ``x_missing``, which says which.
    quotes : bool
        Whether quotation marks enclose a cell. If not, they are text like any other.
    all_rows : bool, optional
        Whether rows without a value, a rule under the names and closing remarks are
        data. By default they are left out, with a warning.
    all_columns : bool
        Whether a column with neither a name nor a value is kept.
    merged : {"once", "repeat"}, optional
        Whether a merged cell's value stands in its first cell, or in each that it
        covers. By default a number counts once, and anything else is repeated.

    Returns
    -------
    DataFrame
        Labelled columns keep their codes. ``attrs`` holds "variable_labels",
        "value_labels", "file" and any "formats".
    """
    conventions = Conventions(
        one_of("decimal", decimal, (None, ".", ",")),
        None if header is None else _lines(header),
        whole_number("footer", footer, 0),
        tuple(composed(str(name)) for name in _several(text)),
        tuple(composed(str(marker)) for marker in _several(missing)),
        one_of("all_rows", all_rows, (None, True, False)),
        one_of("merged", merged, (None, "once", "repeat")),
        one_of("all_columns", all_columns, (True, False)),
    )
    with _opened(path) as (source, limit):
        if source.kind in _WORKBOOKS:
            with _WORKBOOKS[source.kind](source.path, limit) as book:
                part = chosen(book, sheet, source.name).within(cells)
                frame, doubts = part.table(conventions)
        elif not source.kind:

            def table(content: Text) -> Table:
                return read_table(
                    content, source.suffix, sep, quotes, conventions, limit
                )

            frame, doubts = _as_text(source, encoding, table)
        elif conventions != Conventions():
            raise StbError(
                "decimal, header, footer, text, missing, all_rows, all_columns and "
                "merged do not apply."
            )
        elif source.kind == ".xpt":
            with one_data_set(source, sheet) as member:
                frame, doubts = read_readstat(member, encoding, extended, limit), []
        else:
            reader = _TYPED.get(source.kind, read_readstat)
            frame, doubts = reader(source, encoding, extended, limit), []
    for doubt in doubts:
        caution(doubt)
    attrs = {k: v for k, v in frame.attrs.items() if k not in _SOMETIMES or v}
    attrs = {key: {} for key in _ALWAYS} | attrs | {"file": Path(path).name}
    frame.attrs = {}  # or each column would copy them
    if isinstance(formats := attrs.get("formats"), dict):
        attrs["formats"] = formats | _formats_of_dates(frame, formats)
    frame.attrs = copied(attrs)
    return frame


def _formats_of_dates(
    frame: pd.DataFrame, formats: dict[Hashable, str]
) -> dict[Hashable, FormatOfDates]:
    """Return the formats of real dates, marked so that they make no number a date."""
    return {
        name: FormatOfDates(display)
        for name, dtype in frame.dtypes.items()
        if isinstance(display := formats.get(name), str)
        and dtype.kind not in "biuf"
        and (unit_in(display) or kind_in(display, spss=True))
        and not Meaning(frame[name]).is_numeric
    }


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return a file's text, whatever mark or encoding it was saved with."""

    def whole(text: Text) -> str:
        return b"".join(text.windows()).decode()

    with _opened(path) as (source, _):
        return decoded(source.path, source.name, encoding, whole)


def _several(value: Any) -> list[Any]:
    one = isinstance(value, str) or not isinstance(value, Iterable)
    return [value] if one else list(value)


def _lines(header: Any) -> tuple[int, ...]:
    lines = _several(header) or [0]
    return tuple(whole_number("header", n, int(len(lines) > 1)) for n in lines)


@contextmanager
def _opened(path: Any) -> Iterator[tuple[Source, Limit]]:
    """Yield a file's content, and let nothing but a StbError that names it come out."""
    if not isinstance(path, str | os.PathLike):
        raise StbError(f"Expected the name of a file; got {quote(path)}.")
    file = Path(os.path.expanduser(path))
    if not os.path.isfile(file):
        remote = " Only local files are read." if "://" in str(path) else ""
        raise StbError(f"There is no file {path}.{remote}", code=601)
    limit, kind = Limit(), file.suffix.lower()
    try:
        with unpacked(file, limit) as source:
            kind = source.kind
            yield source, limit
    except StbError as error:
        raise type(error)(f"{file.name}: {error}") from error.__cause__
    except Warning:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        if isinstance(error, MemoryError) or "out of memory" in reason:
            reason = "it does not fit in the memory that is free."
        raise StbError(
            f"{file.name} cannot be read as {kind or 'text'}: {reason}"
        ) from error


def _as_text(
    source: Source, encoding: str | None, table: Callable[[Text], Table]
) -> Table:
    """Read text. If the name says that it is something else, it must be a table."""
    read = partial(decoded, source.path, source.name, encoding, table)
    if source.suffix in (*TEXT, *COMPRESSED):
        return read()
    known = listing([*TEXT[:2], *BINARY], 20)
    claim = (
        f"It cannot be read as {source.suffix}"
        if source.suffix in BINARY
        else f"Its extension must be one of {known}"
    )
    with source.path.open("rb") as file:
        start = file.read(100).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if start[:1] in (b"<", b"{", b"["):
        what = "HTML or XML" if start[:1] == b"<" else "JSON"
        raise StbError(f"{claim}: it holds {what}. Save it as a workbook or as CSV.")
    try:
        frame, doubts = read()
    except StbError as error:
        raise StbError(f"{claim}, and it is no table of text either. {error}") from None
    if not len(frame) or (frame.shape[1] < 2 and frame.dtypes.iloc[0].kind == "O"):
        raise StbError(f"{claim}, and it is no table of text either.")
    return Table(frame, doubts)
