"""When a Dask frame is read, what is read of it, and how workers reach the user."""

import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, outcome, partitioned
from pandas_stb._lazy.relay import can_relay
from pandas_stb.data import Labels, data_command
from pandas_stb.expressions import Expression

FRAME = pd.DataFrame(
    {
        "x": [0.5, 1.5, 2.5, 3.5, 4.5, 5.5],
        "k": [1, 2, 3, 4, 1, 5],
        "s": pd.array(list("abcabc"), "string"),
        "day": pd.date_range("2020-01-01", periods=6),
    }
)
CODES = FRAME.stb.label("k", values={1: "One", 2: "Two"})


@pytest.fixture(autouse=True)
def _in_one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def passes_of(lines, frame=FRAME):
    lazy = partitioned(frame, 3)
    with counting_passes() as passes:
        lazy.stb(lines)
    return len(passes)


@pytest.mark.parametrize(
    ("lines", "expected"),
    {
        "generate y = ln(x) + 1": 0,
        "generate y = k > 2": 0,
        'generate y = upper(s) + "!" if x > 1': 0,
        "generate y = runiform()": 0,
        "replace x = 0 if x > 3": 0,
        'replace s = "z" if k == 1': 0,
        "recode x (0/2 = 1)": 0,
        "recode k (1/2 = 1) (else = 0), generate(z)": 0,
        "recode k (1 = .)": 1,
        "recode k (min/2 = 1)": 1,
        "recode k (1 = 0) if x > 1, generate(z)": 1,
        "mvdecode x, mv(9)": 0,
        "tostring x, replace": 0,
        'rename x y \n order s \n label variable y "Y" \n format y %9.2f \n drop k': 0,
        "format s %9s": 0,
        "drop day \n keep if x > 1": 0,
        "local n = 1 + 1 \n set seed 1": 0,
        "generate y = k + 1 \n generate z = 2 * k": 1,
        "generate y = k + 1 \n rename k j \n generate z = 2 * j": 1,
        "generate y = k + 1 \n replace k = 2^60 \n generate double z = k + 1": 3,
        "generate long y = x \n generate z = y + 1": 1,
        "keep if x > 1 \n keep if x > 2 \n generate y = day + 1": 1,
        "replace k = 0 if x > 3": 1,
        "encode s, generate(code)": 1,
    }.items(),
)
def test_a_pass_is_made_only_where_values_decide_something(lines, expected):
    assert passes_of(lines) == expected


def test_a_pass_reads_only_the_columns_and_runs_only_the_steps_that_it_needs(tmp_path):
    dd.from_pandas(FRAME, 2).to_parquet(tmp_path)
    ran = []

    @data_command(on_dask=lambda call: call.by_partition(is_settled=True))
    def spy(df, x):
        ran.append(df.columns.to_list())
        return df.assign(seen=df[x])

    lazy = spy(dd.read_parquet(tmp_path), "x").stb.rename("k", "j")
    ran.clear()
    lazy.stb.encode("s").stb.summarize("j")
    assert ran == []
    assert lazy.stb.summarize("seen").stored["mean"] == 3
    assert {tuple(columns) for columns in ran} == {("x",)}


def test_an_assignment_to_the_frame_is_not_overlooked():
    lazy = partitioned(FRAME, 3).stb.generate("y", "2 * x")
    earlier = lazy.stb.generate("z", "y")
    lazy["y"] = 0.0
    assert lazy.stb.generate("z", "y")["z"].compute().to_list() == [0] * 6
    assert earlier["z"].compute().to_list() == [1, 3, 5, 7, 9, 11]


def test_arguments_are_taken_as_they_were_at_the_call():
    rules, limit = {(0, 2): 0.0}, [0.5]
    lazy = partitioned(FRAME, 3).stb.recode("x", rules, where="x not in @limit")
    rules[(0, 2)] = 9.0
    limit.clear()
    assert lazy["x"].compute().to_list()[:3] == [0.5, 0, 2.5]


def test_known_divisions_and_a_repeated_index_survive():
    lazy = dd.from_pandas(FRAME.set_axis([1, 1, 2, 2, 3, 3]), 3)
    drawn = lazy.stb.keep(where="x > 1").stb.generate("u", "runiform()")
    assert drawn.divisions == lazy.divisions
    assert drawn.assign(y=drawn["x"] * 2).compute()["y"].to_list() == [3, 5, 7, 9, 11]


