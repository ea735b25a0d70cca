"""The xriml command."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Literal, Unpack

import pandas as pd
from scipy import special

import pandas_stb as stb
from pandas_stb.checks import caution, listing, one_of, positive, quote
from pandas_stb.data import Kind
from pandas_stb.estimation import LikelihoodOptions, Prediction, estimator
from pandas_stb.language import Numbers, numlist
from pandas_stb.sample import Column, Floats, Sample
from stb_xriml import distributions, polynomials
from stb_xriml.fitting import Problem
from stb_xriml.polynomials import Curve, Powers
from stb_xriml.result import XrimlFit, centile_label
from stb_xriml.search import choose_powers

_USUAL_M = (0.5, 3)
_USUAL_S = (1,)


@estimator("asis")
def xriml(
    df: pd.DataFrame,
    y: Column,
    x: Column,
    *,
    m: Curve = _USUAL_M,
    s: Curve = _USUAL_S,
    g: Curve = None,
    fp: str | None = None,
    dist: Literal["n", "en", "pn"] = "n",
    centiles: Numbers = (3, 50, 97),
    **options: Unpack[LikelihoodOptions],
) -> XrimlFit:
    """Fit centile curves of a measurement by age.

    Parameters
    ----------
    df : DataFrame
        The data.
    y, x : label
        The measurement, and age.
    m, s, g : list of float, or "best"
        The powers of x in the curves of the median, the scale and the skewness. 0 is
        ln x, and ``[]`` a constant. "best" searches two powers for m, and one for the
        others; "best1" to "best3" say how many.
    fp : str, optional
        All three as in Stata, such as ``"m:0.5 3, s:1"``, in place of those.
    dist : {"n", "en", "pn"}
        The normal distribution; the exponential-normal; or LMS, whose s is a
        coefficient of variation and whose g is the Box-Cox power.
    centiles : list of float
        Which to report, draw and add to ``result.data``.

    Returns
    -------
    XrimlFit

    Examples
    --------
    >>> fit = stb.datasets.apple().stb.xriml("weight", "treatment", m=[-2], s=[])
    >>> list(fit.centiles([1, 2]).columns)
    [3, 50, 97]
    """
    one_of("dist", dist, tuple(distributions.NAMES))
    choices = _choices_of_powers(m, s, g, fp, dist)
    percents = _checked_percents(centiles)
    problem = Problem(df, y, x, dist, options)
    sample = problem.settings.sample(df, numeric=[y, x])
    _check_data(sample, y, x, dist, choices)

    powers, search_tables, notes = choose_powers(problem, sample, choices)
    model, start, _ = problem.started_model(powers)
    fit = model.fit(
        problem.likelihood,
        start=start,
        ll_0=float("nan"),
        result=XrimlFit,
        command="xriml",
        title=f"Reference interval, {distributions.NAMES[dist]} distribution",
        prediction_kinds=_predictions(y, dist),
        rows=sample,
        x=x,
        dist=dist,
        powers=powers,
        percents=[centile_label(percent) for percent in dict.fromkeys(percents)],
    )
    if not fit.stored["converged"] and powers["s"]:
        notes.append("With few rows, the scale may fall to 0 at one of them. Try s=[].")
    dimensions = {f"k_{name}": size for name, size in fit.dimensions.items()}
    centile_table = stb.Tables({"centiles": fit._centiles_at_round_ages})
    return replace(
        fit,
        stored=fit.stored | {"deviance": -2 * fit.llf} | dimensions,
        tables=fit.tables | search_tables | centile_table,
        notes=fit.notes + notes,
        generated=_generated_columns(fit, percents),
    )


def _choices_of_powers(
    m: Curve, s: Curve, g: Curve, fp: str | None, dist: str
) -> dict[str, list[Powers]]:
    """Return the choices of powers for each of the distribution's curves."""
    if fp is None:
        curves = {"m": m, "s": s, "g": g}
    else:
        curves = polynomials.read_fp(fp)
        is_given = {"m": m is not _USUAL_M, "s": s is not _USUAL_S, "g": g is not None}
        if ignored := [name for name in is_given if is_given[name]]:
            caution(f"fp gives all the curves, so {listing(ignored)} is ignored.")
    if dist == "n":
        if curves["g"] is not None:
            raise stb.StbError(
                "The normal distribution has no g. Give dist='en' or 'pn'."
            )
        del curves["g"]
    return {name: polynomials.candidates(name, curve) for name, curve in curves.items()}


