"""The kit's checks of what a data command does to dtypes, other columns and labels."""

from contextlib import suppress
from functools import wraps

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.checks import caution
from pandas_stb.data import computed, data_command
from pandas_stb.sample import column
from pandas_stb.testing import DATA_CHECKS, Example, NotApplicableError, conformance


def check(name, command, *args):
    DATA_CHECKS[name](Example(command, stb.datasets.apple(), args or ("weight",)))


def after(step):
    """Return a command that doubles a column, and takes this step on each other one."""

    def command(df, y) -> pd.DataFrame:
        others = {label: step(df[label]) for label in df if label != y}
        return df.assign(**others, new=2 * df[y].astype(float))

    return command


def of_kind(kinds, step):
    return after(lambda values: step(values) if values.dtype.kind in kinds else values)


def without_zone(values):
    return values.dt.tz_localize(None)


def without_order(values):
    return values.cat.as_unordered() if values.dtype == "category" else values


def sorted_to_no_end(values):
    values.sort_values()
    return values


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        (of_kind("i", lambda v: v.astype(float)), "long ids has 9007199254740992"),
        (of_kind("u", lambda v: v.astype(float)), "long ids with gaps has"),
        (of_kind("f", lambda v: v.where(v.notna())), "has '.' in place of '.a'"),
        (of_kind("M", without_zone), "times in a zone has"),
        (of_kind("M", lambda v: v.dt.as_unit("ns")), "far dates raised"),
        (of_kind("m", lambda v: v.dt.floor("D")), "durations has"),
        (after(without_order), "ordered categories has lost its order"),
    ],
)
def test_a_command_that_spoils_another_column_fails(command, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check("other_columns", command)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        (after(sorted_to_no_end), "raised TypeError"),
        (of_kind("c", lambda v: v.abs()), "complex numbers has"),
    ],
)
def test_a_command_that_trips_over_a_rare_column_fails(command, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check("rare_columns", command)


def test_a_command_may_lose_what_it_warns_of():
    def told(values):
        caution("The time zone was dropped.")
        return without_zone(values)

    check("other_columns", of_kind("M", told))


def test_a_warning_that_always_comes_excuses_nothing():
    def command(df, y) -> pd.DataFrame:
        caution("Anything may have changed.")
        return of_kind("M", without_zone)(df, y)

    with pytest.raises(AssertionError, match="times in a zone"):
        check("other_columns", command)


def test_a_warning_of_the_library_fails_no_check():
    def command(df, y) -> pd.DataFrame:
        caution("A code has no label.")
        return df.copy()

    conformance(command, stb.datasets.apple, "weight")("labels")


def test_a_command_may_refuse_a_rare_column():
    def refuse(values):
        raise stb.StbError("Complex numbers have no order.")

    check("rare_columns", of_kind("c", refuse))


@pytest.mark.parametrize("name", ["other_columns", "rare_columns"])
@pytest.mark.parametrize(
    "command",
    [
        lambda df, y: df[[y]],
        lambda df, y: df.fillna(0),
        lambda df, y: df / df[y].mean(),
    ],
    ids=["drops them", "changes them all", "takes only numbers"],
)
def test_a_command_without_bystanders_is_skipped(name, command):
    with pytest.raises(NotApplicableError):
        check(name, command)


def test_a_command_that_takes_decimals_for_text_fails():
    def command(df, y) -> pd.DataFrame:
        return df.assign(new=df[y].map(lambda v: v if isinstance(v, float) else None))

    with pytest.raises(AssertionError, match="with Decimal columns"):
        check("rare_dtypes", command)


def test_a_command_that_sees_only_the_stored_part_of_a_sparse_column_fails():
    def command(df, y) -> pd.DataFrame:
        return df.assign(new=len(getattr(df[y].array, "sp_values", df[y])))

    gappy = pd.DataFrame({"y": [1.5, None]})
    with pytest.raises(AssertionError, match="with sparse columns"):
        DATA_CHECKS["rare_dtypes"](Example(command, gappy, ("y",)))


def test_an_error_of_pandas_on_decimals_is_shown_in_a_skip():
    with pytest.raises(NotApplicableError, match="Decimal columns raise TypeError"):
        check("rare_dtypes", lambda df, y: df.assign(new=df[y] * 0.5))


def test_a_command_that_brings_old_labels_back_fails():
    sound = data_command(after(lambda values: values))

    @wraps(sound)
    def command(df, y):
        result = sound(df, y)
        result.attrs = df.attrs
        return result

    check("stale_labels", sound)
    with pytest.raises(AssertionError, match="'new' has the labels of an older"):
        check("stale_labels", command)


def centred(df, y) -> pd.DataFrame:
    return df.assign(new=df[column(df, y)] - df[y].mean())


def trimmed(df, y) -> pd.DataFrame:
    values = df[column(df, y)].astype(float)
    return df[(values > values.quantile(0.1)).to_numpy()].reset_index(drop=True)


def with_group_sizes(df, y) -> pd.DataFrame:
    sizes = df.groupby(column(df, y)).size().rename("size").reset_index()
    merged = df.merge(sizes, on=y, how="left")
    merged.attrs = df.copy().attrs
    return merged


@data_command
def capped(df, y):
    df[y] = df[column(df, y)].clip(upper=computed(df, "120 - 20 * treatment"))
    return df


@pytest.mark.parametrize("command", [centred, trimmed, with_group_sizes, capped])
@pytest.mark.parametrize(
    "name", ["rare_dtypes", "other_columns", "rare_columns", "stale_labels"]
)
def test_a_command_in_plain_pandas_does_not_fail(name, command):
    with suppress(NotApplicableError):
        check(name, command)


def test_a_command_in_plain_pandas_inherits_no_stale_labels():
    check("stale_labels", centred)


def test_a_spoilt_column_fails_only_a_command_under_the_decorator():
    command = of_kind("M", without_zone)
    with pytest.raises(pytest.skip.Exception, match="times in a zone"):
        conformance(command, stb.datasets.apple, "weight")("other_columns")
    test = conformance(data_command(command), stb.datasets.apple, "weight")
    with pytest.raises(AssertionError, match="times in a zone"):
        test("other_columns")