@pytest.mark.parametrize(
    ("first", "ordered", "expected"),
    [("bc", False, "abc"), ("cb", False, "cba"), ("bc", True, "bca")],
)
def test_categories_that_dask_does_not_know_are_collected(first, ordered, expected):
    parts = [
        pd.DataFrame({"c": pd.Categorical(list(texts), list(texts), ordered)})
        for texts in (first, "ab")
    ]
    unknown = dd.utils.clear_known_categories(parts[0].iloc[:0])
    lazy = dd.from_delayed(list(map(dask.delayed, parts)), unknown, verify_meta=False)
    encoded = lazy.stb.encode("c", generate="code")
    assert "".join(Labels(encoded).values("code").values()) == expected
    codes = [expected.index(text) + 1 for text in first + "ab"]
    assert encoded["code"].compute().to_list() == codes


def test_a_type_that_dask_misstates_is_found_out():
    parts = [pd.DataFrame({"k": [1, 2]}), pd.DataFrame({"k": [2.5, np.nan]})]
    lazy = dd.from_delayed(list(map(dask.delayed, parts)), parts[0], verify_meta=False)
    recoded = lazy.stb.recode("k", {(None, "min"): 0})
    assert recoded.dtypes["k"] == "float64"
    np.testing.assert_array_equal(recoded["k"].compute(), [0, 2, 2.5, np.nan])


@pytest.mark.parametrize(
    "job",
    [
        lambda df: df.stb.recode("k", {1: 0}),
        lambda df: df.stb.append(pd.DataFrame({"id": [5], "k": [7], "dead": [False]})),
        lambda df: df.stb.egen("deaths", "total", "dead"),
        lambda df: df.stb.egen("worst", "max", "dead", by="k"),
        lambda df: df.stb.egen("middle", "median", "k"),
        lambda df: df.stb.merge(pd.DataFrame({"id": [1, 9], "z": 1.5}), "id"),
    ],
)
def test_gaps_from_dasks_own_merge_stay_gaps(job):
    ids = dd.from_pandas(pd.DataFrame({"id": [1, 2, 3, 4]}), 2)
    known = pd.DataFrame({"id": [1, 2, 3], "k": [1, 2, 1], "dead": [True, False, True]})
    merged = ids.merge(known, how="left")
    np.testing.assert_array_equal(
        job(merged).compute().astype("Float64").astype(float),
        job(merged.compute()).astype("Float64").astype(float),
    )


def test_frames_that_differ_only_in_their_labels_stay_apart():
    bare = pd.DataFrame({"sex": [1, 2, 2]})
    wrong = bare.stb.label("sex", values={1: "Male", 2: "Female"})
    right = bare.stb.label("sex", values={1: "Female", 2: "Male"})
    frames = [dd.from_pandas(frame, 2) for frame in (bare, wrong, right)]
    assert [Labels(frame).values("sex").get(1) for frame in frames] == [
        None,
        "Male",
        "Female",
    ]
    assert dd.from_pandas(right.copy(), 2)._name == frames[2]._name


def test_a_frame_without_rows_and_a_repeated_label():
    assert_as_in_memory(lambda df: df.stb.encode("s"), FRAME[:0], 0)
    with pytest.raises(stb.StbError, match="More than one column is labelled 'x'"):
        partitioned(FRAME.set_axis(list("xxsd"), axis=1), 3).stb.generate("y", 1)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda df: df.generate("y", "x[_n-1]"), r"'x\[_n-1\]' uses x\[\], which"),
        (lambda df: df.generate("y", "_n"), "uses _n, which looks beyond one row"),
        (lambda df: df.by("k").generate("y", "_N"), "uses _N"),
        (lambda df: df.replace("x", "sum(x)"), r"uses sum\(\)"),
        (lambda df: df.keep(where=Expression("_n < 3")), "uses _n"),
        (lambda df: df.keep(where="x > x.mean()"), "uses x.mean, which may look"),
        (lambda df: df.keep(where="@max(x) > 0"), "calls a function that may look"),
        (lambda df: df.keep(where=np.ones(6, bool)), "where must be .*; got ndarray"),
        (lambda df: df.generate("y", FRAME["x"]), "value must be .*; got Series"),
        (lambda df: df.generate("y", lambda d: d.x, by="k"), "as value cannot see one"),
        (lambda df: df.by("k").encode("s", where=lambda d: d.x > 0), "as where cannot"),
        (lambda df: df.by("k").recode("x", {1: 2}), "recode under by needs the rows"),
        (lambda df: df.by("k").generate("y", 1, by="s"), "by is given twice"),
        (lambda df: df.sort("x"), "sort needs the rows in memory"),
    ],
)
def test_what_reaches_across_rows_is_refused_by_name(job, message):
    with pytest.raises(stb.StbError, match=message):
        job(partitioned(FRAME, 3).stb)


