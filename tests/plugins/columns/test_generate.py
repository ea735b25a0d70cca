from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from examples import assert_spelled_alike
from references.frames import (
    SEEDS,
    assert_refused,
    groups_of,
    listed,
    random_frame,
    records,
    said,
)
from support import close

FRAME = pd.DataFrame({"a": [0, 1], "b": [2, 3], "c": [4, 5]})
GAPPY = pd.DataFrame(
    {
        "x": [1, 3, np.nan, 3, 10],
        "g": [1, 1, 1, np.nan, np.nan],
        "s": ["b", "a", None, "B", "a"],
    }
)


@pytest.mark.parametrize(("side", "order"), [("before", "aybc"), ("after", "abyc")])
def test_the_column_goes_beside_another(side, order):
    assert list(FRAME.stb.generate("y", "a", **{side: "b"})) == list(order)


def test_labels_are_attached():
    labelled = FRAME.stb.generate("y", "a", labels={0: "No", 1: "Yes"})
    assert labelled.attrs["value_labels"] == {"y": {0: "No", 1: "Yes"}}


def test_a_seed_gives_numpys_numbers():
    drawn = FRAME.stb.generate("y", "runiform()", seed=7)["y"]
    close(drawn, np.random.default_rng(7).random(2))


@pytest.mark.parametrize(
    ("line", "expected"),
    {
        "gen byte y = x * 30.5": [30, 91, None, 91, None],
        "gen str1 y = s + s if x < 4": ["b", "a", None, "B", None],
        "by g: gen y = sum(x) if _n > 1": [None, 3, 3, None, 10],
    }.items(),
)
@pytest.mark.filterwarnings("ignore:Stored as|.* did not fit")
def test_lines(line, expected):
    assert listed(GAPPY.stb(line)["y"]) == expected


def test_a_line_stores_floats():
    assert FRAME.stb("gen y = b / 10")["y"].dtype == np.float32


def test_a_method_stores_doubles():
    assert FRAME.stb.generate("y", "_n")["y"].dtype == float


def test_abbreviations():
    assert_spelled_alike("g|enerate new = x")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_agree_with_a_loop_over_each_group(seed):
    frame = random_frame(seed)
    expected = [None] * len(frame)
    for group in groups_of(records(frame), "g"):
        for before, row in pairwise(group):
            if row["w"] > 1 and before["x"] is not None:
                expected[row["row"]] = before["x"] * row["w"] + len(group)
    made = frame.stb.generate("new", "x[_n-1] * w + _N", by="g", where="w > 1")
    assert listed(made["new"]) == expected


def test_a_type_on_the_line_wins_over_float():
    assert FRAME.stb("generate double y = 0.1")["y"].to_list() == [0.1, 0.1]


def test_a_seed_leaves_values_that_are_no_expression():
    assert FRAME.stb.generate("y", [7, 5], seed=1)["y"].to_list() == [7, 5]


def test_a_name_that_is_taken_is_refused():
    assert_refused(FRAME, "generate a = 1", "'a' exists already", 110)


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "generate y = g in 1": "Added 'y', with 4 missing values.",
        "generate y = 7": "Added 'y'.",
    }.items(),
)
def test_the_log_counts_the_missing_values(line, log):
    assert said(GAPPY, line) == log
