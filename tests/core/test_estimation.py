import inspect
import io
import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import pandas_stb as stb
from pandas_stb import progress
from pandas_stb.estimation import (
    Ancillary,
    Equation,
    Evaluation,
    Model,
    Settings,
    maximize,
)
from support import auto, close, garbled, lbw, noted


@pytest.fixture
def births():
    return lbw()


@pytest.mark.parametrize(
    ("varlist", "names"),
    [
        ("i.race", "2.race 3.race"),
        ("ib2.race", "1.race 3.race"),
        ("ib(last).race", "1.race 2.race"),
        ("ib(freq).ht", "1.ht"),
        ("3.race", "3.race"),
        ("i.(ht ui)", "1.ht 1.ui"),
        ("ht#smoke", "0.ht#1.smoke 1.ht#0.smoke 1.ht#1.smoke"),
        ("ht##smoke", "1.ht 1.smoke 1.ht#1.smoke"),
        ("i.ht ht#smoke", "1.ht 0.ht#1.smoke 1.ht#1.smoke"),
        ("ht#c.age", "0.ht#c.age 1.ht#c.age"),
        ("ht##c.(age lwt)", "1.ht age lwt 1.ht#c.age 1.ht#c.lwt"),
        ("c.age##c.age", "age c.age#c.age"),
        ("colour", "b.colour w.colour"),
        ("ib(w).colour", "a.colour b.colour"),
        (["age", "i.ht"], "age 1.ht"),
    ],
)
def test_factor_notation(births, varlist, names):
    births["colour"] = births["race"].map({1: "w", 2: "b", 3: "a"})
    assert births.stb.regress("bwt", varlist).params.index.to_list() == [
        *names.split(),
        "_cons",
    ]


def test_interactions_against_patsy(births):
    fit = births.stb.regress("bwt", "race##smoke##c.age")
    expected = smf.ols("bwt ~ C(race) * C(smoke) * age", births).fit()
    close(fit.params.sort_values(), expected.params.sort_values())
    close(
        births.stb.regress("bwt", "ibn.race", constant=False).params,
        births.groupby("race")["bwt"].mean(),
    )


@pytest.mark.parametrize("command", ["regress", "logit", "poisson", "nbreg"])
def test_the_later_collinear_column_is_omitted(births, command):
    frame = (
        births.join(pd.get_dummies(births["race"], prefix="r"))
        .eval("big = lwt / 7 + 1e9")
        .eval("same = lwt / 7")
    )
    fit = getattr(frame.stb, command)("low", "r_1-r_3 big same")
    assert fit.params.index[:4].to_list() == ["r_1", "r_2", "big", "_cons"]
    assert noted(fit, "'r_3' is omitted because of collinearity")
    assert fit.stored["df_m"] == 3


def test_an_empty_cell_and_a_repeated_name(births):
    assert noted(
        births.stb.regress("bwt", "ht##ui"), "'1.ht#1.ui' is omitted because it is zero"
    )
    assert noted(births.stb.regress("bwt", "age age"), "listed twice")


def test_predictions_for_new_rows(births):
    fit = births.stb.logit("low", "i.race age", where="age > 20")
    assert fit.predict().isna().to_list() == (births["age"] <= 20).to_list()
    new = pd.DataFrame({"race": [3.0, np.nan], "age": [30, 30]}, index=["p", "p"])
    close(fit.predict(new, "xb"), [fit.params @ [0, 1, 30, 1], np.nan])
    assert fit.predict(new.tail(1)).isna().to_list() == [True]
    with pytest.raises(stb.StbError, match="level 4, which the fit has not seen"):
        fit.predict(new.fillna(4))


def test_constraint_spellings(births):
    fit = births.stb.logit("low", "race##c.age lwt")
    expected = fit.test("2*age - 3.race#c.age = 0.5").statistic
    for text in (
        "(4*_b[age] - 1)/2 == c.age#3.race",
        "[low]age*2 = .5 + low:3.race#c.age",
        "-`age` = -(3.race#c.age + 5e-1)/2",
    ):
        close(fit.test(text).statistic, expected)
    assert (
        fit.test("age = lwt = 0").df
        == fit.test("age-lwt").df
        == fit.test("i.race").df
        == 2
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age * lwt = 1", "Not linear at 'lwt'"),
        ("agee = 1", "No such parameter at 'agee'.*Did you mean 'age'"),
        ("age / 0 = 1", "Division by zero"),
        ("age = (1", "Expected '\\)' at the end"),
        ("age 2 = 1", "Expected an operator"),
        ("age - lwt", "equate it"),
        ("smoke", "not in the model"),
        ("1 = 2", "contradicts"),
        ("(" * 40 + "age" + ")" * 40 + " = 0", "30 levels"),
    ],
)
def test_wrong_hypotheses(births, text, message):
    with pytest.raises(stb.StbError, match=message):
        births.stb.logit("low", "age lwt").test(text)


