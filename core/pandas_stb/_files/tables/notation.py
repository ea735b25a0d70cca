"""How cells write numbers and missing values."""

import re
from typing import NamedTuple

SPACES = " \t\n\r\xa0\u200b\u2009\u202f\u3000\ufeff"
MISSING = re.compile(
    r"(?i)|\.[a-z]?|n/?a|nan|null|none|<na>|#n/a|#null!|[-\u2013\u2014]+"
)
MISSING_IN_TEXT = ("", ".", "NA", "N/A", "#N/A", "NaN", "<NA>", "NULL")
IDENTIFIER = re.compile(r"0[0-9]+|-?[0-9]{19,}")
_BYTE = "(?:25[0-5]|2[0-4][0-9]|1?[0-9]{1,2})"
IP_ADDRESS = re.compile(rf"{_BYTE}(?:\.{_BYTE}){{3}}")
_GROUPING = " \xa0\u2009\u202f'\u2019"
_CURRENCY = "[$\u00a3\u20ac\u00a5\u20b9\u20a9]"
_DECORATED = re.compile(
    rf"(?P<sign>[-+\u2212(])?\s*(?P<before>{_CURRENCY})?\s*(?P<inner>[-(])?"
    rf"(?P<digits>[0-9.,][0-9.,{_GROUPING}]*?|-)\s*(?P<after>%|{_CURRENCY})?"
    r"(?P<end>[-)])?"
)
_LONGEST_AMOUNT = 60  # characters
_TICKS = re.compile(r"[1-9][0-9]?(?:,[1-9][0-9]?)*")


def _number_pattern(decimal: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark, and perhaps thousands."""
    mark = re.escape(decimal)
    group = _GROUPING + ("." if decimal == "," else ",")
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    digits = rf"(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+\u2212]?(?:{digits}|[iI]nf)")


NUMBERS = {decimal: _number_pattern(decimal) for decimal in ".,"}
TO_PYTHON = {
    ".": str.maketrans("\u2212", "-", _GROUPING + ","),
    ",": str.maketrans("\u2212,", "-.", _GROUPING + "."),
}


def clean(cell: object) -> str:
    """Return a cell as text without its padding."""
    return str(cell).strip(SPACES)


def looks_numeric(cell: object) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    text = clean(cell)
    return bool(NUMBERS["."].fullmatch(text) or NUMBERS[","].fullmatch(text))


def is_word(cell: object) -> bool:
    """Tell whether a cell is neither a number, however decorated, nor missing."""
    text = clean(cell)
    return not (looks_numeric(text) or MISSING.fullmatch(text) or undecorated(text))


class Amount(NamedTuple):
    """A number as a report writes it: its bare text, its symbol, and its brackets."""

    text: str
    symbol: str
    bracketed: bool


def undecorated(text: str) -> Amount | None:
    """Read a percentage, a sum of money, or an accountant's negative number.

    >>> undecorated("($1,200.50)").text, undecorated("2.4-").text
    ('-1,200.50', '-2.4')
    """
    parts = _DECORATED.fullmatch(text) if len(text) < _LONGEST_AMOUNT else None
    if not parts or (parts["before"] and parts["after"]):
        return None
    signs = "".join(parts[name] or "" for name in ("sign", "inner", "end"))
    symbol = parts["before"] or parts["after"] or ""
    digits = "0" if parts["digits"] == "-" and symbol else parts["digits"]
    if signs not in ("", "+", "-", "\u2212", "()") or not looks_numeric(digits):
        return None
    signed = digits if signs in ("", "+") else f"-{digits}"
    return Amount(signed, symbol, bracketed=signs == "()")


def ticks_in(texts: list[str]) -> list[list[int]]:
    """Return cells such as "1,3" as lists of ticked boxes, such as [1, 3].

    Return [] unless every text is numbers from 1 to 99 joined by commas.
    """
    if not all(map(_TICKS.fullmatch, texts)):
        return []
    return [list(map(int, text.split(","))) for text in texts]
