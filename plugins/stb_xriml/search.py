"""The search for the powers of the curves."""

from itertools import chain, product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import plural
from pandas_stb.progress import progress
from pandas_stb.sample import Floats, Sample
from stb_xriml.climbing import Heights
from stb_xriml.fitting import Problem
from stb_xriml.polynomials import Powers
from stb_xriml.shared_rows import SharedRows

_MOST_MODELS = 10_000
_MOST_ROWS_KEPT = 500_000  # at about 500 bytes each
_RIVAL_WITHIN = 30  # of the best log likelihood


class ChosenPowers(NamedTuple):
    """Each curve's powers, with the table and the notes of any search for them."""

    powers: dict[str, Powers]
    tables: dict[str, pd.DataFrame]
    notes: list[str]


def choose_powers(
    problem: Problem, sample: Sample, choices: dict[str, list[Powers]]
) -> ChosenPowers:
    """Fit every combination of the curves' choices of powers, and take the best."""
    n_models = prod(map(len, choices.values()))
    if n_models == 1:
        only_choice = {name: listed[0] for name, listed in choices.items()}
        return ChosenPowers(only_choice, {}, [])
    _check_searchable(problem, n_models)
    candidates = [
        dict(zip(choices, combination, strict=True))
        for combination in product(*choices.values())
    ]
    lls = _log_likelihoods(problem, sample, candidates)
    n_failed = np.isnan(lls).sum()
    if n_failed == n_models:
        raise stb.StbError("No choice of powers converged. Try simpler curves.")

    ranking = np.argsort(-lls, kind="stable")
    table = pd.DataFrame([_powers_as_text(candidates[i]) for i in ranking])
    table["deviance"] = -2 * lls[ranking]
    notes = [
        f"The powers are the best of {n_models:,} choices. Errors and tests take "
        "them as given."
    ]
    if n_failed:
        failed = plural(n_failed, "model")
        notes.append(f"The search left out {failed} that did not converge.")
    return ChosenPowers(candidates[ranking[0]], {"search": table}, notes)


def _check_searchable(problem: Problem, n_models: int) -> None:
    """Refuse a search that is too long, or with options that name terms."""
    if n_models > _MOST_MODELS:
        raise stb.StbError(
            f"The search would fit {n_models:,} models; the limit is {_MOST_MODELS:,}."
        )
    if any(problem.options.get(name) is not None for name in ("constraints", "start")):
        raise stb.StbError(
            "constraints and start name terms, so they need fixed powers."
        )


def _log_likelihoods(
    problem: Problem, sample: Sample, candidates: list[dict[str, Powers]]
) -> Floats:
    """Return each candidate's highest log likelihood, or NaN if it has no maximum.

    Where the rows can be kept in memory, the candidates share them. A candidate gets a
    model of its own where they cannot, or where that leaves any doubt.
    """
    shared = None
    if not sample.lazy and sample.n_rows <= _MOST_ROWS_KEPT:
        curves = dict.fromkeys(chain.from_iterable(map(dict.values, candidates)))
        shared = SharedRows(problem, list(curves))
        if shared.n_rows < sample.n_rows:  # a power overflows, which a model refuses
            shared = None
    heights = []
    for powers in progress(candidates, "Searching"):
        climbed = shared.heights(powers) if shared else None
        heights.append(climbed or Heights(problem.started_model(powers).ll))
    lls, at_failures = np.array(heights).T
    if shared:
        # A climb that failed on the condensed rows might succeed on all of them.
        best = max(lls[~np.isnan(lls)], default=-np.inf)
        for i in np.flatnonzero(at_failures > best - _RIVAL_WITHIN * shared.unit):
            lls[i] = problem.started_model(candidates[i]).ll
    return np.asarray(lls)


def _powers_as_text(powers: dict[str, Powers]) -> dict[str, str]:
    """Write each curve's powers as in "0.5 3"."""
    return {
        name: " ".join(f"{power:g}" for power in of_curve)
        for name, of_curve in powers.items()
    }
