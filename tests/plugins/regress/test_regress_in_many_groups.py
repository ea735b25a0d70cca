"""regress after by, in enough groups for their coefficients to be found together."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pandas_stb._plugins.by_pending import finished

GROUPS = 24


def sample():
    random = np.random.default_rng(3)
    g = random.permutation(np.repeat(np.arange(GROUPS), 8 + np.arange(GROUPS) % 5))
    x, year = random.normal(size=len(g)), random.integers(1990, 2020, len(g))
    y = x + year / 10 + random.normal(size=len(g))
    frame = pd.DataFrame({"g": g, "x": x, "year": year, "y": y, "f": year % 2})
    return frame.assign(x=frame["x"].mask(np.arange(len(g)) % 17 == 0))


def assert_as_if_fitted_alone(frame, *args, **options):
    """Compare with each group's own fit, and return the groups that were fitted."""
    fits = frame.stb.by("g").regress(*args, **options)
    table, fitted = fits.tidy(), list(finished(fits.results))
    alone = {
        key: frame[frame["g"] == key].stb.regress(*args, **options) for key in fits
    }
    expected = pd.concat({key: fit.tidy() for key, fit in alone.items()}, names=["g"])
    pd.testing.assert_frame_equal(
        table, expected.droplevel(1).reset_index(), rtol=1e-9, atol=0
    )
    last = GROUPS - 1
    assert (str(fits[last]), fits[last].name) == (str(alone[last]), alone[last].name)
    return fitted


def test_the_table_is_that_of_least_squares():
    frame = sample()
    table = frame.stb.by("g").regress("y", "x").tidy().set_index(["g", "term"])
    line = stats.linregress(*frame.query("g == 9").dropna()[["x", "y"]].T.to_numpy())
    np.testing.assert_allclose(
        table.loc[9, ["coef", "se"]],
        [[line.slope, line.stderr], [line.intercept, line.intercept_stderr]],
        rtol=1e-11,
    )


@pytest.mark.parametrize(
    ("args", "options"),
    [
        (("y", "x year"), {"level": 90, "name": "trend"}),
        (("y ~ x + year - 1",), {}),
    ],
    ids=["varlist", "formula"],
)
def test_plain_models_wait_to_be_fitted(args, options):
    assert assert_as_if_fitted_alone(sample(), *args, **options) == [0]


@pytest.mark.parametrize(
    ("x", "options"),
    [("x", {"robust": True}), ("x i.f", {}), ("x c.x#c.x", {}), ("x x", {}), ((), {})],
)
def test_other_models_are_fitted_at_once(x, options):
    fits = sample().stb.by("g").regress("y", x, **options)
    assert len(finished(fits.results)) == GROUPS


def test_doubtful_groups_are_fitted_at_once():
    frame = sample()
    g = frame["g"]
    frame.loc[g == 0, "x"] = 1.0
    frame.loc[g == 4, "x"] = frame["year"] / 3
    frame.loc[g == 5, "y"] = 2 * frame["x"] + 1
    frame.loc[g == 6, "x"] = np.inf
    frame.loc[g == 7, "y"] = np.nan
    frame.loc[g == 8, "x"] *= 1e-60
    frame.loc[g == 9, "x"] += 1e9
    frame = frame[(g != 10) | (frame.groupby("g").cumcount() < 3)]
    assert assert_as_if_fitted_alone(frame, "y", "x year") == [0, 1, 4, 5, 8, 9, 10]
    assert list(frame.stb.by("g").regress("y", "x year").failures) == [6, 7]


def test_later_edits_of_the_arguments_change_no_fit():
    frame, regressors = sample(), ["x"]
    fits = frame.stb.by("g").regress("y", regressors)
    expected = frame[frame["g"] == 9].stb.regress("y", "x").params
    frame.loc[:, "y"] = 0.0
    regressors.append("year")
    pd.testing.assert_series_equal(fits[9].params, expected)


def test_all_that_needs_whole_results_has_them():
    frame = sample()
    fits = pickle.loads(pickle.dumps(frame.stb.by("g").regress("y", "x")))
    assert list(fits.tables) == ["coef", "anova", "stored"]
    assert fits.glance()["N"].tolist() == frame.groupby("g")["x"].count().tolist()
