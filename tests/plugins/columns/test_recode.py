from itertools import product

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike, outcome
from references.frames import SEEDS, assert_refused, listed, random_frame, records, said
from support import close

AGES = pd.DataFrame({"age": [18, 25, 29, -29, np.nan]})
GAPPY = pd.DataFrame({"x": [1, 3, np.nan, 3, 10], "g": [1, 1, 1, np.nan, np.nan]})


@pytest.mark.parametrize(
    ("rules", "expected"),
    {
        "(18 / 29 = 1)": [1, 1, 1, -29, np.nan],
        "(18 -29 = 1)": [1, 25, 29, 1, np.nan],
        "(18,25=1)": [1, 1, 29, -29, np.nan],
        "-29/18=1 25=-2": [1, -2, 29, 1, np.nan],
        "min/18=1": [1, 25, 29, 1, np.nan],
        "*=1": [1] * 5,
        '(18=1"One")(25=2 Two)': [1, 2, 29, -29, np.nan],
        "(nonm = 1) (mis = 0)": [1, 1, 1, 1, 0],
    }.items(),
)
def test_rules(rules, expected):
    close(AGES.stb(f"recode age {rules}")["age"], expected)


@pytest.mark.parametrize(
    ("rules", "message"),
    {
        "(18-29 = 1)": "Write a range as 18/29",
        "(min-29 = 1)": "Write a range as min/29",
        "(18 - 29 = 1)": r"'-' cannot stand in a rule of recode\.$",
        "(18+29 = 1)": "cannot stand",
        "(1.5.2 = 1)": "cannot stand",
        "(18/25/29 = 1)": "cannot stand",
        "(mi = 1)": "cannot stand",
        "18=1-29=2": "Expected a rule",
        "(18 = 1) ( = 2)": "Expected a rule",
        "(18 = 1), generate(new) prefix(r)": "not both",
    }.items(),
)
def test_what_stata_refuses_is_refused(rules, message):
    with pytest.raises(stb.StbError, match=message):
        AGES.stb(f"recode age {rules}")


@pytest.mark.parametrize("rules", ["(29/18 = 1)", {(29, 18): 1}])
def test_a_backward_range_warns(rules):
    with pytest.warns(stb.StbWarning, match="from 29 to 18 holds no value"):
        AGES.stb.recode("age", rules)


def test_text_that_no_rule_turns_into_a_number_is_refused():
    with pytest.raises(stb.StbError, match="No rule gives a number for 'b'"):
        pd.DataFrame({"s": ["a", "b"]}).stb.recode("s", {"a": 1})


def test_label_names_a_set_that_other_columns_can_use():
    recoded = AGES.assign(other=1).stb.recode("age", '(18 = 1 "Young")', label="ages")
    shared = recoded.stb.label("other", values="ages")
    assert shared.stb.decode("other")["other"].to_list() == ["Young"] * 5


@pytest.mark.parametrize(
    ("rules", "expected"),
    {
        "(1 10 = 0) (. = 9) (else = .), gen(y)": [0, None, 9, None, 0],
        "3/max = max 1/5 = 0 if g == 1, gen(y)": [0, 3, None, None, None],
        "(nonmissing = 1) if g == 1, gen(y) copyrest": [1, 1, None, 3, 10],
    }.items(),
)
def test_rules_for_a_new_column(rules, expected):
    assert listed(GAPPY.stb(f"recode x {rules}")["y"]) == expected


def test_rules_as_python_values():
    rules = {frozenset({1, 2}): (0, "Low"), None: 9, (3, None): (1, "High")}
    recoded = pd.DataFrame({"x": [1, 5, np.nan]}).stb.recode("x", rules, prefix="r")
    assert listed(recoded["rx"]) == [0, 1, 9]
    assert recoded.attrs["value_labels"] == {"rx": {0: "Low", 1: "High"}}


def test_texts_become_numbers():
    frame = pd.DataFrame({"s": ["yes", "no", None]})
    assert listed(frame.stb.recode("s", {"yes": 1, "no": 0})["s"]) == [1, 0, None]


def test_statas_rules_are_refused_for_text():
    assert_refused(pd.DataFrame({"s": ["a"]}), "recode s (1 = 2)", "holds text", 108)


