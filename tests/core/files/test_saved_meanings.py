"""Dates and labels mean in a file what they meant in the frame, and nothing stale."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels, meaning_of
from references.files import columns_of, session_in

TYPED = ["dta", "sav", "parquet", "feather"]
KINDS = [*TYPED, "csv", "xlsx"]
DAY = pd.Timestamp("2020-01-01")  # day 21915
SEX = {1: "Male", 2: "Female"}


def described(columns, **attrs):
    frame = pd.DataFrame(columns)
    frame.attrs = attrs
    return frame


@pytest.fixture
def again(tmp_path):
    def again(frame, kind):
        frame.stb.save(tmp_path / f"a.{kind}", replace=True)
        return stb.read(tmp_path / f"a.{kind}")

    return again


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("number", "display", "moment"),
    [
        (21915, "%td", DAY),
        (21915.25, "%td", DAY + pd.Timedelta("6h")),
        (21915 * 86_400_000 + 1000, "%tc", DAY + pd.Timedelta("1s")),
    ],
)
def test_a_number_with_a_dates_format_is_that_date(
    again, kind, number, display, moment
):
    back = again(described({"x": [number], "n": 7}, formats={"x": display}), kind)
    assert meaning_of(back, "x").moments[0] == moment


@pytest.mark.parametrize("kind", ["sav", "csv", "xlsx"])
def test_a_month_is_its_first_day(again, kind):
    frame = described({"x": [720.5], "n": 7}, formats={"x": "%tm"})
    with pytest.warns(stb.StbWarning, match="fractions in the dates.*display formats"):
        assert pd.Timestamp(again(frame, kind)["x"][0]) == DAY


@pytest.mark.parametrize(("number", "display"), [(2020, "%ty"), (99_999_999, "%td")])
def test_years_and_what_no_calendar_holds_stay_numbers(again, number, display):
    with pytest.warns(stb.StbWarning, match="display formats of 'x' are lost"):
        back = again(described({"x": [number]}, formats={"x": display}), "sav")
    assert back["x"][0] == number


def test_a_number_under_a_clocks_format_is_a_duration(again):
    frame = described({"x": [90_000]}, formats={"x": "%tcHH:MM:SS"})
    assert again(frame, "sav")["x"][0] == pd.Timedelta(seconds=90)


def test_the_letters_of_numbers_that_become_dates_are_told(again):
    frame = stb.Session().run("input x\n21915\n.a\nend").data
    frame.attrs = {"formats": {"x": "%td"}}
    with pytest.warns(stb.StbWarning, match="kinds of missing value"):
        again(frame, "sav")


@pytest.mark.parametrize("kind", TYPED)
def test_a_recorded_unit_is_that_of_the_file(again, kind):
    back = again(described({"x": [DAY]}, date_units={"x": "c"}), kind)
    assert meaning_of(back, "x").unit == "c"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_recorded_unit_is_no_loss(again, kind):
    back = again(described({"x": [DAY], "n": 7}, date_units={"x": "c"}), kind)
    assert pd.Timestamp(back["x"][0]) == DAY


def test_a_declared_unit_that_is_too_coarse_is_told(again):
    frame = described({"x": [DAY + pd.Timedelta("6h")]}, formats={"x": "%tm"})
    with pytest.warns(stb.StbWarning, match="finer than months"):
        assert again(frame, "dta")["x"][0] == frame["x"][0]


@pytest.mark.parametrize("kind", ["dta", "sav"])
@pytest.mark.parametrize(
    ("value", "attrs"),
    [
        (21915.5, {"formats": {"x": "%td"}}),
        (DAY + pd.Timedelta("12h"), {"formats": {"x": "%td"}}),
        (DAY + pd.Timedelta("12h"), {"date_units": {"x": "d"}}),
    ],
)
def test_days_keep_their_unit_and_their_fractions(again, kind, value, attrs):
    back = again(described({"x": [value, None]}, **attrs), kind)
    np.testing.assert_equal(meaning_of(back, "x").numbers, [21915.5, np.nan])


def test_half_a_day_goes_from_spss_to_stata(again, tmp_path):
    again(again(described({"x": [21915.5]}, formats={"x": "%td"}), "sav"), "dta")
    assert pd.read_stata(tmp_path / "a.dta", convert_dates=False)["x"][0] == 21915.5


def test_times_in_place_of_spss_days_stay_milliseconds(again):
    frame = described({"x": [DAY + pd.Timedelta("6h")]}, formats={"x": "DATE11"})
    assert meaning_of(again(frame, "sav"), "x").unit == "c"


@pytest.mark.parametrize(
    "moment",
    [
        "2020-01-01T03:25:42.857143",
        "1959-12-31T23:59:59.999",
        "0001-01-01T00:00:00.001",
        "9999-12-31T23:59:59.999",
    ],
)
def test_a_fraction_of_a_day_holds_the_exact_time(again, moment):
    frame = described({"x": np.array([moment], "M8[us]")}, formats={"x": "%td"})
    assert again(frame, "dta")["x"][0] == frame["x"][0]


def test_nanoseconds_in_a_fraction_of_a_day_are_told(again):
    frame = described({"x": [DAY + pd.Timedelta(1, "ns")]}, formats={"x": "%td"})
    with pytest.warns(stb.StbWarning, match="fractions of a millisecond"):
        assert again(frame, "dta")["x"][0] == DAY


@pytest.mark.parametrize(
    ("source", "kind"),
    [*((source, "dta") for source in KINDS), *(("dta", kind) for kind in KINDS[1:])],
)
def test_years_in_place_of_dates_are_no_dates(again, source, kind):
    moments = described({"x": [DAY + pd.Timedelta("6h")], "n": 7}, formats={"x": "%tc"})
    frame = again(moments, source)
    back = again(frame.assign(x=pd.to_datetime(frame["x"]).dt.year), kind)
    assert (back["x"][0], meaning_of(back, "x").unit) == (2020, "")


@pytest.mark.parametrize("kind", ["dta", "sav", "csv"])
@pytest.mark.parametrize(
    ("value", "display"), [(4, "%~12s"), ("ab", "%9.2f"), ("ab", "%td"), (DAY, "%9.2f")]
)
def test_a_stale_format_is_left_out(again, kind, value, display):
    back = again(described({"x": [value], "n": 7}, formats={"x": display}), kind)
    assert type(value)(back["x"][0]) == value
    assert Labels(back).format("x") != display


@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_sparse_ids_keep_their_digits(again, kind):
    ids = [0, 2**63 + 1]
    frame = pd.DataFrame(
        {"x": pd.arrays.SparseArray(np.array(ids, "u8"), fill_value=0)}
    )
    assert list(map(int, again(frame, kind)["x"])) == ids


@pytest.mark.parametrize("line", ["label values x .", "drop x", "rename x y"])
def test_a_set_with_its_columns_name_outlives_it(again, line):
    frame = again(described({"x": [1], "n": 7}, value_labels={"x": SEX}), "dta")
    assert Labels(frame.stb(line)).named("x") == SEX


@pytest.mark.parametrize("kind", TYPED)
@pytest.mark.filterwarnings("ignore:a.dta cannot hold it all. the labels of 'y' differ")
def test_two_sets_of_one_name_stay_apart(again, kind):
    labels = {"x": SEX, "y": {1: "Yes"}}
    names = {"x": "s", "y": "s"}
    frame = described({"x": [1], "y": [1]}, value_labels=labels, label_names=names)
    assert again(frame, kind).attrs["value_labels"] == labels


def test_parquet_keeps_the_set_but_nothing_else_of_a_dropped_column(again):
    frame = described({"n": [7]}, value_labels={"x": SEX}, label_names={"x": "sex"})
    attrs = again(frame, "parquet").attrs
    assert (attrs["value_labels"], attrs["label_sets"]) == ({}, {"sex": SEX})


@pytest.mark.parametrize("cells", [["1"], [DAY]])
def test_parquet_leaves_out_the_labels_of_numbers_that_are_gone(again, cells):
    frame = described({"x": cells}, value_labels={"x": SEX})
    assert again(frame, "parquet").attrs["value_labels"] == {}


def test_stale_labels_do_not_label_dates_in_a_dta(again):
    with pytest.warns(stb.StbWarning, match="value labels of 'x' are lost"):
        back = again(described({"x": [DAY]}, value_labels={"x": SEX}), "dta")
    assert back.attrs["value_labels"] == {}


@pytest.mark.parametrize("kind", ["dta", "parquet"])
def test_dates_with_a_format_keep_their_labels(again, kind):
    labels = {"x": {21915: "Start"}}
    frame = described({"x": [DAY]}, value_labels=labels, formats={"x": "%td"})
    assert again(frame, kind).attrs["value_labels"] == labels


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_categories_take_nothing_from_earlier_codes(again, kind):
    frame = described(
        {"x": pd.Categorical(["f", "m"])},
        value_labels={"x": SEX},
        label_names={"x": "sex"},
        missing_labels={"x": {".a": "Refused"}},
        missing_ranges={"x": [[0, 0]]},
    )
    assert Labels(again(frame, kind)).sets() == {"x": {0: "f", 1: "m"}}


def test_labels_follow_names_that_parquet_changes(again):
    frame = described({4: [1], "4": [1]}, variable_labels={4: "Number", "4": "Text"})
    with pytest.warns(stb.StbWarning, match="is now '4_2'"):
        titles = again(frame, "parquet").attrs["variable_labels"]
    assert titles == {"4": "Number", "4_2": "Text"}


def test_codes_that_pandas_read_as_text_are_saved_as_numbers(again):
    frame = described({"x": [1]}, value_labels={"x": {"1": "Male"}})
    assert again(frame, "dta").attrs["value_labels"] == {"x": {1: "Male"}}


def test_dates_as_text_keep_their_format_in_parquet(again):
    frame = described({"x": ["2020-01-01"]}, formats={"x": "%td"})
    assert again(frame, "parquet").attrs["formats"] == {"x": "%td"}


def test_the_labels_of_an_index_come_back_from_parquet(again):
    frame = described({"x": [1, 2], "n": 7}, value_labels={"x": SEX}).set_index("x")
    assert again(frame, "parquet").attrs["value_labels"] == {"x": SEX}


def test_what_pandas_writes_as_parquet_keeps_our_labels(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"x": [1.0, 9]}),
        tmp_path / "a.sav",
        column_labels={"x": "Sex"},
        variable_value_labels={"x": SEX | {9: "Refused"}},
        missing_ranges={"x": [9]},
    )
    frame = stb.read(tmp_path / "a.sav")
    frame.to_parquet(tmp_path / "a.parquet")
    assert stb.read(tmp_path / "a.parquet").attrs == frame.attrs | {"file": "a.parquet"}


@pytest.mark.parametrize("kind", TYPED)
def test_a_wide_file_is_not_read_in_pieces(again, kind):
    gaps = stb.Session().run("input x\n1\n.a\nend").data["x"]
    back = again(pd.DataFrame({f"v{j}": gaps for j in range(102)}), kind)
    back["new"] = 1  # at which pandas warns of a hundred pieces
    assert back.shape == (2, 103)


def exported(folder, frame, command="delimited", file="a.csv"):
    first_row = ", firstrow(variables)" if command == "excel" else ""
    session_in(folder, frame.assign(n=7)).run(f"export {command} {file}{first_row}")
    return columns_of(stb.read(folder / file))["x"]


@pytest.mark.parametrize("target", [("delimited", "a.csv"), ("excel", "a.xlsx")])
def test_export_keeps_fractions_of_a_day(tmp_path, target):
    frame = described({"x": [21915.25]}, formats={"x": "%td"})
    assert pd.Timestamp(*exported(tmp_path, frame, *target)) == DAY + pd.Timedelta("6h")


def test_export_writes_numbers_that_no_calendar_holds(tmp_path):
    frame = described({"x": [99_999_999]}, formats={"x": "%td"})
    with pytest.warns(stb.StbWarning, match="written as numbers"):
        assert exported(tmp_path, frame) == [99_999_999]


def test_export_writes_years_in_place_of_dates_as_numbers(tmp_path, again):
    frame = again(pd.DataFrame({"x": [DAY]}), "dta")
    assert exported(tmp_path, frame.assign(x=frame["x"].dt.year)) == [2020]


def test_export_shows_the_labels_of_letters(tmp_path):
    frame = stb.Session().run("input x\n1\n.a\n.b\n.\nend").data
    frame = frame.stb.label("x", values=SEX | {".a": "Refused"})
    assert exported(tmp_path, frame) == ["Male", "Refused", ".b", None]


def test_export_tells_of_letters_in_a_column_without_labels(tmp_path):
    frame = stb.Session().run("input x\n1\n.a\nend").data
    with pytest.warns(stb.StbWarning, match="kinds of missing value"):
        assert exported(tmp_path, frame) == [1, None]


def test_export_leaves_text_alone_under_stale_labels(tmp_path):
    frame = described({"x": ["v1.0"]}, value_labels={"x": SEX})
    assert exported(tmp_path, frame) == ["v1.0"]


@pytest.mark.parametrize(
    ("spss", "stata"), [("ADATE10", "%tdNN/DD/CCYY"), ("EDATE8", "%tdDD.NN.YY")]
)
def test_the_order_of_day_and_month_passes_between_packages(again, spss, stata):
    frame = again(described({"x": [DAY]}, formats={"x": spss}), "dta")
    assert frame.attrs["formats"] == {"x": stata}
    assert again(frame, "sav").attrs["formats"] == {"x": spss}
