"""A registry cleaned in ten steps, saved and fitted: by our commands, and by hand."""

from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd

import pandas_stb  # noqa: F401

CLINICS = pd.DataFrame(
    {"clinic": np.arange(2000), "beds": np.random.default_rng(0).gamma(2, 90, 2000)}
)
REGRESSORS = ["bmi", "beds", "local_income", "sex"]


def write(folder, parts, rows):
    """Write the raw registry as Parquet, and return its size in memory."""
    size = 0
    for part in range(parts):
        random = np.random.default_rng(part)
        weight = random.normal(75, 12, rows).round(1)
        weight[random.random(rows) < 0.001] = 999
        region = random.integers(1, 300, rows)
        income = random.integers(5_000, 60_000, rows) + 100 * region
        income[random.random(rows) < 0.05] = -9
        frame = pd.DataFrame(
            {
                "id": np.arange(part * rows, (part + 1) * rows),
                "clinic": random.integers(0, 2010, rows),  # ten are not in CLINICS
                "region": region,
                "age": random.integers(0, 100, rows),
                "gender": pd.Series(["female", "male"])
                .take(random.integers(0, 2, rows))
                .array,
                "weight": pd.Series(weight).astype(str),
                "height": random.normal(170, 9, rows).round(),
                "income": income,
                "pressure": random.normal(100 + 0.3 * np.minimum(weight, 150), 10),
            }
        )
        frame.to_parquet(Path(folder, f"{part:03}.parquet"))
        size += frame.memory_usage(deep=True).sum()
    return size


def ours(raw, clean):
    """Return the coefficients and their errors."""
    ages = '(18/39 = 1 "Young") (40/64 = 2 "Middle") (65/120 = 3 "Old")'
    (
        dd.read_parquet(raw)
        .stb.rename("gender", "sex")
        .stb.drop(where="age < 18")
        .stb.mvdecode("income", mv=-9)
        .stb.destring("weight")
        .stb.replace("weight", ".", where="weight > 300")
        .stb.generate("bmi", "weight / (height / 100)^2")
        .stb.recode("age", ages, generate="band")
        .stb.encode("sex")
        .stb.merge(CLINICS, "clinic", kind="m:1", keep="master match", generate=False)
        .stb.egen("local_income", "mean", "income", by="region")
        .stb.save(clean)
    )
    fit = dd.read_parquet(clean).stb.regress("pressure", REGRESSORS)
    return np.array([fit.params, fit.bse])


def by_hand(raw, clean):
    """Return what `ours` does, with Dask alone, and with no labels and no checks."""
    ddf = dd.read_parquet(raw).rename(columns={"gender": "sex"})
    ddf = ddf[ddf["age"] >= 18]
    ddf["income"] = ddf["income"].mask(ddf["income"] == -9).astype(float)
    sexes, local_income = dd.compute(
        ddf["sex"].unique(), ddf.groupby("region")["income"].mean()
    )
    ddf["weight"] = ddf["weight"].astype("float64[pyarrow]").astype(float)
    ddf["weight"] = ddf["weight"].mask(ddf["weight"] > 300)
    ddf["bmi"] = ddf["weight"] / (ddf["height"] / 100) ** 2
    ddf["band"] = 1 + (ddf["age"] >= 40).astype(int) + (ddf["age"] >= 65).astype(int)
    levels = pd.CategoricalDtype(sorted(sexes))
    ddf["sex"] = ddf["sex"].astype(levels).cat.codes.astype(int) + 1
    ddf = ddf.merge(CLINICS, on="clinic", how="left")
    ddf["local_income"] = ddf["region"].map(local_income, meta=(None, float))
    ddf.to_parquet(clean, write_index=False)

    used = dd.read_parquet(clean, columns=[*REGRESSORS, "pressure"]).dropna()
    products = used.map_partitions(cross_products).groupby("row").sum().compute()
    sums = products.sort_index().to_numpy()
    xx, xy, yy = sums[:-1, :-1], sums[-1, :-1], sums[-1, -1]
    inverse = np.linalg.inv(xx)
    coefficients = inverse @ xy
    variance = (yy - coefficients @ xy) / (xx[-1, -1] - len(xx))
    return np.array([coefficients, np.sqrt(variance * np.diag(inverse))])


def cross_products(part):
    """Return the cross products of the regressors, a constant and the outcome."""
    columns = np.column_stack([part[REGRESSORS], np.ones(len(part)), part["pressure"]])
    return pd.DataFrame(columns.T @ columns).rename_axis("row").reset_index()


def assert_same_rows(first, second):
    """Check that the first files of two cleaned folders hold the same values."""
    ours, theirs = (
        dd.read_parquet(folder).partitions[0].compute().reset_index(drop=True)
        for folder in (first, second)
    )
    pd.testing.assert_frame_equal(ours, theirs[ours.columns], check_dtype=False)
