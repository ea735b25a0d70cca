"""Functions of text. Lengths and positions count characters, from 1."""

import re
import sys
from collections.abc import Callable
from fnmatch import fnmatchcase
from fractions import Fraction
from math import isnan, nan

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import caution
from pandas_stb._basics.scanner import NUMBER
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions._exact import exact, is_exact, nearest, rounded
from pandas_stb.expressions._formats import formatted
from pandas_stb.expressions._functions.regex import REGEX, REGEX_MATCHERS
from pandas_stb.expressions._types import (
    Cell,
    FunctionTable,
    Numbers,
    Text,
)
from pandas_stb.expressions._values import as_series, finite, vectorized

_SIGNED = re.compile(rf"[-+]?{NUMBER.pattern}")
_LONG_WHOLE = re.compile(r"\s*([-+]?[0-9]{16,308})(?:\.0*)?\s*")
_MOST_CHARACTERS = 1e9  # a position that surely fits an index
_LONGEST_NAME = 32
_LONG_NUMBER_DIGITS = 16  # a float holds every whole number with fewer
_SURROGATES_START, _SURROGATES_END = 0xD800, 0xE000  # which are no characters


def _parse_real(text: str) -> float:
    """Return the number that a text spells, or else a missing one."""
    text = text.strip()
    if _SIGNED.fullmatch(text):
        return float(text)
    return float(tagged(NAMES.index(text))) if text in NAMES else nan


def spells_long_numbers(text: str | pd.Series) -> bool:
    """Tell whether any text is a whole number of more digits than a float holds."""
    texts = as_series(text, 1)
    return any(
        map(_parse_long_number, texts[texts.str.len() >= _LONG_NUMBER_DIGITS].tolist())
    )


def _parse_long_number(text: str) -> int | None:
    """Return the whole number that a text spells, if a float may not hold it."""
    digits = _LONG_WHOLE.fullmatch(text)
    return int(digits[1]) if digits and abs(int(digits[1])) >= EXACT else None


def _real(text: str | pd.Series) -> Numbers:
    """Return the number that each text spells, with every digit of a long one."""
    numbers = finite(vectorized(_parse_real)(text))
    if not np.any(abs(numbers) >= EXACT) or not spells_long_numbers(text):
        return numbers
    cells = exact(np.atleast_1d(numbers))
    for row, spelled in enumerate(as_series(text, 1).tolist()):
        cells[row] = _parse_long_number(spelled) or cells[row]
    return cells.reshape(np.shape(numbers))


def _string(value: Numbers, display: Text | None = None) -> Text:
    """Return numbers as text in a format. Warn if the default one drops digits."""
    if display is None:
        display = "%9.0g"
        numbers = nearest(value) if is_exact(value) else value
        if np.any((abs(numbers) >= 1e7) & (numbers % 1 == 0)):
            caution(
                "string() writes a whole number of over seven digits as 1.23e+07, as "
                "Stata does. To keep every digit, give it a format: "
                'string(x, "%20.0f").'
            )
    return vectorized(_format_number, text=True)(value, display)


def _format_number(number: Cell, display: str) -> str:
    """Return one number, which may be exact, in a display format without padding."""
    if isinstance(number, int) and isnan(nearest(np.array(number, object))):
        number = nan  # beyond any format
    elif isinstance(number, Fraction):
        is_whole = number.denominator == 1
        number = int(number) if is_whole else float(rounded(np.array(number, object)))
    return formatted(number, display).strip()


def _str_method(name: str, *arguments: str) -> Callable[[Text], Text]:
    """Return a function that calls the string method `name` on a str or a Series."""
    return lambda text: getattr(getattr(text, "str", text), name)(*arguments)


def _length(text: Text) -> Numbers:
    if isinstance(text, str):
        return np.float64(len(text))
    return text.str.len().to_numpy()


def _substring(text: str, start: float, length: float) -> str:
    """Return part of a text.

    A negative start counts from the end, and a missing length takes all the rest.
    """
    if isnan(start) or length < 0 or not 1 <= abs(start) <= len(text):
        return ""
    rest = text[int(start) - 1 if start > 0 else int(start) :]
    return rest if isnan(length) else rest[: int(length)]


def _substr(text: Text, start: Numbers, length: Numbers) -> Text:
    """Return substr(), by pandas' faster slicing if all rows are cut alike."""
    is_alike = isinstance(text, pd.Series) and np.ndim(start) == np.ndim(length) == 0
    if is_alike and 1 <= start < _MOST_CHARACTERS and 0 <= length < _MOST_CHARACTERS:
        offset = int(start) - 1
        return text.str.slice(offset, offset + int(length))
    return vectorized(_substring, text=True)(text, start, length)


def _replace_in_text(text: str, old: str, new: str, times: float) -> str:
    """Replace `old` so many times, or everywhere if `times` is missing."""
    most = -1 if isnan(times) else int(min(max(times, 0), len(text)))
    return text.replace(old, new, most) if old else text


def _subinstr(text: Text, old: Text, new: Text, times: Numbers) -> Text:
    """Return subinstr(), by pandas' faster method if all rows are changed alike."""
    is_alike = np.ndim(old) == np.ndim(new) == np.ndim(times) == 0
    if isinstance(text, pd.Series) and is_alike and old and np.isnan(times):
        return text.str.replace(old, new, regex=False)
    return vectorized(_replace_in_text, text=True)(text, old, new, times)


