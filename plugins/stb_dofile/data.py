"""Statements on the data as a whole: clear, preserve, restore and input."""

import re

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning, has_long_ids, stored_as, working_copy
from pandas_stb.language import Invocation, Statement, numlist, tokens
from pandas_stb.sample import new_column

_TYPED = re.compile(
    r"(?:(byte|int|long|float|double|str[0-9]+|strL)\b\s*)?(\([^()]*\)|[^\s()]+)"
)
_CLEARED = ("", "all", "*", "results", "matrix", "mata", "programs", "ado", "frames")


@Statement("clear", dry=True)
def clear(call: Invocation) -> None:
    """Forget the data: clear. With all, also fits, constraints and scalars."""
    state = call.state
    if call.text not in _CLEARED:
        raise stb.StbError("Write: clear, clear all, or clear results.")
    if call.text in _CLEARED[:3]:
        state.put(pd.DataFrame())
        state.extras.pop("file", None)
        state.extras.pop("svyset", None)
    if call.text in _CLEARED[1:4]:
        state.fit, state.returned, state.estimates = None, {}, {}
    if call.text in _CLEARED[1:3]:
        state.scalars, state.constraints = {}, {}


@Statement("preserve", dry=True)
def preserve(call: Invocation) -> None:
    """Keep the data, for restore or for the end of the do-file."""
    call.parse("ch|anged")
    call.state.preserve()


@Statement("restore", dry=True)
def restore(call: Invocation) -> None:
    """Bring back the preserved data: restore [, not | preserve]."""
    options = call.parse("not", "pres|erve")[1]
    call.state.restore(data="not" not in options, again="preserve" in options)


def lengthened(frame: pd.DataFrame, size: int) -> pd.DataFrame:
    """Return a working copy with missing rows added, up to a size."""
    # Without attrs, which pandas would copy with each column.
    bare = pd.DataFrame(frame, copy=False)
    for position, dtype in enumerate(bare.dtypes if size > len(bare) else ()):
        if isinstance(dtype, np.dtype) and dtype.kind in "biu":
            values = bare.iloc[:, position]
            if dtype.kind == "b" or has_long_ids(values):  # which floats would spoil
                bare.isetitem(position, pd.array(values.to_numpy()))
    longer = bare.reset_index(drop=not any(bare.index.names)).reindex(range(size))
    longer.attrs = frame.attrs
    return working_copy(longer)


@Statement("inp|ut", rows=True, dry=True)
def input_(call: Invocation) -> pd.DataFrame:
    """Type in data: input [TYPE] NAME ..., then a line for each row, then end."""
    frame = call.reader.frame
    declared = {
        name: storage or call.state.storage
        for storage, names in _TYPED.findall(call.text)
        for name in names.strip("()").split()
    }
    if not declared:
        raise stb.StbError("input takes the names of new columns.", code=100)
    rows = [tokens(row) for row in call.rows]
    for number, row in enumerate(rows, 1):
        if len(row) != len(declared):
            raise stb.StbError(
                f"Row {number} of input has {len(row)} values, for "
                f"{len(declared)} columns."
            )
    size = max(len(rows), len(frame))
    longer = lengthened(frame, size)
    columns = {}
    for j, (name, storage) in enumerate(declared.items()):
        cells = [row[j] for row in rows] + [""] * (size - len(rows))
        columns[new_column(longer, name, "input")] = _column(name, storage, cells)
    typed = pd.DataFrame(columns, longer.index)
    joined = pd.concat([longer, typed], axis=1) if longer.shape[1] else typed
    joined.attrs = longer.attrs
    call.state.types |= declared.items()
    return joined


def _column(name: str, storage: str, cells: list[str]) -> pd.Series:
    """Return the typed cells of one column, in its storage type."""
    if storage.startswith("str"):
        texts = [cell or np.nan for cell in cells]
        values = pd.Series(texts, dtype=pd.Series([""]).dtype)
    else:
        values = _exactly(name, [_number(name, cell) for cell in cells])
    return stored_as(values, storage, name) if values.notna().any() else values


def _exactly(name: str, numbers: list[float]) -> pd.Series:
    """Return numbers as floats, or as integers if a float would round one."""
    floats = pd.Series(numbers, dtype=float)
    if all(number != number or float(number) == number for number in numbers):
        return floats
    known = [number for number in numbers if number == number]
    if Meaning(floats).letters.any() or any(number % 1 for number in known):
        caution(
            f"{quote(name)} has whole numbers of over 15 digits beside fractions or "
            "lettered gaps, so they are rounded. To keep them, give it a type such as "
            "str20."
        )
        return floats
    whole = [int(number) if number == number else None for number in numbers]
    return Meaning(pd.Series(whole, dtype=object)).values


def _number(name: str, cell: str) -> float:
    try:
        (number,) = numlist(cell or ".")
    except ValueError:
        raise stb.StbError(
            f"{cell!r} is no number. For text, write a type such as str20 before "
            f"{name}.",
            code=109,
        ) from None
    return number
