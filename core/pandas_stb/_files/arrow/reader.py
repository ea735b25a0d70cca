"""Reading Parquet and Feather, which keep a frame's attrs as JSON."""

import json
from collections.abc import Hashable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._files.arrow.attrs import ATTRS, decoded_attrs, with_letters
from pandas_stb._files.arrow.joining import read_joined
from pandas_stb._files.kinds import Source
from pandas_stb._files.labelled import with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.checks import require

_NULLABLE = {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}
_LEAST_BATCH, _MOST_BATCH = 16, 1 << 16  # rows

# pyarrow is optional, so its classes cannot be named here.
ArrowTable: TypeAlias = Any
ArrowColumn: TypeAlias = Any


def read_arrow(
    source: Source, encoding: str | None, extended: bool, limit: Limit
) -> pd.DataFrame:
    """Return the frame with its index and attrs."""
    # Converting any periods teaches Arrow the types of pandas' periods and intervals.
    require("pyarrow", "files").array(pd.PeriodIndex([], freq="D").array)
    read = _read_parquet if source.kind == ".parquet" else _read_feather
    table, stretches = read_joined(source.path, lambda path: read(path, limit), limit)
    table = readable(table)
    frame: pd.DataFrame = table.to_pandas()
    metadata = table.schema.metadata or {}
    attrs = json.loads(metadata[ATTRS]) if metadata.get(ATTRS) else frame.attrs
    frame.attrs = {}  # or each column would copy them
    _restore_ids_in_index(frame, table)
    columns = dict(frame.items())
    lettered = with_letters(stretches, columns)
    restored = _exact_ids(frame, table) | lettered
    if restored:
        frame = _with_columns(frame, restored)
    levels = {
        name: pd.Series(frame.index.get_level_values(name))
        for name in frame.index.names
        if isinstance(name, str) and frame.index.names.count(name) == 1
    }
    frame.attrs = decoded_attrs(attrs, levels | columns)
    if extended:
        return with_kinds(frame, {name: tags_of(lettered[name]) for name in lettered})
    return frame


def _with_columns(frame: pd.DataFrame, new: dict[Hashable, pd.Series]) -> pd.DataFrame:
    """Return a frame with some columns replaced, at once and not in pieces."""
    columns = {
        position: new.get(name, values).reset_index(drop=True)
        for position, (name, values) in enumerate(frame.items())
    }
    replaced = pd.DataFrame(columns)
    replaced.index, replaced.columns = frame.index, frame.columns
    return replaced


def readable(table: ArrowTable) -> ArrowTable:
    """Return a table whose notes for pandas name no dtype that pandas cannot parse.

    pandas writes such names itself, for Arrow's lists, structs and dictionaries.
    """
    notes = table.schema.pandas_metadata
    if not notes:
        return table
    for column in notes["columns"]:
        if str(column["numpy_type"]).endswith("[pyarrow]"):
            try:
                pd.api.types.pandas_dtype(column["numpy_type"])
            except (TypeError, ValueError, NotImplementedError):
                column["numpy_type"] = "object"
    metadata = table.schema.metadata | {b"pandas": json.dumps(notes).encode()}
    return table.replace_schema_metadata(metadata)


def _exact_ids(frame: pd.DataFrame, table: ArrowTable) -> dict[Hashable, pd.Series]:
    """Return anew from `table` the integer columns that `frame` may have rounded.

    pandas makes floats of integers that have nulls, which loses digits beyond 2**53.
    """
    ids: dict[Hashable, pd.Series] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if not _may_be_rounded(column) or name not in frame or frame[name].ndim > 1:
            continue
        if frame[name].dtype in (float, object):
            ids[name] = pd.Series(_exact_values(column))
    return ids


