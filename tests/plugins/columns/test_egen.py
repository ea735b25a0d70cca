import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike, outcome
from references.frames import assert_refused, listed, said
from support import auto, close

FRAME = pd.DataFrame({"x": [1, 2, 3], "s": ["a", "", "c"]})
GAPPY = pd.DataFrame(
    {
        "x": [1, 3, np.nan, 3, 10],
        "g": [1, 1, 1, np.nan, np.nan],
        "s": ["b", "a", None, "B", "a"],
    }
)


@pytest.mark.parametrize(
    ("call", "expected"),
    {
        "std(x), mean(50) std(10)": [40, 50, 60],
        "rownonmiss(x s), strok": [2, 1, 2],
        'concat(s x), p("/")': ["a/1", "/2", "c/3"],
    }.items(),
)
def test_statas_options(call, expected):
    assert FRAME.stb(f"egen y = {call}")["y"].to_list() == expected


@pytest.mark.parametrize(
    ("call", "message", "code"),
    [
        ("skew(x)", "no function 'skew'", 133),
        ("rowmean(x), by(s)", "does not take 'by'", 190),
        ("pctile(x), p(half)", "p must be a number", 198),
        ('concat(x s), p(1) punct("-")', "does not take 'p'", 198),
    ],
)
def test_refusals(call, message, code):
    with pytest.raises(stb.StbError, match=message) as refusal:
        FRAME.stb(f"egen y = {call}")
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("call", "expected"),
    {
        "rank(x), field": [4, 2, 2, 1],
        "rank(x), track": [1, 2, 2, 4],
        "cut(x), at(0 15 40) icodes": [0, 1, 1, 1],
    }.items(),
)
def test_kinds_of_ranks_and_codes(call, expected):
    frame = pd.DataFrame({"x": [10, 20, 20, 30]})
    assert frame.stb(f"egen y = {call}")["y"].to_list() == expected


def test_label_names_the_groups_by_their_values():
    grouped = pd.DataFrame({"s": ["b", "a"]}).stb.egen("y", "group", "s", label=True)
    assert grouped.stb.decode("y")["y"].to_list() == ["b", "a"]


def test_storage_rounds_to_its_type():
    means = pd.DataFrame({"x": [0, 0, 1]}).stb.egen("y", "mean", "x", storage="float")
    assert means["y"].to_list() == [float(np.float32(1 / 3))] * 3


@pytest.mark.parametrize(
    ("call", "expected"),
    {
        "total(x), by(g)": [4, 4, 4, 13, 13],
        "total(x) in 3/5, by(g) missing": [None, None, None, 13, 13],
        "count(s), by(g)": [2, 2, 2, 2, 2],
        "pctile(x), p(25)": [2] * 5,
        "iqr(x)": [4.5] * 5,
        "rank(x)": [1, 2.5, None, 2.5, 4],
        "rank(x), unique": [1, 2, None, 3, 4],
        "group(s)": [3, 2, None, 1, 2],
        "group(g x), missing": [1, 2, 3, 4, 5],
        "tag(x)": [1, 1, 0, 0, 1],
        "seq(), from(3) to(2) block(2)": [3, 3, 2, 2, 3],
        "cut(x), at(1 3 10)": [1, 3, None, 3, None],
        "cut(x), group(2)": [0, 1, None, 1, 1],
        "rowmedian(x g)": [1, 2, 1, 3, 10],
        "rowlast(x g)": [1, 1, 1, 3, 10],
        "rownonmiss(x s)": [2, 2, 0, 2, 2],
        "anycount(x g), values(1/2)": [2, 1, 1, 0, 0],
        'concat(s x), punct("-")': ["b-1", "a-3", "-.", "B-3", "a-10"],
    }.items(),
)
def test_lines_worked_by_hand(call, expected):
    assert listed(GAPPY.stb(f"egen y = {call}")["y"]) == expected


@pytest.mark.parametrize(
    ("function", "method"),
    {"mean": "mean", "sd": "std", "median": "median", "min": "min"}.items(),
)
def test_statistics_of_groups_and_of_rows_agree_with_pandas(function, method):
    cars = auto()
    of_groups = cars.stb.egen("y", function, "price", by="rep78")["y"]
    close(of_groups, cars.groupby("rep78", dropna=False)["price"].transform(method))
    of_rows = cars.stb.egen("y", f"row{function}", "mpg rep78 turn")["y"]
    close(of_rows, cars[["mpg", "rep78", "turn"]].astype(float).agg(method, axis=1))


def test_set_type_double_holds_for_egen():
    assert FRAME.stb("set type double\negen y = mean(x)")["y"].dtype == float


