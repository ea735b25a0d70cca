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


def parse_header(keyword: str, text: str) -> Header:
    """Return the parts of the text after foreach or forvalues."""
    if keyword == "forvalues":
        if parts := _FORVALUES.fullmatch(text):
            return Header(parts[1], "range", parts[2].strip())
    elif parts := _FOREACH.fullmatch(text):
        macro, written_kind, items = parts.groups()
        if kind := unabbreviated(written_kind or "any", _KINDS):
            return Header(macro, kind, items.strip())
    raise StbError(
        "Write: foreach x in LIST {, foreach x of varlist|numlist|local|global ... "
        "{, or forvalues i = 1/10 {."
    )


def macro_and_values(
    state: State, keyword: str, text: str
) -> tuple[str, Iterable[str]]:
    """Return the name of a loop's macro, and the values that it takes."""
    macro, kind, items = parse_header(keyword, text)
    return macro, _values(state, kind, items)


def _values(state: State, kind: str, items: str) -> Iterable[str]:
    """Return the values of a loop's macro, as text, from the list in `items`.

    `kind` says how to read the list: as a "range" or "numlist" of numbers, a "varlist"
    of columns, a "newlist" of unused names, "any" words, or the name of a "local" or
    "global" macro that holds the words.
    """
    if kind == "range" and _is_empty_range(items):
        return []
    if kind in ("range", "numlist"):
        return map(_in_digits, numlist(items))
    if kind == "varlist":
        names = map(str, Reader(state, dry=state._dry).columns(items, repeats=True))
        return [name if name.isidentifier() else f"`{name}`" for name in names]
    if kind == "newlist":
        frame = state.frame()
        return [str(new_column(frame, name, "newlist")) for name in _new_names(items)]
    if kind == "any":
        return tokens(items)
    macros = state.locals if kind == "local" else state.macros
    return tokens(macros.get(items, ""))


def _is_empty_range(text: str) -> bool:
    """Tell whether a range steps away from its end, as 1/0 does."""
    bounds = _RANGE.fullmatch(text)
    if not bounds:
        return False
    first, step, last = (numlist(number)[0] for number in bounds.groups("1"))
    return (last - first) * step < 0


def _in_digits(number: float) -> str:
    """Return a loop's number as a macro holds it, and an id with all its digits."""
    return macro_text(int(number) if EXACT <= abs(number) < _LONGEST_ID else number)


def check_continue(text: str, in_loop: bool) -> None:
    """Refuse a ``continue`` that is miswritten, or stands in no loop."""
    if not in_loop or text.replace(" ", "") not in ("", ",break"):
        raise StbError("continue [, break] belongs in a loop.")


def _new_names(text: str) -> list[str]:
    """Return the names in a list such as ``a x1-x3``."""
    names = []
    for word in text.split():
        if numbered := _STUBS.fullmatch(word):
            stub, first, last = numbered.groups()
            names += [f"{stub}{number}" for number in range(int(first), int(last) + 1)]
        else:
            names.append(word)
    return names
