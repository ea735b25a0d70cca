"""A command line, cut into its parts."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pandas_stb._basics.abbreviations import spellings_of, unabbreviated
from pandas_stb._basics.errors import StbError
from pandas_stb._basics.scanner import Scanner

_PLAIN = re.compile(r'`[^`]*`|[^\s,()\[\]"`]+')
_INNER = re.compile(r'`[^`\'"]*`|[^()\[\]"`]+|`(?!")')
_WEIGHT_NAME = "|".join(["(?:[afpi]w|freq|pop)[a-z]*", *spellings_of("w|eights")])
_WEIGHT = re.compile(
    rf"\[\s*({_WEIGHT_NAME})\s*=(?!=)(.*)\]", re.DOTALL | re.IGNORECASE
)
_OPTION = re.compile(r"([^\W\d]\w*)(?:\((.*)\))?", re.DOTALL)
_KEYWORD = re.compile(r"if(?=[(!~])")
_TOKEN = re.compile(r"(?:`[^`\"']*`|\S)+")
_BEFORE_COLON = re.compile(r'(?:"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|:[/\\]|[^:])*')


def words(text: str) -> list[str]:
    """Split at spaces and commas outside brackets and quotes. A comma is a word."""
    scanner, found = Scanner(text, "command"), []
    while scanner.peek():
        start = scanner.position
        if not scanner.take(","):
            while (
                scanner.quoted() is not None
                or scanner.match(_PLAIN)
                or _bracket(
                    scanner,
                    "("
                    if scanner.position > start
                    and _WEIGHT.match(text, scanner.position)
                    else "([",
                )
            ):
                pass
        if scanner.position == start:
            raise scanner.error("Unmatched bracket or quote")
        found.append(text[start : scanner.position])
    return found


def _bracket(scanner: Scanner, openers: str) -> bool:
    """Consume a bracketed text if one opens exactly here."""
    opener = scanner.text[scanner.position : scanner.position + 1]
    if not opener or opener not in openers:
        return False
    scanner.position += 1
    with scanner.nested():
        while (
            scanner.quoted() is not None
            or scanner.match(_INNER)
            or _bracket(scanner, "([")
        ):
            pass
    scanner.expect(")" if opener == "(" else "]")
    return True


def unquoted(text: str) -> str:
    """Remove the quotes around a text, plain or compound, or a name's backticks."""
    scanner = Scanner(text := text.strip(), "command")
    if (inner := scanner.quoted()) is not None and not scanner.peek():
        return inner
    return text[1:-1] if re.fullmatch("`[^`]*`", text) else text


def tokens(text: str) -> list[str]:
    """Split at spaces outside quotes, and remove the quotes."""
    scanner, found = Scanner(text, "list"), []
    while scanner.peek():
        own = scanner.quoted()
        found.append(scanner.match(_TOKEN)[0] if own is None else own)  # type: ignore[index]
    return found


def any_spelling(*names: str) -> str:
    """Return a pattern for every spelling of some names, each with its bar."""
    return f"(?:{'|'.join(word for name in names for word in spellings_of(name))})\\b"


MODIFIERS = ("qui|etly", "n|oisily", "cap|ture")
AFTER_MODIFIERS = rf"(?:{any_spelling(*MODIFIERS)}[\s:]+)*"


def begun_by(word: str, names: Iterable[str]) -> list[str]:
    """Return the names that a word abbreviates, where any beginning will do."""
    return [name for name in names if unabbreviated(word, [f"{name[:1]}|{name[1:]}"])]


def before_colon(text: str) -> tuple[str, str]:
    """Return what comes before and after a prefix's colon."""
    end = _BEFORE_COLON.match(text).end()  # type: ignore[union-attr]
    return text[:end].strip(), text[end + 1 :].strip()


class Option(NamedTuple):
    """An option's name, and what stands in its parentheses if it has any."""

    name: str
    argument: str | None


def options(found: list[str]) -> list[Option]:
    """Read the words after a comma."""
    read: list[Option] = []
    for word in found:
        if word.startswith("(") and read and read[-1].argument is None:
            word = read.pop().name + word
        if option := _OPTION.fullmatch(word):
            read.append(Option(option[1], option[2]))
        elif word != ",":
            raise StbError(f"Expected an option at {word[:40]!r}.")
    return read


def with_options(text: str) -> tuple[list[str], list[Option]]:
    """Return the words before the first comma, and the options after it."""
    found = words(text)
    comma = found.index(",") if "," in found else len(found)
    return found[:comma], options(found[comma + 1 :])


class Line(NamedTuple):
    """What follows a command's name: words, ``if``, ``in``, a weight and options."""

    arguments: list[str]
    condition: str | None
    rows: str | None
    weight: tuple[str, str] | None
    options: list[Option]


def parse_line(text: str) -> Line:
    """Read ``arguments [if exp] [in range] [weight] [, options]``."""
    main, after = with_options(text)
    clauses: dict[str, list[str]] = {"": []}
    current, weight = "", None
    for word in main:
        keyword = "if" if _KEYWORD.match(word) else word
        if (found := _WEIGHT.fullmatch(word)) and not weight:
            weight, current = (found[1].lower(), found[2].strip()), ""
        elif word.replace(" ", "") == "[]":  # a macro that held no weight
            current = ""
        elif word == "using":  # which may follow the rows
            clauses[current := ""].append(word)
        elif keyword in ("if", "in"):
            if keyword in clauses:
                raise StbError(f"{keyword!r} is given twice.")
            current, clauses[keyword] = keyword, [word[2:]]
        else:
            clauses[current].append(word)
    condition, rows = (
        " ".join(clauses[k]).strip() if k in clauses else None for k in ("if", "in")
    )
    return Line(clauses[""], condition, rows, weight, after)
