import ast
import inspect
import os
import re
import sys
from importlib import import_module

import pytest

import pandas_stb as stb
from support import ROOT, python

START = "import pandas_stb as stb\ndf = stb.datasets.apple()\n"
OFFER = """
import pandas_stb as stb
def {0}(df): return stb.Result()
@stb.hookimpl
def {1}(): return [{0}]
"""
PLUGINS = sorted((ROOT / "plugins").glob("stb_*"))


@pytest.fixture
def with_plugin(tmp_path):
    def run(source, script):
        info = tmp_path / "other-2.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(
            "Metadata-Version: 2.1\nName: other\nVersion: 2.0\n"
        )
        (info / "entry_points.txt").write_text("[pandas_stb]\nextra = other\n")
        (tmp_path / "other.py").write_text(source)
        done = python(
            "-c",
            START + script,
            check=False,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
        )
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("import nowhere", "No module named 'nowhere'"),
        ("raise SystemExit(3)", "SystemExit"),
        (OFFER.format("extra", "stb_comands"), "unknown hook"),
        (
            "def stb_commands(): return []",
            "must be decorated with @pandas_stb.hookimpl",
        ),
        (OFFER.format("read", "stb_commands"), "belongs to pandas_stb"),
    ],
)
def test_a_broken_plugin_costs_only_its_own_commands(with_plugin, source, why):
    script = """
print(df.stb.oneway('weight', 'treatment').df)
print(stb.plugins().error.ne('').sum())
df.stb.extra()
"""
    output = with_plugin(source, script)
    assert output.startswith("(3, 6)\n1\n")
    assert "plugin 'extra' of other 2.0 failed to load" in output
    assert why in output


def test_a_failing_converter_spares_the_others(with_plugin):
    source = (
        "import pandas_stb\n@pandas_stb.hookimpl(tryfirst=True)\ndef "
        "stb_as_estimates(model): 1 / 0"
    )
    script = """
import statsmodels.formula.api as smf
print(stb.lincom(smf.ols("weight ~ treatment", df).fit(), "treatment").nobs)
stb.lincom(3, "x")
"""
    output = with_plugin(source, script)
    assert output.startswith("10\n")
    assert "of other 2.0 failed (ZeroDivisionError" in output


def test_a_third_party_keeps_a_name_that_fits_have_taken(with_plugin):
    script = "print(df.stb.regress('weight').summary.__module__)"
    assert (
        with_plugin(OFFER.format("summary", "stb_postestimation"), script) == "other\n"
    )


def test_the_plugins_load_once_whatever_they_look_up(with_plugin):
    source = """
import pandas_stb as stb
@stb.hookimpl
def stb_commands():
    print(hasattr(stb, "anything"))
    return []
"""
    assert (
        with_plugin(source, "print(stb.plugins().error.ne('').sum())") == "False\n0\n"
    )


def test_importing_twice(with_plugin):
    script = """
import sys
for name in [name for name in sys.modules if name.startswith("pandas_stb")]:
    del sys.modules[name]
import pandas_stb, dask.dataframe as dd
print(dd.from_pandas(df, 2).stb.oneway("weight", "treatment").df)
"""
    assert with_plugin("", script) == "(3, 6)\n"


def test_a_name_offered_twice_is_never_settled(with_plugin):
    output = with_plugin(
        OFFER.format("oneway", "stb_commands"),
        "print(stb.plugins().error.ne('').sum())\ndf.stb.oneway",
    )
    assert output.startswith("2\n")
    assert re.search("of other 2.0 and by plugin 'oneway' of pandas-stb", output)


def test_a_third_party_keeps_a_name_that_was_bundled_later(with_plugin):
    script = """
import stb_files
print(df.stb.save.__module__, stb.save.__module__, stb_files.save.__module__)
print(*stb.plugins().query("error != ''").error)
"""
    output = with_plugin(OFFER.format("save", "stb_commands"), script)
    assert output.startswith("other other stb_files.command\n")
    assert "'save' is that of the plugin 'extra' of other 2.0" in output


