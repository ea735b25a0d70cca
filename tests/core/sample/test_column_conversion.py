"""Columns of any dtype, as numbers and as levels."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_stb as stb
from examples import frame
from pandas_stb.sample import Sample
from support import close, noted

WITH_NAN = np.tile([np.nan, 1, 2], 120)
ARROW = pa.array(WITH_NAN, from_pandas=False)


def as_numbers(values, **options):
    return Sample(pd.DataFrame({"x": values}), numeric=["x"], **options)


def as_factor(values, labels=None, **options):
    rows = pd.DataFrame({"x": values})
    rows.attrs["value_labels"] = {"x": labels}
    return Sample(rows, factors=["x"], **options)


@pytest.mark.parametrize(
    "values",
    [
        pd.array([1, None, 0], "Int8"),
        pd.array([True, None, False], "boolean"),
        pd.array([1, None, 0], "double[pyarrow]"),
        pd.array([True, None, False], "bool[pyarrow]"),
        pd.array([Decimal(1), None, Decimal(0)], pd.ArrowDtype(pa.decimal128(3, 1))),
        pd.array([Decimal(1), pd.NA, Decimal(0)], object),
        pd.Categorical([1, None, 0]),
        pd.arrays.SparseArray([1, np.nan, 0]),
        np.array([1, np.nan, 0], np.float32),
    ],
    ids=lambda values: str(values.dtype),
)
def test_dtypes_as_numbers_and_as_factors(values):
    sample = as_numbers(values, factors=["x"])
    block = sample.collect()
    assert block["x"].tolist() == [1, 0]
    assert block.codes("x").tolist() == [1, 0]
    assert sample.notes == ["1 row dropped for missing values in 'x'."]


@pytest.mark.parametrize("dtype", ["string", object, "category"])
def test_text_that_holds_numbers_is_read_with_a_note(dtype):
    sample = as_numbers(pd.Series(["1.5", None, "-7"], dtype=dtype))
    assert sample.collect()["x"].tolist() == [1.5, -7]
    assert sample.notes[0] == "The text in 'x' was read as numbers."


def test_words_may_stand_for_numbers():
    sample = as_numbers([*"ynny"], meanings={"x": {"y": 3, "n": -1}})
    assert (sample.collect()["x"].tolist(), sample.notes) == ([3, -1, -1, 3], [])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["1", "a", "b"], "something else in 2 rows, such as 'a'"),
        ([1j, 2], "its type is complex128"),
        ([1, np.inf, np.inf], r"infinite \(inf\) in 2 rows"),
        ([-np.inf, np.nan, 1], r"infinite \(-inf\) in 1 row"),
        ([1, 2e153], "reach 2e.153"),
        ([1, -2e153], "reach 2e.153"),
        ([0, 9e-155], "reach 9e-155"),
    ],
)
def test_what_cannot_be_a_number_is_refused(values, cause):
    with pytest.raises(stb.StbError, match=cause):
        as_numbers(values)


@pytest.mark.parametrize("values", [[0, 0], [1e-300, 1], [-1e153, 1e153]])
def test_only_the_largest_value_must_have_a_square(values):
    assert as_numbers(values).N == 2


@pytest.mark.parametrize(
    ("values", "display", "numbers", "note"),
    [
        (["1960-01-03", "1959-12-31"], "", [2, -1], "days from the start of 1960"),
        (["1960-01-01 00:00:02"], "", [2000], "milliseconds from the start of 1960"),
        (["1961-03-01"], "%tm", [14], "months from the start of 1960"),
        (["1987-01-01"], "%ty", [1987], "years"),
    ],
)
def test_dates_count_as_in_stata(values, display, numbers, note):
    rows = pd.DataFrame({"x": pd.to_datetime(values)})
    rows.attrs["formats"] = {"x": display}
    sample = Sample(rows, numeric=["x"])
    assert sample.collect()["x"].tolist() == numbers
    assert sample.notes == [f"The dates in 'x' count in {note}, as in Stata."]


def test_new_dates_are_numbered_in_the_unit_of_the_fit():
    times = pd.to_datetime([0, 12, 36, 48], unit="h", origin="1960-01-01")
    rows = pd.DataFrame({"x": times, "y": [1, 4, 8, 13]})
    fit = rows.stb.regress("y", "x")
    line = np.polyfit([0, 12, 36, 48], rows["y"], 1)
    close(fit.predict(rows.iloc[[0, 3]]), np.polyval(line, [0, 48]))


def test_durations_count_in_milliseconds():
    sample = as_numbers(pd.to_timedelta([1.5], "s"))
    assert sample.collect()["x"].tolist() == [1500]
    assert noted(sample, "The durations in 'x' count in milliseconds")


def test_partitions_share_the_unit_of_dates():
    days = pd.DataFrame({"x": pd.to_datetime([0, 0, 24, 36], unit="h")})
    low, high = Sample(dd.from_pandas(days, 2), numeric=["x"]).span("x")
    assert high - low == 36 * 3_600_000


def test_a_partition_without_dates_has_no_say_in_their_unit():
    days = pd.DataFrame({"x": pd.to_datetime([None, None, None, 36], unit="h")})
    assert noted(Sample(dd.from_pandas(days, 2), numeric=["x"]), "milliseconds")


@pytest.mark.parametrize(
    ("values", "texts", "codes"),
    [
        ([7, -3, 7, 4], ["-3", "4", "7"], [2, 0, 2, 1]),
        ([10**12, 0, 5], ["0", "5", "1000000000000"], [2, 0, 1]),
        (np.array([127, -128], np.int8), ["-128", "127"], [1, 0]),
        ([2.0, 0.5, 3], ["0.5", "2", "3"], [1, 0, 2]),
        (np.array([0.1, 2], np.float32), ["0.1", "2"], [0, 1]),
        ([1e20, 1e19], ["1e+19", "1e+20"], [1, 0]),
        ([True, False], ["False", "True"], [1, 0]),
        (["007", 10, "1e3", 9], ["9", "10", "007", "1e3"], [2, 1, 3, 0]),
        (pd.Categorical(["hi", "lo"], ["lo", "mid", "hi"]), ["lo", "hi"], [1, 0]),
        (
            pd.to_datetime([36, 0], unit="h"),
            ["1970-01-01", "1970-01-02 12:00:00"],
            [1, 0],
        ),
    ],
)
def test_levels_ascend_or_keep_their_declared_order(values, texts, codes):
    sample = as_factor(values)
    assert sample.levels("x").texts == texts
    assert sample.collect().codes("x").tolist() == codes


def test_a_level_that_first_occurs_late_is_found():
    assert as_factor([3] * 5000 + [5, 4]).levels("x").texts == ["3", "4", "5"]


@pytest.mark.parametrize("dtype", ["float", "Float64", "Int64", object])
def test_whole_levels_are_integers_whatever_their_dtype(dtype):
    levels = as_factor(pd.Series([2e9, 3], dtype=dtype)).levels("x")
    assert levels.values.dtype == np.int64


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([4, np.nan, 7], ["4", "7", "."]),
        ([0.5, np.nan, 7], ["0.5", "7", "."]),
        (pd.Categorical(["b", None, "d"], [*"abcd"]), ["b", "d", "."]),
    ],
)
def test_a_kept_gap_is_the_last_level(values, texts):
    sample = as_factor(values, incomplete=["x"])
    assert sample.levels("x").texts == texts
    assert sample.collect().codes("x").tolist() == [0, 2, 1]


@pytest.mark.parametrize(
    ("values", "cause"),
    [([1, np.inf], "holds an infinite value"), ([[1], [2]], "cannot define groups")],
)
def test_what_cannot_be_a_level_is_refused(values, cause):
    with pytest.raises(stb.StbError, match=cause):
        as_factor(values)


def test_a_label_that_two_levels_share_shows_their_values():
    levels = as_factor([1.0, 2, 3, 4], {1: "same", 3: "same", 4: "other"}).levels("x")
    assert levels.shown() == ["same (1)", "2", "same (3)", "other"]
    assert levels.shown(label=False) == ["1", "2", "3", "4"]


def test_booleans_are_named_0_and_1():
    assert as_factor([True, False]).levels("x").names == ["0", "1"]


@pytest.mark.parametrize(("level", "code"), [(7, 1), ("7", 1), ("High", 1), (5, None)])
def test_a_level_is_found_by_its_value_name_or_label(level, code):
    assert as_factor([7, 3], {7: "High"}).levels("x").code(level) == code


@pytest.mark.parametrize(
    "column",
    [
        pd.arrays.ArrowExtensionArray(ARROW),
        pd.arrays.ArrowExtensionArray(ARROW.dictionary_encode()),
        pd.arrays.FloatingArray(WITH_NAN, np.zeros(360, bool)),
        WITH_NAN.astype(object),
    ],
    ids=["Arrow", "dictionary", "nullable", "object"],
)
@pytest.mark.parametrize(
    "line",
    ["oneway y k", "regress y i.k", "regress y x, cluster(k)", "by k: regress y x"],
)
@pytest.mark.filterwarnings("ignore:by leaves out")
def test_nan_is_missing_in_every_kind_of_factor(column, line):
    result, expected = (frame().assign(k=k).stb(line) for k in (column, WITH_NAN))
    assert repr(result) == repr(expected)


def test_nan_beside_na_is_missing_too():
    values = pa.array([5, np.nan, None, 2.5, 5], from_pandas=False)
    sample = as_factor(pd.arrays.ArrowExtensionArray(values), incomplete=["x"])
    assert sample.collect().codes("x").tolist() == [1, 2, 2, 0, 1]


@pytest.mark.parametrize("line", ["oneway y k", "regress y k", "by k: regress y"])
def test_blank_and_padded_names_are_noted(line):
    data = frame().assign(k=lambda d: d["g"].map({1: " ", 2: "m", 3: "m "}))
    result = data.stb(line)
    assert noted(result, "blank level ' ', which")
    assert noted(result, "spaces around 'm ', which")
