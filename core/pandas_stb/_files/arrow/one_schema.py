"""The one schema of a folder's parts, settled from what each part holds.

A Dask frame's declared types need not be those of its partitions. So each partition is
written in the types that it has, and only a `Layout` of it comes to the client.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from pandas_stb._basics.errors import StbError, listing, quote
from pandas_stb._files.arrow.attrs import ATTRS, LETTERS, pandas_metadata
from pandas_stb._files.arrow.tables import ArrowColumn, ArrowTable
from pandas_stb._files.outgoing.simplifying import BECAME_TEXT, full_text
from pandas_stb._meaning.attrs import BY_COLUMN
from pandas_stb._meaning.column import Meaning
from pandas_stb._meaning.combining import stacked
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.checks import require

ArrowType: TypeAlias = Any
Json: TypeAlias = dict[str, Any]
LoseOf: TypeAlias = Callable[[str, str], None]
"""Records a loss, given its wording and the name of the column."""

_UNKNOWN_CATEGORY = "__UNKNOWN_CATEGORIES__"  # Dask's mark in a frame without rows


@dataclass(frozen=True)
class Storage:
    """How a column, or a level of the index, is stored.

    `note` is pandas' description of its dtype, and `said` what each key of the attrs
    says of it. `categories` is None unless it is a categorical.
    """

    arrow_type: ArrowType
    note: Json
    said: Json
    categories: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Content:
    """What one part holds of a column, as far as that bears on its type."""

    storage: Storage
    has_values: bool
    has_gaps: bool
    has_letters: bool
    has_long_ids: bool


@dataclass(frozen=True)
class Layout:
    """A part without its rows: its columns by name, pandas' notes, and the attrs."""

    rows: int
    columns: dict[str, Content]
    notes: Json
    attrs: Json

    @property
    def storages(self) -> dict[str, Storage]:
        """How each of its columns is stored."""
        return {name: content.storage for name, content in self.columns.items()}


@dataclass(frozen=True)
class Settled:
    """How all parts are to be stored, and the metadata that they share."""

    storages: dict[str, Storage]
    metadata: dict[bytes, bytes]


def layout_of(table: ArrowTable) -> Layout:
    """Describe a table that is ready to be written."""
    metadata = table.schema.metadata
    notes, attrs = json.loads(metadata[b"pandas"]), json.loads(metadata[ATTRS])
    lettered = json.loads(metadata.get(LETTERS, b"{}"))
    note_of = {note["field_name"]: note for note in notes["columns"]}
    keys = [key for key in attrs if key in BY_COLUMN]
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        said = {key: attrs[key][name] for key in keys if name in attrs[key]}
        columns[name] = Content(
            Storage(column.type, note_of[name], said, _categories_of(column)),
            has_values=column.null_count < len(column) or name in lettered,
            has_gaps=column.null_count > 0,
            has_letters=name in lettered,
            has_long_ids=_has_long_ids(column),
        )
    return Layout(table.num_rows, columns, notes, attrs)


def _categories_of(column: ArrowColumn) -> tuple[str, ...] | None:
    if not require("pyarrow", "files").types.is_dictionary(column.type):
        return None
    return tuple(column.combine_chunks().dictionary.to_pylist())


def _has_long_ids(column: ArrowColumn) -> bool:
    """Tell whether a column has an integer that a float would round."""
    if str(column.type) not in ("int64", "uint64"):
        return False
    extremes = require("pyarrow.compute", "files").min_max(column).as_py()
    return any(abs(extreme or 0) > EXACT for extreme in extremes.values())


