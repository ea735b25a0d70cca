"""What a frame's attrs say of its columns, and their passage to another frame."""

from collections.abc import Hashable, Mapping
from copy import deepcopy
from typing import Any, TypeAlias

import pandas as pd

from pandas_stb._blocks import begins_with
from pandas_stb._meaning.by_column import ByColumn, NestedByColumn, entries_of, peek
from pandas_stb._meaning.types import Code, Entries, Entry

Attrs: TypeAlias = Mapping[Hashable, Any]
EditableAttrs: TypeAlias = dict[Hashable, Any]

# Each of these keys maps a column to something about it.
BY_COLUMN: dict[str, type[ByColumn]] = {
    "variable_labels": ByColumn,
    "value_labels": NestedByColumn,
    "formats": ByColumn,
    "date_units": ByColumn,
    "label_names": ByColumn,
    "missing_labels": NestedByColumn,
    "missing_codes": NestedByColumn,
    "missing_ranges": NestedByColumn,
    "measures": ByColumn,
    "display_widths": ByColumn,
    "variable_notes": NestedByColumn,
}
TABLES = BY_COLUMN | {"label_sets": NestedByColumn}  # whose keys are the sets' names
_IN_EVERY_FILE = ("variable_labels", "value_labels")


def said_of(attrs: Attrs, key: str, column: Hashable) -> Entry:
    """Return ``attrs[key][column]``, such as a column's entry in "formats", or None.

    The entry is not copied, so it must not be changed.
    """
    return peek(attrs.get(key) or {}, column)


def _copied_table(key: str, entries: Entries | None) -> ByColumn:
    """Return a copy of what a key holds, of the kind that is cheap to copy again."""
    kind = TABLES[key]
    return entries.copy() if isinstance(entries, kind) else kind(entries or {})


def copied(attrs: Attrs) -> EditableAttrs:
    """Return a deep copy of attrs, whose labels are cheap to copy again."""
    return {
        key: _copied_table(str(key), value)
        if key in TABLES and isinstance(value, Mapping)
        else deepcopy(value)
        for key, value in attrs.items()
    }


def say(attrs: EditableAttrs, key: str, column: Hashable, entry: Entry) -> None:
    """Set ``attrs[key][column]`` to `entry`, or delete it if `entry` is empty."""
    if not entry:
        if column in (attrs.get(key) or ()):
            del attrs[key][column]
        return
    table = attrs.setdefault(key, TABLES[key]())
    if isinstance(table, ByColumn):
        table.put(column, entry)
    else:
        table[column] = entry


def lend(attrs: Attrs) -> EditableAttrs:
    """Return a copy of attrs whose tables of labels `deepcopy` shares, not copies.

    pandas deep-copies attrs at nearly every step. Until `take_back` is called, all
    frames derived from one with these attrs use the very same tables.
    """
    lent = copied(attrs)
    for key in TABLES:
        if not isinstance(lent.get(key), ByColumn):
            lent[key] = TABLES[key]()
        lent[key].lent = True
    return lent


def take_back(attrs: Attrs) -> None:
    """Undo `lend`, so that `deepcopy` copies the tables of labels in attrs again."""
    for table in attrs.values():
        if isinstance(table, ByColumn):
            table.lent = False


def is_lent(attrs: Attrs) -> bool:
    """Tell whether attrs came from `lend`: a command's copy, which may be changed."""
    return bool(getattr(attrs.get("date_units"), "lent", False))


def keep_set_of(attrs: EditableAttrs, column: Hashable) -> None:
    """Save a column's value labels in "label_sets", so that they outlive the column.

    Nothing is done if the labels have no set name, or that set is already saved.
    """
    name = said_of(attrs, "label_names", column)
    if name and name not in (attrs.get("label_sets") or ()):
        say(attrs, "label_sets", name, labels_and_gaps(attrs, column))


def labels_and_gaps(attrs: Attrs, column: Hashable) -> dict[Code, str]:
    """Return a column's value labels, with those of missing values such as ".a"."""
    return {
        **(said_of(attrs, "value_labels", column) or {}),
        **(said_of(attrs, "missing_labels", column) or {}),
    }


def forget_absent(attrs: EditableAttrs, frame: pd.DataFrame) -> bool:
    """Remove what attrs say of columns that are gone, lest a new one inherit it.

    The named levels of the index count as columns. Return whether anything was removed.
    """
    columns = frame.columns
    levels = named_levels(frame)
    tables = {key: attrs[key] for key in BY_COLUMN if attrs.get(key)}
    absent = {
        key: [label for label in labels if label not in levels]
        for key, labels in _keys_that_are_no_columns(tables, columns).items()
    }
    for column in absent.get("label_names", ()):
        keep_set_of(attrs, column)
    for key, table in tables.items():
        for column in absent[key]:
            del table[column]
        if isinstance(table, ByColumn):
            table.checked_against = columns
            table.added = tuple(level for level in levels if level in table)
    return any(absent.values())


def named_levels(frame: pd.DataFrame) -> list[Hashable]:
    """Return the names of those levels of the index that have one."""
    return [name for name in frame.index.names if name is not None]


def _keys_that_are_no_columns(
    tables: Mapping[str, Entries], columns: pd.Index
) -> dict[str, list[Hashable]]:
    """Return the keys of each table that are not among the columns.

    Where no column has gone since a table was checked, only its new keys can be.
    """
    absent: dict[str, list[Hashable]] = {}
    known_to_remain: pd.Index | None = None  # most tables were checked against one
    present: set[Hashable] | None = None  # slow to make, so only if needed
    for key, table in tables.items():
        checked = getattr(table, "checked_against", None)
        no_column_has_gone = checked is not None and (
            checked is known_to_remain or begins_with(columns, checked)
        )
        if no_column_has_gone:
            known_to_remain = checked
            new_keys = set(getattr(table, "added", ()))
            if all(_is_surely_among(columns, column) for column in new_keys):
                absent[key] = []
                continue
        if present is None:
            present = set(columns.to_list())
        absent[key] = [column for column in table if column not in present]
    return absent


def _is_surely_among(columns: pd.Index, label: Hashable) -> bool:
    """Tell whether a label is certainly one of the columns.

    Only a text in a plain Index is trusted: other indexes also match parts of a label.
    """
    return type(columns) is pd.Index and type(label) is str and label in columns


def carry(source: Attrs, result: pd.DataFrame) -> None:
    """Give the frame `result`, in place, the labels and other attrs of `source`.

    What `result` already has wins, column by column. Entries for columns that it lacks
    are dropped.
    """
    attrs = {**source, **result.attrs}
    for key in TABLES:
        inherited, given = source.get(key), result.attrs.get(key)
        if given and given is not inherited:
            attrs[key] = _overlaid(key, inherited or {}, given)
        elif inherited or key in _IN_EVERY_FILE:
            attrs[key] = _copied_table(key, inherited)
        else:
            attrs.pop(key, None)
    forget_absent(attrs, result)
    kept_if_empty = _IN_EVERY_FILE if "file" in attrs else ()
    result.attrs = {
        key: value
        for key, value in attrs.items()
        if key not in TABLES or key in kept_if_empty or value
    }


def _overlaid(key: str, inherited: Entries, given: Entries) -> ByColumn:
    """Return a table of the given entries, and of the inherited ones that it lacks."""
    if inherited.keys() <= given.keys():
        return _copied_table(key, given)
    table = _copied_table(key, inherited)
    for column, entry in entries_of(_copied_table(key, given)):
        table.put(column, entry)
    return table
