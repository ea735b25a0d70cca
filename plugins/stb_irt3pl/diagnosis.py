"""What is wrong with the items before the fit, and with the estimates after it."""

from collections.abc import Hashable
from itertools import compress

import numpy as np

import pandas_stb as stb
from pandas_stb.checks import caution, listing
from pandas_stb.estimation import Constraints, Maximum
from pandas_stb.sample import Bools, Floats
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.fitting import UNSETTLED, Problem
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.structure import STEEPEST, B, Structure

_NOTICEABLE = 0.1  # of a standard error
_NOTICEABLE_JOINTLY = 0.15  # of the standard error of any combination of estimates
_MARGIN = 1.5  # by which a rough measure must exceed that, to need no exact one
_FLAT = 1e-4  # a slope that is 0 but for the maximiser's tolerance
_WEAK_SLOPE_ERROR = 3
_WEAK_GUESS_ERROR = 0.25
_LEAST_VARIANCE = 1e-10  # of a group's trait, where that of the first group is 1
_MOST_LISTED = 100


def check_identified(
    items: list[Hashable],
    answer_counts: Floats,
    coordinates: Coordinates,
    constraints: Constraints,
) -> None:
    """Refuse data that cannot determine the parameters."""
    wrong, right = answer_counts
    faults = {
        "Nobody answered": wrong + right == 0,
        "Every answer is correct for": wrong == 0,
        "Every answer is wrong for": right == 0,
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise stb.StbError(
                f"{fault} {listing(compress(items, is_faulty))}, so no estimate "
                "exists. Leave such items out."
            )
    check_enough_items(items, coordinates, constraints)


def check_enough_items(
    items: list[Hashable], coordinates: Coordinates, constraints: Constraints
) -> None:
    """Refuse more parameters than the items identify, or groups that share no item."""
    structure = coordinates.structure
    n_free = len(coordinates.free)
    n_identifiable = len(structure.groups) * (2 ** len(items) - 1)
    if n_free > n_identifiable:
        raise stb.StbError(
            f"The items {listing(items)} can identify {n_identifiable} parameters, but "
            f"the model has {n_free}. Add items, or fix parameters with cns."
        )
    n_built_in = 0 if structure.model == 3 else 1  # the constraint that c is 0
    if len(structure.groups) > 1 and len(constraints) == n_built_in:
        first_group, second_group = structure.slots[:2, B]
        if (first_group != second_group).all():
            raise stb.StbError(
                "Every item is free across groups, so the groups have no common scale. "
                "Keep at least one item shared."
            )


def undefined_errors(problem: Problem, maximum: Maximum) -> tuple[Bools, list[str]]:
    """Return which parameters have no standard error, and notes that say why.

    They are those at a bound (c = 0, the steepest slope allowed, or a variance of 0),
    and those that kept the fit from converging. All but c = 0 also warn.
    """
    coordinates = problem.coordinates
    names = coordinates.structure.names
    is_guessing = coordinates.is_guessing
    at_zero = _depends_on(coordinates.basis, maximum.held & is_guessing)
    at_steepest = _depends_on(coordinates.basis, maximum.held & ~is_guessing)
    is_undefined = at_zero | at_steepest
    notes = []
    if at_zero.any():
        unguessed = listing(compress(names, at_zero), _MOST_LISTED)
        notes.append(
            f"At the boundary c = 0: {unguessed}. The other errors take these as known."
        )
    if at_steepest.any():
        too_steep = listing(compress(names, at_steepest))
        message = (
            f"At the boundary |a| = {STEEPEST:g}: {too_steep}. "
            "The likelihood still rises there, so these data do not bound the slope. "
            + advice_on_steep_slope(problem)
        )
        notes.append(caution(message))
    if maximum.status == UNSETTLED:
        message = (
            "Not converged: the estimates and the adaptive integration points keep "
            "moving each other. Raise intpoints."
        )
        notes.append(caution(message))
    elif not maximum.converged:
        is_blamed = _blamed_for_not_converging(coordinates, maximum)
        notes.append(caution(maximum.complaint(compress(names, is_blamed))))
        is_undefined |= is_blamed
    elif (has_collapsed := _collapsed_variances(coordinates, maximum)).any():
        message = (
            f"At the boundary of 0: {listing(compress(names, has_collapsed))}. The "
            "answers in that group do not rise and fall together, so its trait shows "
            "no variance."
        )
        notes.append(caution(message))
        is_undefined |= has_collapsed
    return is_undefined, notes


def _collapsed_variances(coordinates: Coordinates, maximum: Maximum) -> Bools:
    """Return which parameters are a group's variance that has run to 0."""
    params = coordinates.full(maximum.point)
    is_variance = np.isin(np.arange(len(params)), coordinates.structure.traits[:, 1])
    return is_variance & (params < _LEAST_VARIANCE)


def _blamed_for_not_converging(coordinates: Coordinates, maximum: Maximum) -> Bools:
    """Return which parameters are still drifting, or else have a flat likelihood."""
    if maximum.status == "drifting":
        speeds = abs(maximum.direction)
        suspects = speeds > 0.01 * speeds.max()
    else:
        suspects = np.isnan(maximum.covariance().se)
    return _depends_on(coordinates.jacobian(maximum.point), suspects)


def advice_on_steep_slope(problem: Problem) -> str:
    """Say what to do about a slope that has run to its bound."""
    if problem.slopeprior is None:
        return "Give the slopes a prior, as with slopeprior=(0, 0.5)."
    return "Give slopeprior a smaller SD."


def _advice_on_weak_item(structure: Structure) -> str:
    if structure.model < 3:
        return "Consider leaving the item out."
    return "Consider a common c, a prior, or leaving the item out."


def _depends_on(jacobian: Floats, chosen_coordinates: Bools) -> Bools:
    """Return which parameters depend on any of the chosen coordinates."""
    return np.asarray(jacobian[:, chosen_coordinates].any(axis=1))


def item_notes(coordinates: Coordinates, params: Floats, se: Floats) -> list[str]:
    """Name the items that run against the others, or that are barely determined."""
    structure = coordinates.structure
    names = np.array(structure.names)
    slopes, guesses = structure.places("a"), structure.places("c")
    flat = slopes[abs(params[slopes]) < _FLAT]
    if np.isin(flat, coordinates.free).any():
        message = (
            f"No discrimination: {listing(names[flat])}. The answers do not rise with "
            "a common trait, so the difficulties are undefined. Check for "
            "reverse-keyed items."
        )
        return [caution(message)]
    notes = []
    negative = slopes[params[slopes] < 0]
    if len(negative):
        notes.append(
            f"Negative discrimination: {listing(names[negative])}. Check for a "
            "reverse-keyed item."
        )
    weak = [
        *slopes[se[slopes] > _WEAK_SLOPE_ERROR],
        *guesses[se[guesses] > _WEAK_GUESS_ERROR],
    ]
    if weak:
        advice = _advice_on_weak_item(structure)
        notes.append(
            f"Barely identified: {listing(names[weak], _MOST_LISTED)}. {advice}"
        )
    return notes


def quadrature_error(
    problem: Problem,
    pieces: list[Patterns],
    maximum: Maximum,
    start: Floats,
    person_weight: float,
) -> float:
    """Return by how many standard errors exact integration would move the estimates.

    The move is one Newton step on an accurate grid: its largest element or, if that is
    at most 0.1, its joint length if above 0.15. Failing both, it is the way back to
    `start`, if that is over 0.2 and the accurate objective is higher there. Otherwise
    return 0, for a quadrature that is good enough.
    """
    covariance = maximum.covariance()
    se = covariance.se * np.sqrt(person_weight)
    root = np.nan_to_num(covariance.root)
    exact = problem.slope_on_grid(pieces, maximum.point)
    whitened_gradient = exact.gradient @ root

    largest_move = _longest_in_errors(root @ whitened_gradient, se)
    if largest_move > _NOTICEABLE:
        return largest_move
    joint_move = float(np.sqrt(whitened_gradient @ whitened_gradient / person_weight))
    if joint_move > _NOTICEABLE_JOINTLY:
        return joint_move
    from_start = _longest_in_errors(start - maximum.point, se)
    is_far = from_start > 2 * _NOTICEABLE
    if is_far and problem.slope_on_grid(pieces, start).ll > exact.ll:
        return from_start
    return 0.0


def is_plainly_inaccurate(
    problem: Problem,
    pieces: list[Patterns],
    near: Maximum,
    start: Floats,
    person_weight: float,
) -> bool:
    """Tell whether `quadrature_error` is sure to object to the rule's maximum.

    `near` is all but at that maximum, and `start` all but at the one under exact
    integration. Both the way between them and the Newton step on an accurate grid must
    be well above the joint length that `quadrature_error` allows.
    """
    least_square = (_MARGIN * _NOTICEABLE_JOINTLY) ** 2 * person_weight
    way = near.point - start
    if not -way @ near.at.hessian @ way > least_square:
        return False
    exact = problem.slope_on_grid(pieces, near.point)
    whitened_gradient = exact.gradient @ np.nan_to_num(near.covariance().root)
    return bool(whitened_gradient @ whitened_gradient > least_square)


def _longest_in_errors(step: Floats, se: Floats) -> float:
    """Return a step's largest element in standard errors, of those that have one."""
    return float(np.nan_to_num(abs(step) / se, posinf=0).max(initial=0))


def quadrature_notes(problem: Problem, error: float) -> list[str]:
    """Warn if too few integration points cost `error` standard errors, above 0."""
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
