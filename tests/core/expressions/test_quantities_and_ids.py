"""Large products are floats, and only what builds an id keeps every digit."""

import math

import pandas as pd
import pytest

import pandas_stb as stb

POP = 1_318_683_097
FRAME = pd.DataFrame({"pop": [POP], "bn": [25_000], "life": [72.5], "k": [3]})


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "pop * pop": POP**2,
        "pop * pop / 2": POP**2 / 2,
        "pop * pop * pop": POP**3,
        "pop * pop + pop": POP**2 + POP,
        "pop * bn * 1001": POP * 25_025_000,
        "pop * pop * life": POP**2 * 72.5,
        "ln(pop * pop)": 2 * math.log(POP),
        "bn * 1e12": 2.5e16,
        "bn * 1e12 + k * 1e9": 2.5e16 + 3e9,
        "(bn * 1e12 + k * 1e9) / 7": (2.5e16 + 3e9) / 7,
        "k * 1000000000000000000": 3e18,
        "25000 * 1e12": 2.5e16,
    }.items(),
)
def test_a_quantity_is_a_float(text, expected):
    made = FRAME.stb.generate("z", text)["z"]
    assert made.dtype == "float64"
    assert made[0] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "bn * 1e12 + k": 25 * 10**15 + 3,
        "k + 1e12 * bn + 2": 25 * 10**15 + 5,
        "bn * 1e12 + 8 + k": 25 * 10**15 + 11,
        "(pop * 1e6 + bn) * 1000 + k": POP * 10**9 + 25_000_003,
        "bn * 1e12 + k * k": 25 * 10**15 + 9,
        "mod(bn * 1e12 + k, 10)": 3,
        "k * 1000000000000000000 + 1": 3 * 10**18 + 1,
        "2^53 + 1": 2**53 + 1,
        "bn * 1e12 + k == 25000000000000003": 1,
    }.items(),
)
def test_an_id_that_is_built_keeps_its_digits(text, expected):
    assert FRAME.stb.generate("z", text)["z"].to_list() == [expected]


def test_an_id_is_built_row_by_row():
    frame = pd.DataFrame({"x": [1, 0, 0]})
    built = frame.stb("replace x = x[_n-1] * 10^16 + _n in 2")["x"]
    assert built.to_list() == [1, 10**16 + 2, 0]


@pytest.mark.parametrize("total", ["id + person", "person + id"])
def test_an_id_that_a_second_step_rounds_draws_a_warning(total):
    people = pd.DataFrame({"home": [123456789, 123456789], "person": [1, 2]})
    begun = people.stb.generate("id", "home * 1e9")
    with pytest.warns(stb.StbWarning, match="build them in one expression"):
        begun.stb.replace("id", total)


def test_a_long_sum_that_loses_nothing_is_clean():
    frame = pd.DataFrame({"debt": [2.0**60, 5.0], "loan": [1024, 1]})
    sums = frame.stb.generate("sum", "debt + loan")["sum"]
    assert sums.to_list() == [2**60 + 1024, 6]


def test_round_leaves_an_odd_long_id_as_it_is():
    ids = pd.DataFrame({"id": [2**53 + 1]})
    assert ids.stb.generate("y", "round(id)")["y"].to_list() == [2**53 + 1]


def test_round_of_long_ids_is_missing_where_the_id_or_the_unit_is():
    ids = pd.array([2**53 + 1, None, 2**53 + 1], "Int64")
    frame = pd.DataFrame({"id": ids, "unit": pd.array([10, 10, None], "Int64")})
    rounded = frame.stb.generate("y", "round(id, unit)")["y"]
    assert rounded.isna().to_list() == [False, True, True]
    assert int(rounded[0]) == round(2**53 + 1, -1)
