"""What becomes of labels, formats, reasons for gaps and the index under append."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels, meaning_of, stacked

BIG = 2**53 + 1


def wave(cells, **said):
    """Return a table of one column, x. Each keyword is a key of attrs."""
    lines = "\n".join(map(str, cells))
    frame = stb.Session().run(f"input double x\n{lines}\nend").data
    frame.attrs = {key: {"x": entry} for key, entry in said.items()}
    return frame


def letters(frame):
    return "".join(" abc"[tag] for tag in meaning_of(frame, "x").letters)


def test_labels_that_agree_are_united_without_a_warning():
    first = wave([1], value_labels={1: "Yes", 8: "Other", 9: "Other"})
    second = wave([2], value_labels={2: "No", 9: "Other"})
    labels = Labels(first.stb.append(second)).values("x")
    assert labels == {1: "Yes", 2: "No", 8: "Other", 9: "Other"}


@pytest.mark.parametrize(
    ("ours", "theirs", "labels"),
    [([1], [1], {}), ([1], [5], {1: "Yes"}), ([5], [1], {1: "No"}), ([5], [5], {})],
)
def test_a_disputed_code_keeps_only_a_label_that_fits_all_rows(ours, theirs, labels):
    first = wave(ours, value_labels={1: "Yes"})
    with pytest.warns(stb.StbWarning, match="In 'x', the code 1 has another label"):
        both = first.stb.append(wave(theirs, value_labels={1: "No"}))
    assert Labels(both).values("x") == labels


def test_one_label_under_two_codes_warns():
    first = wave([1], value_labels={1: "Yes"})
    with pytest.warns(stb.StbWarning, match="the label 'Yes' has another code"):
        both = first.stb.append(wave([2], value_labels={2: "Yes"}))
    assert Labels(both).values("x") == {1: "Yes", 2: "Yes"}


def test_many_columns_that_clash_share_one_warning():
    frame = pd.DataFrame({"x": [1], "y": [1]})
    first, second = (frame.stb.label("x y", values={1: text}) for text in "ab")
    with pytest.warns(stb.StbWarning, match="So it is in 'y'") as warnings:
        first.stb.append(second)
    assert len(warnings) == 1


def test_a_letter_with_two_labels_keeps_neither():
    first = wave([".a"], missing_labels={".a": "Refused"})
    second = wave([".a", ".b"], missing_labels={".a": "Absent", ".b": "Ill"})
    with pytest.warns(stb.StbWarning, match=r"the code '\.a' has another label"):
        assert Labels(first.stb.append(second)).gaps("x") == {".b": "Ill"}


REFUSED = wave(
    [".a"],
    missing_codes={".a": -9},
    missing_labels={".a": "Refused"},
    missing_ranges=[[-9, -9]],
)


def test_spss_codes_get_one_letter_each():
    second = wave(
        [".a", ".b", 1],
        missing_codes={".a": -10, ".b": -9},
        missing_labels={".a": "Absent", ".b": "Refused"},
        missing_ranges=[[-10, -9]],
    )
    both = REFUSED.stb.append(second)
    assert (letters(both), letters(second)) == ("aba ", "ab ")
    assert both.attrs["missing_codes"] == {"x": {".a": -9, ".b": -10}}
    assert Labels(both).gaps("x") == {".a": "Refused", ".b": "Absent"}
    assert both.attrs["missing_ranges"] == {"x": [[-10, -9]]}


def test_a_new_letter_is_none_that_another_table_uses():
    others = [wave([".a"], missing_codes={".a": -8}), wave([".b"])]
    assert letters(REFUSED.stb.append(others)) == "acb"


def test_a_letter_that_never_was_an_spss_code_does_not_become_one():
    with pytest.warns(stb.StbWarning, match=r"'\.a' stands for one of SPSS's"):
        assert "missing_codes" not in REFUSED.stb.append(wave([".a"])).attrs


def test_the_same_label_shows_that_it_was_one():
    both = REFUSED.stb.append(wave([".a"], missing_labels={".a": "Refused"}))
    assert both.attrs["missing_codes"] == {"x": {".a": -9}}


def test_more_missing_codes_than_spss_can_declare_warn():
    codes = r"codes -9, 7, \[97, 99\] are more than SPSS can declare"
    with pytest.warns(stb.StbWarning, match=codes):
        both = REFUSED.stb.append(wave([1], missing_ranges=[[7, 7], [97, 99]]))
    assert "missing_ranges" not in both.attrs


@pytest.mark.parametrize("ranges", [[[7, 7], [8, 8]], [[97, 99]]])
def test_three_codes_or_one_with_a_range_can_be_declared(ranges):
    both = REFUSED.stb.append(wave([1], missing_ranges=ranges))
    assert both.attrs["missing_ranges"] == {"x": [[-9, -9], *ranges]}


def test_a_negative_long_id_stays_exact_beside_a_gap():
    both = wave([1]).stb.append(pd.DataFrame({"id": [-BIG, 1]}))
    assert both["id"].to_list()[1:] == [-BIG, 1]


def test_notes_are_united():
    first = wave([1], variable_notes=["a", "b"])
    both = first.stb.append(wave([1], variable_notes=["b", "c"]))
    assert both.attrs["variable_notes"] == {"x": ["a", "b", "c"]}


def test_a_set_of_labels_is_not_changed_by_a_column_that_outgrows_it():
    first = wave([1]).stb.label("x", define={"yes": {1: "Yes"}}, values="yes")
    labels = Labels(first.stb.append(wave([2], value_labels={2: "No"})))
    assert labels.sets() == {"yes": {1: "Yes"}, "x": {1: "Yes", 2: "No"}}


def test_the_other_tables_unused_sets_come_too():
    second = wave([1]).stb.label(define={"spare": {1: "One"}})
    assert Labels(wave([1]).stb.append(second)).named("spare") == {1: "One"}


def test_labels_of_values_that_force_discards_are_not_taken():
    with pytest.warns(stb.StbWarning, match="became missing"):
        both = pd.DataFrame({"x": ["a"]}).stb.append(
            wave([1], value_labels={1: "Yes"}), force=True
        )
    assert Labels(both).values("x") == {}


@pytest.mark.parametrize(
    ("ours", "theirs", "display"),
    [("%9.2f", "%4.0f", "%9.2f"), ("", "%4.0f", "%4.0f"), ("%9.0g", "%td", "%td")],
)
def test_the_first_format_is_kept_unless_another_makes_dates(ours, theirs, display):
    both = wave([1], formats=ours).stb.append(wave([2], formats=theirs))
    assert Labels(both).format("x") == display


def test_days_and_times_count_in_milliseconds_together():
    times = wave([86_400_000 + 5], formats="%tc")
    both = times.stb.append(wave([2], formats="%td"))
    assert meaning_of(both, "x").numbers.tolist() == [86_400_005, 172_800_000]


@pytest.mark.parametrize("first", ["i1", "u2", "i4", "u8", "f4"])
def test_ordinary_numbers_get_the_dtype_of_the_one_rule(first):
    for second in ("i1", "i8", "f4", "f8"):
        tables = [pd.DataFrame({"x": np.ones(1, dtype)}) for dtype in (first, second)]
        parts = [meaning_of(table, "x") for table in tables]
        for gap in ([], [pd.DataFrame({"y": [1]})]):
            both = tables[0].stb.append([tables[1], *gap])["x"]
            assert both.equals(stacked(parts + [1] * len(gap), "x").source)


def test_an_index_of_long_ids_stays_exact():
    first = pd.DataFrame({"x": [1]}, pd.Index([BIG], name="id"))
    second = first.set_axis(pd.Index(np.uint64([BIG + 2]), name="id"))
    assert first.stb.append(second, keep="x").index.to_list() == [BIG, BIG + 2]


def test_an_index_that_the_other_table_has_as_a_column_joins_that():
    second = pd.DataFrame({"id": [8], "x": [2]})
    both = second.assign(id=7).set_index("id").stb.append(second)
    assert both.to_dict("list") == {"id": [7, 8], "x": [2, 2]}


def test_an_index_that_repeats_a_column_stays_both():
    table = pd.DataFrame({"id": [7]}).set_index("id", drop=False)
    both = table.stb.append(table)
    assert both.index.to_list() == both["id"].to_list() == [7, 7]


def test_a_label_that_two_columns_have_is_refused():
    with pytest.raises(stb.StbError, match="More than one column is labelled 'x'"):
        wave([1]).stb.append(pd.DataFrame([[1, 2]], columns=["x", "x"]))


def test_codes_that_json_made_text_still_clash():
    first = wave([1], value_labels={"1": "Yes", "2": "Unsure"})
    with pytest.warns(stb.StbWarning, match="the code 1 has another label"):
        both = first.stb.append(wave([1], value_labels={1: "No"}))
    assert Labels(both).values("x") == {2: "Unsure"}


def test_the_frame_of_a_groupby_keeps_its_two_levels_of_labels():
    table = pd.DataFrame({"g": [1], "x": [2]}).groupby("g").agg({"x": ["min", "max"]})
    pd.testing.assert_frame_equal(table.stb.append(table), pd.concat([table, table]))


def appended_labels(ours, theirs, warning):
    first, second = (pd.DataFrame({"x": list(labels)}) for labels in (ours, theirs))
    first.attrs["value_labels"] = {"x": ours}
    second.attrs["value_labels"] = {"x": theirs}
    with pytest.warns(stb.StbWarning, match=warning):
        return Labels(first.stb.append(second)).values("x")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("M", "Male"),
        ("NO", "N"),
        ("Fem.", "female"),
        ("DK", "Don't know"),
        ("Dont  know ", "Don't Know"),
        ("Non-smoker", "nonsmoker"),
        ("1. Yes", "Yes"),
        ("18-24", "(1) 18 - 24"),
        ("Y", "1=yes"),
    ],
)
def test_of_two_wordings_the_first_is_kept(ours, theirs):
    assert appended_labels({1: ours}, {1: theirs}, "only in wording") == {1: ours}


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("No", "Not sure"),
        ("N", "Not sure"),
        ("Agree", "Agree strongly"),
        ("Niger", "Nigeria"),
        ("Male", "Female"),
        ("A", "AB"),
        ("<5", ">5"),
        ("1-2 times", "2 times"),
        ("1.5 hours", "5 hours"),
        ("2 rooms", "3 rooms"),
    ],
)
def test_labels_that_only_look_alike_are_dropped(ours, theirs):
    assert appended_labels({1: ours}, {1: theirs}, "recode first") == {}


def test_no_wording_is_trusted_where_a_label_has_moved():
    ours, theirs = {1: "S", 2: "Widowed"}, {1: "Separated", 3: "widowed"}
    assert 1 not in appended_labels(ours, theirs, "recode first")
