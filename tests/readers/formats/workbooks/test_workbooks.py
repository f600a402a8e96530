import datetime
import io
import struct

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from tests.readers.formats.made_up import edited, xlsb, xml_2003
from tests.readers.support import (
    ASH,
    DENSITY,
    SULFUR,
    Error,
    Formatted,
    ods,
    profile,
    read,
    xls,
    xlsx,
)

HEADER = ["Sample", "Density", "Sulfur (%)"]
every_kind = pytest.mark.parametrize("write", [xlsx, xls, ods, xlsb, xml_2003])


@every_kind
def test_typed_cells_keep_their_meaning(write):
    moment = datetime.datetime(2026, 3, 4, 10, 15)
    rows = [
        [*HEADER, "Date"],
        [417, 850.123456789012, 1.5e-11, moment],
        ["00417", "850,5", "<0.1", moment.date()],
    ]
    result = read(write({"Data": [[], [], *([None, *row] for row in rows)]}))
    assert result["sample_id"] == ["417", "00417"]
    assert (result[DENSITY], result[SULFUR]) == ([850.123456789012, 850.5], [1.5e-11, 0.1])
    assert result["tested_at"] == [moment, datetime.datetime(2026, 3, 4)]
    assert (result["sheet"], result["source_row"]) == (["Data", "Data"], [4, 5])


@every_kind
def test_a_percentage_means_what_it_shows_and_an_error_is_no_blank(write):
    result = read(write({"Data": [HEADER, ["A", 850, Formatted(0.0035, "0.00%")], ["B", 850, Error()]]}))
    assert result[SULFUR] == [0.35, None]
    assert "#REF! is a spreadsheet error" in result.faults[3, "Sulfur (%)"]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, xml_2003])
def test_a_literal_percent_sign_does_not_scale_and_padding_zeros_stay(write):
    result = read(write({"Data": [HEADER, [Formatted(417, "00000"), 850, Formatted(0.35, '0.00"%"')]]}))
    assert (result["sample_id"], result[SULFUR]) == (["00417"], [0.35])


@every_kind
def test_merged_cells_apply_to_each_row(write):
    rows = [HEADER, [None, "g/mL"], ["A", 0.85, 0.1], [None, 0.86, 0.2], [None, 0.87, 0.3]]
    result = read(write({"Data": rows}, merged=[(0, 0, 1, 0), (2, 0, 3, 0)]))
    assert (result["sample_id"], result[DENSITY]) == (["A", "A", None], [850, 860, 870])


@every_kind
def test_every_sheet_is_read_and_notes_are_explained(write):
    sheets = {"Notes": [["Read me"]], "Cover": [["Lab", "Abadan"]], "May": [HEADER, ["A", 850, 1]]}
    result = read(write({**sheets, "June": [HEADER, ["B", 860, 2]]}))
    assert (result["sheet"], result["sample_id"]) == (["May", "June"], ["A", "B"])
    assert "sheet 'Notes': ignored" in result.explanation
    assert "sheet 'Cover': ignored" in result.explanation


def test_a_faulty_sheet_is_refused_alone():
    batch = read(xlsx({"Bad": [[*HEADER, "Sulphur"], ["A", 1, 2, 3]], "Good": [HEADER, ["B", 860, 2]]})).batch
    assert [refusal.sheet for refusal in batch.refusals] == ["Bad"]
    assert batch.rows[0].values["sample_id"].to_list() == ["B"]


def test_a_workbook_with_nothing_known_is_refused():
    assert "'Read me'" in read(xlsx({"Notes": [["Read me"]], "Empty": []})).refusal


def test_a_profile_chooses_sheets():
    book = xlsx({"Raw": [HEADER, ["A", 850, 1]], "Final 1": [HEADER, ["B", 860, 2]]})
    assert read(book, config=profile('sheet = "final*"'))["sample_id"] == ["B"]
    assert "'Raw', 'Final 1'" in read(book, config=profile('sheet = "Other"')).refusal


def test_a_value_below_a_thousand_blanks_is_read():
    rows = [[*HEADER, "Ash (%)"], *[["A", 850, 1]] * 1001, *[[]] * 1001, ["B", 860, 2, 0.01]]
    result = read(xlsx({"Data": rows}))
    assert (result[ASH][-1], result["source_row"][-1]) == (0.01, 2004)


def test_a_stored_number_is_never_regrouped():
    rows = [["Sample", "Sulfur (mg/kg)"], ["A", 1.234], ["B", "0,5"]]
    assert read(xlsx({"Data": rows}))[SULFUR] == [0.0001234, 0.00005]


def _from_openpyxl(**cells):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER)
    for place, value in cells.items():
        book.active[place] = value
    book.save(output)
    return output.getvalue()


def test_a_formula_without_a_result_is_a_fault():
    assert "no stored result" in read(_from_openpyxl(A2="A", B2=850, C2="=1/10")).faults[2, "Sulfur (%)"]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, xml_2003])
