"""A column's distinct values, and columns made of Python's numbers."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from pandas_stb.checks import caution, quote
from pandas_stb.data import Groups, Kind, Meaning, has_long_ids
from pandas_stb.sample import Bools, Ints

TEXT = pd.Series([""]).dtype  # object before pandas 3, and str since


def only_in(rows: Bools | None, column: Meaning) -> Meaning:
    """Return a column that is missing outside some rows, and unchanged in them."""
    if rows is None or rows.all():
        return column
    return column.take(np.where(rows, np.arange(len(rows)), -1))


def distinct(values: pd.Series) -> tuple[Ints, Ints]:
    """Return each row's index among the distinct values, and the first row of each.

    Missing counts as a value, and each of .a to .z as another.
    """
    groups = Groups(values.to_frame(0), [0], ordered=False)
    return groups.codes, groups.firsts


def times_as_text(column: Meaning) -> Meaning:
    """Return times of day as they are written, and any other column as it is."""
    if not column.is_time_of_day:
        return column
    return Meaning(column.source.astype(object).map(str, na_action="ignore"))


def as_text(column: Meaning) -> pd.Series:
    """Return a column of text, in which any other object is written out."""
    if column.kind is Kind.TEXT:
        return column.values
    return column.values.map(str, na_action="ignore")


def numbers_column(cells: Sequence[object] | np.ndarray, name: Hashable) -> pd.Series:
    """Return Python numbers as a Series, in a dtype that rounds none of them.

    None is missing. [1, 2] gives integers and [1, None] floats, but ids too long for a
    float stay integers even beside a missing value. A warning that calls the column
    `name` says if .a to .z can then not be kept apart.
    """
    numbers = [np.nan if cell is None else cell for cell in cells]
    objects = pd.Series(numbers, dtype=object)
    values = Meaning(objects).values
    if values.dtype.kind == "f":
        return values
    if values.dtype != object and not values.hasnans:
        return values
    floats = objects.astype(float)
    if values.dtype != object and not has_long_ids(values):
        return floats
    if Meaning(floats).letters.any():
        caution(
            f"{quote(name)} holds numbers of over 15 digits, beside which the missing "
            "values .a to .z cannot be kept apart. They became one."
        )
    return objects if values.dtype == object else values
