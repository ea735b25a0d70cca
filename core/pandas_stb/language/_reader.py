"""From the text of an argument to a value of its parameter's type."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import pandas as pd

from pandas_stb._basics.errors import StbError, UnknownNameError, listing
from pandas_stb._basics.scanner import NUMBER
from pandas_stb.expressions import Expression
from pandas_stb.language._column_names import spelled_out, variable, without_parentheses
from pandas_stb.language._lines import Line, begun_by, unquoted, words
from pandas_stb.language._numlists import numlist
from pandas_stb.language._state import State
from pandas_stb.language._stored_results import without_marks
from pandas_stb.sample._frames import ROW
from pandas_stb.sample._varlist import is_dask, join_ranges, time_series_hint, varlist

_SIGNED = re.compile(rf"[+-]?{NUMBER.pattern}")
_NUMBERS = re.compile(r"([0-9]{1,9})(?:[-/]([0-9]{1,9}))?")
_PAIR = re.compile(r"([^\s,=]+)\s*[:=]\s*([^\s,:=]+)(?:[\s,]+|$)")
_RANGE = re.compile(r"(-?[0-9]{1,18}|[fFlL])(?:\s*/\s*(-?[0-9]{1,18}|[fFlL]))?")
_ASSIGNMENT = re.compile(
    r"(?:(byte|int|long|float|double|str[0-9]*|strL)\s+)?([^\W\d]\w*|`[^`]+`)"
    r"\s*(?::\s*(\w+)\s*)?=(?!=)(.*)",
    re.DOTALL,
)
_COEFFICIENT = re.compile(r"\b_(?:b|coef)\[([^\[\]]*)\]")
_OPERATED = re.compile(
    r"`[^`]*`|(?<![\w.])(?i:c?((?:[LFDS][0-9]*)+|[LFDS]\([^()]*\)))\.([\w(]+)"
)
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


class Reader:
    """Reads the parts of a command line, for a `Syntax`'s parser or a `Statement`.

    Attributes
    ----------
    state : State
        The session.
    dry : bool
        Whether the line is only being checked. There are then no data to consult.
    """

    def __init__(self, state: State, *, dry: bool = False) -> None:
        """Refer to a session."""
        self.state, self.dry = state, dry
        self._using: pd.DataFrame | None = None

    @property
    def frame(self) -> pd.DataFrame:
        """The data, or an empty frame."""
        return pd.DataFrame() if self.state.data is None else self.state.data

    def column(self, text: str) -> Hashable:
        """Return the column that a word names or abbreviates."""
        if self.dry:
            return _without_operators(text)
        return variable(self._ungrouped(text), self.frame, self.state.abbreviates)

    def columns(self, text: str, *, repeats: bool = False) -> list[Hashable]:
        """Return the columns of a varlist: each once, unless it may have `repeats`."""
        if self.dry:
            return list(_without_operators(text).split())
        listed = words(join_ranges(self._ungrouped(text))) or [""]
        each = (varlist(self.frame, self._spelled_out(word)) for word in listed)
        written = [label for labels in each for label in labels]
        return written if repeats else list(dict.fromkeys(written))

    def _spelled_out_in_using(self, text: str) -> str:
        using = pd.DataFrame() if self._using is None else self._using
        return spelled_out(text, using, abbreviated=self.state.abbreviates)

    def _ungrouped(self, text: str) -> str:
        return text if text in self.frame.columns else without_parentheses(text).strip()

    def _spelled_out(
        self, text: str, wildcards: bool = True, known: Collection[str] = ()
    ) -> str:
        return spelled_out(
            text,
            self.frame,
            abbreviated=self.state.abbreviates,
            wildcards=wildcards,
            known=known,
        )

    def terms(self, text: str, fit: Any) -> str:
        """Return a varlist or an equation in a fit's terms, with names spelled out."""
        text = _COEFFICIENT.sub(
            lambda inner: f"_b[{self.state._coefficient_name(fit, inner[1])}]", text
        )
        known = {parameter.term for parameter in fit.parameters}
        return self._spelled_out(without_marks(text), "=" not in text, known)

    def expression(self, text: str) -> Expression:
        """Return an expression that can see the session's scalars and results."""
        return Expression(text, self.state)

    def where(self, line: Line) -> Expression | None:
        """Return a line's ``if`` and ``in`` as one condition."""
        condition = None if line.condition is None else self.expression(line.condition)
        if line.rows is None:
            return condition
        if self.dry:
            _range(line.rows, None)
            return condition
        if is_dask(self.frame):
            raise StbError("'in' cannot be used on a Dask frame.")
        first, last = _range(line.rows, len(self.frame))
        rows = f"inrange(`{ROW}`, {first}, {last})"
        return self.expression(f"{rows} & ({line.condition})" if condition else rows)

    def data(self, text: str) -> pd.DataFrame:
        """Return the data of the file that a word names."""
        if self.dry:
            return pd.DataFrame()
        self._using = self.state.read(unquoted(text))
        return self._using

    def assignment(self, text: str) -> tuple[str | None, str, str | None, str]:
        """Return the parts of ``[type] name[:labels] = rest``."""
        found = _ASSIGNMENT.fullmatch(text)
        if not found:
            raise StbError(f"Expected a name, = and a value; got {text[:40]!r}.")
        return found[1], unquoted(found[2]), found[3], found[4].strip()

    def read(self, text: str, annotation: Any) -> Any:
        """Return the value of the first alternative of the type that fits."""
        *first, last = [own for own in members(annotation) if own is not bool] or [str]
        mappings = [own for own in first if get_origin(own) is Mapping]
        if mappings and str not in first:
            return self._one(text, mappings[0])
        for own in first:
            with suppress(StbError):
                return self._one(text, own)
        # Of any other last type, such as a Generator, the first one's error says more.
        readable = not first or last is str or mark(last)
        return self._one(text, last if readable else first[0])

    def _one(self, text: str, annotation: Any) -> Any:
        origin, kind = get_origin(annotation), mark(annotation)
        if kind == "column":
            return self.column(text)
        if kind == "expression":
            return self.expression(text)
        if kind == "numbers":
            return numlist(text)
        if kind and self.dry:
            return _without_operators(text)
        if kind == "columns":
            return self._spelled_out(self._ungrouped(text))
        if kind in ("terms", "effects"):
            return self._spelled_out(text, wildcards=kind == "terms")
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
        if unknown := [n for n in listed if n not in self.state.constraints]:
            raise StbError(f"Constraint {listing(unknown)} is not defined.")
        return [self.state.constraints[n] for n in listed]


