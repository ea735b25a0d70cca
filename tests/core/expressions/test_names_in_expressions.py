"""What a name stands for: a column of any kind, a scalar, a label or a row's place."""

from math import nan

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels
from pandas_stb.expressions import Expression, Scope
from references.date_functions import days
from references.scripts import after, people
from support import close

LONG_ID = 2**53 + 1


def values_of(text, frame, **options):
    return Expression(text).evaluate(frame, **options).tolist()


@pytest.mark.parametrize(
    "dtype", ["int8", "uint8", "float32", "Int64", "Float64", "object", "category"]
)
def test_numbers_of_any_type_are_computed_as_doubles(dtype):
    frame = pd.DataFrame({"x": pd.Series([100, 3, 120]).astype(dtype)})
    assert values_of("x * x / 7 - x", frame) == [x * x / 7 - x for x in (100, 3, 120)]


@pytest.mark.parametrize("dtype", ["object", "string", "category"])
def test_text_of_any_type_is_empty_where_it_is_missing(dtype):
    frame = pd.DataFrame({"s": pd.Series(["ab", None, "c"], dtype=dtype)})
    assert values_of('s + "!"', frame) == ["ab!", "!", "c!"]


def test_numbers_among_text_are_text():
    frame = pd.DataFrame({"s": pd.Series(["ab", 12], dtype=object)})
    assert values_of('s + "!"', frame) == ["ab!", "12!"]
    assert values_of("s[2] + s[1]", frame) == ["12ab", "12ab"]


@pytest.mark.parametrize("text", ["strlen(s) + 1", 's == ""', '"" == s[_n]'])
def test_a_column_without_a_type_is_text_among_text(text):
    frame = pd.DataFrame({"s": [None, None]}, dtype=object)
    assert values_of(text, frame) == [1, 1]


def test_a_column_without_a_type_is_numbers_among_numbers():
    frame = pd.DataFrame({"s": [None, None]}, dtype=object)
    assert values_of("s + 1 == .", frame) == [1, 1]


@pytest.mark.parametrize(
    "column", [pd.Series([nan, nan]), pd.Series([None, 3], dtype=object)], ids=str
)
def test_other_missing_numbers_are_no_text(column):
    with pytest.raises(stb.StbError, match="a number in place of text"):
        values_of("strlen(x)", pd.DataFrame({"x": column}))


def test_backticks_quote_a_name():
    frame = pd.DataFrame({"my score": [3, 5], "ln": [7, 9]})
    assert values_of("`my score` * `ln`[1]", frame) == [21, 35]


def test_a_level_before_a_name_is_its_indicator():
    assert values_of("10 * 5.grade", people()) == [0, 0, 0, 10, 0, 0, 10, 0, 0]


@pytest.mark.parametrize(
    "attrs",
    [
        {"label_sets": {"size": {3: "Small", 7: "Large"}}},
        {"value_labels": {"size": {3: "Small", 7: "Large"}}},
        {
            "label_names": {"other": "sex", "grade": "size"},
            "value_labels": {"other": {1: "Large"}, "grade": {3: "Small", 7: "Large"}},
        },
    ],
    ids=["a set", "a column", "a column's set"],
)
def test_a_label_stands_for_its_code(attrs):
    frame = people()
    frame.attrs = attrs
    assert Expression('"Large":size').scalar(frame) == 7


def test_a_column_goes_before_a_scalar_of_its_name():
    scope = Scope()
    scope.scalars = {"age": 100.0, "tax": 0.5, "mark": "!"}
    assert Expression("age * tax + scalar(age)", scope).scalar(people()) == 111.5
    assert Expression("name + mark", scope).scalar(people()) == "Ann!"


def test_a_scalar_that_abbreviates_one_column_is_that_column_on_a_command_line():
    with pytest.warns(stb.StbWarning, match="'w' is taken for the column 'wage'"):
        session = after("scalar w = 3\nscalar got = w", people())
    assert session.scalars["got"] == 12.5


@pytest.mark.parametrize("setup", ["generate width = 1", "set varabbrev off"])
def test_a_scalar_that_is_no_sure_abbreviation_is_itself(setup):
    assert after(f"{setup}\nscalar w = 3\nscalar got = w", people()).scalars["got"] == 3


def test_names_are_not_abbreviated_in_python():
    with pytest.raises(stb.StbError, match="no column 'wag'"):
        values_of("wag", people())


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "age": 23,
        "name": "Ann",
        "age[3]": 31,
        "name[_N]": "Ivy",
        "name[10]": "",
        "_n": 1,
    }.items(),
)
def test_one_value_is_that_of_the_first_row(text, value):
    assert Expression(text).scalar(people()) == value


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "age": pytest.approx(nan, nan_ok=True),
        "name": "",
        "_N": 0,
        "_n": 1,
        "3 + 4": 7,
    }.items(),
)
def test_one_value_without_rows(text, value):
    nobody = people().astype({"name": "string"})[:0]
    assert Expression(text).scalar(nobody) == value


@pytest.mark.parametrize(
    ("subscript", "expected"),
    {
        "2.9": [45, 45, 45],
        "_n + .5": [23, 45, 31],
        "_n - .5": [nan, 23, 45],
        "_n - 0": [23, 45, 31],
        "_n + 3": [nan, nan, nan],
        "_n - 1e30": [nan, nan, nan],
        "_n * 2": [45, nan, nan],
        "3 - 1": [45, 45, 45],
    }.items(),
)
def test_a_subscript_is_rounded_down_and_may_be_out_of_range(subscript, expected):
    close(values_of(f"age[{subscript}]", people()[:3]), expected)


