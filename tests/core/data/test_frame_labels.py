"""The labels in a frame's attrs."""

import pandas as pd
import pytest

from pandas_stb.data import Labels, without_value_labels


def labelled():
    frame = pd.DataFrame({"x": [3], "y": [4]})
    labels = Labels(frame)
    labels.define("answers", {3: "Yes", ".a": "Refused"})
    labels.attach("x", "answers")
    labels.describe("x", "Agrees")
    labels.set_format("x", "%3.0f")
    return frame


def about(frame, column):
    labels = Labels(frame)
    return (
        labels.text(column),
        labels.values(column),
        labels.set_name(column),
        labels.format(column),
    )


def test_what_was_set_is_read_back():
    assert about(labelled(), "x") == ("Agrees", {3: "Yes"}, "answers", "%3.0f")


def test_a_column_without_labels_has_empty_ones():
    assert about(labelled(), "y") == ("", {}, "", "")


def test_the_labels_of_lettered_gaps_are_kept_apart():
    assert labelled().attrs["missing_labels"] == {"x": {".a": "Refused"}}


def test_labels_without_a_name_are_a_set_under_their_columns():
    labels = Labels(labelled())
    labels.attach("y", {4: "Four", ".z": "Lost"})
    assert labels.sets() == {
        "answers": {3: "Yes", ".a": "Refused"},
        "y": {4: "Four", ".z": "Lost"},
    }


def test_defining_a_set_under_a_columns_name_changes_its_labels():
    labels = Labels(labelled())
    labels.attach("y", {4: "Four"})
    labels.define("y", {4: "Vier"})
    assert (labels.values("x"), labels.values("y")) == ({3: "Yes"}, {4: "Vier"})


def test_a_column_waits_for_a_set_that_is_defined_later():
    labels = Labels(labelled())
    labels.attach("y", "later")
    labels.define("later", {4: "Four"})
    assert labels.values("y") == {4: "Four"}


def test_clear_forgets_everything():
    Labels(frame := labelled()).clear("x")
    assert about(frame, "x") == ("", {}, "", "")


@pytest.mark.parametrize(("text", "expected"), [(True, "Agrees"), (False, "")])
def test_a_copy_may_leave_out_the_variable_label(text, expected):
    frame = pd.DataFrame({"z": [3]})
    Labels(frame).copy("z", Labels(labelled()), "x", text=text)
    assert about(frame, "z") == (expected, {3: "Yes"}, "answers", "%3.0f")


def test_a_renamed_column_does_not_take_the_labels_of_its_new_name():
    Labels(frame := labelled()).rename({"y": "x"})
    assert about(frame, "x") == ("", {}, "", "")


def test_without_value_labels_the_rest_stays():
    text, values, _, display = about(without_value_labels(labelled()), "x")
    assert (text, values, display) == ("Agrees", {}, "%3.0f")


def test_only_a_named_set_outlives_its_column():
    frame = pd.DataFrame({"x": [3], "y": [4], "z": [5]})
    frame.attrs = {
        "value_labels": {"x": {3: "Yes"}, "y": {4: "Four"}},
        "label_names": {"x": "answers", "y": "numbers"},
    }
    assert frame.stb.drop("x").attrs == {
        "value_labels": {"y": {4: "Four"}},
        "label_names": {"y": "numbers"},
        "label_sets": {"answers": {3: "Yes"}},
    }


def test_data_from_a_file_always_have_the_two_usual_keys():
    frame = pd.DataFrame({"x": [3]})
    frame.attrs["file"] = "a.dta"
    assert frame.stb.sort("x").attrs == {
        "file": "a.dta",
        "variable_labels": {},
        "value_labels": {},
    }


def test_other_attrs_pass_even_if_they_are_empty():
    frame = pd.DataFrame({"x": [3]})
    frame.attrs["mine"] = []
    assert frame.stb.sort("x").attrs == {"mine": []}


def test_a_result_shares_no_labels_with_its_input():
    frame = labelled()
    frame.stb.sort("x").attrs["value_labels"]["x"][3] = "Changed"
    assert frame.attrs == labelled().attrs


def with_a_set_called_x(*users):
    frame = pd.DataFrame({"x": [1], "y": [1]})
    frame.attrs = {
        "value_labels": {user: {1: "Old"} for user in users},
        "label_names": dict.fromkeys(users, "x"),
        "label_sets": {"x": {1: "Old"}},
    }
    return frame.stb.label("x", values={1: "New"})


def test_new_labels_replace_a_set_that_was_the_columns_alone():
    assert Labels(with_a_set_called_x("x")).sets() == {"x": {1: "New"}}


@pytest.mark.parametrize("users", ["", "y", "xy"])
def test_new_labels_leave_another_set_of_the_columns_name(users):
    labels = Labels(with_a_set_called_x(*users))
    assert labels.sets() == {"x": {1: "Old"}, "x_2": {1: "New"}}
    assert labels.set_name("x") == "x_2"