def test_a_unit_in_a_number_format_makes_no_date(write):
    rows = [HEADER, ["A", Formatted(850.5, "0.0 kg/m3"), Formatted(1, "0 ppm")]]
    result = read(write({"Data": rows}))
    assert (result[DENSITY], result[SULFUR]) == ([850.5], [0.0001])


@pytest.mark.parametrize(
    "cell", [b'<c r="C2"><v>0.25</v><f>1/4</f></c>', b'<c r="C2" t="inlineStr"><v>0.25</v></c>']
)
def test_a_value_in_an_unusual_place_is_read(cell):
    book = xlsx({"Data": [HEADER, ["A", 850, 7]]})
    assert read(edited(book, "xl/worksheets/sheet1.xml", b'<c r="C2"><v>7</v></c>', cell))[SULFUR] == [0.25]


def test_text_with_no_type_in_an_ods_is_no_blank():
    book = edited(
        ods({"Data": [HEADER, ["A", 850, "0.25"]]}),
        "content.xml",
        b'office:value-type="string" ><text:p>0.25',
        b"><text:p>0.25",
    )
    assert read(book)[SULFUR] == [0.25]


def test_the_raised_number_of_a_footnote_does_not_join_the_value():
    raised = b'<r><t>0.1</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>2</t></r>'
    book = edited(xlsx({"Data": [HEADER, ["A", 850, "x"]]}), "xl/sharedStrings.xml", b"<t>x</t>", raised)
    assert read(book)[SULFUR] in ([None], [0.1])


def test_calamine_agrees_with_the_binary_workbook_of_these_tests():
    rows = [["A", 850.25, -0.123456, datetime.datetime(2026, 3, 4, 10, 15)]]
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsb({"Data": rows})))
    assert book.get_sheet_by_name("Data").to_python() == rows


@pytest.mark.parametrize(
    ("write", "part", "old", "new"),
    [
        (xlsx, "xl/worksheets/sheet2.xml", b"<v>860</v>", b"<v>860</x"),
        (xlsb, "xl/worksheets/sheet2.bin", b"\x92\x01\0", b""),
    ],
)
def test_a_damaged_sheet_is_refused_beside_a_sound_one(write, part, old, new):
    book = write({"May": [HEADER, ["A", 850, 1]], "June": [HEADER, ["B", 860, 2]]})
    (refusal,) = read(edited(book, part, old, new)).batch.refusals
    assert (refusal.sheet, "damaged" in refusal.reason) == ("June", True)


def _excel_2(rows, encoding):
    """Bare records with no code page, as small export libraries write them."""
    records = [(9, struct.pack("<HH", 2, 16))]
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            start = struct.pack("<HH3x", number, place)
            text = str(cell).encode(encoding)
            is_text = isinstance(cell, str)
            records.append(
                (4, start + bytes([len(text)]) + text) if is_text else (3, start + struct.pack("<d", cell))
            )
    return b"".join(struct.pack("<HH", kind, len(body)) + body for kind, body in [*records, (10, b"")])


def test_the_oldest_xls_is_read_in_its_code_page():
    persian = read(_excel_2([["نمونه", "گوگرد (%)"], ["نفت", 0.1]], "cp1256"))
    assert (persian["sample_id"], persian[SULFUR]) == (["نفت"], [0.1])
    russian = _excel_2([HEADER, ["Мазут", 850, 0.1]], "cp1251")
    assert read(russian, config=profile('encoding = "windows-1251"'))["sample_id"] == ["Мазут"]


def test_an_xml_spreadsheet_pasted_together_from_strings_is_read():
    text = xml_2003({"Data": [HEADER, ["نفت@", 850, "<0.1"]]}).replace("&lt;", "<").replace("@", "&nbsp;R&D")
    result = read(("\n" + text.replace("?>", ' encoding="windows-1256"?>')).encode("cp1256"))
    assert (result["sample_id"], result[SULFUR]) == (["نفت R&D"], [0.1])


def test_an_xml_spreadsheet_that_is_cut_short_is_refused():
    assert "cut short at line 2" in read(xml_2003({"Data": [HEADER, ["A", 850, 1]]})[:-60]).refusal


def test_no_entity_is_expanded():
    doctype = '<!DOCTYPE w [<!ENTITY id "A">]>'
    text = xml_2003({"Data": [HEADER, ["@", 850, 1]]}).replace("\n", doctype).replace("@", "&id;")
    book = edited(xlsx({"Data": [HEADER]}), "xl/workbook.xml", b"<workbook ", f"{doctype}<workbook ".encode())
    sheet = edited(ods({"Data": [HEADER]}), "content.xml", b"<office:doc", f"{doctype}<office:doc".encode())
    for content in (text, book, sheet):
        assert "DOCTYPE" in read(content).refusal
