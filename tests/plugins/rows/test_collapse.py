import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import assert_refused, records, said
from support import auto, close

NAN = np.nan
FRAME = pd.DataFrame(
    {
        "g": [1, 1, 1, 1, 2, 2],
        "yes": [1, 0, 0, NAN, 1, 2],
        "events": [4, 0, 5, NAN, 3, -1],
        "w": [2, 1, 5, 1, 1, 1],
    }
)


@pytest.mark.parametrize(
    ("request_", "error"),
    {
        "(sebinomial) y = yes": np.sqrt(1 / 3 * 2 / 3 / 3),
        "(sebinomial) y = yes [fw=w]": np.sqrt(2 / 8 * 6 / 8 / 8),
        "(sepoisson) y = events": np.sqrt(9) / 3,
        "(sepoisson) y = events [fw=w]": np.sqrt(33) / 8,
    }.items(),
)
def test_errors_of_counts_are_missing_where_a_value_is_impossible(request_, error):
    session = stb.Session(FRAME)
    with pytest.warns(stb.StbWarning, match="is missing for a group"):
        log = str(session.run(f"collapse {request_}, by(g)"))
    close(session.data["y"], [error, NAN])
    assert "is missing for a group with a value such as" in log


@pytest.mark.parametrize(("total", "events"), [(4.4, 4), (4.5, 5)])
def test_sepoisson_counts_whole_events(total, events):
    collapsed = pd.DataFrame({"x": [total, 0]}).stb.collapse({"x": "sepoisson"})
    close(collapsed["x"], [np.sqrt(events) / 2])


@pytest.mark.parametrize(
    "request_",
    ["(seb) yes [aw=w]", "(sep) yes [iw=w]", "(seb) yes [pw=w]", "(sem) yes [pw=w]"],
)
def test_weights_that_stata_refuses(request_):
    with pytest.raises(stb.StbError, match="weights") as refusal:
        FRAME.stb(f"collapse {request_}")
    assert refusal.value.code == 135


WEIGHED = pd.DataFrame({"x": [1, 2, 6], "z": [1, 1, NAN], "w": [1, 2, 3]})


def test_only_the_selected_rows_are_collapsed():
    close(WEIGHED.stb.collapse(["x"], where="w > 1")["x"], [(2 + 6) / 2])


def test_cw_leaves_out_a_row_that_lacks_any_source():
    close(WEIGHED.stb.collapse(["x", "z"], cw=True)["x"], [(1 + 2) / 2])


@pytest.mark.parametrize("kind", ["aweight", "fweight", "pweight", "iweight"])
def test_a_weighted_mean(kind):
    mean = WEIGHED.stb.collapse(["x"], **{kind: "w"})["x"]
    close(mean, [np.average(WEIGHED["x"], weights=WEIGHED["w"])])


@pytest.mark.parametrize(
    ("kind", "total"), [("aweight", 23 * 3 / 6), ("pweight", 23), ("iweight", 23)]
)
def test_only_aweights_are_scaled_to_the_rows_in_a_sum(kind, total):
    close(WEIGHED.stb.collapse({"x": "sum"}, **{kind: "w"})["x"], [total])


@pytest.mark.parametrize(
    "name",
    ["mean", "sum", "count", "sd", "semean", "median", "p10", "iqr", "percent", "max"],
)
def test_fweights_repeat_the_rows(name):
    cars, line = auto(), f"collapse ({name}) rep78 price"
    repeated = cars.loc[cars.index.repeat(cars["turn"].astype(int))]
    close(
        cars.stb(f"{line} [fw=turn], by(foreign)"), repeated.stb(f"{line}, by(foreign)")
    )


def test_several_statistics_agree_with_pandas():
    cars = auto()
    wanted = {
        "price": "sd",
        "a": ("firstnm", "make"),
        "b": ("last", "mpg"),
        "c": ("p50", "mpg"),
    }
    expected = cars.groupby("rep78", dropna=False).agg(
        price=("price", "std"),
        a=("make", "first"),
        b=("mpg", "last"),
        c=("mpg", "median"),
    )
    pd.testing.assert_frame_equal(
        cars.stb.collapse(wanted, by="rep78"), expected.reset_index(), check_dtype=False
    )


def test_the_mean_of_dates_is_a_date():
    dated = pd.DataFrame({"d": pd.to_datetime(["2020-01-01", "2020-01-03"])})
    assert dated.stb("collapse d")["d"][0] == pd.Timestamp("2020-01-02")


def test_abbreviations():
    assert_spelled_alike(
        "collapse (sem|ean) x (seb|inomial) binary (sep|oisson) events (med|ian) z"
    )


@pytest.mark.parametrize(
    "statistics",
    [
        "x (max) top=x z",
        "(mean) x ( max ) top = x z - z",
        {"x": "mean", "top": ("max", "x"), "z": "max"},
    ],
)
def test_ways_to_name_the_statistics(statistics):
    assert records(WEIGHED.stb.collapse(statistics)) == [{"x": 3, "top": 6, "z": 1}]


