"""Where a climb of the search starts, and the height at which it is taken to end."""

import numpy as np
import pandas as pd

from pandas_stb.estimation import Equation, Evaluation, Model, Settings, maximize
from stb_xriml.climbing import _ll_at_top
from stb_xriml.starts import Start
from support import close


def test_the_second_start_keeps_only_the_intercept_of_the_first():
    age = np.arange(1.0, 9)
    frame = pd.DataFrame({"y": np.sin(age), "age": age, "root": np.sqrt(age)})
    equations = [Equation("m", ["age", "root"]), Equation("s", [])]
    designs = Model(frame, "y", equations).designs
    basis = designs[0].basis
    _, level = Start(np.linalg.solve(basis, [2.0, 3.0, 5.0]), 1.0).points(designs)
    close(basis @ level[:3], [0, 0, 5], 0, 1e-10)


def test_a_climb_that_stops_short_is_given_the_height_of_the_top():
    def parabola(x):
        return Evaluation(7 - (x[0] - 3) ** 2, -2 * (x - 3), np.array([[-2.0]]))

    close(_ll_at_top(maximize(parabola, np.ones(1), Settings(iterate=0))), 7)
