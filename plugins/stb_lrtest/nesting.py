"""Whether a larger model has the terms of a smaller one, and leaves them as free."""

from collections import Counter
from collections.abc import Hashable
from functools import partial
from itertools import compress

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Design, Parameter, Triangle
from pandas_stb.sample import Block


def unmatched_terms(small: stb.Estimates, large: stb.Estimates) -> list[str]:
    """Return the smaller fit's terms that none of the larger's could span."""
    if not (small.designs and large.designs):
        return []
    candidates = _one_of_each_term(large)
    return [
        parameter.group or parameter.name
        for parameter in _one_of_each_term(small)
        if not any(_spans(other, parameter) for other in candidates)
    ]


def _offset_columns(fit: stb.Estimates) -> set[Hashable]:
    return {label for design in fit.designs for label in design.equation.fixed}


def _one_of_each_term(fit: stb.Estimates) -> list[Parameter]:
    """Return one parameter for each term of each equation, but for constants."""
    terms = {(p.equation, p.group or p.term): p for p in fit.parameters if p.variables}
    return list(terms.values())


def _spans(large: Parameter, small: Parameter) -> bool:
    """Tell whether the term of `large` could span the term of `small`, by names.

    Both must multiply the same columns, once the factors of `large` are set aside. So
    i.race#c.age spans age, and i.race spans race, but age does not span c.age#c.age.
    Terms of two different named equations never match.
    """
    if large.qualified and small.qualified and large.equation != small.equation:
        return False
    factors = {column for column, level in large.variables if level is not None}

    def other_columns(parameter: Parameter) -> Counter[str]:
        columns = (column for column, _ in parameter.variables)
        return Counter(column for column in columns if column not in factors)

    return other_columns(large) == other_columns(small)


def unmet_constraints(small: stb.Estimates, large: stb.Estimates) -> list[str]:
    """Return the larger fit's constraints that the smaller model does not imply.

    That can be told only if both have the same parameters, but for coefficients that
    the smaller lacks, which are 0.
    """
    places = {p.name: i for i, p in enumerate(large.parameters)}
    has_more_parameters = any(p.name not in places for p in small.parameters)
    if not large.constraints or has_more_parameters:
        return []
    if _offset_columns(small) != _offset_columns(large):
        return []
    size = len(small.parameters)
    origin, basis = np.zeros(size), np.eye(size)
    if small.constraints:
        origin, basis, _ = small.constraints.solve()
    matrix, values = large.constraints.matrix, large.constraints.values
    shared = matrix[:, [places[p.name] for p in small.parameters]]
    # The smaller model is origin + basis @ t, which must meet them for every t.
    unmet = ~np.isclose(shared @ origin, values, 1e-9, 1e-12)
    unmet |= (abs(shared @ basis) > 1e-9 * (abs(shared) @ abs(basis))).any(axis=1)
    # An ancillary parameter that the smaller model lacks need not be 0.
    unknown = [p.ancillary and p.name not in small.params for p in large.parameters]
    unmet &= ~matrix[:, unknown].any(axis=1)
    if not unmet.any() or _is_collinear(large):
        return []
    return list(compress(large.constraints.texts, unmet))


def _is_collinear(fit: stb.Estimates) -> bool:
    """Tell whether a fit has columns that only its constraints identify."""
    return fit.source is not None and any(
        len(fit.source.sum(partial(_triangle, design)).independent()) < len(design)
        for design in fit.designs
    )


def _triangle(design: Design, block: Block) -> Triangle:
    """Return the triangular factor of a block of a design's columns."""
    columns = [design.product(block, unit) for unit in np.eye(len(design))]
    return Triangle.of(np.column_stack(columns))
