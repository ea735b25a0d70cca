"""A column's values in one of Stata's storage types, and a format that suits them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._files import clocks
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.stata.missing import MISSING
from pandas_stb._meaning.dates import (
    UNITS,
    counts_leap_seconds,
    dated,
    from_numbers,
    numbered,
    unit_in,
    with_leap_seconds,
)

# Each storage type with its code and its usual format.
_TYPES = {
    "i1": (65530, "%8.0g"),
    "i2": (65529, "%8.0g"),
    "i4": (65528, "%12.0g"),
    "f4": (65527, "%9.0g"),
    "f8": (65526, "%10.0g"),
}
_STRL = 32768  # the code of long texts; that of a short one is its length
_LONGEST_STRING, LONGEST_FORMAT = 2045, 56  # bytes
_FLOAT_BOUND, _DOUBLE_BOUND = 2.0**127, 2.0**1023  # from which on values are missing
_PERIODS = ("period[M]", "period[Q-DEC]", "period[Y-DEC]")  # that Stata has too
_TEXT_FORMAT = re.compile(r"%[-~]?[1-9][0-9]{0,3}s")
_NUMBER_FORMAT = re.compile(
    r"%-?0?(?P<width>[0-9]{1,3})[.,](?P<decimals>[0-9]+)(e|[fg]c?)"
)
_OTHER_FORMAT = re.compile(r"%21x|%(8|16)[HL]|%-?(t[bcCdghmqwy]|d).*")


class LongText(NamedTuple):
    """A text of the type strL, and the cell, counted from 1, where it first occurs."""

    row: int
    column: int
    text: bytes


class Stored(NamedTuple):
    """A column's bytes, the code of its type, its usual format, and any long texts."""

    values: np.ndarray
    code: int
    display: str
    long_texts: Sequence[LongText] = ()


def stored_column(data: Outgoing, column: Column, column_number: int) -> Stored:
    """Return a column as a .dta stores it, and record what that loses."""
    if column.kind == "O":
        return _stored_text(data, column, column_number)
    if column.kind in "mM":
        return _stored_times(data, column)
    return _stored_numbers(data, column, column.values)


def _stored_times(data: Outgoing, column: Column) -> Stored:
    """Store dates as numbers in their unit, and durations as milliseconds."""
    if column.source.dtype.name not in _PERIODS:
        data.lose_periods(column)
    unit = _unit(data, column)
    if unit == "d":
        return _stored_days(data, column)
    numbers = numbered(column.values, unit)
    if column.is_finer_than_milliseconds:
        data.lose("the times in {} were cut to milliseconds", column.name)
    if column.kind == "m":
        display = clocks.ELAPSED
    elif counts_leap_seconds(column.display):
        numbers, display = with_leap_seconds(numbers), "%tC"
    else:
        display = f"%t{unit}"
    return _stored_numbers(data, column, np.round(numbers))._replace(display=display)


def _unit(data: Outgoing, column: Column) -> str:
    """Return Stata's unit in which to store a column of times, such as "m" (months).

    That is the column's own unit, or "c" (milliseconds) if that is coarser than a day
    and some date is not the start of such a period.
    """
    unit = column.meaning.unit
    moments = column.values
    if unit in ("c", "d"):
        return unit
    if (dated(numbered(moments, unit), unit) == moments)[~np.isnat(moments)].all():
        return unit
    if unit_in(column.display):
        finer = f"are finer than {UNITS[unit]}, and now count in milliseconds"
        data.lose(f"the dates in {{}} {finer}", column.name)
    return "c"


def _stored_days(data: Outgoing, column: Column) -> Stored:
    """Store dates as days, with the time of day as a fraction."""
    moments = column.values
    midnights = moments.astype("M8[D]")
    # Apart, since no double holds all the microseconds to a distant date.
    days = numbered(midnights, "d") + (moments - midnights) / np.timedelta64(1, "D")
    if (from_numbers(days, "d") != moments)[~np.isnat(moments)].any():
        data.lose("the fractions of a millisecond in {} are not exact", column.name)
    return _stored_numbers(data, column, days)._replace(display="%td")


