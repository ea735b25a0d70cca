"""The logit and logistic commands."""

from collections.abc import Hashable
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import expit

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.estimation import (
    Derivatives,
    Design,
    Equation,
    LikelihoodOptions,
    Model,
    Prediction,
    Terms,
    estimator,
)
from pandas_stb.language import Syntax
from pandas_stb.sample import Block, Column, Floats


@Syntax(aliases={"or": "irr", "coef": "noirr"})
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
        The outcome, 0 or 1.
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
    return _fit(Model(df, y, [equation], sides=_sides, **options), y, irr)


@Syntax(aliases={"or": "irr", "coef": "noirr"})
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


def _sides(y: Floats) -> Any:
    return np.subtract(y == 1, y == 0, dtype=np.int8)


def _fit(model: Model, y: Hashable, ratios: bool) -> "LogitFit":
    failures, successes, offsets = model.outcomes.sum(
        partial(_outcomes, model.designs[0])
    )
    if not (failures and successes):
        raise stb.StbError(
            f"The outcome {quote(y)} is {int(not failures)} in every row used."
        )
    # Without an offset, the constant-only model needs no fitting.
    counts = np.array([failures, successes])
    known = not model.designs[0].equation.fixed
    return model.fit(
        likelihood,
        start={"_cons": np.log(successes / failures) - offsets / counts.sum()},
        ll_0=counts @ np.log(counts / counts.sum()) if known else None,
        result=LogitFit,
        command="logit",
        title="Logistic regression",
        eform=ratios,
        ratio="Odds ratio",
        prediction_kinds={
            "pr": Prediction(expit, f"Pr({y})", distribution="Bernoulli")
        },
    )


def _outcomes(design: Design, block: Block) -> tuple[float, ...]:
    """Return the weighted sums of the failures, the successes and any offset."""
    values = block[y := design.equation.name]
    if len(wrong := values[(values != 0) & (values != 1)]):
        raise stb.StbError(
            f"The outcome {quote(y)} must be 0 or 1, but holds {wrong[0]:g}. Recode it."
        )
    parts = 1 - values, values, np.zeros(block.size) + design.offset(block)
    return tuple(block.weighted(part).sum() for part in parts)


def likelihood(y: Floats, xb: Floats) -> Derivatives:
    """Return each row's log likelihood and derivatives, exact far into either tail."""
    sign = 2 * y - 1
    odds = np.exp(-abs(xb))  # of the less likely outcome
    lesser = odds / (1 + odds)
    toward = sign * xb
    missed = np.maximum(lesser, (toward < 0) * (1 - lesser))
    ll = np.minimum(toward, 0) - np.log1p(odds)
    return Derivatives(ll, [sign * missed], [[lesser * (lesser - 1)]])


class LogitFit(stb.Estimates):
    """A logistic regression."""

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