@pytest.mark.parametrize("returns", ["", " -> pd.DataFrame"])
def test_any_command_that_returns_a_frame_is_a_data_command(with_plugin, returns):
    source = f"""
import pandas as pd, pandas_stb as stb
def top(df){returns}:
    return pd.DataFrame(dict(df[df["weight"] == df["weight"].max()]))
@stb.hookimpl
def stb_commands(): return [top]
"""
    script = """
print(df.stb.top().attrs == df.attrs, df.stb.by("treatment").top().index.to_list())
session = stb.Session(df)
print(session.run("by treatment: top\\ncount").last.stored, session.data.attrs ==
df.attrs)
"""
    assert with_plugin(source, script) == "True [0, 5, 7, 8]\n{'N': 4} True\n"


def test_a_plugin_imported_first_is_still_found():
    script = """
from stb_counts import trpois0
import pandas_stb as stb
assert stb.trpois0 is trpois0
print(set(stb.plugins().error))
"""
    assert python("-c", script).stdout == "{''}\n"


@pytest.mark.parametrize(
    "imports",
    [
        "import sidetable, pandas_stb as stb",
        "import pandas_stb as stb, sidetable; stb.register()",
    ],
)
def test_living_beside_sidetable(imports):
    script = f"""
{imports}
{START}print(len(df.stb.freq(['treatment'])), df.stb.oneway('weight', 'treatment').df)
"""
    done = python("-c", script)
    assert done.stdout == "4 (3, 6)\n"
    assert bool(done.stderr) == imports.endswith("register()")  # pandas' own warning


def test_imports_are_lean():
    script = f"""
import sys, pandas_stb
heavy = {{"scipy", "matplotlib", "tabulate", "tqdm", "dask", "stb_oneway"}}
print(sorted(heavy & set(sys.modules)))
{START}repr(df.stb.oneway("weight", "treatment", sidak=True))
print(sorted({{"scipy.stats", "matplotlib", "dask", "statsmodels"}} & set(sys.modules)))
import dask.dataframe as dd
print(dd.from_pandas(df, 2).stb.oneway("weight", "treatment").df)
"""
    assert python("-c", script).stdout == "[]\n[]\n(3, 6)\n"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pandas-stb\[plot\]"):
        stb.datasets.allergy().stb.venndiag("asthma season").plot()


def test_commands_are_real_methods():
    accessor = stb.datasets.apple().stb
    assert next(iter(inspect.signature(accessor.oneway).parameters)) == "y"
    assert (
        accessor.oneway.__doc__
        == accessor.by("treatment").oneway.__doc__
        == stb.oneway.__doc__
    )
    assert {"oneway", "by", "lrtest"} <= set(dir(accessor))
    with pytest.raises(AttributeError, match="Did you mean 'oneway'"):
        accessor.onewya()


def reserved(package):
    """Return a plugin's first commands, whose names are no ordinary words."""
    return getattr(import_module(package), "_RESERVED", [])


def test_the_core_knows_no_command():
    names = [name for path in PLUGINS for name in reserved(path.name)]
    pattern = re.compile(rf"\b({'|'.join(names + [path.name for path in PLUGINS])})\b")
    assert len(names) >= 18
    assert not [
        (p.name, pattern.findall(p.read_text()))
        for p in (ROOT / "core").rglob("*.py")
        if pattern.search(p.read_text())
        and p.name != "_mathematics.py"  # where logit() and poisson() are functions
    ]


@pytest.mark.parametrize(
    "folder", [*PLUGINS, ROOT / "docs/examples/stb-heckman"], ids=lambda path: path.name
)
def test_a_plugin_uses_only_public_names(folder):
    for node in (
        n for path in folder.glob("*.py") for n in ast.walk(ast.parse(path.read_text()))
    ):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "stb":
            assert node.attr in [*stb.__all__]
        if isinstance(node, ast.Import):
            assert not [
                a.name for a in node.names if a.name.startswith(("stb_", "pandas_stb."))
            ]
        if isinstance(node, ast.ImportFrom) and node.module.startswith("stb_"):
            assert node.module.partition(".")[0] == folder.name
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pandas_stb"):
            assert "._" not in node.module
            public = {*import_module(node.module).__all__, *stb._MODULES}
            assert {alias.name for alias in node.names} <= public


def test_bundled_plugins_are_found_like_any_other():
    found = stb.plugins().query("distribution == 'pandas-stb'")
    assert [f"stb_{name}" for name in found["plugin"]] == [
        path.name for path in PLUGINS
    ]
    assert not found["error"].any()