def test_an_option_of_another_function_is_refused():
    assert_refused(FRAME, "egen y = mean(x), field", "does not take 'field'")


def test_text_is_refused_where_numbers_are_needed():
    assert_refused(FRAME, "egen y = rowtotal(s x)", "'s' is text", 109)


@pytest.mark.parametrize(
    "script",
    [
        "egen new = anycount(g w), v|alues(1 2)",
        'egen new = concat(g word), p|unct("/")',
        'egen new = concat(g word), p|unct(" ")',
        "egen new = concat(g word), p|unct(0)",
        "egen new = cut(x), g|roup(3) lab|el",
        "egen new = cut(x), at(-1,0,1) ic|odes",
        "egen new = group(gappy), m|issing l|abel",
        "egen new = mode(row), min|mode",
        "egen new = mode(row), max|mode",
        "egen new = mode(gappy), num|mode(2) miss|ing",
        "egen new = rank(g), f|ield",
        "egen new = rank(g), t|rack",
        "egen new = rank(g), u|nique",
        "egen new = rownonmiss(word gappy), s|trok",
        "egen new = rowtotal(gappy), m|issing",
        "egen new = seq(), f|rom(2) t|o(5) b|lock(3)",
        "egen new = std(x), m|ean(50) s|td(10)",
        "egen new = tag(gappy), m|issing",
    ],
)
@pytest.mark.filterwarnings("ignore:.*modes")
def test_abbreviations(script):
    assert_spelled_alike(script)


def test_synonyms():
    assert outcome("egen new = std(x), std(2)") == outcome("egen new = std(x), sd(2)")


@pytest.mark.parametrize(
    ("p", "expected"), [(20, 4), (40, 7.5), (50, 10), (80, 25), (99, 40)]
)
def test_a_row_percentile_that_falls_between_two_values_is_their_mean(p, expected):
    frame = pd.DataFrame([[10, 3, np.nan, 40, 5, 10]], columns=list("abcdef"))
    assert frame.stb.egen("y", "rowpctile", "a-f", p=p)["y"].to_list() == [expected]


def test_a_constant_group_has_no_standard_scores():
    frame = pd.DataFrame({"x": [0.1, 0.1, 0.1]})
    assert listed(frame.stb.egen("y", "std", "x")["y"]) == [None] * 3


def test_seq_from_a_number_to_itself_is_constant():
    assert FRAME.stb.egen("y", "seq", start=4, to=4)["y"].to_list() == [4, 4, 4]


def test_an_expression_counts_within_groups():
    assert GAPPY.stb.egen("y", "max", "_n * 10", by="g")["y"].to_list() == [
        30,
        30,
        30,
        20,
        20,
    ]


def test_a_condition_counts_within_groups():
    assert listed(GAPPY.stb("by g: egen y = total(x) if _n == 2")["y"]) == [
        None,
        3,
        None,
        None,
        10,
    ]


@pytest.mark.parametrize(
    ("call", "expected"), {"rowtotal(x x)": [2, 4, 6], "group(x x)": [1, 2, 3]}.items()
)
def test_a_line_may_repeat_a_column(call, expected):
    assert FRAME.stb(f"egen y = {call}")["y"].to_list() == expected


def test_group_is_labelled_with_the_columns_and_their_value_labels():
    frame = pd.DataFrame({"a": [7, 5, 7], "s": ["x", "z", "w"]})
    grouped = frame.stb.label("a", values={5: "Five"}).stb(
        "egen y = group(a s a), label"
    )
    assert grouped.attrs["value_labels"]["y"] == {1: "Five z", 2: "7 w", 3: "7 x"}
    assert grouped.attrs["variable_labels"]["y"] == "group(a s)"


def test_cut_with_labels_gives_codes_that_are_named_for_their_lower_limits():
    cut = GAPPY.stb.egen("y", "cut", "x", at=[0, 2.5, 8, 20], label=True)
    assert listed(cut["y"]) == [0, 1, None, 1, 2]
    assert cut.attrs["value_labels"]["y"] == {0: "0-", 1: "2.5-", 2: "8-"}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"at": [2, 5]}, [None, 2, None, 2, None]),
        ({"at": [-np.inf, 2, np.inf], "icodes": True}, [0, 1, None, 1, 1]),
        ({"group": 1}, [0, 0, None, 0, 0]),
    ],
)
def test_cut_with_few_or_open_intervals(options, expected):
    assert listed(GAPPY.stb.egen("y", "cut", "x", **options)["y"]) == expected


