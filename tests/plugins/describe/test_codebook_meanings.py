"""describe and codebook on columns of every kind."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pandas_stb  # noqa: F401

BIG = 2**53 + 1
LISTS = pd.ArrowDtype(pa.list_(pa.int64()))


def lines(frame, **options):
    return [
        line.split() for line in frame.stb.codebook(**options).to_text().split("\n")
    ]


@pytest.mark.parametrize(
    ("values", "storage", "unique"),
    [
        ([[1], [1], [2, 3]], "object", 2),
        ([np.arange(2), np.arange(3), None], "object", 2),
        (pd.Series([[1], [1], None], dtype=LISTS), "list<item: int64>", 1),
        ([Decimal("1.5"), Decimal("1.50"), None], "double", 1),
        (pd.Series([1, 200, None], dtype=object), "int", 2),
        (["abc", 1, None], "str3", 2),
        ([BIG, BIG + 1, BIG - 1], "int64", 3),
        ([True, True, False], "bool", 2),
        (pd.Categorical([BIG, BIG - 1, None]), "category", 2),
    ],
)
def test_type_and_distinct_values(values, storage, unique):
    frame = pd.DataFrame({"x": values})
    assert frame.stb.describe().tidy()["type"].to_list() == [storage]
    assert frame.stb.codebook().tidy()["unique"].to_list() == [unique]


def test_decimals_have_a_mean():
    frame = pd.DataFrame({"x": [Decimal("1.5"), Decimal(2)]})
    assert frame.stb.codebook().tidy()["mean"].to_list() == [1.75]


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("ids", [[BIG, BIG + 2], [123456789012.0, 123456789013.0]])
def test_ids_print_with_all_their_digits(ids, compact):
    frame = pd.DataFrame({"id": ids, "x": [0.5, 1.5]})
    words = {word for line in lines(frame, compact=compact) for word in line}
    assert {str(int(number)) for number in ids} <= words


def test_the_table_has_the_exact_extremes_of_long_ids():
    table = pd.DataFrame({"id": [BIG, BIG + 2], "x": [0.5, 1]}).stb.codebook().tidy()
    assert table["min"].to_list() == [BIG, 0.5]


@pytest.mark.parametrize("compact", [False, True])
def test_numbers_with_a_date_format_print_as_dates(compact):
    frame = pd.DataFrame({"d": [0, 31]})
    frame.attrs["formats"] = {"d": "%td"}
    assert any("01feb1960" in line for line in lines(frame, compact=compact))


def test_lettered_gaps_are_counted_apart_under_their_labels():
    frame = pd.DataFrame({"q": [1, -9, -9, -8, None]})
    frame = frame.stb.mvdecode("q", mv={-9: ".a", -8: ".b"})
    printed = lines(frame.stb.label("q", values={".a": "Refused"}))
    assert all(
        row in printed for row in ([".", "1"], [".a", "Refused", "2"], [".b", "1"])
    )


def test_ordered_categories_keep_their_order():
    order = ["low", "mid", "high"]
    printed = lines(pd.DataFrame({"e": pd.Categorical(order[::-1], order, True)}))
    assert [line[0] for line in printed if line and line[0] in order] == order
    assert any(line[-3:] == ["low", "to", "high"] for line in printed)


def test_columns_of_two_levels():
    frame = pd.DataFrame({"g": [1, 1, 2], "x": [1.0, 2, 4]})
    summary = frame.groupby("g").agg({"x": ["mean", "max"]})
    assert summary.stb.codebook().tidy()["mean"].to_list() == [2.75, 3]
    assert summary.stb.describe().tidy()["type"].to_list() == ["double", "byte"]
