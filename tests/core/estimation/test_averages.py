"""Combinations of average predictions."""

import numpy as np
import pandas as pd

from pandas_stb.estimation import Averages, Covariance
from support import close


def test_one_undefined_derivative_leaves_only_that_averages_error_undefined():
    derivatives = np.array([[3.0, 4.0], [2.0, np.nan]])
    averages = Averages(
        np.array([5.0, 7.0]), derivatives, np.zeros((2, 0)), Covariance(np.eye(2))
    )
    values, covariance = averages.combined(np.eye(2))
    close(values, [5, 7])
    close(covariance.se, [5, np.nan])


def test_the_slope_of_an_ordered_models_index_has_the_error_of_its_coefficient():
    frame = pd.DataFrame({"y": [1, 2, 1, 3, 2, 1, 3, 2, 3], "x": np.arange(9.0)})
    fit = frame.stb.ologit("y", "x")
    slope = fit.margins(dydx="x", predict="xb")
    close(slope.tables["coef"]["se"].iloc[0], fit.tables["coef"]["se"].iloc[0])
