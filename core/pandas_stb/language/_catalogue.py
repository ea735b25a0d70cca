"""Which command a statement names."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from pandas_stb._basics.abbreviations import spellings_of, unabbreviated
from pandas_stb._basics.errors import StbError, near_miss
from pandas_stb._plugins.names import Claim, claim_of_statement, claims_of_command
from pandas_stb._plugins.registry import Registry, registry
from pandas_stb.language._lines import MODIFIERS, any_spelling, before_colon
from pandas_stb.language._statements import Statement
from pandas_stb.language._syntax import Syntax

_MODIFIERS = {
    short: name.replace("|", "") for name in MODIFIERS for short in spellings_of(name)
}
CONTROL = {
    short: name.replace("|", "")
    for name in (
        "if",
        "while",
        "foreach",
        "forv|alues",
        "continue",
        "exit",
        "do",
        "run",
    )
    for short in spellings_of(name)
} | {"include": "include"}
_MODIFIER = re.compile(r"(\w+)(?:\s*:\s*|\s+|$)")
_BY = re.compile(
    rf"({any_spelling('by', 'bys|ort')})"
    r"\s+([^:,()]+)(?:\(([^:()]*)\)\s*)?(,[\w\s]*)?:\s*"
)
_WORDS = re.compile(r"(\w+)(?:\s+(\w+))?")
_WRAPPED = re.compile(r"\((\w+)\s+([^,()]*)(,((?:[^()]|\([^()]*\))*))?\)\s*(.*)")
_OUTSIDE = "A do-file here cannot run other programs or delete files."
_REFUSED = {
    **dict.fromkeys(("shell", "sh", "!", "winexec", "erase", "rm", "rmdir"), _OUTSIDE),
    **dict.fromkeys(
        (*spellings_of("pr|ogram"), *spellings_of("mat|rix"), "mata", "python"),
        "Programs, matrices and Mata are not available: write that part in Python.",
    ),
}


class By(NamedTuple):
    """A by prefix: its columns, those that only order the rows, and whether to sort."""

    columns: str
    within: str
    sorts: bool


class Command(NamedTuple):
    """A statement with its command found.

    For a companion, `owner` is the command whose fit it needs. For one that is no
    method, `declared` says more, and `inner` is the command after a prefix's colon.
    """

    name: str
    function: Callable[..., Any]
    takes_frame: bool = False
    owner: str = ""
    declared: Statement | None = None
    rest: str = ""
    inner: str = ""
    by: By | None = None


def catalogue() -> dict[str, Command]:
    """Return the plugins' commands by every name that a statement may use."""
    return _catalogue(registry())


@lru_cache(maxsize=1)
def _catalogue(plugins: Registry) -> dict[str, Command]:
    spellings = [*_spellings_of_commands(plugins), *_spellings_of_statements(plugins)]
    spellings.sort(key=lambda spelling: spelling.claim)  # so that the best comes last
    return {spelling.word: spelling.command for spelling in spellings if spelling.word}


class _Spelling(NamedTuple):
    """One way to write a command, and how good its claim to that word is."""

    word: str
    command: Command
    claim: Claim


def _spellings_of_commands(plugins: Registry) -> Iterator[_Spelling]:
    for name in plugins.names():
        function, takes_frame, plugin = plugins.find(name)
        of_name, of_companions, of_abbreviations = claims_of_command(name, plugin)
        syntax: Syntax = getattr(function, "stb_syntax", Syntax())
        command = Command(name, function, takes_frame)
        yield _Spelling(name, command, of_name)
        for word, companion in syntax.companions.items():
            yield _Spelling(word, Command(word, companion, owner=name), of_companions)
        first_word = syntax.name.partition(" ")[0]
        for alias in (first_word, syntax.name, *syntax.abbreviations):
            for word in spellings_of(alias):
                yield _Spelling(word, command, of_abbreviations)


def _spellings_of_statements(plugins: Registry) -> Iterator[_Spelling]:
    for function, plugin in plugins.installed.statements:
        declared: Statement = function.stb_statement  # type: ignore[attr-defined]
        for alias in declared.names:
            name = alias.replace("|", "")
            command = Command(name, function, declared=declared)
            for parts in product(*map(spellings_of, alias.split())):
                word = " ".join(parts)
                yield _Spelling(word, command, claim_of_statement(plugin, word != name))


def modifiers(text: str) -> tuple[list[str], str]:
    """Return any quietly, noisily and capture at the start, and the rest."""
    found = []
    while (
        (word := _MODIFIER.match(text))
        and word[1] in _MODIFIERS
        and word[1] not in catalogue()
    ):
        found.append(_MODIFIERS[word[1]])
        text = text[word.end() :]
    return found, text


def control(text: str) -> tuple[str, str]:
    """Return a statement's first word if it is of control flow, and the rest."""
    word = _WORDS.match(text)
    if not word or word[1] not in CONTROL or word[1] in catalogue():
        return "", text
    return CONTROL[word[1]], text[word.end(1) :].strip()


def identify(text: str) -> Command:
    """Read a statement's by prefix and its command, or refuse it."""
    by = None
    if prefix := _BY.match(text):
        options = (prefix[4] or "").lstrip(",").split()
        asked = any(unabbreviated(option, ["s|ort"]) for option in options)
        sorts = prefix[1] != "by" or bool(prefix[3]) or asked
        by, text = By(prefix[2].strip(), prefix[3] or "", sorts), text[prefix.end() :]
    command = _command(modifiers(text)[1])._replace(by=by)
    if by and not command.takes_frame:
        raise StbError(f"{command.name} cannot follow by.", code=190)
    if command.declared and command.declared.prefix:
        rest, inner = before_colon(command.rest)
        return command._replace(rest=rest, inner=inner)
    return command


def _command(text: str) -> Command:
    found, known = _WORDS.match(text), catalogue()
    first = found[1] if found else "!" if text[:1] == "!" else "".join(text.split()[:1])
    if found and found[2] and (both := f"{first} {found[2]}") in known:
        return known[both]._replace(rest=text[found.end() :].strip())
    rest = text[len(first) :].strip()
    if (inner := _WRAPPED.fullmatch(rest)) and f"{first} {inner[1]}" in known:
        if inner[5].startswith("("):
            raise StbError(
                f"{first} takes one model in parentheses, for all its items."
            )
        after, _, options = inner[5].partition(",")
        line = f"{inner[2]} {after}, {inner[4] or ''} {options}".strip(" ,")
        return known[f"{first} {inner[1]}"]._replace(rest=line)
    # The first word of a two-word name stands alone only to replay.
    seconds = _second_words(registry()).get(first)
    if first in known and (not seconds or rest[:1] in ("", ",", "(")):
        return known[first]._replace(rest=rest)
    if first in registry():
        registry().find(first)  # explains the clash
    if found and seconds and first not in _REFUSED:
        first = found[0]
    full = [name for name, own in known.items() if name == own.name or " " in name]
    hint = (
        f" {_REFUSED[first]}"
        if first in _REFUSED
        else near_miss(first, [*full, *CONTROL.values()]) + registry().instead(first)
    )
    raise StbError(
        f"{first[:40]!r} is not a command of "
        f"pandas-stb.{hint}{registry().failures(first)}",
        code=199,
    )


@lru_cache(maxsize=1)
def _second_words(found: Registry) -> dict[str, str]:
    return dict(name.split(" ", 1) for name in _catalogue(found) if " " in name)