def _checked_percents(centiles: Numbers) -> list[float]:
    """Return the centiles as percentages, with a warning if they look like shares."""
    percents = [positive("centiles", percent, 100) for percent in numlist(centiles)]
    if percents and max(percents) < 1:
        caution("centiles are percentages, and all are below 1. Write 97 for 0.97.")
    return percents


def _generated_columns(
    fit: XrimlFit, percents: list[float]
) -> dict[Hashable, pd.Series]:
    """Predict the Z scores, the curves and the centiles, under Stata's names."""
    kinds = {"Z_ml": "z", "M_ml": "median", "S_ml": "s"}
    if fit.dist != "n":
        kinds["G_ml"] = "g"
    for percent in percents:
        kinds[f"C{percent:g}_ml".replace(".", "_")] = f"c({percent})"
    return {label: fit.predict(kind=kind) for label, kind in kinds.items()}


def _check_data(
    sample: Sample,
    y: Hashable,
    x: Hashable,
    dist: str,
    choices: dict[str, list[Powers]],
) -> None:
    """Refuse an x that the powers cannot take, or a y that the distribution cannot."""
    least_x, _ = sample.span(x)
    for powers in chain.from_iterable(choices.values()):
        if any(term.is_undefined_at(least_x) for term in polynomials.columns(powers)):
            raise stb.StbError(
                f"These powers need {quote(x)} above 0, but it holds {least_x:g}. Add "
                "a constant to it, or use whole powers such as [1, 2]."
            )
    least_y, greatest_y = sample.span(y)
    if dist == "pn" and least_y <= 0:
        raise stb.StbError(f"LMS needs {quote(y)} above 0, but it holds {least_y:g}.")
    if least_y == greatest_y:
        raise stb.StbError(f"{quote(y)} is the same in every row used.")
    if sample.meaning(x).kind in (Kind.DATE, Kind.DURATION):
        raise stb.StbError(f"Give {quote(x)} as a number, such as an age in weeks.")


def _predictions(y: Hashable, dist: str) -> dict[str, Prediction]:
    """Return the kinds of prediction, each as a function of the curves m, s and g."""
    predictions = {
        "median": Prediction(partial(_nth_curve, 0), "Median"),
        "s": Prediction(partial(_nth_curve, 1), "Scale"),
    }
    if dist != "n":
        predictions["g"] = Prediction(partial(_nth_curve, 2), "Skewness")
    return predictions | {
        "c": Prediction(
            partial(distributions.centile, dist),
            f"Centile {{}} of {y}",
            argument=("centile", _z_of_centile),
        ),
        "z": Prediction(partial(distributions.z_score, dist), "Z score", [y]),
        "centile": Prediction(partial(_percent_below, dist), f"Centile of {y}", [y]),
    }


def _nth_curve(position: int, *curves: Floats) -> Floats:
    """Return one of the curves m, s and g as the prediction."""
    return curves[position]


def _z_of_centile(percent: object) -> float:
    """Return the standard normal quantile of a percentage, which is checked."""
    return float(special.ndtri(positive("centile", percent, 100) / 100))


def _percent_below(dist: str, y: Floats, *curves: Floats) -> Floats:
    """Return the centile on which each y lies, given the curves m, s and any g."""
    return 100 * special.ndtr(distributions.z_score(dist, y, *curves))
