import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from examples import assert_spelled_alike
from references.frames import assert_refused, listed, random_frame, records, said
from support import auto, close

MASTER = pd.DataFrame({"k": [2, 1], "x": [np.nan, 10]})
RIVAL = pd.DataFrame({"k": [1, 2, 3], "x": [11, 22, 33], "y": [1, 2, 3]})
OTHER = RIVAL.assign(x=[10, np.nan, 33])
IGNORES_VALUES = pytest.mark.filterwarnings("ignore:Both tables have 'x', with other")
MATCHES_GAPS = pytest.mark.filterwarnings("ignore:'k' is missing in both tables")


# A second table that shares some rows, fills some gaps and differs in some values.
SAVE_OTHER = """
    keep in 1/30
    keep row g x z gappy
    tempfile other
    preserve
    replace gappy = x if g > 1
    replace row = row + 1000 in 1/5
    generate extra = z
    save `other'
    restore
"""
UPDATE = SAVE_OTHER + "merge 1:1 row using `other', update "


def test_force_makes_text_missing_where_the_master_has_numbers():
    other = pd.DataFrame({"k": [1, 3], "x": ["", "b"]})
    with pytest.warns(stb.StbWarning, match="text in another, where it became missing"):
        merged = MASTER.stb.merge(other, "k", force=True)
    close(merged["x"], [np.nan, 10, np.nan])


@IGNORES_VALUES
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [np.nan, 10, 33]),
        ({"update": True}, [22, 10, 33]),
        ({"update": True, "replace": True}, [22, 11, 33]),
        ({"sort": True}, [10, np.nan, 33]),
        ({"keep": "using"}, [33]),
    ],
)
def test_the_values_of_a_shared_column(options, expected):
    close(MASTER.stb.merge(RIVAL, "k", **options)["x"], expected)


def test_keepusing_brings_only_its_columns():
    merged = MASTER[["k"]].stb.merge(OTHER, "k", keepusing="y")
    assert list(merged) == ["k", "y", "_merge"]


def test_generate_names_the_marker():
    assert MASTER.stb.merge(OTHER, "k", generate="how")["how"].to_list() == [3, 3, 2]


@MATCHES_GAPS
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["1:1", "m:1", "1:m"])
def test_random_tables_agree_with_pandas(kind, seed):
    random, sort = np.random.default_rng(seed), seed % 2 == 1

    def table(name, side):
        keys = {
            "k": random.choice([1, 2, 3, 4, np.nan], 12),
            "s": random.choice(list("abc"), 12),
        }
        frame = pd.DataFrame(keys | {name: np.arange(12)})
        return frame.drop_duplicates(["k", "s"]) if side == "1" else frame

    master, other = table("x", kind[0]), table("z", kind[-1])
    expected = master.merge(other, "outer", ["k", "s"], indicator=True)
    expected["_merge"] = expected["_merge"].cat.codes + 1
    expected["last"] = expected["_merge"] == 2
    expected = expected.sort_values(
        ["last", "k", "s", "x", "z"] if sort else ["x", "z"]
    )
    merged = master.stb.merge(other, "k s", kind=kind, sort=sort)
    assert records(merged) == records(expected.drop(columns="last"))


@IGNORES_VALUES
@pytest.mark.parametrize(
    ("options", "values", "results"),
    [
        ({}, [None, 5, 6, 7, 8], [3, 3, 3, 1, 2]),
        ({"update": True}, [1, 5, 6, 7, 8], [4, 5, 3, 1, 2]),
        ({"update": True, "replace": True, "keep": "match 5"}, [2, 6], [5, 3]),
    ],
)
def test_updates_and_conflicts_are_marked(options, values, results):
    master = pd.DataFrame({"k": [1, 2, 3, 4], "x": [np.nan, 5, 6, 7]})
    other = pd.DataFrame({"k": [1, 2, 3, 9], "x": [1, 2, 6, 8]})
    merged = master.stb.merge(other, "k", **options)
    assert listed(merged["x"]) == values
    assert listed(merged["_merge"]) == results


def test_a_long_id_stays_exact_beside_a_gap():
    merged = MASTER.stb.merge(pd.DataFrame({"k": [2], "id": 2**53 + 1}), "k")
    assert listed(merged["id"]) == [2**53 + 1, None]


def test_a_column_brings_its_label():
    merged = MASTER.stb.merge(OTHER.stb.label("y", "Code"), "k")
    assert merged.attrs["variable_labels"]["y"] == "Code"


def test_the_results_have_statas_labels():
    assert MASTER.stb.merge(OTHER, "k").attrs["value_labels"]["_merge"] == {
        1: "Master only (1)",
        2: "Using only (2)",
        3: "Matched (3)",
        4: "Missing updated (4)",
        5: "Nonmissing conflict (5)",
    }


@pytest.mark.parametrize(("option", "labels"), [("", {1: "one"}), (", nolabel", None)])
def test_the_other_tables_value_labels(tmp_path, monkeypatch, option, labels):
    monkeypatch.chdir(tmp_path)
    stb.save(OTHER.stb.label("y", values={1: "one"}), "b.dta")
    merged = MASTER.stb(f"merge 1:1 k using b{option}")
    assert merged.attrs["value_labels"].get("y") == labels


