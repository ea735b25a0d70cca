"""The note on rows that `if` selects only because a missing value counts as large."""

from math import nan

import pandas as pd
import pytest

import pandas_stb as stb
from references.scripts import notes


def frame():
    return pd.DataFrame(
        {
            "x": [1, 5, nan, nan, nan, 5, nan],
            "y": [1, 0, 0, 7, 7, nan, nan],
            "s": ["a", "b", "a", None, "b", "a", "a"],
        }
    )


@pytest.mark.parametrize(
    ("condition", "rows"),
    {
        "x > 3": "4 rows",
        "3 < x": "4 rows",
        "x != 1": "4 rows",
        "x": "4 rows",
        "x + 1 > 3": "4 rows",
        "!(x < 3)": "4 rows",
        "(x > 3) + 1 == 2": "4 rows",
        "cond(x > 3, 1, 0)": "4 rows",
        "x[_n-1] > 3": "4 rows",
        "x > y": "3 rows",
        "x > 3 & y > 3": "4 rows",
        "x > 3 & y == 7": "2 rows",
        "x > 3 | y == 7": "2 rows",
        "x > 3 | y < 3": "3 rows",
        "!(x < 3 & y == 7)": "3 rows",
        's != "a"': "1 row",
    }.items(),
)
def test_the_rows_in_doubt_are_counted(condition, rows):
    (note,) = notes(f"count if {condition}", frame())
    assert note.startswith(f"'if' let in {rows} with missing values")


@pytest.mark.parametrize(
    "condition",
    [
        "x < 3",
        "x == .",
        "x >= .",
        's == ""',
        "x > 3 & x < .",
        "x > 3 & !missing(x)",
        "x > 3 | _n > 0",
        "missing(x > 3, x)",
        "!inrange(x, 0, 3)",
        "_n > 0 & (x > 3 | missing(x))",
    ],
)
def test_a_condition_that_is_sure_draws_no_note(condition):
    assert notes(f"count if {condition}", frame()) == []


def test_two_letters_taken_as_equal_warn_among_known_values():
    answers = pd.DataFrame({"a": [1, 8], "b": [1, 9]})
    answers = answers.stb.mvdecode("a b", mv={8: ".a", 9: ".b"})
    with pytest.warns(stb.StbWarning, match="with different letters"):
        assert answers.stb.generate("y", "a == b")["y"].to_list() == [1, 1]


def test_a_letter_beside_a_known_value_draws_no_warning():
    answers = pd.DataFrame({"a": [1, 8], "b": [1, 2]}).stb.mvdecode("a", mv={8: ".a"})
    assert answers.stb.generate("y", "a == b")["y"].to_list() == [1, 0]
