"""What the decorator does for a data command, alone and under by."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels, data_command, named_rows, selected
from pandas_stb.data._by_prefix import in_groups
from pandas_stb.data._command import carrying

FRAME = pd.DataFrame(
    {"g": [9, 4, 9, 4, 9], "x": [3, 5, 8, 13, 21]}, list("edcba")
).stb.label("x", "Size")


@data_command
def centre(df, *, where=None):
    rows = selected(df, where)
    df["x"] = df["x"] - df["x"][rows].mean()
    Labels(df).describe("g", "Group")
    return df


def test_a_command_changes_only_its_copy():
    centred = centre(FRAME)
    assert centred["x"].to_list() == [-7, -5, -2, 3, 11]
    assert centred.attrs == {"variable_labels": {"x": "Size", "g": "Group"}}
    assert FRAME["x"].to_list() == [3, 5, 8, 13, 21]
    assert FRAME.attrs == {"variable_labels": {"x": "Size"}}


def test_a_new_frame_gets_the_labels_that_it_lacks():
    def rebuild(df):
        new = pd.DataFrame({"x": [1], "g": [2]})
        Labels(new).describe("g", "New")
        return new

    for decorator in (data_command, carrying):
        assert decorator(rebuild)(FRAME).attrs == {
            "variable_labels": {"x": "Size", "g": "New"}
        }


def test_a_result_that_is_no_frame_passes():
    assert carrying(len)(FRAME) == 5


def test_a_wrong_option_is_named():
    with pytest.raises(TypeError, match="wehre"):
        centre(FRAME, wehre="x > 3")


def test_a_dask_frame_is_refused():
    with pytest.raises(stb.StbError, match="centre needs the rows in memory"):
        centre(dd.from_pandas(FRAME, 2))


def test_further_tables_may_be_arrows():
    tables = [pa.table({"x": [value]}) for value in (34, 55, 89)]
    assert FRAME[:1].stb.append(tables)["x"].to_list() == [3, 34, 55, 89]


def test_a_long_run_of_new_columns_draws_no_warning_from_pandas():
    frame = FRAME
    for number in range(105):
        frame = frame.stb.generate(f"new{number}", number)
    assert frame.iloc[0, 2:].to_list() == list(range(105))


@pytest.mark.parametrize(
    ("rows", "text"),
    [
        ([6], "row 7"),
        ([0, 6], "rows 1 and 7"),
        ([0, 2, 3, 4, 6], "rows 1, 3, 4, 5 and 7"),
        (range(1205), "rows 1, 2, 3, 4, 5 and 1,200 more"),
    ],
)
def test_rows_are_named_from_one(rows, text):
    assert named_rows(np.isin(np.arange(2000), rows)) == text


@pytest.mark.parametrize("where", ["x > 3", FRAME["x"] > 3], ids=["text", "mask"])
def test_under_by_each_group_is_changed_and_the_rows_keep_their_places(where):
    centred = in_groups(FRAME, ["g"], centre, (), {"where": where})
    assert list(centred["x"].items()) == [
        ("e", -11.5),
        ("d", -4),
        ("c", -6.5),
        ("b", 4),
        ("a", 6.5),
    ]
    assert centred.attrs == {"variable_labels": {"x": "Size", "g": "Group"}}


def test_under_by_new_rows_follow_the_order_of_the_groups():
    def with_a_zero(group):
        return pd.DataFrame({"x": [*group["x"], 0]})

    stacked = in_groups(FRAME, ["g"], with_a_zero, (), {})
    assert stacked["x"].to_dict() == dict(enumerate([5, 13, 0, 3, 8, 21, 0]))


def test_under_by_a_command_with_that_option_gets_the_columns():
    assert FRAME.stb.by("g").collapse({"x": "sum"}).to_dict("list") == {
        "g": [4, 9],
        "x": [18, 32],
    }


def test_under_by_an_error_names_its_group():
    with pytest.raises(stb.StbError, match=r"^Where g = 4: 'g' does not") as refusal:
        FRAME.stb.by("g").isid("g")
    assert refusal.value.code == 459


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FRAME.stb.by("g").collapse("x", by="g"), "by is given twice"),
        (
            lambda: FRAME.stb.by("g").duplicates("report"),
            "form of duplicates cannot follow by",
        ),
        (
            lambda: pd.DataFrame({"id": range(200_000)}).stb.by("id").sort("id"),
            "groups; got 200,000",
        ),
    ],
)
def test_what_cannot_follow_by(call, message):
    with pytest.raises(stb.StbError, match=message):
        call()
