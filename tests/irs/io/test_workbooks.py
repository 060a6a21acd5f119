"""What a cell holds beyond its value, in each workbook format."""

import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from reading import columns, read

import irs
from irs._io.tables.formats.sheet import as_shown

HEADER = ["id", "x", "y", "demand", "weight"]


def write_xlsx(change):
    book = openpyxl.Workbook()
    for row in (HEADER, [501, 0, 0, 5, 2], [502, 9, 0, 7, 3], [503, 9, 9, 8, 4]):
        book.active.append(row)
    sheet = book.active
    if change == "error":
        sheet["E4"] = "#REF!"
    elif change == "formula":
        sheet["E4"] = "=1+1"
    elif change == "merge":
        sheet.merge_cells("E3:E4")
    elif change == "sideways":
        sheet.merge_cells("D4:E4")
    elif change == "hidden":
        sheet.row_dimensions[3].hidden = True
    elif change == "format":
        sheet["A2"].number_format = "00000"
    book.save("a.xlsx")
    return "a.xlsx"


def write_xls(change):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet", cell_overwrite_ok=True)
    for r, row in enumerate((HEADER, [501, 0, 0, 5, 2], [502, 9, 0, 7, 3], [503, 9, 9, 8, 4])):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    if change == "error":
        sheet.row(3).set_cell_error(4, "#REF!")
    elif change == "formula":
        sheet.write(3, 4, xlwt.Formula("1+1"))
    elif change == "merge":
        sheet.write_merge(2, 3, 4, 4, 3)
    elif change == "sideways":
        sheet.write_merge(3, 3, 3, 4, 8)
    elif change == "hidden":
        sheet.row(2).hidden = True
    elif change == "format":
        sheet.write(1, 0, 501, xlwt.easyxf(num_format_str="00000"))
    book.save("a.xls")
    return "a.xls"


def write_ods(change):
    """The attributes are those that LibreOffice writes."""

    def cell(value, more="", shown=None):
        kind = 'o:value-type="string"' if isinstance(value, str) else f'o:value-type="float" o:value="{value}"'
        return f"<table:table-cell {kind} {more}><text:p>{shown or value}</text:p></table:table-cell>".replace(
            " o:", " office:"
        )

    rows = [list(map(cell, row)) for row in (HEADER, [501, 0, 0, 5, 2], [502, 9, 0, 7, 3], [503, 9, 9, 8, 4])]
    if change == "error":
        rows[3][4] = cell("#REF!", 'table:formula="of:=1/0" office:string-value="" calcext:value-type="error"')
    elif change == "formula":
        rows[3][4] = '<table:table-cell table:formula="of:=1+1"/>'
    elif change == "merge":
        rows[2][4], rows[3][4] = cell(3, 'table:number-rows-spanned="2"'), "<table:covered-table-cell/>"
    elif change == "sideways":
        rows[3][3:] = cell(8, 'table:number-columns-spanned="2"'), "<table:covered-table-cell/>"
    elif change == "format":
        rows[1][:3] = cell(501, shown="00501"), cell(0, 'table:number-columns-repeated="2"')
    hidden = ' table:visibility="collapse"' * (change == "hidden")
    body = "".join(
        f"<table:table-row{hidden * (k == 2)}>{''.join(row)}</table:table-row>" for k, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    with zipfile.ZipFile("a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
            f'<table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "a.ods"


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def write(request):
    return request.param


def test_a_plain_workbook(write):
    assert columns(read(write(None), "--strict"), "id", "weight") == [["501", "502", "503"], [2, 3, 4]]


@pytest.mark.parametrize(("change", "words"), [("error", "#REF!"), ("formula", "saved value"), ("sideways", "merged")])
def test_a_cell_that_is_not_blank_never_becomes_a_default(write, change, words):
    with pytest.raises(irs.InputError, match=f':4, column "weight".*{words}'):
        read(write(change))
    assert columns(read(write(change), "--weight", 1), "demand") == [[5, 7, 8]]


def test_a_merged_cell(write):
    assert columns(read(write("merge"), "--accept", "merged_cells", "--strict"), "weight") == [[2, 3, 3]]


def test_a_hidden_row(write):
    with pytest.raises(irs.InputError, match=r"hidden rows are read too \(line 3\)"):
        read(write("hidden"))
    assert read(write("hidden"), "--hidden-rows", "keep", "--strict").customers.rows == 3
    assert columns(read(write("hidden"), "--hidden-rows", "drop", "--strict"), "id") == [["501", "503"]]


def test_an_id_with_a_number_format(write):
    assert columns(read(write("format"), "--where", "id!=503"), "id", "y") == [["00501", "502"], [0, 0]]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (501, "00000", "00501"),
        (123456, "00000", "123456"),
        (7, '"C-"000', "C-007"),
        (5011234, r"00000\-0000", "00501-1234"),
        (1.1, "0.00", "1.10"),
        (17, "0.00", None),
        (1.234, "0.00", None),
        (1234, "#,##0", None),
        (0.5, "0%", None),
        (17, "General", None),
    ],
)
def test_number_formats(value, code, shown):
    assert getattr(as_shown(float(value), code), "text", None) == shown


@pytest.mark.parametrize("saved", [None, 10])
def test_the_zero_that_a_library_saves_for_a_formula_is_no_value(saved):
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "y", "demand"])
        sheet.write_row(1, 0, [1, 2])
        sheet.write_formula(1, 2, "=2*5", None, saved or 0)
    if saved:
        assert columns(read("a.xlsx"), "demand") == [[10]]
    else:
        with pytest.raises(irs.InputError, match="saved value"):
            read("a.xlsx")


def test_a_cell_at_the_far_corner_is_refused_and_does_not_exhaust_memory():
    book = openpyxl.load_workbook(write_xlsx(None))
    book.active["XFD1048576"] = 1
    book.save("a.xlsx")
    with pytest.raises(irs.InputError, match="cannot be read as a workbook"):
        read("a.xlsx")


def test_where_the_reader_cannot_tell_a_blank_from_an_error_it_says_so(monkeypatch):
    path = write_xls("error")
    monkeypatch.setattr(sys.modules["irs._io.tables.formats.workbook"], "xls_sheets", lambda data: None)
    assert "cannot be told from a blank" in read(path, "--guess").doubts[0].finding
    assert read(path, "--accept", "blank_cells").warnings == ()


def test_a_record_that_spans_two_rows_is_one_customer():
    book = openpyxl.load_workbook(write_xlsx(None))
    for column in "ABCDE":
        book.active.merge_cells(f"{column}4:{column}5")
    book.save("a.xlsx")
    assert columns(read("a.xlsx", "--strict"), "demand") == [[5, 7, 8]]
