"""Each term's hypothesis, as a matrix of contrasts of the coefficients.

The hypotheses are built on a column for every cell, so that no base level matters.
Those columns are collinear. Throughout, each column of `dependent` is a combination of
them that is zero, and a function is estimable if it is orthogonal to all of these.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from pandas_stb.estimation import Design, LinearFit, Parameter, Term, dependencies
from pandas_stb.sample import Bools, Floats, Sample

_TOLERANCE = 1e-9


class Effect(NamedTuple):
    """A term, whatever its order: its factors, and its covariates with their powers."""

    factors: frozenset[str]
    covariates: frozenset[tuple[str, int]]

    def contains(self, other: "Effect") -> bool:
        """Return whether this is `other` crossed with further factors."""
        return self.factors > other.factors and self.covariates == other.covariates


def term_hypotheses(
    fit: LinearFit, sample: Sample, terms: list[Term], sequential: bool
) -> list[tuple[Term, Floats]]:
    """Return each distinct term, with the contrasts that its test sets to zero."""
    distinct: dict[Effect, Term] = {}
    for term in terms:
        distinct.setdefault(_effect_of_term(term), term)
    design, _ = Design.build(
        fit.designs[0].equation, without_base_levels(distinct.values()), sample
    )
    parameters, dependent = dependencies(design)
    column_effects = list(map(_effect_of_parameter, parameters))
    if sequential:
        matrices = _sequential_hypotheses(distinct, column_effects, dependent, design)
    else:
        matrices = _partial_hypotheses(distinct, column_effects, dependent)
    column_of = {_identity(parameter): j for j, parameter in enumerate(parameters)}
    fitted = [column_of[_identity(parameter)] for parameter in fit.parameters]
    return [
        (term, matrix[:, fitted])
        for term, matrix in zip(distinct.values(), matrices, strict=True)
    ]


def without_base_levels(terms: Iterable[Term]) -> list[Term]:
    """Return the terms with a column for every level of each factor, as by ``ibn.``."""
    return [
        tuple(
            variable._replace(base="n") if variable.factor else variable
            for variable in term
        )
        for term in terms
    ]


def _effect_of_term(term: Term) -> Effect:
    """Return a term's factors and covariates, without their order."""
    factors = frozenset(str(variable.label) for variable in term if variable.factor)
    powers = Counter(str(variable.label) for variable in term if not variable.factor)
    return Effect(factors, frozenset(powers.items()))


def _effect_of_parameter(parameter: Parameter) -> Effect:
    """Return the factors and covariates of the term that a parameter belongs to."""
    variables = parameter.variables
    factors = frozenset(name for name, level in variables if level is not None)
    powers = Counter(name for name, level in variables if level is None)
    return Effect(factors, frozenset(powers.items()))


def _identity(parameter: Parameter) -> Hashable:
    """Return a key that is equal for one parameter written in different orders."""
    return frozenset(Counter(parameter.variables).items())


def _estimable_functions(involved: Bools, dependent: Floats) -> Floats:
    """Return a basis of the estimable functions of the `involved` columns alone."""
    conditions = dependent[involved][:, dependent[involved].any(axis=0)]
    conditions = conditions / abs(conditions).max(axis=0, initial=0)
    if conditions.size:
        basis = null_space(conditions.T, _TOLERANCE)
    else:
        basis = np.eye(involved.sum())
    functions = np.zeros((len(involved), basis.shape[1]))
    functions[involved] = basis
    return functions


def _partial_hypotheses(
    effects: Iterable[Effect], column_effects: list[Effect], dependent: Floats
) -> Iterator[Floats]:
    """Yield Type III hypotheses (Goodnight, 1978).

    A term's hypothesis is estimable, involves only that term and the terms that contain
    it, and is orthogonal to their hypotheses. Without empty cells, it compares
    unweighted means.
    """
    for effect in effects:
        in_term = np.array([column == effect for column in column_effects])
        in_higher = np.array([column.contains(effect) for column in column_effects])
        functions = _estimable_functions(in_term | in_higher, dependent)
        higher = _estimable_functions(in_higher, dependent)
        if higher.size:
            functions = functions @ null_space(higher.T @ functions, _TOLERANCE)
        yield functions.T


def _sequential_hypotheses(
    effects: Iterable[Effect],
    column_effects: list[Effect],
    dependent: Floats,
    design: Design,
) -> Iterator[Floats]:
    """Yield what each term adds to those before it: its rows of the QR factor."""
    n_constants = int(design.equation.constant)
    n_kept = len(design)  # the omitted columns follow these
    n_slopes = n_kept - n_constants
    _, r = np.linalg.qr(np.linalg.inv(design.whitening))
    rows = np.zeros((n_slopes, len(column_effects)))
    rows[:, :n_slopes] = r[n_constants:, n_constants:]
    # Fill in the omitted columns so that each row is estimable.
    rows[:, n_kept:] = -rows[:, :n_kept] @ dependent[:n_kept]
    for effect in effects:
        yield rows[[column == effect for column in column_effects[:n_slopes]]]
