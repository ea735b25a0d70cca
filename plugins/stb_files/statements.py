"""Reading and writing the data in a do-file."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from string import ascii_uppercase
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb import data
from pandas_stb.checks import muted
from pandas_stb.language import (
    Invocation,
    Line,
    Reader,
    State,
    Statement,
    parse_line,
    unquoted,
)
from stb_files import delimited, reading
from stb_files.delimited import SEPARATORS, choice
from stb_files.showing import as_shown

_LONGEST_NAME = 32
_CASES = ("p|reserve", "l|ower", "u|pper")
# What capture says when it hides a mismatch of types that an import may have caused.
_TYPES = "types in Stata"
_OF_CELLS = "Digits that a workbook stores as text are text in Stata, not here."
_OF_CODES = "Stata imports a column of codes such as 007 as numbers, not as text."


def _refuse_remote(text: str) -> None:
    if "://" in text:
        raise stb.StbError("Only local files are read. Download the file first.")


def _varlist_and_file(call: Invocation, line: Line) -> tuple[str, str]:
    """Return the varlist before ``using``, and the file's name."""
    words = line.arguments
    varlist: Sequence[str] = []
    files = words
    if "using" in words:
        place = words.index("using")
        varlist, files = words[:place], words[place + 1 :]
    if len(files) != 1:
        raise stb.StbError(
            f"{call.name} takes one file name, in quotes if it has spaces."
        )
    return " ".join(varlist), unquoted(files[0])


@contextmanager
def _reader_of(state: State, frame: pd.DataFrame) -> Iterator[Reader]:
    """Yield a reader that looks names up in `frame`, and not in the session's data."""
    before, state.data = state.data, frame
    try:
        yield Reader(state)
    finally:
        state.data = before


def _needed_columns(
    state: State, columns: str, condition: str, in_file: pd.DataFrame
) -> list[Hashable]:
    """Return the columns of a varlist, and any that a condition may name or abbreviate.

    They keep the file's order, so that a range means the same among them alone.
    """
    with _reader_of(state, in_file) as reader:
        listed = set(reader.columns(columns))
    words = tuple(re.findall(r"\w+", condition))
    return [
        label
        for label in in_file.columns.to_list()
        if label in listed or str(label) in condition or str(label).startswith(words)
    ]


def _selection(
    state: State, frame: pd.DataFrame, columns: str, line: Line
) -> pd.DataFrame:
    """Return the part of `frame` chosen by a varlist and by the line's if and in.

    An empty `columns` keeps all.
    """
    with _reader_of(state, frame) as reader:
        where = reader.where(line)
        labels = reader.columns(columns) if columns else None
    if where is not None and not isinstance(frame, pd.DataFrame):
        frame = frame[where(frame)]
    elif where is not None:
        frame = frame[data.selected(frame, where)]
        if not any(frame.index.names):
            frame = frame.reset_index(drop=True)
    return frame if labels is None else _keep_columns(frame, labels)


@data.data_command(on_dask=data.DaskCall.on_names)
def _keep_columns(frame: pd.DataFrame, labels: list[Hashable]) -> pd.DataFrame:
    """Return some columns. As a data command it drops the labels of the others."""
    return frame[labels]


@Statement("u|se", check=_refuse_remote, dry=True)
def use(call: Invocation) -> None:
    """Read a local data file: use [COLUMNS] [if] [in] [using] FILE [, clear]."""
    line, options = call.parse("c|lear", "r|eplace", "nol|abel", rows=True)
    columns, name = _varlist_and_file(call, line)
    _load(call.state, name, columns, line, labelled="nolabel" not in options)


def _load(state: State, name: str, columns: str, line: Line, labelled: bool) -> None:
    """Make the session's data the part of a file that a line asks for."""
    needed = partial(_needed_columns, state, columns, line.condition or "")
    frame = state.read(name, needed if columns else None)
    # A temporary file may hold a Dask frame.
    levels = frame.index.names if isinstance(frame, pd.DataFrame) else []
    if columns and any(levels) and set(levels).isdisjoint(frame.columns):
        frame = frame.reset_index()  # so that the varlist can name them
    frame = _selection(state, frame, columns, line)
    state.put(frame if labelled else data.without_value_labels(frame))
    state.extras["file"] = name
    state.extras[_TYPES] = ""


