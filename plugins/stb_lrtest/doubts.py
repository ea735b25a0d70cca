"""Notes on a likelihood-ratio test that can be made, but may mislead."""

from collections.abc import Hashable
from itertools import product

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, listing
from pandas_stb.estimation import Parameter, unconverged
from pandas_stb.tails import chi2_tail
from stb_lrtest.comparable import Models, offsets_differ
from stb_lrtest.nesting import unmatched_terms, unmet_constraints
from stb_lrtest.spans import spanned

_DISPERSIONS = {"alpha", "lnalpha", "lndelta"}


def notes_on_fits(models: Models, chi2: float) -> list[str]:
    """Tell of fits that did not converge, are exact, or cannot be checked."""
    notes = [note for name, fit in models.items() for note in unconverged(fit, name)]
    if not np.isfinite(chi2):
        notes.append(caution("A model fits exactly, so the test is degenerate."))
    if unseen := [name for name, fit in models.items() if not fit.source]:
        notes.append(f"The rows of {listing(unseen)} are unknown but for their number.")
    if chi2 < 0:
        notes.append(
            caution(
                "The model with more parameters has the lower likelihood: the models "
                "are not nested, or a fit stopped short of its maximum."
            )
        )
    return notes


def notes_on_nesting(restricted: Models, full: Models) -> list[str]:
    """Warn if the smaller model is not nested in the larger, or may not be."""
    notes = []
    nested = spanned(restricted, full)
    if nested is False and offsets_differ(restricted, full):
        nested = bool(spanned(restricted, full, offsets=True))
    if nested is None:
        notes += _notes_on_names(restricted, full)
    elif not nested:
        notes.append(
            caution(
                "The smaller model can fit what the larger cannot, so it is not nested "
                "and the test is invalid."
            )
        )
    if len(restricted) == len(full) == 1:
        unmet = unmet_constraints(*restricted.values(), *full.values())
        if unmet:
            notes.append(
                caution(
                    f"The smaller model does not meet the larger's {listing(unmet)}, "
                    "so it is not nested and the test is invalid."
                )
            )
    return notes


def _notes_on_names(restricted: Models, full: Models) -> list[str]:
    """Name what only the smaller model has, where the data cannot decide."""
    if extra := _named_columns(restricted) - _named_columns(full):
        names = listing(sorted(extra, key=str))
        return [f"Only the smaller model uses {names}: check that it is nested."]
    if len(restricted) == len(full) == 1:
        terms = unmatched_terms(*restricted.values(), *full.values())
        if terms:
            names = listing(terms)
            return [f"Only the smaller model has {names}: check that it is nested."]
    return []


def _named_columns(side: Models) -> set[Hashable]:
    """Return the columns that a model's fits use, if their names are the user's.

    Left out are labels made up for a statsmodels fit, such as "(offset)".
    """
    columns: set[Hashable] = set()
    for fit in side.values():
        if fit.source:
            declared = fit.for_comparison()
            made_up = {declared.offset, declared.constant, *declared.unnamed}
            columns |= set(fit.source.columns) - made_up
    return columns


def notes_on_boundaries(
    restricted: Models, full: Models, chi2: float, df: int
) -> list[str]:
    """Say so if the smaller model holds a parameter at the end of its range."""
    names = []
    for small, large in product(restricted.values(), full.values()):
        if small.outcomes == large.outcomes:
            names += [p.name for p in _free_bounded(large) if _is_held_by(small, p)]
    if not names:
        return []
    note = (
        f"The smaller model holds {listing(dict.fromkeys(names))} on the boundary of "
        "its range, where the test is conservative: its p value is too large."
    )
    if df == 1 and chi2:
        note += f" Halved, it is {chi2_tail(chi2, 1) / 2:.4g}."
    return [note]


def _free_bounded(fit: stb.Estimates) -> list[Parameter]:
    """Return the parameters that have a boundary, but are not constrained to it."""
    held = fit.constraints.on_boundary(fit.parameters) if fit.constraints else []
    return [p for p in fit.parameters if p.boundary is not None and p.name not in held]


def _is_held_by(small: stb.Estimates, parameter: Parameter) -> bool:
    """Tell whether the smaller model fixes a parameter of the larger at its boundary.

    It does if it constrains the parameter there, or lacks it and has no free one in the
    same role, as Poisson regression lacks the negative binomial's alpha.
    """
    free = _free_bounded(small)
    if any(p.name == parameter.name for p in free):
        return False
    held = [p for p in small.parameters if p.boundary is not None and p not in free]
    if any(p.name in (parameter.name, parameter.term) for p in held):
        return True
    # It lacks the parameter, but may have one in its place that several rows share.
    return not any(_play_one_role(parameter, p) for p in free)


def _play_one_role(one: Parameter, other: Parameter) -> bool:
    """Tell whether two parameters have the same term, or are both dispersions."""
    return one.term == other.term or {one.term, other.term} <= _DISPERSIONS
