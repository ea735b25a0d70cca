"""Odd frames read back as they were saved, by us and by others, or the save warns."""

import shutil
import subprocess
from numbers import Number

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from support import warnings_of

NAMES = ["x y", "", "1", "2020", "a;b", "a,b", "a\tb", " a", "a\nb", "NA", "-", '"q"']
NAMES += ["Respondent ID", "Total", "sep=;", "#c", "v1", "A", "é" * 70, "$FL2"]
TEXTS = [
    *(["a", "b"], ["-", "+"], ["-"], ["--", "---"], ["1", "2"], ["NA", "DE"], ['"']),
    *(["a b c", "d e f"], ["x;y", "p;q"], ["1,5", "2"], ["l1\nl2", "1,2\n3,4"], [" "]),
    *(["Total", "x"], ["Response", "z"], ["Note: a", "b"], ["none"], ["1 2"], ["a\rb"]),
]


def odd_frame(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.choice([0, 1, 2, 3, 6, 6, 400]), {}
    for usual in "abc"[: random.integers(1, 4)]:
        texts = random.choice(TEXTS[random.integers(len(TEXTS))], rows)
        kinds = [texts, random.integers(0, 4, rows), random.normal(size=rows).round(3)]
        values = pd.Series(kinds[random.choice([0, 0, 1, 2])])
        name = str(random.choice(NAMES)) if random.random() < 0.3 else usual
        columns[name] = values.mask(random.random(rows) < random.choice([0, 0, 0.4, 1]))
    return pd.DataFrame(columns)


def content(frame):
    def plain(cell):
        return (
            None if pd.isna(cell) else float(cell) if isinstance(cell, Number) else cell
        )

    return [(name, list(map(plain, values))) for name, values in frame.items()]


@pytest.mark.parametrize(
    "kind", ["csv", "tsv", "xlsx", "dta", "sav", "parquet", "feather"]
)
def test_odd_frames(tmp_path, kind):
    path, unwarned = tmp_path / f"a.{kind}", 0
    for seed in range(80):
        with warnings_of() as said:
            frame = odd_frame(seed).stb.save(path, replace=True)
        if not said:
            unwarned += 1
            with warnings_of():
                assert content(stb.read(path)) == content(frame), seed
    assert unwarned > 30


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "columns",
    [
        {"x": [np.nan, 1, np.nan, 2]},
        {"x": [1, np.nan, 3], "s": ["a", None, "b"]},
        {"your full name": ["Ann B Lee", "Bo C Chen"]},
        {"tags": ["p;q", "r;s"]},
        {"a": ["-", "+"], "b": ["-", "+"]},
        {"a": [], "b": []},
    ],
)
def test_these_need_no_warning(tmp_path, kind, columns):
    frame = pd.DataFrame(columns).stb.save(tmp_path / f"a.{kind}")
    assert content(stb.read(tmp_path / f"a.{kind}")) == content(frame)


@pytest.mark.parametrize(
    "columns",
    [
        {"5": [1, 7], "3": [2, 2]},
        {"a": ["a", "b"]},
        {"a": ["p", "Note: q"], "b": [1, None]},
    ],
)
def test_the_options_that_text_needs_are_named(tmp_path, columns):
    frame = pd.DataFrame(columns)
    with pytest.warns(stb.StbWarning, match="header=1 and all_rows=True"):
        frame.stb.save(tmp_path / "a.csv")
    options = {"sep": ",", "decimal": ".", "header": 1, "all_rows": True}
    assert content(stb.read(tmp_path / "a.csv", **options)) == content(frame)
    frame.stb.save(tmp_path / "a.xlsx")
    assert content(stb.read(tmp_path / "a.xlsx")) == content(frame)


def test_an_empty_last_row_of_a_sheet(tmp_path):
    with pytest.warns(stb.StbWarning, match="other programs will not see it"):
        pd.DataFrame({"x": [1, np.nan]}).stb.save(tmp_path / "a.xlsx")
    assert len(stb.read(tmp_path / "a.xlsx")) == 2


MIXED = pd.DataFrame(
    {
        "x": [0.25, np.nan, -3, 1e10],
        "p": ["a" * 3000, None, "東京", "b"],
        "q": ["é" * 3000, None, "y", "é" * 3000],
        "day": pd.to_datetime(["2020-02-29", None, "1955-01-01", "2000-01-01"]),
    }
)


def by_openpyxl(path):
    names, *rows = openpyxl.load_workbook(path).active.values
    return pd.DataFrame(rows, columns=names)


def by_r(path):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    package, function = {
        ".dta": ("haven", "read_dta"),
        ".sav": ("haven", "read_sav"),
        ".xlsx": ("readxl", "read_excel"),
    }[path.suffix]
    script = f"""
        if (!requireNamespace("{package}", quietly = TRUE)) quit(status = 3)
        data <- {package}::{function}("{path.name}")
        data[] <- lapply(data, function(x) enc2utf8(as.character(x)))
        cells <- apply(data, 1, paste, collapse = ",")
        lines <- c(paste(names(data), collapse = ","), cells)
        writeLines(lines, "r.csv", useBytes = TRUE)
    """
    run = subprocess.run(
        ["Rscript", "-e", script.strip().replace("\n", ";")],
        cwd=path.parent,
        capture_output=True,
    )
    if run.returncode == 3:
        pytest.skip(f"needs R's {package}")
    assert run.returncode == 0, run.stderr
    return pd.read_csv(path.with_name("r.csv"))


@pytest.mark.parametrize(
    ("kind", "reader"),
    [
        ("dta", pd.read_stata),
        ("dta", lambda path: pyreadstat.read_dta(path)[0]),
        ("sav", lambda path: pyreadstat.read_sav(path)[0]),
        ("xlsx", by_openpyxl),
        ("xlsx", lambda path: pd.read_excel(path, engine="openpyxl")),
        ("csv", pd.read_csv),
        ("parquet", pd.read_parquet),
        ("feather", pd.read_feather),
        *((kind, by_r) for kind in ("dta", "sav", "xlsx")),
    ],
)
def test_readers_that_we_did_not_write(tmp_path, kind, reader):
    MIXED.stb.save(tmp_path / f"a.{kind}")
    frame = reader(tmp_path / f"a.{kind}")
    frame = frame.mask(frame == "").assign(day=pd.to_datetime(frame["day"]))
    assert content(frame) == content(MIXED)
