"""The missing codes that a .sav is to declare, and the code of each of .a to .z."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._files.outgoing.column import Column
from pandas_stb._files.outgoing.frame import Outgoing
from pandas_stb._files.spss_sas.missing_codes import LETTERS, Ranges, is_declared
from pandas_stb._meaning.gaps import NAMES

_MOST_SINGLES = 3
_LEAST_DIGITS, _MOST_DIGITS = 2, 15

Cells: TypeAlias = np.ndarray | pd.Series
"""A column as it will be written: floats in an array, or text in a Series."""


class Declaration(NamedTuple):
    """A column's user-missing values in SPSS, and the number for each of .a to .z.

    For example, `ranges` is [[-9, -8]] and `codes` is {".a": -9, ".b": -8}.
    """

    ranges: Ranges
    codes: dict[str, float]


def missing_of(data: Outgoing, column: Column, stored: Cells) -> Declaration:
    """Return the user-missing values that a .sav file is to declare for a column.

    Those read from an earlier .sav are kept unless a valid value in `stored` now falls
    among them. Any other of Stata's missing values .a to .z in a numeric column gets a
    new code, such as 101 for .a, if SPSS has room. Losses are recorded in `data`.
    """
    if column.kind != "O":
        column = _without_codes_in_use(data, column, stored)
    declared = _as_declared(data, column, stored)
    if column.kind not in "biuf":
        return declared
    used = {NAMES[tag] for tag in np.unique(column.tags)}.union(column.missing_labels)
    coded = column.missing_codes if declared.ranges else {}
    letters = [letter for letter in LETTERS if letter in used and letter not in coded]
    if not letters:
        return declared
    return _with_codes_for(
        letters, declared, _valid_numbers(column, stored, declared.ranges)
    )


def _with_codes_for(
    letters: list[str], declared: Declaration, valid: np.ndarray
) -> Declaration:
    """Add numeric codes for missing values such as ".a" to a declaration.

    The codes lie above all `valid` numbers. If SPSS cannot declare them as well,
    `declared` is returned unchanged.
    """
    ranges = declared.ranges
    new = _invented_codes(letters, np.append(valid, ranges))
    if not new:
        return declared
    if _hold_any(ranges, np.array([*new.values()])):
        wanted = ranges  # one that is open to the top has them already
    elif ranges:
        wanted = [*ranges, *([code, code] for code in new.values())]
    else:  # a range that starts at the code of .a gives each letter back when read
        last = letters[-1]
        wanted = [[new[last] - LETTERS.index(last), new[last]]]
    if widened := _declarable(wanted, valid):
        return Declaration(widened, declared.codes | new)
    return declared


def _without_codes_in_use(data: Outgoing, column: Column, stored: Cells) -> Column:
    """Drop a column's SPSS missing ranges if a valid value now lies within one.

    The loss is recorded. Each of .a to .z keeps its code unless `stored` has it.
    """
    ranges, codes = _ranges_of(column), column.missing_codes
    are_texts = any(isinstance(low, str) for low, _ in ranges)
    if are_texts or not _hold_any(ranges, stored):
        return column
    data.lose("SPSS's missing codes of {} are lost", column.name)
    unused = {letter: code for letter, code in codes.items() if code not in stored}
    return replace(column, missing_ranges=[], missing_codes=unused)


def _ranges_of(column: Column) -> Ranges:
    """Return a column's SPSS missing ranges, or else [code, code] for each .a to .z."""
    codes = sorted(column.missing_codes.values())
    return column.missing_ranges or [[code, code] for code in codes]


