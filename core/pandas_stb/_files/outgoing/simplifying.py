"""From a column's plain values to one of the few kinds that files have."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time

import numpy as np
import pandas as pd

from pandas_stb._files.clocks import in_calendar
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.plain import placed, plain, taken

Lose = Callable[[str], None]
"""Records a loss, in whose wording {} stands for the column."""

BECAME_TEXT = "the values of {} became text"
ORDER_LOST = "the order of the categories of {} is lost"
ROUNDED = "the numbers in {} were rounded to about 16 digits"
_ZONE_LOST = "the time zone of {} is lost"


def simplified(column: Meaning, lose: Lose) -> pd.Series:
    """Return a column as numbers, dates, durations, periods, or text.

    Times of day become durations. A categorical stays one only if it is of text.
    Integers that no dtype holds stay objects.
    """
    if column.categories is not None:
        return _from_categories(plain(column.source), lose)
    values = column.values
    if _is_blank_text(column):
        return pd.Series([None] * len(values), dtype=object)
    if column.kind is Kind.NUMBER:
        return _as_doubles_at_most(column, lose)
    is_timed = column.kind in (Kind.DATE, Kind.DURATION)
    if column.kind is Kind.OTHER or (is_timed and values.dtype == object):
        return _from_objects(values, lose)
    if values.dtype.kind == "M":
        return _from_moments(values, lose)
    return values


def _is_blank_text(column: Meaning) -> bool:
    """Tell whether a column of objects or strings is all missing, with no .a to .z."""
    return (
        column.source.dtype.kind in "OU"
        and column.kind is Kind.NUMBER
        and not column.values.notna().any()
        and not column.letters.any()
    )


def _as_doubles_at_most(column: Meaning, lose: Lose) -> pd.Series:
    """Return numbers as floats, and record the loss if they had more digits."""
    if column.values.dtype in (np.float32, np.float64):
        return column.values
    lose(ROUNDED)  # or its plain values would have been floats
    return pd.Series(column.numbers)


def _from_categories(values: pd.Series, lose: Lose) -> pd.Series:
    """Return categories of text as a categorical, and others as their plain values."""
    categories = values.cat.categories
    losses_in_levels: list[str] = []
    levels = simplified(Meaning(pd.Series(categories)), losses_in_levels.append)
    if Meaning(levels).kind is Kind.TEXT:
        names = levels if levels.is_unique else map(repr, categories)
        if not isinstance(categories, pd.IntervalIndex) and losses_in_levels:
            lose(BECAME_TEXT)
        return values.cat.rename_categories(list(names))
    for loss in losses_in_levels:
        lose(loss)
    if len(levels) > 1 and not levels.is_monotonic_increasing:
        lose(ORDER_LOST)
    return taken(levels, values.cat.codes.to_numpy(), exact=True)


def _from_moments(values: pd.Series, lose: Lose) -> pd.Series:
    """Return dates without a time zone, or as text if no file's calendar has them."""
    if values.dt.tz is not None:
        lose(_ZONE_LOST)
        values = values.dt.tz_localize(None)  # the time on the clock
    moments = values.to_numpy()
    if in_calendar(moments):
        return values
    lose(BECAME_TEXT)
    return pd.Series(moments.astype(str), dtype=object).mask(np.isnat(moments))


def _in_utc(cell: object) -> object:
    """Return a time with a zone as the bare time in UTC, and any other as it is."""
    if isinstance(cell, datetime) and cell.tzinfo:
        return cell.astimezone(UTC).replace(tzinfo=None)
    return cell


def _from_objects(values: pd.Series, lose: Lose) -> pd.Series:
    """Return objects that no dtype holds as dates, as durations, or else as text."""
    is_present = values.notna().to_numpy()
    cells = values[is_present].tolist()
    if all(isinstance(cell, date | np.datetime64) for cell in cells):
        if any(getattr(cell, "tzinfo", None) for cell in cells):
            lose("the times in {} that had a zone are now in UTC")
        moments = np.array(list(map(_in_utc, cells)), "M8[us]")
        return _from_moments(placed(pd.Series(moments), is_present), lose)
    if all(isinstance(cell, time) for cell in cells):
        if any(cell.tzinfo for cell in cells):
            lose(_ZONE_LOST)
        spans = [cell.replace(tzinfo=None).isoformat() for cell in cells]
        return placed(pd.Series(pd.to_timedelta(spans)), is_present)
    if not all(isinstance(cell, str) for cell in cells):
        lose(BECAME_TEXT)
    return placed(pd.Series(list(map(full_text, cells)), dtype=object), is_present)


def full_text(cell: object) -> str:
    """Return all of a value as text, where `str` would abridge an array."""
    if isinstance(cell, bytes):
        with suppress(UnicodeDecodeError):
            return cell.decode()
    return str(cell.tolist() if isinstance(cell, np.ndarray) else cell)


def texts_of(values: pd.Series) -> np.ndarray:
    """Return a column as objects that are text or None."""
    texts = np.array(values.astype(object))
    texts[values.isna().to_numpy()] = None
    if pd.api.types.infer_dtype(texts) != "string":
        texts[:] = [None if value is None else str(value) for value in texts]
    return texts
