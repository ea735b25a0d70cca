"""The labels of columns that are put together. No code is left under a wrong one."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution, listing, quote
from pandas_stb._basics.notes import tell
from pandas_stb._meaning.attrs import (
    BY_COLUMN,
    keep_set_of,
    said_of,
    say,
)
from pandas_stb._meaning.by_column import entries_of
from pandas_stb._meaning.column import Meaning, undeclared_dates
from pandas_stb._meaning.gaps import NAMES, tagged, tags_of
from pandas_stb._meaning.labels import Labels, labels_fit
from pandas_stb._meaning.wording import reworded

Said: TypeAlias = dict[str, Any]
"""All that attrs say of one column, by their keys. The entries must not be changed."""

_OF_CODES = ("value_labels", "missing_labels")
_MOST_MISSING_CODES = 3  # that SPSS can declare; a range counts as two


def all_said(frame: pd.DataFrame) -> dict[Hashable, Said]:
    """Return what is said of each column of which anything is."""
    said: dict[Hashable, Said] = defaultdict(dict)
    for key in BY_COLUMN:
        for column, entry in entries_of(frame.attrs.get(key) or {}):
            if entry:
                said[column][key] = entry
    for column, labels in entries_of(frame.attrs.get("value_labels") or {}):
        if isinstance(next(iter(labels or ()), None), str):  # perhaps numbers, in JSON
            said[column]["value_labels"] = Labels(frame).values(column)
    return dict(said)


def take_labels(
    frame: pd.DataFrame, source: pd.DataFrame, names: Mapping[Hashable, Hashable]
) -> None:
    """Give new columns of a data command's frame all that is said of others.

    `names` has for each new column its label in `source`, which may be `frame`. Times
    keep their unit, though a new column may hold only some of their rows.
    """
    said = all_said(source)
    for label, dates in undeclared_dates(source).items():
        if dates.unit == "c":
            said.setdefault(label, {})["date_units"] = dates.unit
    set_labels(frame, {new: said.get(old, {}) for new, old in names.items()}, [source])


def set_labels(
    frame: pd.DataFrame, columns: Mapping[Hashable, Said], sources: list[pd.DataFrame]
) -> None:
    """Replace what is said of some columns, and take the sources' sets of labels.

    A column whose labels are not just those of its named set, as after ``recode``,
    stays tied to it unless a source has another set of that name.
    """
    attrs, before = frame.attrs, all_said(frame)
    changed = {c: said for c, said in columns.items() if said != before.get(c, {})}
    others = [s.attrs.get("label_sets") or {} for s in sources if s is not frame]
    has_names = any("label_names" in said for said in changed.values())
    sets = Labels(frame).sets() if has_names or any(others) else {}
    disputed = {
        name
        for source in sources
        if has_names and source is not frame
        for name, labels in Labels(source).sets().items()
        if sets.get(name, labels) != labels
    }
    for defined in others:
        for name, labels in entries_of(defined):
            if name not in sets:
                sets[name] = dict(labels)
                say(attrs, "label_sets", name, dict(labels))
    for column in changed:
        keep_set_of(attrs, column)
    for column, said in changed.items():
        for key in said.keys() | before.get(column, {}).keys():
            entry = said.get(key)
            say(attrs, key, column, _unshared(entry))
        if name := said.get("label_names"):
            labels = _of_codes(said)
            is_defined = bool(said_of(attrs, "label_sets", name))
            may_differ = is_defined and name not in disputed
            if sets.setdefault(name, labels) != labels and not may_differ:
                say(attrs, "label_names", column, None)


def _unshared(entry: Any) -> Any:
    return entry.copy() if isinstance(entry, dict | list) else entry


def _of_codes(said: Said) -> dict[Any, str]:
    return {**said.get("value_labels", {}), **said.get("missing_labels", {})}


class Part(NamedTuple):
    """One of the columns that become one: its values, and what is said of it."""

    cells: Any
    said: Said

    @property
    def meaning(self) -> Meaning:
        """The values with their format and unit."""
        values = pd.Series(self.cells, dtype=self.cells.dtype, copy=False)
        display, unit = (self.said.get(key, "") for key in ("formats", "date_units"))
        return Meaning(values, display, unit)


class Clash(Enum):
    """The ways in which labels can disagree, as a warning words them."""

    TWO_LABELS = (
        "the code {} has another label in each place. It keeps one only if that is "
        "right for all its rows: recode first, so that it means the same"
    )
    TWO_WORDINGS = (
        "the code {} has another label in each place. They seem to differ only in "
        "wording, so the first is kept"
    )
    TWO_CODES = (
        "the label {} has another code in each place. Recode first, so that it has one"
    )
    GAPS = "{} stands for one of SPSS's missing codes in only some places, and is lost"
    RANGES = "the missing codes {} are more than SPSS can declare together"


class Clashes:
    """The disagreements in all columns, to be told in one warning of each kind."""

    def __init__(self) -> None:
        """Begin without any."""
        self._examples: dict[Clash, dict[Hashable, list[Any]]] = defaultdict(dict)

    def add(self, clash: Clash, column: Hashable, examples: Iterable[Any]) -> None:
        """Record the codes or labels of a column that clash, if there are any."""
        if examples := list(examples):
            self._examples[clash].setdefault(column, []).extend(examples)

    def warn(self) -> None:
        """Describe the first column of each kind, and name the others."""
        for clash, by_column in self._examples.items():
            first, *others = by_column
            problem = clash.value.format(listing(by_column[first]))
            likewise = f" So it is in {listing(others)}." if others else ""
            caution(f"In {quote(first)}, {problem}.{likewise}")


def united(parts: Sequence[Part], name: Hashable, clashes: Clashes) -> Said:
    """Return what can be said of columns once they are one.

    A part without rows adds only labels that agree with the others'.
    """
    first = parts[0].said
    if all(part.said == first for part in parts):
        return first
    said: Said = {}
    for part in reversed(parts):  # of a title, a format or a name, the first wins
        said |= part.said
    with_rows = [part for part in parts if len(part.cells)] or parts[:1]
    for key in _OF_CODES:
        said[key] = _united_labels(with_rows, key, name, clashes)
        for part in parts:
            labels = part.said.get(key, {})
            if not len(part.cells) and labels_fit(said[key], labels):
                said[key] = said[key] | labels
    if _mixes_sets(said, parts):
        del said["label_names"]
    said["missing_codes"] = _united_missing_codes(with_rows, name, clashes)
    said["missing_ranges"] = _united_ranges(with_rows, name, clashes)
    notes = (note for part in parts for note in part.said.get("variable_notes", ()))
    said["variable_notes"] = list(dict.fromkeys(notes))
    return {key: entry for key, entry in said.items() if entry}


def _mixes_sets(said: Said, parts: Sequence[Part]) -> bool:
    """Tell whether labels from outside a column's named set have changed its labels."""
    if not (name := said.get("label_names")):
        return False
    labelled = [part.said for part in parts if _of_codes(part.said)]
    tied = [_of_codes(each) for each in labelled if each.get("label_names") == name]
    return len(tied) < len(labelled) and _of_codes(said) not in tied


