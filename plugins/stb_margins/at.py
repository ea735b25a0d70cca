"""Reading the option at, as Python values or as Stata's text."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import caution, listing, quote
from pandas_stb.estimation import Covariates
from pandas_stb.language import numlist, unquoted
from pandas_stb.sample import Levels

At: TypeAlias = (
    str | Mapping[Hashable, Any] | Sequence[str | Mapping[Hashable, Any]] | None
)
Held: TypeAlias = float | str
"""Where a covariate is held: a number, a level's code, or the name of a statistic."""
HeldValues: TypeAlias = dict[Hashable, list[Held]]
"""One at(): the values of each covariate, of which every combination is taken."""

_OF_NUMBERS = re.compile(r"mean|median|min|max|zero|asobserved|p[1-9][0-9]?")
_OF_FACTORS = re.compile(r"mean|base|asbalanced|asobserved")
# One of: (statistic), name, name=value and name=(list).
_CLAUSE = re.compile(
    r"""\s*(?:\((?P<statistic>\w+)\)|(?P<name>`[^`]+`|[^\s=()]+)
    (?:\s*=\s*(?:\((?P<list>(?:[^()]|\([^()]*\))*)\)|(?P<one>"[^"]*"|[^\s=]+)))?)\s*""",
    re.VERBOSE,
)


def read_at(covariates: Covariates, at: At) -> tuple[list[HeldValues], list[str]]:
    """Return the values that each at() gives its covariates, and any notes.

    Without the option, that is one at() that holds nothing.
    """
    if at is None:
        return [{}], []
    specifications = at if isinstance(at, list | tuple) else [at]
    notes: list[str] = []
    held = [_read_one(covariates, spec, notes) for spec in specifications]
    return held or [{}], notes


def _read_one(covariates: Covariates, spec: object, notes: list[str]) -> HeldValues:
    """Read one at(), a mapping or Stata's text. Add any warnings to `notes`."""
    if isinstance(spec, str):
        spec = _parse(covariates, spec, notes)
    if not isinstance(spec, Mapping):
        raise stb.StbError(
            f"at maps covariates to values, as in {{'age': [20, 40]}}; got "
            f"{quote(spec)}."
        )
    held = {}
    for name, given in spec.items():
        label = covariates.named(name)
        held[label] = _held_values(covariates, label, given)
    return held


def _parse(covariates: Covariates, text: str, notes: list[str]) -> dict[Hashable, str]:
    """Split text such as "age=(20 40) (median) lwt" into each covariate's text.

    A statistic applies to the bare names after it. What is said of a covariate by name
    overrides what is said of _all, _continuous or _factor.
    """
    classes = {
        "_all": covariates.ordered,
        "_continuous": covariates.numeric,
        "_factor": covariates.factors,
    }
    by_class: dict[Hashable, str] = {}
    by_name: dict[Hashable, str] = {}
    given_values: set[Hashable] = set()
    statistic = "mean"
    position = 0
    while position < len(text.rstrip()):
        clause = _CLAUSE.match(text, position)
        if not clause:
            raise stb.StbError(f"at: Expected a covariate at {text[position:][:40]!r}.")
        position = clause.end()
        name = unquoted(clause["name"] or "")
        if clause["statistic"]:
            statistic = clause["statistic"].replace("means", "mean")
        elif name in classes:
            labels = _having_statistic(covariates, classes[name], statistic, name)
            by_class |= dict.fromkeys(labels, statistic)
        else:
            label = covariates.named(name, abbreviated=True)
            values = clause["list"] or clause["one"]
            setting = unquoted(values or statistic)
            if label in given_values and by_name[label] != setting:
                notes.append(
                    caution(
                        f"at sets {quote(label)} more than once, and only the last "
                        f"counts. For several values, write {label}=(A B)."
                    )
                )
            if values:
                given_values.add(label)
            by_name[label] = setting
    return by_class | by_name


def _having_statistic(
    covariates: Covariates, labels: list[Hashable], statistic: str, class_name: str
) -> list[Hashable]:
    """Return the covariates of a class, such as _all, to which a statistic applies."""
    in_data = [label for label in labels if label not in covariates.derived]
    suited = [label for label in in_data if _is_statistic(covariates, label, statistic)]
    if in_data and not suited:
        raise stb.StbError(f"at: ({statistic}) does not apply to {class_name}.")
    return suited


def _is_statistic(covariates: Covariates, label: Hashable, word: str) -> bool:
    """Tell whether a word names a statistic at which this covariate can be held."""
    statistics = _OF_FACTORS if label in covariates.factors else _OF_NUMBERS
    return statistics.fullmatch(word) is not None


def _held_values(covariates: Covariates, label: Hashable, given: Any) -> list[Held]:
    """Return the distinct values at which the option `at` fixes one covariate.

    "20(10)40" gives 20, 30 and 40. A factor's levels become their codes, counted from
    0. The name of a statistic, such as "median", stays a name.
    """
    levels = covariates.rows.levels(label) if label in covariates.factors else None
    held: list[Held] = []
    for value in given if pd.api.types.is_list_like(given) else [given]:
        code = levels.code(value) if levels else None
        if code is not None:
            held.append(code)
        elif isinstance(value, str) and _is_statistic(covariates, label, value):
            held.append(value)
        elif levels is None:
            held += _finite_numbers(label, value)
        else:
            held += _level_codes(label, levels, value)
    if not held:
        raise stb.StbError(f"at gives {quote(label)} no values.")
    return list(dict.fromkeys(held))


def _numbers_or_nan(value: Any) -> list[float]:
    """Read a number, a boolean or a numlist. Anything else gives one NaN."""
    try:
        return numlist(float(value) if isinstance(value, bool | np.bool_) else value)
    except stb.StbError:
        return [np.nan]


def _finite_numbers(label: Hashable, value: object) -> list[float]:
    """Read the number or the numlist at which a numeric covariate is held."""
    numbers = _numbers_or_nan(value)
    if not np.isfinite(numbers).all():
        raise stb.StbError(
            f"at: {quote(label)} takes numbers, or a statistic such as 'mean' or "
            f"'p25'; got {quote(value)}."
        )
    return numbers


def _level_codes(label: Hashable, levels: Levels, value: object) -> list[int]:
    """Return the codes of the factor's levels that a number or a numlist names."""
    codes = []
    for number in _numbers_or_nan(value):
        code = levels.code(number)
        if code is None:
            raise stb.StbError(
                f"at: The factor {quote(label)} has the levels "
                f"{listing(levels.texts)}; got {quote(value)}."
            )
        codes.append(code)
    return codes
