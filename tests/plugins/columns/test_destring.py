import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import assert_refused, listed, records, said
from support import auto


@pytest.mark.parametrize(
    "ignore", ['"$,"', '"$" ","', '"$,", aschars', '"$" ",", aschars illegal']
)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_only_the_quoted_characters_are_ignored(ignore):
    frame = pd.DataFrame({"s": ["$1,200", "12a"]})
    numbers = frame.stb(f"destring s, replace force ignore({ignore})")["s"]
    assert numbers.fillna(-1).to_list() == [1200, -1]


@pytest.mark.parametrize(
    "line",
    [
        "destring s, replace",
        "tostring x, replace format(%3.0f)",
    ],
)
def test_a_refusal_where_stata_goes_on_has_no_code_of_statas(line):
    with pytest.raises(stb.StbError) as refusal:
        pd.DataFrame({"s": ["a"], "x": [0.5]}).stb(line)
    assert refusal.value.code == 198


@pytest.mark.parametrize(
    ("option", "text", "number"),
    [
        ("percent", "25%", 0.25),
        ("dpcomma", "1,5", 1.5),
        ("float", "0.1", float(np.float32(0.1))),
    ],
)
def test_how_a_number_is_read(option, text, number):
    numbers = pd.DataFrame({"s": [text]}).stb(f"destring s, generate(x) {option}")
    assert numbers["x"].to_list() == [number]


def test_replace_cannot_go_with_generate():
    with pytest.raises(stb.StbError, match="Give replace, or a new name"):
        pd.DataFrame({"s": ["1"]}).stb.destring("s", generate="x", replace=True)


