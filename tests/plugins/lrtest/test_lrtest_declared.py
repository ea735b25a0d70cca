"""What another plugin's fit declares to lrtest and etable."""

from dataclasses import fields

import pytest

import pandas_stb as stb
from pandas_stb.estimation import Comparison


def declaring(regressors, **declared):
    """Return a regression as a fit of a class that declares something."""

    class Declaring(stb.Estimates):
        def for_comparison(self):
            return Comparison(**declared)

    fit = stb.datasets.apple().stb.regress("weight", regressors)
    return Declaring(**{f.name: getattr(fit, f.name) for f in fields(stb.Estimates)})


def test_an_estimator_is_asked_once_for_its_objections():
    def objections(small, large):
        yield f"{len(small[0].params)} is not within {len(large[0].params)}"

    fits = [declaring(x, objections=objections) for x in ("i.treatment", ())]
    with pytest.raises(stb.StbError, match="invalid: 1 is not within 4"):
        stb.lrtest(*fits)
    forced = stb.lrtest(*fits, force=True)
    assert forced.notes == ["Forced, although 1 is not within 4."]


def test_etable_respells_what_a_fit_declares_whatever_its_title():
    fit = declaring("treatment", respell=lambda p: p._replace(term=p.term.upper()))
    terms = stb.etable(fit).tables["coef"].index.get_level_values("term")
    assert list(terms) == ["TREATMENT", "_CONS"]
