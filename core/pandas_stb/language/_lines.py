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
_IF_WITHOUT_SPACE = re.compile(r"if(?=[(!~])")
_TOKEN = re.compile(r"(?:`[^`\"']*`|\S)+")
_BEFORE_COLON = re.compile(r'(?:"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|:[/\\]|[^:])*')


def words(text: str) -> list[str]:
    """Split at spaces and commas outside brackets and quotes. A comma is a word."""
    scanner = Scanner(text, "command")
    pieces = []
    while scanner.peek():
        start = scanner.position
        if not scanner.take(","):
            _skip_word(scanner)
        if scanner.position == start:
            raise scanner.error("Unmatched bracket or quote")
        pieces.append(text[start : scanner.position])
    return pieces


def _skip_word(scanner: Scanner) -> None:
    """Move past one word, with its quotes and brackets. A weight starts a new word."""
    start = scanner.position
    while True:
        if scanner.quoted() is not None or scanner.match(_PLAIN):
            continue
        if scanner.position > start and _WEIGHT.match(scanner.text, scanner.position):
            return
        if not _skip_brackets(scanner):
            return


def _skip_brackets(scanner: Scanner) -> bool:
    """Move past a text in brackets, and tell whether one opened exactly here."""
    opener = scanner.text[scanner.position : scanner.position + 1]
    if opener not in ("(", "["):
        return False
    scanner.position += 1
    with scanner.nested():
        while (
            scanner.quoted() is not None
            or scanner.match(_INNER)
            or _skip_brackets(scanner)
        ):
            pass
    scanner.expect(")" if opener == "(" else "]")
    return True


def unquoted(text: str) -> str:
    """Remove the quotes around a text, plain or compound, or a name's backticks."""
    text = text.strip()
    scanner = Scanner(text, "command")
    inner = scanner.quoted()
    if inner is not None and not scanner.peek():
        return inner
    return text[1:-1] if re.fullmatch("`[^`]*`", text) else text


def tokens(text: str) -> list[str]:
    """Split at spaces outside quotes, and remove the quotes."""
    scanner = Scanner(text, "list")
    pieces = []
    while scanner.peek():
        token = scanner.quoted()
        if token is None:
            bare = scanner.match(_TOKEN)
            assert bare is not None
            token = bare[0]
        pieces.append(token)
    return pieces


def any_spelling(*names: str) -> str:
    """Return a pattern for all spellings of names like "loc|al": loc, loca, local."""
    return f"(?:{'|'.join(word for name in names for word in spellings_of(name))})\\b"


MODIFIERS = ("qui|etly", "n|oisily", "cap|ture")
AFTER_MODIFIERS = rf"(?:{any_spelling(*MODIFIERS)}[\s:]+)*"


def begun_by(word: str, names: Iterable[str]) -> list[str]:
    """Return the names that begin with `word`, be that only one letter."""
    return [name for name in names if unabbreviated(word, [f"{name[:1]}|{name[1:]}"])]


def before_colon(text: str) -> tuple[str, str]:
    """Return what comes before and after a prefix's colon."""
    end = _BEFORE_COLON.match(text).end()  # type: ignore[union-attr]
    return text[:end].strip(), text[end + 1 :].strip()


class Option(NamedTuple):
    """An option's name, and what stands in its parentheses if it has any."""

    name: str
    argument: str | None


def _parse_options(option_words: list[str]) -> list[Option]:
    """Read the words after a comma. A space may part a name from its parentheses."""
    options: list[Option] = []
    for word in option_words:
        if word.startswith("(") and options and options[-1].argument is None:
            word = options.pop().name + word
        if option := _OPTION.fullmatch(word):
            options.append(Option(option[1], option[2]))
        elif word != ",":
            raise StbError(f"Expected an option at {word[:40]!r}.")
    return options


def with_options(text: str) -> tuple[list[str], list[Option]]:
    """Return the words before the first comma, and the options after it."""
    all_words = words(text)
    if "," not in all_words:
        return all_words, []
    comma = all_words.index(",")
    return all_words[:comma], _parse_options(all_words[comma + 1 :])


class Line(NamedTuple):
    """What follows a command's name: words, ``if``, ``in``, a weight and options."""

    arguments: list[str]
    condition: str | None
    rows: str | None
    weight: tuple[str, str] | None
    options: list[Option]


def parse_line(text: str) -> Line:
    """Read ``arguments [if exp] [in range] [weight] [, options]``."""
    before_comma, options = with_options(text)
    arguments: list[str] = []
    clauses: dict[str, list[str]] = {}  # the words after "if", and after "in"
    weight = None
    current = arguments  # the list that takes the next word
    for word in before_comma:
        keyword = "if" if _IF_WITHOUT_SPACE.match(word) else word
        written_weight = _WEIGHT.fullmatch(word)
        if written_weight and not weight:
            kind, expression = written_weight.groups()
            weight = kind.lower(), expression.strip()
            current = arguments
        elif word.replace(" ", "") == "[]":  # a macro that held no weight
            current = arguments
        elif word == "using":  # which may follow the rows
            current = arguments
            current.append(word)
        elif keyword in ("if", "in"):
            if keyword in clauses:
                raise StbError(f"{keyword!r} is given twice.")
            current = clauses[keyword] = [word.removeprefix(keyword)]
        else:
            current.append(word)
    texts = {keyword: " ".join(clause).strip() for keyword, clause in clauses.items()}
    return Line(arguments, texts.get("if"), texts.get("in"), weight, options)
