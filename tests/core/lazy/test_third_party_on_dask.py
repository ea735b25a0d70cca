"""Commands that are declared rowwise, on a Dask frame and in the conformance kit."""

import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, outcome, partitioned
from pandas_stb.checks import caution, generator, plural
from pandas_stb.data import (
    Labels,
    Source,
    assign,
    data_command,
    meaning_of,
    named_rows,
    selected,
    stored_like,
)
from pandas_stb.data._by_prefix import in_groups
from pandas_stb.testing import DATA_CHECKS, Example, NotApplicableError

FRAME = pd.DataFrame(
    {
        "x": [1.5, -2, 3, -4, -5, 6],
        "n": [1, 2, 3, 4, 5, 99],
        "s": pd.array(list("abacab"), "string"),
    }
).stb.label("x", "The x")
TIMES = pd.to_datetime(["1960-01-02 00:00", "1960-01-03 00:00", "1960-01-01 00:01"])


@pytest.fixture(autouse=True)
def _in_one_thread():
    with dask.config.set(scheduler="sync"):
        yield


@data_command(rowwise=True)
def double(df, x, *, where=None):
    df["twice"] = np.where(selected(df, where), 2 * meaning_of(df, x).numbers, np.nan)
    Labels(df).describe("twice", f"Twice {x}")
    return df


@data_command(rowwise=True)
def blank_99(df, x):
    if (is_code := (df[x] == 99).to_numpy()).any():
        df[x] = stored_like(pd.Series(np.nan, df.index), df, x, rows=is_code)
    return df


@data_command(rowwise=True)
def positive(df, x):
    return df[df[x] > 0]


@data_command(rowwise=True)
def compute(df, name, value: Source):
    assign(df, name, value)
    return df


@data_command(rowwise=True)
def centre(df, x):
    return df.assign(centred=df[x] - df[x].mean())


@data_command(rowwise=True)
def jitter(df, x, *, seed=None):
    return df.assign(noise=generator(seed).random(len(df)))


@data_command(rowwise=True)
def complain(df, x, how):
    if (wrong := (df[x] < 0).to_numpy()).any():
        if how == "tallies":
            caution(
                f"{plural(wrong.sum(), 'value')} below zero, in {named_rows(wrong)}."
            )
        elif how == "digits":
            caution(f"{wrong.sum()} values are negative.")
        else:
            warnings.warn("Some are negative.", RuntimeWarning, stacklevel=1)
    return df


@pytest.mark.parametrize(
    "job",
    [
        lambda df: double(df, "x"),
        lambda df: double(df, "n", where="s == 'a'"),
        lambda df: double(df, "x", where=lambda d: d.x > d.x.mean()),
        lambda df: blank_99(df, "n"),
        lambda df: positive(df, "x"),
        lambda df: positive(df, "n").stb.generate("y", "n * x"),
        lambda df: compute(df, "y", "x + n"),
        lambda df: compute(df, "y", lambda d: d.x - d.x.max()),
    ],
)
def test_it_gives_what_it_gives_in_memory(job):
    assert_as_in_memory(job, FRAME, 2, 2, 5)


def test_it_reads_nothing_at_the_call_if_the_types_are_plain():
    with counting_passes() as passes:
        lazy = double(partitioned(FRAME, 3), "x")
    assert passes == []
    assert lazy["twice"].compute().to_list() == [3, -4, 6, -8, -10, 12]


def test_the_unit_of_dates_is_that_of_the_whole_column():
    lazy = double(partitioned(pd.DataFrame({"t": TIMES}), 2), "t")
    assert lazy["twice"].compute().to_list() == [172_800_000, 345_600_000, 120_000]


def test_by_makes_no_difference_to_it():
    lazy = partitioned(FRAME, 3)
    doubled = in_groups(lazy, ["s"], double, ("x",), {})
    assert doubled["twice"].compute().to_list() == [3, -4, 6, -8, -10, 12]


def test_an_expression_across_rows_is_refused_wherever_it_is_made():
    @data_command(rowwise=True)
    def lag(df, x):
        assign(df, "lag", f"{x}[_n-1]")
        return df

    with pytest.raises(stb.StbError, match=r"uses x\[\], which looks beyond one row"):
        lag(partitioned(FRAME, 3), "x")


def test_a_function_that_would_see_one_partition_is_refused():
    @data_command(rowwise=True)
    def untyped(df, value):
        assign(df, "y", value)
        return df

    with pytest.raises(stb.StbError, match="would see one partition at a time"):
        untyped(partitioned(FRAME, 3), lambda d: d.x - d.x.mean())


def test_a_row_that_fares_otherwise_among_other_rows_is_refused():
    frame = pd.DataFrame({"n": np.arange(600) ** 2})
    with pytest.raises(stb.StbError, match="centre makes of a row depends here"):
        centre(partitioned(frame, 300), "n").compute()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda df: df.assign(extra=1.0), "gives other columns in one partition"),
        (lambda df: df.assign(x="six"), "gives 'x' the type .*, not float64, in one"),
        (lambda df: df.stb.label("x", "Six"), "gives 'x' other variable labels in one"),
    ],
)
def test_a_partition_that_turns_out_otherwise_is_an_error(change, message):
    @data_command(rowwise=True)
    def moody(df):
        return change(df) if (df["x"] == 6).any() else df

    with pytest.raises(stb.StbError, match=message):
        moody(partitioned(FRAME, 3)).compute()


