"""Reading and writing the data in a do-file."""

import re
from collections.abc import Hashable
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

_CASES = ("p|reserve", "l|ower", "u|pper")
# What capture says when it hides a mismatch of types that an import may have caused.
_TYPES = "types in Stata"
_OF_CELLS = "Digits that a workbook stores as text are text in Stata, not here."
_OF_CODES = "Stata imports a column of codes such as 007 as numbers, not as text."


def _local(text: str) -> None:
    if "://" in text:
        raise stb.StbError("Only local files are read. Download the file first.")


def _file(call: Invocation, line: Line) -> tuple[str, str]:
    """Return the varlist before ``using``, and the file's name."""
    words = line.arguments
    place = words.index("using") if "using" in words else -1
    if len(words) != place + 2:
        raise stb.StbError(
            f"{call.name} takes one file name, in quotes if it has spaces."
        )
    return " ".join(words[: max(place, 0)]), unquoted(words[-1])


def _part(state: State, frame: pd.DataFrame, columns: str, line: Line) -> pd.DataFrame:
    """Return the rows and columns that a line asks for."""
    before, state.data = state.data, frame
    try:
        reader = Reader(state)
        where, labels = reader.where(line), reader.columns(columns) if columns else None
    finally:
        state.data = before
    if where is not None:
        frame = frame[data.selected(frame, where)]
        frame = frame if any(frame.index.names) else frame.reset_index(drop=True)
    return frame if labels is None else _only(frame, labels)


@data.data_command
def _only(frame: pd.DataFrame, labels: list[Hashable]) -> pd.DataFrame:
    return frame[labels]


@Statement("u|se", check=_local, dry=True)
def use(call: Invocation) -> None:
    """Read a local data file: use [COLUMNS] [if] [in] [using] FILE [, clear]."""
    line, options = call.parse("c|lear", "r|eplace", "nol|abel", rows=True)
    columns, name = _file(call, line)
    _load(call.state, name, columns, line, labelled="nolabel" not in options)


def _load(state: State, name: str, columns: str, line: Line, labelled: bool) -> None:
    frame = state.read(name)
    named = any(frame.index.names) and not set(frame.index.names) & set(frame.columns)
    frame = _part(
        state, frame.reset_index() if named and columns else frame, columns, line
    )
    state.put(frame if labelled else data.without_value_labels(frame))
    state.extras["file"] = name
    state.extras[_TYPES] = ""


@Statement("sysuse", "webuse", check=_local, dry=True)
def use_example(call: Invocation) -> None:
    """Read NAME.dta from the current folder or the do-file's: sysuse NAME [, clear]."""
    line, options = call.parse("c|lear", "nol|abel", rows=True)
    columns, name = _file(call, line)
    path = call.state.path(name, ".dta", reading=True)
    if not call.state.exists(path):
        raise stb.StbError(
            f"There is no file {path}. Stata's example data are not bundled, and "
            f"{call.name} does not download them: put the file beside the do-file."
        )
    _load(call.state, name, columns, line, labelled="nolabel" not in options)


@Statement("sa|ve", "saveold", check=_local, dry=True)
def save(call: Invocation) -> None:
    """Write the data, by default as .dta: save [FILE] [, replace]."""
    line, options = call.parse(
        "replace", "nol|abel", "emptyok", "v|ersion", "o|rphans", "all"
    )
    state = call.state
    name = _file(call, line)[1] if line.arguments else None
    whole = state.frame()
    name = name or state.extras.get("file") or _file(call, line)[1]
    try:
        state.data = data.without_value_labels(whole) if "nolabel" in options else whole
        state.write(name, "replace" in options)
    finally:
        state.data = whole
    state.extras["file"] = name
    if call.name == "saveold":
        data.tell("saveold writes the same format as save, for Stata 14 and later.")


@Statement("import delim|ited", "insheet", check=_local, dry=True)
def import_delimited(call: Invocation) -> pd.DataFrame:
    """Read text: import delimited FILE [, delimiters() varnames() case() ...]."""
    line, options = call.parse(*delimited.OPTIONS)
    names, file = _file(call, line)
    layout = delimited.layout_of(options)
    case = choice("case", options.get("case", "lower") or "preserve", _CASES)
    frame = delimited.read(call.state.path(file, ".csv", reading=True), layout)
    has_codes = any(_are_digits(cells) for _, cells in data.working_copy(frame).items())
    call.state.extras[_TYPES] = _OF_CODES if has_codes else ""
    data.tell(N=len(frame), k=frame.shape[1])
    spare = [f"v{j + 1}" for j in range(frame.shape[1])]
    return _named(frame, case, names.split(), spare)


