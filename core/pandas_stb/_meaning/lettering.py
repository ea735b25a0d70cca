"""What .a to .z stand for in a column that takes values from others."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import quote
from pandas_stb._basics.notes import in_a_script, tell
from pandas_stb._meaning.attrs import Attrs, EditableAttrs, said_of, say
from pandas_stb._meaning.column import Meaning, meaning_of
from pandas_stb._meaning.gaps import (
    NAMES,
    first_free_letter,
    warn_of_too_many_reasons,
)
from pandas_stb._meaning.labels import Labels


class Reason(NamedTuple):
    """Why a value is missing: SPSS's code and the label, as far as they are known."""

    code: float | None = None
    label: str | None = None

    def matches(self, other: "Reason") -> bool:
        """Tell whether two reasons agree: by label if both have one, else by code."""
        if self.label and other.label:
            return self.label == other.label
        return self.code is not None and self.code == other.code


def reasons_of(attrs: Attrs, column: Hashable) -> dict[str, Reason]:
    """Return the SPSS code and label recorded for each of a column's .a to .z.

    For example {".a": Reason(-9, "Refused")}. Those with neither are left out.
    """
    codes = said_of(attrs, "missing_codes", column) or {}
    labels = said_of(attrs, "missing_labels", column) or {}
    letters = sorted(codes.keys() | labels.keys())
    return {letter: Reason(codes.get(letter), labels.get(letter)) for letter in letters}


def _letters_in(column: Meaning) -> set[str]:
    """Return those of .a to .z that occur in a column."""
    if not column.has_letters:
        return set()
    return {NAMES[tag] for tag in np.unique(column.letters) if tag}


class Lettering:
    """A common meaning for the missing values .a to .z (letters) of some columns.

    The first column keeps its letters. If .a is "Refused" there and "Not asked" in the
    second, the second's .a moves to the first's letter for "Not asked", or to a free
    one.

    Attributes
    ----------
    moves : dict
        For each other column, the letters that change, and what they become.
    """

    def __init__(self, attrs: Attrs, columns: list[Meaning]) -> None:
        """Work out which letters of the columns after the first have to change."""
        first, *others = columns
        self._first_name = first.source.name
        self._held_by_first = _letters_in(first)
        self._reasons = reasons_of(attrs, self._first_name)
        self._unexplained: set[str] = set()  # letters in use, without code or label
        for column in columns:
            explained = reasons_of(attrs, column.source.name).keys()
            self._unexplained |= _letters_in(column) - explained
        self.moves: dict[Hashable, dict[str, str]] = {}
        for column in others:
            name = column.source.name
            held = _letters_in(column)
            new_letters = {
                letter: self._letter_for(letter, reason)
                for letter, reason in reasons_of(attrs, name).items()
                if letter in held
            }
            if moves := {old: new for old, new in new_letters.items() if old != new}:
                self.moves[name] = moves

    def _letter_for(self, letter: str, reason: Reason) -> str:
        """Return the common letter for a `reason` that is `letter` in a later column.

        A reason that was met before gets the letter it had then. A new one keeps
        `letter` if that is free, or else gets the first free one, and is remembered. If
        all 26 are in use the result is ".", with a warning.
        """
        reasons = self._reasons
        alike = [known for known in reasons if reasons[known].matches(reason)]
        if alike:
            return letter if letter in alike else alike[0]
        is_unexplained_in_first = letter in self._held_by_first - reasons.keys()
        if is_unexplained_in_first and reason.code is None:
            return letter  # a mere label does not show that the two differ
        taken = reasons.keys() | self._unexplained
        if letter in taken:
            letter = first_free_letter(taken)
        if letter == ".":
            warn_of_too_many_reasons("The reasons for missing values")
            return letter
        # SPSS could not tell two letters apart that were saved as one code.
        code_is_taken = any(known.code == reason.code for known in reasons.values())
        reasons[letter] = reason._replace(code=None) if code_is_taken else reason
        return letter

    def declare(self, frame: pd.DataFrame, name: Hashable) -> None:
        """Record the SPSS codes and labels of the .a to .z that column `name` gained.

        Call it after the values are stored. As in Stata, labels are not copied by
        default. They are if a gained letter has an SPSS code, if any letter had to
        change, if the column has value labels already, or if, outside a do-file, `name`
        is the first of the columns.
        """
        labels = Labels(frame)
        explained = reasons_of(frame.attrs, name).keys()
        gained = _letters_in(meaning_of(frame, name)) - explained
        codes, texts = self._codes_and_labels(gained)
        takes_labels = name == self._first_name and not in_a_script()
        if texts and (codes or self.moves or labels.set_name(name) or takes_labels):
            labels.attach(name, labels.values(name) | labels.gaps(name) | texts)
        if codes:
            _declare_codes(frame.attrs, name, codes)
        self._tell_of_moves(name)

    def _codes_and_labels(
        self, letters: set[str]
    ) -> tuple[dict[str, float], dict[str, str]]:
        """Return SPSS's codes and the labels of some letters, where they have any."""
        codes, labels = {}, {}
        for letter, reason in self._reasons.items():
            if letter in letters and reason.code is not None:
                codes[letter] = reason.code
            if letter in letters and reason.label:
                labels[letter] = reason.label
        return codes, labels

    def _tell_of_moves(self, name: Hashable) -> None:
        """Note in a do-file's log which letters changed on their way to a column."""
        for source, moves in self.moves.items():
            changes = ", ".join(f"{old} became {new}" for old, new in moves.items())
            tell(
                f"To keep their meaning in {quote(name)}, {changes} in the values of "
                f"{quote(source)}."
            )


def _declare_codes(
    attrs: EditableAttrs, name: Hashable, codes: dict[str, float]
) -> None:
    """Record the SPSS codes, such as {".a": -9}, for a column's missing values.

    If the column has missing ranges, each code outside them is added as a range of one
    value.
    """
    known = said_of(attrs, "missing_codes", name) or {}
    say(attrs, "missing_codes", name, {**known, **codes})
    if ranges := said_of(attrs, "missing_ranges", name):
        outside = [
            [code, code]
            for code in codes.values()
            if not any(low <= code <= high for low, high in ranges)
        ]
        say(attrs, "missing_ranges", name, [*ranges, *outside])
