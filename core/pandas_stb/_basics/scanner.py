"""What the parsers share: a position in a text, limits, and errors that point."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pandas_stb._basics.errors import StbError

MAX_LENGTH = 100_000
MAX_DEPTH = 30
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_QUOTED = re.compile(r'"([^"]*)"')
_COMPOUND = re.compile('`"|"\'')
_SPACE = re.compile(r"\s*")


def check_length(text: str, kind: str) -> None:
    """Refuse a text beyond the stated limit."""
    if len(text) > MAX_LENGTH:
        raise StbError(
            f"A {kind} may have {MAX_LENGTH:,} characters; this has {len(text):,}."
        )


class Scanner:
    """A text of some `kind`, such as "varlist", read from left to right."""

    def __init__(self, text: str, kind: str) -> None:
        check_length(text, kind)
        self.text, self.kind = text, kind
        self.position = self._depth = 0

    def peek(self) -> str:
        """Skip spaces and return the next character, or "" at the end."""
        self.match(_SPACE)
        return self.text[self.position : self.position + 1]

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Consume `pattern` if it stands exactly here."""
        match = pattern.match(self.text, self.position)
        if match:
            self.position = match.end()
        return match

    def take(self, *symbols: str) -> str:
        """Consume and return the first of `symbols` that comes next, or return ""."""
        self.peek()
        for symbol in symbols:
            if self.text.startswith(symbol, self.position):
                self.position += len(symbol)
                return symbol
        return ""

    def quoted(self) -> str | None:
        """Consume a text in quotes, plain or compound, if one stands exactly here."""
        if plain := self.match(_QUOTED):
            return plain[1]
        start = self.position
        if not self.text.startswith('`"', start):
            return None
        depth = 0
        for mark in _COMPOUND.finditer(self.text, start):
            depth += 1 if mark[0] == '`"' else -1
            if not depth:
                self.position = mark.end()
                return self.text[start + 2 : mark.start()]
        return None

    def expect(self, symbol: str) -> None:
        """Consume `symbol`, which must come next."""
        if not self.take(symbol):
            raise self.error(f"Expected {symbol!r}")

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Count one more level of nesting."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self.error(f"Nesting is limited to {MAX_DEPTH} levels")
        yield
        self._depth -= 1

    def error(self, problem: str, hint: str = "", *, code: int = 198) -> StbError:
        """Return an error that quotes the word at this position."""
        rest = self.text[self.position :].split(maxsplit=1)
        place = "at the end"
        if rest:
            place = f"at {rest[0][:30]!r} (character {self.position + 1})"
        text = self.text if len(self.text) <= 60 else self.text[:57] + "..."
        return StbError(
            f"{problem} {place} of the {self.kind} {text!r}.{hint}", code=code
        )
