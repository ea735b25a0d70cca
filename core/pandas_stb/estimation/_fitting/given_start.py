"""The starting values that a user gives: by name, or as another fit."""

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError, caution, suggestion
from pandas_stb.estimation._design.parameters import CONSTANT


class _Fitted(Protocol):
    @property
    def params(self) -> pd.Series: ...


StartingValues: TypeAlias = Mapping[str, float] | pd.Series | _Fitted | None


def given_start(start: StartingValues, names: Sequence[str]) -> dict[str, float]:
    """Return starting values under a model's `names`.

    A mapping was typed, so a name that the model lacks is an error. A fit, or its
    ``params``, may be of any other model: what does not apply is skipped.
    """
    if isinstance(start, Mapping):
        return _checked_values(start, names)
    params = start if isinstance(start, pd.Series) else getattr(start, "params", None)
    if not isinstance(params, pd.Series):
        raise StbError("start must map parameter names to values, or be another fit.")
    numbers = pd.to_numeric(params, errors="coerce").astype(float)
    model_names = {
        str(name): _counterpart(str(name), params, names) for name in params.index
    }
    if not any(model_names.values()):
        caution("start has none of the model's parameters, and is not used.")
    values = {}
    for given, value in numbers.items():
        name = model_names[str(given)]
        if name and not np.isnan(value):
            values[name] = float(value)
    return values


def _checked_values(
    start: Mapping[str, float], names: Sequence[str]
) -> dict[str, float]:
    """Return typed starting values as floats; refuse unknown names and non-numbers."""
    values = pd.to_numeric(pd.Series(start, dtype=object), errors="coerce")
    for name, value in values.items():
        if name not in names:
            hint = suggestion(name, names)
            raise StbError(f"start: There is no parameter {name!r}.{hint}")
        if pd.isna(value):
            raise StbError(f"start: The value of {name!r} is not a number.")
    return {str(name): float(value) for name, value in values.items()}


def _counterpart(given: str, params: pd.Series, names: Sequence[str]) -> str | None:
    """Return which of `names` matches the name `given` in another fit's `params`.

    An exact match wins. Otherwise the first equation's prefix is dropped or added, so
    that "y:age" matches "age", and "Intercept" or "const" matches "_cons". Return None
    if nothing matches.
    """
    if given in names:
        return given
    term = given.removeprefix(_first_equation(str(params.index[0])))
    term = CONSTANT if term in ("Intercept", "const") else term
    for name in (term, _first_equation(names[0]) + term):
        if name in names:
            return name
    return None


def _first_equation(first_name: str) -> str:
    """Return what goes before the first equation's terms: "y:", or nothing."""
    equation, colon, _ = first_name.partition(":")
    return equation + colon if colon else ""
