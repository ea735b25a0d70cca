import pandas as pd
import pytest
from scipy import stats

import pandas_stb as stb
from references.groups import anova_rows, differences, one_way, plots
from stb_prcomp import dialog
from support import close


@pytest.fixture
def undrawn(monkeypatch):
    """Spare the time of rendering each graph."""
    monkeypatch.setattr(dialog, "_plot_as_png", lambda result: b"picture")


def shown(form):
    """Return the form's widgets for the call, the table and the graph."""
    return form.widget.children[1:]


def test_the_graph_follows_the_controls():
    form = plots().stb.prcompw("y", "g")
    graph = shown(form)[2]
    first = bytes(graph.value)
    assert first.startswith(b"\x89PNG")
    form.controls["test"].value = True
    assert bytes(graph.value) not in (first, b"")
    assert graph.layout.display is None


@pytest.mark.usefixtures("undrawn")
class TestTheForm:
    def test_the_controls_update_the_table_and_the_call(self):
        df = stb.datasets.apple()
        form = df.stb.prcompw()
        choices = {"tukey": True, "order": "m", "sigma": "9.5", "level": 90}
        for name, value in choices.items():
            form.controls[name].value = value
        assert form.call == (
            "df.stb.prcomp('weight', 'treatment', level=90.0, order='m', sigma=9.5, "
            "tukey=True)"
        )
        with pytest.warns(stb.StbWarning, match="sigma was given alone"):
            assert shown(form)[1].value == eval(form.call).to_html()

    def test_the_result_has_the_counts_and_the_analysis_of_variance(self):
        result = plots().stb.prcompw("y", "g").result
        assert (result.stored["N"], result.stored["groups"]) == (18, 4)
        close(result.tables["anova"], anova_rows(one_way(plots())))

    @pytest.mark.parametrize("aweight", [None, "w"])
    def test_the_comparisons_follow_the_chosen_weights(self, aweight):
        form = plots().stb.prcompw("y", "g")
        form.controls["aweight"].value = aweight
        gaps, errors = differences(one_way(plots(), aweight))
        table = form.result.tables["comparisons"]
        close(
            table[["diff", "se", "df", "critical"]].T,
            [gaps, errors, [14] * 6, errors * stats.t.ppf(0.975, 14)],
        )

    def test_every_control_is_shown(self):
        form = plots().stb.prcompw()
        boxes = form.widget.children[0].children
        controls = [control for box in boxes for control in box.children]
        assert controls == list(form.controls.values())

    def test_the_graph_can_be_hidden(self):
        form = plots().stb.prcompw()
        form.controls["graph"].value = False
        assert shown(form)[2].layout.display == "none"

    def test_an_error_shows_in_place_of_the_table(self):
        form = plots().stb.prcompw()
        form.controls["sigma"].value = "<b>"
        assert form.result is None
        message = "sigma must be a number above 0; got &#x27;&lt;b&gt;"
        assert message in shown(form)[1].value

    def test_as_text_it_is_the_call_and_its_report(self):
        report = plots().stb.prcomp("y", "g")
        assert repr(plots().stb.prcompw()) == f"df.stb.prcomp('y', 'g')\n\n{report}"

    @pytest.mark.parametrize(
        ("given", "columns"),
        [
            ({}, "'y', 'pair'"),
            ({"y": "g"}, "'g', 'pair'"),
            ({"y": "pair"}, "'pair', 'g'"),
            ({"factor": "g"}, "'y', 'g'"),
            ({"factor": "y"}, "'w', 'y'"),
        ],
    )
    def test_the_columns_that_it_starts_with(self, given, columns):
        frame = plots().assign(
            constant=3,
            pair=[4, 7] * 9,
            w=[3, 4, 5, 6, 7, 8] * 3,
            name=list("abcdefghijklmnopqr"),
        )
        assert frame.stb.prcompw(**given).call == f"df.stb.prcomp({columns})"


@pytest.mark.parametrize("values", [["a", "b", "a"], [3.5, 4, 7]])
def test_one_column_is_not_enough(values):
    with pytest.raises(stb.StbError, match="needs a numeric column, and another"):
        pd.DataFrame({"only": values}).stb.prcompw()
