"""One pandas frame, or one Dask partition, reduced to the rows that are used."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cache
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._basics.errors import StbError, plural, quote
from pandas_stb._meaning.codes import as_codes, compact
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import as_numbers
from pandas_stb.sample._block import Block
from pandas_stb.sample._census import PLAIN_GAPS_ONLY, Census, Recipe
from pandas_stb.sample._dates import Counting
from pandas_stb.sample._frames import values_of
from pandas_stb.sample._types import Bools, Floats, Ints, Numbers


class Extract(NamedTuple):
    """The used rows, with raw weights and codes that index the census's levels."""

    block: Block
    mask: Bools
    census: Census


@cache
def copy_on_write() -> bool:
    """Tell whether pandas keeps a frame's later edits out of its shallow copies."""
    return int(pd.__version__.split(".")[0]) >= 3


def extract(frame: pd.DataFrame, recipe: Recipe, selected: Bools | None) -> Extract:
    """Convert and check the columns, and drop the rows that cannot be used."""
    columns = {label: values_of(frame, label) for label in recipe.columns}
    n_selected = len(frame) if selected is None else int(selected.sum())
    census = Census(len(frame), n_selected)
    numbers = _read_numbers(columns, recipe, selected, census)
    factors, codes = {}, {}
    for label in recipe.factors:
        values = columns[label] if selected is None else columns[label][selected]
        factors[label] = values
        codes[label], census.levels[label] = as_codes(values, label)

    gaps = _find_gaps(numbers, factors, codes, census)
    keep = _rows_to_keep(recipe, gaps, numbers, census)
    mask = np.ones(len(frame), dtype=bool) if selected is None else selected.copy()
    if keep is not None:
        mask[mask] = keep
        numbers = {label: values[keep] for label, values in numbers.items()}
        codes, census.levels = _factors_in_rows(codes, census.levels, keep)
    elif not copy_on_write():  # the caller's later edits would reach the sample
        numbers = {label: values.copy() for label, values in numbers.items()}
        codes = {label: values.copy() for label, values in codes.items()}
    _check_spans(numbers, gaps, census, rows_were_dropped=keep is not None)
    if gaps:
        _code_kept_gaps(gaps, factors, codes, keep, census)

    weights = None
    census.weight = census.used
    if recipe.weight_kind:
        weights = _checked_weights(recipe, numbers[recipe.weight])
        census.weight = float(weights.sum())
    return Extract(Block(census.used, numbers, codes, weights), mask, census)


def _read_numbers(
    columns: Mapping[Hashable, Any],
    recipe: Recipe,
    selected: Bools | None,
    census: Census,
) -> dict[Hashable, Numbers]:
    """Return the selected rows of the numeric columns and of the weights.

    Each column's least and greatest value go into `census.spans`; both are NaN if the
    column has a missing value.
    """
    sources = {label: columns[label] for label in recipe.numeric}
    if recipe.weight_kind:
        sources[recipe.weight] = columns[recipe.weight]
    for label, meanings in recipe.meanings.items():
        sources[label] = sources[label].astype(object).map(meanings).astype(float)
    for label, values in sources.items():
        sources[label] = _in_plain_dtype(label, values, recipe, census)
    numbers = {}
    for label, values in sources.items():
        in_selection = values if selected is None else values[selected]
        numbers[label] = as_numbers(in_selection, label)
        census.spans[label] = _span(numbers[label])
    return numbers


def _find_gaps(
    numbers: Mapping[Hashable, Numbers],
    factors: Mapping[Hashable, pd.Series],
    codes: Mapping[Hashable, Ints],
    census: Census,
) -> dict[Hashable, Bools]:
    """Return a mask of the missing rows, for each column that has missing values."""
    gaps = {}
    for label, values in numbers.items():
        lowest, _ = census.spans[label]
        if isnan(lowest):
            gaps[label] = np.isnan(values)
    for label, row_codes in codes.items():
        if _may_be_missing(factors[label]) and row_codes.min(initial=0) < 0:
            gaps[label] = row_codes < 0
    return gaps


