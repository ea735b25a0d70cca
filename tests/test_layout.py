"""Where the tests are: a reader finds those of a command under its name."""

from collections import Counter

import pytest

import pandas_stb as stb
from pandas_stb._plugins.registry import registry
from support import ROOT

TESTS = ROOT / "tests"
BUNDLED = stb.plugins().query("distribution == 'pandas-stb'")
COMMANDS = [
    (plugin, command.rstrip("_"))
    for plugin, commands in zip(BUNDLED["plugin"], BUNDLED["commands"], strict=True)
    for command in commands.replace(",", "").split()
]
# Dozens of names that do nothing here, which test_skipped_statements.py tries.
SKIPPED = {"skipped", "not_drawn"}


def file_stems(function):
    """Return a statement's names: "import exc|el" gives import and import_excel."""
    names = [name.replace("|", "").split() for name in function.stb_statement.names]
    return {stem for words in names for stem in (words[0], "_".join(words))}


@pytest.mark.parametrize(("plugin", "command"), COMMANDS)
def test_a_command_has_a_file_of_its_name(plugin, command):
    assert (TESTS / "plugins" / plugin / f"test_{command}.py").exists()


@pytest.mark.parametrize(
    ("plugin", "function"),
    [
        pytest.param(plugin.name, function, id=function.__name__)
        for function, plugin in registry().installed.statements
        if plugin.bundled and function.__name__ not in SKIPPED
    ],
)
def test_a_statement_has_a_file_of_one_of_its_names(plugin, function):
    folder = TESTS / "plugins" / plugin
    files = [folder / f"test_{stem}.py" for stem in file_stems(function)]
    assert any(file.exists() for file in files)


def test_the_folders_of_the_tests_mirror_the_plugins():
    folders = {path.parent.name for path in TESTS.glob("plugins/**/test_*.py")}
    assert folders == set(BUNDLED["plugin"])


def test_no_two_test_files_have_one_name():
    counts = Counter(path.name for path in TESTS.rglob("test_*.py"))
    assert [name for name, count in counts.items() if count > 1] == []
