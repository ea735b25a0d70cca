"""The size limit, which counts a text each time that it is used."""

import gzip
import os
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from openpyxl.worksheet.cell_range import CellRange
from pyarrow import feather

import pandas_stb as stb

TEXT, ROWS = "x" * 2500, 1000  # which make 2.5 MB
FRAME = pd.DataFrame({"item": [TEXT] * ROWS})


def as_shared_strings(path, text=TEXT):
    """Write a workbook as Excel does, which keeps each text in one list."""
    pd.DataFrame({"item": [0] * ROWS}).stb.save(plain := path.with_name("plain.xlsx"))
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="strings.xml"/>'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("xl/strings.xml", f"<sst><si><t>{text}</t></si></sst>")
        for name in old.namelist():
            part = old.read(name).replace(b"><v>0", b' t="s"><v>0')
            if name == "xl/_rels/workbook.xml.rels":
                part = part.replace(b"</Relationships>", link + b"</Relationships>")
            new.writestr(name, part)


def as_prefixes(path):
    table = pa.Table.from_pandas(FRAME)
    pq.write_table(
        table, path, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"
    )


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.dta", FRAME.stb.save),
        ("a.parquet", FRAME.stb.save),
        ("a.parquet", as_prefixes),
        ("a.parquet", pd.DataFrame({"item": [[TEXT]] * ROWS}).to_parquet),
        ("a.xlsx", as_shared_strings),
        ("a.zsav", lambda path: pyreadstat.write_sav(FRAME, path, compress=True)),
    ],
)
def test_repeated_text_counts(tmp_path, monkeypatch, name, write):
    write(tmp_path / name)
    monkeypatch.setenv("STB_READ_LIMIT", "3")
    assert len(stb.read(tmp_path / name)) == ROWS
    monkeypatch.setenv("STB_READ_LIMIT", "2")
    with pytest.raises(stb.StbError, match="Its text would take more than 2 MB"):
        stb.read(tmp_path / name)


def test_categories_count_once(tmp_path, monkeypatch):
    FRAME.astype("category").stb.save(tmp_path / "a.parquet")
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    assert len(stb.read(tmp_path / "a.parquet")) == ROWS


def test_padding_does_not_count(tmp_path, monkeypatch):
    frame = pd.DataFrame({"item": [TEXT] + ["a"] * ROWS})
    pyreadstat.write_sav(frame, tmp_path / "a.zsav", compress=True)
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    assert len(stb.read(tmp_path / "a.zsav")) == ROWS + 1


def as_sheet(cells, merged=()):
    def write(path):
        book = openpyxl.Workbook()
        for place, value in cells.items():
            book.active[place] = value
        book.active.merged_cells.ranges.update(map(CellRange, merged))
        book.save(path)

    return write


ZEROS = pd.DataFrame(np.zeros((15_000, 10), "int8")).add_prefix("x")  # 1.2 MB
NAMES = {f"{letter}1": letter for letter in "ABCDEFGHIJ"}
TEN_ROWS = {f"A{row}": "p" for row in range(2, 12)}


@pytest.mark.parametrize(
    ("name", "write", "options", "part"),
    [
        ("a.dta", ZEROS.stb.save, {}, "Its table, of 15,000 rows or more and 10 col"),
        ("a.parquet", ZEROS.astype(float).stb.save, {}, "Its table, of 15,000 rows"),
        (
            "a.parquet",
            pd.DataFrame({"x": [np.zeros(150_000)]}).to_parquet,
            {},
            "Unpacked, it",
        ),
        ("a.feather", ZEROS.astype(float).stb.save, {}, "Unpacked, it"),
        (
            "a.gz",
            lambda path: path.write_bytes(gzip.compress(b"x\n" + b"y" * 1_010_000)),
            {},
            "Unpacked, it",
        ),
        ("a.xlsx", as_sheet({"A1": "x", "A30000": 4}), {}, "Its rows"),
        ("a.xlsx", as_sheet(NAMES | {"A5000": 4}), {"all_rows": True}, "Its table"),
        (
            "a.xlsx",
            as_sheet(NAMES | TEN_ROWS | {"B2": "y" * 12_000}, ["B2:J11"]),
            {"header": 1},
            "Its merged cells",
        ),
    ],
)
def test_a_small_file_of_a_large_table_is_refused(
    tmp_path, monkeypatch, name, write, options, part
):
    write(tmp_path / name)
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    with pytest.raises(stb.StbError, match=f"{part}.* would take more than 1 MB"):
        stb.read(tmp_path / name, **options)