@pytest.mark.parametrize("text", ["x", "+x", "cond(1, x, 0)", "max(x, x)"])
def test_the_values_do_not_share_memory_with_the_frame(text):
    frame = pd.DataFrame({"x": [3.0, 5.0]})
    values = Expression(text).evaluate(frame)
    values.iloc[0] = 9
    assert frame["x"].tolist() == [3, 5]


def test_where_may_be_pandas_condition():
    values = values_of("age", people()[:3], where="age > 30")
    close(values, [nan, 45, 31])


@pytest.mark.parametrize(
    ("text", "row_wise"),
    {
        "ln(x) + 1": True,
        '"_n" + s': True,
        "r(mean) + _pi": True,
        "x[1]": False,
        "1 + _n": False,
        "_N": False,
        "abs(sum(x))": False,
        "runiform()": False,
    }.items(),
)
def test_whether_a_value_depends_on_its_row_alone(text, row_wise):
    assert Expression(text).row_wise is row_wise


def test_dates_count_days_and_are_stored_back_as_dates():
    frame = pd.DataFrame({"d": pd.to_datetime(["2020-02-28", None, "2021-01-01"])})
    replaced = frame.stb("replace d = d + 2 if year(d) == 2020")
    assert replaced["d"].tolist() == [pd.Timestamp("2020-03-01"), pd.NaT, frame["d"][2]]


def test_times_count_milliseconds_on_their_own_clock():
    frame = pd.DataFrame({"t": [pd.Timestamp("2020-02-28 01:30", tz="Europe/Oslo")]})
    assert values_of("hh(t) * 100 + mm(t)", frame) == [130]
    assert frame.stb("replace t = t + msofseconds(1)")["t"][0] - frame["t"][
        0
    ] == pd.Timedelta("1s")


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "d + 1": [days(2020, 2, 29), days(2021, 1, 2), nan],
        "d - d[_n-1]": [nan, 308, nan],
        "year(d)": [2020, 2021, nan],
        "d > td(1jun2020)": [0, 1, 1],
        "inlist(d, td(28feb2020))": [1, 0, 0],
        'd == "2020-02-28"': [1, 0, 0],
        'strlen(d + "!")': [11, 11, 1],
        'strlen(cond(_n == 1, d, "no"))': [10, 2, 2],
        "missing(d, 3)": [0, 0, 1],
    }.items(),
)
def test_text_with_a_dates_format_is_numbers_among_numbers(text, expected):
    frame = pd.DataFrame({"d": ["2020-02-28", "2021-01-01", None]})
    Labels(frame).set_format("d", "%td")
    close(values_of(text, frame), expected)


def test_a_long_id_is_compared_with_all_its_digits():
    frame = pd.DataFrame({"id": [LONG_ID, LONG_ID - 1, 7]})
    assert values_of(f"id == {LONG_ID}", frame) == [1, 0, 0]


def test_a_written_number_too_long_for_an_id_is_a_double():
    assert Expression("1" + "0" * 19).scalar() == 1e19


@pytest.mark.parametrize(("value", "stored"), [(".", pd.NA), ("8", 8), ("_n", 3)])
def test_long_ids_keep_their_digits_when_another_row_is_replaced(value, stored):
    frame = pd.DataFrame({"id": [LONG_ID, LONG_ID - 1, 7]})
    replaced = frame.stb(f"replace id = {value} in 3")
    assert replaced["id"].tolist() == [LONG_ID, LONG_ID - 1, stored]


@pytest.mark.parametrize(
    ("value", "expected"),
    {
        "8": [LONG_ID, 8, 8],
        "_n": [LONG_ID, 2, 3],
        "_n / 2": [LONG_ID, 1, 1.5],
        "10^(7 * _n)": [LONG_ID, 1e14, 1e21],
    }.items(),
)
def test_whole_numbers_stay_exact_whatever_replaces_the_others(value, expected):
    frame = pd.DataFrame({"id": [LONG_ID, 5, 7]})
    values = Expression(value).replacing(frame, "id", where=Expression("_n > 1"))
    assert values.tolist() == expected


def answers():
    """Return two columns that share a set of labels, and one that has its own."""
    frame = pd.DataFrame({"q": [1, -9, -9], "r": [-9, 1, 1], "s": [1, 1, -9]})
    frame.attrs = {"value_labels": {"s": {1: "Yes", -9: "Refused"}}}
    return frame.stb('label define why 1 "Yes" -9 "Refused"').stb(
        "label values q r why"
    )


@pytest.mark.parametrize(
    ("decoded", "text", "hits"),
    [
        ("s", 's == "Refused":s', [0, 0, 1]),
        ("q", '"Refused":why == q', [0, 1, 1]),
        ("q", 'r == "Refused":why', [1, 0, 0]),
    ],
)
def test_a_label_follows_its_code_to_a_letter(decoded, text, hits):
    frame = answers().stb(f"mvdecode {decoded}, mv(-9=.a)")
    assert frame.stb.generate("hit", text)["hit"].to_list() == hits


def test_a_label_that_is_a_letter_in_only_some_columns_warns():
    frame = answers().stb("mvdecode q, mv(-9=.a)")
    with pytest.warns(stb.StbWarning, match=r"to -9.*'\.a', and was taken for -9"):
        frame = frame.stb.generate("hit", 'inlist("Refused":why, q, r)')
    assert frame["hit"].to_list() == [1, 0, 0]


def test_a_label_of_two_numbers_warns():
    frame = answers().stb('label define twice 8 "Other" 9 "Other"')
    with pytest.warns(stb.StbWarning, match="'Other' belongs to 8.*9, and was taken"):
        assert Expression('"Other":twice').scalar(frame) == 8
