"""Functions of regular expressions, which are Python's with POSIX's classes."""

import re
from collections.abc import Callable
from functools import lru_cache

from pandas_stb._basics.errors import StbError
from pandas_stb.expressions._types import (
    FunctionTable,
    Text,
)
from pandas_stb.expressions._values import vectorized

# An escape, a class such as [:digit:] on its own, or a set of characters.
_SET = re.compile(r"\\.|(?P<bare>\[:\w+:\])|\[(?:\[:\w+:\]|\\.|[^\]\\])++\]")
_POSIX_CLASSES = {
    "alpha": "A-Za-z",
    "digit": "0-9",
    "alnum": "A-Za-z0-9",
    "space": r"\s",
    "upper": "A-Z",
    "lower": "a-z",
    "punct": r"!-/:-@\[-`{-~",
}
_EVERY_MATCH = 0  # as re.sub counts


@lru_cache(maxsize=64)
def _compile(pattern: str, ignore_case: bool = False) -> re.Pattern[str]:
    """Compile a pattern that may have POSIX's classes, such as [:digit:]."""
    in_sets = _SET.sub(
        lambda part: f"[{part[0]}]" if part["bare"] else part[0], pattern
    )
    with_ranges = re.sub(
        r"\[:(\w+):\]", lambda name: _POSIX_CLASSES.get(name[1], name[0]), in_sets
    )
    try:
        # Python warns that it may one day give "[[" and "--" a meaning.
        escaped = re.sub(r"(?<=\[)\[|(?<=([-&~|]))\1", r"\\\g<0>", with_ranges)
        return re.compile(escaped, re.IGNORECASE if ignore_case else 0)
    except (re.error, RecursionError, OverflowError) as error:
        raise StbError(
            f"{pattern[:40]!r} is not a regular expression: {error}."
        ) from None


def _matches(text: str, pattern: str, ignore_case: float = 0) -> bool:
    return bool(_compile(pattern, bool(ignore_case)).search(text))


def _group_text(match: re.Match[str], number: float) -> str:
    """Return a numbered group of a match, or "" if there is none or it took no part."""
    if not 0 <= number <= match.re.groups:
        return ""
    return match[int(number)] or ""


def _matched_group(
    number: float, text: str, pattern: str, ignore_case: float = 0
) -> str:
    """Return a group of the pattern's first match in a text, or ""."""
    match = _compile(pattern, bool(ignore_case)).search(text)
    return _group_text(match, number) if match else ""


def _replacer(count: int, fills_groups: bool) -> Callable[..., Text]:
    """Return a function that replaces `count` matches of a pattern in each row.

    If it `fills_groups`, $1 to $9 in the new text stand for the match's groups.
    """

    def replace(text: str, pattern: str, new: str, ignore_case: float = 0) -> str:
        def replacement(match: re.Match[str]) -> str:
            if not fills_groups:
                return new
            return re.sub(
                r"\$([0-9])", lambda mark: _group_text(match, int(mark[1])), new
            )

        return _compile(pattern, bool(ignore_case)).sub(replacement, text, count=count)

    return vectorized(replace, text=True)


REGEX_MATCHERS = ("regexm", "ustrregexm", "regexmatch")
REGEX_GROUPS = ("regexs", "ustrregexs")
REGEX: FunctionTable = {
    **dict.fromkeys(REGEX_MATCHERS, ("ss|n", vectorized(_matches))),
    "regexr": ("sss", _replacer(1, fills_groups=False)),
    "ustrregexrf": ("sss|n", _replacer(1, fills_groups=True)),
    "ustrregexra": ("sss|n", _replacer(_EVERY_MATCH, fills_groups=True)),
    # The Planner adds the arguments of the last regexm().
    **dict.fromkeys(REGEX_GROUPS, ("n", vectorized(_matched_group, text=True))),
}
