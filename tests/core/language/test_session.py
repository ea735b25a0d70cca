"""What a session keeps, and what it keeps apart."""

import pandas as pd
import pytest

import pandas_stb as stb
from references.scripts import after, people
from support import noted


@pytest.mark.parametrize(
    "line",
    [
        "bysort age: generate x = name + 1",
        "destring age name, generate(a b)",
        "xi: regress absent i.grade",
    ],
)
def test_a_failed_command_changes_nothing(line):
    session = stb.Session(people())
    with pytest.raises(stb.StbError):
        session.run(line)
    pd.testing.assert_frame_equal(session.data, people())


def test_the_callers_frame_is_never_changed():
    frame = people()
    after('replace age = 0\nlabel variable wage "Pay"\nsort wage\ndrop name', frame)
    pd.testing.assert_frame_equal(frame, people())
    assert frame.attrs == {}


def test_a_column_that_an_analysis_generates_is_kept():
    patients = stb.datasets.allergy()
    log = stb.Session(patients).run(
        "venndiag asthma season, gen(set)\noneway eczema set"
    )
    assert log.last.df[0] == 3
    assert "set" not in patients


def test_sessions_share_nothing():
    after("constraint 1 age = 0\nglobal a 1\nscalar k = 1")
    fresh = stb.Session()
    assert (fresh.constraints, fresh.macros, fresh.scalars) == ({}, {}, {})


def test_many_new_columns_draw_no_warning_from_pandas():
    data = people().stb("forvalues i = 1/105 {\ngenerate x`i' = `i'\n}")
    assert data["x105"][0] == 105


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("summarize age", "^There are no data yet"),
        ("display 1\nsummarize age", "^Line 2: There are no data yet"),
        ("summarize _all", "^There are no data yet"),
        ("xtset a", "^'xtset' is not a command"),
        ("if 0 {\ncapture shell ls\n}", "Line 2: 'shell' is not a command"),
        ("local c matrix\n`c' a = 1", "Line 2: 'matrix' is not a command"),
        ("foreach c in erase {\n`c' a\n}", "Line 2: 'erase' is not a command"),
        ("eststo: xi: stcox a", "'stcox' is not a command"),
        ("xtset a\nxtreg b", "^Line 1: 'xtset'"),
        ('use ""', "does not name a file"),
        (["display 1"], "Expected a command line; got a list"),
    ],
)
def test_an_error_names_its_line_if_there_are_several(script, message):
    with pytest.raises(stb.StbError, match=message):
        after(script)


def test_a_condition_on_dask_sees_stored_results_and_notes_missing_values():
    import dask.dataframe as dd

    parts = dd.from_pandas(people()[["grade"]], 3)
    result = parts.stb("summarize grade\nscalar k = 1\ncount if gr > r(mean) + k")
    assert result.stored["N"] == 3  # two above 4.5 + 1, and the missing one
    assert noted(result, "let in 1 row with")


@pytest.mark.parametrize(
    ("line", "message"),
    {
        "sort age": "needs the rows in memory",
        "count in 1": "'in' cannot be used on a Dask frame",
        "count if _n > 1": "can look at one row only",
        "summarize age [aw=2 * age]": "a weight must be a column",
    }.items(),
)
def test_what_a_dask_frame_cannot_take(line, message):
    import dask.dataframe as dd

    with pytest.raises(stb.StbError, match=message):
        dd.from_pandas(people()[["age"]], 3).stb(line)


def test_import_and_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = """
        input str5 Name byte Sex double Size
        "A b" 1 1.5
        C 0 .
        end
        label define sex 0 "M" 1 "F"
        label values Sex sex
        export delimited using a.txt, delimiter(";")
        export excel Name Size using a, firstrow(variables) sheet("One")
    """
    session = stb.Session()
    session.run(script)
    assert (tmp_path / "a.txt").read_text() == "Name;Sex;Size\nA b;F;1.5\nC;M;\n"
    assert list(session.run("import delimited a.txt, clear").data) == [
        "name",
        "sex",
        "size",
    ]
    assert list(session.run('import excel a, sheet("One") firstrow').data) == [
        "Name",
        "Size",
    ]
    assert session.run("import excel a.xlsx, cellrange(B2:B2)").data.to_dict(
        "list"
    ) == {"B": [1.5]}
