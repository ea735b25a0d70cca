"""Frames of Polars and Arrow lose nothing on their way to pandas."""

from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

import pandas_stb as stb
from pandas_stb.data import meaning_of

pl = pytest.importorskip("polars")
BIG = 2**53 + 1


def converted(frame):
    return stb.keep(frame, "*")


@pytest.mark.parametrize("ids", [[BIG, None], [-BIG, None], [2**63 + 1, None]])
@pytest.mark.parametrize("form", ["clone", "lazy", "to_arrow"])
def test_long_ids_beside_a_null_keep_their_digits(ids, form):
    kind = pl.UInt64 if ids[0] > 2**63 else pl.Int64
    frame = pl.DataFrame({"x": [0.5, 1.5], "id": pl.Series(ids, dtype=kind)})
    assert converted(getattr(frame, form)())["id"].to_list() == [ids[0], pd.NA]


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="Older Polars has no Int128.")
@pytest.mark.parametrize("ids", [[1, 2], [2**70, 2**70 + 1]])
def test_integers_of_128_bits_are_exact(ids):
    frame = pl.DataFrame({"id": pl.Series(ids, dtype=pl.Int128)})
    assert converted(frame)["id"].to_list() == ids


def test_a_table_that_pandas_made_keeps_its_index():
    table = pa.Table.from_pandas(
        pd.DataFrame({"x": [1, 2]}, pd.Index([7, 9], name="k"))
    )
    frame = converted(table.append_column("id", pa.array([BIG, None])))
    assert frame["id"].to_dict() == {7: BIG, 9: None}


def test_where_nothing_is_lost_the_dtypes_are_those_of_to_pandas():
    frame = pl.DataFrame(
        {
            "n": [2**53, None],
            "id": [BIG, 1],
            "flag": [True, None],
            "x": [float("nan"), None],
            "price": [Decimal("1.10"), None],
            "day": [date(2020, 1, 2), None],
            "time": [datetime(2020, 1, 2, 3), None],
        }
    )
    pd.testing.assert_frame_equal(converted(frame), frame.to_pandas())


def test_an_enum_keeps_its_order():
    levels = ["low", "mid", "high"]
    frame = pl.DataFrame({"e": pl.Series(["high", "low"], dtype=pl.Enum(levels))})
    column = meaning_of(converted(frame), "e")
    assert (list(column.categories), column.ordered) == (levels, True)


def test_a_column_that_pandas_cannot_hold_is_refused():
    table = pa.table({"d": pa.array([2**31 - 1], pa.int32()).cast(pa.date32())})
    with pytest.raises(stb.StbError, match="pandas cannot hold a column"):
        converted(table)


def test_a_categorical_sorts_by_its_text():
    frame = pl.DataFrame({"c": pl.Series(["b", "c", "a"], dtype=pl.Categorical)})
    assert stb.sort(frame, "c")["c"].to_list() == ["a", "b", "c"]


def test_a_session_takes_a_frame_of_polars():
    log = stb.Session(pl.DataFrame({"x": [1, 2]})).run("generate y = 2 * x")
    assert log.data["y"].to_list() == [2, 4]
