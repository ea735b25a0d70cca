"""A file that is joined to the data, with its dates held as the data hold theirs."""

from collections.abc import Hashable

import pandas as pd

from pandas_stb._meaning.dates import unit_in
from pandas_stb.data import as_dates, working_copy
from pandas_stb.expressions._rows import Rows
from pandas_stb.sample._frames import display_of


def with_dates_alike(using: pd.DataFrame, master: pd.DataFrame) -> pd.DataFrame:
    """Return `using` with dates where `master` has dates, and numbers where numbers.

    A number with a date's format comes back from a file as a date. To Stata both are
    the same number.
    """
    if not (using.columns.is_unique and master.columns.is_unique):
        return using
    shared = [label for label in using.columns if label in master.columns]
    to_numbers = [label for label in shared if _stands_for(master, using, label)]
    to_dates = [label for label in shared if _stands_for(using, master, label)]
    if not (to_numbers or to_dates):
        return using
    converted = working_copy(using)
    for label in to_numbers:
        converted[label] = Rows(using).dates(label)
    for label in to_dates:
        numbers = using[label].to_numpy(float, na_value=float("nan"))
        converted[label] = as_dates(numbers, master, label).array
    return converted


def _stands_for(numbers: pd.DataFrame, dates: pd.DataFrame, label: Hashable) -> bool:
    """Tell whether one frame has numbers for what the other declares to be dates."""
    unit = unit_in(display_of(dates, label))
    if not unit or unit_in(display_of(numbers, label)) not in ("", unit):
        return False
    return numbers[label].dtype.kind in "iuf" and dates[label].dtype.kind == "M"