@Statement("sysuse", "webuse", check=_refuse_remote, dry=True)
def use_example(call: Invocation) -> None:
    """Read NAME.dta from the current folder or the do-file's: sysuse NAME [, clear]."""
    line, options = call.parse("c|lear", "nol|abel", rows=True)
    columns, name = _varlist_and_file(call, line)
    path = call.state.path(name, ".dta", reading=True)
    if not call.state.exists(path):
        raise stb.StbError(
            f"There is no file {path}. Stata's example data are not bundled, and "
            f"{call.name} does not download them: put the file beside the do-file."
        )
    _load(call.state, name, columns, line, labelled="nolabel" not in options)


@Statement("sa|ve", "saveold", check=_refuse_remote, dry=True)
def save(call: Invocation) -> None:
    """Write the data, by default as .dta: save [FILE] [, replace]."""
    line, options = call.parse(
        "replace", "nol|abel", "emptyok", "v|ersion", "o|rphans", "all"
    )
    state = call.state
    name = ""
    if line.arguments:
        _, name = _varlist_and_file(call, line)
    whole = state.frame()
    name = name or state.extras.get("file", "")  # the one that was last used or saved
    if not name:
        _, name = _varlist_and_file(call, line)  # which says what is lacking
    try:
        state.data = data.without_value_labels(whole) if "nolabel" in options else whole
        state.write(name, "replace" in options)
    finally:
        state.data = whole
    state.extras["file"] = name
    if call.name == "saveold":
        data.tell("saveold writes the same format as save, for Stata 14 and later.")


@Statement("import delim|ited", "insheet", check=_refuse_remote, dry=True)
def import_delimited(call: Invocation) -> pd.DataFrame:
    """Read text: import delimited FILE [, delimiters() varnames() case() ...]."""
    line, options = call.parse(*delimited.OPTIONS)
    names, file = _varlist_and_file(call, line)
    layout = delimited.layout_of(options)
    case = choice("case", options.get("case", "lower") or "preserve", _CASES)
    frame = delimited.read(call.state.path(file, ".csv", reading=True), layout)
    has_codes = any(_are_digits(cells) for _, cells in data.working_copy(frame).items())
    call.state.extras[_TYPES] = _OF_CODES if has_codes else ""
    data.tell(N=len(frame), k=frame.shape[1])
    spare = [f"v{j + 1}" for j in range(frame.shape[1])]
    return _with_stata_names(frame, case, names.split(), spare)


def _are_digits(cells: pd.Series) -> bool:
    """Tell whether a column is text of nothing but digits, such as 007."""
    return data.is_text(cells) and all(cell.isdecimal() for cell in cells.dropna())


@Statement("import exc|el", check=_refuse_remote, dry=True)
def import_excel(call: Invocation) -> pd.DataFrame:
    """Read a sheet: import excel FILE [, sheet() cellrange() firstrow ...]."""
    line, options = call.parse(
        "clear", "sh|eet", "cellra|nge", "first|row", "case", "all|string"
    )
    names, file = _varlist_and_file(call, line)
    case = choice("case", options.get("case", "preserve"), _CASES)
    if "=" in names:
        raise stb.StbError("NAME=COLUMN is not available. Import, and then rename.")
    if options.get("allstring"):
        raise stb.StbError("allstring takes no format here.")
    paths = [
        call.state.path(file, suffix, reading=True) for suffix in (".xls", ".xlsx")
    ]
    path = next(filter(call.state.exists, paths), paths[-1])
    given = {key: unquoted(text) for key, text in options.items()}
    settings: dict[str, Any] = {
        "sheet": given.get("sheet"),
        "cells": given.get("cellrange"),
        "all_rows": True,
        "all_columns": True,
        "merged": "once",
        "header": None if "firstrow" in given else 0,
    }
    if "allstring" in given:
        with muted():
            settings["text"] = list(reading.read(path, reading.OF_SHEETS, **settings))
    frame = reading.read(path, reading.OF_SHEETS, **settings)
    call.state.extras[_TYPES] = "" if "allstring" in given else _OF_CELLS
    letters = [_column_letters(place) for place in range(1, frame.shape[1] + 1)]
    margin = _empty_columns_at_left(frame)
    frame, letters = frame.iloc[:, margin:], letters[margin:]
    if names.split():  # as in Stata, the columns that get no name are left out
        frame = frame.iloc[:, : len(names.split())]
        return _with_stata_names(frame, case, names.split(), letters)
    return _with_stata_names(
        frame, case, [] if "firstrow" in given else letters, letters
    )


