"""The linest command."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import listing, quiet
from pandas_stb.estimation import (
    Constraints,
    ConstraintSpec,
    Covariance,
    Parameter,
    as_estimates,
    model_test,
    wald,
)
from pandas_stb.language import Fit, Syntax
from pandas_stb.sample import Floats
from pandas_stb.tails import chi2_tail
from stb_linest.result import LinestFit

# How the names begin of the stored results that constraints leave as they are.
_STILL_TRUE = ("N", "n_", "k", "conv")


@Syntax(aliases={"c": "constraints"}, retained_by=["keep", "modify"])
@quiet
def linest(
    fit: Fit,
    constraints: ConstraintSpec,
    *,
    cov: Any = None,
    eform: bool | str = False,
    modify: bool = False,
    level: float | None = None,
    name: str | None = None,
) -> LinestFit:
    """Impose linear constraints on a fitted model, without refitting it.

    Parameters
    ----------
    fit : fit, or coefficients
        A fit of this library or of statsmodels; or a Series, dict or array of
        coefficients, with `cov`; or the two as a pair.
    constraints : str or list of str
        Such as ``"6*price + weight = 0.001"`` or ``"[y]x1 = [p]x1"``.
    cov : DataFrame or array, optional
        The covariance matrix of bare coefficients.
    eform : bool or str
        Report exponentiated coefficients, under this heading if it is text.
    modify : bool
        Report and predict as the original command does, with its log likelihood
        lowered by half the Wald statistic.
    level : float, optional
        The confidence level; by default the fit's.
    name : str, optional
        Names the result.

    Returns
    -------
    LinestFit

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.regress("weight", "i.treatment")
    >>> result = fit.linest("3.treatment = 4.treatment")
    >>> print(result.params["4.treatment"].round(3))
    -33.825
    """
    if isinstance(fit, tuple) and len(fit) == 2 and cov is None:
        fit, cov = fit
    fit = as_estimates(fit) if cov is None else _fit_from_coefficients(fit, cov)
    written = _read_constraints(fit, constraints)
    new = written.independent(fit.constraints)
    old_and_new = fit.constraints + new if fit.constraints else new

    restricted = _restrict(fit, new)
    covariance = _covariance_with_root(fit.covariance, restricted.root)
    params, covariance = covariance.imposing(old_and_new, restricted.params)
    original = fit.model if isinstance(fit, LinestFit) else fit
    model = _constrained_fit(original, params, covariance, old_and_new, restricted.chi2)
    model = replace(
        model, level=fit.level if level is None else level, name=name or fit.name
    )
    if eform:
        ratio = eform if isinstance(eform, str) else model.ratio
        model = replace(model, eform=True, ratio=ratio)

    return LinestFit(
        source=model.source,
        stored=_stored(fit, model, restricted.chi2, len(new), modify),
        notes=fit.notes + written.notes + new.notes,
        command="linest",
        title=f"Two-step constrained {model.command}",
        name=model.name,
        outcomes=model.outcomes,
        parameters=model.parameters,
        coefficients=params,
        covariance=covariance,
        constraints=old_and_new,
        designs=model.designs,
        prediction_kinds=model.prediction_kinds,
        objective=model.objective,
        profiled=model.profiled,
        level=model.level,
        eform=model.eform if modify else bool(eform),
        ratio=model.ratio,
        equation_ratios=model.equation_ratios,
        model=model,
        modify=modify,
    )


def _read_constraints(fit: stb.Estimates, spec: ConstraintSpec) -> Constraints:
    """Return the constraints as equations in a fit's coefficients: one at least."""
    constraints = fit.equations(spec)
    if constraints:
        return constraints
    if constraints.notes:  # which say why each was dropped
        raise stb.StbError(constraints.notes[0])
    raise stb.StbError("Give at least one constraint, such as 'x1 = x2'.")


def _covariance_with_root(unrestricted: Covariance, root: Floats) -> Covariance:
    """Return the restricted estimates' covariance, whose tests are large-sample."""
    # What the constraints take from a variance, they take only up to rounding.
    rounding = 1e-12 * np.diag(np.nan_to_num(unrestricted.se))
    if unrestricted.rounding is not None:
        rounding = np.hstack([unrestricted.rounding, rounding])
    return replace(unrestricted, root=root, df=np.inf, rounding=rounding)


def _stored(
    unrestricted: stb.Estimates,
    restricted: stb.Estimates,
    chi2: float,
    df: int,
    modify: bool,
) -> dict[str, float]:
    """Return what linest stores: Wald's test, both ranks, and some of the fit's."""
    stored = {
        "chi2": chi2,
        "df": df,
        "p": chi2_tail(chi2, df),
        "rank": restricted.stored["rank"],
        "rank_0": _rank(unrestricted),
    }
    copied = ["N", "converged"]
    if modify:
        copied += ["ll", "ll_0", "r2_p"]
    available = restricted.stored
    return stored | {key: available[key] for key in copied if key in available}


