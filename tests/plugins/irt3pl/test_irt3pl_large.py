"""The ways of saving work on many people, each against the plain way."""

from dataclasses import replace

import numpy as np
import pytest

from pandas_stb.estimation import Settings
from references.item_response import fitted, given, population
from stb_irt3pl.adapted import AdaptedNodes, InParts, kernel
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.diagnosis import is_plainly_inaccurate, quadrature_error
from stb_irt3pl.interpolated import InterpolatedNodes
from stb_irt3pl.kernels import SharedNodes
from stb_irt3pl.quadrature import Rule, grid
from stb_irt3pl.settling import Settling
from support import close, responses

N_ITEMS = 8
SLOPES, DIFFICULTIES = np.linspace(0.5, 1.2, N_ITEMS), np.linspace(1, -1, N_ITEMS)


def item_params(c=0.2, steepness=1):
    slopes = SLOPES * steepness
    return np.array([slopes, -slopes * DIFFICULTIES, np.full(N_ITEMS, c)])


def signs_of_people(n_people=256, has_gaps=False):
    signs = 2 * responses(n_people, SLOPES, DIFFICULTIES, 0.2, 1).to_numpy(np.int8) - 1
    if has_gaps:
        signs[np.random.default_rng(2).random(signs.shape) < 0.2] = 0
    return signs


def in_parts(items, signs, nodes):
    return InParts(items, signs, nodes, 100)


@pytest.mark.parametrize("faster", [InterpolatedNodes, in_parts])
@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.parametrize("n_guesses", [0, 1, N_ITEMS])
def test_a_faster_kernel_gives_the_direct_ones_derivatives(faster, has_gaps, n_guesses):
    items, signs = item_params(), signs_of_people(has_gaps=has_gaps)
    nodes, weights = Rule("mvaghermite", 7).nodes(items, signs), np.linspace(1, 3, 256)
    fast, direct = faster(items, signs, nodes), AdaptedNodes(items, signs, nodes)
    close(fast.posterior.weights, direct.posterior.weights, 1e-10)
    close(fast.scores(n_guesses), direct.scores(n_guesses), 0, 1e-10)
    sums = fast.evaluate(weights, n_guesses), direct.evaluate(weights, n_guesses)
    for actual, expected in zip(*sums, strict=True):
        close(actual, expected, 1e-10, 1e-8)


@pytest.mark.parametrize("rule", [Rule("mvaghermite", 7), Rule("ghermite", 9)], ids=str)
@pytest.mark.parametrize("n_guesses", [0, 1])
def test_a_fixed_or_common_c_follows_from_the_chain_rule(rule, n_guesses):
    items, signs = item_params(), signs_of_people(20, has_gaps=True)
    integrals = kernel(items, signs, rule.nodes(items, signs))
    moves = np.eye(3 * N_ITEMS)[:, : 2 * N_ITEMS + n_guesses]
    moves[2 * N_ITEMS :, 2 * N_ITEMS :] = 1
    expected = integrals.evaluate(np.ones(20), N_ITEMS).along(moves)
    actual = integrals.evaluate(np.ones(20), n_guesses)
    close(actual.gradient, expected.gradient, 0, 1e-12)
    close(actual.hessian, expected.hessian, 0, 1e-12)


@pytest.mark.parametrize("has_gaps", [False, True])
def test_the_gradient_alone_is_the_sum_of_the_scores(has_gaps):
    items, signs = item_params(), signs_of_people(20, has_gaps)
    on_grid, weights = SharedNodes(items, signs, grid(items)), np.arange(1.0, 21)
    close(on_grid.gradient(weights, N_ITEMS), weights @ on_grid.scores(N_ITEMS))


