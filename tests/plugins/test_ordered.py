"""probit and ologit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special
from statsmodels.miscmodels.ordinal_model import OrderedModel

import pandas_stb as stb
from pandas_stb.estimation import Ancillary, Cuts, Equation, Model
from support import auto, close, lbw, noted


def test_probit():
    peer = smf.probit("low ~ age + lwt", lbw()).fit(disp=0, tol=1e-12)
    fit = lbw().stb.probit("low", "age lwt")
    close(np.roll([fit.params, fit.bse], 1, axis=1), [peer.params, peer.bse], 1e-7)
    close([fit.llf, fit.stored["chi2"]], [peer.llf, peer.llr], 1e-7)
    close(fit.margins(dydx="*").bse, peer.get_margeff().margeff_se, 1e-6)


def test_probit_far_into_the_wrong_tail():
    data = lbw().assign(far=lambda d: np.where(d.index == 0, 60 - 120 * d.low, 0))
    fit = data.stb.probit("low", "lwt", offset="far")
    close(fit.llf, special.log_ndtr((2 * data.low - 1) * fit.predict(kind="xb")).sum())
    assert fit.stored["converged"]


def cars():
    return auto().dropna().astype({"rep78": int})


def test_ologit():
    data = cars()
    model = OrderedModel(
        data.rep78, data[["foreign", "mpg"]].astype(float), distr="logit"
    )
    peer = model.fit(method="newton", disp=0)
    fit = data.stb.ologit("rep78", "foreign mpg")
    cuts = model.transform_threshold_params(peer.params)[1:-1]
    close(fit.params, [*peer.params[:2], *cuts], 1e-5)
    close(fit.bse[:3], peer.bse[:3], 1e-4)
    close([fit.llf, fit.stored["chi2"]], [peer.llf, peer.llr], 1e-6)
    close(fit.predict(data), peer.predict(), 1e-5)
    close(fit.predict(outcome=4), peer.predict()[:, 3], 1e-5)
    close(fit.margins().params, peer.predict().mean(axis=0), 1e-5)
    assert abs(fit.margins(dydx="mpg").params.sum()) < 1e-10
    assert abs(fit.predict(data, "residuals").sum()) < 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cluster": "race"},
        {"pweight": "age"},
        {"vce": "jackknife", "cluster": "age"},
        {"offset": "smoke"},
    ],
)
def test_two_levels_are_a_logit(options):
    a, b = (
        command(lbw(), "low", "lwt", **options) for command in (stb.ologit, stb.logit)
    )
    close([a.params * [1, -1], a.bse], [b.params, b.bse], 1e-6)
    close(a.stored["p"], b.stored["p"], 1e-6)


def test_the_null_model_and_constraints():
    data = cars()
    null, full = data.stb.ologit("rep78"), data.stb.ologit("rep78", "mpg")
    close(
        null.params,
        special.logit(
            data.rep78.value_counts(normalize=True).sort_index().cumsum()[:-1]
        ),
    )
    close(null.lrtest(full).statistic, full.stored["chi2"])
    close(
        data.stb.ologit("rep78", "mpg", constraints="mpg = 0").params[1:], null.params
    )
    held = data.stb.ologit("rep78", "mpg", constraints="cut2 = 1")
    close(held.params["cut2"], 1)
    close(held.params["mpg"], full.linest("cut2 = 1").params["mpg"], 0.02)


def test_the_order_of_the_levels():
    data, names = cars(), ["poor", "fair", "average", "good", "excellent"]
    words = pd.Categorical.from_codes(data.rep78 - 1, names, ordered=True)
    fit = data.assign(y=words).stb.ologit("y", "mpg")
    close(fit.params, data.stb.ologit("rep78", "mpg").params)
    assert list(fit.predict()) == names
    with pytest.warns(stb.StbWarning, match="not an ordered"):
        data.assign(y=words.as_unordered()).stb.ologit("y", "mpg")
    with pytest.raises(stb.StbError, match="have no order"):
        data.assign(y=list(words)).stb.ologit("y", "mpg")


def test_perfect_prediction():
    data = cars().assign(best=lambda d: (d.rep78 == 5) & (d.mpg > 30))
    fit = data.stb.ologit("rep78", "weight best")
    assert noted(fit, "predicted perfectly")
    close(fit.params, data[~data.best].stb.ologit("rep78", "weight").params)
    with pytest.warns(stb.StbWarning, match="best"):
        data.assign(best=data.rep78 == 5).stb.ologit("rep78", "weight best")


def test_a_third_partys_cuts():
    def oprobit(lower, upper):
        return np.log(special.ndtr(upper) - special.ndtr(lower))

    model = Model(cars(), "rep78", [Equation("rep78", "mpg"), Cuts()])
    start = {f"cut{j}": j - 2.5 for j in range(1, 5)}
    fit = model.fit(oprobit, start=start, command="oprobit", title="")
    peer = OrderedModel(cars().rep78, cars()[["mpg"]].astype(float)).fit(
        method="newton", disp=0
    )
    close(
        [fit.llf, fit.stored["chi2"], fit.bse["mpg"]],
        [peer.llf, peer.llr, peer.bse["mpg"]],
        1e-4,
    )


def test_a_given_null_likelihood_counts_without_a_constant():
    model = Model(
        lbw(), "low", [Equation("low", "lwt", constant=False), Ancillary("cut")]
    )
    plain = lbw().stb.logit("low", "lwt").stored

    def likelihood(y, xb, cut):
        return special.log_expit((2 * y - 1) * (xb - cut))

    fit = model.fit(likelihood, ll_0=plain["ll_0"], command="cut", title="")
    close(fit.stored["chi2"], plain["chi2"])
