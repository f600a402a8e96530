"""The titles of further properties, and their cells in each layout. All data is made up."""

import pytest

from readers.titles.vocabulary import vocabulary_for
from schemas.columns import COLUMNS, FURTHER
from schemas.spelling import aliases
from schemas.units import column_of, units_of
from tests.readers.support import DENSITY, SULFUR, column, configured, profile, read

FLASH, POUR = "flash_point_c", "pour_point_c"


def named(title, config=""):
    meaning = vocabulary_for(configured(config).reading_of("a.csv")).recognised(title)
    return meaning and not meaning.objection and column_of(meaning.quantity, meaning.unit)


@pytest.mark.parametrize("name", FURTHER)
def test_every_title_of_a_property_means_that_property_alone(name):
    own = FURTHER[name]
    units = dict.fromkeys(unit.symbol for unit in units_of(own).units.values())
    titles = [
        f"{title} ({unit})" for title in (own.label, own.persian, *own.titles, *own.symbols) for unit in units
    ]
    titles += [title for title in (name, own.label, own.persian, *own.titles) if not title[0].isdigit()]
    titles += [f"{own.label} ({method})" for method in own.methods]
    assert {title: named(title) for title in titles} == dict.fromkeys(titles, name)


def test_no_further_property_takes_a_title_of_a_methods_input():
    titles = {
        f"{title} ({COLUMNS[name].unit})": name
        for name, entry in aliases()["columns"].items()
        if name in COLUMNS and COLUMNS[name].is_reported and "like" not in entry and not COLUMNS[name].at
        for title in entry["names"]
    }
    assert len(titles) > 50
    assert {title: named(title) for title in titles} == titles


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Mercaptan Sulphur (ppm)", "mercaptan_sulfur_mass_pct"),
        ("Hydrogen sulfide (mg/kg)", "hydrogen_sulfide_mg_kg"),
        ("Aromatics (% wt)", "aromatics_mass_pct"),
        ("Aromatics (% v/v)", "aromatics_vol_pct"),
        ("Flash point (COC)", "flash_point_open_cup_c"),
        ("Flash point °C (D92)", "flash_point_open_cup_c"),
        ("Flash Point (PMCC)", FLASH),
        ("Colour (D156)", "colour_saybolt"),
        ("K Viscosity at 40C", "viscosity_40c_mm2_s"),
        ("Viscosity at 104 °F", "viscosity_40c_mm2_s"),
        ("Viscosity @ -20°C", "viscosity_minus_20c_mm2_s"),
        ("Viscosity@50C", "viscosity_50c_mm2_s"),
        ("MCR 10%", "carbon_residue_10pct_mass_pct"),
        ("Ash %wt (D482)", "ash_mass_pct"),
        ("Water % (D95)", "water_vol_pct"),
        ("10% (°C)", "t10_c"),
        ("Copper corrosion 3 hr @ 50°C", "copper_corrosion"),
        *(
            (title, None)
            for title in (
                *(
                    "Viscosity",
                    "Viscosity at 100",
                    "Viscosity - 20 °C",
                    "Dynamic viscosity at 40 °C",
                    "V",
                    "95 %",
                ),
                *("Flash point limit", "Flash point (OC)", "Olefins (% m/m)", "Net heat (D3338)", "Octane"),
            )
        ),
    ],
)
def test_near_names_are_not_confused(title, name):
    assert (named(title) or None) == name


def test_a_declared_title_wins_over_a_built_in_one():
    config = '[property.free_water]\nkind = "text"\ntitles = ["Water"]\n'
    config += '[property.ash_mass_pct]\ntitles = ["Residue"]'
    assert (named("Water", config), named("Residue (%)", config)) == ("free_water", "ash_mass_pct")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Pour point (°C)", {"Minus 47": -47, "(-) 4": -4, "۱۲-": -12, "<-30": "<-30", "+3": 3, "23 °F": -5}),
        ("Flash point (°F)", {"131": 55, ">230": ">110", "above 212": ">100"}),
        ("Colour (D1500)", {"L0.5": "<0.5", "D8": ">8", "1,5": 1.5}),
        ("rvp_psi", {"10": pytest.approx(68.94757)}),
        ("Vanadium (%)", {"0.01": 100}),
        ("Copper corrosion", {"1A": "1a", "Class 1": "1", "I": "1", "2 b": "2b", "1.0": "1"}),
        ("Doctor test", {"Neg": "negative", "مثبت": "positive"}),
        ("Appearance", {"Clear & Bright": "Clear & Bright", "None": "None"}),
    ],
)
def test_cells_are_read_as_labs_write_them(title, cells):
    result = column(title, *cells, "-", "n/a")
    assert ([value for _, _, value in result.further], result.further_faults) == (list(cells.values()), {})


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Flash point (°C),Pour point (°C)\nA1,55,-9\nB2,60,",
        "Sample,Flash point,Pour point\n,°C,°C\nA1,55,-9\nB2,60,",
        "Sample,Flash point,Unit,Sign,Pour point (°C)\nA1,55,°C,,-9\nB2,140,°F,,",
        "Sample,A1,B2\nFlash point (°C),55,60\nPour point (°C),-9,-",
        "Sample,Test,Result,Unit\nA1,Flash point,55,°C\nA1,Pour point,-9,°C\n"
        "B2,Flash point,60,°C\nB2,Pour point,,°C",
    ],
)
def test_every_layout_gives_the_same_values(text):
    assert sorted(read(text).further) == [("A1", FLASH, 55), ("A1", POUR, -9), ("B2", FLASH, 60)]


