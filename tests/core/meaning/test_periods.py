"""pandas' periods that Stata's numbers do not count one by one."""

import pandas as pd
import pytest

import pandas_stb as stb

FREQUENCIES = ["W", "Y-JUN", "Q-MAR", "h", "2M"]


def periods(frequency):
    column = pd.period_range("2018-12-17", periods=4, freq=frequency)
    return pd.DataFrame({"p": column, "y": [1.0, 3, 2, 5]})


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_one_more_is_the_next_period(frequency):
    frame = periods(frequency)
    assert frame.stb.replace("p", "p + 1")["p"].equals(frame["p"] + 1)


@pytest.mark.parametrize("frequency", ["W", "h"])
def test_gaps_are_filled_in_turn(frequency):
    frame = periods(frequency)
    emptied = frame.stb("replace p = . in 2/4")
    assert emptied.stb("replace p = p[_n-1] + 1 if mi(p)")["p"].equals(frame["p"])


@pytest.mark.parametrize(
    ("frequency", "value", "expected"),
    [
        ("W", "p == p[_n-1]", [0, 0, 0, 0]),
        ("W", "p == p[_n-1] + 1", [0, 1, 1, 1]),
        ("W", "p - p[1]", [0, 1, 2, 3]),
        ("W", "max(p, p[3]) == p", [0, 0, 1, 1]),
        ("2M", "p - p[1]", [0, 62, 121, 182]),
        ("h", "hh(p + 1)", [1, 2, 3, 4]),
        ("h", "hours(p - p[1])", [0, 1, 2, 3]),
    ],
)
def test_periods_meet_as_periods(frequency, value, expected):
    assert periods(frequency).stb.generate("z", value)["z"].to_list() == expected


@pytest.mark.parametrize("line", ["gen z = p", "count if p == 2021", "regress y p"])
@pytest.mark.parametrize(
    ("frequency", "message"), [("W", "weeks"), ("Y-JUN", "fiscal")]
)
def test_numbers_that_mislead_warn(line, frequency, message):
    with pytest.warns(stb.StbWarning, match=f"'p' has .*{message}"):
        periods(frequency).stb(line)


def test_weeks_within_a_year_have_their_numbers():
    assert periods("W")[:2].stb.generate("z", "p")["z"].to_list() == [3066, 3067]


def test_the_last_fiscal_year_shows_as_itself():
    frame = periods("Y-JUN")
    assert frame.stb.egen("z", "max", "p")["z"][0] == frame["p"][3]
