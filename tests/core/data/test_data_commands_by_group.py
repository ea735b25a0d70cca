"""A data command under by gives what it gives on each group alone."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.expressions import Expression

SMALL = pd.DataFrame({"g": [1, 2, 1, 2], "x": [1, 10, 3, 20.0]})


def shuffled_groups(seed):
    """Return unequal groups, one of them missing, in no order and with gaps."""
    random = np.random.default_rng(seed)
    g = random.permutation(np.repeat([7, 2, np.nan], [5, 8, 6]))
    frame = pd.DataFrame({"g": g, "x": random.permutation(19) + np.nan_to_num(g) * 9})
    frame["gappy"] = frame["x"].where(np.arange(19) % 3 == 0)
    frame["k"] = random.integers(1, 4, 19)
    frame["text"] = [
        f"{k} {x:.0f}" for k, x in zip(frame["k"], frame["x"], strict=True)
    ]
    frame["digits"] = frame["k"].astype(str)
    frame["id"] = np.arange(19)
    frame.index = pd.Index(random.permutation(19), name="place")
    return frame.stb.label("k", values={1: "a", 2: "b", 3: "c"})


def assert_same_by_group(frame, command, *args, **options):
    together = getattr(frame.stb.by("g"), command)(*args, **options)
    apart = pd.concat(
        getattr(group.stb, command)(*args, **options)
        for _, group in frame.groupby("g", dropna=False)
    )
    if command == "collapse":
        together = together.drop(columns="g")
    else:
        together = together.sort_values("id", kind="stable")
        apart = apart.sort_values("id", kind="stable")
    pd.testing.assert_frame_equal(
        together.reset_index(drop=True), apart.reset_index(drop=True), check_dtype=False
    )


def centred(frame):
    return frame["x"] - frame["x"].mean()


CONDITIONS = {
    "row-wise": "x % 4 != 1",
    "mean": "x > x.mean()",
    "function": lambda frame: centred(frame) > 0,
    "Stata": Expression("_n <= 2 | _n == _N"),
}
WITH_WHERE = [
    ("generate", ("z", "sum(x) + _N"), {}),
    ("generate", ("z", centred), {}),
    ("replace", ("x", "x[_n-1] + 1"), {}),
    ("replace", ("x", centred), {}),
    ("egen", ("z", "total", "x"), {}),
    ("egen", ("z", "max", centred), {}),
    ("egen", ("z", "rank", "x"), {}),
    ("egen", ("z", "seq"), {}),
    ("egen", ("z", "mode", "k"), {"minmode": True}),
    ("keep", (), {}),
    ("drop", (), {}),
    ("collapse", ("(sum) x (count) k (first) id",), {}),
    ("recode", ("x", "(min = 0)"), {}),
    ("mvdecode", ("k",), {"mv": 2}),
    ("xtile", ("z", "x"), {}),
    ("clonevar", ("z", "x"), {}),
    ("decode", ("k",), {}),
    ("split", ("text",), {}),
    ("expand", ("k",), {}),
    ("duplicates", ("tag", "k"), {"generate": "z"}),
]


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize(
    ("command", "args", "options"), WITH_WHERE, ids=[case[0] for case in WITH_WHERE]
)
def test_a_command_with_a_condition(command, args, options, condition):
    where = CONDITIONS[condition]
    assert_same_by_group(shuffled_groups(1), command, *args, where=where, **options)


@pytest.mark.parametrize(
    ("command", "args", "options"),
    [
        ("sort", ("x",), {}),
        ("gsort", ("-k",), {"generate": "z"}),
        ("destring", ("digits",), {}),
        ("tostring", ("x",), {}),
        ("rename", ("x", "z"), {}),
        ("order", ("k",), {}),
        ("label", ("x", "Size"), {}),
        ("isid", ("x",), {}),
        ("assert_", (lambda frame: frame["g"].nunique() < frame["k"] + 1,), {}),
        (
            "merge",
            (pd.DataFrame({"k": [1, 2], "z": [5, 8]}), "k"),
            {"kind": "m:1", "keep": [1, 3]},
        ),
        ("reshape", ("long", "@appy"), {"i": "id", "j": "j", "string": True}),
    ],
)
def test_a_command_without_a_condition(command, args, options):
    assert_same_by_group(shuffled_groups(2), command, *args, **options)


@pytest.mark.parametrize("command", ["keep", "expand"])
@pytest.mark.parametrize(
    "where",
    [
        "gappy.fillna(0, limit=1) == 0",
        "x.shift() < x",
        "id in k",
        "id.isin(k)",
        "x.between(x.min() + 1, x.max() - 1)",
        "~k.duplicated()",
        "place > 6",
        "text.str.startswith('2') | gappy.isna()",
    ],
)
def test_text_is_judged_by_what_it_looks_at(where, command):
    args = (2,) if command == "expand" else ()
    assert_same_by_group(shuffled_groups(3), command, *args, where=where)


def test_a_callers_function_in_text_is_called_for_each_group():
    limits = iter([2, 15])  # noqa: F841
    kept = SMALL.stb.by("g").keep(where="x > @limits.__next__()")
    assert kept["x"].to_list() == [3, 20]


def test_a_callers_array_may_have_the_length_of_a_group():
    limits = np.array([5, 2])  # noqa: F841
    assert SMALL.stb.by("g").keep(where="x > @limits")["x"].to_list() == [10, 3, 20]


def test_a_row_wise_condition_is_evaluated_once(monkeypatch):
    sizes, evaluate = [], pd.eval

    def counted(*args, **options):
        values = evaluate(*args, **options)
        sizes.append(len(values))
        return values

    monkeypatch.setattr(pd, "eval", counted)
    kept = SMALL.stb.by("g").keep(where="x.notna() & abs(x) > 2 & g in [1, 2]")
    assert (kept["x"].to_list(), sizes) == ([10, 3, 20], [4])


@pytest.mark.parametrize("command", ["keep", "drop"])
def test_the_option_by_gives_the_groups_as_well(command):
    rows = getattr(SMALL.stb, command)(where="x > x.mean()", by="g")
    assert rows["x"].to_list() == {"keep": [3, 20], "drop": [1, 10]}[command]


def test_replace_and_generate_take_the_option_by():
    options = {"where": "x > x.mean()", "by": "g"}
    changed = SMALL.stb.generate("z", "_N", **options).stb.replace("x", "0", **options)
    assert changed.fillna(-1)[["x", "z"]].to_dict("list") == {
        "x": [1, 10, 0, 0],
        "z": [-1, -1, 2, 2],
    }


@pytest.mark.parametrize(
    ("line", "sums"),
    [
        ("bysort g: collapse (sum) x if _n == 1", [1, 10]),
        ("collapse (sum) x if _n == 1, by(g)", [1]),
    ],
)
def test_collapse_counts_rows_within_groups_only_after_the_prefix(line, sums):
    assert SMALL.stb(line)["x"].to_list() == sums


@pytest.mark.parametrize(
    ("function", "values"),
    [
        (centred, [-1, -5, 1, 5]),
        (lambda group: group["x"].max(), [3, 20, 3, 20]),
        (lambda _: SMALL["x"] * 2, [2, 20, 6, 40]),
        (lambda _: np.array([4, 5, 6, 7]), [4, 5, 6, 7]),
    ],
    ids=["by row", "one value", "a whole column", "a whole array"],
)
def test_a_function_gives_each_group_its_values(function, values):
    assert SMALL.stb.by("g").generate("z", function)["z"].to_list() == values


def test_a_group_without_values_leaves_dates_as_dates():
    day = pd.Timestamp("2020-03-04")
    dated = SMALL.stb.by("g").generate("z", lambda f: day if f["x"].max() > 5 else None)
    assert dated["z"].dt.day.fillna(0).to_list() == [0, 4, 0, 4]


def test_a_condition_that_fails_names_its_group():
    with pytest.raises(stb.StbError, match=r"^Where g = 1: where must give True"):
        SMALL.stb.by("g").keep(where="x - x.mean()")


def test_no_rows_make_no_groups():
    assert SMALL[:0].stb.by("g").keep(where="x > x.mean()").shape == (0, 2)


def test_a_dask_frame_refuses_a_condition_on_the_group():
    with pytest.raises(stb.StbError, match="which may look beyond one row"):
        dd.from_pandas(SMALL, 2).stb.by("g").keep(where="x > x.mean()")


@pytest.mark.parametrize("dress", [np.array, lambda v: pd.Series(v, [3, 0, 2, 1])])
def test_a_function_that_needs_all_rows_gets_them_with_a_warning(dress):
    frame, rates = SMALL.set_axis([3, 0, 2, 1]), dress([2, 3, 5, 7])
    with pytest.warns(stb.StbWarning, match="given all rows"):
        product = frame.stb.by("g").generate("z", lambda f: f["x"] * rates)
    assert product["z"].to_list() == [2, 30, 15, 140]
