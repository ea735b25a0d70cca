"""Levels and values as tables print them."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.frames import body

BIG = 2**60


@pytest.fixture(scope="module")
def answers():
    frame = pd.DataFrame({"q": [-8, 1, np.nan, -9, -8, 2], "y": [1, 2, 3, 4, 5, 6]})
    script = """
        mvdecode q, mv(-9=.a \\ -8=.b)
        label define why .b "Refused"
        label values q why
    """
    return stb.Session(frame).run(script).data


@pytest.mark.parametrize("held", [lambda d: d, lambda d: dd.from_pandas(d, 3)])
def test_each_letter_is_a_level(answers, held):
    result = held(answers).stb.tabulate("q", missing=True)
    assert result.labels == ["1", "2", ".", ".a", "Refused"]
    assert result.tables["counts"]["freq"].tolist() == [1, 1, 1, 1, 2]
    assert result.tables["counts"].index[-2:].tolist() == [".a", ".b"]


@pytest.mark.parametrize("held", [lambda d: d, lambda d: dd.from_pandas(d, 3)])
def test_each_letter_is_a_group(answers, held):
    summary = held(answers).stb.oneway("y", "q", missing=True).tables["summary"]
    assert summary["mean"].tolist()[:5] == [2, 6, 3, 4, 3]


def test_only_the_letters_of_the_rows_used_are_levels(answers):
    result = answers.stb.tabulate("q", missing=True, where="y < 3")
    assert result.labels == ["1", "Refused"]


def test_each_letter_gets_an_indicator(answers):
    data = answers.stb.tabulate("q", missing=True, generate="is").data
    assert data["is5"].tolist() == [1, 0, 0, 0, 1, 0]


def test_no_letter_is_a_level_of_factor_notation(answers):
    table = answers.stb.summarize("i.q").tables["summary"]
    assert table["N"].to_dict() == {"1.q": 2, "2.q": 2}


def test_letters_are_listed_under_their_labels(answers):
    assert body(answers[:4].stb.list("q", obs=False))[1:] == ["Refused", "1", ".", ".a"]


def levelsof(frame, options=""):
    session = stb.Session(frame)
    session.run(f"levelsof q, local(all) {options}")
    return session.locals["all"]


def test_levelsof_has_each_letter(answers):
    assert levelsof(answers, "missing") == "1 2 . .a .b"


def test_levelsof_keeps_a_declared_order():
    order = ["low", "mid", "high"]
    frame = pd.DataFrame({"q": pd.Categorical(order[::-1], order, ordered=True)})
    assert levelsof(frame, "clean") == "low mid high"


@pytest.mark.parametrize(
    ("values", "first"),
    [
        (pd.array([BIG + 1, BIG + 2, None], "Int64"), BIG + 1),
        (
            pd.Series([BIG + 1, BIG + 2, None], dtype="Int64").astype("category"),
            BIG + 1,
        ),
        ([Decimal(f"{BIG + 1}.0"), Decimal(BIG + 2), None], BIG + 1),
        (np.array([2**30, 2**31, np.nan], np.float32), 2**30),
        ([1e17, 2e17, None], 10**17),
        (np.array([1, 2, np.nan], np.float16), 1),
    ],
)
def test_whole_numbers_have_all_their_digits(values, first):
    frame = pd.DataFrame({"q": values})
    assert frame.stb.tabulate("q", missing=True).labels[::2] == [str(first), "."]
    assert body(frame.stb.list(obs=False))[1] == str(first)
    assert levelsof(frame).split()[0] == str(first)


def formatted(values, display):
    frame = pd.DataFrame({"q": values, "y": range(len(values))})
    frame.attrs["formats"] = {"q": display}
    return frame


def test_a_number_with_a_date_format_is_that_date():
    frame = formatted([720, 721, 721], "%tm")
    assert frame.stb.tabulate("q").labels == ["2020m1", "2020m2"]
    assert frame.stb.by("q").count().titles[720] == "q = 2020m1"
    assert frame.stb.regress("y", "i.q").params.index[0] == "721.q"


def test_two_levels_on_one_day_are_told_apart():
    labels = formatted([0, 0.5], "%td").stb.tabulate("q").labels
    assert labels == ["01jan1960 (0)", "01jan1960 (0.5)"]


@pytest.mark.parametrize(
    ("value", "display", "text"),
    [
        (21915, "%td", "01jan2020"),
        (np.nan, "%td", "."),
        (pd.Timestamp("2020-01-01"), "%td", "2020-01-01"),
        (pd.Timestamp("2020-01-01"), "%tq", "2020q1"),
        (2.5, "%9.2f", "2.50"),
        (2, "%9,2f", "2,00"),
        (7, "%03.0f", "007"),
        (4099, "%8.0gc", "4,099"),
        (1234567890123, "%9.0g", "1234567890123"),
        (BIG + 1, "%20.0f", str(BIG + 1)),
        (1 / 3, "%9.0g", "0.3333333"),
        (1500, "%9.1e", "1.5e+03"),
        (Decimal("12345678.91"), "", "12345678.91"),
    ],
)
def test_a_listing_follows_the_display_format(value, display, text):
    assert body(formatted([value], display).stb.list("q", obs=False))[1] == text


def test_columns_of_several_levels_are_summarized():
    frame = pd.DataFrame([[1, 2], [3, 6]], columns=[["x", "x"], ["mean", "max"]])
    assert frame.stb.summarize().tidy()["mean"].tolist() == [2, 4]


@pytest.mark.parametrize("run", [lambda d: d.stb, lambda d: d.stb.by("g")])
def test_a_generated_column_starts_without_labels(run):
    frame = pd.DataFrame({"g": [1, 1], "is1": [0, 1]})
    frame = frame.stb.label("is1", "Sex", values={0: "Male", 1: "Female"})[["g"]]
    data = run(frame).tabulate("g", generate="is").data
    assert "is1" not in data.attrs.get("value_labels", {})
    assert data.attrs["variable_labels"]["is1"] == "g==1"
