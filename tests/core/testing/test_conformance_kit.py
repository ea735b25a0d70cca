"""The conformance kit must fail each kind of faulty plugin."""

import warnings
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.data import selected
from pandas_stb.sample import Sample, column
from pandas_stb.testing import (
    CHECKS,
    DATA_CHECKS,
    Example,
    NotApplicableError,
    assert_same,
    conformance,
)
from support import close, lbw


def mean(df, y, *, where=None, fweight=None, seed=None):
    sample = Sample(df, numeric=[y], where=where, fweight=fweight)
    block = sample.collect()
    table = pd.DataFrame({"mean": [np.average(block[y], weights=block.weights)]})
    return stb.Result(source=sample, stored={"N": sample.N}, tables={"mean": table})


def faulty(fault):
    def command(df, y, *, where=None, fweight=None, seed=None):
        return fault(df, y, {"where": where, "fweight": fweight})

    return command


def also(extra):
    return lambda df, y, options: replace(
        r := mean(df, y, **options), stored=r.stored | {"extra": extra(df, y)}
    )


class RawHtml(stb.Result):
    def to_html(self):
        return self.source.label("weight")


class Mathematical(stb.Result):
    def plot(self, ax=None):
        with plotting.canvas(ax) as ax:
            pass
        ax.text(0, 0, self.source.label("weight"))
        return ax


class Blank(stb.Result):
    def layout(self):
        return []


def numbered(df):
    return {"row": pd.Series(range(len(df)))}


ESTIMATORS = [
    "base_level",
    "origin",
    "unit",
    "column_order",
    "starting_values",
]
FAULTS = [
    ("frame_unchanged", also(lambda df, y: df.insert(0, "scratch", 1))),
    ("frame_unchanged", also(lambda df, y: df.attrs.update(last=1))),
    ("row_order", also(lambda df, y: df[y].iloc[0])),
    ("index", also(lambda df, y: df.index.nunique())),
    ("dtypes", also(lambda df, y: (df["treatment"] * 100).max())),
    ("missing_rows", lambda df, y, options: mean(df.dropna(), y, **options)),
    ("missing_rows", lambda df, y, options: mean(df.fillna(0), y, **options)),
    ("where", lambda df, y, options: mean(df, y)),
    ("fweights", lambda df, y, options: mean(df, y)),
    ("wrong_column", lambda df, y, options: mean(df[[y]], y)),
    ("wrong_column", lambda df, y, options: mean(df, "weight")),
    ("silent", also(lambda df, y: print("Working"))),
    (
        "silent",
        also(lambda df, y: warnings.warn("overflow", RuntimeWarning, stacklevel=1)),
    ),
    ("formats", lambda df, y, options: RawHtml(**vars(mean(df, y)))),
    ("formats", lambda df, y, options: Mathematical(**vars(mean(df, y)))),
    ("formats", lambda df, y, options: Blank(**vars(mean(df, y)))),
    ("formats", lambda df, y, options: stb.Result(tables={"t": df[:0]})),
    ("row_order", lambda df, y, options: replace(mean(df, y), generated=numbered(df))),
    ("missing_rows", lambda df, y, options: mean(df.fillna(df.mean()), y)),
    ("pickles", also(lambda df, y: lambda: 1)),
    ("reproducible", also(lambda df, y: np.random.default_rng().random())),
]


def ridge(df, y, x, start=None):
    """Penalise the coefficients unequally, and stay near any start."""
    fit = stb.regress(df, y, x)
    matrix = np.linalg.inv(fit.covariance.matrix) + np.diag(
        1.0 + np.arange(len(fit.params))
    )
    params = np.linalg.solve(matrix, np.linalg.solve(fit.covariance.matrix, fit.params))
    return replace(
        fit, coefficients=params + (0 if start is None else start.to_numpy() / 9)
    )


@pytest.mark.parametrize("check", ESTIMATORS)
def test_a_faulty_estimator_fails(check):
    arguments = ("bwt", "age lwt i.race")
    with pytest.raises(AssertionError):
        CHECKS[check](Example(ridge, lbw(), arguments))


