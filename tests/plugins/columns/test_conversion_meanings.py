"""encode, decode, destring and tostring on letters, exact numbers, dates and order."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import listed

BIG = 2**53 + 1
SPELLED = ["1", ".a", ".", ".b"]
TIMES = pd.DataFrame({"x": pd.to_datetime(["2020-01-01 00:00", "2020-03-01 09:00"])})


def answers():
    frame = pd.DataFrame({"x": SPELLED}).stb.destring("x")
    titles = {1: "Yes", ".a": "Refused", ".b": "Unsure"}
    return frame.stb.label("x", define={"answer": titles}, values="answer")


@pytest.mark.parametrize("display", [None, "%9.0f"])
def test_tostring_writes_the_letters(display):
    texts = answers().stb.tostring("x", generate="s", format=display)
    assert texts["s"].to_list() == SPELLED


def test_decode_gives_the_labels_of_gaps():
    assert listed(answers().stb.decode("x")["x"]) == ["Yes", "Refused", None, "Unsure"]


def test_encode_gives_the_gaps_back():
    back = answers().stb.decode("x").stb.encode("x", label="answer")
    assert back.stb.tostring("x", generate="s")["s"].to_list() == SPELLED


def test_decode_warns_of_codes_without_a_label():
    frame = pd.DataFrame({"x": [1, 2]}).stb.label("x", values={1: "One"})
    with pytest.warns(stb.StbWarning, match="code 2 has no label"):
        frame.stb.decode("x")


def test_decode_warns_of_letters_only_where_they_are_lost():
    frame = answers().stb.label("x", values={1: "Yes"})
    frame.stb.decode("x", generate="s")
    with pytest.warns(stb.StbWarning, match="'.a', '.b' has no label"):
        frame.stb.decode("x")


def test_decode_finds_a_fraction_in_a_float32():
    frame = pd.DataFrame({"x": np.float32([0.1])}).stb.label("x", values={0.1: "Tenth"})
    assert frame.stb.decode("x")["x"].to_list() == ["Tenth"]


def test_encode_follows_the_order_of_arrows_dictionary():
    pa = pytest.importorskip("pyarrow")
    levels = pa.DictionaryArray.from_arrays([1, 0], ["low", "high"], ordered=True)
    frame = pd.DataFrame({"x": pd.arrays.ArrowExtensionArray(levels)})
    assert frame.stb.encode("x")["x"].to_list() == [2, 1]


@pytest.mark.parametrize("display", [None, "%20.0f"])
@pytest.mark.parametrize(
    "ids",
    [
        pd.array([BIG, None], "Int64"),
        pd.array([2**64 - 1, None], "UInt64"),
        [Decimal(10**25 + 1), None],
        [1e17, None],
    ],
    ids=["Int64", "UInt64", "Decimal", "float"],
)
def test_tostring_writes_every_digit(ids, display):
    texts = pd.DataFrame({"x": ids}).stb.tostring("x", format=display)
    assert texts["x"].to_list() == [str(int(ids[0])), "."]


def test_a_date_format_converts_the_unit():
    texts = TIMES.stb.tostring("x", format="%td")
    assert texts["x"].to_list() == ["01jan2020", "01mar2020"]


def test_undeclared_milliseconds_as_text_are_warned_of():
    with pytest.warns(stb.StbWarning, match="milliseconds"):
        TIMES.stb.tostring("x")


@pytest.mark.parametrize(
    ("texts", "option", "message"),
    [
        (["1", "x"], "force", "'x' in row 2, which became missing"),
        (["16777217", ""], "float", "1 whole number changed"),
    ],
)
def test_destring_warns_of_what_it_loses(texts, option, message):
    with pytest.warns(stb.StbWarning, match=message):
        pd.DataFrame({"s": texts}).stb.destring("s", **{option: True})


def test_a_partial_clone_counts_dates_as_the_original():
    clone = TIMES.stb.clonevar("y", "x", where=np.array([True, False]))
    assert clone.attrs["date_units"]["y"] == "c"


def test_rename_keeps_the_names_of_column_levels():
    columns = pd.MultiIndex.from_tuples([("a", 1)], names=["item", "wave"])
    renamed = pd.DataFrame([[1]], columns=columns).stb.rename({("a", 1): ("b", 1)})
    assert renamed.columns.names == ["item", "wave"]


def test_a_format_with_leap_seconds_shows_the_time_on_the_clock():
    assert TIMES.stb.tostring("x", format="%tC")["x"][1] == "01mar2020 09:00:00"


def test_numbers_with_a_date_format_are_converted_with_their_letters():
    days = pd.DataFrame({"x": ["31", ".a"]}).stb("destring x, replace\nformat x %td")
    assert days.stb.tostring("x", format="%tm")["x"].to_list() == ["1960m2", ".a"]
