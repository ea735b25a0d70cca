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
from stb_counts.distribution import Counts
from stb_counts.result import CountFit

_BOUNDARY = (
    "{} is at its boundary, 0: no value above 0 has a higher likelihood. These are the "
    "Poisson estimates."
)


def fit(
    df: pd.DataFrame,
    command: str,
    counts: Counts,
    equation: Equation,
    irr: bool,
    score: str | None,
    options: LikelihoodOptions,
) -> CountFit:
    """Fit a count model, and generate any columns of scores that `score` names."""
    y, dispersion = equation.name, counts.dispersion
    equations: list[Equation | Ancillary] = [equation]
    score_kinds = ["score"]
    if dispersion:
        grid = partial(_dispersion_grid, y, dispersion)
        equations.append(Ancillary(f"ln{dispersion}", (dispersion, np.exp), grid))
        score_kinds.append(f"score_ln{dispersion}")
    score_names = score.split() if isinstance(score, str) else score or []
    if len(score_names) > len(score_kinds):
        raise stb.StbError(
            f"score has more names than {command} has scores: {score!r}."
        )
    score_columns = [new_column(df, name, "score") for name in score_names]
    model = Model(df, y, equations, extra=counts.columns, sides=counts.sides, **options)

    start, notes = _start_and_notes(model, counts)
    fields: dict[str, Any] = {
        "command": command,
        "title": counts.title,
        "truncated": counts.truncated,
        "counts": counts,
        "eform": irr,
        "ratio": "IRR",
        "prediction_kinds": counts.predictions(y),
    }
    if dispersion:
        fitted = _fit_negative_binomial(model, counts, start, fields)
    else:
        fitted = model.fit(counts.likelihood, start=start, result=CountFit, **fields)
    generated = {
        label: fitted.predict(kind=kind)
        for label, kind in zip(score_columns, score_kinds, strict=False)
    }
    return replace(fitted, notes=fitted.notes + notes, generated=generated)


def _dispersion_grid(y: Hashable, dispersion: str, sample: Sample) -> Floats:
    """Return the values of ln(alpha) or ln(delta) at which to look for maxima.

    The grid starts at -inf, the Poisson, since a few large counts that it fits well can
    make a local maximum at or near alpha = 0. It is sparse where alpha times the
    largest count is below 0.1, as the log likelihood is a parabola in alpha there.
    """
    _, largest_count = sample.span(y)
    if dispersion == "delta":
        return np.array([-np.inf, -9, *np.arange(-2, np.log(largest_count + 1) + 6)])
    parabola_end = np.log(0.1 / max(largest_count, 1))
    return np.array([-np.inf, parabola_end - 7, *np.arange(np.floor(parabola_end), 6)])


def _fit_negative_binomial(
    model: Model, counts: Counts, start: dict[str, float], fields: dict[str, Any]
) -> CountFit:
    """Fit a negative binomial from the Poisson's estimates, and test against it."""
    dispersion = str(counts.dispersion)
    poisson_model = model.without(f"ln{dispersion}")
    # Only its height is wanted, which the quadratic model gives from a step short.
    poisson_model.settings = replace(
        model.settings, tolerance=1e-3, nrtolerance=1e-7 * model.sample.N
    )
    poisson_likelihood = replace(counts, dispersion=None).likelihood
    poisson_params, poisson = poisson_model.maximize(poisson_likelihood, start)
    poisson_ll = poisson.at.ll
    if poisson.converged:
        last_rise = poisson.at.gradient @ poisson.direction / 2
        poisson_ll = np.float64(poisson_ll + last_rise)
    likelihood = counts.likelihood
    fitted = model.fit(
        likelihood,
        start=poisson_params if poisson.converged else start,
        ll_0=model.null(likelihood, start)[1],
        result=CountFit,
        **fields,
    )

    dispersion_is_free = len(poisson_model.constraints) == len(model.constraints)
    at_zero = fitted.stored[dispersion] == 0
    if not dispersion_is_free or poisson.status == "unfinished":
        chi2 = np.nan
    elif at_zero:
        chi2 = 0.0
    else:
        chi2 = max(2 * (fitted.llf - poisson_ll), 0)
    # On a boundary, half of the statistic's distribution lies at 0.
    p = chi2_tail(chi2, 1) / 2 if chi2 else 1.0
    test = {
        "ll_c": fitted.llf if at_zero else poisson_ll,
        "chi2_c": chi2,
        "p_c": p if fitted.covariance.model_based else np.nan,
    }
    notes = fitted.notes
    if at_zero and fitted.stored["converged"]:
        notes = [*notes, _BOUNDARY.format(dispersion)]
    return replace(fitted, stored=fitted.stored | test, notes=notes)


