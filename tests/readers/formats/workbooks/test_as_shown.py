"""A cell is what its user sees, in every kind of workbook. All workbooks are made up."""

import datetime
import io
import struct

import pytest
import xlsxwriter
import xlwt

from tests.readers.formats import made_up
from tests.readers.formats.made_up import edited, xlsb, xml_2003
from tests.readers.support import DENSITY, SULFUR, Formatted, ods, profile, read, xls, xlsx

HEADER = ["Sample", "Density", "Sulfur (%)"]
ROWS = [HEADER, ["A", 850, 0.1], ["B", 860, 0.2], ["C", 870, 0.3]]
SHEET, BINARY_SHEET = "xl/worksheets/sheet1.xml", "xl/worksheets/sheet1.bin"
EXCEL = '<ExcelWorkbook xmlns="urn:schemas-microsoft-com:office:excel">{}</ExcelWorkbook><Styles>'


def _xlsx(rows, change, **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet)
    return output.getvalue()


def _xls(rows, change, *, from_1904=False):
    book, output = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = from_1904, book.add_sheet("Data")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    change(sheet)
    book.save(output)
    return output.getvalue()


def _ods(rows, old, new):
    return edited(ods({"Data": rows}), "content.xml", old.encode(), new.encode())


def _ods_with_row_b(attribute):
    start = '><table:table-cell office:value-type="string" ><text:p>B'
    return _ods(ROWS, start, f" {attribute}{start}")


def _hide(sheet, row=2, **options):
    sheet.set_row(row, options={"hidden": True, **options})


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, xml_2003])
def test_a_formats_unit_sign_and_condition_count(write):
    cells = [Formatted(4, '0" mg/kg"'), Formatted(0.004, '[>=0.01]0.00;"ND (0.01)"'), Formatted(3, ";;;")]
    result = read(write({"Data": [HEADER, *(["A", 850, cell] for cell in cells)]}))
    assert (result[SULFUR], result[f"{SULFUR}_below_limit"][:2]) == ([0.0004, 0.01, None], [False, True])
    assert "formatting hides" in result.faults[4, "Sulfur (%)"]


def test_the_number_styles_of_an_ods_count_in_the_same_way():
    styles = """<office:automatic-styles xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0"
        xmlns:n="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0">
        <n:number-style style:name="low"><n:text>&lt;0.15</n:text></n:number-style>
        <n:number-style style:name="all"><n:number n:decimal-places="1"/><n:text> g/kg</n:text>
        <style:map style:condition="value()&lt;0.15" style:apply-style-name="low"/></n:number-style>
        <style:style style:name="own" style:data-style-name="all"/></office:automatic-styles>"""
    columns = '<table:table-column table:number-columns-repeated="2"/>'
    columns += '<table:table-column table:default-cell-style-name="own"/>'
    book = _ods(ROWS, "<office:body>", f"{styles}<office:body>")
    result = read(edited(book, "content.xml", b'"Data">', f'"Data">{columns}'.encode()))
    assert result[SULFUR] == pytest.approx([0.15, 0.02, 0.03])
    assert result[f"{SULFUR}_below_limit"] == [True, False, False]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, xml_2003])
def test_an_odd_cell_in_an_unused_column_does_not_refuse_its_sheet(write):
    result = read(write({"Data": [[*HEADER, "Phone"], ["A", 850, 0.1, Formatted(9121234567.125, "[h]:mm")]]}))
    assert (result[SULFUR], result.faults) == ([0.1], {})


HIDDEN_B = {
    "xlsx": lambda: _xlsx(ROWS, _hide),
    "xls": lambda: _xls(ROWS, lambda sheet: setattr(sheet.row(2), "hidden", True)),
    "xlsb": lambda: edited(
        xlsb({"Data": ROWS}), BINARY_SHEET, struct.pack("<I21x", 2), struct.pack("<I7xB13x", 2, 0x10)
    ),
    "ods": lambda: _ods_with_row_b('table:visibility="collapse"'),
    "xml": lambda: xml_2003({"Data": ROWS}).replace('<Row ss:Index="3"', '<Row ss:Hidden="1" ss:Index="3"'),
    "html": lambda: made_up.html({"Data": ROWS}).replace("<tr><td>B", "<tr hidden><td>B"),
}


@pytest.mark.parametrize("kind", HIDDEN_B)
def test_a_hidden_row_is_left_out_and_listed_unless_the_profile_reads_it(kind):
    book = HIDDEN_B[kind]()
    result = read(book)
    assert (result["sample_id"], result.ignored) == (["A", "C"], {3: "hidden"})
    assert "Left out, as hidden: row 3" in result.batch.notes[0][0]
    assert read(book, config=profile('hidden_rows = "read"'))["sample_id"] == ["A", "B", "C"]