def test_any_text_gives_a_result_or_an_error(births):
    fit, outcomes = births.stb.logit("low", "age i.race"), []
    pieces = [
        *" =+-*/()#.[]`12",
        "age",
        "race",
        "2.race",
        "i.",
        "c.",
        "ib2.",
        "1e999",
        "##",
        " = 0",
    ]
    for text in garbled(pieces, 2500, seed=1, longest=7):
        for call in (fit.test, lambda x: births[:30].stb.regress("bwt", x)):
            try:
                outcomes.append(bool(call(text).stored))
            except stb.StbError:
                outcomes.append(False)
    assert 100 < sum(outcomes) < len(outcomes)


def test_redundant_and_contradictory_constraints(births):
    fit = births.stb.logit("low", "age lwt", constraints=["age = lwt", "3*lwt = 3*age"])
    assert noted(fit, "redundant")
    assert fit.stored["rank"] == 2
    close(fit.params[1:], births.eval("s = age + lwt").stb.logit("low", "s").params)
    with pytest.raises(stb.StbError, match="contradicts"):
        births.stb.logit("low", "age lwt", constraints=["age = lwt", "age = lwt + 1"])
    fixed = births.stb.logit("low", "age", constraints=["age = 0", "_cons = 0"])
    close(fixed.llf, -189 * np.log(2))
    assert fixed.bse.isna().all()


def logit_pieces(fit, frame, w):
    x, p = frame[["age", "lwt"]].assign(one=1).to_numpy(float), fit.predict().to_numpy()
    return np.linalg.inv((x.T * w * p * (1 - p)) @ x), pd.DataFrame(
        x * (w * (frame["low"].to_numpy() - p))[:, None]
    )


def test_cluster_errors_against_statsmodels(births):
    fit = births.stb.logit("low", "age lwt", cluster="ftv")
    expected = smf.logit("low ~ age + lwt", births).fit(
        disp=0,
        cov_type="cluster",
        cov_kwds={"groups": births["ftv"], "use_correction": False},
    )
    close(fit.bse, np.roll(expected.bse, -1) * np.sqrt(6 / 5))


@pytest.mark.parametrize("cluster", [None, "psu"])
def test_survey_variance_against_its_formula(births, cluster):
    births["psu"] = births.index % 5 if cluster else births.index
    fit = births.stb.logit(
        "low", "age lwt", pweight="bwt", strata="race", cluster=cluster
    )
    bread, scores = logit_pieces(fit, births, births["bwt"].to_numpy(float))
    totals = scores.groupby([births["race"], births["psu"]]).sum()
    meat = sum(len(own) * own.cov().to_numpy() for _, own in totals.groupby("race"))
    v = bread @ meat @ bread
    close(fit.cov_params(), v, 1e-7)
    d, b = len(totals) - 3, fit.params.to_numpy()[:2]
    close(fit.stored["F"], b @ np.linalg.solve(v[:2, :2], b) * (d - 1) / (2 * d), 1e-7)
    assert fit.test("age lwt").df == (2, d - 1)


def test_a_lonely_unit_is_named(births):
    with pytest.raises(
        stb.StbError, match="stratum '6' of 'ftv' has only one observation"
    ):
        births.stb.logit("low", "age", strata="ftv")


