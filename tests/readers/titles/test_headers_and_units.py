from itertools import chain

import pytest

from readers.titles.meanings import meaning_as, meaning_of
from schemas.columns import COLUMNS
from schemas.spelling import aliases
from schemas.units import VISCOSITY, column_of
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
            title += " (% v/v)" * (quantity == "water_vol_pct")
            # Only a volume makes `Test temperature` another's than the density's.
            meaning = meaning_as(quantity, title) if quantity == "temperature" else meaning_of(title)
            assert meaning.quantity == quantity, title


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
        ("Density @ 59°F", "850", DENSITY, 850),
        ("SG 15/4", "0.85", DENSITY, 850),
        ("Density (kg/m3,15C)", "850", DENSITY, 850),
        ("Density", "850 @15C", DENSITY, 850),
        ("API gravity", "34.9 @60°F", "api_gravity", 34.9),
        ("SG 15.6/15.6 °C", "1.28", "relative_density", 1.28),
        ("Water, vol %", "0.5", "water_vol_pct", 0.5),
        ("Water by volume (ppm)", "500", "water_vol_pct", 0.05),
        ("آب (درصد حجمی)", "0.5", "water_vol_pct", 0.5),
        ("Water (%)", "0.5 % v/v", "water_vol_pct", 0.5),
        ("Water (% v/v)", "0.5 %", "water_vol_pct", 0.5),
        ("Water (% v/v)", "0.5 % m/m", WATER, 0.5),
        ("Water (g/L)", "0.2", "water_mg_l", 200),
        ("S (mg/L)", "<8", "sulfur_mg_l_below_limit", True),
        ("Kinematic viscosity @ 50°C (cSt)", "180", VISCOSITY, 180),
        ("Viscosity 122 °F, mm²/s", "180", VISCOSITY, 180),
        ("گرانروی در ۵۰ درجه (cSt)", "180", VISCOSITY, 180),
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
        ("Density at -10 °C", DENSITY, "another temperature"),
        ("Density 60/60 °F", DENSITY, "another temperature"),
        ("Density 15/15", DENSITY, "another temperature"),
        ("Density 15 °F", DENSITY, "another temperature"),
        ("Density 68", DENSITY, "another temperature"),
        ("Density 2", DENSITY, "not understood"),
        ("SG 20/20", "relative_density", "another temperature"),
        ("API at 20 °C", "api_gravity", "another temperature"),
        ("Viscosity (cSt)", VISCOSITY, "not said to be at 50 °C"),
        ("Viscosity at 80 °C", VISCOSITY, "another temperature"),
        ("Viscosity at 50 °F", VISCOSITY, "another temperature"),
        ("Viscosity at 50 °C (mPa·s)", VISCOSITY, "dynamic"),
        ("Water volume", WATER, "by volume"),
        ("Sulfur, vol %", SULFUR, "by volume"),
        ("Sulfur (mmol/kg)", SULFUR, "not understood"),
        ("Sulfur max", SULFUR, "not understood"),
        ("Sulpher content (ppm)", SULFUR, "if it is the sulfur"),
        ("Desnity at 15 °C", DENSITY, "if it is the density"),
        ("خاکسر (%)", ASH, "if it is the ash"),
        ("Water & salt (%)", WATER, "not understood"),
    ],
)
def test_a_look_alike_is_not_taken_for_ours(title, name, hint):
    rows = column(title, "1").rows
    assert name not in rows.values
    assert title in rows.hints[name]
    assert hint in rows.hints[name]


@pytest.mark.parametrize(
    "title", ["S&W %", "S", "Mercaptan sulfur (%)", "Sulfated ash (%)", "Due date", "H2S ppm"]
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


def test_id_beside_sample_is_ambiguous_and_beside_a_sample_name_is_not():
    refusal = read("ID,Sample,Density\n417,Diesel,850\n").refusal
    assert "'ID' (no. 1) and 'Sample' (no. 2) both give the sample id" in refusal
    assert read("ID,Sample name,Density\n417,Diesel,850\n")["sample_id"] == ["417"]
