"""The search on many rows, which climbs on condensed points before it uses them all."""

from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.growth import children, log_density
from stb_xriml import shared_rows
from stb_xriml.condensing import Points, condensed
from stb_xriml.distributions import likelihood
from stb_xriml.fitting import Problem
from support import close, noted

POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)


@pytest.fixture
def models(monkeypatch):
    """The powers of each candidate that gets a model of its own, the final fit last."""
    built, started_model = [], Problem.started_model

    def recording(problem, powers):
        built.append(powers)
        return started_model(problem, powers)

    monkeypatch.setattr(Problem, "started_model", recording)
    return built


def deviances(fit, curve):
    """Return the search's deviances in the order of one curve's powers."""
    table = fit.tables["search"]
    return table.set_index(table[curve].astype(float))["deviance"].sort_index()


def least_squares_deviances(frame):
    """Return the deviance of each power's regression, with w as frequencies."""
    y, age, w = (frame[name].to_numpy() for name in ("y", "age", "w"))
    expected = []
    for power in POWERS:
        column = age**power if power else np.log(age)
        fitted = np.polyval(np.polyfit(column, y, 1, w=np.sqrt(w)), column)
        variance = np.average((y - fitted) ** 2, weights=w)
        expected.append(w.sum() * (np.log(2 * np.pi * variance) + 1))
    return expected


@pytest.mark.parametrize("dist", ["n", "en", "pn"])
@pytest.mark.parametrize("decimals", [0, 1, 12])
def test_condensed_points_have_the_likelihood_of_the_rows(dist, decimals):
    frame = children(8000).sample(frac=1, random_state=0)
    frame.iloc[5, 1] *= 4  # an outlier
    rows = Points(*frame.round({"age": decimals}).to_numpy(float).T)

    def total(age, y, weights):
        s = 0.1 + age / 100 if dist == "pn" else age - 1.5
        return weights @ log_density(dist, y, 20 + 3 * age, s, -0.1)

    points = condensed(dist, rows)
    assert len(points.y) < 2000
    assert total(*points) == pytest.approx(total(*rows), abs=0.02)
    close(points.weights.sum(), rows.weights.sum())


@pytest.mark.parametrize("count", [70, 5100])
def test_a_constant_scale_has_the_deviances_of_least_squares(count, models):
    frame = children(count)
    fit = frame.stb.xriml("y", "age", m="best1", s=[], fweight="w")
    close(deviances(fit, "m"), least_squares_deviances(frame), 1e-11)
    assert models == [fit.powers]


@pytest.mark.parametrize(
    ("dist", "weight"), [("n", "pweight"), ("en", "aweight"), ("pn", "iweight")]
)
def test_a_candidate_has_the_deviance_of_its_own_fit(dist, weight, models):
    frame = children(2100)
    options = {"m": [0], "dist": dist, weight: "w", "where": "age < 14"}
    fit = frame.stb.xriml("y", "age", s="best", **options)
    assert models == [fit.powers]
    for power in (-2, 3):
        alone = frame.stb.xriml("y", "age", s=[power], **options)
        close(deviances(fit, "s")[power], alone.stored["deviance"], 1e-11)


@pytest.mark.parametrize(
    "distort",
    [
        lambda points: points._replace(y=points.y + 5),
        lambda points: points._replace(weights=points.weights * 1.01),
    ],
    ids=["another maximum", "another height"],
)
def test_condensed_points_that_mislead_are_not_used(distort, monkeypatch, models):
    monkeypatch.setattr(
        shared_rows, "condensed", lambda dist, rows: distort(condensed(dist, rows))
    )
    frame = children(2000)
    fit = frame.stb.xriml("y", "age", m="best1", s=[], fweight="w")
    close(deviances(fit, "m"), least_squares_deviances(frame), 1e-11)
    assert len(models) == len(POWERS) + 1


def test_only_a_failure_near_the_best_is_fitted_again(models):
    frame = children(2000)
    options = {"m": "best1", "s": [1], "iterate": 4}
    fit = frame.stb.xriml("y", "age", **options)
    refitted = [powers["m"] for powers in models]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stb_xriml.search._MOST_ROWS_KEPT", 0)
        one_by_one = frame.stb.xriml("y", "age", **options)
    pd.testing.assert_frame_equal(fit.tables["search"], one_by_one.tables["search"])
    assert np.isnan(deviances(fit, "m")[-2])
    assert (-2,) not in refitted
    assert noted(fit, "did not converge")


def test_an_age_whose_powers_overflow_is_refused_and_not_dropped():
    frame = children()
    frame.loc[0, "age"] = 1e-170
    with pytest.raises(stb.StbError, match="Rescale the column"):
        frame.stb.xriml("y", "age", m="best1", s=[])


@pytest.mark.parametrize("g", [1e-9, -1e-4, 0.0099, -0.0101, 0.3])
def test_the_derivatives_by_a_skewness_near_zero_keep_their_digits(g):
    def density(skewness):  # at t = 1, less a constant
        return skewness - ((skewness.exp() - 1) / skewness) ** 2 / 2

    with localcontext(prec=80):
        step = Decimal("1e-20")
        below, at, above = (density(Decimal(g) + k * step) for k in (-1, 0, 1))
        slope = float((above - below) / (2 * step))
        bend = float((above - 2 * at + below) / step**2)
    _, first, second = likelihood("en", *np.array([[1.0], [0.0], [1.0], [g]]))
    close(first[2], [slope], 1e-12)
    close(second[2][2], [bend], 1e-10)
