"""reshape there and back gives the data again, with dtypes, labels and formats."""

import pickle
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_stb as stb
from pandas_stb.data import Labels, meaning_of

BIG = 2**53 + 1
DRESSES = {
    "int8": pd.Series([-1, 5], dtype="int8"),
    "float32": pd.Series([0.1, 1e20], dtype="float32"),
    "uint64": pd.Series([2**63 + 1, 2**63 + 2]),
    "nullable": pd.Series([BIG, BIG + 1], dtype="Int64"),
    "Arrow": pd.Series([1, 2], dtype="int32[pyarrow]"),
    "Decimal": pd.Series([Decimal("1.5"), Decimal(10)]),
    "objects": pd.Series(["007", "7 00:00:00"], dtype=object),
    "ordered": pd.Series(pd.Categorical(["pre", "post"], ["pre", "mid", "post"], True)),
    "intervals": pd.Series(pd.cut([1, 20], [0, 5, 30])),
    "dates": pd.Series([date(2020, 1, 2), date(2021, 3, 4)]),
    "quarters": pd.Series(pd.period_range("2020", periods=2, freq="Q-NOV")),
    "booleans": pd.Series([False, True], dtype="boolean"),
}
LONG = pd.DataFrame({"id": [4, 4, 7, 7], "t": [1, 2, 1, 2], "x": [3, 5, 8, 13]})


def there_and_back(frame, form, stubs, j="t"):
    back = "long" if form == "wide" else "wide"
    return frame.stb.reshape(form, stubs, i="id", j=j).stb.reshape(back)


def said(frame):
    return {key: entry for key, entry in frame.attrs.items() if key != "reshape"}


@pytest.mark.parametrize("dress", DRESSES)
def test_occasions_and_values_of_any_dtype_come_back(dress):
    values = DRESSES[dress].take([0, 1, 0, 1]).reset_index(drop=True)
    long = LONG.assign(t=values, x=values)
    assert_frame_equal(there_and_back(long, "wide", "x"), long)


def test_the_same_stubs_and_j_also_lead_back():
    long = LONG.assign(t=pd.to_datetime(["2020-01-02", "2020-03-04"] * 2))
    wide = long.stb.reshape("wide", "x", i="id", j="t")
    assert_frame_equal(wide.stb.reshape("long", "x", i="id", j="t"), long)


def test_a_pickle_needs_no_class_of_ours_and_can_be_undone():
    stored = pickle.dumps(LONG.stb.reshape("wide", "x", i="id", j="t"))
    assert b"stb_rows" not in stored
    assert_frame_equal(pickle.loads(stored).stb.reshape("long"), LONG)


@pytest.mark.parametrize("stubs", [[0], [2020, 202], ["x", "x1"], ["a@b"], [("a", 1)]])
def test_any_stubs_come_back_with_their_labels(stubs):
    long = LONG[["id", "t"]].copy()
    for number, stub in enumerate(stubs):
        long[stub] = LONG["x"] + number
        long = long.stb.label([stub], f"Text {number}", values={3: f"Code {number}"})
    back = there_and_back(long, "wide", stubs)
    assert_frame_equal(back, long)
    assert said(back) == said(long)


def test_the_occasions_labels_and_format_come_back():
    long = LONG.stb.label("t", "Wave", define={"waves": {1: "First"}}, values="waves")
    long.attrs["formats"] = {"t": "%tm", "x": "%4.1f"}
    assert said(there_and_back(long, "wide", "x")) == said(long)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (np.int8([1, 2]), [0.5, np.nan]),
        (np.float32([0.1, 2]), [0.1, 2]),
        ([True, False], [3, 4]),
        (np.uint64([BIG, 1]), pd.array([BIG, None])),
        (pd.Categorical(["a", "b"]), pd.Categorical(["b", None], ["c", "b"])),
        (pd.to_datetime(["2020-01-02"] * 2), DRESSES["dates"]),
    ],
)
def test_wide_columns_come_back_each_in_its_dtype(first, second):
    wide = pd.DataFrame({"id": [4, 7], "x1": first, "x2": second})
    back = there_and_back(wide, "long", "x")
    assert back.dtypes.to_list() == wide.dtypes.to_list()
    assert_frame_equal(back[["id", "x1"]], wide[["id", "x1"]])