def test_text_counts_by_its_bytes(tmp_path, monkeypatch):
    as_shared_strings(tmp_path / "a.xlsx", "東" * 500)
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    with pytest.raises(stb.StbError, match="Its text would take more than 1 MB"):
        stb.read(tmp_path / "a.xlsx")


MB = 1_000_000
MACHINE = {"/proc/meminfo": "MemTotal: 999999 kB\nMemAvailable: 8790 kB\n"}  # 9 MB
SYSTEMS = {
    "a machine": (MACHINE, 3),
    "no word of what is free": ({}, 4),
    "a container without a cap": (MACHINE | {"/sys/fs/cgroup/memory.max": "max"}, 3),
    "a container": (
        MACHINE
        | {
            "/sys/fs/cgroup/memory.max": f"{8 * MB}\n",
            "/sys/fs/cgroup/memory.stat": f"anon_thp 7\nanon {2 * MB}\n",
        },
        2,
    ),
    "an older container": (
        MACHINE
        | {
            "/sys/fs/cgroup/memory/memory.limit_in_bytes": f"{8 * MB}\n",
            "/sys/fs/cgroup/memory/memory.stat": f"total_rss {5 * MB}\n",
        },
        1,
    ),
}


@pytest.fixture
def read_on(tmp_path, monkeypatch):
    """Read 5 MB on a system that has these files, and 12 MB of memory."""

    def read_on(files):
        def read_text(path):
            if path.as_posix() not in files:
                raise FileNotFoundError(path)
            return files[path.as_posix()]

        (tmp_path / "a.csv").write_bytes(b"x" * 5 * MB)
        installed = {"SC_PHYS_PAGES": 3000, "SC_PAGE_SIZE": 4000}
        with monkeypatch.context() as patch:
            patch.delenv("STB_READ_LIMIT", raising=False)
            patch.setattr(Path, "read_text", read_text)
            patch.setattr(os, "sysconf", installed.get, raising=False)
            stb.read(tmp_path / "a.csv")

    return read_on


@pytest.mark.parametrize(("files", "megabytes"), SYSTEMS.values(), ids=SYSTEMS)
def test_the_limit_is_a_third_of_what_is_free(read_on, files, megabytes):
    with pytest.raises(stb.StbError, match=f"file would take more than {megabytes} MB"):
        read_on(files)


def test_the_rows_of_every_part_of_a_long_file_count(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("a,b\n" + "4,5\n" * 200_000)  # 3.2 MB as a table
    monkeypatch.setenv("STB_READ_LIMIT", "3")
    with pytest.raises(stb.StbError, match=r"Its table, of .* more than 3 MB"):
        stb.read(tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["a.parquet", "a.feather", "folder.parquet"])
@pytest.mark.parametrize(
    ("kind", "has_gap", "compact", "megabytes"),
    [
        ("int8", False, False, 0.1),
        ("int8", True, False, 0.8),
        ("int8", True, True, 0.4),
        ("float32", True, False, 0.4),
        ("bool", False, False, 0.1),
        ("bool", True, True, 0.8),
    ],
)
def test_arrow_counts_at_the_size_of_the_frame(
    tmp_path, monkeypatch, name, kind, has_gap, compact, megabytes
):
    gaps = (np.arange(100_000) == 0) & has_gap
    table = pa.table({"x": pa.array(np.ones(len(gaps), kind), mask=gaps)})
    path = tmp_path / name
    if name == "folder.parquet":
        path.mkdir()
        pq.write_table(table[:50_000], path / "1.parquet")
        pq.write_table(table[50_000:], path / "2.parquet")
    elif name == "a.parquet":
        pq.write_table(table, path, use_dictionary=False)
    else:
        feather.write_feather(table, path)
    monkeypatch.setenv("STB_READ_LIMIT", str(1.1 * megabytes))
    assert stb.read(path, compact=compact)["x"].nbytes == megabytes * MB
    monkeypatch.setenv("STB_READ_LIMIT", str(0.9 * megabytes))
    with pytest.raises(stb.StbError, match=f"more than {0.9 * megabytes:.2g} MB"):
        stb.read(path, compact=compact)


@pytest.mark.parametrize("stated", ["5MB", "abc", "-1", "0", "nan"])
def test_a_limit_must_be_a_positive_number(tmp_path, monkeypatch, stated):
    (tmp_path / "a.csv").write_text("x\n4\n")
    monkeypatch.setenv("STB_READ_LIMIT", stated)
    with pytest.raises(stb.StbError, match=f"number of megabytes.*got '{stated}'"):
        stb.read(tmp_path / "a.csv")