def test_concat_writes_a_float_with_fewer_digits_than_a_double():
    frame = pd.DataFrame({"single": np.float32([1.1]), "double": [1.23456789012]})
    joined = frame.stb.egen("y", "concat", "single double", punct=" ")
    assert joined["y"].to_list() == ["1.1 1.23456789012"]


def test_concat_is_missing_outside_the_selected_rows():
    assert listed(FRAME.stb("egen y = concat(x s) in 3")["y"]) == [None, None, "3c"]


@pytest.mark.parametrize(
    ("call", "dtype"),
    {
        "mean(x)": "float32",
        "group(x)": "int64",
        "seq()": "int64",
        "tag(x)": "int64",
    }.items(),
)
def test_a_line_stores_floats_but_for_whole_numbers(call, dtype):
    assert FRAME.stb(f"egen y = {call}")["y"].dtype == dtype


def test_the_new_column_can_be_changed_in_place():
    made = FRAME.stb.egen("y", "rowfirst", "x").stb.egen("z", "rank", "x")
    made.loc[0, ["y", "z"]] = 9
    assert made.loc[0, ["x", "y", "z"]].to_list() == [1, 9, 9]


@pytest.mark.parametrize(
    ("call", "message"),
    {
        "x": "Write: egen NAME = FUNCTION",
        "mean()": "Give the column or the expression",
        "rank(x), field track": "at most one of field, track and unique",
        "rank(x), field unique": "at most one of field, track and unique",
        "cut(x)": "either at or group",
        "cut(x), at(1 2) group(2)": "either at or group",
        "cut(x), at(1)": "two or more limits",
        "cut(x), at(1 3 3)": "in rising order",
        "pctile(x), p(100)": "p must be a number above 0 and below 100",
        "seq(), block(0)": "block must be a whole number of 1 or more",
    }.items(),
)
def test_calls_that_mean_nothing_are_refused(call, message):
    assert_refused(FRAME, f"egen y = {call}", message)


@pytest.mark.parametrize(
    ("call", "problems"),
    {"mean(x), p(5)": 1, "concat(x s), p(-)": 0, "pctile(x), p(5)": 0}.items(),
)
def test_a_check_knows_each_functions_options(call, problems):
    assert len(stb.Session(FRAME).check(f"egen y = {call}")) == problems


def test_the_log_counts_the_missing_values():
    assert said(GAPPY, "egen y = rank(x) in 2/5") == "Added 'y', with 2 missing values."


@pytest.mark.parametrize(
    ("line", "totals"),
    [
        ("egen y = total(x) if _n <= 2, by(g)", [4, 4, None, None, None]),
        ("egen y = total(x) if _n == _N, by(g)", [None, None, None, None, 10]),
        ("egen y = total(x) if x[_n-1] < ., by(g)", [None, 3, 3, None, 10]),
        ("egen y = total(x) in 2/4, by(g)", [None, 3, 3, 3, None]),
    ],
)
def test_the_option_by_leaves_the_condition_to_all_rows(line, totals):
    # Stata's _gtotal.ado marks the rows of if and in before it sorts by the groups.
    assert listed(GAPPY.stb(line)["y"]) == totals


@pytest.mark.parametrize("dtype", ["int64", "uint64"])
@pytest.mark.parametrize(
    ("call", "value"),
    [("total(x)", 2.0**63), ("rowtotal(x x x)", 3 * 2.0**62), ("max(x * x)", 2.0**124)],
)
def test_totals_and_products_of_integers_do_not_wrap(call, value, dtype):
    frame = pd.DataFrame({"x": [2**62, 2**62]}, dtype=dtype)
    assert frame.stb(f"egen double y = {call}")["y"].to_list() == [value] * 2


def test_rowsd_of_equal_values_is_exactly_zero():
    frame = pd.DataFrame(
        [[0.1, 0.1, 0.1, None], [None, 0.7, 0.7, 0.7], [3, None, 5, 7]]
    )
    frame = frame.set_axis(list("abcd"), axis=1)
    assert frame.stb.egen("y", "rowsd", "a b c d")["y"].to_list() == [0, 0, 2]


@pytest.mark.parametrize("function", ["min", "max", "median"])
def test_an_id_that_is_picked_and_rounded_draws_a_warning(function):
    people = pd.DataFrame({"home": [1, 2], "id": [20240101, 20240203]})
    with pytest.warns(stb.StbWarning, match="2 whole numbers changed"):
        people.stb(f"egen head = {function}(id), by(home)")


def test_a_rounded_total_is_only_noted():
    people = pd.DataFrame({"home": [1, 2], "pay": [20240101, 20240203]})
    totals = people.stb("egen all = total(pay), by(home)")["all"]
    assert totals.to_list() == [20240100, 20240204]
