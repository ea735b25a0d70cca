"""collapse, and other commands on rows, with dates, long ids, letters and order."""

import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import body, listed

BIG = 2**53 + 1
DAYS = pd.Series(pd.to_datetime(["2020-01-01", "2020-01-04", None]))


def collapsed(values, statistic, **options):
    frame = pd.DataFrame({"x": values})
    return frame.stb.collapse({"x": statistic}, **options)


@pytest.mark.parametrize("statistic", ["mean", "median", "min", "max"])
@pytest.mark.parametrize(
    "dates",
    [DAYS, DAYS.dt.tz_localize("Asia/Tokyo") + pd.Timedelta("1h"), DAYS - DAYS[0]],
    ids=["days", "zoned", "durations"],
)
def test_a_statistic_of_dates_is_that_of_pandas(dates, statistic):
    assert collapsed(dates, statistic)["x"][0] == getattr(dates, statistic)()


def test_the_mean_of_periods_keeps_its_fraction():
    months = pd.period_range("2020-01", periods=2, freq="M")
    mean = collapsed(months, "mean")
    assert mean["x"][0] == 720.5
    assert not mean.attrs.get("formats")


def test_a_whole_mean_of_periods_has_their_format():
    months = pd.period_range("2020-01", periods=3, freq="M")
    assert collapsed(months, "mean").attrs["formats"] == {"x": "%tm"}


@pytest.mark.parametrize(
    ("statistic", "days"), {"sum": 9, "rawsum": 9, "sd": 2, "iqr": 4}.items()
)
def test_a_sum_or_a_spread_of_durations_is_a_duration(statistic, days):
    stays = pd.to_timedelta([1, 3, None, 5], unit="D")
    assert collapsed(stays, statistic)["x"][0] == pd.Timedelta(days=days)


@pytest.mark.parametrize("length", [pd.Timedelta(300), pd.Timedelta(days=100_000)])
def test_a_sum_of_durations_is_neither_rounded_nor_wrapped(length):
    total = collapsed(pd.Series([length] * 2, dtype="m8[ns]"), "sum")["x"][0]
    assert total / 2 == length


def test_a_sum_too_long_for_a_duration_is_warned_of():
    frame = pd.DataFrame({"x": [pd.Timedelta(days=1000)], "n": 1_000_000})
    with pytest.warns(stb.StbWarning, match="too long for a duration"):
        total = frame.stb.collapse("(sum) x", fweight="n")
    assert total["x"][0] == pytest.approx(1e9 * 86_400_000)


def test_durations_taken_for_counts_are_warned_of():
    with pytest.warns(stb.StbWarning, match="divide by 86400000"):
        collapsed(DAYS - DAYS[0], "sepoisson")


def test_a_mean_of_days_still_counts_in_days():
    assert collapsed(DAYS, "mean").attrs["date_units"] == {"x": "d"}


def test_a_spread_in_undeclared_milliseconds_is_warned_of():
    times = pd.to_datetime(["2020-01-01 00:00", "2020-01-02 00:00", "2020-01-01 09:00"])
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        spread = collapsed(times, "iqr", where="index < 2")
    assert spread["x"][0] == 86_400_000


@pytest.mark.parametrize(
    ("statistic", "expected"),
    {"min": BIG, "max": BIG + 4, "median": BIG + 2, "sum": 2 * BIG + 4}.items(),
)
@pytest.mark.parametrize("dtype", ["Int64", "UInt64", object])
def test_long_ids_are_exact(dtype, statistic, expected):
    ids = pd.Series([BIG, None, BIG + 4], dtype=dtype)
    assert listed(collapsed(ids, statistic)["x"]) == [expected]


def test_a_median_between_long_ids_is_warned_of():
    with pytest.warns(stb.StbWarning, match="rounded to 15 digits"):
        collapsed([BIG, BIG + 1], "median")