def _are_digits(cells: pd.Series) -> bool:
    return data.is_text(cells) and all(cell.isdecimal() for cell in cells.dropna())


@Statement("import exc|el", check=_local, dry=True)
def import_excel(call: Invocation) -> pd.DataFrame:
    """Read a sheet: import excel FILE [, sheet() cellrange() firstrow ...]."""
    line, options = call.parse(
        "clear", "sh|eet", "cellra|nge", "first|row", "case", "all|string"
    )
    names, file = _file(call, line)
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
    }
    settings["header"] = None if "firstrow" in given else 0
    if "allstring" in given:
        with muted():
            settings["text"] = list(reading.read(path, reading.OF_SHEETS, **settings))
    frame = reading.read(path, reading.OF_SHEETS, **settings)
    call.state.extras[_TYPES] = "" if "allstring" in given else _OF_CELLS
    letters = [_letters(place) for place in range(1, frame.shape[1] + 1)]
    margin = _empty_columns_at_left(frame)
    frame, letters = frame.iloc[:, margin:], letters[margin:]
    if names:  # as in Stata, the columns that get no name are left out
        frame = frame.iloc[:, : len(names.split())]
    return _named(
        frame,
        case,
        names.split() or ([] if "firstrow" in given else letters),
        letters,
    )


def _empty_columns_at_left(frame: pd.DataFrame) -> int:
    """Count the columns of a sheet that lie before its first name or value."""
    for place, label in enumerate(frame, 1):
        if label != f"v{place}" or frame[label].notna().any():
            return place - 1
    return 0


def _letters(number: int) -> str:
    return (_letters((number - 1) // 26) if number > 26 else "") + ascii_uppercase[
        (number - 1) % 26
    ]


@data.data_command
def _named(
    frame: pd.DataFrame, case: str, given: list[str], spare: list[str]
) -> pd.DataFrame:
    """Give the columns names that Stata allows. One that changes becomes the label."""
    change = {"lower": str.lower, "upper": str.upper}.get(case, str)
    labels, names = data.Labels(frame), dict[Hashable, Hashable]()
    taken = set()
    for j, old in enumerate(frame):
        new = given[j] if j < len(given) else change(re.sub(r"\W", "", str(old)))[:32]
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


@Statement("export delim|ited", "outsheet", check=_local, dry=True)
def export_delimited(call: Invocation) -> None:
    """Write text: export delimited [COLUMNS] using FILE [if] [, delimiter() ...]."""
    line, options = call.parse(
        *("replace", "nol|abel", "delim|iter", "novar|names"),
        *("q|uote", "noq|uote", "non|ames", "c|omma"),
        rows=True,
    )
    columns, file = _file(call, line)
    old = call.name == "outsheet"
    sep = unquoted(options.get("delimiter", ""))
    sep = sep or ("tab" if old and "comma" not in options else "comma")
    frame = _part(call.state, call.state.frame(), columns, line)
    data.export(
        as_shown(frame, labelled="nolabel" not in options, as_text=True),
        call.state.path(file, ".out" if old else ".csv"),
        "replace" in options,
        sep=SEPARATORS.get(sep, sep),
        names=not {"novarnames", "nonames"} & options.keys(),
    )
    if {"quote", "noquote"} & options.keys():
        data.tell("Text is quoted where it needs to be, and nowhere else.")


@Statement("export exc|el", check=_local, dry=True)
def export_excel(call: Invocation) -> None:
    """Write a sheet: export excel [COLUMNS] using FILE [if] [, firstrow() sheet()]."""
    line, options = call.parse("replace", "nol|abel", "first|row", "sh|eet", rows=True)
    columns, file = _file(call, line)
    heading = options.get("firstrow") or "variables"
    titled = choice("firstrow", heading, ("var|iables", "varl|abels")) == "varlabels"
    if parse_line(options.get("sheet", "")).options:
        raise stb.StbError("A workbook is written whole: sheet() takes a name alone.")
    frame = _part(call.state, call.state.frame(), columns, line)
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
