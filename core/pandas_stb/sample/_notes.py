"""What a sample tells of the rows that it dropped, and of what it found in them."""

from collections.abc import Hashable, Iterator

import pandas as pd

from pandas_stb._basics.errors import StbError, listing, plural, quote
from pandas_stb._meaning.dates import UNITS
from pandas_stb.sample._census import Census, Recipe
from pandas_stb.sample._coding import plain_index
from pandas_stb.sample._whole import Whole

# Beyond these sizes a square overflows or underflows.
_LARGEST, _SMALLEST = 1e153, 1e-154


def notes_on(census: Census, recipe: Recipe) -> list[str]:
    """Return a sample's notes: on conversions, dropped rows and doubtful levels."""
    notes = [
        f"The text in {quote(label)} was read as numbers."
        for label in recipe.columns
        if label in census.parsed
    ]
    notes += [_note_on_unit(label, unit) for label, unit in census.units.items()]
    if census.used != census.selected:
        notes += notes_on_dropped_rows(census, recipe)
    for label, levels in census.levels.items():
        notes += _notes_on_spaces(label, plain_index(levels))
    return notes


def notes_on_dropped_rows(census: Census, recipe: Recipe) -> Iterator[str]:
    """Say how many rows were dropped for missing values, and for zero weight."""
    if incomplete := census.selected - census.complete:
        with_gaps = [
            label
            for label in recipe.columns
            if label in census.missing and label not in recipe.incomplete
        ]
        yield (
            f"{plural(incomplete, 'row')} dropped for missing values in "
            f"{listing(with_gaps)}."
        )
    too_sparse = census.complete - census.filled
    if recipe.max_missing and too_sparse:
        columns, most = recipe.max_missing
        yield (
            f"{plural(too_sparse, 'row')} dropped for missing more than {most} of "
            f"{listing(columns, 4)}."
        )
    if weightless := census.filled - census.used:
        yield f"{plural(weightless, 'row')} dropped for zero weight."


def _note_on_unit(label: Hashable, unit: str) -> str:
    """Say in what unit a column's dates became numbers; "" means durations."""
    if not unit:
        return f"The durations in {quote(label)} count in milliseconds, as in Stata."
    since = "" if unit == "y" else " from the start of 1960"
    return f"The dates in {quote(label)} count in {UNITS[unit]}{since}, as in Stata."


def _notes_on_spaces(label: Hashable, levels: pd.Index) -> Iterator[str]:
    """Point out blank levels and those with spaces around, which a report hides."""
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
    if census.selected:
        why = " ".join(notes)
    elif census.total:
        why = "where selects none."
    else:
        why = "the frame is empty."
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


def notes_on_stale_labels(census: Census, whole: Whole) -> list[str]:
    """Return a note for each factor whose labels no longer fit its values."""
    notes = []
    for factor, levels in census.levels.items():
        labelled = whole.value_labels(factor).keys()
        has_unused_label = labelled and labelled - set(levels)
        if has_unused_label and (note := whole.misfit(factor)):
            notes.append(note)
    return notes
