import os
import stat
from datetime import date, time

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from support import TOWNS, python, warnings_of

KINDS = ["csv", "tsv.gz", "dta", "dta.gz", "sav", "xlsx", "parquet", "feather"]
TEXTS = [
    "a b",
    "Köln",
    "東京",
    'say "x"',
    "a,b;c",
    "l1\nl2",
    "<&>",
    "_x000D_",
    "\x01",
    "é" * 1500,
]


def random_frame(seed):
    random = np.random.default_rng(seed)
    n = random.choice([1, 2, 9, 400])

    def gappy(values):
        return pd.Series(values).mask((random.random(n) < 0.3) & (np.arange(n) > 0))

    days = np.datetime64("1955-01-01") + random.integers(0, 30000, n)
    columns = {
        "x": gappy(random.normal(size=n) * 10.0 ** random.integers(-20, 20, n)),
        "n": random.integers(-2, 3, n)
        * random.choice([1, 50, 101, 32741, 2**31, 2**50]),
        "text": gappy(random.choice(TEXTS, n)),
        "zip": gappy(random.choice(["007", "012"], n)),
        "day": gappy(days.astype("M8[s]")),
        "when": gappy(days + random.integers(1, 86400, n).astype("m8[s]")),
        "größe": gappy(random.integers(0, 3, n)),
    }
    return pd.DataFrame(columns)[
        random.permutation(list(columns))[: random.integers(1, 8)]
    ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_what_is_saved_reads_back(tmp_path, kind, seed):
    frame = random_frame(seed)
    assert frame.stb.save(tmp_path / f"a.{kind}") is frame
    found = stb.read(tmp_path / f"a.{kind}")
    for name in {"day", "when"} & set(frame):
        found[name] = pd.to_datetime(found[name]).astype(frame[name].dtype)
    pd.testing.assert_frame_equal(found, frame, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("kind", KINDS)
def test_labels_are_kept_or_their_loss_is_told(tmp_path, kind):
    frame = TOWNS.set_index("id")
    frame.attrs = {
        "variable_labels": {"x": "Dose"},
        "value_labels": {"n": {np.int64(3): "Three"}},
    }
    with warnings_of() as said:
        frame.stb.save(tmp_path / f"a.{kind}")
    found = stb.read(tmp_path / f"a.{kind}")
    assert found.reset_index()["id"].to_list() == TOWNS["id"].to_list()
    if kind in ("csv", "tsv.gz", "xlsx"):
        assert said == [
            f"a.{kind} cannot hold it all: the variable labels of 'x' are lost; the "
            "value labels of 'n' are lost."
        ]
    else:
        assert ({key: found.attrs[key] for key in frame.attrs}, said) == (
            frame.attrs,
            [],
        )


@pytest.mark.parametrize("extended", [False, True])
def test_stata_keeps_formats_and_kinds_of_missing(tmp_path, extended):
    formats = {"x": "%6.2f", "m": "%tm", "y": "%ty", "t": "%tcHH:MM"}
    frame = pd.DataFrame(
        {"x": [1, "a", "z", np.nan], "m": [600.0] * 4, "y": 2001.0, "t": 9e7}
    )
    pyreadstat.write_dta(
        frame,
        tmp_path / "a.dta",
        variable_format=formats,
        missing_user_values={"x": ["a", "z"]},
        variable_value_labels={"x": {1: "Yes", "a": "Refused"}},
    )
    read = stb.read(tmp_path / "a.dta", extended=extended)
    assert read["t"][0] == pd.Timedelta(hours=25)
    read.iloc[[2, 0, 1]].stb.save(tmp_path / "b.dta")
    found, about = pyreadstat.read_dta(
        tmp_path / "b.dta", user_missing=True, disable_datetime_conversion=True
    )
    assert found.to_numpy().tolist() == frame.iloc[[2, 0, 1]].to_numpy().tolist()
    assert about.original_variable_types == formats
    assert about.variable_value_labels == {"x": {1: "Yes", "a": "Refused"}}


@pytest.mark.parametrize(
    ("kind", "values", "attrs", "lost", "back"),
    [
        (
            "dta",
            [1, 1.5],
            {"value_labels": {"x": {1: "a", 1.5: "b"}}},
            "label of 1.5",
            None,
        ),
        ("dta", [2**53 + 1, 2], {}, "long ids", ["9007199254740993", "2"]),
        ("sav", [2**53 + 1, 2], {}, "long ids", ["9007199254740993", "2"]),
        ("xlsx", [2**53 + 1, 2], {}, None, None),
        ("dta", [np.inf, 1], {}, "infinite", [np.nan, 1]),
        ("dta", [1], {"variable_labels": {"x": "a" * 81}}, "cut to 80", None),
        ("dta", [date(2020, 1, 2)], {}, None, [pd.Timestamp("2020-01-02")]),
        ("dta", [time(1, 2)], {}, None, [pd.Timedelta(minutes=62)]),
        ("dta", np.array([None, None]), {}, None, [np.nan] * 2),
        ("dta", ["a", 1], {}, "became text", ["a", "1"]),
        ("parquet", ["a", 1], {}, "became text", ["a", "1"]),
        ("dta", pd.Categorical(["b", "a"], ["b", "a"]), {}, None, [0, 1]),
        ("csv", pd.Categorical(["b", "a"], ["b", "a"]), {}, "order of the", None),
        ("csv", ["1.10", "2"], {}, "read as a number", [1.1, 2]),
        ("xlsx", [pd.Timedelta(hours=25)], {}, None, None),
        ("sav", [pd.Timedelta(hours=25)], {}, None, None),
        (
            "dta",
            [pd.Timestamp("2020-01-01 10:00", tz="UTC")],
            {},
            "time zone",
            [pd.Timestamp("2020-01-01 10:00")],
        ),
    ],
)
def test_exactly_what_is_lost_is_told(tmp_path, kind, values, attrs, lost, back):
    frame = pd.DataFrame({"x": values})
    frame.attrs = attrs
    with warnings_of() as said:
        frame.stb.save(tmp_path / f"a.{kind}")
    assert [lost in text and ";" not in text for text in said] == [True] * bool(lost)
    found = stb.read(tmp_path / f"a.{kind}")["x"]
    assert repr(found.astype(object).where(found.notna(), np.nan).to_list()) == repr(
        pd.Series(list(back or values)).to_list()
    )


@pytest.mark.parametrize(
    ("kind", "names"),
    [("dta", ["q_1_2", "q_1", "_if", "_0"]), ("sav", ["q.1", "q_1", "if", "v0"])],
)
def test_a_renamed_column_keeps_its_labels(tmp_path, kind, names):
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=["q.1", "q_1", "if", 0])
    frame.attrs = {"variable_labels": {"q.1": "One"}, "value_labels": {0: {4: "Four"}}}
    with pytest.warns(stb.StbWarning, match=f"'0' is now '{names[3]}'"):
        frame.stb.save(tmp_path / f"a.{kind}")
    found = stb.read(tmp_path / f"a.{kind}")
    assert list(found) == names
    assert found.attrs["variable_labels"] == {names[0]: "One"}
    assert found.attrs["value_labels"] == {names[3]: {4: "Four"}}


def test_other_readers_agree(tmp_path):
    frame = pd.DataFrame(
        {"x": [0.1 + 0.2, np.nan], "t": ["é" * 1500, "b"], "n": [1, 40000]}
    )
    frame.stb.save(tmp_path / "a.dta").stb.save(tmp_path / "a.xlsx")
    for found in (
        pd.read_stata(tmp_path / "a.dta"),
        pyreadstat.read_dta(tmp_path / "a.dta")[0],
        pd.read_excel(tmp_path / "a.xlsx", engine="openpyxl"),
    ):
        pd.testing.assert_frame_equal(found, frame, check_dtype=False, check_exact=True)


def test_text_never_becomes_a_formula(tmp_path):
    frame = pd.DataFrame({"=a": ["=1+1", "b"], "n": [1, 2]})
    frame.stb.save(tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].data_type == "s"
    pd.testing.assert_frame_equal(stb.read(tmp_path / "a.xlsx"), frame)
    with pytest.warns(stb.StbWarning, match="like a formula"):
        frame.stb.save(tmp_path / "a.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.dta").write_text("old")
    with pytest.raises(stb.StbError, match="exists already"):
        TOWNS.stb.save(path)
    with pytest.raises(stb.StbError, match="Cannot write"):
        pd.DataFrame({"x": ["\ud800"]}, dtype=object).stb.save(path, replace=True)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.dta", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and modes")
