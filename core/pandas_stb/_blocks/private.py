"""The quick form of each step, through pandas' private names."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.core.internals.blocks import ExtensionBlock  # type: ignore[import-not-found]

from pandas_stb._blocks.types import Block, BlockManager, ColumnArray

# Each new column is a block, and pandas warns once a hundred are NumPy's.
_BLOCKS_LEFT_ALONE = 36  # the widest, which would take longest to copy
_MOST_BLOCKS = 60  # before a command
_MOST_WITHIN_COMMAND = 90
_FRAME_NDIM = 2
_BUFFERS = ("_ndarray", "_data", "_mask")  # of categoricals, dates and nullable numbers


def _manager(frame: pd.DataFrame) -> BlockManager:
    """Return what holds a frame's blocks, for which pandas publishes no type."""
    return frame._mgr


def column_at(frame: pd.DataFrame, position: int) -> pd.Series:
    """Return ``frame.iloc[:, position]`` without the attrs."""
    manager = _manager(frame).iget(position)
    values: pd.Series = pd.Series._from_mgr(manager, manager.axes)  # type: ignore[attr-defined]
    object.__setattr__(values, "_name", frame.columns[position])
    return values


def array_at(frame: pd.DataFrame, position: int) -> ColumnArray:
    """Return a column's own array, which must not be changed."""
    return _manager(frame).iget_values(position)


def _frame_of(blocks: Iterable[Block], like: pd.DataFrame) -> pd.DataFrame:
    """Return a frame of some blocks, with the index and the columns of another."""
    manager = _manager(like)
    axes = [axis.view() for axis in manager.axes]
    twin = type(manager).from_blocks(tuple(blocks), axes)
    frame: pd.DataFrame = pd.DataFrame._from_mgr(twin, axes)  # type: ignore[attr-defined]
    return frame


def _frame_with_same_layout(
    blocks: Iterable[Block], like: pd.DataFrame
) -> pd.DataFrame:
    """Return a frame whose blocks match another's one for one.

    Which column is in which block is then copied, and need not be worked out.
    """
    frame = _frame_of(blocks, like)
    _manager(frame)._blknos = _manager(like).blknos.copy()
    _manager(frame)._blklocs = _manager(like).blklocs.copy()
    return frame


def _sharing_blocks(blocks: Iterable[Block]) -> list[Block]:
    """Return new blocks of the same arrays, which pandas copies before it writes."""
    return [
        type(block)(block.values, block._mgr_locs, _FRAME_NDIM, block.refs)
        for block in blocks
    ]


def shallow_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return ``pd.DataFrame(frame, copy=False)``, which has no attrs."""
    return _frame_with_same_layout(_sharing_blocks(_manager(frame).blocks), frame)


def read_only(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame whose index and attrs may be set, but nothing else changed."""
    twin = _frame_with_same_layout(_manager(frame).blocks, frame)
    twin.attrs = frame.attrs
    return twin


def is_fragmented(frame: pd.DataFrame) -> bool:
    """Tell whether a frame has so many blocks that pandas might soon warn of them."""
    return len(_numpy_blocks(_manager(frame).blocks)) > _MOST_BLOCKS


