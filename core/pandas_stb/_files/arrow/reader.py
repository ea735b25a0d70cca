"""Reading Parquet and Feather, which keep a frame's attrs as JSON."""

import json
from collections.abc import Hashable
from functools import partial
from typing import Any

import pandas as pd

from pandas_stb._files.arrow.attrs import ATTRS, decoded_attrs, with_letters
from pandas_stb._files.arrow.joining import read_joined
from pandas_stb._files.arrow.tables import (
    ArrowColumn,
    ArrowSchema,
    ArrowTable,
    read_schema,
    read_table,
    sized_for_frame,
)
from pandas_stb._files.choosing import Choice, chosen_positions
from pandas_stb._files.kinds import ReadOptions, Source
from pandas_stb._files.labelled import with_kinds
from pandas_stb._files.memory import Limit
from pandas_stb._meaning.attrs import forget_absent
from pandas_stb._meaning.gaps import tags_of
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.checks import require

_NULLABLE = {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}


def read_arrow(source: Source, options: ReadOptions, limit: Limit) -> pd.DataFrame:
    """Return the chosen columns with the frame's index and attrs."""
    # Converting any periods teaches Arrow the types of pandas' periods and intervals.
    require("pyarrow", "files").array(pd.PeriodIndex([], freq="D").array)
    names, is_index_alone = None, False
    if options.columns:
        schema = read_schema(source)
        chosen = _chosen_fields(schema, options.columns)
        # pandas restores an index that has no field only beside some other field.
        names, is_index_alone = chosen or schema.names[:1], not chosen
    read = partial(read_table, source.kind, names, limit)
    table, stretches = read_joined(source.path, read, limit)
    table = readable(sized_for_frame(table, options.compact, limit))
    frame: pd.DataFrame = table.to_pandas()
    if is_index_alone:
        frame = frame.iloc[:, :0]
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
    if options.columns:  # while the attrs still have the names as JSON spells them
        spelled = list(map(str, [*levels, *columns]))
        forget_absent(attrs, pd.DataFrame(columns=spelled))
    frame.attrs = decoded_attrs(attrs, levels | columns)
    if options.extended:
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


def _chosen_fields(schema: ArrowSchema, choice: Choice) -> list[str]:
    """Return the names in the file of the chosen columns, and of the index's levels."""
    empty = readable(schema.empty_table()).to_pandas()
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    # A range of numbers has no field: pandas only describes it.
    of_index = [level for level in index if level in schema.names]
    ranges = [level["name"] for level in index if isinstance(level, dict)]
    of_columns = [name for name in schema.names if name not in of_index]
    positions = chosen_positions(choice, empty.columns, ranges or empty.index.names)
    return [*(of_columns[position] for position in positions), *of_index]
