"""Warnings for an analysis whose line leaves other results than it would in Stata."""

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, listing, plural
from pandas_stb._meaning.column import column_of, is_missing
from pandas_stb._plugins.by_result import ByResult
from pandas_stb.language._reader import Reader
from pandas_stb.sample import Bools
from pandas_stb.sample._varlist import is_dask


def warn_of_absent_groups(
    result: ByResult, frame: pd.DataFrame, selected: Bools | None
) -> None:
    """Warn if ``r()`` after ``by`` may be of another group than in Stata.

    Stata keeps the last group's results. Here that group may have failed, or some
    `selected` rows may have a missing by value, which forms a group only in Stata.
    """
    if list(result.titles)[-1] in result.failures:
        caution("The last group failed, so the stored results are another group's.")
    if is_dask(frame):
        return
    gaps = np.any(
        [is_missing(column_of(frame, label)) for label in result.columns], axis=0
    )
    if selected is not None:
        gaps = gaps & selected
    if count := np.count_nonzero(gaps):
        caution(
            f"by leaves out {plural(count, 'row')} in which {listing(result.columns)} "
            "is missing. Stata makes a group of such rows, and if that comes last, its "
            "results are the ones stored."
        )


def warn_of_repeats(reader: Reader, text: str) -> None:
    """Warn if a column named twice in the varlist `text` may change ``r()``.

    Stata keeps repeats, and we drop them. That matters if it changes the first two
    columns or the last, which ``r()`` describes: ``summarize a b a`` ends on b here.
    """
    try:
        written = reader.columns(text, repeats=True)
    except StbError:  # it is more than a plain varlist
        return
    distinct = list(dict.fromkeys(written))
    if written[:2] != distinct[:2] or written[-1] != distinct[-1]:
        repeated = [label for label in distinct if written.count(label) > 1]
        caution(
            f"{listing(repeated)} is named more than once, and is taken only where it "
            "first stands. Stata takes it each time, so r() may differ."
        )
