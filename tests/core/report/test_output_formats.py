"""A plugin's format of reports, in `Result.save` and in the shell command."""

import importlib.metadata
import io
import sys

import openpyxl
import pytest

import pandas_stb as stb
from pandas_stb._plugins.registry import registry
from pandas_stb._shell.cli import main
from pandas_stb.report import Heading, Table, number
from references.reports import report

INSTALLED = list(importlib.metadata.entry_points(group="pandas_stb"))
PLUGIN = """
import pandas_stb as stb
from pandas_stb.report import Heading, Table

def outline(parts):
    lines = []
    for part in parts:
        if isinstance(part, Heading):
            lines.append("* " + part.text)
        elif isinstance(part, Table):
            lines += ["|".join(row) for row in part.filled() if row]
        elif isinstance(part, str):
            lines.append(part)
    return "\\n".join(lines)

@stb.hookimpl
def stb_output_formats():
    return [{}]
"""
ORG = "stb.OutputFormat(name='org', suffix='.org', render=outline)"


@pytest.fixture
def offer(tmp_path, monkeypatch):
    """Return a function that installs a plugin with some formats, for one test."""
    entry_points, modules = list(INSTALLED), []
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entry_points)
    monkeypatch.chdir(tmp_path)
    stb.datasets.apple().to_csv("apple.csv", index=False)

    def offer(formats, name="outlines"):
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[pandas_stb]\n{name} = {name}\n")
        (tmp_path / f"{name}.py").write_text(PLUGIN.format(formats))
        entry_points.extend(importlib.metadata.PathDistribution(info).entry_points)
        modules.append(name)
        monkeypatch.syspath_prepend(tmp_path)
        registry.cache_clear()

    yield offer
    for name in modules:
        sys.modules.pop(name, None)
    registry.cache_clear()


def pi():
    return report(
        Heading("Pi"), lambda: Table(["", ""], [["pi", number(3.14159)]]), notes=["Hm."]
    )


def test_a_format_gets_the_parts_with_their_digits_and_the_notes_last(offer, tmp_path):
    offer(ORG)
    pi().save("pi.ORG", digits=2)
    assert (tmp_path / "pi.ORG").read_text() == "* Pi\npi|3.14\nNote: Hm."


def test_a_format_saves_the_results_of_groups(offer, tmp_path):
    offer(ORG)
    stb.datasets.apple()[:6].stb.by("treatment").count().save("by.org")
    lines = (tmp_path / "by.org").read_text().splitlines()
    assert lines[1::2] == ["3", "3"]


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (["apple.csv", "count"], "10\n"),
        (["apple.csv", "count\ncount in 1/2"], "* . count\n10\n* . count in 1/2\n2\n"),
        (["do", "a.do"], "* . display 1\n1\n* . display 2\n2\n"),
    ],
)
def test_the_shell_prints_in_a_format(offer, tmp_path, capsys, words, printed):
    offer(ORG)
    (tmp_path / "a.do").write_text("display 1\ndisplay 2\n")
    assert main([*words, "--format", "org"]) == 0
    assert capsys.readouterr().out == printed


def test_a_format_may_make_bytes(offer, tmp_path, capsysbinary):
    offer("stb.OutputFormat('raw', '.raw', lambda parts: b'\\xff\\n\\0')")
    pi().save("pi.raw")
    main(["apple.csv", "count", "--format", "raw"])
    assert (tmp_path / "pi.raw").read_bytes() == b"\xff\n\0"
    assert capsysbinary.readouterr().out == b"\xff\n\0"


def test_a_workbook_goes_to_a_file_but_not_to_a_terminal(
    offer, capsysbinary, monkeypatch
):
    main(["apple.csv", "count", "--format", "xlsx"])
    book = openpyxl.load_workbook(io.BytesIO(capsysbinary.readouterr().out))
    assert book["Report"]["A1"].value == "10"
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["apple.csv", "count", "--format", "xlsx"]) == 1
    assert b"> report.xlsx" in capsysbinary.readouterr().err


@pytest.mark.parametrize(
    ("render", "message"),
    [
        ("lambda parts: 1 / 0", r"'bad' failed \(ZeroDivisionError"),
        ("lambda parts: parts", "'bad' must return text or bytes; got a list"),
    ],
)
def test_a_failing_format_is_named_and_damages_no_file(
    offer, tmp_path, render, message
):
    offer(f"stb.OutputFormat('bad', '.bad', {render})")
    (tmp_path / "old.bad").write_text("Before")
    with pytest.raises(stb.StbError, match=message):
        pi().save("old.bad", replace=True)
    assert [path.read_text() for path in tmp_path.glob("*.bad")] == ["Before"]


def test_a_faulty_offer_costs_only_itself(offer):
    offer(f"stb.OutputFormat('rst', 'rst', outline), {ORG}")
    pi().save("pi.org")
    with pytest.raises(stb.StbError, match=r"'\.svg', '\.org'.*'rst' is no suffix"):
        pi().save("pi.rst")


def test_a_bundled_format_keeps_its_suffix(offer, tmp_path):
    offer("stb.OutputFormat('org', '.md', outline)")
    pi().save("pi.md")
    assert (tmp_path / "pi.md").read_text() == pi().to_markdown() + "\n"


def test_a_format_that_two_plugins_offer_is_refused(offer, capsys):
    offer(ORG)
    offer(ORG, "rival")
    with pytest.raises(stb.StbError, match=r"outlines.*rival"):
        pi().save("pi.org")
    with pytest.raises(SystemExit):
        main(["apple.csv", "count", "--format", "org"])
    assert "rival" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["rst", ".org", "png"])
def test_the_shell_lists_the_formats_that_it_can_print(offer, capsys, name):
    offer(ORG)
    with pytest.raises(SystemExit):
        main(["apple.csv", "count", "--format", name])
    names = "'docx', 'html', 'json', 'latex', 'markdown', 'org', 'text', 'xlsx'"
    assert f"(choose from {names})" in capsys.readouterr().err


def test_the_shells_help_loads_no_plugin(offer, capsys):
    offer(ORG)
    with pytest.raises(SystemExit):
        main(["--help"])
    assert "markdown" in capsys.readouterr().out
    assert "outlines" not in sys.modules