def test_the_highest_category_is_the_last_in_order():
    values = pd.Categorical(["high", "low"], ["low", "high"], ordered=True)
    assert collapsed(values, "max")["x"].to_list() == ["high"]


def test_a_first_value_keeps_its_letter_and_label():
    frame = pd.DataFrame({"x": [".a", "1"]}).stb.destring("x")
    frame = frame.stb.label("x", values={".a": "Refused"})
    first = frame.stb.collapse("(first) y=x (mean) x")
    assert first.stb.decode("y")["y"].to_list() == ["Refused"]
    assert "x" not in first.attrs["missing_labels"]


@pytest.mark.parametrize(("count", "message"), [(0, "below 1"), (None, "missing")])
def test_expand_warns_of_rows_that_stay_uncounted(count, message):
    with pytest.warns(stb.StbWarning, match=f"1 of the counts are {message}"):
        pd.DataFrame({"n": [2, count]}).stb.expand("n")


def test_duplicates_warns_of_a_named_index_that_differs():
    frame = pd.DataFrame({"x": [1, 1, 1]}, pd.Index(["a", "a", "b"], name="who"))
    frame[:2].stb.duplicates("drop")
    with pytest.warns(stb.StbWarning, match="1 row that differed in the index 'who'"):
        frame.stb.duplicates("drop")


def test_gsort_takes_a_tuple_as_a_name():
    frame = pd.DataFrame({("a", 1): [2, 1]})
    assert frame.stb.gsort(("a", 1))[("a", 1)].to_list() == [1, 2]


@pytest.mark.parametrize(
    "line", ["keep if x > 1", "duplicates drop", "sort x", "keep x"]
)
def test_big_endian_numbers_are_taken_as_any_others(line):
    frame = pd.DataFrame({"x": [2, 1, 2], "y": 1, "z": 1})
    assert listed(frame.astype(">i4").stb(line)["x"]) == listed(frame.stb(line)["x"])


def test_a_list_of_duplicates_shows_their_letters():
    frame = pd.DataFrame({"x": [".a", ".b", ".a"]}).stb.destring("x")
    assert body(frame.stb.duplicates("list"))[-2:] == ["1 .a", "3 .a"]


def test_gsort_takes_an_integer_label_in_backticks():
    frame = pd.DataFrame({2020: [1, 2]})
    assert frame.stb.gsort("-`2020`")[2020].to_list() == [2, 1]


@pytest.mark.parametrize("name", ["mean", "median"])
def test_half_a_month_is_kept_and_comes_back_from_a_file(name, tmp_path):
    frame = pd.DataFrame({"m": pd.to_datetime(["2020-01-01", "2020-02-01"])})
    frame.attrs["formats"] = {"m": "%tm"}
    frame.stb.collapse({"m": name}).stb.save(tmp_path / "a.dta")
    saved = stb.read(tmp_path / "a.dta")
    assert (saved["m"].to_list(), saved.attrs["formats"]) == ([720.5], {"m": "%tm"})


def test_a_level_of_the_index_is_told_from_a_column():
    frame = pd.DataFrame({"id": [1], "x": [2]}).set_index("id")
    with pytest.raises(stb.StbError, match=r"level of the index.*reset_index\(\)"):
        frame.stb.collapse("x", by="id")


@pytest.mark.parametrize("month", [1, 2])
def test_a_mean_of_months_that_is_whole_is_a_date(month):
    starts = [pd.Timestamp(2020, month + step, 1) for step in range(3)]
    frame = pd.DataFrame({"x": starts[::2]}).stb("format x %tm")
    assert frame.stb.collapse({"x": "mean"})["x"].to_list() == [starts[1]]


def test_no_unit_is_recorded_for_dates_that_show_theirs():
    days = pd.DataFrame({"day": pd.to_datetime(["2020-01-01", "2020-01-03"])})
    assert not days.stb.collapse("(max) day").attrs.get("date_units")