class _Tally(NamedTuple):
    """What one pass learns of the counts.

    `rows` counts the rows of each doubtful kind, such as "negative", and `examples` has
    some of their counts. `events` and `exposure` are weighted totals.
    """

    rows: dict[str, int]
    examples: dict[str, list[float]]
    events: float
    exposure: float


def _start_and_notes(
    model: Model, counts: Counts
) -> tuple[dict[str, float], list[str]]:
    """Check the counts, and return a start for the constant and any notes."""
    design = model.designs[0]
    y = quote(design.equation.name)
    greatest_offset = 0.0  # which is taken out against overflow
    if design.equation.offset is not None:
        greatest_offset = max(model.outcomes.sum(partial(_greatest_offset, design)))
    tally_block = partial(_tally, design, counts, greatest_offset)
    tally = model.outcomes.sum(tally_block)
    if tally.rows["bad limit"]:
        raise stb.StbError(
            f"The limit {quote(counts.columns[0])} must be a whole number from 0."
        )
    if counts.truncated and any(tally.rows.values()):
        # `outcomes` may have merged equal rows, and the message counts them all.
        tally = tally._replace(rows=model.sample.sum(tally_block).rows)
    _refuse_impossible_counts(y, counts, tally)

    notes = []
    if fractional := tally.rows["fractional"]:
        notes.append(f"The count {y} is fractional in {plural(fractional, 'row')}.")
    _, largest = model.sample.span(design.equation.name)
    if counts.limit is not None and largest == counts.least():
        notes.append(
            f"The count {y} is {largest:g} in every row, so the rate tends to 0."
        )
    return {"_cons": np.log(tally.events / tally.exposure) - greatest_offset}, notes


def _refuse_impossible_counts(quoted_y: str, counts: Counts, tally: _Tally) -> None:
    """Raise if the model cannot give some of the counts, or if all of them are 0."""
    if counts.truncated:
        impossible = ["negative", "zero", "too low", "fractional"]
    else:
        impossible = ["negative"]
    present = [kind for kind in impossible if tally.rows[kind]]
    if present:
        if counts.columns:
            rule = f"a whole number above {quote(counts.columns[0])}"
        elif counts.truncated:
            rule = f"a whole number from {counts.least()}"
        else:
            rule = "0 or more"
        problems = [f"{kind} in {plural(tally.rows[kind], 'row')}" for kind in present]
        example = tally.examples[present[0]][0]
        raise stb.StbError(
            f"The count {quoted_y} must be {rule}, but is {' and '.join(problems)} "
            f"(such as {example:g}). Correct such rows, or leave them out with where."
        )
    if not tally.events:
        raise stb.StbError(f"The count {quoted_y} is 0 in every row used.")


def _greatest_offset(design: Design, block: Block) -> list[float]:
    """Return a block's greatest offset in a list, so that summing collects them."""
    return [float(np.max(design.offset(block), initial=-np.inf))]


def _tally(
    design: Design, counts: Counts, greatest_offset: float, block: Block
) -> _Tally:
    """Count a block's doubtful rows by kind, and total its events and exposure."""
    y = block[design.equation.name]
    limits = [block[label] for label in counts.columns]
    least = counts.least(*limits) + np.zeros(block.size)
    least_allowed = 1 if limits else 0
    doubtful = {
        "negative": y < 0,
        "zero": y == 0,
        "fractional": y != np.floor(y),
        "too low": (y >= 1) & (y < least),
        "bad limit": (least < least_allowed) | (least != np.floor(least)),
    }
    exposure = np.exp(design.offset(block) - greatest_offset) + np.zeros(block.size)
    return _Tally(
        rows={kind: int(rows.sum()) for kind, rows in doubtful.items()},
        examples={kind: y[rows][:1].tolist() for kind, rows in doubtful.items()},
        events=block.weighted(y).sum(),
        exposure=block.weighted(exposure).sum(),
    )