@pytest.mark.parametrize(
    "script",
    [
        "recode gappy (nonm|issing = 1) (mis|sing = 0), g|enerate(new)",
        "recode gappy mis|sing = 0",
        'recode g (1 = 5 "Five") if w > 1, pre|fix(r) l|abel(five) copy|rest t|est',
    ],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


@pytest.mark.parametrize(
    ("synonym", "usual"),
    {
        "recode g (1 = 2), into(new)": "recode g (1 = 2), generate(new)",
        "recode gappy (* = 2)": "recode gappy (else = 2)",
        "recode g else = 2": "recode g (else = 2)",
        "recode g - time (1 = 7)": "recode g subject time (1 = 7)",
    }.items(),
)
def test_synonyms(synonym, usual):
    assert outcome(synonym) == outcome(usual)


def recoded_by_hand(x):
    if x is None:
        return -9
    if x <= -1.5 or x == 12:
        return 0.5
    if 3 <= x <= 7:
        return None
    return 20 if x >= 7 else x


@pytest.mark.parametrize(
    "rules",
    [
        "(min/-1.5 12 = .5) (3/7 = .) (7/max = 20) (missing = -9)",
        {frozenset({(None, -1.5), 12}): 0.5, (3, 7): None, (7, None): 20, None: -9},
    ],
    ids=["text", "dict"],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_agree_with_a_chain_of_conditions(seed, rules):
    frame = random_frame(seed)
    rows = records(frame)
    for row, name in product(rows, "xy"):
        if row["w"] > 1:
            row[name] = recoded_by_hand(row[name])
    assert records(frame.stb.recode("x y", rules, where="w > 1")) == rows


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("(3/. = 0)", [1, 0, 0, 0, 0]),
        ("(min = max)", [10, 3, None, 3, 10]),
        ("(3 = min)", [1, 1, None, 1, 10]),
        ({range(2, 11): 0}, [1, 0, None, 0, 0]),
        ({(None, 3): 0}, [0, 0, None, 0, 10]),
        ({3: 0, "nonmissing": 5, "else": 7}, [5, 0, 7, 0, 5]),
    ],
)
def test_ends_of_ranges_and_keywords(rules, expected):
    assert listed(GAPPY.stb.recode("x", rules)["x"]) == expected


def test_a_lettered_gap_is_matched_alone():
    frame = GAPPY.stb("mvdecode x, mv(1 = .a \\ 10 = .b)")
    assert listed(frame.stb("recode x (.a = 7)")["x"]) == [7, 3, None, 3, None]


def test_a_label_goes_with_a_lettered_gap():
    recoded = GAPPY.stb('recode x (1 = .a "Refused") (3 = 2.5 "Half") (10 = 4 "Four")')
    assert recoded.attrs["missing_labels"] == {"x": {".a": "Refused"}}
    assert list(map(repr, recoded.attrs["value_labels"]["x"])) == ["2.5", "4"]


@pytest.mark.parametrize(
    ("dtype", "line", "stored"),
    [
        ("int8", "recode x (1 = 5), generate(y)", "int8"),
        ("int8", "recode x (1 = 5.5), generate(y)", "float64"),
        ("float32", "recode y (1 = 5)", "float32"),
    ],
)
def test_the_type_is_kept_if_it_holds_the_values(dtype, line, stored):
    frame = pd.DataFrame({line.split()[1]: pd.Series([1, 3], dtype=dtype)})
    assert frame.stb(line)["y"].dtype == stored


@pytest.mark.parametrize(
    ("last", "expected"), [(7, [5, 7, 2**53 + 1]), (7.5, [5, 7.5, 2**53 + 1])]
)
def test_whole_values_leave_long_ids_exact(last, expected):
    frame = pd.DataFrame({"id": [1, 3, 2**53 + 1]})
    assert frame.stb.recode("id", {1: 5, 3: last})["id"].to_list() == expected


