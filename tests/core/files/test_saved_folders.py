"""A Dask frame on its way into a folder of Parquet files, and back."""

import errno
import os
import sys
import warnings
from datetime import date
from decimal import Decimal
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

import pandas_stb as stb
from pandas_stb._meaning.gaps import tagged, tags_of

LONG = 2**53 + 1
A, B = tagged([1, 2])


@pytest.fixture(autouse=True)
def objects_stay_objects():
    with dask.config.set({"dataframe.convert-string": False}):
        yield


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.parquet"


@pytest.fixture
def survey():
    frame = pd.DataFrame(
        {
            "x": [1, A, 2, np.nan, B, 1],
            "arm": pd.Categorical(list("zzzaaa"), ["z", "m", "a"], ordered=True),
            "seen": pd.date_range("2020-01-01", periods=6, unit="us"),
            "month": np.arange(720, 726),
        },
        index=pd.Index([3, 5, 8, 13, 21, 34], name="id"),
    )
    frame.attrs = {
        "label": "A survey",
        "variable_labels": {"x": "Answer", "id": "Person"},
        "value_labels": {"x": {1: "Yes", 2: "No"}},
        "missing_labels": {"x": {".a": "Refused"}},
        "formats": {"month": "%tm"},
        "date_units": {"seen": "c"},
    }
    return frame


def lazy(*parts, attrs=None):
    """Return a Dask frame of these partitions, whose model is the first one."""
    frames = [
        p if isinstance(p, pd.DataFrame) else pd.DataFrame({"x": p}) for p in parts
    ]
    model = frames[0].iloc[:0].copy()
    model.attrs = attrs or {}
    numbers = range(len(frames))
    frame = dd.from_map(
        lambda i: frames[i], numbers, meta=model, enforce_metadata=False
    )
    frame._meta.attrs = model.attrs
    return frame


def objects(*cells):
    return pd.Series(cells, dtype=object)


def assert_one_schema(folder):
    first, *others = map(pyarrow.parquet.read_schema, sorted(folder.iterdir()))
    for schema in others:
        assert schema.equals(first)
        assert schema.pandas_metadata == first.pandas_metadata


def assert_only(path):
    assert os.listdir(path.parent) == [path.name]


def test_a_folder_reads_back_as_the_file_of_the_same_frame_does(survey, path):
    frame = lazy(survey[:2], survey[:0], survey[2:4], survey[4:], attrs=survey.attrs)
    assert frame.stb.save(path) is frame
    assert len(os.listdir(path)) == 4
    assert_one_schema(path)
    back = stb.read(path)
    pd.testing.assert_frame_equal(back, survey)
    assert tags_of(back["x"]).tolist() == [0, 1, 0, 0, 2, 0]
    assert back.attrs == survey.attrs | {"file": "a.parquet"}
    kinds = stb.read(path, extended=True)["x_missing"]
    assert kinds.dropna().tolist() == [".a", ".", ".b"]
    used = stb.Session().run(f'use month using "{path}"').data
    assert used.attrs["formats"] == {"month": "%tm"}


def test_the_labels_are_the_models_and_not_a_partitions(survey, path):
    lazy(survey[:3], survey[3:], attrs={"variable_labels": {"x": "New"}}).stb.save(path)
    assert stb.read(path).attrs["variable_labels"] == {"x": "New"}
    assert stb.read(path).attrs["value_labels"] == {}
    assert survey.attrs["variable_labels"]["x"] == "Answer"


def test_other_programs_read_many_parts_in_order(path):
    lazy(*([number] for number in range(12))).stb.save(path)
    in_order = list(range(12))
    assert stb.read(path)["x"].tolist() == in_order
    assert pd.read_parquet(path)["x"].tolist() == in_order
    assert dd.read_parquet(path).compute().to_dict("list") == {"x": in_order}


