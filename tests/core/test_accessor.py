"""``df.stb``: its methods, its neighbours, and the hook that adds it to Dask."""

import inspect
import sys
from importlib import import_module

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._plugins.import_watcher import when_imported


def test_commands_are_real_methods():
    accessor = stb.datasets.apple().stb
    assert next(iter(inspect.signature(accessor.oneway).parameters)) == "y"
    assert (
        accessor.oneway.__doc__
        == accessor.by("treatment").oneway.__doc__
        == stb.oneway.__doc__
    )
    assert {"oneway", "by", "lrtest"} <= set(dir(accessor))


def test_a_method_is_the_plugins_own_function():
    assert stb.datasets.apple().stb.oneway.__func__ is stb.oneway


def test_a_command_that_takes_fits_is_not_given_the_frame():
    assert stb.datasets.apple().stb.lrtest is stb.lrtest


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("onewya", "Did you mean 'oneway'?"),
        ("rm_anova", "Use wsanova."),
        ("nothing", "There is no command 'nothing'."),
    ],
)
def test_an_unknown_name_gets_advice(name, ending):
    with pytest.raises(AttributeError) as caught:
        getattr(stb.datasets.apple().stb, name)
    assert str(caught.value).endswith(ending)


def test_the_accessor_cannot_be_assigned_to():
    with pytest.raises(AttributeError, match="assign a column as"):
        object.__setattr__(pd.DataFrame(), "stb", 1)


class Neighbour:
    """Another package's accessor of the same name."""

    def __init__(self, frame):
        self.frame = frame

    def rows(self):
        return len(self.frame)

    def oneway(self):
        return None


def test_register_keeps_another_accessors_methods(monkeypatch):
    monkeypatch.setattr(pd.DataFrame, "stb", Neighbour)
    stb.register()
    stb.register()
    accessor = stb.datasets.apple().stb
    assert (accessor.rows(), accessor.count().stored["N"]) == (10, 10)
    assert "rows" in dir(accessor)
    with pytest.raises(stb.StbError, match=r"Call stb.oneway\(df\) for the plugin's"):
        accessor.oneway()


def test_the_last_action_for_a_module_runs_when_it_is_imported(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    for name in ("awaited", "also_awaited"):
        (tmp_path / f"{name}.py").write_text(f"NAME = {name!r}")
    monkeypatch.syspath_prepend(tmp_path)
    seen = []
    when_imported("awaited", lambda module: seen.append("replaced"))
    when_imported("also_awaited", lambda module: seen.append(module.NAME))
    when_imported("awaited", lambda module: seen.append(module.NAME))
    when_imported("absent", seen.append)
    assert seen == []
    for name in ("awaited", "also_awaited"):
        import_module(name)
        del sys.modules[name]
    with pytest.raises(ModuleNotFoundError, match="absent"):
        import_module("absent")
    assert seen == ["awaited", "also_awaited"]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pandas-stb\[plot\]"):
        stb.datasets.allergy().stb.venndiag("asthma season").plot()
