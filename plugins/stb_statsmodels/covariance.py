"""The covariance, the constraints and the rank of a statsmodels fit."""

from dataclasses import replace
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.estimation import Constraints, Covariance, Parameter, Triangle
from pandas_stb.sample import Floats
from stb_statsmodels.families import is_a

_MODEL_BASED = ("nonrobust", "fixed scale", "eim", "oim", "naive")
_NOISE = 1e-6  # of a model-based error: their matrices are squares, not roots


def covariance(results: Any, fitted: Any, null: Floats) -> Covariance:
    """Return the covariance; undefined where there is none, or it is no covariance.

    `null` has the directions that collinear columns leave open. The pseudo-inverse
    gives them no variance, and whatever depends on them is marked as having none.
    """
    size, bare = len(null), getattr(results, "_results", results)
    try:
        matrix = np.array(bare.cov_params(), dtype=float).reshape(size, size)
    except (ValueError, TypeError, AttributeError):
        matrix = np.full((size, size), np.nan)
    scale = np.sqrt(abs(np.diag(matrix)))
    largest = np.nanmax(scale, initial=0)
    negative = np.diag(matrix) < -1e-12 * largest**2
    matrix[negative, negative] = np.nan
    df: Any = getattr(bare, "df_resid_inference", None) or getattr(bare, "df_resid", 0)
    by_t = getattr(bare, "use_t", False) and df > 0
    found = Covariance.of(matrix, _vce(fitted), float(df) if by_t else np.inf)
    slack = 1e-4 * np.outer(scale, scale) + 1e-14 * largest**2
    if (abs(found.matrix - matrix) > slack).any():
        return found.without(slice(None))
    found = found.without(np.isnan(np.diag(matrix)))
    rounding = [null * 1e4 * largest]
    plain: Any = getattr(bare, "normalized_cov_params", None)
    if not found.model_based and np.shape(plain) == matrix.shape and fitted is results:
        model_based = Covariance.of(np.asarray(plain) * getattr(results, "scale", 1))
        rounding.append(_NOISE * np.nan_to_num(model_based.root))
    return replace(found, rounding=np.hstack(rounding))


def _vce(results: Any) -> str:
    kind = str(getattr(results, "cov_type", "nonrobust")).lower()
    model = results.model
    if kind == "cluster" or (is_a(model, "PHReg") and model.groups is not None):
        return "cluster"
    return "oim" if kind in _MODEL_BASED else "robust"


def null_space(model: Any, parameters: list[Parameter]) -> Floats:
    """Return a column for each direction of the parameters that changes no index."""
    exog: Any = getattr(model, "exog", None)
    size = len(parameters)
    if np.ndim(exog) != 2 or not 0 < exog.shape[1] <= size:
        return np.zeros((size, 0))
    triangle = Triangle.of(np.asarray(exog, dtype=float))
    kept, r = triangle.independent(), triangle.r
    lost = [j for j in range(len(r)) if j not in kept]
    own: Any = np.eye(len(r))[:, lost]
    own[kept] = -np.linalg.lstsq(r[:, kept] / triangle.lengths[kept], r[:, lost])[0]
    own[kept] *= abs(own[kept]) > 1e-9 * triangle.lengths[lost]
    own[kept] /= triangle.lengths[kept, None]
    own = np.kron(np.eye(len({p.equation for p in parameters})), own)
    # Inflation and hurdle coefficients come first; any other extra ones last.
    before = getattr(model, "k_inflate", 0)
    if is_a(model, "HurdleCountModel"):
        gap, none = np.zeros((model.k_extra1, len(lost))), np.zeros_like(own)
        own = np.block([[own, none], [gap, gap], [none, own]])
    return np.pad(own, [(before, size - before - len(own)), (0, 0)])


def constraints(results: Any, parameters: list[Parameter]) -> Constraints:
    """Return what ``fit_constrained``, or a mixed model's ``free``, held fixed."""
    if (given := getattr(results, "constraints", None)) is not None:
        matrix, values = np.atleast_2d(given.coefs), np.ravel(given.constants)
        return Constraints.of(matrix, values, parameters).independent()
    if (pattern := getattr(results, "freepat", None)) is None:
        return Constraints.zero([], parameters)
    if not np.all(pattern.fe_params):
        raise stb.StbError(
            "A MixedLM whose free= holds a fixed effect cannot be read: statsmodels "
            "estimates that effect all the same. Leave it out of the model instead."
        )
    fixed = pattern.get_packed(use_sqrt=False, has_fe=True) == 0
    values = np.asarray(results.params)[fixed]
    return Constraints.of(np.eye(len(fixed))[fixed], values, parameters)
