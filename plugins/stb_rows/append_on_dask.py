"""append to a Dask frame.

The command runs once in memory, where a few rows stand in for each Dask frame. That
settles the types and labels and gives the warnings. Partitions are converted lazily.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb.data import (
    DaskCall,
    Labels,
    data_command,
    index_as_columns,
    meaning_of,
    rows_at,
    without_value_labels,
)
from stb_rows.dask_index import (
    DaskFrame,
    dask_index_as_columns,
    refuse_namesakes,
    with_dask_index,
)
from stb_rows.frames import (
    appended_columns,
    blank_rows,
    columns_of,
    is_dask,
    names_in,
    one_below_another,
    other_table,
    side_by_side,
)


def append_on_dask(call: DaskCall) -> object:
    """Put the tables end to end, after a look at the columns in which they differ."""
    tables, levels = _tables(call)
    schemas = [_schema_of(table) for table in tables]
    unsettled = _unsettled_columns(schemas)
    stand_ins = [
        _stand_in(table, schemas, unsettled) if isinstance(table, DaskCall) else table
        for table in tables
    ]
    force = call.arguments["force"]
    appended = call.command(
        stand_ins[0], stand_ins[1:], generate=call.arguments["generate"], force=force
    )
    limits = pairwise(accumulate(map(len, stand_ins), initial=0))
    parts = []
    for number, (table, (start, stop)) in enumerate(zip(tables, limits, strict=True)):
        rows = appended.iloc[start:stop]
        if isinstance(table, DaskCall):
            conversion = _Conversion.of(call.command, force, stand_ins, number, rows)
            parts.append((table.frame, conversion))
        else:
            parts.append(rows)
    return with_dask_index(call.end_to_end(appended.iloc[:0], parts), levels)


def _tables(call: DaskCall) -> tuple[list[DaskCall | pd.DataFrame], list[Hashable]]:
    """Return the columns to be stacked of each table, and the index that all share.

    A Dask frame comes in a call, with all its categories known.
    """
    using, label = call.arguments["using"], call.arguments["label"]
    frames = [call.frame]
    for given in using if isinstance(using, list | tuple) else [using]:
        if is_dask(given):
            frames.append(given if label else without_value_labels(given))
        else:
            frames.append(other_table(given, label))
    index_names = call.schema.index.names
    levels = [name for name in index_names if name is not None]
    if any(_header(frame).index.names != index_names for frame in frames):
        levels = []
    tables: list[DaskCall | pd.DataFrame] = []
    for number, frame in enumerate(frames):
        refuse_namesakes(levels, frame.columns)
        as_columns = dask_index_as_columns if is_dask(frame) else index_as_columns
        frame, its_levels = as_columns(frame)
        keep = call.arguments["keep"] if number else None
        columns = appended_columns(_header(frame), its_levels, index_names, keep)
        columns = list(dict.fromkeys(columns))
        if is_dask(frame):
            chosen = _only(frame, columns)
            tables.append(replace(call, frame=chosen).with_known_categories(columns))
        else:
            tables.append(columns_of(frame, columns).reset_index(drop=True))
    return tables, levels


def _header(frame: DaskFrame) -> pd.DataFrame:
    """Return a pandas frame with the columns and the index of either kind of frame."""
    if isinstance(frame, pd.DataFrame):
        return frame
    header: pd.DataFrame = frame._meta
    return header


@data_command(on_dask=DaskCall.on_names)
def _only(df: pd.DataFrame, columns: list[Hashable]) -> pd.DataFrame:
    """Return some columns in a given order."""
    return columns_of(df, columns)


def _schema_of(table: DaskCall | pd.DataFrame) -> pd.DataFrame:
    return table.schema if isinstance(table, DaskCall) else table.iloc[:0]


def _unsettled_columns(schemas: list[pd.DataFrame]) -> set[Hashable]:
    """Return the columns whose values may bear on their type or labels once stacked.

    Those hold objects, or differ between the tables, or have no room for the gaps that
    they gain.
    """
    traits = [_traits(schema) for schema in schemas]
    unsettled = set()
    for label in {label for table in traits for label in table}:
        first, *others = (table[label] for table in traits if label in table)
        gains_gaps = 1 + len(others) < len(schemas)
        if (
            first.dtype == object
            or any(other != first for other in others)
            or (gains_gaps and first.dtype.kind in "biu")
        ):
            unsettled.add(label)
    return unsettled


class _Traits(NamedTuple):
    """What decides how a column combines with others."""

    dtype: np.dtype | pd.api.extensions.ExtensionDtype
    categories: list[object] | None
    display: str
    recorded_unit: str
    labels: tuple[object, ...]


def _traits(schema: pd.DataFrame) -> dict[Hashable, _Traits]:
    labels = Labels(schema)
    traits = {}
    for name in names_in(schema):
        column = meaning_of(schema, name)
        traits[name] = _Traits(
            column.source.dtype,
            None if column.categories is None else column.categories.to_list(),
            column.display,
            column.recorded_unit,
            (labels.values(name), labels.gaps(name), labels.gap_codes(name)),
        )
    return traits


def _stand_in(
    table: DaskCall, schemas: list[pd.DataFrame], unsettled: set[Hashable]
) -> pd.DataFrame:
    """Return rows that combine with other tables as a Dask frame's would.

    They are its witnesses in the `unsettled` columns, and blank in the rest.
    """
    schema = table.schema
    witnesses = pd.DataFrame(index=pd.RangeIndex(1))
    if unsettled:  # Even without such columns, it matters whether there are any rows.
        columns = [label for label in names_in(schema) if label in unsettled]
        witnesses, _ = table.witnesses(columns or names_in(schema)[:1], schemas)
    unread = [label for label in names_in(schema) if label not in witnesses]
    blanks = blank_rows(schema, unread, len(witnesses))
    rows = side_by_side([witnesses, blanks], names_in(schema))
    rows.attrs = schema.attrs
    return rows


@dataclass(frozen=True, eq=False)
class _Conversion:
    """Gives a partition of one table the columns and the types of the result.

    Attributes
    ----------
    stand_ins : list of DataFrame
        For each table, its stand-in's columns that need more than a cast.
    number : int
        Which of the tables the partition belongs to.
    example : DataFrame
        One row of that table in the result. It has the value for any column that the
        table lacks: a gap, or the table's number.
    """

    append: Callable[..., pd.DataFrame]
    force: bool
    stand_ins: list[pd.DataFrame]
    number: int
    example: pd.DataFrame

    @classmethod
    def of(
        cls,
        append: Callable[..., pd.DataFrame],
        force: bool,
        stand_ins: list[pd.DataFrame],
        number: int,
        appended: pd.DataFrame,
    ) -> "_Conversion":
        """Return the conversion that made `appended` of one of the `stand_ins`."""
        before = stand_ins[number]
        restacked = [
            label
            for label in names_in(before)
            if not _needs_only_a_cast(before, appended, label)
        ]
        narrow = [_those_of(table, restacked) for table in stand_ins]
        return cls(append, force, narrow, number, appended.iloc[:1].copy())

    def __call__(self, rows: pd.DataFrame, columns: list[Hashable]) -> pd.DataFrame:
        present = [label for label in columns if label in rows]
        absent = [label for label in columns if label not in rows]
        restacked = [label for label in present if label in self.stand_ins[self.number]]
        cast = [label for label in present if label not in restacked]
        dtypes = {
            label: self.example[label].dtype
            for label in cast
            if not _would_lose_values(rows[label], self.example[label])
        }
        rows = rows.reset_index(drop=True)
        tables = [
            columns_of(rows, cast).astype(dtypes),
            rows_at(columns_of(self.example, absent), np.zeros(len(rows), np.intp)),
        ]
        if restacked:
            tables.append(self._restacked(columns_of(rows, restacked)))
        return side_by_side(tables, columns)

    def _restacked(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return what append makes of some rows when all the stand-ins are there."""
        tables = [_those_of(table, names_in(rows)) for table in self.stand_ins]
        start = sum(map(len, tables[: self.number + 1]))
        stand_in = tables[self.number]
        tables[self.number] = one_below_another([stand_in, rows])
        tables[self.number].attrs = stand_in.attrs
        appended = self.append(tables[0], tables[1:], force=self.force)
        return rows_at(appended, start + np.arange(len(rows)))


