"""Least squares."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.linalg import lapack

from pandas_stb._basics.errors import StbError, quote
from pandas_stb.anova import anova_sheet
from pandas_stb.estimation._design.absorption import AbsorbedFactor
from pandas_stb.estimation._design.constraints import Constraints
from pandas_stb.estimation._design.design import Design, shift_of, weight_sum
from pandas_stb.estimation._design.equations import Equation
from pandas_stb.estimation._design.identification import identified
from pandas_stb.estimation._design.terms import Term
from pandas_stb.estimation._design.triangle import Triangle, inverse, row_lengths
from pandas_stb.estimation._fitting.linear_variance import JointRoot, RobustVariance
from pandas_stb.estimation._fitting.options import LEVERAGED, RESAMPLED, Settings
from pandas_stb.estimation._fitting.regression import Regression
from pandas_stb.estimation._fitting.variance import Working
from pandas_stb.estimation._results.covariance import Covariance
from pandas_stb.estimation._results.diagnostics import EXACT
from pandas_stb.estimation._results.linear_fit import Geometry, LinearFit
from pandas_stb.estimation._results.wald import UNTESTABLE, model_test
from pandas_stb.report._tables import Sheet, Tables
from pandas_stb.sample import Block, Column, Floats, Sample
from pandas_stb.tails import f_tail

_EPS = np.finfo(float).eps
_F = TypeVar("_F", bound=LinearFit)


class _Solution(NamedTuple):
    """The shifted columns' coefficients, and the length of the residuals.

    Under constraints, the whitened coefficients are ``particular + directions @ u``,
    and `bread` is the root of the inverse of u's cross products.
    """

    slopes: Floats
    left: float
    particular: Floats | None = None
    directions: Floats | None = None
    bread: Floats | None = None

    def along(self, matrix: Floats) -> Floats:
        return matrix if self.directions is None else matrix @ self.directions


def least_squares(
    sample: Sample,
    equation: Equation,
    terms: Sequence[Term],
    settings: Settings,
    result: type[_F],
    *,
    prepare: Callable[[Sample], Sample] = lambda sample: sample,
    absorb: Column = None,
    **fields: Any,
) -> _F:
    """Fit the column ``equation.name`` on `terms`.

    Parameters
    ----------
    sample : Sample
        From ``settings.sample``.
    equation : Equation
        Names the outcome and says whether there is a constant.
    terms : sequence of Term
        The regressors.
    settings : Settings
        The estimator's options.
    result : type
        `LinearFit` or a subclass.
    prepare : callable
        Derives the regressors from the sample. It runs again in every replicate of a
        bootstrap or jackknife, whose errors then account for it.
    absorb : label, optional
        A factor of the sample whose effects are fitted but not reported.
    **fields
        Further fields of the result: at least `command` and `title`.
    """
    y, prepared = equation.name, prepare(sample)
    regression, triangle, constraints = _factored(
        prepared, equation, terms, settings, absorb
    )
    design, (_, shift) = regression.design, regression.response
    solution = _solve(design, shift, constraints, triangle)
    noise = _rounding(sample, regression, triangle, solution.slopes)
    levels = 1 if absorb is None else len(sample.levels(absorb))
    rank = len(design) - len(constraints) + levels - 1
    left = solution.left if solution.left > noise and sample.n_rows > rank else 0.0
    # The sums of squares of an absorbing fit are of all that it explains.
    plain = (
        triangle
        if absorb is None
        else Regression(design, regression.response).factor(prepared)[0]
    )
    stored = _fit_statistics(
        sample,
        settings,
        plain,
        left,
        rank,
        equation.constant,
        bool(constraints) or levels > 1,
    )
    stored["ll_0"] = np.nan if constraints else stored["ll_0"]

    robust = None
    if settings.variance_kind == "oim":
        covariance = _model_based(regression, solution, sample, stored)
    else:
        robust = _robust(
            regression,
            solution._replace(left=left),
            noise,
            stored["df_r"],
            settings,
            sample if settings.variance_kind in RESAMPLED else prepared,
        )
        refit = partial(_refit, regression, solution, absorb, prepare)
        covariance = robust.covariance(refit)
    params = design._unshifted(solution.slopes).copy()
    params[-1] += shift
    params, covariance = covariance.imposing(constraints, params)

    parameters, notes = design.parameters(), [*design.notes, *constraints.notes]
    tables: dict[str, Any] = {}
    if covariance.model_based and not constraints:
        parts = triangle.r[equation.constant : -1, -1]
        stored |= _f_test(stored, parts @ parts, len(design.regressors), left)
        if absorb is None:
            tables["anova"] = partial(_anova, stored)
        else:
            own = _f_test(stored, plain.r[-1, -1] ** 2 - left**2, levels - 1, left)
            stored |= {"F_absorb": own["F"], "p_absorb": own["p"]}
    else:
        stored |= model_test(params, covariance, parameters, constraints)
        notes += [UNTESTABLE] if np.isnan(stored["p"]) and stored["df_m"] else []
    if not left:
        notes.append("The model fits exactly, so its errors and tests are degenerate.")
    if regression.absorption is not None:
        stored |= {"k_absorb": levels, "df_a": levels - 1}
        fields["_absorbed"] = regression.absorption, sample.levels(absorb).values
        joint_root = JointRoot(
            regression, solution.slopes, stored["rmse"], robust, covariance.root
        )
        factor = AbsorbedFactor(regression.absorption, prepared, joint_root)
        design = replace(design, _absorbed_factor=factor)
    return result(
        source=prepared,
        stored=stored,
        tables=Tables(tables),
        notes=notes,
        name=settings.name,
        outcomes=[y],
        parameters=parameters,
        coefficients=params,
        covariance=covariance,
        constraints=constraints,
        designs=[design],
        level=settings.level,
        _geometry=Geometry(
            _leverage(regression, solution, prepared),
            partial(_centred_lengths, plain),
            _observations(sample, settings)[1],
        ),
        **fields,
    )


def _factored(
    sample: Sample,
    equation: Equation,
    terms: Sequence[Term],
    settings: Settings,
    absorb: Column,
) -> tuple[Regression, Triangle, Constraints]:
    """Return the regression on the identified columns, with its factor."""
    y = equation.name
    draft = Design._draft(equation, terms, sample, y)
    if absorb is not None:
        if not equation.constant:
            raise StbError(f"The levels of {quote(absorb)} hold a constant: keep it.")
        draft = replace(draft, _absorbed=True)
    regression = Regression(draft, (y, shift_of(sample, y, equation))).absorbing(
        absorb, sample
    )
    design, triangle = draft._reduced(
        sample, *regression.factor(sample), regression.explained
    )
    (design,), constraints = identified(
        [design], [], settings.constraints, settings.collinear
    )
    if design._omissions or design._restored:
        regression = Regression(design, regression.response).absorbing(absorb, sample)
    else:
        regression = replace(regression, design=design)
    if design._restored:
        triangle = regression.factor(sample)[0]
    return regression, triangle, constraints


def _solve(
    design: Design, shift: float, constraints: Constraints, triangle: Triangle
) -> _Solution:
    r = triangle.r
    if not constraints:
        return _Solution(_back_substituted(r), abs(r[-1, -1]))
    origin = np.append(np.zeros(len(design) - 1), shift)
    particular, directions = constraints.within(origin, design.basis)
    found = _Solution(origin, 0.0, particular, directions)
    r = _reduced(design, found, triangle)
    slopes = design.whitening @ (particular + directions @ _back_substituted(r))
    return found._replace(
        slopes=slopes, left=abs(r[-1, -1]), bread=inverse(r[:-1, :-1])
    )


def _model_based(
    regression: Regression, solution: _Solution, sample: Sample, stored: dict[str, Any]
) -> Covariance:
    mapping = solution.along(regression.design.basis)
    root = _whitened_root(mapping, solution, sample)
    return Covariance(root * stored["rmse"], "ols", stored["df_r"])


def _whitened_root(mapping: Floats, solution: _Solution, sample: Sample) -> Floats:
    """Return `mapping` times the root of the free columns' inverse cross products."""
    if solution.bread is None:  # whitened columns are orthonormal
        return mapping / math.sqrt(weight_sum(sample))
    return mapping @ solution.bread