@pytest.mark.parametrize(
    ("texts", "options", "numbers"),
    [
        ([" 1", "2e1", "", "."], {}, [1, 20, None, None]),
        (["5%", "12.5%"], {"percent": True}, [0.05, 0.125]),
        (["1.200,5 kr"], {"dpcomma": True, "ignore": ".kr"}, [1200.5]),
        (["9007199254740993", None], {}, [2**53 + 1, None]),
        (["1", "x", "inf"] * 3, {"force": True}, [1, None, None] * 3),
        (["0.30000000000000004"], {}, [0.1 + 0.2]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_the_numbers_of_a_column(texts, options, numbers):
    assert (
        listed(pd.DataFrame({"y": texts}).stb.destring("y", **options)["y"]) == numbers
    )


def test_a_refusal_names_the_texts_and_their_rows():
    message = r"'AMC Concord'.* in rows 1, 2, 3, 4, 5 and 69 more"
    assert_refused(auto(), "destring make, replace", message)


def test_abbreviations():
    assert_spelled_alike('destring digits, g|enerate(new) i|gnore("-")')


@pytest.mark.parametrize("dtype", [object, "string", "category", None])
@pytest.mark.parametrize("size", [6, 60], ids=["distinct", "repeated"])
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_random_texts_agree_with_pythons_float(size, dtype):
    numbers = ["12", " -3.5", "+7", "4.", ".25 ", "1E3", "-2e-2", "007"]
    others = ["", ".", None, "1 2", "n/a", "--1"]
    choices = np.array(numbers + others)
    texts = (
        np.random.default_rng(size).choice(choices, size, replace=size > 14).tolist()
    )
    frame = pd.DataFrame({"s": pd.Series(texts, [4] * size, dtype)})
    expected = [float(text) if text in numbers else None for text in texts]
    assert listed(frame.stb.destring("s", force=True)["s"]) == expected


@pytest.mark.parametrize("dtype", [object, None])
@pytest.mark.parametrize(
    ("texts", "numbers", "stored"),
    [
        (["3", "-5"], [3, -5], "int64"),
        (["3", "5.5"], [3, 5.5], "float64"),
        (["3", None], [3, None], "float64"),
        (["3", str(2**53 + 1)], [3, 2**53 + 1], "int64"),
        (["3", str(-(2**63) + 1025)], [3, -(2**63) + 1025], "int64"),
        (["3", str(2**53 + 1), "."], [3, 2**53 + 1, None], "Int64"),
        (["3", "1e300", "1e999"], [3, 1e300, None], "float64"),
        (["1e19", "3"], [1e19, 3], "float64"),
    ],
)
def test_the_type_holds_every_digit(texts, numbers, stored, dtype):
    converted = pd.DataFrame({"s": texts}, dtype=dtype).stb.destring("s")["s"]
    assert (listed(converted), converted.dtype) == (numbers, stored)


@pytest.mark.parametrize("id_", [2**53 + 1, 2**63 + 1, 10**30 + 1])
@pytest.mark.parametrize(("text", "other"), [("3", 3), ("", None), ("1.5", 1.5)])
def test_an_id_of_any_length_keeps_its_digits(id_, text, other):
    frame = pd.DataFrame({"s": [text, str(id_)]})
    assert listed(frame.stb.destring("s")["s"]) == [other, id_]


@pytest.mark.parametrize(
    ("texts", "numbers"), [(["50%", "25"], [0.5, 0.25]), (["50", "25"], [50, 25])]
)
def test_percent_divides_a_whole_column_that_has_the_sign(texts, numbers):
    assert (
        pd.DataFrame({"s": texts}).stb.destring("s", percent=True)["s"].to_list()
        == numbers
    )


def test_without_percent_the_sign_is_no_number():
    assert_refused(
        pd.DataFrame({"s": ["5", "5%"]}), "destring s, replace", "'5%' in row 2"
    )


def test_an_ignored_percent_sign_divides_nothing():
    assert pd.DataFrame({"s": ["5%"]}).stb.destring("s", ignore="%")["s"].to_list() == [
        5
    ]


def test_a_quote_can_be_ignored():
    assert pd.DataFrame({"s": ['12"']}).stb.destring("s", ignore='"')[
        "s"
    ].to_list() == [12]


def test_float_does_not_round_whole_numbers():
    converted = pd.DataFrame({"s": ["16777217"]}).stb.destring("s", float=True)
    assert converted["s"].to_list() == [16777217]


@pytest.mark.parametrize("generate", ["c d", ["c", "d"]])
def test_each_column_gets_its_new_name_and_its_label(generate):
    frame = pd.DataFrame({"a": ["3"], "b": ["5"]}).stb.label("b", "Five")
    converted = frame.stb.destring("a b", generate=generate)
    assert records(converted) == [{"a": "3", "b": "5", "c": 3, "d": 5}]
    assert converted.attrs["variable_labels"] == {"b": "Five", "d": "Five"}


def test_one_new_name_may_have_a_space():
    assert list(pd.DataFrame({"s": ["3"]}).stb.destring("s", generate="my n")) == [
        "s",
        "my n",
    ]


def test_too_few_new_names_are_refused():
    frame = pd.DataFrame({"a": ["3"], "b": ["5"]})
    assert_refused(
        frame, "destring a b, generate(c)", "a new name for each of 'a', 'b'"
    )


def test_of_all_columns_those_that_are_no_numbers_stay_text():
    frame = pd.DataFrame({"a": ["3"], "b": ["x"]})
    assert records(frame.stb.destring()) == [{"a": 3, "b": "x"}]


def test_percent_warns_of_a_column_of_numbers():
    with pytest.warns(stb.StbWarning, match="'n' holds numbers already, so percent"):
        assert pd.DataFrame({"n": [5]}).stb.destring("n", percent=True)["n"][0] == 5


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "destring n, generate(m)": "Added 'm'. Note: 'n' holds numbers already.",
        "destring, replace percent": (
            "Note: 's' holds 'x', 'y' in rows 2 and 3, and stays text."
        ),
        "destring s, generate(m) force": (
            "Added 'm', with 2 missing values. Note: 's' holds 'x', 'y' in rows 2 "
            "and 3, which became missing."
        ),
        "destring, replace force": (
            "Changed 3 values of 's', 2 of them to missing. Note: 's' holds 'x', "
            "'y' in rows 2 and 3, which became missing."
        ),
    }.items(),
)
@pytest.mark.filterwarnings("ignore:.*became missing")
def test_what_the_log_says(line, log):
    assert said(pd.DataFrame({"s": ["3", "x", "y"], "n": [4, 5, 6]}), line) == log


def test_a_full_stop_is_missing_beside_decimal_commas():
    frame = pd.DataFrame({"s": ["1,5", " .", ".a", ""]})
    assert listed(frame.stb.destring("s", dpcomma=True)["s"]) == [1.5, None, None, None]


def test_a_decimal_point_is_refused_beside_decimal_commas():
    frame = pd.DataFrame({"s": ["1,5", "1.500"]})
    assert_refused(frame, "destring s, replace dpcomma", r"'1\.500' in row 2")


@pytest.mark.parametrize("dtype", [object, "category"])
@pytest.mark.parametrize(
    ("cells", "options", "numbers"),
    [
        ([1234.5, "1.234,5"], {"dpcomma": True, "ignore": "."}, [1234.5, 1234.5]),
        ([2.5, "3,5", None], {"dpcomma": True}, [2.5, 3.5, None]),
        ([0.25, "50%", "30", 7], {"percent": True}, [0.25, 0.5, 0.3, 7]),
        ([1e-5, -4, "12-34"], {"ignore": "-"}, [1e-5, -4, 1234]),
        ([105, "105"], {"ignore": "0"}, [105, 15]),
    ],
)
def test_a_cell_that_is_a_number_keeps_its_value(cells, options, numbers, dtype):
    frame = pd.DataFrame({"s": pd.Series(cells, dtype=dtype)})
    assert listed(frame.stb.destring("s", **options)["s"]) == numbers
