import datetime
import io

import openpyxl
import pytest

from tests.readers.support import ASH, DENSITY, SULFUR, Error, Formatted, ods, profile, read, xls, xlsx

HEADER = ["Sample", "Density", "Sulfur (%)"]
every_kind = pytest.mark.parametrize("write", [xlsx, xls, ods])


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


@pytest.mark.parametrize("write", [xlsx, xls])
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


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_takes_the_memory():
    assert "column XFD and row 1048576" in read(_from_openpyxl(XFD1048576="x")).refusal
