"""Fitting the count models."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import plural, quote
from pandas_stb.estimation import Design, Model
from pandas_stb.sample import Block, Floats
from pandas_stb.tails import chi2_tail
from stb_counts import likelihoods
from stb_counts.result import CountFit


def fit(
    model: Model, truncated: bool, score: list[Hashable], **fields: Any
) -> CountFit:
    """Fit a Poisson model, or a negative binomial one if it has an lnalpha."""
    start, notes = _examine(model, truncated)
    fields |= {"truncated": truncated, "ratio": "IRR"}
    if model.parameters[-1].ancillary:
        found = _negative_binomial(model, truncated, start, fields)
    else:
        poisson = partial(likelihoods.poisson, truncated=truncated)
        found = model.fit(poisson, start=start, result=CountFit, **fields)
    kinds = ("score", "score_lnalpha")
    generated = {
        name: found.predict(kind=kind) for name, kind in zip(score, kinds, strict=False)
    }
    return replace(found, notes=found.notes + notes, generated=generated)


def _negative_binomial(
    model: Model, truncated: bool, start: dict[str, float], fields: dict[str, Any]
) -> CountFit:
    """Start from the Poisson fit, which also shows whether alpha is above zero."""
    poisson = partial(likelihoods.poisson, truncated=truncated)
    likelihood = partial(likelihoods.negative_binomial, truncated=truncated)
    nested, design = model.without("lnalpha"), model.designs[0]
    params, comparison = nested.maximize(poisson, start)
    function = partial(_dispersion, design, np.array(list(params.values())), truncated)
    excess, scale = model.sample.sum(function)
    lnalpha = np.log(np.clip(excess / scale, 1e-8, 5)) if excess > 0 else -2.0
    _, ll_0 = model.null(likelihood, start | {"lnalpha": max(lnalpha, -2)})

    free = len(nested.constraints) == len(model.constraints)  # so alpha can be 0
    if free and not excess > 1e-9 * scale:
        found = nested.fit(poisson, start=params, ll_0=ll_0, result=CountFit, **fields)
        found, chi2 = _at_boundary(found, model), 0.0
    else:
        start = params | {"lnalpha": lnalpha}
        found = model.fit(likelihood, start=start, ll_0=ll_0, result=CountFit, **fields)
        chi2 = max(2 * (found.llf - comparison.at.ll), 0) if free else np.nan
    # On a boundary, half of the statistic's distribution lies at 0.
    p = chi2_tail(chi2, 1) / 2 if chi2 else 1.0
    test = {
        "ll_c": comparison.at.ll,
        "chi2_c": chi2,
        "p_c": p if found.covariance.model_based else np.nan,
    }
    return replace(found, stored=found.stored | test)


def _at_boundary(poisson: CountFit, model: Model) -> CountFit:
    """Return a Poisson fit as the negative binomial with alpha = 0."""
    size = len(poisson.parameters)
    note = (
        "alpha is at its boundary, 0: the counts vary no more than Poisson counts do. "
        "These are the Poisson estimates."
    )
    return replace(
        poisson,
        parameters=model.parameters,
        coefficients=np.append(poisson.coefficients, -np.inf),
        covariance=poisson.covariance.mapped(np.eye(size + 1, size)).without(-1),
        constraints=model.constraints,
        stored=poisson.stored | {"k": size + 1, "rank": poisson.stored["rank"] + 1},
        notes=[*poisson.notes, note],
    )


def _dispersion(
    design: Design, params: Floats, truncated: bool, block: Block
) -> Floats:
    """Return twice the score of alpha at 0, and what scales it to an estimate."""
    y = block[design.equation.name]
    mu = np.exp(design.product(block, params) + design.offset(block))
    excess = (y - mu) ** 2 - y + (mu * (mu / np.expm1(mu)) if truncated else 0)
    return np.array([block.weighted(excess).sum(), block.weighted(mu * mu).sum()])


def _examine(model: Model, truncated: bool) -> tuple[dict[str, float], list[str]]:
    """Check the counts, and return a start for the constant and any notes."""
    design = model.designs[0]
    y = quote(design.equation.name)
    found, examples, events, exposure = model.sample.sum(partial(_tally, design))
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
    return {"_cons": np.log(events / exposure)}, notes


def _tally(design: Design, block: Block) -> tuple[Any, ...]:
    y = block[design.equation.name]
    kinds = {"negative": y < 0, "zero": y == 0, "fractional": y != np.floor(y)}
    exposure = np.exp(design.offset(block)) + np.zeros(block.size)
    return (
        {kind: int(rows.sum()) for kind, rows in kinds.items()},
        {kind: y[rows][:1].tolist() for kind, rows in kinds.items()},
        block.weighted(y).sum(),
        block.weighted(exposure).sum(),
    )
