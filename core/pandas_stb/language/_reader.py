"""From the text of an argument to a value of its parameter's type."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from pandas_stb._basics.errors import StbError, UnknownNameError, listing
from pandas_stb._basics.scanner import NUMBER
from pandas_stb.estimation._results.estimates import Estimates
from pandas_stb.expressions import Expression
from pandas_stb.language._annotations import alternatives, role_of
from pandas_stb.language._column_names import (
    named_column,
    spelled_out,
    without_parentheses,
)
from pandas_stb.language._lazy_files import computed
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
_LONGEST_INTEGER = 39  # characters; a longer number is read as a float
_FIRST_AND_LAST = {"f": "1", "l": "-1"}


def _number(text: str) -> int | float:
    """Read a number, as an int if it is written as one."""
    text = text.strip()
    if not _SIGNED.fullmatch(text):
        raise StbError(f"Expected a number; got {text[:40]!r}.")
    is_integer = text.lstrip("+-").isdecimal() and len(text) <= _LONGEST_INTEGER
    return int(text) if is_integer else float(text)


def _constraint_numbers(text: str) -> list[int] | None:
    """Read a list such as ``1, 3-5``, or return None if it is not one."""
    spans = []
    for word in text.replace(",", " ").split():
        ends = _NUMBERS.fullmatch(word)
        if not ends:
            return None
        first, last = ends.groups()
        spans.append(range(int(first), int(last or first) + 1))
    if not spans:
        return None
    if not all(spans) or sum(map(len, spans)) > _MOST_CONSTRAINTS:
        raise StbError(
            f"{text[:40]!r} is no list of up to {_MOST_CONSTRAINTS:,} numbers."
        )
    return [number for span in spans for number in span]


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
        return named_column(self._ungrouped(text), self.frame, self.state.abbreviates)

    def columns(self, text: str, *, repeats: bool = False) -> list[Hashable]:
        """Return the columns of a varlist: each once, unless it may have `repeats`."""
        if self.dry:
            return list(_without_operators(text).split())
        listed = words(join_ranges(self._ungrouped(text))) or [""]
        written = []
        for word in listed:
            written += varlist(self.frame, self._spelled_out(word))
        return written if repeats else list(dict.fromkeys(written))

    def _spelled_out_in_using(self, text: str) -> str:
        """Complete abbreviated column names from the line's ``using`` file."""
        using = pd.DataFrame() if self._using is None else self._using
        return spelled_out(text, using, abbreviated=self.state.abbreviates)

    def _ungrouped(self, text: str) -> str:
        """Remove a varlist's parentheses, unless they are part of a column's name."""
        return text if text in self.frame.columns else without_parentheses(text).strip()

    def _spelled_out(
        self, text: str, wildcards: bool = True, known: Collection[str] = ()
    ) -> str:
        """Complete abbreviated names from the data's columns, except `known` words."""
        return spelled_out(
            text,
            self.frame,
            abbreviated=self.state.abbreviates,
            wildcards=wildcards,
            known=known,
        )

    def terms(self, text: str, fit: Estimates) -> str:
        """Rewrite a varlist or an equation so that it names a fit's coefficients.

        Abbreviations are completed, also inside ``_b[]``, and Stata's marks of base and
        omitted levels are removed: ``1b.rac`` may become ``1.race``.
        """
        text = _COEFFICIENT.sub(
            lambda inner: f"_b[{self.state._coefficient_name(fit, inner[1])}]", text
        )
        known = {parameter.term for parameter in fit.parameters}
        return self._spelled_out(
            without_marks(text), wildcards="=" not in text, known=known
        )

    def expression(self, text: str) -> Expression:
        """Return an expression that can see the session's scalars and results."""
        return Expression(text, self.state)

    def where(self, line: Line) -> Expression | None:
        """Return a line's ``if`` and ``in`` as one condition."""
        condition = None if line.condition is None else self.expression(line.condition)
        if line.rows is None:
            return condition
        if self.dry:
            _row_range(line.rows)
            return condition
        if is_dask(self.frame):
            raise StbError("'in' cannot be used on a Dask frame.")
        first, last = _rows_within(line.rows, len(self.frame))
        rows = f"inrange(`{ROW}`, {first}, {last})"
        return self.expression(f"{rows} & ({line.condition})" if condition else rows)

    def data(self, text: str, *, lazy: bool = False) -> pd.DataFrame:
        """Return the data of the file that a word names.

        A Dask frame in a temporary file is computed, unless it may stay `lazy`.
        """
        if self.dry:
            return pd.DataFrame()
        table = self.state.read(unquoted(text))
        self._using = computed(table) if is_dask(table) and not lazy else table
        return self._using

    def assignment(self, text: str) -> tuple[str | None, str, str | None, str]:
        """Return the parts of ``[type] name[:labels] = rest``."""
        parts = _ASSIGNMENT.fullmatch(text)
        if not parts:
            raise StbError(f"Expected a name, = and a value; got {text[:40]!r}.")
        storage, name, labels, rest = parts.groups()
        return storage, unquoted(name), labels, rest.strip()

    def read(self, text: str, annotation: object) -> Any:
        """Convert an argument's text to a value of its parameter's type, `annotation`.

        The members of a union are tried in order: for ``int | str``, "3" gives 3 and
        "all" gives "all".
        """
        types = [member for member in alternatives(annotation) if member is not bool]
        *earlier, last = types or [str]
        mappings = [member for member in earlier if get_origin(member) is Mapping]
        if mappings and str not in earlier:
            return self._read_as(text, mappings[0])
        for member in earlier:
            with suppress(StbError):
                return self._read_as(text, member)
        if not earlier or last is str or role_of(last):
            return self._read_as(text, last)
        # Of any other last type, such as a Generator, the first one's error says more.
        return self._read_as(text, earlier[0])

    def _read_as(self, text: str, annotation: object) -> object:
        """Read a text as a value of one type, which is no union."""
        role = role_of(annotation)
        if role == "column":
            return self.column(text)
        if role == "expression":
            return self.expression(text)
        if role == "numbers":
            return numlist(text)
        if role and self.dry:
            return _without_operators(text)
        if role == "columns":
            return self._spelled_out(self._ungrouped(text))
        if role in ("terms", "effects"):
            return self._spelled_out(text, wildcards=role == "terms")
        if role == "constraints":
            return self._constraints(text)
        return self._read_python_value(text, annotation)

    def _read_python_value(self, text: str, annotation: object) -> object:
        """Read a number, a choice, a dict, a list or a text, as a type asks."""
        origin = get_origin(annotation)
        if annotation in (int, float):
            return _number(text)
        if origin is Literal:
            return _choice(text.strip(), get_args(annotation))
        if origin in (Mapping, dict):
            return _pairs(text)
        if origin in (tuple, list, Sequence):
            element_type = get_args(annotation)[0]
            elements = [word for word in words(text) if word != ","]
            return [self._read_as(element, element_type) for element in elements]
        if annotation is not str and _SIGNED.fullmatch(text.strip()):
            return _number(text)
        return unquoted(text)

    def _constraints(self, text: str) -> list[str]:
        """Return the equations in the text of a constraints() option.

        The text has either numbers of constraints defined earlier, such as ``1 3-5``,
        or the equations themselves, separated by semicolons.
        """
        numbers = _constraint_numbers(text)
        if numbers is None:
            return text.split(";")
        defined = self.state.constraints
        if unknown := [number for number in numbers if number not in defined]:
            raise StbError(f"Constraint {listing(unknown)} is not defined.")
        return [defined[number] for number in numbers]


