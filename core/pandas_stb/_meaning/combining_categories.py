"""The categories of several columns, in an order that keeps the order of each."""

from collections.abc import Hashable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, listing, quote
from pandas_stb._meaning.codes import ranks_of
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.plain import plain, taken
from pandas_stb._meaning.types import Bools, Ints


class _Categories(NamedTuple):
    """A categorical column, and the places of its categories among stacked values."""

    column: Meaning
    places: Ints


def with_categories(
    values: pd.Series, gaps: Bools, columns: list[Meaning], name: Hashable
) -> pd.Series:
    """Return columns end to end, of which some are categoricals.

    `values` are all in one type: the categories of each categorical, and the rows of
    any other column. `gaps` says which of them are missing. The result is a categorical
    if all columns are, or if one has an order to keep.
    """
    rows, declared = _places_in_values(columns)
    ordered = any(column.ordered for column in columns)
    to_keep = _orders_to_keep(declared, ordered)
    # Numbers that ascend keep their order as floats, which alone can hold letters.
    needs_floats = Meaning(values).has_letters and all(
        _is_sorted(categories.column) for categories in declared
    )
    all_are_categorical = len(declared) == len(columns)
    if needs_floats or not (to_keep or all_are_categorical):
        return taken(values, rows)

    is_level = ~gaps
    for _, places in declared:
        is_level[places] = values.notna().to_numpy()[places]  # even empty text
    codes, levels = _ascending_levels(pd.Series(values, name=name), is_level)
    orders = [_distinct_codes(codes[places]) for places in to_keep]
    order, is_certain = _one_order(orders, len(levels), Meaning(levels).kind)
    categories = pd.Index(levels.take(order))
    if ordered and not is_certain:
        caution(
            f"The categories of {quote(name)} have no one order that all places agree "
            f"on. They now run {listing(categories, 20)}: check that."
        )
    # The appended -1 is what a gap, whose place is -1, takes.
    row_codes = np.append(codes, -1).take(rows)
    new_codes = np.append(np.argsort(order), -1).take(row_codes)
    dtype = pd.CategoricalDtype(categories.rename(None), ordered)
    return pd.Series(pd.Categorical.from_codes(new_codes, dtype=dtype))


def _orders_to_keep(declared: list[_Categories], any_ordered: bool) -> list[Ints]:
    """Return, for each categorical whose order matters, its categories' positions.

    If `any_ordered`, those are the ordered categoricals. Otherwise they are the ones
    whose categories do not simply ascend, which somebody must have chosen.
    """
    if any_ordered:
        return [places for column, places in declared if column.ordered]
    return [places for column, places in declared if not _is_sorted(column)]


def _distinct_codes(codes: Ints) -> list[int]:
    """Return each code once, in order of first appearance, without -1 for missing."""
    return [int(code) for code in dict.fromkeys(codes) if code >= 0]


def _places_in_values(
    columns: list[Meaning],
) -> tuple[Ints, list[_Categories]]:
    """Return where each row's value, and each category, lies in a pooled list.

    The pool has, column after column, the categories of a categorical or all the rows
    of any other column. The first result gives each stacked row's position in it (-1
    for a categorical's missing row), and the second those of each one's categories.
    """
    rows, declared = [], []
    start = 0
    for column in columns:
        if column.categories is None:
            places = start + np.arange(len(column.source))
            rows.append(places)
        else:
            places = start + np.arange(len(column.categories))
            codes = plain(column.source).cat.codes.to_numpy()
            rows.append(np.append(places, -1).take(codes))
            declared.append(_Categories(column, places))
        start += len(places)
    return np.concatenate(rows), declared


def _is_sorted(column: Meaning) -> bool:
    """Tell whether a column is a categorical whose categories ascend."""
    return column.categories is not None and column.categories.is_monotonic_increasing


def _ascending_levels(values: pd.Series, is_level: Bools) -> tuple[Ints, pd.Series]:
    """Return each value's rank among the distinct values, and those values sorted.

    Only the rows where `is_level` is true count. The others get the rank -1.
    """
    present = values[is_level]
    ranks, _ = ranks_of(present)
    codes = np.full(len(values), -1)
    codes[is_level] = ranks
    firsts = np.unique(ranks, return_index=True)[1]
    return codes, plain(present.take(firsts))


def _one_order(
    orders: list[list[int]], count: int, kind: Kind
) -> tuple[list[int], bool]:
    """Merge several `orders` of categories into one, and tell whether it is certain.

    The `count` categories are numbered in ascending order of value. [2, 0] and [0, 1]
    give [2, 0, 1] for certain. The result is uncertain if the orders conflict, allow
    several answers, or omit a category, which then comes last. But if all ascend and
    the `kind` is not text, the result is the ascending order, for certain.
    """
    all_ascend = all(order == sorted(order) for order in orders)
    # That texts happen to be alphabetical says nothing of where others belong.
    if not orders or (all_ascend and kind is not Kind.TEXT):
        return list(range(count)), True
    as_they_come = list(dict.fromkeys(level for order in orders for level in order))
    unplaced = sorted(set(range(count)).difference(as_they_come))
    steps = dict.fromkeys(step for order in orders for step in pairwise(order))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(as_they_come, ()))
    for earlier, later in steps:
        sorter.add(later, earlier)
    try:
        placed = list(sorter.static_order())
    except CycleError:
        return as_they_come + unplaced, False
    is_only_order = all(step in steps for step in pairwise(placed))
    return placed + unplaced, is_only_order and not unplaced
