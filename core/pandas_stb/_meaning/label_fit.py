"""Whether value labels still describe a column, and whether two sets of them agree."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from pandas_stb._basics.errors import listing, quote
from pandas_stb._meaning.gaps import NAMES

# The codes that surveys give to "refused" and the like, apart from negative ones.
_NO_ANSWER = re.compile(r"[89]|9+[0-9]|66+|77+|88+")


def misfit_note(
    column: Hashable, labels: Mapping[Any, str], values: Iterable[Any]
) -> str:
    """Return a note if labels seem made for other values than these, or else "".

    `values` are the distinct values of the whole column.
    """
    codes, present = _numbers_among(labels), _numbers_among(values)
    unlabelled, unused = present - codes, codes - present
    if not (unlabelled and unused):
        return ""
    if not (_is_shifted(codes, present) or _leaves_the_scale(codes, present)):
        return ""
    return (
        f"The value labels of {quote(column)} may not fit its values: no row has "
        f"{listing(sorted(unused))}, and there is no label for "
        f"{listing(sorted(unlabelled))}. If the values were changed, label them anew."
    )


def _numbers_among(values: Iterable[Any]) -> set[float]:
    numbers = (float(value) for value in values if isinstance(value, Real | np.bool_))
    return {int(x) if x.is_integer() else x for x in numbers if isfinite(x)}


def _is_shifted(codes: set[float], present: set[float]) -> bool:
    """Tell whether the values are the codes plus a constant, and some get a label."""
    shift = min(present) - min(codes)
    return bool(codes & present) and {code + shift for code in codes} == present


def _is_no_answer(code: float) -> bool:
    return code < 0 or bool(_NO_ANSWER.fullmatch(str(code)))


def _leaves_the_scale(codes: set[float], present: set[float]) -> bool:
    """Tell whether values lie beyond the labelled answers, some of which none has."""
    answers = {code for code in codes if not _is_no_answer(code)}
    if len(answers) < 2 or answers <= present:
        return False
    steps = max(answers) - min(answers) + 1
    # A scale with only some points labelled may end at a code such as 9 or -3.
    ends = answers if len(answers) == steps else codes
    low, high = min(ends), max(ends)
    strays = {
        value
        for value in present - codes
        if not low <= value <= high
        and (not _is_no_answer(value) or value in (low - 1, high + 1))
    }
    # More values than the scale has steps are a count with a few of them labelled.
    is_a_count = bool(answers & present) and len(present - (codes - answers)) > steps
    return bool(strays) and not is_a_count


def relabelled_codes(
    before: Mapping[Any, str], after: Mapping[Any, str], codes: Collection[Any]
) -> list[Any]:
    """Return those of some codes that have one label before and another after."""
    return [
        code
        for code in codes
        if code in before and code in after and before[code] != after[code]
    ]


def moved_codes(
    before: Mapping[Any, str], after: Mapping[Any, str], codes: Collection[Any]
) -> list[Any]:
    """Return those of some codes whose label has passed to another code."""
    texts = set(after.values())
    return [
        code
        for code in codes
        if code in before and before[code] in texts and after.get(code) != before[code]
    ]


def amended(
    moved: Mapping[Any, str], defined: Mapping[Any, str], changes: Mapping[Any, str]
) -> dict[Any, str]:
    """Return a recoded column's labels after changes to the set that it is tied to.

    Changes to recoded codes rewrite the set for the new coding. Its other labels then
    fill in for codes that have none, unless they have followed their code elsewhere.
    """
    labels = {**moved, **changes}
    if any(moved.get(code) != defined.get(code) for code in changes.keys() - NAMES):
        in_use = set(moved.values())
        labels = {c: text for c, text in defined.items() if text not in in_use} | labels
    return {code: text for code, text in labels.items() if text}
