"""The core knows no plugin, and plugins know only the core's public names."""

import ast
import re
from importlib import import_module

import pytest

import pandas_stb as stb
from pandas_stb._plugins.names import was_ours_first
from pandas_stb._plugins.registry import registry
from support import ROOT

PLUGINS = sorted((ROOT / "plugins").glob("stb_*"))


def test_the_core_knows_no_command():
    # The first commands' names are no ordinary words, as "list" and "drop" are.
    names = [name for name in registry().names() if was_ours_first("command", name)]
    pattern = re.compile(rf"\b({'|'.join(names + [path.name for path in PLUGINS])})\b")
    assert len(names) >= 18
    assert not [
        (p.name, pattern.findall(p.read_text()))
        for p in (ROOT / "core").rglob("*.py")
        if pattern.search(p.read_text())
        and p.parent.name != "_functions"  # where logit() and poisson() are functions
    ]


@pytest.mark.parametrize(
    "folder",
    [*PLUGINS, *sorted(ROOT.glob("docs/examples/stb-*"))],
    ids=lambda path: path.name,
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
    bundled = stb.plugins().query("distribution == 'pandas-stb'")
    assert [f"stb_{name}" for name in bundled["plugin"]] == [
        path.name for path in PLUGINS
    ]
    assert not bundled["error"].any()
