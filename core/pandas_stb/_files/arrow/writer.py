"""Writing Parquet and Feather, which keep a frame's attrs as JSON."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pandas_stb._files.arrow.attrs import (
    LETTERS,
    encoded_attrs,
    encoded_letters,
    pandas_metadata,
)
from pandas_stb._files.arrow.reader import readable
from pandas_stb._files.arrow.tables import ArrowTable
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.outgoing.simplifying import (
    BECAME_TEXT,
    Lose,
    simplified,
    texts_of,
)
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.plain import plain, uncoded
from pandas_stb.checks import require

CATEGORIES_LOST = "the categories of {} became plain values"
_COMPLEX_AND_LONG_DOUBLE = "FDGg"  # NumPy's letters for the numbers that Arrow lacks
_ROWS_IN_BATCH = 1 << 16


def write_arrow(kind: str, data: Outgoing, path: Path) -> None:
    """Write a frame as a file whose `kind` is ".parquet" or ".feather"."""
    table = as_table(kind, data)
    if kind == ".parquet":
        require("pyarrow.parquet", "files").write_table(table, path)
    else:
        ipc = require("pyarrow", "files").ipc
        options = ipc.IpcWriteOptions(compression="lz4")
        with ipc.new_file(path, table.schema, options=options) as writer:
            writer.write_table(table.unify_dictionaries(), max_chunksize=_ROWS_IN_BATCH)


def as_table(kind: str, data: Outgoing, threads: int | None = None) -> ArrowTable:
    """Return the frame as it is, but for what that `kind` of file has no type for.

    Arrow converts the columns in so many `threads`, by default one for each core.
    """
    arrow = require("pyarrow", "files")
    given = data.frame_columns
    names = data.text_names([column.name for column in given])
    columns = dict(zip(names, given, strict=True))
    lettered = {name: column for name, column in columns.items() if column.tags.any()}
    frame = _storable_frame(kind, data, columns, lettered)
    for label, level in data.levels():  # the attrs may describe these too
        if label is not None and str(label) not in columns:
            columns[str(label)] = data.column(label, pd.Series(level))
            data.lose_tags(columns[str(label)])
    table = readable(arrow.Table.from_pandas(frame, nthreads=threads))
    notes = table.schema.pandas_metadata
    metadata = pandas_metadata(notes, encoded_attrs(data, columns))
    if lettered:
        metadata[LETTERS] = encoded_letters(data, lettered)
    return table.replace_schema_metadata(metadata)


def _storable_frame(
    kind: str, data: Outgoing, columns: dict[str, Column], lettered: dict[str, Column]
) -> pd.DataFrame:
    """Return the columns and the index in types that Arrow writes.

    Those with .a to .z, which are `lettered`, become plain floats.
    """
    values = {name: column.source for name, column in columns.items()}
    for name, column in lettered.items():
        values[name] = simplified(column.meaning, partial(data.lose, name=column.name))
    for name, column in columns.items():
        lose = partial(data.lose, name=column.name)
        values[name] = _storable(values[name].reset_index(drop=True), kind, lose)
    frame = pd.DataFrame(values, index=pd.RangeIndex(len(data.frame)), copy=False)
    frame.index = _storable_index(kind, data)
    return frame


def _storable_index(kind: str, data: Outgoing) -> pd.Index:
    """Return the frame's index in types that Arrow writes, with text for its names."""
    index = data.frame.index
    names = [None if name is None else str(name) for name in index.names]
    if isinstance(index, pd.RangeIndex):
        return index.set_names(names)
    levels = []
    for name, level in data.levels():
        lose = partial(data.lose, name="the index" if name is None else name)
        levels.append(_storable(pd.Series(level), kind, lose))
    index = (
        pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    )
    return index.set_names(names)


def _storable(values: pd.Series, kind: str, lose: Lose) -> pd.Series:
    """Return a column in a type that Arrow writes, and that reads back the same."""
    if _is_packed(values):
        values = plain(values)
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _storable_categories(values, kind, lose)
    if not isinstance(dtype, np.dtype):
        return values
    if dtype.kind == "O":
        is_storable = _arrow_keeps(values)
    else:
        is_storable = dtype.char not in _COMPLEX_AND_LONG_DOUBLE
    if is_storable:
        return values
    values = simplified(Meaning(values), lose)
    if values.dtype == object and Meaning(values).kind is Kind.WHOLE:
        lose(BECAME_TEXT)
        return pd.Series(texts_of(values))
    return values


def _is_packed(values: pd.Series) -> bool:
    """Tell whether a column's storage is sparse, swapped, or coded by Arrow."""
    dtype = values.dtype
    if isinstance(dtype, pd.ArrowDtype):
        is_dictionary = require("pyarrow", "files").types.is_dictionary
        return bool(is_dictionary(dtype.pyarrow_dtype))
    if isinstance(dtype, np.dtype):
        return not dtype.isnative
    return isinstance(dtype, pd.SparseDtype)


def _storable_categories(values: pd.Series, kind: str, lose: Lose) -> pd.Series:
    """Keep categories of text. Feather also keeps those of numbers and plain dates."""
    categories = values.cat.categories
    if Meaning(values).kind is Kind.TEXT:
        return values
    dtype = categories.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM" and kind == ".feather":
        return values
    if isinstance(categories, pd.IntervalIndex) or categories.dtype == object:
        simple = simplified(Meaning(values), lambda loss: None)
        if isinstance(simple.dtype, pd.CategoricalDtype):
            lose("the categories of {} became text")
            return simple
    values_imply_categories = (
        categories.is_monotonic_increasing and values.nunique() == len(categories)
    )
    if values.cat.ordered or not values_imply_categories:
        lose(CATEGORIES_LOST)
    return _storable(uncoded(values), kind, lose)


def _arrow_keeps(values: pd.Series) -> bool:
    """Tell whether Arrow finds a type for some objects that changes none of them."""
    if pd.api.types.infer_dtype(values) in ("string", "empty"):
        return True
    arrow = require("pyarrow", "files")
    cells = values.dropna()
    try:
        array = arrow.array(cells, from_pandas=True)
    except (arrow.ArrowException, OverflowError, TypeError, ValueError):
        return False
    if "struct<>" in str(array.type):  # for which Parquet has no place
        return False
    return bool(_comparable(array.to_pylist()) == _comparable(cells.tolist()))


def _comparable(value: object) -> object:
    """Return a value with lists for its arrays and tuples, and None for NaN."""
    if isinstance(value, np.ndarray):
        return _comparable(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_comparable, value))
    if isinstance(value, dict):
        entries = {key: _comparable(entry) for key, entry in value.items()}
        return {key: entry for key, entry in entries.items() if entry is not None}
    is_missing = value is pd.NA or value != value  # as only NaN and NaT are
    return None if is_missing else value