def _empty_columns_at_left(frame: pd.DataFrame) -> int:
    """Count the columns of a sheet that lie before its first name or value."""
    for place, label in enumerate(frame, 1):
        if label != f"v{place}" or frame[label].notna().any():
            return place - 1
    return 0


def _column_letters(number: int) -> str:
    """Return the name of a sheet's column: A for 1, and AA for 27."""
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else "") + ascii_uppercase[last]


@data.data_command
def _with_stata_names(
    frame: pd.DataFrame, case: str, given: list[str], spare: list[str]
) -> pd.DataFrame:
    """Give the columns names that Stata allows. One that changes becomes the label.

    The first columns get the `given` names. A column whose name cannot be made legal,
    or is taken, gets its `spare` one.
    """
    in_case = {"lower": str.lower, "upper": str.upper}.get(case, str)
    labels = data.Labels(frame)
    names: dict[Hashable, Hashable] = {}
    taken = set()
    for j, old in enumerate(frame):
        if j < len(given):
            new = given[j]
        else:
            new = in_case(re.sub(r"\W", "", str(old)))[:_LONGEST_NAME]
        if not new.isidentifier() or new in taken:
            new = spare[j]
        while new in taken:
            new += "_"
        names[old] = new
        taken.add(new)
        if new != old and j >= len(given):
            labels.describe(old, labels.text(old) or str(old))
    labels.rename(names)
    return frame.set_axis(list(names.values()), axis=1)


def _to_export(call: Invocation, columns: str, line: Line) -> pd.DataFrame:
    """Return the part of the data that a line exports. A Dask frame is refused."""
    frame = call.state.frame()
    if not isinstance(frame, pd.DataFrame):
        raise stb.StbError(
            f"{call.name}: a Dask frame can be saved only as .parquet. For another "
            "format, call compute() on it first."
        )
    return _selection(call.state, frame, columns, line)


@Statement("export delim|ited", "outsheet", check=_refuse_remote, dry=True)
def export_delimited(call: Invocation) -> None:
    """Write text: export delimited [COLUMNS] using FILE [if] [, delimiter() ...]."""
    line, options = call.parse(
        *("replace", "nol|abel", "delim|iter", "novar|names"),
        *("q|uote", "noq|uote", "non|ames", "c|omma"),
        rows=True,
    )
    columns, file = _varlist_and_file(call, line)
    is_outsheet = call.name == "outsheet"
    usual_sep = "tab" if is_outsheet and "comma" not in options else "comma"
    sep = unquoted(options.get("delimiter", "")) or usual_sep
    frame = _to_export(call, columns, line)
    data.export(
        as_shown(frame, labelled="nolabel" not in options, as_text=True),
        call.state.path(file, ".out" if is_outsheet else ".csv"),
        "replace" in options,
        sep=SEPARATORS.get(sep, sep),
        names="novarnames" not in options and "nonames" not in options,
    )
    if "quote" in options or "noquote" in options:
        data.tell("Text is quoted where it needs to be, and nowhere else.")


@Statement("export exc|el", check=_refuse_remote, dry=True)
def export_excel(call: Invocation) -> None:
    """Write a sheet: export excel [COLUMNS] using FILE [if] [, firstrow() sheet()]."""
    line, options = call.parse("replace", "nol|abel", "first|row", "sh|eet", rows=True)
    columns, file = _varlist_and_file(call, line)
    heading = options.get("firstrow") or "variables"
    titled = choice("firstrow", heading, ("var|iables", "varl|abels")) == "varlabels"
    if parse_line(options.get("sheet", "")).options:
        raise stb.StbError("A workbook is written whole: sheet() takes a name alone.")
    frame = _to_export(call, columns, line)
    shown = as_shown(frame, labelled="nolabel" not in options, as_text=False)
    if titled:
        labels = data.Labels(frame)
        shown = shown.set_axis([labels.text(name) or name for name in frame], axis=1)
    data.export(
        shown,
        call.state.path(file, ".xlsx"),
        "replace" in options,
        sep=None,
        names="firstrow" in options,
        sheet=unquoted(options.get("sheet", "Sheet1")),
    )
