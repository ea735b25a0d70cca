"""Each command on a Dask frame whose rare values lie in one partition only."""

import numpy as np
import pandas as pd
import pytest

from on_partitions import assert_as_in_memory
from pandas_stb.expressions import Expression

ROWS = 450  # so that a partition has too many values for each to be a witness


def registry(seed):
    """Return columns of every kind, each with some rare values in random rows."""
    random = np.random.default_rng(seed)

    def with_rare(values, *rare):
        column = pd.Series(values)
        for value in rare:
            column.iloc[random.integers(ROWS)] = value
        return column

    def whole(low, high):
        return random.integers(low, high, ROWS)

    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(whole(0, 900), "D")
    levels = ["lo", "mid", "hi"]
    frame = pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "big": with_rare(whole(0, 10**6), 2**60 + 1),
            "k": with_rare(whole(1, 5), 9, -9),
            "b": whole(0, 100).astype("int8"),
            "x": with_rare(random.normal(size=ROWS), np.nan, -9, 99),
            "f": with_rare(random.normal(size=ROWS), np.nan, 0.1).astype("float32"),
            "inc": with_rare(whole(0, 10**5), -9, -8),
            "s": with_rare(random.choice(list("bcd"), ROWS), "a", None, ""),
            "num": with_rare(whole(0, 9999).astype(str), "1.5", "?", "12%", None),
            "d": with_rare(days, pd.Timestamp("2020-03-01 10:00"), pd.NaT),
            "c": pd.Categorical(random.choice(levels[:2], ROWS), levels, ordered=True),
            "flag": whole(0, 2) > 0,
            "N": with_rare(pd.array(whole(0, 500), "Int64"), pd.NA),
            "o": with_rare(pd.Series([None] * ROWS, dtype=object), "t", "u"),
            "m": whole(700, 740),
        }
    )
    return (
        frame.stb.label("k", values={1: "a", 2: "b", 3: "c", 9: "Unsure", -9: "No"})
        .stb.label("inc", "Income", values={-9: "Refused", -8: "Unsure"})
        .stb.format("m", "%tm")
    )