def _rank(fit: stb.Estimates) -> int:
    """Return the number of free parameters, which margins and nlcom do not store."""
    if "rank" in fit.stored:
        return int(fit.stored["rank"])
    se = fit.covariance.se
    scaled = fit.covariance.root[se > 0] / se[se > 0, None]
    return int(np.linalg.matrix_rank(scaled, 1e-7)) if scaled.size else 0


class _Restricted(NamedTuple):
    """Estimates under constraints, their covariance's root, and Wald's statistic."""

    params: Floats
    root: Floats
    chi2: float


def _restrict(fit: stb.Estimates, new: Constraints) -> _Restricted:
    """Impose R b = r on a fit's estimates: b - V R' (R V R')^-1 (R b - r)."""
    root = fit.covariance.root
    if not new:
        return _Restricted(fit.coefficients, root, 0.0)
    standardised = wald(fit.coefficients, fit.covariance, new)
    if standardised is None:
        raise stb.StbError(
            f"{listing(new.texts)} cannot be imposed: the fit has no usable variance "
            "in that direction. There may be too few clusters, collinear columns, "
            "no convergence or no covariance, or the constraints may contradict how "
            "margins depend on one another."
        )
    distances, directions = standardised
    shift_per_distance = root @ directions.T
    return _Restricted(
        params=fit.coefficients - np.nan_to_num(shift_per_distance @ distances),
        root=root - shift_per_distance @ directions,
        chi2=float(distances @ distances),
    )


def _constrained_fit(
    fit: stb.Estimates,
    params: Floats,
    covariance: Covariance,
    constraints: Constraints,
    chi2: float,
) -> stb.Estimates:
    """Return the original kind of fit with the constrained estimates in it."""
    before = fit.stored
    stored = {key: before[key] for key in before if key.startswith(_STILL_TRUE)}
    n_new = len(constraints) - len(fit.constraints or ())
    stored["rank"] = _rank(fit) - n_new
    if "df_m" in before and _knows_its_slopes(fit):
        stored |= model_test(params, covariance, fit.parameters, constraints)
    keeps_lr_test = False
    if "ll" in before and covariance.model_based:
        stored |= {"ll": before["ll"] - chi2 / 2, "ll_0": before.get("ll_0", np.nan)}
        keeps_lr_test = fit.test_kind == "LR" and _allows_null_model(fit, constraints)
        if keeps_lr_test:
            lr = max(before["chi2"] - chi2, 0)
            stored |= {"chi2": lr, "p": chi2_tail(lr, stored["df_m"])}
        if "r2_p" in before:
            stored["r2_p"] = 1 - stored["ll"] / stored["ll_0"]
    outdated = ("anova", "iterations")
    return replace(
        fit,
        title=fit.title.removesuffix(" (constrained)") + " (constrained)",
        stored=stored,
        tables={name: fit.tables[name] for name in fit.tables if name not in outdated},
        generated={},
        coefficients=params,
        covariance=covariance,
        constraints=constraints,
        objective="a quadratic approximation",
        test_kind="LR" if keeps_lr_test else "Wald",
        log=False,
    )


def _knows_its_slopes(fit: stb.Estimates) -> bool:
    """Tell whether a fit says which parameters are slopes. Other libraries' do not."""
    return bool(fit.designs) or any(parameter.variables for parameter in fit.parameters)


def _allows_null_model(fit: stb.Estimates, constraints: Constraints) -> bool:
    """Tell whether the constant-only model meets the constraints, and so is nested."""
    is_slope = np.array([bool(parameter.variables) for parameter in fit.parameters])
    return not (constraints.values.any() or constraints.matrix[:, ~is_slope].any())


def _fit_from_coefficients(coefficients: Any, cov: Any) -> stb.Estimates:
    """Return a coefficient vector and its covariance as a fit."""
    try:
        params = pd.Series(coefficients, dtype=float)
        if not isinstance(coefficients, pd.Series | dict):
            if isinstance(cov, pd.DataFrame):
                params.index = cov.columns
            else:
                params.index = [f"b{i + 1}" for i in params.index]
        if isinstance(cov, pd.DataFrame):
            cov = cov.loc[params.index, params.index]
        matrix = np.asarray(cov, dtype=float).reshape(len(params), len(params))
    except (TypeError, ValueError, KeyError) as error:
        raise stb.StbError(
            "cov must be a square matrix with a row and a column for each coefficient "
            f"({error})."
        ) from error
    if not (np.isfinite(matrix).all() and np.isfinite(params).all()):
        raise stb.StbError("The coefficients and cov must be finite numbers.")
    covariance = Covariance.of(matrix)
    scale = np.sqrt(abs(np.diag(matrix)))
    if (abs(covariance.matrix - matrix) > 1e-6 * np.outer(scale, scale)).any():
        raise stb.StbError("cov must be symmetric and positive semidefinite.")
    return stb.Estimates(
        stored={"rank": covariance.root.shape[1]},
        command="estimates",
        title="Estimates",
        outcomes=[],
        parameters=[Parameter(str(name)) for name in params.index],
        coefficients=params.to_numpy(copy=True),
        covariance=covariance,
    )
