"""A column's value labels, as one table for its numbers and its lettered gaps."""

from collections.abc import Hashable
from typing import Any, TypeAlias

from pandas_stb.data import Labels

Code: TypeAlias = Any
"""A key of value labels: a number, a text, or the name of a gap such as ".a"."""

Titles: TypeAlias = dict[Code, str]
"""The texts of value labels, by code."""


def value_labels(labels: Labels, name: Hashable) -> Titles:
    """Return the labels of a column's values, with those of .a to .z."""
    return labels.values(name) | labels.gaps(name)
