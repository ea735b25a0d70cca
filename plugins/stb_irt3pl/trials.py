"""What one item's curve could be instead, with every other item's held as it is."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pandas_stb.sample import Bools, Floats, sum_over
from stb_irt3pl.kernels import Nodes, SharedNodes
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.structure import STEEPEST

_RISING_SLOPES = np.array([0.25, 0.5, 0.8, 1.2, 1.8, 2.7, 4, 6.3, STEEPEST])
_SLOPES = np.concatenate([-_RISING_SLOPES[::-2], _RISING_SLOPES])
_DIFFICULTIES = np.linspace(-3.5, 3.5, 29)
_GUESSED_SHARES = np.array([0, 0.3, 0.55, 0.75, 0.88, 0.96])  # of the right answers
_WITHIN_REACH = 2.0  # what the other parameters may gain by following a trial curve
_LEAST_GAIN = 0.01  # that is asked of a trial curve with the present slope
_MOST_BINS = 400
_PROFILE_POINTS = 13
_SCORING_STEPS = 8


class Answer(NamedTuple):
    """The people who gave one answer to an item, in bins of like ability.

    Attributes
    ----------
    sign : int
        1 for the right answer, and -1 for the wrong one.
    posteriors : ndarray
        Of the trait given the other items, as bins by nodes.
    people : ndarray
        Each bin's weight.
    """

    sign: int
    posteriors: Floats
    people: Floats

    def chances(self, p_right: Floats) -> Floats:
        """Return this answer's chance, as curves by bins, for curves at the nodes."""
        p_answer = p_right if self.sign > 0 else 1 - p_right
        return np.maximum(p_answer @ self.posteriors.T, 1e-300)


class Evidence(NamedTuple):
    """What the other items tell of the people who got one item right, and wrong."""

    theta: Floats  # the trait at the nodes
    right: Answer
    wrong: Answer

    @property
    def people(self) -> tuple[Floats, Floats]:
        """The weights of the bins of those who were right, and wrong."""
        return self.right.people, self.wrong.people


def evidence_of_other_items(
    pieces: list[Patterns],
    item_params: Floats,
    nodes: Nodes,
    theta: Floats,
    chosen: list[int],
) -> dict[int, Evidence]:
    """Return, for each `chosen` item, the trait's posteriors given the other items.

    They are of one group's people, split by their answer to that item and binned by
    ability. `theta` has the group's trait values at the standardised `nodes`.
    """
    bin_size = ceil(sum(len(piece.weights) for piece in pieces) / _MOST_BINS)
    in_bins = partial(_binned_posteriors, item_params, nodes, chosen, bin_size)
    right_sums, wrong_sums = np.concatenate(sum_over(in_bins, pieces), axis=2)
    return {
        i: Evidence(theta, _answer(1, right), _answer(-1, wrong))
        for i, right, wrong in zip(chosen, right_sums, wrong_sums, strict=True)
    }


def _answer(sign: int, posterior_sums: Floats) -> Answer:
    """Drop the empty bins of sums held as bins by nodes, and normalise the others."""
    occupied = posterior_sums[posterior_sums.any(axis=1)]
    people = occupied.sum(axis=1)
    return Answer(sign, occupied / people[:, None], people)


def _binned_posteriors(
    item_params: Floats, nodes: Nodes, chosen: list[int], bin_size: int, piece: Patterns
) -> list[Floats]:
    """Sum people's posteriors without each chosen item, in bins of like ability.

    The sums are (right, wrong) by items by bins by nodes. They are returned in a list,
    so that adding the pieces' results joins them.
    """
    kernel = SharedNodes(item_params, piece.signs, nodes)
    posterior = kernel.posterior.weights.T
    is_used_node = np.isin(nodes.z, kernel.z)
    by_ability = np.argsort(posterior @ kernel.z[:, 0])
    padding = np.full(-len(by_ability) % bin_size, -1)  # fills up the last bin
    bins = np.append(by_ability, padding).reshape(-1, bin_size)
    is_person = (bins >= 0)[:, :, None]

    sums = np.zeros((2, len(chosen), len(bins), len(is_used_node)))
    p_right = kernel.p_right[:, chosen]
    for side, (sign, p_answer) in enumerate([(1, p_right), (-1, 1 - p_right)]):
        # Dividing by an answer's probability takes its item out of the posterior.
        inverse = 1 / np.maximum(p_answer, 1e-12)
        weights = (piece.signs[:, chosen] == sign) * piece.weights[:, None]
        normalised = (weights / (posterior @ inverse))[bins] * is_person
        by_bin = normalised.transpose(0, 2, 1) @ posterior[bins] * inverse.T
        sums[side][:, :, is_used_node] = by_bin.transpose(1, 0, 2)
    return [sums]


