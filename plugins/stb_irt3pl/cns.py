"""The ``cns`` option: which item parameters are fixed, equal or free across groups."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.sample import Columns, varlist

Cns: TypeAlias = str | Sequence[str] | Mapping[Any, str] | None
FREE = "free"
_RULE = re.compile(r"([abc])@(\S+)")


class Clause(NamedTuple):
    """Sets the a, b or c of the items at some positions to a number, symbol or `FREE`.

    Parameters that are set to the same symbol are equal.
    """

    items: list[int]
    kind: str
    value: float | str


def read_clauses(cns: Cns, items: list[Hashable]) -> list[Clause]:
    """Parse the option `cns` into constraints on the items' a, b and c.

    Those are discrimination, difficulty and guessing. ``"c@0"`` fixes c at 0 for all
    items. ``"q1-q3: a@k"``, or ``{"q1-q3": "a@k"}``, makes equal all the parameters
    marked k. ``"q4: b@free"`` lets q4's b differ between groups of people, and ``"q4:
    free"`` both its a and its b. Semicolons separate such parts. Each rule gives one
    clause, and a bare "free" two.
    """
    item_columns = pd.DataFrame(columns=pd.Index(items, dtype=object))
    clauses = []
    for names, rules in _names_and_rules(cns, items):
        # No rule at all is refused as a word that cannot be read.
        for word in str(rules).split() or [""]:
            for kind, value in _read_rule(word):
                labels = varlist(item_columns, names, "cns")
                positions = [items.index(label) for label in labels]
                clauses.append(Clause(positions, kind, value))
    return clauses


def _names_and_rules(cns: Cns, items: list[Hashable]) -> list[tuple[Columns, str]]:
    """Split `cns` into varlists with their rules. No varlist means all the items."""
    if cns is None:
        return []
    if isinstance(cns, Mapping):
        return list(cns.items())
    texts = cns if isinstance(cns, list | tuple) else [cns]
    pairs: list[tuple[Columns, str]] = []
    for text in ";".join(map(str, texts)).split(";"):
        if text.strip():
            names, _, rules = text.rpartition(":")
            pairs.append((names.strip() or items, rules))
    return pairs


def _read_rule(word: str) -> list[tuple[str, float | str]]:
    """Return the kinds of parameter that one word of `cns` sets, and to what.

    "c@0" gives [("c", 0.0)], and "a@k" gives [("a", "k")]. "free" gives both a and b
    the value `FREE`, which lets them differ between groups.
    """
    if word == FREE:
        return [("a", FREE), ("b", FREE)]
    if rule := _RULE.fullmatch(word):
        kind, text = rule.groups()
        if text.isidentifier():
            return [(kind, text)]
        value = float(pd.to_numeric(text, errors="coerce"))
        if kind == "c" and (value < 0 or value >= 1):
            raise stb.StbError(f"cns: c must be from 0 to below 1; got {text}.")
        if np.isfinite(value):
            return [(kind, value)]
    raise stb.StbError(
        f"cns: Cannot read {quote(word)}. Write c@0 to fix a parameter, a@k to make "
        "those marked k equal, or b@free to let one differ between groups."
    )
