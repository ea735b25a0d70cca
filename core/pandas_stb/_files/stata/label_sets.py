"""Value labels on their way to a .dta, where columns share named sets of them."""

import struct
from numbers import Real
from typing import NamedTuple

import numpy as np

from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.stata.missing import FIRST_MISSING_CODE
from pandas_stb._files.stata.names import legal_name
from pandas_stb._files.stata.storage import Stored
from pandas_stb._meaning.attrs import said_of
from pandas_stb._meaning.dates import unit_in
from pandas_stb._meaning.gaps import NAMES

_MOST_LABELS = 65536  # in one set
_LONGEST_LABEL = 32000  # bytes
_NAME_AND_PADDING = 132  # bytes
_LONGEST_STEM = 24  # of a name that still has room for a number


class LabelSets(NamedTuple):
    """The name of each column's set, or "", and each set as the file stores it."""

    name_by_column: list[str]
    encoded: list[bytes]


class _LabelSet:
    """Value labels by the file's codes, and the columns that share them."""

    def __init__(self) -> None:
        self.labels: dict[int, str] = {}
        self.users: list[Column] = []

    def admit(self, column: Column, labels: dict[int, str]) -> bool:
        """Add a column with its labels if they fit, and tell whether they did."""
        has_other_labels = bool(self.users) and labels != self.labels
        if has_other_labels and not self._can_share(column, labels):
            return False
        self.labels |= labels
        self.users.append(column)
        return True

    def _can_share(self, column: Column, labels: dict[int, str]) -> bool:
        """Tell whether a column with different `labels` can still share this set.

        It must name the same set as the present users, and merging the labels must
        neither change one nor label a value that some column holds unlabelled.
        """
        if not column.set_name:
            return False
        if any(user.set_name != column.set_name for user in self.users):
            return False
        if any(self.labels.get(code, text) != text for code, text in labels.items()):
            return False
        new_to_set = labels.keys() - self.labels
        new_to_column = self.labels.keys() - labels
        if len(self.labels) + len(new_to_set) > _MOST_LABELS:
            return False
        if _holds_any(column, new_to_column):
            return False
        return not any(_holds_any(user, new_to_set) for user in self.users)


def _holds_any(column: Column, codes: set[int]) -> bool:
    """Tell whether some row has one of the codes of a table of labels."""
    if not codes:
        return False
    gaps = FIRST_MISSING_CODE + column.tags.astype(np.int64)
    numbers = np.where(column.tags > 0, gaps, column.meaning.numbers)
    return bool(np.isin(numbers, list(codes)).any())


def label_sets(
    data: Outgoing, columns: list[Column], names: list[str], stored: list[Stored]
) -> LabelSets:
    """Put each column's value labels in the set that it names, or else in a new one."""
    sets: dict[str, _LabelSet] = {}
    name_by_column = [""] * len(columns)
    has_left = [_has_left_its_set(data, column) for column in columns]
    # Columns that still agree with their set come first, and so keep its name.
    for position in sorted(range(len(columns)), key=has_left.__getitem__):
        column, name = columns[position], names[position]
        labels = _storable_labels(data, column, stored[position])
        if not labels:
            continue
        chosen = wanted = legal_name(column.set_name or name)
        number = len(sets)
        while not sets.setdefault(chosen, _LabelSet()).admit(column, labels):
            chosen = f"{name[:_LONGEST_STEM]}_{number}"
            number += 1
        if column.set_name and chosen != wanted:
            loss = f"the labels of {{}} differ from the set {wanted!r}, and left it"
            data.lose(loss, column.name)
        name_by_column[position] = chosen
    encoded = [_encoded(name, shared.labels) for name, shared in sets.items()]
    return LabelSets(name_by_column, encoded)


def _has_left_its_set(data: Outgoing, column: Column) -> bool:
    """Tell whether a column's value labels differ from the named set in the attrs."""
    defined = said_of(data.frame.attrs, "label_sets", column.set_name)
    return bool(defined) and defined != column.labels | column.missing_labels


def _keeps_its_codes(column: Column, stored: Stored) -> bool:
    """Tell whether a column's value labels still match the numbers in the file.

    They do for numbers, and for dates that are stored in the unit of their format.
    """
    if column.has_labelled_dates:
        return unit_in(column.display) == unit_in(stored.display)
    return column.kind in "biuf"


def _storable_labels(data: Outgoing, column: Column, stored: Stored) -> dict[int, str]:
    """Return a column's table of value labels, whose codes must be whole numbers."""
    table = {
        FIRST_MISSING_CODE + NAMES.index(letter): text
        for letter, text in column.missing_labels.items()
        if letter in NAMES[1:] and column.kind != "O"
    }
    labels = column.labels
    if labels and not _keeps_its_codes(column, stored):
        data.lose("the value labels of {} are lost", column.name)
        labels = {}
    for code, text in labels.items():
        number = float(code) if isinstance(code, Real | np.bool_) else np.nan
        if number.is_integer() and -(2**31) < number < FIRST_MISSING_CODE:
            table[int(number)] = text
        else:
            data.lose_label(column, code)
    if len(table) > _MOST_LABELS:
        data.lose("the value labels of {} beyond 65,536 are lost", column.name)
        table = dict(sorted(table.items())[:_MOST_LABELS])
    loss = "value labels of {} were cut to 32,000 bytes"
    return {
        code: data.cut(str(text), _LONGEST_LABEL, _LONGEST_LABEL, loss, column.name)
        for code, text in table.items()
    }


def _encoded(name: str, labels: dict[int, str]) -> bytes:
    """Return a set as a file has it: counts, each text's start, codes and texts."""
    codes = sorted(labels)
    texts = [labels[code].encode() + b"\0" for code in codes]
    *starts, text_size = np.cumsum([0, *map(len, texts)]).tolist()
    numbers = np.array([len(codes), text_size, *starts, *codes], "<i4")
    table = numbers.tobytes() + b"".join(texts)
    padded_name = name.encode().ljust(_NAME_AND_PADDING, b"\0")
    return b"<lbl>%s%s%s</lbl>" % (struct.pack("<I", len(table)), padded_name, table)
