import json

import pytest

import pandas_stb as stb
from pandas_stb._cli import main
from support import python

LINE = "oneway weight treatment"


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stb.datasets.apple().to_csv("apple.csv", index=False)

    def shell(*words):
        try:
            status = main(list(words))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return shell


@pytest.mark.parametrize(
    ("style", "mark"),
    [
        ("text", "-----"),
        ("markdown", "|:--"),
        ("latex", r"\toprule"),
        ("html", "<table>"),
        ("json", '"stored"'),
    ],
)
def test_formats(shell, style, mark):
    status, out, err = shell("apple.csv", LINE, "--format", style)
    assert (status, err) == (0, "")
    assert mark in out
    assert "5295.54433" in out


def test_plot_and_save_never_write_over_a_file_unasked(shell, tmp_path):
    words = (
        "apple.csv",
        "permband weight, seed(1)",
        "--plot",
        "p.svg",
        "--save",
        "out.dta",
    )
    assert shell(*words)[0] == 0
    assert "s1_weight" in stb.read("out.dta")
    (tmp_path / "p.svg").write_text("mine")
    assert shell(*words) == (
        1,
        "",
        "stb: p.svg exists already. Add --replace to write over it.\n",
    )
    assert (tmp_path / "p.svg").read_text() == "mine"
    assert shell(*words, "--replace")[0] == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    "words",
    [
        (),
        ("apple.csv",),
        ("none.csv", LINE),
        ("apple.csv", "oneway wieght treatment"),
        ("apple.csv", "prcompw"),
        ("apple.csv", LINE, "--format", "pdf"),
        ("apple.csv", LINE, "--save", "a.docx"),
        ("apple.csv", LINE, "--plot", "a.docx"),
        ("apple.csv", LINE, "--plot", "no/a.png"),
        ("do", "none.do"),
        ("help", "nothing"),
        ("new-plugin", "../x"),
        ("new-plugin", "oneway"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(shell, tmp_path, words):
    status, _, err = shell(*words)
    assert status
    assert err.startswith("stb: ")
    assert err.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["apple.csv"]


def test_do_prints_what_ran_before_an_error(shell, tmp_path):
    (tmp_path / "a.do").write_text(f"use apple.csv\n{LINE}\n")
    (step,) = json.loads(shell("do", "a.do", "--format", "json")[1])
    assert (step["line"], step["stored"]["N"]) == (2, 10)
    (tmp_path / "a.do").write_text(f"use apple.csv\n{LINE}\n{LINE}, oops\n")
    status, out, err = shell("do", "a.do")
    assert (status, "21.46" in out, err.startswith("stb: Line 3: ")) == (1, True, True)


def test_help_plugins_and_version(shell):
    assert shell("help", "oneway")[1].startswith(
        "oneway Y FACTOR [if] [in] [weight] [, bonferroni"
    )
    assert shell("help", "irt", "3pl")[1].startswith("irt 3pl ITEMS")
    assert "estimates store" in shell("help", "estimates")[1]
    assert "trnbin0" in shell("help")[1]
    assert "trpois0, trnbin0" in shell("plugins")[1]
    assert (
        python("-m", "pandas_stb", "--version").stdout
        == f"pandas-stb {stb.__version__}\n"
    )
