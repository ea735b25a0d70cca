"""What .a to .z stand for in a column that takes values from others."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, quote
from pandas_stb._basics.notes import in_a_script, tell
from pandas_stb._meaning.attrs import Attrs, said_of, say
from pandas_stb._meaning.column import Meaning, meaning_of
from pandas_stb._meaning.gaps import NAMES, tagged, tags_of
from pandas_stb._meaning.labels import Labels


class Reason(NamedTuple):
    """Why a value is missing: SPSS's code and the label, as far as they are known."""

    code: float | None = None
    label: str | None = None

    def matches(self, other: "Reason") -> bool:
        """Tell whether two are the same: by their labels, or else by their codes."""
        if self.label and other.label:
            return self.label == other.label
        return self.code is not None and self.code == other.code


def reasons_of(attrs: Attrs, column: Hashable) -> dict[str, Reason]:
    """Return what a column's letters are declared to stand for."""
    codes = said_of(attrs, "missing_codes", column) or {}
    labels = said_of(attrs, "missing_labels", column) or {}
    letters = sorted(codes.keys() | labels.keys())
    return {letter: Reason(codes.get(letter), labels.get(letter)) for letter in letters}


def _letters_in(column: Meaning) -> set[str]:
    if not column.has_letters:
        return set()
    return {NAMES[tag] for tag in np.unique(column.letters) if tag}


def relettered(moves: dict[str, str], values: np.ndarray) -> np.ndarray:
    """Return numbers in which some letters have become others."""
    tags, moved = tags_of(values), values.copy()
    for old, new in moves.items():
        moved[tags == NAMES.index(old)] = tagged(NAMES.index(new))
    return moved


class Lettering:
    """One letter for each reason in some columns. The first column keeps its letters.

    Attributes
    ----------
    moves : dict
        For each other column, the letters that change, and what they become.
    """

    def __init__(self, attrs: Attrs, columns: list[Meaning]) -> None:
        """Give the other columns' reasons the first one's letters, or free ones."""
        first, *others = columns
        self._first, self._held = first.source.name, _letters_in(first)
        self._reasons = reasons_of(attrs, self._first)
        self._unexplained = {
            letter
            for column in columns
            for letter in _letters_in(column)
            - reasons_of(attrs, column.source.name).keys()
        }
        self.moves: dict[Hashable, dict[str, str]] = {}
        for column in others:
            name, held = column.source.name, _letters_in(column)
            places = {
                letter: self._place(letter, reason)
                for letter, reason in reasons_of(attrs, name).items()
                if letter in held
            }
            if moves := {old: new for old, new in places.items() if old != new}:
                self.moves[name] = moves

    def _place(self, letter: str, reason: Reason) -> str:
        """Return the letter for a reason, which had another or the same."""
        reasons = self._reasons
        alike = [known for known in reasons if reasons[known].matches(reason)]
        if alike:
            return letter if letter in alike else alike[0]
        if letter in self._held - reasons.keys() and reason.code is None:
            return letter  # a mere label does not show that the two differ
        taken = reasons.keys() | self._unexplained
        if letter in taken:
            letter = next((free for free in NAMES[1:] if free not in taken), ".")
        if letter == ".":
            caution("The reasons for missing values beyond the first 26 became one.")
            return letter
        is_in_use = any(known.code == reason.code for known in reasons.values())
        reasons[letter] = reason._replace(code=None) if is_in_use else reason
        return letter

    def declare(self, frame: pd.DataFrame, name: Hashable) -> None:
        """Say what the letters stand for that a column has been given.

        Mere labels stay behind, as in Stata, unless letters moved or the column has
        labels already. Only in a method does a replaced column always gain them.
        """
        before, labels = reasons_of(frame.attrs, name), Labels(frame)
        held = _letters_in(meaning_of(frame, name))
        gained = {c: r for c, r in self._reasons.items() if c in held - before.keys()}
        codes = {c: r.code for c, r in gained.items() if r.code is not None}
        texts = {c: r.label for c, r in gained.items() if r.label}
        takes_labels = name == self._first and not in_a_script()
        if texts and (codes or self.moves or labels.set_name(name) or takes_labels):
            labels.attach(name, labels.values(name) | labels.gaps(name) | texts)
        if codes:
            _declare_codes(frame.attrs, name, codes)
        for source, moves in self.moves.items():
            changes = ", ".join(f"{old} became {new}" for old, new in moves.items())
            tell(
                f"To keep their meaning in {quote(name)}, {changes} in the values of "
                f"{quote(source)}."
            )


def _declare_codes(
    attrs: dict[Hashable, Any], name: Hashable, codes: dict[str, float]
) -> None:
    """Add to a column's missing codes, and to any ranges in which they are declared."""
    known = said_of(attrs, "missing_codes", name) or {}
    say(attrs, "missing_codes", name, {**known, **codes})
    if ranges := said_of(attrs, "missing_ranges", name):
        outside = [
            [code, code]
            for code in codes.values()
            if not any(low <= code <= high for low, high in ranges)
        ]
        say(attrs, "missing_ranges", name, [*ranges, *outside])
