"""What is wrong with the items before the fit, and with the estimates after it."""

from collections.abc import Hashable
from itertools import compress
from typing import Any

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, listing
from pandas_stb.estimation import Constraints, Maximum
from pandas_stb.sample import Bools, Floats
from stb_irt3pl.fitting import UNSETTLED, Problem
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.structure import STEEPEST, Coordinates, Structure

_NOTICEABLE = 0.1  # of a standard error
_FLAT = 1e-4  # a slope that is 0 but for the maximiser's tolerance


def check_identified(
    items: list[Hashable],
    answers: Any,
    coordinates: Coordinates,
    constraints: Constraints,
) -> None:
    """Refuse data that cannot determine the parameters."""
    wrong, right = answers
    for fault, found in {
        "Nobody answered": wrong + right == 0,
        "Every answer is correct for": wrong == 0,
        "Every answer is wrong for": right == 0,
    }.items():
        if found.any():
            raise stb.StbError(
                f"{fault} {listing(compress(items, found))}, so no estimate exists. "
                "Leave such items out."
            )
    structure, free = coordinates.structure, len(coordinates.free)
    if free > (most := len(structure.groups) * (2 ** len(items) - 1)):
        raise stb.StbError(
            f"The items {listing(items)} can identify {most} parameters, but the model "
            f"has {free}. Add items, or fix parameters with cns."
        )
    difficulties = structure.slots[:, 1]
    if (
        len(structure.groups) > 1
        and len(constraints) == (structure.model < 3)
        and (difficulties[0] != difficulties[1]).all()
    ):
        raise stb.StbError(
            "Every item is free across groups, so the groups have no common scale. "
            "Keep at least one item shared."
        )


def undefined(coordinates: Coordinates, top: Maximum) -> tuple[Bools, list[str]]:
    """Return which parameters have no standard error, and notes that say why."""
    names = [parameter.name for parameter in coordinates.structure.parameters]
    jacobian = coordinates.jacobian(top.point)
    zero = _involved(coordinates.basis, top.held & coordinates.guessing)
    steep = _involved(coordinates.basis, top.held & ~coordinates.guessing)
    lost, notes = zero | steep, []
    if zero.any():
        notes.append(
            f"At the boundary c = 0: {listing(compress(names, zero), 100)}. The other "
            "errors take these as known."
        )
    if steep.any():
        message = (
            f"At the boundary |a| = {STEEPEST:g}: {listing(compress(names, steep))}. "
            "The likelihood still rises there, so these data do not bound the slope. "
            + _advice(coordinates.structure)
        )
        notes.append(caution(message))
    if top.status == UNSETTLED:
        message = (
            "Not converged: the estimates and the adaptive integration points keep "
            "moving each other. Raise intpoints."
        )
        notes.append(caution(message))
    elif not top.converged:
        moving = abs(top.direction) > 0.01 * abs(top.direction).max()
        flat = np.isnan(top.covariance().se)
        blamed = _involved(jacobian, moving if top.status == "drifting" else flat)
        notes.append(caution(top.complaint(compress(names, blamed))))
        lost |= blamed
    return lost, notes


def _advice(structure: Structure) -> str:
    if structure.model < 3:
        return "Consider leaving the item out."
    return "Consider a common c, a prior, or leaving the item out."


def _involved(jacobian: Floats, coordinates: Bools) -> Any:
    """Return which parameters depend on some coordinates."""
    return jacobian[:, coordinates].any(axis=1)


def doubts(coordinates: Coordinates, params: Floats, se: Floats) -> list[str]:
    """Name the items that run against the others, or that are barely determined."""
    structure = coordinates.structure
    names = np.array([parameter.name for parameter in structure.parameters])
    a, c = structure.places("a"), structure.places("c")
    notes = []
    if len(flat := a[abs(params[a]) < _FLAT]) and np.isin(flat, coordinates.free).any():
        message = (
            f"No discrimination: {listing(names[flat])}. The answers do not rise "
            "with a "
            "common trait, so the difficulties are undefined. Check for "
            "reverse-keyed items."
        )
        return [caution(message)]
    if len(backward := a[params[a] < 0]):
        notes.append(
            f"Negative discrimination: {listing(names[backward])}. Check for a "
            "reverse-keyed item."
        )
    if len(weak := [*a[se[a] > 3], *c[se[c] > 0.25]]):
        notes.append(
            f"Barely identified: {listing(names[weak], 100)}. {_advice(structure)}"
        )
    return notes


def quadrature_error(
    problem: Problem, pieces: list[Patterns], top: Maximum, rough: Floats, unit: float
) -> float:
    """Return by how many errors exact integration would move the estimates.

    One Newton step tells, unless the rule has led far from `rough`, a higher point
    under exact integration. What nobody would notice counts as 0.
    """
    covariance, exact = top.covariance(), problem.on_grid(pieces, top.point)
    root, se = np.nan_to_num(covariance.root), covariance.se * np.sqrt(unit)
    pull = exact.gradient @ root
    most, away = (
        float(np.nan_to_num(abs(step) / se, posinf=0).max(initial=0))
        for step in (root @ pull, rough - top.point)
    )
    if most > _NOTICEABLE:
        return most
    if (combined := float(np.sqrt(pull @ pull / unit))) > 1.5 * _NOTICEABLE:
        return combined
    misled = away > 2 * _NOTICEABLE and problem.on_grid(pieces, rough).ll > exact.ll
    return away if misled else 0.0


def quadrature_doubt(problem: Problem, error: float) -> list[str]:
    """Warn of a `quadrature_error`."""
    if not error:
        return []
    advice = "" if problem.rule.adaptive else ", or use an adaptive intmethod"
    return [
        caution(
            f"{problem.rule.points} integration points are too few for this test: more "
            f"would move the estimates by about {error:.2f} standard errors. "
            f"Raise intpoints{advice}."
        )
    ]
