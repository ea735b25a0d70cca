"""The labels of a frame's columns and of their values."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import deepcopy

import pandas as pd

from pandas_stb._basics.errors import caution_unless_mended
from pandas_stb._basics.notes import LabelDoubt, in_a_script
from pandas_stb._meaning.attrs import (
    BY_COLUMN,
    Attrs,
    keep_set_of,
    said_of,
    say,
)
from pandas_stb._meaning.column import Kind, Meaning, meaning_of
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb._meaning.gaps import LETTERS, NAMES
from pandas_stb._meaning.label_fit import amended
from pandas_stb._meaning.types import Code, Entry, ValueLabels

_OF_VALUES = tuple(key for key in BY_COLUMN if not key.startswith("variable_"))
_LETTERS = frozenset(LETTERS)
_CODE_IN_JSON = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


class Labels:
    """The labels in a frame's ``attrs``, to read, or to change in a data command."""

    def __init__(self, frame: pd.DataFrame) -> None:
        """Refer to the frame's attrs. Those of a Dask frame can only be read."""
        if not isinstance(frame, pd.DataFrame) and hasattr(frame, "_meta"):
            frame = frame._meta.copy()
        self._frame = frame
        self._attrs = frame.attrs

    def _get(self, key: str, column: Hashable) -> Entry:
        """Return what a key of attrs says of a column, only to be read; or None."""
        return said_of(self._attrs, key, column)

    def _put(self, key: str, column: Hashable, entry: Entry) -> None:
        """Set what a key of attrs says of a column. An empty entry removes it."""
        say(self._attrs, key, column, entry)

    def text(self, column: Hashable) -> str:
        """Return a column's variable label, or ""."""
        return str(self._get("variable_labels", column) or "")

    def values(self, column: Hashable) -> dict[Code, str]:
        """Return a column's value labels by code."""
        if column not in self._frame.columns:
            return dict(self._get("value_labels", column) or {})
        return value_labels_in(
            self._attrs, column, lambda: meaning_of(self._frame, column)
        )

    def gaps(self, column: Hashable) -> dict[str, str]:
        """Return the labels of a column's missing values, by names such as ".a"."""
        return dict(self._get("missing_labels", column) or {})

    def gap_codes(self, column: Hashable) -> dict[str, float]:
        """Return the SPSS code behind each of a column's .a to .z, as {".a": -9}."""
        return dict(self._get("missing_codes", column) or {})

    def set_gap_codes(self, column: Hashable, codes: Mapping[str, float]) -> None:
        """Set the codes, such as {".a": -9}, as which a .sav file saves .a to .z."""
        self._put("missing_codes", column, dict(codes))

    def format(self, column: Hashable) -> str:
        """Return a column's display format, or ""."""
        return str(self._get("formats", column) or "")

    def set_name(self, column: Hashable) -> str:
        """Return the name of the set of value labels that a column uses.

        Labels without a name go by the column's. A column without either gives "".
        """
        if name := self._get("label_names", column):
            return str(name)
        labelled = self._get("value_labels", column) or self.gaps(column)
        return str(column) if labelled else ""

    def sets(self) -> dict[str, dict[Code, str]]:
        """Return every set of value labels by name, including codes such as ".a"."""
        of_columns = {
            self.set_name(column): self.values(column) | self.gaps(column)
            for key in ("value_labels", "missing_labels")
            for column in self._attrs.get(key) or ()
        }
        defined = self._attrs.get("label_sets") or ()
        return of_columns | {name: self.named(name) for name in defined}

    def named(self, name: str) -> dict[Code, str]:
        """Return the set of value labels of this name, or {} if there is none."""
        if defined := self._get("label_sets", name):
            return self._with_codes_as_held(name, defined)
        users = self._columns_using(name)
        return self.values(users[0]) | self.gaps(users[0]) if users else {}

    def _with_codes_as_held(self, name: str, labels: ValueLabels) -> dict[Code, str]:
        """Return the labels of the set `name`, with codes such as "1" made numbers.

        JSON makes text of codes. They stay text if the first column that uses the set
        is not numeric.
        """
        if not _came_from_json(labels):
            return dict(labels)
        users = [
            column
            for column in self._columns_using(name)
            if column in self._frame.columns
        ]
        labels_text = users and not meaning_of(self._frame, users[0]).is_numeric
        return dict(labels) if labels_text else _with_numeric_codes(labels)

    def _columns_using(self, name: str) -> list[Hashable]:
        """Return the columns whose value labels are the set of this name."""
        names = self._attrs.get("label_names") or {}
        users = [column for column, used in names.items() if used == name]
        # Labels without a name of their own go by that of their column.
        namesakes: list[Hashable] = [name, int(name)] if name.isdecimal() else [name]
        return users + [
            column
            for column in namesakes
            if column not in names and self.set_name(column) == name
        ]

    def describe(self, column: Hashable, text: str | None) -> None:
        """Set a column's variable label."""
        self._put("variable_labels", column, text)

    def set_format(
        self, column: Hashable, display: str, *, meaning: Meaning | None = None
    ) -> None:
        """Set a column's display format, which also gives the unit of its dates.

        Given the column's `meaning`, real dates keep their unit under a format that
        has none, and their format says nothing of numbers that later take their name.
        """
        if meaning is not None and meaning.kind is Kind.DATE:
            has_unit = bool(unit_in(display))
            self._put("date_units", column, None if has_unit else meaning.unit)
            display = FormatOfDates(display) if has_unit else display
        self._put("formats", column, display)

    def record_unit(self, column: Hashable, unit: str) -> None:
        """Record the `Meaning.unit` of dates without a format, lest it change."""
        self._put("date_units", column, unit)

    def clear(self, column: Hashable) -> None:
        """Forget all that is said of a column. A named set of labels stays defined."""
        keep_set_of(self._attrs, column)
        for key in BY_COLUMN:
            self._put(key, column, None)

    def attach(self, column: Hashable, values: ValueLabels | str | None) -> None:
        """Set a column's value labels, or tie it to a named set of them."""
        keep_set_of(self._attrs, column)
        if isinstance(values, str):
            self._put_labels(column, self.named(values), values)
        elif values and self._has_named_set(str(column)):
            self._attach_beside(str(column), column, values)
        else:
            self._put_labels(column, values or {}, None)

    def refit(self, column: Hashable, values: ValueLabels) -> None:
        """Give a recoded column new value labels, without changing its named set.

        The column keeps the set's name, so that a later definition of the set reaches
        it. In a do-file, labels without a name first become a set named after the
        column.
        """
        name = self._get("label_names", column)
        if not name and in_a_script() and not self._has_named_set(str(column)):
            name = self.set_name(column)
            self._put("label_names", column, name)
        keep_set_of(self._attrs, column)
        if name and self._get("label_sets", name):
            self._put_labels(column, values, name)
        else:
            self.attach(column, values)

    def doubt(self, column: Hashable, codes: Iterable[Code], message: str) -> None:
        """Warn with `message` that a column's labels for some `codes` may not fit.

        A do-file is not warned if it relabels them before it uses the column.
        """
        caution_unless_mended(LabelDoubt(message, column, tuple(codes)))

    def _has_named_set(self, name: str) -> bool:
        """Tell whether a set of labels is defined or used under a name."""
        in_use = (self._attrs.get("label_names") or {}).values()
        return bool(self._get("label_sets", name)) or name in in_use

    def _attach_beside(self, name: str, column: Hashable, values: ValueLabels) -> None:
        """Give a column value labels when a label set already has the column's `name`.

        They replace that set if only this column uses it. Otherwise they take the first
        of name, name_2, name_3, ... that is unused or has just these labels.
        """
        is_tied = self._get("label_names", column) == name
        if is_tied and self._columns_using(name) == [column]:
            self.define(name, values)
            return
        free_name = name
        number = 1
        while self.named(free_name) not in ({}, values):
            number += 1
            free_name = f"{name}_{number}"
        self._put_labels(column, values, free_name)

    def _put_labels(
        self, column: Hashable, labels: ValueLabels, set_name: str | None
    ) -> None:
        """Store a column's labels: those of .a to .z apart from the others."""
        of_gaps = {code: labels[code] for code in labels if code in _LETTERS}
        of_values = {code: labels[code] for code in labels if code not in of_gaps}
        self._put("label_names", column, set_name)
        self._put("value_labels", column, of_values)
        self._put("missing_labels", column, of_gaps)

    def define(self, name: str, values: ValueLabels | None) -> None:
        """Keep a named set of value labels, or drop it, and update its columns."""
        for column in self._columns_using(name):
            self._put_labels(column, values or {}, name)
        self._put("label_sets", name, dict(values or {}))

    def amend(self, name: str, changes: ValueLabels) -> None:
        """Add to a set or change some of its labels, of which "" removes one.

        A column that was `refit` keeps the labels that followed its other codes.
        """
        before = self.named(name)
        after = {code: text for code, text in (before | dict(changes)).items() if text}
        labels_by_column = {
            column: self.values(column) | self.gaps(column)
            for column in self._columns_using(name)
        }
        self.define(name, after)
        for column, labels in labels_by_column.items():
            if labels and labels != before and column in self._frame.columns:
                fitting = amended(labels, before, changes)
                held = _codes_held(meaning_of(self._frame, column))
                if any(fitting.get(code) != after.get(code) for code in held):
                    self._put_labels(column, fitting, name)

    def copy(
        self, column: Hashable, source: "Labels", of: Hashable, *, text: bool = True
    ) -> None:
        """Copy to `column` the labels and format of the column `of` in `source`.

        The variable label and the notes are left out unless `text` is true.
        """
        keep_set_of(self._attrs, column)
        for key in BY_COLUMN if text else _OF_VALUES:
            self._put(key, column, deepcopy(source._get(key, of)))

    def rename(self, names: Mapping[Hashable, Hashable]) -> None:
        """Move the labels of columns to their new names."""
        for key in BY_COLUMN:
            if entries := self._attrs.get(key):
                moved = {
                    names[old]: entries.pop(old) for old in names if old in entries
                }
                for new in names.values():
                    entries.pop(new, None)
                entries.update(moved)


