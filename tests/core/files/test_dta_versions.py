"""Reading each format of .dta, and refusing one that is damaged."""

import struct

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._files.stata import contents
from references.files import columns_of

MIXED = {
    "n": [1, 2, 1],
    "word": ["é", None, "ab"],
    "x": [0.5, None, 2.0],
    "phrase": ["more than eight", "more than eight", None],
    "k": [300, -7, 0],
    "essay": ["süß " * 20, None, "süß " * 20],
}


def write_mixed(path, version=118, byteorder="<"):
    frame = pd.DataFrame(MIXED).astype({"n": "int8", "k": "int16"})
    # pandas 2 writes a damaged file if long texts meet the other order of bytes.
    has_long_texts = version > 114 and (byteorder == "<" or pd.__version__ >= "3")
    frame.fillna({"word": "", "phrase": "", "essay": ""}).to_stata(
        path,
        version=version,
        byteorder=byteorder,
        write_index=False,
        data_label="Café",
        variable_labels={"k": "Größe"},
        value_labels={"n": {1: "thé", 2: "two"}},
        **({"convert_strl": ["essay"]} if has_long_texts else {}),
    )
    return path


@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_values_and_labels_in_each_version(tmp_path, version, byteorder):
    frame = stb.read(write_mixed(tmp_path / "a.dta", version, byteorder))
    assert list(columns_of(frame).items()) == list(MIXED.items())
    assert frame.attrs["formats"]["x"] == "%10.0g"
    assert frame.attrs["value_labels"] == {"n": {1: "thé", 2: "two"}}
    assert frame.attrs["variable_labels"] == {"k": "Größe"}
    assert frame.attrs["label"] == "Café"


@pytest.mark.parametrize("size", [1, 80])  # bytes: less than a row, and two rows
def test_rows_are_read_in_parts(tmp_path, monkeypatch, size):
    monkeypatch.setattr(contents, "_BYTES_AT_ONCE", size)
    assert columns_of(stb.read(write_mixed(tmp_path / "a.dta"))) == MIXED


def old_file(path, version, code, cells, labels=b""):
    """Write a column x of three rows, with the sizes of Stata's `help dta`."""
    title = 81 if version > 105 else 32
    name = 33 if version > 108 else 9
    end_of_fields = {102: 0, 104: 0, 105: 3, 108: 3}.get(version, 5)
    parts = [
        struct.pack("<4BH", version, 2, 1, 0, 1),
        struct.pack("<I" if version > 102 else "<H", 3),
        bytes(title + (18 if version > 104 else 0)),
        code + b"x".ljust(name, b"\0") + bytes(4),
        b"%9.2f".ljust(12 if version > 104 else 7, b"\0"),
        b"yn".ljust(name, b"\0") + bytes(title + end_of_fields),
        cells + labels,
    ]
    path.write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize(
    ("version", "code", "cells", "expected"),
    [
        (102, b"i", np.int16([-32768, 32766, 32767]), [-32768, 32766, None]),
        (104, b"\x81", np.bytes_([b"ab", b"", b"c"]), ["ab", None, "c"]),
        (105, b"d", np.array([1.5, 2.0**333, 0]), [1.5, None, 0]),
        (108, b"d", np.array([1.5, 2.0**333, 2.0**1023]), [1.5, 2.0**333, None]),
        (110, b"l", np.int32([5, 2**31 - 2, 2**31 - 1]), [5, 2**31 - 2, None]),
        (111, b"\xfb", np.int8([-128, 126, 127]), [-128, 126, None]),
        (113, b"\xfb", np.int8([-127, 100, 101]), [-127, 100, None]),
        (113, b"\xfb", np.int8([-128, 0, 1]), [None, 0, 1]),
        (113, b"\xfe", np.float32([-np.inf, np.inf, 1]), [None, None, 1]),
        (113, b"\x03", np.bytes_([b"a\0z", b"a", b"\0zz"]), ["a", "a", None]),
    ],
)
def test_a_file_from_before_stata_10(tmp_path, version, code, cells, expected):
    path = old_file(tmp_path / "a.dta", version, code, cells.tobytes())
    frame = stb.read(path, extended=True)
    assert columns_of(frame) == {"x": expected}
    assert frame.attrs["formats"] == {"x": "%9.2f"}


@pytest.mark.parametrize(
    ("version", "labels"),
    [
        (105, struct.pack("<H10s2h8s8s", 2, b"yn", -1, 1, b"no", b"yes")),
        (108, struct.pack("<I12s6i7s", 31, b"yn", 2, 7, 4, 0, -1, 1, b"yes\0no")),
    ],
)
def test_the_oldest_value_labels(tmp_path, version, labels):
    path = old_file(tmp_path / "a.dta", version, b"b", bytes(3), labels)
    assert stb.read(path).attrs["value_labels"] == {"x": {-1: "no", 1: "yes"}}


@pytest.mark.parametrize("mark", [b"<varnames>", b"<data>", b"GSO", b"<lbl>", b"two"])
@pytest.mark.parametrize("columns", [None, "n"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, mark, columns):
    path = write_mixed(tmp_path / "a.dta")
    path.write_bytes(path.read_bytes().partition(mark)[0])
    with pytest.raises(stb.StbError, match=r"a\.dta .* it is cut short or damaged"):
        stb.read(path, columns=columns)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b">118<", b">120<", "its format, 120, is not one that is read"),
        (b"types>\xfa\xff", b"types>\xf0\xff", "the unknown type 65520"),
        (b"word\0", b"n\0\0\0\0", "More than one of its columns is named 'n'"),
        (b"GSO\x06", b"GSO\x07", "damaged"),
        (b"<lbl>", b"<xyz>", "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, message):
    path = write_mixed(tmp_path / "a.dta")
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(stb.StbError, match=message):
        stb.read(path)


def test_format_119_with_the_links_of_118_as_haven_writes_it(tmp_path):
    texts = ["y" * 3000, *(f"text {row}" for row in range(2, 300))]
    path = tmp_path / "a.dta"
    pd.DataFrame({"essay": texts}).to_stata(path, version=119, write_index=False)

    def links(column_bits):
        rows = range(1, len(texts) + 1)
        return b"".join(struct.pack("<Q", row << column_bits | 1) for row in rows)

    head, tail = path.read_bytes().split(links(24))
    path.write_bytes(head + links(16) + tail)
    assert columns_of(stb.read(path)) == {"essay": texts}
    path.write_bytes(head + links(20) + tail)
    with pytest.raises(stb.StbError, match="damaged"):
        stb.read(path)
