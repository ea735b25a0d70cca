from itertools import product

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import (
    SEEDS,
    assert_refused,
    body,
    listed,
    random_frame,
    records,
    said,
)
from support import close


def test_only_the_selected_rows_become_missing():
    frame = pd.DataFrame({"x": [9, 9, 1], "wave": [1, 2, 2]})
    close(frame.stb.mvdecode("x", mv=9, where="wave == 2")["x"], [9, np.nan, 1])


def test_codes_are_kept_apart_by_their_letters():
    frame = pd.DataFrame({"x": [1, 3, np.nan, 3, 10]})
    marked = frame.stb("mvdecode x, mv(1 = .a \\ 3 = .b)\ngen y = x == .b")
    assert marked["y"].to_list() == [0, 1, 0, 1, 0]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_agree_with_a_loop(seed):
    frame = random_frame(seed)
    rows = records(frame)
    for row, name in product(rows, "xyw"):
        if row[name] in (-1.5, 3) and row["row"] > 4:
            row[name] = None
    assert records(frame.stb.mvdecode("x y w", mv=[-1.5, 3], where="row > 4")) == rows


@pytest.mark.parametrize("dtype", ["int8", "Int64", "float32", object, "category"])
def test_numbers_of_any_type(dtype):
    frame = pd.DataFrame({"x": pd.Series([-9, 4, 99], dtype=dtype)})
    assert listed(frame.stb.mvdecode("x", mv="-9 97/99")["x"]) == [None, 4, None]


def test_a_fraction_is_found_in_a_float32():
    frame = pd.DataFrame({"x": np.float32([99.9, 4])})
    assert listed(frame.stb.mvdecode("x", mv=99.9)["x"]) == [None, 4]


def test_a_fraction_is_not_cut_to_match_an_integer():
    assert pd.DataFrame({"x": [9, 4]}).stb.mvdecode("x", mv=9.5)["x"].to_list() == [
        9,
        4,
    ]


def test_a_dict_gives_each_code_its_letter():
    decoded = pd.DataFrame({"x": [-9, 99, 4, 7]}).stb.mvdecode(
        "x", mv={-9: ".a", 99: ".b", 4: None}
    )
    assert body(decoded.stb.list(obs=False)) == ["x", ".a", ".b", ".", "7"]


def test_a_number_after_the_equals_sign_is_refused():
    assert_refused(
        pd.DataFrame({"x": [9]}),
        "mvdecode x, mv(8 = .a \\ 9 = 1)",
        "makes values missing",
    )


def test_the_log_counts_the_changes_and_names_what_was_passed_over():
    frame = pd.DataFrame({"x": [9, 9, 4], "s": "9", "d": pd.Timestamp("1960-01-10")})
    assert said(frame, "mvdecode _all, mv(9)") == (
        "Changed 2 values of 'x', 2 of them to missing. "
        "Note: 's' holds no numbers, and was passed over. "
        "Note: 'd' holds no numbers, and was passed over."
    )


def test_nullable_truth_values_with_a_gap():
    frame = pd.DataFrame({"x": pd.array([True, None, False], "boolean")})
    assert listed(frame.stb.mvdecode("x", mv=0)["x"]) == [True, None, None]


def days():
    dates = np.array(["1959-12-23", "1900-01-01", "9999-12-31"], "M8[s]")
    frame = pd.DataFrame({"day": dates, "x": [-9, 1, 2], "s": "a"})
    frame.attrs["formats"] = {"day": "%td"}
    return frame


def test_numbers_stand_for_dates_with_a_format():
    decoded = days().stb("mvdecode da, mv(-21914 2936549)")
    assert listed(decoded["day"]) == [pd.Timestamp("1959-12-23"), None, None]


def test_a_timestamp_is_found_in_any_column_of_dates():
    frame = days()
    frame.attrs = {}
    decoded = frame.stb.mvdecode("_all", mv=[pd.Timestamp("1900-01-01"), -9])
    assert decoded["day"].isna().to_list() == [False, True, False]
    assert listed(decoded["x"]) == [None, 1, 2]


@pytest.mark.parametrize("columns", ["_all", "*", "day - s"])
def test_a_code_for_many_columns_spares_dates(columns):
    assert listed(days().stb(f"mvdecode {columns}, mv(1)")["x"]) == [-9, None, 2]
    with pytest.warns(stb.StbWarning, match="number -9, which were kept"):
        assert days().stb(f"mvdecode {columns}, mv(-9)")["day"].notna().all()


@pytest.mark.parametrize("columns", ["s", "x s", ["day"]])
def test_a_named_column_that_is_passed_over_warns(columns):
    frame = days()
    frame.attrs = {}
    with pytest.warns(stb.StbWarning, match="passed over"):
        frame.stb.mvdecode(columns, mv=-9)