def _robust(
    regression: Regression,
    solution: _Solution,
    noise: float,
    df: float,
    settings: Settings,
    sample: Sample,
) -> RobustVariance:
    design, scale = regression.design, 1 / math.sqrt(weight_sum(sample))
    unit = (solution.left or noise or 1) * scale  # keeps the scores' squares in range
    inflation = None
    if settings.variance_kind in LEVERAGED:
        leverage = _leverage(regression, solution, sample)
        inflation = partial(_inflation, leverage, settings.variance_kind)
    scores = partial(regression.scores, solution.slopes, unit, inflation)
    lost_digits = 64 * _EPS * math.sqrt(design._cancellation.max() * len(design))
    return RobustVariance(
        sample,
        replace(settings, where=None),  # which has been applied, and may not pickle
        np.eye(len(design)) * scale if solution.bread is None else solution.bread,
        Working(
            scores,
            solution.along(regression.steps) * unit,
            design._columns.rows,
            bool(inflation),
        ),
        inflation,
        df,
        noise + lost_digits * solution.left,
        solution.along(design.basis),
    )


def _leverage(
    regression: Regression, solution: _Solution, sample: Sample
) -> Callable[[Block], Floats]:
    root = _whitened_root(solution.along(regression.design.whitening), solution, sample)
    return partial(regression.leverage, root)