def _codes_held(column: Meaning) -> list[Code]:
    """Return a column's distinct values, and any of .a to .z in it by name, as ".a"."""
    letters = [NAMES[tag] for tag in pd.unique(column.letters) if tag]
    return [*column.values.dropna().unique().tolist(), *letters]


def value_labels_in(
    attrs: Attrs, column: Hashable, meaning: Callable[[], Meaning]
) -> dict[Code, str]:
    """Return a column's value labels by code.

    pandas' own Parquet files keep attrs as JSON, which turns the codes into text. Those
    of a numeric column are turned back, for which alone its `meaning` is needed.
    """
    labels = dict(said_of(attrs, "value_labels", column) or {})
    if _came_from_json(labels) and meaning().is_numeric:
        return _with_numeric_codes(labels)
    return labels


def _came_from_json(labels: ValueLabels) -> bool:
    """Tell whether all the codes of values are numbers written as text."""
    codes = labels.keys() - _LETTERS
    return bool(codes) and all(
        type(code) is str and _CODE_IN_JSON.fullmatch(code) for code in codes
    )


def _with_numeric_codes(labels: ValueLabels) -> dict[Code, str]:
    """Return labels whose codes are numbers again, after JSON made text of them."""

    def restored(code: str) -> Code:
        if code in _LETTERS:
            return code
        return float(code) if "." in code else int(code)

    return {restored(code): text for code, text in labels.items()}