def test_links_and_permissions(tmp_path):
    (tmp_path / "usual").touch()
    (tmp_path / "link.csv").symlink_to("a.csv")
    TOWNS.stb.save(tmp_path / "link.csv")
    assert (tmp_path / "a.csv").stat().st_mode == (tmp_path / "usual").stat().st_mode
    (tmp_path / "a.csv").chmod(0o640)
    TOWNS[:2].stb.save(tmp_path / "link.csv", replace=True)
    assert (tmp_path / "link.csv").is_symlink()
    assert len(stb.read(tmp_path / "a.csv")) == 2
    assert stat.S_IMODE((tmp_path / "a.csv").stat().st_mode) == 0o640


def test_the_shell_writes_utf8_to_a_pipe(tmp_path):
    TOWNS.stb.save(tmp_path / "a.csv")
    words = "-m", "pandas_stb", "a.csv", "oneway n town, tabulate"
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "Köln" in python(*words, cwd=tmp_path, env=legacy, encoding="utf-8").stdout


@pytest.mark.parametrize("kind", ["dta", "sav", "parquet"])
def test_the_label_of_the_data_is_kept(tmp_path, kind):
    TOWNS.stb.label(data="Städte, 2020").stb.save(tmp_path / f"t.{kind}")
    assert stb.read(tmp_path / f"t.{kind}").attrs["label"] == "Städte, 2020"
    if kind == "dta":
        assert pyreadstat.read_dta(tmp_path / "t.dta")[1].file_label == "Städte, 2020"


@pytest.mark.parametrize(("kind", "fate"), [("csv", "is lost"), ("dta", "was cut")])
def test_the_loss_of_that_label_is_told(tmp_path, kind, fate):
    with pytest.warns(stb.StbWarning, match=f"the data's label .* {fate}"):
        TOWNS.stb.label(data="é" * 90).stb.save(tmp_path / f"t.{kind}")
