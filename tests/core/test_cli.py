"""The ``stb`` shell command."""

import json
import runpy
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pandas_stb as stb
from pandas_stb._shell.cli import main
from support import close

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


def oneway():
    return stb.read("apple.csv").stb(LINE)


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "html", "json"])
def test_a_line_prints_its_result_in_the_format(shell, style):
    expected = getattr(oneway(), f"to_{style}")()
    assert "5295.54433" in expected
    assert shell("apple.csv", LINE, "--format", style) == (0, expected + "\n", "")


def test_a_line_needs_no_quotes(shell):
    assert shell("apple.csv", *LINE.split())[1] == oneway().to_text() + "\n"


def test_several_lines_print_every_result(shell):
    _, out, _ = shell("apple.csv", "count\ncount if weight > 100", "--format", "json")
    assert [step["stored"]["N"] for step in json.loads(out)] == [10, 3]


def test_a_data_command_tells_what_it_did_and_its_data_are_saved(shell):
    status, out, _ = shell("apple.csv", "drop if weight > 100", "--save", "light.csv")
    assert (status, "Dropped 3 rows, which leaves 7." in out) == (0, True)
    assert len(pd.read_csv("light.csv")) == 7


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("a\nŁ\n".encode("cp1250"), "--encoding cp1250", [["Ł"]]),
        (b"a:b\n1,5:2\n", "--sep : --decimal ,", [[1.5, 2]]),
        (b"x,y\na,b\nOne,Two\n3,4\n", "--header 2,3", [[3, 4]]),
        (b"a,b\n3,4\nTotal,4\n", "--footer 1", [[3, 4]]),
        (b"a,b,c\n1,2,3\n", "--text a --text c", [["1", 2, "3"]]),
        (b"a,b\n-9,x\n4,5\n", "--missing=-9 --missing x", [[None, None], [4, 5]]),
        (b'a,b\n"x",2\n', "--no-quotes", [['"x"', 2]]),
    ],
)
def test_options_say_how_to_read_text(shell, tmp_path, content, options, rows):
    (tmp_path / "in.csv").write_bytes(content)
    shell("in.csv", "count", "--save", "out.parquet", *options.split())
    saved = stb.read("out.parquet").astype(object)
    assert saved.where(saved.notna(), None).to_numpy().tolist() == rows


def test_options_choose_a_sheet_and_its_cells(shell):
    with pd.ExcelWriter("in.xlsx") as book:
        pd.DataFrame({"a": [1]}).to_excel(book, sheet_name="first", index=False)
        pd.DataFrame({"a": [3, 4, 5]}).to_excel(book, sheet_name="second", index=False)
    _, out, _ = shell(
        "in.xlsx", "count", "--sheet", "second", "--cells", "A1:A3", "--format", "json"
    )
    assert json.loads(out)["stored"]["N"] == 2


def test_output_that_goes_to_a_file_is_utf_8(shell, tmp_path, monkeypatch):
    pd.DataFrame({"東京": [1]}).to_csv("in.csv", index=False)
    with open("out.txt", "w", encoding="ascii") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        shell("in.csv", "summarize")
    assert "東京" in (tmp_path / "out.txt").read_text("utf-8")


def test_a_warning_is_one_line_and_no_failure(shell):
    status, _, err = shell("apple.csv", "regress weight, level(0.05)")
    assert status == 0
    assert err.startswith("stb: warning: level=0.05 asks for 5% confidence.")
    assert err.count("\n") == 1