def _as_declared(data: Outgoing, column: Column, stored: Cells) -> Declaration:
    """Return the user-missing values that a column brought from an SPSS file.

    If they no longer suit the values `stored`, record the loss and return none.
    """
    ranges = _ranges_of(column)
    if not ranges:
        return Declaration([], {})
    allowed = _still_declarable(ranges, column, stored)
    if not allowed:
        data.lose("SPSS's missing codes of {} are lost", column.name)
        return Declaration([], {})
    if column.kind == "O":
        if column.source.hasnans:
            data.lose("the missing codes in the text of {} became empty", column.name)
        return Declaration(allowed, {})
    plain_gaps = np.isnan(stored) & (column.tags == 0)
    if len(column.missing_codes) == len(LETTERS) and plain_gaps.any():
        data.lose("any missing codes in {} beyond the first 26 became one", column.name)
    codes = {
        letter: code
        for letter, code in column.missing_codes.items()
        if is_declared(code, ranges)
    }
    return Declaration(allowed, codes)


def _still_declarable(ranges: Ranges, column: Column, stored: Cells) -> Ranges | None:
    """Return a column's earlier missing `ranges` in a form that SPSS allows.

    Return None if there is no such form, if they are text for numbers or the reverse,
    or if a value in `stored` now falls within them.
    """
    is_text = column.kind == "O"
    if any(isinstance(low, str) != is_text for low, _ in ranges):
        return None
    if _hold_any(ranges, stored):  # a value put there since must not become missing
        return None
    valid = stored if is_text else _valid_numbers(column, stored, ranges)
    return _declarable(ranges, valid)


def _valid_numbers(column: Column, stored: Cells, ranges: Ranges) -> np.ndarray:
    """Return the numbers that are not missing: the values, and any labelled codes."""
    labelled = [
        code
        for code in column.labels
        if isinstance(code, Real) and not is_declared(code, ranges)
    ]
    return np.append(stored, np.array(labelled, float))


def put_codes(
    data: Outgoing, column: Column, stored: Cells, codes: dict[str, float]
) -> None:
    """Replace .a to .z in `stored`, in place, by their numbers in `codes`.

    One without a number stays plain missing, and the loss is recorded.
    """
    for tag in np.unique(column.tags[column.tags > 0]):
        if NAMES[tag] in codes:
            stored[column.tags == tag] = codes[NAMES[tag]]
        else:
            data.lose_tags(column)


def _hold_any(ranges: Ranges, values: Cells) -> bool:
    """Tell whether any value lies within one of the ranges, ends included."""
    return any(((values >= low) & (values <= high)).any() for low, high in ranges)


def _invented_codes(letters: Sequence[str], taken: np.ndarray) -> dict[str, float]:
    """Return codes for letters, above all `taken` numbers: 101 for .a, or 1001.

    There are none if the numbers are so large that a float has no room for them.
    """
    largest = np.fmax.reduce(abs(taken[np.isfinite(taken)]), initial=0)
    digits = len(f"{largest:.0f}")
    if digits > _MOST_DIGITS:
        return {}
    base = 10.0 ** max(digits, _LEAST_DIGITS)
    return {letter: base + NAMES.index(letter) for letter in letters}


def _declarable(ranges: Ranges, valid: Cells) -> Ranges | None:
    """Return missing `ranges` in a form that SPSS allows, or None if there is none.

    SPSS allows three single codes, or one range and one code. More are merged into a
    range, which must take in no `valid` value: 96, 97, 98, 99 become 96 to 99.
    """
    n_wide = len([limits for limits in ranges if not _is_single(*limits)])
    if n_wide == 0 and len(ranges) <= _MOST_SINGLES:
        return ranges
    if n_wide == 1 and len(ranges) <= 2:
        return ranges
    first, *middle, last = sorted(ranges)
    choices = [[_enclosing_range(ranges)]]
    if _is_single(*first):
        choices.append([_enclosing_range([*middle, last]), first])
    if _is_single(*last):
        choices.append([_enclosing_range([first, *middle]), last])
    return next((choice for choice in choices if not _hold_any(choice, valid)), None)


def _is_single(low: object, high: object) -> bool:
    """Tell whether a range holds one code alone."""
    return low == high


def _enclosing_range(ranges: Ranges) -> list[Any]:
    return [min(low for low, _ in ranges), max(high for _, high in ranges)]
