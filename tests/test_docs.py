import inspect
import re
import runpy
import tomllib

import nbclient
import nbformat
import pytest

import pandas_stb as stb
from pages import PAGES, ROOT, executed
from pandas_stb.estimation import LikelihoodOptions
from support import peer

NOTEBOOK = ROOT / "docs/examples/messy_file_to_paper.ipynb"
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert executed(page) == page.read_text("utf-8"), "Run: python tests/pages.py"


@every_page
def test_links_lead_somewhere(page):
    links = re.findall(
        r"\]\(([^)#\s]+)", re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))
    )
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_option_of_every_command_is_on_its_page():
    shared = {*LikelihoodOptions.__annotations__}
    for plugin, commands in (
        stb.plugins()
        .query("distribution == 'pandas-stb' and commands != ''")[
            ["plugin", "commands"]
        ]
        .to_numpy()
    ):
        text = next((ROOT / "docs").rglob(f"{plugin}.md")).read_text("utf-8")
        for name in commands.split(", "):
            options = inspect.signature(getattr(stb, name)).parameters.values()
            own = {p.name for p in options if p.kind == p.KEYWORD_ONLY} - shared
            assert [option for option in own if f"`{option}" not in text] == [], name


def test_the_install_page_names_every_extra_for_users():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (everything,) = project["optional-dependencies"]["all"]
    extras = re.findall(r"\w+", everything.removeprefix("pandas-stb"))
    page = (ROOT / "docs/install.md").read_text("utf-8")
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", page)) == {*extras, "all"}


def test_the_reference_covers_every_public_module():
    pages = "".join(
        page.read_text("utf-8") for page in (ROOT / "docs/reference").iterdir()
    )
    offering = stb.plugins().query("distribution == 'pandas-stb' and commands != ''")
    names = [f"pandas_stb.{name}" for name in {*stb._MODULES, *stb.__all__}]
    names += [f"stb_{name}" for name in offering["plugin"]]
    assert [name for name in names if f": {name}\n" not in pages] == []


def test_the_notebook_runs_and_shows_what_is_stored(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    stored, book = (nbformat.read(NOTEBOOK, 4) for _ in range(2))
    with peer():
        nbclient.execute(book, cwd=tmp_path, kernel_name="python3")

    def shown(own):
        outputs = [output for cell in own.cells for output in cell.get("outputs", ())]
        return [o.get("text") or "image/png" in o.data for o in outputs]

    assert shown(book) == shown(stored)
    assert shown(book).count(True) == 2
    assert {"table.docx", "figure.png"} <= {path.name for path in tmp_path.iterdir()}


def test_the_cleaning_script_and_its_twin(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trial = runpy.run_path(str(ROOT / "docs/examples/clean_and_report.py"))["trial"]
    assert trial["patient"][7] == "007"
    assert trial.isna().sum().to_list() == [0, 0, 3, 3, 0, 0, 3]
    assert len(list(tmp_path.iterdir())) == 5
    printed, twin = (
        capsys.readouterr().out,
        stb.do(ROOT / "docs/examples/clean_and_report.do"),
    )
    assert twin.data.equals(trial)
    for result in (*twin.results[:4], twin.last):
        numbers = re.findall(r"[0-9]+\.[0-9]+", repr(result))
        assert numbers
        assert [number for number in numbers if number not in printed] == []
