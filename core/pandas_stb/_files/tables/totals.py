"""Whether the last rows of a table add up the others, or summarize them."""

import re
from itertools import islice, takewhile
from math import isclose

import numpy as np
import pandas as pd

from pandas_stb._files.tables.first_row import SAMPLE

TOTAL = re.compile(
    r"(?i)(grand |sub-?)?(totals?|sum|overall|(ins)?gesamt|summe|totaa?l[et]?)"
    r"( ?\(.*\))?:?"
)
_MAY_BE_TOTAL = re.compile(r"(?i)\b(totals?|sum|all|overall)\b")
_STATISTIC = re.compile(
    r"(?i)((grand|overall|group|sample) )?(means?|averages?|avg|median|mittelwert"
    r"|durchschnitt|moyenne|media|promedio|gemiddelde|m|n|count|min(imum)?|max(imum)?"
    r"|s\.?d|se|sem|variance|(std?|standard)\.? ?(dev(iation)?|err(or)?)?)"
    r"\.?( ?\(.*\))?:?"
)
_MOST_SUMMARIES, _LEAST_SUMMARIZED = 10, 3
_MOST_DECIMALS = 6
_MOST_COLUMNS = 50  # are evidence enough
_ROUNDING, _EXACT = 1e-3, 1e-9
# How many numbers must add up, for that to be no accident.
_TERMS_IF_NAMED, _TERMS_IF_NAMELESS, _TERMS_OTHERWISE = 2, 3, 6


def ends_in_sums(frame: pd.DataFrame) -> bool:
    """Tell whether the last row holds the sums of the others, and not by accident.

    The label in its first column sets how much evidence is needed. With a word such as
    "Total", one column that adds up to within 0.1% will do. With a blank label where
    the other rows have one, the exact sums must cover three nonzero numbers; otherwise
    six, and most of the numeric columns must add up.
    """
    if len(frame) <= _TERMS_IF_NAMED:
        return False
    numbers = _numbers_to_the_end(frame)
    labels = frame.iloc[:, 0]
    label = labels.iloc[-1]
    if isinstance(label, str) and _MAY_BE_TOTAL.search(label):
        return any(_count_of_terms(values, _ROUNDING) for values in numbers)
    counts = [_count_of_terms(values, _EXACT) for values in numbers]
    terms = [count for count in counts if count]  # of the columns that add up
    if pd.isna(label) and labels.iloc[:-1].head(SAMPLE).notna().all():
        return sum(terms) >= _TERMS_IF_NAMELESS
    several = max(terms, default=0) >= _TERMS_IF_NAMELESS
    most_add_up = 2 * len(terms) > len(numbers)
    return several and most_add_up and sum(terms) >= _TERMS_OTHERWISE


def _numbers_to_the_end(frame: pd.DataFrame) -> list[np.ndarray]:
    """Return the numeric columns, of the first 50, whose last value is finite."""
    numbers = [
        values.to_numpy()
        for _, values in islice(frame.items(), _MOST_COLUMNS)
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "if"
    ]
    return [values for values in numbers if np.isfinite(values[-1])]


def summary_rows(frame: pd.DataFrame) -> int:
    """Return how many closing rows hold statistics of the others, such as means.

    They must have labels such as "Mean" or "SD" in the first column, or be a single row
    without a label, and one of them must match the data above. Else return 0.
    """
    if len(frame) <= _LEAST_SUMMARIZED or frame.columns.empty:
        return 0
    labels = frame.iloc[:, 0]
    closing = labels.iloc[_LEAST_SUMMARIZED:].iloc[: -_MOST_SUMMARIES - 1 : -1]
    rows = len(list(takewhile(_names_a_statistic, closing)))
    usually_named = bool(labels.iloc[:-1].head(SAMPLE).notna().all())
    nameless = usually_named and pd.isna(labels.iloc[-1])
    if not rows and not nameless:
        return 0
    rows = rows or 1
    if labels.iloc[:-rows].isin(labels.iloc[-rows:]).any():
        return 0  # "Average" is then an answer, and "Max" a name
    numbers = frame.iloc[:, 1:_MOST_COLUMNS].select_dtypes("number", "timedelta")
    above = numbers.iloc[:-rows].astype(float)
    last_rows = numbers.iloc[-rows:].astype(float)
    return rows if _states_a_statistic(last_rows, above, nameless) else 0


def _states_a_statistic(
    last_rows: pd.DataFrame, above: pd.DataFrame, nameless: bool
) -> bool:
    """Tell whether one of `last_rows` has mostly the means, medians or SDs of `above`.

    A `nameless` row, one without a label, must have the means, to all their digits.
    Constant columns never count as a match.
    """
    with np.errstate(all="ignore"):
        statistics = [above.mean()]
        if not nameless:
            statistics += [above.median(), above.std()]
    for _, row in last_rows.iterrows():
        stated = row.dropna()
        for statistic in statistics:
            matches = [
                name
                for name in stated.index
                if _rounds_to(statistic[name], stated[name], exactly=nameless)
                and above[name].nunique() > 1
            ]
            if 2 * len(matches) > len(stated):
                return True
    return False


def _names_a_statistic(label: object) -> bool:
    if not isinstance(label, str):
        return False
    return bool(_STATISTIC.fullmatch(label) or TOTAL.fullmatch(label))


def _rounds_to(statistic: float, stated: float, exactly: bool) -> bool:
    """Tell whether `stated` is `statistic` rounded, as 3.14 is 3.14159.

    With `exactly`, the two must agree to about nine significant digits instead.
    """
    if exactly:
        return isclose(statistic, stated, rel_tol=_EXACT)
    places = range(_MOST_DECIMALS)
    decimals = next((n for n in places if round(stated, n) == stated), _MOST_DECIMALS)
    return isclose(statistic, stated, abs_tol=10**-decimals / 2)


def _count_of_terms(values: np.ndarray, tolerance: float) -> int:
    """Return how many nonzero values add up to the last value, or 0 if they do not.

    So [2, 0, 3, 5] gives 2. `tolerance` is relative, and NaN is skipped. A sum of zero,
    or of a single term, gives 0.
    """
    above = values[:-1]
    last = values[-1]
    start = above[:SAMPLE]
    if len(above) > SAMPLE and (start > last).any() and not (start < 0).any():
        return 0  # which spares most long columns the addition
    with np.errstate(all="ignore"):
        total = above.sum(dtype=float)
        total = np.nansum(above) if np.isnan(total) else total
    if not last or not isclose(total, last, rel_tol=tolerance):
        return 0
    terms = int(np.count_nonzero(np.nan_to_num(above)))
    return terms if terms >= _TERMS_IF_NAMED else 0
