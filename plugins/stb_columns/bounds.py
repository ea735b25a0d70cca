"""Numbers that a user writes, compared with a column's at its own precision."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

import numpy as np
import pandas as pd

from pandas_stb.data import Meaning
from pandas_stb.expressions import formatted
from pandas_stb.sample import Bools, Ints
from stb_columns.value_labels import Code

_GAP_NAME = re.compile(r"\.[a-z]?")
LARGEST_EXACT = 2**53  # beyond it, a float64 no longer holds every whole number


def is_gap_name(code: object) -> bool:
    """Tell whether a code is one of the texts "." and ".a" to ".z"."""
    return isinstance(code, str) and bool(_GAP_NAME.fullmatch(code))


def is_gap(value: object) -> bool:
    """Tell whether a value is a NaN, as are the missing values ``.`` and .a to .z."""
    return isinstance(value, float | np.floating) and value != value


def code_of(value: object) -> Code:
    """Return a value as value labels key it: 1 for 1.0, and ".a" for the NaN of .a."""
    if is_gap(value):
        return formatted(value, "%9.0g").strip()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    if isinstance(value, np.floating):
        return float(str(value))  # as it is written: 0.1, even in a float32
    return int(value) if isinstance(value, np.integer) else value


def as_stored(bounds: Sequence[float], column: Meaning) -> np.ndarray:
    """Return bounds as a column would hold them: 5.7 is not the same in a float32."""
    dtype = column.exact_numbers.dtype
    if dtype.kind == "O":
        written = [Decimal(str(bound)) if bound % 1 > 0 else bound for bound in bounds]
        return np.array(written, object)
    return np.array(bounds, dtype if dtype.kind == "f" else float)


def between(column: Meaning, low: float, high: float) -> Bools:
    """Return where a column's number is in a range, with both its ends."""
    numbers = column.exact_numbers
    if is_gap(low):
        return np.zeros(len(numbers), bool)
    low, high = as_stored([low, high], column)
    if low == high:
        return np.asarray(numbers == low)
    if numbers.dtype != object:
        return np.asarray((numbers >= low) & (numbers <= high))
    inside = [not is_gap(number) and low <= number <= high for number in numbers]
    return np.array(inside, bool)


def gaps_between(column: Meaning, low: float, high: float) -> Bools:
    """Return the rows with a missing value from `low` to `high`, such as .a to .c."""
    first, last = Meaning(pd.Series([low, high], dtype=float)).letters
    letters = column.letters
    return np.asarray(np.isnan(column.numbers) & (letters >= first) & (letters <= last))


def among(column: Meaning, values: Sequence[float]) -> Bools:
    """Return the rows that hold one of `values`, which are numbers or .a to .z.

    A plain missing value among them matches no row.
    """
    numbers = [value for value in values if not is_gap(value)]
    matches = np.isin(column.exact_numbers, as_stored(numbers, column))
    for value in values:
        if is_gap(value) and code_of(value) != ".":
            matches |= gaps_between(column, value, value)
    return matches


def places_among(limits: Sequence[float], column: Meaning, *, above: bool) -> Ints:
    """Return for each row how many of the rising `limits` lie below its number.

    With `above`, a limit equal to the number counts too: among the limits 10 and 20,
    the number 10 gives 1 with it and 0 without. A missing value is above all limits.
    """
    numbers = column.exact_numbers
    stored = as_stored(limits, column)
    side: Literal["left", "right"] = "right" if above else "left"
    if numbers.dtype != object:
        return np.searchsorted(stored, numbers, side)
    known = ~np.isnan(column.numbers)
    places = np.full(len(numbers), len(limits))
    places[known] = np.searchsorted(stored, numbers[known], side)
    return places
