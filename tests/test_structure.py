"""Which modules may import which."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import find_spec

import pytest

from support import ROOT

ROOMS = ["_design", "_results", "_fitting"]


def imports(folder, package):
    """Map each module below a folder to the others there that it imports."""
    names = {
        ".".join([package, *path.relative_to(folder).with_suffix("").parts]): path
        for path in folder.rglob("*.py")
        if path.stem != "__init__"
    }
    assert find_spec(package)
    return {
        name: {
            found
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
            for found in (node.module, f"{node.module}.{alias.name}")
            if found in names
        }
        for name, path in names.items()
    }


def test_each_room_of_estimation_uses_only_those_before_it():
    graph = imports(ROOT / "core/pandas_stb/estimation", "pandas_stb.estimation")
    room = {name: ROOMS.index(name.split(".")[2]) for name in graph}
    assert set(room.values()) == {0, 1, 2}
    assert not [(a, b) for a, used in graph.items() for b in used if room[b] > room[a]]


@pytest.mark.parametrize(
    "folder",
    [
        *sorted(ROOT.glob("plugins/stb_*")),
        ROOT / "core/pandas_stb/estimation",
        *(
            ROOT / "core/pandas_stb" / name
            for name in (
                "sample",
                "language",
                "expressions",
                "data",
                "_files",
                "_meaning",
                "_plugins",
            )
        ),
    ],
    ids=lambda folder: folder.name,
)
def test_no_imports_go_in_a_circle(folder):
    package = (
        folder.name if folder.name.startswith("stb_") else f"pandas_stb.{folder.name}"
    )
    graph = imports(folder, package)
    assert sorted(TopologicalSorter(graph).static_order()) == sorted(graph)


def test_what_a_column_means_rests_on_nothing_but_blocks_errors_and_notes():
    used = {
        node.module.split(".")[1]
        for path in (ROOT / "core/pandas_stb/_meaning").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pandas_stb")
    }
    assert used == {"_meaning", "_blocks", "_basics"}


def test_nothing_changes_the_warning_filters():
    """They belong to the whole process, so that a change is not safe in threads."""
    owners = ("cli.py", "_checks.py")  # the shell command, and the kit under pytest
    changing = [
        path.name
        for folder in ("core", "plugins")
        for path in (ROOT / folder).rglob("*.py")
        if re.search(
            "catch_warnings|simplefilter|filterwarnings", path.read_text("utf-8")
        )
    ]
    assert sorted(changing) == sorted(owners)


def test_the_architectures_table_matches_the_folders():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    core = ROOT / "core/pandas_stb"
    folders = {path.parent.name for path in core.glob("*/__init__.py")}
    assert set(re.findall(r"(?m)^\| `core/pandas_stb/(\w+)/` \|", page)) == folders
    loose = re.search(r"(?m)^\| `core/pandas_stb/\*\.py` \|(.*)", page)[1]
    assert set(re.findall(r"`(\w+)`", loose)) == {p.stem for p in core.glob("[!_]*.py")}
    assert {path.stem for path in core.glob("_*.py")} == {"__init__", "__main__"}


def test_no_name_in_the_source_could_mean_anything():
    vague = {
        (path.name, name)
        for folder in ("core", "plugins")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if (name := getattr(node, "id", getattr(node, "arg", ""))) in ("own", "found")
    }
    assert vague == {("_assertions.py", "found")}  # a released argument of assert_same
