"""The cells of .xlsx, .xls and .ods files, written by the rules of each format."""

import struct
import zipfile
from datetime import datetime, timedelta

import pytest

import pandas_stb as stb
from references.files import columns_of, rows_of

DAY = 43_890  # 29 February 2020, in Excel's days from 1900


def xlsx(path, rows, properties=""):
    """Write the least that makes a workbook, whose style 1 is that of a date."""
    link = '<Relationship Id="{0}" Type="x/{0}" Target="{1}"/>'.format
    parts = {
        "[Content_Types].xml": "",
        "_rels/.rels": link("officeDocument", "xl/book.xml"),
        "xl/_rels/book.xml.rels": link("worksheet", "/xl/one.xml")
        + link("styles", "styles.xml"),
        "xl/book.xml": f'{properties}<sheet name="one" id="worksheet"/>',
        "xl/styles.xml": '<cellXfs><xf/><xf numFmtId="14"/></cellXfs>',
        "xl/one.xml": rows,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, body in parts.items():
            archive.writestr(name, f'<part xmlns="urn:sheet">{body}</part>')
    return path


def xlsx_cell(path, cell, **options):
    path = xlsx(path / "a.xlsx", f"<row><c><v>7</v></c>{cell}</row>", **options)
    return columns_of(stb.read(path, header=0)).get("v2", [None])[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("<c><v>-2.5E-3</v></c>", -0.0025),
        ("<c><v>9007199254740993</v></c>", 2**53 + 1),
        ("<c><v>-9007199254740993</v></c>", -(2**53) - 1),
        ('<c t="b"><v>0</v></c>', False),
        ('<c t="b"><v>1</v></c>', True),
        (f'<c s="1"><v>{DAY}.25</v></c>', datetime(2020, 2, 29, 6)),
        ('<c t="d"><v>2020-02-29T06:00:00</v></c>', datetime(2020, 2, 29, 6)),
        ("<c><f>A1*2</f><v>14</v></c>", 14),
        ('<c t="str"><f>"p"</f><v>p</v></c>', "p"),
        ('<c t="str"><f>""</f><v></v></c>', None),
        ("<c><v/></c>", None),
        ('<c t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r></is></c>', "ab"),
        ('<c t="inlineStr"><is><t>東</t><rPh><t>ひがし</t></rPh></is></c>', "東"),
        ('<c t="inlineStr"><is><t>a_xD83D__xDE00_</t></is></c>', "a😀"),
        ("<extLst><v>3</v></extLst>", None),
    ],
)
def test_a_cell_of_xlsx(tmp_path, cell, value):
    assert xlsx_cell(tmp_path, cell) == value


def test_xlsx_may_count_days_from_1904(tmp_path):
    cell, properties = '<c s="1"><v>366</v></c>', '<workbookPr date1904="1"/>'
    assert xlsx_cell(tmp_path, cell, properties=properties) == datetime(1905, 1, 1)


def test_a_date_beyond_the_calendar_is_a_number(tmp_path):
    with pytest.warns(stb.StbWarning, match="outside the years 1 to 9999"):
        assert xlsx_cell(tmp_path, '<c s="1"><v>1e9</v></c>') == 10**9


def test_a_whole_number_beyond_64_bits_is_a_float(tmp_path):
    rows = "".join(f"<row><c><v>{value}</v></c></row>" for value in (4, 2**63))
    frame = stb.read(xlsx(tmp_path / "a.xlsx", rows), header=0)
    assert frame["v1"].tolist() == [4, 2.0**63]


def test_rows_and_cells_without_a_place_follow_those_before(tmp_path):
    rows = (
        '<row r="2"><c><v>4</v></c><c r="C2"><v>5</v></c><c><v>6</v></c></row>'
        "<row><c><v>7</v></c><c><v>8</v></c></row>"
    )
    frame = stb.read(xlsx(tmp_path / "a.xlsx", rows), header=0, cells="A2:D3")
    assert columns_of(frame) == {
        "v1": [4, 7],
        "v2": [None, 8],
        "v3": [5, None],
        "v4": [6, None],
    }


def record(code, layout="", *fields, text=b""):
    body = struct.pack(f"<{layout}", *fields) + text
    return struct.pack("<HH", code, len(body)) + body