def settled(layouts: list[Layout], lose: LoseOf) -> Settled:
    """Return the storage that holds the values of all parts.

    Parts without rows have no say, unless there are no others.
    """
    layouts = [layout for layout in layouts if layout.rows] or layouts[:1]
    first = layouts[0]
    for layout in layouts:
        if list(layout.columns) != list(first.columns):
            raise StbError(
                "The partitions differ in their columns or index. One has "
                f"{listing(first.columns)}, and another {listing(layout.columns)}."
            )
    storages = {
        name: _storage_for_all(name, [part.columns[name] for part in layouts], lose)
        for name in first.columns
    }
    attrs = dict(first.attrs)
    for key in BY_COLUMN.keys() & attrs.keys():
        # An index that is a column's namesake, or has no name, is stored under another.
        others = {
            name: said for name, said in attrs[key].items() if name not in storages
        }
        attrs[key] = others | {
            name: storage.said[key]
            for name, storage in storages.items()
            if key in storage.said
        }
    notes = first.notes | {"columns": [storage.note for storage in storages.values()]}
    return Settled(storages, pandas_metadata(notes, json.dumps(attrs).encode()))


def _storage_for_all(name: str, contents: list[Content], lose: LoseOf) -> Storage:
    """Return how to store a column, given what each part holds of it.

    A part in which it is wholly missing only calls for room for gaps.
    """
    filled = [content for content in contents if content.has_values] or contents[:1]
    storages = [content.storage for content in filled]
    if all(storage.categories is not None for storage in storages):
        return _with_all_categories(storages)
    arrow = require("pyarrow", "files")
    arrow_type = _common_type([storage.arrow_type for storage in storages])
    if arrow_type is None:
        lose(BECAME_TEXT, "the index" if name.startswith("__index_level_") else name)
        if any(content.has_letters for content in filled):
            lose("the kinds of missing value (.a to .z) in {} became one", name)
        arrow_type = arrow.large_string()
    has_long_ids = any(content.has_long_ids for content in filled)
    if has_long_ids and arrow.types.is_floating(arrow_type):
        raise StbError(
            f"{quote(name)} has ids of over 15 digits in one partition and floats in "
            "another, which would round them. Give it one type, such as 'Int64'."
        )
    # pandas' notes from a part with letters or with gaps name a dtype that holds them.
    model = max(
        filled,
        key=lambda content: (
            _is_text(content.storage.arrow_type) == _is_text(arrow_type),
            content.storage.arrow_type == arrow_type,
            content.has_letters,
            content.has_gaps,
        ),
    )
    storage = _retyped(model.storage, arrow_type)
    if any(content.has_gaps for content in contents):
        return _with_room_for_gaps(storage, has_long_ids)
    return storage


def _with_all_categories(storages: list[Storage]) -> Storage:
    """Return a categorical's storage with the categories of all parts, in one order."""
    first = storages[0]
    declared = dict.fromkeys(
        (storage.categories, storage.arrow_type.ordered) for storage in storages
    )
    if len(declared) == 1 and first.categories != (_UNKNOWN_CATEGORY,):
        return first
    columns = []
    for categories, ordered in declared:
        known = [level for level in categories or () if level != _UNKNOWN_CATEGORY]
        columns.append(Meaning(pd.Series(pd.Categorical(known, known, ordered))))
    dtype = stacked(columns, first.note["name"]).source.dtype
    assert isinstance(dtype, pd.CategoricalDtype)
    codes = pd.Categorical([], dtype=dtype).codes.dtype
    arrow = require("pyarrow", "files")
    arrow_type = arrow.dictionary(
        arrow.from_numpy_dtype(codes), first.arrow_type.value_type, dtype.ordered
    )
    about = {"num_categories": len(dtype.categories), "ordered": dtype.ordered}
    note = first.note | {"numpy_type": codes.name, "metadata": about}
    return Storage(arrow_type, note, first.said, tuple(dtype.categories))


