"""The one rule by which columns are put together."""

from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_stb as stb
from pandas_stb.data import Kind, Meaning, stacked

BIG = 2**53 + 1
LETTERED = stb.Session().run("input double x\n1\n.b\nend").data["x"]


def arrow(values, kind):
    return pd.Series(values, dtype=pd.ArrowDtype(kind))


def times(*texts, zone=None):
    return pd.Series(pd.to_datetime(list(texts), format="mixed")).dt.tz_localize(zone)


def ranked(*levels):
    return pd.Categorical(levels, levels, ordered=True)


def stack(*parts):
    """Stack columns. A tuple is a column with its format."""
    pairs = [part if isinstance(part, tuple) else (part, "") for part in parts]
    return stacked([Meaning(pd.Series(cells), form) for cells, form in pairs], "x")


def cells_of(column):
    return [None if pd.isna(cell) else cell for cell in column.values.astype(object)]


NUMBERS = {
    "int8": (np.int8([1, -2]), [1, -2]),
    "long ids": ([BIG, -4], [BIG, -4]),
    "uint64": (np.uint64([2**63 + 1]), [2**63 + 1]),
    "nullable": (pd.array([BIG + 2, None]), [BIG + 2, None]),
    "float32": (np.float32([0.25, np.inf]), [0.25, np.inf]),
    "float16": (np.float16([0.5]), [0.5]),
    "booleans": ([True, None], [1, None]),
    "Arrow": (arrow([BIG, None], pa.int64()), [BIG, None]),
    "Decimal": ([Decimal(BIG), Decimal("1.5")], [BIG, 1.5]),
    "sparse": (pd.arrays.SparseArray([BIG, 0]), [BIG, 0]),
    "categorical": (pd.Categorical([BIG, None]), [BIG, None]),
    "blank": ([None], [None]),
    "empty": (np.int64([]), []),
}


@pytest.mark.parametrize("dress", NUMBERS)
def test_numbers_keep_every_digit_beside_any_others_and_a_gap(dress):
    first, expected = NUMBERS[dress]
    for second, more in NUMBERS.values():
        both = stacked([Meaning(pd.Series(first)), 1, Meaning(pd.Series(second))], "x")
        assert cells_of(both) == [*expected, None, *more]
        assert both.is_numeric


@pytest.mark.parametrize(
    ("first", "second", "dtype"),
    [
        (np.int8([1]), np.float32([0.5]), "float32"),
        (np.int32([2**24 + 1]), np.float32([0.5]), "float64"),
        ([BIG], [2.0], "int64"),
        ([BIG], np.uint64([2**63]), "uint64"),
        ([True], pd.array([False, None]), "boolean"),
        (pd.array([1]), [2], "Int64"),
        (pd.array([1, None]), np.uint8([2]), "Int64"),
    ],
)
def test_the_type_is_the_plainest_that_holds_both(first, second, dtype):
    assert stack(first, second).source.dtype == dtype


def test_long_ids_beside_floats_that_may_be_rounded_ones_warn():
    with pytest.warns(stb.StbWarning, match="may have been rounded"):
        assert cells_of(stack([BIG], [2.0**53])) == [BIG, 2**53]


@pytest.mark.parametrize("first", [LETTERED, LETTERED.astype(object)])
def test_letters_survive_beside_integers(first):
    assert stack(first, np.int8([3])).letters.tolist() == [0, 2, 0]


def test_a_column_of_nothing_but_letters_keeps_them():
    assert stack([3], LETTERED[1:]).letters.tolist() == [0, 2]


@pytest.mark.parametrize("other", [[BIG], ["a"], times("2020-01-01"), ranked(2, 1)])
def test_letters_that_the_type_cannot_keep_warn(other):
    with pytest.warns(stb.StbWarning, match=r"\.a to \.z apart"):
        assert cells_of(stack(other, LETTERED[1:]))[-1] is None


@pytest.mark.parametrize(
    "day",
    [
        [date(2020, 1, 2)],
        arrow([date(2020, 1, 2)], pa.date32()),
        np.array(["2020-01-02"], "M8[s]"),
        pd.period_range("2020-01-02", periods=1),
        times("2020-01-02").astype("category"),
        ([21916], "%td"),
        (["2020-01-02"], "%td"),
    ],
)
def test_a_day_in_any_dress_joins_times(day):
    both = stack(times("2020-01-01 10:00"), day)
    assert cells_of(both) == [datetime(2020, 1, 1, 10), datetime(2020, 1, 2)]
    assert both.unit == "c"


def test_numbers_with_a_date_format_stay_numbers_above_such_dates():
    both = stack(([720], "%tm"), (times("2020-02-01"), "%tm"))
    assert (cells_of(both), both.unit) == ([720, 721], "m")


