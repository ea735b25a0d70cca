import pytest
import statsmodels.formula.api as smf

import pandas_stb as stb
from support import close, lbw


def test_the_overall_margin_has_a_row_apart_from_the_constant():
    births = lbw()
    fit = births.stb.logit("low", "age")
    rows = stb.etable([fit, fit.margins()], se=False).layout()[0].rows
    assert ["Constant", f"{fit.params['_cons']:.3f}", ""] in rows
    assert ["Overall", "", f"{births['low'].mean():.3f}"] in rows


def test_a_labelled_overall_margin_is_not_called_a_constant():
    margin = lbw().stb.logit("low", "age").margins().labelled()
    assert margin.coefficient_table().rows[0][0] == "Overall"


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
@pytest.mark.parametrize("weight", [None, "lwt"])
def test_statsmodels_least_squares_has_the_statistics_of_regress(weight, cov_type):
    births = lbw()
    ours = births.stb.regress(
        "bwt", "age i.race", aweight=weight, robust=cov_type == "HC1"
    )
    weights = births[weight] if weight else 1.0
    model = smf.wls("bwt ~ age + C(race)", births, weights=weights)
    theirs = model.fit(cov_type=cov_type)
    table = stb.etable([ours, theirs], stats="F rmse p df_m df_r rss mss").tables[
        "stats"
    ]
    close(table["(2)"], table["(1)"])
    close(table.loc["F", "(2)"], theirs.fvalue)


def test_a_constrained_fit_of_statsmodels_shares_the_rows_of_its_original():
    original = smf.ols("bwt ~ age + lwt", lbw()).fit()
    constrained = stb.linest(original, "age = lwt")
    rows = stb.etable([original, constrained], se=False).layout()[0].rows
    constants = [f"{fit.params['Intercept']:.3f}" for fit in (original, constrained)]
    assert ["_cons", *constants] in rows
