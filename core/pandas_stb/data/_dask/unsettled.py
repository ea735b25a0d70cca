"""Which columns must be looked at before a command can run on any one partition."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pandas_stb._lazy.pipeline import (
    DaskFrame,
    Step,
    each_partition,
    only_columns,
    pipeline_of,
)
from pandas_stb._meaning.column import Kind, column_of, meaning_of
from pandas_stb.sample._frames import snapshot

_SMALL_INTEGER = 2**31


def depends_on_all_rows(
    schema: pd.DataFrame, label: Hashable, ordinary: Collection[Hashable]
) -> bool:
    """Tell whether only a column's values, and not its type, show what it means.

    Objects may be anything. Dates without a format may count days or milliseconds.
    Numbers and text with a date's format are dates only if they look like them.
    """
    column = meaning_of(schema, label)
    if column.source.dtype == object:
        return True
    if column.kind is Kind.DATE:
        return (
            column.unit_is_guessed
            and not column.recorded_unit
            and label not in ordinary
        )
    return column.kind is not Kind.DURATION and bool(column.unit)


def ordinary_among(
    witnesses: pd.DataFrame, labels: Iterable[Hashable]
) -> set[Hashable]:
    """Return the columns of small integers, or of dates without a time of day."""
    ordinary = set()
    for label in labels:
        column = meaning_of(witnesses, label)
        if column.kind is Kind.WHOLE:
            if not (abs(column.numbers) >= _SMALL_INTEGER).any():
                ordinary.add(label)
        elif column.source.dtype.kind == "M" and column.unit == "d":
            ordinary.add(label)
    return ordinary


def row_of_extremes(
    schema: pd.DataFrame, ordinary: Collection[Hashable]
) -> pd.DataFrame:
    """Return one row with integers as large as they may be, and otherwise missing."""
    row = schema.reset_index(drop=True).reindex([0])
    for label in schema.columns:
        column = meaning_of(schema, label)
        if column.kind is Kind.WHOLE and column.categories is None:
            bits = 8 * getattr(column.values.dtype, "itemsize", 8)
            largest = _SMALL_INTEGER if label in ordinary else 2 ** (bits - 1) - 1
            row[label] = np.array([largest])
    row.attrs = schema.attrs
    return row


def with_known_categories(frame: DaskFrame, labels: Iterable[Hashable]) -> DaskFrame:
    """Return a frame in which some categoricals have the same categories throughout.

    Dask may not know them, as after ``read_parquet``. They are then collected in the
    order in which they come. If they are unordered and ascend in each partition, they
    are sorted, so that codes made of them do not depend on the partitions.
    """
    from dask.dataframe.utils import has_known_categories

    schema = snapshot(frame._meta)
    unknown = [
        label
        for label in labels
        if isinstance(column_of(schema, label).dtype, pd.CategoricalDtype)
        and not has_known_categories(column_of(schema, label))
    ]
    if not unknown:
        return frame
    empty_parts = each_partition(only_columns(frame, unknown), _without_rows)
    for label in unknown:
        first, *others = (part[label].cat.categories for part in empty_parts)
        categories = first.append([levels for levels in others if len(levels)]).unique()
        ascend = all(levels.is_monotonic_increasing for levels in (first, *others))
        if ascend and not schema[label].cat.ordered:
            categories = categories.sort_values()
        schema[label] = schema[label].cat.set_categories(categories)
    columns = frozenset(unknown)
    step = Step(partial(_with_categories_of, schema[unknown]), columns, columns)
    pipeline = pipeline_of(frame)
    return replace(pipeline, schema=schema, steps=(*pipeline.steps, step)).frame()


def _without_rows(partition: pd.DataFrame) -> pd.DataFrame:
    return partition.iloc[:0].copy()


def _with_categories_of(schema: pd.DataFrame, partition: pd.DataFrame) -> pd.DataFrame:
    for label, values in schema.items():
        partition[label] = partition[label].cat.set_categories(values.cat.categories)
    return partition
