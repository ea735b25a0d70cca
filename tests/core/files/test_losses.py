"""One value among others that a format cannot hold is told of, and no other."""

from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import export
from references.files import columns_of
from support import warnings_of

ID = 2**53 + 1
NOON, FINE = pd.Timestamp("2020-02-29 12:00"), pd.Timedelta(microseconds=250)


@pytest.fixture
def saved(tmp_path):
    """Save columns. Return them as read back, and the losses that were told."""

    def saved(kind, columns, **attrs):
        frame = pd.DataFrame(columns)
        frame.attrs = attrs
        with warnings_of() as said:
            frame.stb.save(tmp_path / f"a.{kind}")
        losses = " ".join(said).removeprefix(f"a.{kind} cannot hold it all: ")
        with warnings_of():
            return stb.read(tmp_path / f"a.{kind}"), losses.removesuffix(".")

    return saved


def objects(*cells):
    return pd.Series(cells, dtype=object)


LONG_IDS = "the long ids in 'x' became text"
MILLISECONDS = "the times in 'x' were cut to milliseconds"
AS_TEXT = "the values of 'x' became text"
EMPTY = "empty text in 'x' became missing"
CASES = {
    "the longest exact id": ("dta", [2**53, -(2**53)], [2**53, -(2**53)], ""),
    "a long id": ("dta", [4, ID], ["4", str(ID)], LONG_IDS),
    "a negative id": ("sav", [-ID, 4], [str(-ID), "4"], LONG_IDS),
    "an id beside a gap": ("dta", pd.array([None, ID]), [None, str(ID)], LONG_IDS),
    "only gaps": ("dta", pd.array([None, None], "Int64"), [None, None], ""),
    "an infinite value": (
        "sav",
        [4, -np.inf],
        [4, None],
        "the infinite values of 'x' became missing",
    ),
    "a huge double": (
        "dta",
        [4, 1e308],
        [4, None],
        "the values of 'x' above 8.9e307 became missing",
    ),
    "the ends of a double": (
        "sav",
        [-1.7976931348623157e308, -1.7976931348623155e308, 1.7976931348623157e308, 4],
        [None, None, None, 4],
        "the values of 'x' that SPSS reserves became missing",
    ),
    "a huge float": ("dta", np.array([4, 2.0**127], "f4"), [4, 2.0**127], ""),
    "microseconds in dta": ("dta", [NOON, NOON + FINE], [NOON, NOON], MILLISECONDS),
    "microseconds in xlsx": ("xlsx", [NOON, NOON + FINE], [NOON, NOON], MILLISECONDS),
    "microseconds in sav": (
        "sav",
        [NOON, NOON + FINE],
        [NOON, NOON + FINE],
        "the fractions of a millisecond in 'x' are not exact",
    ),
    "a date before Excel's": (
        "xlsx",
        pd.to_datetime(["2020-02-29", "1900-02-28"]),
        ["2020-02-29 00:00:00", "1900-02-28 00:00:00"],
        "the dates in 'x' became text",
    ),
    "a date beside a zone": (
        "dta",
        objects(
            date(2020, 2, 29),
            datetime(2020, 2, 29, 12),
            datetime(2020, 2, 29, 14, tzinfo=timezone(timedelta(hours=2))),
        ),
        [NOON.normalize(), NOON, NOON],
        "the times in 'x' that had a zone are now in UTC",
    ),
    "empty text in dta": ("dta", ["p", ""], ["p", None], EMPTY),
    "empty text in sav": ("sav", ["p", ""], ["p", None], EMPTY),
    "a closing space": (
        "sav",
        ["p", "q "],
        ["p", "q"],
        "the text in 'x' was cut at a null character or at closing spaces",
    ),
    "too long for sav": (
        "sav",
        ["p", "😀" * 8192],
        ["p", "😀" * 8191],
        "the text in 'x' was cut to 32,767 bytes",
    ),
    "too long for xlsx": (
        "xlsx",
        ["p", "é" * 32768],
        ["p", "é" * 32767],
        "the text in 'x' was cut to 32,767 characters",
    ),
    "durations as text": (
        "csv",
        [timedelta(hours=25)],
        ["1 days 01:00:00"],
        "the durations in 'x' became text",
    ),
    "rising categories": ("dta", pd.Categorical([7, 4]), [7, 4], ""),
    "categories of objects": (
        "dta",
        pd.Categorical(objects(4, 10**30)),
        ["4", str(10**30)],
        LONG_IDS,
    ),
    "a date among moments": (
        "parquet",
        objects(date(2020, 2, 29), datetime(2020, 2, 29, 12)),
        [NOON.normalize(), NOON],
        "",
    ),
    "decimals": ("feather", objects(Decimal(1) / 3), [Decimal(1) / 3], ""),
    "zones": (
        "parquet",
        objects(NOON.replace(tzinfo=UTC)),
        [NOON.tz_localize(UTC)],
        "",
    ),
    "bytes beside text": ("parquet", objects(b"p", "q"), ["p", "q"], AS_TEXT),
    "an empty dict": ("parquet", objects({}), ["{}"], AS_TEXT),
    "a gap within a dict": (
        "parquet",
        objects({"p": 4.5, "q": np.nan}, {"q": 7.5}),
        [{"p": 4.5, "q": None}, {"p": None, "q": 7.5}],
        "",
    ),
    "a numpy integer and a decimal": (
        "parquet",
        objects(np.int8(4), Decimal(7)),
        [4, 7],
        "",
    ),
    "a long double": ("dta", np.array([0.5, np.nan], np.longdouble), [0.5, None], ""),
}