def _united_labels(
    parts: Sequence[Part], key: str, name: Hashable, clashes: Clashes
) -> dict[Any, str]:
    """Return the labels of all parts, but for those that would be wrong in a row."""
    labels: dict[Any, str] = {}
    disputed: dict[Any, None] = {}
    recoded: dict[str, None] = {}
    for part in parts:
        given = part.said.get(key, {})
        if given == labels:
            continue
        texts_here = {labels[code] for code in given.keys() & labels.keys()}
        texts_elsewhere = set(labels.values()) - texts_here
        for code, text in given.items():
            if labels.setdefault(code, text) != text:
                disputed[code] = None
            elif text in texts_elsewhere:
                recoded[text] = None
    variants = reworded(disputed, [part.said.get(key, {}) for part in parts])
    for code in variants:
        del disputed[code]
    clashes.add(Clash.TWO_WORDINGS, name, variants)
    clashes.add(Clash.TWO_LABELS, name, disputed)
    clashes.add(Clash.TWO_CODES, name, () if disputed else recoded)
    held = [_codes_held(part) for part in parts] if disputed else []
    for code in disputed:
        texts = {
            part.said.get(key, {}).get(code)
            for part, codes in zip(parts, held, strict=True)
            if code in codes
        }
        if len(texts) == 1 and None not in texts:
            labels[code] = texts.pop()
        else:
            del labels[code]
    return labels


