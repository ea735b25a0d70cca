"""Which command a statement names."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pandas_stb._errors import StbError, suggestion
from pandas_stb._registry import registry
from pandas_stb.language import Syntax

# The language's own commands, each with the length of its shortest abbreviation.
BUILT_IN = {
    "use": 1,
    "global": 2,
    "estimates": 3,
    "constraint": 4,
    "test": 2,
    "testparm": 8,
}
_PREFIX = re.compile(
    r"(qui(?:e(?:t(?:ly?)?)?)?|noi(?:s(?:i(?:ly?)?)?)?)(?:\s*:\s*|\s+)"
)
_BY = re.compile(r"by(?:s(?:o(?:rt?)?)?)?\s+([^:,]+)(?:,\s*s(?:o(?:rt?)?)?\s*)?:\s*")
_WORDS = re.compile(r"(\w+)(?:\s+(\w+))?")


class Statement(NamedTuple):
    """A statement with its command found.

    `function` is None for one of the language's own commands. For a companion,
    `owner` is the command whose fit it needs.
    """

    name: str
    rest: str
    function: Callable[..., Any] | None = None
    takes_frame: bool = False
    owner: str = ""
    quiet: bool = False
    by: str | None = None


def catalogue() -> dict[str, Statement]:
    """Return the plugins' commands by every name that a statement may use."""
    found = {}
    for name in registry().names():
        function, takes_frame, _ = registry().find(name)
        syntax: Syntax = getattr(function, "stb_syntax", Syntax())
        for alias, companion in syntax.companions.items():
            found[alias] = Statement(alias, "", companion, owner=name)
        for alias in (
            syntax.name.partition(" ")[0],
            syntax.name,
            *syntax.abbreviations,
        ):
            found.setdefault(alias, Statement(name, "", function, takes_frame))
        found[name] = Statement(name, "", function, takes_frame)
    found.pop("", None)
    return found


def identify(text: str) -> Statement:
    """Read a statement's prefixes and its command, or refuse it."""
    quiet, by = False, None
    while prefix := _PREFIX.match(text) or (None if by else _BY.match(text)):
        if prefix.re is _BY:
            by = prefix[1].strip()
        else:
            quiet = prefix[1].startswith("q")
        text = text[prefix.end() :]
    statement = _command(text)
    if by and not statement.takes_frame:
        raise StbError(f"{statement.name} cannot follow by.")
    if statement.name == "use" and "://" in statement.rest:
        raise StbError("use reads local files only. Download the file first.")
    if statement.name == "estimates" and not re.match(r"sto(re?)?\b", statement.rest):
        raise StbError(
            "Of the estimates commands, only 'estimates store' is available."
        )
    return statement._replace(quiet=quiet, by=by)


def _command(text: str) -> Statement:
    found, known = _WORDS.match(text), catalogue()
    first = found[1] if found else "".join(text.split()[:1])
    if found and found[2] and (both := f"{first} {found[2]}") in known:
        return known[both]._replace(rest=text[found.end() :].strip())
    rest = text[len(first) :].strip()
    # The first word of a two-word name stands alone only to replay.
    begins = any(name.startswith(f"{first} ") for name in known)
    if first in known and (not begins or rest[:1] in ("", ",")):
        return known[first]._replace(rest=rest)
    for name, shortest in BUILT_IN.items():
        if len(first) >= shortest and name.startswith(first):
            return Statement(name, rest)
    if first in registry().offers:
        registry().find(first)  # explains the clash
    if found and begins:
        first = found[0]
    raise StbError(
        f"{first[:40]!r} is not a command of pandas-stb."
        f"{suggestion(first, [*known, *BUILT_IN])}{registry().failures(first)}"
    )