REGISTRY = registry(0)
JOBS = [
    lambda df: df.stb.generate("z", "x*2"),
    lambda df: df.stb.generate("z", "big"),
    lambda df: df.stb.generate("z", "big+1", where="k==2"),
    lambda df: df.stb.generate("z", "id*10^9+big*1000"),
    lambda df: df.stb.generate("z", "x", storage="int"),
    lambda df: df.stb.generate("z", "id", storage="byte"),
    lambda df: df.stb.generate("z", "big", storage="float"),
    lambda df: df.stb.generate("z", "d+1"),
    lambda df: df.stb.generate("z", "year(d)", before="k"),
    lambda df: df.stb.generate("z", "c"),
    lambda df: df.stb.generate("z", 'c>"lo"'),
    lambda df: df.stb.generate("z", 's+"x"', where=Expression("x>0")),
    lambda df: df.stb.generate("z", "real(num)"),
    lambda df: df.stb.generate("z", 3, labels={3: "t"}),
    lambda df: df.stb.generate("z", lambda d: d.x - d.x.max()),
    lambda df: df.stb.generate("z", "k", where=lambda d: d.x > d.x.mean()),
    lambda df: df.stb.generate("z", "year(m)"),
    lambda df: df.stb.generate("z", "o"),
    lambda df: df.stb.generate("z", "N"),
    lambda df: df.stb.replace("k", "k/2", where="id==7"),
    lambda df: df.stb.replace("k", ".", where="k==9"),
    lambda df: df.stb.replace("k", "6-k"),
    lambda df: df.stb.replace("b", "b*3"),
    lambda df: df.stb.replace("f", "x", where="id==250"),
    lambda df: df.stb.replace("x", "k", where="id>250"),
    lambda df: df.stb.replace("x", "0", where="x.isna()"),
    lambda df: df.stb.replace("d", "d+1"),
    lambda df: df.stb.replace("d", "dofc(d)"),
    lambda df: df.stb.replace("c", '"new"', where="id==400"),
    lambda df: df.stb.replace("s", "upper(s)"),
    lambda df: df.stb.replace("flag", "2", where="id==3"),
    lambda df: df.stb.replace("N", "N/2", where="id==401"),
    lambda df: df.stb.replace("o", '"k"', where="id==2"),
    lambda df: df.stb.replace("x", ".a", where="x==-9"),
    lambda df: df.stb.recode("k", "(1 2=1)(3=2)"),
    lambda df: df.stb.recode("k", "(1=3)(3=1)"),
    lambda df: df.stb.recode("k", '(1/2=1 "Low")(else=2 "Hi")', generate="z"),
    lambda df: df.stb.recode("inc", "(min/100=1)(else=max)", generate="z"),
    lambda df: df.stb.recode("inc", "(-9=.a)(-8=.b)"),
    lambda df: df.stb.recode("inc", "(-9/2500=1)"),
    lambda df: df.stb.recode("x", "(min/0=0)(0/max=1)"),
    lambda df: df.stb.recode("x", {(None, 0): 0, (0, None): 1}),
    lambda df: df.stb.recode("s", {"b": 1, "c": 2, "d": 3}),
    lambda df: df.stb.recode("s", {"b": "B"}),
    lambda df: df.stb.recode("big", '(0/9999 = 1 "Low")', where="x > 0"),
    lambda df: df.stb.recode("id big", {(0, 9): 1}, prefix="new"),
    lambda df: df.stb.recode("c", {"lo": "mid"}),
    lambda df: df.stb.recode("k", "(9=.)", where="id>200", generate="z"),
    lambda df: df.stb.mvdecode("k inc x", mv={-9: ".a", -8: ".b"}),
    lambda df: df.stb.mvdecode("_all", mv=-9),
    lambda df: df.stb.mvdecode("x", mv=99),
    lambda df: df.stb.encode("s"),
    lambda df: df.stb.encode("s", generate="z", where="id>100"),
    lambda df: df.stb.encode("num", generate="z"),
    lambda df: df.stb.encode("c", generate="z"),
    lambda df: df.stb.encode("o", generate="z"),
    lambda df: df.stb.decode("k", generate="z"),
    lambda df: df.stb.decode("inc"),
    lambda df: df.stb.destring("num"),
    lambda df: df.stb.destring("num", force=True),
    lambda df: df.stb.destring("num", force=True, percent=True, generate="z"),
    lambda df: df.stb.destring(),
    lambda df: df.stb.tostring("x k big"),
    lambda df: df.stb.tostring("x", format="%9.2f"),
    lambda df: df.stb.tostring("d", generate="z"),
    lambda df: df.stb.tostring("d", format="%td"),
    lambda df: df.stb.rename({"x": "k", "k": "x"}),
    lambda df: df.stb.rename("_all", upper=True).stb.generate("z", "X+K"),
    lambda df: df.stb.order("s d", last=True),
    lambda df: df.stb.label("x", "The x"),
    lambda df: df.stb.format("d", "%td"),
    lambda df: df.stb.format("d", "%9.0g"),
    lambda df: df.stb.format("x", "%9.2f"),
    lambda df: df.stb.keep("x k d"),
    lambda df: df.stb.drop("x").stb.rename("k", "x").stb.generate("k", "x+1"),
    lambda df: df.stb.keep(where="x>0"),
    lambda df: df.stb.drop(where="d.dt.hour>0").stb.generate("z", "d"),
    lambda df: df.stb.keep(where=Expression("k==9")),
    lambda df: df.stb.keep(where="id<0").stb.generate("z", "k+1"),
    lambda df: df.stb.by("k").generate("z", "x+1"),
    lambda df: (
        df.stb.mvdecode("k", mv={9: ".a"})
        .stb.mvdecode("inc", mv={-9: ".a"})
        .stb.generate("z", "cond(id>200,k,inc)")
    ),
    lambda df: (
        df.stb.mvdecode("k", mv={9: ".a"})
        .stb.mvdecode("inc", mv={-9: ".a"})
        .stb.replace("k", "inc", where="inc.isna()")
    ),
]


@pytest.mark.parametrize(
    "job", JOBS, ids=lambda job: f"line {job.__code__.co_firstlineno}"
)
def test_it_gives_what_it_gives_in_memory(job):
    assert_as_in_memory(job, REGISTRY, 1, 1, 220, same_words=False)
