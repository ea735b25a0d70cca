"""Checks of a command's options, and the wording of what it finds."""

from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from numbers import Real
from types import ModuleType
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from pandas_stb._basics.errors import (
    MissingExtraError,
    StbError,
    caution,
    listing,
    near_miss,
    plural,
    quote,
    rows_in_words,
    suggestion,
)
from pandas_stb._basics.notes import muted
from pandas_stb._basics.threads import serial_blas
from pandas_stb._meaning.foreign import as_pandas
from pandas_stb._plugins.call_hints import check_call
from pandas_stb._plugins.needs import NeededCommand

__all__ = [
    "NeededCommand",
    "Seed",
    "caution",
    "confidence",
    "generator",
    "listing",
    "muted",
    "near_miss",
    "one_of",
    "plural",
    "positive",
    "quiet",
    "quote",
    "require",
    "rows_in_words",
    "suggestion",
    "whole_number",
]

Seed: TypeAlias = int | np.random.Generator | None
_P = ParamSpec("_P")
_T = TypeVar("_T")


def quiet(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Turn off NumPy's floating-point warnings while the decorated function runs.

    What is undefined becomes NaN, and the command explains it in a note. Every
    BLAS keeps to one thread meanwhile, which is faster on blocks of rows. A frame of
    Polars or Arrow is converted, and a call that does not fit is told what would.
    """

    @wraps(function)
    def quietly(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        given: Any = (as_pandas(args[0]), *args[1:]) if args else args
        try:
            with np.errstate(all="ignore"), serial_blas:
                return function(*given, **kwargs)
        except TypeError as error:
            # With no frame below this one, the function was never entered.
            if error.__traceback__ and not error.__traceback__.tb_next:
                check_call(quietly, args, kwargs)
            raise

    return quietly


def _as_float(value: object) -> float:
    """Return a number as a float, and anything else, even True, as NaN."""
    if type(value) in (int, float):  # which spares the slow test for Real
        return float(value)  # type: ignore[arg-type]
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number else np.nan  # type: ignore[arg-type]


class _Level(float):
    """A proportion that `confidence` has seen, and of which it need not warn again."""


def confidence(level: float) -> float:
    """Return a confidence level, given as 95 or as 0.95, as a proportion.

    A proportion below one half warns: it is more likely to be meant as alpha.
    """
    value = _as_float(level)
    if not (0 < value < 1 or 10 <= value < 100):
        raise StbError(
            "level must be a percentage from 10 to below 100, such as 95, or a "
            f"proportion, such as 0.95; got {quote(level)}."
        )
    if value < 0.5 and not isinstance(level, _Level):
        caution(
            f"level={value:g} asks for {100 * value:g}% confidence. For tests at "
            f"{value:g}, give level={100 - 100 * value:g}."
        )
    proportion = value if value < 1 else value / 100
    return _Level(proportion) if proportion < 0.5 else proportion


def one_of(option: str, value: _T, choices: Sequence[_T]) -> _T:
    """Return `value` if it is among `choices`."""
    if not any(isinstance(value, type(c)) and value == c for c in choices):
        raise StbError(
            f"{option} must be one of {listing(choices, 20)}; got {quote(value)}."
            + suggestion(value, choices)
        )
    return value


def whole_number(option: str, value: object, least: int, most: float = np.inf) -> int:
    """Return `value` as an int if it is a whole number within the bounds."""
    number = _as_float(value)
    if not (number.is_integer() and least <= number <= most):
        bounds = f"from {least} to {most:,}" if most < np.inf else f"of {least} or more"
        raise StbError(f"{option} must be a whole number {bounds}; got {quote(value)}.")
    return int(number)


def positive(option: str, value: object, below: float = np.inf) -> float:
    """Return `value` as a float if it is above 0 and below `below`."""
    number = _as_float(value)
    if not 0 < number < below:
        bound = f" and below {below:g}" if below < np.inf else ""
        raise StbError(f"{option} must be a number above 0{bound}; got {quote(value)}.")
    return number


def generator(seed: Seed) -> np.random.Generator:
    """Return the random generator for a ``seed=`` option."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise StbError(
            "seed must be a whole number of 0 or more, or a NumPy Generator; "
            f"got {quote(seed)}."
        ) from None


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}, which comes with the {extra!r} "
            f"extra: install pandas-stb[{extra}]."
        ) from error
