"""Stata expressions, for ``if`` and for weights. They are parsed, never executed.

A missing number is NaN in arithmetic and larger than any number in a comparison.
"""

import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._dates import as_moments, numbered, unit_of
from pandas_stb._errors import StbError
from pandas_stb._scanner import NUMBER, Scanner
from pandas_stb.checks import quiet, suggestion
from pandas_stb.language._names import variable
from pandas_stb.sample import Bools
from pandas_stb.sample._convert import as_numbers, holds_numbers
from pandas_stb.sample._frames import display_of

_NAME = re.compile(r"`([^`]*)`|[^\W\d]\w*")
_STRING = re.compile(r'"([^"]*)"')
_LEVEL = re.compile(r"([0-9]+)\.(?![eE][+-]?[0-9])(?=[^\W\d])")
_MISSING = re.compile(r"\.([a-z]\b)?")
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "~=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": np.power,
}
_FUNCTIONS: dict[str, tuple[range, Callable[..., Any]]] = {
    "abs": (range(1, 2), np.abs),
    "ceil": (range(1, 2), np.ceil),
    "exp": (range(1, 2), np.exp),
    "float": (range(1, 2), lambda x: np.asarray(x, np.float32).astype(float)),
    "floor": (range(1, 2), np.floor),
    "int": (range(1, 2), np.trunc),
    "ln": (range(1, 2), np.log),
    "log": (range(1, 2), np.log),
    "max": (range(2, 256), lambda *x: reduce(np.fmax, x)),
    "min": (range(2, 256), lambda *x: reduce(np.fmin, x)),
    "mod": (range(2, 3), np.mod),
    "round": (range(1, 3), lambda x, unit=1: np.floor(x / unit + 0.5) * unit),
    "sqrt": (range(1, 2), np.sqrt),
}
_TESTS = {
    "missing": range(1, 256),
    "mi": range(1, 256),
    "inlist": range(2, 256),
    "inrange": range(3, 4),
}


class Value(NamedTuple):
    """Numbers or texts, and for each row whether a missing value decided it."""

    data: Any
    doubtful: Any = np.False_
    dates: Any = None  # the numbers of text that holds dates

    @property
    def is_text(self) -> bool:
        """Whether it is text."""
        return np.asarray(self.data).dtype.kind in "OU"

    @property
    def gaps(self) -> Any:
        """Where it is missing."""
        return self.data == "" if self.is_text else np.isnan(self.data)


@quiet
def evaluate(
    text: str,
    frame: pd.DataFrame,
    sample: Callable[[], Bools] | None = None,
    *,
    numbered: bool = True,
) -> Value:
    """Return an expression's number for each row.

    `sample` gives ``e(sample)``. `numbered` allows ``_n`` and ``_N``.
    """
    parser = _Parser(text, frame, sample, numbered)
    found = parser.numeric(parser.either())
    if parser.peek():
        raise parser.error(
            "Expected an operator", " Equality is ==." * (parser.peek() == "=")
        )
    return Value(*(np.broadcast_to(part, len(frame)) for part in found[:2]))


def truth(value: Value) -> tuple[Any, Any]:
    """Return where a value is true, and where that is in doubt. Missing is true."""
    return value.data != 0, value.doubtful | np.isnan(value.data)


def _number(data: Any, *operands: Value) -> Value:
    doubtful = reduce(operator.or_, (own.doubtful for own in operands), np.False_)
    return Value(np.where(np.isfinite(data), data, np.nan), doubtful)


