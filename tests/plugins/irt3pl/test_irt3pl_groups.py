import numpy as np
import pandas as pd
import pytest
from statsmodels.tools.numdiff import approx_hess

import pandas_stb as stb
from references.item_response import (
    ITEMS,
    MEAN,
    VARIANCE,
    A,
    B,
    C,
    fitted,
    ill_fitting,
    interleaved,
    marginal,
    population,
    slopes_of,
    two_groups,
)
from support import close, noted

OTHER_A, OTHER_B = A + np.array([0, 0.4, 0, 0]), B + np.array([0, 0.7, 0, 0])


def second_differs(**curves):
    second = population(**curves, mean=MEAN, var=VARIANCE).assign(g="m")
    return pd.concat([population().assign(g="f"), second], ignore_index=True)


def test_each_later_group_has_its_mean_and_variance():
    third = population(mean=-0.8, var=0.6, people=3e7).assign(g="x")
    data = pd.concat([third, two_groups()], ignore_index=True)
    fit = fitted(data, group="g")
    close(fit.params, [*interleaved(A, B), C, MEAN, VARIANCE, -0.8, 0.6], 2e-5)
    groups = fit.tables["groups"]
    assert groups["n"].to_dict() == data.groupby("g")["n"].sum().to_dict()
    close(groups[["mean", "var"]], [[0, 1], [MEAN, VARIANCE], [-0.8, 0.6]], 2e-5)
    close(groups["mean_se"], [np.nan, *fit.bse[["m.g:mean", "x.g:mean"]]])
    close(groups["var_se"], [np.nan, *fit.bse[["m.g:var", "x.g:var"]]])
    assert (fit.stored["N_groups"], fit.stored["k_rs"]) == (3, 3)


def test_one_group_is_no_groups():
    fit = fitted(population().assign(g="f"), group="g")
    close(fit.params, fitted(population()).params)


def test_a_groups_size_counts_its_rows_under_other_weights():
    data = two_groups(c=0).drop(20)
    fit = fitted(data, "irt2pl", group="g", estimate=False, fweight=None, iweight="n")
    assert fit.tables["groups"]["n"].to_list() == [16, 15]
    assert fit.tables["items"]["n"].to_list() == [31] * 4


@pytest.mark.parametrize("method", ["mvaghermite", "mcaghermite", "ghermite"])
def test_the_covariance_is_the_inverse_curvature_where_the_model_fits_badly(method):
    """A fixed difficulty and a shared one leave slopes in the items' likelihood."""
    data = ill_fitting(two_groups())
    fit = fitted(data, group="g", cns="q2: b@-.8; q3: a@free", intmethod=method)
    names = ["q1:a", "q2:a", "f.g#q3:a", "q4:a", "m.g#q3:a"]
    names += ["q1:b", "f.g#q3:b", "q4:b", "c", "m.g:mean", "m.g:var"]
    women, men = (rows[[*ITEMS, "n"]].to_numpy() for _, rows in data.groupby("g"))

    def log_likelihood(at):
        b = np.insert(at[5:8], 1, -0.8)
        first = marginal(women[:, :4], at[:4], b, at[8])
        second = marginal(men[:, :4], at[[0, 1, 4, 3]], b, *at[8:])
        return women[:, 4] @ np.log(first) + men[:, 4] @ np.log(second)

    params = fit.params[names].to_numpy()
    close(fit.llf, log_likelihood(params), 1e-9)
    close(slopes_of(log_likelihood, params) * fit.bse[names], 0, atol=2e-3)
    information = np.linalg.inv(fit.cov_params().loc[names, names])
    close(information, -approx_hess(params, log_likelihood, 2e-4), 1e-4, 10)


def test_a_free_item_has_a_curve_in_each_group():
    fit = fitted(second_differs(a=OTHER_A, b=OTHER_B), group="g", cns="q2: free")
    names = ["f.g#q2:a", "m.g#q2:a", "f.g#q2:b", "m.g#q2:b"]
    close(fit.params[names], [0.8, 1.2, -0.9, -0.2], 1e-4)
    by_group = fit.tables["group_items"]
    close(by_group.loc["m", ["a", "b"]].T, [OTHER_A, OTHER_B], 1e-4)
    close(by_group.loc[("m", "q2"), "b_se"], fit.bse["m.g#q2:b"])
    close(fit.tables["items"][["a", "b"]].T, [A, B], 1e-4)


