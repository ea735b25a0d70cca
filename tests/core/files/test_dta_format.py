"""What we write as .dta, taken apart by the rules of Stata's `help dta`."""

import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pandas_stb as stb
from support import warnings_of

SECTIONS = [
    *("stata_dta", "map", "variable_types", "varnames", "sortlist", "formats"),
    *("value_label_names", "variable_labels", "characteristics", "data", "strls"),
    *("value_labels", "/stata_dta"),
]
STRL, DOUBLE, FLOAT, LONG, INT, BYTE = 32768, *range(65526, 65531)


@pytest.fixture
def parts(tmp_path):
    """Save a frame, and return the content of each section that the map points to."""

    def parts(columns, **attrs):
        frame = pd.DataFrame(columns)
        frame.attrs = attrs
        frame.stb.save(tmp_path / "a.dta")
        data = (tmp_path / "a.dta").read_bytes()
        places = struct.unpack_from("<14Q", data, data.index(b"<map>") + 5)
        assert places[-1] == len(data)
        sections = {}
        for name, start, end in zip(SECTIONS, places, places[1:], strict=False):
            assert data[start:].startswith(f"<{name}>".encode())
            sections[name] = data[start + len(name) + 2 : end - len(name) - 3]
        return sections

    return parts


def texts(section, width):
    fields = [section[i : i + width] for i in range(0, len(section), width)]
    return [field[: field.index(b"\0")].decode() for field in fields]


def test_each_column_has_its_fields(parts):
    sections = parts({"a": [1, 2, 3], "b": [0.5] * 3})
    sizes = [len(sections[name]) for name in SECTIONS[2:10]]
    assert sizes == [2 * 2, 2 * 129, 3 * 2, 2 * 57, 2 * 129, 2 * 321, 0, 3 * (1 + 8)]


@pytest.mark.parametrize(
    ("value", "code"),
    [
        *[(-127, BYTE), (100, BYTE), (-128, INT), (101, INT)],
        *[(-32767, INT), (32740, INT), (-32768, LONG), (32741, LONG)],
        *[(-2147483647, LONG), (2147483620, LONG)],
        *[(-2147483648, DOUBLE), (2147483621, DOUBLE)],
        *[(np.float32(1.7e38), FLOAT), (np.float32(1.71e38), DOUBLE)],
        *[(8.98e307, DOUBLE), (-1.79e308, DOUBLE)],
        *[("é" * 1022 + "a", 2045), ("é" * 1023, STRL)],
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_type_leaves_room_for_its_missing_codes(parts, tmp_path, value, code):
    assert parts({"x": np.array([value])})["variable_types"] == struct.pack("<H", code)
    assert pyreadstat.read_dta(tmp_path / "a.dta")[0]["x"][0] == value


def test_a_double_among_the_missing_codes_is_told(parts):
    with pytest.warns(stb.StbWarning, match="above 8.9e307"):
        assert parts({"x": [2.0**1023 * 1.5]})["data"] == struct.pack("<Q", 0x7FE << 52)


def test_long_texts_come_in_the_order_of_their_first_cells(parts):
    long = "a" * 3000
    sections = parts({"p": [long, "b", long, None], "q": [None, long, "c", "d"]})
    cells = struct.unpack("<8Q", sections["data"])
    links = [(cell & 0xFFFF, cell >> 16) for cell in cells]
    assert links == [(1, 1), (0, 0), (1, 2), (2, 2), (1, 1), (2, 3), (0, 0), (2, 4)]
    defined = [(1, 1, long), (1, 2, "b"), (2, 2, long), (2, 3, "c"), (2, 4, "d")]
    assert sections["strls"] == b"".join(
        b"GSO" + struct.pack("<IQBI", v, o, 130, len(text) + 1) + f"{text}\0".encode()
        for v, o, text in defined
    )


def test_a_table_of_labels_ascends(parts):
    table = struct.pack("<6i", 2, 7, 0, 4, -1, 2) + b"yes\0no\0"
    entry = struct.pack("<I", len(table)) + b"x".ljust(129 + 3, b"\0") + table
    sections = parts({"x": [2]}, value_labels={"x": {2: "no", -1: "yes"}})
    assert sections["value_labels"] == b"<lbl>" + entry + b"</lbl>"


def test_a_table_holds_65536_labels(parts):
    with pytest.warns(stb.StbWarning, match="beyond 65,536"):
        sections = parts(
            {"x": [2]}, value_labels={"x": dict.fromkeys(range(65537), "a")}
        )
    assert struct.unpack_from("<i", sections["value_labels"], 5 + 4 + 132) == (65536,)


def test_two_sets_of_labels_never_share_a_name(parts):
    with pytest.warns(stb.StbWarning, match="'b' differ from the set 's'"):
        sections = parts(
            {"b_2": [1], "a": [1], "b": [1]},
            value_labels={"b_2": {1: "p"}, "a": {1: "q"}, "b": {1: "r"}},
            label_names={"a": "s", "b": "s"},
        )
    assert texts(sections["value_label_names"], 129) == ["b_2", "s", "b_3"]


def test_names_and_labels_of_four_byte_letters_fit(parts):
    name = "\U00020000" * 33
    with pytest.warns(stb.StbWarning, match="cut to 80"):
        sections = parts({name: [1]}, variable_labels={name: name * 3})
    assert texts(sections["varnames"], 129) == [name[:32]]
    assert texts(sections["variable_labels"], 321) == [name[0] * 80]


def test_a_null_in_a_label_is_told(parts):
    with pytest.warns(stb.StbWarning, match="labels of 'x' were cut"):
        parts({"x": [1]}, variable_labels={"x": "a\0b"})


@pytest.mark.parametrize(
    ("given", "written"),
    [
        *[
            ("%-12.2fc", "%-12.2fc"),
            ("%9,2f", "%9,2f"),
            ("%21x", "%21x"),
            ("%tq", "%tq"),
        ],
        *[("COMMA10.2", "%10.2fc"), ("COMMA10.", "%10.0fc"), ("6.1", "%6.1f")],
        *[("%.2f", None), ("%2.2f", None), ("%9.2q", None), ("%td" + "_" * 54, None)],
    ],
)
def test_only_statas_formats_are_written(parts, given, written):
    with warnings_of() as said:
        sections = parts({"x": [0.5]}, formats={"x": given})
    assert texts(sections["formats"], 57) == [written or "%10.0g"]
    assert len(said) == (written is None)


def test_too_many_columns_are_refused(tmp_path):
    with pytest.raises(stb.StbError, match="up to 32,767 columns"):
        pd.DataFrame(np.zeros((1, 32768))).stb.save(tmp_path / "a.dta")


def test_notes_are_characteristics(parts, tmp_path):
    attrs = {"notes": ["Köln", "two"], "variable_notes": {"x": ["three"]}}
    section = parts({"x": [1]}, **attrs)["characteristics"]
    entry = b"x".ljust(129, b"\0") + b"note1".ljust(129, b"\0") + b"three\0"
    assert section.endswith(b"<ch>" + struct.pack("<I", 264) + entry + b"</ch>")
    assert stb.read(tmp_path / "a.dta").attrs.items() >= attrs.items()
