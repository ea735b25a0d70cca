"""The contrast command."""

from collections.abc import Hashable
from functools import partial, reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import pandas_stb as stb
from pandas_stb.checks import listing, quiet, quote
from pandas_stb.estimation import (
    Constraints,
    Covariates,
    Parameter,
    Scenario,
    Term,
    Terms,
    WaldTest,
    as_estimates,
    parse_terms,
    unconverged,
    wald_statistics,
)
from pandas_stb.language import Syntax
from pandas_stb.report import Heading, Part, Table, count, fixed

_MOST_CELLS = 5_000


@Syntax(last_fit=True)
@quiet
def contrast(fit: Any, terms: Terms, *, equation: str | None = None) -> "Contrasts":
    """Test terms jointly on the linear index, with the other factors balanced.

    Parameters
    ----------
    fit : Estimates
        Of any estimator.
    terms : varlist
        Such as "a", "a#b" or "a##b"; "a#c.x" tests that the slopes are equal, and
        "a@b" tests a within each level of b. Numeric covariates are held at 0.
    equation : str, optional
        Which index; the first by default.

    Returns
    -------
    Contrasts

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> round(fit.contrast("treatment").statistic, 2)
    21.46
    """
    fit = as_estimates(fit)
    covariates = Covariates(fit)
    kind = "xb nooffset" + ("" if equation is None else f" equation({equation})")
    (index,) = covariates.predictions(kind).values()
    tests: dict[str, dict[str, float]] = {}
    reduced: list[str] = []
    for term, within in _terms(covariates, terms):
        name = "#".join(f"{'' if v.factor else 'c.'}{v.label}" for v in term)
        slices = list(
            product(*(enumerate(covariates.rows.levels(c).labels) for c in within))
        )
        scenarios, weights = _cells(covariates, term, within)
        averages = covariates.average(index, scenarios)
        every = sparse.csr_array(sparse.block_diag([weights] * len(slices)))
        size, parts = weights.shape[0], {}
        for i, cell in enumerate(slices):
            at = "#".join(
                f"{c} = {label}" for c, (_, label) in zip(within, cell, strict=True)
            )
            parts[f"{name} at {at}" if at else name] = every[i * size : (i + 1) * size]
        if within:
            parts[f"{name}, jointly"] = every
        for title, contrasts in parts.items():
            if not _is_averaged(fit, term, within):
                estimable = averages.estimable(contrasts)
                if 0 < estimable.shape[0] < contrasts.shape[0]:
                    contrasts = estimable
                    reduced.append(title)
            tests[title] = _test(name, *averages.combined(contrasts))
    table = pd.DataFrame(tests.values(), pd.Index(list(tests), name="term"))
    notes = []
    if reduced:
        notes.append(
            f"Only what is estimable of {listing(reduced)} is tested, on fewer df. The "
            "rest involves a level or cell without rows, or an omitted column."
        )
    if lost := list(table.index[table["p"].isna()]):
        notes.append(
            f"Not testable: {listing(lost)}. That comes of an empty cell, an omitted "
            "column, a constraint or too few clusters."
        )
    notes += unconverged(fit)
    return Contrasts(
        hypothesis=list(tests),
        source=covariates.rows,
        stored=list(tests.values())[-1],
        tables={"tests": table},
        notes=notes,
    )


def _terms(covariates: Covariates, spec: Terms) -> list[tuple[Term, list[Hashable]]]:
    """Return each term to test, with the factors within whose levels it is tested."""
    frame = covariates.rows.frame
    sliced = isinstance(spec, str) and "@" in spec
    found = []
    for item in str(spec).split() if sliced else [spec]:
        tested, _, rest = str(item).partition("@") if sliced else (item, "", "")
        within = [v.label for term in parse_terms(frame, rest or None) for v in term]
        for label in within:
            if covariates.named(label) not in covariates.factors:
                raise stb.StbError(f"{quote(label)} is no factor in the model.")
        for term in parse_terms(frame, tested):
            own = tuple(
                v._replace(factor=covariates.named(v.label) in covariates.factors)
                for v in term
            )
            if sum(not v.factor for v in own) > 1 or any(v.level for v in own):
                raise stb.StbError(
                    "contrast takes whole factors, and one numeric covariate at most. "
                    "Use test for single coefficients."
                )
            found.append((own, within))
    if not found:
        raise stb.StbError("Name at least one term to test.")
    return list(
        {(term, tuple(within)): (term, within) for term, within in found}.values()
    )


def _is_averaged(fit: stb.Estimates, term: Term, within: list[Hashable]) -> bool:
    """Tell whether a term interacts with a factor over whose levels it is averaged."""
    tested = {str(v.label) for v in term}
    named = tested | set(map(str, within))
    for parameter in fit.parameters:
        columns = {column for column, _ in parameter.variables}
        factors = {column for column, level in parameter.variables if level is not None}
        if tested <= columns and not factors <= named:
            return True
    return False


def _cells(
    covariates: Covariates, term: Term, within: list[Hashable]
) -> tuple[list[Scenario], Any]:
    """Return a scenario for each cell, and the contrasts among one slice of them."""
    sizes = {c: len(covariates.rows.levels(c)) for c in covariates.factors}
    factors = [v.label for v in term if v.factor]
    slope = next((v.label for v in term if not v.factor), None)
    if (cells := prod(sizes[c] for c in within + factors)) > _MOST_CELLS:
        raise stb.StbError(
            f"The term has {cells:,} cells; the limit is {_MOST_CELLS:,}."
        )
    if single := [label for label in factors if sizes[label] == 1]:
        raise stb.StbError(f"{quote(single[0])} has only one level in the rows used.")
    balanced = {label: np.full(size, 1 / size) for label, size in sizes.items()}
    zeros = dict.fromkeys(covariates.numeric, 0.0)
    scenarios = []
    for codes in product(*(range(sizes[c]) for c in within + factors)):
        pairs = zip(within + factors, codes, strict=True)
        shares = balanced | {c: np.eye(1, sizes[c], code)[0] for c, code in pairs}
        scenarios.append(Scenario(zeros, shares, slope))
    steps = [sparse.csr_array(np.diff(np.eye(sizes[c]), axis=0)) for c in factors]
    kron: Any = partial(sparse.kron, format="csr")
    return scenarios, reduce(kron, steps, sparse.csr_array(np.ones((1, 1))))


def _test(name: str, values: Any, covariance: Any) -> dict[str, float]:
    if not (values.any() or covariance.root.any()):
        raise stb.StbError(f"The model has no free term {name}.")
    parameters = [Parameter(str(i)) for i in range(len(values))]
    return wald_statistics(
        values, covariance, Constraints.zero(range(len(values)), parameters)
    )


class Contrasts(WaldTest):
    """The table tests, with a row for each. The last one's results are stored."""

    def layout(self) -> list[Part]:
        """Return the tests."""
        name, table = self.test_keys[0], self.tables["tests"]
        dfs = ["df", "df_r"] if name == "F" else ["df"]
        rows = [
            [
                str(term),
                *(count(row[c]) for c in dfs),
                fixed(row[name], 2),
                fixed(row["p"], 4),
            ]
            for term, row in table.iterrows()
        ]
        header = ["", "df", "Denominator df"][: len(dfs) + 1]
        return [
            Heading("Contrasts of linear predictions, with factors balanced"),
            Table([*header, name, f"P>{name}"], rows, name="tests"),
        ]
