"""recode and mvdecode on labels, lettered gaps, exact numbers, dates and order."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels
from references.frames import listed

BIG = 2**53 + 1
SCALE = {1: "Low", 2: "Mid", 3: "High"}


def labelled(values, titles):
    return pd.DataFrame({"x": values}).stb.label("x", values=titles)


def labels_of(frame, name="x"):
    return Labels(frame).values(name) | Labels(frame).gaps(name)


def texts(frame):
    return frame.stb.tostring("x", generate="s")["s"].to_list()


def lettered():
    return pd.DataFrame({"x": ["1", ".", ".a", ".c", ".d"]}).stb.destring("x")


@pytest.mark.parametrize(
    ("rules", "expected"),
    {
        "(1 = 3) (3 = 1)": {1: "High", 2: "Mid", 3: "Low"},
        "(1 = 0) (2 = 1) (3 = 2)": {0: "Low", 1: "Mid", 2: "High"},
        "(1 2 = 1) (3 = 2)": {2: "High"},
        "(1 2 = 0)": {3: "High"},
        "(2 9 = 5)": {1: "Low", 3: "High"},
        "(3 = .)": SCALE,
        "(9 = 3)": SCALE,
        "(1 . = 1)": SCALE,
        "(3 = .a)": SCALE | {".a": "High"},
        "(2 9 = 2)": SCALE,
        '(1 2 = 0 "Less")': {0: "Less", 3: "High"},
        '(3 = 2 "More")': {1: "Low", 2: "More"},
    }.items(),
)
def test_labels_follow_their_codes(rules, expected):
    frame = labelled([1, 2, 3, 9, np.nan], SCALE)
    assert labels_of(frame.stb.recode("x", rules)) == expected


@pytest.mark.parametrize(
    ("values", "rules", "where"),
    [
        ([1, 2, 3], {3: 2}, None),
        ([1, 2, 3], {1: 3, 3: 1}, "x > 1"),
        ([1, 2, 9], {1: 3, 3: 1, 9: 2}, None),
        ([1, 3, 9], {1: 3, 3: 1, 9: 2}, None),
    ],
    ids=["absorbed", "in some rows", "perhaps labelled beforehand", "swapped"],
)
def test_labels_in_doubt_stay_with_a_warning(values, rules, where):
    with pytest.warns(stb.StbWarning, match="may no longer fit"):
        recoded = labelled(values, SCALE).stb.recode("x", rules, where=where)
    assert labels_of(recoded) == SCALE


def test_a_shared_set_is_left_to_the_other_columns():
    frame = pd.DataFrame({"x": [1, 3], "y": [1, 3]})
    frame = frame.stb.label("x y", define={"scale": SCALE}, values="scale")
    recoded = frame.stb.recode("x", {1: 3, 3: 1})
    assert (labels_of(recoded)[1], labels_of(recoded, "y")[1]) == ("High", "Low")


def test_regrouping_and_labelling_anew_draws_no_warning():
    script = 'recode x (1 2 = 1) (3 = 2)\nlabel define two 1 "A" 2 "B"\nlabel val x two'
    assert labels_of(labelled([1, 2, 3], SCALE).stb(script)) == {1: "A", 2: "B"}


def test_labels_that_a_named_set_replaces_are_warned_of():
    with pytest.warns(stb.StbWarning, match="lost those of 2, 3"):
        labelled([1, 2, 3], SCALE).stb.recode("x", {1: (0, "None")}, label="new")


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("(.a/.c = 7)", ["1", ".", "7", "7", ".d"]),
        ("(1/.a = 7)", ["7", "7", "7", ".c", ".d"]),
        ("(missing = 7)", ["1", "7", "7", "7", "7"]),
        ("(.a/.z = 8) (. = 7)", ["1", "7", "8", "8", "8"]),
        ({".c": ".b", 1: ".z"}, [".z", ".", ".a", ".b", ".d"]),
    ],
)
def test_rules_for_lettered_gaps(rules, expected):
    assert texts(lettered().stb.recode("x", rules)) == expected


@pytest.mark.parametrize("rules", ["(. = 9)", "(5/. = 9)", {None: 9}])
def test_a_dot_that_takes_letters_warns(rules):
    with pytest.warns(stb.StbWarning, match="also took 3 values"):
        assert lettered().stb.recode("x", rules)["x"].to_list() == [1, 9, 9, 9, 9]


@pytest.mark.parametrize("rules", ["(.c/.a = 9)", "(.a/5 = 9)"])
def test_a_backward_range_of_gaps_takes_nothing(rules):
    with pytest.warns(stb.StbWarning, match="holds no value"):
        assert texts(lettered().stb.recode("x", rules)) == texts(lettered())


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_a_float32_is_compared_at_its_precision(dtype):
    frame = pd.DataFrame({"x": pd.Series([5.6, 5.7, 6.4, 6.5], dtype=dtype)})
    recoded = frame.stb.recode("x", "(5.7/6.4 = 1) (else = 0)")
    assert recoded["x"].to_list() == [0, 1, 1, 0]


@pytest.mark.parametrize("dtype", ["Int64", "UInt64", object, "category"])
@pytest.mark.parametrize("rules", [f"({BIG} = {BIG + 2})", {BIG: BIG + 2}])
def test_a_rule_finds_one_long_id(dtype, rules):
    ids = pd.Series([BIG - 1, BIG, None], dtype="Int64").astype(dtype)
    recoded = pd.DataFrame({"x": ids}).stb.recode("x", rules)
    assert listed(recoded["x"]) == [BIG - 1, BIG + 2, None]


def test_a_new_column_of_some_rows_keeps_long_ids():
    frame = pd.DataFrame({"x": [BIG, 1]})
    recoded = frame.stb.recode("x", {1: 2}, generate="y", where="x > 1")
    assert listed(recoded["y"]) == [BIG, None]


DAYS = pd.DataFrame({"x": pd.to_datetime(["2019-06-01", "2021-06-01"])})
NEW_YEAR = pd.Timestamp("2020-01-01")


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({(None, NEW_YEAR): 1, "else": 2}, [1, 2]),
        ({(None, NEW_YEAR): NEW_YEAR}, [NEW_YEAR, DAYS["x"][1]]),
        ("(min/21915 = .)", [None, DAYS["x"][1]]),
    ],
)
def test_rules_for_dates(rules, expected):
    assert listed(DAYS.stb.recode("x", rules)["x"]) == expected


def test_codes_that_become_dates_are_warned_of():
    with pytest.warns(stb.StbWarning, match="became dates"):
        DAYS.stb.recode("x", "(min/21915 = 1)")


def test_numbers_for_undeclared_milliseconds_are_warned_of():
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        (DAYS + pd.Timedelta("1h")).stb.recode("x", "(min/21915 = 1)", generate="y")


@pytest.mark.parametrize(
    ("levels", "rules", "order"),
    [
        (["low", "mid", "high"], {"mid": "so-so"}, ["low", "so-so", "high"]),
        (
            ["low", "mid", "high"],
            {"low": "high", "high": "low"},
            ["low", "mid", "high"],
        ),
        ([1, 2, 3], {3: 0}, [0, 1, 2, 3]),
        ([3, 2, 1], {2: 7}, [3, 7, 1]),
    ],
)
def test_ordered_categories_stay_in_order(levels, rules, order):
    frame = pd.DataFrame({"x": pd.Categorical(levels, levels, ordered=True)})
    assert list(frame.stb.recode("x", rules)["x"].cat.categories) == order


@pytest.mark.parametrize(
    "dtype", ["int8", "Int64", "Float32", "int64[pyarrow]", object, "category"]
)
def test_mvdecode_gives_letters_to_any_type(dtype):
    frame = pd.DataFrame({"x": pd.Series([-9, -8, 4], dtype=dtype)})
    assert texts(frame.stb.mvdecode("x", mv={-9: ".a", -8: ".b"})) == [".a", ".b", "4"]


@pytest.mark.parametrize("where", [None, "x < 0"])
def test_mvdecode_copies_a_label_to_its_letter(where):
    expected = {1: "Yes", -9: "No", ".a": "No"}
    frame = labelled([1, -9], {1: "Yes", -9: "No"})
    assert labels_of(frame.stb.mvdecode("x", mv={-9: ".a"}, where=where)) == expected


def test_a_moved_label_may_be_added_again():
    script = 'mvdecode x, mv(-9 = .a)\nlabel define x .a "No", add'
    assert labels_of(labelled([-9], {-9: "No"}).stb(script))[".a"] == "No"


def test_mvdecode_warns_of_two_labels_for_one_letter():
    with pytest.warns(stb.StbWarning, match="'Low', 'Mid' all became .a"):
        labelled([1, 2], SCALE).stb.mvdecode("x", mv="1 2 = .a")


@pytest.mark.parametrize("mv", [BIG, f"-9 {BIG}"])
def test_mvdecode_finds_one_long_id(mv):
    frame = pd.DataFrame({"x": [BIG - 1, BIG, BIG + 2]})
    assert listed(frame.stb.mvdecode("x", mv=mv)["x"]) == [BIG - 1, None, BIG + 2]


def test_long_ids_are_kept_rather_than_letters():
    with pytest.warns(stb.StbWarning, match="cannot be kept apart"):
        decoded = pd.DataFrame({"x": [BIG, -9]}).stb.mvdecode("x", mv={-9: ".a"})
    assert listed(decoded["x"]) == [BIG, None]


def test_a_gap_in_one_group_rounds_no_id_in_another():
    frame = pd.DataFrame({"g": [1, 2, 2], "x": [BIG, 1, 2]})
    assert listed(frame.stb.by("g").recode("x", {1: None})["x"]) == [BIG, None, 2]


TIMES = DAYS + pd.Timedelta("1h")


def test_times_that_all_get_codes_draw_no_warning():
    recoded = TIMES.stb.recode("x", {(None, NEW_YEAR): 1, "else": 2})
    assert recoded["x"].to_list() == [1, 2]


def test_times_that_get_no_code_are_warned_of():
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        TIMES.stb.recode("x", {(None, NEW_YEAR): 1})


def test_letters_named_beside_a_dot_draw_no_warning():
    assert lettered().stb.recode("x", "(. .a/.d = 9)")["x"].to_list() == [1, 9, 9, 9, 9]


def test_a_code_that_takes_in_unlabelled_ones_by_a_rule_keeps_its_label():
    recoded = labelled([1, 2, 3], {1: "Low", 3: "High"}).stb.recode("x", "(1/2 = 1)")
    assert labels_of(recoded) == {1: "Low", 3: "High"}


def test_a_fraction_is_found_beside_a_long_id():
    frame = pd.DataFrame({"x": pd.Series([0.1, BIG], dtype=object)})
    assert frame.stb.recode("x", {0.1: 5})["x"].to_list() == [5, BIG]


def test_a_long_id_is_given_to_a_column_of_floats():
    recoded = pd.DataFrame({"x": [1.0, np.nan]}).stb.recode("x", {1: BIG})
    assert listed(recoded["x"]) == [BIG, None]


@pytest.mark.parametrize("values", [[1, 2], [1, 2, 9]])
def test_labels_that_were_written_for_the_new_codes_stay(values):
    recoded = labelled(values, {0: "M", 1: "F"}).stb("recode x (1 = 0) (2 = 1)")
    assert recoded["x"].to_list()[:2] == [0, 1]
    assert labels_of(recoded) == {0: "M", 1: "F"}


@pytest.mark.parametrize("days", [[21915, 22100], pd.to_datetime(["2020", "2021"])])
@pytest.mark.parametrize(
    ("rules", "display"),
    {
        "(min/22000 = 1) (else = 0)": "",
        '(min/22000 = 100 "Early") (else = .)': "",
        "(min/22000 = 22000) (else = 23000)": "%td",
        "(min/22000 = .)": "%td",
    }.items(),
)
def test_dates_lose_their_format_if_they_become_codes(days, rules, display):
    recoded = pd.DataFrame({"x": days}).stb.format("x", "%td").stb.recode("x", rules)
    assert Labels(recoded).format("x") == display
    assert display or recoded["x"].dtype.kind in "if"
