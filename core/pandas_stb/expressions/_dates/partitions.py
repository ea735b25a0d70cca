"""What the partitions of a Dask frame must be told of its whole columns."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from pandas_stb._lazy.pipeline import only_columns
from pandas_stb._meaning.attrs import copied, say
from pandas_stb._meaning.column import Meaning, meaning_of


def with_units(frame: Any, labels: Iterable[Hashable]) -> dict[Hashable, Any]:
    """Return a copy of a Dask frame's attrs, with a unit for the dates in `labels`.

    Dates without a format count milliseconds if any has a time of day, and else days.
    All partitions are read to decide that, so that they agree.
    """
    attrs = copied(frame._meta.attrs)
    for label in labels:
        column = meaning_of(frame._meta, label)
        if column.unit_is_guessed and not column.recorded_unit:
            dates = only_columns(frame, [label])[label]
            timed = dates.map_partitions(_has_times, meta=(None, bool))
            say(attrs, "date_units", label, "c" if timed.any().compute() else "d")
    return attrs


def _has_times(dates: pd.Series) -> pd.Series:
    """Tell, as a Series of one value, whether any date has a time of day."""
    return pd.Series([Meaning(dates).unit == "c"])
