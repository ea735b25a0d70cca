"""Fits and data in which one code has different labels."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb


def trial(arms):
    frame = pd.DataFrame({"arm": list(arms), "y": [0.0, 1, 10, 11, 20, 21]})
    return frame.stb.encode("arm")


def fitted(arms):
    return trial(arms).stb.regress("y", "i.arm")


def estimates(table):
    return table.tables["coef"]["coef"].round(6).drop("_cons", level=1, errors="ignore")


def test_etable_matches_levels_by_label():
    table = stb.etable([fitted("aabbcc"), fitted("aaccdd")])
    assert estimates(table).to_dict() == {
        ("(1)", "(b).arm"): 10,
        ("(1)", "(c).arm"): 20,
        ("(2)", "(c).arm"): 10,
        ("(2)", "(d).arm"): 20,
    }
    assert "matched by label" in table.notes[0]


def test_etable_matches_margins_by_label():
    table = stb.etable([fitted(arms).margins("arm") for arms in ("aabbcc", "bbccdd")])
    assert estimates(table).xs("(b).arm", level=1).tolist() == [10.5, 0.5]


def test_etable_matches_effects_by_label():
    fits = [fitted(arms).margins(dydx="arm") for arms in ("aabbcc", "aaccdd")]
    assert estimates(stb.etable(fits)).xs("(c).arm", level=1).tolist() == [20, 10]


def test_levels_that_agree_keep_their_codes():
    table = stb.etable([fitted("aabbcc"), fitted("aabbbb")])
    assert set(estimates(table).index.get_level_values(1)) == {"2.arm", "3.arm"}
    assert not table.notes


@pytest.mark.parametrize("arms", ["aaccdd", "aabbzz"])
def test_predict_warns_of_other_labels(arms):
    with pytest.warns(stb.StbWarning, match="of 'arm' was '[bc]' in the fit"):
        fitted("aabbcc").predict(trial(arms))


def test_predict_is_silent_where_the_labels_agree():
    assert fitted("aabbcc").predict(trial("aaaabb")).round(6).iloc[-1] == 10.5


def margins_after(labels):
    script = f"regress y i.arm\nlabel define arm {labels}, modify\nmargins arm"
    return stb.Session(trial("aabbcc")).run(script)


def test_margins_warns_of_labels_that_changed_places():
    with pytest.warns(stb.StbWarning, match="was 'a' in the fit, but is 'b'"):
        margins_after('1 "b" 2 "a"')


def test_margins_takes_a_new_wording():
    assert "placebo" in str(margins_after('1 "placebo"'))


def test_etable_keeps_the_order_of_a_level_that_the_first_fit_lacks():
    order = ["low", "mid", "high"]
    frame = trial("aabbcc").assign(dose=pd.Categorical(order * 2, order, ordered=True))
    fits = [part.stb.regress("y", "dose") for part in (frame.drop([1, 4]), frame)]
    words = stb.etable(fits).to_text().split()
    assert [word for word in words if word in order] == order


def test_a_label_of_a_code_that_the_fit_did_not_use_may_differ():
    fit = trial("aabbcc").stb.regress("y", "i.arm", where="arm < 3")
    assert fit.predict(trial("aabbzz")[:4]).notna().all()


def test_only_the_factor_in_dispute_goes_by_label():
    frames = [trial(arms).assign(g=[1, 2] * 3) for arms in ("aabbcc", "aaccdd")]
    fits = [frame.stb.regress("y", "i.arm i.g").margins("arm g") for frame in frames]
    assert "2.g" in estimates(stb.etable(fits)).index.get_level_values(1)


def test_the_labels_of_a_column_that_new_data_lack_do_not_clash():
    fit = trial("aabbcc").stb.regress("arm", "y")
    new = trial("aabbzz").drop(columns="arm")  # whose labels stay in attrs
    slope, constant = np.polyfit(new["y"], [1, 1, 2, 2, 3, 3], 1)
    assert list(fit.predict(new)) == pytest.approx(list(constant + slope * new["y"]))
