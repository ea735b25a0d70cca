import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_stb as stb
from references.frames import body
from stb_describe import fisher_exact
from stb_describe.fisher_simulated import simulated_fisher
from support import close, noted

PEOPLE = np.array([[10, 8, 7, 9], [6, 12, 9, 5], [7, 7, 13, 8], [9, 5, 6, 12]])


# Agresti's job satisfaction by income, the example of R's help for fisher.test.
JOBS = np.array([[1, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]])


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(fisher_exact, "MOST_STEPS", 1000)


def fisher(table, exact=True):
    cells = pd.DataFrame(table).stack().rename_axis(["a", "b"]).reset_index(name="n")
    return cells.stb.tabulate("a", "b", exact=exact, fweight="n")


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("table", "in_r"),
    [
        (PEOPLE, 0.343946),  # fisher.test, with a workspace of 2e8
        (JOBS, 0.7827),
        (np.full((6, 6), 50) + 25 * np.eye(6), 0.000971),  # from 2e6 random tables
    ],
    ids=["people", "jobs", "large"],
)
def test_the_simulation_agrees_with_r(table, in_r):
    error = np.sqrt(in_r * (1 - in_r) / 200_000)
    assert abs(fisher(table).stored["p_exact"] - in_r) < 3 * error


def test_tables_as_likely_as_the_observed_one_count():
    table = np.array([[3.0, 1], [1, 3]])  # Fisher's cups of tea
    estimate = simulated_fisher(table)
    assert abs(estimate.p - stats.fisher_exact(table).pvalue) < 3 * estimate.error


@pytest.mark.usefixtures("impatient")
def test_the_report_says_that_it_is_simulated():
    result = fisher(PEOPLE)
    assert "Fisher's exact, simulated" in result.to_text()
    # The error is the square root of 0.344 * 0.656 / 200,000.
    assert re.search(r"200,000 random tables.* error of 0\.0011\.$", result.notes[0])


@pytest.mark.usefixtures("impatient")
def test_a_number_allows_the_exact_computation_more_steps():
    result = fisher(JOBS, exact=100_000)
    close(result.stored["p_exact"], 0.7827, atol=5e-5)
    assert "simulated" not in result.to_text()


@pytest.mark.parametrize("effort", [-1, 1.5])
def test_that_number_is_whole(effort):
    with pytest.raises(stb.StbError, match="exact must be a whole number"):
        fisher(JOBS, exact=effort)


def test_the_same_table_in_any_layout_gives_the_same_p():
    table = PEOPLE[:2, :3] * 1.0
    assert simulated_fisher(table) == simulated_fisher(table.T[::-1])


def test_a_table_beyond_all_random_ones_does_not_get_zero():
    assert simulated_fisher(100 * np.eye(3)).p == 1 / 200_001


@pytest.mark.parametrize(("columns", "tables"), [(100, 100_000), (10_500, 1000)])
def test_fewer_tables_are_drawn_of_many_cells(columns, tables, monkeypatch):
    monkeypatch.setattr(
        "stb_describe.fisher_simulated._log_factorials_of_random_tables",
        lambda rows, columns, tables: np.zeros(tables),
    )
    assert simulated_fisher(np.ones((2, columns))).tables == tables


@pytest.mark.usefixtures("impatient")
def test_a_billion_observations_are_too_many():
    result = fisher(np.full((2, 2), 250_000_000))
    assert np.isnan(result.stored["p_exact"])
    assert noted(result, "Fisher's test is missing")
    assert "simulated" not in result.to_text()


def p_of_every_table(table):
    """Add up the chances of the tables with these margins that are no likelier."""
    law = stats.random_table(table.sum(axis=1), table.sum(axis=0))
    choices = [
        [row for row in product(range(n + 1), repeat=table.shape[1]) if sum(row) == n]
        for n in table.sum(axis=1)[:-1]
    ]
    upper = np.array(list(product(*choices)))
    last = table.sum(axis=0) - upper.sum(axis=1)
    every = np.concatenate([upper, last[:, None]], axis=1)
    chances = law.pmf(every[(last >= 0).all(axis=1)])
    return chances[chances <= law.pmf(table) * (1 + 1e-9)].sum()


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_p_agrees_with_a_list_of_every_table(seed):
    shape = 3, 3 + seed % 2
    table = np.random.default_rng(seed).integers(0, 3, shape) + np.eye(
        *shape, dtype=int
    )
    table[0, -1] += 1
    close(fisher(table).stored["p_exact"], p_of_every_table(table))


def test_large_counts_agree_with_scipy():
    table = [[40_000, 41_000], [50_000, 50_100]]
    stored = fisher(table).stored
    close(stored["p_exact"], stats.fisher_exact(table).pvalue, 1e-7)
    close(stored["p1_exact"], stats.fisher_exact(table, "less").pvalue, 1e-7)


@pytest.mark.parametrize(
    "table",
    [
        [[5, 0, 2, 1, 3], [1, 4, 0, 3, 2]],
        [[6, 1], [0, 4], [2, 2], [1, 5]],
        [[2, 0, 0, 1], [0, 2, 0, 0], [0, 0, 2, 0], [1, 3, 4, 5]],
        [[1, 1, 0, 0, 2], [0, 0, 2, 1, 0], [3, 3, 2, 3, 2]],
        [[2, 0, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 1, 1, 0]],
        [[2, 2, 2], [2, 2, 2]],
        [[4, 0, 0], [0, 4, 0], [0, 0, 4]],
    ],
)
def test_tables_of_other_shapes_agree_with_that_list(table):
    stored = fisher(table).stored
    close(stored["p_exact"], p_of_every_table(np.array(table)))
    assert "p1_exact" not in stored


@pytest.mark.parametrize(
    "table", [[[8, 2], [3, 9]], [[1, 7], [12, 4]], [[3, 3], [4, 4]], [[1, 9], [2, 3]]]
)
def test_two_by_two_also_has_the_smaller_tail(table):
    result = fisher(table)
    two_sided = stats.fisher_exact(table).pvalue
    one_sided = min(
        stats.fisher_exact(table, side).pvalue for side in ("less", "greater")
    )
    close([result.stored["p_exact"], result.stored["p1_exact"]], [two_sided, one_sided])
    assert body(result)[-3:] == [
        "Statistic P-value",
        f"Fisher's exact {two_sided:.3f}",
        f"One-sided Fisher's exact {one_sided:.3f}",
    ]