@pytest.mark.parametrize(
    ("items", "signs", "points", "n_guesses", "expected"),
    [
        (item_params(), signs_of_people(), 7, 1, InterpolatedNodes),
        (item_params(), signs_of_people(255), 7, 1, AdaptedNodes),
        (item_params(), signs_of_people(has_gaps=True), 7, 1, AdaptedNodes),
        (item_params(0, 2), signs_of_people(), 15, 0, InterpolatedNodes),
        (item_params(0, 2), signs_of_people(), 15, 1, AdaptedNodes),
        (item_params(steepness=8), signs_of_people(400), 61, 1, InParts),
    ],
    ids=["usual", "few", "gaps", "c fixed at 0", "c free at 0", "steep"],
)
def test_interpolation_is_kept_to_where_it_is_exact_and_pays(
    items, signs, points, n_guesses, expected
):
    nodes = Rule("mvaghermite", points).nodes(items, signs)
    assert type(kernel(items, signs, nodes, n_guesses)) is expected


@pytest.mark.parametrize("difficulty", [3.0, 0.0])
def test_curves_too_steep_for_a_float_keep_the_likelihood(difficulty):
    a, answers = np.full(N_ITEMS, 400.0), np.tile([1, 0], (1, N_ITEMS // 2))
    b = np.resize([-difficulty, difficulty], N_ITEMS)
    z, log_weights = Rule("ghermite", 3).standard
    nodes = grid(item_params())._replace(z=z[:, None], log_weights=log_weights[:, None])
    items = np.array([a, -a * b, np.full(N_ITEMS, 0.2)])
    direct = AdaptedNodes(items, (2 * answers - 1).astype(np.int8), nodes)
    with np.errstate(over="ignore"):
        expected = given(answers, z, a, b, 0.2) @ np.exp(log_weights)
    close(direct.posterior.ll, np.log(expected))


def near_the_maximum(people=1e4):
    """Return a problem on 7 adaptive points, its pieces, and the exact maximum."""
    fit = fitted(population(c=0, people=people), "irt2pl")
    problem = replace(fit._solver.problem, rule=Rule("mvaghermite", 7))
    start = problem.coordinates.point(np.append(fit.coefficients, 0))
    return problem, problem.pieces(fit.source), start


@pytest.mark.parametrize("hessian_error", [None, 0.8, 4])
def test_settling_ends_at_the_maximum_that_newtons_method_finds(hessian_error):
    problem, pieces, start = near_the_maximum()
    hessian = None
    if hessian_error:
        hessian = hessian_error * problem.evaluate_on_grid(pieces, start).hessian
    settled = Settling(problem, pieces, start, hessian, 1).finish()
    plain = problem.maximize(pieces, start, Settings(), 1)
    confirmed = problem.maximize(pieces, start, Settings(), 1, settled)
    close(confirmed.point, plain.point, 0, 1e-6)
    assert len(confirmed.history) <= len(settled.history) + 2


@pytest.mark.parametrize("factor", [-1, 1e-6, np.nan], ids=["convex", "long", "NaN"])
def test_settling_gives_up_on_steps_that_cannot_be_trusted(factor):
    problem, pieces, start = near_the_maximum()
    hessian = factor * problem.evaluate_on_grid(pieces, start).hessian
    settling = Settling(problem, pieces, start, hessian, 1)
    assert settling.come_near() is None
    assert settling.finish() is None


@pytest.mark.parametrize("people", [1e3, 1e8])
def test_points_are_passed_over_only_if_the_full_fit_would_reject_them(people):
    problem, pieces, start = near_the_maximum(people)
    near = Settling(problem, pieces, start, None, 1).come_near()
    maximum = problem.maximize(pieces, start, Settings(), 1)
    is_rejected = quadrature_error(problem, pieces, maximum, start, 1) > 0
    assert is_rejected == (people == 1e8)
    assert is_plainly_inaccurate(problem, pieces, near, start, 1) == is_rejected


def test_a_poor_start_is_not_taken_for_too_few_points():
    problem, pieces, start = near_the_maximum(1e3)
    near = Settling(problem, pieces, start, None, 1).come_near()
    assert not is_plainly_inaccurate(problem, pieces, near, start + 1, 1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"cns": "c@.2"}, 0),
        ({}, 1),
        ({"sepguessing": True}, 4),
        ({"cns": "q1: c@0"}, 4),
    ],
)
def test_the_number_of_guessing_parameters_in_the_derivatives(options, expected):
    fit = fitted(population(), estimate=False, **options)
    assert Coordinates(fit.structure, fit.constraints).n_guesses == expected
