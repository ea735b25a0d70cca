"""Whether value labels still describe a column, and whether two sets of them agree."""

import re
from collections.abc import Collection, Hashable, Iterable
from math import isfinite
from numbers import Real

import numpy as np

from pandas_stb._basics.errors import listing, quote
from pandas_stb._meaning.gaps import NAMES
from pandas_stb._meaning.types import Code, ValueLabels

# The codes that surveys give to "refused" and the like, apart from negative ones.
_NO_ANSWER = re.compile(r"[89]|9+[0-9]|66+|77+|88+")


def misfit_note(column: Hashable, labels: ValueLabels, values: Iterable[object]) -> str:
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


def _numbers_among(values: Iterable[object]) -> set[float]:
    """Return the finite numbers among some values, the whole ones as integers."""
    numbers = (float(value) for value in values if isinstance(value, Real | np.bool_))
    return {
        int(number) if number.is_integer() else number
        for number in numbers
        if isfinite(number)
    }


def _is_shifted(codes: set[float], present: set[float]) -> bool:
    """Tell whether the values `present` are the labelled `codes` plus a constant.

    The two must also overlap, as values 0, 1, 2 do with labels for 1, 2, 3, so that
    some rows would show a wrong label.
    """
    shift = min(present) - min(codes)
    return bool(codes & present) and {code + shift for code in codes} == present


def _is_no_answer(code: float) -> bool:
    """Tell whether a code is one that surveys give to "refused" and the like."""
    return code < 0 or bool(_NO_ANSWER.fullmatch(str(code)))


def _leaves_the_scale(codes: set[float], present: set[float]) -> bool:
    """Tell whether values lie beyond the labelled scale, while some of it is unused.

    `codes` are those with a label, and `present` the values that the column holds.
    """
    answers = {code for code in codes if not _is_no_answer(code)}
    if len(answers) < 2 or answers <= present:
        return False
    steps = max(answers) - min(answers) + 1
    # A scale with only some points labelled may end at a code such as 9 or -3.
    scale = answers if len(answers) == steps else codes
    low, high = min(scale), max(scale)
    if not any(_is_stray(value, low, high) for value in present - codes):
        return False
    # More values than the scale has steps are a count with a few of them labelled.
    refusals = codes - answers
    is_a_count = bool(answers & present) and len(present - refusals) > steps
    return not is_a_count


def _is_stray(value: float, low: float, high: float) -> bool:
    """Tell whether a value lies outside a scale, and is no code for "refused".

    One that directly continues the scale, as 8 does after 7, is taken for an answer.
    """
    if low <= value <= high:
        return False
    return not _is_no_answer(value) or value in (low - 1, high + 1)


def relabelled_codes(
    before: ValueLabels, after: ValueLabels, codes: Collection[Code]
) -> list[Code]:
    """Return those `codes` that both sets of labels have, with different texts."""
    return [
        code
        for code in codes
        if code in before and code in after and before[code] != after[code]
    ]


def moved_codes(
    before: ValueLabels, after: ValueLabels, codes: Collection[Code]
) -> list[Code]:
    """Return those `codes` whose label in `before` is another code's in `after`."""
    texts = set(after.values())
    return [
        code
        for code in codes
        if code in before and before[code] in texts and after.get(code) != before[code]
    ]


def amended(
    moved: ValueLabels, defined: ValueLabels, changes: ValueLabels
) -> dict[Code, str]:
    """Return a recoded column's value labels after `changes` to its named label set.

    `moved` are the column's labels, which followed the recoding, and `defined` are the
    set's before the changes. The result is `moved` with the changes, of which ""
    removes a label. If a changed code is one on which `moved` and `defined` differ, the
    set is evidently being rewritten for the new coding. Its other labels then fill in
    for codes that have none, unless `moved` already uses their text.
    """
    labels = {**moved, **changes}
    if any(moved.get(code) != defined.get(code) for code in changes.keys() - NAMES):
        in_use = set(moved.values())
        labels = {
            code: text for code, text in defined.items() if text not in in_use
        } | labels
    return {code: text for code, text in labels.items() if text}


def labels_fit(first: ValueLabels, second: ValueLabels) -> bool:
    """Tell whether two sets of value labels can be merged without contradiction.

    {1: "yes"} fits {2: "no"}, but neither {1: "no"} nor {2: "yes"}.
    """
    texts = set(first.values())
    return all(
        first[code] == text if code in first else text not in texts
        for code, text in second.items()
    )
