"""The marginal likelihood's kernels, away from any maximum."""

import numpy as np
import pytest
from scipy import special, stats

from references.item_response import (
    ITEMS,
    B,
    fitted,
    given,
    ill_fitting,
    population,
    slopes_of,
    two_groups,
)
from stb_irt3pl.adapted import kernel
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.fitting import Problem
from stb_irt3pl.quadrature import Rule, grid
from support import close, responses

RULES = [Rule("mvaghermite", 7), Rule("mcaghermite", 5), Rule("ghermite", 15)]
SLOPES_INTERCEPTS_GUESSES = np.array(
    [[1.6, 0.5, -0.7, 2.2], [0.3, -1.1, 0.6, 0.9], [0.05, 0.3, 0.2, 0.1]]
)


def signs_of(answers):
    return (2 * answers - 1).fillna(0).to_numpy(np.int8)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_the_likelihood_and_its_derivatives_by_the_items(rule):
    data, items = ill_fitting(population(people=300)), SLOPES_INTERCEPTS_GUESSES
    answers, signs = data[ITEMS].to_numpy(), signs_of(data[ITEMS])
    weights = data["n"].to_numpy() + 1
    nodes = rule.nodes(items, signs)
    z, log_weights = (
        np.broadcast_to(part.T, (len(data), rule.points)) for part in nodes
    )

    def by_person(point):
        a, intercept, c = point.reshape(3, -1)
        chances = [
            given([row], thetas, a, -intercept / a, c)[0]
            for row, thetas in zip(answers, z, strict=True)
        ]
        return np.log((chances * np.exp(log_weights)).sum(axis=1))

    def gradient(point):
        return kernel(point.reshape(3, -1), signs, nodes).evaluate(weights, 4).gradient

    computed, point = kernel(items, signs, nodes), items.ravel()
    sums, scores = computed.evaluate(weights, 4), slopes_of(by_person, point)
    close(sums.ll, weights @ by_person(point), 1e-12)
    close(computed.scores(4), scores, 1e-6, 1e-9)
    close(sums.gradient, weights @ scores, 1e-6)
    close(sums.hessian, slopes_of(gradient, point), 1e-6, 1e-6)


@pytest.mark.parametrize(
    "cns", ["q1: b@k; q2: b@k c@free; q3: free; q4: a@free", "a@k; q2: b@.7"]
)
def test_the_derivatives_by_the_parameters_of_groups_under_constraints(cns):
    data = ill_fitting(two_groups()).eval("n = n // 100_000")
    start = {"m.g:mean": -0.4, "m.g:var": 2.3}
    fit = fitted(data, group="g", cns=cns, start=start, estimate=False)
    coordinates, rule = Coordinates(fit.structure, fit.constraints), RULES[2]
    problem = Problem(fit.questionnaire, coordinates, rule, (2, 6), False)
    point = coordinates.point(fit.coefficients) + 0.05
    work = [(piece, rule.standard) for piece in problem.pieces(fit.source)]
    analytic = problem.evaluate(work, point)
    slopes = slopes_of(lambda at: problem.evaluate(work, at).ll, point)
    close(analytic.gradient, slopes, 1e-6, 1e-6)
    bends = slopes_of(lambda at: problem.evaluate(work, at).gradient, point)
    close(analytic.hessian, bends, 1e-6, 1e-6)


@pytest.mark.parametrize(
    "slopes", [[9.5, 0.5, 0.4, 0.6], [0.1, 0.2, 0.1, 0.2], np.full(60, 1.2)]
)
def test_the_grid_integrates_to_many_digits(slopes):
    a, b = np.array(slopes), np.resize(B, len(slopes)) / 4
    data, thetas = responses(8, a, b, 0, 1), np.linspace(-8, 8, 801)
    exact = given(data, thetas, a, b, 0) @ stats.norm.pdf(thetas) * 0.02
    items = np.array([a, -a * b, 0 * a])
    close(
        kernel(items, signs_of(data), grid(items)).posterior.ll, np.log(exact), 0, 1e-7
    )


@pytest.mark.parametrize("rule", [RULES[0], RULES[2]], ids=str)
def test_a_chance_too_small_for_a_float_keeps_its_logarithm(rule):
    """Without a slope the answers are independent, each right one time in 55."""
    items, signs = np.tile([[1e-12], [-4], [0]], 400), np.ones((2, 400), np.int8)
    signs[1] = -1
    computed = kernel(items, signs, rule.nodes(items, signs))
    close(computed.posterior.ll, -400 * np.log1p(np.exp([4, -4])))


def test_posteriors_far_apart_in_a_long_test():
    items, signs = np.tile([[2.0], [0], [0]], 400), np.ones((2, 400), np.int8)
    signs[1, 100:] = -1
    nodes = RULES[2].standard
    right, wrong = special.log_expit([2 * nodes.z, -2 * nodes.z])
    joint = np.array([400 * right, 100 * right + 300 * wrong]) + nodes.log_weights
    close(kernel(items, signs, nodes).posterior.ll, special.logsumexp(joint, axis=1))


@pytest.mark.parametrize("weights", [[2, 2, 2], [1, 0.25, 0.5], [1, 1, 1]])
def test_the_hessian_is_linear_in_the_weights(weights):
    signs = np.array([[1, -1, 1, 1], [-1, -1, 1, -1], [1, 1, -1, 1]], np.int8)
    computed = kernel(SLOPES_INTERCEPTS_GUESSES, signs, RULES[2].standard)
    once, sevenfold = (
        computed.evaluate(times * np.array(weights), 4).hessian for times in (1, 7)
    )
    close(7 * once, sevenfold, 1e-10, 1e-12)
