"""Whether some columns tell the rows of a Dask frame apart.

One pass finds each partition's repeats and its lowest and highest keys. That settles
it if the ranges do not overlap. Otherwise the keys are shuffled among the workers, so
that equal ones meet. A hash only says where a row goes: the keys are compared.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from numbers import Number
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.data import DaskCall, Groups, is_missing, meaning_of
from pandas_stb.sample import varlist
from stb_rows.dask_index import DaskFrame
from stb_rows.drop_keep import keep
from stb_rows.frames import one_below_another, part_of
from stb_rows.some_rows import MOST_NAMED, SomeRows
from stb_rows.uniqueness import Repeats, repeats_in, require_present


def isid_on_dask(call: DaskCall) -> object:
    """Check the keys now, and return the frame as it is."""
    if call.arguments["sort"]:
        raise stb.StbError("isid cannot sort a Dask frame. Leave out sort.")
    keys = varlist(call.schema, call.arguments["columns"], repeats=True)
    require_unique_on_dask(call, keys, "the data", missok=call.arguments["missok"])
    return call.frame


def require_unique_on_dask(
    call: DaskCall, keys: list[Hashable], table_name: str, *, missok: bool
) -> None:
    """Raise an error if rows have the same keys or, unless `missok`, missing ones."""
    columns = list(dict.fromkeys(keys))
    call = call.with_known_categories(columns)
    parts = call.each_partition(partial(_keys_of_partition, keys), columns)
    if not missok:
        for key in keys:
            require_present(key, SomeRows.end_to_end(part.gaps[key] for part in parts))
    starts = list(accumulate((part.size for part in parts), initial=0))
    if _lie_apart([part.limits for part in parts if part.size]):
        repeats = [
            _at_rows(part.repeats, range(start, start + part.size))
            for start, part in zip(starts, parts, strict=False)
            if part.repeats
        ]
    else:
        has_repeats = [part.repeats is not None for part in parts]
        repeats = _repeats_after_shuffle(call, keys, starts, has_repeats)
    if repeats:
        first = min(repeats, key=lambda part: part.rows.firsts)
        distinct = sum(part.distinct for part in repeats)
        raise first._replace(distinct=distinct).error(keys, table_name)


class _PartitionKeys(NamedTuple):
    """What the keys of one partition are like. `limits` has the lowest and highest."""

    size: int
    gaps: dict[Hashable, SomeRows]
    repeats: Repeats | None
    limits: pd.DataFrame


def _keys_of_partition(keys: list[Hashable], rows: pd.DataFrame) -> _PartitionKeys:
    gaps = {key: SomeRows.of(is_missing(rows[key])) for key in keys}
    if not len(rows):
        return _PartitionKeys(0, gaps, None, rows)
    codes = Groups(rows, keys, ordered=not _has_objects(rows)).codes
    limits = part_of(rows, np.array([codes.argmin(), codes.argmax()]))
    return _PartitionKeys(len(rows), gaps, repeats_in(rows, keys, codes), limits)


def _has_objects(rows: pd.DataFrame) -> bool:
    """Tell whether a column holds objects, whose order may depend on which occur."""
    return any(dtype == np.dtype(object) for dtype in rows.dtypes)


def _lie_apart(limits: list[pd.DataFrame]) -> bool:
    """Tell whether no two partitions, given by their limits, can share any keys."""
    if len(limits) < 2:
        return True
    pooled = one_below_another(limits)
    if _has_objects(pooled):
        return False
    ranges = Groups(pooled, pooled.columns.to_list()).codes.reshape(-1, 2)
    lowest, highest = ranges[np.argsort(ranges[:, 0])].T
    return bool((lowest[1:] > highest[:-1]).all())


def _at_rows(repeats: Repeats, positions: Sequence[int] | np.ndarray) -> Repeats:
    """Return the repeats of some rows, named by their `positions` in the frame."""
    firsts = [int(positions[row]) for row in repeats.rows.firsts]
    return repeats._replace(rows=replace(repeats.rows, firsts=firsts))


def _repeats_after_shuffle(
    call: DaskCall, keys: list[Hashable], starts: list[int], has_repeats: list[bool]
) -> list[Repeats]:
    """Bring equal keys together, and return the repeats of each new partition.

    `starts` has the position of each partition's first row, and `has_repeats` says
    whether it repeats any keys within itself.
    """
    columns = list(dict.fromkeys(keys))
    frame: DaskFrame = keep(call.frame, columns)
    pack = partial(_packed, columns, starts, has_repeats)
    packed = frame.map_partitions(
        pack,
        meta=pack(call.schema, {"number": 0}),
        enforce_metadata=False,
        clear_divisions=True,
    )
    # Dask's other methods may send objects through Arrow, which takes only some.
    method = "tasks" if _has_objects(call.schema[columns]) else None
    shuffled = packed.shuffle("hash", ignore_index=True, shuffle_method=method)
    answers = replace(call, frame=shuffled).each_partition(
        partial(_repeats_in_packed, keys), shuffled.columns
    )
    return [repeats for repeats in answers if repeats]


def _packed(
    columns: list[Hashable],
    starts: list[int],
    has_repeats: list[bool],
    rows: pd.DataFrame,
    partition_info: dict[str, int],
) -> pd.DataFrame:
    """Return the keys of a partition with their rows' positions and their hash.

    The missing values .a to .z get columns of their own, since a shuffle may lose them.
    """
    packed = pd.DataFrame(index=pd.RangeIndex(len(rows)))
    hashes = np.zeros(len(rows), np.uint64)
    for number, label in enumerate(columns):
        column = meaning_of(rows, label)
        packed[f"key{number}"] = column.source.set_axis(packed.index)
        if column.source.dtype.kind == "f":
            packed[f"letter{number}"] = column.letters
        hashes = hashes * np.uint64(31) + _hashes(column.source)
    packed["position"] = starts[partition_info["number"]] + np.arange(len(rows))
    packed["hash"] = (hashes >> np.uint64(48)).astype(np.uint16)
    packed["times"] = np.ones(len(rows), np.uint32)
    if has_repeats[partition_info["number"]]:
        return _thinned(packed, Groups(rows, columns, ordered=False))
    return packed


def _thinned(packed: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """Return only as many rows of each key as a message names, lest they fill a worker.

    The first also stands for those that are left out, in the column "times".
    """
    times = np.ones(len(packed), np.uint32)
    times[groups.firsts] = 1 + np.maximum(groups.sizes - MOST_NAMED, 0)
    places_in_group = np.arange(len(packed)) - np.repeat(groups.starts, groups.sizes)
    return packed.assign(times=times).take(groups.order[places_in_group < MOST_NAMED])


def _hashes(values: pd.Series) -> np.ndarray:
    """Return numbers that are equal wherever values count as the same key."""
    gaps = is_missing(values)
    if values.dtype == object:
        values = values.map(_text_to_hash).astype(object)
    elif values.dtype.kind == "f":  # The sum makes 0.0 of -0.0.
        values = pd.Series(values.to_numpy(float, na_value=np.nan) + 0.0)
    hashes = pd.util.hash_pandas_object(values, index=False).to_numpy()
    return np.where(gaps, np.uint64(0), hashes)


def _text_to_hash(cell: object) -> str:
    """Return a text that equal objects, such as 1 and 1.0, have on every worker."""
    if isinstance(cell, str):
        return cell
    return str(hash(cell)) if isinstance(cell, Number | np.bool_) else ""


def _repeats_in_packed(keys: list[Hashable], packed: pd.DataFrame) -> Repeats | None:
    """Return the repeats among shuffled rows."""
    compared = packed.columns.drop(["position", "hash", "times"]).to_list()
    groups = Groups(packed, compared, ordered=False)
    if groups.count == len(packed):
        return None
    positions = packed["position"].to_numpy()
    order = np.argsort(positions)
    columns = {
        label: packed[f"key{number}"].take(order).reset_index(drop=True)
        for number, label in enumerate(dict.fromkeys(keys))
    }
    repeats = repeats_in(pd.DataFrame(columns), keys, groups.codes.take(order))
    assert repeats is not None
    is_first_key = groups.codes == groups.codes[order[repeats.rows.firsts[0]]]
    count = int(packed["times"].to_numpy()[is_first_key].sum())
    repeats = repeats._replace(rows=replace(repeats.rows, count=count))
    return _at_rows(repeats, positions.take(order))
