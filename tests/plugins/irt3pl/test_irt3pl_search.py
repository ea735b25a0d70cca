"""Likelihoods with several maxima, and the trial curves that lead between them."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from references.item_response import (
    A,
    B,
    C,
    curves_of,
    fitted,
    ill_fitting,
    marginal,
    population,
)
from stb_irt3pl import starting, trials
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.patterns import Patterns
from stb_irt3pl.quadrature import grid
from support import close, peer, responses


def short_test(seed, people):
    random = np.random.default_rng(seed)
    a, b = random.uniform(0.3, 2.2, 8), random.normal(0, 1.3, 8)
    return responses(people, a, b, 0.25, seed)


def six_items(seed):
    random = np.random.default_rng(seed)
    return responses(400, random.uniform(0.5, 2.2, 6), random.normal(size=6), 0.2, seed)


# The heights are the best of 40 runs of SciPy's L-BFGS-B from random starts, with
# |a| <= 10. The maximum nearest to the default start is lower by 0.1 or more.
@pytest.mark.parametrize(
    ("data", "options", "highest"),
    [
        pytest.param(
            short_test(2, 80), {"cns": "c@.25"}, -387.716, id="another factor"
        ),
        pytest.param(
            short_test(33, 80), {"cns": "c@.25"}, -340.035, id="reversed item"
        ),
        pytest.param(short_test(23, 100), {}, -504.259, id="common guess"),
        pytest.param(short_test(29, 100), {}, -409.573, id="common guess, close"),
        pytest.param(six_items(4), {"sepguessing": True}, -1378.904, id="own guesses"),
        pytest.param(six_items(11), {"sepguessing": True}, -1518.381, id="own slope"),
    ],
)
def test_the_highest_maximum_is_found(data, options, highest):
    with peer():
        fit = data.stb.irt3pl("q*", intmethod="ghermite", intpoints=201, **options)
    close(fit.llf, highest, 0, 0.01)


def test_the_search_is_the_same_in_two_like_groups_of_small_weight():
    weight = 1e-6
    data = pd.concat([short_test(33, 80).assign(g=g, n=weight) for g in "fm"])
    options = {"group": "g", "cns": "c@.25", "fweight": None, "iweight": "n"}
    with peer():
        fit = fitted(data, intpoints=201, **options)
    close(fit.llf / weight / 2, -340.035, 0, 0.01)


@pytest.mark.parametrize("command", ["irt2pl", "irt3pl"])
def test_of_two_unrelated_traits_the_better_is_measured(command):
    weak = population(np.full(3, 1.2), B[:3], 0, people=2000)
    strong = population(np.full(3, 1.5), B[:3], 0, people=2000)
    strong.columns = ["q4", "q5", "q6", "m"]
    data = weak.merge(strong, how="cross").eval("n = n * m")
    start = {f"q{i}:a": 1.2 if i < 4 else 0.01 for i in range(1, 7)}
    options = {"cns": "c@0"} if command == "irt3pl" else {}
    with peer():
        fit = fitted(data, command, start=start, **options)
    close(curves_of(fit)[0], [0, 0, 0, 1.5, 1.5, 1.5], 0, 0.03)


def other_starts(data, command):
    """Return the slopes and the guesses of the starts that a search tries."""
    fit = fitted(data, command, estimate=False)
    coordinates = Coordinates(fit.structure, fit.structure.constraints)
    pieces = fit.questionnaire.patterns(fit.source, 1000)
    starts = np.array(list(starting.other_starts(coordinates, pieces)))
    return starts[:, fit.structure.slots[0, 0]], starts[:, fit.structure.slots[0, 2, 0]]


def test_a_search_starts_again_with_little_and_much_guessing():
    _, guesses = other_starts(population(), "irt3pl")
    assert len(guesses) == 3
    assert guesses[0] == 0 < guesses[1] < 0.2 < 0.25 < guesses[2] < 0.4


STRENGTHS = [1.9, 1.6, 1.3]


def three_traits():
    """Return answers to four items on each of three unrelated traits."""
    parts = [responses(3000, [a] * 4, B / 2, 0, i) for i, a in enumerate(STRENGTHS)]
    names = [f"q{i}" for i in range(12)]
    return pd.concat(parts, axis=1).set_axis(names, axis=1).assign(n=1)


def test_a_search_starts_again_along_each_strong_factor():
    slopes, _ = other_starts(three_traits(), "irt2pl")
    by_trait = slopes.reshape(3, 3, 4).mean(axis=2)
    assert np.array_equal(by_trait > 0.8, np.eye(3))


def test_a_common_slope_cannot_follow_another_factor():
    slopes, _ = other_starts(three_traits(), "irt1pl")
    assert len(slopes) == 1


def test_weak_factors_give_no_further_starts():
    slopes, _ = other_starts(population(c=0), "irt2pl")
    assert len(slopes) == 1


def told_by_the_others(data, a=A, b=B, c=C, item=2):
    """Return what the other items tell of the people who answered one."""
    signs = (2 * data.filter(like="q") - 1).fillna(0).to_numpy(np.int8)
    halves = [Patterns(0, signs[i::2], data["n"].to_numpy(float)[i::2]) for i in (0, 1)]
    items = np.array([a, -a * b, np.broadcast_to(c, len(a))])
    nodes = grid(np.array([[10.0]]))
    return [
        trials.evidence_of_other_items(halves, items, nodes, nodes.z, [0, item])[item]
    ]


def log_likelihood(data, curve, a=A, b=B, c=C, item=2):
    curves = np.array([a, b, np.broadcast_to(c, len(a))])
    curves[:, item] = curve
    return data["n"].to_numpy() @ np.log(marginal(data.filter(like="q"), *curves))


CURVES = np.array([[1.7, -0.3, 0.15], [3, 0.5, 0.3], [-0.8, 1, 0]])


@pytest.mark.parametrize("item", [1, 2])
def test_the_other_items_tell_how_a_curve_changes_the_likelihood(item):
    data = ill_fitting(population(people=5000))
    heights = trials._log_likelihoods(told_by_the_others(data, item=item), CURVES.T)
    expected = [log_likelihood(data, curve, item=item) for curve in CURVES]
    close(np.diff(heights), np.diff(expected), 1e-7)


@pytest.mark.parametrize("left_out", [4, 5], ids=["full bins", "a last bin with room"])
def test_many_patterns_tell_nearly_the_same_in_bins(left_out):
    a, b = np.linspace(0.8, 1.6, 10), np.linspace(-1, 1, 10)
    data = population(a, b, people=1e6)[left_out:]
    (others,) = told_by_the_others(data, a, b)
    close(np.concatenate(others.people).sum(), data["n"].sum())
    heights = trials._log_likelihoods([others], CURVES.T)
    expected = [log_likelihood(data, curve, a, b) for curve in CURVES]
    close(np.diff(heights), np.diff(expected), 0.01)


def with_third_item(a, b, c, people=1e5):
    curves = np.array([A, B, np.full(4, C)])
    curves[:, 2] = a, b, c
    return population(*curves, people=people)


def slope_trials(data, present, se=1e-9, unit=1):
    others = told_by_the_others(data)
    return list(trials.other_slopes(others, np.array(present), se, unit))


@pytest.mark.parametrize("truth", [(2.7, 0.5, C), (0.5, -1, C), (-1.8, -0.75, C)])
def test_a_steeper_a_gentler_or_a_reversed_curve_is_tried(truth):
    tried = slope_trials(with_third_item(*truth), [1.2, 0, C])
    assert any(np.allclose(curve, truth) for curve in tried)


def test_a_better_difficulty_is_tried_at_the_present_slope():
    tried = slope_trials(with_third_item(1.2, 1.5, C), [1.2, 1.25, C])
    close(tried, [[1.2, 1.5, C]])


def test_nothing_is_tried_against_a_curve_that_is_clearly_right():
    assert slope_trials(with_third_item(1.8, 0.5, C), [1.8, 0.5, C]) == []


@pytest.mark.parametrize(("people", "unit"), [(150, 1), (150_000, 1000)])
def test_a_step_is_tried_if_few_people_speak_against_it(people, unit):
    data = with_third_item(2.7, 0.5, C, people)
    tried = slope_trials(data, [2.7, 0.5, C], unit=unit)
    assert [curve[0] for curve in tried] == [10]


@pytest.mark.parametrize(("se", "guess"), [(np.inf, 0), (0.25, 0), (0.1, 0.3)])
def test_the_guess_moves_with_a_trial_as_far_as_the_other_items_allow(se, guess):
    tried = slope_trials(with_third_item(1.2, 0.5, 0), [4, 1.25, 0.3], se)
    best = max(
        tried, key=lambda curve: log_likelihood(with_third_item(1.2, 0.5, 0), curve)
    )
    assert abs(best[2] - guess) < 0.15


def test_a_steep_curve_is_tried_with_the_guess_that_it_needs():
    tried = slope_trials(with_third_item(4, 1, 0.3), [0.5, 1, 0], np.inf)
    assert any(a > 2.5 and abs(c - 0.3) < 0.05 for a, _, c in tried)


@pytest.mark.parametrize(("se", "moved"), [(np.inf, True), (0.25, False)])
def test_weak_evidence_does_not_move_a_guess_that_other_items_hold(se, moved):
    data = with_third_item(1.2, 0.5, 0)
    tried = slope_trials(data, [4, 1.25, 0.3], se, unit=100_000)
    assert any(abs(curve[2] - 0.3) > 0.15 for curve in tried) == moved


def guess_trials(data, present, unit=1):
    return list(trials.other_guesses(told_by_the_others(data), np.array(present), unit))


def test_a_better_guess_is_tried_with_the_slope_and_difficulty_that_suit_it():
    data = with_third_item(2, 0.5, 0.3)
    ((a, b, c),) = guess_trials(data, [0.9, -0.3, 0])
    assert c == pytest.approx(0.3, abs=0.025)
    best = optimize.minimize(
        lambda line: -log_likelihood(data, [*line, c]) / 1e5, [2, 0.5], tol=1e-7
    )
    close([a, b], best.x, 1e-3)


def test_a_guess_of_zero_is_tried():
    tried = guess_trials(with_third_item(1.2, 0.5, 0), [3, 1.2, 0.3])
    close(tried, [[1.2, 0.5, 0]], 1e-3)


def test_no_guess_is_tried_near_the_present_one():
    assert guess_trials(with_third_item(2, 0.5, 0.3), [1.8, 0.4, 0.27]) == []
