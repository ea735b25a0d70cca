"""The result of lincom and nlcom."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Comparison, Parameter, unconverged
from pandas_stb.report import Heading, Part, Table
from pandas_stb.sample import Floats

_UNNAMED = re.compile(r"\(\d+\)|_nl_\d+")


class Combination(stb.Estimates):
    """Functions of a fit's coefficients, as estimates in their own right."""

    formulas: list[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.stored["level"] = round(100 * self.level, 10)
        if len(self.parameters) == 1:
            statistic = "z" if self.covariance.df == np.inf else "t"
            names = "estimate", "se", statistic, "p", "lb", "ub"
            row = self.tables["coef"].to_numpy()[0].tolist()
            self.stored |= dict(zip(names, row, strict=True))

    def for_comparison(self) -> Comparison:
        """Have etable match unnamed combinations, such as "(1)", by their formulas."""
        by_formula = {
            parameter.name: Parameter("".join(formula.split()), label=formula)
            for parameter, formula in zip(self.parameters, self.formulas, strict=True)
            if _UNNAMED.fullmatch(parameter.name)
        }
        return Comparison(spelled_out=lambda factors: dict(by_formula))

    def header(self) -> list[Part]:
        """Return the formulas."""
        rows = [
            [parameter.name, text]
            for parameter, text in zip(self.parameters, self.formulas, strict=True)
        ]
        return [Heading(self.title), Table(["", "Formula"], rows, left=(0, 1))]


def combination(
    fit: stb.Estimates,
    formulas: dict[str, str],
    values: Floats,
    jacobian: Floats,
    notes: list[str],
    **fields: Any,
) -> Combination:
    """Return some functions of a fit's coefficients, with delta-method errors."""
    undefined = np.isnan(values) | np.isnan(jacobian).any(axis=1)
    covariance = fit.covariance.mapped(np.nan_to_num(jacobian)).without(undefined)
    stored: dict[str, float] = {"N": fit.nobs}
    if covariance.df < np.inf:
        stored["df"] = covariance.df
    return Combination(
        source=fit.source,
        stored=stored,
        notes=notes + unconverged(fit),
        outcomes=fit.outcomes,
        parameters=list(map(Parameter, formulas)),
        coefficients=values,
        covariance=replace(covariance, notes=[]),
        objective="no likelihood",
        formulas=list(formulas.values()),
        **fields,
    )
