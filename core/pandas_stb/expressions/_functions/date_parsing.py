"""Dates that are read from text: by date() and its kin, and in td() and its kin."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from math import isnan, nan

from pandas_stb._basics.errors import StbError
from pandas_stb._meaning.dates import DAY
from pandas_stb.expressions._formats import MONTHS
from pandas_stb.expressions._functions.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    PER_YEAR,
    TEXT_TO_DATE,
    period_number,
)
from pandas_stb.expressions._types import (
    FunctionTable,
)
from pandas_stb.expressions._values import vectorized

_EPOCH = date(1960, 1, 1).toordinal()
# One field of a mask: perhaps a century, and a letter. # stands for what is skipped.
_MASK_FIELD = re.compile(r"([0-9]{2}(?=Y))?([YMDWQHhms#])")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_FRACTION_OF_SECOND = re.compile(r"(?<=:[0-9]{2})\.[0-9]+")
_SEPARATING_LETTERS = ("t", "w", "m", "q", "h")  # of 2020m3, and 2020-01-01T10:00


def _read_fields(text: str, mask: str, top_year: float) -> dict[str, float] | None:
    """Return the numbers in a text under their letters in a mask such as "DM20Y".

    It is None if the text has another count of them than the mask.
    """
    if _MASK_FIELD.sub("", mask).strip():
        raise StbError(f'{mask[:40]!r} is not a mask for dates, such as "DMY".')
    mask_fields = _MASK_FIELD.findall(mask)
    tokens = _TOKEN.findall(_FRACTION_OF_SECOND.sub("", text).lower())
    half_day = tokens.pop() if tokens and tokens[-1] in ("am", "pm") else ""
    tokens = _tokens_for_mask(tokens, [letter for _, letter in mask_fields])
    if mask.rstrip().endswith("#"):  # which skips all the rest
        mask_fields.pop()
        tokens = tokens[: len(mask_fields)]
    if len(tokens) != len(mask_fields):
        return None
    fields = _numbers_by_letter(mask_fields, tokens, top_year)
    if half_day and "h" in fields:
        fields["h"] = fields["h"] % 12 + (12 if half_day == "pm" else 0)
    if fraction := _FRACTION_OF_SECOND.search(text):
        fields["s"] = fields.get("s", 0) + float(fraction[0])
    return fields


def _tokens_for_mask(tokens: list[str], letters: list[str]) -> list[str]:
    """Drop the letters that only separate, and cut up a date that is all digits."""
    if "#" not in letters:
        tokens = [token for token in tokens if token not in _SEPARATING_LETTERS]
    if len(tokens) == 1 and len(letters) > 1 and tokens[0].isdecimal():
        return _split_digits(tokens[0], letters)
    return tokens


def _split_digits(digits: str, letters: list[str]) -> list[str]:
    """Cut a date without separators, such as 20200131, into a token for each letter.

    Each has two digits, and the year four if there are enough. If that does not use
    up the digits, there are no tokens.
    """
    year_width = 4 if len(digits) >= 2 * len(letters) + 2 else 2
    widths = (year_width if letter == "Y" else 2 for letter in letters)
    match = re.fullmatch("".join(f"([0-9]{{{width}}})" for width in widths), digits)
    return list(match.groups()) if match else []


def _numbers_by_letter(
    mask_fields: list[tuple[str, str]], tokens: list[str], top_year: float
) -> dict[str, float]:
    """Return each token of a date as a number, under its letter in the mask.

    A year of two digits is in the mask's century, or is the latest up to `top_year`.
    """
    fields: dict[str, float] = {}
    for (century, letter), token in zip(mask_fields, tokens, strict=True):
        if letter == "#":
            continue
        if token.isdecimal():
            number = float(token)
        else:
            number = _month_number(token) if letter == "M" else nan
        if letter == "Y" and len(token) <= 2:
            if century:
                number = 100 * int(century) + number
            else:
                number = top_year - (top_year - number) % 100
        fields[letter] = number
    return fields


def _month_number(word: str) -> float:
    """Return the month, from 1, whose name begins with three or more small letters."""
    if len(word) >= 3:
        for number, month in enumerate(MONTHS, 1):
            if month.lower().startswith(word):
                return number
    return nan


def _parse_date(unit: str, text: str, mask: str, top_year: float = nan) -> float:
    """Return the date that a text spells, counted in a unit; or else missing."""
    fields = _read_fields(text, mask, top_year)
    if fields is None:
        return nan
    year = fields.get("Y", 1960)
    if unit == "y":
        return year if FIRST_YEAR <= year <= LAST_YEAR else nan
    if unit in PER_YEAR:
        return float(period_number(unit, year, fields.get(unit.upper(), 1)))
    try:
        day = date(int(year), int(fields.get("M", 1)), int(fields.get("D", 1)))
    except (ValueError, OverflowError):
        return nan
    days = day.toordinal() - _EPOCH if year >= FIRST_YEAR else nan
    if unit == "d":
        return days
    hour, minute, second = (fields.get(letter, 0) for letter in "hms")
    if not (hour < 24 and minute < 60 and second < 60):
        return nan
    return days * DAY + round(((hour * 60 + minute) * 60 + second) * 1000)


def _clock_literal(text: str) -> float:
    """Return the milliseconds of tc(), whose date and seconds may be left out."""
    for mask in ("DMYhms", "DMYhm", "hms", "hm"):
        milliseconds = _parse_date("c", text, mask)
        if not isnan(milliseconds):
            return milliseconds
    return nan


# What the parser calls on the bare text of td(1jan2020) and the like.
DATE_LITERALS: dict[str, Callable[[str], float]] = {
    "td": partial(_parse_date, "d", mask="DMY"),
    "d": partial(_parse_date, "d", mask="DMY"),
    "tc": _clock_literal,
    "tw": partial(_parse_date, "w", mask="YW"),
    "tm": partial(_parse_date, "m", mask="YM"),
    "tq": partial(_parse_date, "q", mask="YQ"),
    "th": partial(_parse_date, "h", mask="YH"),
}
DATE_PARSERS: FunctionTable = {
    name: ("ss|n", vectorized(partial(_parse_date, unit)))
    for name, unit in TEXT_TO_DATE.items()
}
