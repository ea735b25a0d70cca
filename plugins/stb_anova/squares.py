"""Each term's hypothesis, and its sum of squares.

The hypotheses are found on a column for every cell, so that no base level matters, and
are then tested on the fit, with its constraints and its variance.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from pandas_stb.checks import listing
from pandas_stb.estimation import (
    Constraints,
    Covariance,
    Design,
    LinearFit,
    Parameter,
    Term,
    as_f,
    dependencies,
    wald,
    wald_statistics,
)
from pandas_stb.sample import Floats, Sample

Key = tuple[frozenset[str], frozenset[tuple[str, int]]]
"""A term's factors, and its covariates with their powers."""

_TOLERANCE = 1e-9


def _key(variables: list[tuple[str, bool]]) -> Key:
    numeric = Counter(name for name, factor in variables if not factor)
    return frozenset(name for name, factor in variables if factor), frozenset(
        numeric.items()
    )


def _key_of(parameter: Parameter) -> Key:
    return _key([(name, level is not None) for name, level in parameter.variables])


def _within(rows: Any, zeros: Floats) -> Floats:
    """Return a basis of the estimable functions that involve only some columns."""
    own = zeros[rows][:, zeros[rows].any(axis=0)]
    own = own / abs(own).max(axis=0, initial=0)
    basis = null_space(own.T, _TOLERANCE) if own.size else np.eye(rows.sum())
    found = np.zeros((len(rows), basis.shape[1]))
    found[rows] = basis
    return found


def _partial(keys: list[Key], columns: list[Key], zeros: Floats) -> Iterator[Floats]:
    """Yield Type III hypotheses (Goodnight, 1978).

    A term's is estimable, involves only it and the terms that contain it, and is
    orthogonal to theirs. Without empty cells, it compares unweighted means.
    """
    for factors, numeric in keys:
        own = np.array([key == (factors, numeric) for key in columns])
        above = np.array([f > factors and n == numeric for f, n in columns])
        both, theirs = _within(own | above, zeros), _within(above, zeros)
        rest = null_space(theirs.T @ both, _TOLERANCE) if theirs.size else None
        yield (both if rest is None else both @ rest).T


def _sequential(
    keys: list[Key], columns: list[Key], zeros: Floats, design: Design
) -> Iterator[Floats]:
    """Yield what each term adds to those before it: its rows of the QR factor."""
    first, size = int(design.equation.constant), len(design)
    r = np.linalg.qr(np.linalg.inv(design.whitening))[1][first:, first:]
    rows = np.zeros((size - first, len(columns)))
    rows[:, : size - first] = r
    rows[:, size:] = -rows[:, :size] @ zeros[:size]
    for key in keys:
        yield rows[[own == key for own in columns[: size - first]]]


def every_level(terms: Iterable[Term]) -> list[Term]:
    """Return the terms without base levels."""
    return [tuple(v._replace(base="n") if v.factor else v for v in t) for t in terms]


def analysis(
    fit: LinearFit, sample: Sample, terms: list[Term], sequential: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table, from the model's row to the total, and any notes."""
    named: dict[Key, Term] = {}
    for term in terms:
        named.setdefault(_key([(str(v.label), bool(v.factor)) for v in term]), term)
    design = Design.build(fit.designs[0].equation, every_level(named.values()), sample)[
        0
    ]
    parameters, zeros = dependencies(design)
    columns = list(map(_key_of, parameters))
    places = {
        frozenset(Counter(p.variables).items()): j for j, p in enumerate(parameters)
    }
    fitted = [places[frozenset(Counter(p.variables).items())] for p in fit.parameters]
    hypotheses = (
        _sequential(list(named), columns, zeros, design)
        if sequential
        else _partial(list(named), columns, zeros)
    )
    unit, stored = _unit_covariance(fit, sample), fit.stored
    rows = [(stored["mss"], stored["df_m"], as_f(stored, "df_m"), stored["p"])]
    rows += [_tested(fit, unit, own[:, fitted]) for own in hypotheses]
    df_r = stored["N"] - stored["rank"]
    total = stored["mss"] + stored["rss"], stored["N"] - design.equation.constant
    rows += [(stored["rss"], df_r, np.nan, np.nan), (*total, np.nan, np.nan)]
    names = [
        "#".join(f"{'' if v.factor else 'c.'}{v.label}" for v in t)
        for t in named.values()
    ]
    index = pd.Index(["model", *names, "residual", "total"], name="source")
    table = pd.DataFrame(rows, index, ["ss", "df", "F", "p"])
    table.insert(2, "ms", table["ss"] / table["df"].where(table["df"] > 0))
    return table.assign(**_effect_sizes(table)), _notes(fit, table, sequential)


def _unit_covariance(fit: LinearFit, sample: Sample) -> Covariance:
    """Return the covariance under least squares with an error variance of 1."""
    counted = sample.weight_kind == "iweight" and fit.covariance.model_based
    root = fit.designs[0].basis / np.sqrt(sample.weight_total if counted else sample.N)
    if fit.constraints:
        fixed = fit.constraints.matrix @ root
        root = root @ null_space(fixed / np.hypot.reduce(fixed, axis=1)[:, None])
    return Covariance(root)


def _tested(fit: LinearFit, unit: Covariance, matrix: Floats) -> tuple[Any, ...]:
    """Return a hypothesis's sum of squares, df, F and p."""
    if len(matrix):
        lengths = np.hypot.reduce(fit.designs[0].basis, axis=1)
        sizes = abs(matrix) * lengths
        matrix = np.where(sizes > 1e-13 * sizes.max(axis=1, keepdims=True), matrix, 0)
    hypothesis = Constraints(matrix, np.zeros(len(matrix)), [""] * len(matrix))
    if fit.constraints:
        hypothesis = hypothesis.independent(fit.constraints, strict=False)
    if not hypothesis or (found := wald(fit.coefficients, unit, hypothesis)) is None:
        return 0.0 if not hypothesis else np.nan, len(hypothesis), np.nan, np.nan
    test = wald_statistics(fit.coefficients, fit.covariance, hypothesis)
    return found[0] @ found[0], len(hypothesis), as_f(test), test["p"]


def _effect_sizes(table: pd.DataFrame) -> dict[str, Any]:
    ss, df = table[["ss", "df"]].to_numpy().T
    (rss, total), mse = ss[-2:], table["ms"].iloc[-2]
    ss = np.where(df > 0, np.append(ss[:-2], [np.nan] * 2), np.nan)
    return {
        "eta2": ss / total,
        "eta2_p": ss / (ss + rss),
        "omega2_p": (ss - df * mse) / (ss + rss + mse),
    }


def _notes(fit: LinearFit, table: pd.DataFrame, sequential: bool) -> list[str]:
    notes, terms = [], table.iloc[1:-2]
    if lost := list(terms.index[terms["df"] == 0]):
        notes.append(
            f"{listing(lost)} has no degrees of freedom, given the other terms."
        )
    if not sequential and any("zero in every row" in note for note in fit.notes):
        notes.append(
            "With empty cells, a main effect's partial test is not of equal marginal "
            "means. margins shows which of those are estimable."
        )
    if not fit.covariance.model_based:
        notes.append(
            f"F and p are Wald tests under the {fit.covariance.vce} variance, and so "
            "not ratios of the mean squares."
        )
    return notes
