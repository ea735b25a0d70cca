from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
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

FRAME = pd.DataFrame({"g": [1, 1, 2], "x": np.float32([0, 0, 0])})
TYPED = pd.DataFrame(
    {
        "n": np.int8([1, 2]),
        "b": [True, False],
        "c": pd.Categorical(["z", "a"], ["z", "a"]),
    }
)


def test_by_counts_within_groups():
    assert FRAME.stb.replace("x", "_n", by="g")["x"].to_list() == [1, 2, 1]


@pytest.mark.parametrize(
    ("widen", "tenth"), [(True, 0.1), (False, float(np.float32(0.1)))]
)
def test_a_float32_rounds_unless_it_is_widened(widen, tenth):
    assert FRAME.stb.replace("x", "0.1", widen=widen)["x"].to_list() == [tenth] * 3


def test_a_seed_gives_numpys_numbers():
    drawn = FRAME.stb.replace("x", "runiform()", seed=7)["x"]
    close(drawn, np.random.default_rng(7).random(3))


@pytest.mark.parametrize("line", ["replace n = 5 in 1", "replace b = 1"])
def test_a_type_that_holds_the_values_is_kept(line):
    assert TYPED.stb(line).dtypes.equals(TYPED.dtypes)


def test_a_new_category_comes_after_the_others():
    assert list(TYPED.stb('replace c = "k" in 2')["c"].cat.categories) == [
        "z",
        "a",
        "k",
    ]


def test_a_small_integer_does_not_overflow():
    assert TYPED.stb("replace n = n * 100")["n"].to_list() == [100, 200]


def test_values_are_taken_in_the_selected_rows():
    close(TYPED.stb.replace("n", [0.5, 9], where="b")["n"], [0.5, 2])


def test_a_number_cannot_replace_text():
    assert_refused(pd.DataFrame({"s": ["a"]}), "replace s = 1", "'s' holds text", 109)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_agree_with_a_loop_that_carries_values_down(seed):
    frame = random_frame(seed)
    rows = records(frame)
    for group in groups_of(rows, "g"):
        for before, row in pairwise(group):
            if row["x"] is None and before["x"] is not None:
                row["x"] = before["x"] + row["w"]
    assert (
        records(frame.stb.replace("x", "x[_n-1] + w", by="g", where="x.isna()")) == rows
    )


def test_a_line_keeps_a_float_a_float():
    assert FRAME.stb("replace x = 0.1")["x"].dtype == np.float32


def test_a_line_does_not_round_a_double():
    assert pd.DataFrame({"x": [0.5]}).stb("replace x = 0.1")["x"].to_list() == [0.1]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [("c", [3, None], "'c' holds text"), ("n", ["a", None], "'n' holds no text")],
)
def test_values_of_another_kind_are_refused(name, values, message):
    with pytest.raises(stb.StbError, match=message):
        TYPED.stb.replace(name, values)


def test_none_makes_text_missing():
    assert listed(TYPED.stb.replace("c", None, where="b")["c"]) == [None, "a"]


@pytest.mark.parametrize("line", ["replace byte x = 1", "replace x:yesno = 1"])
def test_a_type_or_labels_are_refused(line):
    assert_refused(FRAME, line, "no type or labels")


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "replace x = 3": "Changed 3 values of 'x'.",
        "replace x = 12 / (x - 3)": "Changed 4 values of 'x', 2 of them to missing.",
        "replace x = 10 in 5": "",
    }.items(),
)
def test_the_log_counts_the_real_changes(line, log):
    assert said(pd.DataFrame({"x": [1, 3, np.nan, 3, 10]}), line) == log


@pytest.mark.parametrize(
    "dtype", ["int8", "Int8", "UInt8", "Int32", "UInt64", "boolean", "int8[pyarrow]"]
)
@pytest.mark.parametrize("value", [300.5, -1.5, 1e10 + 0.5, -300, 1e30])
def test_a_type_that_cannot_hold_the_value_is_widened(dtype, value):
    frame = pd.DataFrame({"x": pd.Series([1, 0]).astype(dtype)})
    assert frame.stb(f"replace x = {value} in 2")["x"].to_list() == [1, value]
    assert frame.stb.recode("x", {0: value})["x"].to_list() == [1, value]


@pytest.mark.parametrize(
    ("first", "value"), [(2**60, 0.5), (2**63, -4), (2**63 + 1, 4)]
)
def test_long_integers_take_a_value_beyond_their_type(first, value):
    frame = pd.DataFrame({"x": [first, 7]})
    changed = frame.stb.replace("x", float(value), where=[False, True])
    assert changed["x"].to_list() == [first, value]


def test_without_widen_only_float32_is_rounded():
    frame = pd.DataFrame({"whole": [3], "single": np.float32([3])})
    for name in frame:
        frame = frame.stb.replace(name, 0.1, widen=False)
    assert frame.to_dict("list") == {"whole": [0.1], "single": [float(np.float32(0.1))]}


def test_a_whole_number_among_booleans_gives_integers():
    replaced = pd.DataFrame({"x": [True, False]}).stb("replace x = 5 in 2")["x"]
    assert (replaced.to_list(), replaced.dtype.kind) == ([1, 5], "i")