def test_a_command_that_returns_no_frame_is_refused():
    with pytest.raises(
        stb.StbError, match="This form of <lambda> cannot run on a Dask"
    ):
        data_command(rowwise=True)(lambda df: 1)(partitioned(FRAME, 3))


def test_a_wrong_option_is_named():
    with pytest.raises(TypeError, match="wehre"):
        double(partitioned(FRAME, 3), "x", wehre="x > 0")


def test_each_partition_has_its_own_seed():
    lazy = partitioned(FRAME, 3)
    noise = jitter(lazy, "x", seed=1)["noise"].compute()
    assert noise.is_unique
    assert noise.equals(jitter(lazy, "x", seed=1)["noise"].compute())
    assert not noise.isin(jitter(lazy, "x", seed=2)["noise"].compute()).any()


REMARK = " (So says one partition of the Dask frame. Others may have more.)"


@pytest.mark.parametrize(
    ("dtype", "how", "expected"),
    [
        (int, "tallies", "3 values below zero, in rows 2, 4 and 5."),
        (int, "digits", "1 values are negative." + REMARK),
        (int, "python", "Some are negative."),
        (float, "digits", "# values are negative." + REMARK),
        (float, "python", "Some are negative." + REMARK),
    ],
)
def test_a_warning_comes_once(dtype, how, expected):
    lazy = partitioned(FRAME.astype({"x": dtype}), 3)
    _, _, given, _ = outcome(lambda df: complain(df, "x", how), lazy)
    assert given in ([expected.replace("#", count)] for count in "12")


def test_a_warning_keeps_its_class():
    with pytest.warns(RuntimeWarning, match="Some are negative"):
        complain(partitioned(FRAME.astype({"x": int}), 3), "x", "python")
    with pytest.warns(RuntimeWarning, match="Some are negative"):
        complain(partitioned(FRAME, 3), "x", "python").compute()


def check(command, *args):
    DATA_CHECKS["rowwise"](Example(command, FRAME, args))


def test_the_kit_passes_honest_commands_and_skips_the_others():
    for command in (double, blank_99, positive):
        check(command, "n")
    with pytest.raises(NotApplicableError, match="not declared rowwise"):
        check(data_command(double.__wrapped__), "x")
    with pytest.raises(NotApplicableError, match="random numbers of its own"):
        check(jitter, "x")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (centre.__wrapped__, "'centred' when rows are taken apart"),
        (lambda df, x: df.sort_values(x), "'x' when rows are taken apart"),
        (lambda df, x: df.drop_duplicates("s"), "other rows or columns when rows are"),
        (lambda df, x: pd.get_dummies(df), "other columns when the command sees only"),
        (lambda df, x: df.stb.label(x, f"{len(df)} rows"), "On Dask the command"),
    ],
)
def test_the_kit_fails_a_command_that_looks_at_other_rows(change, message):
    with pytest.raises(AssertionError, match=message):
        check(data_command(rowwise=True)(change), "x")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda df: df[df["s"] != "a"], "other rows or columns on Dask, where missing"),
        (lambda df: df.assign(a=np.where(df["s"] == "a", 1, 0)), "NA is ambiguous"),
    ],
)
def test_the_kit_tries_text_as_dask_holds_it(change, message):
    frame = pd.DataFrame({"s": ["a", None, "b", "a"], "x": [1.0, 2, 3, 4]})
    DATA_CHECKS["rowwise"](Example(double, frame, ("x",)))
    with pytest.raises(AssertionError, match=message):
        DATA_CHECKS["rowwise"](Example(data_command(rowwise=True)(change), frame))


@pytest.mark.parametrize(
    "draw",
    [
        lambda df: df.stb.generate("z", "x + rnormal()"),
        lambda df: df[np.random.default_rng().random(len(df)) < 0.5],
    ],
)
def test_random_numbers_without_a_seed_are_refused(draw):
    with pytest.raises(stb.StbError, match="from a parameter named seed"):
        data_command(rowwise=True)(draw)(partitioned(FRAME, 3))


def test_a_command_may_number_its_rows_anew():
    @data_command(rowwise=True)
    def look_up(df, key):
        return df.merge(pd.DataFrame({key: [1, 1, 99], "z": [7, 8, 9]}), how="left")

    assert_as_in_memory(lambda df: look_up(df, "n"), FRAME, 3, same_index=False)


def test_divisions_stay_only_if_the_index_does():
    lazy = dd.from_pandas(FRAME[["x"]], 2)
    renumber = data_command(rowwise=True)(lambda df: df.reset_index(drop=True))
    assert double(lazy, "x").divisions == lazy.divisions
    assert not renumber(lazy).known_divisions
