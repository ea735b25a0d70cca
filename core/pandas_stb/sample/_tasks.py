"""The work that a sample does on each partition. Lists add by joining."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_stb._meaning.codes import as_codes
from pandas_stb.sample._block import Block
from pandas_stb.sample._coding import Coding, plain_index
from pandas_stb.sample._extract import Census, Extract, narrow, respanned
from pandas_stb.sample._frames import values_of
from pandas_stb.sample._moments import GroupMoments, moments_of
from pandas_stb.sample._sums import sum_over
from pandas_stb.sample._types import Bools, Ints


def census(part: Extract, frame: pd.DataFrame, number: int) -> list[Census]:
    """Return what the partition holds."""
    return [part.census]


def census_and_moments(
    y: Hashable,
    factor: Hashable,
    counted: bool,
    part: Extract,
    frame: pd.DataFrame,
    number: int,
) -> tuple[list[Census], list[GroupMoments]]:
    """Also return the moments by the partition's own levels, and then in its gaps."""
    gaps = part.census.letters.get(factor, (0,))
    size, block = len(part.census.levels[factor]) + len(gaps), part.block
    counts = block.weights if counted else None
    block = replace(block, factors={factor: block.codes(factor) % size}, counts=counts)
    return [part.census], [moments_of(y, factor, size, block)]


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
    """Return the extract with more factors, in the `selected` rows that have them."""
    coded = {c: as_codes(values_of(frame, c)[part.mask], c) for c in factors}
    keep = np.ones(part.block.size, bool) if selected is None else selected[part.mask]
    for own, _ in coded.values():
        keep = keep & (own >= 0)
    codes = part.block.factors | {c: own[0] for c, own in coded.items()}
    levels = part.census.levels | {c: own[1] for c, own in coded.items()}
    block, census = (
        replace(part.block, factors=codes),
        replace(part.census, levels=levels),
    )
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
    """Return the used rows."""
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
    """Return `function` of the used rows, spread over all rows."""
    block = coding.block(part, number)
    with np.errstate(all="ignore"):
        pieces = [function(piece) for piece in list(block.split(rows)) or [block]]
    return spread(pieces, part.mask, frame.index)


def spread(pieces: list[Any], used: Bools, index: pd.Index) -> Any:
    """Join values for the used rows, and put missing values in the other rows."""
    kind: Any = pd.DataFrame if isinstance(pieces[0], dict) else pd.Series
    values = pd.concat([kind(piece) for piece in pieces], ignore_index=True)
    if not used.all():
        values = values.set_axis(np.flatnonzero(used)).reindex(np.arange(len(used)))
    return values.set_axis(index)


def recoded(codes: dict[Hashable, Ints], block: Block) -> Block:
    """Return the block with some factors' codes replaced."""
    factors = {label: own.take(block.codes(label)) for label, own in codes.items()}
    return replace(block, factors=block.factors | factors)


def kept(keep: Callable[[Block], Bools], block: Block) -> Block:
    """Return the rows that `keep` selects."""
    return block.take(np.flatnonzero(keep(block)))


def any_zero(labels: Sequence[Hashable], block: Block) -> Any:
    """Return the rows in which any of some columns is zero."""
    return np.any([block.numbers[label] == 0 for label in labels], axis=0)


def sizes(block: Block) -> tuple[int, float, float]:
    """Return the number of rows, of observations, and the sum of weights."""
    n, weight = (
        block.size if w is None else w.sum() for w in (block.counts, block.weights)
    )
    return block.size, n, weight


def rescaled(factor: float, block: Block) -> Block:
    """Return the block with its weights multiplied."""
    return replace(block, weights=block.weighted(np.full(block.size, factor)))


def concatenate(blocks: list[Block]) -> Block:
    """Join blocks end to end."""
    first = blocks[0]
    if len(blocks) == 1:
        return first

    def join(parts: list[Any]) -> Any:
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
    """Return the sum of the used rows' hashes."""
    if columns is None:
        return int(pd.util.hash_pandas_object(frame.index[part.mask]).to_numpy().sum())
    hashes = np.zeros(part.block.size, dtype=np.uint64)
    for label in columns:
        if label in part.block.numbers:
            own = _hashes(part.block[label])
        else:
            levels = _hashes(plain_index(part.census.levels[label]).to_numpy())
            codes = np.maximum(part.block.codes(label), -1)
            own = np.append(levels, np.uint64(0)).take(codes)
        hashes = pd.util.hash_array(hashes + own)
    return int(hashes.sum())


def _hashes(values: NDArray[Any]) -> NDArray[np.uint64]:
    """Hash values so that a number hashes alike in every dtype."""
    numeric = values.dtype.kind in "biuf"
    return pd.util.hash_array(
        values.astype(float) + 0.0 if numeric else values.astype(str).astype(object)
    )