def _would_lose_values(values: pd.Series, example: pd.Series) -> bool:
    """Tell whether a partition has gaps or fractions where Dask declares no room.

    That is common after Dask's own merge. Such a partition stays as it is.
    """
    has_no_room = isinstance(example.dtype, np.dtype) and example.dtype.kind in "biu"
    return has_no_room and values.dtype.kind not in "biu"


def _those_of(table: pd.DataFrame, columns: list[Hashable]) -> pd.DataFrame:
    """Return those of some columns that a table has."""
    return columns_of(table, [label for label in columns if label in table])


def _needs_only_a_cast(
    before: pd.DataFrame, after: pd.DataFrame, label: Hashable
) -> bool:
    """Tell whether ``astype`` does to a column all that appending did."""
    old, new = meaning_of(before, label), meaning_of(after, label)
    old_dtype, new_dtype = old.source.dtype, new.source.dtype
    if Labels(before).gap_codes(label) or old.source.dtype == object:
        return False
    if old.categories is not None and new.categories is not None:
        return old_dtype == new_dtype and old.categories.equals(new.categories)
    if old_dtype.kind in "iuf" and new_dtype.kind in "iuf":
        are_numpy = isinstance(old_dtype, np.dtype) and isinstance(new_dtype, np.dtype)
        return old.unit == new.unit and (are_numpy or old_dtype == new_dtype)
    return old_dtype == new_dtype
