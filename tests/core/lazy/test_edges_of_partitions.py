"""Rare values, absent groups and changed rows in the partitions of a Dask frame."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, partitioned
from pandas_stb._lazy.exchange import by_bucket
from pandas_stb._lazy.pipeline import written_since
from pandas_stb.data import Meaning, data_command
from pandas_stb.data._dask.group_table import GroupTable
from pandas_stb.data._dask.witnesses import rows_to_combine
from pandas_stb.data._dask.work import _in_dtype, are_alike
from stb_rows.isid_on_dask import _packed


@pytest.fixture(autouse=True)
def _in_one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def test_only_a_frame_made_from_another_is_known_to_have_its_rows():
    frame = pd.DataFrame({"x": [1.0, 2, 3]})
    start = partitioned(frame, 1)
    doubled = start.stb.generate("y", "2 * x")
    assert written_since(start, doubled) == ["y"]
    assert written_since(start, partitioned(frame + 1, 1)) is None
    assert written_since(doubled, start.stb.generate("y", "3 * x")) is None


def test_a_value_that_first_comes_late_in_a_partition_has_a_witness():
    rows = pd.DataFrame({"x": np.repeat([1.0, 2.5, 7.0], [1234, 77, 1])})
    assert rows_to_combine(rows, []).tolist() == [0, 1234, 1311]


@pytest.mark.parametrize("dtype", ["int64", "float64"])
def test_a_group_that_is_not_in_the_table_has_no_place(dtype):
    table = GroupTable({"g": Meaning(pd.Series([2, 4, 6], dtype=dtype))}, 3, {}, {}, {})
    rows = pd.DataFrame({"g": [6, 1, 2, 5, 9]}, dtype=dtype)
    assert table.places(rows).tolist() == [2, -1, 0, -1, -1]


@pytest.mark.parametrize(
    ("values", "dtype"),
    [([np.nan], "int64"), ([np.nan], "bool"), ([1.5], "string")],
    ids=["gaps as integers", "gaps as booleans", "numbers as text"],
)
def test_a_partition_is_not_forced_into_a_type_that_changes_it(values, dtype):
    assert _in_dtype(pd.Series(values), pd.api.types.pandas_dtype(dtype)) is None


def test_append_widens_the_floats_of_every_partition():
    narrow = pd.DataFrame({"x": np.float32([0.5, 1.5])})
    appended = partitioned(narrow, 1).stb.append(pd.DataFrame({"x": [0.1]}))
    parts = dask.compute(*appended.to_delayed())
    assert {part["x"].dtype.name for part in parts} == {"float64"}
    assert pd.concat(parts)["x"].to_list() == [0.5, 1.5, 0.1]


@pytest.mark.parametrize("statistic", ["sum", "rawsum"])
def test_sums_of_integers_have_the_type_that_they_have_in_memory(statistic):
    frame = pd.DataFrame({"g": [1, 2, 1], "n": [1, 2, 4]})
    sums = assert_as_in_memory(
        lambda d: d.stb.collapse(f"({statistic}) n", by="g"), frame, 1
    )
    assert sums["n"].to_list() == [5, 2]


@pytest.mark.parametrize(("name", "called"), [(None, "the index"), ("wave", "wave")])
def test_save_names_an_index_that_loses_a_category(tmp_path, name, called):
    index = pd.CategoricalIndex([1, 2], categories=[1, 2, 3], name=name)
    frame = partitioned(pd.DataFrame({"x": [0.5, 1.5]}, index), 1)
    with pytest.warns(stb.StbWarning, match=f"categories of '?{called}'? became plain"):
        frame.stb.save(tmp_path / "a.parquet")


def test_a_sum_too_long_for_a_float_keeps_its_last_digit():
    frame = pd.DataFrame({"n": [2**52 + 1] * 3})
    sums = partitioned(frame, 1).stb.collapse("(rawsum) n")
    assert int(dask.compute(sums)[0]["n"].item()) == 3 * 2**52 + 3


def test_isid_finds_a_repeat_between_two_later_partitions():
    frame = partitioned(pd.DataFrame({"id": [1, 2, 3, 4, 4, 5]}), 2, 4)
    with pytest.raises(stb.StbError, match="rows 4 and 5"):
        frame.stb.isid("id")


def test_each_of_two_buckets_gets_its_pieces():
    pieces = [dask.delayed(list)(letters) for letters in ("ab", "cd")]
    answers = dask.compute(*by_bucket(pieces, 2, lambda *texts: "".join(texts), "_"))
    assert sorted(answer for some in answers for answer in some) == ["_ac", "_bd"]


def test_a_long_id_read_from_text_keeps_its_digits():
    frame = pd.DataFrame({"s": pd.array(["1", "9007199254740993"], "string")})
    ids = assert_as_in_memory(lambda d: d.stb.generate("id", "real(s)"), frame, 1)
    assert ids["id"].to_list() == [1, 2**53 + 1]


def test_egen_warns_at_once_of_whole_numbers_that_a_float_rounds():
    frame = partitioned(pd.DataFrame({"g": [1, 2], "x": [1.0, 2**24 + 1]}), 1)
    with pytest.warns(stb.StbWarning, match="float"):
        frame.stb.egen("top", "max", "x", by="g", storage="float")


def test_an_index_that_a_command_renumbers_has_no_known_divisions():
    @data_command(rowwise=True)
    def renumbered(df, x):
        return df.reset_index(drop=True)

    frame = dd.from_pandas(pd.DataFrame({"x": [1.0, 2, 3, 4]}), npartitions=2)
    assert not renumbered(frame, "x").known_divisions


def test_numbers_are_not_like_the_text_that_spells_them():
    assert not are_alike(pd.DataFrame({"x": [1.0]}), pd.DataFrame({"x": ["1"]}))


def test_isid_packs_lettered_gaps_for_a_shuffle_that_makes_all_gaps_alike():
    frame = pd.DataFrame({"id": [1.0, 2.0]}).stb.recode("id", "(1 = .a) (2 = .b)")
    packed = _packed(["id"], [0], [False], frame, {"number": 0})
    assert not packed.drop(columns="position").fillna(0).duplicated().any()
