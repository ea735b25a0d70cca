"""Cells of a workbook that are not what they seem, and the warnings of them."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import pandas_stb as stb
from references.files import columns_of, rows_of, write_sheet
from support import warnings_of


@pytest.fixture
def read_x(tmp_path):
    """Write a column x in a number format, and return its values and the warnings."""

    def read_x(values, number_format="General", **options):
        book = openpyxl.Workbook()
        book.active.append(["id", "x"])
        for row, value in enumerate(values, 2):
            book.active.append([f"p{row}", value])
            book.active.cell(row, 2).number_format = number_format
        book.save(tmp_path / "a.xlsx")
        with warnings_of() as said:
            frame = stb.read(tmp_path / "a.xlsx", **options)
        return columns_of(frame).get("x"), said

    return read_x


@pytest.mark.parametrize("cell", ["#N/A", "=1+2"])
@pytest.mark.parametrize("options", [{"columns": "id"}, {"footer": 1}])
def test_a_cell_that_is_left_out_draws_no_warning(read_x, cell, options):
    assert read_x([1, 7, cell], **options)[1] == []


def test_only_errors_that_are_read_and_not_declared_are_counted(read_x):
    cells = [1, "#N/A", "#REF!", "#REF!"]
    values, [warning] = read_x(cells, columns="x", missing="#N/A", footer=1)
    assert values == [1, None, None]
    assert warning.startswith("1 cell with an error")


def test_a_merged_cell_is_told_only_if_a_column_of_it_is_read(tmp_path):
    rows = [["g", "x", "y"], ["p", 4], ["q", 5, 6]]
    path = write_sheet(tmp_path / "a.xlsx", rows, merged=["B2:C2"])
    assert rows_of(stb.read(path, columns="g")) == [["p"], ["q"]]
    with pytest.warns(stb.StbWarning, match="A merged number, as in row 2"):
        stb.read(path, columns="y")


@pytest.mark.parametrize(
    ("value", "merged", "expected", "warnings"),
    [
        ("p", None, "p", 0),
        ("p", "once", None, 0),
        (7, "repeat", 7, 0),
        (7, None, None, 1),
    ],
)
def test_a_merged_cell_that_begins_above_the_range(
    tmp_path, value, merged, expected, warnings
):
    rows = [["n", "x"], [2, value], [3], [4], [5, value]]
    path = write_sheet(tmp_path / "a.xlsx", rows, merged=["B2:B4"])
    with warnings_of() as said:
        frame = stb.read(path, cells="A3:B5", header=0, merged=merged)
    assert columns_of(frame)["v2"] == [expected, expected, value]
    assert ["A merged number" in warning for warning in said] == [True] * warnings


def test_a_merged_cell_fills_only_the_range(tmp_path):
    path = write_sheet(tmp_path / "a.xlsx", [[2, "p"], [3], [4]], merged=["B1:D3"])
    assert rows_of(stb.read(path, cells="A2:B3", header=0)) == [[3, "p"], [4, "p"]]
    assert rows_of(stb.read(path, cells="A2:A3", header=0)) == [[3], [4]]


@pytest.mark.parametrize(
    ("days", "number_format", "hours"),
    [
        ([0.001, 0.01], "mm:ss", [0.024, 0.24]),
        ([1.25, 366], "h:mm", [30, 8784]),
        ([-0.25, -400], "h:mm", [-6, -9600]),
        ([0.25, 0.5, 1], "[$-409]h:mm AM/PM;@", [6, 12, 24]),
        ([0.25, 400], '[HH]" days"', [6, 9600]),
    ],
)
def test_a_clock_that_shows_no_time_of_day(read_x, days, number_format, hours):
    assert read_x(days, number_format) == ([timedelta(hours=h) for h in hours], [])


def test_times_of_day_are_text(read_x):
    assert read_x([0, 0.75], "h:mm") == (["00:00:00", "18:00:00"], [])


@pytest.mark.parametrize("number_format", ["h:mm", "mm:ss", "mmm"])
def test_a_format_may_hide_a_date(read_x, number_format):
    moments = [datetime(1901, 1, 1), datetime(2020, 2, 29, 6)]
    assert read_x([367, 43890.25], number_format) == (moments, [])


@pytest.mark.parametrize(
    "number_format", ["0*s", "0_m", r"0\h", '0" a;d"', "[Red]0", "0;d", r'0\"" d"']
)
def test_a_letter_in_a_format_need_not_show_a_date(read_x, number_format):
    assert read_x([1234, 7], number_format) == ([1234, 7], [])


def test_numbers_beyond_the_calendar_stay_numbers(read_x):
    numbers = [20200101, 2958466]  # the second would be 1 January 10000
    values, [warning] = read_x(numbers, "yyyy-mm-dd")
    assert values == numbers
    assert warning.startswith("'x' has the format of a date")
    assert warning.endswith("such as 20200101. They were read as numbers.")


def test_a_number_beyond_the_calendar_is_missing_among_dates(read_x):
    dates = [datetime(2020, 2, 29), None]
    values, [warning] = read_x([43890, 99999999], "yyyy-mm-dd")
    assert values == dates
    assert warning.endswith("such as 99999999 in row 3, became missing.")
    assert read_x([43890, 99999999], "yyyy-mm-dd", missing="99999999") == (dates, [])


@pytest.mark.parametrize(
    ("days", "number_format", "expected"),
    [
        (
            [43890, -99, 9999, 0],
            "yyyy-mm-dd",
            [datetime(2020, 2, 29), None, None, None],
        ),
        ([1.5, -99, 9999, 0], "[h]:mm", [timedelta(1.5), None, None, timedelta(0)]),
        ([0.75, -99, 9999, 0], "h:mm", ["18:00:00", None, None, "00:00:00"]),
    ],
)
def test_codes_are_missing_under_the_format_of_a_date(
    read_x, days, number_format, expected
):
    assert read_x(days, number_format, missing=["-99.0", "9999", "0"]) == (expected, [])


def test_a_code_that_may_be_a_real_date_is_told(read_x):
    values, [warning] = read_x([10959, 9999], "yyyy-mm-dd", missing="9999")
    assert values == [datetime(1930, 1, 1), None]
    assert warning.startswith("In 'x', the date 1927-05-17 became missing, as in row 3")


def test_a_negative_date_is_told(read_x):
    values, [warning] = read_x([43890, -99], "yyyy-mm-dd")
    assert values[1] == datetime(1899, 9, 22)
    assert "such as -99 in row 3, for which Excel shows no date" in warning


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_id_has_the_digits_of_the_file(read_x, sign):
    values, [warning] = read_x([sign * 1.23456789012345e17, 7])
    assert values == [sign * 123456789012345000, 7]
    assert "123456789012345000, which a spreadsheet has probably rounded" in warning


def test_an_id_beyond_64_bits_is_told_and_stays_a_float(read_x):
    values, [warning] = read_x([2.0**63, 4])
    assert values == [2.0**63, 4]
    assert "over 15 digits" in warning


@pytest.mark.parametrize(
    "numbers", [[10**15 - 10, 7], [1e17, 2.5], [10**15, 10**15 + 1], [6.02e23, 7]]
)
def test_numbers_that_are_no_rounded_ids(read_x, numbers):
    assert read_x(numbers) == (numbers, [])


@pytest.mark.parametrize(
    ("base", "position", "text"),
    [
        ("12", "superscript", "12¹"),
        ("$12", "subscript", "$12₁"),
        ("m", "subscript", "m1"),
    ],
)
def test_a_raised_digit_does_not_join_a_number(read_x, base, position, text):
    cell = CellRichText(base, TextBlock(InlineFont(vertAlign=position), "1"))
    values, [warning] = read_x([cell, 4, 5, 7])
    assert values == [text, "4", "5", "7"]
    assert f"holds {text!r}, and so was read as text" in warning
