"""A likelihood model as it is declared: its equations, columns and parameters."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_stb._basics.errors import StbError
from pandas_stb.estimation._design.equations import (
    Ancillary,
    Cuts,
    Equation,
    columns_of,
)
from pandas_stb.estimation._design.parameters import Parameter
from pandas_stb.estimation._design.terms import Term, parse_terms
from pandas_stb.estimation._fitting.options import (
    Settings,
)
from pandas_stb.estimation._fitting.separation import (
    Sides,
)
from pandas_stb.sample import Column, Floats, Sample


class ParsedEquation(NamedTuple):
    """An equation with its regressors."""

    equation: Equation
    terms: list[Term]


class Specification(NamedTuple):
    """A model as it is declared, from which designs are built for any of its rows.

    `data` has the outcome, and then the other columns that the likelihood reads.
    """

    data: list[Hashable]
    equations: list[ParsedEquation]
    ancillary: list[Parameter]
    ordinal: bool
    sides: Sides | None
    settings: Settings


def parsed_equations(
    frame: pd.DataFrame,
    y: Column,
    equations: Sequence[Equation | Ancillary | Cuts],
    ordinal: bool,
) -> list[ParsedEquation]:
    """Parse each linear equation's regressors. An ordinal one is given a constant."""
    parsed = []
    for equation in equations:
        if isinstance(equation, Equation):
            fitted = replace(equation, constant=True) if ordinal else equation
            parsed.append(ParsedEquation(fitted, parse_terms(frame, equation.x, y)))
    return parsed


def columns_used(
    data: list[Hashable], equations: list[ParsedEquation], ordinal: bool
) -> tuple[list[Hashable], list[Hashable]]:
    """Return a model's numeric columns and factors. An ordinal outcome is a factor."""
    terms = [term for parsed in equations for term in parsed.terms]
    offsets = [label for parsed in equations for label in parsed.equation.fixed]
    numeric = [*columns_of(terms, factor=False), *offsets]
    factors = columns_of(terms, factor=True)
    if ordinal:
        return numeric, [*factors, *data]
    return [*data, *numeric], [*factors]


def grids_of(scalars: list[Ancillary], sample: Sample) -> dict[str, Floats]:
    """Return the values at which to scan an ancillary parameter, under its name."""
    grids = {
        scalar.name: np.asarray(scalar.grid(sample), float)
        for scalar in scalars
        if scalar.grid
    }
    if len(grids) > 1:
        raise StbError("Only one ancillary parameter may have a grid.")
    return grids


def distinct_names(parameters: list[Parameter]) -> list[str]:
    """Return the parameters' names, and refuse any that two of them share."""
    names = [parameter.name for parameter in parameters]
    if len(set(names)) < len(names):
        taken = next(name for name in names if names.count(name) > 1)
        raise StbError(f"Two parameters would be named {taken!r}. Rename a column.")
    return names
