"""collapse on a Dask frame gives the pandas frame that it gives in memory."""

import statistics

import dask
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, partitioned

CUTS = (3, 3, 5, 7)  # One partition is empty, and the groups are spread over the rest.
LONG = 2**62


@pytest.fixture(scope="module")
def visits():
    frame = pd.DataFrame(
        {
            "site": [2, 1, 3, 2, 1, 2, 1, 3, 2],
            "ward": ["b", "", "a", None, "b", "a", "b", "a", "b"],
            "grade": pd.Categorical(list("lhllhmmlh"), list("lmh"), ordered=True),
            "x": [np.nan, 2, np.nan, 4, 8, 4.5, -9, np.nan, 7],
            "died": np.int8([0, 1, 0, 1, 1, 0, 0, 2, 1]),
            "id": [LONG, 6, 7, LONG + 3, 9, LONG + 1, 11, 12, LONG + 8],
            "month": [700, 700, 703, 702, 702, 704, 704, 704, 702],
            "w": [1, 2, 1, 0, 3, 2, np.nan, 1, 4],
            "seen": pd.to_datetime(["2020-01-02"] * 8 + ["2020-01-03"])
            + pd.to_timedelta([0] * 8 + [9], "h"),
        }
    )
    frame["month"] = (frame["month"] - 120).to_numpy().astype("M8[M]").astype("M8[s]")
    frame = frame.stb.mvdecode("x", mv={-9: ".a"}).stb.format("month", "%tm")
    return frame.stb.label("site", "Site", values={1: "North", 2: "South"})


def of_x(names):
    return {name: (name, "x") for name in names.split()}


@pytest.mark.parametrize(
    ("asked", "options"),
    [
        (of_x("mean sum count percent sd semean min max p25 iqr"), {"by": "site"}),
        (of_x("first last firstnm lastnm"), {"by": "ward grade"}),
        (of_x("mean sum rawsum count percent sd"), {"by": "ward", "aweight": "w"}),
        (of_x("sum count semean median"), {"by": "site", "fweight": "w"}),
        ("(mean) x died (max) grade site", {"cw": True, "where": "site < 3"}),
        ("(sum) died id (min) low=id (sd) sd=id", {"by": "site"}),
        ("(sebinomial) died (sepoisson) rate=died", {"by": "site"}),
        ("(median) month", {"by": "site"}),
        ("(min) seen (sd) sd=seen", {"by": "x"}),
        ("(mean) x", {"where": "site > 5"}),
        ("(mean) ward", {}),
        ("(weight) x", {}),
    ],
)
def test_statistics_are_as_in_memory(visits, asked, options):
    assert_as_in_memory(
        lambda frame: frame.stb.collapse(asked, **options), visits, *CUTS
    )


def test_one_pass_gives_sums_and_percentiles(visits):
    with dask.config.set(scheduler="sync"), counting_passes() as passes:
        partitioned(visits, 4).stb.collapse(of_x("sum median"), by="site", fweight="w")
    assert len(passes) == 1


def test_no_digits_are_lost_between_partitions():
    values = 1e12 + np.random.default_rng(1).normal(size=9)
    frame = partitioned(pd.DataFrame({"x": values, "n": LONG + np.arange(9)}), *CUTS)
    with dask.config.set(scheduler="sync"):
        result = frame.stb.collapse("(sd) x (sum) n")
    assert result.loc[0, "x"] == pytest.approx(statistics.stdev(values), rel=1e-14)
    assert result.loc[0, "n"] == 9 * LONG + 36


def test_keys_that_are_equal_but_written_differently_meet_in_one_bucket():
    frame = pd.DataFrame(
        {
            "zero": [0.0, -0.0] * 4,
            "mixed": pd.Series([1, "a", None, 1.0, "", "a", 1, None], dtype=object),
            "x": np.arange(8.0),
        }
    )
    assert_as_in_memory(
        lambda rows: rows.stb.collapse("(median) x", by="zero mixed"), frame, *range(8)
    )


@pytest.mark.parametrize(
    ("w", "options", "message"),
    [
        ([], {}, "No rows are left: the frame is empty"),
        ([0, 0], {"aweight": "w"}, "none is selected and has a weight above 0"),
        ([1, -1], {"aweight": "w"}, "aweights must not be negative"),
    ],
)
def test_what_is_refused(w, options, message):
    frame = partitioned(pd.DataFrame({"w": np.array(w, float)}))
    with dask.config.set(scheduler="sync"), pytest.raises(stb.StbError, match=message):
        frame.stb.collapse("(mean) w", **options)
