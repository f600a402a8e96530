import datetime
import io

import polars as pl
import pytest

from tests.readers.support import DENSITY, SULFUR, profile, read

HEADER = "sample_id,density_15c_kg_m3,remarks\n"


@pytest.mark.parametrize(
    ("encoding", "lab"),
    [
        *((name, "آبادان") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1256")),
        *((name, "Montréal") for name in ("cp1252", "mac_roman")),
    ],
)
def test_encodings(encoding, lab):
    result = read(f"Sample,Lab,Density at 15°C,Sulfur (µg/g)\nS1,{lab},850,10\n".encode(encoding))
    assert (result["lab"], result[DENSITY], result[SULFUR]) == ([lab], [850], [0.001])


def test_an_unknown_code_page_is_reported_and_a_profile_resolves_it():
    content = "sample_id,lab,density\nS1,Москва,850\n".encode("cp1251")
    assert "encoding" in read(content).faults[2, "lab"]
    assert read(content, config=profile('encoding = "cp1251"'))["lab"] == ["Москва"]


def test_a_stray_byte_costs_only_its_cell():
    result = read("sample_id,lab,density\nS1,آبادان,850\nS2,".encode() + b"Caf\xe9,860\n")
    assert result["lab"] == ["آبادان", None]
    assert list(result.faults) == [(3, "lab")]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_delimiters_and_line_ends(delimiter, end):
    result = read("sample_id,density\nS1,850\nS2,860".replace(",", delimiter).replace("\n", end))
    assert (result[DENSITY], result["source_row"]) == ([850, 860], [2, 3])


def test_a_sep_line():
    result = read("sep=^\nsample_id^density\nS1^850\n")
    assert (result[DENSITY], result["source_row"]) == ([850], [3])


def test_quotes_hold_delimiters_quotes_and_line_breaks():
    result = read(HEADER + 'S1,850,"a,""b""\nc"\nS2, "860",5" pipe\n')
    assert result["remarks"] == ['a,"b"\nc', '5" pipe']
    assert (result[DENSITY], result["source_row"]) == ([850, 860], [2, 4])


def test_a_line_break_in_a_title():
    assert read('sample_id,"Sulfur\n(mg/kg)"\nS1,10\n')[SULFUR] == [0.001]


@pytest.mark.parametrize(
    "row", ["S2,850", "S2,850,5,x", "S2,850,5,", 'S2,"850,x', "S2;850;x", "S2" + "," * 40 + "x"]
)
@pytest.mark.parametrize("last", ["x", '"x"', '"x\ny"'])
def test_a_malformed_row_is_rejected_alone(row, last):
    result = read(f"{HEADER}S1,840,x\n{row}\nS3,860,{last}\n")
    assert result[DENSITY] == [840, None, 860]
    assert list(result.faults) == [(3, None)]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("odd", ["S,850,x", "S,850", "S,850,5,x", ""])
def test_a_large_file_is_checked_like_a_small_one(end, odd):
    rows = [f"S,840,{'x' * 500}"] * 1100
    result = read(end.join(["Title", HEADER.strip(), *rows, odd, *rows]))
    assert len(result[DENSITY]) == 2200 + bool(odd)
    assert result["source_row"][-1] == 2203
    assert list(result.faults) == ([] if odd in ("S,850,x", "") else [(1103, None)])


def test_a_delimiter_at_the_end_of_every_row_is_harmless():
    assert read("sample_id,density\nS1,850,\nS2,860,\n")[DENSITY] == [850, 860]
    assert read("sample_id,density,\nS1,850,\n")[DENSITY] == [850]


def test_json_lines_keep_numbers_as_written_and_reject_a_bad_line():
    result = read(
        '{"sample_id": 417, "density": 850.5}\n\n{"sample_id": \n{"density": null, "sample_id": "B"}\n'
    )
    assert (result["sample_id"], result[DENSITY]) == (["417", None, "B"], [850.5, None, None])
    assert list(result.faults) == [(3, None)]


def test_a_json_array():
    assert read('[\n {"sample_id": "A", "density": 850}\n]')[DENSITY] == [850]


def test_parquet():
    moment, output = datetime.datetime(2026, 3, 1, 23, 30), io.BytesIO()
    frame = pl.DataFrame({"sample_id": [417.0], "Test date": [moment], "density": [0.85], "tags": [[1, 2]]})
    frame.with_columns(pl.col("Test date").dt.replace_time_zone("Asia/Tehran")).write_parquet(output)
    result = read(output.getvalue())
    assert (result["sample_id"], result["tested_at"], result[DENSITY]) == (["417"], [moment], [850])
    assert result["other_columns"] == ['{"tags":"[1,2]"}']


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (bytes(range(32)) * 20, "neither text nor"),
        (b"PAR1 cut short", "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "workbook is damaged"),
        ("sample_id,density\nS1,850".encode("utf-16")[:-1], "line 2 is not utf-16"),
        (b"taste,shape\nsour,round\n", "'taste', 'shape'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    assert cause in read(content).refusal


@pytest.mark.parametrize("content", [HEADER, HEADER.strip(), HEADER + "\n,,\n"])
def test_a_header_alone_is_neither_rows_nor_a_refusal(content):
    batch = read(content).batch
    assert batch.rows == batch.refusals == []


def test_limits_on_columns_and_cells():
    assert "max_columns" in read(HEADER + "S1,850,x", config="[limits]\nmax_columns = 2").refusal
    assert "row 2 has 40000 characters" in read(HEADER + "S1,850," + "x" * 40_000).refusal


@pytest.mark.parametrize("remark", ["", '"two\nlines"'])
@pytest.mark.parametrize(
    ("line", "setting"), [("B,860", 'short_rows = "fill"'), ("B,860,,OK,7", 'long_rows = "cut"')]
)
def test_the_message_about_an_uneven_row_names_the_setting_that_reads_it(line, setting, remark):
    text = f"Sample,Density,Remarks\nA,850,{remark}\n{line}\n"
    (reason,) = read(text).faults.values()
    assert setting in reason
    result = read(text, config=profile(setting))
    assert (result[DENSITY], result.faults) == ([850, 860], {})


def test_a_profile_takes_quotation_marks_for_text():
    text = 'Sample,Location,Density\nA,6" line,850\nB,"north,860\n'
    assert "quotes = false" in read(text).faults[3, None]
    result = read(text, config=profile("quotes = false"))
    assert (result["location"], result[DENSITY]) == (['6" line', '"north'], [850, 860])