def _numpy_blocks(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks of NumPy's dtypes, which alone count as fragments."""
    # A new block takes long to say `is_extension`, and its class nearly always tells.
    others = [block for block in blocks if type(block) is not ExtensionBlock]
    return [block for block in others if isinstance(block.values.dtype, np.dtype)]


def defragmented(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a `shallow_copy` in which only the narrowest blocks are joined."""
    by_width = sorted(_numpy_blocks(_manager(frame).blocks), key=len, reverse=True)
    narrow = by_width[_BLOCKS_LEFT_ALONE:]
    by_dtype = defaultdict(list)
    for block in narrow:
        by_dtype[block.dtype].append(block)
    joined = set(map(id, narrow))
    left = _sharing_blocks(
        block for block in _manager(frame).blocks if id(block) not in joined
    )
    return _frame_of([*left, *map(_joined_block, by_dtype.values())], frame)


def defragment_if_need_be(frame: pd.DataFrame) -> None:
    """Join a frame's own blocks, if a command has left it nearly a hundred."""
    if len(_numpy_blocks(_manager(frame).blocks)) > _MOST_WITHIN_COMMAND:
        join_in_place(frame)


def join_in_place(frame: pd.DataFrame) -> None:
    """Give a frame the blocks that `defragmented` would."""
    manager = _manager(frame)
    manager.blocks = _manager(defragmented(frame)).blocks
    manager._rebuild_blknos_and_blklocs()
    vars(frame).get("_item_cache", {}).clear()  # pandas 2 keeps views of the old


@contextmanager
def growing(frame: pd.DataFrame) -> Iterator[None]:
    """Let any number of columns be added to a frame meanwhile, without a warning."""
    manager = _manager(frame)
    insert = manager.insert

    def insert_with_room(*args: object, **kwargs: object) -> None:
        defragment_if_need_be(frame)
        insert(*args, **kwargs)

    manager.insert = insert_with_room
    try:
        yield
    finally:
        del manager.insert


def _joined_block(blocks: list[Block]) -> Block:
    """Return blocks of one dtype as one, with its columns in the frame's order."""
    first = blocks[0]
    positions = np.sort(np.concatenate([block.mgr_locs.as_array for block in blocks]))
    values = np.empty((len(positions), first.shape[1]), first.dtype)
    for block in blocks:
        values[positions.searchsorted(block.mgr_locs.as_array)] = block.values
    (whole,) = _manager(pd.DataFrame(values.T, dtype=first.dtype, copy=False)).blocks
    whole.mgr_locs = type(first.mgr_locs)(positions)
    return whole


def rewritten(old: pd.DataFrame, new: pd.DataFrame, sources: np.ndarray) -> list[int]:
    """Return the positions of the new columns that do not share the old ones' memory.

    `sources` has the old position of each new column, or -1 to pass over it.
    """
    before, after = _manager(old).blocks, _manager(new).blocks
    old_width = old.shape[1]
    if np.array_equal(sources[:old_width], np.arange(old_width)):  # no column moved
        before, after = _without_identical_pairs(before, after)
    layouts: dict[Hashable, int] = {}
    old_addresses = _addresses(before, old_width + 1, layouts)  # one more for -1
    new_addresses = _addresses(after, new.shape[1], layouts)
    differs = (old_addresses.take(sources, axis=1) != new_addresses).any(axis=0)
    positions: list[int] = np.flatnonzero(differs & (sources >= 0)).tolist()
    return positions


def _without_identical_pairs(
    before: Sequence[Block], after: Sequence[Block]
) -> tuple[list[Block], list[Block]]:
    """Return two frames' blocks without those that both have at the same place."""
    changed = [
        number
        for number, (old, new) in enumerate(zip(before, after, strict=False))
        if old.values is not new.values or old._mgr_locs is not new._mgr_locs
    ]
    paired = min(len(before), len(after))
    return (
        [*(before[number] for number in changed), *before[paired:]],
        [*(after[number] for number in changed), *after[paired:]],
    )


def _addresses(
    blocks: Sequence[Block], width: int, layouts: dict[Hashable, int]
) -> NDArray[np.int64]:
    """Return two rows: where each column's memory begins, and how it is read.

    The second is the number of its dtype and stride in `layouts`, which gains any that
    are new. A column that is in none of the blocks has zeros.
    """
    addresses = np.zeros((2, width), np.int64)
    for block in blocks:
        positions = block.mgr_locs.as_array
        layout: Hashable
        if block.is_extension:
            addresses[0, positions] = np.arange(len(positions))
            layout = _memory_of(block.values)
        else:
            values = np.asarray(block.values)
            start = values.__array_interface__["data"][0]
            addresses[0, positions] = start + values.strides[0] * np.arange(len(values))
            layout = values.dtype, values.strides[1]
        addresses[1, positions] = layouts.setdefault(layout, len(layouts) + 1)
    return addresses


def _memory_of(array: ColumnArray) -> Hashable:
    """Return what an extension array shares with its views, and with nothing else."""
    if hasattr(array, "_pa_array"):
        return id(array._pa_array)
    buffers = [getattr(array, name, None) for name in _BUFFERS]
    places = [
        (buffer.__array_interface__["data"][0], buffer.strides)
        for buffer in buffers
        if isinstance(buffer, np.ndarray)
    ]
    is_known = places and type(array).__module__.startswith("pandas.")
    return (id(array.dtype), *places) if is_known else id(array)