def _log_likelihoods(groups: list[Evidence], curves: Floats) -> Floats:
    """Return the log likelihood of one item's answers under each column (a, b, c)."""
    a, b, c = curves[:, :, None]
    ll = np.zeros(len(a))
    for group in groups:
        p_right = c + (1 - c) * expit(a * (group.theta - b))
        for answer in (group.right, group.wrong):
            ll += np.log(answer.chances(p_right)) @ answer.people
    return ll


def _share_right(groups: list[Evidence]) -> float:
    """Return the share of an item's answers that are right, over all groups."""
    totals = [[people.sum() for people in group.people] for group in groups]
    right, wrong = np.sum(totals, axis=0)
    return float(right / (right + wrong))


def other_slopes(
    groups: list[Evidence], curve: Floats, guess_se: float, person_weight: float
) -> Iterator[Floats]:
    """Yield gentler, steeper or reversed curves (a, b, c) that fit about as well.

    `guess_se` tells how the other items resist a change of c. It is infinite if they
    do not.
    """
    a, _, c = curve
    guesses = np.append(c, _GUESSED_SHARES * _share_right(groups))
    guesses = guesses[abs(guesses - c) < 1.5 * guess_se]
    # The present curve is the first column, and the trials follow.
    curves = np.array([curve, *product(_SLOPES, _DIFFICULTIES, guesses)]).T
    penalty = ((curves[2] - c) / guess_se) ** 2 / 2
    ll = _log_likelihoods(groups, curves) / person_weight - penalty

    gains = (ll[1:] - ll[0]).reshape(len(_SLOPES), -1)
    trials_by_slope = curves.T[1:].reshape(len(_SLOPES), -1, 3)
    profile = gains.max(axis=1)
    present = abs(np.arcsinh(_SLOPES) - np.arcsinh(a)).argmin()
    for i in np.flatnonzero(_is_peak(profile) | (abs(_SLOPES) == STEEPEST)):
        gain_needed = _LEAST_GAIN if i == present else -_WITHIN_REACH
        if profile[i] > gain_needed:
            yield trials_by_slope[i, gains[i].argmax()]


def other_guesses(
    groups: list[Evidence], curve: Floats, person_weight: float
) -> Iterator[Floats]:
    """Yield the curves (a, b, c) at any other peak of the likelihood's profile in c."""
    most_guessing = _GUESSED_SHARES[-1] * _share_right(groups)
    guesses = np.linspace(0, most_guessing, _PROFILE_POINTS)
    slopes, intercepts = _best_lines(groups, curve, guesses).T
    a = np.clip(slopes, -STEEPEST, STEEPEST)
    # The present curve is the first column, and the trials follow.
    curves = np.column_stack([curve, [a, -intercepts / slopes, guesses]])
    ll = _log_likelihoods(groups, curves) / person_weight
    present_ll, profile = ll[0], ll[1:]

    _, _, present_guess = curve
    spacing = guesses[1]
    is_elsewhere = abs(guesses - present_guess) > 1.5 * spacing
    is_within_reach = profile > present_ll - _WITHIN_REACH
    yield from curves.T[1:][_is_peak(profile) & is_elsewhere & is_within_reach]


def _best_lines(groups: list[Evidence], curve: Floats, guesses: Floats) -> Floats:
    """Return an item's likeliest slope and intercept, in a row for each value of c.

    They are found from `curve` in a few steps by the outer product of the scores.
    """
    a, b, _ = curve
    c = guesses[:, None]
    lines = np.tile([a, -a * b], (len(c), 1))
    for _ in range(_SCORING_STEPS):
        gradient = np.zeros((len(c), 2, 1))
        information = np.tile(1e-9 * np.eye(2), (len(c), 1, 1))  # never singular
        for group in groups:
            p = expit(lines[:, :1] * group.theta + lines[:, 1:])
            p_right = c + (1 - c) * p
            by_intercept = (1 - c) * p * (1 - p)
            derivatives = np.stack([by_intercept * group.theta, by_intercept], axis=1)
            for answer in (group.right, group.wrong):
                signed_inverse = answer.sign / answer.chances(p_right)[:, None]
                scores = derivatives @ answer.posteriors.T * signed_inverse
                gradient[:, :, 0] += scores @ answer.people
                information += scores * answer.people @ scores.transpose(0, 2, 1)
        step = np.linalg.solve(information, gradient)[:, :, 0]
        lines += step / np.maximum(abs(step).max(axis=1, keepdims=True), 1)  # at most 1
    return lines


def _is_peak(profile: Floats) -> Bools:
    """Tell which values are at least as high as their neighbours."""
    padded = np.pad(profile, 1, constant_values=-np.inf)
    return profile >= np.maximum(padded[:-2], padded[2:])
