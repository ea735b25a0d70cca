"""import delimited and insheet: Stata's options, in terms of the reader's."""

import re
import tempfile
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb import data
from pandas_stb.checks import caution, listing, muted
from pandas_stb.expressions import Expression
from pandas_stb.language import numlist, unabbreviated, unquoted
from stb_files import reading
from stb_files.markers import markers_in

OPTIONS = (
    *("clear", "delim|iters", "varn|ames", "case", "enc|oding", "charset"),
    *("rowr|ange", "colr|ange", "stringc|ols", "numericc|ols", "asflo|at", "asdoub|le"),
    *("bindq|uotes", "stripq|uotes", "maxquotedr|ows", "decimals|eparator"),
    *("c|omma", "t|ab", "n|ames", "non|ames", "d|ouble", "nod|ouble"),  # insheet's
)
SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "whitespace": " "}
_DELIMITERS = re.compile(r'(`".*"\'|"[^"]*"|\w+|\S+?)(?:\s*,\s*([\w ]+))?')
_SPAN = re.compile(r"([0-9]{1,12})?\s*(?::\s*([0-9]{1,12}|l)?)?")
_UNUSED = "\x1f"  # ASCII's separator of fields, which takes the place of several


def choice(option: str, text: str, names: tuple[str, ...]) -> str:
    """Return the full name of one of an option's values."""
    name = unabbreviated(unquoted(text), names)
    if name is None:
        listed = ", ".join(name.replace("|", "") for name in names)
        raise stb.StbError(f"{option}() takes one of {listed}; got {text[:40]!r}.")
    return name


@dataclass(frozen=True)
class Layout:
    """How a file of delimited text is to be read.

    Attributes
    ----------
    settings : dict
        The arguments of `stb.read`.
    gap : str
        A pattern for what separates fields, if that is more than one character.
    lines, columns : slice
        The parts of the file that are wanted.
    text, numeric : list of float, or None for all
        The numbers of the columns that are to be text, and numbers.
    as_float : bool
        Whether fractions are stored in single precision.
    strips_quotes : bool
        Whether quotation marks are removed from within text.
    """

    settings: dict[str, Any]
    gap: str
    lines: slice
    columns: slice
    text: list[float] | None
    numeric: list[float] | None
    as_float: bool
    strips_quotes: bool


def layout_of(options: dict[str, str]) -> Layout:
    """Read a line's options, without the file."""
    default = next((name for name in ("tab", "comma") if name in options), "")
    sep, gap = _separator(options.get("delimiters", default).strip())
    binding = options.get("bindquotes", "loose")
    binding = choice("bindquotes", binding, ("l|oose", "s|trict", "nob|ind"))
    stripping = options.get("stripquotes", "default")
    encoding = options.get("encoding", options.get("charset", ""))
    settings = {
        "sep": sep,
        "header": _header_line(options),
        "encoding": unquoted(encoding) or None,
        "decimal": unquoted(options.get("decimalseparator", "")) or None,
        "quotes": binding != "nobind",
        "all_columns": True,  # options and names go by a column's place
    }
    if binding == "strict" and (gap or "rowrange" in options):
        raise stb.StbError(
            "bindquotes(strict) cannot go with rowrange() or several delimiters."
        )
    return Layout(
        settings=settings,
        gap=gap,
        lines=_range_option("rowrange", options),
        columns=_range_option("colrange", options),
        text=_column_numbers(options.get("stringcols", "")),
        numeric=_column_numbers(options.get("numericcols", "")),
        as_float="asfloat" in options,
        strips_quotes=choice("stripquotes", stripping, ("def|ault", "y|es")) == "yes",
    )


def _separator(text: str) -> tuple[str | None, str]:
    """Read delimiters() as (the reader's `sep`, a regex for what separates fields).

    One character needs no regex: ";" gives (";", ""). Several, or collapse, give a
    stand-in character and the regex whose matches it is to replace. Empty text gives
    (None, ""), which leaves the reader to detect the separator.
    """
    if not text:
        return None, ""
    parts = _DELIMITERS.fullmatch(text)
    if not parts:
        raise stb.StbError('Write: delimiters("CHARACTERS" [, collapse | asstring]).')
    modes = {
        choice("delimiters", word, ("collapse", "asstring"))
        for word in (parts[2] or "").split()
    }
    written = unquoted(parts[1])
    characters = SEPARATORS.get(written, written).replace("\\t", "\t")
    if characters == " " or (len(characters) < 2 and "collapse" not in modes):
        return characters or None, ""
    escaped = re.escape(characters)
    one_gap = f"(?:{escaped})" if "asstring" in modes else f"[{escaped}]"
    if not characters.isascii():
        raise stb.StbError("Of several delimiters, each must be an ASCII character.")
    return _UNUSED, f"{one_gap}+" if "collapse" in modes else one_gap


def _header_line(options: dict[str, str]) -> int | None:
    """Return the line of the names: 0 if there is none, or None to find it."""
    text = options.get("varnames", "").strip()
    if "nonames" in options or unabbreviated(text, ["non|ames"]):
        return 0
    if not text:
        return 1 if "names" in options else None
    if not text.isdecimal():
        raise stb.StbError("varnames() takes the number of a line, or nonames.")
    return int(text)