def test_freeing_b_leaves_one_slope():
    fit = fitted(second_differs(b=OTHER_B), group="g", cns="q2: b@free")
    close(fit.params[["q2:a", "f.g#q2:b", "m.g#q2:b"]], [0.8, -0.9, -0.2], 1e-4)
    assert not fit.constraints


def test_freeing_a_keeps_the_difficulties_equal():
    fit = fitted(second_differs(a=OTHER_A), group="g", cns="q2: a@free")
    close(fit.params.filter(like="#q2"), [0.8, 1.2, -0.9, -0.9], 1e-4)
    assert fit.stored["rank"] == 12


def test_lrtest_finds_the_item_that_differs():
    data = second_differs(b=OTHER_B)
    shared_items = fitted(data, group="g")
    free = fitted(data, group="g", cns={"q2": "free"})
    test = shared_items.lrtest(free)
    assert test.df == 2
    close(test.statistic, 2 * (free.llf - shared_items.llf))


@pytest.mark.parametrize("options", [{"gsepguessing": True}, {"cns": "c@free"}])
def test_each_group_may_have_its_own_guessing(options):
    fit = fitted(second_differs(c=0.25), group="g", **options)
    close(fit.params[["f.g:c", "m.g:c"]], [C, 0.25], 1e-4)
    assert fit.stored["rank"] == 12


def test_guessing_may_differ_by_group_and_item():
    fit = fitted(
        two_groups(), group="g", sepguessing=True, gsepguessing=True, estimate=False
    )
    names = [f"{group}.g#{item}:c" for item in ITEMS for group in "fm"]
    assert fit.params.filter(like=":c").index.to_list() == names


@pytest.mark.parametrize("command", ["irt1pl", "irt2pl", "irt3pl"])
def test_groups_without_a_shared_item_are_refused(command):
    with pytest.raises(stb.StbError, match="no common scale"):
        fitted(two_groups(), command, group="g", cns="free")


def test_constraints_may_link_groups_whose_items_are_all_free():
    fit = fitted(two_groups(c=0), "irt2pl", group="g", cns="free; q1: a@j b@k")
    close(fit.params[["m.g:mean", "m.g:var"]], [MEAN, VARIANCE], 1e-4)


def test_what_the_data_cannot_identify_is_named_and_has_no_error():
    data = two_groups(np.full(4, 1.3), c=0)
    with pytest.warns(stb.StbWarning, match="Not converged.*'m.g#q1:b'.*'m.g:mean'"):
        fit = fitted(data, "irt1pl", group="g", cns="a@1.3 b@free")
    assert not noted(fit, "f.g#")
    assert fit.bse.filter(like="f.g#").notna().all()
    assert fit.bse.filter(like="m.g#").isna().all()


def test_groups_add_to_what_the_items_can_identify():
    with pytest.raises(
        stb.StbError, match="identify 6 parameters, but the model has 7"
    ):
        two_groups().stb.irt3pl("q1 q2", group="g")


def test_too_many_groups_are_refused():
    data = pd.concat([population()] * 7, ignore_index=True).reset_index()
    with pytest.raises(stb.StbError, match="number of groups in 'index' must be"):
        fitted(data, group="index")


def test_a_free_item_that_one_group_always_gets_right_has_no_difficulty_there():
    data = two_groups(c=0).query("g == 'f' or q2 == 1").eval("n = n // 10_000")
    with pytest.warns(stb.StbWarning, match="infinite estimates of 'm.g#q2:b', as"):
        fit = fitted(data, "irt2pl", group="g", cns="q2: b@free")
    assert fit.bse.index[fit.bse.isna()].to_list() == ["m.g#q2:b"]


def test_predict_warns_of_groups_that_are_labelled_otherwise():
    data = two_groups().stb.encode("g")
    fit = fitted(data, group="g")
    fit.predict(data)
    with pytest.warns(stb.StbWarning, match="was 'f' in the fit, but is 'm'"):
        fit.predict(data.stb.label("g", values={1: "m", 2: "f"}))
