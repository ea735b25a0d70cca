import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import SEEDS, assert_refused, listed, random_frame, records, said
from support import close

FIRST = pd.DataFrame({"x": [1]})


def test_keep_brings_only_its_columns():
    both = FIRST.stb.append(pd.DataFrame({"x": [2], "y": [3]}), keep="x")
    assert both.to_dict("list") == {"x": [1, 2]}


def test_force_makes_text_below_numbers_missing():
    with pytest.warns(stb.StbWarning, match="text in another, where it became missing"):
        both = FIRST.stb.append(pd.DataFrame({"x": ["a"]}), force=True)
    close(both["x"], [1, np.nan])


def test_a_column_that_one_table_lacks_is_missing_there():
    first = pd.DataFrame({"g": [1], "t": ["a"]})
    second = pd.DataFrame({"g": [2.5], "b": [True], "t": [np.nan]})
    assert records(first.stb.append(second, generate="from")) == [
        {"g": 1, "t": "a", "b": None, "from": 0},
        {"g": 2.5, "t": None, "b": True, "from": 1},
    ]


def test_a_code_with_two_labels_keeps_neither_with_a_warning():
    first = FIRST.stb.label("x", values={1: "One"})
    second = FIRST.stb.label("x", values={1: "Uno", 2: "Two"})
    with pytest.warns(stb.StbWarning, match="code 1 has another label"):
        both = first.stb.append(second)
    assert both.attrs["value_labels"] == {"x": {2: "Two"}}


@pytest.mark.parametrize(
    ("option", "labels"), [("", {"x": {1: "one"}}), (", nolabel", {})]
)
def test_the_other_tables_value_labels(tmp_path, monkeypatch, option, labels):
    monkeypatch.chdir(tmp_path)
    stb.save(FIRST.stb.label("x", values={1: "one"}), "b.dta")
    both = pd.DataFrame({"id": [1]}).stb(f"append using b{option}")
    assert both.attrs.get("value_labels", {}) == labels


def test_the_other_table_keeps_the_labels_that_are_not_taken():
    other = FIRST.stb.label("x", values={1: "one"})
    FIRST.stb.append(other, label=False)
    assert other.attrs["value_labels"] == {"x": {1: "one"}}


def test_text_below_numbers_is_refused():
    with pytest.raises(stb.StbError, match="'x' holds numbers in one place and text"):
        FIRST.stb.append(pd.DataFrame({"x": ["a"]}))


def test_abbreviations():
    assert_spelled_alike("""
        keep g x
        tempfile other
        save `other'
        app|end using `other', gen|erate(new) nol|abel nonote|s
    """)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_tables_agree_with_a_list_of_their_rows(seed):
    tables = [
        random_frame(seed + 10 * k, 3 + k)[names]
        for k, names in enumerate([["x", "w"], ["s", "x"], ["w", "s", "g"]])
    ]
    blank = dict.fromkeys("xwsg")
    both = tables[0].stb.append(tables[1:], generate="source")
    assert list(both) == [*blank, "source"]
    assert records(both) == [
        blank | row | {"source": k}
        for k, table in enumerate(tables)
        for row in records(table)
    ]


@pytest.mark.parametrize(
    ("first", "second", "values", "kind"),
    [
        ([True], [5], [1, 5], "f"),
        ([3], [5], [3, 5], "i"),
        (np.int8([3]), [500], [3, 500], "i"),
        (
            [np.nan],
            pd.to_datetime(["2020-01-02"]),
            [None, pd.Timestamp("2020-01-02")],
            "M",
        ),
        (
            [date(2020, 1, 1)],
            pd.to_datetime(["2020-01-02"]),
            [pd.Timestamp("2020-01-01"), pd.Timestamp("2020-01-02")],
            "M",
        ),
        (pd.Series(["1"], dtype=object), pd.Categorical(["b"]), ["1", "b"], "O"),
        (pd.Series([3], dtype=object), [5.5], [3, 5.5], "f"),
        ([np.nan], [None], [None, None], "[fO]"),
    ],
)
def test_columns_of_two_types_keep_their_values(first, second, values, kind):
    both = pd.DataFrame({"x": first}).stb.append(pd.DataFrame({"x": second}))["x"]
    assert listed(both) == values
    assert re.fullmatch(kind, both.dtype.kind)