def _range_option(option: str, options: dict[str, str]) -> slice:
    """Return an option such as rowrange(2:10) as a slice."""
    ends = _SPAN.fullmatch(options.get(option, "").strip())
    if ends:
        first = int(ends[1] or 1)
        last = None if ends[2] in (None, "l") else int(ends[2])
        if first >= 1 and (last is None or last >= first):
            return slice(first - 1, last)
    raise stb.StbError(f"{option}() takes a range, such as 2:10, 2 or :10.")


def _column_numbers(text: str) -> list[float] | None:
    """Return the numbers in stringcols() or numericcols(), or None for _all."""
    if text.strip() == "_all":
        return None
    return numlist(text) if text.strip() else []


def read(path: Path, layout: Layout) -> pd.DataFrame:
    """Return the part of a file that a layout asks for."""
    needs_a_copy = layout.gap or layout.lines != slice(0, None)
    if not needs_a_copy or not path.is_file():
        return _read_as_stata_does(path, layout, layout.settings)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise stb.StbError(f"Cannot read {path}: {error.strerror}.", code=603) from None
    if b"\0" in content:
        raise stb.StbError(
            "rowrange() and several delimiters need plain text: no UTF-16 or archive."
        )
    lines = content.splitlines()
    if layout.gap:
        lines = _with_one_separator(lines, layout)
    header = layout.settings["header"]
    top = 1 if header is None else header  # the line of the names, or 0
    names = lines[top - 1 : top] if top else []
    body = lines[max(layout.lines.start, top) : layout.lines.stop]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(b"\n".join([*names, *body, b""]))
        moved = {"header": 1} if header else {}  # the names are now on the first line
        return _read_as_stata_does(copy, layout, layout.settings | moved)


def _with_one_separator(lines: list[bytes], layout: Layout) -> list[bytes]:
    """Replace each gap between fields, outside quotes, by one unused character."""
    quoted = '"[^"]*"|' if layout.settings["quotes"] else ""
    piece = re.compile(f"{quoted}({layout.gap})".encode())
    separator = _UNUSED.encode()
    return [
        piece.sub(lambda match: separator if match[1] else match[0], line)
        for line in lines
    ]


def _read_as_stata_does(
    path: Path, layout: Layout, settings: dict[str, Any]
) -> pd.DataFrame:
    """Read a file with Stata's types: true, false and NA in text all stay text."""
    with muted() as doubts:
        frame, settings = _read_every_row(path, settings)
    numeric = set(_columns_numbered(frame, layout.numeric))
    truths = {name for name, dtype in frame.dtypes.items() if dtype.kind == "b"}
    texts = {*_columns_numbered(frame, layout.text), *(truths - numeric)}
    if texts:
        frame = reading.read(path, reading.OF_TEXT, text=list(texts), **settings)
    else:
        for doubt in doubts:
            caution(doubt)
    attrs, frame.attrs = frame.attrs, {}  # or each column would copy them
    markers = markers_in(path, frame, settings)
    columns = {}
    text_in_stata = []
    for name in frame.columns[layout.columns]:
        values = frame[name]
        if name in markers:
            if name in texts or data.is_text(values):
                restored = pd.concat([values.dropna(), markers[name]])
                values = restored.reindex(frame.index)
            elif name not in numeric and (markers[name] != ".").any():
                text_in_stata.append(name)
        columns[name] = _converted(values, layout, is_numeric=name in numeric)
    if text_in_stata:
        caution(
            f"{listing(text_in_stata)} was read as numbers, with cells such as NA "
            "missing. Stata reads it as text. Choose with numericcols() or "
            "stringcols()."
        )
    table = pd.DataFrame(columns, frame.index)
    table.attrs = attrs
    return table


def _converted(values: pd.Series, layout: Layout, is_numeric: bool) -> pd.Series:
    """Return a column as stripquotes(), numericcols() and asfloat would have it."""
    if data.is_text(values) and layout.strips_quotes:
        values = values.str.replace('"', "")
    if data.is_text(values) and is_numeric:
        values = _as_numbers(values, layout.settings["decimal"])
    if layout.as_float and values.dtype == float and (values % 1 > 0).any():
        return values.astype(np.float32)
    return values


def _as_numbers(cells: pd.Series, decimal: str | None) -> pd.Series:
    """Return text as numbers under a decimal mark. What is no number is missing."""
    if decimal:
        thousands = re.escape("." if decimal == "," else ",")
        cells = cells.str.replace(rf"{thousands}([0-9]{{3}})\b", r"\1", regex=True)
        cells = cells.str.replace(decimal, ".")
    return data.computed(cells.to_frame("cell"), Expression("real(cell)"))


def _read_every_row(
    path: Path, settings: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read a text file with all_rows=True or, if that fails, without it.

    Return the table and the settings that worked. Stata keeps every row; the second
    attempt leaves out remarks that lack fields, with a warning.
    """
    complete = settings | {"all_rows": True}
    try:
        return reading.read(path, reading.OF_TEXT, **complete), complete
    except stb.StbError:
        return reading.read(path, reading.OF_TEXT, **settings), settings


def _columns_numbered(
    frame: pd.DataFrame, numbers: list[float] | None
) -> list[Hashable]:
    """Return the names of the columns with these numbers, from 1; all for None."""
    wanted = set(numbers or ())
    return [
        name
        for number, name in enumerate(frame, 1)
        if numbers is None or number in wanted
    ]
