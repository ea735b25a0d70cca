"""Writing SPSS's .sav, through pyreadstat."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._dates import unit_in
from pandas_stb._files._outgoing import Column, Outgoing
from pandas_stb._files._readstat import DURATION
from pandas_stb._tags import NAMES
from pandas_stb.checks import require

_EPOCH = np.datetime64("1582-10-14")
_RESERVED = re.compile("(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with")
_NUMERIC = re.compile(r"(F|E|N|COMMA|DOT|DOLLAR|PCT|MOYR|QYR|WKYR)[0-9]+(\.[0-9]+)?")
_DATED = re.compile(r"([AEJS]?DATE|DATETIME|YMDHMS)(1[01]|8|2[0-9])(\.[0-9]+)?")
_LONGEST = 32767


def write_sav(data: Outgoing, path: Path) -> None:
    """Write the columns with their labels, formats and missing codes."""
    columns = data.coded_columns()
    names = data.legal_names([own.name for own in columns], _legal, str.casefold)
    values, titles, labels, formats, missing = {}, {}, {}, {}, {}
    for name, column in zip(names, columns, strict=True):
        values[name], display = _stored(data, column)
        if declared := _missing(data, column, values[name]):
            missing[name] = declared
        if display := _format(data, column, display):
            formats[name] = display
        if own := _labels(data, column):
            labels[name] = own
        what = "the labels of {} were cut to 255 bytes"
        titles[name] = data.cut(column.title, 255, 255, what, column.name) or None
    what = "the data's label {} was cut to 64 bytes"
    require("pyreadstat", "files").write_sav(
        pd.DataFrame(values),
        str(path),
        file_label=data.cut(data.title, 64, 64, what, data.title),
        column_labels=list(titles.values()),
        variable_value_labels=labels,
        variable_format=formats,
        missing_ranges=missing,
    )


def _legal(name: str) -> str:
    name = re.sub(r"[^\w.@#$]", "_", name)
    if not (name[:1].isalpha() or name[:1] == "@") or _RESERVED.fullmatch(name):
        name = f"v{name}"
    return re.sub(r"\.$", "_", name.encode()[:64].decode(errors="ignore"))


def _stored(data: Outgoing, column: Column) -> tuple[Any, str]:
    """Return a column's values, and the format that they need."""
    values = column.values
    if column.kind == "O":
        what = "the text in {} was cut at a null character or at closing spaces"
        texts = [(text or "").partition("\0")[0].rstrip(" ") for text in values]
        if any(a != b for a, b in zip(texts, values, strict=True) if b is not None):
            data.lose(what, column.name)
        elif (values == "").any():
            data.lose("empty text in {} became missing", column.name)
        what = f"the text in {{}} was cut to {_LONGEST:,} bytes"
        texts = [
            data.cut(t, _LONGEST, _LONGEST, what, column.name) if len(t) > 8000 else t
            for t in texts
        ]
        return pd.Series(texts, dtype=object), ""
    if column.kind in "mM":
        if (values.astype(f"{column.kind}8[s]") != values)[~np.isnat(values)].any():
            data.lose("the fractions of a second in {} are not exact", column.name)
        since = values if column.kind == "m" else values.astype("M8[us]") - _EPOCH
        timed = column.kind == "M" and (
            column.unit == "c"
            or (since % np.timedelta64(1, "D") > np.timedelta64(0)).any()
        )
        display = "TIME8" if column.kind == "m" else "DATETIME20" if timed else "DATE11"
        return since / np.timedelta64(1, "s"), display
    numbers = values.astype(float)
    if np.isinf(numbers).any():
        data.lose("the infinite values of {} became missing", column.name)
        numbers[np.isinf(numbers)] = np.nan
    digits = len(f"{np.fmax.reduce(abs(numbers), initial=0):.0f}") + 1
    return numbers, "" if column.kind == "f" else f"F{max(digits, 8)}.0"


def _missing(data: Outgoing, column: Column, numbers: Any) -> list[Any]:
    """Put back the codes that SPSS had for .a to .z, and return how to declare them."""
    tags = np.unique(column.tags[column.tags > 0])
    codes = sorted(column.missing_codes.values())
    if (
        not all(NAMES[tag] in column.missing_codes for tag in tags)
        or column.kind != "f"
    ):
        data.lose_tags(column)
        return []
    single = len(codes) <= 3
    taken = (
        np.isin(numbers, codes)
        if single
        else (numbers >= codes[0]) & (numbers <= codes[-1])
    )
    if taken.any():
        data.lose_tags(column)
        return []
    for tag in tags:
        numbers[column.tags == tag] = column.missing_codes[NAMES[tag]]
    return codes if single else [{"lo": codes[0], "hi": codes[-1]}]


def _format(data: Outgoing, column: Column, needed: str) -> str:
    own = column.display
    if found := re.fullmatch(r"%-?0?([0-9]+)\.([0-9]+)f(c?)", own):  # of Stata
        own = f"{'COMMA' if found[3] else 'F'}{found[1]}.{found[2]}"
    fits: object
    if column.kind == "M":
        fits = _DATED.fullmatch(own) and unit_in(own) == unit_in(needed)
    elif column.kind == "m":
        fits = DURATION.fullmatch(own) and re.search("TIME[0-9]", own)
    else:
        fits = column.kind != "O" and _NUMERIC.fullmatch(own)
    if not fits and column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return own if fits else needed


def _labels(data: Outgoing, column: Column) -> dict[Any, str]:
    if column.missing_labels.keys() - column.missing_codes.keys():
        data.lose("the labels of .a to .z in {} are lost", column.name)
    found: dict[Any, str] = {}
    what = "value labels of {} were cut to 120 bytes"
    for code, text in column.labels.items():
        if column.kind in "mM" or isinstance(code, str) != (column.kind == "O"):
            data.lose_label(column, code)
        else:
            key = code if isinstance(code, str) else float(code)
            found[key] = data.cut(str(text), 120, 120, what, column.name)
    return found