@pytest.mark.parametrize("check", [*dict(FAULTS)])
def test_a_sound_command_passes(check):
    conformance(mean, stb.datasets.apple, "weight")(check)


@pytest.mark.parametrize("check", [*ESTIMATORS, "margins"])
def test_an_estimators_checks_do_not_apply_to_other_commands(check):
    with pytest.raises(pytest.skip.Exception, match="no estimator"):
        conformance(mean, stb.datasets.apple(), "weight")(check)


@pytest.mark.parametrize("check", [*ESTIMATORS, "margins"])
def test_a_sound_estimator_passes(check):
    CHECKS[check](Example(stb.logit, lbw(), ("low", "age lwt i.race")))


@pytest.mark.parametrize("check", ["origin", "margins"])
def test_an_estimator_with_cuts_and_weights_passes(check):
    CHECKS[check](Example(stb.ologit, lbw(), ("race", "lwt"), {"fweight": "age"}))


@pytest.mark.parametrize(
    ("check", "x", "options", "reason"),
    [
        ("where", "age", {"where": "age > 20"}, "no use for where"),
        ("fweights", "age", {"pweight": "lwt"}, "no use for fweight"),
        ("base_level", "age", {}, "no factor beside a constant"),
        ("base_level", "i.race", {"constant": False}, "no factor beside a constant"),
        ("origin", "age", {"constant": False}, "no plain regressor"),
        ("origin", "c.age#c.lwt", {}, "no plain regressor"),
        ("unit", "i.race", {}, "no numeric regressor"),
        ("unit", "age", {"offset": "age"}, "no numeric regressor"),
        ("unit", "age", {"fweight": "age"}, "no numeric regressor"),
        ("unit", "age", {"cluster": "age"}, "no numeric regressor"),
        ("unit", "age", {"where": "age > 20"}, "no numeric regressor"),
        ("unit", "age", {"where": lambda d: d["lwt"] > 99}, "no numeric regressor"),
        ("unit", "age lwt", {"constraints": "age = lwt"}, "name parameters"),
        ("column_order", "age", {}, "no list of columns"),
    ],
)
def test_a_check_that_an_example_gives_no_ground_for_says_so(check, x, options, reason):
    with pytest.raises(NotApplicableError, match=reason):
        CHECKS[check](Example(stb.poisson, lbw(), ("ftv", x), options))


def test_a_regressor_that_where_does_not_name_is_rescaled():
    def rounding(df, y, x, where):
        return stb.regress(df.round(), y, x, where=where)

    example = Example(rounding, lbw(), ("bwt", "age lwt"), {"where": "race > 1"})
    with pytest.raises(AssertionError, match="in other units"):
        CHECKS["unit"](example)


def spoilt(fault):
    """Return a regression whose fit `fault` changes, knowing the regressors."""

    def command(df, y, x):
        fit = stb.regress(df, y, x)
        return replace(fit, **fault(fit, df, x))

    return command


def with_stored(**values):
    return lambda fit, df, x: {
        "stored": fit.stored | {key: value(df, x) for key, value in values.items()}
    }


def near_zero(df, x):
    return abs(df["age"].mean()) < 0.1 * df["age"].std()


@pytest.mark.parametrize(
    ("check", "x", "ll", "when"),
    [
        ("origin", "age", near_zero, "centred"),
        ("origin", "age", lambda df, x: abs(df["age"].mean()) > 999, "far from 0"),
        ("unit", "age lwt", lambda df, x: df["age"].std() > 999, "other units"),
        ("unit", "age lwt", lambda df, x: df["lwt"].mean() < 0, "other units"),
        ("column_order", "age lwt", lambda df, x: x == "lwt age", "reversed"),
        ("column_order", ["age", "lwt"], lambda df, x: x == ["lwt", "age"], "reversed"),
    ],
)
def test_each_change_that_a_check_promises_is_made(check, x, ll, when):
    example = Example(spoilt(with_stored(ll=ll)), lbw(), ("bwt", x))
    with pytest.raises(AssertionError, match=rf"stored\['ll'\] .*{when}"):
        CHECKS[check](example)