def test_random_numbers_differ_by_partition_and_repeat_under_a_seed():
    lazy = partitioned(pd.DataFrame({"x": np.zeros(3000)}), 1000, 2000)
    drawn = lazy.stb.generate("u", "rnormal(x, 2) + runiform()", seed=1)
    numbers = drawn["u"].compute()
    assert numbers.is_unique
    assert numbers.var() == pytest.approx(4 + 1 / 12, rel=0.1)
    again = lazy.stb.generate("u", "rnormal(x, 2) + runiform()", seed=1)
    assert again["u"].compute().equals(numbers)
    other = lazy.stb.generate("u", "rnormal(x, 2) + runiform()", seed=2)
    assert not other["u"].compute().isin(numbers).any()
    assert drawn.tail(3)["u"].equals(numbers.tail(3))


def test_random_numbers_without_a_seed_are_the_same_in_every_pass():
    lazy = partitioned(FRAME, 3).stb(
        "generate u = runiform() \n keep if runiform() < 2"
    )
    numbers = lazy["u"].compute()
    assert lazy.stb.summarize("u").stored["max"] == numbers.max()


def test_set_seed_repeats_and_each_line_draws_anew():
    lines = "set seed 5 \n generate u = runiform() \n generate v = runiform()"
    first, second = (partitioned(FRAME, 3).stb(lines).compute() for _ in range(2))
    assert first.equals(second)
    assert not first["u"].isin(first["v"]).any()


def test_a_type_is_settled_on_the_very_numbers_that_are_drawn():
    lazy = partitioned(pd.DataFrame({"x": np.zeros(900)}), 300, 600)
    rare = lazy.stb("set seed 2 \n generate byte b = 1 if runiform() < 0.995")
    assert rare.dtypes["b"] == "float64"
    assert 0 < rare["b"].compute().isna().sum() < 20


def test_a_workers_warning_comes_once_at_the_users_line():
    lazy = partitioned(CODES, 3).stb.decode("k")
    with pytest.warns(stb.StbWarning, match=r"has no label.*one partition") as caught:
        lazy.compute(scheduler="threads")
    assert [warning.filename for warning in caught] == [__file__]
    assert lazy.compute()["k"].count() == 3  # with no second warning


def test_a_warning_that_is_made_an_error_stops_every_attempt():
    lazy = partitioned(CODES, 3).stb.decode("k")
    for _ in range(2):
        with pytest.raises(stb.StbWarning, match="has no label"):
            lazy.compute()


def test_a_pool_of_processes_is_asked_at_the_call(monkeypatch):
    monkeypatch.setattr("dask.multiprocessing.get", dask.get)
    monkeypatch.setitem(dask.base.named_schedulers, "processes", dask.get)
    with (
        dask.config.set(scheduler="processes"),
        pytest.warns(stb.StbWarning, match="the code 3, 4, 5 has no label"),
    ):
        partitioned(CODES, 3).stb.decode("k")


def test_a_cluster_sends_a_warning_once():
    from distributed import Client

    lazy = partitioned(CODES, 2, 3, 5).stb.decode("k").stb.encode("s")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with (
            dask.config.set(scheduler=None),
            Client(n_workers=2, processes=False, **options),
        ):
            assert lazy.compute()["s"].to_list() == [1, 2, 3] * 2
    ours = [w for w in caught if issubclass(w.category, stb.StbWarning)]
    assert len(ours) == 1
    assert "has no label" in str(ours[0].message)


def test_an_error_on_a_worker_keeps_its_code_and_says_where_it_is_from():
    lazy = partitioned(FRAME, 3).stb.tostring("x", format="%9.0f")
    with pytest.raises(stb.StbError, match=r"3 values.*tostring of one part") as raised:
        lazy.compute()
    assert pickle.loads(pickle.dumps(raised.value)).code == 198