@pytest.mark.parametrize(("kind", "cells", "back", "loss"), CASES.values(), ids=CASES)
def test_a_value(saved, kind, cells, back, loss):
    frame, losses = saved(kind, {"x": cells, "n": 7})
    assert (columns_of(frame)["x"], losses) == (back, loss)


def test_a_long_double_is_rounded_only_if_it_has_more_digits(saved):
    thirds = np.array([3, 1], np.longdouble) / 3
    frame, losses = saved("dta", {"x": thirds})
    assert frame["x"].tolist() == [1, 1 / 3]
    assert ("rounded to about 16 digits" in losses) == (thirds[1] != 1 / 3)


@pytest.mark.parametrize(("display", "stored"), [("%td", "%td"), ("%tm", "%tc")])
def test_a_format_does_not_cut_the_time_off_a_date(saved, display, stored):
    moments = [pd.Timestamp("2020-02-01"), NOON]
    frame, _ = saved("dta", {"x": moments}, formats={"x": display})
    assert (frame["x"].tolist(), frame.attrs["formats"]) == (moments, {"x": stored})


def test_the_format_of_another_package_gives_way_to_statas(saved):
    frame, _ = saved("dta", {"x": [NOON.normalize()]}, formats={"x": "JDATE7"})
    assert frame.attrs["formats"] == {"x": "%td"}


def test_a_number_under_a_clocks_format_is_read_by_its_size(saved):
    frame, _ = saved("dta", {"x": [90_000]}, formats={"x": "%tcHH:MM"})
    assert frame["x"][0] == pd.Timedelta(seconds=90)


@pytest.mark.parametrize(
    ("kind", "cells", "labels", "kept", "loss"),
    [
        ("dta", [4], {1 - 2**31: "a", -(2**31): "b"}, {1 - 2**31: "a"}, "-2147483648"),
        (
            "dta",
            [4],
            {2147483620: "a", 2147483621: "b"},
            {2147483620: "a"},
            "2147483621",
        ),
        ("sav", [4], {4: "a", "p": "b"}, {4: "a"}, "'p'"),
        ("sav", ["p"], {4: "a", "p": "b"}, {"p": "b"}, "4"),
        ("sav", [NOON], {4: "a"}, None, "4"),
    ],
)
def test_a_label_whose_code_has_no_place(saved, kind, cells, labels, kept, loss):
    frame, losses = saved(kind, {"x": cells}, value_labels={"x": labels})
    assert frame.attrs["value_labels"].get("x") == kept
    assert losses == f"the label of {loss} in 'x' is lost"


@pytest.mark.parametrize(
    ("kind", "attrs", "loss"),
    [
        ("csv", {"value_labels": {"x": {4: "a"}}}, "the value labels of 'x'"),
        ("csv", {"missing_labels": {"x": {".a": "a"}}}, "the value labels of 'x'"),
        ("csv", {"formats": {"x": "%9.2f"}}, "the display formats of 'x'"),
        ("xlsx", {"variable_notes": {"x": ["a"]}}, "the notes on 'x'"),
        ("sav", {"variable_notes": {"x": ["a"]}}, "the notes on 'x'"),
        ("csv", {"notes": ["a", "b"]}, "the data's notes, such as 'a',"),
        ("csv", {"missing_ranges": {"x": [[9, 9]]}}, "SPSS's missing codes of 'x'"),
        ("csv", {"missing_codes": {"x": {".a": 9}}}, "SPSS's missing codes of 'x'"),
        ("parquet", {"made": NOON}, "the attrs 'made'"),
    ],
)
def test_a_description_that_has_no_place(saved, kind, attrs, loss):
    assert saved(kind, {"x": [4]}, **attrs)[1] == f"{loss} are lost"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_kinds_of_missing_value_that_become_one(saved, kind):
    tagged = stb.Session().run("input x\n4\n.a\n.b\nend").data
    assert saved(kind, tagged.assign(n=7))[1] == (
        "the kinds of missing value (.a to .z) in 'x' became one"
    )


