"""Settings, checks, and the statements that are skipped."""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import generator, one_of, quote, whole_number
from pandas_stb.data import is_text, tell
from pandas_stb.language import Invocation, Statement, numlist, unquoted
from pandas_stb.sample import new_column, varlist
from stb_dofile.tables import lengthened

_MOST_ROWS = 2**31 - 1
_KEEPING = (
    "log",
    "cmdlog",
    "format",
    "compress",
    "more",
    "pause",
    "notes",
    "note",
    "cls",
)
_WINDOWS = ("br|owse", "h|elp")
_GRAPHS = (
    *("gr|aph", "tw|oway", "sc|atter", "line", "hist|ogram", "kdensity", "lowess"),
    *(
        "qnorm",
        "pnorm",
        "rvfplot",
        "rvpplot",
        "avplot",
        "avplots",
        "lvr2plot",
        "coefplot",
    ),
    *("binscatter", "tsline", "xtline", "dotplot", "spikeplot"),
)
_EXPORTS = (
    *(
        "esttab",
        "estout",
        "estadd",
        "outreg",
        "outreg2",
        "tabout",
        "putexcel",
        "putdocx",
    ),
    *("putpdf", "collect"),
)


@Statement(*_KEEPING, *_WINDOWS, *_GRAPHS, *_EXPORTS)
def skipped(call: Invocation) -> None:
    """Do nothing, with a note: logs, formats, graphs and exports of tables."""
    tell(f"Skipped: {call.name} has no effect here.")


@Statement("vers|ion", prefix=True)
def version(call: Invocation) -> Any:
    """Do nothing, or run the command after the colon."""
    return call.run(call.command) if call.command else skipped(call)


def _number(call: Invocation, text: str, most: float) -> int:
    value = call.reader.expression(text).scalar(call.state.data)
    return whole_number(call.text.split()[0], value, 0, most)


@Statement("set")
def set_(call: Invocation) -> None:
    """Set one of obs N, seed N and type float|double. The others are skipped."""
    what, _, text = call.text.partition(",")[0].strip().partition(" ")
    state = call.state
    if what in ("ob", "obs"):
        frame, size = (
            pd.DataFrame() if state.data is None else state.data,
            _number(call, text, _MOST_ROWS),
        )
        if size < len(frame):
            raise stb.StbError(f"There are {len(frame):,} observations already.")
        state.put(lengthened(frame, size))
    elif what in ("se", "see", "seed"):
        state.random = generator(_number(call, text, 2**53))
    elif what in ("ty", "typ", "type"):
        state.storage = one_of("type", text.strip(), ("float", "double"))
    elif what == "level" and text.strip() != "95":
        raise stb.StbError("set level is not available. Give each command its level().")
    else:
        tell(f"Skipped: set {what} has no effect here.")


@Statement("cd", "pwd")
def cd(call: Invocation) -> None:
    """Look for this script's files in another folder: cd FOLDER."""
    state, name = call.state, unquoted(call.text).replace("\\", "/")
    places = [own / os.path.expanduser(name) for own in (state.directory, state.folder)]
    found = next((own for own in places if os.path.isdir(own)), None)
    if found is None:
        raise stb.StbError(f"There is no folder {quote(name)}.", code=170)
    state.directory = Path(found)
    tell(f"The folder is {found}.")


@Statement("conf|irm")
def confirm(call: Invocation) -> None:
    """Check a claim: confirm [new|numeric|string] variable, [new] file, or number."""
    found = re.fullmatch(
        r"(?:(new|numeric|str\w*|integer)\s+)?(v\w*|f\w*|n\w*|e\w*|sca\w*)\s*(.*?)(\s*,\s*ex\w*)?",
        call.text,
    )
    if not found:
        raise stb.StbError(
            "Write: confirm [new|numeric|string] variable|file|number ..."
        )
    kind, what, text, exact = found.groups("")
    state = call.state
    if what.startswith("v"):
        _confirm_columns(call, kind, text, bool(exact))
    elif what.startswith("f"):
        exists = state.exists(state.path(unquoted(text), reading=True))
        if exists == (kind == "new"):
            said = "exists already" if exists else "is not there"
            raise stb.StbError(f"The file {text} {said}.", code=602 if exists else 601)
    elif what.startswith("s"):
        call.reader.expression(f"scalar({text})").scalar()
    elif what.startswith("e"):
        if not text:
            raise stb.StbError("Something was expected.", code=6)
    else:
        _confirm_number(text, whole=kind == "integer")


def _confirm_columns(call: Invocation, kind: str, text: str, exact: bool) -> None:
    frame = call.reader.frame
    if kind == "new":
        for name in text.split():
            new_column(frame, name, "confirm")
        return
    for label in varlist(frame, text) if exact else call.reader.columns(text):
        if kind and is_text(frame[label]) == (kind == "numeric"):
            raise stb.StbError(f"{quote(label)} is not {kind}.", code=7)


def _confirm_number(text: str, whole: bool) -> None:
    try:
        (number,) = numlist(text)
    except ValueError:
        number = float("nan")
    if number != number or (whole and number % 1):
        raise stb.StbError(f"{text!r} is not such a number.", code=7)