def _common_type(arrow_types: list[ArrowType]) -> ArrowType | None:
    """Return the type that holds the values of several, or None if there is none."""
    arrow = require("pyarrow", "files")
    is_a = arrow.types
    kinds = {
        kind.value_type if is_a.is_dictionary(kind) else kind for kind in arrow_types
    }
    if len(kinds) == 1:
        return kinds.pop()
    if any(map(_is_text, kinds)):
        return arrow.large_string() if all(map(_is_text, kinds)) else None
    if any(map(is_a.is_floating, kinds)) and any(map(is_a.is_decimal, kinds)):
        return None  # Arrow would round the decimals
    if any(is_a.is_integer(kind) or is_a.is_floating(kind) for kind in kinds):
        kinds.discard(arrow.bool_())
    if any(map(is_a.is_timestamp, kinds)):
        kinds.discard(arrow.date32())
    schemas = [arrow.schema({"x": kind}) for kind in sorted(kinds, key=str)]
    with suppress(arrow.ArrowException):
        return arrow.unify_schemas(schemas, promote_options="permissive").types[0]
    return None


def _is_text(arrow_type: ArrowType) -> bool:
    return str(arrow_type) in ("string", "large_string")


def _retyped(storage: Storage, arrow_type: ArrowType) -> Storage:
    """Return a storage in another type, with the note that pandas makes of that."""
    if storage.arrow_type == arrow_type:
        return storage
    arrow = require("pyarrow", "files")
    schema = arrow.schema({"x": arrow_type})
    empty = arrow.Table.from_pandas(schema.empty_table().to_pandas(), schema)
    names = {key: storage.note[key] for key in ("name", "field_name")}
    note = empty.schema.pandas_metadata["columns"][0] | names
    return Storage(arrow_type, note, storage.said)


def _with_room_for_gaps(storage: Storage, has_long_ids: bool) -> Storage:
    """Return NumPy's integers as floats, or as nullable if floats would round them."""
    dtype = storage.note["numpy_type"]
    if not dtype.startswith(("int", "uint")) or not dtype[-1].isdigit():
        return storage
    if not has_long_ids:
        return _retyped(storage, require("pyarrow", "files").float64())
    nullable = "UInt64" if dtype == "uint64" else "Int64"
    return replace(storage, note=storage.note | {"numpy_type": nullable})


def in_settled_types(table: ArrowTable, common: Settled) -> ArrowTable:
    """Return a part's table in the schema of all parts, with its own .a to .z."""
    arrow = require("pyarrow", "files")
    letters = json.loads(table.schema.metadata.get(LETTERS, b"{}"))
    columns = {}
    for name, storage in common.storages.items():
        column = table[name] if table.num_rows else arrow.nulls(0)
        try:
            columns[name] = _converted(column, storage)
        except arrow.ArrowException as error:
            raise StbError(
                f"{quote(name)} has {column.type} in one partition, which the "
                f"{storage.arrow_type} of another cannot hold. Give it one type."
            ) from error
        if not arrow.types.is_floating(storage.arrow_type):
            letters.pop(name, None)
    of_letters = {LETTERS: json.dumps(letters).encode()} if letters else {}
    return arrow.table(columns, metadata=common.metadata | of_letters)


def _converted(column: ArrowColumn, storage: Storage) -> ArrowColumn:
    """Return a column in a storage's type. Arrow refuses if a value would change."""
    arrow = require("pyarrow", "files")
    wanted = storage.arrow_type
    if storage.categories is not None:
        categories = arrow.array(storage.categories, wanted.value_type)
        texts = _converted(column, Storage(wanted.value_type, {}, {}))
        codes = require("pyarrow.compute", "files").index_in(texts, categories)
        return arrow.DictionaryArray.from_arrays(
            codes.cast(wanted.index_type), categories, ordered=wanted.ordered
        )
    if column.null_count == len(column):
        return arrow.nulls(len(column), wanted)
    column = column.combine_chunks()
    if arrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if _is_text(wanted) and not _is_text(column.type):
        cells = column.to_pylist()
        texts = [None if cell is None else full_text(cell) for cell in cells]
        return arrow.array(texts, wanted)
    return column.cast(wanted)
