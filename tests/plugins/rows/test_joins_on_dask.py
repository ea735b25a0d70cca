"""merge, append, isid and assert give on a Dask frame what they give in memory."""

# ruff: noqa: PT009

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from on_partitions import assert_as_in_memory, counting_passes, partitioned
from pandas_stb.data import Labels


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def visits():
    return pd.DataFrame(
        {
            "id": [1, 2, 3, 4, 5, 2**60],
            "site": [10, 20, 10, 30, 20, 10],
            "smokes": [True, False, True, True, False, False],
            "size": [1.0, np.nan, 1.0, 3.0, 9.0, 1.0],
        }
    )


def sites():
    table = pd.DataFrame(
        {"site": [40, 20, 10], "size": [4.0, 2.0, 1.0], "urban": [1, 0, 1]}
    )
    Labels(table).attach("urban", {0: "no", 1: "yes"})
    return table


def same(job, frame, *cuts):
    return assert_as_in_memory(job, frame, *cuts, same_index=False)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"keep": "match", "generate": False, "label": False},
        {"keep": "master match", "keepusing": "urban", "generate": "from"},
        {"update": True, "replace": True},
        {"update": True, "keep": "match"},
        {"expect": "match"},
        {"kind": "1:1"},
    ],
    ids=str,
)
def test_merge_with_each_option(options):
    options = {"kind": "m:1"} | options
    same(lambda d: d.stb.merge(sites(), "site", **options), visits(), 2, 2, 5)


def test_merge_adds_the_rows_of_the_other_table_once_and_last():
    merged = partitioned(visits(), 2, 4).stb.merge(
        sites(), "site", kind="m:1", keepusing="urban"
    )
    result = merged.compute()
    assert result["site"].to_list() == [10, 20, 10, 30, 20, 10, 40]
    assert result["_merge"].to_list() == [3, 3, 3, 1, 3, 3, 2]
    assert result["id"].iloc[5:].to_list() == [2**60, pd.NA]
    assert merged.stb.keep("urban").compute()["urban"].sum() == 4


def test_merge_one_to_many_by_a_named_index():
    def job(frame):
        return frame.stb.merge(visits(), "site", kind="1:m", keepusing="id")

    assert_as_in_memory(job, sites().set_index("site"), 1)


@pytest.mark.parametrize(
    ("master_keys", "other_keys"),
    [
        (pd.Series(["a", None, "", "b"], dtype=object), ["b", "", "c"]),
        (pd.Categorical(["b", "a", "b", "a"]), pd.Categorical(["c", "a", "d"])),
        (np.float32([0.1, 0.2, 0.3, 0.1]), [0.1, 0.3, 0.5]),
        ([0.1, 0.3, 0.1 + 1e-12, 0.5], np.float32([0.1, 0.3, 0.7])),
        ([1, 2, 3, 4], [5, 6, 7]),
        ([1, 2, 3, 4], ["1", "2", "3"]),
        ([1, 2, 3, 4], [1, 1, 2]),
    ],
    ids=["gaps", "categories", "float32", "ambiguous", "no match", "text", "repeats"],
)
def test_merge_on_awkward_keys(master_keys, other_keys):
    other = pd.DataFrame({"key": other_keys, "x": [1, 2, 3]})
    master = pd.DataFrame({"key": master_keys})
    same(lambda d: d.stb.merge(other, "key", kind="m:1"), master, 1, 2)


def test_a_common_merge_takes_one_pass_and_keeps_its_table_safe():
    other = sites()[["site", "urban"]].copy()
    with counting_passes() as passes:
        merged = partitioned(visits(), 3).stb.merge(
            other, "site", kind="m:1", keep="master match"
        )
    assert len(passes) == 1
    other.loc[:, "urban"] = 7
    assert merged.compute()["urban"].sum() == 3


def test_a_command_line_merges_unsorted_and_counts_all_rows(tmp_path):
    sites()[["site", "urban"]].to_parquet(tmp_path / "sites.parquet")
    session = stb.Session(partitioned(visits(), 2, 4))
    log = str(session.run(f'merge m:1 site using "{tmp_path / "sites.parquet"}"'))
    assert "merge does not sort them" in log
    assert "Matched (3) 5" in " ".join(log.split())
    assert session.data.compute()["site"].to_list() == [10, 20, 10, 30, 20, 10, 40]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda d: d.stb.merge(sites(), "site", sort=True), "merge cannot sort"),
        (lambda d: d.stb.merge(sites(), None), "by position"),
        (lambda d: d.stb.merge(d, "id"), "using table in memory"),
        (lambda d: d.stb.isid("id", sort=True), "isid cannot sort"),
        (lambda d: d.stb.assert_("id > id[_n-1]"), "Dask"),
        (lambda d: d.rename_axis("id").stb.append(sites()), "an index and a column"),
    ],
)
def test_what_is_refused(job, words):
    with pytest.raises(stb.StbError, match=words):
        job(partitioned(visits(), 3))


