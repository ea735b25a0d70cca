"""egen on a Dask frame gives what it gives in memory."""

import sys

import dask
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, partitioned
from pandas_stb.expressions import Expression

CUTS = (3, 3, 6)  # One partition is empty, and the groups are spread over the rest.
LONG = 2**60


@pytest.fixture(scope="module")
def visits():
    frame = pd.DataFrame(
        {
            "site": [2, 1, 3, 2, 1, 2, 1, 3, 2],
            "ward": ["b", "", "a", None, "b", "a", "b", "a", "b"],
            "answer": [1, -9, np.nan, 1, -8, -9, 2, np.nan, 1],
            "x": [1.5, 2, np.nan, 4, 8, 4, 2, np.nan, 7],
            "id": [5, 6, 7, 8, 9, LONG + 1, 11, 12, 13],
            "seen": pd.to_datetime(["2020-01-02"] * 8 + ["2020-01-03"])
            + pd.to_timedelta([0] * 8 + [9], "h"),
        },
        index=list("ihgfedcba"),
    )
    frame = frame.stb.mvdecode("answer", mv={-9: ".a", -8: ".b"})
    return frame.stb.label("site", values={1: "North", 2: "South"})


@pytest.mark.parametrize(
    ("function", "of", "options"),
    [
        ("mean", Expression("x"), {"by": "site", "where": lambda rows: rows.id > 5}),
        ("mean", "x * 2", {"by": "ward answer", "where": "site < 3"}),
        ("total", "x", {"by": "site", "missing": True}),
        ("total", "id", {"where": "site == 2"}),
        ("count", "ward", {"by": "seen"}),
        ("max", "seen", {"by": "site"}),
        ("std", "x", {"by": "site", "mean": 50, "sd": 10}),
        ("pctile", "x", {"by": "ward", "p": 30}),
        ("mode", "site", {"by": "answer"}),
        ("mode", "ward", {"by": "site", "missing": True, "maxmode": True}),
        ("group", "site ward", {"label": True}),
        ("rowmax", "id site", {}),
        ("cut", "x + 1", {"at": [0, 4, 9], "label": True}),
    ],
)
def test_a_function_is_as_in_memory(visits, function, of, options):
    assert_as_in_memory(
        lambda frame: frame.stb.egen("new", function, of, **options), visits, *CUTS
    )


@pytest.mark.parametrize(
    ("function", "of", "options", "expected"),
    [
        ("rowmean", "x id", {}, 0),
        ("rowtotal", "x answer", {}, 0),
        ("concat", "site id", {}, 0),
        ("anycount", "site", {"values": [1], "storage": "long"}, 0),
        ("rowtotal", "x id", {}, 1),
        ("sd", "x", {"by": "site", "where": "id > 5"}, 1),
        ("median", "id > 8", {"by": "answer"}, 1),
    ],
)
def test_the_passes_before_the_result(visits, function, of, options, expected):
    with dask.config.set(scheduler="sync"), counting_passes() as passes:
        partitioned(visits).stb.egen("new", function, of, **options)
    assert len(passes) == expected


def test_infinite_values_are_counted_over_all_partitions():
    frame = pd.DataFrame({"g": [1, 2, 2, 1, 3], "x": [np.inf, np.inf, -np.inf, 1, 2]})
    result = assert_as_in_memory(
        lambda rows: rows.stb.egen("m", "mean", "x", by="g"), frame, 2
    )
    np.testing.assert_array_equal(result["m"], [np.inf, np.nan, np.nan, np.inf, 2])


def test_a_random_selection_is_the_same_for_the_table_and_the_rows():
    frame = partitioned(pd.DataFrame({"x": np.arange(200.0)}), 100)
    with dask.config.set(scheduler="sync"):
        lazy = frame.stb("set seed 1\negen double t = total(x) if runiform() < .5")
        chosen = lazy.compute().dropna()
    assert (chosen["t"] == chosen["x"].sum()).all()


@pytest.mark.parametrize(
    ("function", "of", "options", "message"),
    [
        ("rank", "x", {}, "egen's rank needs the rows in memory"),
        ("tag", "x", {}, "egen's tag needs the rows in memory"),
        ("seq", None, {}, "egen's seq needs the rows in memory"),
        ("fill", [1, 2], {}, "egen's fill needs the rows in memory"),
        ("cut", "x", {"group": 2}, "egen's cut with group needs the rows in memory"),
        ("std", "id", {}, "'id' has numbers of over 15 digits"),
        ("mean", "x[_n-1]", {}, "_n"),
        ("mean", "ward", {}, "'ward' is text, where numbers are needed"),
        ("mean", "x", {"p": 5}, "egen's mean does not take 'p'"),
        ("rowmean", "x", {"by": "site"}, "egen's rowmean does not take 'by'"),
        ("mean", lambda rows: rows.x, {"by": "site"}, "one group at a time"),
    ],
)
def test_what_is_refused(visits, function, of, options, message):
    with dask.config.set(scheduler="sync"), pytest.raises(stb.StbError, match=message):
        partitioned(visits).stb.egen("new", function, of, **options)


def test_a_plugins_function_is_refused(visits, monkeypatch):
    monkeypatch.setattr(sys.modules["stb_columns.egen"], "egen_function", lambda _: max)
    with pytest.raises(stb.StbError, match="egen's peak needs the rows in memory"):
        partitioned(visits).stb.egen("new", "peak", "x")