def test_counts_and_rows_are_those_of_the_whole_frame():
    texts = pd.DataFrame({"s": ["1", "x", "2"] * 500, "n": np.arange(1500)})
    lazy = partitioned(texts, 4, 4, 700)
    *_, error = outcome(lambda df: df.stb.destring("s"), lazy)
    assert error.startswith("'s' holds 'x' in rows 2, 5, 8, 11, 14 and 495 more. Corr")
    _, _, given, _ = outcome(lambda df: df.stb.generate("b", "n", storage="byte"), lazy)
    assert given == ["1,399 values of 'b' did not fit the type byte."]


def test_a_warning_that_no_witness_shows_is_found_by_a_second_pass():
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(400, 2)), columns=["a", "b"]
    )
    frame.loc[[5, 250], "a"] = frame.loc[[9, 250], "b"] = 9
    frame = frame.stb.mvdecode("a", mv={9: ".a"}).stb.mvdecode("b", mv={9: ".b"})

    def job(df):
        return df.stb.generate("y", "(a == b) * 0", storage="byte")

    assert_as_in_memory(job, frame, 300)


def test_an_older_dask_is_refused(monkeypatch):
    monkeypatch.setattr(dask, "__version__", "2025.11.0")
    with pytest.raises(stb.StbError, match=r"need Dask 2025\.12 or later"):
        partitioned(FRAME, 3).stb.generate("y", "x")


def test_ids_that_would_collide_only_across_partitions_draw_a_warning():
    homes = pd.DataFrame({"home": [1234567.0, 2345678] * 2, "line": [1.0, 1, 2, 2]})
    assert_as_in_memory(
        lambda df: df.stb("generate id = home * 100 + line"), homes, 2, same_words=False
    )


def test_the_log_tells_of_cut_text_and_of_gaps_that_an_if_lets_in():
    session = stb.Session(partitioned(FRAME.drop(columns="day"), 3))
    assert "has 6 texts cut" in str(session.run('generate str2 z = "abc"'))
    assert "lets in any rows with missing" in str(session.run("keep if x > 2"))
    assert "lets in" not in str(session.run("keep if x > 2 & !missing(x)"))
    assert "lets in" not in str(session.run("replace x = 0 if x < 2"))


def test_capture_knows_a_mismatch_of_types():
    session = stb.Session(partitioned(FRAME, 3))
    session.run('capture replace x = "a"')
    assert session.rc == 109


def test_an_executor_of_processes_cannot_relay_either():
    with ProcessPoolExecutor(1) as pool, dask.config.set(scheduler=pool):
        assert not can_relay()


def test_a_count_is_made_in_the_unit_of_the_whole_column():
    days = pd.to_datetime(["2013-01-01", "2013-01-02", "2013-01-03", "2013-01-04"])
    times = pd.DataFrame({"day": days + pd.to_timedelta([0, 0, 0, 3], "h")})
    assert_as_in_memory(lambda df: df.stb("generate k = day"), times, 2)


def test_rows_are_named_rightly_when_they_are_counted_anew():
    texts = pd.DataFrame({"s": pd.Series(["1", "x", "2", "3"] * 3, dtype=object)})
    assert_as_in_memory(lambda df: df.stb.destring("s", force=True), texts, 1, 5)


@pytest.mark.parametrize("where", ["b", "~b", "day > '2020-01-02'"])
def test_a_condition_may_use_booleans_and_the_index(where):
    frame = FRAME.assign(b=FRAME["k"] > 2).set_index("day")
    assert_as_in_memory(lambda df: df.stb.generate("z", "x", where=where), frame, 3)


def test_many_new_columns_draw_no_warning_from_pandas():
    wide = pd.DataFrame(np.ones((4, 120))).add_prefix("v")

    def job(df):
        recoded = df.stb.recode("v*", {1: 2}, prefix="new")
        return recoded.stb.keep(where="v0 > 0").stb.generate("u", "0 * runiform()")

    assert_as_in_memory(job, wide, 2)


def test_a_count_of_distinct_values_is_not_lost_in_counting_anew():
    keys = pd.DataFrame({"k": pd.Series([0.1, 0.2, 0.3], dtype=object)})
    other = pd.DataFrame({"k": np.array([0.1, 0.2, 0.5], "f4"), "z": 1.0})
    lazy = partitioned(keys, 1)
    with pytest.warns(stb.StbWarning, match="and 2 values such as"):
        lazy.stb.merge(other, "k", kind="m:1")