@pytest.mark.skipif(
    "attributes" not in pyarrow.table(pd.DataFrame()).schema.pandas_metadata,
    reason="this pyarrow does not pass attrs on to Dask",
)
@pytest.mark.parametrize("columns", [None, ["x"]])
def test_dask_finds_the_labels(survey, path, columns):
    dd.from_pandas(survey, npartitions=2).stb.save(path)
    table = str(dd.read_parquet(path, columns=columns).stb.tabulate("x"))
    assert all(label in table for label in ("Answer", "Yes", "No"))


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([[1, 2], [0.5]], pd.Series([1, 2, 0.5])),
        ([[1], [np.nan]], pd.Series([1, np.nan])),
        ([[LONG], [np.nan]], pd.Series([LONG, None], dtype="Int64")),
        ([np.int8([1]), [300]], pd.Series([1, 300])),
        ([np.int32([2**24 + 1]), np.float32([0.5])], pd.Series([2**24 + 1, 0.5])),
        ([[True], [2]], pd.Series([1, 2])),
        ([objects(None), objects("a")], pd.Series([None, "a"])),
        ([[np.nan], ["a"]], pd.Series([None, "a"])),
        ([pd.Categorical(["b"]), ["a"]], pd.Series(["b", "a"])),
        ([objects(), objects(date(2020, 1, 2))], objects(date(2020, 1, 2))),
        (
            [objects(Decimal("1.5")), objects(Decimal("10.25"))],
            objects(Decimal("1.5"), Decimal("10.25")),
        ),
        (
            [objects(date(2020, 1, 2)), np.array(["2020-01-03T04"], "M8[ns]")],
            pd.Series(np.array(["2020-01-02", "2020-01-03T04"], "M8[ns]")),
        ),
        (
            [pd.Categorical(["c"]), pd.Categorical([None]), pd.Categorical(["a", "b"])],
            pd.Series(["c", None, "a", "b"], dtype="category"),
        ),
        (
            [pd.Categorical([1], [1, 2]), pd.Categorical([2], [1, 2])],
            pd.Series([1, 2]),
        ),
    ],
)
def test_partitions_of_several_types_get_one(parts, expected, path):
    lazy(*parts).stb.save(path)
    assert_one_schema(path)
    back = stb.read(path)["x"].reset_index(drop=True)
    pd.testing.assert_series_equal(back, expected, check_names=False)


def test_letters_outlast_a_change_of_type(path):
    lazy([1], np.float32([A, 2]), [B]).stb.save(path)
    assert tags_of(stb.read(path)["x"]).tolist() == [0, 1, 0, 2]


def test_a_blank_partition_does_not_decide_which_labels_hold(path):
    attrs = {"formats": {"x": "%9s"}}
    lazy(objects(None), objects("a"), attrs=attrs).stb.save(path)
    assert stb.read(path).attrs["formats"] == {"x": "%9s"}


def test_an_index_of_categories_that_are_all_used_loses_nothing(path):
    frame = pd.DataFrame({"x": [5, 6]}, pd.CategoricalIndex([1, 2], name="wave"))
    lazy(frame[:1], frame[1:]).stb.save(path)
    assert stb.read(path)["x"].to_dict() == {1: 5, 2: 6}


def test_dasks_mark_for_unknown_categories_is_not_saved(path):
    model = dd.from_pandas(pd.DataFrame({"x": ["a"]})).astype("category")._meta
    lazy(model).stb.save(path)
    assert stb.read(path)["x"].cat.categories.empty


def test_a_frame_without_rows_keeps_its_columns(survey, path):
    lazy(survey[:0], survey[:0]).stb.save(path)
    assert list(stb.read(path)) == list(survey)


def test_the_frame_is_computed_once(path):
    calls = []
    frame = lazy([1], [0.5])
    frame.map_partitions(
        lambda part: calls.append(1) or part, meta=frame._meta
    ).stb.save(path)
    assert len(calls) == 2


@pytest.mark.parametrize(
    ("parts", "loss", "expected"),
    [
        ([[1j], [2j]], "the values of 'x' became text", ["1j", "2j"]),
        ([[1], ["a"]], "the values of 'x' became text", ["1", "a"]),
        (
            [[0.5], objects(Decimal("0.1"))],
            "the values of 'x' became text",
            ["0.5", "0.1"],
        ),
        (
            [[1, A], ["a"]],
            "the values of 'x' became text; the kinds of missing value (.a to .z) in "
            "'x' became one",
            ["1.0", "a"],
        ),
        (
            [pd.Categorical([1], [1, 2, 3]), pd.Categorical([2], [1, 2, 3])],
            "the categories of 'x' became plain values",
            [1, 2],
        ),
    ],
)
def test_a_loss_is_told_once(parts, loss, expected, path):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        lazy(*parts).stb.save(path)
    assert [str(w.message) for w in said] == [f"a.parquet cannot hold it all: {loss}."]
    assert stb.read(path)["x"].dropna().tolist() == expected


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([[LONG], [0.5]], "'x' has ids of over 15 digits in one partition"),
        (
            [np.uint64([2**63]), [-1]],
            "'x' has uint64 in one partition, which the int64",
        ),
        ([[1], pd.DataFrame({"y": [1]})], "A partition has the columns 'y', but"),
        (
            [[1], pd.DataFrame({"x": [1]}, [[1], [2]])],
            "differ in their columns or index",
        ),
    ],
)
def test_partitions_that_nothing_unites_are_refused(parts, message, path):
    with pytest.raises(stb.StbError, match=message):
        lazy(*parts).stb.save(path)
    assert os.listdir(path.parent) == []


