"""A format that does not yet, or no longer, say what a column's numbers count."""

import pandas as pd
import pytest

import pandas_stb as stb

DAY, MONTH = 21929, 720  # 15 January 2020
TIME = DAY * 86_400_000


def formatted(number, display):
    return pd.DataFrame({"x": [float(number)]}).stb.format("x", display)


@pytest.mark.parametrize(
    ("number", "display", "value", "expected"),
    [
        (TIME + 36e6, "%td", "dofc(x)", DAY),
        (DAY, "%tm", "mofd(x)", MONTH),
        (400, "%tm", "mofd(x)", 13),
        (MONTH, "%td", "dofm(x)", DAY - 14),
        (DAY, "%tc", "cofd(x)", TIME),
        (DAY, "%tq", "qofd(x)", 240),
        (MONTH, "%tq", "qofd(dofm(x))", 240),
        (TIME, "%tm", "mofd(dofc(x))", MONTH),
        (DAY, "%tm", "ym(year(x), month(x))", MONTH),
        (MONTH + 3, "%tm", "ym(year(x), 1)", MONTH),
    ],
)
def test_a_conversion_into_the_formats_unit(number, display, value, expected):
    frame = formatted(number, display).stb.replace("x", value)
    assert (frame["x"][0], frame.attrs["formats"]["x"]) == (expected, display)


@pytest.mark.parametrize("value", ["year(x)", "year(x + 1)"])
def test_implausible_dates_are_read_as_the_function_expects(value):
    with pytest.warns(stb.StbWarning, match="look like days"):
        assert formatted(DAY, "%tm").stb.generate("y", value)["y"][0] == 2020


@pytest.mark.parametrize(
    ("old", "number", "new", "shown"),
    [("%td", MONTH, "%tm", "2020-01-01"), ("%tc", DAY, "%td", "2020-01-15")],
)
def test_real_dates_keep_numbers_meant_for_the_new_format(old, number, new, shown):
    frame = pd.DataFrame({"x": pd.to_datetime(["2001-01-01"])}).stb.format("x", old)
    with pytest.warns(stb.StbWarning, match="numbers were kept"):
        frame = frame.stb.replace("x", str(number)).stb.format("x", new)
    assert frame["x"][0] == pd.Timestamp(shown)


def test_other_real_dates_stay_under_a_new_format():
    frame = pd.DataFrame({"x": pd.to_datetime(["1961-12-21", "1990-01-01"])})
    assert frame.stb.format("x", "%tm")["x"].equals(frame["x"])


@pytest.mark.parametrize(
    ("display", "value", "stays"),
    [
        ("%td", "x - x[1]", False),
        ("%td", "floor((x - td(1jan2000)) / 7) + 1", False),
        ("%tm", "x - x[1]", False),
        ("%td", "year(x)", False),
        ("%td", "dow(x)", False),
        ("%td", "x > 5", False),
        ("%td", "x - dow(x)", True),
        ("%tm", "(year(td(1jan2020)) - 1960) * 12", True),
        ("%tcHH:MM", "x - x[1]", True),
    ],
)
def test_what_is_no_date_ends_the_format(display, value, stays):
    frame = formatted(DAY, display).stb.replace("x", value)
    assert frame.attrs.get("formats", {}) == ({"x": display} if stays else {})


def test_the_format_stays_while_dates_are_left():
    frame = pd.DataFrame({"x": [DAY, DAY]}).stb.format("x", "%td")
    assert frame.stb("replace x = x - x in 1").attrs["formats"] == {"x": "%td"}
