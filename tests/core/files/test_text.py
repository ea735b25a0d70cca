import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from pandas_stb._files import save
from support import shared_path

CLEAN = "id,town,x,n\n007,Köln,1.5,3\n012,Paris,,4\n100,Bern,-2.25,5\n200,Bern,4,6\n"
EXPECTED = pd.DataFrame(
    {
        "id": ["007", "012", "100", "200"],
        "town": ["Köln", "Paris", "Bern", "Bern"],
        "x": [1.5, np.nan, -2.25, 4],
        "n": [3, 4, 5, 6],
    }
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return stb.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Survey of 2024, wave 1\n\n" + CLEAN,
        "Survey,,,\n,,,\n" + CLEAN,
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",,", ",.,"),
        CLEAN.replace(",,", ",NA,").replace("-", "\u2212"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("n\n", "n\n--,--,-,\n", 1),
    ],
    ids=range(16),
)
def test_files_as_people_save_them(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "read as Windows-1252"),
        (CLEAN + "\nSource: a survey\n", "remarks"),
    ],
)
def test_a_likely_guess_is_announced(read, content, message):
    with pytest.warns(stb.StbWarning, match=message):
        pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        ("a;x\np;1.234\nq;12\n", "decimal option", {"decimal": ","}, [1234, 12]),
        ('a,x\np,"1,234"\nq,12\n', "decimal option", {"decimal": "."}, [1234, 12]),
        ('a,x\n0.5,"1,3"\n2,4\n', "under text", {"text": ["x"]}, ["1,3", "4"]),
        ("p,1.5\nq,3\nr,4\n", "header option", {"header": 0}, [1.5, 3, 4]),
        ("a x\n1 2\n3   4\n", "sep option", {"sep": " "}, [2, 4]),
        (
            "a,x\n1,東京都\n".encode("shift_jis"),
            "encoding option",
            {"encoding": "shift_jis"},
            ["東京都"],
        ),
        ("a,x\n1,2\n3,4\n5,6,7\n", "Line 4 has 3 fields", {"footer": 1}, [2, 4]),
        (
            "a,x\ncm,kg\n1,2\n3,4\n5,6\n",
            "second row of headings",
            {"header": 2},
            [2, 4, 6],
        ),
    ],
)
def test_what_is_ambiguous_names_the_option(read, content, message, options, values):
    with pytest.raises(stb.StbError, match=message):
        read(content)
    assert read(content, **options).iloc[:, -1].to_list() == values


def test_types(read):
    frame = read('land,ok,big,share\nNA,TRUE,9007199254740993,"1,234.5"\nDE,FALSE,,2\n')
    assert frame.iloc[0].to_list() == ["NA", True, 9007199254740993, 1234.5]
    assert read("x\n1,5\n2,25\n3\n")["x"].to_list() == [1.5, 2.25, 3]
    with pytest.warns(stb.StbWarning, match="'x' holds '<5'"):
        read("a,x\n1,6\n1,7\n1,<5\n1,9\n")
    assert read("a,x\n1,6\n1,-99\n", missing=["-99"])["x"].isna().to_list() == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "no data"),
        ("a,a\n1,2\n", "a.csv", "twice"),
        ("a,b\n1,2\na,b\n3,4\n", "a.csv", "repeats the column names"),
        ('a,b\n1,"x\n2,y\n3,z\n', "a.csv", "never closed"),
        (b"PK\3\4\0\0\0junk", "a.csv", "not a text file"),
        ("x", "a.pkl", "extension must be"),
        *(
            ("junk", f"a.{kind}", "cannot be read")
            for kind in ("dta", "xlsx", "parquet", "sav", "sas7bdat")
        ),
    ],
)
def test_damaged_files(read, content, name, message):
    with pytest.raises(stb.StbError, match=message):
        read(content, name)


def test_stata_labels():
    cars = stb.read(shared_path("auto.dta"))
    assert cars["foreign"].value_counts().to_dict() == {0: 52, 1: 22}
    assert cars.attrs["value_labels"] == {"foreign": {0: "Domestic", 1: "Foreign"}}
    assert "Domestic" in repr(
        cars.query("mpg > 0").stb.oneway("mpg", "foreign", tabulate=True)
    )


def test_stata_extended_missing_values(tmp_path):
    frame = pd.DataFrame({"x": [1, "a", "b", np.nan]}, dtype=object)
    labels = {"x": {1: "Yes", "a": "Refused"}}
    pyreadstat.write_dta(
        frame,
        tmp_path / "a.dta",
        missing_user_values={"x": ["a", "b"]},
        variable_value_labels=labels,
    )
    plain, extended = (
        stb.read(tmp_path / "a.dta"),
        stb.read(tmp_path / "a.dta", extended=True),
    )
    assert plain["x"].isna().to_list() == [False, True, True, True]
    assert plain.attrs["value_labels"] == {"x": {1: "Yes"}}
    assert extended["x_missing"].dropna().to_list() == [".a", ".b", "."]
    assert extended.attrs["value_labels"]["x_missing"] == {".a": "Refused"}


def test_spss_and_sas(tmp_path):
    frame = EXPECTED[["id", "x", "n"]].astype({"n": float})
    pyreadstat.write_sav(
        frame,
        tmp_path / "a.sav",
        column_labels={"x": "Dose"},
        variable_value_labels={"n": {3: "Three"}},
    )
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", column_labels={"x": "Dose"})
    for name in ("a.xpt", "a.sav"):
        found = stb.read(tmp_path / name)
        pd.testing.assert_frame_equal(found, frame, check_dtype=False)
        assert found.attrs["variable_labels"] == {"x": "Dose"}
    assert found.attrs["value_labels"] == {"n": {3: "Three"}}


def test_workbooks(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as writer:
        EXPECTED.to_excel(
            writer, sheet_name="data", index=False, startrow=2, startcol=1
        )
        writer.sheets["data"].cell(1, 2, "A title")
        EXPECTED.head(1).to_excel(writer, sheet_name="more")
    with pytest.raises(stb.StbError, match="sheet option"):
        stb.read(path)
    for sheet in ("data", 1):
        pd.testing.assert_frame_equal(stb.read(path, sheet=sheet), EXPECTED)


@pytest.mark.parametrize("kind", ["csv", "tsv", "dta", "xlsx", "parquet"])
def test_what_is_saved_reads_back(tmp_path, kind):
    frame = EXPECTED.copy()
    frame.attrs = {
        "variable_labels": {"x": "Dose"},
        "value_labels": {"n": {3: "Three"}},
    }
    save(frame, tmp_path / f"a.{kind}", replace=False)
    found = stb.read(tmp_path / f"a.{kind}")
    pd.testing.assert_frame_equal(found, EXPECTED, check_dtype=False)
    assert (found.attrs["value_labels"] == frame.attrs["value_labels"]) == (
        kind in ("dta", "parquet")
    )


def test_text_never_becomes_a_formula(tmp_path):
    frame = pd.DataFrame({"=a": ["=1+1", "b"], "n": [1, 2]})
    save(frame, tmp_path / "a.xlsx", replace=False)
    pd.testing.assert_frame_equal(stb.read(tmp_path / "a.xlsx"), frame)
    with pytest.warns(stb.StbWarning, match="like a formula"):
        save(frame, tmp_path / "a.csv", replace=False)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.dta").write_text("old")
    with pytest.raises(stb.StbError, match="Cannot write"):
        save(pd.DataFrame({"x": [1j]}), path, replace=True)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.dta", "old")]