def _without_operators(text: str) -> str:
    """Return a varlist as it is, but refuse a time-series operator such as ``L.x``."""
    for operated in _OPERATED.finditer(text):
        if operated[1]:
            hint = time_series_hint(operated[0]) or time_series_hint("L.x")
            raise UnknownNameError(f"{operated[0]!r} is not available.{hint}")
    return text


def _row_range(text: str) -> list[int]:
    """Return the two ends of an ``in`` range. A negative one counts from the end."""
    ends = _RANGE.fullmatch(text)
    if not ends:
        raise StbError(f"'in' takes a range of rows, such as 1/50; got {text[:40]!r}.")
    first, last = ends.groups()
    return [
        int(_FIRST_AND_LAST.get(end.lower(), end)) for end in (first, last or first)
    ]


def _rows_within(text: str, size: int) -> tuple[int, int]:
    """Return the first and last row of an ``in`` range, from 1, among `size` rows."""
    first, last = (end + size + 1 if end < 0 else end for end in _row_range(text))
    if not 1 <= first <= last <= size:
        raise StbError(f"'in {text}' is not a range within the {size:,} rows.")
    return first, last


def _choice(text: str, choices: tuple[object, ...]) -> object:
    """Return the one choice that a word spells or abbreviates."""
    by_name = {str(choice): choice for choice in choices}
    fitting = [text] if text in by_name else begun_by(text, by_name)
    if len(fitting) != 1:
        raise StbError(f"Expected one of {listing(choices)}; got {text[:40]!r}.")
    return by_name[fitting[0]]


def _pairs(text: str) -> dict[str, float]:
    """Read ``m:3, s:1`` or ``a=1 b=2``."""
    text = text.strip()
    numbers = {}
    position = 0
    while position < len(text):
        pair = _PAIR.match(text, position)
        if not pair:
            raise StbError(f"Expected name:value at {text[position:][:40]!r}.")
        numbers[pair[1]] = _number(pair[2])
        position = pair.end()
    return numbers
