import zipfile
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest

import pandas_stb as stb
from support import TOWNS


def test_workbooks(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as writer:
        TOWNS.to_excel(writer, sheet_name="data", index=False, startrow=2, startcol=1)
        writer.sheets["data"].cell(1, 2, "A title")
        TOWNS.head(1).to_excel(writer, sheet_name="more")
    with pytest.raises(stb.StbError, match="sheet option"):
        stb.read(path)
    for sheet in ("data", 1):
        pd.testing.assert_frame_equal(stb.read(path, sheet=sheet), TOWNS)


def saved(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def test_types_of_cells(tmp_path):
    row = [datetime(2020, 2, 29, 10, 30), timedelta(hours=25), True, 2.0, "0.5"]
    frame = stb.read(saved(tmp_path / "book.csv", [list("abcde"), row, row]))
    assert frame.iloc[0].to_list() == [*row[:4], 0.5]
    assert [dtype.kind for dtype in frame.dtypes] == list("Mmbif")


def test_merged_cells_are_filled_below_the_names(tmp_path):
    def merge(sheet):
        for cells in ("A1:B1", "A3:A4", "A5:A6"):
            sheet.merge_cells(cells)

    rows = [["Title"], ["g", "y"], ["a", 1], [None, 2], ["b", 3], [None, 4], [None, 5]]
    frame = stb.read(saved(tmp_path / "a.xlsx", rows, merge))
    assert frame["g"].fillna("").to_list() == ["a", "a", "b", "b", ""]


@pytest.mark.parametrize(
    ("cell", "message"), [("=A2*2", "1 formula without"), ("#DIV/0!", "1 cell with an")]
)
def test_cells_without_a_value(tmp_path, cell, message):
    with pytest.warns(stb.StbWarning, match=message):
        frame = stb.read(saved(tmp_path / "a.xlsx", [["x", "y"], [1, cell], [2, 4]]))
    assert frame["y"].isna().to_list() == [True, False]


def test_a_far_cell_costs_nothing(tmp_path):
    rows = [["x", "y"], [1, 2], [3, 4]]
    blank = saved(tmp_path / "a.xlsx", rows, lambda own: own.cell(2**20, 2**14, " "))
    assert stb.read(blank).to_numpy().tolist() == rows[1:]
    remark = saved(tmp_path / "b.xlsx", rows, lambda own: own.cell(2**20, 2**14, "oh"))
    with pytest.warns(stb.StbWarning, match="row 1048576 on"):
        assert stb.read(remark).to_numpy().tolist() == rows[1:]


def test_opendocument(tmp_path):
    def cell(kind="", text="", more=""):
        typed = f'office:value-type="{kind}"' if kind else ""
        inner = f"<text:p>{text}</text:p>"
        return f"<table:table-cell {typed} {more}>{inner}</table:table-cell>"

    number = cell(
        "float", "1,50", 'office:value="1.5" table:number-columns-repeated="2"'
    )
    day = cell("date", "", 'office:date-value="2020-02-29"')
    span = cell("string", "a<text:s/>b", 'table:number-rows-spanned="3"')
    rows = [
        (1, "".join(cell("string", name) for name in "gxyd")),
        (1, span + number + day),
        (2, "<table:covered-table-cell/>" + number + day),
        (1_048_000, cell(more='table:number-columns-repeated="16384"')),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{n}">{cells}</table:table-row>'
        for n, cells in rows
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<table:table {spaces} table:name="one">{body}</table:table>',
        )
    expected = [["a b", 1.5, 1.5, pd.Timestamp("2020-02-29")]] * 3
    assert stb.read(tmp_path / "a.ods").to_numpy().tolist() == expected