def waves():
    """Return two tables in which every column has to be reconciled."""
    first = pd.DataFrame(
        {
            "id": [1, 2, 2**60],
            "answer": [1, 2, 2],
            "grade": pd.Categorical(["lo", "hi", "lo"], ["lo", "hi"], ordered=True),
            "seen": [0.0, 1.0, 2.0],
            "pay": [5.0, 6.0, 7.0],
        }
    ).stb.replace("pay", ".a", where="pay == 6")
    second = pd.DataFrame(
        {
            "answer": [1.0, 1.0, 3.0],
            "grade": pd.array(["hi", "hi", "top"], "string"),
            "seen": pd.to_datetime(["2020-01-01 00:00"] * 2 + ["2020-01-02 09:30"]),
            "pay": [1.0, 2.0, 3.0],
            "agrees": [True, False, True],
        }
    ).stb.replace("pay", ".a", where="pay == 2")
    Labels(first).set_format("seen", "%td")
    for table, code, word in (first, -9.0, "no"), (second, -8.0, "unsure"):
        Labels(table).set_gap_codes("pay", {".a": code})
        Labels(table).attach("answer", {1: "yes", 2: word})
    return first, second


@pytest.mark.parametrize("options", [{"generate": "wave"}, {"keep": "pay answer"}])
def test_append_combines_types_and_labels_once(options):
    first, second = waves()

    def job(frame):
        is_lazy = isinstance(frame, dd.DataFrame)
        others = [partitioned(second, 0, 2) if is_lazy else second, first]
        return frame.stb.append(others, **options)

    same(job, first, 2)


@pytest.mark.parametrize("force", [False, True])
def test_append_of_text_to_numbers(force):
    numbers, text = pd.DataFrame({"x": [np.nan, 1.0]}), pd.DataFrame({"x": ["a"]})
    same(lambda d: d.stb.append(text, force=force), numbers, 1)


def test_append_keeps_an_index_that_all_tables_have():
    other = sites().set_index("site")
    assert_as_in_memory(lambda d: d.stb.append(other), visits().set_index("site"), 3)


def test_append_of_like_tables_reads_nothing():
    frame = partitioned(visits(), 3)
    with counting_passes() as passes:
        appended = frame.stb.append([frame, visits()], generate="source")
    assert not passes
    assert appended.compute()["source"].to_list() == [0] * 6 + [1] * 6 + [2] * 6


def test_categories_that_dask_does_not_know():
    frame = partitioned(pd.DataFrame({"c": ["b", "a", "c"], "k": [1, 2, 3]}), 1)
    frame = frame.astype({"c": "category"})
    merged = frame.stb.isid("c").stb.merge(pd.DataFrame({"k": [1, 9]}), "k")
    assert set(merged.compute()["c"].cat.categories) == {"a", "b", "c"}


@pytest.mark.parametrize(
    "ids",
    [
        [1, 2, 3, 4, 5, 6],
        [1, 1, 2, 4, 5, 5],
        [1, 2, 3, 3, 4, 5],
        [6, 1, 4, 2, 5, 3],
        [0.0, 2.0, 7.0, 2.0, -0.0, 8.0],
        [3, 7] * 3 + [7] * 9,
        pd.Series([1, "a", 2, "b", 1.0, "c"], dtype=object),
        pd.array(["a", "", "b", None, "c", "d"], "string"),
    ],
    ids=str,
)
def test_isid(ids):
    same(lambda d: d.stb.isid("id", missok=True), pd.DataFrame({"id": ids}), 3, 3)


def test_isid_tells_lettered_gaps_apart_and_names_missing_rows():
    frame = pd.DataFrame({"id": [1.0, 2.0, 3.0, 4.0], "wave": 1})
    frame = frame.stb.recode("id", "(2 = .a) (4 = .b)")
    assert same(lambda d: d.stb.isid("id wave", missok=True), frame, 2) is not None
    with pytest.raises(stb.StbError, match=r"'id' is missing in rows 2 and 4\."):
        partitioned(frame, 2).stb.isid("wave id")


def test_isid_needs_no_shuffle_for_ranges_that_lie_apart():
    frame = partitioned(pd.DataFrame({"id": [3, 2, 1, 2], "wave": [1, 2, 1, 1]}), 2)
    with counting_passes() as passes:
        assert frame.stb.isid("id wave") is frame
    assert len(passes) == 1


def test_assert_counts_and_names_the_rows_of_all_partitions():
    frame = partitioned(visits(), 1, 1, 4)
    with counting_passes() as passes:
        assert frame.stb.assert_("site < 30", where="id != 4") is frame
    assert len(passes) == 1
    with pytest.raises(stb.StbError, match=r"in 2 of 5 rows: rows 4 and 5\.") as error:
        frame.stb.assert_(lambda d: d["site"] == 10, where="id != 2")
    assert error.value.code == 9
