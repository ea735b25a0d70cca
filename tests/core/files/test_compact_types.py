"""The compact option of stb.read, and what commands make of its small types."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pandas_stb as stb
from references.files import columns_of

# Each column's values, and its types by default and with the option.
COLUMNS = {
    "small": ([100, -127, 90], "int64", "int8"),
    "small_gaps": ([100, None, -127], "float64", "float32"),
    "medium": ([32_740, -32_767, 1], "int64", "int16"),
    "medium_gaps": ([32_740, None, 32_739], "float64", "float32"),
    "large": ([2_147_483_620, 2_000_000_000, 1], "int64", "int32"),
    "large_gaps": ([2**24 + 1, None, 1], "float64", "float64"),
    "share": ([0.1, 2.0, None], "float64", "float64"),
}
VALUES = {name: values for name, (values, _, _) in COLUMNS.items()}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Write the columns in Stata's types. The gap of small_gaps is .b."""
    path = tmp_path_factory.mktemp("compact") / "a.dta"
    types = ["Int8", "Int8", "Int16", "Int16", "Int32", "Int32", "float64"]
    frame = pd.DataFrame(VALUES).astype(dict(zip(VALUES, types, strict=True)))
    frame.to_stata(path, version=118, write_index=False)
    second_row = np.int8([-127, 101]).tobytes()
    assert path.read_bytes().count(second_row) == 1
    path.write_bytes(path.read_bytes().replace(second_row, second_row[:1] + b"\x67"))
    return path


@pytest.fixture
def compact(path):
    return stb.read(path, compact=True)


def test_the_types_of_a_dta(path, compact):
    assert stb.read(path).dtypes.to_list() == [wide for _, wide, _ in COLUMNS.values()]
    assert compact.dtypes.to_list() == [small for _, _, small in COLUMNS.values()]
    assert columns_of(compact) == columns_of(stb.read(path)) == VALUES


@pytest.mark.parametrize("suffix", [".dta", ".sav", ".parquet", ".csv"])
def test_saving_again_changes_no_value_or_type(compact, tmp_path, suffix):
    if suffix == ".csv":
        compact = compact.stb.replace("small_gaps", ".", where="small == -127")
    compact.attrs = {}
    compact.stb.save(tmp_path / f"a{suffix}")
    again = stb.read(tmp_path / f"a{suffix}", compact=True, extended=True)
    assert columns_of(again[list(VALUES)]) == VALUES
    assert again.dtypes[list(VALUES)].to_list() == compact.dtypes.to_list()
    if suffix in (".dta", ".parquet"):
        assert again["small_gaps_missing"][1] == ".b"


@pytest.mark.parametrize(
    ("expression", "first"),
    [
        ("small * small", 10_000),
        ("large + large", 4_294_967_240),
        ("medium_gaps * medium_gaps + 1", 1_071_907_601),
        ("small_gaps / 3", 100 / 3),
    ],
)
def test_expressions_neither_overflow_nor_round(compact, expression, first):
    assert float(compact.stb.generate("y", expression)["y"][0]) == first


@pytest.mark.parametrize("name", ["small", "small_gaps"])
@pytest.mark.parametrize("value", [2**24 + 1, 0.1])
def test_a_column_widens_for_a_new_value(compact, name, value):
    assert float(compact.stb.replace(name, str(value))[name][0]) == value
    assert float(compact.stb.recode(name, {100: value})[name][0]) == value
    longer = compact.stb.append(pd.DataFrame({name: [value]}))
    assert float(longer[name].iloc[-1]) == value


def test_sums_and_weights_do_not_overflow(compact):
    positive = compact.iloc[[0, 2]]
    totals = positive.stb.collapse("(sum) small large", fweight="small")
    assert totals.iloc[0].to_list() == [100**2 + 90**2, 214_748_362_090]
    summed = compact.stb.egen("total", "rowtotal", "small small_gaps medium")
    assert summed["total"][0] == 32_940


@pytest.mark.parametrize(
    ("cells", "dtype"),
    [
        ("127 -127", "int8"),
        ("128 0", "int16"),
        ("-128 0", "int16"),
        ("1.0 32768", "int32"),
        ("2147483648 0", "int64"),
        ("1 .", "float32"),
        ("32768 .", "float64"),
        ("0.5 1", "float64"),
    ],
)
def test_text_gets_the_smallest_type(tmp_path, cells, dtype):
    rows = [f"{cell},word" for cell in cells.split()]
    (tmp_path / "a.csv").write_text("\n".join(["x,s", *rows]))
    frame = stb.read(tmp_path / "a.csv", compact=True)
    assert frame["x"].dtype == dtype
    assert columns_of(frame) == columns_of(stb.read(tmp_path / "a.csv"))


def test_small_integers_with_gaps_in_parquet(tmp_path):
    table = pa.Table.from_pandas(
        pd.DataFrame({"nullable": pd.array([1, None], "Int8")})
    )
    for name in ("int16", "int32"):
        table = table.append_column(name, pa.array([1, None], name))
    pq.write_table(table, tmp_path / "a.parquet")
    types = stb.read(tmp_path / "a.parquet", compact=True).dtypes
    assert types.to_list() == ["Int8", "float32", "float64"]


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_small_types_count_at_their_size(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"a{suffix}"
    answers = np.ones(300_000, "int8")
    first_is_missing = np.arange(len(answers)) == 0
    monkeypatch.setenv("STB_READ_LIMIT", "1")

    def write(gaps):
        if suffix == ".dta":
            frame = pd.DataFrame({"x": pd.arrays.IntegerArray(answers, gaps)})
            frame.to_stata(path, write_index=False)
        else:
            pq.write_table(pa.table({"x": pa.array(answers, mask=gaps)}), path)

    write(np.zeros(len(answers), bool))
    assert stb.read(path, compact=True)["x"].nbytes == 300_000
    if suffix == ".dta":  # whose bytes are widened by default
        with pytest.raises(stb.StbError, match="Its table, of 300,000 rows"):
            stb.read(path)
    write(first_is_missing)  # which makes it 1.2 MB
    with pytest.raises(stb.StbError, match="Its table, of 300,000 rows"):
        stb.read(path, compact=True)


def test_compact_is_true_or_false(path):
    with pytest.raises(stb.StbError, match="compact"):
        stb.read(path, compact="yes")


@pytest.mark.parametrize("other", [0.5, "a"], ids=["numbers", "text"])
def test_gaps_that_widen_a_column_count_with_the_others(tmp_path, monkeypatch, other):
    answers = pd.array([None, *[1] * 999], "Int8")  # 4 bytes each, and 8 for the other
    frame = pd.DataFrame({"x": answers, "other": other})
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    monkeypatch.setenv("STB_READ_LIMIT", "0.011")
    with pytest.raises(stb.StbError, match="Its table, of 1,000 rows"):
        stb.read(tmp_path / "a.dta", compact=True)


def test_dates_count_at_their_size_in_memory(tmp_path, monkeypatch):
    days = pd.DataFrame({"day": np.ones(1000, "float32")})  # 8 bytes each as dates
    days.to_stata(tmp_path / "a.dta", write_index=False)
    stored = (tmp_path / "a.dta").read_bytes()
    (tmp_path / "a.dta").write_bytes(stored.replace(b"%9.0g", b"%td\0\0"))
    monkeypatch.setenv("STB_READ_LIMIT", "0.006")
    with pytest.raises(stb.StbError, match="Its table, of 1,000 rows"):
        stb.read(tmp_path / "a.dta")
