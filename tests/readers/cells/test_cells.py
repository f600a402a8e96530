from datetime import date, datetime

import polars as pl
import pytest

from tests.readers.support import DENSITY, SULFUR, column, read


def test_numbers_in_every_accepted_form():
    forms = {
        **dict.fromkeys(
            ["8.88", " 8,88 ", "8.88e0", "888E-2", "۸٫۸۸", "۸/۸۸", "٨.٨٨", "８.８８", "\u200f+8.88"], 8.88
        ),
        **dict.fromkeys(["1,234.5", "1.234,5", "1 234,5", "1\u202f234.5", "1'234.5", "۱٬۲۳۴٫۵"], 1234.5),
        "1,234,567": 1234567,
        "1.234.567": 1234567,
        ",5": 0.5,
        "5.": 5,
        "−3": -3,
        "0,123": 0.123,
    }
    assert column("Volume", *forms)["volume"] == list(forms.values())


def test_below_a_limit():
    result = column(
        "Sulfur (%)", "<0.1", "< 0,1", "≤0.1", "<=0.1", "ND (0.1)", "n.d. <0.1", "<1000 ppm", "0.1"
    )
    assert result[SULFUR] == [0.1] * 8
    assert result["sulfur_mass_pct_below_limit"] == [True] * 7 + [False]


def test_blanks_are_null_and_keep_their_text():
    result = column("Sulfur (%)", "N/A", "-", "", " ", "n/a")
    assert (result[SULFUR], result.faults) == ([None] * 5, {})
    assert result.rows.locate(pl.DataFrame({"row": [0, 0, 1], "column": [SULFUR, DENSITY, None]})).rows() == [
        (0, SULFUR, 2, "Sulfur (%)", "N/A"),
        (0, DENSITY, 2, DENSITY, None),
        (1, None, 3, None, None),
    ]


def test_what_is_no_number_is_a_fault_that_says_why():
    causes = {
        **dict.fromkeys(
            ["NaN", "inf", "1e999", "about 5", "1-2", "1.2.3", "12,34,5", "1 2", "5-", "<"], "not a number"
        ),
        **dict.fromkeys(["0.5?", "0.5 ±", "5 kg"], "not a plain number"),
        **dict.fromkeys(["ND", "<LOQ"], "no detection limit"),
        **dict.fromkeys(["#REF!", "#N/A", "#DIV/0!"], "spreadsheet error"),
        ">0.1": "above the test's range",
        "1/2": "decimal_mark",
        "1 % v/v": "by volume",
    }
    result = column("Sulfur (%)", *causes)
    assert result[SULFUR] == [None] * len(causes)
    for number, cause in enumerate(causes.values(), 2):
        assert cause in result.faults[number, "Sulfur (%)"]


def test_only_some_inputs_can_be_below_a_limit():
    result = column("Density", "<850")
    assert result[DENSITY] == [None]
    assert "cannot be below" in result.faults[2, "Density"]


@pytest.mark.parametrize(
    ("title", "cells", "name", "value"),
    [
        ("Volume", ["1,234", "2,5"], "volume", 1.234),
        ("Volume", ["1,234", "2.5"], "volume", 1234),
        ("Volume", ["1.234", "2,5"], "volume", 1234),
        ("Volume", ["1.234", "2"], "volume", 1.234),
        ("Sulfur (%)", ["1,234"], SULFUR, 1.234),
        ("Density (kg/m3)", ["1,004"], DENSITY, 1004),
        ("Density (g/mL)", ["1,004"], DENSITY, 1004),
        ("Density", ["1,004"], DENSITY, 1004),
        ("گوگرد ٪", ["0/85"], SULFUR, 0.85),
    ],
)
def test_a_separator_is_decided_by_the_column_and_by_what_is_possible(title, cells, name, value):
    assert column(title, *cells)[name][0] == value


def test_an_undecidable_separator_is_reported_and_a_setting_resolves_it():
    assert "1234 or 1.234; set decimal_mark" in column("Volume", "1,234").faults[2, "Volume"]
    assert column("Volume", "1,234", config='[input]\ndecimal_mark = "."')["volume"] == [1234]
    assert column("Volume", "1,234", "1.234", config='[input]\ndecimal_mark = ","')["volume"] == [1.234, 1234]