@pytest.mark.parametrize("name", ["a.dta", "a.parquet.gz", "a"])
def test_other_formats_are_refused(name, tmp_path):
    with pytest.raises(
        stb.StbError, match=f"{name}: a Dask frame can be saved only as"
    ):
        lazy([1]).stb.save(tmp_path / name)
    with pytest.raises(stb.StbError, match="a Dask frame can be saved only as"):
        stb.data.export(lazy([1]), tmp_path / name)


def test_a_folder_is_replaced_only_on_request(path):
    lazy([1], [2], [3]).stb.save(path)
    earlier = dd.read_parquet(path)
    with pytest.raises(stb.StbError, match="exists already") as refusal:
        lazy([4]).stb.save(path)
    assert refusal.value.code == 602
    lazy([4], [5], [6]).stb.save(path, replace=True)
    assert stb.read(path)["x"].tolist() == [4, 5, 6]
    assert_only(path)
    with pytest.raises(FileNotFoundError):
        earlier.compute()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_what_is_replaced_passes_on_its_permissions(path):
    path.touch()
    path.chmod(0o640)
    for _ in ("a file", "a folder"):
        lazy([1]).stb.save(path, replace=True)
        assert path.stat().st_mode & 0o777 == 0o750
        assert_only(path)


def test_a_folder_with_anything_else_is_never_replaced(path):
    lazy([1]).stb.save(path)
    (path / "mine.parquet").write_text("kept")
    with pytest.raises(
        stb.StbError, match=r"holds 'mine\.parquet', which save did not"
    ):
        lazy([2]).stb.save(path, replace=True)
    assert len(os.listdir(path)) == 2


def test_a_frame_is_not_saved_over_its_source(path):
    lazy([1], [2]).stb.save(path)
    for source in (path, list(map(str, path.iterdir()))):
        with pytest.raises(stb.StbError, match="cannot be saved over it"):
            (dd.read_parquet(source) * 2).stb.save(path, replace=True)
    dd.read_parquet(path).stb.save(path.with_name("a.parquet.parquet"))


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        (ZeroDivisionError("oops"), stb.StbError, r"Cannot write a\.parquet: oops"),
        (OSError(errno.ENOSPC, "No space left"), stb.StbError, "No space left"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failed_save_leaves_the_old_folder(fault, raised, message, path):
    def fail_at_three(part):
        if part["x"].iloc[0] == 3:
            raise fault
        return part

    lazy([1]).stb.save(path)
    frame = lazy([2], [3], [4])
    with pytest.raises(raised, match=message):
        frame.map_partitions(fail_at_three, meta=frame._meta).stb.save(path, True)
    assert stb.read(path)["x"].tolist() == [1]
    assert_only(path)


def test_the_old_folder_returns_if_the_new_one_cannot_move(path, monkeypatch):
    def rename(source, target):
        if Path(target).name == path.name and not source.name.endswith("-old"):
            raise OSError(errno.EACCES, "Permission denied")
        os.rename(source, target)
        return Path(target)

    lazy([1]).stb.save(path)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(stb.StbError, match=r"Cannot write .*: Permission denied"):
        lazy([2]).stb.save(path, replace=True)
    assert stb.read(path)["x"].tolist() == [1]
    assert_only(path)


def test_a_folder_of_another_program_is_read_in_the_order_of_its_numbers(path):
    path.mkdir()
    (path / "_SUCCESS").touch()
    with pytest.raises(stb.StbError, match="holds no Parquet files"):
        stb.read(path)
    for number in (100, 2, 10):
        pd.DataFrame({"x": [number]}).to_parquet(path / f"part.{number}.parquet")
    assert stb.read(path)["x"].to_dict() == {0: 2, 1: 10, 2: 100}
    (path / "year=2020").mkdir()
    with pytest.raises(stb.StbError, match="only Parquet files, but has 'year=2020'"):
        stb.read(path)


@pytest.mark.parametrize(
    ("change", "what"),
    [
        (lambda frame: frame.astype({"month": float}), "columns or types"),
        (
            lambda frame: frame.stb.format("x", "%4.1f"),
            "labels",
        ),
    ],
)
def test_files_that_are_not_of_one_table_are_refused(survey, change, what, path):
    path.mkdir()
    stb.save(survey, path / "1.parquet")
    stb.save(change(survey), path / "2.parquet")
    with pytest.raises(stb.StbError, match=rf"2\.parquet has other {what} than 1\."):
        stb.read(path)


def test_the_limit_is_on_all_parts_together(path, monkeypatch):
    lazy(np.zeros(40_000), np.zeros(40_000)).stb.save(path)
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    with pytest.raises(stb.StbError, match="would take more than 1 MB"):
        stb.read(path)