def test_plot_and_save_never_write_over_a_file_unasked(shell, tmp_path):
    line = "permband weight, draws(0)"
    words = ("apple.csv", line, "--plot", "p.svg", "--save", "out.dta")
    (tmp_path / "p.svg").write_text("mine")
    refusal = "stb: p.svg exists already. Add --replace to write over it.\n"
    assert shell(*words) == (1, "", refusal)
    assert (tmp_path / "p.svg").read_text() == "mine"
    assert shell(*words, "--replace")[0] == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()
    assert "s1_weight" in stb.read("out.dta")


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ((), 2, "expected a file and a command line"),
        (("apple.csv",), 2, "expected a file and a command line"),
        (("apple.csv", LINE, "--format", "pdf"), 2, "--format"),
        (("none.csv", LINE), 1, "none.csv"),
        (("apple.csv", "oneway wieght treatment"), 1, "no column 'wieght'"),
        (("apple.csv", "prcompw"), 1, "needs a notebook"),
        (("apple.csv", LINE, "--save", "a.docx"), 1, "a.docx"),
        (("apple.csv", LINE, "--plot", "a.docx"), 1, "A plot's file must end in"),
        (("apple.csv", LINE, "--plot", "no/a.png"), 1, "There is no folder"),
        (("do", "none.do"), 1, "none.do"),
        (("help", "nothing"), 1, "'nothing'"),
        (("new-plugin", "../x"), 1, "cannot name a command"),
        (("new-plugin", "class"), 1, "cannot name a command"),
        (("new-plugin", "oneway"), 1, "is taken"),
        (("new-plugin", "probability", "--estimator"), 1, "is taken"),
        (("new-plugin", "number"), 1, "is taken"),
        (("new-plugin", "a", "--data", "--estimator"), 2, "either --data or"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(shell, tmp_path, words, status, cause):
    returned, _, err = shell(*words)
    assert returned == status
    assert err.startswith("stb: ")
    assert cause in err
    assert err.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["apple.csv"]


@pytest.mark.parametrize(
    ("error", "outcome"),
    [
        (MemoryError, (1, "", "stb: Out of memory.\n")),
        (KeyboardInterrupt, (130, "", "")),
    ],
)
def test_a_run_that_is_cut_short_shows_no_traceback(shell, monkeypatch, error, outcome):
    def read(*args, **options):
        raise error

    monkeypatch.setitem(vars(stb), "read", read)
    assert shell("apple.csv", LINE) == outcome


def test_a_do_file_gives_json_of_each_result(shell, tmp_path):
    (tmp_path / "a.do").write_text(f"use apple.csv\n{LINE}\n")
    (step,) = json.loads(shell("do", "a.do", "--format", "json")[1])
    assert (step["line"], step["stored"]["N"]) == (2, 10)


def test_a_do_file_prints_what_ran_before_an_error(shell, tmp_path):
    (tmp_path / "a.do").write_text(f"use apple.csv\n{LINE}\n{LINE}, oops\n")
    status, out, err = shell("do", "a.do", "--format", "markdown")
    assert status == 1
    assert oneway().to_markdown() in out
    assert err.startswith("stb: Line 3: ")


def test_check_runs_nothing(shell, tmp_path):
    (tmp_path / "a.do").write_text("use apple.csv\nsave copy\n")
    assert shell("do", "a.do", "--check") == (0, "No line would be refused.\n", "")
    assert not (tmp_path / "copy.dta").exists()


def test_check_lists_every_refusal(shell, tmp_path):
    (tmp_path / "a.do").write_text(f"use apple.csv\nnosuch\n{LINE}, oops\n")
    status, out, err = shell("do", "a.do", "--check")
    assert [line[:7] for line in out.splitlines()] == ["Line 2:", "Line 3:"]
    assert (status, err) == (1, "stb: 2 lines would be refused.\n")


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("oneway", "oneway Y FACTOR [if] [in] [weight] [, bonferroni"),
        ("irt 3pl", "irt 3pl ITEMS"),
    ],
)
def test_help_begins_with_a_commands_syntax(shell, name, start):
    out = shell("help", *name.split())[1]
    assert out.startswith(start)
    assert "Parameters\n" in out


def test_help_describes_a_statement(shell):
    assert "estimates store" in shell("help", "estimates")[1]


def test_help_lists_commands_and_then_statements(shell):
    commands, statements = shell("help")[1].split("in do-files also:")
    assert ("trnbin0" in commands, "trnbin0" in statements) == (True, False)
    assert ("foreach" in commands, "foreach" in statements) == (False, True)


def test_plugins_are_listed_with_their_commands(shell):
    lines = [line.split() for line in shell("plugins")[1].splitlines()]
    assert ["venndiag", "pandas-stb", stb.__version__, "venndiag"] in lines
    assert "Note:" not in [line[0] for line in lines]


def test_plugins_as_json(shell):
    listed = json.loads(shell("plugins", "--format", "json")[1])
    assert listed == stb.plugins().to_dict("records")


def test_the_package_runs_as_a_module(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["stb", "--version"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module("pandas_stb", run_name="__main__")
    assert capsys.readouterr().out == f"pandas-stb {stb.__version__}\n"


def test_a_new_plugin_has_its_name_throughout(shell, tmp_path):
    assert shell("new-plugin", "stb-my-cv")[1].startswith("Wrote stb-my-cv.")
    folder = tmp_path / "stb-my-cv"
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
    assert files == [
        "README.md",
        "pyproject.toml",
        "stb_my_cv.py",
        "tests/test_my_cv.py",
    ]
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    assert project["name"] == "stb-my-cv"
    assert project["entry-points"] == {"pandas_stb": {"my_cv": "stb_my_cv"}}
    assert "exists already" in shell("new-plugin", "my_cv")[2]


def test_a_new_plugins_command_works(shell):
    shell("new-plugin", "cv")
    apple = stb.datasets.apple()
    result = runpy.run_path("stb-cv/stb_cv.py")["cv"](apple, "weight", "treatment")
    groups = apple.groupby("treatment")["weight"]
    close(result.tables["cv"]["cv"], groups.std() / groups.mean())


def test_a_new_plugins_data_command_works(shell):
    shell("new-plugin", "centre", "--data")
    centre = runpy.run_path("stb-centre/stb_centre.py")["centre"]
    centred = centre(pd.DataFrame({"y": [1, 2, 6]}), "y", generate="new")
    np.testing.assert_array_equal(centred["new"], [-2, -1, 3])


def test_a_new_estimator_agrees_with_statsmodels(shell):
    shell("new-plugin", "hazard", "--estimator")
    hazard = runpy.run_path("stb-hazard/stb_hazard.py")["hazard"]
    allergy = stb.datasets.allergy().dropna()
    fit = hazard(allergy, "asthma", "season eczema")
    family = sm.families.Binomial(sm.families.links.CLogLog())
    regressors = sm.add_constant(allergy[["season", "eczema"]], prepend=False)
    peer = sm.GLM(allergy["asthma"], regressors, family).fit(method="newton")
    close(fit.params, peer.params, 1e-6)
    close(fit.bse, peer.bse, 1e-5)
