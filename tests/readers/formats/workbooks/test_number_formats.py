"""What a number shows under a format, by ECMA-376 part 1, §18.8.31, but with its stored digits."""

import pytest

from readers.formats.workbooks.cell_text import Style, error, shown
from readers.formats.workbooks.number_formats import number_format

ACCOUNTING = '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_);_(@_)'


@pytest.mark.parametrize(
    ("code", "texts"),
    [
        ('0" mg/kg"', {4.5: "4.5 mg/kg", -9.0: "-9 mg/kg", "ND": "ND"}),
        (r"0\ \p\p\m", {4.0: "4 ppm"}),
        ('General" ppm"', {4.0: "4 ppm"}),
        ('0.0E+00" ppm"', {4.0: "4 ppm"}),
        ('"<"0.00', {0.03: "<0.03", error("#N/A"): "#N/A"}),
        ('[<0.01]"<0.01";[>100]">100";0.00', {0.004: "<0.01", 0.01: "0.01", 101.0: ">100"}),
        ('[Red][=0]"ND";General', {0.0: "ND", -9.0: "-9"}),
        ("[<0.01]<0.01;0.00", {0.004: "<0.01"}),
        ('[>=1000]0.0," g/kg";0" mg/kg"', {2500.0: "2.5 g/kg", 25.0: "25 mg/kg"}),
        ('0.00;"<"0.00', {-0.03: "<0.03", 0.03: "0.03", 0.0: "0"}),
        ('0" °C";-0" °C"', {-9.0: "-9 °C"}),
        ('0" °C";(0" °C")', {-9.0: "-9 °C"}),
        (ACCOUNTING, {-9.0: "-9", 0.0: "-", 1234.5: "1234.5", "<0.1": "<0.1"}),
        ("0.00;-0.00;;@", {0.0: "", 1.0: "1"}),
        (";;;", {3.2: "#HIDDEN!", "3.2": "#HIDDEN!", 0.0: "", "label": ""}),
        ('@" mg/kg"', {"<5": "<5 mg/kg"}),
        ('"S-"000', {7.0: "S-007"}),
        ("00-0000", {26417.0: "02-6417"}),
        ("0.00%", {0.0035: "0.35%"}),
        ("# ?/8", {0.375: "0.375"}),
        ("[h]:mm", {0.5: "12:00:00", 9121234567.0: "9121234567"}),
        ("[$-fa-IR,16]yyyy/mm/dd", {46083.0: "2026-03-02", -1.0: "-1", 9121234567.0: "9121234567"}),
        ("mm:ss.0", {0.5: "12:00:00"}),
    ],
)
def test_a_value_shows_its_formats_text(code, texts):
    assert {value: shown(value, Style(number_format(code))) for value in texts} == texts


@pytest.mark.parametrize("code", ["", "General", "@", "#,##0.00", "0.00_);[Red](0.00)", "[$-3000401]0.0E+00"])
def test_a_format_that_shows_just_the_number_changes_nothing(code):
    assert number_format(code) is None
