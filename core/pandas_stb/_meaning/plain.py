"""The same values in one of a few dtypes, whatever the column's own."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from importlib import import_module
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from pandas_stb._blocks import ColumnArray
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import digits_of, has_long_ids, whole_numbers

_Number: TypeAlias = int | float | Decimal | np.bool_ | np.integer | np.floating
_NUMBERS = get_args(_Number)
_NULLABLE = {"b": "boolean", "i": "Int{}", "u": "UInt{}"}


def plain(values: pd.Series) -> pd.Series:
    """Return a column in the plainest dtype that loses nothing.

    That is NumPy's, or pandas' own for text, categories, periods, times with a zone,
    and whole numbers or booleans with gaps. Objects stay objects only if they are text
    or no dtype holds them. A time of day is the duration since midnight.
    """
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        simple = _from_numpy(values)
    elif isinstance(dtype, pd.SparseDtype):
        simple = plain(_dense(values.array))
    elif isinstance(dtype, pd.CategoricalDtype):
        simple = _with_plain_categories(values)
    elif dtype.kind in "biuf":
        simple = _from_nullable(values)
    elif isinstance(dtype, pd.ArrowDtype):
        simple = plain(_from_arrow(values))
    elif values.dtype == object:
        simple = _from_objects(values)
    else:
        simple = values
    return values if simple is values else _in_place_of(values, simple)


def _in_place_of(old: pd.Series, new: pd.Series) -> pd.Series:
    """Return a new column with the index and the name of an old one."""
    column = new.set_axis(old.index)
    column.name = old.name
    return column


def uncoded(values: pd.Series) -> pd.Series:
    """Return a categorical as its values, with no id rounded; any other as it is."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values
    levels = pd.Series(values.cat.categories)
    spread = taken(levels, values.cat.codes.to_numpy(), exact=True)
    return _in_place_of(values, spread)


def taken(values: pd.Series, rows: np.ndarray, *, exact: bool = False) -> pd.Series:
    """Return a column's values at the positions `rows`; -1 gives a missing value.

    If any position is -1, NumPy's integers become floats. They become nullable integers
    instead if `exact` is true or any exceeds 2**53. Booleans become nullable.
    """
    has_gaps = bool(rows.min(initial=0) < 0)
    if has_gaps:
        values = _with_room_for_gaps(values, exact)
    if not isinstance(values.dtype, np.dtype):
        return pd.Series(values.array.take(rows, allow_fill=has_gaps), copy=False)
    chosen = pd.api.extensions.take(values.to_numpy(), rows, allow_fill=has_gaps)
    return pd.Series(chosen, dtype=chosen.dtype, copy=False)


def rows_taken(frame: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """Return ``frame.take(rows)``, even of big-endian arrays, which pandas refuses."""
    try:
        return frame.take(rows)
    except ValueError:
        native = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype) and not dtype.isnative:
            native.isetitem(position, plain(frame.iloc[:, position]).to_numpy())
    return native.take(rows)


def _with_room_for_gaps(values: pd.Series, exact: bool) -> pd.Series:
    """Return a column in a dtype that can also hold missing values.

    NumPy's integers become floats, or nullable integers if `exact` is true or any
    exceeds 2**53. Booleans become nullable.
    """
    if isinstance(values.dtype, pd.SparseDtype) and values.dtype.kind != "f":
        values = plain(values)
    dtype = values.dtype
    if not isinstance(dtype, np.dtype):
        return values
    if not dtype.isnative or dtype == np.float16:
        return _with_room_for_gaps(plain(values), exact)
    if dtype.kind not in "biu":
        return values
    if len(values) and (exact or dtype.kind == "b" or has_long_ids(values)):
        nullable: Any = _NULLABLE[dtype.kind].format(8 * dtype.itemsize)
        return values.astype(nullable)
    return values.astype(float)


def placed(present: pd.Series, known: np.ndarray, *, exact: bool = False) -> pd.Series:
    """Return `present` spread over the rows where `known` is true; others are missing.

    So [7, 8] with [True, False, True] gives [7, NaN, 8]. With `exact`, integers become
    nullable integers rather than floats.
    """
    return taken(present, np.where(known, np.cumsum(known) - 1, -1), exact=exact)


