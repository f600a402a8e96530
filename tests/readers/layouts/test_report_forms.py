"""Sheets laid out for people: forms, blocks, split titles and specification columns."""

import datetime

import pytest

from tests.readers.support import DENSITY, SULFUR, column, read, xlsx

HEADER = "Sample|Density (kg/m3)|Sulfur (%)"


def sheet(*lines, merged=()):
    return read(xlsx({"Sheet": [line.split("|") for line in lines]}, merged))


@pytest.mark.parametrize("key", ["Sample No:", "Sample No"])
def test_each_certificate_in_a_sheet_keeps_its_own_numeric_sample_id(key):
    result = sheet(
        *(f"{key}|417", "Test|Result|Unit", "Density|850|kg/m3", ""),
        *(f"{key}|418", "Test|Result|Unit", "Density|860|kg/m3"),
    )
    assert (result["sample_id"], result[DENSITY]) == (["417", "418"], [850, 860])


def test_a_later_fact_holds_in_other_words_and_with_its_value_under_a_number():
    result = sheet(
        *("Lab: Abadan    Date: 2026-03-05", HEADER, "A|850|0.1"),
        *("Laboratory: Shiraz", "Date:|2026-03-06", "B|851|0.2"),
    )
    assert result["lab"] == ["Abadan", "Shiraz"]
    assert [moment.day for moment in result["tested_at"]] == [5, 6]


def test_facts_may_start_below_the_header():
    result = read("Sample,Density\nLab: Abadan\nA,850\nLab: Shiraz\nA,851\n")
    assert result["lab"] == ["Abadan", "Shiraz"]


def test_a_key_left_open_takes_neither_the_next_key_nor_the_earlier_value():
    assert sheet("Lab:||Report No: 12", HEADER, "A|850|0.1")["lab"] == [None]
    assert sheet("Lab:|Abadan", HEADER, "A|850|0.1", "Lab:", "B|850|0.1")["lab"] == ["Abadan", None]


def test_signatures_are_neither_samples_nor_facts():
    result = sheet(
        *("Test date:|2026-03-05", HEADER, "A|850|0.1", "Approved by: Reza|Date:|2026-04-01"),
        *("B|850|0.1", "تهیه کننده: علی||تایید کننده: رضا"),
    )
    assert (result["sample_id"], result.faults) == (["A", "B"], {})
    assert [moment.day for moment in result["tested_at"]] == [5, 5]


def test_a_line_of_a_form_is_not_the_header_and_a_property_with_a_colon_is_not_a_note():
    result = sheet("Sample ID:|D-101|Temperature:|22 °C", "Test|Result", "Density:|850", "Sulfur (%):|ND")
    assert (result["sample_id"], result[DENSITY]) == (["D-101"], [850])
    assert list(result.faults) == [(4, "Sulfur (%):")]


@pytest.mark.parametrize("second", ["Sample|10% recovered (°F)|Density", "Sample|Flash point|Viscosity"])
def test_a_second_table_is_not_read_under_the_first_header(second):
    first = "Sample|10% recovered (°C)|Density"
    result = sheet(first, "A|180|800", first, "B|181|800", second, "C|350|380")
    assert result["t10_c"] == [180, 181, None, None]
    assert "row 5 starts a table" in result.faults[6, None]


@pytest.mark.parametrize(
    ("below", "values"),
    [("|Spec|Result", "860|851"), ("|20 °C|15 °C", "847|851"), ("|1|2|Mean", "850|852|851")],
)
def test_the_right_column_is_taken_under_a_split_title(below, values):
    result = sheet("Sample|Density (kg/m3)", below, f"A|{values}")
    assert (result[DENSITY], result.faults) == ([851], {})


def test_a_second_line_may_hold_both_titles_and_units():
    result = sheet("Sample|Distillation (°F)|||Density", "|10%|50%|90%|g/mL", "A|350|390|460|0.8")
    assert [result[name] for name in ("t10_f", "t50_f", "t90_f", DENSITY)] == [[350], [390], [460], [800]]


@pytest.mark.parametrize("lines", [("Density", "|20 °C"), ("Density", "|kg/m3 @20C"), ("Density D4052-20C",)])
def test_density_at_another_temperature_is_observed_wherever_that_is_said(lines):
    rows = sheet(f"Sample|{lines[0]}", *lines[1:], "A|846").rows
    assert rows.values.select("observed_density_kg_m3", "density_temperature_c").rows() == [(846, 20)]
    assert DENSITY not in rows.values