def test_a_loss_names_each_of_its_columns_once(saved):
    cells = ["p\0q", "r\0s"]
    losses = saved("xlsx", {"x": cells, "y": cells, "z": cells})[1]
    assert losses == "the text in 'x', 'y', 'z' was cut at a null character"


def test_a_long_list_of_losses_is_cut_short(saved):
    losses = saved("dta", {f"x {j}": [4] for j in range(33)})[1]
    assert losses.endswith("'x 29' is now 'x_29'; and 3 more such")


@pytest.mark.parametrize(
    ("kind", "names", "legal"),
    [
        ("dta", ["a b", "a-b", "a.b"], ["a_b", "a_b_2", "a_b_3"]),
        ("dta", ["a b", "a_b", "a_b_2"], ["a_b_3", "a_b", "a_b_2"]),
        ("dta", ["p" * 33, "p" * 34], ["p" * 32, "p" * 30 + "_2"]),
        ("dta", ["q" * 31 + " 1", "q" * 31 + " 2"], ["q" * 31 + "_", "q" * 30 + "_2"]),
        ("sav", ["x", "X"], ["x", "X_2"]),
        ("sav", ["1x", "to", "y."], ["v1x", "vto", "y_"]),
        ("sav", ["@x", "y@"], ["v@x", "y@"]),
        ("parquet", [4, "4"], ["4", "4_2"]),
    ],
)
def test_names_are_made_legal_and_kept_apart(saved, kind, names, legal):
    frame, losses = saved(kind, {name: [j] for j, name in enumerate(names)})
    assert columns_of(frame) == {name: [j] for j, name in enumerate(legal)}
    assert " is now " in losses


@pytest.mark.parametrize("name", ["", " x", "two  spaces"])
def test_a_name_that_text_does_not_keep(saved, name):
    losses = saved("csv", {"a": [4], name: [7]})[1]
    assert losses.endswith(f"the names {name!r} will be read otherwise")


@pytest.mark.parametrize(
    ("cells", "kinds"),
    [
        ([None, None], [".a", "other"]),
        ([4, None], [".a", ".b"]),
    ],
    ids=["other words", "beside a value"],
)
def test_a_column_that_only_resembles_extendeds_is_saved(saved, cells, kinds):
    columns = {"x": np.array(cells, float), "x_missing": pd.Categorical(kinds)}
    assert list(saved("dta", columns)[0]) == ["x", "x_missing"]


def test_an_index_that_differs_from_its_column_is_saved_beside_it(saved):
    frame = pd.DataFrame({"id": [4, 5]}, pd.Index([7, 8], name="id"))
    assert columns_of(saved("csv", frame)[0]) == {"id_index": [7, 8], "id": [4, 5]}


@pytest.mark.parametrize(
    ("columns", "text"),
    [
        ({"x": [4.5, None], "s": ["p", "q r"]}, "x,s\n4.5,p\n,q r\n"),
        ({"x": [4.5, None], "s": ["p", None]}, "x,s\n4.5,p\nNaN,NaN\n"),
        ({"s": ["p", "q r"]}, '"s"\n"p"\n"q r"\n'),
        ({"s": ["p", "q"]}, "s\np\nq\n"),
        ({"x": np.array([2**24 * 9 + 16], "f4")}, "x\n150994960.0\n"),
    ],
)
def test_the_text_that_is_written(tmp_path, columns, text):
    pd.DataFrame(columns).stb.save(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == text


@pytest.mark.parametrize(
    "columns",
    [{"a": ["p", "Note: q"], "b": [4, None]}, {"a;b": ["p;q"], "c;d": ["r;s"]}],
    ids=["a remark", "a rival delimiter"],
)
def test_text_that_would_be_read_otherwise_is_told(saved, columns):
    assert "read it with sep=','" in saved("csv", columns)[1]


def test_an_unusual_delimiter_is_expected_to_be_named(tmp_path):
    export(pd.DataFrame({"a": [4], "b": [7]}), tmp_path / "a.txt", sep=":")
    assert (tmp_path / "a.txt").read_text() == "a:b\n4:7\n"


def test_text_that_starts_like_another_format_is_told(tmp_path):
    with pytest.warns(stb.StbWarning, match="will not read back as the same table"):
        pd.DataFrame({"$FL2": [4]}).stb.save(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("frequency", "loss"),
    [("D", ""), ("M", "the periods in 'x' became their first moments")],
)
def test_only_periods_other_than_days_are_a_loss(saved, frequency, loss):
    periods = pd.period_range("2020-02-01", periods=2, freq=frequency)
    frame, losses = saved("sav", {"x": periods})
    assert pd.to_datetime(frame["x"]).to_list() == periods.to_timestamp().to_list()
    assert losses == loss
