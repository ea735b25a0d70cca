"""Names for what an expression computes with.

Each stands for one value or for one in each row, which NumPy's broadcasting treats
alike. No union that a type checker can follow says so, and so they are names for
the reader only.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

Numbers: TypeAlias = Any
"""A NumPy number, or an array with one for each row."""

Text: TypeAlias = Any
"""A str, or a Series with one for each row. Missing text is ""."""

Mask: TypeAlias = Any
"""A NumPy boolean, or an array with one for each row."""

Value: TypeAlias = Any
"""`Numbers`, `Text` or a `Mask`."""

Cell: TypeAlias = Any
"""One row's value as Python holds it: a float, an int, a Fraction or a str."""

FunctionTable: TypeAlias = dict[str, tuple[str, Callable[..., Value]]]
"""By a function's name: the kinds of its arguments, as in `Function`, and its code."""
