"""What a frame's attrs say of its columns, and their passage to another frame."""

from collections.abc import Hashable, Mapping
from copy import deepcopy
from typing import Any, TypeAlias

import pandas as pd

from pandas_stb._blocks import begins_with
from pandas_stb._meaning.by_column import ByColumn, NestedByColumn, entries_of, peek

Attrs: TypeAlias = Mapping[Hashable, Any]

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


def said_of(attrs: Attrs, key: str, column: Hashable) -> Any:
    """Return what one key says of a column, or None. It must not be changed."""
    return peek(attrs.get(key) or {}, column)


def _table(key: str, entries: Mapping[Hashable, Any] | None) -> ByColumn:
    """Return a copy of what a key holds, of the kind that is cheap to copy again."""
    kind = TABLES[key]
    return entries.copy() if isinstance(entries, kind) else kind(entries or {})


def copied(attrs: Attrs) -> dict[Hashable, Any]:
    """Return a deep copy of attrs, whose labels are cheap to copy again."""
    return {
        key: _table(str(key), value)
        if key in TABLES and isinstance(value, Mapping)
        else deepcopy(value)
        for key, value in attrs.items()
    }


def say(attrs: dict[Hashable, Any], key: str, column: Hashable, entry: Any) -> None:
    """Set what a key says of a column; nothing, if the entry is empty."""
    if not entry:
        if column in (attrs.get(key) or ()):
            del attrs[key][column]
        return
    table = attrs.setdefault(key, TABLES[key]())
    if isinstance(table, ByColumn):
        table.put(column, entry)
    else:
        table[column] = entry


def lend(attrs: Attrs) -> dict[Hashable, Any]:
    """Return attrs for a working copy, which all frames made from it will share."""
    lent = copied(attrs)
    for key in TABLES:
        if not isinstance(lent.get(key), ByColumn):
            lent[key] = TABLES[key]()
        lent[key].lent = True
    return lent


def take_back(attrs: Attrs) -> None:
    """End a loan, so that a frame which outlives its command is copied as any other."""
    for table in attrs.values():
        if isinstance(table, ByColumn):
            table.lent = False


def is_lent(attrs: Attrs) -> bool:
    """Tell whether these are the attrs of a working copy, which may be changed."""
    return bool(getattr(attrs.get("date_units"), "lent", False))


def keep_set_of(attrs: dict[Hashable, Any], column: Hashable) -> None:
    """Let a column's set of value labels outlive it, if the set has a name."""
    name = said_of(attrs, "label_names", column)
    if name and name not in (attrs.get("label_sets") or ()):
        say(attrs, "label_sets", name, labels_and_gaps(attrs, column))


def labels_and_gaps(attrs: Attrs, column: Hashable) -> dict[Any, str]:
    """Return a column's value labels with those of its gaps, whose codes are ".a"."""
    return {
        **(said_of(attrs, "value_labels", column) or {}),
        **(said_of(attrs, "missing_labels", column) or {}),
    }


def forget_absent(attrs: dict[Hashable, Any], frame: pd.DataFrame) -> bool:
    """Remove what attrs say of columns that are gone, lest a new one inherit it.

    The named levels of the index count as columns. Return whether anything was removed.
    """
    columns, levels = frame.columns, named_levels(frame)
    tables = {key: attrs[key] for key in BY_COLUMN if attrs.get(key)}
    absent = {
        key: [label for label in labels if label not in levels]
        for key, labels in _absent(tables, columns).items()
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


def _absent(
    tables: Mapping[str, Mapping[Hashable, Any]], columns: pd.Index
) -> dict[str, list[Hashable]]:
    """Return the keys of each table that are no columns.

    Where no column has gone since a table was checked, only its new keys can be.
    """
    absent: dict[str, list[Hashable]] = {}
    all_there: pd.Index | None = None
    present: set[Hashable] | None = None
    for key, table in tables.items():
        checked = getattr(table, "checked_against", None)
        if checked is not None and (
            checked is all_there or begins_with(columns, checked)
        ):
            all_there = checked
            new_keys = set(getattr(table, "added", ()))
            if all(_is_among(columns, column) for column in new_keys):
                absent[key] = []
                continue
        if present is None:
            present = set(columns.to_list())
        absent[key] = [column for column in table if column not in present]
    return absent


def _is_among(columns: pd.Index, label: Hashable) -> bool:
    """Tell whether a text surely is a label. Other indexes also match parts of one."""
    return type(columns) is pd.Index and type(label) is str and label in columns


def carry(source: Attrs, result: pd.DataFrame) -> None:
    """Give a result the labels of its columns: its own, or else those of `source`."""
    attrs = {**source, **result.attrs}
    for key in TABLES:
        inherited, given = source.get(key), result.attrs.get(key)
        if given and given is not inherited:
            attrs[key] = _overlaid(key, inherited or {}, given)
        elif inherited or key in _IN_EVERY_FILE:
            attrs[key] = _table(key, inherited)
        else:
            attrs.pop(key, None)
    forget_absent(attrs, result)
    always = _IN_EVERY_FILE if "file" in attrs else ()
    result.attrs = {
        key: value
        for key, value in attrs.items()
        if key not in TABLES or key in always or value
    }


def _overlaid(
    key: str, inherited: Mapping[Hashable, Any], given: Mapping[Hashable, Any]
) -> ByColumn:
    """Return a table of the given entries, and of the inherited ones that it lacks."""
    if inherited.keys() <= given.keys():
        return _table(key, given)
    table = _table(key, inherited)
    for column, entry in entries_of(_table(key, given)):
        table.put(column, entry)
    return table