def _stored_numbers(data: Outgoing, column: Column, values: np.ndarray) -> Stored:
    """Store integers in the smallest type that holds them, and others as floats."""
    if values.dtype.kind in "biu":
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        for kind in ("i1", "i2", "i4"):
            if np.iinfo(kind).min < low and high < MISSING[kind].first:
                return Stored(values.astype(f"<{kind}"), *_TYPES[kind])
    is_float32 = values.dtype.kind == "f" and values.itemsize <= 4
    kind = "f4" if is_float32 and not (abs(values) >= _FLOAT_BOUND).any() else "f8"
    floats = values.astype(f"<{kind}")
    unstorable = np.isinf(floats)
    if unstorable.any():
        data.lose("the infinite values of {} became missing", column.name)
    if kind == "f8":
        too_large = (floats >= _DOUBLE_BOUND) & ~unstorable
        if too_large.any():
            data.lose("the values of {} above 8.9e307 became missing", column.name)
            unstorable |= too_large
    gaps = np.isnan(floats) | unstorable
    first, step = MISSING[kind]
    bits = floats.view(f"<i{floats.itemsize}")
    bits[gaps] = first + step * column.tags[gaps].astype(np.int64)
    return Stored(floats, *_TYPES[kind])


def _stored_text(data: Outgoing, column: Column, column_number: int) -> Stored:
    """Store text at a fixed width, or as the type strL if any is too long for that."""
    # pandas' hashing stops at a null character, and so does Stata.
    codes, distinct = pd.factorize(column.values)
    if any("\0" in text for text in column.values if text):
        data.lose("the text in {} was cut at a null character", column.name)
    if "" in distinct:
        data.lose("empty text in {} became missing", column.name)
    encoded = [text.partition("\0")[0].encode() for text in distinct]
    encoded.append(b"")  # for the gaps, whose code is -1
    width = max(max(map(len, encoded)), 1)
    if width > _LONGEST_STRING:
        return _stored_long_text(encoded, codes, column_number)
    cells = np.array(encoded, f"S{width}").take(codes)
    return Stored(cells, width, f"%{max(width, 9)}s")


def _stored_long_text(
    distinct: list[bytes], codes: np.ndarray, column_number: int
) -> Stored:
    """Store each distinct text once, and in each row a link to its first cell."""
    first_rows = np.zeros(len(distinct), np.uint64)
    first_rows[codes[::-1]] = np.arange(len(codes), 0, -1)
    links, long_texts = [], []
    for row, text in zip(first_rows.tolist(), distinct, strict=True):
        if text:
            links.append(row << 16 | column_number)
            long_texts.append(LongText(row, column_number, text))
        else:
            links.append(0)
    return Stored(np.array(links, "<u8").take(codes), _STRL, "%9s", long_texts)


def display_format(data: Outgoing, column: Column, stored: Stored) -> str:
    """Return a column's own format if Stata has it for such values, or the usual."""
    display = column.display
    if column.kind == "M":
        display = clocks.STATA_FOR_SPSS.get(display, display)
    if foreign := re.fullmatch(r"(F|COMMA|)([0-9]+)\.?([0-9]*)", display):
        name, width, decimals = foreign.groups()  # of SPSS or SAS
        display = f"%{width}.{decimals or 0}f{'c' if name == 'COMMA' else ''}"
    if _is_valid_format(display, column, stored):
        return display
    if column.has_own_format:
        data.lose("the display formats of {} are lost", column.name)
    return stored.display


def _is_valid_format(display: str, column: Column, stored: Stored) -> bool:
    """Tell whether Stata accepts a display format for this column as it is stored."""
    if len(display.encode()) > LONGEST_FORMAT:
        return False
    if column.kind == "O":
        return bool(_TEXT_FORMAT.fullmatch(display))
    if column.kind == "m":
        return bool(clocks.CLOCK.fullmatch(display))
    if column.kind == "M":
        return display.startswith("%") and unit_in(display) == unit_in(stored.display)
    if number := _NUMBER_FORMAT.fullmatch(display):
        return int(number["decimals"]) < int(number["width"])
    return bool(_OTHER_FORMAT.fullmatch(display))
