"""Whether what replaces real dates or durations is something else: plain numbers."""

import numpy as np

from pandas_stb._meaning.dates import are_plausible
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._rows import Rows

_SECOND, _MINUTE = 1000, 60_000
_FAR = 0.25  # of their size: half of what the least change of unit moves numbers by


def counts_longer_units(value: Part, replaces_all: bool) -> bool:
    """Tell whether the `value` replacing durations is a count of hours or the like.

    ``t / 3600000`` is. So is ``t / 1000`` if it `replaces_all` rows; in only some rows
    it is taken to correct those, which stay durations.
    """
    time = value.time
    if time is None or not time.is_span:
        return value.is_no_date and replaces_all
    if time.unit != "c":
        return time.is_restated or time.scale != 1
    shortest_unit = _SECOND if replaces_all else _MINUTE
    return (1 / time.scale) % shortest_unit == 0


def has_fractions(numbers: np.ndarray, unit: str) -> bool:
    """Tell whether `unit` is weeks or longer, and any number has a fraction of one."""
    return unit not in "cd" and bool((numbers > np.floor(numbers)).any())


def is_made_from_dates(value: Part, rows: Rows) -> bool:
    """Tell whether `value` is computed from dates but is no date, as ``d / 365`` is."""
    if value.unit and not value.is_span:
        return False
    return not value.sources and any(
        rows.meaning(node.value).unit for node in value.node.walk() if node.reads_column
    )


def are_rescaled(
    value: Part, old: np.ndarray, new: np.ndarray, unit: str, is_of_itself: bool
) -> bool:
    """Tell whether the `new` numbers are on another scale than the `old` dates.

    The changed rows must move by over a quarter of their size in total. Even then,
    plausible dates in `unit` are let pass, unless `value` reads the replaced column
    (`is_of_itself`), has a `time`, or is known to be no date.
    """
    changed = np.isfinite(old) & np.isfinite(new) & (old != new)
    old, new = old[changed], new[changed]
    if abs(new - old).sum() <= _FAR * abs(old).sum():
        return False
    if is_of_itself or value.time or value.is_no_date:
        return True
    return not are_plausible(new, unit)
