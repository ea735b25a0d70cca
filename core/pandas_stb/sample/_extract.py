"""One pandas frame, or one Dask partition, reduced to the rows that are used."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._errors import StbError, plural, quote
from pandas_stb._meaning.codes import as_codes, compact
from pandas_stb._meaning.dates import as_moments, numbered, unit_of
from pandas_stb._meaning.numbers import as_numbers, holds_numbers
from pandas_stb.sample._block import Block
from pandas_stb.sample._frames import values_of
from pandas_stb.sample._types import Bools, Floats


class Recipe(NamedTuple):
    """The columns to extract, by role."""

    numeric: tuple[Hashable, ...]
    factors: tuple[Hashable, ...]
    incomplete: frozenset[Hashable]
    weight_kind: str | None
    weight: Hashable
    max_missing: tuple[Sequence[Hashable], int] | None
    formats: Mapping[Hashable, str] = {}
    meanings: Mapping[Hashable, Mapping[Any, float]] = {}

    @property
    def columns(self) -> list[Hashable]:
        """Every column that is read, once."""
        weight = [self.weight] if self.weight_kind else []
        return list(dict.fromkeys([*self.numeric, *self.factors, *weight]))


@dataclass
class Census:
    """What was found in the rows: all that the client learns about a partition."""

    total: int
    selected: int
    complete: int = 0
    filled: int = 0
    used: int = 0
    weightless: int = 0
    weight: float = 0.0
    missing: dict[Hashable, int] = field(default_factory=dict)
    spans: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    levels: dict[Hashable, pd.Index] = field(default_factory=dict)
    gaps: set[Hashable] = field(default_factory=set)
    parsed: set[Hashable] = field(default_factory=set)
    units: dict[Hashable, str] = field(default_factory=dict)
    lacking: Any = None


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
    series = {label: values_of(frame, label) for label in recipe.columns}
    numeric = [*recipe.numeric, *([recipe.weight] if recipe.weight_kind else [])]
    sources = {label: series[label] for label in numeric}
    for label, meanings in recipe.meanings.items():
        sources[label] = sources[label].astype(object).map(meanings).astype(float)
    sources, units = _undated(sources, recipe)
    if selected is not None:
        series = {label: series[label][selected] for label in recipe.factors}
        sources = {label: values[selected] for label, values in sources.items()}
    size = len(frame) if selected is None else int(selected.sum())
    census = Census(len(frame), size, units=units)
    numbers = {label: as_numbers(own, label) for label, own in sources.items()}
    census.parsed = {label for label, own in sources.items() if _is_text(own)}
    census.spans = {label: _span(values) for label, values in numbers.items()}
    coded = {label: as_codes(series[label], label) for label in recipe.factors}

    gaps = {c: np.isnan(v) for c, v in numbers.items() if isnan(census.spans[c][0])}
    gaps |= {
        label: codes < 0
        for label, (codes, _) in coded.items()
        if _may_be_missing(series[label]) and codes.min(initial=0) < 0
    }
    keep = _rows_to_keep(recipe, gaps, numbers, census)
    mask = np.ones(len(frame), dtype=bool) if selected is None else selected.copy()
    if keep is not None:
        mask[mask] = keep
        numbers = {label: values[keep] for label, values in numbers.items()}
        coded = {label: _kept(*pair, keep) for label, pair in coded.items()}
    elif not copy_on_write():
        numbers = {label: values.copy() for label, values in numbers.items()}
        coded = {label: (c.copy(), levels) for label, (c, levels) in coded.items()}
    for label, values in numbers.items():
        if keep is not None or label in gaps:
            census.spans[label] = _span(
                values[~np.isnan(values)] if label in gaps else values
            )
        _check_finite(label, values, census.spans[label])
    census.levels = {label: levels for label, (_, levels) in coded.items()}
    census.gaps = {
        c for c, gap in gaps.items() if (gap if keep is None else gap[keep]).any()
    }

    weights = _weights(recipe, numbers[recipe.weight]) if recipe.weight_kind else None
    census.weight = census.used if weights is None else float(weights.sum())
    codes = {label: pair[0] for label, pair in coded.items()}
    return Extract(Block(census.used, numbers, codes, weights), mask, census)


def _undated(
    columns: dict[Hashable, Any], recipe: Recipe
) -> tuple[dict[Hashable, Any], dict[Hashable, str]]:
    """Return the columns with dates as numbers, and the unit of each of those."""
    units = {}
    for label in recipe.numeric:
        values, display = columns[label], recipe.formats.get(label, "")
        if (moments := as_moments(values, display)) is not None:
            unit = unit_of(values, moments, display)
            columns[label] = numbered(moments, unit)
            if not np.isnat(moments).all():
                units[label] = unit if moments.dtype.kind == "M" else ""
    return columns, units


def narrow(part: Extract, keep: Bools) -> Extract:
    """Return some of an extract's rows, with the levels that they have."""
    block, mask = part.block.take(np.flatnonzero(keep)), part.mask.copy()
    mask[mask] = keep
    coded = {
        label: _kept(part.block.codes(label), levels, keep)
        for label, levels in part.census.levels.items()
    }
    census = replace(
        part.census,
        used=block.size,
        weight=block.size if block.weights is None else float(block.weights.sum()),
        levels={label: levels for label, (_, levels) in coded.items()},
    )
    codes = {label: own for label, (own, _) in coded.items()}
    return Extract(replace(block, factors=codes), mask, census)


