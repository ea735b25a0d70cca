"""A frame's attrs and its .a to .z, in the metadata of Parquet and Feather.

Gaps are written as nulls, which every program takes for missing. Their letters are
kept apart, with a checksum that shows whether the rows are still those that were saved.
"""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, listing
from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._meaning.attrs import BY_COLUMN, copied, keep_set_of, said_of, say
from pandas_stb._meaning.by_column import entries_of
from pandas_stb._meaning.column import Kind, Meaning
from pandas_stb._meaning.gaps import tagged

ATTRS = b"PANDAS_ATTRS"  # as pandas itself names them
LETTERS = b"stb_letters"
_MOST_LETTER_BYTES = 20_000_000  # bytes, since Arrow refuses metadata of 100 MB
_KEYS_ON_CODES = ("value_labels", "label_names")
_KEYS_ON_GAPS = ("missing_labels", "missing_codes")


class Stretch(NamedTuple):
    """The rows that came from one file, and its JSON from `encoded_letters`."""

    rows: slice
    letters: bytes


def pandas_metadata(notes: dict[str, Any], attrs: bytes) -> dict[bytes, bytes]:
    """Return a file's metadata, given pandas' notes on its dtypes and `encoded_attrs`.

    The attrs are there twice. pandas looks for a key of their own, and Arrow, through
    which Dask reads, looks among the notes.
    """
    with_attrs = notes | {"attributes": json.loads(attrs)}
    return {b"pandas": json.dumps(with_attrs).encode(), ATTRS: attrs}


def encoded_attrs(data: Outgoing, columns: Mapping[str, Column]) -> bytes:
    """Return the attrs as JSON, given each column by its name in the file."""
    attrs = {}
    for key, value in _still_true(data, columns).items():
        try:
            attrs[str(key)] = json.loads(json.dumps(_for_json(value)))
        except (TypeError, ValueError):
            data.lose("the attrs {} are lost", key)
    return json.dumps(attrs).encode()


def _still_true(data: Outgoing, columns: Mapping[str, Column]) -> dict[Hashable, Any]:
    """Return the attrs without what they say of columns that are gone or changed."""
    given = data.frame.attrs
    attrs = {key: {} if key in BY_COLUMN else value for key, value in given.items()}
    labelled = set()
    for name, column in columns.items():
        stale = _stale_keys(column)
        for key in BY_COLUMN.keys() & (given.keys() - stale):
            say(attrs, key, name, said_of(given, key, column.name))
        if "label_names" not in stale:
            labelled.add(column.name)
    # A set of labels outlives the columns that used it.
    orphans = [name for name in given.get("label_names") or () if name not in labelled]
    if orphans:
        with_sets = copied(given)
        for orphan in orphans:
            keep_set_of(with_sets, orphan)
        attrs["label_sets"] = with_sets.get("label_sets", {})
    return attrs


def _stale_keys(column: Column) -> set[str]:
    """Return the keys of attrs that no longer apply to a column's values.

    For example, "value_labels" with numeric codes, once the column has become text.
    """
    meaning = column.meaning
    stale = set() if column.display else {"formats"}
    if meaning.kind is not Kind.DATE:
        stale.add("date_units")
    if meaning.is_numeric or column.has_labelled_dates:
        return stale
    # In JSON the code 1 would become a label of the text "1".
    if not all(isinstance(code, str) for code in column.labels):
        stale.update(_KEYS_ON_CODES)
    if meaning.kind is Kind.TEXT:
        stale.update(_KEYS_ON_GAPS)
    return stale


def _for_json(value: object) -> object:
    """Return a value with plain dicts, and Python's numbers in place of NumPy's."""
    if isinstance(value, dict):
        return {_for_json(key): _for_json(entry) for key, entry in entries_of(value)}
    return value.item() if isinstance(value, np.generic) else value


def decoded_attrs(
    stored: dict[Hashable, Any], columns: Mapping[Hashable, pd.Series]
) -> dict[Hashable, Any]:
    """Return attrs with the names and the codes that became text in JSON."""
    attrs = dict(stored)
    names = {str(name): name for name in columns}
    for key in BY_COLUMN:
        if isinstance(entries := attrs.get(key), dict):
            attrs[key] = {names.get(name, name): entries[name] for name in entries}
    value_labels = attrs.get("value_labels", {})
    for name, labels in value_labels.items():
        if name in columns and _has_numbers_as_codes(Meaning(columns[name])):
            value_labels[name] = _with_numeric_codes(labels)
    for name, labels in attrs.get("label_sets", {}).items():
        attrs["label_sets"][name] = _with_numeric_codes(labels)
    return attrs


def _has_numbers_as_codes(column: Meaning) -> bool:
    return column.kind not in (Kind.TEXT, Kind.OTHER)


def _with_numeric_codes(labels: dict[str, str]) -> dict[Any, str]:
    """Return value labels with the codes that JSON made text as numbers again."""
    return {_parsed_code(text): label for text, label in labels.items()}


def _parsed_code(text: str) -> Any:
    """Return the number that a key of JSON spells, or else the key."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def encoded_letters(data: Outgoing, columns: Mapping[str, Column]) -> bytes:
    """Return as JSON which of . and .a to .z each missing value of the columns is.

    Each column has a checksum of its numbers, and its compressed codes. Beyond 20 MB in
    all, columns are left out and the loss is recorded.
    """
    letters, size = {}, 0
    for name, column in columns.items():
        numbers = column.meaning.numbers
        codes = column.tags.compress(np.isnan(numbers)).tobytes()
        packed = b64encode(zlib.compress(codes, zlib.Z_BEST_SPEED))
        size += len(packed)
        if size > _MOST_LETTER_BYTES:
            data.lose_tags(column)
        else:
            letters[name] = [_checksum(numbers), packed.decode()]
    return json.dumps(letters).encode()


def with_letters(
    stretches: list[Stretch], columns: Mapping[Hashable, pd.Series]
) -> dict[Hashable, pd.Series]:
    """Return the columns that were saved with .a to .z, with those restored.

    A column that no longer matches a checksum is left out, with a warning.
    """
    lettered: dict[Hashable, np.ndarray] = {}
    changed: dict[Hashable, None] = {}
    for rows, stored in stretches:
        for name, (checksum, packed) in json.loads(stored).items():
            if name not in columns:
                continue
            if name not in lettered:
                lettered[name] = columns[name].to_numpy(copy=True)
            values = lettered[name][rows]
            if values.dtype.kind != "f" or _checksum(values) != checksum:
                changed[name] = None
                continue
            tags = zlib.decompressobj().decompress(b64decode(packed), len(values))
            values[np.isnan(values)] = tagged(np.frombuffer(tags, np.uint8))
    if changed:
        caution(
            f"Another program has changed {listing(changed)} since the file was saved, "
            "so its kinds of missing value (.a to .z) became one."
        )
    return {
        name: pd.Series(values, columns[name].index)
        for name, values in lettered.items()
        if name not in changed
    }


def _checksum(numbers: np.ndarray) -> int:
    """Return a checksum of a column's numbers and of where its gaps are."""
    # Adding zero makes one of 0.0 and -0.0, which a file need not keep apart.
    comparable = numbers + 0.0
    np.fmin(comparable, np.inf, out=comparable)  # which makes every gap infinite
    return zlib.crc32(comparable.astype("<f8", copy=False).data)
