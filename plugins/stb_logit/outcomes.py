"""Binary outcomes that are words or categories."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.sample import Sample, Where, column

_WORDS = dict.fromkeys(("yes", "y", "true", "t"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "f"), 0.0
)


def meanings_of(frame: pd.DataFrame, y: Hashable, where: Where) -> dict[Any, float]:
    """Return 1 for the event and 0 for the other level; nothing if they are so already.

    The event is a word for yes, or else the second level.
    """
    kind = frame[column(frame, y)].dtype
    if kind.kind in "biufmMc":
        return {}
    sample = Sample(frame, factors=[y], where=where)
    levels = [level for level in sample.levels(y).values if str(level).strip()]
    numbers = pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce")
    words = [str(own).strip().lower() for own in levels]
    if levels and all(word in _WORDS for word in words):
        return {own: _WORDS[word] for own, word in zip(levels, words, strict=True)}
    if numbers.isin([0, 1]).all() or (
        numbers.notna().any() and sample.meaning(y).categories is None
    ):
        return {}
    if len(levels) != 2:
        raise stb.StbError(
            f"The outcome {quote(y)} must have two levels, but has "
            f"{listing(levels)}. Compare it with the event first, or for ordered "
            "levels use ologit."
        )
    return dict(zip(levels, (0.0, 1.0), strict=True))


def note_on(frame: pd.DataFrame, y: Hashable, meanings: dict[Any, float]) -> list[str]:
    """Say which level is the event, and warn if only the alphabet has decided that."""
    if not meanings:
        return []
    event = [level for level, number in meanings.items() if number == 1]
    other = [level for level, number in meanings.items() if number == 0]
    note = f"The event is {y} = {listing(event)}, as against {listing(other)}."
    declared = isinstance(frame[column(frame, y)].dtype, pd.CategoricalDtype)
    if declared or all(str(level).strip().lower() in _WORDS for level in meanings):
        return [note]
    return [
        caution(
            f"{note} That is by alphabetical order. To choose it, make the outcome 0 "
            "and 1, or a categorical whose second level is the event."
        )
    ]
