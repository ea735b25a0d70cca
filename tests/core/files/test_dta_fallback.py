"""Reading .dta by pandas' private steps, and by the public ones that stand in."""

import struct

import numpy as np
import pandas as pd
import pytest
from pandas.io.stata import StataReader

import pandas_stb as stb
from pandas_stb._files.stata import private


@pytest.fixture
def move_pandas(monkeypatch):
    """Return what makes pandas pass by one of the steps that our reader replaces."""

    def move(step):
        monkeypatch.setattr(private._Reader, step, getattr(StataReader, step))
        private.steps_are_as_expected.cache_clear()
        assert not private.steps_are_as_expected()

    yield move
    private.steps_are_as_expected.cache_clear()


def assert_same(frame, expected):
    pd.testing.assert_frame_equal(frame, expected)
    assert frame.attrs == expected.attrs


def test_this_pandas_has_the_private_steps():
    """If this fails, .dta files still read, but slowly: see stata/contents.py."""
    assert private.steps_are_as_expected()


@pytest.mark.parametrize(
    "step", ["_set_encoding", "_insert_strls", "_do_convert_missing"]
)
def test_the_public_steps_give_the_same_letters_and_text(tmp_path, move_pandas, step):
    frame = pd.DataFrame(
        {
            "größe": np.array([1.5, -9, np.nan], "float32"),
            "word": ["é", "", "日本"],
            "essay": ["ü" * 3000, "b", "b"],
        }
    ).stb.replace("größe", ".b", where="größe == -9")
    frame.attrs["label"] = "Größen"
    frame.attrs["variable_labels"] = {"word": "Wörter"}
    frame.attrs["value_labels"] = {"größe": {1: "kürzer"}}
    frame.loc[1, "word"] = None
    frame.stb.save(tmp_path / "a.dta")
    expected = stb.read(tmp_path / "a.dta", extended=True)
    assert expected["größe_missing"].to_list()[1:] == [".b", "."]
    move_pandas(step)
    assert_same(stb.read(tmp_path / "a.dta", extended=True), expected)


@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_formats_and_label_sets_in_each_version(
    tmp_path, move_pandas, version, byteorder
):
    path = tmp_path / "a.dta"
    pd.DataFrame({"n": np.int8([1, 2]), "x": [0.5, np.nan]}).to_stata(
        path,
        version=version,
        byteorder=byteorder,
        write_index=False,
        data_label="Café",
        value_labels={"n": {1: "thé"}},
    )
    frame = stb.read(path)
    assert frame.attrs["formats"] == {"n": "%8.0g", "x": "%10.0g"}
    assert frame.attrs["value_labels"] == {"n": {1: "thé"}}
    move_pandas("_set_encoding")
    assert_same(stb.read(path), frame)


@pytest.mark.parametrize(
    ("version", "title", "stamp", "name", "display", "end"),
    [
        (105, 32, 18, 9, 12, 3),
        (108, 81, 18, 9, 12, 3),
        (111, 81, 18, 33, 12, 5),
        (113, 81, 18, 33, 12, 5),
    ],
)
def test_the_format_in_a_file_from_before_stata_10(
    tmp_path, version, title, stamp, name, display, end
):
    """The arguments are the sizes of the fields, from Stata's `help dta`."""
    double = b"\xff" if version >= 111 else b"d"
    parts = [
        struct.pack("<4BHI", version, 2, 1, 0, 1, 1),
        bytes(title + stamp),
        double + b"x".ljust(name, b"\0") + bytes(4),
        b"%9.2f".ljust(display, b"\0"),
        bytes(name + title + end),
        struct.pack("<d", 1.5),
    ]
    (tmp_path / "a.dta").write_bytes(b"".join(parts))
    frame = stb.read(tmp_path / "a.dta")
    assert frame["x"].to_list() == [1.5]
    assert frame.attrs["formats"] == {"x": "%9.2f"}
