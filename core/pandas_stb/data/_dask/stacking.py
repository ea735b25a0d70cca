"""Tables end to end as one Dask frame, of which any columns can be had alone."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeAlias

import pandas as pd

from pandas_stb._basics.notes import in_a_script
from pandas_stb._lazy.messages import in_silence
from pandas_stb._lazy.pipeline import DaskFrame, Pipeline, mapped, only_columns
from pandas_stb.sample._frames import columns_alone, snapshot

Conversion: TypeAlias = Callable[[pd.DataFrame, list[Hashable]], pd.DataFrame]
Piece: TypeAlias = pd.DataFrame | tuple[DaskFrame, Conversion]


def end_to_end(schema: pd.DataFrame, pieces: Sequence[Piece]) -> DaskFrame:
    """Return the rows of all pieces. See `DaskCall.end_to_end`."""
    schema = snapshot(schema).copy()
    schema.index = pd.RangeIndex(0)
    lazy = [
        (_one_partition(piece), columns_alone)
        if isinstance(piece, pd.DataFrame)
        else piece
        for piece in pieces
    ]
    read = partial(_concatenated, schema, lazy, in_a_script())
    whole = read([*schema.columns])
    return Pipeline(whole, schema, keeps_index=False, read_columns=read).frame()


def _one_partition(rows: pd.DataFrame) -> DaskFrame:
    """Return rows as a Dask frame, in their very types."""
    from dask import config, delayed
    from dask.dataframe import from_delayed

    with config.set({"dataframe.convert-string": False}):
        return from_delayed(
            [delayed(rows, traverse=False, pure=False)],
            meta=rows.iloc[:0],
            verify_meta=False,
        )


def _concatenated(
    schema: pd.DataFrame,
    pieces: Sequence[tuple[DaskFrame, Conversion]],
    is_script: bool,
    columns: list[Hashable],
) -> DaskFrame:
    """Return some columns of all pieces, at the cost of no others."""
    from dask.dataframe import concat

    narrow = columns_alone(schema, columns)
    frames = []
    for frame, conversion in pieces:
        present = frame.columns[frame.columns.isin(columns)]
        source = only_columns(frame, present if len(present) else frame.columns[:1])
        convert = partial(_converted, conversion, narrow, is_script)
        frames.append(mapped(source, convert, narrow))
    return concat(frames, ignore_unknown_divisions=True)


def _converted(
    conversion: Conversion, schema: pd.DataFrame, is_script: bool, rows: pd.DataFrame
) -> pd.DataFrame:
    """Return a partition with the columns of `schema`, numbered from 0."""
    if not len(rows):
        return schema
    convert = partial(conversion, rows, [*schema.columns])
    converted = in_silence(convert, is_script=is_script)
    converted.index, converted.columns = pd.RangeIndex(len(rows)), schema.columns
    for label, dtype in schema.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):  # Equal ones may differ in storage.
            converted[label] = converted[label].cat.set_categories(dtype.categories)
    return converted
