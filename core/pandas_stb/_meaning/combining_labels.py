"""The labels of columns that are put together. No code is left under a wrong one."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import pandas as pd

from pandas_stb._meaning.attrs import (
    BY_COLUMN,
    EditableAttrs,
    keep_set_of,
    said_of,
    say,
)
from pandas_stb._meaning.by_column import entries_of
from pandas_stb._meaning.clashes import Clash, Clashes
from pandas_stb._meaning.column import undeclared_dates
from pandas_stb._meaning.combining_missing_codes import (
    united_missing_codes,
    united_ranges,
)
from pandas_stb._meaning.label_fit import labels_fit
from pandas_stb._meaning.labels import Labels
from pandas_stb._meaning.parts import Part, Said
from pandas_stb._meaning.types import Code, Entry, ValueLabels
from pandas_stb._meaning.wording import reworded

_LabelSets: TypeAlias = dict[Entry, dict[Code, str]]


def all_said(frame: pd.DataFrame) -> dict[Hashable, Said]:
    """Return a frame's metadata by column, as {"age": {"formats": "%9.0g"}}.

    The entries may be shared with attrs, and must not be changed.
    """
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
    """Copy labels, formats and notes from columns of `source` to columns of `frame`.

    `names` maps each column of `frame`, which is changed in place, to its name in
    `source`, which may be the same frame. Times keep their unit, though a new column
    may hold only some of their rows.
    """
    said = all_said(source)
    for label, dates in undeclared_dates(source).items():
        if dates.unit == "c":
            said.setdefault(label, {})["date_units"] = dates.unit
    set_labels(frame, {new: said.get(old, {}) for new, old in names.items()}, [source])


def set_labels(
    frame: pd.DataFrame, columns: Mapping[Hashable, Said], sources: list[pd.DataFrame]
) -> None:
    """Replace the metadata of some `columns` of a frame, in place.

    The frame also gains the named sets of value labels that only the frames `sources`
    define. A column whose labels differ from those of its named set, as after
    ``recode``, keeps the set's name only if the set is defined and no source has other
    labels under that name.
    """
    attrs = frame.attrs
    before = all_said(frame)
    changed = {
        column: said
        for column, said in columns.items()
        if said != before.get(column, {})
    }
    others = [source for source in sources if source is not frame]
    has_names = any("label_names" in said for said in changed.values())
    others_define_sets = any(other.attrs.get("label_sets") for other in others)
    # To collect every set takes long in a wide frame, so it is done only if needed.
    sets = Labels(frame).sets() if has_names or others_define_sets else {}
    disputed = _disputed_sets(sets, others) if has_names else set()
    _adopt_new_sets(attrs, sets, others)
    for column in changed:
        keep_set_of(attrs, column)
    for column, said in changed.items():
        for key in said.keys() | before.get(column, {}).keys():
            say(attrs, key, column, _unshared(said.get(key)))
        _untie_from_other_set(attrs, column, said, sets, disputed)


def _disputed_sets(sets: _LabelSets, others: list[pd.DataFrame]) -> set[str]:
    """Return the names of those sets of labels that another frame has differently."""
    return {
        name
        for other in others
        for name, labels in Labels(other).sets().items()
        if sets.get(name, labels) != labels
    }


def _adopt_new_sets(
    attrs: EditableAttrs, sets: _LabelSets, others: list[pd.DataFrame]
) -> None:
    """Add to `attrs` and `sets` the sets of labels that only other frames define."""
    for other in others:
        for name, labels in entries_of(other.attrs.get("label_sets") or {}):
            if name not in sets:
                sets[name] = dict(labels)
                say(attrs, "label_sets", name, dict(labels))


def _untie_from_other_set(
    attrs: EditableAttrs,
    column: Hashable,
    said: Said,
    sets: _LabelSets,
    disputed: set[str],
) -> None:
    """Remove a column's label-set name if that set has other labels in this frame.

    `said` is the column's metadata, and `sets` are the frame's sets by name, to which a
    new name is added. The column keeps the name despite a difference if attrs define
    the set and it is not among the `disputed`, which the source frames have otherwise.
    """
    name = said.get("label_names")
    if not name:
        return
    labels = _labels_of_codes(said)
    may_differ = bool(said_of(attrs, "label_sets", name)) and name not in disputed
    if sets.setdefault(name, labels) != labels and not may_differ:
        say(attrs, "label_names", column, None)


def _unshared(entry: Entry) -> Entry:
    """Return an entry of attrs that can be changed without changing this one."""
    return entry.copy() if isinstance(entry, dict | list) else entry


def _labels_of_codes(said: Said) -> dict[Code, str]:
    """Return a column's value labels together with those of .a to .z."""
    return {**said.get("value_labels", {}), **said.get("missing_labels", {})}