def _check_spans(
    numbers: Mapping[Hashable, Numbers],
    gaps: Mapping[Hashable, Bools],
    census: Census,
    *,
    rows_were_dropped: bool,
) -> None:
    """Update `census.spans` to the rows kept, ignoring NaN, and refuse infinities.

    `gaps` has a key for each column that had missing values.
    """
    for label, values in numbers.items():
        if label in gaps:
            census.spans[label] = _span(values[~np.isnan(values)])
        elif rows_were_dropped:
            census.spans[label] = _span(values)
        low, high = census.spans[label]
        if low == -np.inf or high == np.inf:
            infinite = values[np.isinf(values)]
            raise StbError(
                f"The column {quote(label)} is infinite ({infinite[0]}) in "
                f"{plural(len(infinite), 'row')}. Correct or remove those values."
            )


def _code_kept_gaps(
    gaps: Mapping[Hashable, Bools],
    factors: Mapping[Hashable, pd.Series],
    codes: dict[Hashable, Ints],
    keep: Bools | None,
    census: Census,
) -> None:
    """Record in `census` the columns that have missing values in the rows kept.

    `gaps` marks each column's missing rows, and `keep` the rows kept (None for all).
    For such a factor, `codes` is updated so that ``.`` and each of ``.a`` to ``.z`` has
    a negative code of its own.
    """
    for label, is_missing in gaps.items():
        if (is_missing if keep is None else is_missing[keep]).any():
            census.gaps.add(label)
    for label in census.gaps.intersection(codes):
        letters = _letters(factors[label])
        if keep is not None:
            letters = letters[keep]
        codes[label], census.letters[label] = _with_gaps_apart(codes[label], letters)


def _in_plain_dtype(
    label: Hashable, values: Numbers | pd.Series, recipe: Recipe, census: Census
) -> Numbers | pd.Series:
    """Return a column that is to be read as numbers, with any dates converted.

    The dates' unit is recorded in `census.units`. Text is left to be parsed later, and
    recorded in `census.parsed`. Dates that serve only as weights are not converted.
    """
    counting = recipe.countings.get(label) or Counting()
    if isinstance(values, np.ndarray):
        if not counting.unit:
            return values
        values = pd.Series(values, name=label, copy=False)
    column = counting.meaning(values)
    if column.is_numeric and not counting.unit:
        return column.values
    is_weight_only = label not in recipe.numeric
    if is_weight_only or column.moments is None:
        if census.selected and column.kind in (Kind.TEXT, Kind.OTHER):
            census.parsed.add(label)
        return column.values
    if not np.isnat(column.moments).all():
        if column.kind is Kind.DURATION:
            census.units[label] = ""
        else:
            census.units[label] = counting.unit or column.unit
    return counting.numbers(column)


def _letters(values: Numbers | pd.Series) -> NDArray[np.uint8]:
    """Return 1 to 26 for each of Stata's missing values .a to .z, and otherwise 0."""
    if isinstance(values, np.ndarray):
        return tags_of(values)
    return Meaning(values).letters


def _with_gaps_apart(
    codes: Ints, letters: NDArray[np.uint8]
) -> tuple[Ints, tuple[int, ...]]:
    """Give each kind of missing value a negative code, and return the kinds too.

    `letters` has 1 to 26 in rows that hold .a to .z, and otherwise 0. If ``.`` and
    ``.b`` occur, they get the codes -2 and -1, and the kinds are (0, 2).
    """
    if not letters.any():
        return codes, PLAIN_GAPS_ONLY
    gaps = codes < 0
    kinds, places = np.unique(letters[gaps], return_inverse=True)
    codes = codes.copy()
    codes[gaps] = places - len(kinds)
    return codes, tuple(kinds.tolist())


def narrow(part: Extract, keep: Bools) -> Extract:
    """Return an extract cut to the rows in `keep`, without levels that fall empty.

    `keep` has an entry for each row now in use. The census's count of used rows and sum
    of weights are updated; its least and greatest values are not (see `respanned`).
    """
    block = part.block.take(np.flatnonzero(keep))
    mask = part.mask.copy()
    mask[mask] = keep
    codes, levels = _factors_in_rows(part.block.factors, part.census.levels, keep)
    weight = block.size if block.weights is None else float(block.weights.sum())
    census = replace(part.census, used=block.size, weight=weight, levels=levels)
    return Extract(replace(block, factors=codes), mask, census)


