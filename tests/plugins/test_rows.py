import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from support import auto, close

NAN = np.nan


def same(found, expected):
    pd.testing.assert_frame_equal(
        found.reset_index(drop=True), expected.reset_index(drop=True), check_dtype=False
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["1:1", "m:1", "1:m"])
def test_merge_agrees_with_pandas(kind, seed):
    random = np.random.default_rng(seed)

    def table(name, side):
        keys = {
            "k": random.choice([1, 2, 3, 4, NAN], 12),
            "s": random.choice(list("abc"), 12),
        }
        frame = pd.DataFrame(keys | {name: np.arange(12)})
        return frame.drop_duplicates(["k", "s"]) if side == "1" else frame

    master, other = table("x", kind[0]), table("z", kind[-1])
    found = master.stb.merge(other, "k s", kind=kind, sort=seed % 2)
    expected = master.merge(other, "outer", ["k", "s"], indicator=True)
    expected["_merge"] = expected["_merge"].cat.codes + 1
    same(*(own.sort_values(["x", "z"]) for own in (found, expected)))
    first = found[found["_merge"] != 2]
    same(first, first.sort_values(["k", "s"] if seed % 2 else "x", kind="stable"))


def test_merge_updates_and_keeps_labels():
    master = pd.DataFrame({"k": [1, 2, 3, 4], "x": [NAN, 5, 6, 7]})
    other = pd.DataFrame(
        {"k": [1, 2, 3, 9], "x": [1, 2, 6, 8], "id": 2**53 + 1}
    ).stb.label("id", "Code")
    for options, x, codes in [
        ({}, [NAN, 5, 6, 7, 8], [3, 3, 3, 1, 2]),
        ({"update": True}, [1, 5, 6, 7, 8], [4, 5, 3, 1, 2]),
        ({"update": True, "replace": True, "keep": "match 5"}, [2, 6], [5, 3]),
    ]:
        found = master.stb.merge(other, "k", **options)
        close(found[["x", "_merge"]].T, [x, codes])
    assert found["id"][0] == 2**53 + 1
    assert found.attrs["variable_labels"]["id"] == "Code"
    assert found.attrs["value_labels"]["_merge"][3] == "Matched (3)"


def test_append():
    first = pd.DataFrame({"g": [1], "t": ["a"]}).stb.label("g", values={1: "One"})
    second = pd.DataFrame({"g": [2.5], "b": [True], "t": [NAN]}).stb.label(
        "g", values={1: "Uno", 2: "Two"}
    )
    with pytest.warns(stb.StbWarning, match="code 1 has another label"):
        found = first.stb.append(second, generate="from")
    assert found.astype(object).where(found.notna(), None).to_numpy().tolist() == [
        [1, "a", None, 0],
        [2.5, None, True, 1],
    ]
    assert found.attrs["value_labels"] == {"g": {1: "One", 2: "Two"}}


def test_reshape_there_and_back():
    wide = pd.DataFrame(
        {
            "id": [2, 1],
            "inc80r": [5, 6],
            "inc81r": [7, NAN],
            "ue81": ["y", "n"],
            "sex": [0, 1],
        }
    )
    long = wide.stb("reshape long inc@r ue, i(id) j(year)")
    expected = {"id": [1, 1, 2, 2], "year": [80, 81] * 2, "incr": [6, NAN, 5, 7]}
    same(
        long, pd.DataFrame(expected | {"ue": [NAN, "n", NAN, "y"], "sex": [1, 1, 0, 0]})
    )
    same(long.stb("reshape wide")[list(wide)], wide[::-1])
    named = long.drop(columns="incr").stb(
        "tostring year, replace\nreshape wide ue, i(id) j(year) string"
    )
    assert list(named) == ["id", "ue80", "ue81", "sex"]


@pytest.mark.parametrize(
    "name",
    ["mean", "sum", "count", "sd", "semean", "median", "p10", "iqr", "percent", "max"],
)
def test_collapse_with_fweights_repeats_the_rows(name):
    cars, line = auto(), f"collapse ({name}) rep78 price"
    repeated = cars.stb("expand turn")
    same(
        cars.stb(f"{line} [fw=turn], by(foreign)"), repeated.stb(f"{line}, by(foreign)")
    )


def test_collapse_agrees_with_pandas():
    cars = auto()
    wanted = {
        "price": "sd",
        "a": ("firstnm", "make"),
        "b": ("last", "mpg"),
        "c": ("p50", "mpg"),
    }
    expected = cars.groupby("rep78", dropna=False).agg(
        price=("price", "std"),
        a=("make", "first"),
        b=("mpg", "last"),
        c=("mpg", "median"),
    )
    same(cars.stb.collapse(wanted, by="rep78"), expected.reset_index())
    dated = pd.DataFrame({"d": pd.to_datetime(["2020-01-01", "2020-01-03"])})
    assert dated.stb("collapse d")["d"][0] == pd.Timestamp("2020-01-02")


def test_sorting():
    frame = pd.DataFrame({"s": ["b", None, "B", "", "a"], "x": [1, NAN, -np.inf, 1, 3]})
    assert list(frame.stb.sort("s x").index) == [3, 1, 2, 4, 0]
    assert list(frame.stb.gsort("-x").index) == [4, 0, 3, 2, 1]
    assert list(frame.stb.gsort(["-s"]).index) == [0, 4, 2, 1, 3]
    found = frame.stb("gsort -x +s, mfirst generate(k)")
    assert found["k"].to_dict() == {1: 1, 4: 2, 3: 3, 0: 4, 2: 5}


def test_duplicates_and_expand():
    frame = pd.DataFrame({"x": [1, NAN, 1, NAN, 1], "z": [0, 0, 0, 0, 1]})
    assert list(frame.stb("duplicates drop").index) == [0, 1, 4]
    assert frame.stb("duplicates tag x, gen(k)")["k"].to_list() == [2, 1, 2, 1, 2]
    assert frame.stb.duplicates("report", "x").stored == {"N": 5, "unique_value": 2}
    assert (
        frame.stb("expand z + 1.6 if x < ., gen(c)")["c"].to_list() == [0] * 5 + [1] * 4
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda d: d.stb.merge(d, "mpg"),
            "master data apart: rows 1, 3, 16, 17 and 29 have mpg = 22",
        ),
        (
            lambda d: d.stb.merge(d.stb.tostring("price"), "price"),
            "numbers in one place and text",
        ),
        (lambda d: d.stb.merge(d[1:], "make", expect="match"), "1 row is 'Master only"),
        (lambda d: d.stb.append(d.stb.tostring("mpg")), "'mpg' holds numbers in one"),
        (
            lambda d: d.stb("reshape wide mpg, i(make) j(rep78)"),
            "'rep78' is missing in rows 3, 7",
        ),
        (
            lambda d: d.stb("reshape wide mpg, i(turn) j(foreign)"),
            "does not tell the rows",
        ),
        (
            lambda d: d.stb("reshape wide mpg, i(foreign) j(make)"),
            "'price' is not constant within",
        ),
        (lambda d: d.stb("duplicates drop mpg"), "add force"),
        (
            lambda d: d.stb("isid make rep78"),
            "'rep78' is missing in rows 3, 7, 45, 51 and 64",
        ),
        (lambda d: d.stb("assert mpg < 41"), "false in 1 of 74 rows: row 71"),
        (lambda d: d.stb("expand 1e9"), "the limit is"),
    ],
)
def test_the_guards(call, message):
    with pytest.raises(stb.StbError, match=message):
        call(auto())
