"""One pandas frame, or one Dask partition, reduced to the rows that are used."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from pandas_stb.sample._dates import Counting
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
    countings: Mapping[Hashable, Counting] = {}
    meanings: Mapping[Hashable, Mapping[Any, float]] = {}

    @property
    def columns(self) -> list[Hashable]:
        """Every column that is read, once."""
        weight = [self.weight] if self.weight_kind else []
        return list(dict.fromkeys([*self.numeric, *self.factors, *weight]))


@dataclass
class Census:
    """What was found in the rows: all that the client learns about a partition.

    `letters` has, for each factor whose gaps are kept, the kinds that occur: 0 for
    ``.``, and 1 to 26 for ``.a`` to ``.z``. The last has the code -1, the one before
    it -2, and so on.
    """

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
    letters: dict[Hashable, tuple[int, ...]] = field(default_factory=dict)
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
    size = len(frame) if selected is None else int(selected.sum())
    census = Census(len(frame), size)
    sources = {c: _plainly(c, values, recipe, census) for c, values in sources.items()}
    if selected is not None:
        series = {label: series[label][selected] for label in recipe.factors}
        sources = {label: values[selected] for label, values in sources.items()}
    numbers = {label: as_numbers(values, label) for label, values in sources.items()}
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

    codes = {label: pair[0] for label, pair in coded.items()}
    for label in census.gaps.intersection(codes):
        letters = _letters(series[label])
        codes[label], census.letters[label] = _with_gaps_apart(
            codes[label], letters if keep is None else letters[keep]
        )

    weights = _weights(recipe, numbers[recipe.weight]) if recipe.weight_kind else None
    census.weight = census.used if weights is None else float(weights.sum())
    return Extract(Block(census.used, numbers, codes, weights), mask, census)


def _plainly(label: Hashable, values: Any, recipe: Recipe, census: Census) -> Any:
    """Return a numeric column in a plain dtype, with any dates as numbers.

    The census learns of their unit, and of text that will be read as numbers.
    """
    counting = recipe.countings.get(label) or Counting()
    if isinstance(values, np.ndarray):
        if not counting.unit:
            return values
        values = pd.Series(values, name=label, copy=False)
    column = counting.meaning(values)
    if column.is_numeric and not counting.unit:
        return column.values
    if label not in recipe.numeric or column.moments is None:
        if census.selected and column.kind in (Kind.TEXT, Kind.OTHER):
            census.parsed.add(label)
        return column.values
    if not np.isnat(column.moments).all():
        is_duration = column.kind is Kind.DURATION
        census.units[label] = "" if is_duration else counting.unit or column.unit
    return counting.numbers(column)


def _letters(values: Any) -> NDArray[np.uint8]:
    return (
        tags_of(values) if isinstance(values, np.ndarray) else Meaning(values).letters
    )


def _with_gaps_apart(
    codes: NDArray[Any], letters: NDArray[np.uint8]
) -> tuple[NDArray[Any], tuple[int, ...]]:
    """Give each kind of missing value a negative code, and return the kinds too."""
    if not letters.any():
        return codes, (0,)
    gaps = codes < 0
    kinds, places = np.unique(letters[gaps], return_inverse=True)
    codes = codes.copy()
    codes[gaps] = places - len(kinds)
    return codes, tuple(kinds.tolist())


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