class _Parser(Scanner):
    def __init__(
        self,
        text: str,
        frame: pd.DataFrame,
        sample: Callable[[], Bools] | None,
        numbered: bool,
    ) -> None:
        super().__init__(text, "expression")
        self.frame, self.sample, self.numbered = frame, sample, numbered

    def numeric(self, value: Value) -> Value:
        if value.dates is not None:
            return Value(value.dates)
        if value.is_text:
            raise self.error("Text is used as a number")
        return value

    def either(self) -> Value:
        return self._logical("|", self._both)

    def _both(self) -> Value:
        return self._logical("&", self._relation)

    def _logical(self, symbol: str, operand: Callable[[], Value]) -> Value:
        left = operand()
        while self.take(symbol):
            (a, doubt_a), (b, doubt_b) = (
                truth(self.numeric(left)),
                truth(self.numeric(operand())),
            )
            decisive = symbol == "|"  # one sure operand of this value settles it
            settled = ((a == decisive) & ~doubt_a) | ((b == decisive) & ~doubt_b)
            left = Value(
                (a | b if decisive else a & b) * 1.0, (doubt_a | doubt_b) & ~settled
            )
        return left

    def _relation(self) -> Value:
        left = self._chain("+-", self._product)
        while symbol := self.take(*_RELATIONS):
            left = self._compared(symbol, left, self._chain("+-", self._product))
        return left

    def _compared(self, symbol: str, left: Value, right: Value) -> Value:
        if left.is_text != right.is_text:
            if left.dates is None and right.dates is None:
                raise self.error("Text is compared with a number")
            left, right = self.numeric(left), self.numeric(right)
        a, b = (
            v.data if v.is_text else np.where(v.gaps, np.inf, v.data)
            for v in (left, right)
        )
        holds = np.asarray(_RELATIONS[symbol](a, b), dtype=bool)
        # A comparison with . or "" is about missing values, and so in no doubt.
        deliberate = any(np.ndim(v.data) == 0 and v.gaps for v in (left, right))
        gaps = np.False_ if deliberate else np.asarray(left.gaps | right.gaps)
        return Value(holds * 1.0, left.doubtful | right.doubtful | gaps)

    def _product(self) -> Value:
        return self._chain("*/", self._power)

    def _chain(self, symbols: str, operand: Callable[[], Value]) -> Value:
        left = operand()
        while symbol := self.take(*symbols):
            a, b = self.numeric(left), self.numeric(operand())
            left = _number(
                np.where(a.gaps | b.gaps, np.nan, _ARITHMETIC[symbol](a.data, b.data)),
                a,
                b,
            )
        return left

    def _power(self) -> Value:
        """Read a power. A minus sign before it negates the whole of it."""
        return self._chain("^", self._unary)

    def _unary(self) -> Value:
        symbol = self.take("!", "~", "-", "+")
        if not symbol:
            return self._operand()
        with self.nested():
            value = self.numeric(self._power() if symbol in "+-" else self._unary())
        if symbol in "+-":
            return value._replace(data=-value.data if symbol == "-" else value.data)
        holds, doubtful = truth(value)
        return Value(~holds * 1.0, doubtful)

    def _operand(self) -> Value:
        if self.take("("):
            with self.nested():
                value = self.either()
            self.expect(")")
            return value
        if text := self.match(_STRING):
            return Value(np.array(text[1], dtype=object))
        if level := self.match(_LEVEL):
            with self.nested():
                return self._compared(
                    "==", self._operand(), Value(np.float64(level[1]))
                )
        if number := self.match(NUMBER):
            return _number(np.float64(number[0]))
        if missing := self.match(_MISSING):
            if missing[1]:
                raise self.error(
                    "Extended missing values are not kept apart", " Use missing()."
                )
            return Value(np.float64("nan"))
        name = self.match(_NAME)
        if not name:
            raise self.error("Expected a value")
        if name[1] is None and self.text.startswith("(", self.position):
            return self._call(name[0])
        return self._variable(name[0])

    def _variable(self, name: str) -> Value:
        if name in ("_n", "_N"):
            if not self.numbered:
                raise StbError(f"{name} cannot be used with by, or on a Dask frame.")
            size = len(self.frame)
            return Value(np.arange(1.0, size + 1) if name == "_n" else np.float64(size))
        label = variable(name, self.frame)
        values = self.frame[label]
        display = display_of(self.frame, label)
        dates = None
        if (moments := as_moments(values, display)) is not None:
            dates = numbered(moments, unit_of(values, moments, display))
            if pd.api.types.infer_dtype(values) != "string":
                return Value(dates)
        kinds = (
            values.cat.categories.to_series() if values.dtype == "category" else values
        )
        if holds_numbers(kinds) or values.dtype.kind in "mMc":
            return Value(as_numbers(values, label).astype(float))
        texts = values.astype(object).where(values.notna(), "").astype(str)
        return Value(texts.to_numpy(object), dates=dates)

    def _call(self, name: str) -> Value:
        self.expect("(")
        if name == "e" and self.take("sample)"):
            if self.sample is None:
                raise StbError("e(sample) cannot be used here.")
            return Value(self.sample() * 1.0)
        counts = _TESTS | {key: count for key, (count, _) in _FUNCTIONS.items()}
        if name not in counts:
            self.position -= len(name) + 1
            raise self.error("No such function", suggestion(name, counts))
        with self.nested():
            values = [self.either()]
            while self.take(","):
                values.append(self.either())
        if len(values) not in counts[name]:
            raise self.error(f"{name}() cannot take {len(values)} arguments")
        self.expect(")")
        if name in _TESTS:
            return Value(np.asarray(self._test(name, *values), dtype=float))
        return _number(
            _FUNCTIONS[name][1](*(self.numeric(v).data for v in values)), *values
        )

    def _test(self, name: str, first: Value, *others: Value) -> Any:
        def holds(symbol: str, other: Value) -> Any:
            return self._compared(symbol, first, other).data != 0

        if name == "inlist":
            return reduce(operator.or_, (holds("==", other) for other in others))
        if name == "inrange":
            low, high = others
            return (
                ~np.asarray(first.gaps)
                & (low.gaps | holds(">=", low))
                & holds("<=", high)
            )
        return reduce(operator.or_, (value.gaps for value in (first, *others)))
