"""The ``cns`` option: which item parameters are fixed, equal or free across groups."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.sample import varlist

Cns: TypeAlias = str | Sequence[str] | Mapping[Any, str] | None
FREE = "free"
_RULE = re.compile(r"([abc])@(\S+)")


class Clause(NamedTuple):
    """Sets one `kind` of parameter of some items to a number, a symbol or `FREE`."""

    items: list[int]
    kind: str
    value: float | str


def clauses(cns: Cns, items: list[Hashable]) -> list[Clause]:
    """Read ``"c@0"``, ``"q1-q3: a@k b@0; q4: free"`` or ``{"q1-q3": "a@k"}``."""
    pairs: list[tuple[Any, Any]] = []
    if isinstance(cns, Mapping):
        pairs = list(cns.items())
    elif cns is not None:
        texts = cns if isinstance(cns, list | tuple) else [cns]
        for text in filter(str.strip, ";".join(map(str, texts)).split(";")):
            names, _, rules = text.rpartition(":")
            pairs.append((names.strip() or items, rules))
    frame = pd.DataFrame(columns=pd.Index(items, dtype=object))
    return [
        Clause([items.index(label) for label in varlist(frame, names, "cns")], *rule)
        for names, rules in pairs
        for word in str(rules).split() or [""]
        for rule in _rules(word)
    ]


def _rules(word: str) -> list[tuple[str, float | str]]:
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