def _codes_held(part: Part) -> set[Any]:
    """Return the values that occur in a part, with names such as ".a" for gaps."""
    cells = part.meaning.values.dropna()
    if cells.dtype != object:
        cells = cells.drop_duplicates()
    return _letters(part) | set(filter(pd.api.types.is_hashable, cells.to_list()))


def _united_missing_codes(
    parts: Sequence[Part], name: Hashable, clashes: Clashes
) -> dict[str, float]:
    """Return SPSS's code for each letter, unless that has rows which never had it."""
    codes: dict[str, float] = {}
    labels: dict[str, str] = {}
    for part in parts:
        for letter, code in part.said.get("missing_codes", {}).items():
            codes.setdefault(letter, code)
            labels.setdefault(letter, part.said.get("missing_labels", {}).get(letter))
    for part in parts:
        uncoded = codes.keys() - part.said.get("missing_codes", {}).keys()
        given = part.said.get("missing_labels", {})
        unknown = {c for c in uncoded if c not in given or given[c] != labels[c]}
        doubtful = sorted(unknown & _codes_held(part)) if unknown else []
        clashes.add(Clash.GAPS, name, doubtful)
        for letter in doubtful:
            del codes[letter]
    return codes


def _united_ranges(
    parts: Sequence[Part], name: Hashable, clashes: Clashes
) -> list[list[Any]]:
    """Return the ranges that any part declares missing, if SPSS can declare them."""
    declared = dict.fromkeys(
        (low, high)
        for part in parts
        for low, high in part.said.get("missing_ranges", ())
    )
    ranges = [
        list(limits)
        for limits in declared
        if not any(_lies_within(limits, other) for other in declared)
    ]
    if sum(1 if low == high else 2 for low, high in ranges) <= _MOST_MISSING_CODES:
        return ranges
    clashes.add(Clash.RANGES, name, (r[0] if r[0] == r[1] else r for r in ranges))
    return []


def _lies_within(inner: tuple[Any, Any], outer: tuple[Any, Any]) -> bool:
    if inner == outer or isinstance(inner[0], str) or isinstance(outer[0], str):
        return False
    return bool(outer[0] <= inner[0] and inner[1] <= outer[1])


def lettered_alike(parts: list[Part], name: Hashable) -> list[Part]:
    """Return the parts with one letter for each of SPSS's missing codes.

    Each file has its own letters for those, so .a may be -9 in one and -8 in another.
    """
    letters: dict[float, str] = {}
    alike = []
    for part in parts:
        moves = {}
        for letter, code in part.said.get("missing_codes", {}).items():
            if code not in letters:
                letters[code] = _free_letter(letter, letters.values(), parts)
            if letters[code] != letter:
                moves[letter] = letters[code]
        alike.append(_relettered(part, moves, name) if moves else part)
    return alike


def _free_letter(wanted: str, used: Iterable[str], parts: list[Part]) -> str:
    """Return the letter that is wanted, or one that means nothing yet, or "."."""
    taken = set(used)
    if wanted not in taken:
        return wanted
    for part in parts:
        coded = part.said.get("missing_codes", {}).keys()
        taken |= (part.said.get("missing_labels", {}).keys() | _letters(part)) - coded
    return next((letter for letter in NAMES[1:] if letter not in taken), ".")


def _letters(part: Part) -> set[str]:
    return {NAMES[tag] for tag in np.unique(part.meaning.letters)}


def _relettered(part: Part, moves: Mapping[str, str], name: Hashable) -> Part:
    said = dict(part.said)
    for key in ("missing_codes", "missing_labels"):
        moved = {moves.get(c, c): entry for c, entry in said.get(key, {}).items()}
        said[key] = {letter: entry for letter, entry in moved.items() if letter != "."}
    held = sorted(_letters(part) & moves.keys())
    if not held:
        return Part(part.cells, said)
    cells = part.meaning.values.to_numpy(copy=True)
    tags = tags_of(cells)
    for letter in held:
        cells[tags == NAMES.index(letter)] = tagged(NAMES.index(moves[letter]))
    if any(moves[letter] == "." for letter in held):
        caution(f"The missing codes of {quote(name)} beyond the first 26 became one.")
    changes = ", ".join(f"{letter} became {moves[letter]}" for letter in held)
    tell(
        f"To match SPSS's missing codes in the added rows of {quote(name)}, {changes}."
    )
    return Part(cells, said)