@pytest.mark.parametrize(
    ("rules", "options", "expected"),
    [
        ({"a": "z"}, {}, ["z", "b", None, None, "z"]),
        (
            {frozenset("ab"): "z", "missing": "none"},
            {},
            ["z", "z", "none", "none", "z"],
        ),
        ({"a": 3, "nonmissing": 5}, {}, [3, 5, None, None, 3]),
        ({"a": 3, None: 4, "else": 5}, {}, [3, 5, 4, 4, 3]),
        ({"a": "z"}, {"where": np.arange(5) != 0}, ["a", "b", None, None, "z"]),
    ],
)
def test_rules_for_text(rules, options, expected):
    frame = pd.DataFrame({"s": ["a", "b", "", None, "a"]})
    assert listed(frame.stb.recode("s", rules, **options)["s"]) == expected


def test_texts_of_digits_stay_text():
    assert pd.DataFrame({"s": ["a"]}).stb.recode("s", {"a": "07"})["s"].to_list() == [
        "07"
    ]


def test_numbers_from_text_have_a_numeric_type():
    assert pd.DataFrame({"s": ["a"]}).stb.recode("s", {"a": 7})["s"].dtype.kind == "i"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({1: "one"}, "holds numbers, unlike 'one'"),
        ([1, 2], "The rules are a dict"),
        ("", "Expected a rule"),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(rules, message):
    with pytest.raises(stb.StbError, match=message):
        GAPPY.stb.recode("x", rules)


def test_a_new_column_is_labelled_with_its_source():
    recoded = GAPPY.stb.label("x", "Score").stb("recode x g (1 = 2), prefix(r)")
    assert recoded.attrs["variable_labels"] == {
        "x": "Score",
        "rx": "RECODE of x (Score)",
        "rg": "RECODE of g",
    }


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "recode x (3 = 4) (10 = .) (1 = 1)": (
            "Changed 3 values of 'x', 1 of them to missing."
        ),
        "recode x (3 = .), generate(y)": "Added 'y', with 3 missing values.",
        "recode g (1 = 2)": (
            "Changed 3 values of 'g'. Note: The value labels of 'g' followed their "
            "codes, where they fit."
        ),
        'recode g (1 = 2 "Two")': "Changed 3 values of 'g'.",
    }.items(),
)
def test_what_the_log_says(line, log):
    assert said(GAPPY.stb.label("g", values={1: "One"}), line) == log


@pytest.mark.parametrize(
    "rules", ["(min/5 = 1)", "(5/max = 1)", "(max = 1)", {"min": 1}]
)
@pytest.mark.parametrize(
    ("values", "where"), [([None, None], None), ([None, 4], "x.isna()")]
)
def test_min_and_max_match_no_gap_where_there_is_no_number(rules, values, where):
    frame = pd.DataFrame({"x": values}, dtype=float)
    assert listed(frame.stb.recode("x", rules, where=where)["x"]) == values


def test_a_rule_for_gaps_holds_where_there_is_no_number():
    frame = pd.DataFrame({"x": [np.nan, np.nan]})
    assert frame.stb("recode x (. = 9)")["x"].to_list() == [9, 9]


def test_a_long_id_can_be_given_to_a_row():
    frame = pd.DataFrame({"id": [4, 2**53 + 1]})
    assert frame.stb.recode("id", {4: 2**53 + 3})["id"].to_list() == [
        2**53 + 3,
        2**53 + 1,
    ]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({(1, 2, 3): 0}, r"is a range, .* got \(1, 2, 3\).* frozenset"),
        ({frozenset({(1,)}): 0}, r"is a range, .* got \(1,\)"),
        ({1: (0, "a", "b")}, "gives a value, or"),
        ({1: ()}, "gives a value, or"),
        ({1: [0, "a"]}, "gives a value, or"),
        ({1: pd.Timestamp("2020")}, "holds numbers, unlike"),
        ({(pd.Timestamp("2020"), None): 1}, "holds numbers, unlike"),
    ],
)
def test_a_misshapen_rule_is_refused(rules, message):
    with pytest.raises(stb.StbError, match=message):
        AGES.stb.recode("age", rules)


def test_na_in_a_rule_is_missing():
    recoded = AGES.stb.recode("age", {pd.NA: 0, 25: pd.NA})
    assert listed(recoded["age"]) == [18, None, 29, -29, 0]


@pytest.mark.parametrize("nothing", [range(0), frozenset()])
def test_an_empty_set_of_values_matches_no_row(nothing):
    recoded = pd.DataFrame({"x": [1, 2]}).stb.recode("x", {nothing: 5, 1: 3})
    assert recoded["x"].to_list() == [3, 2]
