"""Which rows are in each set, and the names of the sets' combinations.

A pattern is a combination of sets as a number: bit 0 for A, bit 1 for B, and so on.
"""

from collections.abc import Hashable, Mapping
from itertools import combinations
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.sample import Block, Bools, Ints, KeyedSums, Levels

OUTSIDE = "--"  # the name of the region that lies in no set
_MOST_SETS_WITH_EMPTY_REGIONS = 4
_YES_FOR_NO = {"0": "1", "no": "yes", "n": "y", "false": "true"}
_WORDS_FOR_YES = tuple(_YES_FOR_NO.values())


class Membership(NamedTuple):
    """Which of a column's levels put a row in its set, and how that is printed."""

    level_is_member: Bools
    value_text: str


def means_no(text: str) -> bool:
    """Tell whether a text is a word for no."""
    return text.strip().lower() in _YES_FOR_NO


def _matching_yes(no: str) -> str:
    """Return the word for yes that goes with a word for no, in the same case."""
    yes = _YES_FOR_NO[no.strip().lower()]
    if no.isupper():
        return yes.upper()
    return yes.capitalize() if no.istitle() else yes


def _matching_levels(levels: Levels, value: object) -> Bools:
    """Tell which levels equal a value, or else have it as their text or their label.

    None stands for 1, or else for any word for yes.
    """
    wanted = 1 if value is None else value
    equal = np.array([level == wanted for level in levels.values.to_list()], dtype=bool)
    if equal.any():
        return equal
    if value is None:
        return np.array(
            [text.strip().lower() in _WORDS_FOR_YES for text in levels.texts]
        )
    spellings = zip(levels.texts, levels.labels, strict=True)
    return np.array([str(value) in (text, label) for text, label in spellings])


def membership(column: Hashable, levels: Levels, value: object) -> Membership:
    """Find the levels that `value` puts in a column's set. None means 1 or yes.

    An empty set is allowed, but not one that comes of seeking text among numbers or a
    number among texts.
    """
    wanted = 1 if value is None else value
    is_member = _matching_levels(levels, value)
    if is_member.any():
        member_texts = " or ".join(np.array(levels.texts)[is_member])
        return Membership(is_member, member_texts or str(wanted))

    not_missing = levels.values.to_list()[: len(levels.values) - levels.n_missing]
    texts = [level for level in not_missing if isinstance(level, str)]
    if value is None and texts and all(map(means_no, texts)):
        return Membership(is_member, _matching_yes(texts[0]))
    if isinstance(wanted, str) != bool(texts):
        raise stb.StbError(
            f"{quote(column)} never equals {quote(wanted)}; it holds "
            f"{listing(levels.texts)}. Say what counts with values=."
        )
    return Membership(is_member, str(wanted))


def row_patterns(sets: Mapping[Hashable, Membership], block: Block) -> Ints:
    """Return for each row a number whose bit i tells whether it is in set i."""
    patterns = np.zeros(block.size, dtype=np.intp)
    for bit, (column, members) in enumerate(sets.items()):
        bit_of_level = members.level_is_member << bit
        patterns += bit_of_level.take(block.codes(column))
    return patterns


def count_patterns(sets: Mapping[Hashable, Membership], block: Block) -> KeyedSums:
    """Count a block's rows in each combination of sets that occurs."""
    counts = np.bincount(row_patterns(sets, block))
    return KeyedSums(np.flatnonzero(counts), counts[counts > 0].astype(float))


def includes_set(pattern: int, position: int) -> bool:
    """Tell whether a combination, coded as bits, has the set at a position."""
    return bool((pattern >> position) & 1)


def region_names(n_sets: int, observed: Mapping[int, float]) -> dict[int, str]:
    """Name the combinations by their bits, in the order A, B, AB, and last no set.

    With few sets all combinations are named, and with many only those observed.
    """
    positions = range(n_sets)
    if n_sets <= _MOST_SETS_WITH_EMPTY_REGIONS:
        regions = [
            region
            for size in range(1, n_sets + 1)
            for region in combinations(positions, size)
        ]
    else:
        regions = [
            tuple(i for i in positions if includes_set(pattern, i))
            for pattern in observed
            if pattern != 0
        ]
        regions.sort(key=lambda region: (len(region), region))
    names = {}
    for region in regions:
        pattern = sum(1 << i for i in region)
        names[pattern] = "".join(ascii_uppercase[i] for i in region)
    return names | {0: OUTSIDE}


def row_regions(
    sets: Mapping[Hashable, Membership], names: dict[int, str], block: Block
) -> "pd.Categorical[str]":
    """Return the name of each row's combination of sets."""
    codes = pd.Index(list(names)).get_indexer(
        pd.Index(row_patterns(sets, block), copy=False)
    )
    return pd.Categorical.from_codes(codes, pd.Index(list(names.values())))
