"""Statements on the data as a whole: clear, preserve, restore and input."""

import re
from math import isnan

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.data import Meaning, has_long_ids, in_memory, stored_as, working_copy
from pandas_stb.language import Invocation, Statement, numlist, tokens
from pandas_stb.sample import new_column

_TYPED = re.compile(
    r"(?:(byte|int|long|float|double|str[0-9]+|strL)\b\s*)?(\([^()]*\)|[^\s()]+)"
)
# What clear may name that does not exist here.
_NOTHING_TO_CLEAR = ("matrix", "mata", "programs", "ado", "frames")


@Statement("clear", dry=True)
def clear(call: Invocation) -> None:
    """Forget the data: clear. With all, also fits, constraints and scalars."""
    state = call.state
    clears_all = call.text in ("all", "*")
    if not clears_all and call.text not in ("", "results", *_NOTHING_TO_CLEAR):
        raise stb.StbError("Write: clear, clear all, or clear results.")
    if clears_all or not call.text:
        state.put(pd.DataFrame())
        state.extras.pop("file", None)
        state.extras.pop("svyset", None)
    if clears_all or call.text == "results":
        state.fit = None
        state.returned = {}
        state.estimates = {}
    if clears_all:
        state.scalars = {}
        state.constraints = {}


@Statement("preserve", dry=True)
def preserve(call: Invocation) -> None:
    """Keep the data, for restore or for the end of the do-file."""
    call.parse("ch|anged")
    call.state.preserve()


@Statement("restore", dry=True)
def restore(call: Invocation) -> None:
    """Bring back the preserved data: restore [, not | preserve]."""
    _, options = call.parse("not", "pres|erve")
    call.state.restore(data="not" not in options, again="preserve" in options)


def lengthened(frame: pd.DataFrame, size: int) -> pd.DataFrame:
    """Return a working copy with missing rows added, up to a size."""
    # Without attrs, which pandas would copy with each column.
    bare = pd.DataFrame(frame, copy=False)
    if size > len(bare):
        _make_nullable(bare)
    longer = bare.reset_index(drop=not any(bare.index.names)).reindex(range(size))
    longer.attrs = frame.attrs
    return working_copy(longer)


def _make_nullable(frame: pd.DataFrame) -> None:
    """Give booleans and long ids nullable types, since floats would spoil them."""
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype) and dtype.kind in "biu":
            values = frame.iloc[:, position]
            if dtype.kind == "b" or has_long_ids(values):
                frame.isetitem(position, pd.array(values.to_numpy()))


@Statement("inp|ut", rows=True, dry=True)
def input_(call: Invocation) -> pd.DataFrame:
    """Type in data: input [TYPE] NAME ..., then a line for each row, then end."""
    frame = call.reader.frame
    in_memory(frame, "input")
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
    for position, (name, storage) in enumerate(declared.items()):
        cells = [row[position] for row in rows] + [""] * (size - len(rows))
        columns[new_column(longer, name, "input")] = _typed_column(name, storage, cells)
    typed = pd.DataFrame(columns, longer.index)
    joined = pd.concat([longer, typed], axis=1) if longer.shape[1] else typed
    joined.attrs = longer.attrs
    call.state.types |= declared.items()
    return joined


def _typed_column(name: str, storage: str, cells: list[str]) -> pd.Series:
    """Return the typed cells of one column, in its storage type."""
    if storage.startswith("str"):
        texts = [cell or np.nan for cell in cells]
        values = pd.Series(texts, dtype=pd.Series([""]).dtype)
    else:
        values = _exact_column(name, [_read_number(name, cell) for cell in cells])
    return stored_as(values, storage, name) if values.notna().any() else values


def _exact_column(name: str, numbers: list[float]) -> pd.Series:
    """Return numbers as floats, or as integers if a float would round one.

    If such a long integer stands beside fractions or the missing values .a to .z, all
    stay floats, with a warning that names the column `name`.
    """
    floats = pd.Series(numbers, dtype=float)
    if all(isnan(number) or float(number) == number for number in numbers):
        return floats
    known = [number for number in numbers if not isnan(number)]
    if Meaning(floats).letters.any() or any(number % 1 for number in known):
        caution(
            f"{quote(name)} has whole numbers of over 15 digits beside fractions or "
            "lettered gaps, so they are rounded. To keep them, give it a type such as "
            "str20."
        )
        return floats
    whole = [None if isnan(number) else int(number) for number in numbers]
    return Meaning(pd.Series(whole, dtype=object)).values


def _read_number(name: str, cell: str) -> float:
    """Read one cell of the numeric column `name`. An empty one is missing."""
    try:
        (number,) = numlist(cell or ".")
    except ValueError:
        raise stb.StbError(
            f"{cell!r} is no number. For text, write a type such as str20 before "
            f"{name}.",
            code=109,
        ) from None
    return number
