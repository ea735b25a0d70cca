"""A long file goes through pandas' parser, and must read as it would by hand."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._files.text import decoding as _decoding
from pandas_stb._files.text import parsing as _parsing
from pandas_stb._files.text import reader as _delimited
from support import garbled, warnings_of

KINDS = [
    ["1", "22", "-3", "0"],
    ["1.5", "0.25", "", "-3e-2", "0.1234567890123456789"],
    ["1,5", "0,25", "", "12,125"],
    ["1.234", "12", "5.678"],
    ["low", "high", "NA", "a b", "Köln", 'say "hi"', "x\ny", "a,b;c"],
    ["007", "012", "345"],
    ["TRUE", "false"],
    ["DE", "NA", "FR"],
    ["2020-01-31", "2021-12-01"],
    ["9007199254740993", "12"],
    ["5%", "4.5%"],
    [""],
]
SURPRISES = [
    *("007", " 08", "9007199254740993", "1234567890123456789", "-1234567890123456789"),
    *(
        "<5",
        "n/a",
        "None",
        ".a",
        "-",
        " ",
        "",
        "inf",
        "Infinity",
        "true",
        "1,234",
        "1.5",
    ),
    *("0,5", "\u22123", "1 000", "$4", "-99", "-99.0", "NA", " NA ", "0x1F", "1e", "+"),
    *("\xa0", "e\u0301", "1_0", "\ufeffa", "1d3", "+5", "5.", "\t7", "NaN", "word"),
]
LINES = [
    "",
    "{s}" * 2,
    "1",
    "a{s}b{s}c",
    "1{s}2{s}3{s}4",
    '1{s}"{s}x',
    '1{s}5"{s}"a" b',
    "Note: x",
]


def outcome(path, options):
    with warnings_of() as said:
        try:
            frame = stb.read(path, **options)
        except stb.StbError as error:
            assert error.__cause__ is None  # noqa: PT017, or it was not foreseen
            return None, str(error)
    return frame, sorted(said)


def assert_same_both_ways(monkeypatch, path, **options):
    monkeypatch.setattr(_delimited, "HEAD", 10**6)
    by_hand = outcome(path, options)
    monkeypatch.setattr(_delimited, "HEAD", 210)
    monkeypatch.setattr(_decoding, "WINDOW", 3000)
    monkeypatch.setattr(_parsing, "_LEAST_PIECE", 1)
    monkeypatch.setattr(_parsing, "_PER_COLUMN", 1)
    in_bulk = outcome(path, options)
    assert in_bulk[1] == by_hand[1]
    if by_hand[0] is not None:
        pd.testing.assert_frame_equal(in_bulk[0], by_hand[0], check_exact=True)
        assert in_bulk[0].attrs == by_hand[0].attrs


def messy(seed, rows=1500):
    random = np.random.default_rng(seed)
    sep = random.choice(list(",,;\t| "))
    cells = np.array(
        [random.choice(KINDS[k], rows) for k in random.integers(len(KINDS), size=3)],
        object,
    ).T
    for _ in range(random.integers(3)):
        row = random.choice([-1, random.integers(rows)])
        cells[row, random.integers(3)] = random.choice(SURPRISES)
    quoting = (
        csv.QUOTE_ALL if sep == " " or random.random() < 0.2 else csv.QUOTE_MINIMAL
    )
    lines = []
    for row in [list("abc"), *cells]:
        csv.writer(out := io.StringIO(), delimiter=sep, quoting=quoting).writerow(row)
        lines.append(out.getvalue()[:-2])
    for _ in range(random.choice(3, p=[0.6, 0.3, 0.1])):
        row = random.choice([len(lines), random.integers(250, rows)])
        lines.insert(row, random.choice(LINES).format(s=sep))
    options = [
        {},
        {},
        {"all_rows": True},
        {"missing": ["-99", "word"]},
        {"text": ["b"]},
        {"footer": 2},
        {"decimal": ","},
    ]
    return random.choice(["\n", "\r\n"]).join(lines), random.choice(options)


@pytest.mark.parametrize("seed", range(150))
def test_surprises_anywhere(tmp_path, monkeypatch, seed):
    text, options = messy(seed)
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert_same_both_ways(monkeypatch, tmp_path / "a.csv", **options)


def test_a_long_row_does_not_make_up_for_a_short_one(tmp_path):
    rows = "1,2\n" * 5000
    (tmp_path / "a.csv").write_text(f"a,b\n{rows}3\n4,5,6\n{rows}")
    with pytest.raises(stb.StbError, match="Line 5002 has 1 field"):
        stb.read(tmp_path / "a.csv")


def test_floats_are_the_nearest_and_a_late_accent_is_found(tmp_path):
    random = np.random.default_rng(0)
    x = random.normal(size=50_000) * 10.0 ** random.integers(-300, 12, 50_000)
    frame = pd.DataFrame({"x": x, "g": ["a"] * 49_999 + ["é"]})
    frame.to_csv(tmp_path / "a.csv", index=False, encoding="cp1252")
    with pytest.warns(stb.StbWarning, match="line 50001 should not hold 'é'"):
        found = stb.read(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(found, frame, check_exact=True)


def test_only_foreseen_errors_come_out(tmp_path):
    pieces = [
        *',,;\t |""\n\n\n\r',
        *SURPRISES,
        "a",
        "1",
        "2000",
        "sep=",
        "\0",
        "Total",
        "(",
        "%",
    ]
    options = [
        {},
        {},
        {"header": 0},
        {"header": [1, 2]},
        {"footer": 1},
        {"sep": " "},
        {"quotes": False},
    ]
    read = 0
    for i, text in enumerate(garbled(pieces, 700, 0, longest=25)):
        (tmp_path / "a.csv").write_bytes(text.encode() * (1 if i % 25 else 400))
        read += outcome(tmp_path / "a.csv", options[i % 7])[0] is not None
    assert read > 140
