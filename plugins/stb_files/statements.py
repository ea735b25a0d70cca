"""Reading and writing the data in a do-file."""

import re
from collections.abc import Hashable
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import data
from pandas_stb.checks import one_of
from pandas_stb.language import (
    Invocation,
    Line,
    Reader,
    State,
    Statement,
    numlist,
    unquoted,
)

_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "whitespace": " "}


def _local(text: str) -> None:
    if "://" in text:
        raise stb.StbError(
            "Only local files are read. Download the file first.", code=601
        )


def _file(call: Invocation, line: Line) -> tuple[str, str]:
    """Return the varlist before ``using``, and the file's name."""
    found = line.arguments
    place = found.index("using") if "using" in found else -1
    if len(found) != place + 2:
        raise stb.StbError(
            f"{call.name} takes one file name, in quotes if it has spaces."
        )
    return " ".join(found[: max(place, 0)]), unquoted(found[-1])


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


@Statement("u|se", check=_local)
def use(call: Invocation) -> None:
    """Read a local data file: use [COLUMNS] [if] [in] [using] FILE [, clear]."""
    line = call.parse("c|lear", "r|eplace", "nol|abel", rows=True)[0]
    (columns, name), state = _file(call, line), call.state
    frame = state.read(name)
    named = any(frame.index.names) and not set(frame.index.names) & set(frame.columns)
    state.put(
        _part(state, frame.reset_index() if named and columns else frame, columns, line)
    )
    state.extras["file"] = name


@Statement("sa|ve", "saveold", check=_local)
def save(call: Invocation) -> None:
    """Write the data, by default as .dta: save [FILE] [, replace]."""
    line, options = call.parse("replace", "nol|abel", "emptyok", "v|ersion")
    state = call.state
    name = (
        _file(call, line)[1]
        if line.arguments or "file" not in state.extras
        else state.extras["file"]
    )
    state.write(name, "replace" in options)
    state.extras["file"] = name


@Statement("import delimited", "import delim", "insheet", check=_local)
def import_delimited(call: Invocation) -> pd.DataFrame:
    """Read text: import delimited FILE [, delimiters() varnames() case() ...]."""
    line, options = call.parse(
        *(
            "clear",
            "delim|iters",
            "delimiter",
            "varn|ames",
            "case",
            "enc|oding",
            "asdouble",
        ),
        *("stringc|ols", "bindq|uotes", "decimals|eparator", "comma", "tab", "names"),
        *("nonames", "double"),
    )
    names, file = _file(call, line)
    path = call.state.path(file, ".csv", reading=True)
    own = {key: unquoted(text) for key, text in options.items()}
    sep = (
        own.get("delimiters")
        or own.get("delimiter")
        or next((k for k in ("tab", "comma") if k in own), None)
    )
    top = (
        "0"
        if "nonames" in own or own.get("varnames", "").startswith("non")
        else own.get("varnames")
    )
    settings: dict[str, Any] = {
        "sep": _SEPARATORS.get(sep or "", sep),
        "header": None if top is None else int(numlist(top)[0]),
        "encoding": own.get("encoding"),
        "decimal": own.get("decimalseparator"),
        "quotes": own.get("bindquotes") != "nobind",
    }
    frame = stb.read(path, **settings)
    if listed := own.get("stringcols"):
        places = range(1, frame.shape[1] + 1) if listed == "_all" else numlist(listed)
        texts = [label for j, label in enumerate(frame, 1) if j in places]
        frame = stb.read(path, text=texts, **settings)
    case = own.get("case", "lower") or "preserve"
    return _named(
        frame, case, names.split(), [f"v{j + 1}" for j in range(frame.shape[1])]
    )


