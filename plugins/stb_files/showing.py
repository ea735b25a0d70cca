"""The data as export shows them: with labels for codes, and dates for their numbers."""

from collections.abc import Hashable
from string import ascii_lowercase

import numpy as np
import pandas as pd

from pandas_stb import data
from pandas_stb.checks import caution, quote
from pandas_stb.expressions import formatted


def as_shown(frame: pd.DataFrame, *, labelled: bool, as_text: bool) -> pd.DataFrame:
    """Return bare values, with value labels in place of codes if `labelled`.

    Numbers with a date's format become dates, or `as_text` what the format shows.
    """
    frame = data.working_copy(frame)
    labels = data.Labels(frame)
    columns = {}
    for position, name in enumerate(frame):
        column = data.meaning_of(frame, name)
        if column.is_numeric and column.unit:
            values = _as_dates(column, name, as_text)
        elif labelled and _has_labels(column, labels, name):
            values = _as_labels(column, labels, name)
        else:
            values = column.source
        columns[position] = values.reset_index(drop=True)
    shown = pd.DataFrame(columns, pd.RangeIndex(len(frame)))
    shown.index, shown.columns = frame.index, frame.columns
    return shown


def _has_labels(column: data.Meaning, labels: data.Labels, name: Hashable) -> bool:
    """Tell whether a column has value labels that could apply to its contents.

    Numbers need any value label, or labels for .a to .z and such a missing value. Text
    needs labels whose codes are text.
    """
    if column.is_numeric:
        return bool(labels.values(name) or (labels.gaps(name) and column.letters.any()))
    has_text_codes = any(isinstance(code, str) for code in labels.values(name))
    return column.kind is data.Kind.TEXT and has_text_codes


def _as_labels(column: data.Meaning, labels: data.Labels, name: Hashable) -> pd.Series:
    """Return each value's label, or else the value as text; and so for .a to .z."""
    of_values, of_gaps = labels.values(name), labels.gaps(name)
    places, codes = pd.factorize(column.values)
    ending = ".0" if column.is_numeric else ""
    texts = [of_values.get(code, str(code).removesuffix(ending)) for code in codes]
    cells = np.array([*texts, None], object).take(places)
    letters = column.letters
    for number in np.unique(letters[letters > 0]):
        gap = f".{ascii_lowercase[number - 1]}"
        cells[letters == number] = of_gaps.get(gap, gap)
    return pd.Series(cells)


def _as_dates(column: data.Meaning, name: Hashable, as_text: bool) -> pd.Series:
    """Return numbers with a date's format as dates, and warn of what that loses."""
    numbers = column.numbers
    moments = pd.Series(column.moments)
    if (moments.isna() & ~np.isnan(numbers)).any():
        caution(
            f"{quote(name)} has the format {column.display}, but values that are no "
            "dates. It was written as numbers."
        )
        return column.source
    if column.letters.any():
        caution(f"The kinds of missing value (.a to .z) in {quote(name)} became one.")
    has_fractions = column.unit != "c" and (numbers % 1 > 0).any()
    if has_fractions and column.unit != "d":
        caution(f"The fractions in the dates of {quote(name)} are lost.")
    if not as_text or (has_fractions and column.unit == "d"):
        return moments
    places, distinct = pd.factorize(numbers)
    texts = [formatted(float(number), column.display).strip() for number in distinct]
    return pd.Series(np.array([*texts, None], object).take(places))
