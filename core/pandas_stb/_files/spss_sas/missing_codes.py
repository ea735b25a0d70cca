"""SPSS's missing codes, and the letters .a to .z that stand for them."""

from collections.abc import Collection, Iterable
from math import ceil, floor
from typing import Any

import numpy as np

from pandas_stb._meaning.gaps import NAMES

Ranges = list[list[Any]]
"""Declared codes as pairs of the lowest and the highest. A single code is both."""

LETTERS = NAMES[1:]


def is_declared(code: Any, ranges: Ranges) -> bool:
    """Tell whether a code lies within one of SPSS's missing ranges, ends included."""
    return any(low <= code <= high for low, high in ranges)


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
    places = _ranks_among_declared(ranges, codes)
    by_place: dict[int, float] = {}
    displaced = []  # whose letter is taken, and which get the free ones from .z down
    for code in sorted(codes, key=lambda code: (code not in named, places[code], code)):
        place = places[code] % len(LETTERS)
        if place in by_place:
            displaced.append(code)
        else:
            by_place[place] = code
    free = [place for place in range(len(LETTERS)) if place not in by_place]
    by_place.update(zip(reversed(free), displaced, strict=False))
    return {LETTERS[place]: by_place[place] for place in sorted(by_place)}


def _ranks_among_declared(ranges: Ranges, codes: set[float]) -> dict[float, int]:
    """Return each code's rank among the declared ones, from 0.

    In a range with more whole numbers than there are letters, it is the distance from
    the end that is nearer to zero.
    """
    declared: set[float] = set()
    for low, high in ranges:
        if high - low >= len(LETTERS):
            start = np.nan_to_num(min(low, high, key=abs), posinf=0, neginf=0)
            return {code: int(abs(code - start)) for code in codes}
        if low == high:
            declared.add(low)
        else:
            declared.update(range(ceil(low), floor(high) + 1))
    ranks = {code: rank for rank, code in enumerate(sorted(declared))}
    return {code: ranks.get(code, len(ranks)) for code in codes}