@Statement("import excel", "import exc", check=_local)
def import_excel(call: Invocation) -> pd.DataFrame:
    """Read a sheet: import excel FILE [, sheet() cellrange() firstrow ...]."""
    line, options = call.parse(
        "clear", "sh|eet", "cellra|nge", "first|row", "case", "all|string"
    )
    names, file = _file(call, line)
    paths = [
        call.state.path(file, suffix, reading=True) for suffix in (".xls", ".xlsx")
    ]
    path = next(filter(call.state.exists, paths), paths[-1])
    own = {key: unquoted(text) for key, text in options.items()}
    settings: dict[str, Any] = {
        "sheet": own.get("sheet"),
        "cells": own.get("cellrange"),
    }
    settings["header"] = None if "firstrow" in own else 0
    frame = stb.read(path, **settings)
    if "allstring" in own:
        frame = stb.read(path, text=list(frame), **settings)
    letters = [
        _letters(int(c[1:]))
        if re.fullmatch("v[0-9]+", c) and "firstrow" not in own
        else _letters(j)
        for j, c in enumerate(map(str, frame), 1)
    ]
    return _named(
        frame,
        own.get("case", "preserve"),
        names.split() or ([] if "firstrow" in own else letters),
        letters,
    )


def _letters(number: int) -> str:
    return (_letters((number - 1) // 26) if number > 26 else "") + ascii_uppercase[
        (number - 1) % 26
    ]


@data.data_command
def _named(
    frame: pd.DataFrame, case: str, given: list[str], spare: list[str]
) -> pd.DataFrame:
    """Give the columns names that Stata allows. One that changes becomes the label."""
    case = next(
        (own for own in ("preserve", "lower", "upper") if own.startswith(case)), case
    )
    change = {"lower": str.lower, "upper": str.upper}.get(
        one_of("case", case, ("preserve", "lower", "upper")), str
    )
    labels, names = data.Labels(frame), dict[Hashable, Hashable]()
    for j, old in enumerate(frame):
        new = given[j] if j < len(given) else change(re.sub(r"\W", "", str(old)))[:32]
        names[old] = (
            spare[j] if not new.isidentifier() or new in names.values() else new
        )
        if names[old] != old and j >= len(given):
            labels.describe(old, labels.text(old) or str(old))
    labels.rename(names)
    return frame.set_axis(list(names.values()), axis=1)


@Statement(
    "export delimited",
    "export delim",
    "outsheet",
    "export excel",
    "export exc",
    check=_local,
)
def export(call: Invocation) -> None:
    """Write text or a sheet: export delimited|excel [COLUMNS] using FILE [if]."""
    excel = "exc" in call.name
    allowed = (
        ("first|row", "sh|eet")
        if excel
        else ("delim|iter", "novar|names", "non|ames", "comma", "q|uote", "noq|uote")
    )
    line, options = call.parse("replace", "nol|abel", *allowed, rows=True)
    columns, file = _file(call, line)
    frame = _part(call.state, call.state.frame(), columns, line)
    own = {key: unquoted(text) for key, text in options.items()}
    titled = own.get("firstrow", "").startswith("varl")
    shown = _as_shown(frame, "nolabel" not in own, titled)
    tabs = call.name == "outsheet" and "comma" not in own
    sep = _SEPARATORS.get(
        own.get("delimiter", ""), own.get("delimiter") or ("\t" if tabs else ",")
    )
    data.export(
        shown,
        call.state.path(
            file, ".xlsx" if excel else ".out" if call.name == "outsheet" else ".csv"
        ),
        "replace" in own,
        sep=None if excel else sep,
        names="firstrow" in own
        if excel
        else not {"novarnames", "nonames"} & own.keys(),
        sheet=own.get("sheet", "Sheet1"),
    )


def _as_shown(frame: pd.DataFrame, labelled: bool, titled: bool) -> pd.DataFrame:
    """Return bare values, with value labels in place of codes."""
    labels, found = data.Labels(frame), frame.copy(deep=False)
    found.attrs = {}
    for name in frame:
        if titles := labelled and labels.values(name):
            places, codes = pd.factorize(frame[name])
            texts = [titles.get(own, str(own).removesuffix(".0")) for own in codes]
            found[name] = np.array([*texts, None], object).take(places)
    return (
        found.set_axis([labels.text(c) or c for c in frame], axis=1)
        if titled
        else found
    )
