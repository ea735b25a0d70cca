"""Pieces of every partition, brought together by Dask's shuffle.

The shuffle keeps on disk what waits for other partitions. It would not keep every type
or the letters of missing values, so each piece travels as the bytes of one cell.
"""

import pickle
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

_T = TypeVar("_T")


def by_bucket(
    pieces: Sequence[Any], n_buckets: int, function: Callable[..., object], shared: Any
) -> list[Any]:
    """Call ``function(shared, *pieces_of_a_bucket)`` for each bucket, on the workers.

    `pieces` has a `Delayed` for each partition: its list of a piece for each bucket.
    The function gets them in the order of the partitions. Each `Delayed` of the result
    is a list of its answers for some of the buckets.
    """
    from dask import config, delayed
    from dask.dataframe import from_delayed

    if n_buckets == 1:
        return [delayed(_of_one_bucket)(function, shared, *pieces)]
    packed = [delayed(_packed)(part, number) for number, part in enumerate(pieces)]
    with config.set({"dataframe.convert-string": False}):  # Bytes must stay so.
        cells = from_delayed(packed, meta=_packed([], 0), verify_meta=False)
        shuffled = cells.shuffle("bucket", ignore_index=True, npartitions=n_buckets)
        arrivals = shuffled.to_delayed(optimize_graph=False)
    return [delayed(_of_buckets)(function, shared, part) for part in arrivals]


def _packed(pieces: Sequence[object], partition: int) -> pd.DataFrame:
    """Return a partition's pieces as a frame with a row for each."""
    return pd.DataFrame(
        {
            "bucket": np.arange(len(pieces)),
            "partition": np.full(len(pieces), partition),
            "piece": pd.Series(list(map(pickle.dumps, pieces)), dtype=object),
        }
    )


def _of_one_bucket(
    function: Callable[..., _T], shared: object, *parts: Sequence[object]
) -> list[_T]:
    return [function(shared, *(pieces[0] for pieces in parts))]


def _of_buckets(
    function: Callable[..., _T], shared: object, cells: pd.DataFrame
) -> list[_T]:
    """Return the function's answer for each bucket that the shuffle has sent here."""
    return [
        function(shared, *map(pickle.loads, bucket["piece"]))
        for _, bucket in cells.sort_values("partition").groupby("bucket")
    ]
