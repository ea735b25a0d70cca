"""Where a new column's values come from, and the type that stores them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import (
    as_dates,
    computed,
    has_long_ids,
    storage_of,
    stored_as,
    stored_like,
)
from pandas_stb.expressions import Expression
from references.frames import listed, said

FRAME = pd.DataFrame({"x": [3, 5, 9], "x + 1": [7, 7, 7]}, [4, 4, 2])
LIMITS = {
    "byte": (-127, 100),
    "int": (-32_767, 32_740),
    "long": (-2_147_483_647, 2_147_483_620),
}  # from [D] data types


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x * 2", [6, 10, 18]),
        (Expression("x + 1"), [4, 6, 10]),
        ("x + 1", [7, 7, 7]),
        (2.5, [2.5, 2.5, 2.5]),
        (None, [None, None, None]),
        (np.array([8, 6, 4]), [8, 6, 4]),
        (FRAME["x"] > 4, [0, 1, 1]),
        (lambda frame: -frame["x"], [-3, -5, -9]),
    ],
)
def test_each_kind_of_source_is_computed_in_the_selected_rows(source, expected):
    assert listed(computed(FRAME, source)) == expected
    assert listed(computed(FRAME, source, where="x > 3")) == [None, *expected[1:]]


def test_truth_values_become_numbers():
    assert computed(FRAME, FRAME["x"] > 4).dtype == float


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.Series([3, 4, 5]), "another index"),
        (np.ones(2), "each of the 3 rows"),
        (np.ones((3, 2)), "each of the 3 rows"),
    ],
)
def test_values_that_do_not_fit_the_rows_are_refused(source, message):
    with pytest.raises(stb.StbError, match=message):
        computed(FRAME, source)


@pytest.mark.parametrize(("storage", "limits"), LIMITS.items())
def test_a_whole_type_holds_statas_range(storage, limits):
    low, high = limits
    with pytest.warns(stb.StbWarning, match="lost 1 fraction|2 values .* did not fit"):
        stored = stored_as(
            pd.Series([low - 1, low, -2.9, high, high + 1]), storage, "x"
        )
    assert listed(stored) == [None, low, -2, high, None]


@pytest.mark.parametrize(
    ("values", "storage", "expected", "dtype"),
    [
        ([3.0, 4.0], "byte", [3, 4], "int64"),
        ([3, 4], None, [3, 4], "float64"),
        ([True, False], "double", [1, 0], "float64"),
        (np.float32([0.5]), None, [0.5], "float64"),
        ([0.1], "float", [float(np.float32(0.1))], "float32"),
        ([3, -(2**53) - 1], None, [3, -(2**53) - 1], "int64"),
        ([3, 2**24 + 1], None, [3, 2**24 + 1], "float64"),
    ],
)
def test_numbers_in_each_type(values, storage, expected, dtype):
    frame = pd.DataFrame({"x": values})
    stored = frame.stb.generate("y", frame["x"], storage=storage)["y"]
    assert (listed(stored), stored.dtype) == (expected, dtype)


@pytest.mark.parametrize(
    ("storage", "text"),
    [
        ("str4", "abcd"),
        ("strL", "abcd"),
        ("str", "abcd"),
        ("float", "abcd"),
        (None, "abcd"),
    ],
)
def test_text_that_fits_its_type_is_kept(storage, text):
    assert stored_as(pd.Series(["abcd"]), storage, "s").to_list() == [text]


@pytest.mark.parametrize(
    ("value", "storage", "stored", "message"),
    [("abcd", "str2", "ab", "1 text cut"), (1e300, "float", None, "1 whole number")],
)
def test_a_value_that_its_type_cannot_hold_warns(value, storage, stored, message):
    with pytest.warns(stb.StbWarning, match=message):
        assert listed(stored_as(pd.Series([value]), storage, "x")) == [stored]


def test_dates_stay_dates():
    dates = pd.Series(pd.to_datetime(["2020-03-04"]))
    pd.testing.assert_series_equal(stored_as(dates, "float", "d"), dates)


@pytest.mark.parametrize(
    ("value", "storage", "message"),
    [
        (3, "short", "'short' is not a type"),
        ("a", "int", "Text cannot be stored as int"),
        (3, "str4", "Numbers cannot be stored as str4"),
    ],
)
def test_a_type_that_does_not_fit_is_refused(value, storage, message):
    with pytest.raises(stb.StbError, match=message):
        stored_as(pd.Series([value]), storage, "x")


@pytest.mark.parametrize(
    ("line", "log"),
    {
        "generate byte y = x / 3": (
            "Added 'y'. Note: Stored as byte, 'y' lost 1 fraction."
        ),
        "generate byte y = -x * 30": (
            "Added 'y', with 2 missing values. Note: 2 values of 'y' did not fit "
            "the type byte."
        ),
        "generate y = 2^24 + x + (x == 9)": (
            "Added 'y'. Note: Stored as float, 'y' has 2 whole numbers changed. To "
            "keep every digit, give the type long or double."
        ),
        "generate y = 2^24 + x + 0.5": "Added 'y'.",
    }.items(),
)
@pytest.mark.filterwarnings("ignore:Stored as|.* did not fit")
def test_the_log_counts_the_values_that_a_type_changes(line, log):
    assert said(FRAME[["x"]], line) == log


@pytest.mark.parametrize(
    ("values", "storage"),
    [
        *((limits, storage) for storage, limits in LIMITS.items()),
        ([3, 101], "int"),
        ([-128.0, None, 3], "int"),
        ([3, 32_741], "long"),
        ([3, 2_147_483_621], "double"),
        ([True], "byte"),
        ([3, -0.5], "double"),
        (np.float32([3]), "float"),
        ([np.nan], "double"),
        (["abc", None, "a"], "str3"),
        ([""], "str1"),
        (["a" * 2045], "str2045"),
        (["a" * 2046], "strL"),
    ],
)
def test_the_smallest_type_that_holds_a_column(values, storage):
    assert storage_of(pd.Series(values)) == storage


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3, 2**53], False),
        ([3, 2**53 + 1], True),
        ([3, -(2**53) - 1], True),
        (pd.array([2**53 + 1, None], "Int64"), True),
        (pd.array([None], "Int64"), False),
        ([1e18], False),
    ],
)
def test_long_ids_are_integers_that_no_float_holds(values, expected):
    assert has_long_ids(pd.Series(values)) is expected


@pytest.mark.parametrize(
    ("old", "new", "dtype"),
    [
        (np.int8([3, 4]), 7.0, "int8"),
        (np.int8([3, 4]), 700.0, "float64"),
        (np.int8([3, 4]), 7.5, "float64"),
        (np.int8([3, 4]), None, "float64"),
        (pd.array([3, 4], "Int8"), None, "Int8"),
        (pd.array([3, 4], "Int8"), 7.5, "float64"),
        ([True, False], 1.0, "bool"),
        ([True, False], 7.0, "float64"),
        (np.float32([3, 4]), None, "float32"),
        (np.float32([3, 4]), 0.1, "float64"),
        (pd.array([3, 4], object), 7.0, "float64"),
        ([2**53 + 1, 4], 7.0, "int64"),
        ([2**53 + 1, 4], None, "Int64"),
        ([2**60, 4], 7.5, "float64"),
    ],
)
def test_a_column_keeps_its_type_if_that_holds_the_new_values(old, new, dtype):
    frame = pd.DataFrame({"x": old})
    stored = stored_like(
        pd.Series([9, new], dtype=float), frame, "x", rows=np.array([False, True])
    )
    assert (listed(stored), stored.dtype) == ([listed(frame["x"])[0], new], dtype)


def test_a_long_id_that_is_only_rounded_stays_as_it_was():
    frame = pd.DataFrame({"id": [2**53 + 1, 4]})
    assert stored_like(pd.Series([2.0**53, 7]), frame, "id").to_list() == [2**53 + 1, 7]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_text_keeps_its_type_and_its_other_rows(dtype):
    frame = pd.DataFrame({"s": ["a", "b"]}, dtype=dtype)
    stored = stored_like(
        pd.Series(["y", "z"]), frame, "s", rows=np.array([False, True])
    )
    assert (stored.to_list(), stored.dtype.name) == (["a", "z"], frame["s"].dtype.name)


@pytest.mark.parametrize(
    "old",
    [
        pd.to_datetime(["1960-01-05", "1960-01-06", None]),
        [date(1960, 1, 5), date(1960, 1, 6), None],
    ],
    ids=["moments", "objects"],
)
@pytest.mark.parametrize(
    ("rows", "days"), [(None, [None, 1, 9]), (np.array([False, True, True]), [5, 1, 9])]
)
def test_numbers_become_dates_in_a_column_of_dates(old, rows, days):
    stored = stored_like(
        pd.Series([np.nan, 0, 8]), pd.DataFrame({"d": old}), "d", rows=rows
    )
    assert listed(stored) == [day and pd.Timestamp(1960, 1, day) for day in days]


def test_a_date_whose_number_does_not_change_keeps_its_day():
    frame = pd.DataFrame({"d": pd.to_datetime(["1960-03-17", "1960-03-17"])})
    frame.attrs["formats"] = {"d": "%tm"}
    assert stored_like(pd.Series([2.0, 4]), frame, "d").to_list() == [
        pd.Timestamp("1960-03-17"),
        pd.Timestamp("1960-05-01"),
    ]


def test_dates_replace_dates():
    frame = pd.DataFrame({"d": pd.to_datetime(["2020-03-04", "2020-03-05"])})
    stored = stored_like(
        frame["d"] + pd.Timedelta(days=10), frame, "d", rows=np.array([False, True])
    )
    assert stored.dt.day.to_list() == [4, 15]


@pytest.mark.parametrize(
    ("old", "expected"),
    [
        (pd.Timestamp("2020-03-04"), pd.Timestamp("1960-02-10")),
        (
            pd.Timestamp("2020-03-04", tz="Asia/Tokyo"),
            pd.Timestamp("1960-02-10", tz="Asia/Tokyo"),
        ),
        (pd.Timedelta(days=2), pd.Timedelta(milliseconds=40)),
    ],
)
def test_a_number_takes_the_unit_and_the_zone_of_a_column(old, expected):
    assert as_dates(np.array([40.0]), pd.DataFrame({"d": [old]}), "d").to_list() == [
        expected
    ]


CARS = pd.DataFrame(
    {"price": [4099, 15907], "make": "AMC Concord", "id": [2**24 + 1, 2**60 + 1]}
)


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("gen z = price^2", "Stored as float"),
        ("gen z = price * price", "Stored as float"),
        ("egen z = total(price^2 + 2 * _n - 1.5)", "Stored as float"),
        ("gen int z = price / 100", "lost 2 fractions"),
        ("gen str5 z = make", "2 texts cut"),
    ],
)
def test_a_textbook_line_is_only_noted(line, note):
    assert note in str(stb.Session(CARS).run(line))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gen z = id in 1", "type long or double"),
        ("gen z = id", "type double"),
        ("gen z = 100000000 + _n", "type long or double"),
        ("gen byte z = price", "did not fit"),
    ],
)
def test_a_line_that_spoils_ids_or_overflows_warns(line, message):
    with pytest.warns(stb.StbWarning, match=message):
        CARS.stb(line)


def test_a_script_warns_of_one_number_too_large_for_a_float():
    frame = pd.DataFrame({"x": [0.5, 1e300]})
    with pytest.warns(stb.StbWarning, match="1 whole number changed"):
        assert listed(frame.stb("generate float y = x")["y"]) == [0.5, None]