def _restore_ids_in_index(frame: pd.DataFrame, table: ArrowTable) -> None:
    """Give back their digits to the long integers in each level of the index."""
    fields = (table.schema.pandas_metadata or {}).get("index_columns", [])
    for position, field in enumerate(fields):
        if field in table.column_names and _may_be_rounded(table[field]):
            index = frame.index.set_names([None] * frame.index.nlevels)
            levels = list(map(index.get_level_values, range(index.nlevels)))
            levels[position] = pd.Index(_exact_values(table[field]))
            index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
            frame.index = index.set_names(frame.index.names)


def _may_be_rounded(column: ArrowColumn) -> bool:
    """Tell whether a column has long integers beside gaps, at any depth."""
    if "int64" not in str(column.type):
        return False
    is_nested = column.type.num_fields > 0
    if not is_nested and not column.null_count:
        return False
    return any(map(_has_long_integers, column.chunks))


def _has_long_integers(array: ArrowColumn) -> bool:
    """Tell whether an array has, at any depth, an integer that no float holds."""
    if require("pyarrow", "files").types.is_struct(array.type):
        return any(map(_has_long_integers, array.flatten()))
    if array.type.num_fields:
        return hasattr(array, "values") and _has_long_integers(array.values)
    if str(array.type) not in _NULLABLE:
        return False
    integers = array.drop_null().to_numpy()
    return bool((abs(integers.astype(float)) >= EXACT).any())


def _exact_values(column: ArrowColumn) -> Any:
    """Return a column's values, with no integer made a float."""
    if dtype := _NULLABLE.get(str(column.type)):
        return column.to_pandas(types_mapper={column.type: dtype}.get).array
    return column.to_pandas(integer_object_nulls=True).to_numpy()


def _read_parquet(path: Path, limit: Limit) -> ArrowTable:
    """Return a Parquet file's table, unless it would pass the limit once unpacked."""
    parquet = require("pyarrow.parquet", "files")
    with parquet.ParquetFile(path) as file:
        metadata = file.metadata
        limit.check_table(metadata.num_rows, metadata.num_columns)
        groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
        limit.check(sum(group.total_byte_size for group in groups), "Unpacked, it")
        chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
        limit.check(8 * sum(chunk.num_values for chunk in chunks), "Unpacked, it")
        _check_text(file, chunks, limit)
        return file.read()


def _check_text(file: Any, chunks: list[Any], limit: Limit) -> None:
    """Refuse text that is stored once, and would pass the limit when repeated.

    No value is longer than the chunk that holds it. Where that bound does not settle
    the matter, the text is measured in batches that cannot pass the limit by much.
    """
    is_dictionary = require("pyarrow", "files").types.is_dictionary
    categorical = {
        field.name for field in file.schema_arrow if is_dictionary(field.type)
    }
    text_chunks = [
        chunk
        for chunk in chunks
        if chunk.physical_type.endswith("BYTE_ARRAY")
        and chunk.path_in_schema not in categorical
    ]
    if limit.allows(
        sum(chunk.num_values * chunk.total_uncompressed_size for chunk in text_chunks)
    ):
        return
    longest: dict[str, int] = {}
    for chunk in text_chunks:
        name = chunk.path_in_schema
        longest[name] = max(longest.get(name, 0), chunk.total_uncompressed_size)
    size = 0
    for name, bound in longest.items():
        rows = int(np.clip(limit.room() / max(bound, 1), _LEAST_BATCH, _MOST_BATCH))
        for batch in file.iter_batches(rows, columns=[name], use_threads=False):
            size += batch.nbytes
            limit.check(size, "Its text")


def _read_feather(path: Path, limit: Limit) -> ArrowTable:
    """Return a Feather file's table, unless it passes the limit as it is unpacked."""
    arrow = require("pyarrow", "files")
    with path.open("rb") as file:
        if file.read(4) == b"FEA1":  # the first version, which is never compressed
            return require("pyarrow.feather", "files").read_table(path)
        reader = arrow.ipc.open_file(file)
        batches, size = [], 0
        for number in range(reader.num_record_batches):
            batch = reader.get_batch(number)
            size += batch.nbytes
            limit.check(size, "Unpacked, it")
            batches.append(batch)
        return arrow.Table.from_batches(batches, reader.schema)