def respanned(part: Extract) -> Extract:
    """Return an extract with the least and greatest values of the rows that it has."""
    spans = {
        label: _span(values[~np.isnan(values)] if label in part.census.gaps else values)
        for label, values in part.block.numbers.items()
    }
    return part._replace(census=replace(part.census, spans=spans))


def _may_be_missing(values: pd.Series) -> bool:
    """Tell whether a dtype can hold missing values, as NumPy's int and bool cannot."""
    return not (isinstance(values.dtype, np.dtype) and values.dtype.kind in "biu")


def _span(values: Numbers) -> tuple[float, float]:
    """Return the least and the greatest value; both are NaN if any value is."""
    if not len(values):
        return np.inf, -np.inf
    return float(np.minimum.reduce(values)), float(np.maximum.reduce(values))


def _rows_to_keep(
    recipe: Recipe,
    gaps: dict[Hashable, Bools],
    numbers: dict[Hashable, Numbers],
    census: Census,
) -> Bools | None:
    """Return a mask of the selected rows that can be used, or None if all can.

    A row is dropped if it is missing (see the masks in `gaps`) in a column outside
    `recipe.incomplete`, if it lacks more columns than `recipe.max_missing` allows, or
    if its weight is zero. `census` gets the number of rows left after each cut.
    """
    dropped = None
    for label, is_missing in gaps.items():
        census.missing[label] = int(is_missing.sum())
        if label not in recipe.incomplete:
            dropped = _either(dropped, is_missing)
    left = census.selected if dropped is None else census.selected - int(dropped.sum())
    census.complete = left
    if recipe.max_missing:
        columns, most = recipe.max_missing
        absent = np.zeros(census.selected, dtype=np.int32)
        for label in gaps.keys() & columns:
            absent += gaps[label]
        census.lacking = _lacking(recipe, absent, dropped, numbers, len(columns))
        dropped = _either(dropped, absent > most)
        left = census.selected - int(dropped.sum())
    census.filled = left
    if recipe.weight_kind:
        is_weightless = numbers[recipe.weight] == 0
        census.weightless = int(is_weightless.sum())
        dropped = _either(dropped, is_weightless)
        left = census.selected - int(dropped.sum())
    census.used = left
    if dropped is None or left == census.selected:
        return None
    return ~dropped


def _either(rows: Bools | None, more_rows: Bools) -> Bools:
    """Return the rows that are in either mask. None stands for no row."""
    return more_rows if rows is None else rows | more_rows


def _lacking(
    recipe: Recipe,
    absent: Numbers,
    dropped: Bools | None,
    numbers: dict[Hashable, Numbers],
    n_columns: int,
) -> Any:
    """Return how many observations lack 0, 1, ... `n_columns` of the columns.

    `absent` is each row's number of missing values. Rows that are `dropped` or have
    weight zero do not count, and a row with an fweight counts that many times.
    """
    counts = np.ones(len(absent))
    if recipe.weight_kind:
        weights = numbers[recipe.weight]
        counts *= weights if recipe.weight_kind == "fweight" else weights != 0
    if dropped is not None:
        counts[dropped] = 0
    return np.bincount(absent, counts, n_columns + 1)


def _factors_in_rows(
    codes: Mapping[Hashable, Ints], levels: Mapping[Hashable, pd.Index], keep: Bools
) -> tuple[dict[Hashable, Ints], dict[Hashable, pd.Index]]:
    """Return the factors' codes in some rows, and the levels that those rows have."""
    kept_codes, kept_levels = {}, {}
    for label, all_levels in levels.items():
        kept_codes[label], used = compact(codes[label][keep], len(all_levels))
        kept_levels[label] = all_levels[used]
    return kept_codes, kept_levels


def _checked_weights(recipe: Recipe, values: Numbers) -> Floats:
    """Return the weights as floats. Refuse negative ones, and fractional fweights."""
    weights = values.astype(float, copy=False)
    problems = {"must not be negative": weights < 0}
    if recipe.weight_kind == "fweight":
        problems["must be whole numbers (or use another kind)"] = weights % 1 != 0
    for rule, wrong in problems.items():
        if wrong.any():
            raise StbError(
                f"{recipe.weight_kind}s {rule}, but the column {quote(recipe.weight)} "
                f"holds {quote(values[wrong][0])} ({plural(wrong.sum(), 'such row')})."
            )
    return weights