def test_a_row_with_weight_zero_counts_for_nothing():
    collapsed = WEIGHED.assign(w=[0, 2, 3]).stb(
        "collapse (rawsum) a=x (first) b=x (min) c=x [fw=w]"
    )
    assert records(collapsed) == [{"a": 8, "b": 2, "c": 2}]


def test_text_is_counted_and_picked():
    frame = pd.DataFrame({"s": ["", "b", "c", None]})
    collapsed = frame.stb("collapse (count) n=s (firstnm) a=s (lastnm) z=s")
    assert records(collapsed) == [{"n": 2, "a": "b", "z": "c"}]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("sum", 2**53 + 5), ("min", 2), ("max", 2**53 + 3), ("last", 2**53 + 3)],
)
def test_integers_keep_every_digit(name, expected):
    frame = pd.DataFrame({"id": [2, 2**53 + 3]})
    assert frame.stb.collapse({"id": name})["id"].to_list() == [expected]


@pytest.mark.parametrize("dtype", ["int8", "int64", "Int64", "float32"])
@pytest.mark.parametrize("options", [{}, {"fweight": "w"}])
def test_sums_and_medians_of_any_type(dtype, options):
    frame = pd.DataFrame({"x": pd.Series([100, 121], dtype=dtype), "w": 1})
    collapsed = frame.stb.collapse("(sum) a=x (median) b=x", **options)
    assert records(collapsed) == [{"a": 221, "b": 110.5}]


def test_the_spread_of_dates_is_a_number_of_days():
    dated = pd.DataFrame(
        {"d": pd.to_datetime(["2020-01-01", "2020-01-03", "2020-01-05"])}
    )
    assert records(dated.stb("collapse (sd) d (count) n=d")) == [{"d": 2, "n": 3}]


def test_labels_and_formats_stay_where_they_still_fit():
    frame = WEIGHED.stb.label("x", "Score", values={6: "Six"})
    frame.attrs["formats"] = {"x": "%4.1f"}
    attrs = frame.stb("collapse x (max) top=x (first) one=x (sd) spread=x").attrs
    assert attrs["variable_labels"] == {
        "x": "(mean) x",
        "top": "(max) x",
        "one": "(first) x",
        "spread": "(sd) x",
    }
    assert attrs["value_labels"] == {"top": {6: "Six"}, "one": {6: "Six"}}
    assert attrs["formats"] == dict.fromkeys(["x", "top", "one"], "%4.1f")


@pytest.mark.parametrize(
    ("request_", "message", "code"),
    [
        ("x (sum) x", "'x' would be used twice", 110),
        ("x, by(x)", "'x' would be used twice", 110),
        ("(sum)", "at least one column", 100),
        ("(maen) x", "no statistic 'maen'. Did you mean 'mean'", 198),
        ("(sum) s", "'s' is text, and has no sum", 109),
        ("x if x > 9", "[Nn]o (rows|observations)", 2000),
    ],
)
def test_refusals(request_, message, code):
    assert_refused(WEIGHED.assign(s="a"), f"collapse {request_}", message, code)


def test_a_stray_parenthesis_is_refused():
    with pytest.raises(stb.StbError, match=r"Write: collapse \(STATISTIC\)"):
        WEIGHED.stb.collapse("(sum x")


@pytest.mark.parametrize(
    ("name", "problems"),
    [("med", 0), ("percent", 0), ("lastnm", 0), ("sep", 0), ("p5", 0), ("mode", 1)],
)
def test_a_check_knows_the_statistics(name, problems):
    assert len(stb.Session(WEIGHED).check(f"collapse ({name}) x")) == problems


def test_the_log_gives_the_new_size():
    assert (
        said(FRAME, "collapse yes events, by(g)")
        == "The data now have 2 rows and 3 columns."
    )


def test_a_value_that_is_picked_keeps_its_type():
    assert (
        pd.DataFrame({"b": [True, False]}).stb("collapse (last) b")["b"].dtype == bool
    )


@pytest.mark.parametrize(
    ("values", "total"),
    [
        ([2**62, 2**62, 5], 2**63 + 5),
        ([-(2**62)] * 5, -5 * 2.0**62),
        ([2**62] * 4, 2.0**64),
        ([2**62, 2**62 - 1], 2**63 - 1),
        ([2**62, 2**62, -(2**62), 5], 2**62 + 5),
    ],
)
def test_a_sum_of_integers_is_exact_and_never_wraps(values, total):
    frame = pd.DataFrame({"x": [*values, 7], "g": [1] * len(values) + [2]})
    assert frame.stb("collapse (sum) x, by(g)")["x"].to_list() == [total, 7]


@pytest.mark.parametrize("dtype", ["int64", "Int64"])
def test_a_sum_that_outgrows_a_float_keeps_every_digit(dtype):
    numbers = [2**52 + 1] * 2049  # whose sum is beyond int64 too
    frame = pd.DataFrame({"x": pd.Series(numbers, dtype=dtype)})
    assert int(frame.stb("collapse (sum) x")["x"][0]) == sum(numbers)
