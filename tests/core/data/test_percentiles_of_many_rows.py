"""Percentiles of enough rows to be found by histograms, or by sorting tables."""

import numpy as np
import pandas as pd
import pytest

from pandas_stb.data import Meaning, percentiles, summaries_of

N = 33_000
RANDOM = np.random.default_rng(1)
NORMAL = RANDOM.normal(size=N)
EVEN = RANDOM.integers(0, 20, N)
VALUES = {
    "normal": NORMAL,
    "sorted": np.sort(NORMAL),
    "skewed": np.exp(8 * NORMAL),
    "tied": NORMAL.round(),
    "partly tied": NORMAL.clip(0),
    "constant": np.full(N, 0.1),
    "far apart": NORMAL + 1e6 * EVEN,
    "tiny": NORMAL * 1e-310,
    "gaps": np.where((RANDOM.random(N) < 0.3) | (EVEN % 19 == 0), np.nan, NORMAL),
    "only gaps": np.full(N, np.nan),
    "infinite": np.where(abs(NORMAL) > 0.5, NORMAL * np.inf, NORMAL),
}
CODES = {
    "one": np.zeros(N, np.intp),
    "even": EVEN,
    "sorted": np.sort(EVEN),
    "uneven": RANDOM.zipf(1.7, N).clip(0, 60),
    "small": RANDOM.integers(0, 300, N),
    "mostly empty": RANDOM.zipf(1.7, N).clip(0, 60) * 1200,
}


def by_definition(values, percents, codes, count):
    expected = np.full((count, len(percents)), np.nan)
    known = ~np.isnan(values)
    for code, group in pd.Series(values[known]).groupby(codes[known]):
        ordered = np.sort(group)
        for j, percent in enumerate(percents):
            rank, rest = divmod(len(ordered) * percent, 100)
            below = max(rank - (rest == 0), 0)
            above = min(rank, len(ordered) - 1)
            expected[code, j] = (float(ordered[below]) + float(ordered[above])) / 2
    return expected


@pytest.mark.parametrize("percents", [[50], [0, 25, 50, 90, 100]], ids=["one", "five"])
@pytest.mark.parametrize(
    ("kind", "groups"),
    [(kind, groups) for kind in VALUES for groups in ("one", "even")]
    + [(kind, groups) for kind in ("normal", "gaps") for groups in list(CODES)[2:]],
)
def test_percentiles_are_exactly_those_of_each_sorted_group(kind, groups, percents):
    values, codes = VALUES[kind], CODES[groups]
    count = codes.max() + 1
    np.testing.assert_array_equal(
        percentiles(values, percents, None, codes, count),
        by_definition(values, percents, codes, count),
    )


@pytest.mark.parametrize(("percent", "extreme"), [(0, np.min), (100, np.max)])
def test_a_rank_beyond_the_pilots_limits_is_found(percent, extreme):
    assert percentiles(NORMAL, [percent]).item() == extreme(NORMAL)


def test_the_mean_of_two_huge_neighbours_is_finite():
    assert percentiles(np.array([1e308, 1.5e308]), [50]).tolist() == [[1.25e308]]


def test_no_percents_give_no_columns():
    assert percentiles(NORMAL, [], None, EVEN, 20).shape == (20, 0)


@pytest.mark.parametrize(
    ("first", "weights", "expected"),
    [(0, None, [3, 7]), (0, np.array([1.0, 1, 1, 5]), [5, 8]), (2**60, None, [3, 7])],
    ids=["plain", "weighted", "long ids"],
)
def test_several_summaries_come_in_the_order_asked(first, weights, expected):
    column = Meaning(pd.Series([2, 4, 6, 8]) + first)
    names = ["p25", "max", "p75"]
    summaries = summaries_of(names, column, np.zeros(4, np.intp), 1, weights)
    lower, highest, upper = (int(summary.source[0]) - first for summary in summaries)
    assert ([lower, upper], highest) == (expected, 8)


def test_a_few_gaps_do_not_move_the_median_of_one_large_group():
    values = np.append(NORMAL, np.full(10, np.nan))
    assert percentiles(values, [50]).item() == np.median(NORMAL)