def end_to_end(parts: list[pd.Series]) -> pd.Series:
    """Return columns of one dtype as one, in that dtype."""
    if parts[0].dtype == object:  # in which pandas might see text or dates
        cells = np.concatenate([part.to_numpy() for part in parts])
        return pd.Series(cells, dtype=object, copy=False)
    return pd.concat(parts, ignore_index=True)


def _from_numpy(values: pd.Series) -> pd.Series:
    """Return a column of NumPy's in native byte order, with floats of usual size."""
    dtype: Any = values.dtype
    if not dtype.isnative:
        return plain(values.astype(dtype.newbyteorder("=")))
    if dtype == np.float16:
        return values.astype(np.float32)
    if dtype.kind == "f" and dtype.itemsize > 8:
        doubles = values.astype(float)
        return doubles if np.array_equal(doubles, values, equal_nan=True) else values
    return values


def _dense(sparse: ColumnArray) -> pd.Series:
    """Unpack a sparse array, for which pandas may choose a type that rounds."""
    stored: pd.Series = pd.Series(sparse.sp_values, dtype=sparse.sp_values.dtype)
    rows = np.full(len(sparse), -1)
    rows[sparse.sp_index.indices] = np.arange(len(stored))
    if pd.isna(sparse.fill_value):
        return taken(stored, rows, exact=True)
    fill: pd.Series = pd.Series([sparse.fill_value], dtype=stored.dtype)
    dense: pd.Series = pd.concat([fill, stored]).take(rows + 1)
    return dense


def _with_plain_categories(values: pd.Series) -> pd.Series:
    """Return a categorical whose categories are in their plainest dtype."""
    given = pd.Series(values.cat.categories)
    levels = plain(given)
    if levels is given:
        return values
    known = levels.notna().to_numpy()  # Arrow can hold NaN as a category
    places = np.append(np.where(known, np.cumsum(known) - 1, -1), -1)
    codes = places.take(values.cat.codes.to_numpy())
    dtype = pd.CategoricalDtype(pd.Index(levels[known]), values.cat.ordered)
    return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))


def _from_nullable(values: pd.Series) -> pd.Series:
    """Return nullable or Arrow numbers in a dtype of NumPy's, if one holds them.

    Integers and booleans with missing values get pandas' nullable dtype instead.
    """
    dtype = np.dtype(getattr(values.dtype, "numpy_dtype", float))
    if dtype.kind == "f":
        return plain(pd.Series(values.to_numpy(dtype, na_value=np.nan)))
    if not values.hasnans:
        return pd.Series(values.to_numpy(dtype))
    if not isinstance(values.dtype, pd.ArrowDtype):
        return values
    known = values.notna().to_numpy()
    return placed(pd.Series(values[known].to_numpy(dtype)), known, exact=True)


def _from_arrow(values: pd.Series) -> pd.Series:
    """Return a column of Arrow's, other than of numbers, in a dtype of pandas."""
    pyarrow = import_module("pyarrow")  # which made the column
    array = pyarrow.array(values.array)
    is_coded = pyarrow.types.is_dictionary(array.type)
    if is_coded and pyarrow.types.is_floating(array.type.value_type):
        # NaN may be one of its levels, which pandas' categories do not allow.
        return pd.Series(array.cast(array.type.value_type).to_pandas())
    if is_coded or values.dtype.kind in "mM":
        converted: pd.Series = array.to_pandas(date_as_object=False)
        return converted
    if pyarrow.types.is_string(array.type) or pyarrow.types.is_large_string(array.type):
        return pd.Series(array.to_pandas())
    return pd.Series(array.to_pylist(), dtype=object)


def _from_objects(values: pd.Series) -> pd.Series:
    """Return objects in a dtype that holds them all, or else as they are."""
    if pd.api.types.infer_dtype(values) == "string":
        return values
    known = values.notna().to_numpy()
    present = _from_cells(values[known].tolist())
    if present is None:
        return values
    # Each NaN among the objects may carry a letter, which only a float can keep.
    gaps = [cell if isinstance(cell, float) else np.nan for cell in values[~known]]
    fits_floats = present.dtype.kind in "biuf" and not has_long_ids(present)
    if fits_floats and tags_of(gaps).any():
        numbers = np.empty(len(values))
        numbers[known] = present
        numbers[~known] = gaps
        return pd.Series(numbers)
    return placed(present, known, exact=True)


