"""A column of dates has one unit, whichever of its rows are read."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from pandas_stb._plugins.by import By
from pandas_stb.data import data_command

HOUR = 3_600_000


def in_days(numbers):
    frame = pd.DataFrame({"d": numbers})
    frame.attrs["formats"] = {"d": "%td"}
    return frame


def visits():
    times = pd.Timestamp("1960-01-01") + pd.to_timedelta([0, 48, 24, 30], unit="h")
    return pd.DataFrame({"g": [1, 1, 2, 2], "d": times, "y": [0.0, 48, 24, 30]})


@pytest.mark.parametrize(
    "means",
    [
        lambda d: d.stb.by("g").summarize("d"),
        lambda d: d.stb.by("g").summarize("d", where=lambda group: group.y >= 0),
        lambda d: d.astype({"d": "category"}).stb.by("g").summarize("d"),
        lambda d: dd.from_pandas(d, 2).stb.by("g").summarize("d"),
    ],
)
def test_groups_share_the_unit(means):
    assert means(visits()).tidy()["mean"].tolist() == [24 * HOUR, 27 * HOUR]


def test_the_groups_of_a_data_command_share_the_unit():
    @data_command
    def counted(df: pd.DataFrame) -> pd.DataFrame:
        return df.assign(n=df.stb.summarize("d").stored["max"])

    data = By(visits(), "g")._change(counted, (), {})
    assert data["n"].tolist() == [48 * HOUR] * 2 + [30 * HOUR] * 2


@pytest.mark.parametrize(
    "new",
    [
        lambda d: d[:2],
        lambda d: d[:2].assign(d=d["d"][:2].dt.date),
        lambda d: d[:2].assign(d=d["d"][:2].dt.to_period("D")),
        lambda d: in_days([0, 2]),
        lambda d: dd.from_pandas(d[:2], 1),
    ],
)
def test_new_data_count_in_the_unit_of_the_fit(new):
    predicted = visits().stb.regress("y", "d").predict(new(visits()))
    np.testing.assert_allclose(np.asarray(predicted), [0, 48], atol=1e-9)


def test_new_data_are_read_from_the_clock_of_the_fit():
    frame = visits().assign(d=lambda d: d["d"].dt.tz_localize("UTC"))
    moved = frame.assign(d=frame["d"].dt.tz_convert("Asia/Tokyo"))
    predicted = frame.stb.regress("y", "d").predict(moved)
    np.testing.assert_allclose(predicted, frame["y"], atol=1e-9)


def test_a_date_and_a_time_are_paired_in_the_finer_unit():
    frame = visits().assign(day=lambda d: d["d"].dt.floor("D"))
    means = frame.stb.ttest("d", "day").tables["means"]["mean"]
    assert means["diff"] == 1.5 * HOUR


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo"])
def test_times_with_a_zone_are_paired_as_instants(zone):
    start = pd.Series(
        pd.to_datetime(["2024-11-03 05:30", "2024-07-01 01:00"], utc=True)
    )
    end = (start + pd.to_timedelta([1, 3], unit="h")).dt.tz_convert(zone)
    frame = pd.DataFrame({"a": start.dt.tz_convert("America/New_York"), "b": end})
    assert frame.stb.ttest("b", "a").tables["means"]["mean"]["diff"] == 2 * HOUR


def test_midnights_of_two_zones_are_paired_as_instants():
    days = pd.Series(pd.to_datetime(["2024-01-01", "2024-01-05"]))
    zones = {"a": "UTC", "b": "Asia/Tokyo"}
    frame = pd.DataFrame({c: days.dt.tz_localize(zone) for c, zone in zones.items()})
    assert frame.stb.ttest("a", "b").tables["means"]["mean"]["diff"] == 9 * HOUR
