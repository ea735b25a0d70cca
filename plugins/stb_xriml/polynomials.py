"""Fractional polynomials: their powers, and their columns."""

import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.language import numlist

Curve: TypeAlias = str | float | Sequence[float] | None
Powers: TypeAlias = tuple[float, ...]

_SEARCHED_POWERS = (-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0)
_BEST = re.compile(r"best(?P<degree>[1-3]?)|df\s*(?P<df>[246])")
_MOST_POWERS = 8
_LARGEST_POWER = 10


class Power(NamedTuple):
    """The column x^`power` ln(x)^`logs`."""

    power: float
    logs: int

    def name(self, x: Hashable) -> str:
        """Return the column's label, such as ``age^2*ln(age)``."""
        factors = []
        if self.power:
            factors.append(f"{x}^{self.power:g}")
        if self.logs == 1:
            factors.append(f"ln({x})")
        elif self.logs > 1:
            factors.append(f"ln({x})^{self.logs}")
        return "*".join(factors)

    def values(self, x: pd.Series) -> pd.Series:
        """Return the column's values, missing where they are undefined."""
        with np.errstate(all="ignore"):
            column = x**self.power
            if self.logs:
                column = column * np.log(x) ** self.logs
        return column.where(abs(column) < np.inf)

    def is_undefined_at(self, least_x: float) -> bool:
        """Tell whether the column is undefined for an x as low as this."""
        if self.logs or self.power < 0:
            return least_x <= 0
        return least_x < 0 and self.power % 1 != 0


def columns(powers: Powers) -> list[Power]:
    """Return the columns. Power 0 is ln x; a repeated one gains a factor ln x."""
    terms = []
    for i, power in enumerate(powers):
        repeats = powers[:i].count(power)
        terms.append(Power(power, logs=repeats + 1 if power == 0 else repeats))
    return terms


def labels(x: Hashable, powers: Powers) -> list[str]:
    """Return the labels that `with_columns` gives to a polynomial's columns."""
    return [term.name(x) for term in columns(powers)]


def with_columns(
    frame: pd.DataFrame, x: Hashable, curves: Iterable[Powers]
) -> pd.DataFrame:
    """Return a frame with the columns of some polynomials in x added."""
    ages = frame[x].astype("float64")
    extended = frame.copy(deep=False)
    for term in dict.fromkeys(term for powers in curves for term in columns(powers)):
        extended[term.name(x)] = term.values(ages)
    return extended


def candidates(name: str, curve: Curve) -> list[Powers]:
    """Return the powers given for the curve m, s or g, or all the choices to search."""
    if isinstance(curve, str) and (request := _BEST.fullmatch(curve.strip())):
        degree = _searched_degree(name, request)
        return list(combinations_with_replacement(_SEARCHED_POWERS, degree))
    return [_given_powers(name, curve)]


def _searched_degree(name: str, request: re.Match[str]) -> int:
    """Return how many powers "best", "best2" or "df 4" asks for in a curve."""
    if request["degree"]:
        return int(request["degree"])
    if request["df"]:  # a power and its coefficient take one each
        return int(request["df"]) // 2
    return 2 if name == "m" else 1


def _given_powers(name: str, curve: Curve) -> Powers:
    """Return a curve's powers in order, or refuse them. A constant has none."""
    if curve is None or (np.ndim(curve) and not np.size(curve)):
        return ()
    with suppress(stb.StbError):  # the error below says more
        powers = numlist(curve)
        in_range = all(abs(power) <= _LARGEST_POWER for power in powers)
        if in_range and len(powers) <= _MOST_POWERS:
            return tuple(sorted(powers))
    raise stb.StbError(
        f"{name} takes up to {_MOST_POWERS} powers between -{_LARGEST_POWER} and "
        f"{_LARGEST_POWER}, [] for a constant, or 'best'; got {quote(curve)}."
    )


def read_fp(text: str) -> dict[str, Curve]:
    """Read Stata's ``m:0.5 3, s:1``. A curve that it does not name is constant."""
    before_first, *parts = re.split(r"\b([msg])\s*:", text)
    if not parts or before_first.strip():
        raise stb.StbError(f"Write fp as in 'm:0.5 3, s:1'; got {quote(text)}.")
    names, power_texts = parts[::2], parts[1::2]
    if repeated := [name for name in "msg" if names.count(name) > 1]:
        caution(f"fp gives {listing(repeated)} more than once: only the last counts.")
    curves: dict[str, Curve] = {"m": [], "s": [], "g": None}
    for name, powers in zip(names, power_texts, strict=True):
        curves[name] = powers.strip(" ,") or []
    return curves
