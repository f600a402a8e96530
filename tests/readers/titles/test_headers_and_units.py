from itertools import chain

import pytest

from readers.titles.meanings import meaning_of
from schemas.columns import COLUMNS
from schemas.spelling import aliases
from schemas.units import column_of
from tests.readers.support import ASH, DENSITY, SULFUR, WATER, column, read

HEAT = "measured_gross_heat_mj_kg"


@pytest.mark.parametrize("name", COLUMNS)
def test_each_catalogue_name_means_itself_however_it_is_typed(name):
    for title in (name, name.upper(), name.replace("_", " ").title()):
        meaning = meaning_of(title)
        assert (column_of(meaning.quantity, meaning.unit), meaning.objection) == (name, None)
        assert meaning.unit is None or meaning.unit.factor == 1


def test_each_alias_means_its_own_column():
    for quantity, entry in aliases()["columns"].items():
        loose = ([each] if isinstance(each, str) else each for each in entry.get("loose", ()))
        for title in chain(entry.get("names", ()), *loose):
            assert meaning_of(title).quantity == quantity, title


@pytest.mark.parametrize(
    ("title", "cell", "name", "value"),
    [
        ("Sulphur (mg/kg)", "1000", SULFUR, 0.1),
        ("S, ppm", "15", SULFUR, 0.0015),
        ("% Sulfur", "6", SULFUR, 6),
        ("Total sulfur content, wt% (ASTM D4294)", "6", SULFUR, 6),
        ("گوگرد (Sulfur) ٪", "6", SULFUR, 6),
        ("Sulfur (%)", "10 ppm", SULFUR, 0.001),
        ("\u200fدرصد وزنی خاكستر", "0.01", ASH, 0.01),
        ("آب (mg/kg)", "200", WATER, 0.02),
        ("Density @ 15°C (g/cm³)", "0.7500", DENSITY, 750),
        ("Density 15 ̊C kg/L", "1.0000", DENSITY, 1000),
        ("Density at 15ºC, kg m-3", "850", DENSITY, 850),
        ("چگالي در ۱۵ درجه", "0.8059", DENSITY, 805.9),
        ("Density 15.0 °C", "850", DENSITY, 850),
        ("دانسیته", "850", DENSITY, 850),
        ("Density (kg/m3)", "0.85", DENSITY, 0.85),
        ("Specific gravity 60/60 °F", "1.28", "relative_density", 1.28),
        ("°API", "44", "api_gravity", 44),
        ("Aromatics, % v/v", "12", "aromatics_vol_pct", 12),
        ("Gross heat (Btu/lb)", "20000", HEAT, 46.52),
        ("GCV kcal/kg", "10000", HEAT, 41.868),
        ("Gross calorific value", "45.5", HEAT, 45.5),
        ("T10 (°F)", "350", "t10_f", 350),
        ("90% recovered, ℃", "237", "t90_c", 237),
        ("Sample temperature (°F)", "71.6", "sample_temperature_c", 22),
        ("Sample mass (mg)", "10077.5", "sample_mass_g", 10.0775),
        ("Volume (litres)", "1000", "volume_unit", "L"),
        ("Volume", "1000 gal", "volume_unit", "gal"),
        ("نام\u200cآزمايشگاه", "X", "lab", "X"),
    ],
)
def test_titles_and_units(title, cell, name, value):
    result = column(title, cell)
    assert (result[name], result.faults, result.rows.notes.height) == ([value], {}, 0)


@pytest.mark.parametrize(
    ("title", "name", "hint"),
    [
        ("Density at 20 °C", DENSITY, "another temperature"),
        ("Density 60F (g/mL)", DENSITY, "another temperature"),
        ("Density at 150 °C", DENSITY, "another temperature"),
        ("Density 15.6 °C", DENSITY, "another temperature"),
        ("SG 20/4", "relative_density", "another temperature"),
        ("SG 15/4", "relative_density", "another temperature"),
        ("Aromatics (% m/m)", "aromatics_vol_pct", "by mass"),
        ("Water, vol %", WATER, "by volume"),
        ("Sulfur (mg/L)", SULFUR, "by volume"),
        ("Sulfur (mmol/kg)", SULFUR, "not understood"),
        ("Sulfur max", SULFUR, "not understood"),
        ("Water & sediment (%)", WATER, "not understood"),
    ],
)
def test_a_look_alike_is_not_taken_for_ours(title, name, hint):
    rows = column(title, "1").rows
    assert name not in rows.values
    assert title in rows.hints[name]
    assert hint in rows.hints[name]


@pytest.mark.parametrize(
    "title", ["S&W %", "S", "Mercaptan sulfur (%)", "Sulfated ash (%)", "Sample date", "H2S ppm"]
)
def test_other_properties_mean_nothing(title):
    assert meaning_of(title) is None


def test_small_values_without_a_unit_are_taken_as_percent_with_a_warning():
    result = column("Sulfur", "0.1", "", "5", "0.2 %")
    assert result[SULFUR] == [0.1, None, 5, 0.2]
    assert result.rows.notes.select("row", "code").rows() == [(0, "ASSUMED_UNIT"), (2, "ASSUMED_UNIT")]


@pytest.mark.parametrize(
    ("title", "cells"),
    [("Sulfur", ["1", "10"]), ("Water", ["1", "3 ppm"]), ("T10", ["178"]), ("GCV", ["10900"])],
)
def test_a_missing_unit_that_matters_names_the_setting(title, cells):
    assert "units = {" in column(title, *cells).faults[2, title]


def test_scales_in_cells_feed_both_columns():
    result = column("Temperature", "177 °C", "350F")
    assert (result["temperature_c"], result["temperature_f"]) == ([177, None], [None, 350])


def test_units_that_disagree_are_not_reconciled():
    assert "two units" in read("Sample,Sulfur (%)\n,ppm\nA,1\n").rows.hints[SULFUR]
    assert "correct one" in read("Sample,Volume (L),volume_unit\nA,1,gal\n").faults[2, "volume_unit"]


def test_a_bare_density_beside_another_temperature_is_flagged():
    notes = read("Sample,Density,Temp (°C)\nA,850,15\nB,850,20\n").rows.notes
    assert notes.select("row", "column", "code").rows() == [(1, DENSITY, "ASSUMED_INPUT")]


def test_id_beside_sample_is_ambiguous_and_beside_a_sample_name_is_not():
    refusal = read("ID,Sample,Density\n417,Diesel,850\n").refusal
    assert "'ID' (no. 1) and 'Sample' (no. 2) both give the sample id" in refusal
    assert read("ID,Sample name,Density\n417,Diesel,850\n")["sample_id"] == ["417"]
