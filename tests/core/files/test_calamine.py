"""What calamine reads of an .xlsx, and that nothing which it hides is lost."""

import sys
import zipfile
from datetime import datetime, time, timedelta

import pandas as pd
import pytest

import pandas_stb as stb
from pandas_stb._files.memory import Limit
from pandas_stb._files.sheets import calamine, xlsx
from references.files import columns_of
from support import warnings_of

STRINGS = "<si><t>low</t></si><si/><si><t>e\u0301_x000D_&amp;</t></si>"
NAME = '<c r="A1" t="inlineStr"><is><t>x</t></is></c>'
needs_calamine = pytest.mark.skipif(
    not calamine.is_installed(), reason="python-calamine is not installed"
)


@pytest.fixture
def workbook(tmp_path):
    """Write a sheet's rows. Styles 1 to 3 show a date, a duration and a number."""

    def workbook(rows, strings=STRINGS, from_1904=0, head="", first_format=0):
        link = '<Relationship Id="{0}" Type="x/{0}" Target="{1}"/>'.format
        links = [link(kind, kind) for kind in ("worksheet", "styles", "sharedStrings")]
        formats = "".join(
            f'<xf numFmtId="{key}"/>' for key in (first_format, 72, 79, 2)
        )
        parts = {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": f"<all>{link('officeDocument', 'xl/book.xml')}</all>",
            "xl/_rels/book.xml.rels": f"<all>{''.join(links)}</all>",
            "xl/book.xml": f'<workbook><workbookPr date1904="{from_1904}"/>'
            '<sheet name="one" id="worksheet"/></workbook>',
            "xl/styles": f"<cellXfs>{formats}</cellXfs>",
            "xl/sharedStrings": f"<sst>{strings}</sst>",
            "xl/worksheet": f"{head}<sheet><sheetData>{rows}</sheetData></sheet>",
        }
        with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, xml)
        return tmp_path / "a.xlsx"

    return workbook


@pytest.fixture
def not_by_calamine(monkeypatch):
    """Collect the places of the cells whose values calamine did not read."""
    places = []
    put = xlsx._Package._put

    def recording(self, sheet, row, column, cell):
        places.append(cell.get("r"))
        put(self, sheet, row, column, cell)

    monkeypatch.setattr(xlsx._Package, "_put", recording)
    return places


def below_a_name(cell):
    """Return two rows: a name, and a cell of which the XML after its place is given."""
    return f'<row r="1">{NAME}</row>\n<row r="2" spans="1:1"><c r="A2"{cell}</c></row>'


def cells_in(path):
    with xlsx.open_xlsx(path, Limit()) as book:
        return book["one"]().rows


def second_cell(path):
    return cells_in(path).get(2, {}).get(0)


@needs_calamine
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("><v>-2.5E-3</v>", -0.0025),
        (' s="3" t="n"><v>999999999999999</v>', 10**15 - 1),
        ("><v>1.2345678901234499E+17</v>", 123456789012345000),
        ("><v>-1E+19</v>", -1e19),
        ('><f t="shared" si="0"/><v>14.0</v>', 14),
        (' t="b"><f>A1&gt;2</f><v>1</v>', True),
        (' s="1"><v>43890</v>', datetime(2020, 2, 29)),
        (' s="1"><v>43890.25</v>', datetime(2020, 2, 29, 6)),
        (' s="1"><v>0.75</v>', time(18)),
        (' s="2"><v>1000.5</v>', timedelta(hours=24012)),
        (' t="s"><v>0</v>', "low"),
        (' t="s"><v>1</v>', None),
        (' t="s"><v>2</v>', "\xe9\r&"),
        (' t="inlineStr"><is><t xml:space="preserve"> a </t></is>', " a "),
        (' t="inlineStr"><is><t>\xa0</t></is>', None),
        (' t="inlineStr">', None),
        (' t="str"><f>""</f><v></v>', None),
    ],
)
def test_calamine_reads_a_plain_cell(workbook, not_by_calamine, cell, value):
    assert repr(second_cell(workbook(below_a_name(cell)))) == repr(value)
    assert not_by_calamine == []


@needs_calamine
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("><v>9007199254740993</v>", 2**53 + 1),
        ("><v>3</v><f>1+2</f>", 3),
        (' s="1"><v>-1</v>', datetime(1899, 12, 29)),
        (' s="1"><v>0.9999999999</v>', datetime(1900, 1, 1)),
        (' t="d"><v>2020-02-29T06:00:00Z</v>', datetime(2020, 2, 29, 6)),
        (' t="inlineStr"><is><r><t>a </t></r><r><t>b</t></r></is>', "a b"),
        (' t="inlineStr"><is><t> a</t></is>', " a"),
        (' t="inlineStr"><is><t>a </t></is>', "a "),
    ],
)
def test_a_cell_that_calamine_would_change(workbook, not_by_calamine, cell, value):
    assert second_cell(workbook(below_a_name(cell))) == value
    assert not_by_calamine == ["A2"]


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        (' t="e"><f>1/0</f><v>#DIV/0!</v>', "1 cell with an error"),
        ("><f>1+2</f>", "1 formula without"),
        ("><f>1+2</f><v></v>", "1 formula without"),
        (' t="str"><f>"a"</f>', "1 formula without"),
    ],
)
def test_a_cell_that_calamine_would_hide_is_told(workbook, cell, warning):
    with pytest.warns(stb.StbWarning, match=warning):
        assert columns_of(stb.read(workbook(below_a_name(cell)))) == {"x": [None]}


def test_plain_dates_may_count_from_1904(workbook):
    path = workbook(below_a_name(' s="1"><v>366</v>'), from_1904=1)
    assert second_cell(path) == datetime(1905, 1, 1)


