"""The columns option of stb.read."""

import numpy as np
import pandas as pd
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
import pytest

import pandas_stb as stb
from references.files import columns_of

VALUES = {
    "id": [11, 12, 13],
    "q1": [1, 2, 1],
    "q2": [2, 2, 1],
    "town": ["York", "Lyon", "Bern"],
    "pay": [1.5, 2.5, 0.25],
}
LABELLED = (".dta", ".sav", ".parquet", ".feather")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Write the same values in each format, and a survey in those that have labels."""
    folder = tmp_path_factory.mktemp("chosen")
    plain = pd.DataFrame(VALUES)
    for suffix in (*LABELLED, ".csv", ".xlsx", ".dta.gz"):
        plain.stb.save(folder / f"plain{suffix}")
    pyreadstat.write_xport(plain, folder / "plain.xpt")
    survey = plain.stb.replace("q1", ".a", where="id == 12")
    survey = survey.stb.replace("q2", ".b", where="id == 13")
    survey.attrs = {
        "variable_labels": {"q1": "First", "q2": "Second"},
        "value_labels": {"q1": {1: "yes"}, "q2": {2: "no"}},
        "missing_labels": {"q1": {".a": "refused"}, "q2": {".b": "away"}},
        "formats": {"q1": "%9.0f", "pay": "%9.2f"},
    }
    for suffix in LABELLED:
        survey.stb.save(folder / f"survey{suffix}")
    return folder


@pytest.mark.parametrize("suffix", [*LABELLED, ".csv", ".xlsx", ".dta.gz", ".xpt"])
def test_each_format_gives_the_columns_in_the_order_asked(folder, suffix):
    frame = stb.read(folder / f"plain{suffix}", columns=["pay", "q2", "town", "id"])
    assert list(frame) == ["pay", "q2", "town", "id"]
    assert columns_of(frame) == {name: VALUES[name] for name in frame}


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ("q1-town", ["q1", "q2", "town"]),
        ("pay q*", ["pay", "q1", "q2"]),
        ("q2 q?", ["q2", "q1"]),
        (pd.Index(["town"]), ["town"]),
    ],
)
def test_a_varlist(folder, columns, names):
    assert list(stb.read(folder / "plain.dta", columns=columns)) == names


@pytest.mark.parametrize("suffix", LABELLED)
def test_labels_and_letters_are_those_of_the_chosen(folder, suffix):
    frame = stb.read(folder / f"survey{suffix}", columns="q1 id", extended=True)
    assert list(frame) == ["q1", "id", "q1_missing"]
    assert columns_of(frame)["q1_missing"] == [None, ".a", None]
    assert frame.attrs["variable_labels"] == {"q1": "First"}
    assert frame.attrs["value_labels"]["q1"][1] == "yes"
    assert frame.attrs["missing_labels"] == {"q1": {".a": "refused"}}
    for key, said in frame.attrs.items():
        if isinstance(said, dict) and key != "label_sets":
            assert said.keys() <= set(frame), key


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_a_named_set_of_labels_outlives_its_column(folder, tmp_path, suffix):
    stb.read(folder / "survey.dta").stb.save(tmp_path / f"a{suffix}")
    attrs = stb.read(tmp_path / f"a{suffix}", columns="q1").attrs
    assert attrs["label_sets"] == {"q2": {2: "no", ".b": "away"}}


@pytest.mark.parametrize("suffix", [".dta", ".sav", ".parquet", ".csv"])
def test_a_column_that_the_file_lacks_is_refused(folder, suffix):
    with pytest.raises(
        stb.StbError, match="columns: There is no column 'tow'"
    ) as error:
        stb.read(folder / f"plain{suffix}", columns="id tow")
    assert error.value.code == 111


def test_no_column_at_all_is_refused(folder):
    with pytest.raises(stb.StbError, match="Name at least one column"):
        stb.read(folder / "plain.dta", columns=[])


@pytest.mark.parametrize("suffix", [".parquet", ".feather"])
@pytest.mark.parametrize("index", [pd.Index([9, 4, 5]), pd.RangeIndex(4, 7)])
@pytest.mark.parametrize("columns", [["pay"], ["key", "pay"], ["key"]])
def test_the_index_is_always_read(tmp_path, suffix, index, columns):
    saved = pd.DataFrame(VALUES, index.rename("key"))
    saved.stb.save(tmp_path / f"a{suffix}")
    frame = stb.read(tmp_path / f"a{suffix}", columns=columns)
    assert (frame.index.name, list(frame.index)) == ("key", list(index))
    assert list(frame) == [name for name in columns if name != "key"]


def test_parquet_with_numbers_as_labels(tmp_path):
    pd.DataFrame({2020: [1], 2021: [2]}).to_parquet(tmp_path / "a.parquet")
    assert columns_of(stb.read(tmp_path / "a.parquet", columns=[2021])) == {2021: [2]}


def test_a_name_with_a_point_is_no_part_of_a_struct(tmp_path):
    pd.DataFrame({"a": [{"b": 1}], "a.b": [2]}).to_parquet(tmp_path / "a.parquet")
    assert columns_of(stb.read(tmp_path / "a.parquet", columns=["a.b"])) == {"a.b": [2]}


@pytest.mark.filterwarnings("ignore:.*[Ff]eather")
def test_the_first_version_of_feather(tmp_path):
    pyarrow.feather.write_feather(pd.DataFrame(VALUES), tmp_path / "a", version=1)
    assert list(stb.read(tmp_path / "a", columns="pay id")) == ["pay", "id"]


@pytest.mark.parametrize("suffix", LABELLED)
def test_only_the_chosen_count_towards_the_limit(tmp_path, monkeypatch, suffix):
    numbers = np.random.default_rng(0).random((7000, 20))  # 1.1 MB
    path = tmp_path / f"a{suffix}"
    pd.DataFrame(numbers).add_prefix("x").stb.save(path)
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    with pytest.raises(stb.StbError, match=r"1 MB.* columns=.* compact=True"):
        stb.read(path)
    with pytest.raises(stb.StbError, match="more than 1 MB"):
        stb.read(path, columns="x*")
    assert (stb.read(path, columns="x3-x5").to_numpy() == numbers[:, 3:6]).all()


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_text_that_is_not_chosen_does_not_count(tmp_path, monkeypatch, suffix):
    frame = pd.DataFrame({"essay": ["x" * 2500] * 500, "n": 1})
    frame.stb.save(tmp_path / f"a{suffix}")
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    assert len(stb.read(tmp_path / f"a{suffix}", columns="n")) == 500
    with pytest.raises(stb.StbError, match="Its text would take more"):
        stb.read(tmp_path / f"a{suffix}", columns="essay")


def test_a_guess_about_another_column_draws_no_warning(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("id,share,code\n1,5%,250.10\n2,7%,250.1\n")
    assert columns_of(stb.read(path, columns="id")) == {"id": [1, 2]}
    for name in ("share", "code"):
        with pytest.warns(stb.StbWarning, match=name) as said:
            stb.read(path, columns=name)
        assert len(said) == 1


def test_a_guess_about_the_rows_is_told_whatever_the_columns(tmp_path):
    (tmp_path / "a.csv").write_text("town,n\nYork,1\nLyon,2\nTotal,3\n")
    with pytest.warns(stb.StbWarning, match="looks like a total"):
        stb.read(tmp_path / "a.csv", columns="n")


def test_a_folder_of_parquet_files(tmp_path):
    (folder := tmp_path / "a.parquet").mkdir()
    for number, answer in enumerate([4, None]):
        part = pyarrow.table({"id": [number], "q": pyarrow.array([answer], "int8")})
        pyarrow.parquet.write_table(part, folder / f"part{number}.parquet")
    frame = stb.read(folder, columns="q", compact=True)
    assert (columns_of(frame), frame["q"].dtype) == ({"q": [4, None]}, "float32")
