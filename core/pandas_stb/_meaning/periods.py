"""pandas' periods that are not Stata's, such as its weeks, fiscal years and hours."""

from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.dates import UNITS, numbered, unit_of
from pandas_stb._meaning.numbers import EXACT

_LIKE_STATAS = {"D", "M", "Q-DEC", "Y-DEC", "A-DEC"}
_TOO_SHORT = "ns"  # whose ordinals no float holds
_FIRST_OF_1970 = {"q": 40, "y": 1970}  # Stata's number for pandas' ordinal 0


def unlike_statas(values: pd.Series, unit: str) -> pd.PeriodDtype | None:
    """Return the dtype of periods that Stata's numbers do not count one by one.

    Such are pandas' weeks and fiscal years. Any other column gives None, and so do
    periods whose format has given them another `unit` than their own.
    """
    dtype = values.dtype
    if not isinstance(dtype, pd.PeriodDtype):
        return None
    frequency = _frequency(dtype)
    if frequency in _LIKE_STATAS or frequency.endswith(_TOO_SHORT):
        return None
    return dtype if unit == unit_of(values, _starts(values)) else None


def _frequency(dtype: pd.PeriodDtype) -> str:
    """Return the name of the periods' frequency, such as "Q-DEC"."""
    return dtype.name.removeprefix("period[").removesuffix("]")


def _starts(periods: pd.Series) -> np.ndarray:
    """Return the moments at which periods begin."""
    return np.asarray(periods.dt.to_timestamp())


def ordinals_of(periods: pd.Series) -> np.ndarray:
    """Return pandas' own count of periods, with NaN for missing."""
    cells: Any = periods.array
    return np.where(cells.isna(), np.nan, cells.asi8)


def from_ordinals(ordinals: np.ndarray, dtype: pd.PeriodDtype) -> pd.Series:
    """Undo `ordinals_of`. A fraction of a period lies within it."""
    known = abs(ordinals) < EXACT
    counts = np.floor(np.where(known, ordinals, 0)).astype(np.int64)
    counts[~known] = np.iinfo(np.int64).min  # NaT
    period_array: Any = pd.arrays.PeriodArray
    periods: pd.Series = pd.Series(period_array(counts, dtype=dtype))
    return periods


def numbered_ordinals(
    dtype: pd.PeriodDtype, unit: str, ordinals: np.ndarray
) -> np.ndarray:
    """Return Stata's numbers in `unit` for the starts of periods given as ordinals.

    An ordinal is pandas' own count of the periods of `dtype`.
    """
    return numbered(_starts(from_ordinals(ordinals, dtype)), unit)


def warn_of_periods(values: pd.Series, unit: str) -> None:
    """Warn if pandas' weeks or fiscal periods mislead when turned into Stata's numbers.

    Stata has 52 weeks in every year, so two of pandas' can share a number. A fiscal
    period gets the number of the calendar quarter or year in which it begins.
    """
    if unit not in ("w", "q", "y") or (dtype := unlike_statas(values, unit)) is None:
        return
    periods = values.dropna()
    offsets = numbered(_starts(periods), unit) - ordinals_of(periods)
    name = "A column" if values.name is None else quote(values.name)
    if unit == "w" and len(np.unique(offsets)) > 1:
        caution(
            f"{name} has pandas' weeks, which are taken as the numbers of Stata's. "
            "Those are 52 in every year, so two weeks can share one. To count in days, "
            "give the format %td first."
        )
    elif unit != "w" and (offsets != _FIRST_OF_1970[unit]).any():
        caution(
            f"{name} has fiscal periods ({_frequency(dtype)}), which are taken as the "
            f"numbers of the calendar's {UNITS[unit]} in which they begin, not those "
            "that they show. For those, use pandas' dt.qyear and dt.quarter."
        )
