"""The terms of a repeated-measures design: reading, listing and naming them."""

import re
from collections.abc import Hashable
from itertools import combinations, product

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing
from pandas_stb.sample import column, has_column

Term = tuple[Hashable, ...]
"""The factors of a main effect or an interaction. The constant has none."""

BETWEEN, WITHIN = "between subjects", "within subjects"
_FIXED_ROWS = (BETWEEN, WITHIN, "subjects", "residual", "total")
_MOST_CROSSED = 9


def parse_effects(frame: pd.DataFrame, effects: object, option: str) -> list[Term]:
    """Read ``"a b a*b"``, or a list of labels, such texts and tuples of labels."""
    if effects is None:
        return []
    entries = effects if isinstance(effects, list | tuple) else [effects]
    written = [term for entry in entries for term in _terms_in(frame, entry)]
    distinct: dict[frozenset[Hashable], Term] = {}  # a*b and b*a are one term
    for term in written:
        factors = [column(frame, label, option) for label in term]
        distinct[frozenset(factors)] = tuple(dict.fromkeys(factors))
    return list(distinct.values())


def _terms_in(frame: pd.DataFrame, entry: Hashable) -> list[Term]:
    """Read a column's label, a tuple of labels, or a text such as ``"a b a*b"``."""
    if has_column(frame, entry) or not isinstance(entry, str | tuple):
        return [(entry,)]
    if isinstance(entry, tuple):
        return [entry]
    unspaced = re.sub(r"\s*([*#])\s*", r"\1", entry)  # "a * b" becomes "a*b"
    words = re.findall(r"(?:`[^`]*`|\S)+", unspaced)  # backticks may enclose spaces
    terms: list[Term] = []
    for word in words:
        terms += [(word,)] if has_column(frame, word) else _factorial(word)
    return terms


def _factorial(word: str) -> list[Term]:
    """Read one word as terms: a*b or a#b is one, and a##b is a, b and a*b."""
    joined = [
        tuple(name.removeprefix("i.").strip("`") for name in re.split(r"[*#]", part))
        for part in word.split("##")
    ]
    if len(joined) > _MOST_CROSSED:
        raise stb.StbError(
            f"## joins up to {_MOST_CROSSED} factors; got {len(joined)}."
        )
    sizes = range(1, len(joined) + 1)
    return [sum(subset, ()) for size in sizes for subset in combinations(joined, size)]


def strata(within: list[Hashable]) -> list[Term]:
    """Return the within factors' main effects and interactions: a, b and a*b.

    Each is tested against an error of its own.
    """
    sizes = range(1, len(within) + 1)
    return [term for size in sizes for term in combinations(within, size)]


def tested_within(
    within: list[Hashable], between: list[Term], wonly: list[Term]
) -> list[Term]:
    """Return the within factors' terms, alone and crossed with each between term.

    If `wonly` names some of these, only those are returned.
    """
    terms = [
        stratum + between_term
        for stratum, between_term in product(strata(within), [(), *between])
    ]
    if not wonly:
        return terms
    known = set(map(frozenset, terms))
    if unknown := [term_name(term) for term in wonly if frozenset(term) not in known]:
        raise stb.StbError(
            f"wonly: {listing(unknown)} is not among the within terms, which are "
            f"{listing(map(term_name, terms))}."
        )
    wanted = set(map(frozenset, wonly))
    return [term for term in terms if frozenset(term) in wanted]


def term_name(term: Term) -> str:
    """Return a term's row label, marking a factor named like a row such as "total"."""
    return "*".join(
        f"{factor} (factor)" if factor in _FIXED_ROWS else str(factor)
        for factor in term
    )


def error_name(stratum: Term, within: list[Hashable]) -> str:
    """Return the row label of the error that tests a term of the within factors."""
    return "residual" if len(within) == 1 else f"{term_name(stratum)}*subjects"