def test_a_repeated_key_is_refused_with_its_rows():
    message = "master data apart: rows 1, 3, 16, 17 and 29 have mpg = 22"
    with pytest.raises(stb.StbError, match=message):
        auto().stb.merge(auto(), "mpg")


def test_a_key_of_numbers_does_not_meet_one_of_text():
    with pytest.raises(stb.StbError, match="numbers in one place and text"):
        MASTER.stb.merge(OTHER.stb.tostring("k"), "k")


def test_a_result_that_was_not_expected_is_refused():
    with pytest.raises(stb.StbError, match=r"1 row is 'Master only \(1\)': row 2 of"):
        MASTER.stb.merge(OTHER[1:2], "k", expect="match")


@pytest.mark.parametrize(
    "script",
    [
        SAVE_OTHER + "mer|ge 1:1 row using `other', keepus|ing(extra) gen|erate(new)",
        UPDATE + "nogen|erate nol|abel nonote|s norep|ort",
        UPDATE + "keep(mas|ters)",
        UPDATE + "keep(us|ings)",
        UPDATE + "keep(mat|ches 4)",
        UPDATE + "keep(match_up|dates)",
        UPDATE + "keep(match_con|flicts)",
    ],
    ids=lambda script: script.splitlines()[-1],
)
def test_abbreviations(script):
    assert_spelled_alike(script)


@pytest.mark.parametrize(
    ("words", "results"),
    {
        "master": [1],
        "using": [2],
        "matched 5": [5, 3],
        "match_update": [4],
        "match_conflict": [5],
        "master, match, 4": [4, 3, 1],
    }.items(),
)
def test_words_stand_for_the_results(words, results):
    master = pd.DataFrame({"k": [1, 2, 3, 4], "x": [np.nan, 5, 6, 7]})
    other = pd.DataFrame({"k": [1, 2, 3, 9], "x": [1, 2, 6, 8]})
    merged = master.stb.merge(other, "k", update=True, keep=words)
    assert merged["_merge"].to_list() == results


def test_two_keys_on_a_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stb.save(pd.DataFrame({"a": [1, 1], "b": [2, 1], "x": [20, 10]}), "other.dta")
    merged = pd.DataFrame({"a": [1, 1], "b": [1, 2]}).stb("merge 1:1 a b using other")
    assert merged["x"].to_list() == [10, 20]


def test_by_position_on_a_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stb.save(pd.DataFrame({"x": [20, 10]}), "other.dta")
    merged = pd.DataFrame({"a": [2, 1]}).stb("merge 1:1 _n using other")
    assert merged[["a", "x"]].to_numpy().tolist() == [[2, 20], [1, 10]]


def updated_by_hand(ours, theirs, replace):
    """Return a matched row after an update, with its result."""
    offered = [name for name in "xs" if theirs[name] is not None]
    filled = [name for name in offered if ours[name] is None]
    conflicts = [name for name in offered if ours[name] not in (None, theirs[name])]
    taken = {name: theirs[name] for name in (offered if replace else filled)}
    return ours | taken | {"_merge": 5 if conflicts else 4 if filled else 3}


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize(
    ("seed", "start"), [(0, 0), (1, 4)], ids=["all matched", "some matched"]
)
def test_a_random_update_agrees_with_a_loop(seed, start, replace):
    master = random_frame(seed, 30)[["row", "x", "s"]]
    other = random_frame(seed + 10, 30 + start)[["row", "x", "s"]][start:]
    theirs = {row["row"]: row for row in records(other)}
    expected = [
        updated_by_hand(row, theirs.pop(row["row"]), replace)
        if row["row"] in theirs
        else row | {"_merge": 1}
        for row in records(master)
    ]
    expected += [row | {"_merge": 2} for row in theirs.values()]
    assert (
        records(master.stb.merge(other, "row", update=True, replace=replace))
        == expected
    )


@pytest.mark.parametrize(("size", "results"), [(1, [3, 1]), (3, [3, 3, 2])])
def test_by_position_the_longer_table_has_rows_of_its_own(size, results):
    assert MASTER.stb.merge(OTHER[["y"]][:size], None)["_merge"].to_list() == results


def test_one_to_many_repeats_a_row_in_its_place():
    other = pd.DataFrame({"k": [2, 2, 1], "y": [7, 8, 9]})
    assert MASTER.stb.merge(other, "k", kind="1:m")["k"].to_list() == [2, 2, 1]


def test_integers_stay_integers_if_all_rows_match():
    merged = MASTER.assign(n=5).stb.merge(OTHER[:2], "k", sort=True)
    assert [merged[name].dtype.kind for name in ("k", "n", "y")] == ["i"] * 3


def test_without_generate_there_is_no_marker():
    assert list(MASTER.stb.merge(OTHER, "k", generate=False)) == ["k", "x", "y"]


