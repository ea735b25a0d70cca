"""Which keys match, and what merge says of doubtful matches and of shared columns."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import listed

BIG = 2**53 + 1


def merged(ours, theirs, **options):
    other = pd.DataFrame({"k": theirs})
    other["row"] = range(len(other))
    return pd.DataFrame({"k": ours}).stb.merge(other, "k", **options)


def typed(*cells):
    lines = "\n".join(map(str, cells))
    return stb.Session().run(f"input double k\n{lines}\nend").data["k"]


def formatted(frame, display):
    frame.attrs["formats"] = {"k": display}
    return frame


@pytest.mark.parametrize(
    "ids",
    [
        np.uint64([BIG + 2, BIG + 3]),
        pd.array([BIG + 2, BIG + 3]),
        [Decimal(BIG + 2), Decimal(BIG + 3)],
        pd.Categorical([BIG + 2, BIG + 3]),
    ],
)
def test_no_two_long_ids_become_one(ids):
    result = merged([BIG + 1, BIG + 2], ids)
    assert listed(result["k"]) == [BIG + 1, BIG + 2, BIG + 3]
    assert listed(result["_merge"]) == [1, 3, 2]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([1, BIG], [1, 2.0**53]),
        ([1, 2**24 + 1], np.float32([1, 2**24])),
        ([1.0, 2.0**53], [1.0, 2.0**53 + 2]),
    ],
)
def test_floats_that_may_be_rounded_ids_warn_once(ours, theirs):
    with pytest.warns(stb.StbWarning, match="as integers or as text") as warnings:
        assert listed(merged(ours, theirs)["_merge"]) == [3, 1, 2]
    assert len(warnings) == 1


@pytest.mark.parametrize("step", [1, -1])
def test_a_float32_matches_the_fraction_that_it_stands_for_with_a_warning(step):
    with pytest.warns(stb.StbWarning, match="1 value such as 0.1 .* taken as equal"):
        result = merged(*[np.float32([0.1, 0.5]), [0.1, 0.5]][::step])
    assert listed(result["row"]) == [0, 1]


def test_it_matches_none_of_several_that_round_to_it():
    with pytest.warns(stb.StbWarning, match="They do not match"):
        result = merged(np.float32([0.1, 0.5]), [0.1, 0.1 + 1e-12, 0.5])
    assert listed(result["_merge"]) == [1, 3, 2, 2]


def test_float32_keys_that_are_exact_draw_no_warning():
    assert listed(merged(np.float32([1, 0.5]), [0.5, 1, 0.1])["row"]) == [1, 0, 2]


def test_each_letter_of_a_gap_is_a_key_of_its_own():
    with pytest.warns(stb.StbWarning, match="missing in both tables, and 1 row"):
        result = merged(typed(".a", ".b"), typed(".b", "."))
    assert listed(result["_merge"]) == [1, 3, 2]


def test_a_missing_key_that_matches_nothing_draws_no_warning():
    assert listed(merged(typed(1, ".a"), typed(1, ".b"))["_merge"]) == [3, 1, 2]


def test_the_masters_key_keeps_its_dtype_if_no_row_is_added():
    assert merged(np.int8([2, 1]), [1.0, 2.0], sort=True)["k"].dtype == np.int8


@pytest.mark.parametrize("step", [1, -1])
def test_a_number_with_a_date_format_matches_that_date(step):
    numbers = formatted(pd.DataFrame({"k": [720, 721]}), "%tm")
    dates = formatted(pd.DataFrame({"k": pd.to_datetime(["2020-02-01"])}), "%tm")
    master, other = [numbers, dates][::step]
    result = master.stb.merge(other, "k", keep="match")
    assert result.stb.generate("n", "k")["n"].to_list() == [721]
    assert result.attrs["formats"] == {"k": "%tm"}


def test_a_key_whose_code_has_two_labels_keeps_neither():
    master, other = (
        pd.DataFrame({"k": [1]}).stb.label("k", values={1: text}) for text in "NS"
    )
    with pytest.warns(stb.StbWarning, match="In 'k', the code 1 has another label"):
        assert "k" not in master.stb.merge(other, "k").attrs["value_labels"]


def shared(ours, theirs, **options):
    master = pd.DataFrame({"x": ours}).assign(k=range(len(ours)))
    other = pd.DataFrame({"x": theirs}).assign(k=range(len(theirs)))
    return master.stb.merge(other, "k", **options)["x"]


@pytest.mark.parametrize("theirs", [["a"], ["a", "b"]])
def test_text_against_numbers_is_refused_whether_or_not_rows_are_added(theirs):
    with pytest.raises(stb.StbError, match="'x' holds numbers in one place and text"):
        shared([1], theirs)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [([1], [2]), ([np.nan], [2]), (["a"], ["b"]), ([BIG], np.uint64([BIG + 1]))],
)
def test_values_of_the_other_table_that_are_ignored_warn(ours, theirs):
    with pytest.warns(stb.StbWarning, match="Both tables have 'x', with other values"):
        assert listed(shared(ours, theirs)) == listed(pd.Series(ours))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([1], [1.0]),
        ([1], [np.nan]),
        ([0.1], np.float32([0.1])),
        ([[1], "a"], [[1], None]),
        (["a"], pd.Categorical(["a"], ordered=True)),
        (pd.to_datetime(["2020-01-02"]), pd.period_range("2020-01-02", periods=1)),
    ],
)
def test_a_shared_column_that_agrees_stays_as_it_is_without_a_warning(ours, theirs):
    pd.testing.assert_series_equal(shared(ours, theirs), pd.Series(ours, name="x"))


def test_update_compares_nullable_values_beside_gaps():
    values = shared(pd.array([None, 1]), pd.array([5, 2]), update=True)
    assert listed(values) == [5, 1]


def test_update_tells_long_ids_apart():
    values = shared([BIG], np.uint64([BIG + 1]), update=True, replace=True)
    assert listed(values) == [BIG + 1]


YES_NO = pd.DataFrame({"k": [1], "x": [1]}).stb.label("x", values={1: "Yes"})
NO_YES = YES_NO.stb.label("x", values={1: "No"})


def test_labels_of_values_that_are_not_taken_do_not_clash():
    assert YES_NO.stb.merge(NO_YES, "k").attrs["value_labels"]["x"] == {1: "Yes"}


def test_update_leaves_no_value_under_the_wrong_label():
    with pytest.warns(stb.StbWarning, match="the code 1 has another label"):
        result = YES_NO.assign(x=np.nan).stb.merge(NO_YES, "k", update=True)
    assert result.attrs["value_labels"]["x"] == {1: "No"}


def test_a_gap_changes_no_value_of_any_dtype():
    other = pd.DataFrame({"k": [1], "flag": True, "n": 3, "id": BIG, "text": "a"})
    other["sparse"] = pd.arrays.SparseArray([BIG])
    result = pd.DataFrame({"k": [1, 2]}).stb.merge(other, "k", generate=False)
    assert [listed(result[name]) for name in other.columns[1:]] == [
        [value, None] for value in (True, 3, BIG, "a", BIG)
    ]


PEOPLE = pd.DataFrame({"g": [2, 1]}, pd.Index(["Ann", "Bo"], name="name"))


def test_the_masters_named_index_follows_its_rows():
    result = PEOPLE.stb.merge(pd.DataFrame({"g": [1, 2, 3]}), "g", sort=True)
    assert (result.index.name, listed(result.index)) == ("name", ["Bo", "Ann", None])


def test_the_other_tables_named_index_becomes_a_column():
    result = pd.DataFrame({"g": [1, 2]}).stb.merge(PEOPLE, "g")
    assert listed(result["name"]) == ["Bo", "Ann"]


def test_a_key_may_be_in_the_index():
    ages = pd.DataFrame({"age": [30, 40]}, pd.Index(["Bo", "Cy"], name="name"))
    result = PEOPLE.stb.merge(ages, "name", keep="match using")
    assert result["age"].to_dict() == {"Bo": 30, "Cy": 40}


def test_an_index_that_repeats_a_column_is_no_loss():
    master = PEOPLE.set_index("g", drop=False)
    assert list(master.stb.merge(master, "g")) == ["g", "_merge"]


def test_an_index_that_is_named_like_other_values_warns():
    with pytest.warns(stb.StbWarning, match="The index 'g' is lost"):
        PEOPLE.rename_axis("g").stb.merge(pd.DataFrame({"g": [1]}), "g")


def test_using_must_be_a_table():
    with pytest.raises(stb.StbError, match="using must be a frame"):
        PEOPLE.stb.merge(PEOPLE["g"], "g")


def test_numbers_in_another_byte_order_are_merged():
    assert listed(shared(np.array([5], ">i4"), np.array([5, 6], ">i4"))) == [5, 6]
