"""A number's text, by default and under ``digits=``."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.report import cell, count, fixed, number, percent, rounded
from references.reports import report


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-0.0, "0"),
        (300, "300"),
        (78.65, "78.65"),
        (3.14159265, "3.141593"),
        (-31.4159265, "-31.41593"),
        (0.314159265, "0.3141593"),
        (0.0314159265, "0.0314159"),
        (-0.00012345, "-0.0001234"),
        (0.0000314159, "3.142e-05"),
        (99999.9999, "100000"),
        (1234567.8, "1234568"),
        (314159265.4, "314159265"),
        (3141592653.0, "3.142e+09"),
        (np.inf, "inf"),
        (-np.inf, "-inf"),
        (np.nan, "."),
    ],
)
def test_a_number_has_seven_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (5295.544333, 9, "5295.54433"),
        (0.00000314159, 9, "0.000003142"),
        (0.00000031415926, 9, "3.14159e-07"),
        (26.0345678, 5, "26.035"),
        (0.00314159, 5, "0.00314"),
        (0.000314159, 5, "3.14e-04"),
        (3141592.6, 5, "3141593"),
        (31415926.5, 5, "3.14e+07"),
    ],
)
def test_a_number_with_other_digits(value, digits, text):
    assert number(value, digits) == text


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (21.457, 2, "21.46"),
        (0.5, 4, "0.5000"),
        (-0.00004, 4, "0.0000"),
        (-7.6, 0, "-8"),
        (999999999.25, 2, "999999999.25"),
        (-3141592653.0, 2, "-3.14e+09"),
        (np.nan, 2, "."),
        (np.inf, 2, "inf"),
    ],
)
def test_fixed_decimals(value, decimals, text):
    assert fixed(value, decimals) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-1.23456, "(-1.235)"),
        (0.0006, "(0.001)"),
        (0.00042, "(4.2e-04)"),
        (-0.00042, "(-4.2e-04)"),
        (0, "(0.000)"),
        (1000, "(1000.000)"),
        (np.nan, "(.)"),
    ],
)
def test_a_rounded_estimate_never_shows_only_zeros(value, text):
    assert rounded(value, 3, "({})") == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(7, "7"), (1234567.0, "1,234,567"), (12.3456, "12.35"), (np.nan, ".")],
)
def test_counts_and_degrees_of_freedom(value, text):
    assert count(value) == text


@pytest.mark.parametrize(
    ("proportion", "text"), [(0.95, "95%"), (0.995, "99.5%"), (1 - 0.9, "10%")]
)
def test_a_level_as_a_percentage(proportion, text):
    assert percent(proportion) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567, "1234567"),
        (np.int8(-5), "-5"),
        (123456789012345678, "123456789012345678"),
        (2.0, "2"),
        (np.float32(0.1), "0.1"),
        (2 / 3, "0.6666667"),
        (True, "True"),
        ("007", "007"),
        ((1, 2), "(1, 2)"),
        (None, "."),
        (pd.NA, "."),
        (pd.NaT, "."),
        (np.nan, "."),
    ],
)
def test_a_cell_of_any_type(value, text):
    assert cell(value) == text


@pytest.mark.parametrize(
    ("formatted", "text"),
    [
        (lambda: number(3.14159265), "3.14"),
        (lambda: number(300), "300.00"),
        (lambda: number(0.00064), "6.4e-04"),
        (lambda: fixed(0.01234, 4), "0.01"),
        (lambda: fixed(1234.56, 0), "1235"),
        (lambda: rounded(2.71828, 4, "({})"), "(2.72)"),
        (lambda: count(1495), "1,495"),
        (lambda: cell(12), "12"),
        (lambda: cell(12.0), "12"),
        (lambda: cell(12.5), "12.50"),
    ],
)
def test_digits_set_the_decimals_of_all_but_counts(formatted, text):
    assert report(formatted).to_text(digits=2) == text


@pytest.mark.parametrize(("digits", "text"), [(0, "3"), (1, "3.1"), (9, "3.141592654")])
@pytest.mark.parametrize("method", ["to_text", "to_markdown", "to_html", "to_latex"])
def test_every_format_heeds_digits(method, digits, text):
    result = report(lambda: f"is {number(np.pi)} here")
    assert f"is {text} here" in getattr(result, method)(digits=digits)


def test_digits_reach_joined_numbers():
    result = report(lambda: " to ".join(map(number, (np.e, np.pi))))
    assert result.to_text(digits=1) == "2.7 to 3.1"


def test_a_wide_table_is_broken_by_the_width_of_its_rounded_numbers():
    values = np.random.default_rng(0).random((20, 10))
    result = pd.DataFrame(values, columns=list("abcdefghij")).stb.correlate()
    panels = [result.to_html(digits=digits).count("<table") for digits in (1, 8)]
    assert panels == [1, 2]


def test_digits_pass_through_a_to_text_that_does_not_take_them():
    class Signed(stb.Result):
        def to_text(self, tablefmt="simple"):
            return super().to_text(tablefmt) + " Signed."

    text = Signed(stored={"pi": np.pi}).to_markdown(digits=2)
    assert "3.14 " in text
    assert text.endswith("Signed.")


def test_digits_last_for_one_report():
    result = report(lambda: number(np.pi))
    result.to_text(digits=2)
    assert result.to_text() == "3.141593"


@pytest.mark.parametrize("digits", [-1, 16, 1.5])
def test_impossible_digits_are_refused(digits):
    with pytest.raises(
        stb.StbError, match="digits must be a whole number from 0 to 15"
    ):
        report("text").to_text(digits=digits)


@pytest.mark.parametrize(
    ("value", "text"), [(0.001, "1.00e-03"), (-0.001, "-1.00e-03"), (0.01, "0.01")]
)
def test_two_digits_do_not_print_a_small_number_as_zero(value, text):
    assert number(value, 2) == text


def test_a_count_of_zero_has_no_sign():
    assert count(-0.0) == "0"
