"""summarize and tabstat on ids that no float holds."""

import dask.dataframe as dd
import pandas as pd
import pytest

BIG = 123456789012345677
IDS = pd.DataFrame({"id": [BIG + 2, BIG, BIG + 6, BIG + 4], "g": [1, 1, 2, 2]})


@pytest.mark.parametrize("dtype", ["int64", "UInt64", object, "category"])
def test_the_stored_extremes_are_exact(dtype):
    stored = IDS.astype({"id": dtype}).stb.summarize("id", where="g == 2").stored
    assert (stored["min"], stored["max"]) == (BIG + 4, BIG + 6)


def test_the_extremes_are_exact_on_dask():
    assert dd.from_pandas(IDS, 2).stb.summarize("id").stored["min"] == BIG


@pytest.mark.parametrize("least", ["`r(min)'", "r(min)"])
def test_the_least_id_finds_its_row(least):
    kept = IDS.stb(f"summarize id, meanonly\nkeep if id == {least}")
    assert kept["id"].to_list() == [BIG]


@pytest.mark.parametrize(
    "line",
    [
        "summarize",
        "summarize id, detail",
        "bysort g: summarize id",
        "tabstat id g, statistics(mean max) by(g)",
    ],
)
def test_an_extreme_prints_with_all_its_digits(line):
    assert str(BIG + 6) in str(IDS.stb(line))


def test_tabstat_has_each_groups_extremes_and_range():
    frame = IDS.assign(id=pd.array([BIG + 2, BIG, None, None], "Int64"))
    table = frame.stb.tabstat("id", statistics="min max range", by="g").tables["groups"]
    assert table.iloc[0].to_list() == [BIG, BIG + 2, 2]
    assert table.iloc[1].isna().all()


def test_the_extremes_of_other_columns_stay_floats():
    assert IDS.stb.summarize("g").tables["summary"]["min"].dtype == float
