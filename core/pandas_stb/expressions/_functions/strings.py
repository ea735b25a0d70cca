"""Functions of text. Lengths and positions count characters, from 1."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import lru_cache
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._basics.scanner import NUMBER
from pandas_stb._meaning.gaps import NAMES, tagged
from pandas_stb._meaning.numbers import EXACT
from pandas_stb.expressions._exact import exact, is_exact, nearest, rounded
from pandas_stb.expressions._formats import formatted
from pandas_stb.expressions._values import as_series, each, finite

_SIGNED = re.compile(rf"[-+]?{NUMBER.pattern}")
_LONG_WHOLE = re.compile(r"\s*([-+]?[0-9]{16,308})(?:\.0*)?\s*")
# An escape, a class such as [:digit:] on its own, or a set of characters.
_SET = re.compile(r"\\.|(?P<bare>\[:\w+:\])|\[(?:\[:\w+:\]|\\.|[^\]\\])++\]")
_CLASSES = {"alpha": "A-Za-z", "digit": "0-9", "alnum": "A-Za-z0-9", "space": r"\s"}
_CLASSES |= {"upper": "A-Z", "lower": "a-z", "punct": r"!-/:-@\[-`{-~"}


def real(text: str) -> float:
    """Return the number that a text spells, or else a missing one."""
    if _SIGNED.fullmatch(text := text.strip()):
        return float(text)
    return float(tagged(NAMES.index(text))) if text in NAMES else nan


def spells_long_numbers(text: str | pd.Series) -> bool:
    """Tell whether any text is a whole number of more digits than a float holds."""
    texts = as_series(text, 1)
    return any(map(_long_number, texts[texts.str.len() >= 16].tolist()))


def _long_number(text: str) -> int | None:
    digits = _LONG_WHOLE.fullmatch(text)
    return int(digits[1]) if digits and abs(int(digits[1])) >= EXACT else None


def _real(text: str | pd.Series) -> Any:
    """Return `real` for each text, with every digit of a long whole number."""
    numbers = finite(each(real)(text))
    if not np.any(abs(numbers) >= EXACT) or not spells_long_numbers(text):
        return numbers
    cells = exact(np.atleast_1d(numbers))
    for row, spelled in enumerate(as_series(text, 1).tolist()):
        cells[row] = _long_number(spelled) or cells[row]
    return cells.reshape(np.shape(numbers))


def _string(value: Any, display: Any = None) -> Any:
    numbers = nearest(value) if is_exact(value) else value
    if display is None and np.any((abs(numbers) >= 1e7) & (numbers % 1 == 0)):
        caution(
            "string() writes a whole number of over seven digits as 1.23e+07, as Stata "
            'does. To keep every digit, give it a format: string(x, "%20.0f").'
        )
    return each(_written, text=True)(value, "%9.0g" if display is None else display)


def _written(number: Any, display: str) -> str:
    if isinstance(number, int) and isnan(nearest(np.array(number, object))):
        number = nan  # beyond any format
    elif isinstance(number, Fraction):
        is_whole = number.denominator == 1
        number = int(number) if is_whole else float(rounded(np.array(number, object)))
    return formatted(number, display).strip()


def _method(name: str, *arguments: Any) -> Callable[[Any], Any]:
    """Return a method that Python's text and pandas' both have."""
    return lambda text: getattr(getattr(text, "str", text), name)(*arguments)


def _length(text: Any) -> Any:
    return np.float64(len(text)) if isinstance(text, str) else text.str.len().to_numpy()


def _part(text: str, start: float, length: float) -> str:
    if isnan(start) or length < 0 or not 1 <= abs(start) <= len(text):
        return ""
    rest = text[int(start) - 1 if start > 0 else int(start) :]
    return rest if isnan(length) else rest[: int(length)]


def _substr(text: Any, start: Any, length: Any) -> Any:
    fixed = np.ndim(start) == np.ndim(length) == 0
    if isinstance(text, pd.Series) and fixed and 1 <= start < 1e9 and 0 <= length < 1e9:
        return text.str.slice(int(start) - 1, int(start) - 1 + int(length))
    return each(_part, text=True)(text, start, length)


def _replaced(text: str, old: str, new: str, times: float) -> str:
    most = -1 if isnan(times) else int(min(max(times, 0), len(text)))
    return text.replace(old, new, most) if old else text


def _subinstr(text: Any, old: Any, new: Any, times: Any) -> Any:
    fixed = np.ndim(old) == np.ndim(new) == np.ndim(times) == 0
    if isinstance(text, pd.Series) and fixed and old and np.isnan(times):
        return text.str.replace(old, new, regex=False)
    return each(_replaced, text=True)(text, old, new, times)


def _subinword(text: str, old: str, new: str, times: float) -> str:
    most = 0 if isnan(times) else int(min(times, len(text)))
    if not old or times < 1:
        return text
    return re.sub(rf"(?<!\S){re.escape(old)}(?!\S)", lambda _: new, text, count=most)


def _word(text: str, place: float) -> str:
    words = text.split()
    if not 1 <= abs(place) <= len(words):
        return ""
    return words[int(place) - 1 if place > 0 else int(place)]


def _proper(text: str) -> str:
    return re.sub(r"[^\W\d_]+", lambda word: word[0].capitalize(), text)


def _first_not_in(text: str, allowed: str) -> int:
    return next((i for i, letter in enumerate(text, 1) if letter not in allowed), 0)


def _left(text: str, count: float) -> str:
    return text[: int(count)] if count > 0 else ""


def _right(text: str, count: float) -> str:
    return text[-int(count) :] if count >= 1 else ""


def _plural(count: float, singular: str, change: str = "+s") -> str:
    if abs(count) == 1:
        return singular
    if change[:1] == "+":
        return singular + change[1:]
    return singular.removesuffix(change[1:]) if change[:1] == "-" else change


def _unicode(code: float) -> str:
    surrogate = 0xD800 <= code < 0xE000
    return chr(int(code)) if 0 < code < 0x110000 and not surrogate else ""


def _to_name(text: str) -> str:
    return re.sub(r"^(?=\d)|\W", "_", text)[:32]


@lru_cache(maxsize=64)
def _compiled(pattern: str, ignore_case: bool = False) -> re.Pattern[str]:
    plain = _SET.sub(lambda part: f"[{part[0]}]" if part["bare"] else part[0], pattern)
    plain = re.sub(r"\[:(\w+):\]", lambda name: _CLASSES.get(name[1], name[0]), plain)
    try:
        # Python warns that it may one day give "[[" and "--" a meaning.
        plain = re.sub(r"(?<=\[)\[|(?<=([-&~|]))\1", r"\\\g<0>", plain)
        return re.compile(plain, re.IGNORECASE if ignore_case else 0)
    except (re.error, RecursionError, OverflowError) as error:
        raise StbError(
            f"{pattern[:40]!r} is not a regular expression: {error}."
        ) from None


def _matches(text: str, pattern: str, ignore_case: float = 0) -> bool:
    return bool(_compiled(pattern, bool(ignore_case)).search(text))


def _group(number: float, text: str, pattern: str, ignore_case: float = 0) -> str:
    found = _compiled(pattern, bool(ignore_case)).search(text)
    return (
        (found[int(number)] or "") if found and 0 <= number <= found.re.groups else ""
    )


def _substitution(times: int, groups: bool) -> Callable[..., Any]:
    def substituted(text: str, pattern: str, new: str, ignore_case: float = 0) -> str:
        def replacement(found: re.Match[str]) -> str:
            def group(own: re.Match[str]) -> str:
                return (
                    (found[int(own[1])] or "") if int(own[1]) <= found.re.groups else ""
                )

            return re.sub(r"\$([0-9])", group, new) if groups else new

        return _compiled(pattern, bool(ignore_case)).sub(replacement, text, count=times)

    return each(substituted, text=True)


matched_group = each(_group, text=True)
MATCHERS = ("regexm", "ustrregexm", "regexmatch")
WRITERS = ("string", "strofreal")
GROUPS = ("regexs", "ustrregexs")
_PLAIN: dict[str, tuple[str, Callable[..., Any]]] = {
    "lower": ("s", _method("lower")),
    "upper": ("s", _method("upper")),
    "trim": ("s", _method("strip", " ")),
    "ltrim": ("s", _method("lstrip", " ")),
    "rtrim": ("s", _method("rstrip", " ")),
    "itrim": ("s", each(lambda t: re.sub(r"(?<=[^ ]) +(?=[^ ])", " ", t), text=True)),
    "proper": ("s", each(_proper, text=True)),
    "reverse": ("s", each(lambda text: text[::-1], text=True)),
}
_POSITIONS: dict[str, tuple[str, Callable[..., Any]]] = {
    "strlen": ("s", _length),
    "strpos": ("ss", each(lambda text, part: text.find(part) + 1)),
    "strrpos": ("ss", each(lambda text, part: text.rfind(part) + 1)),
    "substr": ("snn", _substr),
    "subinstr": ("sssn", _subinstr),
}
STRINGS: dict[str, tuple[str, Callable[..., Any]]] = {
    **{
        form + name: own for name, own in _PLAIN.items() for form in ("", "str", "ustr")
    },
    **{form + name: own for name, own in _POSITIONS.items() for form in ("", "u")},
    **dict.fromkeys(MATCHERS, ("ss|n", each(_matches))),
    **dict.fromkeys(WRITERS, ("n|s", _string)),
    "length": _POSITIONS["strlen"],
    "index": _POSITIONS["strpos"],
    "ustrtrim": ("s", _method("strip")),
    "ustrltrim": ("s", _method("lstrip")),
    "ustrrtrim": ("s", _method("rstrip")),
    "real": ("s", _real),
    "word": ("sn", each(_word, text=True)),
    "wordcount": ("s", each(lambda text: len(text.split()))),
    "subinword": ("sssn", each(_subinword, text=True)),
    "strmatch": ("ss", each(lambda t, own: fnmatchcase(t, own.replace("[", "[[]")))),
    "strtoname": ("s", each(_to_name, text=True)),
    "char": (
        "n",
        each(lambda code: chr(int(code)) if 0 < code < 256 else "", text=True),
    ),
    "uchar": ("n", each(_unicode, text=True)),
    "indexnot": ("ss", each(_first_not_in)),
    "ustrleft": ("sn", each(_left, text=True)),
    "ustrright": ("sn", each(_right, text=True)),
    "plural": ("ns|s", each(_plural, text=True)),
    "regexr": ("sss", _substitution(1, groups=False)),
    "ustrregexrf": ("sss|n", _substitution(1, groups=True)),
    "ustrregexra": ("sss|n", _substitution(0, groups=True)),
}
_GIVE_NUMBERS = {
    *(form + name for name in ("strlen", "strpos", "strrpos") for form in ("", "u")),
    *("length", "index", "real", "wordcount", "strmatch", "indexnot", *MATCHERS),
}
GIVE_TEXT = {*STRINGS, *GROUPS} - _GIVE_NUMBERS
