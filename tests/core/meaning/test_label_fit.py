"""Labels that no longer fit their values, and codes that came back as text."""

import dask.dataframe as dd
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb.data import Labels


def labelled(values, codes):
    frame = pd.DataFrame({"x": values, "y": [row**2 for row in range(len(values))]})
    frame.attrs["value_labels"] = {"x": {code: f"L{code}" for code in codes}}
    return frame


def doubts(result):
    return any("may not fit" in note for note in result.notes)


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([0, 1], [1, 2]),
        ([1, 2], [0, 1]),
        ([0, 1, 8], [1, 2, 9]),
        ([0, 1, 2, 3, 4], [1, 5]),
        ([10, 20, 30, 40], [1, 2, 3]),
        ([-1, 0], [0, 1, 2]),
        ([7, 8], [5, 6, 7]),
        (range(9), range(1, 10)),
    ],
)
def test_labels_made_for_other_values_draw_a_note(values, codes):
    assert doubts(labelled(values, codes).stb.tabulate("x"))


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4], [1, 5]),
        ([2, 3, 6, 7], [1, 5, 9]),
        ([0, 1, 2], [99]),
        ([0, 1], [98, 99]),
        ([0, 1, 2], [-9, -8, 0]),
        ([1, 3], [1, 2, 3]),
        ([1, 2, 3], [1, 2]),
        ([1, 2, 9], [1, 2, 3]),
        ([1, 2, 3, 4], [0, 1]),
        ([3, 4, 5], [2, 3]),
        ([1, 2, 3], [0]),
        ([1, 2, 3], [0, 99]),
    ],
    ids=str,
)
def test_scales_counts_and_subsets_draw_none(values, codes):
    assert not doubts(labelled(values, codes).stb.tabulate("x"))


@pytest.mark.parametrize(
    "table",
    [
        lambda d: d.stb.tabulate("x", where="x == 1"),
        lambda d: d.stb.list("x", where="x == 1"),
        lambda d: d.stb.tabstat("y", by="x"),
        lambda d: d.stb.by("x").summarize("y"),
        lambda d: d.stb.by("y").tabulate("x")[1],
        lambda d: d.stb.by("y").tabulate("x", where=lambda g: g.y > 0)[1],
        lambda d: d.stb.regress("y", "i.x").margins("x"),
        lambda d: d.stb.regress("y").margins(over="x"),
        lambda d: stb.etable([d.stb.regress("y", "i.x")]),
    ],
)
def test_every_table_judges_the_whole_column(table):
    assert doubts(table(labelled([0, 1, 0, 1], [1, 2])))


def test_all_partitions_are_judged():
    lazy = dd.from_pandas(labelled([0, 0, 1, 1], [1, 2]), 2)
    assert doubts(lazy.stb.tabulate("x", where="x == 1"))


@pytest.mark.parametrize("values", [[-1, 2], ["-1", "2"]])
def test_labels_survive_pandas_own_parquet(values, tmp_path):
    labelled(values, values).to_parquet(tmp_path / "x.parquet")
    back = pd.read_parquet(tmp_path / "x.parquet")
    assert back.stb.tabulate("x").labels == ["L-1", "L2"]
    assert "L2" in back.stb.list().to_text()


def test_a_named_set_survives_pandas_own_parquet(tmp_path):
    script = 'label define why 1 "Yes" .a "Refused"\nlabel values x why'
    stb.Session(labelled([1], [])).run(script).data.to_parquet(tmp_path / "x.parquet")
    labels = Labels(pd.read_parquet(tmp_path / "x.parquet"))
    assert labels.sets() == {"why": {1: "Yes", ".a": "Refused"}}