@pytest.mark.parametrize(
    ("values", "dtype"), [([True], "boolean"), ([2**53 + 1], "Int64"), ([3], "float64")]
)
def test_a_gap_changes_no_other_value(values, dtype):
    added = FIRST.stb.append(pd.DataFrame({"y": values}))["y"]
    assert (listed(added), added.dtype) == ([None, *values], dtype)


@pytest.mark.parametrize(
    ("first", "second", "kinds"),
    [
        (
            pd.Series([3], dtype=object),
            pd.Series(["a"], dtype=object),
            "numbers in one place and text",
        ),
        (pd.to_datetime(["2020-01-02"]), [3], "dates in one place and numbers"),
        ([3], [date(2020, 1, 2)], "numbers in one place and dates"),
    ],
)
def test_values_of_two_kinds_are_refused(first, second, kinds):
    with pytest.raises(stb.StbError, match=kinds) as refusal:
        pd.DataFrame({"x": first}).stb.append(pd.DataFrame({"x": second}))
    assert refusal.value.code == 106


@pytest.mark.parametrize(
    ("names", "index"),
    [
        (["id"] * 3, [7, 8, 9]),
        (["id", "id", "key"], [0, 1, 2]),
        ([None] * 3, [0, 1, 2]),
    ],
)
def test_only_an_index_that_has_one_name_in_all_tables_is_kept(names, index):
    first, *others = (
        FIRST.set_axis(pd.Index([k], name=name)) for k, name in enumerate(names, 7)
    )
    assert list(first.stb.append(others).index) == index


def test_the_first_variable_label_is_kept_and_a_lacking_one_is_taken():
    first = FIRST.assign(y=2).stb.label("x", "Ours")
    second = FIRST.assign(y=2).stb.label("x y", "Theirs")
    assert first.stb.append(second).attrs["variable_labels"] == {
        "x": "Ours",
        "y": "Theirs",
    }


def test_a_new_column_keeps_the_name_of_its_set_of_labels():
    second = pd.DataFrame({"y": [1]}).stb.label(
        "y", define={"yesno": {1: "Yes"}}, values="yesno"
    )
    assert FIRST.stb.append(second).attrs["label_names"] == {"y": "yesno"}


def test_a_new_column_is_not_tied_to_another_set_of_the_same_name():
    first = FIRST.stb.label("x", define={"codes": {1: "Ours"}}, values="codes")
    second = pd.DataFrame({"y": [1]}).stb.label(
        "y", define={"codes": {1: "Theirs"}}, values="codes"
    )
    both = first.stb.append(second).stb('label define codes 2 "More", add')
    assert both.attrs["value_labels"] == {
        "x": {1: "Ours", 2: "More"},
        "y": {1: "Theirs"},
    }


@pytest.mark.parametrize("line", ["append", "append using", "append a b"])
def test_a_line_needs_its_files(line):
    assert_refused(FIRST, line, "Write: append using FILE", 100)


def test_the_log_gives_the_new_size_and_what_force_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stb.save(pd.DataFrame({"x": ["a", "b"], "y": 5}), "b.dta")
    with pytest.warns(stb.StbWarning, match="became missing"):
        log = said(FIRST, "append using b b, force")
    assert log == (
        "The data now have 5 rows and 2 columns. "
        "Note: 'x' holds numbers in one place and text in another, where it "
        "became missing."
    )


@pytest.mark.parametrize(
    ("cell", "advice"),
    [("1", "Convert one, as with destring."), (date(2020, 1, 2), "Convert one.")],
)
def test_destring_is_advised_for_text_but_not_for_dates(cell, advice):
    with pytest.raises(stb.StbError, match=re.escape(advice)):
        FIRST.stb.append(pd.DataFrame({"x": [cell]}))
