"""Fitting the count models."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural, quote
from pandas_stb.estimation import Ancillary, Design, Equation, LikelihoodOptions, Model
from pandas_stb.sample import Block, Floats, Sample, new_column
from pandas_stb.tails import chi2_tail
from stb_counts import likelihoods
from stb_counts.distribution import predictions
from stb_counts.result import CountFit

_BOUNDARY = (
    "alpha is at its boundary, 0: no value above 0 has a higher likelihood. These are "
    "the Poisson estimates."
)


class Family(NamedTuple):
    """Which of the four models a command fits."""

    command: str
    dispersed: bool
    truncated: bool

    @property
    def title(self) -> str:
        """The heading of the report."""
        kind = "negative binomial" if self.dispersed else "Poisson"
        kind = f"zero-truncated {kind}" if self.truncated else kind
        return f"{kind[0].upper()}{kind[1:]} regression"

    def sides(self, y: Floats) -> Any:
        """Return -1 for the least count, which a rate of 0 makes certain."""
        return np.where(y == int(self.truncated), -1, 0)


def fit(
    df: pd.DataFrame,
    family: Family,
    equation: Equation,
    irr: bool,
    score: str | None,
    options: LikelihoodOptions,
) -> CountFit:
    """Fit a count model."""
    equations: list[Equation | Ancillary] = [equation]
    if family.dispersed:
        grid = partial(_grid, equation.name)
        equations.append(Ancillary("lnalpha", ("alpha", np.exp), grid))
    names = score.split() if isinstance(score, str) else score or []
    if len(names) > len(equations):
        raise stb.StbError(
            f"score has more names than {family.command} has scores: {score!r}."
        )
    labels = [new_column(df, label, "score") for label in names]
    model = Model(df, equation.name, equations, sides=family.sides, **options)

    start, notes = _examine(model, family.truncated)
    fields: dict[str, Any] = {
        "command": family.command,
        "title": family.title,
        "truncated": family.truncated,
        "eform": irr,
        "ratio": "IRR",
        "prediction_kinds": predictions(
            equation.name, family.dispersed, family.truncated
        ),
    }
    if family.dispersed:
        found = _negative_binomial(model, family.truncated, start, fields)
    else:
        poisson = partial(likelihoods.poisson, truncated=family.truncated)
        found = model.fit(poisson, start=start, result=CountFit, **fields)
    generated = {
        label: found.predict(kind=kind)
        for label, kind in zip(labels, ("score", "score_lnalpha"), strict=False)
    }
    return replace(found, notes=found.notes + notes, generated=generated)


def _grid(y: Hashable, sample: Sample) -> Floats:
    """Return the values of ln(alpha) at which to look for maxima.

    A few large counts that the Poisson fits well make one at or near alpha = 0,
    whatever the others say. Below alpha y = 0.1 the likelihood is a parabola in alpha.
    """
    least = np.log(0.1 / max(sample.span(y)[1], 1))
    return np.array([-np.inf, least - 7, *np.arange(np.floor(least), 6)])


def _negative_binomial(
    model: Model, truncated: bool, start: dict[str, float], fields: dict[str, Any]
) -> CountFit:
    """Start from the Poisson fit, and test against it."""
    poisson = partial(likelihoods.poisson, truncated=truncated)
    likelihood = partial(likelihoods.negative_binomial, truncated=truncated)
    nested = model.without("lnalpha")
    # Only its height is wanted, which the quadratic model gives from a step short.
    nested.settings = replace(
        model.settings, tolerance=1e-3, nrtolerance=1e-7 * model.sample.N
    )
    params, comparison = nested.maximize(poisson, start)
    rise = comparison.at.gradient @ comparison.direction / 2
    ll_c = comparison.at.ll + (rise if comparison.converged else 0)
    found = model.fit(
        likelihood,
        start=params if comparison.converged else start,
        ll_0=model.null(likelihood, start)[1],
        result=CountFit,
        **fields,
    )
    free = len(nested.constraints) == len(model.constraints)  # so alpha can be 0
    at_zero = found.stored["alpha"] == 0
    chi2 = 0.0 if at_zero else max(2 * (found.llf - ll_c), 0)
    chi2 = chi2 if free and comparison.status != "unfinished" else np.nan
    # On a boundary, half of the statistic's distribution lies at 0.
    p = chi2_tail(chi2, 1) / 2 if chi2 else 1.0
    test = {
        "ll_c": found.llf if at_zero else ll_c,
        "chi2_c": chi2,
        "p_c": p if found.covariance.model_based else np.nan,
    }
    settled = at_zero and found.stored["converged"]
    notes = [*found.notes, _BOUNDARY] if settled else found.notes
    return replace(found, stored=found.stored | test, notes=notes)


def _examine(model: Model, truncated: bool) -> tuple[dict[str, float], list[str]]:
    """Check the counts, and return a start for the constant and any notes."""
    design = model.designs[0]
    y = quote(design.equation.name)
    offset = design.equation.offset
    peak = 0.0 if offset is None else model.sample.span(offset)[1]  # against overflow
    tally = partial(_tally, design, peak)
    found, examples, events, exposure = model.outcomes.sum(tally)
    if truncated and found["zero"]:
        found = model.sample.sum(tally)[0]  # to count the rows
    refused = ("negative", "zero", "fractional") if truncated else ("negative",)
    if problems := [
        f"{kind} in {plural(found[kind], 'row')}" for kind in refused if found[kind]
    ]:
        example = next(examples[kind][0] for kind in refused if found[kind])
        rule = "a whole number from 1" if truncated else "0 or more"
        raise stb.StbError(
            f"The count {y} must be {rule}, but is {' and '.join(problems)} (such as "
            f"{example:g}). Correct such rows, or leave them out with where."
        )
    if not events:
        raise stb.StbError(f"The count {y} is 0 in every row used.")
    note = f"The count {y} is fractional in {plural(found['fractional'], 'row')}."
    notes = [note] if found["fractional"] else []
    if truncated and model.sample.span(design.equation.name)[1] == 1:
        notes.append(f"The count {y} is 1 in every row, so the rate tends to 0.")
    return {"_cons": np.log(events / exposure) - peak}, notes


def _tally(design: Design, peak: float, block: Block) -> tuple[Any, ...]:
    y = block[design.equation.name]
    kinds = {"negative": y < 0, "zero": y == 0, "fractional": y != np.floor(y)}
    exposure = np.exp(design.offset(block) - peak) + np.zeros(block.size)
    return (
        {kind: int(rows.sum()) for kind, rows in kinds.items()},
        {kind: y[rows][:1].tolist() for kind, rows in kinds.items()},
        block.weighted(y).sum(),
        block.weighted(exposure).sum(),
    )
