"""Under by, a code, a scale or another table means the same in every group."""

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._plugins.by import By
from pandas_stb.data import Labels, data_command
from pandas_stb.data._by_prefix import in_groups
from pandas_stb.expressions import Expression

FRAME = pd.DataFrame(
    {
        "g": [1, 2, 1, 2, 2],
        "id": [9, 7, 4, 8, 3],
        "s": ["no", "yes", "yes", "yes", "yet"],
        "p": ["5%", "20", "10", "30", "40"],
    }
)
GROUPED = FRAME.stb.by("g")


def test_encode_gives_a_text_one_code():
    coded = GROUPED.encode("s", generate="z")
    assert coded["z"].to_list() == [1, 2, 2, 2, 3]
    assert Labels(coded).values("z") == {1: "no", 2: "yes", 3: "yet"}


@pytest.mark.parametrize("where", [Expression("_n == _N"), "id == id.min()"])
def test_a_condition_still_sees_one_group(where):
    coded = GROUPED.encode("s", where=where)
    assert coded["s"].fillna(0).to_list() == [0, 0, 1, 0, 2]


def test_destring_scales_the_whole_column():
    numbers = FRAME.stb("by g: destring p, percent replace")
    assert numbers["p"].to_list() == [0.05, 0.2, 0.1, 0.3, 0.4]


def test_split_leaves_a_column_text_in_every_group():
    parts = GROUPED.split("p", destring=True)
    assert parts["p1"].to_list() == FRAME["p"].to_list()


def test_append_adds_the_other_table_once():
    stacked = GROUPED.append(pd.DataFrame({"id": [50, 60]}))
    assert stacked["id"].to_list() == [9, 7, 4, 8, 3, 50, 60]


def test_merge_matches_a_row_in_whichever_group_it_is():
    merged = GROUPED.merge(FRAME[["id"]].assign(z=[1, 2, 3, 4, 5]), "id")
    assert merged[["z", "_merge"]].to_dict("list") == {
        "z": [1, 2, 3, 4, 5],
        "_merge": [3, 3, 3, 3, 3],
    }


def test_reshape_has_the_occasions_of_all_groups_in_order():
    long = pd.DataFrame({"g": [1, 2], "id": [1, 2], "t": [5, -1], "x": [7, 8]})
    wide = long.stb.by("g").reshape("wide", "x", i="id", j="t")
    assert list(wide) == ["id", "x-1", "x5", "g"]
    assert wide.stb.reshape("long")["x"].fillna(0).to_list() == [0, 7, 8, 0]


def test_ids_that_start_anew_in_each_group_are_reshaped_with_a_warning():
    wide = pd.DataFrame({"g": [1, 2], "id": [1, 1], "x1": [5, 6], "x2": [7, 8]})
    with pytest.warns(stb.StbWarning, match="each group as if it were all the data"):
        long = wide.stb.by("g").reshape("long", "x", i="id", j="t")
    assert long["x"].to_list() == [5, 7, 6, 8]


def test_what_fails_either_way_gives_the_error_of_all_rows():
    with pytest.raises(stb.StbError, match=r"^'id' holds no text"):
        GROUPED.encode("id")


def test_expand_puts_the_copies_last():
    expanded = GROUPED.expand("_N", where="id > 3", generate="copy")
    assert expanded["id"].to_dict() == dict(
        enumerate([9, 7, 4, 8, 3, 9, 7, 7, 4, 8, 8])
    )
    assert expanded["copy"].to_list() == [0] * 5 + [1] * 6


@pytest.mark.parametrize(
    ("command", "columns", "options", "rows"),
    [
        ("sort", "id", {}, [2, 4, 0, 1, 3]),
        ("gsort", "-id", {}, [0, 3, 2, 1, 4]),
        ("isid", "id", {"sort": True}, [2, 4, 0, 1, 3]),
    ],
)
def test_a_sort_orders_each_group_within_its_places(command, columns, options, rows):
    ordered = getattr(GROUPED, command)(columns, **options)
    pd.testing.assert_frame_equal(ordered, FRAME.take(rows))