def test_the_first_row_of_a_long_table_is_kept_beside_its_samples_inputs():
    result = read("Sample,Test,Result\nA,Flash point (°C),55\nA,Sulfur (%),1\nA,Density,850")
    assert (result.further, result[SULFUR], result["source_row"]) == ([("A", FLASH, 55)], [1], [3])


def test_replicates_of_a_further_property_and_of_an_input_do_not_repeat_each_other():
    result = read("Sample,Density,Flash 1 (°C),Flash 2 (°C)\nA,850,55,56")
    assert (result[DENSITY], result.further) == ([850, None], [("A", FLASH, 55), ("A", FLASH, 56)])
    result = read("Sample,Density 1,Density 2,Flash (°C)\nA,850,851,56")
    assert (result[DENSITY], result.further) == ([850, 851], [("A", FLASH, 56)])


@pytest.mark.parametrize(
    "text",
    [
        "Sample,Viscosity (cSt),Temperature (°C)\nA1,2.9,40.00",
        "Sample,Density,Viscosity (cSt),Viscosity temperature (°F)\nA1,850,2.9,104",
        "Kinematic viscosity measured at 40 °C\nSample,Viscosity (cSt)\nA1,2.9",
        "Sample,Viscosity\nA1,2.9 @ 40 °C",
        "Sample,Test,Result,Unit,Temperature\nA1,Viscosity,2.9,cSt,40 °C",
    ],
)
def test_a_viscositys_temperature_may_stand_beside_it(text):
    assert read(text).further == [("A1", "viscosity_40c_mm2_s", 2.9)]


def test_a_temperature_that_may_be_the_densitys_is_not_the_viscositys():
    assert read("Sample,Density,Viscosity (cSt),Temperature (°C)\nA1,850,2.9,20").further == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Sample,Sulfur (%),Flash (°C)\nA,1,5O", "not a plain number"),
        ("Sample,Sulfur (%),Flash (°C),Flash point (°F)\nA,1,55,131", "both give the flash point"),
        (
            "Sample,Sulfur (%),Flash (°C),Flash method\nA,1,155,ASTM D92",
            "open cup, which is another property",
        ),
        ("Sample,Test,Result,Unit\nA,Sulfur,1,%\nA,Flash point,590,°R", "in a unit that fits"),
        ("Sample,Test,Result,Unit\nA,Sulfur,1,%\nA,Flsh point,41,°C", "may be that of flash point"),
    ],
)
def test_a_doubtful_cell_gives_no_value_and_leaves_the_inputs_alone(text, cause):
    result = read(text)
    assert (result[SULFUR], result.further) == ([1], [])
    assert cause in result.further_faults["A", FLASH]


def test_a_missing_unit_is_assumed_aloud_and_only_while_nothing_speaks_for_another():
    assert column("Flash point", "55").notes["code"].to_list() == ["ASSUMED_UNIT"]
    assert column("Benzene", "0.8", "40").notes["code"].to_list() == ["ASSUMED_UNIT"] * 2
    assert column("Benzene", "0.8", "40", "4026").further == []
    assert list(column("Flash point", "55", "131 °F").further_faults) == [("S0", FLASH)]
    assert column("Flash point", "131", config=profile(f'units = {{ {FLASH} = "°F" }}')).further[0][2] == 55


@pytest.mark.parametrize(
    ("text", "is_register"),
    [
        ("Sample,Customer,Product,Seal\nA,X,Benzene,0099\nB,Y,Wax,0100", True),
        ("Sample,Product,Volume (L)\nA1,diesel,5", True),
        ("Sample,Product,Gum\nA1,diesel,1.5", False),
        ("Sample,Product,Sulfer\nA1,diesel,1", False),
        ("Sample,Date,Batch\nA1,2026-03-01,7", False),
    ],
)
def test_a_table_that_may_hold_results_is_not_taken_for_a_register(text, is_register):
    assert read(text).rows.is_register == is_register