def _subinword(text: str, old: str, new: str, times: float) -> str:
    """Replace the whole word `old` so many times, or all if `times` is missing."""
    most = 0 if isnan(times) else int(min(times, len(text)))
    if not old or times < 1:
        return text
    return re.sub(rf"(?<!\S){re.escape(old)}(?!\S)", lambda _: new, text, count=most)


def _word(text: str, place: float) -> str:
    """Return a word by its place, from the end if that is negative; or ""."""
    words = text.split()
    if not 1 <= abs(place) <= len(words):
        return ""
    return words[int(place) - 1 if place > 0 else int(place)]


def _proper(text: str) -> str:
    """Capitalize each run of letters."""
    return re.sub(r"[^\W\d_]+", lambda word: word[0].capitalize(), text)


def _first_not_in(text: str, allowed: str) -> int:
    """Return the position of the first character that is not allowed, or 0."""
    return next((i for i, letter in enumerate(text, 1) if letter not in allowed), 0)


def _left(text: str, count: float) -> str:
    return text[: int(count)] if count > 0 else ""


def _right(text: str, count: float) -> str:
    return text[-int(count) :] if count >= 1 else ""


def _plural(count: float, singular: str, change: str = "+s") -> str:
    """Return a word for a count. `change` is "+ending", "-ending" or the plural."""
    if abs(count) == 1:
        return singular
    if change.startswith("+"):
        return singular + change[1:]
    if change.startswith("-"):
        return singular.removesuffix(change[1:])
    return change


def _unicode_character(code: float) -> str:
    """Return the character of a code point, or "" if there is none."""
    if _SURROGATES_START <= code < _SURROGATES_END:
        return ""
    return chr(int(code)) if 0 < code < sys.maxunicode + 1 else ""


def _latin_character(code: float) -> str:
    """Return the character of a code below 256, or else ""."""
    return chr(int(code)) if 0 < code < 256 else ""


def _collapse_inner_spaces(text: str) -> str:
    return re.sub(r"(?<=[^ ]) +(?=[^ ])", " ", text)


def _matches_wildcards(text: str, pattern: str) -> bool:
    """Tell whether a text fits a pattern in which only * and ? are special."""
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def _to_name(text: str) -> str:
    """Return a text as a valid name: word characters, of which no digit is first."""
    return re.sub(r"^(?=\d)|\W", "_", text)[:_LONGEST_NAME]


NUMBER_TO_TEXT = ("string", "strofreal")
# Each of these is also known with "str" or "ustr" before its name.
_TRANSFORMS: FunctionTable = {
    "lower": ("s", _str_method("lower")),
    "upper": ("s", _str_method("upper")),
    "trim": ("s", _str_method("strip", " ")),
    "ltrim": ("s", _str_method("lstrip", " ")),
    "rtrim": ("s", _str_method("rstrip", " ")),
    "itrim": ("s", vectorized(_collapse_inner_spaces, text=True)),
    "proper": ("s", vectorized(_proper, text=True)),
    "reverse": ("s", vectorized(lambda text: text[::-1], text=True)),
}
# And each of these with "u".
_POSITIONS: FunctionTable = {
    "strlen": ("s", _length),
    "strpos": ("ss", vectorized(lambda text, part: text.find(part) + 1)),
    "strrpos": ("ss", vectorized(lambda text, part: text.rfind(part) + 1)),
    "substr": ("snn", _substr),
    "subinstr": ("sssn", _subinstr),
}


def _with_prefixes(functions: FunctionTable, *prefixes: str) -> FunctionTable:
    """Return functions under their names, and under those with each prefix."""
    return {
        prefix + name: definition
        for name, definition in functions.items()
        for prefix in ("", *prefixes)
    }


STRINGS: FunctionTable = {
    **_with_prefixes(_TRANSFORMS, "str", "ustr"),
    **_with_prefixes(_POSITIONS, "u"),
    **dict.fromkeys(NUMBER_TO_TEXT, ("n|s", _string)),
    "length": _POSITIONS["strlen"],
    "index": _POSITIONS["strpos"],
    "ustrtrim": ("s", _str_method("strip")),
    "ustrltrim": ("s", _str_method("lstrip")),
    "ustrrtrim": ("s", _str_method("rstrip")),
    "real": ("s", _real),
    "word": ("sn", vectorized(_word, text=True)),
    "wordcount": ("s", vectorized(lambda text: len(text.split()))),
    "subinword": ("sssn", vectorized(_subinword, text=True)),
    "strmatch": ("ss", vectorized(_matches_wildcards)),
    "strtoname": ("s", vectorized(_to_name, text=True)),
    "char": ("n", vectorized(_latin_character, text=True)),
    "uchar": ("n", vectorized(_unicode_character, text=True)),
    "indexnot": ("ss", vectorized(_first_not_in)),
    "ustrleft": ("sn", vectorized(_left, text=True)),
    "ustrright": ("sn", vectorized(_right, text=True)),
    "plural": ("ns|s", vectorized(_plural, text=True)),
}
_GIVE_NUMBERS = {
    *("strlen", "ustrlen", "strpos", "ustrpos", "strrpos", "ustrrpos"),
    *("length", "index", "real", "wordcount", "strmatch", "indexnot", *REGEX_MATCHERS),
}
GIVE_TEXT = {*STRINGS, *REGEX} - _GIVE_NUMBERS
