"""How often a Dask frame is read, and that a pilot's shortcuts decide nothing."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.estimation._fitting import pilot
from pandas_stb.testing import assert_same
from support import close


def frame(n):
    random = np.random.default_rng(0)
    data = pd.DataFrame(
        {"x": np.sort(random.normal(size=n)), "g": np.arange(n) * 7 // n}
    )
    data["gappy"] = np.where(random.random(n) < 0.1, np.nan, random.normal(size=n))
    data["k"] = random.poisson(np.exp(0.3 * data["x"]) * random.gamma(2, 0.5, n))
    return data.assign(b=1 * (data["k"] > 0), w=1 + np.arange(n) % 3)


def passes(data, line):
    reads = []

    def read(part):
        reads.append(len(part))
        return part

    lazy = dd.from_pandas(data, 4).map_partitions(read, meta=data[:0])
    with dask.config.set(scheduler="sync"):
        assert_same(lazy.stb(line), data.stb(line), rtol=1e-7)
    return sum(reads) / len(data)


@pytest.mark.parametrize(
    ("line", "most"),
    [
        ("oneway x g [aw=w], tabulate", 1),
        ("oneway x k [fw=w], missing", 1),
        ("prcomp x g", 1),
        ("regress k x i.g", 2),
        ("logit b x i.g", 5),
        ("poisson k x i.g [fw=w]", 5),
        ("nbreg k x", 8),
    ],
)
def test_reads(line, most):
    assert passes(frame(200_000), line) <= most


def test_regmsng_builds_one_sample(monkeypatch):
    built, plain = [], stb.sample.Sample.__init__
    monkeypatch.setattr(
        stb.sample.Sample, "__init__", lambda *a, **k: built.append(plain(*a, **k))
    )
    frame(100).stb.regmsng("k", "x gappy", nmiss=0)
    assert len(built) == 1


def poisson_like(data):
    return data.assign(k=np.random.default_rng(1).poisson(3, len(data)))


def an_outlier(data):
    data = poisson_like(data)
    data.loc[3, "k"] = 10**7
    return data


def two_peaks(data):
    """Add large counts that the Poisson fits exactly, and which hide the dispersion."""
    large = data.index % 9 == 0
    return data.assign(x=1.0 * large, k=data["k"].mask(large, 10**6))


def a_rare_level(data):
    return data.assign(g=data["g"].mask(data.index.isin([3, 4, 5]), 9))


@pytest.mark.parametrize(
    "change", [lambda d: d, poisson_like, an_outlier, two_peaks, a_rare_level]
)
def test_a_pilot_changes_no_answer(change, monkeypatch):
    data = change(frame(60_000))
    line = "nbreg k x i.g" if change is a_rare_level else "nbreg k x"
    piloted = data.stb(line)
    monkeypatch.setattr(pilot, "_PILOT_FROM", np.inf)
    expected = data.stb(line)
    close(piloted.llf, expected.llf, 1e-12)
    assert_same(piloted, expected, rtol=1e-7)
