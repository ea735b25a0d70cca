"""Third parties' plugins beside the bundled ones."""

import os
import pydoc
import re
import sys

import pytest
import statsmodels.formula.api as smf

import pandas_stb as stb
from pandas_stb._shell.cli import main
from pandas_stb.checks import NeededCommand
from support import distribution, python

OFFER = """
import pandas_stb as stb
def {0}(df): return stb.Result(stored=dict(rows=len(df)))
@stb.hookimpl
def {1}(): return [{0}]
"""


@pytest.fixture
def apple():
    return stb.datasets.apple()


def errors():
    return stb.plugins().query("error != ''").set_index("plugin")["error"].to_dict()


def test_a_plugin_is_found_on_the_path(tmp_path):
    distribution(tmp_path, OFFER.format("extra", "stb_commands"))
    script = "import pandas_stb as stb; print(stb.datasets.apple().stb.extra().stored)"
    path = os.pathsep.join([str(tmp_path), *sys.path])
    done = python("-c", script, env=os.environ | {"PYTHONPATH": path})
    assert done.stdout == "{'rows': 10}\n"


def test_a_plugin_is_listed_with_its_commands(install):
    install(OFFER.format("extra", "stb_commands"))
    listed = stb.plugins().set_index("plugin").loc["extra"]
    assert listed.to_list() == ["other", "2.0", "extra", "", ""]


def test_a_command_is_a_function_a_method_and_a_line(install, apple):
    install(OFFER.format("extra", "stb_commands"))
    results = stb.extra(apple), apple.stb.extra(), apple.stb("extra")
    assert [result.stored for result in results] == [{"rows": 10}] * 3
    assert apple.stb.by("treatment").extra().glance()["rows"].to_list() == [3, 3, 2, 2]
    assert "extra" in set(dir(stb)) & set(dir(apple.stb))


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("import nowhere", "No module named 'nowhere'"),
        ("raise SystemExit(3)", "SystemExit"),
        (OFFER.format("extra", "stb_comands"), "unknown hook"),
        ("def stb_commands(): return []", "decorated with @pandas_stb.hookimpl"),
        (OFFER.format("read", "stb_commands"), "belongs to pandas_stb"),
        (OFFER.format("_extra", "stb_commands"), "a function with a public name"),
        (OFFER.format("extra", "stb_statements"), "decorated with Statement"),
        (
            OFFER.format("extra", "stb_commands").replace("[extra]", "[lambda df: 1]"),
            "a function with a public name",
        ),
    ],
    ids=lambda case: "" if "\n" in case else None,
)
def test_a_broken_plugin_costs_only_its_own_commands(install, apple, source, why):
    install(source)
    assert apple.stb.oneway("weight", "treatment").df == (3, 6)
    assert list(errors()) == ["extra"]
    with pytest.raises(stb.StbError, match=f"'extra' of other 2.0 failed .*{why}"):
        apple.stb.extra()


def test_a_broken_plugin_is_a_suspect_for_any_unknown_name(install):
    install("import nowhere")
    with pytest.raises(AttributeError, match=r"'extra' of other 2.0 failed to load"):
        stb.something()


def test_the_shell_notes_a_broken_plugin(install, capsys):
    install("import nowhere")
    main(["plugins"])
    assert "Note: extra: ModuleNotFoundError" in capsys.readouterr().out


def test_a_failing_converter_spares_the_others(install, apple):
    install(
        "import pandas_stb\n"
        "@pandas_stb.hookimpl(tryfirst=True)\n"
        "def stb_as_estimates(model): 1 / 0"
    )
    fit = smf.ols("weight ~ treatment", apple).fit()
    assert stb.lincom(fit, "treatment").nobs == 10
    with pytest.raises(stb.StbError, match=r"of other 2.0 failed \(ZeroDivisionError"):
        stb.lincom(3, "x")


@pytest.mark.parametrize("name", ["summary", "only"])
def test_a_third_party_keeps_a_name_that_fits_have_taken(install, apple, name):
    install(OFFER.format(name, "stb_postestimation"))
    assert getattr(apple.stb.regress("weight"), name).__module__ == "other"
    assert apple.stb.oneway("weight", "treatment").only("anova").stored["N"] == 10


def test_a_third_party_keeps_a_name_that_a_module_has_taken(install, apple):
    install(OFFER.format("pooling", "stb_commands"))
    assert stb.pooling(apple).stored == {"rows": 10}
    assert not hasattr(stb.pooling, "nothing")


