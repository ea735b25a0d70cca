"""Commands on frames of many columns, which share what they leave unchanged."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import data_command, working_copy

BIG = 2**53
DTYPES = ["float64", "int64", "object", "M8[s]", "Int64", "category"]


def scattered(width=200):
    """Return a frame with one block for each column."""
    columns = {
        f"v{j}": pd.Series([j, j + 1]).astype(DTYPES[j % len(DTYPES)])
        for j in range(width)
    }
    return pd.concat(columns, axis=1)


def numbers(width=120):
    values = np.arange(2.0 * width).reshape(2, width)
    return pd.DataFrame(values).add_prefix("v")


def account(frame, line):
    return " ".join(stb.Session(frame).run(line).steps[-1].result.parts)


def test_a_frame_of_many_blocks_keeps_its_values_and_types():
    frame = scattered()
    result = frame.stb.generate("new", "v0 + 1")
    pd.testing.assert_frame_equal(result.drop(columns="new"), frame)


def test_the_account_names_only_what_changed_in_a_frame_of_many_blocks():
    assert account(scattered(), "replace v6 = 0 in 1") == "Changed 1 value of 'v6'."


def test_a_command_may_add_hundreds_of_columns_without_a_warning():
    @data_command
    def doubled(df):
        for name in list(df):
            df[f"twice_{name}"] = 2 * df[name]
        return df

    frame = numbers()
    expected = pd.concat([frame, (2 * frame).add_prefix("twice_")], axis=1)
    pd.testing.assert_frame_equal(doubled(frame), expected)


def test_pandas_can_add_to_a_frame_whose_every_column_was_replaced():
    @data_command
    def negated(df):
        for name in df:
            df[name] = -df[name]
        return df

    assert negated(numbers()).assign(new=1)["v7"].to_list() == [-7, -127]


def test_many_new_columns_keep_their_order():
    frame = numbers(1)
    for i in range(15):
        frame = frame.stb.generate(f"n{i}", i)
    assert frame.iloc[0].to_dict() == {"v0": 0} | {f"n{i}": i for i in range(15)}


@pytest.mark.parametrize("dtype", ["float64", "Int64", "category", "string"])
def test_an_edit_in_place_does_not_reach_the_caller(dtype):
    @data_command
    def copied_down(df):
        df.loc[df.index[1], "x"] = df["x"].iloc[0]
        return df

    frame = pd.DataFrame({"x": [1, 2], "y": [3, 4]}).astype(dtype)
    before = frame.copy()
    assert copied_down(frame)["x"].nunique() == 1
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("edited", [0, 1], ids=["given", "result"])
def test_editing_a_frame_leaves_the_one_that_it_shares_columns_with(edited):
    given = pd.DataFrame({"x": [1.0], "t": ["a"]})
    frames = [given, stb.Session(given).run('label variable x "X"').data]
    frames[edited].loc[0, ["x", "t"]] = [9.0, "z"]
    assert frames[1 - edited].loc[0].to_list() == [1.0, "a"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("replace q = .b if q == .a", "Changed 1 value of 'q'."),
        ("replace q = . if q == .a", "Changed 1 value of 'q'."),
        ("replace q = q", ""),
        ("replace q = .c in 1", "Changed 1 value of 'q', 1 of them to missing."),
        (
            "rename (q id) (id q)",
            "Changed 2 values of 'id', 1 of them to missing. Changed 2 values of 'q'.",
        ),
        ("rename q answer", "Renamed 'q' to 'answer'."),
        ("order id", ""),
    ],
)
def test_the_account_tells_letters_and_moved_columns_apart(line, expected):
    frame = pd.DataFrame({"q": [1, -9], "id": [5, 6]}).stb.mvdecode("q", mv="-9=.a")
    assert account(frame, line) == expected


def test_a_long_id_that_becomes_a_float_counts_as_changed():
    from pandas_stb.language._data_changes import replace_data

    frame = pd.DataFrame({"id": [BIG + 1, BIG + 2]})
    changes = replace_data(stb.Session(frame), frame.astype(float), slice(None))
    assert changes.parts == ["Changed 1 value of 'id'."]


ADDITIONS = {
    "subscript": lambda table: table.__setitem__("new", "Stale"),
    "update": lambda table: table.update(new="Stale"),
    "setdefault": lambda table: table.setdefault("new", "Stale"),
    "merge in place": lambda table: table.__ior__({"new": "Stale"}),
    "many": lambda table: table.update(dict.fromkeys(["new", *range(60)], "Stale")),
}


@pytest.mark.parametrize("way", ADDITIONS)
def test_a_label_given_to_no_column_is_not_inherited(way):
    frame = numbers(2).stb.label("v0", "First")
    ADDITIONS[way](frame.attrs["variable_labels"])
    assert frame.stb.generate("new", 1).attrs["variable_labels"] == {"v0": "First"}


def test_a_column_renamed_by_pandas_leaves_no_label_behind():
    frame = numbers(2).stb.label("v1", "Second").rename(columns={"v1": "w"})
    assert frame.stb.generate("v1", 1).attrs == {}


def test_a_working_copy_shares_no_labels_with_frames_made_from_it():
    copy = working_copy(numbers(2).stb.label("v0", "First"))
    copy.head().attrs["variable_labels"]["v0"] = "Edited"
    assert copy.attrs["variable_labels"] == {"v0": "First"}


def test_a_frame_that_a_function_kept_is_copied_as_any_other():
    seen = []
    numbers(2).stb.label("v0", "First").stb.generate("n", lambda d: seen.append(d))
    seen[0].head().attrs["variable_labels"]["v0"] = "Edited"
    assert seen[0].attrs["variable_labels"] == {"v0": "First"}


def test_a_result_shares_no_other_attrs_with_the_callers_frame():
    frame = numbers(2)
    frame.attrs["sources"] = ["wave 1"]
    frame.stb.generate("n", 1).attrs["sources"].append("wave 2")
    assert frame.attrs["sources"] == ["wave 1"]
