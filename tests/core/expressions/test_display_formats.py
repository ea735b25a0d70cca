"""Display formats, after [D] format and [D] Datetime display formats."""

from math import nan

import pytest

import pandas_stb as stb
from pandas_stb.expressions import Expression, formatted
from references.date_functions import (
    DAY,
    HALF,
    MONTH,
    QUARTER,
    WEEK,
    days,
    milliseconds,
)

MORNING = milliseconds(2003, 2, 4, 7, 8, 9, 62_000)  # a Tuesday
EVENING = milliseconds(1987, 11, 29, 19, 45, 56, 789_000)  # a Sunday


@pytest.mark.parametrize(
    ("display", "value", "text"),
    [
        ("%9.2f", 5.139, "     5.14"),
        ("%9.2f", -0.5, "    -0.50"),
        ("%9.0f", 1234.6, "     1235"),
        ("%9.2f", -0.002, "    -0.00"),  # as in the t column of Stata's tables
        ("%9.0f", -0.2, "       -0"),
        ("%-9.2f", 5.139, "5.14     "),
        ("%09.2f", 5.139, "000005.14"),
        ("%05.0f", -7, "-0007"),
        ("%12.2fc", 1234567.891, "1,234,567.89"),
        ("%9,2f", 5.139, "     5,14"),
        ("%8,1fc", 1234.5, " 1.234,5"),
        ("%9.2f", 1.234e40, " 1.23e+40"),
        ("%9.2f", nan, "        ."),
    ],
)
def test_fixed(display, value, text):
    assert formatted(value, display) == text


@pytest.mark.parametrize(
    ("display", "value", "text"),
    [
        ("%10.3e", 5139.4, " 5.139e+03"),
        ("%10.1e", -0.00514, "  -5.1e-03"),
        ("%10.0e", 5139.4, " 5.139e+03"),
        ("%6.0e", 5139.4, " 5e+03"),
    ],
)
def test_exponential(display, value, text):
    assert formatted(value, display) == text


@pytest.mark.parametrize(
    ("display", "value", "text"),
    [
        ("%9.0g", 0, "        0"),
        ("%9.0g", 100, "      100"),
        ("%9.0g", 2.5, "      2.5"),
        ("%9.0g", 2**0.5, " 1.414214"),
        ("%9.0g", 1000 / 3, " 333.3333"),
        ("%9.0g", 1 / 3, " .3333333"),
        ("%9.0g", 1 / 300, " .0033333"),
        ("%10.0g", -1 / 3, "-.33333333"),
        ("%9.0g", 1234560, "  1234560"),
        ("%9.0g", 12345678, " 1.23e+07"),
        ("%9.0g", 0.00002, "   .00002"),
        ("%9.0g", 0.000002, " 2.00e-06"),
        ("%6.0g", 123456, "1.2e+05"),
        ("%18.0g", 1 / 3, " .3333333333333333"),
        ("%20.0g", 0.1, "                  .1"),
        ("%24.0g", 1.5e30, "   1.500000000000000e+30"),
        ("%9.3g", 3.14159, "     3.14"),
        ("%9.3g", 0.0314159, "    .0314"),
        ("%9.3g", 31415.9, "    31416"),
        ("%9.3g", -1234.5678, "    -1235"),
        ("%9.2g", 155, "      155"),
        ("%9.3g", 99.96, "      100"),
        ("%12.3gc", 1234567.8, "   1,234,568"),
        # The next two are from a published record of Stata 19.5's output.
        ("%9.3g", 123456.789, "   123457"),
        ("%9.2g", 1234567890, "  1.2e+09"),
        ("%6.9g", 3.14159, " 3.142"),
        ("%12.0gc", 1234567, "   1,234,567"),
        ("%9.0gc", 1000 / 3, " 333.3333"),
        ("%9.0gc", 10_000 / 3, " 3,333.33"),
        ("%9.0gc", 1234567, "  1234567"),
        ("%9.0gc", 12345678, " 1.23e+07"),
        # The next three are Stata's, from Statalist of 4 and 7 April 2003.
        ("%12.0gc", 12345678, "  12,345,678"),
        ("%12.0gc", 123456789, "   123456789"),
        ("%11.0gc", 23667902, "   23667902"),
        ("%12,0gc", -123456789.5, "-123456789,5"),
        ("%23.0gc", 1234567890123456, "  1,234,567,890,123,456"),
        ("%9,0g", 2.5, "      2,5"),
    ],
)
def test_general(display, value, text):
    assert formatted(value, display) == text


@pytest.mark.parametrize(
    ("display", "text"),
    [("%6s", "    ab"), ("%-6s", "ab    "), ("%~6s", "  ab  "), ("%1s", "ab")],
)
def test_text(display, text):
    assert formatted("ab", display) == text


def test_a_missing_value_keeps_its_letter():
    assert formatted(Expression(".c").scalar(), "%4.1f") == "  .c"