def test_the_plugins_load_once_whatever_they_look_up(install, capsys):
    install(
        "import pandas_stb as stb\n"
        "@stb.hookimpl\n"
        "def stb_commands():\n"
        "    print(hasattr(stb, 'anything'))\n"
        "    return []"
    )
    assert errors() == {}
    assert capsys.readouterr().out == "False\n"


def test_a_name_offered_twice_is_never_settled(install, apple):
    install(OFFER.format("oneway", "stb_commands"))
    assert list(errors()) == ["extra", "oneway"]
    assert "oneway" not in dir(apple.stb)
    with pytest.raises(
        stb.StbError, match=r"other 2.0 and by plugin 'oneway' of pandas"
    ):
        apple.stb.oneway()


def test_a_third_party_keeps_a_name_that_was_bundled_later(install, apple):
    install(OFFER.format("save", "stb_commands"))
    assert apple.stb.save.__module__ == stb.save.__module__ == "other"
    assert errors() == {
        "files": "The command 'save' is that of the plugin 'extra' of other 2.0. "
        "Import this one from stb_files."
    }


@pytest.mark.parametrize("returns", ["", " -> pd.DataFrame", " -> 'pd.DataFrame'"])
def test_any_command_that_returns_a_frame_is_a_data_command(install, apple, returns):
    install(f"""
import pandas as pd, pandas_stb as stb
def top(df){returns}:
    return pd.DataFrame(dict(df[df["weight"] == df["weight"].max()]))
@stb.hookimpl
def stb_commands(): return [top]
""")
    assert apple.stb.top().attrs == apple.attrs
    assert apple.stb.by("treatment").top().index.to_list() == [0, 5, 7, 8]
    session = stb.Session(apple)
    assert session.run("by treatment: top\ncount").last.stored == {"N": 4}
    assert session.data.attrs == apple.attrs


def test_groups_stack_a_plugins_own_tidy_and_glance(install, apple):
    install("""
import pandas as pd, pandas_stb as stb
class Sizes(stb.Result):
    def tidy(self): return pd.DataFrame({"twice": [2 * self.stored["N"]]})
    def glance(self): return pd.DataFrame({"square": [self.stored["N"] ** 2]})
def sizes(df):
    sheet = stb.Sheet(["a"], "row", {"x": [1]})
    return Sizes(stored={"N": len(df)}, tables=stb.Tables({"main": sheet}))
@stb.hookimpl
def stb_commands(): return [sizes]
""")
    groups, keys = apple.stb.by("treatment").sizes(), {"treatment": [1, 2, 3, 4]}
    assert groups.tidy().to_dict("list") == keys | {"twice": [6, 6, 4, 4]}
    assert groups.glance().to_dict("list") == keys | {"square": [9, 9, 4, 4]}


def test_a_plugins_own_glance_is_stacked_under_several_keys(install, apple):
    install("""
import pandas as pd, pandas_stb as stb
class Sizes(stb.Result):
    def glance(self): return pd.DataFrame({"n": [self.stored["N"]]})
def sizes(df): return Sizes(stored={"N": len(df)})
@stb.hookimpl
def stb_commands(): return [sizes]
""")
    groups = apple[:3].assign(g=[*"uuv"]).stb.by("treatment g").sizes()
    assert groups.glance().to_numpy().tolist() == [[1, "u", 2], [1, "v", 1]]


def test_a_post_estimation_command_that_returns_a_frame_is_left_as_it_is(
    install, apple
):
    install(OFFER.format("extra", "stb_postestimation"))
    assert apple.stb.extra is stb.extra


def test_help_on_a_name_that_a_module_shares_describes_the_command():
    import pandas_stb.anova  # noqa: F401
    import stb_anova

    shown = pydoc.render_doc(stb.anova, renderer=pydoc.plaintext)
    first_lines = shown[: shown.index("Parameters")]
    assert stb_anova.anova.__doc__.splitlines()[0] in first_lines
    assert "anova(df, " in first_lines


def test_a_needed_command_is_never_another_plugins(install, apple):
    install(OFFER.format("count", "stb_commands"))
    count = NeededCommand("count", "describe", needed_by="tally")
    assert count(apple).stored == {"N": 10}


def test_a_needed_command_whose_plugin_is_broken_says_so(install, apple):
    install("import nowhere")
    needed = NeededCommand("more", "extra", needed_by="tally")
    with pytest.raises(stb.StbError, match=r"tally needs the command 'more'.*nowhere"):
        needed(apple)


def test_the_shell_lists_a_plugins_functions(install, capsys):
    install(OFFER.format("twice", "stb_functions"))
    main(["plugins"])
    assert re.search(r"extra +other +2.0 +functions: twice", capsys.readouterr().out)
