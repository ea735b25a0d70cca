"""The logit, logistic and probit commands."""

from collections.abc import Hashable
from dataclasses import field, replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.estimation import (
    Design,
    Equation,
    LikelihoodOptions,
    Model,
    Prediction,
    Terms,
    estimator,
)
from pandas_stb.language import Syntax
from pandas_stb.sample import Block, Column, Floats, Sample, column
from stb_logit.links import LOGIT, PROBIT, Link
from stb_logit.outcomes import meanings_of, notes_on_event


@Syntax(
    abbreviations=["logi|t"],
    aliases={"or": "irr", "coef": "noirr", "noc|onstant": "noconstant"},
)
@estimator()
def logit(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = False,
    **options: Unpack[LikelihoodOptions],
) -> "LogitFit":
    """Fit a logistic regression, and report its coefficients.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The outcome: 0 or 1, true or false, yes or no, or two categories.
    x : list of labels, or varlist
        The regressors, such as ``"age i.race"``.
    constant : bool
        Include a constant.
    offset, exposure : label, optional
        A column that enters with coefficient 1, or whose logarithm does.
    irr : bool
        Report odds ratios.

    Returns
    -------
    LogitFit

    Examples
    --------
    >>> fit = stb.datasets.allergy().stb.logit("asthma", "season")
    >>> fit.stored["converged"]
    True
    """
    equation = Equation(y, x, constant, offset, exposure)
    return _fit(
        df,
        equation,
        options,
        LOGIT,
        title="Logistic regression",
        eform=irr,
        ratio="Odds ratio",
    )


@Syntax(aliases={"or": "irr", "coef": "noirr", "noc|onstant": "noconstant"})
@estimator()
def logistic(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    exposure: Column = None,
    irr: bool = True,
    **options: Unpack[LikelihoodOptions],
) -> "LogitFit":
    """Fit a logistic regression, and report odds ratios.

    The arguments are those of `logit`, with `irr` on by default.

    Returns
    -------
    LogitFit
    """
    return logit(
        df,
        y,
        x,
        constant=constant,
        offset=offset,
        exposure=exposure,
        irr=irr,
        **options,
    )


@Syntax(abbreviations=["prob|it"], aliases={"noc|onstant": "noconstant"})
@estimator()
def probit(
    df: pd.DataFrame,
    y: Column,
    x: Terms = (),
    *,
    constant: bool = True,
    offset: Column = None,
    **options: Unpack[LikelihoodOptions],
) -> "LogitFit":
    """Fit a probit regression. The arguments are those of `logit`.

    Returns
    -------
    LogitFit

    Examples
    --------
    >>> fit = stb.datasets.allergy().stb.probit("asthma", "season")
    >>> fit.stored["converged"]
    True
    """
    return _fit(
        df, Equation(y, x, constant, offset), options, PROBIT, title="Probit regression"
    )


def _sides(y: Floats) -> NDArray[np.int8]:
    """Return the sign of the infinite index that would predict each row perfectly."""
    signs: NDArray[np.int8] = np.subtract(y == 1, y == 0, dtype=np.int8)
    return signs


def _fit(
    df: pd.DataFrame,
    equation: Equation,
    options: LikelihoodOptions,
    link: Link,
    **fields: Any,
) -> "LogitFit":
    """Fit a model of a binary outcome. The result takes the `fields`."""
    y = equation.name
    meanings = meanings_of(df, y, options.get("where"))
    model = Model(df, y, [equation], sides=_sides, meanings=meanings, **options)
    design = model.designs[0]
    sums = model.outcomes.sum(partial(_outcome_sums, design))
    if not (sums.failures and sums.successes):
        only_value = 0 if sums.failures else 1
        raise stb.StbError(f"The outcome {quote(y)} is {only_value} in every row used.")
    counts = np.array([sums.failures, sums.successes])
    total = counts.sum()
    # Without an offset, the constant-only model needs no fitting.
    ll_0 = None if design.equation.fixed else counts @ np.log(counts / total)
    fit = model.fit(
        link.likelihood,
        start={"_cons": link.quantile(sums.successes / total) - sums.offsets / total},
        ll_0=ll_0,
        result=LogitFit,
        command=link.name,
        prediction_kinds={
            "pr": Prediction(link.cdf, f"Pr({y})", distribution="Bernoulli")
        },
        meanings=meanings,
        **fields,
    )
    if not meanings:
        return fit
    return replace(fit, notes=notes_on_event(df, y, meanings) + fit.notes)


class _OutcomeSums(NamedTuple):
    """Weighted sums over the rows."""

    failures: float
    successes: float
    offsets: float


def _outcome_sums(design: Design, block: Block) -> _OutcomeSums:
    """Sum a block's failures, successes and offsets. Refuse any other outcome."""
    label = design.equation.name
    y = block[label]
    not_binary = y[(y != 0) & (y != 1)]
    if len(not_binary):
        raise stb.StbError(
            f"The outcome {quote(label)} must be 0 or 1, but holds {not_binary[0]:g}. "
            "Recode it."
        )
    return _OutcomeSums(
        failures=block.weighted(1 - y).sum(),
        successes=block.weighted(y).sum(),
        offsets=block.weighted(np.zeros(block.size) + design.offset(block)).sum(),
    )


class LogitFit(stb.Estimates):
    """A logistic or a probit regression."""

    meanings: dict[Hashable, float] = field(default_factory=dict)

    def new_rows(self, design: Design, data: pd.DataFrame, outcome: bool) -> Sample:
        """Return new `data` as a sample, with any `outcome` coded as in the fit.

        That matters if the outcome was words or categories, such as "no" and "yes".
        """
        if outcome and self.meanings:
            y = column(data, self.outcomes[0])
            data = data.copy(deep=False)
            data[y] = data[y].astype(object).map(self.meanings).astype(float)
        return super().new_rows(design, data, outcome)

    def predict(
        self,
        data: pd.DataFrame | None = None,
        kind: str = "pr",
        *,
        equation: Hashable = None,
    ) -> pd.Series:
        """Predict for new `data`, or else for the rows of the fit.

        `kind` is "pr", the probability; "xb" or "stdp", the index or its error; or
        "residuals", "pearson" or "deviance".
        """
        return super().predict(data, kind, equation=equation)
