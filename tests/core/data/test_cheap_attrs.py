"""Labels are cheap for pandas to copy, and still behave as dicts of dicts."""

import copy
import json
import pickle

import pandas as pd
import pytest

import pandas_stb  # noqa: F401

SEX = {1: "Male", 2: "Female"}


@pytest.fixture
def survey():
    frame = pd.DataFrame({"sex": [1, 2], "arm": [0, 1]})
    return frame.stb.label("sex", "Sex", values=SEX).stb.label("arm", values={0: "No"})


WAYS_TO_AN_ENTRY = {
    "subscript": lambda table: table["sex"],
    "get": lambda table: table.get("sex"),
    "items": lambda table: dict(table.items())["sex"],
    "values": lambda table: next(iter(table.values())),
    "dict": lambda table: dict(table)["sex"],
    "unpacking": lambda table: {**table}["sex"],
    "union": lambda table: (table | {})["sex"],
    "union from the right": lambda table: ({} | table)["sex"],
    "copy": lambda table: table.copy()["sex"],
    "shallow copy": lambda table: copy.copy(table)["sex"],
    "setdefault": lambda table: table.setdefault("sex", {}),
    "pop": lambda table: table.pop("sex"),
    "popitem": lambda table: [table.popitem(), table.popitem()][1][1],
}


@pytest.mark.parametrize("way", WAYS_TO_AN_ENTRY)
@pytest.mark.parametrize("edited", [0, 1], ids=["original", "copy"])
def test_editing_one_frames_labels_leaves_the_others(survey, way, edited):
    frames = [survey, survey.head()]
    labels = WAYS_TO_AN_ENTRY[way](frames[edited].attrs["value_labels"])
    assert labels == SEX
    labels[1] = "Edited"
    assert frames[1 - edited].attrs["value_labels"]["sex"] == SEX
    assert frames[1 - edited].head().attrs["value_labels"]["sex"] == SEX


def test_labels_taken_before_a_copy_belong_to_the_original(survey):
    labels = survey.attrs["value_labels"]["sex"]
    earlier = survey.copy()
    labels[1] = "Man"
    later = survey.copy()
    labels[2] = "Woman"
    assert earlier.attrs["value_labels"]["sex"] == SEX
    assert later.attrs["value_labels"]["sex"] == {1: "Man", 2: "Female"}
    assert survey.attrs["value_labels"]["sex"] == {1: "Man", 2: "Woman"}


EDITS = {
    "set": lambda table: table.__setitem__("arm", {1: "Yes"}),
    "delete": lambda table: table.__delitem__("arm"),
    "update": lambda table: table.update(arm={1: "Yes"}),
    "merge in place": lambda table: table.__ior__({"new": {1: "Yes"}}),
    "setdefault": lambda table: table.setdefault("new", {}).update({1: "Yes"}),
    "pop": lambda table: table.pop("arm"),
    "pop with a default": lambda table: table.pop("new", 7),
    "get with a default": lambda table: table.get("new", 7),
    "popitem": lambda table: table.popitem(),
    "clear": lambda table: table.clear(),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_does_what_it_does_to_a_dict_and_reaches_later_copies(survey, edit):
    expected = {"sex": dict(SEX), "arm": {0: "No"}}
    earlier = survey.copy()
    assert EDITS[edit](survey.attrs["value_labels"]) == EDITS[edit](expected)
    assert survey.copy().attrs["value_labels"] == expected
    assert earlier.attrs["value_labels"] == {"sex": SEX, "arm": {0: "No"}}


def test_a_dict_that_the_user_put_in_stays_the_users(survey):
    mine = {0: "None"}
    survey.attrs["value_labels"]["arm"] = mine
    earlier = survey.copy()
    mine[1] = "Some"
    assert survey.attrs["value_labels"]["arm"] == {0: "None", 1: "Some"}
    assert earlier.attrs["value_labels"]["arm"] == {0: "None"}


def test_a_pickle_holds_plain_dicts_that_share_nothing(survey):
    stored = pickle.dumps([survey, survey.copy()])
    assert b"pandas_stb" not in stored
    first, second = pickle.loads(stored)
    first.attrs["value_labels"]["sex"][1] = "Edited"
    assert second.attrs == survey.attrs


def test_labels_print_and_serialise_as_dicts(survey, tmp_path):
    plain = {
        "variable_labels": {"sex": "Sex"},
        "value_labels": {"sex": SEX, "arm": {0: "No"}},
    }
    assert repr(survey.attrs) == repr(plain)
    survey.to_parquet(tmp_path / "survey.parquet")
    stored = pd.read_parquet(tmp_path / "survey.parquet").attrs
    assert stored == json.loads(json.dumps(plain))


def test_concat_keeps_labels_that_are_equal(survey):
    assert pd.concat([survey, survey.copy()]).attrs == survey.attrs