# The styles of `xls`, each with the number of its format.
GENERAL, DATE, CLOCK, ELAPSED, THAI_ELAPSED = range(5)
FORMATS = (0, 14, 21, 164, 79)


def number(row, column, value, style=GENERAL):
    return record(0x203, "HHHd", row, column, style, value)


def word(row, column, text):
    return record(0x204, "HHHHB", row, column, 0, len(text), 0, text=text.encode())


def flag(row, column, value, is_error):
    return record(0x205, "HHHBB", row, column, 0, value, is_error)


def xls(path, *records, from_1904=False):
    """Write one sheet as a stream of BIFF8, whose rows and columns count from 0."""
    end = record(0x0A)
    start = [
        record(0x809, "HHHHII", 0x600, 0x05, 0, 0, 0, 0),
        record(0x22, "H", from_1904),
        record(0x41E, "HHB", 164, 6, 0, text=b"[h]:mm"),
        *(record(0xE0, "HH16x", 0, key) for key in FORMATS),
    ]
    place = len(b"".join(start)) + 15 + len(end)
    listed = record(0x85, "IBBBB", place, 0, 0, 3, 0, text=b"one")
    sheet = record(0x809, "HHHHII", 0x600, 0x10, 0, 0, 0, 0)
    path.write_bytes(b"".join([*start, listed, end, sheet, *records, end]))
    return path


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (number(0, 0, 2.5), 2.5),
        (word(0, 0, "low"), "low"),
        (flag(0, 0, 1, is_error=False), True),
        (number(0, 0, DAY + 0.25, DATE), datetime(2020, 2, 29, 6)),
        (number(0, 0, 1.5, DATE), datetime(1900, 1, 1, 12)),
        (number(0, 0, 0.75, CLOCK), "18:00:00"),
        (number(0, 0, 1.25, CLOCK), timedelta(hours=30)),
        (number(0, 0, -0.25, ELAPSED), timedelta(hours=-6)),
        (number(0, 0, 1.25, ELAPSED), timedelta(hours=30)),
        (number(0, 0, 1.25, THAI_ELAPSED), timedelta(hours=30)),
        (number(0, 0, -4, DATE), -4),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_a_cell_of_xls(tmp_path, cell, value):
    [[cell]] = rows_of(stb.read(xls(tmp_path / "a.xls", cell), header=0))
    assert (cell, isinstance(cell, bool)) == (value, isinstance(value, bool))


def test_xls_may_count_days_from_1904(tmp_path):
    path = xls(tmp_path / "a.xls", number(0, 0, 366, DATE), from_1904=True)
    assert rows_of(stb.read(path, header=0)) == [[datetime(1905, 1, 1)]]


def test_an_error_in_xls_is_missing_in_its_own_row(tmp_path):
    cells = [number(row, 0, 4 + row) for row in range(3)]
    cells += [number(0, 1, 8), flag(1, 1, 7, is_error=True)]
    with pytest.warns(stb.StbWarning, match="1 cell with an error"):
        frame = stb.read(xls(tmp_path / "a.xls", *cells), header=0, cells="A1:B2")
    assert rows_of(frame) == [[4, 8], [5, None]]


def test_merged_cells_of_xls(tmp_path):
    cells = [number(row, 3, 4 + row) for row in range(4)]
    cells += [word(0, 2, "top"), word(1, 0, "p"), record(0xE5, "5H", 1, 1, 2, 0, 1)]
    frame = stb.read(xls(tmp_path / "a.xls", *cells), header=0, merged="repeat")
    assert rows_of(frame) == [
        [None, None, "top", 4],
        ["p", "p", None, 5],
        ["p", "p", None, 6],
        [None, None, None, 7],
    ]


def ods(path, **sheets):
    """Write sheets of rows. The prefixes t, o, x, s and c stand for namespaces."""
    standard = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = (
        f'xmlns:t="{standard}:table:1.0" xmlns:o="{standard}:office:1.0" '
        f'xmlns:x="{standard}:text:1.0" '
        f'xmlns:s="{standard}:style:1.0" '
        'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    body = "".join(
        f'<s:style s:name="{name}"><s:text-properties s:text-position="{height}"/>'
        "</s:style>"
        for name, height in {"up": "super 58%", "down": "-33%", "level": "0%"}.items()
    )
    for name, rows in sheets.items():
        lines = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
        body += f'<t:table t:name="{name}">{lines}</t:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<o:body {spaces}>{body}</o:body>")
    return path


