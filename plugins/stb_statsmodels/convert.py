"""A statsmodels fit as `Estimates`."""

import warnings
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.estimation import Covariance, Parameter
from pandas_stb.sample import Sample

# Models that are the same as a command's, so that the two can be compared.
_COMMANDS = {
    "OLS": "regress",
    "WLS": "regress",
    "Logit": "logit",
    "Poisson": "poisson",
    "TruncatedLFPoisson": "trpois0",
    "GLM Binomial Logit": "logit",
    "GLM Poisson Log": "poisson",
}
_WITHOUT_LIKELIHOOD = ("GEE", "NominalGEE", "OrdinalGEE", "RLM", "QuantReg")
_MODEL_BASED = ("nonrobust", "fixed scale", "eim", "oim", "naive")


def convert(results: Any) -> stb.Estimates:
    """Return the estimates, covariance, likelihood and rows of a fit."""
    model = results.model
    kind = type(model).__name__
    if np.ndim(results.params) > 2 or np.size(results.params) == 0:
        raise stb.StbError(f"The parameters of a {kind} cannot be read.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        matrix = np.asarray(results.cov_params(), dtype=float)
        objective = _objective(results, kind)
        ll = np.nan if kind in _WITHOUT_LIKELIHOOD else float(results.llf)
        ll_0 = (
            float(results.llnull) if kind in ("Logit", "Probit", "Poisson") else np.nan
        )
    covariance = Covariance.of(matrix, _vce(results))
    if kind == "GLM":
        kind = f"GLM {type(model.family).__name__} {type(model.family.link).__name__}"
    outcome = str(model.endog_names)
    sample = _sample(model, outcome)
    converged = getattr(results, "mle_retvals", None) or {}
    return stb.Estimates(
        source=sample,
        stored={
            "N": sample.N if sample else len(model.endog),
            "ll": ll,
            "ll_0": ll_0,
            "rank": len(matrix) if kind == "MixedLM" else covariance.root.shape[1],
            "converged": bool(
                converged.get("converged", getattr(results, "converged", True))
            ),
        },
        command=_COMMANDS.get(kind, kind),
        title=f"statsmodels {kind}",
        outcomes=[outcome],
        parameters=_parameters(results, outcome),
        coefficients=np.array(results.params, dtype=float).ravel("F"),
        covariance=covariance,
        objective=objective,
    )


def _objective(results: Any, kind: str) -> str:
    model = results.model
    if kind == "MixedLM" and results.method == "REML":
        return "a restricted likelihood (REML)"
    if kind in _WITHOUT_LIKELIHOOD:
        return "a quasi-likelihood or another criterion"
    if "L1" in type(results).__name__ or "Penalized" in kind:
        return "a penalised likelihood"
    if kind == "GLM":
        family = type(model.family).__name__
        unit_scale = family in ("Binomial", "Poisson", "NegativeBinomial")
        if family == "Tweedie" or (unit_scale and results.scale != 1):
            return "a quasi-likelihood"
    return "likelihood"


def _vce(results: Any) -> str:
    kind = str(getattr(results, "cov_type", "nonrobust")).lower()
    if kind == "cluster" or (
        getattr(results.model, "surv", None) and results.model.groups is not None
    ):
        return "cluster"
    return "oim" if kind in _MODEL_BASED else "robust"


def _parameters(results: Any, outcome: str) -> list[Parameter]:
    params, names = results.params, list(results.model.exog_names)
    if isinstance(params, pd.Series | pd.DataFrame):
        names = list(map(str, params.index))
    if np.ndim(params) == 2:  # a multinomial model has an equation in each column
        equations = range(1, params.shape[1] + 1)
        return [
            Parameter(name, str(j), qualified=True) for j in equations for name in names
        ]
    names += [f"b{j + 1}" for j in range(len(names), len(params))]
    return [Parameter(name, outcome) for name in names]


def _sample(model: Any, outcome: str) -> Sample | None:
    """Return the rows of the fit, so that they can be compared with another's."""
    y = np.asarray(model.endog)
    columns: dict[Hashable, Any] = {outcome: y if y.ndim == 1 else y[:, 0]}
    labels = getattr(model.data, "row_labels", None)
    if labels is None or len(labels) != len(y):
        labels, columns["(position)"] = None, np.arange(len(y))
    if isinstance(model.data.orig_exog, pd.DataFrame) and len(model.exog) == len(y):
        constant = np.ptp(model.exog, axis=0) == 0
        named = zip(model.exog_names, np.asarray(model.exog).T, constant, strict=False)
        columns = {name: values for name, values, fixed in named if not fixed} | columns
    if getattr(model, "status", None) is not None:
        columns["(status)"] = np.asarray(model.status)
    weights: dict[str, Any] = {}
    for attribute, kind in (
        ("weights", "aweight"),
        ("var_weights", "aweight"),
        ("freq_weights", "fweight"),
    ):
        values: Any = np.asarray(getattr(model, attribute, 1))
        # A GLM's "weights" are those of its last iteration.
        working = attribute == "weights" and hasattr(model, "family")
        if not working and values.shape == (len(y),) and (values != 1).any():
            whole = kind == "aweight" or not (values % 1).any()
            weights, columns["(weight)"] = (
                {kind if whole else "iweight": "(weight)"},
                values,
            )
    with suppress(stb.StbError):
        frame = pd.DataFrame(columns, index=labels, copy=True)
        return Sample(frame, numeric=list(frame), **weights)
    return None