def united(parts: Sequence[Part], name: Hashable, clashes: Clashes) -> Said:
    """Return the metadata (labels, format, notes) for a column stacked from `parts`.

    Value labels and notes are merged, and conflicts are noted in `clashes`. Of single
    entries, such as the variable label, the first wins. A part without rows adds only
    value labels that agree with the others'.
    """
    first = parts[0].said
    if all(part.said == first for part in parts):
        return first
    said: Said = {}
    for part in reversed(parts):  # of a title, a format or a name, the first wins
        said |= part.said
    with_rows = [part for part in parts if len(part.cells)] or parts[:1]
    for key in ("value_labels", "missing_labels"):
        labels = _united_labels(with_rows, key, name, clashes)
        said[key] = _with_labels_of_empty_parts(labels, parts, key)
    if _mixes_sets(said, parts):
        del said["label_names"]
    said["missing_codes"] = united_missing_codes(with_rows, name, clashes)
    said["missing_ranges"] = united_ranges(with_rows, name, clashes)
    notes = (note for part in parts for note in part.said.get("variable_notes", ()))
    said["variable_notes"] = list(dict.fromkeys(notes))
    return {key: entry for key, entry in said.items() if entry}


def _with_labels_of_empty_parts(
    labels: dict[Code, str], parts: Sequence[Part], key: str
) -> dict[Code, str]:
    """Return labels with those of each part without rows that agrees with them."""
    for part in parts:
        offered = part.said.get(key, {})
        if not len(part.cells) and labels_fit(labels, offered):
            labels = labels | offered
    return labels


def _mixes_sets(said: Said, parts: Sequence[Part]) -> bool:
    """Tell whether merged value labels no longer deserve their label set's name.

    `said` is the merged metadata. That is so if a labelled part did not use the set,
    and the merged labels equal those of no part that did.
    """
    if not (name := said.get("label_names")):
        return False
    labelled = [part for part in parts if _labels_of_codes(part.said)]
    tied = [
        _labels_of_codes(part.said)
        for part in labelled
        if part.said.get("label_names") == name
    ]
    return len(tied) < len(labelled) and _labels_of_codes(said) not in tied


def _united_labels(
    parts: Sequence[Part], key: str, name: Hashable, clashes: Clashes
) -> dict[Code, str]:
    """Return the merged labels of `parts` under `key`, such as "value_labels".

    If parts label a code differently, beyond mere wording, the code keeps a label only
    if all parts whose rows hold it give the same one. Conflicts are noted in `clashes`.
    """
    sets = [part.said.get(key, {}) for part in parts]
    labels, disputed, recoded = _compared(sets)
    variants = reworded(disputed, sets)
    for code in variants:
        del disputed[code]
    clashes.add(Clash.TWO_WORDINGS, name, variants)
    clashes.add(Clash.TWO_LABELS, name, disputed)
    if not disputed:
        clashes.add(Clash.TWO_CODES, name, recoded)
        return labels
    # A disputed code keeps a label only if all parts in which it occurs agree on it.
    held = [part.codes_held() for part in parts]
    for code in disputed:
        texts = {
            given.get(code)
            for given, codes in zip(sets, held, strict=True)
            if code in codes
        }
        if len(texts) == 1 and None not in texts:
            labels[code] = texts.pop()
        else:
            del labels[code]
    return labels


class _Comparison(NamedTuple):
    """How sets of labels agree. Dicts of None are sets that keep their order."""

    first_labels: dict[Code, str]
    codes_with_two_labels: dict[Code, None]
    labels_with_two_codes: dict[str, None]


def _compared(sets: Sequence[ValueLabels]) -> _Comparison:
    """Return each code's first label, and where later sets contradict earlier ones."""
    labels: dict[Code, str] = {}
    disputed: dict[Code, None] = {}
    recoded: dict[str, None] = {}
    for given in sets:
        if given == labels:
            continue
        texts_of_shared_codes = {labels[code] for code in given.keys() & labels.keys()}
        texts_of_other_codes = set(labels.values()) - texts_of_shared_codes
        for code, text in given.items():
            if labels.setdefault(code, text) != text:
                disputed[code] = None
            elif text in texts_of_other_codes:
                recoded[text] = None
    return _Comparison(labels, disputed, recoded)
