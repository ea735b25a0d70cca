"""The rules of recode, from Stata's text or from a dict."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, quote
from pandas_stb.language import numlist, unabbreviated, unquoted
from stb_columns.bounds import code_of, is_gap

_VALUE = (
    r"(?:[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|min\b|max\b|\.[a-z]?)"
)
# (MATCHES = VALUE LABEL), where the parentheses and the label may be left out.
_RULE = re.compile(
    rf'\s*\(?([^=()]+)=\s*({_VALUE})(?![^\s()"`])\s*'
    r'(`".*?"\'|"[^"]*"|[^\s\d.*()"=-][^\s()=]*(?=\s*\)))?\s*\)?'
)
_VALUE_OR_RANGE = re.compile(rf"({_VALUE})(?:/({_VALUE}))?")
_DASHED_RANGE = re.compile(rf"({_VALUE})-({_VALUE})")
_KEYWORDS = ("else", "mis|sing", "nonm|issing")


class Rule(NamedTuple):
    """Values, (low, high) pairs or keywords to match; what they become; a label."""

    matches: list[Any]
    value: Any
    label: str | None = None

    @property
    def ends(self) -> list[Any]:
        """The single values that it matches, and both ends of each of its ranges."""
        return [end for match in self.matches for end in ends_of(match)]


def ends_of(match: object) -> tuple[object, ...]:
    """Return the two ends of a range, or a single value as a tuple."""
    return match if isinstance(match, tuple) else (match,)


def _written_rules(text: str) -> Iterator[Rule]:
    """Yield the rules of Stata's text, of which there must be at least one."""
    position = 0
    while position == 0 or position < len(text.rstrip()):
        rule = _RULE.match(text, position)
        if not rule or not rule[1].replace(",", "").strip():
            raise stb.StbError(
                f"Expected a rule such as (1/5 = 1); got {text[position:][:40]!r}."
            )
        left_side, value, label = rule.groups()
        words = re.sub(r"\s*/\s*", "/", left_side).replace(",", " ").split()
        matches = [_read_match(word) for word in words]
        yield Rule(matches, _read_value(value), unquoted(label) if label else None)
        position = rule.end()


def _read_value(text: str) -> float | str:
    """Return the number or missing value that a text spells; "min" and "max" stay."""
    return text if text in ("min", "max") else numlist(text)[0]


def _read_match(word: str) -> str | tuple[float | str, float | str]:
    """Return a keyword, or the ends of a range. A single value is both ends."""
    if ends := _VALUE_OR_RANGE.fullmatch(word):
        return _read_value(ends[1]), _read_value(ends[2] or ends[1])
    if word == "*":
        return "else"
    if keyword := unabbreviated(word, _KEYWORDS):
        return keyword
    dashed = _DASHED_RANGE.fullmatch(word)
    hint = f" Write a range as {dashed[1]}/{dashed[2]}." if dashed else ""
    raise stb.StbError(f"{word!r} cannot stand in a rule of recode.{hint}")


def rules_of(rules: object) -> list[Rule]:
    """Return the rules of a text or of a dict, in their order."""
    if isinstance(rules, str):
        return list(_written_rules(rules))
    if not isinstance(rules, Mapping):
        raise stb.StbError("The rules are a dict, such as {(18, 39): 1, 'else': 2}.")
    all_rules = [_rule_of_entry(key, outcome) for key, outcome in rules.items()]
    return [rule for rule in all_rules if rule.matches]  # an empty set matches nothing


def _rule_of_entry(key: object, outcome: Any) -> Rule:
    """Return the rule for one entry of a dict, such as (18, 39): (1, "Young")."""
    matches = list(key) if isinstance(key, frozenset | range) else [key]
    matches = [None if match is pd.NA else match for match in matches]
    for match in matches:
        if isinstance(match, tuple) and len(match) != 2:
            raise stb.StbError(
                f"A tuple in a rule is a range, (low, high); got {quote(match)}. For "
                "several values, write a frozenset."
            )
    parts = outcome if isinstance(outcome, tuple) else (outcome,)
    if len(parts) not in (1, 2) or not pd.api.types.is_scalar(parts[0]):
        raise stb.StbError(
            f"A rule gives a value, or (value, label); got {quote(outcome)}."
        )
    return Rule(matches, *parts)


def warn_of_backward_ranges(rules: list[Rule]) -> None:
    """Warn of each range whose ends are the wrong way round."""
    matches = [match for rule in rules for match in rule.matches]
    ranges = [match for match in matches if isinstance(match, tuple)]
    for low, high in ranges:
        if isinstance(low, Real) and isinstance(high, Real) and _comes_after(low, high):
            caution(
                f"The range from {code_of(low)} to {code_of(high)} holds no value. "
                "Write the lower end first."
            )


def _comes_after(first: Any, second: Any) -> bool:
    """Tell whether the range from `first` to `second` is written backwards.

    Stata's order is numbers, then ".", then .a to .z. So 5 to 1 and .a to 9 are.
    """
    if is_gap(first) and is_gap(second):
        # As the upper end of a range, a plain . stands for all gaps.
        return bool(code_of(second) != "." and code_of(first) > code_of(second))
    return is_gap(first) or bool(first > second)