def test_a_cell_without_a_style_may_be_a_date(workbook):
    path = workbook(below_a_name("><v>43890</v>"), first_format=14)
    assert second_cell(path) == datetime(2020, 2, 29)


@pytest.mark.parametrize(
    ("string", "text"),
    [
        ("<r><t>a </t></r><r><t>b</t></r>", "a b"),
        ("<r><t>a</t></r><r><t> b</t></r>", "a b"),
        ('<r><t xml:space="default">a </t></r><r><t>b</t></r>', "a b"),
        ('<x:r xmlns:x="urn:x"><x:t>a </x:t></x:r><r><t>b</t></r>', "a b"),
        (
            '<r><t>12</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>',
            "12¹",
        ),
        ("<t>a_xD83D_</t>", "a\ufffd"),
    ],
)
def test_shared_strings_that_calamine_would_change(workbook, string, text):
    path = workbook(below_a_name(' t="s"><v>0</v>'), f"<si>{string}</si>")
    assert second_cell(path) == text


def test_a_sheet_in_another_encoding(workbook):
    head = '<?xml version="1.0" encoding="ISO-8859-1"?>'
    path = workbook(below_a_name(' t="str"><v>\xe9</v>'), head=head)
    assert second_cell(path) == "\xc3\xa9"  # the two bytes that were written


def test_a_comment_holds_no_cells(workbook):
    rows = (
        below_a_name("><v>1</v>") + '<!-- <row r="3"><c r="A3"><v>2</v></c></row> -->'
    )
    assert cells_in(workbook(rows)) == {1: {0: "x"}, 2: {0: 1}}


@pytest.mark.parametrize(
    ("cell", "strings"),
    [
        ("><v>1-2</v>", STRINGS),
        (' t="s"><v>3</v>', STRINGS),
        (' t="s"><v>0</v>', "<s><t>a</t></si><si><t>b</t></si>"),
        (' t="str"><v>a\x01</v>', STRINGS),
    ],
)
def test_damage_is_refused(workbook, cell, strings):
    with pytest.raises(stb.StbError, match=r"cannot be read as \.xlsx"):
        stb.read(workbook(below_a_name(cell), strings))


@needs_calamine
def test_cells_beyond_the_table_are_kept_from_calamine(
    workbook, not_by_calamine, monkeypatch
):
    monkeypatch.setattr("pandas_stb._files.sheets.plain_cells._SAMPLED", 400)
    monkeypatch.setattr(calamine, "_LEAST_PIECE", 100)
    rows = [f'<row r="{i}"><c r="B{i}"><v>{i}</v></c></row>' for i in range(3, 121)]
    rows[60:60] = [
        '<row r="7"><c r="A7"><v>-1</v></c><c r="C7"><v>-2</v></c></row>',
        '<row r="200"><c r="B200"><v>-3</v></c></row>',
    ]
    expected = {i: {1: i} for i in range(3, 121)}
    expected |= {7: {0: -1, 1: 7, 2: -2}, 200: {1: -3}}
    assert cells_in(workbook("".join(rows))) == expected
    assert not_by_calamine == ["C7", "B200"]


def test_a_sheet_of_gaps_is_kept_from_calamine(workbook, not_by_calamine):
    rows = f'<row r="1">{NAME}</row><row r="900"><c r="Z900"><v>1</v></c></row>'
    assert cells_in(workbook(rows)) == {1: {0: "x"}, 900: {25: 1}}
    assert not_by_calamine == ["A1", "Z900"]


def test_a_long_shared_string_cannot_fill_the_memory(workbook, monkeypatch):
    rows = "".join(
        f'<row r="{i}"><c r="A{i}" t="s"><v>0</v></c></row>' for i in range(1, 100)
    )
    monkeypatch.setenv("STB_READ_LIMIT", "1")
    with pytest.raises(stb.StbError, match="Its text would take more than 1 MB"):
        stb.read(workbook(rows, f"<si><t>{'x' * 11_000}</t></si>"))


@pytest.mark.parametrize("version", [None, "0.10.9"])
def test_a_workbook_is_read_without_a_recent_calamine(
    workbook, not_by_calamine, monkeypatch, version
):
    if version:
        monkeypatch.setattr(calamine.metadata, "version", lambda _: version)
    else:
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert second_cell(workbook(below_a_name("><v>4</v>"))) == 4
    assert not_by_calamine == ["A1", "A2"]


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([1, 2], {}, pd.Series([1, 2])),
        ([1, 2.5], {}, pd.Series([1, 2.5])),
        ([1, None], {}, pd.Series([1, None])),
        ([2**53 + 1, None], {}, pd.Series([2**53 + 1, None], dtype="Int64")),
        ([1, -99], {"missing": "-99"}, pd.Series([1, None])),
        ([1, 9.5], {"missing": "9,5", "decimal": ","}, pd.Series([1, None])),
        ([1, 2], {"text": "x"}, pd.Series(["1", "2"])),
    ],
)
def test_a_column_of_numbers(workbook, values, options, expected):
    rows = f'<row r="1">{NAME}</row>' + "".join(
        f'<row r="{i}"><c r="A{i}"><v>{value}</v></c></row>'
        for i, value in enumerate(values, 2)
    )
    path = workbook(
        rows.replace("<v>None</v>", "") + '<row r="4"><c r="A4"><v>0</v></c></row>'
    )
    with warnings_of() as said:
        column = stb.read(path, all_rows=True, **options)["x"]
    pd.testing.assert_series_equal(column[:2], expected, check_names=False)
    assert said == []