def _without_operators(text: str) -> str:
    """Return a varlist, unless it has a time-series operator."""
    for operated in _OPERATED.finditer(text):
        if operated[1]:
            hint = time_series_hint(operated[0]) or time_series_hint("L.x")
            raise UnknownNameError(f"{operated[0]!r} is not available.{hint}")
    return text


def _range(text: str, size: int | None) -> tuple[int, int]:
    """Return the first and last of some rows. Without a `size` only the form counts."""
    found = _RANGE.fullmatch(text)
    if not found:
        raise StbError(f"'in' takes a range of rows, such as 1/50; got {text[:40]!r}.")
    numbers = [
        int({"f": "1", "l": "-1"}.get(end.lower(), end))
        for end in (found[1], found[2] or found[1])
    ]
    if size is None:
        return numbers[0], numbers[1]
    first, last = (n + size + 1 if n < 0 else n for n in numbers)
    if not 1 <= first <= last <= size:
        raise StbError(f"'in {text}' is not a range within the {size:,} rows.")
    return first, last


def _choice(text: str, choices: tuple[Any, ...]) -> Any:
    by_name = {str(choice): choice for choice in choices}
    fitting = [text] if text in by_name else begun_by(text, by_name)
    if len(fitting) != 1:
        raise StbError(f"Expected one of {listing(choices)}; got {text[:40]!r}.")
    return by_name[fitting[0]]


def _pairs(text: str) -> dict[str, Any]:
    """Read ``m:3, s:1`` or ``a=1 b=2``."""
    text, pairs, position = text.strip(), {}, 0
    while position < len(text):
        found = _PAIR.match(text, position)
        if not found:
            raise StbError(f"Expected name:value at {text[position:][:40]!r}.")
        pairs[found[1]], position = number(found[2]), found.end()
    return pairs
