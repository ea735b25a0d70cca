"""Dicts from columns to what is said of them, which are cheap to copy.

pandas deep-copies ``attrs`` at nearly every step, and a survey has thousands of
labels. These copy in bulk, and otherwise behave as plain dicts.
"""

from collections.abc import Hashable, Iterable, Iterator, MutableMapping
from copy import deepcopy
from typing import Any, Self

import pandas as pd

from pandas_stb._meaning.types import Entries, Entry

_MOST_ADDED_KEYS = 50  # new keys, past which it is as quick to check them all


class ByColumn(dict[Hashable, Entry]):
    """A dict by column whose entries cannot change in place, such as texts.

    Attributes
    ----------
    lent : bool
        Whether a data command is working on its frame. Meanwhile `deepcopy` returns
        this very dict, so all frames that the command makes share it.
    checked_against : Index or None
        The columns among which all its keys were last found.
    added : tuple
        The keys that are new since then. So every new key must come through `put`.
    """

    lent = False
    checked_against: pd.Index | None = None
    added: tuple[Hashable, ...] = ()

    def copy(self) -> Self:
        """Return a copy that no edit of this one reaches."""
        twin = self._with_same_entries()
        twin.checked_against = self.checked_against
        twin.added = self.added
        return twin

    def _with_same_entries(self) -> Self:
        """Return a copy of the entries alone, without what was checked or lent."""
        return type(self)(self)

    def __deepcopy__(self, memo: object) -> Self:
        return self if self.lent else self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        # As a plain dict, a pickle opens where this library is not installed.
        return dict, (self.plain(),)

    def plain(self) -> dict[Hashable, Entry]:
        """Return a plain dict that shares nothing with this one."""
        return dict(self)

    def put(self, column: Hashable, entry: Entry) -> None:
        """Set a column's entry, which the caller must not change afterwards.

        A new key is noted in `added`, so that only such keys need checking against the
        frame's columns later.
        """
        if self.checked_against is not None and column not in self:
            self.added += (column,)
            if len(self.added) > _MOST_ADDED_KEYS:
                self.checked_against = None
                self.added = ()
        super().__setitem__(column, entry)

    def __setitem__(self, column: Hashable, entry: Entry) -> None:
        self.put(column, entry)

    def __ior__(self, other: Any) -> Self:  # type: ignore[misc]
        self.update(other)
        return self

    # The built-in forms of these would not call the methods above.
    setdefault: Entry = MutableMapping.setdefault
    update: Any = MutableMapping.update


class NestedByColumn(ByColumn):
    """A dict by column whose entries are dicts or lists, copied only on access.

    Copies of this dict share their entries. So every way to an entry must lead through
    `__getitem__`, which replaces it with a private copy the first time. An entry that a
    caller may hold is never shared.
    """

    def __init__(self, entries: Entries | None = None) -> None:
        self._handed_out: set[Hashable] = set()
        # The same entries in a plain dict, which Python copies ten times as fast.
        self._mirror: dict[Hashable, Entry] | None = None
        self._newer_than_mirror: dict[Hashable, Entry] = {}
        if entries:
            super().__init__(
                {column: _copied_entry(entry) for column, entry in entries_of(entries)}
            )

    def _with_same_entries(self) -> Self:
        """Return a copy that shares all entries but those that a caller may hold."""
        newer = self._newer_than_mirror
        mirror = self._mirror
        if mirror is None:
            mirror = dict(entries_of(self))
        elif newer:
            mirror = mirror | newer
        twin = type(self)()
        dict.update(twin, mirror)
        twin._mirror = self._mirror = mirror
        self._newer_than_mirror = {}
        for column in list(self._handed_out):
            twin.put(column, _copied_entry(peek(self, column)))
        return twin

    def plain(self) -> dict[Hashable, Entry]:
        """Return a plain dict that shares nothing with this one."""
        return {column: _copied_entry(entry) for column, entry in entries_of(self)}

    def put(self, column: Hashable, entry: Entry) -> None:
        """Set a column's entry, which copies will share, so it must not be changed."""
        super().put(column, entry)
        self._handed_out.discard(column)
        self._newer_than_mirror[column] = entry

    def __getitem__(self, column: Hashable) -> Entry:
        """Return an entry that may be changed, and so is no longer shared."""
        if column not in self._handed_out:
            dict.__setitem__(self, column, _copied_entry(super().__getitem__(column)))
            self._handed_out.add(column)
        return super().__getitem__(column)

    def __setitem__(self, column: Hashable, entry: Entry) -> None:
        self.put(column, entry)
        self._handed_out.add(column)

    def __delitem__(self, column: Hashable) -> None:
        super().__delitem__(column)
        self._handed_out.discard(column)
        self._mirror = None

    def __iter__(self) -> Iterator[Hashable]:
        # Without a method of its own here, dict(...) and ** would skip __getitem__.
        return super().__iter__()

    def get(self, column: Hashable, default: Entry = None) -> Entry:
        """Return a column's entry, or the default."""
        return self[column] if column in self else default  # noqa: SIM401

    def pop(self, column: Hashable, *default: Entry) -> Entry:
        """Remove a column's entry, and return it or the default."""
        if column not in self:
            return super().pop(column, *default)
        entry = self[column]
        del self[column]
        return entry

    def popitem(self) -> tuple[Hashable, Entry]:
        """Remove and return the last column with its entry."""
        column = next(reversed(self), None)
        return column, self.pop(column)

    # The built-in forms of these would not call the methods above.
    items: Any = MutableMapping.items
    values: Any = MutableMapping.values
    clear: Any = MutableMapping.clear


def peek(entries: Entries, column: Hashable) -> Entry:
    """Return a column's entry or None, uncopied, to a caller who will only read it."""
    if isinstance(entries, NestedByColumn):
        return dict.get(entries, column)
    return entries.get(column)


def entries_of(entries: Entries) -> Iterable[tuple[Hashable, Entry]]:
    """Return the columns with their entries, uncopied and so only to be read."""
    if isinstance(entries, NestedByColumn):
        return dict.items(entries)
    return entries.items()


def _copied_entry(entry: Entry) -> Entry:
    """Return a copy of an entry. A dict holds only labels or codes, so is flat."""
    return dict(entry) if type(entry) is dict else deepcopy(entry)
