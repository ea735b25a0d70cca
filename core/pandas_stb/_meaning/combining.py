"""The one rule for putting columns together: the type that loses nothing.

No digit is lost, no date and no order of categories. Where there is no such type the
user is told, or the columns are refused.
"""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from pandas_stb._basics.errors import StbError, caution, quote
from pandas_stb._basics.notes import in_a_script
from pandas_stb._meaning.column import Kind, Meaning, is_missing
from pandas_stb._meaning.combining_categories import with_categories
from pandas_stb._meaning.combining_dates import (
    in_one_resolution,
    stacked_dates,
    with_common_unit,
)
from pandas_stb._meaning.dates import counts_leap_seconds
from pandas_stb._meaning.gaps import warn_of_lost_letters
from pandas_stb._meaning.numbers import EXACT, has_long_ids
from pandas_stb._meaning.plain import end_to_end, placed, plain
from pandas_stb._meaning.types import Dtype


def stacked(
    parts: Sequence[Meaning | int], name: Hashable, *, force: bool = False
) -> Meaning:
    """Return columns end to end as one, in a type that loses none of their values.

    An integer among `parts` stands for that many missing rows. Mixing text, numbers,
    dates or durations is an error. With `force` it draws a warning, and rows of another
    sort than the first column with values become missing. `name` is the column's, for
    messages.
    """
    columns = [part for part in parts if isinstance(part, Meaning)]
    if _can_join_as_held(columns):
        kept = columns
        values = end_to_end([column.source for column in columns])
    else:
        kept = _of_one_family(columns, name, force)
        values = _in_one_type(kept, name)
        _warn_if_letters_are_lost(columns, values, name)
    if len(kept) < len(parts):
        sizes = [
            len(part.source) if isinstance(part, Meaning) else part for part in parts
        ]
        is_kept = [part in kept for part in parts]
        values = placed(values, np.repeat(is_kept, sizes))
    return with_common_unit(values, kept, name)


def _can_join_as_held(columns: list[Meaning]) -> bool:
    """Tell whether columns can be concatenated without converting any.

    They need the same dtype and sort of content, and numbers that stand for dates need
    the same unit.
    """
    first, *others = columns
    if not all(_held_alike(first, other) for other in others):
        return False
    return not (first.is_numeric and _in_several_units(columns))


def _held_alike(first: Meaning, second: Meaning) -> bool:
    """Tell whether two columns have one dtype, and the same sort of thing in it."""
    dtype = first.source.dtype
    if type(dtype) is not type(second.source.dtype) or dtype != second.source.dtype:
        return False
    if first.source.dtype == object:
        if first.is_numeric and second.is_numeric:
            return infer_dtype(first.source) == infer_dtype(second.source)
        if first.kind is second.kind is Kind.DURATION:
            return first.is_time_of_day == second.is_time_of_day
        return first.kind is second.kind and first.zone == second.zone
    return first.categories is None or first.categories.equals(second.categories)


def _in_several_units(columns: list[Meaning]) -> bool:
    """Tell whether dates count in different units, of which %tC is one more."""
    scales = {
        (column.unit, counts_leap_seconds(column.display))
        for column in columns
        if column.unit
    }
    return len(scales) > 1


def _of_one_family(
    columns: list[Meaning], name: Hashable, force: bool
) -> list[Meaning]:
    """Return the columns whose values are kept when `columns` are stacked.

    Those are of the same family (numbers, text, dates or durations) as the first that
    has values. Values of another family raise an error, or with `force` a warning. A
    wholly missing column is left out, unless all are so, or it is of that family and
    has ordered categories or .a to .z.
    """
    filled = [column for column in columns if column.values.notna().any()]
    if not filled:
        filled = [_most_telling_blank(columns)]
    dates = _first_dates(filled)
    family, *others = dict.fromkeys(_family(column, dates) for column in filled)
    if others:
        _refuse_or_warn_of_mixture(name, family, others[0], force)
    return [
        column
        for column in columns
        if _family(column, dates) == family
        and (column in filled or _has_order_or_letters(column))
    ]


def _most_telling_blank(blanks: list[Meaning]) -> Meaning:
    """Choose which of some wholly missing columns gives its type to their stack.

    That is the first with any of .a to .z, else the first with rows, else the first.
    """
    for column in blanks:
        if column.letters.any():
            return column
    return next((column for column in blanks if len(column.source)), blanks[0])


def _refuse_or_warn_of_mixture(
    name: Hashable, family: str, other_family: str, force: bool
) -> None:
    """Raise an error that a column holds, say, numbers and text; if forced, warn."""
    problem = f"{quote(name)} holds {family} in one place and {other_family} in another"
    if not force:
        how = "" if "dates" in (family, other_family) else ", as with destring"
        raise StbError(f"{problem}. Convert one{how}.", code=106)
    caution(f"{problem}, where it became missing.")


def _has_order_or_letters(blank: Meaning) -> bool:
    """Tell whether a wholly missing column has ordered categories, or .a to .z."""
    if blank.categories is not None:
        return blank.ordered and len(blank.categories) > 0
    return bool(blank.letters.any())


