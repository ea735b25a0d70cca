"""Reading .dta: the bytes of missing values, sets of labels, and encodings."""

import struct

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from references.files import columns_of

# From Stata's `help dta`: the bytes of ., .a and .z in each storage type.
MISSING = {
    "int8": struct.pack("<3b", 101, 102, 127),
    "int16": struct.pack("<3h", 32741, 32742, 32767),
    "int32": struct.pack("<3i", 2147483621, 2147483622, 2147483647),
    "float32": struct.pack("<3I", 0x7F000000, 0x7F000800, 0x7F00D000),
    "float64": struct.pack("<3Q", 0x7FE0 << 48, 0x7FE001 << 40, 0x7FE01A << 40),
}


@pytest.fixture
def patched(tmp_path):
    """Write a frame by pandas, and put other bytes in the place of some."""

    def patched(frame, old, new, version=118, **options):
        frame.to_stata(path, version=version, write_index=False, **options)
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))
        return path

    path = tmp_path / "a.dta"
    return patched


@pytest.mark.parametrize("dtype", MISSING)
def test_the_kinds_of_missing_value_in_each_type(patched, dtype):
    values = np.array([7, 91, 92, 93], dtype)
    path = patched(pd.DataFrame({"x": values}), values[1:].tobytes(), MISSING[dtype])
    assert columns_of(stb.read(path, extended=True)) == {
        "x": [7, None, None, None],
        "x_missing": [None, ".", ".a", ".z"],
    }


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_kinds_are_saved_as_they_were(patched, tmp_path, dtype):
    values = np.array([7, 91, 92, 93], dtype)
    path = patched(pd.DataFrame({"x": values}), values[1:].tobytes(), MISSING[dtype])
    stb.read(path).stb.save(tmp_path / "b.dta")
    assert MISSING[dtype] in (tmp_path / "b.dta").read_bytes()


def test_the_kinds_have_no_column_unless_asked_for(patched):
    values = np.array([91, 92, 93], "int8")
    path = patched(pd.DataFrame({"x": values}), values.tobytes(), MISSING["int8"])
    assert list(stb.read(path)) == ["x"]


def test_extended_does_not_write_over_a_column(patched):
    values = np.array([91, 92, 93], "float64")
    frame = pd.DataFrame({"x": values[0], "x_missing": [4]})
    path = patched(frame, values[:1].tobytes(), MISSING["float64"][8:16])
    with pytest.raises(stb.StbError, match="would add 'x_missing', which exists"):
        stb.read(path, extended=True)


def test_a_set_of_labels_keeps_its_name(tmp_path):
    frame = pd.DataFrame({"p": [4], "q": [5], "r": [6]})
    labels = {name: {4: "four"} for name in "pqr"}
    frame.attrs = {"value_labels": labels, "label_names": {"p": "both", "q": "both"}}
    frame.stb.save(tmp_path / "a.dta")
    attrs = stb.read(tmp_path / "a.dta").attrs
    assert attrs["value_labels"] == labels
    assert attrs["label_names"] == {"p": "both", "q": "both", "r": "r"}


def test_a_set_of_labels_that_no_column_uses_is_kept(patched):
    start = b"<value_label_names>"
    labels = {"x": {4: "four"}}
    frame = pd.DataFrame({"x": [4]})
    path = patched(frame, start + b"x", start + b"\0", value_labels=labels)
    attrs = stb.read(path).attrs
    assert (attrs["value_labels"], attrs["label_sets"]) == ({}, labels)


@pytest.fixture
def with_text(patched):
    def with_text(data, version):
        frame = pd.DataFrame({"s": ["Q" * len(data), ""]})
        return patched(frame, b"Q" * len(data), data, version)

    return with_text


@pytest.mark.parametrize(
    ("data", "version", "encoding", "text"),
    [
        ("Köln".encode("cp1252"), 117, None, "Köln"),
        ("Köln".encode(), 117, None, "Köln"),
        ("Köln".encode(), 117, "cp1252", "KÃ¶ln"),
        ("Köln".encode(), 118, "cp1252", "Köln"),
        ("Омск".encode("cp1251"), 118, "cp1251", "Омск"),
    ],
)
def test_text_that_needs_no_warning(with_text, data, version, encoding, text):
    frame = stb.read(with_text(data, version), encoding=encoding)
    assert columns_of(frame) == {"s": [text, None]}


@pytest.mark.parametrize(
    ("data", "version", "text"),
    [
        ("Köln".encode("cp1252"), 118, "Köln"),
        ("Омск".encode("cp1251"), 117, "Îìñê"),
        ("Köln ü".encode("cp850"), 117, "K\x94ln \x81"),
    ],
)
def test_text_in_a_doubtful_code_page_is_told(with_text, data, version, text):
    with pytest.warns(stb.StbWarning, match="not UTF-8, such as") as said:
        assert stb.read(with_text(data, version))["s"][0] == text
    assert repr(text) in str(said[0].message)


def test_text_that_is_not_in_the_stated_encoding_is_refused(with_text):
    with pytest.raises(stb.StbError, match="is not ascii text"):
        stb.read(with_text(b"K\xf6ln", 117), encoding="ascii")


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_each_version_in_both_orders_of_bytes(tmp_path, version, byteorder):
    columns = {"n": [300, -7], "x": [0.25, 1e300], "s": ["ab", "c"]}
    pd.DataFrame(columns).to_stata(
        tmp_path / "a.dta", version=version, byteorder=byteorder, write_index=False
    )
    assert columns_of(stb.read(tmp_path / "a.dta")) == columns
