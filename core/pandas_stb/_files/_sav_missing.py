"""SPSS's missing codes, and the letters .a to .z that stand for them."""

from collections.abc import Collection, Iterable, Sequence
from math import ceil, floor
from typing import Any

import numpy as np

from pandas_stb._meaning.gaps import NAMES

Ranges = list[list[Any]]
"""Declared codes as pairs of the lowest and the highest. A single code is both."""

LETTERS = NAMES[1:]
_MOST_SINGLES = 3  # or else SPSS takes one range and one code
_LEAST_DIGITS, _MOST_DIGITS = 2, 15


def is_declared(code: Any, ranges: Ranges) -> bool:
    """Tell whether a code is among the declared ones."""
    return any(low <= code <= high for low, high in ranges)


def hold_any(ranges: Ranges, values: Any) -> bool:
    """Tell whether any value of an array is among the declared codes."""
    return any(((values >= low) & (values <= high)).any() for low, high in ranges)


def lettered(
    ranges: Ranges, labelled: Iterable[float], occurring: Collection[float]
) -> dict[str, float]:
    """Return by its letter each missing code that is named, labelled or used.

    A code's letter follows from the declaration. Only where two codes ask for one
    letter does the rest matter: one that is named or labelled then comes first.

    >>> lettered([[-9, -9], [-8, -8]], [], [-8])
    {'.a': -9, '.b': -8}
    >>> lettered([[-np.inf, -1]], [-9], [-2])
    {'.b': -2, '.i': -9}
    """
    named = {low for low, high in ranges if low == high}
    named |= {code for code in labelled if is_declared(code, ranges)}
    codes = named.union(occurring)
    if len(codes) > len(LETTERS):
        codes = set(occurring)
    places = _places(ranges, codes)
    by_place: dict[int, float] = {}
    displaced = []
    for code in sorted(codes, key=lambda c: (c not in named, places[c], c)):
        if by_place.setdefault(places[code] % len(LETTERS), code) != code:
            displaced.append(code)
    free = [place for place in range(len(LETTERS)) if place not in by_place]
    by_place.update(zip(reversed(free), displaced, strict=False))
    return {LETTERS[place]: by_place[place] for place in sorted(by_place)}


def _places(ranges: Ranges, codes: set[float]) -> dict[float, int]:
    """Return each code's rank among the declared ones, from 0.

    In a range with more whole numbers than there are letters, it is the distance from
    the end that is nearer to zero.
    """
    declared: set[float] = set()
    for low, high in ranges:
        if high - low >= len(LETTERS):
            start = np.nan_to_num(min(low, high, key=abs), posinf=0, neginf=0)
            return {code: int(abs(code - start)) for code in codes}
        declared |= {low} if low == high else {*range(ceil(low), floor(high) + 1)}
    ranks = {code: rank for rank, code in enumerate(sorted(declared))}
    return {code: ranks.get(code, len(ranks)) for code in codes}


def invented(letters: Sequence[str], taken: np.ndarray) -> dict[str, float]:
    """Return codes for letters, above all `taken` numbers: 101 for .a, or 1001.

    There are none if the numbers are so large that a float has no room for them.
    """
    digits = len(f"{np.fmax.reduce(abs(taken[np.isfinite(taken)]), initial=0):.0f}")
    if digits > _MOST_DIGITS:
        return {}
    base = 10.0 ** max(digits, _LEAST_DIGITS)
    return {letter: base + NAMES.index(letter) for letter in letters}


def declarable(ranges: Ranges, valid: Any) -> Ranges | None:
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
    return next((choice for choice in choices if not hold_any(choice, valid)), None)


def _span(ranges: Ranges) -> list[Any]:
    return [min(low for low, _ in ranges), max(high for _, high in ranges)]
