import re

import numpy as np
import pytest
import statsmodels.formula.api as smf

import pandas_stb as stb
from support import close, lbw


def births():
    return lbw().stb.label("race", "Race", values={1: "White", 2: "Black", 3: "Other"})


def labels(table):
    return [row[0] for row in table.layout()[0].rows if row and row[0]]


def test_rows_line_up_with_statsmodels():
    ours = births().stb.regress("bwt", "i.race##c.age")
    theirs = smf.ols("bwt ~ age * C(race)", lbw()).fit()
    table = stb.etable({"Ours": ours, "Theirs": theirs}, stars=True)
    close(*(table.tables["coef"].loc[name] for name in ("Ours", "Theirs")))
    close(table.tables["stats"].loc["r2"], [theirs.rsquared] * 2)
    assert labels(table)[:6] == [
        "Race",
        "  White",
        "  Black",
        "  Other",
        "age",
        "Race × age",
    ]


def test_ratios_intervals_and_stars():
    fits = [births().stb.logistic("low", x) for x in ("smoke", "smoke i.race")]
    peer = smf.logit("low ~ smoke", lbw()).fit(disp=0)
    text = stb.etable(fits, ci=True, stars=[0.1, 0.01], digits=2, level=90).to_text()
    low, high = np.exp(peer.conf_int(0.1).loc["smoke"])
    assert re.search(
        rf"smoke +{np.exp(peer.params['smoke']):.2f} +\* .*\*\*\n +\[{low:.2f}, "
        rf"{high:.2f}\]",
        text,
    )
    assert all(words in text for words in ("Odds ratio", "ref.", "90% confidence"))
    close(
        stb.etable(fits, eform=False).tables["coef"].loc[("(1)", "smoke"), "coef"],
        peer.params["smoke"],
    )


def test_choosing_terms_and_statistics():
    fit = births().stb.nbreg("ftv", "age i.race")
    assert labels(fit.etable(base=False))[-5:-2] == ["Constant", "lnalpha", "alpha"]
    assert labels(fit.etable(keep="2.race age", stats="aic", labels=False)) == [
        "race",
        "  Black",
        "age",
        "aic",
    ]
    assert "Race" not in labels(fit.etable(drop="i.race"))
    for options, message in [
        ({"keep": "lwt"}, "no 'lwt'"),
        ({"stats": "r3"}, "statistic"),
        ({"names": ["a", "b"]}, "2 names"),
    ]:
        with pytest.raises(stb.StbError, match=message):
            fit.etable(**options)


def test_estimates_table():
    script = "regress bwt age\nestimates store a\nregress bwt lwt\nestimates store b\n"
    table = births().stb(
        f"{script}estimates table a b, b(%9.1f) se star stats(N r2_a) keep(age lwt)"
    )
    assert list(table.tables["stats"]) == ["a", "b"]
    assert re.search(r"lwt +4\.4 +\*\n +\(1\.7\)", table.to_text())
