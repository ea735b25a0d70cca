"""The xriml command."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import pandas as pd
from scipy import special

import pandas_stb as stb
from pandas_stb.checks import caution, listing, one_of, positive, quote
from pandas_stb.data import Kind
from pandas_stb.estimation import LikelihoodOptions, Prediction, Settings, estimator
from pandas_stb.language import Numbers, numlist
from pandas_stb.sample import Column, Floats, Sample
from stb_xriml import distributions, polynomials
from stb_xriml.fitting import Curves
from stb_xriml.polynomials import Curve, Powers
from stb_xriml.result import XrimlFit

_USUAL_M, _USUAL_S = (0.5, 3), (1,)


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
    given = {"m": m, "s": s, "g": g} if fp is None else dict(polynomials.written(fp))
    beside = {"m": m is not _USUAL_M, "s": s is not _USUAL_S, "g": g is not None}
    if fp is not None and (ignored := [name for name in beside if beside[name]]):
        caution(f"fp gives all the curves, so {listing(ignored)} is ignored.")
    if dist == "n" and given.pop("g") is not None:
        raise stb.StbError("The normal distribution has no g. Give dist='en' or 'pn'.")
    choices = {name: polynomials.candidates(name, own) for name, own in given.items()}
    percents = [positive("centiles", own, 100) for own in numlist(centiles)]
    if percents and max(percents) < 1:
        caution("centiles are percentages, and all are below 1. Write 97 for 0.97.")
    rows: Any = {name: own for name, own in options.items() if name != "level"}
    sample = Settings(**rows).sample(df, numeric=[y, x])
    _check(sample, y, x, dist, [own for listed in choices.values() for own in listed])

    curves = Curves(df, y, x, dist, options)
    powers, search, notes = curves.best(choices)
    model, start = curves.started(powers)
    fit = model.fit(
        curves.likelihood,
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
        percents=[int(own) if own % 1 == 0 else own for own in dict.fromkeys(percents)],
    )
    if not fit.stored["converged"] and powers["s"]:
        notes.append("With few rows, the scale may fall to 0 at one of them. Try s=[].")
    kinds = {"Z_ml": "z", "M_ml": "median", "S_ml": "s"} | (
        {} if dist == "n" else {"G_ml": "g"}
    )
    kinds |= {f"C{own:g}_ml".replace(".", "_"): f"c({own})" for own in percents}
    return replace(
        fit,
        stored=fit.stored
        | {"deviance": -2 * fit.llf}
        | {f"k_{name}": size for name, size in fit.dimensions.items()},
        tables=fit.tables | search,
        notes=fit.notes + notes,
        generated={label: fit.predict(kind=kind) for label, kind in kinds.items()},
    )


def _check(
    sample: Sample, y: Hashable, x: Hashable, dist: str, curves: list[Powers]
) -> None:
    least = sample.span(x)[0]
    if any(c.needs(least) for powers in curves for c in polynomials.columns(powers)):
        raise stb.StbError(
            f"These powers need {quote(x)} above 0, but it holds {least:g}. Add "
            "a constant to it, or use whole powers such as [1, 2]."
        )
    if dist == "pn" and sample.span(y)[0] <= 0:
        raise stb.StbError(
            f"LMS needs {quote(y)} above 0, but it holds {sample.span(y)[0]:g}."
        )
    if sample.span(y)[0] == sample.span(y)[1]:
        raise stb.StbError(f"{quote(y)} is the same in every row used.")
    if sample.meaning(x).kind in (Kind.DATE, Kind.DURATION):
        raise stb.StbError(f"Give {quote(x)} as a number, such as an age in weeks.")


def _predictions(y: Hashable, dist: str) -> dict[str, Prediction]:
    curves = {"median": "Median", "s": "Scale"} | (
        {} if dist == "n" else {"g": "Skewness"}
    )
    return {
        **{
            k: Prediction(partial(_curve, i), t)
            for i, (k, t) in enumerate(curves.items())
        },
        "c": Prediction(
            partial(distributions.centile, dist),
            f"Centile {{}} of {y}",
            argument=("centile", _z),
        ),
        "z": Prediction(partial(distributions.z_score, dist), "Z score", [y]),
        "centile": Prediction(partial(_percent, dist), f"Centile of {y}", [y]),
    }


def _curve(which: int, *curves: Floats) -> Floats:
    return curves[which]


def _z(percent: object) -> float:
    return float(special.ndtri(positive("centile", percent, 100) / 100))


def _percent(dist: str, *arguments: Floats) -> object:
    return 100 * special.ndtr(distributions.z_score(dist, *arguments))
