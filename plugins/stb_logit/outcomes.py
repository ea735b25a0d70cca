"""Binary outcomes that are words or categories."""

from collections.abc import Hashable, Iterable

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.sample import Sample, Where, column

_YES, _NO = ("yes", "y", "true", "t"), ("no", "n", "false", "f")
_NUMBER_OR_TIME = "biufmMc"  # NumPy's kinds of dtype


def meanings_of(
    frame: pd.DataFrame, y: Hashable, where: Where
) -> dict[Hashable, float]:
    """Map a worded or categorical outcome's event to 1, and its other level to 0.

    The event is a word for yes if all levels are words for yes or no, and otherwise the
    second of exactly two levels. The dict is empty if the outcome needs no recoding:
    numbers, booleans, times, numbers stored as text, or levels 0 and 1.
    """
    if frame[column(frame, y)].dtype.kind in _NUMBER_OR_TIME:
        return {}
    sample = Sample(frame, factors=[y], where=where)
    levels = [level for level in sample.levels(y).values if _as_word(level)]
    if levels and _are_yes_and_no(levels):
        return {level: float(_as_word(level) in _YES) for level in levels}
    numbers = pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce")
    if numbers.isin([0, 1]).all():
        return {}
    if numbers.notna().any() and sample.meaning(y).categories is None:
        return {}  # numbers that are stored as text
    if len(levels) != 2:
        raise stb.StbError(
            f"The outcome {quote(y)} must have two levels, but has "
            f"{listing(levels)}. Compare it with the event first, or for ordered "
            "levels use ologit."
        )
    return dict(zip(levels, (0.0, 1.0), strict=True))


def _as_word(level: Hashable) -> str:
    return str(level).strip().lower()


def _are_yes_and_no(levels: Iterable[Hashable]) -> bool:
    return all(_as_word(level) in _YES + _NO for level in levels)


def notes_on_event(
    frame: pd.DataFrame, y: Hashable, meanings: dict[Hashable, float]
) -> list[str]:
    """Say which level is the event, and warn if only the alphabet has decided that."""
    if not meanings:
        return []
    event = [level for level, number in meanings.items() if number == 1]
    other = [level for level, number in meanings.items() if number == 0]
    note = f"The event is {y} = {listing(event)}, as against {listing(other)}."
    declared = isinstance(frame[column(frame, y)].dtype, pd.CategoricalDtype)
    if declared or _are_yes_and_no(meanings):
        return [note]
    return [
        caution(
            f"{note} That is by alphabetical order. To choose it, make the outcome 0 "
            "and 1, or a categorical whose second level is the event."
        )
    ]