def test_the_other_columns_show_the_decimal_mark():
    assert read("Sample;SG;Volume\nA;1,28;95.000\n")["volume"] == [95000]
    assert read('Sample,SG,Volume\nA,1.28,"95,000"\n')["volume"] == [95000]


def test_identifiers_stay_text_and_lose_only_their_dress():
    names = {"00417": "00417", "891e3": "891e3", " A  1\xa0": "A 1", "\u200fS-۱۲": "S-12", "علي ك": "علی ک"}
    names |= {
        "NA": "NA",
        "n/a": None,
        "-": None,
        "#7": "#7",
        "e\u0301": "é",
        "#REF!": None,
        "ＧＯ－７": "GO-7",
    }
    result = column("Lab", *names)
    assert result["lab"] == list(names.values())
    assert list(result.faults) == [(12, "Lab")]


def test_replicates_choices_and_yes_or_no():
    assert column("Rep", "1", "2.0", "۳", "1.5", "")["replicate"] == [1, 2, 3, None, None]
    assert column("Decaf", "Yes", "FALSE", "بله", "maybe")["decaffeinated"] == [True, False, True, None]
    result = column("Readout", " Direct", "sideways")
    assert result["readout"] == ["direct", None]
    assert "direct or indirect" in result.faults[3, "Readout"]


def test_dates_in_every_accepted_form():
    days = [
        "2025-03-20",
        "2025/3/20",
        "20250320",
        "20.03.2025",
        "3/20/25",
        "20 March 2025",
        "20-Mar-25",
        "45736",
    ]
    days += [
        "Thursday, March 20th, 2025",
        "1403/12/30",
        "۱۴۰۳-۱۲-۳۰",
        "30/12/1403",
        "۳۰ اسفند ۱۴۰۳",
        "14031230",
    ]
    assert column("Date", *days)["tested_at"] == [datetime(2025, 3, 20)] * len(days)
    times = ["2025-03-20 18:00", "2025-03-20T18:00:00Z", "2025-03-20T18:00:00.000+03:30", "20/3/2025 6:00 PM"]
    times += ["45736.75", "1403/12/30 18:00"]
    assert column("Date", *times)["tested_at"] == [datetime(2025, 3, 20, 18)] * len(times)


def test_dates_that_do_not_exist_or_hide_their_year_are_faults():
    cells = [
        "2025-02-30",
        "1404/12/30",
        "2025-03-20 25:00",
        "soon",
        "12",
        "1447/09/01",
        "۰۳/۱۲/۳۰",
        "25-03-20",
    ]
    result = column("Date", *cells)
    assert (result["tested_at"], len(result.faults)) == ([None] * len(cells), len(cells))


def test_the_order_of_day_and_month():
    april, march = datetime(2026, 4, 3), datetime(2026, 3, 4)
    month_first = '[input]\ndate_order = "mdy"'
    assert column("Date", "03/04/2026", "13/04/2026", config=month_first)["tested_at"][0] == april
    assert column("Date", "03/04/2026", "04/13/2026")["tested_at"][0] == march
    assert column("Date", "03/04/2026", config=month_first)["tested_at"] == [march]
    assert column("Date (dd/mm/yyyy)", "03/04/2026")["tested_at"] == [april]
    assert "date_order" in column("Date", "03/04/2026").faults[2, "Date"]
    assert "both" in column("Date", "03/04/2026", "13/04/2026", "04/13/2026").faults[2, "Date"]


def test_one_date_column_shows_the_order_for_the_others():
    assert read("Sample,Date,Expiry\nA,25/03/2026,01/04/2026\n")["expires_on"] == [date(2026, 4, 1)]


def test_a_time_column_joins_the_date():
    result = read("Sample,Date,Time\nA,2026-03-01,9:30\nB,2026-03-01,\n")
    assert result["tested_at"] == [datetime(2026, 3, 1, 9, 30), datetime(2026, 3, 1)]
