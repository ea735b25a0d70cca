"""Writing a Dask frame as a folder of Parquet files, one for each partition."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, listing
from pandas_stb._files.arrow.folder import part_path
from pandas_stb._files.arrow.one_schema import (
    Layout,
    Settled,
    in_settled_types,
    layout_of,
    settled,
)
from pandas_stb._files.arrow.tables import ArrowTable
from pandas_stb._files.arrow.writer import CATEGORIES_LOST, as_table
from pandas_stb._files.outgoing.frame import Losses, Outgoing
from pandas_stb._meaning.attrs import EditableAttrs, copied
from pandas_stb._meaning.types import Dtype
from pandas_stb.checks import require

DaskFrame: TypeAlias = Any  # Dask is optional


class _Levels(NamedTuple):
    """The categories that a partition declares for a column, and those that it uses."""

    declared: set[Hashable]
    used: set[Hashable]


@dataclass(frozen=True)
class _Report:
    """All that the client learns of a part that has been written."""

    path: Path
    layout: Layout
    losses: Losses
    levels: dict[Hashable, _Levels]


def write_partitions(frame: DaskFrame, data: Outgoing, folder: Path) -> None:
    """Have the workers write a frame's partitions into a folder, with one schema.

    `data` holds the frame's model without rows, and is told what the files lose. The
    frame is computed once. A part whose types then prove not to be those of the whole
    is converted from its file.
    """
    import dask

    require("pyarrow.parquet", "files")
    model = data.frame
    writer = _PartWriter(folder, model.columns, model.index.names, copied(model.attrs))
    reports: list[_Report] = list(
        frame.map_partitions(
            writer, meta=(None, object), enforce_metadata=False
        ).compute()
    )
    _gather_losses(reports, data)
    common = settled([report.layout for report in reports], data.lose)
    convert = dask.delayed(_PartConverter(common), name="convert", traverse=False)
    misfits = [
        report for report in reports if report.layout.storages != common.storages
    ]
    dask.compute(*(convert(report.path) for report in misfits))


def _gather_losses(reports: list[_Report], data: Outgoing) -> None:
    """Record in `data` what any part has lost, and categories that no part uses."""
    whole: dict[Hashable, _Levels] = {}
    for report in [report for report in reports if report.layout.rows] or reports:
        for wording, names in report.losses.items():
            for name in names:
                data.lose(wording, name)
        for name, (declared, used) in report.levels.items():
            levels = whole.setdefault(name, _Levels(set(), set()))
            levels.declared.update(declared)
            levels.used.update(used)
    for name, (declared, used) in whole.items():
        if declared != used:
            data.lose(CATEGORIES_LOST, name)


@dataclass(frozen=True, eq=False)
class _PartWriter:
    """Writes a partition under the names and labels of the whole frame."""

    folder: Path
    columns: pd.Index
    index_names: list[Hashable]
    attrs: EditableAttrs

    def __call__(
        self, partition: pd.DataFrame, partition_info: dict[str, int] | None = None
    ) -> pd.Series:
        """Write a partition, and return its report as a Series of one value."""
        assert partition_info is not None
        path = part_path(self.folder, partition_info["number"])
        part = self._as_declared(partition)
        levels = _drop_unused_numbers(part)
        part.attrs = self.attrs
        data = Outgoing(part)
        with np.errstate(all="ignore"):
            table = as_table(".parquet", data, threads=1)  # Dask has the others
        _write(table, path)
        return pd.Series([_Report(path, layout_of(table), data.losses, levels)])

    def _as_declared(self, partition: pd.DataFrame) -> pd.DataFrame:
        """Return a partition without attrs, and with the whole frame's names.

        A range as its index is spelled out, since other partitions may have none.
        """
        part = pd.DataFrame(partition, copy=False).copy(deep=False)
        if not part.columns.equals(self.columns):
            if len(part) and set(part.columns) != set(self.columns):
                raise StbError(
                    f"A partition has the columns {listing(part.columns)}, but the "
                    f"Dask frame declares {listing(self.columns)}."
                )
            part = part.reindex(columns=self.columns)
        if isinstance(part.index, pd.RangeIndex):
            part.index = pd.Index(part.index.to_numpy())
        if part.index.nlevels == len(self.index_names):
            part.index = part.index.set_names(list(self.index_names))
        return part


def _drop_unused_numbers(part: pd.DataFrame) -> dict[Hashable, _Levels]:
    """Remove, in place, unused categories that are ascending numbers or dates.

    Such a column is stored as plain values. That loses a category only if no partition
    uses it, so the categories are returned by column for the client to decide.
    """
    levels = {}
    for position, (name, dtype) in enumerate(part.dtypes.items()):
        if _has_ascending_numbers(dtype):
            values = part.iloc[:, position].cat.remove_unused_categories()
            part.isetitem(position, values.array)
            levels[name] = _Levels(set(dtype.categories), set(values.cat.categories))
    index = part.index
    if isinstance(index, pd.CategoricalIndex) and _has_ascending_numbers(index.dtype):
        part.index = used = index.remove_unused_categories()
        name = "the index" if index.name is None else index.name
        levels[name] = _Levels(set(index.categories), set(used.categories))
    return levels


def _has_ascending_numbers(dtype: Dtype) -> bool:
    """Tell whether a dtype is one of categories that are ascending numbers or dates."""
    if not isinstance(dtype, pd.CategoricalDtype):
        return False
    categories = dtype.categories
    return categories.dtype.kind in "biufmM" and categories.is_monotonic_increasing


@dataclass(frozen=True, eq=False)
class _PartConverter:
    """Writes a part's file anew in the schema of all parts."""

    common: Settled

    def __call__(self, path: Path) -> None:
        # Converting any periods teaches Arrow the types of pandas' periods.
        require("pyarrow", "files").array(pd.PeriodIndex([], freq="D").array)
        with require("pyarrow.parquet", "files").ParquetFile(path) as file:
            table = in_settled_types(file.read(), self.common)
        # If the worker dies now, another finds the part whole.
        converted = path.with_suffix(".converted")
        _write(table, converted)
        os.replace(converted, path)


def _write(table: ArrowTable, path: Path) -> None:
    """Write a part. An index of integers is stored as its steps, which is smaller."""
    if not path.parent.is_dir():
        raise StbError(
            f"A worker cannot see the folder {path.parent.parent}. Save to a place "
            "that all workers share with this process."
        )
    arrow = require("pyarrow", "files")
    index = table.schema.pandas_metadata["index_columns"]
    counters = [name for name in index if arrow.types.is_integer(table[name].type)]
    require("pyarrow.parquet", "files").write_table(
        table,
        path,
        use_dictionary=[name for name in table.column_names if name not in counters],
        column_encoding=dict.fromkeys(counters, "DELTA_BINARY_PACKED"),
    )
