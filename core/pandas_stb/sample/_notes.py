"""What a sample tells of the rows that it dropped, and of what it found in them."""

from collections.abc import Hashable, Iterator

import pandas as pd

from pandas_stb._basics.errors import StbError, listing, plural, quote
from pandas_stb._meaning.dates import UNITS
from pandas_stb.sample._coding import plain_index
from pandas_stb.sample._extract import Census, Recipe

# Beyond these sizes a square overflows or underflows.
_LARGEST, _SMALLEST = 1e153, 1e-154


def notes_on(census: Census, recipe: Recipe) -> list[str]:
    """Return the notes of a sample."""
    notes = [
        f"The text in {quote(label)} was read as numbers."
        for label in recipe.columns
        if label in census.parsed
    ]
    notes += [_numbering(label, unit) for label, unit in census.units.items()]
    notes += notes_on_dropped_rows(census, recipe)
    for label, levels in census.levels.items():
        notes += _odd_names(label, plain_index(levels))
    return notes


def notes_on_dropped_rows(census: Census, recipe: Recipe) -> list[str]:
    """Say how many rows were dropped for missing values, and for zero weight."""
    notes = []
    if dropped := census.selected - census.complete:
        gaps = [
            c
            for c in recipe.columns
            if c in census.missing and c not in recipe.incomplete
        ]
        notes.append(
            f"{plural(dropped, 'row')} dropped for missing values in {listing(gaps)}."
        )
    if recipe.max_missing and (sparse := census.complete - census.filled):
        columns, most = recipe.max_missing
        notes.append(
            f"{plural(sparse, 'row')} dropped for missing more than {most} of "
            f"{listing(columns, 4)}."
        )
    if zero := census.filled - census.used:
        notes.append(f"{plural(zero, 'row')} dropped for zero weight.")
    return notes


def _numbering(label: Hashable, unit: str) -> str:
    if not unit:
        return f"The durations in {quote(label)} count in milliseconds, as in Stata."
    since = "" if unit == "y" else " from the start of 1960"
    return f"The dates in {quote(label)} count in {UNITS[unit]}{since}, as in Stata."


def _odd_names(label: Hashable, levels: pd.Index) -> Iterator[str]:
    """Point out the levels that a report would not show for what they are."""
    if levels.dtype.kind in "biufmM":
        return
    texts = [text for text in levels.to_list() if isinstance(text, str)]
    odd = [text for text in texts if not text or text != text.strip()]
    if blank := [text for text in odd if not text.strip()]:
        yield (
            f"{quote(label)} has the blank level {listing(blank)}, which counts as a "
            "group. If it stands for no answer, make it missing."
        )
    if padded := [text for text in odd if text.strip()]:
        yield (
            f"{quote(label)} has spaces around {listing(padded)}, which make a group "
            "of their own. Strip them if that is not meant."
        )


def no_rows(census: Census, notes: list[str]) -> StbError:
    """Return the error that says why a sample is empty."""
    why = "where selects none." if census.total else "the frame is empty."
    why = " ".join(notes) if census.selected else why
    return StbError(f"No rows are left: {why}", code=2000)


def check_sizes(census: Census) -> None:
    """Refuse a column whose values cannot be squared."""
    for label, (low, high) in census.spans.items():
        size = max(-low, high)
        if size > _LARGEST or 0 < size < _SMALLEST:
            raise StbError(
                f"The values of {quote(label)} reach {size:g}, whose square is outside "
                "the range of floating-point numbers. Rescale the column."
            )
