import pandas as pd
import pytest

import pandas_stb as stb
from references.files import session_in

DATA = pd.DataFrame({"name": ["Ann", "Bo, Jr", "Cy"], "arm": [3, 7, None]})
DATA.attrs = {"value_labels": {"arm": {3: "low"}}}


@pytest.mark.parametrize(
    ("words", "lines"),
    [
        ("a", ["name,arm", "Ann,low", '"Bo, Jr",7', "Cy,"]),
        ("arm name using a in 1", ["arm,name", "low,Ann"]),
        ('using a if name != "Bo, Jr"', ["name,arm", "Ann,low", "Cy,"]),
        ("using a in 1, novarnames", ["Ann,low"]),
        ('using a in 1/2, delimiter(";")', ["name;arm", "Ann;low", "Bo, Jr;7"]),
        ("using a in 1, delimiter(tab)", ["name\tarm", "Ann\tlow"]),
        ('using a in 1, delimiter(":")', ["name:arm", "Ann:low"]),
    ],
)
def test_what_is_written(tmp_path, words, lines):
    session_in(tmp_path, DATA).run(f"export delimited {words}")
    assert (tmp_path / "a.csv").read_text().splitlines() == lines


def test_nolabel_writes_the_codes(tmp_path):
    session_in(tmp_path, DATA).run("export delimited using a in 1/2, nolabel")
    assert pd.read_csv(tmp_path / "a.csv")["arm"].tolist() == [3, 7]


def test_the_data_stay_as_they_were(tmp_path):
    data = session_in(tmp_path, DATA).run("export delimited arm using a in 1").data
    pd.testing.assert_frame_equal(data, DATA)


def test_dates_are_shown_in_their_format(tmp_path):
    script = "input d m x\n31 1 2.5\n. . 1.5\nend\nformat d %td\nformat m %tm\n"
    session_in(tmp_path).run(f"{script}format x %9.0f\nexport delimited a")
    assert (tmp_path / "a.csv").read_text() == "d,m,x\n01feb1960,1960m2,2.5\n,,1.5\n"


def test_a_file_is_written_over_only_with_replace(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    session = session_in(tmp_path, DATA)
    with pytest.raises(stb.StbError, match="exists already"):
        session.run("export delimited a")
    session.run("export delimited using a in 1, replace")
    assert (tmp_path / "a.csv").read_text() == "name,arm\nAnn,low\n"


@pytest.mark.parametrize(
    ("option", "is_told"), [("quote", True), ("noquote", True), ("replace", False)]
)
def test_a_wish_about_quotes_gets_a_note(tmp_path, option, is_told):
    log = session_in(tmp_path, DATA).run(f"export delimited a, {option}")
    assert ("quoted where it needs to be" in log.to_text()) == is_told


def test_a_line_that_only_writes_returns_the_data(tmp_path):
    frame = pd.DataFrame({"x": [1, 2]})
    returned = frame.stb(f'export delimited using "{tmp_path / "a.csv"}"')
    assert returned.equals(frame)
    assert (tmp_path / "a.csv").read_text().split() == ["x", "1", "2"]


@pytest.mark.parametrize(
    ("values", "dtype", "cells"),
    [
        ([202400000001, -1], "float64", ["202400000001", "-1"]),
        ([1967, None], "float64", ["1967", ""]),
        ([1967, None], "Float64", ["1967", ""]),
        ([2, 0.1], "float32", ["2", "0.1"]),
        ([2, 2**30], "float32", ["2", "1073741824"]),
        ([2, 1 / 3], "float64", ["2", "0.3333333333333333"]),
        ([2, 1e300], "float64", ["2", "1e+300"]),
    ],
)
def test_whole_numbers_have_no_decimals(tmp_path, values, dtype, cells):
    frame = pd.DataFrame({"x": pd.Series(values, dtype=dtype), "n": 7})
    session_in(tmp_path, frame).run("export delimited a")
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert lines[1:] == [f"{cell},7" for cell in cells]


def test_save_keeps_whole_floats_as_floats(tmp_path):
    session_in(tmp_path, pd.DataFrame({"x": [1967.0], "n": 7})).run("save a.csv")
    assert (tmp_path / "a.csv").read_text() == "x,n\n1967.0,7\n"
