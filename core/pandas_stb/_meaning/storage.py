"""The type that stores a new or changed column."""

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._errors import StbError, plural, quote
from pandas_stb._meaning.column import Kind, is_text, meaning_of
from pandas_stb._meaning.dates import as_moments, dated
from pandas_stb._meaning.numbers import has_long_ids
from pandas_stb._telling import tell

Storage: TypeAlias = str | None
"""One of Stata's types: "byte", "int", "long", "float", "double", "str10" or "strL"."""

_LARGEST = {"byte": 100, "int": 32_740, "long": 2_147_483_620}
_LEAST = {"byte": -127, "int": -32_767, "long": -2_147_483_647}
_TEXT = re.compile(r"str([0-9]{1,4}|L)?")


def stored_as(values: pd.Series, storage: Storage, name: Hashable) -> pd.Series:
    """Return a new column in one of Stata's types; float64 if none is given.

    Whole numbers are held in int64, or in float64 if any is missing.
    """
    text = _TEXT.fullmatch(storage or "")
    if not (text or storage in (None, "float", "double", *_LARGEST)):
        raise StbError(f"{quote(storage)} is not a type, such as 'float' or 'long'.")
    if is_text(values):
        if storage in _LARGEST:
            raise StbError(f"Text cannot be stored as {storage}.", code=109)
        width = text and text[1] and text[1] != "L" and int(text[1])
        return values.str.slice(0, width) if width else values
    if text:
        raise StbError(f"Numbers cannot be stored as {storage}.", code=109)
    if values.dtype.kind not in "biuf":
        return values
    numbers = values.to_numpy(float, na_value=np.nan)
    if storage in _LARGEST:
        return _whole(numbers, storage, name).set_axis(values.index)
    found = numbers.astype(np.float32) if storage == "float" else numbers
    exact = 2.0**24 if storage == "float" else 2.0**53
    if (storage == "float" or values.dtype.kind in "iu") and (
        abs(found) >= exact
    ).any():
        if storage != "float":
            return values  # ids, which no float holds
        changed = np.count_nonzero((found != numbers) & (numbers % 1 == 0))
        found[np.isinf(found) & np.isfinite(numbers)] = np.nan  # too large for a float
        if changed:
            tell(
                f"Stored as float, {quote(name)} has {plural(changed, 'whole number')} "
                "changed. To keep every digit, give the type long or double."
            )
    return (
        pd.Series(found, values.index, copy=False)
        if found.dtype != values.dtype or storage == "float"
        else values
    )


def as_dates(numbers: np.ndarray, frame: pd.DataFrame, label: Hashable) -> pd.Series:
    """Return numbers as dates or durations, in the unit and zone of a column."""
    old = meaning_of(frame, label)
    if old.kind is Kind.DURATION:
        return pd.Series(pd.to_timedelta(numbers, unit="ms"))
    found, zone = pd.Series(dated(numbers, old.unit)), old.zone
    return (
        found.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if zone
        else found
    )


def stored_like(
    values: pd.Series,
    frame: pd.DataFrame,
    label: Hashable,
    *,
    rows: NDArray[np.bool_] | None = None,
    single: bool = False,
) -> pd.Series:
    """Return a column with new values in some `rows`, if possible in its own type.

    If `single`, they are rounded to float32 instead.
    """
    old = frame[label]
    dtype: Any = old.dtype
    if isinstance(dtype, pd.CategoricalDtype) or is_text(old):
        found = (
            values
            if rows is None
            else values.astype(object).where(rows, old.astype(object))
        )
        if not isinstance(dtype, pd.CategoricalDtype):
            return found.astype(dtype)
        new = pd.Index(found.dropna().unique()).difference(dtype.categories)
        return found.astype(
            pd.CategoricalDtype([*dtype.categories, *new], dtype.ordered)
        )
    if dtype.kind not in "biuf" and as_moments(old) is not None:
        if values.dtype.kind in "iuf":  # of which only those that changed are converted
            now, before = values.to_numpy(float), meaning_of(frame, label).numbers
            differs = (now != before) & ~(np.isnan(now) & np.isnan(before))
            rows = differs & (True if rows is None else rows)
            values = as_dates(now, frame, label).set_axis(old.index)
        old = pd.Series(as_moments(old), old.index) if dtype.kind == "O" else old
        return values if rows is None else values.where(rows, old)
    if dtype.kind in "iu" and values.dtype.kind == "f" and has_long_ids(old):
        rows = (values != old.astype(float)).to_numpy() & (
            True if rows is None else rows
        )
        new = values[rows].dropna()
        unsigned = int(old.max()) >= 2**63
        low, high = (0, 2.0**64) if unsigned else (-(2.0**63), 2.0**63)
        if ((new % 1 == 0) & (new >= low) & (new < high)).all():
            wide: Any = "UInt64" if unsigned else "Int64"
            return old.astype(wide).mask(rows, values.where(rows).astype(wide))
    if rows is not None:
        values = values.where(
            rows,
            old
            if isinstance(dtype, np.dtype) and dtype.kind in "iuf"
            else old.astype(float),
        )
    if single:
        return stored_as(values, "float", label)
    if values.dtype == dtype or dtype.kind not in "biuf":
        return values
    with suppress(ValueError, TypeError, OverflowError):
        if dtype.kind == "f" or not (isinstance(dtype, np.dtype) and values.hasnans):
            narrow = values.astype(dtype)
            if np.array_equal(
                narrow.to_numpy(float, na_value=np.nan), values, equal_nan=True
            ):
                return narrow
    return values


def storage_of(values: pd.Series) -> str:
    """Return the smallest of Stata's types that holds a column."""
    if is_text(values):
        longest = int(values.dropna().astype(str).str.len().to_numpy().max(initial=1))
        return f"str{longest}" if longest <= 2045 else "strL"
    whole = values.dtype.kind in "biu" or (
        values.dtype == float and not (values % 1 > 0).any()
    )
    if whole and values.notna().any():
        low, high = values.min(), values.max()
        fitting = (
            own for own in _LARGEST if _LEAST[own] <= low and high <= _LARGEST[own]
        )
        return next(fitting, "double")
    return "float" if values.dtype == np.float32 else "double"


def _whole(numbers: np.ndarray, storage: str, name: Hashable) -> pd.Series:
    found = np.trunc(numbers)
    outside = (found > _LARGEST[storage]) | (found < _LEAST[storage])
    if cut := np.count_nonzero(abs(found - numbers) > 0):
        tell(f"Stored as {storage}, {quote(name)} lost {plural(cut, 'fraction')}.")
    if count := np.count_nonzero(outside):
        found[outside] = np.nan
        tell(
            f"{plural(count, 'value')} of {quote(name)} did not fit the type {storage}."
        )
    return pd.Series(found if np.isnan(found).any() else found.astype(np.int64))