def test_a_filter_or_a_folded_group_loses_no_row():
    def filtered(sheet):
        sheet.autofilter(0, 0, 3, 2)
        sheet.filter_column(1, "x != 860")
        _hide(sheet)

    def as_table(sheet):
        sheet.add_table(0, 0, 3, 2, {"columns": [{"header": title} for title in HEADER]})
        _hide(sheet)

    criteria = b'"><filterColumn colId="0"><filters><filter val="A"/></filters></filterColumn></autoFilter>'
    books = [
        _xlsx(ROWS, filtered),
        edited(_xlsx(ROWS, as_table), "xl/tables/table1.xml", b'"/><tableC', criteria + b"<tableC"),
        _xlsx(ROWS, lambda sheet: _hide(sheet, level=1)),
        _ods_with_row_b('table:visibility="filter"'),
    ]
    assert [read(book)["sample_id"] for book in books] == [["A", "B", "C"]] * 4


def test_hidden_units_and_columns_are_read_and_a_hidden_rows_id_is_filled_down():
    def hide(sheet):
        _hide(sheet, 1)
        _hide(sheet, 3)
        sheet.set_column(1, 1, options={"hidden": True})

    rows = [["Sample", "Density", "Sulfur"], ["", "kg/m3", "mg/kg"], ["A", 850, 4], ["B", 9, 9], ["", 860, 5]]
    result = read(_xlsx(rows, hide), config=profile('fill_down = ["sample_id"]'))
    assert (result["sample_id"], result[DENSITY], result[SULFUR]) == (["A", "B"], [850, 860], [4e-4, 5e-4])
    assert "hidden, and read all the same: 'Density kg/m3'" in result.explanation


def test_a_hidden_sample_of_a_transposed_sheet_is_left_out():
    book = _xlsx(
        list(zip(*ROWS, strict=True)), lambda sheet: sheet.set_column(2, 2, options={"hidden": True})
    )
    result = read(book)
    assert (result["sample_id"], "column 3" in result.batch.notes[0][0]) == (["A", "C"], True)


def test_a_zero_is_a_formulas_result_only_where_the_workbook_was_calculated():
    def formulas(sheet):
        sheet.write_formula(1, 2, "=0/1", None, 0)
        sheet.write_formula(2, 2, "=1/5", None, 0.2)

    never = _xlsx(ROWS[:3], formulas)
    assert read(never)[SULFUR] == [None, 0.2]
    assert read(edited(never, "xl/workbook.xml", b'fullCalcOnLoad="1"', b""))[SULFUR] == [0, 0.2]

    plain = xml_2003({"Data": [HEADER, ["A", 850, 0]]})
    never = plain.replace('<Cell ss:Index="3" ss:StyleID', '<Cell ss:Index="3" ss:Formula="=0" ss:StyleID')
    never = never.replace(' ss:Formula="=0"', "", 1)
    assert "no stored result" in read(never).faults[2, "Sulfur (%)"]
    assert read(never.replace("<Styles>", EXCEL.format("<WindowHeight>9</WindowHeight>")))[SULFUR] == [0]

    cell = 'office:value="0.1" ><text:p>0.1</text:p>'
    assert read(_ods(ROWS[:2], cell, 'office:value="0" table:formula="of:=0">'))[SULFUR] == [None]
    assert read(_ods(ROWS[:2], cell, 'office:value="0" table:formula="of:=0"><text:p>0</text:p>'))[
        SULFUR
    ] == [0]


def test_a_day_number_counts_from_the_workbooks_first_day():
    rows = [["Sample", "Date", "Density"], ["A", 44622, 850]]
    settings = '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/>'
    books = [
        _xlsx(rows, id, date_1904=True),
        _xls(rows, id, from_1904=True),
        edited(xlsb({"Data": rows}), "xl/workbook.bin", b"\x99\1\x0c\0", b"\x99\1\x0c\1"),
        _ods(rows, "<table:table ", f"{settings}</table:calculation-settings><table:table "),
        xml_2003({"Data": rows}).replace("<Styles>", EXCEL.format("<Date1904/>")),
        xlsx({"Data": rows}),
    ]
    days = [datetime.datetime(2026, 3, 3)] * 5 + [datetime.datetime(2022, 3, 2)]
    assert read(*books)["tested_at"] == days


def _warned(content):
    result = read(content)
    return result.rows.values["sample_id"].gather(result.notes.filter(code="MANGLED_ID")["row"]).to_list()


def test_only_ids_as_a_spreadsheet_writes_them_are_warned_of():
    changed = ["2.60302E+11", "2,60302E+11", "1.20E+04", "Mar-26", "3-Feb"]
    typed = ["12E3", "MAR-26", "26-03", "2026-03-01", "2603020000000010"]
    assert _warned("Sample;Density\n" + "".join(f"{name};850\n" for name in changed + typed)) == changed
    first, second = datetime.date(2026, 3, 1), datetime.date(2026, 3, 2)
    ids = [first, second, "2026-03-05", 2603020000000010, 260302000001]
    rows = [["Sample", "Date", "Density"], *([name, second, 850] for name in ids)]
    for write in (xlsx, ods):
        assert _warned(write({"Data": rows})) == ["2026-03-01", "2603020000000010"]
