"""Which rows are in each set, and the names of the sets' combinations."""

from collections.abc import Hashable, Mapping
from itertools import combinations
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quote
from pandas_stb.sample import (
    Block,
    Bools,
    KeyedSums,
    Levels,
)
from stb_venndiag.result import OUTSIDE

MAX_LISTED_EMPTY = 4
_YES_TO = {"0": "1", "no": "yes", "n": "y", "false": "true"}
_YES = tuple(_YES_TO.values())


def means_no(text: str) -> bool:
    """Tell whether a text is a word for no."""
    return text.strip().lower() in _YES_TO


def _yes_to(no: str) -> str:
    """Return the word for yes that goes with a word for no, in the same case."""
    yes = _YES_TO[no.strip().lower()]
    if no.isupper():
        return yes.upper()
    return yes.capitalize() if no.istitle() else yes


def members_of(label: Hashable, levels: Levels, value: Any) -> tuple[Bools, str]:
    """Return which levels are in the set, and the value as it is printed."""
    own = levels.values.to_list()
    wanted = 1 if value is None else value
    members = np.array([level == wanted for level in own], dtype=bool)
    if not members.any() and value is None:
        members = np.array([text.strip().lower() in _YES for text in levels.texts])
    elif not members.any():
        members = np.array(
            [
                str(value) in pair
                for pair in zip(levels.texts, levels.labels, strict=True)
            ]
        )
    known = own[: len(own) - levels.n_missing]
    texts = [level for level in known if isinstance(level, str)]
    plain_no = all(map(means_no, texts))
    if (
        not members.any()
        and (isinstance(wanted, str) != bool(texts))
        and not (value is None and plain_no)
    ):
        raise stb.StbError(
            f"{quote(label)} never equals {quote(wanted)}; it holds "
            f"{listing(levels.texts)}. "
            "Say what counts with values=."
        )
    if not members.any() and value is None and texts:
        return members, _yes_to(texts[0])
    return members, " or ".join(np.array(levels.texts)[members]) or str(wanted)


def pattern_of(members: dict[Hashable, Bools], block: Block) -> Any:
    """Return each row's sets as the bits of a number."""
    codes = np.zeros(block.size, dtype=np.intp)
    for bit, (label, own) in enumerate(members.items()):
        codes += (own << bit).take(block.codes(label))
    return codes


def count_patterns(pattern: Any, block: Block) -> KeyedSums:
    """Count a block's rows by pattern."""
    counts = np.bincount(pattern(block))
    return KeyedSums(np.flatnonzero(counts), counts[counts > 0].astype(float))


def region_names(k: int, observed: Mapping[int, float]) -> dict[int, str]:
    """Name the combinations in the order A, B, AB, and last those in no set."""
    if k <= MAX_LISTED_EMPTY:
        sets = [own for size in range(k) for own in combinations(range(k), size + 1)]
    else:
        found = (
            tuple(i for i in range(k) if code >> i & 1) for code in observed if code
        )
        sets = sorted(found, key=lambda own: (len(own), own))
    names = {
        sum(1 << i for i in own): "".join(ascii_uppercase[i] for i in own)
        for own in sets
    }
    return names | {0: OUTSIDE}


def region_of(pattern: Any, regions: dict[int, str], block: Block) -> Any:
    """Return each row's combination, as a categorical."""
    codes: Any = pd.Index(list(regions)).get_indexer(pattern(block))
    return pd.Categorical.from_codes(codes, pd.Index(list(regions.values())))
