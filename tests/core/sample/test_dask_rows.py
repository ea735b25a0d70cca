"""Conditions on a Dask frame, and rows that come in another order at each reading."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import frame
from pandas_stb.sample import Sample
from pandas_stb.testing import assert_same
from support import close, peer


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set(scheduler="sync"):
        yield


def people():
    return (
        frame()
        .assign(name=lambda d: "n" + d["g"].astype(str))
        .assign(day=lambda d: pd.to_datetime(d["row"], unit="D"))
        .rename(columns={"z": "z z"})
        .sort_values("x", ignore_index=True)
    )


def calling_numpy(where):
    """Mark a condition that pandas 2.2 cannot evaluate beside NumPy 2."""
    old = pd.__version__.startswith("2.")
    return pytest.param(where, marks=pytest.mark.skipif(old, reason="needs pandas 3"))


def lazy():
    return dd.from_pandas(people(), 4)


@pytest.mark.parametrize(
    "where",
    [
        "abs(x) > 0.5 and g in [1, 2]",
        "`z z`.between(-1, x) | gappy.isna()",
        "g.isin([1, 2])",
        "name.str.endswith('1') or name == 'x.mean()'",
        "name.str[1] == '2'",
        "day.dt.month > 3",
        "x > @limits.mean() and x < @limits[1]",
        calling_numpy("x > @np.median(@limits)"),
        "@exp(x) > 1",
        calling_numpy("@np.exp(x) > 1"),
        "@pd.isna(gappy)",
        "@pd.notna(gappy)",
    ],
)
def test_expressions_of_single_rows_run_in_each_partition(where):
    limits, exp = np.array([-1, 1.5]), np.exp  # noqa: F841
    sample = Sample(lazy(), numeric=["y"], where=where)
    assert sample.mask.tolist() == people().eval(where).tolist()
    assert sample.notes == []


@pytest.mark.parametrize(
    "where",
    [
        "x > x.mean ()",
        "row < x.size / 2",
        "x > x[0]",
        "g in time",
        "g.isin(time)",
        "x > x.values[0]",
        "x > `z z`.max()",
        "x.rank() > 9",
        "x > mean(x)",
        "x > abs(x).mean()",
        "x > (x + 1).mean()",
        "name == name.str.cat()",
    ],
)
def test_expressions_across_rows_are_refused(where):
    with pytest.raises(stb.StbError, match="beyond one row"):
        Sample(lazy(), numeric=["y"], where=where)


@pytest.mark.parametrize(
    "where", ["x > @median(x)", calling_numpy("x > @np.percentile(x, 50)")]
)
def test_a_function_of_a_column_sees_all_of_it(where):
    median = np.median  # noqa: F841
    sample = Sample(lazy(), numeric=["y"], where=where)
    assert sample.mask.tolist() == people().eval("x > x.median()").tolist()
    assert "joined into one" in sample.notes[0]


def test_a_dask_series_selects_rows():
    rows = lazy()
    sample = Sample(rows, numeric=["y"], where=rows["g"] == 2)
    assert sample.mask.tolist() == (people()["g"] == 2).tolist()


@pytest.mark.parametrize(
    ("where", "cause"),
    [("x >", "cannot be evaluated"), ([True] * 360, "a Dask Series .* got list")],
)
def test_a_condition_that_dask_cannot_take_is_refused(where, cause):
    with pytest.raises(stb.StbError, match=cause):
        Sample(lazy(), numeric=["y"], where=where)


def test_sums_are_added_over_very_many_partitions():
    sample = Sample(dd.from_pandas(frame()[:70], 70), numeric=["row"])
    assert sample.sum(lambda block: block["row"].tolist()) == list(range(70))


def restless():
    """Return a frame whose rows, with their labels, come in a new order each time."""
    data = frame()
    return dd.from_pandas(data, 3).map_partitions(
        lambda part: part.sample(frac=1).reset_index(drop=True), meta=data[:0]
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.stb.regress("y", "x", vce="bootstrap", reps=3),
        lambda d: d.stb.logit("binary", "x").sample,
        lambda d: d.stb.permband("y", "x", draws=0),
        lambda d: d.stb.xriqtest("y", "x", params={"m": 1, "s": 1}, generate=True),
        lambda d: d.stb.wsanova("y", "time", id="subject").predict(),
        lambda d: d.stb.metainf("y", "se"),
    ],
)
def test_rows_that_move_are_not_matched_by_position(call):
    with pytest.raises(stb.StbError, match="another order"):
        call(restless())
    with peer():
        call(restless().persist())


def test_an_order_that_changes_after_the_command():
    moved = []

    def part(rows):
        return rows[::-1] if moved else rows

    data = dd.from_pandas(frame(), 3).map_partitions(part, meta=frame()[:0])
    result = data.stb.xriqtest("y", "x", params={"m": 1, "s": 1}, generate=True)
    moved.append(True)
    with pytest.raises(stb.StbError, match="another order"):
        result.data.compute(scheduler="sync")


def shuffled():
    return dd.from_pandas(frame(), 4).shuffle("g")


@pytest.mark.parametrize("data", [restless, shuffled])
def test_sums_and_lazy_columns_do_not_mind_the_order(data):
    options = {"where": "z > -1", "score": "u", "vce": "jackknife", "cluster": "w"}
    fit, expected = (d.stb.poisson("events", "x", **options) for d in (data(), frame()))
    assert_same(fit, expected)
    close(fit.data.compute().sort_values("row")["u"], expected.data["u"], 1e-6)


@pytest.mark.parametrize("data", [restless, shuffled])
def test_listed_rows_do_not_mind_the_order(data):
    listed, expected = (
        d.stb.venndiag("q1 q2", list="row").tables["list"] for d in (data(), frame())
    )
    assert listed.sort_values("row")["region"].to_list() == expected["region"].to_list()


def test_groups_are_found_in_every_partition():
    groups = lazy().stb.by("g time").count(where="x > 0").glance()
    expected = people().query("x > 0").groupby(["g", "time"]).size()
    assert groups.set_index(["g", "time"])["N"].to_dict() == expected.to_dict()


def test_a_column_in_memory_joins_the_partitions_by_position():
    data = Sample(lazy()).frame_with({"new": pd.Series(np.arange(360)[::-1])})
    assert data["new"].compute().to_list() == list(range(360))[::-1]


def test_a_generated_column_has_no_labels_of_an_earlier_one():
    frame = pd.DataFrame({"x": [1.0, 2.0]})
    frame.attrs["variable_labels"] = {"x": "Kept", "new": "Stale"}
    lazy = dd.from_pandas(frame, 2)
    sample = Sample(lazy, numeric=["x"])
    made = sample.frame_with({"new": sample.generate(lambda block: block["x"])})
    assert Sample(made).label("new") == "new"
    assert made.compute().attrs["variable_labels"] == {"x": "Kept"}
    assert Sample(lazy).label("new") == "Stale"
