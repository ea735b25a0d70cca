"""Reading a data file of any format."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, quote
from pandas_stb._files.choosing import Choice, choice_of, narrowed
from pandas_stb._files.clocks import kind_in
from pandas_stb._files.compact import compacted
from pandas_stb._files.kinds import (
    COMPRESSED,
    ReadOptions,
    Source,
    bundled_readers,
    third_party_reader,
    unpacked,
)
from pandas_stb._files.memory import Limit
from pandas_stb._files.tables.grid import ColumnDoubt, Conventions, Table
from pandas_stb._files.text.decoding import Text, composed, decoded
from pandas_stb._files.text.reader import read_delimited
from pandas_stb._meaning.attrs import copied
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb._plugins.extensions import FILE_READERS, FILE_WRITERS
from pandas_stb.checks import one_of, whole_number
from pandas_stb.sample._types import Columns

_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # that may lead any text
_ATTRS_OF_EVERY_FILE = ("variable_labels", "value_labels")
_ATTRS_UNLESS_EMPTY = (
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
    columns: Columns | None = None,
    compact: bool = False,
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
        A plugin may add formats, which are known by their suffixes. A folder whose
        name ends in .parquet is read as one table.
    columns : str or list of labels, optional
        The columns to read, in this order: a list, or a varlist such as "id q1-q9 x*".
    compact : bool
        Hold whole numbers in small types, such as int8, or float32 if they have gaps.
        No value changes, but pandas' own arithmetic can overflow in such types.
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
        decimal=one_of("decimal", decimal, (None, ".", ",")),
        header=None if header is None else _header_lines(header),
        footer=whole_number("footer", footer, 0),
        text=tuple(composed(str(name)) for name in _as_list(text)),
        missing=tuple(composed(str(marker)) for marker in _as_list(missing)),
        all_rows=one_of("all_rows", all_rows, (None, True, False)),
        merged=one_of("merged", merged, (None, "once", "repeat")),
        all_columns=one_of("all_columns", all_columns, (True, False)),
    )
    options = ReadOptions(
        encoding,
        sep,
        sheet,
        cells,
        extended,
        quotes,
        conventions,
        columns=None if columns is None else choice_of(columns),
        compact=one_of("compact", compact, (True, False)),
    )
    return _read_with(path, options)


def read_chosen(path: Path, choice: Choice | None) -> pd.DataFrame:
    """Read the columns that a function chooses from those of a file, or else all."""
    return _read_with(path, ReadOptions(columns=choice))


def _read_with(path: str | os.PathLike[str], options: ReadOptions) -> pd.DataFrame:
    """Read a file, warn of what was guessed, and complete its attrs."""
    with _opened(path) as (source, limit):
        frame, doubts = _read_source(source, options, limit)
    for doubt in doubts:
        caution(str(doubt))
    _complete_attrs(frame, Path(path).name)
    return frame


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return a file's text, whatever mark or encoding it was saved with."""

    def whole(text: Text) -> str:
        return b"".join(text.windows()).decode()

    with _opened(path) as (source, limit):
        limit.check(source.path.stat().st_size, "The file")
        return decoded(source.path, source.name, encoding, whole)


def _as_list(one_or_several: object) -> list[object]:
    if isinstance(one_or_several, str) or not isinstance(one_or_several, Iterable):
        return [one_or_several]
    return list(one_or_several)


def _header_lines(header: object) -> tuple[int, ...]:
    """Check the header option. Line 0, which means no header, must stand alone."""
    lines = _as_list(header) or [0]
    least = 1 if len(lines) > 1 else 0
    return tuple(whole_number("header", line, least) for line in lines)


@contextmanager
def _opened(path: object) -> Iterator[tuple[Source, Limit]]:
    """Yield a file, unpacked if it is compressed, and the limit on its memory.

    Any error in the block, except a warning, becomes a StbError that names the file.
    """
    if not isinstance(path, str | os.PathLike):
        raise StbError(f"Expected the name of a file; got {quote(path)}.")
    file = Path(os.path.expanduser(path))
    is_folder_of_parts = file.suffix.lower() == ".parquet" and os.path.isdir(file)
    if not (os.path.isfile(file) or is_folder_of_parts):
        remote = " Only local files are read." if "://" in str(path) else ""
        raise StbError(f"There is no file {path}.{remote}", code=601)
    limit = Limit()
    kind = file.suffix.lower()
    try:
        with unpacked(file, limit) as source:
            kind = source.kind
            yield source, limit
    except StbError as error:
        named = type(error)(f"{file.name}: {error}", code=error.code)
        raise named from error.__cause__
    except Warning:
        raise
    # Each library has its own errors for a damaged file, and a plugin may even exit.
    except (Exception, SystemExit) as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        if isinstance(error, MemoryError) or "out of memory" in reason:
            reason = "it does not fit in the memory that is free."
        raise StbError(
            f"{file.name} cannot be read as {kind or 'text'}: {reason}"
        ) from error


