"""The work that a sample does on each partition, and on each block.

A task's last three arguments are a partition's extract, its frame and its number. The
tasks' results are added up, so a task returns a list of what is to be collected.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._meaning.codes import as_codes
from pandas_stb.sample._block import Block
from pandas_stb.sample._census import PLAIN_GAPS_ONLY, Census
from pandas_stb.sample._coding import Coding, plain_index
from pandas_stb.sample._extract import Extract, narrow, respanned
from pandas_stb.sample._frames import values_of
from pandas_stb.sample._moments import GroupMoments, moments_of
from pandas_stb.sample._sums import sum_over
from pandas_stb.sample._types import Bools, Ints, Numbers


def census(part: Extract, frame: pd.DataFrame, number: int) -> list[Census]:
    """Return the partition's row counts, ranges and levels, in a list of one."""
    return [part.census]


def census_and_moments(
    y: Hashable,
    factor: Hashable,
    has_fweights: bool,
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> tuple[list[Census], list[GroupMoments]]:
    """Return a partition's census, and the moments of `y` by its levels of `factor`.

    Each kind of missing value in the factor forms a further group, after the levels.
    """
    gaps = part.census.letters.get(factor, PLAIN_GAPS_ONLY)
    groups = len(part.census.levels[factor]) + len(gaps)
    codes = part.block.codes(factor) % groups  # the gaps' negative codes go last
    counts = part.block.weights if has_fweights else None
    block = replace(part.block, factors={factor: codes}, counts=counts)
    return [part.census], [moments_of(y, factor, groups, block)]


def nothing(part: Extract, frame: pd.DataFrame, number: int) -> None:
    """Do no work: for a pass that only records the order of the rows."""


def mask(part: Extract, frame: pd.DataFrame, number: int) -> list[Bools]:
    """Return which rows are used."""
    return [part.mask]


def labelled_mask(
    part: Extract, frame: pd.DataFrame, number: int
) -> tuple[list[Bools], list[pd.Index]]:
    """Return which rows are used, and the index."""
    return [part.mask], [frame.index]


def regrouped(
    factors: Sequence[Hashable],
    selected: Bools | None,
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> Extract:
    """Return the extract with the frame's columns `factors` added as factors.

    Rows are dropped in which one of them is missing, or which are not `selected`. That
    is a mask over all rows of the frame, or None for no restriction.
    """
    keep = np.ones(part.block.size, bool) if selected is None else selected[part.mask]
    codes, levels = dict(part.block.factors), dict(part.census.levels)
    for label in factors:
        values = values_of(frame, label)[part.mask]
        codes[label], levels[label] = as_codes(values, label)
        keep = keep & (codes[label] >= 0)
    block = replace(part.block, factors=codes)
    census = replace(part.census, levels=levels)
    return narrow(Extract(block, part.mask, census), keep)


def narrowed(
    coding: Coding,
    keep: Callable[[Block], Bools],
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> Extract:
    """Return the extract less the rows that `keep` does not select."""
    if not part.block.size:
        return part
    return respanned(narrow(part, keep(coding.block(part, number))))


def whole(
    coding: Coding, part: Extract, frame: pd.DataFrame, number: int
) -> list[Block]:
    """Return all the partition's used rows as one block, in a list of one."""
    return [coding.block(part, number)]


def block_sum(
    coding: Coding,
    function: Callable[[Block], Any],
    rows: int,
    threaded: bool,
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> Any:
    """Return the sum of `function` over the partition's blocks."""
    blocks = list(coding.block(part, number).split(rows))
    return sum_over(function, blocks, threaded=threaded)


def generated(
    coding: Coding,
    function: Callable[[Block], Any],
    rows: int,
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> Any:
    """Compute a new column by `function`, on blocks of at most `rows` used rows.

    It has the frame's index, and is missing in the rows that are not used.
    """
    block = coding.block(part, number)
    with np.errstate(all="ignore"):
        pieces = [function(piece) for piece in list(block.split(rows)) or [block]]
    return spread(pieces, part.mask, frame.index)


def spread(pieces: list[Any], used: Bools, index: pd.Index) -> Any:
    """Join values for the used rows, and put missing values in the other rows."""
    container: Any = pd.DataFrame if isinstance(pieces[0], dict) else pd.Series
    values = pd.concat([container(piece) for piece in pieces], ignore_index=True)
    if not used.all():
        values = values.set_axis(np.flatnonzero(used)).reindex(np.arange(len(used)))
    return values.set_axis(index)


def recoded(new_codes: dict[Hashable, Ints], block: Block) -> Block:
    """Return the block with some factors recoded; the old codes index `new_codes`."""
    factors = {
        label: table.take(block.codes(label)) for label, table in new_codes.items()
    }
    return replace(block, factors=block.factors | factors)


def kept(keep: Callable[[Block], Bools], block: Block) -> Block:
    """Return the rows that `keep` selects."""
    return block.take(np.flatnonzero(keep(block)))


def any_zero(labels: Sequence[Hashable], block: Block) -> Any:
    """Return a mask of the rows in which any of the columns `labels` is zero."""
    return np.any([block.numbers[label] == 0 for label in labels], axis=0)


class Sizes(NamedTuple):
    """How large some rows are. A row with an fweight is several observations."""

    rows: int
    observations: float
    weight: float


def sizes(block: Block) -> Sizes:
    """Return the number of rows, of observations, and the sum of weights."""
    observations = block.size if block.counts is None else block.counts.sum()
    weight = block.size if block.weights is None else block.weights.sum()
    return Sizes(block.size, observations, weight)


def rescaled(multiplier: float, block: Block) -> Block:
    """Return the block with its weights multiplied."""
    return replace(block, weights=block.weighted(np.full(block.size, multiplier)))


def concatenate(blocks: list[Block]) -> Block:
    """Join blocks end to end."""
    first = blocks[0]
    if len(blocks) == 1:
        return first

    def join(parts: list[Any]) -> Any:
        """Join arrays; weights and counts may instead be None in every block."""
        return None if parts[0] is None else np.concatenate(parts)

    return Block(
        sum(block.size for block in blocks),
        {c: join([block.numbers[c] for block in blocks]) for c in first.numbers},
        {c: join([block.factors[c] for block in blocks]) for c in first.factors},
        join([block.weights for block in blocks]),
        join([block.counts for block in blocks]),
    )


def digest(
    columns: list[Hashable] | None, part: Extract, frame: pd.DataFrame, number: int
) -> int:
    """Return the sum of the used rows' hashes: of `columns`, or else of the index."""
    if columns is None:
        return int(pd.util.hash_pandas_object(frame.index[part.mask]).to_numpy().sum())
    hashes = np.zeros(part.block.size, dtype=np.uint64)
    for label in columns:
        if label in part.block.numbers:
            column_hashes = _hashes(part.block[label])
        else:
            level_hashes = _hashes(plain_index(part.census.levels[label]).to_numpy())
            codes = np.maximum(part.block.codes(label), -1)
            column_hashes = np.append(level_hashes, np.uint64(0)).take(codes)
        hashes = pd.util.hash_array(hashes + column_hashes)
    return int(hashes.sum())


def _hashes(values: Numbers) -> NDArray[np.uint64]:
    """Hash values so that a number hashes alike in every dtype."""
    if values.dtype.kind in "biuf":
        return pd.util.hash_array(values.astype(float) + 0.0)  # makes -0.0 into 0.0
    return pd.util.hash_array(values.astype(str).astype(object))
