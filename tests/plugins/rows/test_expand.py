import numpy as np
import pandas as pd
import pytest

from examples import assert_spelled_alike
from references.frames import SEEDS, assert_refused, random_frame, records, said


def test_only_the_selected_rows_are_repeated():
    expanded = pd.DataFrame({"x": [1, 2]}).stb.expand(3, where="x == 2")
    assert expanded["x"].to_list() == [1, 2, 2, 2]


def test_generate_marks_the_copies():
    frame = pd.DataFrame({"x": [1, np.nan, 1, np.nan, 1], "z": [0, 0, 0, 0, 1]})
    expanded = frame.stb("expand z + 1.6 if x < ., gen(c)")
    assert expanded["c"].to_list() == [0] * 5 + [1] * 4


def test_too_many_rows_are_refused():
    message = "make 3,000,000,000 rows; the limit is 2,147,483,647"
    assert_refused(pd.DataFrame({"x": [1, 2, 3]}), "expand 1e9", message, 901)


def test_abbreviations():
    assert_spelled_alike("expand w, gen|erate(new)")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.filterwarnings("ignore:.*Their rows stay")
def test_random_rows_agree_with_a_loop(seed):
    frame = random_frame(seed)
    rows = records(frame)
    expected = [row | {"copy": 0} for row in rows]
    for row in rows:
        if row["x"] is not None and row["w"] > 1:
            expected += [row | {"copy": 1}] * (round(row["x"]) - 1)
    assert records(frame.stb.expand("x", where="w > 1", generate="copy")) == expected


@pytest.mark.parametrize(("times", "rows"), [(2.4, 2), (2.5, 3)])
def test_a_fraction_is_rounded(times, rows):
    assert len(pd.DataFrame({"x": [7]}).stb.expand(times)) == rows


@pytest.mark.parametrize(
    ("name", "index"), [(None, [0, 1, 2, 3]), ("id", [7, 5, 7, 5])]
)
def test_only_an_index_with_a_name_is_kept(name, index):
    frame = pd.DataFrame({"x": [3, 4]}, pd.Index([7, 5], name=name))
    assert list(frame.stb.expand(2).index) == index


def test_text_is_refused():
    assert_refused(pd.DataFrame({"s": ["2"]}), "expand s", "a number, not text", 109)


@pytest.mark.filterwarnings("ignore:.*Their rows stay")
def test_the_log_counts_the_rows_and_the_counts_below_one():
    assert said(pd.DataFrame({"n": [0, -2, 1, 3, 2]}), "expand = n") == (
        "Added 3 rows, which leaves 8. "
        "Note: 2 of the counts are below 1. Their rows stay, once each."
    )


def test_the_mark_of_a_copy_is_an_integer():
    assert pd.DataFrame({"x": [7]}).stb.expand(2, generate="c")["c"].dtype.kind == "i"
