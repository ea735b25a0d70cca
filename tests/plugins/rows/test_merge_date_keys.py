"""A key of dates stands for the same dates after a merge."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels, meaning_of

DATES = pd.to_datetime(["2020-01-01", "2020-07-01"])
MONTHS, DAYS = [720, 726], [21915, 22097]
MILLISECONDS = [day * 86_400_000 for day in DAYS]


def table(cells, display):
    frame = pd.DataFrame({"k": cells, "id": [1, 2]})
    frame.attrs["formats"] = {"k": display}
    return frame


def dates_in(frame):
    return pd.Series(meaning_of(frame, "k").moments).to_list()


@pytest.mark.filterwarnings("ignore:The dates of 'k' count in")
@pytest.mark.parametrize(
    "options", [{"on": "k"}, {"on": "id"}, {"on": "id", "update": True}]
)
@pytest.mark.parametrize(
    ("master", "using"),
    [
        (table(MONTHS, "%tm"), table(DAYS, "%td")),
        (table(MONTHS, "%tm"), table(DATES, "")),
        (table(DAYS, "%td"), table(MILLISECONDS, "%tc")),
        (table(DAYS, "%td"), table(MONTHS, "%tm")),
    ],
)
def test_dates_in_two_units_stay_the_same_dates(master, using, options):
    assert dates_in(master.stb.merge(using, **options)) == DATES.to_list()


def test_a_key_that_changes_its_unit_warns_though_only_the_masters_rows_stay():
    using = table([21915, 5], "%td")
    with pytest.warns(stb.StbWarning, match="Together they count in days"):
        merged = table(MONTHS, "%tm").stb.merge(using, "k", keep="master match")
    assert dates_in(merged) == DATES.to_list()


@pytest.mark.parametrize("dtype", ["float32", "int16"])
@pytest.mark.parametrize(
    "using", [table(np.float64(DAYS), "%td"), table(DAYS, ""), table(DATES, "")]
)
def test_a_key_that_keeps_its_unit_keeps_its_dtype(dtype, using):
    merged = table(np.array(DAYS, dtype), "%td").stb.merge(using, "k")
    assert (merged["k"].dtype, Labels(merged).format("k")) == (dtype, "%td")
    assert dates_in(merged) == DATES.to_list()
