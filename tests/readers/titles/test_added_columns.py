"""Columns that release 1 passed by: they are read, and do no harm to a file that loaded without them."""

import json
from datetime import datetime

import pytest

from tests.readers.support import DENSITY, SULFUR, WATER, column, profile, read

PARTICULARS = ("instrument", "customer", "description", "sampled_at", "received_at")


@pytest.mark.parametrize(
    "titles",
    [
        ("Instrument", "Client", "Sample description", "Sampling date", "Date received"),
        ("کد دستگاه", "نام مشتری", "شرح نمونه", "تاریخ نمونه‌برداری", "تاریخ دریافت"),
    ],
)
def test_particulars_are_read_and_stay_in_other_columns(titles):
    cells = ("DM-2", "Port", "Gas oil", "2026-03-01", "1404/12/11")
    values = read(f"Sample,Density,{','.join(titles)}\nA,850,{','.join(cells)}").rows.values
    assert values.select(PARTICULARS).row(0) == (*cells[:3], datetime(2026, 3, 1), datetime(2026, 3, 2))
    assert json.loads(values["other_columns"].item()) == dict(zip(titles, cells, strict=True))


def test_the_instrument_may_stand_above_the_header_or_in_a_profile():
    assert read("Instrument: DM-2\nSample,Density\nA,850")["instrument"] == ["DM-2"]
    assert column("Density", "850", config=profile('constants = { instrument = "X" }'))["instrument"] == ["X"]


def test_a_coffee_meter_keeps_its_code():
    result = read("کد نمونه,کد دستگاه,رطوبت (%)\nA,M-1,11.5")
    assert (result["meter_id"], result["reading"]) == (["M-1"], [11.5])


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Instrument,Instrument", "A,B"),
        ("Date received,Received on", "2026-03-01,2026-03-02"),
        ("Date received", "soon"),
        ("Sampling date", "04/25/2026"),
        ("Density 20 °C,Density at 20C,Density 59 °F", "846,847,851"),
        ("Water (% v/v),Water vol%", "0.1,0.2"),
        ("Cell temperature,Measuring temperature", "20,21"),
        ("Viscosity 50 °C (cSt)", '"3,5"'),
    ],
)
def test_they_leave_the_rest_of_a_row_as_it_was(titles, cells):
    text = f"Sample,Date,Density at 15 °C,Sulfur (mg/kg),{titles}\nA,03/04/2026,850,1.250,{cells}"
    result = read(text, config='[input]\ndate_order = "dmy"')
    row = result.rows.values.select("tested_at", DENSITY, SULFUR).row(0)
    assert (row, result.faults) == ((datetime(2026, 4, 3), 850, 0.000125), {})
    assert len(json.loads(result["other_columns"][0])) == len(titles.split(","))


def test_they_do_not_make_a_header_of_a_line_above_it():
    result = read("Sample,Customer,Instrument,Cell temperature\n\nSample,Density 15 °C\nA,850")
    assert result[DENSITY] == [850]


@pytest.mark.parametrize("units", ['water_mass_pct = "% v/v"', 'water_vol_pct = "%"'])
def test_a_profile_says_that_water_is_by_volume(units):
    result = column("Water", "<0.05", config=profile(f"units = {{ {units} }}"))
    assert (result["water_vol_pct"], result["water_vol_pct_below_limit"]) == ([0.05], [True])
    assert WATER not in result.rows.values


def test_a_constant_does_not_hide_a_value_on_another_basis():
    result = column("Water (% v/v)", "0.5", "", config=profile("constants = { water_mass_pct = 0 }"))
    assert (result[WATER], result["water_vol_pct"]) == ([None, 0], [0.5, None])


def test_the_titles_that_are_not_understood_are_told():
    assert read("Sample,Date,Time,Density,Sulfer (%)\nA,2026-03-02,9:00,850,1").rows.unknown == (
        "Sulfer (%)",
    )


def test_two_columns_of_remarks_refuse_no_table():
    result = read("Sample,Volume (L),Remarks,remarks\nA,100,cold,late\n")
    assert result["other_columns"] == ['{"Remarks":"cold","remarks":"late"}']
