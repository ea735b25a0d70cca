"""The values that a loop takes."""

import re
from collections.abc import Iterable

from pandas_stb._errors import StbError
from pandas_stb.language._lines import tokens
from pandas_stb.language._macros import macro_text
from pandas_stb.language._numlists import numlist
from pandas_stb.language._state import State
from pandas_stb.language._values import Reader
from pandas_stb.sample import new_column

_FOREACH = re.compile(r"(\w+)\s+(?:in\b|of\s+(var|num|loc|glo|new)\w*)(.*)", re.DOTALL)
_FORVALUES = re.compile(r"(\w+)\s*=(.*)", re.DOTALL)
_RANGE = re.compile(r"\s*([^\s/(]+)\s*(?:/|\(\s*([^\s)]+)\s*\))\s*(\S+)\s*")
_STUBS = re.compile(r"(\D+)([0-9]{1,5})-\1([0-9]{1,5})")


def header(word: str, text: str) -> re.Match[str]:
    """Return the parts of a loop's first line."""
    found = (_FOREACH if word == "foreach" else _FORVALUES).fullmatch(text)
    if not found:
        raise StbError(
            "Write: foreach x in LIST {, foreach x of varlist|numlist|local|global ... "
            "{, or forvalues i = 1/10 {."
        )
    return found


def values(state: State, word: str, text: str) -> tuple[str, Iterable[str]]:
    """Return the name of a loop's macro, and its values."""
    found = header(word, text)
    kind, rest = (
        ("range", found[2]) if word != "foreach" else (found[2], found[3].strip())
    )
    if kind == "range" and (own := _RANGE.fullmatch(rest)):
        first, step, last = (numlist(n)[0] for n in own.groups("1"))
        if (last - first) * step < 0:  # as in 1/0, for an empty list
            return found[1], []
    if kind in ("range", "num"):
        return found[1], map(macro_text, numlist(rest))
    if kind == "var":
        names = map(str, Reader(state).columns(rest))
        return found[1], [n if n.isidentifier() else f"`{n}`" for n in names]
    if kind == "new":
        return found[1], [
            str(new_column(state.frame(), n, "newlist")) for n in new_names(rest)
        ]
    macros = state.locals if kind == "loc" else state.macros
    return found[1], tokens(macros.get(rest, "") if kind else rest)


def new_names(text: str) -> list[str]:
    """Return the names in a list such as ``a x1-x3``."""
    found = []
    for word in text.split():
        own = _STUBS.fullmatch(word)
        found += (
            [f"{own[1]}{i}" for i in range(int(own[2]), int(own[3]) + 1)]
            if own
            else [word]
        )
    return found
