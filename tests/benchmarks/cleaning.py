"""The data commands beside pandas: python tests/benchmarks/cleaning.py.

Names after it choose jobs. The exit status is 1 if an answer differs from pandas'.
"""

import sys
import time

import numpy as np
import pandas as pd
from files import best
from tabulate import tabulate

import pandas_stb as stb

N = 1_000_000


def data():
    random = np.random.default_rng(0)
    x = random.normal(size=N)
    return pd.DataFrame(
        {
            "id": random.permutation(N),
            "g": random.integers(0, 1000, N),
            "age": random.integers(18, 90, N),
            "x": x,
            "y": np.where(random.random(N) < 0.1, np.nan, x + random.normal(size=N)),
            "town": random.choice([f"town {i}" for i in range(300)], N),
            "digits": x.round(3).astype(str),
        }
    )


D = data()
GROUPS = pd.DataFrame({"g": np.arange(1000), "size": np.arange(1000.0)})
OTHER = pd.DataFrame({"id": np.arange(N)[::-1], "z": np.arange(N) / 2})
LONG = pd.DataFrame({"i": D["id"] // 5, "t": D["id"] % 5, "x": D["x"]})
WIDE = LONG.stb.reshape("wide", "x", i="i", j="t")
CODED = D.stb.encode("town")
TOWNS = CODED.attrs["value_labels"]["town"]
PANEL = D.sort_values("g", kind="stable", ignore_index=True)


def labelled(frame):
    frame = frame.copy(deep=False)
    frame.attrs = {"variable_labels": {"x": "Score"}}
    return frame


def merged(other, key, kind):
    found = D.merge(other, "outer", key, indicator=True, validate=kind)
    return found.assign(_merge=found["_merge"].cat.codes + 1)


def checked(holds):
    assert holds
    return D


# For each job: ours, and pandas'.
JOBS = {
    "generate": (
        lambda: D.stb.generate("z", "2 * x + y / 3"),
        lambda: D.assign(z=2 * D.x + D.y / 3),
    ),
    "generate, lag by group": (
        lambda: PANEL.stb.by("g").generate("z", "x[_n-1]"),
        lambda: PANEL.assign(z=PANEL.groupby("g").x.shift()),
    ),
    "generate, text": (
        lambda: D.stb.generate("z", "upper(substr(town, 1, 6))"),
        lambda: D.assign(z=D.town.str[:6].str.upper()),
    ),
    "replace": (
        lambda: D.stb.replace("y", "x / 2", where=D.age > 50),
        lambda: D.assign(y=D.y.mask(D.age > 50, D.x / 2)),
    ),
    "replace, carried forward": (
        lambda: D.stb.replace("y", "y[_n-1]", where=D.y.isna()),
        lambda: D.assign(y=D.y.ffill()),
    ),
    "egen mean": (
        lambda: D.stb.egen("z", "mean", "y", by="g"),
        lambda: D.assign(z=D.groupby("g").y.transform("mean")),
    ),
    "egen rank": (lambda: D.stb.egen("z", "rank", "y"), lambda: D.assign(z=D.y.rank())),
    "egen group": (
        lambda: D.stb.egen("z", "group", "g town"),
        lambda: D.assign(z=D.groupby(["g", "town"]).ngroup() + 1),
    ),
    "egen rowmean": (
        lambda: D.stb.egen("z", "rowmean", "x y age"),
        lambda: D.assign(z=D[["x", "y", "age"]].mean(axis=1)),
    ),
    "recode": (
        lambda: D.stb.recode("age", {(18, 39): 0, (40, 64): 1, (65, 99): 2}),
        lambda: D.assign(age=pd.cut(D.age, [17, 39, 64, 99], labels=False)),
    ),
    "mvdecode": (
        lambda: D.stb.mvdecode("age", mv=[20, 88]),
        lambda: D.assign(age=D.age.mask(D.age.isin([20, 88]))),
    ),
    "encode": (
        lambda: D.stb.encode("town"),
        lambda: D.assign(town=pd.factorize(D.town, sort=True)[0] + 1),
    ),
    "decode": (
        lambda: CODED.stb.decode("town"),
        lambda: CODED.assign(town=CODED.town.map(TOWNS)),
    ),
    "destring": (
        lambda: D.stb.destring("digits"),
        lambda: D.assign(digits=pd.to_numeric(D.digits)),
    ),
    "tostring": (lambda: D.stb.tostring("id"), lambda: D.assign(id=D.id.astype(str))),
    "xtile": (
        lambda: D.stb.xtile("z", "x", nquantiles=10),
        lambda: D.assign(z=pd.qcut(D.x, 10, labels=False) + 1),
    ),
    "rename": (lambda: D.stb.rename("x", "z"), lambda: D.rename(columns={"x": "z"})),
    "order": (lambda: D.stb.order("y"), lambda: D[["y", *D.columns.drop("y")]]),
    "label": (lambda: D.stb.label("x", "Score"), lambda: labelled(D)),
    "drop, columns": (lambda: D.stb.drop("x y"), lambda: D.drop(columns=["x", "y"])),
    "keep, rows": (lambda: D.stb.keep(where=D.age > 50), lambda: D[D.age > 50]),
    "sort": (lambda: D.stb.sort("g x"), lambda: D.sort_values(["g", "x"])),
    "gsort": (
        lambda: D.stb.gsort("-y"),
        lambda: D.sort_values("y", ascending=False, kind="stable"),
    ),
    "expand": (
        lambda: D.stb.expand(2),
        lambda: D.loc[np.append(D.index, D.index.repeat(1))].reset_index(drop=True),
    ),
    "duplicates drop": (
        lambda: D.stb.duplicates("drop", "g town"),
        lambda: D.drop_duplicates(["g", "town"]),
    ),
    "isid": (lambda: D.stb.isid("id"), lambda: checked(D.id.is_unique)),
    "assert": (
        lambda: D.pipe(stb.assert_, "inrange(age, 18, 99)"),
        lambda: checked(D.age.between(18, 99).all()),
    ),
    "merge m:1": (
        lambda: D.stb.merge(GROUPS, "g", kind="m:1", sort=True),
        lambda: merged(GROUPS, "g", "m:1"),
    ),
    "merge 1:1": (
        lambda: D.stb.merge(OTHER, "id", sort=True),
        lambda: merged(OTHER, "id", "1:1"),
    ),
    "append": (lambda: D.stb.append(D), lambda: pd.concat([D, D], ignore_index=True)),
    "reshape wide": (
        lambda: LONG.stb.reshape("wide", "x", i="i", j="t"),
        lambda: (
            LONG.pivot(index="i", columns="t", values="x").add_prefix("x").reset_index()
        ),
    ),
    "reshape long": (
        lambda: WIDE.stb.reshape("long", "x", i="i", j="t"),
        lambda: (
            WIDE.set_index("i")
            .set_axis(range(5), axis=1)
            .stack()
            .rename_axis(["i", "t"])
            .reset_index(name="x")
        ),
    ),
    "collapse": (
        lambda: D.stb.collapse({"x": "mean", "y": "sd"}, by="g"),
        lambda: D.groupby("g", as_index=False).agg({"x": "mean", "y": "std"}),
    ),
}
LOOP = """
forvalues i = 1/250 {
    generate x`i' = weight * `i'
    quietly summarize x`i'
    replace x`i' = r(mean) if treatment == 1
    local total = r(sum)
}
"""


def agree(ours, theirs):
    try:
        pd.testing.assert_frame_equal(
            ours, theirs, check_dtype=False, check_names=False
        )
    except AssertionError:
        return False
    return True


if __name__ == "__main__":
    rows, wrong = [], []
    for name in sys.argv[1:] or JOBS:
        wrong += [] if agree(*(own() for own in JOBS[name])) else [name]
        ours, theirs = 1000 * best(*JOBS[name])
        rows.append([name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.1f}"])
    print(
        tabulate(
            rows,
            ["Job", "Ours, ms", "pandas, ms", "Ratio"],
            "github",
            disable_numparse=True,
        )
    )
    start = time.perf_counter()
    stb.Session(stb.datasets.apple()).run(LOOP)
    print(f"\nA loop of 1,000 lines takes {time.perf_counter() - start:.2f} s.")
    print(f"Answers differ from pandas': {wrong}" if wrong else "All answers agree.")
    sys.exit(bool(wrong))
