import pandas as pd
import pytest

import pandas_stb as stb
from references.files import columns_of, session_in

DATA = pd.DataFrame({"id": [11, 12, 13], "x": [4, 7, 5], "y": [1.5, 2.5, 3.5]})
DATA.attrs = {"value_labels": {"x": {4: "four"}}, "variable_labels": {"y": "Yield"}}


@pytest.fixture
def session(tmp_path):
    DATA.stb.save(tmp_path / "a.dta")
    return session_in(tmp_path)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("a, clear", columns_of(DATA)),
        ("using a.dta", columns_of(DATA)),
        ("x-y using a", {"x": [4, 7, 5], "y": [1.5, 2.5, 3.5]}),
        ("a if x > 6", {"id": [12], "x": [7], "y": [2.5]}),
        ("id using a if x > 4", {"id": [12, 13]}),
        ("id in 2/3 using a", {"id": [12, 13]}),
    ],
)
def test_the_rows_and_columns_that_are_read(session, words, expected):
    assert columns_of(session.run(f"use {words}").data) == expected


def test_selected_rows_are_numbered_anew(session):
    assert session.run("use a if x > 4").data.index.tolist() == [0, 1]


def test_the_columns_that_are_read_keep_their_labels(session):
    attrs = session.run("use y using a").data.attrs
    assert (attrs["variable_labels"], attrs["value_labels"]) == ({"y": "Yield"}, {})


@pytest.mark.parametrize(("option", "label"), [("clear", "four"), ("nolabel", "4")])
def test_nolabel_leaves_value_labels_out(session, option, label):
    session.run(f"use a, {option}\nlocal a : label (x) 4")
    assert session.locals["a"] == label


def test_a_named_index_stays_with_its_rows(session, tmp_path):
    DATA.set_index("id").stb.save(tmp_path / "b.parquet")
    data = session.run("use b.parquet if x > 4").data
    assert data.reset_index()["id"].tolist() == [12, 13]


def test_a_named_index_can_be_listed_as_a_column(session, tmp_path):
    DATA.set_index("id").stb.save(tmp_path / "b.parquet")
    data = session.run("use id x using b.parquet").data
    assert columns_of(data) == {"id": [11, 12, 13], "x": [4, 7, 5]}


def test_an_index_that_repeats_a_column_is_no_second_column(session, tmp_path):
    DATA.set_index("id", drop=False).stb.save(tmp_path / "b.parquet")
    assert session.run("use id using b.parquet").data["id"].tolist() == [11, 12, 13]


def test_a_failed_selection_leaves_the_data_in_memory(session):
    session.run("use id using a")
    with pytest.raises(stb.StbError, match="absent"):
        session.run("use absent using a, clear")
    assert list(session.data) == ["id"]


@pytest.mark.parametrize("line", ["use", "use my data", "use x using a b"])
def test_one_file_must_be_named(session, line):
    with pytest.raises(stb.StbError, match="use takes one file name"):
        session.run(line)


def test_an_address_is_refused_before_the_run(tmp_path):
    (refusal,) = stb.Session().check(f'use "{tmp_path.as_uri()}/a.dta"')
    assert "Only local files are read" in refusal


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("na using b if inc > 4", {"name": [2]}),
        ("name-age using b if income < 4", {"name": [1], "age": [7]}),
    ],
)
def test_abbreviations_are_those_of_the_whole_file(session, tmp_path, words, expected):
    columns = {"income": [3, 5], "name": [1, 2], "age": [7, 8], "agent": [0, 0]}
    pd.DataFrame(columns).stb.save(tmp_path / "b.dta")
    assert columns_of(session.run(f"use {words}").data) == expected
    with pytest.raises(stb.StbError, match="'ag' is ambiguous"):
        session.run("use age using b if ag > 7, clear")


def test_only_the_columns_that_are_needed_are_read(session, tmp_path, monkeypatch):
    wide = pd.DataFrame(1, range(7000), range(20), dtype="int8").add_prefix("q")
    wide.stb.save(tmp_path / "b.dta")
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    assert session.run("use q3 q5 using b if q7 == 1").data.shape == (7000, 2)
    with pytest.raises(stb.StbError, match="more than 1 MB"):
        session.run("use b, clear")


def test_a_column_that_the_file_lacks_has_statas_return_code(session):
    session.run("capture use absent using a\nlocal code = _rc")
    assert session.locals["code"] == "111"
