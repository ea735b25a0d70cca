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


def _written_rules(text: str) -> Iterator[Rule]:
    position = 0
    while position < len(text.rstrip()) or not position:
        rule = _RULE.match(text, position)
        if not rule or not rule[1].replace(",", "").strip():
            raise stb.StbError(
                f"Expected a rule such as (1/5 = 1); got {text[position:][:40]!r}."
            )
        elements = re.sub(r"\s*/\s*", "/", rule[1]).replace(",", " ").split()
        matches = [_element(element) for element in elements]
        yield Rule(matches, _value(rule[2]), rule[3] and unquoted(rule[3]))
        position = rule.end()


def _value(text: str) -> Any:
    return text if text in ("min", "max") else numlist(text)[0]


def _element(word: str) -> str | tuple[float | str, float | str]:
    """Return a keyword, or the ends of a range. A single value is both ends."""
    if ends := _VALUE_OR_RANGE.fullmatch(word):
        return _value(ends[1]), _value(ends[2] or ends[1])
    if keyword := "else" if word == "*" else unabbreviated(word, _KEYWORDS):
        return keyword
    dashed = _DASHED_RANGE.fullmatch(word)
    hint = f" Write a range as {dashed[1]}/{dashed[2]}." if dashed else ""
    raise stb.StbError(f"{word!r} cannot stand in a rule of recode.{hint}")


def rules_of(rules: Any) -> list[Rule]:
    """Return the rules of a text or of a dict, in their order."""
    if isinstance(rules, str):
        return list(_written_rules(rules))
    if not isinstance(rules, Mapping):
        raise stb.StbError("The rules are a dict, such as {(18, 39): 1, 'else': 2}.")
    every = [_rule(key, outcome) for key, outcome in rules.items()]
    return [rule for rule in every if rule.matches]  # an empty set matches nothing


def _rule(key: Any, outcome: Any) -> Rule:
    """Return the rule that an item of a dict stands for."""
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
    ranges = [m for rule in rules for m in rule.matches if isinstance(m, tuple)]
    for low, high in ranges:
        if isinstance(low, Real) and isinstance(high, Real) and _follows(low, high):
            caution(
                f"The range from {code_of(low)} to {code_of(high)} holds no value. "
                "Write the lower end first."
            )


def _follows(first: Any, second: Any) -> bool:
    """Tell whether a value comes after another, as a gap does after any number."""
    if is_gap(first) and is_gap(second):
        return bool(code_of(first) > code_of(second) != ".")
    return is_gap(first) or bool(first > second)
