"""Arrow's table of a Parquet or Feather file, unless it passes the size limit."""

import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from pandas_stb._files.arrow.folder import parts_in
from pandas_stb._files.kinds import Source
from pandas_stb._files.memory import Limit
from pandas_stb.checks import require

_LEAST_BATCH, _MOST_BATCH = 16, 1 << 16  # rows
_WIDE_CELL = 8  # bytes, of a float64, a date, or what points to an object

# pyarrow is optional, so its classes cannot be named here.
ArrowTable: TypeAlias = Any
ArrowColumn: TypeAlias = Any
ArrowField: TypeAlias = Any
ArrowSchema: TypeAlias = Any


def read_schema(source: Source) -> ArrowSchema:
    """Return the names and types of the fields of a file, or of a folder's first."""
    if source.kind == ".parquet":
        path = parts_in(source.path)[0] if source.path.is_dir() else source.path
        return require("pyarrow.parquet", "files").read_schema(path)
    if _is_first_feather(source.path):
        return require("pyarrow.feather", "files").read_table(source.path).schema
    with source.path.open("rb") as file:
        return require("pyarrow", "files").ipc.open_file(file).schema


def read_table(
    kind: str, names: list[str] | None, limit: Limit, path: Path
) -> ArrowTable:
    """Return the fields of a file that have these `names`, in their order, or else all.

    `kind` is ".parquet" or ".feather".
    """
    read = _read_parquet if kind == ".parquet" else _read_feather
    table = read(path, names, limit)
    return table.select(names) if names else table


def sized_for_frame(table: ArrowTable, compact: bool, limit: Limit) -> ArrowTable:
    """Return a table to make a frame of, unless that frame would pass the limit.

    pandas makes float64 of integers that have gaps, and objects of such truth values,
    unless its notes ask for a type such as Int8. If `compact`, the small integers among
    them become float32 here.
    """
    notes = (table.schema.pandas_metadata or {}).get("columns", [])
    nullable = {
        column.get("field_name")
        for column in notes
        if re.match(r"U?Int|boolean|.*\[pyarrow]", str(column["numpy_type"]))
    }
    arrow = require("pyarrow", "files")
    fields, row_bytes = [], 0
    for field, column in zip(table.schema, table.columns, strict=True):
        is_integer = arrow.types.is_integer(field.type)
        holds_no_gap = is_integer or arrow.types.is_boolean(field.type)
        if not (holds_no_gap and column.null_count) or field.name in nullable:
            row_bytes += _cell_bytes(field)
        elif compact and is_integer and field.type.bit_width <= 16:
            field = field.with_type(arrow.float32())
            row_bytes += _cell_bytes(field)
        else:
            row_bytes += _WIDE_CELL
        fields.append(field)
    limit.check_table(table.num_rows, len(fields), row_bytes / max(len(fields), 1))
    return table.cast(arrow.schema(fields, table.schema.metadata)) if compact else table


def _cell_bytes(field: ArrowField) -> int:
    """Return the bytes of a number, a truth value or a category's code, or else 8."""
    types = require("pyarrow", "files").types
    held = field.type.index_type if types.is_dictionary(field.type) else field.type
    if types.is_integer(held) or types.is_floating(held):
        return int(held.bit_width // 8)
    return 1 if types.is_boolean(held) else _WIDE_CELL


def _read_parquet(path: Path, names: list[str] | None, limit: Limit) -> ArrowTable:
    """Return the named fields of a Parquet file, or else all."""
    with require("pyarrow.parquet", "files").ParquetFile(path) as file:
        schema = file.schema_arrow
        fields = list(map(schema.field, names) if names else schema)
        _check_parquet(file, fields, limit)
        return file.read(names)


def _check_parquet(file: Any, fields: list[ArrowField], limit: Limit) -> None:
    """Refuse fields of a Parquet file that would pass the limit once unpacked."""
    metadata = file.metadata
    cell_bytes = {field.name: _cell_bytes(field) for field in fields}
    mean_bytes = sum(map(_cell_bytes, fields)) / max(len(fields), 1)
    limit.check_table(metadata.num_rows, len(fields), mean_bytes)
    # A list or a struct is stored in parts, with paths such as "x.list.element".
    prefixes = tuple(f"{field.name}." for field in fields if field.type.num_fields)
    paths = [file.schema.column(j).path for j in range(metadata.num_columns)]
    read = [
        j
        for j, path in enumerate(paths)
        if path in cell_bytes or path.startswith(prefixes)
    ]
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(j) for group in groups for j in read]
    size_of_values = sum(
        chunk.num_values * cell_bytes.get(chunk.path_in_schema, _WIDE_CELL)
        for chunk in chunks
    )
    limit.check(size_of_values, "Unpacked, it")
    texts = [chunk for chunk in chunks if chunk.physical_type.endswith("BYTE_ARRAY")]
    limit.check(sum(chunk.total_uncompressed_size for chunk in texts), "Unpacked, it")
    _check_text(file, texts, limit)


def _check_text(file: Any, chunks: list[Any], limit: Limit) -> None:
    """Refuse text that is stored once, and would pass the limit when repeated.

    No value is longer than the chunk that holds it. Where that bound does not settle
    the matter, the text is measured in batches that cannot pass the limit by much.
    """
    is_dictionary = require("pyarrow", "files").types.is_dictionary
    categorical = {
        field.name for field in file.schema_arrow if is_dictionary(field.type)
    }
    text_chunks = [chunk for chunk in chunks if chunk.path_in_schema not in categorical]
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


def _is_first_feather(path: Path) -> bool:
    """Tell whether a file has Feather's first format, which is never compressed."""
    with path.open("rb") as file:
        return file.read(4) == b"FEA1"


def _read_feather(path: Path, names: list[str] | None, limit: Limit) -> ArrowTable:
    """Return the named fields of a Feather file, or else all."""
    arrow = require("pyarrow", "files")
    if _is_first_feather(path):
        limit.check(path.stat().st_size, "The file")
        return require("pyarrow.feather", "files").read_table(path)
    with path.open("rb") as file:
        reader = arrow.ipc.open_file(file)
        if names:
            numbers = sorted(map(reader.schema.get_field_index, names))
            only_these = arrow.ipc.IpcReadOptions(included_fields=numbers)
            reader = arrow.ipc.open_file(file, options=only_these)
        batches, size = [], 0
        for number in range(reader.num_record_batches):
            batch = reader.get_batch(number)
            size += batch.nbytes
            limit.check(size, "Unpacked, it")
            batches.append(batch)
        return arrow.Table.from_batches(batches, reader.schema)