def test_bysort_and_sort_order_by_both():
    assert FRAME.stb("bysort g: sort id")["id"].to_list() == [4, 9, 3, 7, 8]


def own_codes(frame):
    """Number a group's texts from 1, as a plugin might."""
    codes, texts = pd.factorize(frame["s"])
    frame["s"] = codes + 1
    Labels(frame).attach("s", dict(enumerate(texts, 1)))
    return frame


@pytest.mark.parametrize("command", [own_codes, data_command(own_codes)])
def test_a_plugins_clashing_labels_are_left_out_with_a_warning(command):
    labelled = FRAME.stb.label("id", "Subject")
    with pytest.warns(stb.StbWarning, match="give 's' labels or formats that clash"):
        coded = in_groups(labelled, ["g"], command, (), {})
    assert coded["s"].to_list() == [1, 1, 2, 1, 2]
    assert coded.attrs == {"variable_labels": {"id": "Subject"}}


def test_a_label_with_another_code_in_each_group_clashes():
    @data_command
    def mark_lowest(frame):
        Labels(frame).attach("id", {frame["id"].min(): "lowest"})
        return frame

    labelled = FRAME.stb.label("id", values={9: "earlier"})
    with pytest.warns(stb.StbWarning, match="give 'id' labels"):
        assert in_groups(labelled, ["g"], mark_lowest, (), {}).attrs == {}


def test_a_plugins_labels_that_agree_are_united():
    @data_command
    def name_group(frame):
        code = frame["g"].iloc[0]
        Labels(frame).attach("g", {0: "none", code: f"arm {code}"})
        return frame

    named = in_groups(FRAME, ["g"], name_group, (), {})
    assert Labels(named).values("g") == {0: "none", 1: "arm 1", 2: "arm 2"}


def test_an_indicator_of_tabulate_stands_for_one_level():
    session = stb.Session(FRAME)
    session.run("by g: tabulate s, gen(i)")
    assert session.data[["i1", "i2", "i3"]].to_dict("list") == {
        "i1": [1, 0, 0, 0, 0],
        "i2": [0, 1, 1, 1, 0],
        "i3": [0, 0, 0, 0, 1],
    }
    assert Labels(session.data).text("i2") == "s==yes"


def test_the_indicators_are_of_the_rows_that_the_groups_used():
    frame = FRAME.assign(g=[1, 2, 1, 2, np.nan])
    result = frame.stb.by("g").tabulate("s", generate="i", where="id == id.max()")
    assert result.data.filter(regex=r"i\d").fillna(-1).to_dict("list") == {
        "i1": [1, -1, -1, 0, -1],
        "i2": [0, -1, -1, 1, -1],
    }


def test_a_plugins_generated_column_warns_if_its_labels_clash():
    def first_level(frame):
        return stb.tabulate(frame, "s", generate="i")

    with pytest.warns(stb.StbWarning, match="give 'i1'.* labels or formats that clash"):
        result = By(FRAME, "g")._run(first_level, (), {})
    assert Labels(result.data).text("i1") == ""


def test_a_column_that_one_group_fills_keeps_the_values_of_the_others():
    random = np.random.default_rng(4)
    frame = pd.DataFrame(random.normal(size=(41, 3)), columns=["y", "x", "z"])
    frame["g"] = [1, 2] * 20 + [np.nan]
    frame.loc[[0, 6], "x"] = np.nan
    filled = frame.stb.by("g").regmsng("y", "x z", nmiss=1, change=True).data["x"]
    first_group = frame[frame["g"] == 1].stb.regmsng("y", "x z", nmiss=1, change=True)
    expected = frame["x"].fillna(first_group.data["x"])
    assert filled.to_list() == pytest.approx(expected.to_list())
