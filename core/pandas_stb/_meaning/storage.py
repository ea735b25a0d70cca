"""Stata's storage types, and what a column loses when it is put into one."""

import re
from collections.abc import Hashable
from enum import Enum, auto
from typing import TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, plural, quote
from pandas_stb._basics.notes import in_a_script, is_on_a_partition, tell
from pandas_stb._meaning.column import Kind, Meaning, is_text
from pandas_stb._meaning.numbers import EXACT_IN_FLOAT32, as_numbers, has_long_ids

Storage: TypeAlias = str | None
"""One of Stata's types: "byte", "int", "long", "float", "double", "str10" or "strL"."""

_LARGEST = {"byte": 100, "int": 32_740, "long": 2_147_483_620}
_LEAST = {"byte": -127, "int": -32_767, "long": -2_147_483_647}
_TEXT_TYPE = re.compile(r"str(?P<width>[0-9]{1,4}|L)?")
_WIDEST_TEXT = 2045  # beyond which Stata needs strL


class Origin(Enum):
    """Where numbers come from, which says whether they may be ids."""

    COPY = auto()
    PRODUCT = auto()
    UNKNOWN = auto()


def stored_as(
    values: pd.Series, storage: Storage, name: Hashable, *, copied: bool = False
) -> pd.Series:
    """Return a new column in one of Stata's types; float64 if none is given.

    Whole numbers are held in int64, or in float64 if any is missing. Those that were
    `copied` from a column may be ids, so any rounding of them draws a warning.
    """
    return stored_from(Origin.COPY if copied else Origin.UNKNOWN, values, storage, name)


def stored_from(
    origin: Origin, values: pd.Series, storage: Storage, name: Hashable
) -> pd.Series:
    """Return a column in one of Stata's types, as `stored_as` does.

    The values' `origin` says whether to warn when whole numbers are rounded.
    """
    text_type = _TEXT_TYPE.fullmatch(storage or "")
    if not (text_type or storage in (None, "float", "double", *_LARGEST)):
        raise StbError(f"{quote(storage)} is not a type, such as 'float' or 'long'.")
    column = Meaning(values)
    if column.kind in (Kind.TEXT, Kind.OTHER):
        if storage in _LARGEST:
            raise StbError(f"Text cannot be stored as {storage}.", code=109)
        if text_type and text_type["width"] and column.kind is Kind.TEXT:
            return _text_of_width(column.values, text_type["width"], name)
        return values
    if text_type:
        raise StbError(f"Numbers cannot be stored as {storage}.", code=109)
    return _stored_numbers(column, storage, name, origin)


def _stored_numbers(
    column: Meaning, storage: Storage, name: Hashable, origin: Origin
) -> pd.Series:
    """Return numbers in one of Stata's numeric types, and dates as they are."""
    values = column.source
    if values.dtype.kind not in "biuf" and not _are_objects_to_narrow(column, storage):
        return values
    if storage in _LARGEST:
        return _as_integers(column.numbers, storage, name).set_axis(values.index)
    if storage == "float":
        return _as_float32(column, name, origin).set_axis(values.index)
    if values.dtype == float or has_long_ids(values):
        return values
    return pd.Series(column.numbers, values.index, copy=False)


def _are_objects_to_narrow(column: Meaning, storage: Storage) -> bool:
    """Tell whether an object column holds numbers and `storage` is below double."""
    is_object = column.is_numeric and column.values.dtype == object
    return is_object and storage not in (None, "double")


def _note_loss(message: str) -> None:
    """Report a loss of precision: a note in a do-file, and otherwise a warning.

    The author of a do-file expects Stata's types to cut values.
    """
    if in_a_script():
        tell(message)
    else:
        caution(message)


def _text_of_width(text: pd.Series, written_width: str, name: Hashable) -> pd.Series:
    """Return text cut to the width of a type such as str10. "L" and 0 set no limit."""
    width = 0 if written_width == "L" else int(written_width)
    if not width:
        return text
    if count := int((text.str.len() > width).sum()):
        _note_loss(
            f"Stored as str{width}, {quote(name)} has {plural(count, 'text')} cut."
        )
    return text.str.slice(0, width)


def _as_float32(column: Meaning, name: Hashable, origin: Origin) -> pd.Series:
    """Return numbers as float32, and tell of whole numbers that this changes.

    Those that are too large for it become missing.
    """
    numbers = column.numbers
    with np.errstate(over="ignore"):
        single = numbers.astype(np.float32)
    if (abs(single) >= EXACT_IN_FLOAT32).any():
        differs = single.astype(float) != column.exact_numbers
        too_large = np.isinf(single) & np.isfinite(numbers)
        if changed := np.count_nonzero(differs & (numbers % 1 == 0)):
            fits_long = storage_of(pd.Series(numbers)) in _LARGEST
            message = (
                f"Stored as float, {quote(name)} has {plural(changed, 'whole number')} "
                "changed. To keep every digit, give the type "
                f"{'long or double' if fits_long else 'double'}."
            )
            if too_large.any() or _spoils_ids(column, single, origin):
                caution(message)
            else:
                _note_loss(message)
        single[too_large] = np.nan
    return pd.Series(single, copy=False)


def _spoils_ids(column: Meaning, single: np.ndarray, origin: Origin) -> bool:
    """Tell whether rounding a column to the float32 `single` may have spoiled ids.

    Call it once some value is known to have changed. The answer is yes if all values
    are whole, and either were copied from another column or are no longer all told
    apart, as 16777216 and 16777217. Products are never taken for ids.
    """
    known = np.isfinite(column.numbers)
    if origin is Origin.PRODUCT or (column.numbers[known] % 1 != 0).any():
        return False
    if origin is Origin.COPY or is_on_a_partition():  # which sees no other's values
        return True
    return len(pd.unique(single[known])) < len(pd.unique(column.exact_numbers[known]))


def storage_of(values: pd.Series) -> str:
    """Return the smallest of Stata's types that holds a column."""
    if is_text(values):
        longest = int(values.dropna().astype(str).str.len().to_numpy().max(initial=1))
        return f"str{longest}" if longest <= _WIDEST_TEXT else "strL"
    if values.dtype.kind not in "biu" and values.dtype != float:
        return "float" if values.dtype == np.float32 else "double"
    numbers = as_numbers(values, values.name)
    if numbers.dtype.kind == "f":
        numbers = numbers[~np.isnan(numbers)]
        if (np.trunc(numbers) != numbers).any():
            return "double"
    if not len(numbers):
        return "double"
    low, high = numbers.min().item(), numbers.max().item()
    fitting = (
        kind for kind in _LARGEST if _LEAST[kind] <= low and high <= _LARGEST[kind]
    )
    return next(fitting, "double")


def _as_integers(numbers: np.ndarray, storage: str, name: Hashable) -> pd.Series:
    """Return numbers cut to a byte, int or long. Those beyond it become missing."""
    whole = np.trunc(numbers)
    outside = (whole > _LARGEST[storage]) | (whole < _LEAST[storage])
    if cut := np.count_nonzero(abs(whole - numbers) > 0):
        _note_loss(
            f"Stored as {storage}, {quote(name)} lost {plural(cut, 'fraction')}."
        )
    if count := np.count_nonzero(outside):
        whole[outside] = np.nan
        caution(
            f"{plural(count, 'value')} of {quote(name)} did not fit the type {storage}."
        )
    return pd.Series(whole if np.isnan(whole).any() else whole.astype(np.int64))
