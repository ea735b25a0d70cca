"""The values that a loop takes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pandas_stb._basics.abbreviations import unabbreviated
from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.language._lines import tokens
from pandas_stb.language._macros import macro_text
from pandas_stb.language._numlists import numlist
from pandas_stb.language._reader import Reader
from pandas_stb.language._state import State
from pandas_stb.sample import new_column

_LONGEST_ID = 2**64
_FOREACH = re.compile(r"(\w+)\s+(?:in\b|of\s+(\w+))(.*)", re.DOTALL)
_KINDS = ("var|list", "num|list", "loc|al", "glo|bal", "new|list", "any")
_FORVALUES = re.compile(r"(\w+)\s*=(.*)", re.DOTALL)
_RANGE = re.compile(r"\s*([^\s/(]+)\s*(?:/|\(\s*([^\s)]+)\s*\))\s*(\S+)\s*")
_STUBS = re.compile(r"(\D+)([0-9]{1,5})-\1([0-9]{1,5})")


class Header(NamedTuple):
    """A loop's first line: its macro, the kind of its list, and that list."""

    macro: str
    kind: str
    items: str


def header(word: str, text: str) -> Header:
    """Return the parts of a loop's first line."""
    if word != "foreach" and (parts := _FORVALUES.fullmatch(text)):
        return Header(parts[1], "range", parts[2].strip())
    parts = _FOREACH.fullmatch(text) if word == "foreach" else None
    if parts and (kind := unabbreviated(parts[2] or "any", _KINDS)):
        return Header(parts[1], kind, parts[3].strip())
    raise StbError(
        "Write: foreach x in LIST {, foreach x of varlist|numlist|local|global ... "
        "{, or forvalues i = 1/10 {."
    )


def values(state: State, word: str, text: str) -> tuple[str, Iterable[str]]:
    """Return the name of a loop's macro, and its values."""
    macro, kind, items = header(word, text)
    if kind == "range" and (ends := _RANGE.fullmatch(items)):
        first, step, last = (numlist(n)[0] for n in ends.groups("1"))
        if (last - first) * step < 0:  # as in 1/0, for an empty list
            return macro, []
    if kind in ("range", "numlist"):
        return macro, map(_in_digits, numlist(items))
    if kind == "varlist":
        names = map(str, Reader(state, dry=state._dry).columns(items, repeats=True))
        return macro, [n if n.isidentifier() else f"`{n}`" for n in names]
    if kind == "newlist":
        frame = state.frame()
        return macro, [str(new_column(frame, n, "newlist")) for n in new_names(items)]
    if kind == "any":
        return macro, tokens(items)
    macros = state.locals if kind == "local" else state.macros
    return macro, tokens(macros.get(items, ""))


def _in_digits(number: float) -> str:
    """Return a loop's number as a macro holds it, and an id with all its digits."""
    return macro_text(int(number) if EXACT <= abs(number) < _LONGEST_ID else number)


def check_continue(text: str, in_loop: bool) -> None:
    """Refuse a ``continue`` that is miswritten, or stands in no loop."""
    if not in_loop or text.replace(" ", "") not in ("", ",break"):
        raise StbError("continue [, break] belongs in a loop.")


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
