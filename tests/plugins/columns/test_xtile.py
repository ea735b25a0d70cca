import numpy as np
import pandas as pd
import pytest

from examples import assert_spelled_alike
from references import summaries
from references.frames import assert_refused, listed, random_frame, records, said
from support import close

FRAME = pd.DataFrame({"x": [1, 2, 3, 4, 5, 6], "w": [6, 3, 1, 1, 1, 1]})


def test_nquantiles_is_the_number_of_groups():
    groups = FRAME.stb.xtile("y", "x", nquantiles=3)["y"]
    assert groups.to_list() == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize("kind", ["aweight", "fweight", "pweight"])
def test_weights_move_the_median(kind):
    # Half of the total weight, 13, is passed at x = 2.
    groups = FRAME.stb.xtile("y", "x", **{kind: "w"})["y"]
    assert groups.to_list() == [1, 1, 2, 2, 2, 2]


def test_the_limits_come_from_the_selected_rows():
    close(FRAME.stb.xtile("y", "x", where="x > 2")["y"], [np.nan, np.nan, 1, 1, 2, 2])


def test_a_value_on_a_cutpoint_goes_to_the_lower_group():
    groups = FRAME.stb.xtile("y", "x", cutpoints=[4, 1])["y"]
    assert groups.to_list() == [1, 2, 2, 2, 3, 3]


def test_cutpoints_from_a_column():
    frame = FRAME.assign(limit=[5, 2, np.nan, np.nan, np.nan, np.nan])
    groups = frame.stb("xtile y = x, cutpoints(limit)")["y"]
    assert groups.to_list() == [1, 1, 2, 2, 2, 3]


def test_a_missing_value_is_in_no_group():
    frame = pd.DataFrame({"x": [1, 3, np.nan, 3, 10]})
    assert listed(frame.stb("xtile y = x, nq(2)")["y"]) == [1, 1, None, 1, 2]


@pytest.mark.parametrize(
    "script",
    [
        "xtile new = x, n|quantiles(5)",
        "xtile new = x, c|utpoints(grade)",
    ],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


@pytest.mark.parametrize("kind", [None, "aweight", "fweight", "pweight"])
@pytest.mark.parametrize(("seed", "groups"), [(0, 2), (1, 4), (2, 5)])
def test_random_rows_agree_with_a_count_of_the_limits_below(seed, groups, kind):
    frame = random_frame(seed)
    used = frame[frame["x"].notna() & (frame["row"] > 2)]
    weights = used["w"].to_list() if kind else None
    limits = [
        summaries.percentile(used["x"].to_list(), 100 * k // groups, weights)
        for k in range(1, groups)
    ]
    expected = [None] * len(frame)
    for row in records(used):
        expected[row["row"]] = 1 + sum(limit < row["x"] for limit in limits)
    options = {kind: "w"} if kind else {}
    made = frame.stb.xtile("new", "x", nquantiles=groups, where="row > 2", **options)
    assert listed(made["new"]) == expected


def test_a_row_without_weight_is_in_no_group():
    frame = FRAME.assign(w=[0, 1, 1, 1, 1, np.nan])
    assert listed(frame.stb.xtile("y", "x", fweight="w")["y"]) == [
        None,
        1,
        1,
        2,
        2,
        None,
    ]


def test_groups_without_a_gap_are_integers():
    assert FRAME.stb.xtile("y", "x")["y"].dtype.kind == "i"


def test_one_group_is_refused():
    assert_refused(
        FRAME, "xtile y = x, nq(1)", "nquantiles must be a whole number from 2"
    )


def test_the_log_counts_the_missing_values():
    assert said(FRAME, "xtile y = x in 1/4") == "Added 'y', with 2 missing values."


@pytest.mark.parametrize(
    "options",
    [
        {"nquantiles": 3},
        {"fweight": "w"},
        {"where": "x > 1"},
        {"cutpoints": [2, 4]},
        {"cutpoints": "w"},
    ],
)
def test_each_group_of_by_is_cut_as_if_it_were_alone(options):
    frame = FRAME.assign(g=[1, 2] * 3)
    alone = [rows.stb.xtile("y", "x", **options) for _, rows in frame.groupby("g")]
    expected = listed(pd.concat(alone).sort_index()["y"])
    assert listed(frame.stb.xtile("y", "x", by="g", **options)["y"]) == expected
    assert listed(frame.stb.by("g").xtile("y", "x", **options)["y"]) == expected


@pytest.mark.parametrize("by", [None, "w"])
def test_no_rows_give_an_empty_column(by):
    assert FRAME[:0].stb.xtile("q", "x", by=by)["q"].to_list() == []