def test_they_become_dates_if_a_day_would_be_lost():
    both = stack(([720], "%tm"), (times("2020-02-15"), "%tm"))
    assert cells_of(both) == [datetime(2020, 1, 1), datetime(2020, 2, 15)]


def test_periods_beside_dates_of_their_unit_keep_it():
    months = pd.period_range("2020-01", periods=1, freq="M")
    assert stack(months, (times("2020-02-01"), "%tm")).unit == "m"


@pytest.mark.parametrize("step", [1, -1])
def test_months_beside_days_become_days_with_a_warning(step):
    with pytest.warns(stb.StbWarning, match="in months in one place and in days"):
        both = stack(*[([720], "%tm"), ([21916], "%td")][::step])
    assert cells_of(both)[::step] == [datetime(2020, 1, 1), datetime(2020, 1, 2)]
    assert both.display == "%td"


def test_a_number_that_is_no_date_is_not_lost_in_silence():
    with pytest.warns(stb.StbWarning, match="1 number stood for no date in days"):
        stack(times("2020-01-01"), ([1e12, np.nan], "%td"))


def test_milliseconds_that_were_recorded_stay():
    midnight = Meaning(times("2020-01-01"), recorded_unit="c")
    assert stacked([Meaning(times("2020-01-02")), midnight], "x").unit == "c"


def test_times_in_other_zones_keep_their_instants():
    offsets = [timezone(timedelta(hours=hours)) for hours in (1, 2)]
    mixed = [datetime(2020, 1, 1, tzinfo=zone) for zone in offsets]
    tokyo = times("2020-01-01", zone="Asia/Tokyo")
    both = stack(tokyo, pd.Series(mixed, dtype=object))
    assert cells_of(both) == [tokyo[0], *mixed]
    assert str(both.zone) == "Asia/Tokyo"


def test_a_zone_beside_none_is_dropped_with_a_warning():
    with pytest.warns(stb.StbWarning, match="time zone in one place"):
        both = stack(times("2020-01-01 09:00", zone="Asia/Tokyo"), times("2020-01-02"))
    assert cells_of(both)[0] == datetime(2020, 1, 1, 9)


def test_a_far_date_joins_nanoseconds():
    far, near = np.array(["9999-12-31"], "M8[s]"), np.array([1000, "NaT"], "M8[ns]")
    assert cells_of(stack(far, near))[0] == datetime(9999, 12, 31)
    with pytest.warns(stb.StbWarning, match="fractions of a second"):
        stack(far, near + np.timedelta64(1, "ns"))


def test_durations_stay_durations():
    both = stack(pd.Series([timedelta(1)], dtype=object), arrow([5], pa.duration("s")))
    assert cells_of(both) == [timedelta(1), timedelta(seconds=5)]
    assert both.kind is Kind.DURATION


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        (ranked("poor", "good"), ranked("poor", "fair", "good"), "poor fair good"),
        (ranked("poor", "fair"), ranked("fair", "good"), "poor fair good"),
        (["good", ""], ranked("poor", "good"), "poor good"),
        (ranked("poor", "good")[:0], ["good"], "poor good"),
        (ranked("b", "c", "a"), pd.Categorical(["b"], ["c", "b"]), "b c a"),
        (ranked(1, 3), ranked(1, 2), "1 2 3"),
    ],
)
def test_ordered_categories_keep_their_order(first, second, order):
    both = stack(first, second)
    assert (list(map(str, both.categories)), both.ordered) == (order.split(), True)
    assert cells_of(both) == [cell or None for cell in [*first, *second]]


@pytest.mark.parametrize(
    "second", [ranked("good", "poor"), ranked("poor", "fair"), ["fair"]]
)
def test_an_order_that_is_not_certain_warns(second):
    with pytest.warns(stb.StbWarning, match="no one order"):
        both = stack(ranked("poor", "good"), second)
    assert cells_of(both) == ["poor", "good", *second]


def test_categories_that_no_row_has_are_kept():
    both = stack(pd.Categorical(["b"], ["b", "d"]), pd.Categorical(["a"]))
    assert (list(both.categories), both.ordered) == (["a", "b", "d"], False)


def test_categories_are_converted_with_their_values():
    days = pd.Categorical(pd.period_range("2020-01-02", periods=1), ordered=True)
    both = stack(days, times("2020-01-01"))
    assert cells_of(both) == [datetime(2020, 1, 2), datetime(2020, 1, 1)]


def test_milliseconds_with_and_without_leap_seconds_keep_their_times():
    noon = datetime(1972, 7, 1, 12)  # after the first leap second
    count = (noon - datetime(1960, 1, 1)).total_seconds() * 1000
    assert cells_of(stack(([count], "%tc"), ([count + 1000], "%tC"))) == [noon, noon]
