"""Ordered categoricals in an expression, which compare by their order."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb._meaning.changing import common_categories
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb.expressions._part import Part
from pandas_stb.expressions._rows import as_text
from pandas_stb.expressions._types import Value
from pandas_stb.expressions._values import floats, gaps, is_text


def has_levels(column: Meaning) -> bool:
    """Tell whether a column is a categorical whose categories must be respected.

    Categories of text must. Those of numbers must only if they are ordered other than
    by size, and those of dates or durations never.
    """
    if column.categories is None or column.kind in (Kind.DATE, Kind.DURATION):
        return False
    if column.is_numeric:
        return column.ordered and not column.categories.is_monotonic_increasing
    return True


def as_values(categories: pd.Index) -> pd.Index:
    """Return categories as floats if they are numbers, and else as text."""
    levels = pd.Series(categories)
    is_numeric = Meaning(levels).is_numeric
    values: pd.Index = pd.Index(levels.astype(float) if is_numeric else as_text(levels))
    return values


def order_of(parts: Sequence[Part]) -> pd.Index | None:
    """Return the categories, lowest first, of the ordered categoricals in `parts`.

    It is None if there are none, if text is mixed with numbers, or if two categories
    read the same. The parts then compare by their values.
    """
    ordered = [
        column
        for part in parts
        for column in part.sources
        if column.ordered and has_levels(column)
    ]
    if not ordered or len({part.is_text for part in parts}) > 1:
        return None
    if not len(ordered[0].source):  # as in the empty model of a Dask frame
        return None
    order = as_values(common_categories(ordered, ordered[0].source.name).categories)
    return order if order.is_unique else None


def ranked(part: Part, order: pd.Index, *, keep_gaps: bool = False) -> Part:
    """Return `part` with each value replaced by its position in `order`, from 0.

    A missing number stays missing. Missing text gets -1, since "" sorts first, unless
    `keep_gaps` asks that it stay missing too.
    """
    gap = -1.0 if part.is_text and not keep_gaps else np.nan
    return part.converted_by(
        partial(_places_in_order, order, gap), is_text=False, sources=()
    )


def _places_in_order(order: pd.Index, gap: float, values: Value) -> np.ndarray:
    """Return each value's position in `order`, or the number `gap` if missing."""
    values = values if is_text(values) else floats(values)
    places, missing = order.get_indexer(values), gaps(values)
    unplaced = np.asarray(values)[(places < 0) & ~missing]
    if len(unplaced):
        raise StbError(
            f"{quote(unplaced[0])} has no place in the order of the categories, which "
            f"is {listing(order, 20)}."
        )
    return np.where(missing, gap, places)


def unranked(ranks: Part, order: pd.Index) -> Part:
    """Return the categories at the positions `ranks` in `order`, undoing `ranked`."""
    return ranks.converted_by(
        partial(_categories_at, order), is_text=order.dtype.kind != "f"
    )


def _categories_at(order: pd.Index, ranks: np.ndarray) -> Value:
    """Return the category at each place in an order. A missing place stays so."""
    places = np.nan_to_num(ranks, nan=-1).astype(np.intp)
    if order.dtype.kind == "f":
        return np.append(order, np.nan).take(places)
    return as_text(pd.Series(order.array.take(places, allow_fill=True)))