def _from_cells(cells: list[Any]) -> pd.Series | None:
    """Return Python objects as a column of the one dtype that suits them all.

    No cell may be missing. Return None for text, or a mix such as numbers and dates.
    """
    types = set(map(type, cells))

    def all_are(*wanted: type) -> bool:
        return all(issubclass(cell_type, wanted) for cell_type in types)

    if all_are(float):
        return pd.Series(cells, dtype=float)
    if all_are(bool, np.bool_):
        return pd.Series(cells, dtype=bool)
    if all_are(timedelta, np.timedelta64):
        return _from_durations(cells)
    if all_are(time):
        return _from_times_of_day(cells)
    if all_are(*_NUMBERS) and np.timedelta64 not in types:  # an integer, to NumPy
        return _from_numbers(cells, are_integers=all_are(int, np.integer))
    if all_are(date, np.datetime64):
        return _from_dates(cells)
    if all_are(pd.Period):
        return pd.Series(cells)
    return None


def _from_durations(cells: list[timedelta | np.timedelta64]) -> pd.Series | None:
    """Return objects as pandas' durations, or None if some are too long for it."""
    with suppress(ValueError, OverflowError):
        return pd.to_timedelta(pd.Series(cells, dtype=object))
    return None


def _from_times_of_day(cells: list[time]) -> pd.Series | None:
    """Return the durations since midnight, or None if they would lose a time zone."""
    if any(cell.tzinfo for cell in cells):
        return None
    seconds = np.array(
        [3600 * cell.hour + 60 * cell.minute + cell.second for cell in cells], "m8[s]"
    )
    return pd.Series(seconds + np.array([cell.microsecond for cell in cells], "m8[us]"))


def as_times_of_day(durations: pd.Series) -> pd.Series:
    """Return durations since midnight as `datetime.time` objects.

    If any is negative, or 24 hours or more, all are returned unchanged.
    """
    if not durations.dropna().between(timedelta(0), timedelta(1), "left").all():
        return durations
    times: pd.Series = (pd.Timestamp(0) + durations).dt.time
    return times.where(durations.notna(), None)


def _from_numbers(cells: list[_Number], are_integers: bool) -> pd.Series:
    """Return numbers as integers or as floats, or failing both as Decimals."""
    if are_integers:
        return whole_numbers(list(map(int, cells)))
    exact = list(map(as_decimal, cells))
    nearest = list(map(float, exact))
    floats_would_round = any(
        as_decimal(near) != written
        for near, written in zip(nearest, exact, strict=True)
    )
    has_floats = any(isinstance(cell, float | np.floating) for cell in cells)
    prefers_integers = floats_would_round or not has_floats
    if prefers_integers and all(map(_is_whole, exact)):
        return whole_numbers(list(map(int, exact)))
    return pd.Series(exact, dtype=object) if floats_would_round else pd.Series(nearest)


def as_decimal(number: _Number) -> Decimal:
    """Return a number as it is written: a whole one with all its digits."""
    if isinstance(number, Decimal):
        return number
    if isinstance(number, float | np.floating) and not float(number).is_integer():
        return Decimal(digits_of(number))
    return Decimal(int(number))


def _is_whole(number: Decimal) -> bool:
    return number.is_finite() and number == number.to_integral_value()


def _from_dates(cells: list[date | np.datetime64]) -> pd.Series | None:
    """Return dates in one dtype, or None if they are in several time zones."""
    zones = {str(getattr(cell, "tzinfo", None)) for cell in cells}
    if len(zones) > 1:
        return None
    with suppress(ValueError, OverflowError):
        if zones != {"None"}:
            return pd.Series(pd.DatetimeIndex(cells))
        if any(getattr(cell, "nanosecond", 0) for cell in cells):
            return pd.Series(cells, dtype="M8[ns]")
        has_times = any(isinstance(cell, datetime | np.datetime64) for cell in cells)
        return pd.Series(np.array(cells, "M8[us]" if has_times else "M8[s]"))
    return None
