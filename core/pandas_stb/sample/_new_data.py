"""Other data, read as a fit read its own."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import caution, quote
from pandas_stb._meaning.column import Kind
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb._meaning.label_fit import moved_codes, relabelled_codes
from pandas_stb._meaning.labels import Labels
from pandas_stb.sample._dates import Counting, counting_of
from pandas_stb.sample._frames import snapshot, whole_of
from pandas_stb.sample._varlist import column, has_column, is_dask
from pandas_stb.sample._whole import Whole


def dated_alike(
    fitted: Whole, numeric: list[Hashable], data: pd.DataFrame
) -> pd.DataFrame:
    """Return new `data` with dates turned into numbers in the unit that a fit used.

    This applies to those `numeric` columns that held dates in `fitted`, the fit's data.
    If the fit counted months, daily dates in `data` become months too.
    """
    countings = {
        label: _counting_as_fitted(fitted, whole_of(data), column(data, label))
        for label in numeric
        if has_column(data, label)
        and fitted.unit(label)
        and fitted.meaning(label).kind is not Kind.DURATION
    }
    if not countings:
        return data
    alike: Any = data.copy() if is_dask(data) else snapshot(data)
    for label, counting in countings.items():
        if is_dask(data):
            typed = counting.series(alike._meta[label])
            alike[label] = alike[label].map_partitions(counting.series, meta=typed)
        else:
            alike[label] = counting.series(alike[label]).array
            Labels(alike).set_format(label, "")
    return alike  # type: ignore[no-any-return]


def _counting_as_fitted(fitted: Whole, new: Whole, label: Hashable) -> Counting:
    """Return how to count a new column's dates in the fit's unit and time zone."""
    unit = fitted.unit(label)
    counting = counting_of(new, label, in_parts=False)
    if not unit_in(counting.display):  # so that text in ISO order counts as dates
        counting = counting._replace(display=FormatOfDates(f"%t{unit}"))
    return counting._replace(unit=unit, zone=fitted.meaning(label).zone)


def warn_of_other_labels(
    fitted: Whole,
    levels: Mapping[Hashable, pd.Index | None],
    data: pd.DataFrame,
    *,
    rewording: bool,
) -> None:
    """Warn if a code has another value label in `data` than in a fit's data.

    An example is 1 = Male in `fitted`, but 1 = Female in `data`. `levels` has the fit's
    columns, each with its levels if it is a factor. With `rewording`, a changed label
    is accepted unless the old text now labels another code.
    """
    new = whole_of(data)
    for label, known in levels.items():
        before = fitted.value_labels(label)
        if not before or not has_column(data, label):
            continue
        after = new.value_labels(label)
        codes = list(before if known is None else known)
        clashing = [] if rewording else relabelled_codes(before, after, codes)
        if changed := clashing or moved_codes(before, after, codes):
            code = changed[0]
            now = quote(after[code]) if code in after else "unlabelled"
            caution(
                f"The code {quote(code)} of {quote(label)} was {quote(before[code])} "
                f"in the fit, but is {now} in these data. The fit is applied by code, "
                "not by label: give the data the fit's codes first."
            )
