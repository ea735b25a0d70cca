"""A column's distinct values, from which xi makes its indicators."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.data import Kind, Meaning, is_missing
from pandas_stb.sample import Ints


class Levels(NamedTuple):
    """Texts or numbers in ascending order, and each row's place among them, or -1."""

    values: list[float | str]
    codes: Ints


def levels_of(column: Meaning) -> Levels:
    """Return a column's levels. Dates are numbers, and ids keep all their digits."""
    known = ~is_missing(column.values)
    are_text = column.kind in (Kind.TEXT, Kind.OTHER)
    if column.kind is Kind.OTHER:
        present = np.array([str(value) for value in column.values[known]], object)
    elif are_text:
        present = column.values[known].to_numpy(object)
    else:
        present = column.exact_numbers[known]
    places, distinct = pd.factorize(present, sort=True)
    codes = np.full(len(known), -1)
    codes[known] = places
    values = distinct.tolist()
    if not are_text and column.kind is not Kind.WHOLE:
        values = list(map(float, values))
    return Levels(values, codes)
