import pandas as pd
import pytest

import pandas_stb as stb
from references.files import columns_of, session_in, write_sheet

ROWS = [["Arm", "Pay ($)", "3rd"], ["low", 4, 1.5], ["high", 7, 2.5]]


@pytest.fixture
def imported(tmp_path):
    """Write a sheet and import it. Return the data."""

    def imported(rows, options, names="", merged=()):
        write_sheet(tmp_path / "a.xlsx", rows, merged)
        line = f"import exce {names} using a, {options}"
        return session_in(tmp_path).run(line).data

    return imported


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("firstrow", ["Arm", "Pay", "C"]),
        ("firstrow case(lower)", ["arm", "pay", "C"]),
        ("firstrow case(upper)", ["ARM", "PAY", "C"]),
    ],
)
def test_the_first_row_gives_names_that_stata_allows(imported, options, names):
    assert list(imported(ROWS, options)) == names


def test_a_heading_that_changes_becomes_the_label(imported):
    labels = imported(ROWS, "firstrow").attrs["variable_labels"]
    assert labels == {"Pay": "Pay ($)", "C": "3rd"}


def test_without_firstrow_the_columns_have_the_sheets_letters(imported):
    data = imported([list(range(54))], "clear")
    letters = ["A", "B", "Z", "AA", "AB", "AZ", "BA", "BB"]
    assert data[letters].iloc[0].tolist() == [0, 1, 25, 26, 27, 51, 52, 53]


def test_a_range_keeps_the_sheets_letters(imported):
    data = imported(ROWS, "cellrange(B2:C3)")
    assert columns_of(data) == {"B": [4, 7], "C": [1.5, 2.5]}


def test_only_the_columns_that_are_named_are_read(imported):
    data = imported(ROWS[1:], "clear", names="p q")
    assert columns_of(data) == {"p": ["low", "high"], "q": [4, 7]}


def test_allstring_makes_every_column_text(imported):
    data = imported(ROWS, "firstrow allstring")
    assert data.iloc[0].tolist() == ["low", "4", "1.5"]


def test_a_sheet_is_chosen_by_name(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
        for name, value in {"Wave 1": 4, "Wave 2": 7}.items():
            pd.DataFrame({"x": [value]}).to_excel(writer, sheet_name=name, index=False)
    data = session_in(tmp_path).run('import excel a, sheet("Wave 2") first').data
    assert columns_of(data) == {"x": [7]}


def test_empty_rows_are_kept_and_a_merged_cell_counts_once(imported):
    rows = [["arm", "n"], ["low", 1], [None, 2], [], ["high", 3]]
    data = imported(rows, "firstrow", merged=["A2:A3"])
    assert columns_of(data)["arm"] == ["low", None, None, "high"]


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        ("p=B", "clear", "NAME=COLUMN is not available"),
        ("", 'allstring("%9.2f")', "allstring takes no format"),
        ("", "cellrange(2B)", r"cellrange\(\) must be a range"),
    ],
)
def test_bad_options_are_refused(imported, names, options, cause):
    with pytest.raises(stb.StbError, match=cause):
        imported(ROWS, options, names)


def test_a_name_without_an_extension_may_be_of_an_xls_file(tmp_path):
    write_sheet(tmp_path / "old.xls", ROWS)
    assert len(session_in(tmp_path).run("import excel old, firstrow").data) == 2


def test_an_absent_file_is_named_as_xlsx(tmp_path):
    with pytest.raises(stb.StbError, match=r"There is no file .*absent\.xlsx"):
        session_in(tmp_path).run("import excel absent")


def test_capture_warns_of_a_mismatch_in_a_workbooks_data(tmp_path):
    write_sheet(tmp_path / "a.xlsx", [["id", "code"], [1, "99"]])
    script = 'import excel a, firstrow\ncapture drop if code == "99"'
    with pytest.warns(stb.StbWarning, match="stores as text"):
        session_in(tmp_path).run(script)


def test_a_sheets_na_is_told_of_in_a_script_only(tmp_path):
    path = write_sheet(tmp_path / "a.xlsx", [["id", "answer"], [1, "yes"], [2, "NULL"]])
    assert stb.read(path)["answer"].isna().to_list() == [False, True]
    with pytest.warns(stb.StbWarning, match="text 'NULL' may have been read as miss"):
        session_in(tmp_path).run("quietly import excel a, firstrow")


def test_a_letter_that_is_taken_is_not_given_twice(imported):
    data = imported([["B", "2nd"], [4, 7]], "firstrow")
    assert columns_of(data) == {"B": [4], "B_": [7]}


@pytest.mark.parametrize(
    ("names", "expected"), [("", ["id", "v3", "x"]), ("a b c", ["a", "b", "c"])]
)
def test_an_empty_column_within_the_table_keeps_its_place(imported, names, expected):
    rows = [[None, "id", None, "x"], [None, 1, None, 2], [None, 3, None, 4]]
    frame = imported(rows, "firstrow", names)
    assert list(frame) == expected
    assert frame.iloc[:, 2].to_list() == [2, 4]