def _inflation(leverage: Callable[[Block], Floats], kind: str, block: Block) -> Floats:
    """Return MacKinnon and White's factors. A row of leverage 1 adds nothing."""
    hat = leverage(block)
    room = 1 - (block.weighted(hat) if block.counts is None else hat)
    return np.where(room > EXACT, 1 / (np.sqrt(room) if kind == "hc2" else room), 0)


def _centred_lengths(triangle: Triangle) -> Floats:
    return row_lengths(triangle.r[1:, 1:].T)


def _back_substituted(r: Floats) -> Floats:
    return lapack.dtrtrs(r[:-1, :-1], r[:-1, -1])[0] if len(r) > 1 else r[0, :0]


def _reduced(design: Design, solution: _Solution, triangle: Triangle) -> Floats:
    """Factor the free whitened columns and the response."""
    x, y = triangle.r[:, :-1] @ design.whitening, triangle.r[:, -1]
    y = y if solution.particular is None else y - x @ solution.particular
    return Triangle.of(np.column_stack([solution.along(x), y])).r


def _refit(
    regression: Regression,
    solution: _Solution,
    absorb: Column,
    prepare: Callable[[Sample], Sample],
    replicate: Sample,
) -> Floats | None:
    rows = prepare(replicate)
    triangle = regression.absorbing(absorb, rows).factor(rows)[0]
    r = _reduced(regression.design, solution, triangle)
    singular = (abs(r.diagonal()[:-1]) < 1e-8 * abs(r[:, :-1]).max(initial=0)).any()
    return None if singular else _back_substituted(r)


def _rounding(
    sample: Sample, regression: Regression, triangle: Triangle, slopes: Floats
) -> float:
    """Return the length of the residuals that rounding leaves in an exact fit.

    That is the arithmetic's rounding, and the data's own as they are stored.
    """
    design, lengths = regression.design, triangle.lengths
    if regression.absorption is not None:
        lengths = np.hypot(lengths, regression.absorption.overall(len(lengths))[1])
    sizes, first = abs(slopes), int(design.equation.constant)
    shifts = abs(design.shifts) @ sizes[first:] + abs(regression.response[1])
    stored = 8 * lengths[:-1] @ sizes + shifts * math.sqrt(weight_sum(sample))
    return float(1e-14 * lengths[-1] + _EPS * stored)


def _observations(sample: Sample, settings: Settings) -> tuple[int, float]:
    """Return N, and the factor that puts weighted sums of squares on its scale."""
    # iweights count as observations, unless the variance treats them as pweights.
    if sample.weight_kind == "iweight" and settings.variance_kind == "oim":
        return int(sample.weight_total + 1e-9), 1.0
    return sample.N, sample.N / weight_sum(sample)


def _fit_statistics(
    sample: Sample,
    settings: Settings,
    triangle: Triangle,
    left: float,
    rank: int,
    constant: bool,
    by_difference: bool,
) -> dict[str, Any]:
    n, scale = _observations(sample, settings)
    parts = triangle.r[constant:, -1]
    rss, tss = np.float64(left) ** 2 * scale, parts @ parts * scale
    mss = tss - rss if by_difference else parts[:-1] @ parts[:-1] * scale
    df_r = max(n - rank, 0)
    mse = rss / df_r if df_r else np.nan
    ll, ll_0 = (
        -n / 2 * (np.log(np.array([rss, tss])) + math.log(2 * math.pi / max(n, 1)) + 1)
    )
    return {
        "N": n,
        "df_r": df_r,
        "r2": mss / tss,
        "r2_a": 1 - mse * (n - constant) / tss,
        "rmse": np.sqrt(mse),
        "mss": mss,
        "rss": rss,
        "ll": ll,
        "ll_0": ll_0 if constant else np.nan,
        "rank": rank,
    }


def _f_test(stored: dict[str, Any], gain: Any, df: int, left: float) -> dict[str, Any]:
    """Test a fall in the sum of squares, which is on the scale of `left` squared."""
    df_r = stored["df_r"]
    f = (
        np.maximum(gain, 0) / np.float64(left) ** 2 * df_r / df
        if df and df_r
        else np.nan
    )
    return {"F": f, "df_m": df, "p": f_tail(f, df, df_r)}


def _anova(stored: dict[str, Any]) -> Sheet:
    mss, rss, df_m, df_r = (stored[key] for key in ("mss", "rss", "df_m", "df_r"))
    return anova_sheet(
        {
            "model": (mss, df_m, "residual"),
            "residual": (rss, df_r, None),
            "total": (mss + rss, df_m + df_r, None),
        }
    )
