"""Reading and writing Parquet and Feather, which keep a frame's attrs as JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._files._kinds import Source
from pandas_stb._files._memory import Limit
from pandas_stb._files._outgoing import Outgoing
from pandas_stb.checks import require

_ATTRS = b"PANDAS_ATTRS"  # as pandas itself names them


def read_arrow(
    source: Source, encoding: str | None, extended: bool, limit: Limit
) -> pd.DataFrame:
    """Return the frame with its index and attrs."""
    if source.kind == ".parquet":
        about = require("pyarrow.parquet", "files").read_metadata(source.path)
        limit.check_table(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limit.check(sum(group.total_byte_size for group in groups), "Unpacked, it")
        frame = pd.read_parquet(source.path)
    else:
        table = _feather(source.path, limit)
        frame = table.to_pandas()
        frame.attrs = json.loads((table.schema.metadata or {}).get(_ATTRS, "{}"))
    # In JSON the codes of value labels became text.
    for name, labels in frame.attrs.get("value_labels", {}).items():
        dtype = frame[name].dtype if name in frame else np.dtype(object)
        if isinstance(dtype, pd.CategoricalDtype):
            dtype = dtype.categories.dtype
        if dtype.kind in "biuf":
            frame.attrs["value_labels"][name] = {_code(k): v for k, v in labels.items()}
    for name, labels in frame.attrs.get("label_sets", {}).items():
        frame.attrs["label_sets"][name] = {_code(k): v for k, v in labels.items()}
    return frame


def _feather(path: Path, limit: Limit) -> Any:
    arrow = require("pyarrow", "files")
    with path.open("rb") as file:
        if file.read(4) == b"FEA1":  # the first version, which is never compressed
            return require("pyarrow.feather", "files").read_table(path)
        reader, batches, size = arrow.ipc.open_file(file), [], 0
        for i in range(reader.num_record_batches):
            batches.append(reader.get_batch(i))
            limit.check(size := size + batches[-1].nbytes, "Unpacked, it")
        return arrow.Table.from_batches(batches, reader.schema)


def _code(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def write_arrow(kind: str, data: Outgoing, path: Path) -> None:
    """Write the frame as it is, but for what Arrow has no type for."""
    arrow = require("pyarrow", "files")
    frame = data.frame.set_axis(data.text_names(list(data.frame.columns)), axis=1)
    frame.attrs = {}
    for name, column in zip(frame.columns, data.own_columns, strict=True):
        data.lose_tags(column)
        if column.source.dtype == object:
            try:
                arrow.array(column.source, from_pandas=True)
            except (arrow.ArrowException, OverflowError):
                data.lose("the values of {} became text", name)
                frame[name] = column.source.map(str, na_action="ignore").array
    attrs = {}
    for key, value in data.frame.attrs.items():
        try:
            attrs[str(key)] = json.loads(json.dumps(_plain(value)))
        except (TypeError, ValueError):
            data.lose("the attrs {} are lost", key)
    table = arrow.Table.from_pandas(frame)
    table = table.replace_schema_metadata(
        table.schema.metadata | {_ATTRS: json.dumps(attrs).encode()}
    )
    if kind == ".parquet":
        require("pyarrow.parquet", "files").write_table(table, path)
    else:
        options = arrow.ipc.IpcWriteOptions(compression="lz4")
        with arrow.ipc.new_file(path, table.schema, options=options) as writer:
            writer.write_table(table, max_chunksize=1 << 16)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value