@pytest.mark.parametrize("title", ["Gross heat (calculated), MJ/kg", "Gross heat ASTM D4868 (MJ/kg)"])
def test_a_calculated_heat_is_not_a_measured_one(title):
    assert "not measured" in column(title, "45").rows.hints["measured_gross_heat_mj_kg"]


@pytest.mark.parametrize(
    "footer",
    [
        ["Average||850", "", "SD||450"],
        ["A|Mean|850", "|SD|0.5"],
        ["Monthly average||850"],
        ["St. Dev.||0.5"],
        ["Spec. max||860"],
        ["حد مجاز||860"],
        ["میانگین کل||850"],
    ],
)
def test_summaries_and_limits_are_not_samples(footer):
    assert sheet("Sample|Rep|Density", "A|1|850", *footer)["sample_id"] == ["A"]


@pytest.mark.parametrize(
    "lines",
    [
        ("Parameter|A|B|Unit", "Density|850|851|kg/m3", "Sulfur|3|4|mg/kg"),
        ("Parameter|Spec|Unit|A|B", "Density|860|kg/m3|850|851", "Sulfur|5|mg/kg|3|4"),
        ("|A|B", "Density|850|851", "Sulfur (ppm)|3|4"),
        ("ردیف|شرح آزمون|واحد|A|B", "1|دانسیته|kg/m3|850|851", "2|گوگرد|ppm|3|4"),
    ],
)
def test_transposed_reports(lines):
    result = sheet(*lines)
    assert (result["sample_id"], result[DENSITY], result[SULFUR]) == (["A", "B"], [850, 851], [3e-4, 4e-4])


def test_a_unit_column_is_not_passed_over():
    assert sheet("Sample|Unit|Sulfur", "A|ppm|3")[SULFUR] == [3e-4]
    assert sheet("Sample|Sulfur|Unit", "A|3|ppb")[SULFUR] == [3e-7]
    assert sheet("Sample|Water (%)|Unit", "A|0.1|% v/v")["water_vol_pct"] == [0.1]


@pytest.mark.parametrize(
    ("cells", "volume"),
    [("1,280;95.000", 95000), ("1.280;95,000", 95000), ("۱٫۲۸;۹۵/۰۰۰", None), ("۱/۲۸;۲۴/۶۰۰", 24.6)],
)
def test_the_relative_density_shows_the_decimal_mark_of_the_volume(cells, volume):
    assert read(f"Sample;Relative density;Volume (L)\nP;{cells}\n")["volume"] == [volume]


def test_thousands_with_no_unit_are_not_shrunk_to_fit_an_assumed_unit():
    result = read('Sample,Density,GCV,Sulfur\nA,850.5,"10,850","1,200"\n')
    assert list(result.faults) == [(2, "GCV"), (2, "Sulfur")]


def test_a_long_table_warns_of_an_observed_density_and_names_a_look_alike():
    rows = sheet(
        "Sample|Test|Result|Unit", "A|Density|850|", "A|Temperature|25|°C", "A|Sulfur UVF|3|ppm"
    ).rows
    assert rows.notes["code"].to_list() == ["ASSUMED_INPUT"]
    assert "'Sulfur UVF' is not understood" in rows.hints[SULFUR]


def test_a_long_table_hints_only_at_its_own_properties():
    plain = "Sample,Test,Result\nA,Density,850\n"
    batch = read(plain, plain + "A,Sulfur UVF,3\n").batch
    hinted = {rows.values["file_id"][0]: SULFUR in rows.hints for rows in batch.rows}
    assert hinted == {0: False, 1: True}


def test_identifiers_guarded_from_excel_and_ditto_marks():
    result = read('Sample,Density\n="00417",850\n//,851\n')
    assert result["sample_id"] == ["00417", None]
    assert "ditto" in result.faults[3, "Sample"]


def test_the_persian_list_separator():
    result = read("كد نمونه؛دانسيته؛گوگرد (%)\nA؛850/5؛كمتر از 0/01\n".encode("cp1256"))
    assert (result[DENSITY], result[SULFUR]) == ([850.5], [0.01])


def test_dates_in_persian_words_and_order():
    result = column("Date", "شنبه ۵ فروردین ماه ۱۴۰۴ ساعت ۱۰:۳۰", "10:30 1404/01/05", "040105")
    assert result["tested_at"] == [datetime.datetime(2025, 3, 25, 10, 30)] * 2 + [None]


def test_a_meter_may_give_its_accuracy_as_plus_or_minus():
    assert read("Meter,Accuracy (±%)\nA,±0.3\n")["accuracy_pct"] == [0.3]