def _read_source(source: Source, options: ReadOptions, limit: Limit) -> Table:
    """Read an unpacked file with the reader of its format."""
    third_party = third_party_reader(source.suffix)
    bundled = None if third_party else bundled_readers().get(source.kind)
    if not (bundled and bundled.selects and options.columns):
        limit.check(source.path.stat().st_size, "The file")
    if third_party and third_party.read:
        _refuse_options(options, source.suffix)
        frame = _checked_frame(third_party.read(source.path), source.suffix)
        return Table(narrowed(frame, options.columns), [])
    if bundled and bundled.selects and bundled.read:
        return bundled.read(source, options, limit)
    frame, doubts = _read_cells(source, options, limit)
    if options.columns:
        frame = narrowed(frame, options.columns)
        doubts = [
            doubt
            for doubt in doubts
            if not isinstance(doubt, ColumnDoubt) or doubt.column in frame
        ]
    return Table(compacted(frame) if options.compact else frame, doubts)


def _read_cells(source: Source, options: ReadOptions, limit: Limit) -> Table:
    """Read a workbook or a file of text, whose columns have no declared types."""
    by_content = bundled_readers().get(source.kind)
    if by_content and by_content.read:
        return by_content.read(source, options, limit)
    by_name = bundled_readers().get(source.suffix)
    if by_name and by_name.is_text and by_name.read:
        return by_name.read(source, options, limit)
    if not source.suffix or source.suffix in COMPRESSED:
        return read_delimited(source, options, limit)
    if by_name is None and FILE_WRITERS.get(source.suffix):
        raise StbError(f"{source.suffix} files can be written, but not read.")
    return _read_misnamed_text(source, options, limit)


def _refuse_options(options: ReadOptions, suffix: str) -> None:
    """Refuse any option that was set, as a third party's reader takes none."""
    settings = options._asdict() | options.conventions._asdict()
    del settings["conventions"], settings["columns"], settings["compact"]
    defaults = ReadOptions._field_defaults | Conventions._field_defaults
    given = [name for name, setting in settings.items() if setting != defaults[name]]
    if given:
        raise StbError(f"No option applies to a {suffix} file; got {listing(given)}.")


def _checked_frame(returned: object, suffix: str) -> pd.DataFrame:
    """Return what a third party's reader gave, as a frame whose attrs we may set."""
    if not isinstance(returned, pd.DataFrame):
        raise StbError(
            f"The reader of {suffix} files must return a pandas DataFrame; got "
            f"{type(returned).__name__}."
        )
    frame = returned.copy(deep=False)
    frame.attrs = {key: said for key, said in frame.attrs.items() if said is not None}
    return frame


def _read_misnamed_text(source: Source, options: ReadOptions, limit: Limit) -> Table:
    """Read text whose name says that it is something else, if it is clearly a table."""
    if source.suffix in bundled_readers():
        complaint = f"It cannot be read as {source.suffix}"
        faults = ""
    else:
        suffixes = dict.fromkeys([*bundled_readers(), *FILE_READERS.names()])
        complaint = f"Its extension must be one of {listing(suffixes, len(suffixes))}"
        faults = FILE_READERS.failures()
    with source.path.open("rb") as file:
        first_byte = file.read(100).lstrip(_MARKS_AND_SPACES)[:1]
    if first_byte in (b"<", b"{", b"["):
        content = "HTML or XML" if first_byte == b"<" else "JSON"
        raise StbError(
            f"{complaint}: it holds {content}. Save it as a workbook or as CSV.{faults}"
        )
    no_table = f"{complaint}, and it is no table of text either."
    try:
        table = read_delimited(source, options, limit)
    except StbError as error:
        raise StbError(f"{no_table} {error}{faults}") from None
    rows, columns = table.frame.shape
    if not rows or (columns < 2 and table.frame.dtypes.iloc[0].kind == "O"):
        raise StbError(no_table + faults)
    if faults:
        guess = f"{source.name} was read as a table of text, but may be a plugin's."
        return Table(table.frame, [guess + faults, *table.doubts])
    return table


def _complete_attrs(frame: pd.DataFrame, file_name: str) -> None:
    """Give a frame the attrs that every file has, and drop others that are empty."""
    attrs: dict[Hashable, object] = {key: {} for key in _ATTRS_OF_EVERY_FILE}
    for key, said in frame.attrs.items():
        if key not in _ATTRS_UNLESS_EMPTY or said:
            attrs[key] = said
    attrs["file"] = file_name
    frame.attrs = {}  # or each column would copy them
    if isinstance(formats := attrs.get("formats"), dict):
        attrs["formats"] = formats | _formats_of_dates(frame, formats)
    frame.attrs = copied(attrs)


def _formats_of_dates(
    frame: pd.DataFrame, formats: dict[Hashable, str]
) -> dict[Hashable, FormatOfDates]:
    """Return the date formats of the non-numeric columns, each as a FormatOfDates.

    That class marks a format as void if the column is later replaced by numbers, which
    a plain %td would turn into dates.
    """
    marked = {}
    for name, dtype in frame.dtypes.items():
        display = formats.get(name)
        if not isinstance(display, str) or dtype.kind in "biuf":
            continue
        shows_dates = unit_in(display) or kind_in(display, spss=True)
        if shows_dates and not Meaning(frame[name]).is_numeric:
            marked[name] = FormatOfDates(display)
    return marked
