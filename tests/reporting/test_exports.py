import csv
import datetime
import json

import openpyxl
import polars as pl
import pytest

from reporting.exports.workbooks import write_workbook
from warehouse.connections import literal

FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1"]
OTHER_TEXTS = ["آزمایشگاه", "00417", "-0.5", 'a,"b"\nc', "<r><t>&</t></r>", "{=1}", "mailto:x"]
TEXTS = FORMULAS + OTHER_TEXTS
QUERY = f"""SELECT unnest([{", ".join(map(literal, TEXTS))}]) AS "=text", -1.5::DOUBLE AS number,
    TIMESTAMP '2026-03-21 09:30' AS moment, NULL::DOUBLE AS blank"""
MOMENT = datetime.datetime(2026, 3, 21, 9, 30)


def export(lab, query, path):
    outcome = lab.cli("sql", query, "--output", path)
    assert (outcome.status, outcome.out) == (0, ""), outcome.err
    assert list(path.parent.iterdir()) == [path]
    return path


def test_csv_opens_in_excel_and_holds_no_formula(sample_lab, tmp_path):
    path = export(sample_lab, QUERY, tmp_path / "نتایج.CSV")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=text", "number", "moment", "blank"]
    texts = [f"'{text}" for text in FORMULAS] + OTHER_TEXTS
    assert rows == [[text, "-1.5", "2026-03-21 09:30:00", ""] for text in texts]


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers(sample_lab, tmp_path):
    sheet = openpyxl.load_workbook(export(sample_lab, QUERY, tmp_path / "out.xlsx")).active
    assert list(sheet.values) == [
        ("=text", "number", "moment", "blank"),
        *((text, -1.5, MOMENT, None) for text in TEXTS),
    ]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_xlsx_gives_as_text_what_excel_would_change(sample_lab, tmp_path):
    query = (
        "SELECT 1234567890123456789, 'inf'::DOUBLE, DATE '1404-12-13', INTERVAL 2 DAY, 0.1::FLOAT, 1.25, true"
    )
    sheet = openpyxl.load_workbook(export(sample_lab, query, tmp_path / "out.xlsx")).active
    assert list(sheet.values)[1] == ("1234567890123456789", "inf", "1404-12-13", "2 days", 0.1, 1.25, True)


def test_a_full_sheet_goes_on_in_the_next(tmp_path):
    batches = [pl.DataFrame({"n": [1, 2, 3]}), pl.DataFrame({"n": [4, 5]})]
    write_workbook(tmp_path / "out.xlsx", ["n"], batches, rows_per_sheet=2)
    sheets = [[row[0] for row in sheet.values] for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")]
    assert sheets == [["n", 1, 2], ["n", 3, 4], ["n", 5]]


def test_parquet_keeps_everything_as_it_is(sample_lab, tmp_path):
    path = export(sample_lab, QUERY, tmp_path / "it's new" / "out.parquet")
    assert pl.read_parquet(path).rows() == [(text, -1.5, MOMENT, None) for text in TEXTS]


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("csv", pl.read_csv),
        ("parquet", pl.read_parquet),
        ("json", lambda path: pl.DataFrame(json.loads(path.read_bytes()))),
    ],
)
def test_a_result_of_many_batches_is_whole_and_in_order(sample_lab, tmp_path, suffix, read):
    path = export(sample_lab, "FROM range(150000) ORDER BY range DESC", tmp_path / f"out.{suffix}")
    assert read(path)["range"].to_list() == list(reversed(range(150_000)))


@pytest.mark.parametrize(
    ("name", "query", "words"),
    [
        ("out.csv", "SELECT CASE WHEN range = 900000 THEN error('late') END FROM range(1000000)", "late"),
        ("out.xlsx", "SELECT repeat('x', 40000)", "row 2, column 1 has 40,000 characters"),
        ("out.xls", "SELECT 1", "must end in .csv or .xlsx"),
    ],
)
def test_a_failed_export_leaves_the_earlier_file(sample_lab, tmp_path, name, query, words):
    path = tmp_path / name
    path.write_text("earlier")
    outcome = sample_lab.cli("sql", query, "--output", path)
    assert outcome.status != 0
    assert words in outcome.err
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("command", [("sql", "SELECT 1"), ("report",)])
def test_the_output_cannot_be_the_database(sample_lab, command):
    outcome = sample_lab.cli(*command, "--output", "inbox/../lab.duckdb")
    assert outcome.status == 2
    assert "the database itself" in outcome.err
