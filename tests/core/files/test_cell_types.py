"""The type that a column's cells give it."""

from datetime import time, timedelta

import pytest

import pandas_stb as stb
from references.files import columns_of, read_content, write_sheet

ID = 2**53 + 1


@pytest.fixture
def column(tmp_path):
    """Read cells as the second column of a table, with tabs between the fields."""

    def column(cells, **options):
        content = "n\tx\n" + "".join(f"7\t{cell}\n" for cell in cells)
        return columns_of(read_content(tmp_path, content, **options))["x"]

    return column


@pytest.fixture
def sheet_column(tmp_path):
    def sheet_column(cells):
        rows = [["n", "x"], *([7, cell] for cell in cells)]
        return columns_of(stb.read(write_sheet(tmp_path / "a.xlsx", rows)))["x"]

    return sheet_column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234,567.5", "3"], [1234567.5, 3]),
        (["1.234.567,5", "3"], [1234567.5, 3]),
        (["1'234.5", "12\xa0345"], [1234.5, 12345]),
        (["-inf", ".5", "5.", "+2.5e3"], [float("-inf"), 0.5, 5, 2500]),
        (["4", ".z", "null", "#N/A", "--"], [4, None, None, None, None]),
        ([str(ID), ""], [ID, None]),
        ([str(-ID), "4", "NA"], [-ID, 4, None]),
        (["9" * 18, "4"], [10**18 - 1, 4]),
        (["9" * 19, "4"], ["9" * 19, "4"]),
        (["NA", "."], [None, None]),
        (["+1", "+2"], [1, 2]),
        (["true", "FALSE", ""], [True, False, None]),
        (["true", "1", "0"], ["true", "1", "0"]),
        (["ab", "cd", "NA"], ["ab", "cd", None]),
        (["USA", "GER", "NA"], ["USA", "GER", None]),
        (["none", "some", "-"], ["none", "some", "-"]),
        (["(5", "low"], ["(5", "low"]),
    ],
)
def test_cells_that_need_no_warning(column, cells, expected):
    assert column(cells) == expected


def test_a_declared_id_does_not_take_its_neighbour_with_it(column):
    assert column([ID, ID - 1, 4], missing=[str(ID)]) == [None, ID - 1, 4]


def test_a_declared_fraction_follows_the_decimal_mark(column):
    assert column(["-9,90", "0,5"], missing=["-9,9"]) == [None, 0.5]


def test_a_declared_code_is_no_number(column):
    assert column([9, "09"], missing=["09"]) == [9, None]


@pytest.mark.parametrize(
    ("cells", "options", "expected", "shown"),
    [
        (["$1,234", "$5"], {}, [1234, 5], "'$1,234' as 1234"),
        (["$1.234", "$5"], {"decimal": ","}, [1234, 5], "'$1.234' as 1234"),
        (["$4", "$5-", "$6-"], {}, [4, -5, -6], "'$4' as 4 and '$5-' as -5"),
        (["$4", "$ -", "($5)"], {}, [4, 0, -5], "'$4' as 4 and '($5)' as -5"),
        (["-$4", "$-5"], {}, [-4, -5], "'-$4' as -4"),
    ],
)
def test_amounts_are_numbers_and_the_warning_shows_how(
    column, cells, options, expected, shown
):
    with pytest.warns(stb.StbWarning, match="read as numbers") as said:
        assert column(cells, **options) == expected
    assert f": {shown}. To keep it" in str(said[0].message)


@pytest.mark.parametrize(("cell", "amount"), [("1.234 €", 1234), ("$1.234", 1.234)])
def test_only_dollars_and_pounds_overrule_the_files_decimal_comma(
    tmp_path, cell, amount
):
    with pytest.warns(stb.StbWarning, match="read as numbers"):
        assert read_content(tmp_path, f"a;x\n0,5;{cell}\n")["x"][0] == amount


@pytest.mark.parametrize("odd", ["$5)", "-$5-", "$5%", "$1.2.3"])
def test_what_is_no_amount_keeps_its_column_text(column, odd):
    assert column(["$4", odd]) == ["$4", odd]


@pytest.mark.parametrize(
    "cells",
    [
        [4, 5, 6, "low"],
        [4, "", "", 5, 6, "low"],
        [4, 4, 4, 4, 4, 4, "low", "high"],
        [4, "<2", ">90"],
    ],
)
def test_a_few_words_among_numbers_are_told(column, cells):
    first_word = next(cell for cell in cells if isinstance(cell, str) and cell)
    with pytest.warns(stb.StbWarning, match=f"'x' holds '{first_word}', and so"):
        assert column(cells)[0] == "4"


@pytest.mark.parametrize("cells", [[4, 5, "low"], [4, 4, 4, 4, 4, "low", "high"]])
def test_over_a_quarter_of_words_make_plain_text(column, cells):
    assert column(cells) == list(map(str, cells))


def test_two_decimal_marks_in_one_column_are_told(column):
    with pytest.warns(stb.StbWarning, match="mixes decimal marks"):
        assert column(["0.5", "0,25"]) == ["0.5", "0,25"]


def test_a_stated_mark_makes_text_of_the_other(column):
    with pytest.warns(stb.StbWarning, match="read as text"):
        assert column(["0,5", "2"], decimal=".") == ["0,5", "2"]


def test_each_column_may_have_its_own_sure_mark(tmp_path):
    frame = read_content(tmp_path, "a;b\n0.5;0,25\n")
    assert columns_of(frame) == {"a": [0.5], "b": [0.25]}


def test_thousands_between_commas_may_be_codes(tmp_path):
    with pytest.warns(stb.StbWarning, match="'1.234.567' was read as the number 123"):
        read_content(tmp_path, "a,x\n4,1.234.567\n")


def test_thousands_between_semicolons_are_plain(tmp_path):
    assert read_content(tmp_path, "a;x\n4;1.234.567\n")["x"][0] == 1234567


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([True, 0, 1, False, "NA"], [1, 0, 1, 0, None]),
        ([True, False], [True, False]),
        ([-4, "low", "high"], ["-4", "low", "high"]),
        (
            [time(10, 30), timedelta(hours=25)],
            [timedelta(hours=10.5), timedelta(hours=25)],
        ),
        ([1e24, 4], [1e24, 4]),
    ],
)
def test_cells_of_a_sheet(sheet_column, cells, expected):
    assert sheet_column(cells) == expected


@pytest.mark.parametrize(
    ("cells", "display"),
    [
        (["2020-01-31", "2021-02-01"], "%td"),
        (["", "2020-01-31 10:30:00"], "%tc"),
        (["2020-01-31T10:30"], "%tc"),
        (["31/01/2020", "01/02/2021"], None),
    ],
)
def test_iso_dates_get_a_format(tmp_path, cells, display):
    content = "n,x\n" + "".join(f"7,{cell}\n" for cell in cells)
    assert read_content(tmp_path, content).attrs.get("formats", {}).get("x") == display


def test_a_column_that_is_listed_as_text_gets_no_format(tmp_path):
    assert (
        "formats" not in read_content(tmp_path, "n,x\n7,2020-01-31\n", text="x").attrs
    )


def test_a_wide_table_takes_a_new_column_without_a_warning_from_pandas(tmp_path):
    names = ",".join(f"x{j}" for j in range(120))
    frame = read_content(tmp_path, f"{names}\n{','.join('7' * 120)}\n")
    frame["new"] = 4
    assert frame.shape == (1, 121)
