"""The labels of a frame's columns and of their values."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import pandas as pd

from pandas_stb._basics.errors import caution, caution_unless_mended, listing
from pandas_stb._basics.notes import LabelDoubt, in_a_script
from pandas_stb._meaning.attrs import (
    BY_COLUMN,
    TABLES,
    Attrs,
    copied,
    keep_set_of,
    said_of,
    say,
)
from pandas_stb._meaning.by_column import entries_of
from pandas_stb._meaning.column import Kind, Meaning, meaning_of
from pandas_stb._meaning.dates import FormatOfDates, unit_in
from pandas_stb._meaning.gaps import NAMES
from pandas_stb._meaning.label_fit import amended

_OF_VALUES = tuple(key for key in BY_COLUMN if not key.startswith("variable_"))
_LETTERS = frozenset(NAMES[1:])
_CODE_IN_JSON = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")


class Labels:
    """The labels in a frame's ``attrs``, to read, or to change in a data command."""

    def __init__(self, frame: pd.DataFrame) -> None:
        """Refer to the frame's attrs."""
        self._frame, self._attrs = frame, frame.attrs

    def _get(self, key: str, column: Hashable) -> Any:
        return said_of(self._attrs, key, column)

    def _put(self, key: str, column: Hashable, entry: Any) -> None:
        say(self._attrs, key, column, entry)

    def text(self, column: Hashable) -> str:
        """Return a column's variable label, or ""."""
        return str(self._get("variable_labels", column) or "")

    def values(self, column: Hashable) -> dict[Any, str]:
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
        """Return SPSS's declared code that each letter of a column stands for."""
        return dict(self._get("missing_codes", column) or {})

    def set_gap_codes(self, column: Hashable, codes: Mapping[str, float]) -> None:
        """Say which code each letter stands for, and so is saved as in a .sav."""
        self._put("missing_codes", column, dict(codes))

    def format(self, column: Hashable) -> str:
        """Return a column's display format, or ""."""
        return str(self._get("formats", column) or "")

    def set_name(self, column: Hashable) -> str:
        """Return the name of a column's value labels: their own, or else its name."""
        if name := self._get("label_names", column):
            return str(name)
        labelled = self._get("value_labels", column) or self.gaps(column)
        return str(column) if labelled else ""

    def sets(self) -> dict[str, dict[Any, str]]:
        """Return every set of value labels by name. ".a" is the code of that gap."""
        of_columns = {
            self.set_name(column): self.values(column) | self.gaps(column)
            for key in ("value_labels", "missing_labels")
            for column in self._attrs.get(key) or ()
        }
        defined = self._attrs.get("label_sets") or ()
        return of_columns | {name: self.named(name) for name in defined}

    def named(self, name: str) -> dict[Any, str]:
        """Return one of `sets`, which is empty if there is none of that name."""
        if defined := self._get("label_sets", name):
            return self._with_codes_as_held(name, defined)
        users = self._users(name)
        return self.values(users[0]) | self.gaps(users[0]) if users else {}

    def _with_codes_as_held(
        self, name: str, labels: Mapping[Any, str]
    ) -> dict[Any, str]:
        """Return a set whose codes are numbers again, unless it labels text."""
        if not _came_from_json(labels):
            return dict(labels)
        users = [
            column for column in self._users(name) if column in self._frame.columns
        ]
        of_text = users and not meaning_of(self._frame, users[0]).is_numeric
        return dict(labels) if of_text else _with_numeric_codes(labels)

    def _users(self, name: str) -> list[Hashable]:
        """Return the columns whose value labels are the set of this name."""
        names = self._attrs.get("label_names") or {}
        users = [column for column, used in names.items() if used == name]
        spelled: list[Hashable] = [name, int(name)] if name.isdecimal() else [name]
        return users + [
            column
            for column in spelled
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

    def attach(self, column: Hashable, values: Mapping[Any, str] | str | None) -> None:
        """Set a column's value labels, or tie it to a named set of them."""
        keep_set_of(self._attrs, column)
        if isinstance(values, str):
            self._label(column, self.named(values), values)
        elif values and self._has_named_set(name := str(column)):
            self._attach_beside(name, column, values)
        else:
            self._label(column, values or {}, None)

    def refit(self, column: Hashable, values: Mapping[Any, str]) -> None:
        """Give a column labels for its changed codes, and leave its set as defined.

        It stays tied to the set, so that a new definition reaches it. In a script,
        labels without a name are the set that has the column's.
        """
        name = self._get("label_names", column)
        if not name and in_a_script() and not self._has_named_set(str(column)):
            name = self.set_name(column)
            self._put("label_names", column, name)
        keep_set_of(self._attrs, column)
        if name and self._get("label_sets", name):
            self._label(column, values, name)
        else:
            self.attach(column, values)

    def doubt(self, column: Hashable, codes: Iterable[Any], message: str) -> None:
        """Warn that the labels of some codes may not fit.

        A script is not warned if it relabels them before it uses the column.
        """
        caution_unless_mended(LabelDoubt(message, column, tuple(codes)))

    def _has_named_set(self, name: str) -> bool:
        in_use = (self._attrs.get("label_names") or {}).values()
        return bool(self._get("label_sets", name)) or name in in_use

    def _attach_beside(
        self, name: str, column: Hashable, values: Mapping[Any, str]
    ) -> None:
        """Label a column although a set has its `name`, which its labels would take.

        They replace that set if it was this column's alone, and else get another name.
        """
        if self._get("label_names", column) == name and self._users(name) == [column]:
            self.define(name, values)
            return
        free, number = name, 1
        while self.named(free) not in ({}, values):
            number += 1
            free = f"{name}_{number}"
        self._label(column, values, free)

    def _label(
        self, column: Hashable, labels: Mapping[Any, str], set_name: str | None
    ) -> None:
        of_gaps = {code: labels[code] for code in labels if code in _LETTERS}
        of_values = {code: labels[code] for code in labels if code not in of_gaps}
        self._put("label_names", column, set_name)
        self._put("value_labels", column, of_values)
        self._put("missing_labels", column, of_gaps)

    def define(self, name: str, values: Mapping[Any, str] | None) -> None:
        """Keep a named set of value labels, or drop it, and update its columns."""
        for column in self._users(name):
            self._label(column, values or {}, name)
        self._put("label_sets", name, dict(values or {}))

    def amend(self, name: str, changes: Mapping[Any, str]) -> None:
        """Add to a set or change some of its labels, of which "" removes one.

        A column that was `refit` keeps the labels that followed its other codes.
        """
        before = self.named(name)
        after = {code: text for code, text in (before | dict(changes)).items() if text}
        of_users = {c: self.values(c) | self.gaps(c) for c in self._users(name)}
        self.define(name, after)
        for column, moved in of_users.items():
            if moved and moved != before and column in self._frame.columns:
                fitting = amended(moved, before, changes)
                held = _codes_held(meaning_of(self._frame, column))
                if any(fitting.get(code) != after.get(code) for code in held):
                    self._label(column, fitting, name)

    def copy(
        self, column: Hashable, source: "Labels", of: Hashable, *, text: bool = True
    ) -> None:
        """Give a column all that is said of another, or but its variable label."""
        keep_set_of(self._attrs, column)
        for key in BY_COLUMN if text else _OF_VALUES:
            self._put(key, column, deepcopy(source._get(key, of)))

    def rename(self, names: Mapping[Hashable, Hashable]) -> None:
        """Move the labels of columns to their new names."""
        for key in BY_COLUMN:
            if about := self._attrs.get(key):
                moved = {names[old]: about.pop(old) for old in names if old in about}
                for new in names.values():
                    about.pop(new, None)
                about.update(moved)


def _codes_held(column: Meaning) -> list[Any]:
    """Return a column's distinct values, and its letters by name."""
    letters = [NAMES[tag] for tag in pd.unique(column.letters) if tag]
    return [*column.values.dropna().unique().tolist(), *letters]


def value_labels_in(
    attrs: Attrs, column: Hashable, meaning: Callable[[], Meaning]
) -> dict[Any, str]:
    """Return a column's value labels by code.

    pandas' own Parquet files keep attrs as JSON, which turns the codes into text. Those
    of a numeric column are turned back, for which alone its `meaning` is needed.
    """
    labels = dict(said_of(attrs, "value_labels", column) or {})
    if _came_from_json(labels) and meaning().is_numeric:
        return _with_numeric_codes(labels)
    return labels


def _came_from_json(labels: Mapping[Any, str]) -> bool:
    """Tell whether all the codes of values are numbers written as text."""
    codes = labels.keys() - _LETTERS
    return bool(codes) and all(
        type(code) is str and _CODE_IN_JSON.fullmatch(code) for code in codes
    )


def _with_numeric_codes(labels: Mapping[Any, str]) -> dict[Any, str]:
    def number(code: str) -> float:
        return float(code) if "." in code else int(code)

    return {c if c in _LETTERS else number(c): text for c, text in labels.items()}


def agreed(groups: Sequence[Attrs]) -> dict[Hashable, Any]:
    """Return the attrs of the groups of ``by`` as one, without labels that clash."""
    attrs, clashing = dict(groups[0]), []
    for key in TABLES:
        united, disputed = _united([group.get(key) or {} for group in groups])
        clashing += disputed
        if united or key in attrs:
            attrs[key] = united
    if clashing:
        caution(
            f"The groups give {listing(dict.fromkeys(clashing))} labels or formats "
            "that clash, which are left out. A value may mean something else in each "
            "group: check that, or run the command without by."
        )
    return copied(attrs)


def _united(
    groups: list[Mapping[Hashable, Any]],
) -> tuple[dict[Hashable, Any], list[Hashable]]:
    """Return what the groups say of each column, and apart the columns in dispute."""
    united: dict[Hashable, Any] = {}
    disputed: dict[Hashable, None] = {}
    for group in groups:
        for column, said in entries_of(group):
            known = united.setdefault(column, said)
            if known is said or known == said:
                continue
            if (
                isinstance(known, dict)
                and isinstance(said, dict)
                and labels_fit(known, said)
            ):
                united[column] = known | said
            else:
                disputed[column] = None
    return {c: said for c, said in united.items() if c not in disputed}, [*disputed]


def labels_fit(first: Mapping[Any, str], second: Mapping[Any, str]) -> bool:
    """Tell whether no code gains a second label, and no label a second code."""
    texts = set(first.values())
    return all(
        first[code] == text if code in first else text not in texts
        for code, text in second.items()
    )
