"""A group whose trait has no variance, and estimates that drift without end."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.estimation import Evaluation, Maximum
from references.item_response import fitted, population
from stb_irt3pl.coordinates import Coordinates
from stb_irt3pl.diagnosis import undefined_errors
from stb_irt3pl.fitting import Problem
from stb_irt3pl.quadrature import Rule


def test_a_variance_that_runs_to_zero_gives_a_fit_and_a_warning():
    random = np.random.RandomState(3)
    group = np.repeat([0, 1], 40)
    trait = random.normal(size=80) * (group == 0)
    is_right = 1.5 * trait[:, None] + random.logistic(size=(80, 4)) > 0
    answers = pd.DataFrame(is_right.astype(int), columns=list("wxyz")).assign(g=group)
    with pytest.warns(stb.StbWarning, match="At the boundary of 0|Not converged"):
        fit = answers.stb.irt1pl("w x y z", group="g")
    assert 0 < fit.tables["groups"].loc[1, "var"] < 1e-10


@pytest.mark.parametrize(("speed", "is_blamed"), [(0.0505, True), (0.05, False)])
def test_a_drift_is_blamed_on_what_moves_over_a_hundredth_as_fast(speed, is_blamed):
    fit = fitted(population(), estimate=False)
    coordinates = Coordinates(fit.structure, fit.constraints)
    problem = Problem(fit.questionnaire, coordinates, Rule("ghermite", 7), None, False)
    point, names = coordinates.point(fit.coefficients), fit.structure.names
    direction = np.zeros(len(point))
    direction[[names.index("q1:b"), names.index("q2:b")]] = -5, speed
    at = Evaluation(0.0, 0 * point, -np.eye(len(point)))
    drift = Maximum(point, at, "drifting", direction, np.zeros(len(point), bool), [])
    with pytest.warns(stb.StbWarning, match="infinite estimates of 'q1:b'"):
        is_undefined, _ = undefined_errors(problem, drift)
    blamed = [
        name for name, undefined in zip(names, is_undefined, strict=True) if undefined
    ]
    assert blamed == (["q1:b", "q2:b"] if is_blamed else ["q1:b"])
