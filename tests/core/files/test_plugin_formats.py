"""Formats of data files that a third party offers."""

import gzip
import zipfile

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._plugins.registry import registry
from pandas_stb._shell.cli import main

PLUGIN = """
import gzip
import sys
import pandas as pd
import pandas_stb as stb

def read(path):
    frame = pd.read_json(path, lines=True)
    frame.attrs["variable_labels"] = {"x": "Dose"}
    return frame

def write(frame, path):
    frame.to_json(path, orient="records", lines=True)
    frame.iloc[0, 0] = -1
    frame.attrs.get("variable_labels", {}).clear()

def fail(*arguments):
    arguments[-1].write_text("half")
    raise KeyError("boom")

def write_two(frame, path):
    write(frame, path)
    path.with_suffix(".meta").write_text("labels")

def leave(*arguments):
    sys.exit("gone")

def refuse(*arguments):
    raise stb.StbError("It is too wide.")

@stb.hookimpl
def stb_file_formats():
    return [
        stb.FileFormat([".jsonl"], read, write),
        stb.FileFormat([".in"], read=read),
        stb.FileFormat([".out"], write=write),
        stb.FileFormat([".packed"], lambda path: read(gzip.open(path))),
        stb.FileFormat([".fails"], fail, fail),
        stb.FileFormat([".refuses"], refuse, refuse),
        stb.FileFormat([".exits"], leave, leave),
        stb.FileFormat([".pair"], read, write_two),
        stb.FileFormat([".idle"], lambda path: [], lambda frame, path: None),
        stb.FileFormat([".csv"], fail, fail),
        stb.FileFormat([".dat"], read, write),
        stb.FileFormat([".ods"], write=write),
        stb.FileFormat([".twice"], read, write),
        stb.FileFormat([".twice"], fail, fail),
        stb.FileFormat(["dotless"], read),
        stb.FileFormat([".gz"], fail),
    ]
"""
LINES = '{"id":1,"x":5}\n{"id":2,"x":7}\n'
VALUES = {"id": [1, 2], "x": [5, 7]}


@pytest.fixture(autouse=True)
def folder(install, tmp_path, monkeypatch):
    install(PLUGIN)
    folder = tmp_path / "data"
    folder.mkdir()
    monkeypatch.chdir(folder)
    (folder / "a.jsonl").write_text(LINES)
    return folder


@pytest.mark.parametrize("name", ["b.jsonl", "b.JSONL", "b.jsonl.gz", "b.csv"])
def test_a_round_trip_leaves_the_frame_as_it_was(name):
    frame = pd.DataFrame(VALUES)
    frame.stb.save(name)
    assert frame.to_dict("list") == stb.read(name).to_dict("list") == VALUES


def test_the_usual_attrs_are_added_and_no_writer_changes_them():
    frame = stb.read("a.jsonl").stb.save("b.jsonl")
    labels = {"variable_labels": {"x": "Dose"}, "value_labels": {}}
    assert frame.attrs == labels | {"file": "a.jsonl"}


def test_archives(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("README.txt", "Doses")
        archive.writestr("a.jsonl", LINES)
    (folder / "a.packed").write_bytes(gzip.compress(LINES.encode()))
    assert stb.read("a.zip").to_dict("list") == VALUES
    assert stb.read("a.packed").to_dict("list") == VALUES


def test_do_files_and_the_shell(folder):
    stb.Session().run(
        "use a.jsonl\nmerge 1:1 id using a.jsonl, nogenerate\n"
        "append using a.jsonl\nsave b.jsonl"
    )
    assert (folder / "b.jsonl").read_text() == 2 * LINES
    assert main(["b.jsonl", "keep in 1/2", "--save", "c.jsonl"]) == 0
    assert (folder / "c.jsonl").read_text() == LINES


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.fails", {}, "a.fails cannot be read as .fails: 'boom'"),
        ("a.refuses", {}, "a.refuses: It is too wide."),
        ("a.exits", {}, "a.exits cannot be read as .exits: gone"),
        ("a.idle", {}, "a.idle: .* must return a pandas DataFrame; got list"),
        ("a.out", {}, "a.out: .out files can be written, but not read"),
        ("a.twice", {}, "a.twice: The file reader '.twice' is offered by"),
        ("a.dotless", {}, "must be one of .*'.jsonl'.*'dotless' is no suffix"),
        ("a.jsonl", {"sep": ";", "header": 1}, "No option applies.*'sep'.*'header'"),
    ],
)
def test_what_cannot_be_read(folder, name, options, message):
    (folder / name).write_text(LINES)
    with pytest.raises(stb.StbError, match=message):
        stb.read(name, **options)


@pytest.mark.parametrize(
    ("name", "replace", "message"),
    [
        ("a.jsonl", False, "a.jsonl exists already"),
        ("a.fails", True, "Cannot write a.fails: 'boom'"),
        ("a.refuses", True, "Cannot write a.refuses: It is too wide."),
        ("a.exits", True, "Cannot write a.exits: gone"),
        ("a.pair", True, "Cannot write a.pair: .* more than one file"),
        ("a.idle", True, "Cannot write a.idle: .* wrote nothing"),
        ("a.in", True, "a.in: .in files can be read, but not written.*'.jsonl'"),
        ("a.twice", True, "The file writer '.twice' is offered by"),
    ],
)
def test_a_refusal_to_write_leaves_the_old_file(folder, name, replace, message):
    (folder / name).write_text("old")
    with pytest.raises(stb.StbError, match=message):
        pd.DataFrame(VALUES).stb.save(name, replace)
    assert (folder / name).read_text() == "old"
    assert {path.name for path in folder.iterdir()} == {"a.jsonl", name}


def test_offers_that_are_left_out_are_listed():
    error = stb.plugins().set_index("plugin").loc["extra", "error"]
    assert "'.csv' is pandas-stb's, and is not replaced" in error
    assert "'.gz' is a compression" in error


@pytest.mark.parametrize("name", ["a.csv", "a.DAT", "a", "a.csv.gz"])
def test_a_bundled_format_loads_no_plugin(folder, name):
    content = b"id,x\n1,5\n2,7\n"
    (folder / name).write_bytes(gzip.compress(content) if "gz" in name else content)
    assert stb.read(name).to_dict("list") == VALUES
    assert registry.cache_info().currsize == 0


def test_a_writer_is_left_out_with_its_reader(folder):
    with pytest.raises(stb.StbError, match="data can be saved as"):
        pd.DataFrame(VALUES).stb.save("b.dat")
    pd.DataFrame(VALUES).stb.save("b.ods")
    assert (folder / "b.ods").read_text() == LINES


def test_an_unknown_suffix_is_not_guessed_silently_while_a_plugin_is_faulty(folder):
    (folder / "a.fwf").write_text("idval\n11100\n12999\n")
    with pytest.warns(stb.StbWarning, match="a.fwf was read as a table.*dotless"):
        assert stb.read("a.fwf")["idval"].to_list() == [11100, 12999]


@pytest.mark.parametrize("compact", [False, True])
def test_columns_are_chosen_after_a_plugin_has_read_all(tmp_path, compact):
    (tmp_path / "b.in").write_text(LINES)
    frame = stb.read(tmp_path / "b.in", columns="i*", compact=compact)
    assert frame.to_dict("list") == {"id": [1, 2]}
    assert (frame["id"].dtype, frame.attrs["variable_labels"]) == ("int64", {})
