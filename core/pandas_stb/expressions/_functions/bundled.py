"""The functions that come with pandas-stb, in one table."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pandas_stb._basics.errors import caution
from pandas_stb._plugins.hooks import hookimpl
from pandas_stb.expressions._exact import EXACTLY, exact, is_exact
from pandas_stb.expressions._functions.dates import CALENDAR
from pandas_stb.expressions._functions.mathematics import MATHEMATICS, RANDOM
from pandas_stb.expressions._functions.strings import (
    GROUPS,
    STRINGS,
    WRITERS,
    matched_group,
)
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
    compute: Callable[..., Any]

    def takes(self, count: int) -> bool:
        """Tell whether it takes so many arguments."""
        needed, _, optional = self.kinds.rstrip("*").partition("|")
        most = _MOST_ARGUMENTS if "*" in self.kinds else len(needed + optional)
        return len(needed) <= count <= most

    def kind(self, place: int) -> str:
        """Return the kind of an argument."""
        letters = self.kinds.replace("|", "").rstrip("*")
        return letters[min(place, len(letters) - 1)]

    def __call__(self, name: str, values: list[Any], *first: Any) -> Any:
        """Check the arguments and compute. What is infinite becomes missing."""
        for i, value in enumerate(values):
            if self.kind(i) == "s" and not is_text(value):
                raise MismatchError(f"{name}() is given a number in place of text")
        if name in EXACTLY and any(map(is_exact, values)):
            return EXACTLY[name](*(exact(numeric(value)) for value in values))
        if name in GROUPS:
            return self.compute(floats(values[0]), *values[1:])
        keeps_digits = name in WRITERS and is_exact(values[0])
        arguments = [
            floats(value) if self.kind(i) == "n" and not keeps_digits else value
            for i, value in enumerate(values)
        ]
        result = self.compute(*first, *arguments)
        if is_text(result) or is_exact(result):
            return result
        result = np.asarray(result)[()]
        return finite(result) if result.dtype.kind == "f" else result


def _cond(condition: Any, yes: Any, no: Any, unknown: Any = None) -> Any:
    chosen = choose(truth(condition), yes, no)
    return chosen if unknown is None else choose(gaps(condition), unknown, chosen)


def _inrange(value: Any, low: Any, high: Any) -> Any:
    return ~either(gaps(value), _beyond("<", value, low), _beyond(">", value, high))


def _beyond(symbol: str, value: Any, limit: Any) -> Any:
    """Return where a value is past a limit. A missing limit is none."""
    past, unlimited = compare(symbol, value, limit), gaps(limit)
    return past & ~unlimited if unlimited.any() else past


def _inlist(value: Any, *others: Any) -> Any:
    return either(*(compare("==", value, other) for other in others))


def _missing(*values: Any) -> Any:
    return either(*map(gaps, values))


def _summand(values: Any) -> Any:
    if np.isinf(values).any():
        caution("sum() passes over an infinite value, as it does over a missing one.")
    return np.nan_to_num(values, posinf=0, neginf=0)


TESTS = ("missing", "mi", "inlist", "inrange")
FUNCTIONS = {
    name: Function._make(definition)
    for name, definition in {
        **MATHEMATICS,
        **RANDOM,
        **STRINGS,
        **CALENDAR,
        "cond": ("xxx|x", _cond),
        "missing": ("x*", _missing),
        "mi": ("x*", _missing),
        "inlist": ("xx*", _inlist),
        "inrange": ("xxx", _inrange),
        "sum": ("n", _summand),  # which Evaluation then accumulates
        # The Planner adds the arguments of the last regexm().
        **dict.fromkeys(GROUPS, ("n", matched_group)),
    }.items()
}


@hookimpl
def stb_functions() -> dict[str, Function]:
    """Offer the bundled functions, which also say what kinds of argument they take."""
    return FUNCTIONS