def test_of_a_fit_that_did_not_converge_only_the_sample_must_agree():
    fault = with_stored(converged=lambda df, x: False, rank=lambda df, x: x[0])
    example = Example(spoilt(fault), lbw(), ("bwt", "age lwt"))
    assert CHECKS["column_order"](example) is None


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_estimates_that_change_places_with_their_columns_are_noticed(unit):
    class Swapped(stb.Estimates):
        @property
        def bse(self):
            return super().bse * np.arange(1, 4)

    def command(df, y, x):
        fit = stb.regress(df, y, x)
        return Swapped(**{f.name: getattr(fit, f.name) for f in fields(stb.Estimates)})

    data = lbw().assign(bwt=lambda d: d["bwt"] * unit)
    with pytest.raises(AssertionError, match="bse with the columns reversed"):
        CHECKS["column_order"](Example(command, data, ("bwt", "age lwt")))


def test_starts_are_multiples_of_the_estimates():
    starts = []

    def command(df, y, x, start=None):
        starts.append(start)
        return stb.regress(df, y, x)

    CHECKS["starting_values"](Example(command, lbw(), ("bwt", "age")))
    close(starts[1:], np.outer([0.3, 1.2], lbw().stb.regress("bwt", "age").params))


def test_margins_are_checked_on_the_fits_own_rows():
    data = lbw().assign(lwt=lambda d: d["lwt"].mask(d.index % 7 == 2) * 1e-6)
    example = Example(stb.logit, data, ("low", "lwt i.race c.race#c.age"))
    assert CHECKS["margins"](example) is None


def test_only_the_main_table_must_survive_missing_rows_and_where():
    def command(df, y, *, where=None):
        result = mean(df, y, where=where)
        sizes = {"rows": pd.DataFrame({"n": [len(df)]})}
        return replace(result, tables=result.tables | sizes)

    example = Example(command, stb.datasets.apple(), ("weight",))
    assert [CHECKS[check](example) for check in ("missing_rows", "where")] == [None] * 2


def test_a_wrong_column_takes_the_place_of_the_first_alone():
    example = Example(stb.oneway, stb.datasets.apple(), ("weight", "treatment"))
    assert CHECKS["wrong_column"](example) is None


def test_a_sum_in_single_precision_is_noticed():
    command = faulty(also(lambda df, y: (df[y] + 1e7).sum() - 1e8))
    with pytest.raises(AssertionError, match="with float32 columns"):
        CHECKS["dtypes"](Example(command, stb.datasets.apple(), ("weight",)))


def test_a_command_must_return_a_result():
    with pytest.raises(AssertionError, match="Expected a Result; got a int"):
        CHECKS["row_order"](Example(len, lbw()))


@pytest.mark.parametrize(("check", "fault"), FAULTS)
def test_a_faulty_command_fails(check, fault):
    with pytest.raises(AssertionError):
        CHECKS[check](Example(faulty(fault), stb.datasets.apple(), ("weight",)))


def test_the_kit_notices_a_predict_that_margins_do_not_follow():
    class Capped(stb.Estimates):
        def predict(self, data=None, kind="xb"):
            return super().predict(data, kind).clip(upper=-0.5)

    def capped(df):
        fit = df.stb.logit("low", "lwt")
        return Capped(**{f.name: getattr(fit, f.name) for f in fields(stb.Estimates)})

    with pytest.raises(AssertionError, match="The margin of 'pr' as observed"):
        CHECKS["margins"](Example(capped, lbw()))


def test_every_check_is_tried():
    assert {check for check, _ in FAULTS} | {*ESTIMATORS, "margins"} == set(CHECKS)


def test_an_exemption_needs_a_reason():
    for exempt in ({"index": " "}, {"indx": "A reason."}):
        with pytest.raises(stb.StbError, match="exempt"):
            conformance(mean, stb.datasets.apple, "weight", exempt=exempt)
    with pytest.raises(pytest.skip.Exception, match="A reason"):
        conformance(mean, stb.datasets.apple, "weight", exempt={"index": "A reason."})(
            "index"
        )


