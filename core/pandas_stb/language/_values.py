"""From the text of an argument to a value of its parameter's type."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import pandas as pd

from pandas_stb._errors import StbError, listing
from pandas_stb._scanner import NUMBER
from pandas_stb.language._lines import unquoted, words
from pandas_stb.language._names import spelled_out, variable

_SIGNED = re.compile(rf"[+-]?{NUMBER.pattern}")
_NUMBERS = re.compile(r"([0-9]{1,9})(?:[-/]([0-9]{1,9}))?")
_PAIR = re.compile(r"([^\s,=]+)\s*[:=]\s*([^\s,:=]+)(?:[\s,]+|$)")
_MOST_CONSTRAINTS = 2000


def members(annotation: Any) -> list[Any]:
    """Return the alternatives of a union, but None."""
    union = get_origin(annotation) in (Union, UnionType)
    return (
        [own for own in get_args(annotation) if own is not NoneType]
        if union
        else [annotation]
    )


def mark(annotation: Any) -> str:
    """Return "column", "terms" or the like for one of the core's marked types."""
    marked = [own for own in members(annotation) if get_origin(own) is Annotated]
    return str(get_args(marked[0])[1]) if marked else ""


def number(text: str) -> int | float:
    """Read a number, as an int if it is written as one."""
    if not _SIGNED.fullmatch(text := text.strip()):
        raise StbError(f"Expected a number; got {text[:40]!r}.")
    return (
        int(text) if text.lstrip("+-").isdecimal() and len(text) < 40 else float(text)
    )


def numbers_in(text: str) -> list[int] | None:
    """Read a list such as ``1, 3-5``, or return None if it is not one."""
    found = [_NUMBERS.fullmatch(word) for word in text.replace(",", " ").split()]
    spans = [range(int(m[1]), int(m[2] or m[1]) + 1) for m in found if m]
    if not spans or len(spans) < len(found):
        return None
    if not all(spans) or sum(map(len, spans)) > _MOST_CONSTRAINTS:
        raise StbError(
            f"{text[:40]!r} is no list of up to {_MOST_CONSTRAINTS:,} numbers."
        )
    return [n for span in spans for n in span]


class Reader(NamedTuple):
    """What a value may refer to: the data's columns, and numbered constraints."""

    frame: pd.DataFrame
    constraints: Mapping[int, str]

    def read(self, text: str, annotation: Any) -> Any:
        """Return the value of the first alternative of the type that fits."""
        *first, last = [own for own in members(annotation) if own is not bool] or [str]
        mappings = [own for own in first if get_origin(own) is Mapping]
        if mappings and str not in first:
            return self._one(text, mappings[0])
        for own in first:
            with suppress(StbError):
                return self._one(text, own)
        return self._one(text, last if not first or mark(last) else first[0])

    def _one(self, text: str, annotation: Any) -> Any:
        origin, kind = get_origin(annotation), mark(annotation)
        if kind == "column":
            return variable(text, self.frame)
        if kind in ("columns", "terms", "effects"):
            return spelled_out(text, self.frame, wildcards=kind != "effects")
        if kind == "constraints":
            return self._constraints(text)
        if annotation in (int, float):
            return number(text)
        if origin is Literal:
            return _choice(text.strip(), get_args(annotation))
        if origin in (Mapping, dict):
            return _pairs(text)
        if origin in (tuple, list, Sequence):
            own = get_args(annotation)[0]
            return [self._one(word, own) for word in words(text) if word != ","]
        if annotation is not str and _SIGNED.fullmatch(text.strip()):
            return number(text)
        return unquoted(text)

    def _constraints(self, text: str) -> list[str]:
        listed = numbers_in(text)
        if listed is None:
            return text.split(";")
        if unknown := [n for n in listed if n not in self.constraints]:
            raise StbError(f"Constraint {listing(unknown)} is not defined.")
        return [self.constraints[n] for n in listed]


def _choice(text: str, choices: tuple[Any, ...]) -> Any:
    found = [c for c in choices if str(c) == text] or [
        c for c in choices if str(c).startswith(text)
    ]
    if len(found) != 1:
        raise StbError(f"Expected one of {listing(choices)}; got {text[:40]!r}.")
    return found[0]


def _pairs(text: str) -> dict[str, Any]:
    """Read ``m:3, s:1`` or ``a=1 b=2``."""
    text, pairs, position = text.strip(), {}, 0
    while position < len(text):
        found = _PAIR.match(text, position)
        if not found:
            raise StbError(f"Expected name:value at {text[position:][:40]!r}.")
        pairs[found[1]], position = number(found[2]), found.end()
    return pairs
