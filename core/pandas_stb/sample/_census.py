"""What a sample is asked to read, and what it finds in each partition and in all."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, quote
from pandas_stb._meaning.codes import as_codes
from pandas_stb.sample._dates import Counting
from pandas_stb.sample._sums import add
from pandas_stb.sample._types import Column
from pandas_stb.sample._varlist import column

PLAIN_GAPS_ONLY = (0,)  # the `Census.letters` of a factor without .a to .z


class Recipe(NamedTuple):
    """The columns to extract, by role. The fields follow the arguments of `Sample`."""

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

    Attributes
    ----------
    total, selected, complete, filled, used : int
        The rows at first, and those left after each cut in turn: `where`, missing
        values, `max_missing`, and weights of zero.
    weightless : int
        The selected rows whose weight is zero.
    weight : float
        The sum of the used rows' weights, or their number.
    missing : dict
        For each column with missing values, how many selected rows have one.
    spans : dict
        The least and the greatest value of each numeric column.
    levels : dict
        The values that each factor takes, in order.
    gaps : set
        The columns that still have missing values in the used rows.
    letters : dict
        For each factor whose gaps are kept, the kinds that occur: 0 for ``.``, and 1
        to 26 for ``.a`` to ``.z``. The last has the code -1, the one before it -2,
        and so on.
    parsed : set
        The columns of text that were read as numbers.
    units : dict
        The unit in which each column of dates was counted; "" for durations.
    lacking : ndarray or None
        With `max_missing`: the observations by how many columns they lack.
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


def combine(parts: list[Census]) -> Census:
    """Merge the row counts, ranges and levels of all partitions into one census."""
    if len(parts) == 1:
        return parts[0]
    census = Census(total=0, selected=0)
    for part in parts:
        census.total += part.total
        census.selected += part.selected
        census.complete += part.complete
        census.filled += part.filled
        census.used += part.used
        census.weightless += part.weightless
        census.gaps |= part.gaps
        census.parsed |= part.parsed
    census.weight = sum(part.weight for part in parts)
    census.missing = reduce(add, (part.missing for part in parts))
    census.lacking = reduce(add, (part.lacking for part in parts))
    for label in parts[0].spans:
        lows, highs = zip(*(part.spans[label] for part in parts), strict=True)
        census.spans[label] = (min(lows), max(highs))
    for label in parts[0].levels:
        census.levels[label] = _all_levels([p.levels[label] for p in parts], label)
    census.letters = _all_letters(parts)
    census.units = _agreed_units(parts)
    return census


def _all_letters(parts: list[Census]) -> dict[Hashable, tuple[int, ...]]:
    """Return the kinds of missing value that each factor has in any partition.

    A kind is 0 for the plain missing value ``.``, and 1 to 26 for ``.a`` to ``.z``.
    """
    kinds: dict[Hashable, set[int]] = {}
    for part in parts:
        for label, letters in part.letters.items():
            kinds.setdefault(label, set()).update(letters)
    return {label: tuple(sorted(letters)) for label, letters in kinds.items()}


def _agreed_units(parts: list[Census]) -> dict[Hashable, str]:
    """Return the unit of each column of dates. The partitions must agree on it."""
    units: dict[Hashable, str] = {}
    for part in parts:
        for label, unit in part.units.items():
            if units.setdefault(label, unit) != unit:
                raise StbError(
                    f"{quote(label)} has times of day in some partitions only, so its "
                    "unit is in doubt. Convert it to numbers first."
                )
    return units


def _all_levels(by_partition: list[pd.Index], label: Hashable) -> pd.Index:
    """Return in order the levels that a factor has in any partition."""
    filled = [pd.Series(levels) for levels in by_partition if len(levels)]
    if not filled:
        return by_partition[0]
    dtypes = {levels.dtype for levels in filled}
    if len(dtypes) > 1 and all(dtype.kind in "iuf" for dtype in dtypes):
        # Only some partitions have fractions, or ids beyond int64.
        common = np.float32 if np.dtype(np.float32) in dtypes else object
        filled = [levels.astype(common) for levels in filled]
    _, all_levels = as_codes(pd.concat(filled), label)
    return all_levels


def chosen_weight(frame: pd.DataFrame, **kinds: Column) -> tuple[str | None, Hashable]:
    """Return the kind of weight that was given, and its column.

    With ``aweight=None, fweight="n"`` that is ("fweight", "n"). With no weight it is
    (None, None). Two kinds at once are an error.
    """
    given = [kind for kind, label in kinds.items() if label is not None]
    if not given:
        return None, None
    if len(given) > 1:
        raise StbError(f"Give one kind of weight; got {' and '.join(given)}.")
    (kind,) = given
    return kind, column(frame, kinds[kind], kind)