@pytest.mark.parametrize(
    ("display", "value", "text"),
    [
        ("%tc", EVENING, "29nov1987 19:45:56"),
        ("%tC", EVENING + 13_000, "29nov1987 19:45:56"),  # after 13 leap seconds
        ("%td", DAY, "19aug2021"),
        ("%-td", -1, "31dec1959"),
        ("%d", DAY, "19aug2021"),
        ("%tw", WEEK, "2021w33"),
        ("%tm", MONTH, "2021m8"),
        ("%tq", QUARTER, "2021q3"),
        ("%th", HALF, "2021h2"),
        ("%ty", 2021, "2021"),
        ("%td", nan, "."),
        ("%td", 12345678, "12345678"),
        ("%tdCCYY-NN-DD", DAY, "2021-08-19"),
        ("%tdMonth_dd,_CCYY", DAY, "August 19, 2021"),
        ("%tcCCYY.NN.DD!THH:MM", EVENING, "1987.11.29T19:45"),
        ("%tcHH:MM:SS.sss", EVENING, "19:45:56.789"),
        ("%tchh:MM+am", milliseconds(2021, 8, 19, 12, 5), "12:05pm"),
        ("%tchh:MM+am", milliseconds(2021, 8, 19, 0, 5), "12:05am"),
    ],
)
def test_date(display, value, text):
    assert formatted(value, display) == text


@pytest.mark.parametrize(
    ("code", "morning", "evening"),
    [
        ("CC", "20", "19"),
        ("cc", "20", "19"),
        ("YY", "03", "87"),
        ("yy", "3", "87"),
        ("JJJ", "035", "333"),
        ("jjj", "35", "333"),
        ("Month", "February", "November"),
        ("month", "february", "november"),
        ("Mon", "Feb", "Nov"),
        ("mon", "feb", "nov"),
        ("NN", "02", "11"),
        ("nn", "2", "11"),
        ("DD", "04", "29"),
        ("dd", "4", "29"),
        ("Dayname", "Tuesday", "Sunday"),
        ("Day", "Tue", "Sun"),
        ("day", "tue", "sun"),
        ("Da", "Tu", "Su"),
        ("da", "tu", "su"),
        ("DAYNAME", "  Tuesday", "   Sunday"),
        ("h", "1", "2"),
        ("q", "1", "4"),
        ("WW", "05", "48"),
        ("ww", "5", "48"),
        ("HH", "07", "19"),
        ("hH", "7", "19"),
        ("Hh", "07", "07"),
        ("hh", "7", "7"),
        ("MM", "08", "45"),
        ("mm", "8", "45"),
        ("SS", "09", "56"),
        ("ss", "9", "56"),
        (".s", ".0", ".7"),
        (".ss", ".06", ".78"),
        (".sss", ".062", ".789"),
        ("am", "am", "pm"),
        ("AM", "AM", "PM"),
        ("a.m.", "a.m.", "p.m."),
        ("A.M.", "A.M.", "P.M."),
    ],
)
def test_code_for_a_part_of_a_date(code, morning, evening):
    texts = [formatted(moment, f"%tc{code}") for moment in (MORNING, EVENING)]
    assert texts == [morning, evening]


@pytest.mark.parametrize(
    ("day", "text"),
    [
        ((2020, 1, 7), "1 1 1"),
        ((2020, 1, 8), "2 1 1"),
        ((2020, 3, 31), "13 1 1"),
        ((2020, 4, 1), "14 2 1"),
        ((2020, 6, 30), "26 2 1"),
        ((2020, 7, 1), "27 3 2"),
        ((2020, 12, 31), "52 4 2"),
    ],
    ids=str,
)
def test_where_weeks_quarters_and_halves_end(day, text):
    assert formatted(days(*day), "%tdww_q_h") == text


@pytest.mark.parametrize("display", ["9.2f", "%9.2", "%9.2x", "%f", "%tz", ""])
def test_what_is_no_format_is_refused(display):
    with pytest.raises(stb.StbError, match="is not a display format"):
        formatted(1, display)


@pytest.mark.parametrize(
    ("display", "value"), [("%9s", 1), ("%9.2f", "a"), ("%td", "a")]
)
def test_a_format_of_the_other_kind_is_refused(display, value):
    with pytest.raises(stb.StbError, match="does not fit"):
        formatted(value, display)


@pytest.mark.parametrize(
    ("display", "text"),
    [
        ("%dD/N/Y", "04/02/03"),
        ("%dd/n/y", "4/2/3"),
        ("%tdD_m_Y", "04 Feb 03"),
        ("%dM_d,_CY", "February 4, 2003"),
        ("%dDlCY", "04feb2003"),
        ("%dL_cY", "february 2003"),
        ("%dCYND", "20030204"),
        ("%dJ_j", "035 35"),
        ("%dW_w", "05 5"),
        ("%tdd_m_CCYY", "4 Feb 2003"),
        ("%d!D!a!y_D", "Day 04"),
    ],
)
def test_old_date_codes(display, text):
    assert formatted(days(2003, 2, 4), display) == text


def test_a_letter_that_is_no_code_is_written_with_a_warning():
    with pytest.warns(stb.StbWarning, match="no codes.*: 'T'.*write !T"):
        assert formatted(EVENING, "%tcCCYY-NN-DDTHH") == "1987-11-29T19"
