"""The functions that come with pandas-stb, in one table."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandas_stb._basics.errors import caution
from pandas_stb._plugins.hooks import hookimpl
from pandas_stb.expressions._exact import EXACT_FUNCTIONS, exact, is_exact
from pandas_stb.expressions._functions.date_parsing import DATE_PARSERS
from pandas_stb.expressions._functions.dates import CALENDAR
from pandas_stb.expressions._functions.distributions import DISTRIBUTIONS
from pandas_stb.expressions._functions.mathematics import MATHEMATICS
from pandas_stb.expressions._functions.random_numbers import RANDOM
from pandas_stb.expressions._functions.regex import REGEX, REGEX_GROUPS
from pandas_stb.expressions._functions.strings import NUMBER_TO_TEXT, STRINGS
from pandas_stb.expressions._types import Mask, Value
from pandas_stb.expressions._values import (
    MismatchError,
    choose,
    compare,
    either,
    finite,
    floats,
    gaps,
    is_text,
    numeric,
    truth,
)

_MOST_ARGUMENTS = 255


class Function(NamedTuple):
    """A function and the kinds of its arguments.

    Each is n for a number, s for text or x for either. Those after | are optional, and
    * repeats the last.
    """

    kinds: str
    compute: Callable[..., Value]

    def takes(self, count: int) -> bool:
        """Tell whether it takes so many arguments."""
        needed, _, optional = self.kinds.rstrip("*").partition("|")
        most = _MOST_ARGUMENTS if "*" in self.kinds else len(needed + optional)
        return len(needed) <= count <= most

    def kind(self, place: int) -> str:
        """Return "n", "s" or "x" (number, text, either) for the argument at `place`."""
        letters = self.kinds.replace("|", "").rstrip("*")
        return letters[min(place, len(letters) - 1)]

    def __call__(self, name: str, values: list[Value], *leading: object) -> Value:
        """Check the arguments and compute. What is infinite becomes missing.

        `leading` is what a function of random numbers takes before its arguments.
        """
        for place, value in enumerate(values):
            if self.kind(place) == "s" and not is_text(value):
                raise MismatchError(f"{name}() is given a number in place of text")
        if name in EXACT_FUNCTIONS and any(map(is_exact, values)):
            return EXACT_FUNCTIONS[name](*(exact(numeric(value)) for value in values))
        if name in REGEX_GROUPS:
            return self.compute(floats(values[0]), *values[1:])
        keeps_digits = name in NUMBER_TO_TEXT and is_exact(values[0])
        arguments = [
            floats(value) if self.kind(place) == "n" and not keeps_digits else value
            for place, value in enumerate(values)
        ]
        computed = self.compute(*leading, *arguments)
        if is_text(computed) or is_exact(computed):
            return computed
        computed = np.asarray(computed)[()]
        return finite(computed) if computed.dtype.kind == "f" else computed


def _cond(condition: Value, yes: Value, no: Value, unknown: Value = None) -> Value:
    """Return cond(). A missing condition is true, unless `unknown` is given for it."""
    chosen = choose(truth(condition), yes, no)
    return chosen if unknown is None else choose(gaps(condition), unknown, chosen)


def _inrange(value: Value, low: Value, high: Value) -> Mask:
    """Return where a value is not missing and lies from low to high."""
    return ~either(gaps(value), _beyond("<", value, low), _beyond(">", value, high))


def _beyond(symbol: str, value: Value, limit: Value) -> Mask:
    """Return where ``value symbol limit`` holds, but never for a missing limit."""
    past, unlimited = compare(symbol, value, limit), gaps(limit)
    return past & ~unlimited if unlimited.any() else past


def _inlist(value: Value, *others: Value) -> Mask:
    """Return where a value equals any of the others."""
    return either(*(compare("==", value, other) for other in others))


def _missing(*values: Value) -> Mask:
    """Return where any of the values is missing."""
    return either(*map(gaps, values))


def _summand(values: Value) -> Value:
    """Return what sum() adds up: the values, with 0 for a missing or infinite one."""
    if np.isinf(values).any():
        caution("sum() passes over an infinite value, as it does over a missing one.")
    return np.nan_to_num(values, posinf=0, neginf=0)


# Whoever calls these has said what is to become of missing values.
TESTS_OF_VALUES = ("missing", "mi", "inlist", "inrange")
FUNCTIONS = {
    name: Function._make(definition)
    for name, definition in {
        **MATHEMATICS,
        **DISTRIBUTIONS,
        **RANDOM,
        **STRINGS,
        **REGEX,
        **DATE_PARSERS,
        **CALENDAR,
        "cond": ("xxx|x", _cond),
        "missing": ("x*", _missing),
        "mi": ("x*", _missing),
        "inlist": ("xx*", _inlist),
        "inrange": ("xxx", _inrange),
        "sum": ("n", _summand),  # which Evaluation then accumulates
    }.items()
}


@hookimpl
def stb_functions() -> dict[str, Function]:
    """Offer the bundled functions, which also say what kinds of argument they take."""
    return FUNCTIONS