def _first_dates(columns: list[Meaning]) -> Meaning | None:
    """Return the first column of dates, counting those that only a format makes so.

    Return None if there is none, or if the columns are all numeric or all text, since
    they can then be stacked without being read as dates.
    """
    all_are_numbers = all(column.is_numeric for column in columns)
    if all_are_numbers or all(column.kind is Kind.TEXT for column in columns):
        return None
    for column in columns:
        if column.unit and column.kind is not Kind.DURATION:
            return column
    return None


def _family(column: Meaning, dates: Meaning | None) -> str:
    """Return "numbers", "text", "dates" or "durations" for a column to be stacked.

    `dates` is a column of dates in the same stack, or None. Beside it, a column with a
    date format counts as dates. In a do-file so do bare numbers, if the format or dtype
    of `dates` gives their unit.
    """
    if dates is not None and column.kind is not Kind.DURATION:
        # To Stata a date is a number, so a script need not give both a format.
        unit_is_known = in_a_script() and not dates.unit_is_guessed
        if column.unit or (column.is_numeric and unit_is_known):
            return "dates"
    if column.is_numeric:
        return "numbers"
    return "text" if column.kind is Kind.OTHER else column.kind.value


def _warn_if_letters_are_lost(
    columns: list[Meaning], values: pd.Series, name: Hashable
) -> None:
    """Warn if some columns had any of .a to .z, and their stacked values have none."""
    had_letters = any(column.letters.any() for column in columns)
    if had_letters and not Meaning(values).letters.any():
        warn_of_lost_letters(f"The type that holds all values of {quote(name)}")


def _in_one_type(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return columns of one family end to end."""
    if _can_join_as_held(columns):
        return end_to_end([column.source for column in columns])
    if all(column.categories is None for column in columns):
        return _converted_end_to_end(columns, name)
    # Categories are converted as values are, so that each value keeps its category.
    distinct = [
        column
        if column.categories is None
        else Meaning(pd.Series(column.categories), column.display, column.unit)
        for column in columns
    ]
    values = _converted_end_to_end(distinct, name)
    return with_categories(values, is_missing(values), columns, name)


def _converted_end_to_end(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return columns that are no categoricals end to end, in a type for them all."""
    if all(column.is_numeric for column in columns) and not _in_several_units(columns):
        return _stacked_numbers(columns, name)
    if columns[0].kind is Kind.DURATION:
        return _stacked_durations(columns, name)
    if all(column.kind in (Kind.TEXT, Kind.OTHER) for column in columns):
        return _stacked_text([column.values for column in columns])
    return stacked_dates(columns, name)


def _stacked_durations(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return durations end to end; as times of day, if all are held as such."""
    if all(column.is_time_of_day for column in columns):
        return end_to_end([column.source.astype(object) for column in columns])
    return in_one_resolution([column.values for column in columns], name)


def _stacked_text(parts: list[pd.Series]) -> pd.Series:
    """Return text end to end: in a string dtype if all have one, else as objects."""
    if all(isinstance(part.dtype, pd.StringDtype) for part in parts):
        return end_to_end([part.astype(parts[0].dtype) for part in parts])
    return end_to_end([part.astype(object) for part in parts])


def _stacked_numbers(columns: list[Meaning], name: Hashable) -> pd.Series:
    """Return numbers end to end, in a dtype that changes none of them."""
    parts = [column.values for column in columns]
    if any(part.dtype == object or has_long_ids(part) for part in parts):
        return _stacked_exactly(parts, name)
    nullable = any(map(_is_nullable, columns))
    dtype: Dtype
    if all(part.dtype.kind == "b" for part in parts):
        dtype = pd.BooleanDtype() if nullable else np.dtype(bool)
    elif all(part.dtype.kind in "iu" for part in parts):
        dtype = pd.Int64Dtype() if nullable else np.dtype(np.int64)
    else:
        return _stacked_as_floats(parts)
    return end_to_end([part.astype(dtype) for part in parts])


def _stacked_as_floats(parts: list[pd.Series]) -> pd.Series:
    """Return numbers end to end, in the smallest float that holds them all."""
    common = np.result_type(*map(_smallest_float_for, parts))
    floats = [part.astype(common).to_numpy() for part in parts]
    return pd.Series(np.concatenate(floats), copy=False)


def _is_nullable(column: Meaning) -> bool:
    """Tell whether a column has a nullable or Arrow dtype, as it is or simplified."""
    dtypes = column.source.dtype, column.values.dtype
    return any(hasattr(dtype, "numpy_dtype") for dtype in dtypes)


def _smallest_float_for(part: pd.Series) -> np.dtype:
    """Return the smallest float that holds numbers among which are no long ids."""
    if part.dtype.kind == "b":
        return np.dtype(float)
    return np.result_type(str(part.dtype).lower(), np.float32)  # "Int8" is "int8"


def _stacked_exactly(parts: list[pd.Series], name: Hashable) -> pd.Series:
    """Return numbers end to end with every digit, though some exceed a float's.

    Warn if a part already holds floats of 2**53 or more, which may be rounded ids.
    """
    floats = [part for part in parts if part.dtype.kind == "f"]
    if any(part.abs().between(EXACT, np.inf, "left").any() for part in floats):
        caution(
            f"{quote(name)} has ids of over 15 digits, which in one place are floats "
            "and so may have been rounded. Read them as integers or as text."
        )
    return plain(end_to_end([part.astype(object) for part in parts]))