def respanned(part: Extract) -> Extract:
    """Return an extract with the least and greatest values of the rows that it has."""
    spans = {
        label: _span(values[~np.isnan(values)] if label in part.census.gaps else values)
        for label, values in part.block.numbers.items()
    }
    return part._replace(census=replace(part.census, spans=spans))


def _is_text(values: pd.Series) -> bool:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.dtype.categories.to_series()
    return len(values) > 0 and not holds_numbers(values)


def _may_be_missing(values: pd.Series) -> bool:
    return not (isinstance(values.dtype, np.dtype) and values.dtype.kind in "biu")


def _span(values: NDArray[Any]) -> tuple[float, float]:
    if not len(values):
        return np.inf, -np.inf
    return float(np.minimum.reduce(values)), float(np.maximum.reduce(values))


def _rows_to_keep(
    recipe: Recipe,
    gaps: dict[Hashable, Bools],
    numbers: dict[Hashable, NDArray[Any]],
    census: Census,
) -> Bools | None:
    """Count the rows that must be dropped; return the others, or None for all."""
    census.missing = {label: int(gap.sum()) for label, gap in gaps.items()}
    census.complete = census.used = census.selected
    dropped = None
    for label, gap in gaps.items():
        if label not in recipe.incomplete:
            dropped = gap if dropped is None else dropped | gap
    if dropped is not None:
        census.complete = census.used = census.selected - int(dropped.sum())
    if recipe.max_missing:
        columns, most = recipe.max_missing
        absent = np.zeros(census.selected, dtype=np.int32)
        for label in gaps.keys() & columns:
            absent += gaps[label]
        census.lacking = _lacking(recipe, absent, dropped, numbers, len(columns))
        dropped = absent > most if dropped is None else dropped | (absent > most)
        census.used = census.selected - int(dropped.sum())
    census.filled = census.used
    if recipe.weight_kind:
        zero = numbers[recipe.weight] == 0
        census.weightless = int(zero.sum())
        dropped = zero if dropped is None else dropped | zero
        census.used = census.selected - int(dropped.sum())
    return None if dropped is None or census.used == census.selected else ~dropped


def _lacking(
    recipe: Recipe,
    absent: NDArray[Any],
    dropped: Bools | None,
    numbers: dict[Hashable, NDArray[Any]],
    most: int,
) -> Any:
    """Count the otherwise usable observations by how many columns they lack."""
    counts = np.ones(len(absent))
    if recipe.weight_kind:
        weights = numbers[recipe.weight]
        counts *= weights if recipe.weight_kind == "fweight" else weights != 0
    if dropped is not None:
        counts[dropped] = 0
    return np.bincount(absent, counts, most + 1)


def _kept(codes: NDArray[Any], levels: pd.Index, keep: Bools) -> tuple[Any, pd.Index]:
    """Drop rows, and with them the levels that no other row has."""
    codes, used = compact(codes[keep], len(levels))
    return codes, levels[used]


def _check_finite(
    label: Hashable, values: NDArray[Any], span: tuple[float, float]
) -> None:
    if span[0] == -np.inf or span[1] == np.inf:
        infinite = values[np.isinf(values)]
        raise StbError(
            f"The column {quote(label)} is infinite ({infinite[0]}) in "
            f"{plural(len(infinite), 'row')}. Correct or remove those values."
        )


def _weights(recipe: Recipe, values: NDArray[Any]) -> Floats:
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