def test_a_former_dtype_is_not_forced_on_new_values():
    wide = pd.DataFrame({"id": [4], "x1": np.int8([1]), "x2": [0.5]})
    long = wide.stb.reshape("long", "x", i="id", j="t").stb.replace("x", "x + 300.5")
    assert long.stb.reshape("wide")["x1"].to_list() == [301.5]


def test_wide_labels_that_are_no_text_come_back():
    wide = pd.DataFrame({"id": [4], 2020: [1], 2021: [2]})
    assert_frame_equal(there_and_back(wide, "long", 20, j=0), wide)


def test_long_ids_in_names_are_occasions():
    wide = pd.DataFrame({"id": [4], f"x{2**63 + 1}": [1], "x2": [2]})
    assert wide.stb.reshape("long", "x", i="id", j="t")["t"].to_list() == [2, 2**63 + 1]


def test_labels_that_clash_are_dropped_in_long_form_and_come_back():
    wide = pd.DataFrame({"id": [4], "q1": [1], "q2": [1]})
    wide = wide.stb.label("q1", "Smokes", values={1: "Yes", 9: "Unknown"})
    wide = wide.stb.label("q2", values={1: "No"})
    wide.attrs["formats"] = {"q2": "%4.1f"}
    with pytest.warns(stb.StbWarning, match="In 'q', the code 1 has another label"):
        long = wide.stb.reshape("long", "q", i="id", j="t")
    assert (Labels(long).values("q"), Labels(long).text("q")) == ({9: "Unknown"}, "")
    assert said(long.stb.reshape("wide")) == said(wide)
    relabelled = long.stb.label("q", values={1: "New"}).stb.reshape("wide")
    assert Labels(relabelled).values("q2") == {1: "New"}


@pytest.mark.parametrize("levels", [["id"], ["t"], ["id", "t"], ["name"]])
def test_a_named_index_comes_back(levels):
    long = LONG.assign(name=["Ann", "Ann", "Bo", "Bo"]).set_index(levels)
    assert_frame_equal(there_and_back(long, "wide", "x"), long)


def test_an_index_that_has_no_place_in_the_wide_form_warns():
    with pytest.warns(stb.StbWarning, match="The index 'row' is not constant"):
        wide = LONG.rename_axis("row").stb.reshape("wide", "x", i="id", j="t")
    assert list(wide) == ["id", "x1", "x2"]


def test_two_reasons_for_a_gap_are_not_one_constant():
    script = "generate z = .a\nreplace z = .b in 1\nreshape wide x, i(id) j(t)"
    with pytest.raises(stb.StbError, match="'z' is not constant"):
        LONG.stb(script)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("dtype", ["M8[s]", object])
def test_a_date_and_a_number_with_its_format_each_come_back_as_that_day(dtype, step):
    number, day = ["x1", "x2"][::step]
    wide = pd.DataFrame({"id": [4], number: [21916.0]})
    wide[day] = pd.Series([pd.Timestamp("2020-03-04")], dtype=dtype)
    wide.attrs["formats"] = {number: "%td"}
    back = there_and_back(wide, "long", "x")
    assert back[number].to_list() == [21916]
    assert meaning_of(back, day).moments == np.datetime64("2020-03-04")


def test_an_occasion_whose_times_are_all_midnight_keeps_their_unit():
    times = pd.to_datetime(["2020-01-01 00:00", "2020-01-01 00:01"] * 2)
    wide = LONG.assign(x=times).stb.reshape("wide", "x", i="id", j="t")
    assert [meaning_of(wide, name).unit for name in ("x1", "x2")] == ["c", "c"]


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_numbered_years_come_back_as_integers(dtype):
    long = LONG.assign(t=(LONG["t"] + 2019).astype(dtype)).stb.format("t", "%ty")
    back = there_and_back(long, "wide", "x")
    assert_frame_equal(back, long.astype({"t": "int64"}))
    assert Labels(back).format("t") == "%ty"


def test_letters_stay_beside_numbers_whose_categories_ascend():
    ranked = pd.Categorical([3, 100], ordered=True)
    wide = pd.DataFrame({"id": [4, 7], "x1": ranked, "x2": [-9, 127]})
    long = wide.stb.mvdecode("x2", mv={-9: ".a"}).stb.reshape("long", "x", i="id")
    np.testing.assert_array_equal(long["x"], [3, np.nan, 100, 127])
    assert meaning_of(long, "x").letters.tolist() == [0, 1, 0, 0]
