"""The missing codes that a .sav is to declare, and the code of each of .a to .z."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.spss_sas.missing_codes import LETTERS, Ranges, is_declared
from pandas_stb._meaning.gaps import NAMES

_MOST_SINGLES = 3  # or else SPSS takes one range and one code
_LEAST_DIGITS, _MOST_DIGITS = 2, 15


def missing_of(
    data: Outgoing, column: Column, stored: Any
) -> tuple[Ranges, dict[str, float]]:
    """Return the missing codes to declare, and the code of each letter that has one."""
    if column.kind != "O":
        column = _without_codes_in_use(data, column, stored)
    ranges, codes = _as_declared(data, column, stored)
    if column.kind not in "biuf":
        return ranges, codes
    used = {NAMES[tag] for tag in np.unique(column.tags)}.union(column.missing_labels)
    known = column.missing_codes if ranges else {}
    letters = [letter for letter in LETTERS if letter in used and letter not in known]
    if not letters:
        return ranges, codes
    valid = _valid(column, stored, ranges)
    new = _invented(letters, np.append(valid, ranges))
    if not new:
        return ranges, codes
    if ranges:
        wanted = [*ranges, *([code, code] for code in new.values())]
    else:  # a range that starts at the code of .a gives each letter back when read
        last = letters[-1]
        wanted = [[new[last] - LETTERS.index(last), new[last]]]
    if _hold_any(ranges, np.array([*new.values()])):
        wanted = ranges  # one that is open to the top has them already
    if widened := _declarable(wanted, valid):
        return widened, codes | new
    return ranges, codes


def _without_codes_in_use(data: Outgoing, column: Column, stored: np.ndarray) -> Column:
    """Withdraw a declaration that now holds a value. Letters keep any other codes."""
    ranges, codes = _ranges_of(column), column.missing_codes
    if any(isinstance(low, str) for low, _ in ranges) or not _hold_any(ranges, stored):
        return column
    data.lose("SPSS's missing codes of {} are lost", column.name)
    unused = {letter: code for letter, code in codes.items() if code not in stored}
    return replace(column, missing_ranges=[], missing_codes=unused)


def _ranges_of(column: Column) -> Ranges:
    codes = sorted(column.missing_codes.values())
    return column.missing_ranges or [[code, code] for code in codes]


def _as_declared(
    data: Outgoing, column: Column, stored: Any
) -> tuple[Ranges, dict[str, float]]:
    """Return what SPSS had declared, with its codes by letter, if it still holds."""
    ranges = _ranges_of(column)
    if not ranges:
        return [], {}
    is_text = column.kind == "O"
    suits = all(isinstance(low, str) == is_text for low, _ in ranges)
    allowed = None
    # A value that was put there since must not become missing.
    if suits and not _hold_any(ranges, stored):
        valid = stored if is_text else _valid(column, stored, ranges)
        allowed = _declarable(ranges, valid)
    if not allowed:
        data.lose("SPSS's missing codes of {} are lost", column.name)
        return [], {}
    if is_text:
        if column.source.hasnans:
            data.lose("the missing codes in the text of {} became empty", column.name)
        return allowed, {}
    plain_gaps = np.isnan(stored) & (column.tags == 0)
    if len(column.missing_codes) == len(LETTERS) and plain_gaps.any():
        data.lose("any missing codes in {} beyond the first 26 became one", column.name)
    codes = column.missing_codes.items()
    return allowed, {name: code for name, code in codes if is_declared(code, ranges)}


def _valid(column: Column, stored: np.ndarray, ranges: Ranges) -> np.ndarray:
    """Return the numbers that are not missing: the values, and any labelled codes."""
    labelled = [
        code
        for code in column.labels
        if isinstance(code, Real) and not is_declared(code, ranges)
    ]
    return np.append(stored, np.array(labelled, float))


def put_codes(
    data: Outgoing, column: Column, stored: Any, codes: dict[str, float]
) -> None:
    """Write the code of each letter into the rows that hold it."""
    for tag in np.unique(column.tags[column.tags > 0]):
        if NAMES[tag] in codes:
            stored[column.tags == tag] = codes[NAMES[tag]]
        else:
            data.lose_tags(column)


def _hold_any(ranges: Ranges, values: Any) -> bool:
    """Tell whether any value of an array is among the declared codes."""
    return any(((values >= low) & (values <= high)).any() for low, high in ranges)


def _invented(letters: Sequence[str], taken: np.ndarray) -> dict[str, float]:
    """Return codes for letters, above all `taken` numbers: 101 for .a, or 1001.

    There are none if the numbers are so large that a float has no room for them.
    """
    digits = len(f"{np.fmax.reduce(abs(taken[np.isfinite(taken)]), initial=0):.0f}")
    if digits > _MOST_DIGITS:
        return {}
    base = 10.0 ** max(digits, _LEAST_DIGITS)
    return {letter: base + NAMES.index(letter) for letter in letters}


def _declarable(ranges: Ranges, valid: Any) -> Ranges | None:
    """Return a declaration that SPSS allows, of these codes and of no `valid` one."""
    spans = [[low, high] for low, high in ranges if low != high]
    if len(ranges) <= (2 if spans else _MOST_SINGLES) and len(spans) <= 1:
        return ranges
    first, *middle, last = sorted(ranges)
    choices = [[_span(ranges)]]
    if first[0] == first[1]:
        choices.append([_span([*middle, last]), first])
    if last[0] == last[1]:
        choices.append([_span([first, *middle]), last])
    return next((choice for choice in choices if not _hold_any(choice, valid)), None)


def _span(ranges: Ranges) -> list[Any]:
    return [min(low for low, _ in ranges), max(high for _, high in ranges)]
