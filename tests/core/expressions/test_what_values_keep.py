"""Long ids, float32, ordered categories and lettered gaps keep what they are."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.expressions import Expression
from references.frames import listed

BIG = 2**60 + 1
IDS = {
    "int64": np.array([BIG, BIG + 1]),
    "negative": np.array([-BIG - 1, -BIG]),
    "uint64": np.array([2**64 - 9, 2**64 - 8], np.uint64),
    "nullable": pd.array([BIG, BIG + 1, None], "Int64"),
    "arrow": pd.array([BIG, BIG + 1, None], "int64[pyarrow]"),
    "decimal": [Decimal(BIG), Decimal(BIG + 1)],
    "objects": [10**30 + 1, 10**30 + 2],
}


def made(text, frame):
    return listed(frame.stb.generate("made", text)["made"])


@pytest.mark.parametrize("dress", IDS)
def test_long_ids_keep_every_digit(dress):
    frame = pd.DataFrame({"id": IDS[dress]})
    a, b = (int(number) for number in frame["id"][:2])
    expected = {
        "id": [a, b],
        f"id == {a}": [1, 0],
        f"inlist(id, 3, {b})": [0, 1],
        "id > id[1]": [0, 1],
        "id[_n-1]": [None, a],
        "id + 1": [a + 1, b + 1],
        "-id": [-a, -b],
        "id - id[1]": [0, 1],
        "mod(id, 1000)": [a % 1000, b % 1000],
        "floor(id / 10)": [a // 10, b // 10],
        "cond(_n == 1, id, 0.5)": [a, 0.5],
        "max(id[1], id[2], .)": [b, b],
        "min(id[1], id)": [a, a],
        'string(id, "%20.0f")': [str(a), str(b)],
    }
    assert {text: made(text, frame)[:2] for text in expected} == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    {
        "replace id = id[_n-1] if missing(id)": [BIG, BIG, BIG],
        "replace id = id[_n-1] + 1 if missing(id)": [BIG, BIG + 1, BIG + 2],
        f"replace id = {BIG + 2} in 2": [BIG, BIG + 2, None],
        "replace id = 0.5 in 2": [BIG, 0.5, None],
    }.items(),
)
def test_replace_keeps_every_digit(line, expected):
    frame = pd.DataFrame({"id": pd.array([BIG, None, None], "Int64")})
    assert listed(frame.stb(line)["id"]) == expected


@pytest.mark.parametrize("old", [[1, 2], [1.0, 2.0]])
@pytest.mark.parametrize("as_values", [False, True])
def test_a_long_id_replaces_a_short_one(old, as_values):
    frame = pd.DataFrame({"x": old, "id": [BIG, BIG]})
    value = frame["id"] if as_values else "id"
    assert listed(frame.stb.replace("x", value, where="x > 1")["x"]) == [1, BIG]


def test_values_outside_where_do_not_round_the_ids():
    frame = pd.DataFrame({"id": [BIG, 2]})
    copy = frame.stb.generate("copy", frame["id"], where="id > 2")["copy"]
    assert listed(copy) == [BIG, None]


def test_an_id_is_built_exactly_from_short_ones():
    frame = pd.DataFrame({"home": [987_654_321], "person": [7]})
    assert made("home * 10^9 + person", frame) == [987_654_321_000_000_007]


@pytest.mark.parametrize("text", ["id / 10", "sum(id)", "id == rounded"])
def test_what_cannot_be_exact_warns(text):
    frame = pd.DataFrame({"id": [BIG], "rounded": [float(BIG)]})
    with pytest.warns(stb.StbWarning, match="over 15 digits"):
        made(text, frame)


def test_beside_floats_a_long_number_is_a_float():
    assert made(f"x == {BIG}", pd.DataFrame({"x": [float(BIG)]})) == [1]


SINGLE = pd.DataFrame({"h": np.float32([5.6, 5.7, 6.4])})


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "h == 5.7": [0, 1, 0],
        "6.4 >= h": [1, 1, 1],
        "inrange(h, 5.7, 6.4)": [0, 1, 1],
    }.items(),
)
def test_a_method_compares_a_float32_at_its_own_precision(text, expected):
    assert made(text, SINGLE) == expected


@pytest.mark.parametrize(
    ("condition", "count"),
    {"h == 5.7": 0, "h >= 5.7": 1, "inrange(h, 5, 6.4)": 2}.items(),
)
def test_a_command_line_compares_as_stata_does_and_warns(condition, count):
    with pytest.warns(stb.StbWarning, match=r"write float\("):
        assert SINGLE.stb(f"count if {condition}").stored["N"] == count


@pytest.mark.parametrize("condition", ["h == float(5.7)", "h > 5.7", "h > 6.1"])
def test_a_bound_that_decides_no_row_differently_does_not_warn(condition):
    assert SINGLE.stb(f"count if {condition}").stored["N"] == 1


LEVELS = ["low", "mid", "high"]
SCHOOLING = pd.DataFrame(
    {
        "edu": pd.Categorical(["low", "mid", "high", None], LEVELS, ordered=True),
        "dad": pd.Categorical(["high", "mid", "mid", "mid"], LEVELS, ordered=True),
        "rank": pd.Categorical([3, 2, 1, 3], [3, 2, 1], ordered=True),
    }
)


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        'edu >= "mid"': [0, 1, 1, 0],
        'edu > ""': [1, 1, 1, 0],
        'edu == "none"': [0, 0, 0, 0],
        "edu > dad": [0, 0, 1, 0],
        "edu > edu[2]": [0, 0, 1, 0],
        'inrange(edu, "low", "mid")': [1, 1, 0, 0],
        "rank > 2": [0, 0, 1, 0],
    }.items(),
)
def test_ordered_categories_compare_by_their_order(text, expected):
    assert made(text, SCHOOLING) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "edu": ["low", "mid", "high", None],
        "edu[_n-1]": [None, "low", "mid", "high"],
        "max(edu, dad)": ["high", "mid", "high", "mid"],
        'min(edu, "mid")': ["low", "mid", "mid", "mid"],
        'cond(_n > 2, "low", edu)': ["low", "mid", "low", "low"],
    }.items(),
)
@pytest.mark.parametrize(("command", "name"), [("generate", "new"), ("replace", "dad")])
def test_categories_and_their_order_are_kept(command, name, text, expected):
    column = SCHOOLING.stb(f"{command} {name} = {text}")[name]
    assert listed(column) == expected
    assert (list(column.cat.categories), column.cat.ordered) == (LEVELS, True)


def test_intervals_stay_intervals():
    frame = pd.DataFrame({"band": pd.cut([15, 3, np.nan], [0, 5, 20])})
    filled = frame.stb("replace band = band[_n-1] if missing(band)")["band"]
    assert filled.to_list() == [pd.Interval(5, 20), *[pd.Interval(0, 5)] * 2]


def test_a_value_without_a_place_in_the_order_is_refused():
    with pytest.raises(stb.StbError, match="'top' has no place"):
        made('edu < "top"', SCHOOLING)


def test_a_new_category_has_no_sure_place_in_the_order():
    with pytest.warns(stb.StbWarning, match="order"):
        changed = SCHOOLING.stb('replace edu = "top" in 4')["edu"]
    assert list(changed.cat.categories) == [*LEVELS, "top"]


def lettered():
    return stb.Session().run("input x y\n.a .b\n.b .b\n. .\n1 1\nend").data


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "x == .": [1, 1, 1, 0],
        ". != x": [0, 0, 0, 1],
        "inlist(x, 2, .)": [1, 1, 1, 0],
        "x == y": [1, 1, 1, 1],
    }.items(),
)
def test_a_letter_that_is_taken_for_another_gap_warns(text, expected):
    with pytest.warns(stb.StbWarning, match=r"\.a"):
        assert made(text, lettered()) == expected


@pytest.mark.parametrize("text", ["missing(x)", "x >= .", "!(x < .)", ". <= x"])
def test_asking_for_all_gaps_does_not_warn(text):
    assert made(text, lettered()) == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "x": [".a", ".b", ".", "1"],
        "x[_n-1]": [".", ".a", ".b", "."],
        "real(string(x))": [".a", ".b", ".", "1"],
        "cond(_n == 1, x + 1, x)": [".", ".b", ".", "1"],
        "x + 1": [".", ".", ".", "2"],
    }.items(),
)
def test_copies_keep_their_letters_and_results_have_none(text, expected):
    assert made(f"string({text})", lettered()) == expected
    assert made("string(z)", lettered().stb.generate("z", text)) == expected


def test_a_letter_is_kept_in_a_nullable_column():
    frame = pd.DataFrame({"x": pd.array([1, 2], "Int64")}).stb("replace x = .b in 1")
    assert made("string(x)", frame) == [".b", "2"]


def test_the_label_of_a_letter_stands_for_it():
    frame = lettered().stb('label define why .b "Refused"')
    assert made('x == "Refused":why', frame) == [0, 1, 0, 0]


@pytest.mark.parametrize("label", [("x", "mean"), "a`b", "x + 1"])
def test_a_label_is_not_read_as_an_expression(label):
    frame = pd.DataFrame([[4, 5]], columns=pd.Index([label, "x"], tupleize_cols=False))
    assert made(label, frame) == [4]


def test_a_number_that_is_also_a_label_warns():
    frame = pd.DataFrame({2020: [4], 2021: [5]}).assign(x=1)
    assert made("`2020`", frame) == [4]
    with pytest.warns(stb.StbWarning, match="taken as a number"):
        assert made(2020, frame) == [2020]


def test_a_polars_expression_is_refused():
    polars = pytest.importorskip("polars")
    with pytest.raises(stb.StbError, match="Polars expression"):
        made(polars.col("h") * 2, SINGLE)


ANSWERS = (
    pd.DataFrame({"q": [1, 2], "r": [1, 1], "plain": [2, 1]})
    .stb.label("q", values={1: "Yes", 2: "No"})
    .stb.label("r", values={1: "No", 2: "Yes"})
)


@pytest.mark.parametrize(
    ("value", "message"), [("3 - q", "still fit"), ("r", "otherwise than 'r'")]
)
def test_replace_warns_of_labels_that_no_longer_fit(value, message):
    with pytest.warns(stb.StbWarning, match=message):
        ANSWERS.stb.replace("q", value)


@pytest.mark.parametrize("value", ["1", "9", "plain", "q[1]", "min(q, 1)", "q / 0"])
def test_replace_leaves_labels_that_may_fit_without_a_word(value):
    assert ANSWERS.stb.replace("q", value).attrs["value_labels"]["q"][1] == "Yes"


def test_replace_leaves_other_rows_of_objects_as_they_are():
    frame = pd.DataFrame({"x": [[1], "", 5, "a"]})
    changed = frame.stb.replace("x", Expression('"b"'), where=[False] * 3 + [True])
    assert changed["x"].to_list() == [[1], "", 5, "b"]


def test_a_column_without_a_value_takes_text():
    frame = pd.DataFrame({"x": [None, None]})
    assert listed(frame.stb('replace x = "b" in 2')["x"]) == [None, "b"]


def test_copied_codes_bring_their_labels_except_to_a_plain_column_of_a_do_file():
    copied = ANSWERS.stb.replace("plain", "r")
    assert copied.attrs["value_labels"]["plain"] == {1: "No"}
    assert "plain" not in ANSWERS.stb("replace plain = r").attrs["value_labels"]


def test_two_letters_do_not_warn_where_gaps_are_asked_for():
    assert made("x == y & !missing(y)", lettered()) == [0, 0, 0, 1]


def test_backticks_tell_a_column_from_the_row_number():
    assert made("`_n`[_n-1] + _n", pd.DataFrame({"_n": [50, 70]})) == [None, 52]


def test_real_keeps_every_digit():
    frame = pd.DataFrame({"s": [str(BIG), str(BIG + 1), "x"]})
    assert made("real(s)", frame) == [BIG, BIG + 1, None]
    assert made(f"real(s) == {BIG}", frame) == [1, 0, 0]
    assert made(f'real("{BIG}")', frame) == [BIG] * 3


@pytest.mark.parametrize("value", ["c", "cond(_n > 0, c, c)"])
def test_unordered_categories_give_text(value):
    frame = pd.DataFrame({"c": pd.Categorical(["a", None])}).stb.generate("z", value)
    assert frame["z"].fillna("none").to_list() == ["a", "none"]