def test_jackknife_against_refits():
    cars = auto()[:25]
    refits = pd.DataFrame(
        [cars.drop(i).stb.poisson("mpg", "weight").params for i in cars.index]
    )
    fit = cars.stb.poisson("mpg", "weight", vce="jackknife")
    close(fit.bse, refits.std(ddof=0) * np.sqrt(24), 1e-6)
    assert fit.covariance.df == 24
    twice = cars.assign(f=2).stb.regress("mpg", "weight", vce="jackknife", fweight="f")
    close(
        twice.bse,
        pd.concat([cars] * 2).stb.regress("mpg", "weight", vce="jackknife").bse,
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cluster": "lwt"},
        {"fweight": "race"},
        {"strata": "race", "cluster": "age", "pweight": "lwt"},
    ],
)
def test_resampled_means_agree_with_the_sandwich(births, options):
    expected = births.stb.regress("bwt", robust=True, **options).bse
    close(
        births.stb.regress("bwt", vce="bootstrap", reps=1000, seed=1, **options).bse,
        expected,
        3 / np.sqrt(2 * 1000),
    )
    close(births.stb.regress("bwt", vce="jackknife", **options).bse, expected, 0.03)


def test_failed_replicates_are_reported(births):
    with pytest.warns(stb.StbWarning, match="replicates could not be fitted"):
        fit = births.assign(rare=births.index == 3).stb.regress(
            "bwt", "rare", vce="bootstrap", reps=30, seed=0
        )
    assert fit.stored["N_reps"] + fit.stored["N_misreps"] == 30


def normal(y, mean, lnsigma):
    return -(((y - mean) / np.exp(lnsigma)) ** 2 + np.log(2 * np.pi)) / 2 - lnsigma


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_numerical_derivatives_of_a_bare_likelihood(births, scale):
    births["y"] = births["bwt"] * scale
    model = Model(
        births,
        "y",
        [Equation("y", "age i.race"), Ancillary("lnsigma", ("sigma", np.exp))],
        robust=True,
    )
    fit = model.fit(
        normal,
        start={"lnsigma": np.log(births["y"].std())},
        command="normal",
        title="Normal",
    )
    expected = births.stb.regress("y", "age i.race", robust=True)
    assert fit.stored["converged"]
    close(fit.params[:4], expected.params, 1e-7)
    close(fit.bse[:4], expected.bse * np.sqrt(185 / 188), 1e-6)
    close(
        [fit.llf, fit.stored["sigma"]],
        [expected.llf, np.sqrt(expected.stored["rss"] / 189)],
    )


def test_the_maximiser_leaves_a_convex_region_and_sees_a_ridge():
    def bell(x):
        height = np.exp(-(x @ x) / 2)
        return Evaluation(height, -x * height, (np.outer(x, x) - np.eye(2)) * height)

    top = maximize(bell, np.array([2.5, -1.0]), Settings())
    assert top.converged
    assert not top.history[0][1]
    close(top.point, [0, 0], atol=1e-9)
    ridge = maximize(
        lambda x: Evaluation(
            -(x.sum() ** 2), -2 * x.sum() * np.ones(2), -2 * np.ones((2, 2))
        ),
        np.ones(2),
        Settings(),
    )
    assert ridge.status == "flat"


def test_replay_changes_only_the_display(births):
    fit = births.stb.logit("low", "age")
    again = fit.replay(level=90, eform=True)
    assert repr(again) == repr(births.stb.logistic("low", "age", level=0.9))
    assert again.params.equals(fit.params)
    assert again.plot().get_xscale() == "log"


def test_shared_options_are_real_parameters(births):
    parameters = inspect.signature(births.stb.poisson).parameters
    assert {"cluster", "iterate", "exposure"} <= set(parameters)
    assert "cluster\n" in births.stb.poisson.__doc__
    with pytest.raises(TypeError, match="Did you mean 'robust'"):
        births.stb.poisson("ftv", robst=True)
    with pytest.raises(TypeError, match="iterate"):
        births.stb.regress("ftv", iterate=3)
    with pytest.raises(stb.StbError, match="cannot go with"):
        births.stb.regress("ftv", vce="ols", robust=True)
    with pytest.raises(stb.StbError, match="give cluster="):
        births.stb.regress("ftv", robust="race")
    with pytest.raises(AttributeError, match="Did you mean 'linest'"):
        births.stb.regress("ftv").linset()


@pytest.mark.parametrize(
    ("terminal", "delay", "shown"),
    [(True, 0, True), (True, 60, False), (False, 0, False)],
)
def test_progress_shows_only_on_a_terminal_and_after_a_wait(
    monkeypatch, terminal, delay, shown
):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "_DELAY", delay)
    assert list(itertools.islice(progress.progress(range(3), "Work"), 5)) == [0, 1, 2]
    assert ("Work" in screen.getvalue()) == shown
