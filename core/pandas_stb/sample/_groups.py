"""A frame split into the groups of ``by``."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.sample._block import Block
from pandas_stb.sample._frames import part_of, rows_of
from pandas_stb.sample._sample import Sample
from pandas_stb.sample._types import Ints
from pandas_stb.sample._whole import Whole

MAX_GROUPS = 100_000


class Group(NamedTuple):
    """One group. Rows of a Dask frame have no positions."""

    key: Any
    title: str
    frame: Callable[[], pd.DataFrame]
    positions: Ints | None


def split(sample: Sample, columns: list[Hashable]) -> list[Group]:
    """Return the observed combinations of the sample's factors, in order."""
    whole = Whole(sample.frame)
    levels = [sample.levels(column) for column in columns]
    found: dict[Any, Any]
    if sample.lazy:
        found = dict.fromkeys(sample.sum(partial(_combinations, columns)))
    else:
        block, used = sample.collect(), np.flatnonzero(sample.mask)
        rows = pd.Series(used).groupby([block.codes(c) for c in columns]).indices
        found = {tuple(np.atleast_1d(k)): used[v] for k, v in rows.items()}  # type: ignore[call-overload]
    if len(found) > MAX_GROUPS:
        raise StbError(f"by() takes up to {MAX_GROUPS:,} groups; got {len(found):,}.")
    values = [level.values.to_list() for level in levels]
    groups = []
    for codes, positions in sorted(found.items()):
        key = tuple(own[code] for own, code in zip(values, codes, strict=True))
        title = ", ".join(
            f"{column} = {level.labels[code]}"
            for column, level, code in zip(columns, levels, codes, strict=True)
        )
        own = (
            partial(_matching, whole, columns, key)
            if sample.lazy
            else partial(rows_of, whole, positions)
        )
        groups.append(Group(key if len(key) > 1 else key[0], title, own, positions))
    return groups


def _combinations(columns: list[Hashable], block: Block) -> dict[tuple[int, ...], int]:
    codes = np.column_stack([block.codes(column) for column in columns])
    return dict.fromkeys(map(tuple, np.unique(codes, axis=0).tolist()), 1)


def _matching(whole: Whole, columns: list[Hashable], key: tuple[Any, ...]) -> Any:
    frame = whole.frame
    for column, value in zip(columns, key, strict=True):
        frame = frame[frame[column].isin([value])]
    return part_of(whole, frame)