def test_results_that_were_expected_pass():
    assert len(MASTER.stb.merge(OTHER, "k", expect=[2, "match"])) == 3


def test_no_match_at_all_warns():
    with pytest.warns(stb.StbWarning, match="No row matched on 'k'"):
        assert MASTER.stb.merge(OTHER[2:], "k")["_merge"].to_list() == [1, 1, 2]


@pytest.mark.parametrize(
    ("master", "other", "results"),
    [(MASTER[:0], OTHER, [2, 2, 2]), (MASTER, OTHER[:0], [1, 1])],
)
def test_an_empty_table_draws_no_warning(master, other, results):
    assert master.stb.merge(other, "k")["_merge"].to_list() == results


@pytest.mark.parametrize(
    ("master", "other", "options", "message"),
    [
        (MASTER, OTHER, {"replace": True}, "replace needs update"),
        (MASTER, OTHER, {"keep": "both"}, "A result is master, using, match"),
        (MASTER, OTHER, {"generate": "y"}, "'y' exists already"),
        (MASTER.assign(_merge=3), OTHER, {}, "'_merge' exists already. Drop it"),
        (MASTER, OTHER[["y"]], {}, "In the using data"),
        (MASTER, OTHER.assign(k=1), {}, "rows of the using data apart"),
        (MASTER, OTHER.assign(k=1), {"kind": "m:1"}, "rows of the using data apart"),
        (MASTER.assign(k=1), OTHER, {"kind": "1:m"}, "rows of the master data apart"),
    ],
)
def test_refusals(master, other, options, message):
    with pytest.raises(stb.StbError, match=message):
        master.stb.merge(other, "k", **options)


@pytest.mark.parametrize(
    ("line", "message"),
    {
        "merge m:m k using b": "pairs rows by their order",
        "merge": "Write: merge",
        "merge 2:1 k using b": "Write: merge",
        "merge 1:1 using b": "Write: merge",
        "merge 1:1 k x b": "Write: merge",
    }.items(),
)
def test_lines_that_are_refused(line, message):
    assert_refused(MASTER, line, message)


def test_a_check_knows_the_results():
    (problem,) = stb.Session(MASTER).check("merge 1:1 k using b, keep(both)")
    assert "got 'both'" in problem


@IGNORES_VALUES
@pytest.mark.parametrize(
    ("options", "log"),
    {
        "": (
            "Result Rows Master only (1) 3 Using only (2) 1 Matched (3) 6 "
            "The data now have 10 rows and 3 columns. "
            "Note: Both tables have 'x', with other values in some matched rows. "
            "Those keep the master's. To choose, give update or keepusing, or rename "
            "a column."
        ),
        ", update keep(1 4 5)": (
            "Result Rows Master only (1) 3 Using only (2) 0 Matched (3) 0 "
            "Missing updated (4) 1 Nonmissing conflict (5) 4 "
            "The data now have 8 rows and 3 columns."
        ),
    }.items(),
)
def test_the_log_counts_each_result(tmp_path, monkeypatch, options, log):
    monkeypatch.chdir(tmp_path)
    stb.save(pd.DataFrame({"k": range(3, 10), "x": 5}), "b.dta")
    master = pd.DataFrame({"k": range(9), "x": [0, 0, 0, None, 5, 6, 6, 6, 6]})
    assert said(master, f"merge 1:1 k using b{options}") == log


@MATCHES_GAPS
@pytest.mark.parametrize(
    ("ours", "theirs", "told"),
    [(None, None, True), (None, 3, False), (3, None, False)],
)
def test_the_log_says_when_missing_keys_can_match(
    tmp_path, monkeypatch, ours, theirs, told
):
    monkeypatch.chdir(tmp_path)
    stb.save(pd.DataFrame({"k": [7, theirs]}), "b.dta")
    log = said(pd.DataFrame({"k": [7, ours]}), "merge 1:1 k using b")
    assert ("'k' is missing in both tables" in log) == told


def test_sort_orders_rows_that_begin_with_the_lowest_key():
    master = pd.DataFrame({"k": [1, 3, 2]})
    assert master.stb.merge(OTHER, "k", sort=True)["k"].to_list() == [1, 2, 3]


def test_one_to_many_repeats_rows_that_are_in_order_already():
    other = pd.DataFrame({"k": [2, 1, 1], "y": [7, 8, 9]})
    assert listed(MASTER.stb.merge(other, "k", kind="1:m")["x"]) == [None, 10, 10]


def test_keeping_matches_warns_of_those_that_update_has_set_apart():
    with pytest.warns(stb.StbWarning, match="dropped 2 matched rows"):
        merged = MASTER.stb.merge(RIVAL, "k", kind="1:1", update=True, keep="match")
    assert merged.empty


@pytest.mark.parametrize(("keep", "keys"), [([3, 4], [2]), ("using", [3])])
def test_a_choice_among_updated_rows_is_clean(keep, keys):
    merged = MASTER.stb.merge(RIVAL, "k", kind="1:1", update=True, keep=keep)
    assert merged["k"].to_list() == keys
