"""A lettered gap that is copied to another column keeps its meaning."""

import pandas as pd
import pytest

import pandas_stb as stb


def survey(with_codes=True):
    frame = (
        pd.DataFrame({"q": [8, None, None, 1], "r": [1, 7, 8, 9]})
        .stb.label("q", values={1: "Yes", 8: "DK"})
        .stb.label("r", values={1: "Yes", 7: "NA", 8: "DK", 9: "Refused"})
        .stb.mvdecode("q", mv={8: ".a"})
        .stb.mvdecode("r", mv={7: ".a", 8: ".b", 9: ".c"})
    )
    if with_codes:
        codes = {"q": {".a": 8}, "r": {".a": 7, ".b": 8, ".c": 9}}
        frame.attrs["missing_codes"] = codes
    return frame


def said(frame, key, name):
    letters = frame.stb.generate("s", f"string({name})")["s"]
    return [frame.attrs[key][name].get(letter) for letter in letters]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("replace q = r in 2/3", "q"),
        ("replace q = cond(inlist(_n, 2, 3), r, q)", "q"),
        ("gen z = cond(inlist(_n, 1, 4), q, r)", "z"),
    ],
)
@pytest.mark.parametrize("with_codes", [True, False])
def test_each_reason_keeps_its_label_and_code(line, name, with_codes):
    frame = survey(with_codes).stb(line)
    assert said(frame, "missing_labels", name) == ["DK", "NA", "DK", None]
    if with_codes:
        assert said(frame, "missing_codes", name) == [8, 7, 8, None]


def test_a_plain_copy_has_no_labels():
    assert "z" not in survey(False).stb.generate("z", "r").attrs["missing_labels"]


@pytest.mark.parametrize("value", ["q == 8", "8 != q", "inlist(q, 1, 8)"])
def test_a_search_for_a_missing_code_warns(value):
    with pytest.warns(stb.StbWarning, match="code 8 is held as .a"):
        survey().stb.generate("z", value)


def test_a_search_for_another_value_does_not():
    assert survey().stb.generate("z", "q == 1")["z"].to_list() == [0, 0, 0, 1]


@pytest.mark.parametrize(("code", "letter"), [(8, ".a"), (7, ".b")])
def test_reasons_without_labels_are_told_apart_by_their_codes(code, letter):
    frame = pd.DataFrame({"q": [8, 1], "r": [1, code]})
    frame = frame.stb.mvdecode("q r", mv={code: ".a", 8: ".a"})
    frame.attrs["missing_codes"] = {"q": {".a": 8}, "r": {".a": code}}
    frame = frame.stb("replace q = r in 2")
    assert frame.stb.generate("s", "string(q)")["s"].to_list() == [".a", letter]
    assert said(frame, "missing_codes", "q") == [8, code]
