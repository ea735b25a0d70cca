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
    """The missing codes to declare, and the code of each letter that has one."""

    ranges: Ranges
    codes: dict[str, float]


def missing_of(data: Outgoing, column: Column, stored: Cells) -> Declaration:
    """Return what SPSS had declared missing, and codes for any further .a to .z."""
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
    """Add new codes for some letters to a declaration, if SPSS has room for them."""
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
    """Withdraw a declaration that now holds a value. Letters keep any other codes."""
    ranges, codes = _ranges_of(column), column.missing_codes
    are_texts = any(isinstance(low, str) for low, _ in ranges)
    if are_texts or not _hold_any(ranges, stored):
        return column
    data.lose("SPSS's missing codes of {} are lost", column.name)
    unused = {letter: code for letter, code in codes.items() if code not in stored}
    return replace(column, missing_ranges=[], missing_codes=unused)


def _ranges_of(column: Column) -> Ranges:
    """Return a column's declared ranges, or else each letter's code as a range."""
    codes = sorted(column.missing_codes.values())
    return column.missing_ranges or [[code, code] for code in codes]


def _as_declared(data: Outgoing, column: Column, stored: Cells) -> Declaration:
    """Return what SPSS had declared, with its codes by letter, if it still holds."""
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
    """Return earlier missing codes in a form that SPSS allows, if they still suit."""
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
    """Write the code of each letter into the rows that hold it."""
    for tag in np.unique(column.tags[column.tags > 0]):
        if NAMES[tag] in codes:
            stored[column.tags == tag] = codes[NAMES[tag]]
        else:
            data.lose_tags(column)


def _hold_any(ranges: Ranges, values: Cells) -> bool:
    """Tell whether any value of an array is among the declared codes."""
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
    """Return a declaration that SPSS allows, of these codes and of no `valid` one.

    It allows three single codes, or one range and one code.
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