def cell(attributes="", text=None):
    content = "" if text is None else f"<x:p>{text}</x:p>"
    return f"<t:table-cell {attributes}>{content}</t:table-cell>"


def amount(value, more=""):
    return cell(f'o:value-type="float" o:value="{value}" {more}')


def ods_cell(folder, content):
    frame = stb.read(ods(folder / "a.ods", one=[amount(7) + content]), header=0)
    return columns_of(frame).get("v2", [None])[0]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (cell('o:value-type="percentage" o:value="0.25"', "25%"), 0.25),
        (cell('o:value-type="currency" o:value="-4.5"', "-4,50 €"), -4.5),
        (cell('o:value-type="boolean" o:boolean-value="true"'), True),
        (cell('o:value-type="boolean" o:boolean-value="false"'), False),
        (amount(0, 't:formula="of:=FALSE()"'), False),
        (amount(14, 't:formula="of:=[.A1]*2"'), 14),
        (cell('t:formula="of:=&quot;&quot;"', ""), None),
        (
            cell('o:value-type="time" o:time-value="P2DT3H4M5.5S"'),
            timedelta(days=2, hours=3, minutes=4, seconds=5.5),
        ),
        (cell('o:value-type="time" o:time-value="-PT90M"'), timedelta(minutes=-90)),
        (cell("", 'a<x:s x:c="3"/>b<x:tab/><x:span>c</x:span>d'), "a   b\tcd"),
        (cell("", '12<x:span x:style-name="up">1</x:span>'), "12¹"),
        (cell("", '1<x:span x:style-name="down">2</x:span>1'), "1₂1"),
        (cell("", '12<x:span x:style-name="level">1</x:span>'), 121),
        (cell("", "a<x:line-break/>b</x:p><x:p>c"), "a\nb\nc"),
    ],
    ids=lambda value: repr(value)[-25:],
)
def test_a_cell_of_ods(tmp_path, content, value):
    assert ods_cell(tmp_path, content) == value


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (cell('c:value-type="error"', "#DIV/0!"), "1 cell with an error"),
        (
            cell('o:value-type="date" o:date-value="32767-12-31"'),
            "as 32767-12-31 in row 1",
        ),
        (cell('t:formula="of:=[.A1]"'), "1 formula without a saved value"),
    ],
)
def test_a_cell_of_ods_without_a_value_is_told(tmp_path, content, warning):
    with pytest.warns(stb.StbWarning, match=warning):
        assert ods_cell(tmp_path, content) is None


@pytest.mark.parametrize(("sheet", "value"), [("one", 5), ("two", 8)])
def test_each_sheet_of_ods_counts_its_rows_from_one(tmp_path, sheet, value):
    path = ods(tmp_path / "a.ods", one=map(amount, [4, 5]), two=map(amount, [7, 8]))
    assert rows_of(stb.read(path, sheet=sheet, cells="A2", header=0)) == [[value]]


@pytest.mark.parametrize(
    ("down", "across", "expected"),
    [
        (2, 1, [["p", None], ["p", None], [None, "q"]]),
        (1, 2, [["p", "p"], [None, None], [None, "q"]]),
        (2, 2, [["p", "p"], ["p", "p"], [None, "q"]]),
    ],
)
def test_merged_cells_of_ods(tmp_path, down, across, expected):
    spans = f't:number-rows-spanned="{down}" t:number-columns-spanned="{across}"'
    rows = [cell(spans, "p") + cell(), cell() * 2, cell() + cell("", "q")]
    path = ods(tmp_path / "a.ods", one=[row + amount(7) for row in rows])
    assert rows_of(stb.read(path, header=0, merged="repeat")[["v1", "v2"]]) == expected


@pytest.mark.parametrize(("rows", "columns"), [(1, 16_000), (6, 9000)])
def test_repeated_cells_of_ods_count_towards_the_limit(
    tmp_path, monkeypatch, rows, columns
):
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    row = amount(7, f't:number-columns-repeated="{columns}"')
    path = ods(tmp_path / "a.ods", one=[row] * rows)
    with pytest.raises(stb.StbError, match="Its cells would take more than 1 MB"):
        stb.read(path)