def doubled(df, y, *, where=None) -> pd.DataFrame:
    values = df[column(df, y)].astype(float).where(selected(df, where))
    return df.assign(new=2 * values)


def faulty_data(fault):
    def command(df, y, *, where=None) -> pd.DataFrame:
        return fault(df, doubled(df, y), where)

    return command


def with_attrs(frame, attrs):
    frame.attrs = attrs
    return frame


DATA_FAULTS = [
    ("frame_unchanged", lambda df, new, where: df.insert(0, "a", 1) or new),
    ("frame_unchanged", lambda df, new, where: with_attrs(new, df.attrs)),
    ("index", lambda df, new, where: new.sort_index()),
    ("index", lambda df, new, where: new[~new.index.duplicated()]),
    ("index", lambda df, new, where: new.rename(columns={"new": df.index.is_unique})),
    ("dtypes", lambda df, new, where: new.assign(new=df["treatment"] * 100)),
    ("labels", lambda df, new, where: with_attrs(new, {})),
    ("labels", lambda df, new, where: new.drop(columns="weight")),
    ("where", lambda df, new, where: new if where is None else new[1:]),
    ("silent", lambda df, new, where: print("Working") or new),
    ("reproducible", lambda df, new, where: new + np.random.default_rng().random()),
]


@pytest.mark.parametrize("check", DATA_CHECKS)
def test_a_sound_data_command_passes(check):
    conformance(doubled, stb.datasets.apple, "weight")(check)


@pytest.mark.parametrize(("check", "fault"), DATA_FAULTS)
def test_a_faulty_data_command_fails(check, fault):
    with pytest.raises(AssertionError):
        conformance(faulty_data(fault), stb.datasets.apple, "weight")(check)


@pytest.mark.parametrize(
    ("check", "command", "args", "options"),
    [
        ("labels", stb.drop, ("weight",), {}),
        ("labels", stb.label, ("weight", "Mass"), {}),
        ("frame_unchanged", stb.drop, (), {"where": "weight > 0"}),
    ],
)
def test_a_data_command_may_drop_or_relabel_what_it_names(
    check, command, args, options
):
    example = Example(command, stb.datasets.apple(), args, options)
    assert DATA_CHECKS[check](example) is None


def test_a_data_command_that_has_its_own_where_is_not_given_another():
    example = Example(
        doubled, stb.datasets.apple(), ("weight",), {"where": "weight > 0"}
    )
    with pytest.raises(NotApplicableError, match="no use for where"):
        DATA_CHECKS["where"](example)


def table_of(values, index="ab"):
    return stb.Result(tables={"t": pd.DataFrame({"x": values}, list(index))})


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (table_of([1, 2]), table_of([2.0, 1.0], "ba")),
        (table_of([1000.0005, 1e-7]), table_of([1000, 0])),
        (table_of([np.nan, np.inf]), table_of([pd.NA, np.inf])),
        (table_of(["u", None]), table_of(["u", np.nan])),
        (stb.Result(stored={"ic": 3}), stb.Result(stored={"ic": 4})),
    ],
    ids=["order", "rounding", "gaps", "text", "iterations"],
)
def test_what_does_not_count_as_a_difference(one, other):
    assert assert_same(one, other) is None


@pytest.mark.parametrize(
    ("one", "other", "complaint"),
    [
        (table_of([1000.002, 0]), table_of([1000, 0]), "'x' of tables"),
        (table_of([0.001, 1e-11]), table_of([0.001, 0]), "'x' of tables"),
        (table_of([1, np.inf]), table_of([2, np.inf]), "'x' of tables"),
        (table_of(["u", "v"]), table_of(["u", "w"]), "'x' of tables"),
        (table_of([1, 2]), table_of([1, 2], "ac"), "other rows"),
        (table_of([1, 2]), stb.Result(), "The tables differ"),
        (stb.Result(stored={"F": 3}), stb.Result(stored={"F": 4}), "stored"),
    ],
)
def test_a_difference_is_named(one, other, complaint):
    with pytest.raises(AssertionError, match=complaint):
        assert_same(one, other)
