"""Heckman's selection model by maximum likelihood, as a pandas-stb plugin."""

from collections.abc import Callable
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr

import pandas_stb as stb
from pandas_stb.estimation import (
    Ancillary,
    Equation,
    LikelihoodOptions,
    Model,
    Prediction,
    Terms,
    estimator,
)
from pandas_stb.sample import Column, Floats


@estimator()
def heckman(
    df: pd.DataFrame,
    y: Column,
    x: Terms,
    *,
    select: Terms,
    **options: Unpack[LikelihoodOptions],
) -> stb.Estimates:
    """Regress an outcome that is observed only in selected rows.

    Parameters
    ----------
    df : DataFrame
        The data.
    y : label
        The outcome, missing in the rows that were not selected.
    x, select : list of labels, or varlist
        The regressors of the outcome, and those of the selection.

    Returns
    -------
    Estimates
    """
    equations: list[Equation | Ancillary] = [
        Equation(y, x),
        Equation("select", select),
        Ancillary("athrho", ("rho", np.tanh), grid=lambda _: np.arange(-3, 3.5, 0.5)),
        Ancillary("lnsigma", derived=("sigma", np.exp)),
    ]
    model = Model(df, y, equations, incomplete=[y], **options)
    outcome = model.sample.collect()[y]
    seen = outcome[~np.isnan(outcome)]
    if len(seen) == len(outcome) or len(np.unique(seen)) < 2:
        raise stb.StbError(
            f"{y!r} must be missing in the rows that were not selected, and must vary "
            "in the others."
        )
    start = {f"{y}:_cons": seen.mean(), "lnsigma": np.log(seen.std())}
    return model.fit(
        likelihood,
        start=start,
        command="heckman",
        title="Heckman selection model",
        prediction_kinds={
            "xb": Prediction(linear, "Linear prediction"),
            "psel": Prediction(selected, "Pr(selected)"),
            "ycond": Prediction(when_selected, f"E({y} | selected)"),
        },
    )


def linear(xb: Floats, *others: object) -> Floats:
    """Return the outcome's mean in everyone. The first prediction is the default."""
    return xb


def selected(xb: Floats, zg: Floats, *others: object) -> object:
    """Return the probability of selection."""
    return ndtr(zg)


def when_selected(xb: Floats, zg: Floats, athrho: float, lnsigma: float) -> object:
    """Return the outcome's mean among the selected."""
    mills = np.exp(-zg * zg / 2 - log_ndtr(zg)) / np.sqrt(2 * np.pi)
    return xb + np.tanh(athrho) * np.exp(lnsigma) * mills


def likelihood(
    y: Floats, xb: Floats, zg: Floats, athrho: float, lnsigma: float
) -> Floats:
    """Return each row's log likelihood. The engine differentiates it."""
    z = (y - xb) / np.exp(lnsigma)
    density = -z * z / 2 - lnsigma - np.log(2 * np.pi) / 2
    chosen = log_ndtr(zg * np.cosh(athrho) + z * np.sinh(athrho))
    return np.where(np.isnan(y), log_ndtr(-zg), density + chosen)


@stb.hookimpl
def stb_commands() -> list[Callable[..., stb.Result]]:
    """Offer the command."""
    return [heckman]
